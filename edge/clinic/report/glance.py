"""The tiles at the top of the page."""

import math
from collections.abc import Iterator, Sequence

from edge.clinic.evaluation import Figures, duration_text
from edge.clinic.report.case import Case
from edge.clinic.report.contact import Contact, amount
from edge.clinic.report.markup import Child, Markup, aside, counted, tag
from edge.clinic.report.results import VERDICTS, Result
from edge.clinic.report.session import total_s
from edge.clinic.report.use import fault_spans, stimulation_times_s
from edge.control.faults import TABLE, Fault

_GOOD_HIT_RATE, _FAIR_HIT_RATE = 0.8, 0.5
_GOOD_FALSE_AN_HOUR, _FAIR_FALSE_AN_HOUR = 2, 60


def glance(case: Case, results: Sequence[Result], contact: Contact | None) -> Iterator[Child]:
    words, tone, advice = VERDICTS[case.profile.verdict]
    tiles = [_tile("Calibration", words, advice, tone)]
    if results:
        tiles += _result_tiles(results[0].figures)
    if contact:
        has_impedance = not math.isnan(contact.impedance_kohm)
        measure = f"Impedance {amount(contact.impedance_kohm, 'kΩ')}. " * has_impedance
        word, tone = contact.verdict
        tiles.append(_tile("Electrode contact", word, f"{measure}Usable {1 - contact.unusable:.0%} of the time.", tone))
    if case.from_box:
        tiles += _use_tiles(case)
    elif case.main:
        tiles.append(_tile("Switches", f"{len(case.main.marks):,}", f"in {duration_text(case.main.duration_s)}"))
    yield tag("div", "tiles", tiles)
    if results:
        title = results[0].title
        yield aside(f"Hits, false switches and delay are as measured {title[0].lower()}{title[1:]}.")


def _tile(name: str, value: str, detail: str, tone: str = "") -> Markup:
    return tag("div", f"tile {tone}".strip(), tag("span", "", name), tag("b", "", value), tag("span", "", detail))


def _result_tiles(f: Figures) -> Iterator[Markup]:
    rate = f.hit_rate.value if f.hit_rate and f.beats_chance else 0.0
    tone = "good" if rate >= _GOOD_HIT_RATE else "fair" if rate >= _FAIR_HIT_RATE else "poor"
    luck = "Better than chance." if f.beats_chance else "No better than chance."
    yield _tile("Hits", f"{f.hits} of {f.cues}", f"{f.wrong} wrong, {f.misses} missed. {luck}", tone)
    if f.false_per_hour and f.false_per_hour.interval:
        rate, most = f.false_per_hour.value, f.false_per_hour.interval[1]
        # Too short a test proves nothing either way, and gets no colour.
        tone = "poor" if rate > _FAIR_FALSE_AN_HOUR else "fair" if rate > _GOOD_FALSE_AN_HOUR else ""
        detail = f"That is {rate:.0f} an hour." if rate >= 1 else f"Could still be up to {most:.0f} an hour."
        value = f"{f.false_switches} in {duration_text(f.idle_s)}"
        yield _tile("False switches", value, detail, "good" if most <= _GOOD_FALSE_AN_HOUR else tone)
    if f.delay_s:
        (kind, delay), *others = f.delay_s.items()
        detail = (
            f"for a {kind} burst; {others[0][1].value:.1f} s for a {others[0][0]} one"
            if others
            else "from cue to switch"
        )
        yield _tile("Delay", f"{delay.value:.1f} s", detail)


def _use_tiles(case: Case) -> Iterator[Markup]:
    commands = sum(len(session.commands()) for session in case.sessions)
    armed_s = sum(total_s(session.modes("armed", "dozing")) for session in case.sessions)
    yield _tile("Use", counted(commands, "command"), f"in {duration_text(armed_s)} armed" if armed_s else "never armed")
    totals_s = {name: sum(times_s) for name, times_s in stimulation_times_s(case).items()}
    if totals_s:
        busiest = max(totals_s, key=lambda name: totals_s[name])
        yield _tile(
            "Stimulation", duration_text(totals_s[busiest]), f"on the busiest channel, {busiest.replace('_', ' ')}"
        )
    else:
        yield _tile("Stimulation", "None", "no channel was on")
    faults = fault_spans(case)
    if not faults:
        yield _tile("Faults", "None", "", "good")
        return
    commonest = next(iter(faults))
    meaning = TABLE[Fault(commonest)].meaning if commonest in TABLE else commonest
    yield _tile(
        "Faults", f"{sum(map(len, faults.values())):,}", f"{'Most often: ' * (len(faults) > 1)}{meaning}.", "fair"
    )

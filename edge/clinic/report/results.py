"""The sections on the calibration, and on hits, false switches and delay."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from edge.calibration.schedule import Cue
from edge.calibration.scoring import TAIL_S, Tally, combine
from edge.clinic.evaluation import Figures, Switch, figure_rows, figures_from_counts, figures_of, tally_of
from edge.clinic.report.case import Case
from edge.clinic.report.chart import Span, time_text
from edge.clinic.report.maps import draw_maps, make_map
from edge.clinic.report.markup import Child, aside, figure, paragraph, table, tag
from edge.clinic.report.view import View, logged_cues
from edge.control.detector import Detector
from edge.control.profile import Pattern, Profile, Verdict
from edge.control.values import Symbol

VERDICTS = {  # the words, the tone and what follows from it
    Verdict.GOOD: ("Good", "good", "The box can be used with it."),
    Verdict.SINGLE: ("Single switch only", "fair", "Long bursts cannot be told from short. Use a one-command program."),
    Verdict.REJECTED: (
        "No usable signal",
        "poor",
        "The box does not use it. Check the electrodes, practise, try again.",
    ),
    Verdict.PUBLISHED: ("Not calibrated", "fair", "Expect misses and false switches until the user calibrates."),
}
_PATTERNS = {
    Pattern.RISE: "grows stronger while the user imagines the movement",
    Pattern.DROP: "grows weaker while the user imagines the movement",
    Pattern.REBOUND: "grows stronger just after the imagined movement ends",
}
_LISTED_CALIBRATIONS = 10
_MAPPED_LABELS = 3


class Result(NamedTuple):
    title: str
    caveat: str
    figures: Figures


def find_results(case: Case) -> list[Result]:
    """The weightiest evidence first."""
    results = []
    view = case.cued
    if view and view.cues and (not case.from_box or case.choices.cue):
        tally = tally_of(view.switches, view.cues, view.duration_s, view.profile, view.gaps_s)
        caveat = "If the detector was calibrated on this same recording, these figures flatter it."
        results.append(
            Result("On this recording's cues", caveat * (view.profile.quality is not None), figures_of(tally))
        )
    if practice := _latest_practice(case):
        results.append(practice)
    if calibration := _calibration_check(case):
        results.append(calibration)
    return results


def results_section(case: Case, results: Sequence[Result]) -> Iterator[Child]:
    yield tag("h2", "", "Hits, false switches and delay")
    if not results:
        how = "Practise or calibrate on the box." if case.from_box else "Name the cue's label with --cue."
        yield paragraph(f"Without cues there is no telling which switches were meant. {how}")
        return
    yield paragraph("Read these together: a switch that fires all the time also scores many hits.")
    for title, caveat, figures in results:
        rows = table(("", "Result", "Likely range (95% interval)"), figure_rows(figures))
        yield tag("div", "together", tag("h3", "", title), rows, aside(caveat) if caveat else None)


def calibration_section(case: Case) -> Iterator[Child]:
    profile = case.profile
    words, tone, advice = VERDICTS[profile.verdict]
    yield tag("h2", "", "Calibration")
    yield tag("div", f"verdict {tone}", tag("b", "", words), paragraph(profile.reason[:1000], " ", advice))
    low_hz, high_hz = profile.band_hz
    kinds = "tells short bursts from long ones" if profile.two_symbols else "gives one kind of command"
    yield paragraph(
        f"The switch listens for a {low_hz:.3g}–{high_hz:.3g} Hz rhythm that {_PATTERNS[profile.pattern]}. It {kinds}."
    )
    if case.cued:
        yield _maps(case.cued, profile)
    logged = [(session, entry) for session in case.sessions for entry in session.entries("calibration")]
    rows = [
        (
            f"{session.number}, at {time_text(e.t_s)}",
            e.text("kind"),
            _verdict_words(e.text("verdict")),
            e.text("reason"),
        )
        for session, e in logged[-_LISTED_CALIBRATIONS:]
    ]
    if len(rows) > 1 or (rows and logged[0][1].text("verdict") != profile.verdict):
        yield tag("h3", "", "The latest calibrations")
        yield table(("Recording", "Kind", "Verdict", "Why"), rows)


def _verdict_words(verdict: str) -> str:
    return VERDICTS[Verdict(verdict)][0] if verdict in VERDICTS else verdict.capitalize()


def _maps(view: View, profile: Profile) -> Child:
    both = len({cue.symbol for cue in view.cues}) > 1
    groups = {
        f"{symbol.capitalize()} cues" if both else "Cues": [cue[:2] for cue in view.cues if cue.symbol is symbol]
        for symbol in {cue.symbol: None for cue in sorted(view.cues, key=lambda cue: cue.symbol is Symbol.LONG)}
    }
    if not groups:
        common = Counter(a.label for a in view.annotations if not a.label.startswith("BAD")).most_common(_MAPPED_LABELS)
        labels = sorted(label for label, count in common if count > 2)
        groups = {label: [a[:2] for a in view.annotations if a.label == label] for label in labels}
    maps = [found for title, cues in groups.items() if (found := make_map(view, title, cues))]
    if not maps:
        return aside("There are no clean cued trials here, so there are no time-frequency maps.")
    caption = (
        f"Time-frequency maps, averaged over the trials of {view.session.title}. Red is a rhythm stronger than just "
        "before the cue, blue a weaker one. A usable signal is one clear patch, level with the band. "
        "Red from top to bottom is muscle, not brain."
    )
    return figure("What the brain does on cue", draw_maps(maps, profile.band_hz), caption)


def _latest_practice(case: Case) -> Result | None:
    session = next((s for s in reversed(case.sessions) if s.modes("practice") and s.entries("cue")), None)
    if session is None:
        return None
    switches, profile = [(e.t_s, Symbol(e.kind)) for e in session.entries(*Symbol)], session.profile or case.profile
    tally = combine(_within(span, switches, logged_cues(session), profile) for span in session.modes("practice"))
    caveat = "As the box logged it, with stimulation off."
    return Result(f"In practice, {session.title}", caveat, figures_of(tally)) if tally.cues else None


def _calibration_check(case: Case) -> Result | None:
    profile, quality = case.profile, case.profile.quality
    if quality is None or quality.hits + quality.wrong > quality.cues:
        return None
    caveat, replay = "Each trial was judged by a fit that had not seen it.", None
    view = case.cued
    if view and view.rate_hz == profile.rate_hz and (spans := view.session.modes("calibrating")):
        switches = [(d.sample / profile.rate_hz, d.symbol) for d in Detector(profile).process(view.words)]
        replay = figures_of(combine(_within(span, switches, view.cues, profile) for span in spans))
        caveat += " The delay comes from running the finished switch over the latest calibration's trials."
    counts = (quality.cues, quality.hits, quality.wrong, quality.false_switches, quality.idle_s)
    figures = figures_from_counts(
        *counts, delay_s=replay.delay_s if replay else {}, chance=None, p_value=quality.p_value
    )
    return Result("In the calibration's own check", caveat, figures)


def _within(span: Span, switches: Sequence[Switch], cues: Sequence[Cue], profile: Profile) -> Tally:
    start_s, end_s, _ = span
    return tally_of(
        [(t_s - start_s, symbol) for t_s, symbol in switches if start_s <= t_s < end_s],
        [cue._replace(onset_s=cue.onset_s - start_s) for cue in cues if start_s <= cue.onset_s < end_s],
        end_s - start_s,
        profile,
    )


GLOSSARY = {
    "Burst": "A change in one brain rhythm that the user makes on purpose, by imagining a movement.",
    "Switch": "A burst that the detector has recognised. It is short or long.",
    "Cue": "A signal that asks the user for a burst.",
    "Hit": f"Exactly one switch of the kind asked for, between a cue's start and {TAIL_S:g} s after its end.",
    "False switch": "A switch at any other time. In daily use it could drop a cup.",
    "Delay": "From the cue's start to the switch, the user's reaction included. The middle value is given.",
    "Chance level": "The hits that random switches would score. A p under 0.05 means that luck is an unlikely cause.",
    "Likely range": "Where the true figure probably lies. A short test leaves it wide.",
}

"""Where it is known what the user was asked for, which switches were hits and which were false."""

from collections.abc import Iterable, Sequence

from edge.clinic.evaluation import Switch, tally_of
from edge.clinic.report.chart import Span
from edge.clinic.report.session import Entry, Session, total_s
from edge.control.faults import SIGNAL_FAULTS
from edge.control.profile import Profile
from edge.control.schedule import Cue
from edge.control.scoring import TAIL_S, Answer, Tally, combine
from edge.control.values import Symbol

HIT, WRONG, FALSE = "hit", "wrong", "false"


def within(spans: Iterable[Span], switches: Sequence[Switch], cues: Sequence[Cue], profile: Profile) -> Tally:
    """Scores these stretches of a recording alone. Times stay the recording's."""
    tallies = []
    for start_s, end_s, _ in spans:
        inside = [switch for switch in switches if start_s <= switch[0] < end_s]
        tally = tally_of(inside, [cue for cue in cues if start_s <= cue.onset_s < end_s], end_s, profile)
        tallies.append(tally._replace(idle_s=max(0.0, tally.idle_s - start_s)))
    return combine(tallies)


def attempts_of(session: Session) -> list[Entry]:
    return [e for e in session.entries("attempt") if e.number("seconds") >= 0 and e.number("window_s") > 0]


def attempt_spans(session: Session) -> list[Span]:
    return [Span(e.t_s - e.number("seconds"), e.t_s, e.text("by")) for e in attempts_of(session)]


def attempts_tally(session: Session, profile: Profile) -> Tally:
    """An attempt is a cue that the user's burst answers. The time between attempts is rest.

    Rest leaves out signal faults, and the seconds after an attempt or a burst: the detector is deaf in them, or hears
    a late answer or the rebound of the hand's own movement.
    """
    answers = []
    for entry, (start_s, end_s, by) in zip(attempts_of(session), attempt_spans(session), strict=True):
        cue, switches = Cue(start_s, end_s - start_s, Symbol.SHORT), ((end_s, Symbol.SHORT),)
        answers.append(Answer(cue, entry.number("window_s"), switches if by == "user" else ()))
    deaf_s = profile.switch.refractory_frames * profile.frame_s
    aside = [span._replace(end_s=span.end_s + max(deaf_s, TAIL_S)) for span in attempt_spans(session)]
    rest = _without(session.modes("supervised"), aside + [s for s in session.faults() if s.label in SIGNAL_FAULTS])
    unasked_s = [e.t_s for e in session.entries(*Symbol) if e.text("reason") == "supervised"]
    false_s = tuple(t_s for t_s in unasked_s if any(span.start_s <= t_s < span.end_s for span in rest))
    return Tally(tuple(answers), false_s, total_s(_without(rest, [Span(t_s, t_s + deaf_s) for t_s in false_s])))


def outcomes(tally: Tally) -> dict[float, str]:
    """By the time of each switch."""
    answered = {t_s: HIT if answer.hit else WRONG for answer in tally.answers for t_s, _ in answer.switches}
    return answered | dict.fromkeys(tally.false_times_s, FALSE)


def _without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    left, ordered = [], sorted(holes)
    for start_s, end_s, _ in spans:
        for hole in ordered:
            left.append(Span(start_s, min(hole.start_s, end_s)))
            start_s = max(start_s, hole.end_s)
        left.append(Span(start_s, end_s))
    return [span for span in left if span.end_s > span.start_s]

"""All that one report is about, and which of its recordings are drawn."""

from dataclasses import dataclass
from functools import cached_property

from edge.calibration.presets import published_profile
from edge.clinic.progress import progress
from edge.clinic.report.holds import LostHold, lost_holds
from edge.clinic.report.session import Session, note_endings
from edge.clinic.report.view import Choices, View, make_view
from edge.control.profile import Profile
from edge.errors import InputError

_DRAWN_RECORDINGS = 3
_BRIEF_S = 50.0  # the pauses between exercises are recordings too


@dataclass
class Case:
    name: str
    sessions: list[Session]  # oldest first
    choices: Choices
    notes: list[str]
    drawn: list[View]  # oldest first
    main: View | None  # the one in the close-up
    cued: View | None  # the one in the maps

    @property
    def from_box(self) -> bool:
        return self.sessions[0].number is not None

    @cached_property
    def profile(self) -> Profile:
        """The one in force at the end. Practice may run on a guess that the box uses for nothing else."""
        practices = [session for session in self.sessions if session.first_mode == "practice"]
        ordered = practices + [session for session in self.sessions if session.first_mode != "practice"]
        stored = (session.profile for session in reversed(ordered) if session.profile)
        return self.choices.profile or next(stored, None) or published_profile()

    @property
    def own_profile(self) -> bool:
        return self.choices.profile is None

    @cached_property
    def sessions_of_profile(self) -> list[Session]:
        """Those whose log is evidence on `profile`."""
        return [s for s in self.sessions if s.profile and _same_calibration(s.profile, self.profile)]

    @cached_property
    def lost_holds(self) -> list[LostHold]:
        return [hold for session in self.sessions for hold in lost_holds(session)]

    @property
    def views(self) -> list[View]:
        return self.drawn + [view for view in [self.cued] if view and view not in self.drawn]

    @property
    def origin_notes(self) -> list[str]:
        return list(dict.fromkeys(text for view in self.views for text in view.origin_notes))

    @property
    def views_of_profile(self) -> list[View]:
        return [view for view in self.views if _same_calibration(view.profile, self.profile)]


def _same_calibration(one: Profile, other: Profile) -> bool:
    """Quick calibrations, quiet tests and the stimulation notch leave these as they are."""
    if one.quality is None:
        return (one.band_hz, one.switch) == (other.band_hz, other.switch)
    return (one.band_hz, one.quality, one.fitted_on) == (other.band_hz, other.quality, other.fitted_on)


def make_case(name: str, sessions: list[Session], choices: Choices, notes: list[str]) -> Case:
    """A bundle may span months, so only a few of its recordings are run through the detector."""
    note_endings(sessions)
    newest = sessions[::-1]
    used = next((s for s in newest if s.commands()), None) or max(newest, key=lambda s: s.duration_s)
    cued = next((s for s in newest if s.modes("fitting")), None) or next((s for s in newest if s.entries("cue")), used)
    latest = (next((s for s in newest if s.modes(mode)), used) for mode in ("supervised", "quiet_test", "practice"))
    recent = list(dict.fromkeys([used, *latest, *(s for s in newest if s.duration_s > _BRIEF_S)]))[:_DRAWN_RECORDINGS]
    views: dict[Session, View] = {}
    for session in progress([s for s in sessions if s in (*recent, cued)], "Drawing"):
        try:
            views[session] = make_view(session, choices)
        except InputError as error:
            if session.number is None or choices.channel or choices.cue:
                raise
            notes.append(f"{error} Its EEG is not drawn.")
    drawn = [view for session, view in views.items() if session in recent]
    return Case(name, sessions, choices, notes, drawn, views.get(used) or next(iter(drawn), None), views.get(cued))

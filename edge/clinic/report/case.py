"""All that one report is about, and which of its recordings are drawn."""

from dataclasses import dataclass

from edge.calibration.presets import published_profile
from edge.clinic.progress import progress
from edge.clinic.report.session import Session
from edge.clinic.report.view import Choices, View, make_view
from edge.control.profile import Profile
from edge.errors import InputError

_DRAWN_RECORDINGS = 3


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

    @property
    def profile(self) -> Profile:
        """The one in force at the end."""
        stored = (session.profile for session in reversed(self.sessions) if session.profile)
        return self.choices.profile or next(stored, None) or published_profile()


def make_case(name: str, sessions: list[Session], choices: Choices, notes: list[str]) -> Case:
    """A bundle may span months, so only a few of its recordings are run through the detector."""
    newest = sessions[::-1]
    used = next((s for s in newest if s.commands()), None) or max(newest, key=lambda s: s.duration_s)
    cued = next((s for s in newest if s.modes("fitting")), None) or next((s for s in newest if s.entries("cue")), used)
    recent = list(dict.fromkeys([used, *(s for s in newest if s.duration_s > 1)]))[:_DRAWN_RECORDINGS]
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

"""What a doubtful file means for a profile that was fitted to it."""

from collections.abc import Sequence

from msgspec.structs import replace

from edge.clinic.files.recording import Recording
from edge.control.profile import Grade, Profile, Verdict


def reject_odd_level(profile: Profile, recordings: Sequence[Recording]) -> Profile:
    """A fit to a level that cannot be EEG is of no use on the box, whatever it found. The channels must be loaded."""
    doubts = [text for recording in recordings for text in recording.odd_levels]
    if not doubts:
        return profile
    return replace(profile, verdict=Verdict.REJECTED, reason=doubts[0], grade=Grade.PRACTICE, grade_reason="")

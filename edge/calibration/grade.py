"""What a switch may be used for, and how a quiet test changes that."""

import math

from msgspec.structs import replace

from edge.calibration import verdict
from edge.calibration.scoring import Tally
from edge.control.profile import VERSION, Grade, Profile, QuietCount, Verdict

DAILY_FALSE_PER_HOUR = 2.0
USES = {
    Grade.DAILY: "for free use",
    Grade.SUPERVISED: "for cued attempts with a helper, not for free use",
    Grade.PRACTICE: "for practice with no stimulation",
}
_DOUBT = 0.1  # a count changes the grade if the limit itself would give one as extreme less often than this
_SUPERVISED_FALSE_PER_HOUR = 60 * verdict.MOST_FALSE_PER_MIN
_LEAST_DAILY_HIT_RATE = 0.7
_DAILY_MARGIN_DB = 3.5
_LEAST_DAILY_CUES = 12
_LEAST_DAILY_REST_S = 60.0
_QUICK_DOUBT_DB = 1.5  # how much of the margin a minute may lose by chance
ALPHA_BELOW_HZ = 12.0


def describe(profile: Profile) -> str:
    """The grade, what it allows and why."""
    graded = f"Graded {profile.grade}: {USES[profile.grade]}." if profile.grade else "Ungraded."
    return f"{graded} {profile.grade_reason}".rstrip()


def of_calibration(held_out: Tally, margin_db: float | None, low_hz: float) -> tuple[Grade, str]:
    """For an accepted calibration. Minutes cannot count a rate of two an hour, so the margin stands in for it."""
    if margin_db is None:
        return Grade.SUPERVISED, "It weighs several rhythms, which other tasks move too. A quiet test can raise it."
    margin = f"the weakest bursts stand {margin_db:.1f} dB over the strongest rest"
    floors = (
        (margin_db < _DAILY_MARGIN_DB, f"Free use needs a margin of {_DAILY_MARGIN_DB:g} dB, and {margin}"),
        (held_out.false_switches > 0, "It fired at rest during the calibration"),
        (held_out.hit_rate < _LEAST_DAILY_HIT_RATE, "It missed too many cues"),
        (low_hz < ALPHA_BELOW_HZ, "Its band follows the eyes"),
        (
            held_out.cues < _LEAST_DAILY_CUES or held_out.idle_s < _LEAST_DAILY_REST_S,
            f"Free use needs {_LEAST_DAILY_CUES} cues and {_LEAST_DAILY_REST_S:g} s of rest to judge by",
        ),
    )
    if shortfall := next((words for missed, words in floors if missed), None):
        return Grade.SUPERVISED, f"{shortfall}."
    return Grade.DAILY, f"In the calibration {margin}."


def after_quick_calibration(profile: Profile, today: Tally, margin_db: float | None) -> Profile:
    """A minute can show that a switch has become worse, never that it is quiet."""
    if profile.grade not in (Grade.DAILY, None):
        return profile
    if today.false_switches:
        return replace(profile, grade=Grade.SUPERVISED, grade_reason="It fired at rest in the quick calibration.")
    if margin_db is None or profile.margin_db is None:
        return profile
    if margin_db < min(profile.margin_db, _DAILY_MARGIN_DB) - _QUICK_DOUBT_DB:
        reason = (
            f"Its margin over rest fell from {profile.margin_db:.1f} to {margin_db:.1f} dB in the quick calibration."
        )
        return replace(profile, grade=Grade.SUPERVISED, grade_reason=reason)
    return profile


def after_quiet_test(profile: Profile, switches: int, seconds: float) -> Profile:
    """The profile once `switches` false ones have been counted in `seconds` during which it was listening.

    Tests add up, so several short ones can earn `daily`. One bad test is enough to lose it.
    """
    if seconds <= 0 or profile.verdict in (Verdict.PUBLISHED, Verdict.REJECTED):
        return profile
    this, before = QuietCount(switches, seconds), profile.quiet or QuietCount(0, 0.0)
    total = QuietCount(before.switches + switches, before.seconds + seconds)
    grade, finding = _supported(profile, this, total)
    counted = f"A quiet test counted {_count_text(this)}" + f" ({_count_text(total)} in all)" * bool(profile.quiet)
    return replace(profile, version=VERSION, grade=grade, grade_reason=f"{counted}: {finding}.", quiet=total)


def _supported(profile: Profile, this: QuietCount, total: QuietCount) -> tuple[Grade | None, str]:
    def exceeds(per_hour: float) -> bool:
        return any(1 - _at_most(count.switches - 1, per_hour, count.seconds) < _DOUBT for count in (this, total))

    limit = f"{DAILY_FALSE_PER_HOUR:g} an hour"
    if exceeds(_SUPERVISED_FALSE_PER_HOUR):
        return Grade.PRACTICE, "too many even for cued attempts"
    if profile.grade is Grade.PRACTICE:
        return Grade.PRACTICE, "only a full calibration can raise this grade"
    if exceeds(DAILY_FALSE_PER_HOUR):
        return Grade.SUPERVISED, f"more than the {limit} that free use allows"
    if _at_most(total.switches, DAILY_FALSE_PER_HOUR, total.seconds) > _DOUBT:
        return profile.grade, f"too little to tell whether it stays under {limit}, so the grade stands"
    if profile.grade is not Grade.DAILY and not (profile.quality and profile.quality.hit_rate >= _LEAST_DAILY_HIT_RATE):
        return profile.grade, "quiet enough for free use, but its calibration missed too many cues"
    return Grade.DAILY, f"under the {limit} that free use allows"


def _at_most(count: int, per_hour: float, seconds: float) -> float:
    """Poisson's chance of this many switches or fewer."""
    mean = per_hour * seconds / 3600
    return sum(math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in range(count + 1))


def _count_text(count: QuietCount) -> str:
    return f"{count.switches} switch{'es' * (count.switches != 1)} in {round(count.seconds / 60, 1):g} min"

import numpy as np
import pytest
from msgspec.structs import replace

from edge.calibration.fit import Run, recalibrate
from edge.calibration.origin import origin_notes
from edge.calibration.presets import published_profile
from edge.control.profile import Grade, Verdict, decode_profile, encode_profile
from edge.control.quiet import after_quiet_test
from edge.control.schedule import Cue, quick_schedule
from edge.control.values import Symbol
from edge.dsp.words import from_microvolts
from tests.calibration import eeg

DAILY, SUPERVISED, PRACTICE = Grade
CUES = eeg.cues_for("rise")
QUICK = quick_schedule(0)


@pytest.mark.parametrize(("burst_uv", "grade"), [(9.0, DAILY), (5.0, SUPERVISED), (0.0, PRACTICE)])
def test_the_grade_follows_the_margin(burst_uv, grade):
    profile = eeg.waxing_profile(burst_uv)
    assert (profile.grade, profile.verdict is Verdict.REJECTED) == (grade, grade is PRACTICE)


def test_weights_alpha_and_a_short_calibration_do_not_earn_free_use():
    alpha = eeg.calibrated_on(eeg.person("rise", CUES, eeg.duration_s(CUES), 0, burst_hz=11, burst_uv=30), CUES)
    few = eeg.calibrated_on(eeg.person("rise", CUES[:10], 240, 0), CUES[:10])
    for profile, words in ((eeg.profile_for("rebound"), "several rhythms"), (alpha, "eyes"), (few, "12 cues")):
        assert (profile.grade, words in profile.grade_reason) == (SUPERVISED, True)


@pytest.mark.parametrize(
    ("before", "switches", "minutes", "after"),
    [
        (SUPERVISED, 0, 65, SUPERVISED),
        (SUPERVISED, 0, 70, DAILY),
        (SUPERVISED, 1, 70, SUPERVISED),
        (SUPERVISED, 1, 120, DAILY),
        (DAILY, 1, 10, DAILY),
        (DAILY, 2, 10, SUPERVISED),
        (DAILY, 20, 10, PRACTICE),
        (DAILY, 5000, 60, PRACTICE),
        (DAILY, 3, 0, DAILY),
        (DAILY, 4, 0.5, DAILY),
        (PRACTICE, 0, 600, PRACTICE),
        (None, 0, 10, None),
        (None, 0, 70, DAILY),
        (None, 4, 10, SUPERVISED),
    ],
)
def test_a_quiet_test_moves_the_grade_as_far_as_its_count_supports(before, switches, minutes, after):
    profile = after_quiet_test(replace(eeg.profile_for("rise"), grade=before), switches, 60.0 * minutes)
    assert profile.grade is after
    assert not minutes or f"in {minutes} min" in profile.grade_reason
    assert decode_profile(encode_profile(profile), "p") == profile


def test_quiet_tests_add_up_but_one_bad_one_lowers_the_grade():
    profile, grades = replace(eeg.profile_for("rise"), grade=SUPERVISED), []
    for switches, minutes in ((0, 30), (0, 30), (0, 30), (3, 5), (0, 5)):
        profile = after_quiet_test(profile, switches, 60.0 * minutes)
        grades.append(profile.grade)
    assert grades == [SUPERVISED, SUPERVISED, DAILY, SUPERVISED, SUPERVISED]


def test_quiet_alone_does_not_make_a_switch_usable():
    rise = eeg.profile_for("rise")
    deaf = replace(rise, grade=SUPERVISED, quality=replace(rise.quality, hits=12))
    assert after_quiet_test(deaf, 0, 1e5).grade is SUPERVISED
    assert after_quiet_test(published_profile(), 0, 1e5) == published_profile()


@pytest.mark.parametrize(
    ("before", "stray", "after"), [(DAILY, False, DAILY), (DAILY, True, SUPERVISED), (SUPERVISED, False, SUPERVISED)]
)
def test_the_quick_calibration_lowers_a_grade_and_never_raises_it(before, stray, after):
    bursts = [*QUICK.cues, *[Cue(5.0, 1.0, Symbol.SHORT)] * stray]
    run = Run(from_microvolts(eeg.person("rise", bursts, QUICK.duration_s, 2)), QUICK.cues)
    old = replace(eeg.profile_for("rise"), grade=before)
    new = recalibrate(old, run)
    assert (new.verdict, new.band_hz, new.grade) == (Verdict.GOOD, old.band_hz, after)


def test_a_profile_finds_its_own_data_inside_a_longer_recording_and_notes_another_channel():
    profile = replace(eeg.profile_for("rise"), channel="Cz-FCz")
    own, other = (from_microvolts(eeg.person("rise", CUES, eeg.duration_s(CUES), seed)) for seed in (0, 1))
    assert "flatter" in origin_notes(profile, "a", "EEG", np.concatenate([other[:777], own, other]))[0]
    assert "this is C3" in origin_notes(profile, "a", "C3", other)[0]
    assert origin_notes(profile, "a", "cz-fcz", other) == origin_notes(profile, "a", "EEG", other) == []

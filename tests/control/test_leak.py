import numpy as np
import pytest

from edge.calibration.presets import with_stimulation_notch
from edge.clinic.files import read_recording
from edge.control.detector import trace
from edge.control.leak import LeakMeter
from edge.dsp.words import UV_PER_COUNT, from_microvolts
from tests.calibration import eeg

TICKS = 650  # 13 s


def verdict(phases=(), vetoed=False, **margins_db):
    meter = LeakMeter("rest", phases)
    for phase, values in margins_db.items():
        for margin_db in values:
            meter.observe(phase, float(margin_db), vetoed and phase != "rest")
    return meter.verdict()


def score(level_db, wander_db=0.0):
    return level_db + np.resize(np.repeat([wander_db, -wander_db], 50), TICKS)


@pytest.mark.parametrize(
    ("leak_db", "wander_db", "passed"),
    [(2.9, 0, True), (3.1, 0, False), (-3.1, 0, False), (3.9, 2, True), (4.1, 2, False), (6.1, 5, False)],
)
def test_the_limit_grows_with_the_wander_from_3_to_6_db(leak_db, wander_db, passed):
    found = verdict(rest=score(-15, wander_db), open=score(-15, wander_db), grasp=score(-15 + leak_db, wander_db))
    assert (found.passed, f"{leak_db:+.1f} dB, in phase grasp" in found.reason) == (passed, True)


def test_a_score_held_over_the_threshold_or_a_veto_fails():
    assert "over the threshold" in verdict(rest=score(-1), grasp=score(1)).reason
    assert not verdict(rest=score(1), grasp=score(1)).passed
    assert verdict(rest=score(-7), grasp=score(-7), vetoed=True)[0] is False


def test_a_phase_too_brief_to_measure_is_named():
    found = verdict(("open", "grasp", "release"), rest=score(-7), open=[9.0] * 20, grasp=score(-7))
    assert (found.passed, found.reason.endswith("not measured: open, release.")) == (True, True)
    assert "not measured: open." in verdict(("open",), rest=score(-7)).reason


def test_nothing_passes_without_a_rest_to_compare_with():
    assert not verdict().passed
    assert not verdict(rest=[-7.0] * 20, grasp=score(-7)).passed


def test_a_real_rest_that_wanders_passes_at_any_moment_and_a_leak_into_it_never_does(shared):
    x = read_recording(shared / "data/days/M053/first.edf", on_note=None).channel().words(250) * UV_PER_COUNT
    cues = [cue for cue in eeg.cues_for("rise") if cue.onset_s + 8 < len(x) / 250]
    bursts = eeg.gate(len(x), [(cue.onset_s + 0.4, cue.duration_s) for cue in cues]) * eeg.sine(len(x), 17, 5)
    profile = with_stimulation_notch(eeg.calibrated_on(x + bursts, cues), 25)
    for start in range(0, len(x) - 62 * 250, 2500):
        for leak_uv in (0, 2.5):
            part = x[start:][: 62 * 250]
            part = part + eeg.gate(len(part), [(32, 15)]) * eeg.sine(len(part), 17, leak_uv)
            traced = trace(profile, from_microvolts(part))
            phases = (traced.score_db - traced.threshold_db)[500::5].reshape(4, -1)[:, -TICKS:]
            assert verdict(**dict(zip(("rest", "open", "grasp", "release"), phases, strict=True))).passed == (
                not leak_uv
            )

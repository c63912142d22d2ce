import edfio
import numpy as np
import pytest
from scipy import signal

from edge.calibration.presets import published_profile
from edge.control.detector import Detector, run_frames, trace
from edge.control.values import Burst, Symbol
from edge.dsp.words import from_microvolts
from tests.calibration import eeg

PAPER_BURSTS_S = [(6, 5), (17, 5), (28, 5), (39, 5)]
TROUBLE_AT = np.arange(10, 110, 10) * eeg.RATE_HZ


def assert_one_switch_a_burst(background, rate_hz):
    bursts = eeg.gate(len(background), PAPER_BURSTS_S, rate_hz=rate_hz) * eeg.sine(len(background), 17, 20, rate_hz)
    found = eeg.switches(published_profile(rate_hz), background + bursts)
    assert [symbol for _, symbol in found] == [Symbol.SHORT] * 4
    assert all(0 < t - start_s < 1 for (t, _), (start_s, _) in zip(found, PAPER_BURSTS_S, strict=True))


@pytest.mark.parametrize("rate_hz", [128, 250, 500])
@pytest.mark.parametrize("gain", [0, 1])
def test_four_long_bursts_give_four_switches(rate_hz, gain):
    assert_one_switch_a_burst(gain * eeg.rest(50, 0, rate_hz), rate_hz)


@pytest.mark.parametrize("rate_hz", [128, 250, 500])
def test_four_long_bursts_in_real_eeg_give_four_switches(shared, rate_hz):
    for path in sorted(shared.glob("data/eegmmidb/*/*R01.edf")):
        edf = edfio.read_edf(path)
        background = (edf.get_signal("Cz..").data - edf.get_signal("Fcz.").data)[: 50 * 160]
        assert_one_switch_a_burst(signal.resample_poly(background, rate_hz, 160), rate_hz)


def test_the_trace_shows_what_the_live_detector_shows():
    cues = eeg.cues_for("rise")[:1]
    profile, words = eeg.profile_for("rise"), from_microvolts(eeg.person("rise", cues, 26.02, 1))
    detector, traced = Detector(profile), trace(profile, words)
    live = [(detector.step(word), detector.margin_db, detector.vetoed) for word in words.tolist()]
    symbols, margins_db, vetoed = zip(*live, strict=True)
    assert traced.decisions == [(i, symbol) for i, symbol in enumerate(symbols) if symbol]
    assert traced.score_db - traced.threshold_db == pytest.approx(np.array(margins_db), abs=1e-3)
    assert traced.vetoed.tolist() == list(vetoed)
    assert margins_db[detector.onset_sample - 1] < 0 <= margins_db[detector.onset_sample]
    assert 0.4 < detector.onset_sample / eeg.RATE_HZ - cues[0].onset_s < 0.9


@pytest.mark.parametrize("size", [1, 5, 7, 10, 4000, 10**6])
def test_hearing_blocks_of_any_size_gives_what_stepping_gives(size):
    cues = eeg.cues_for("rise")[:4]
    profile, words = eeg.profile_for("rise"), from_microvolts(eeg.person("rise", cues, eeg.duration_s(cues), 1))
    stepped, hearing, count = Detector(profile), Detector(profile), 0
    for first in range(0, len(words), size):
        block = words[first : first + size]
        bursts = [
            Burst(symbol, sample, stepped.onset_sample, stepped.firm)
            for sample, word in enumerate(block.tolist(), first)
            if (symbol := stepped.step(word))
        ]
        heard = hearing.hear(block)
        assert heard[:3] == (stepped.margin_db, stepped.vetoed, tuple(bursts))
        assert hearing.hear(words[:0]) == heard._replace(bursts=())
        count += len(bursts)
    assert count == len(cues)


def test_no_samples_are_no_trouble():
    assert [len(part) for part in trace(published_profile(), np.zeros(0, np.int32))] == [0, 0, 0, 0]


@pytest.mark.parametrize("kind", eeg.KINDS)
@pytest.mark.parametrize("trouble", ["gap", "clipped", "frozen", "zero", "flat"])
def test_a_bad_stretch_and_its_end_fire_nothing(kind, trouble):
    x = eeg.person(kind, [], 120, 2)
    x += 30_000 + eeg.sine(len(x), 60, 300)
    for at, seconds in zip(TROUBLE_AT, (0.01, 0.05, 0.1, 0.2, 0.3, 0.6, 1, 2, 3, 6), strict=True):
        count = round(seconds * eeg.RATE_HZ)
        hiss = np.random.default_rng(0).normal(0, 0.3, count)
        x[at : at + count] = {"gap": np.nan, "clipped": 2e5, "frozen": x[at], "zero": 0, "flat": x[at] + hiss}[trouble]
    assert eeg.switches(eeg.profile_for(kind), x) == []


@pytest.mark.parametrize("kind", eeg.KINDS)
@pytest.mark.parametrize("decay_s", [0.02, 0.3, 100])
def test_electrode_pops_fire_nothing(kind, decay_s):
    x = eeg.person(kind, [], 120, 2)
    for at, size_uv in zip(TROUBLE_AT, (30, -60, 100, -130, 160, -200, 400, -1e3, 1e4, -1e5), strict=True):
        x[at:] += size_uv * np.exp(-np.arange(len(x) - at) / eeg.RATE_HZ / decay_s)
    assert eeg.switches(eeg.profile_for(kind), x) == []


@pytest.mark.parametrize("kind", eeg.KINDS)
def test_muscle_fires_nothing(kind):
    x = eeg.person(kind, [], 120, 2)
    spans_s = [(at / eeg.RATE_HZ, 1 + i % 3) for i, at in enumerate(TROUBLE_AT)]
    x += eeg.gate(len(x), spans_s) * eeg.rhythm(120, 9, 10, 120, 50)
    assert eeg.switches(eeg.profile_for(kind), x) == []


@pytest.mark.parametrize("kind", eeg.KINDS)
@pytest.mark.parametrize("gain", [0.2, 0.5, 1, 3])
def test_real_clenches_fire_nothing_whatever_the_calibrated_resting_level(shared, kind, gain):
    cues = eeg.cues_for(kind)
    profile = eeg.calibrated_on(gain * eeg.person(kind, cues, eeg.duration_s(cues), 0), cues)
    times_s = [t for t, _ in eeg.switches(profile, eeg.real_clenches(shared))]
    if not kind.endswith("rise"):  # between the clenches the eyes close and open, which is a real change of rhythm
        times_s = [t for t in times_s if not 18 < t < 80]
    assert times_s == []


def test_the_resting_level_follows_a_slow_drift_up_to_its_bound():
    x = eeg.rest(1200, 3)
    drift_db = np.linspace(0, 10, len(x))
    levels_db = run_frames(eeg.profile_for("rise"), from_microvolts(x * 10 ** (drift_db / 20))).levels_mdb[:, 0] / 1000
    assert abs(np.median(levels_db[12_000:15_000])) < 2  # of 4.5 dB
    assert np.median(levels_db[-3000:]) == pytest.approx(9.5 - 6, abs=1)


@pytest.mark.parametrize("artefact", [False, True])
def test_bursts_and_artefacts_do_not_drag_the_resting_level(artefact):
    x = eeg.rest(600, 3)
    added = eeg.rhythm(600, 1, 10, 120, 100) if artefact else eeg.sine(len(x), 17, 30)
    busy = x + eeg.gate(len(x), [(s, 5) for s in range(10, 560, 10)]) * added
    plain_db, after_db = (
        run_frames(eeg.profile_for("rise"), from_microvolts(y)).score_mdb[-750:] / 1000 for y in (x, busy)
    )
    assert abs(np.median(after_db - plain_db)) < 1


@pytest.mark.parametrize("kind", [*eeg.KINDS, "published", "waxing"])
def test_a_deliberate_user_of_any_profile_can_let_go_at_once(kind):
    cues = [cue for cue in eeg.cues_for("rise" if kind not in eeg.KINDS else kind, 1) if cue.duration_s >= 3]
    if kind == "waxing":
        profile, x = eeg.waxing_profile(), eeg.waxing(cues, 1)
    elif kind == "published":
        profile, x = published_profile(threshold_db=15), eeg.person("rise", cues, eeg.duration_s(cues), 1)
    else:
        profile, x = eeg.profile_for(kind), eeg.person(kind, cues, eeg.duration_s(cues), 1)
    times_s = [t for t, _ in eeg.switches(profile, x, holding=True)]
    assert np.mean([any(0 < t - cue.onset_s < cue.duration_s + 3 for t in times_s) for cue in cues]) >= 0.9


def test_live_firmness_is_what_a_replay_shows():
    profile, words = eeg.waxing_profile(6.0), from_microvolts(eeg.waxing(eeg.cues_for("rise", 1), 1, 5.5))
    detector = Detector(profile)
    firm = {sample: detector.firm for sample, word in enumerate(words.tolist()) if detector.step(word)}
    assert set(firm.values()) == {True, False}
    assert [d.sample for d in Detector(profile).process(words, holding=True)] == [s for s in firm if firm[s]]

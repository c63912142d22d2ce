import numpy as np
import pytest

from edge.clinic.decoding import banded
from edge.clinic.decoding.cap import load_cap
from edge.clinic.decoding.csp import CURSOR_STEP_S, RATE_HZ, CspLda
from edge.clinic.decoding.cursor import arrivals, score_cursor
from edge.clinic.decoding.epochs import cues_by_label, cut_trials
from edge.clinic.decoding.evaluation import accuracy, held_out, stratified_folds
from edge.clinic.decoding.pairs import csp_inputs
from edge.clinic.files import read_recording
from tests.clinic.decoding.reference import BAND_HZ, INTERVAL_S, decoded_by_mne
from tests.clinic.decoding.synthetic import add_rhythm, names, noise


def rhythms(classes=2, amplitude=2.0, span_s=(1, 2), each=20):
    rng = np.random.default_rng(1)
    trials, labels, times_s = noise(rng, RATE_HZ, classes=classes, each=each)
    add_rhythm(rng, trials, labels, times_s, 21, span_s, amplitude)
    return trials, names(labels)


def score(trials, labels):
    return accuracy(labels, held_out(CspLda(), trials, labels, stratified_folds(labels, 5, 0)))


def test_it_finds_the_planted_band_and_interval():
    fitted = CspLda().fit(*rhythms(each=100, amplitude=4))
    assert fitted.band_hz_ == pytest.approx((17, 25), abs=2)  # half-second windows spread a tone
    assert fitted.interval_s_ == pytest.approx((1.15, 2.15), abs=0.4)  # the causal filter lags


@pytest.mark.parametrize("classes", [2, 3])
def test_it_tells_planted_rhythms_apart(classes):
    assert score(*rhythms(classes)) >= 0.95


def test_an_average_reference_and_electrode_offsets_do_no_harm():
    trials, labels = rhythms()
    assert score(trials - trials.mean(axis=1, keepdims=True) + 1e4 * np.arange(6)[:, None], labels) >= 0.95


def test_the_cursor_never_sees_the_future():
    trials, labels = rhythms(span_s=(0, 3))
    fitted = CspLda(interval_s=(0, 2)).fit(trials, labels)
    changed = trials.copy()
    changed[..., round(2.5 * RATE_HZ) :] *= 5  # from 1.5 s after the cue
    same = np.isclose(fitted.cursor(trials), fitted.cursor(changed)).all(axis=0)
    assert same.tolist() == (np.arange(len(same)) <= round(1.5 / CURSOR_STEP_S)).tolist()


def test_the_first_target_reached_counts():
    sides, times_s = arrivals(np.array([[0, 0.84, 0.85], [0, -0.85, 2], [0, 0.84, -0.84]]))
    assert sides.tolist() == [1, -1, 0]
    assert times_s[:2] == pytest.approx([2 * CURSOR_STEP_S, CURSOR_STEP_S])


def test_the_cursor_reaches_the_cued_side():
    trials, labels = rhythms(span_s=(0, 3))
    result = score_cursor(CspLda(), trials, labels, stratified_folds(labels, 5, 0))
    assert (result.right, result.wrong, result.undecided) == (40, 0, 0)
    assert result.median_s == pytest.approx(1.8, abs=0.3)


def agreement(trials, labels):
    folds = stratified_folds(labels, 10, 0)
    ours = held_out(CspLda(band_hz=BAND_HZ, interval_s=INTERVAL_S), trials, labels, folds)
    return np.mean(ours == decoded_by_mne(trials, labels, folds)), accuracy(labels, ours)


def test_it_agrees_with_mne_where_the_answer_is_in_doubt():
    same, right = agreement(*rhythms(amplitude=0.9))
    assert same >= 0.97
    assert 0.55 < right < 0.95


def test_it_agrees_with_mne_on_real_eeg(shared):
    recordings = [read_recording(shared / f"data/eegmmidb/S002/S002R{run:02}.edf") for run in (6, 10, 14)]
    cap = load_cap(recordings, 256)
    trials = cut_trials(cap.microvolts, cap.rate_hz, cues_by_label(recordings, ["T1", "T2"]), 4.0)
    assert agreement(csp_inputs(trials, cap)[1], trials.labels)[0] >= 0.95


def test_folds_that_share_their_filtering_decode_the_same_and_filter_each_band_once(monkeypatch):
    trials, labels = rhythms(amplitude=0.9)
    folds, bands, band_pass = stratified_folds(labels, 5, 0), [], banded.band_pass
    apart = held_out(CspLda(), trials, labels, folds)
    monkeypatch.setattr(banded, "band_pass", lambda *given: bands.append(given[2]) or band_pass(*given))
    assert held_out(CspLda(), CspLda().banded(trials), labels, folds).tolist() == apart.tolist()
    assert len(bands) == len(set(bands)) > 0

import numpy as np

from edge.clinic.decoding.evaluation import accuracy
from edge.clinic.decoding.histogram import NearestHistogram, spectral_histograms
from tests.clinic.decoding.synthetic import noise


def reaches(strength):
    """Each class moves differently, and makes its own 20 Hz of the spectrum follow the movement."""
    rng = np.random.default_rng(0)
    trials, labels, times_s = noise(rng, 400, classes=3, channels=2, length_s=2)
    kinematics = (np.array([1, -1, 3])[labels, None] * (1 + np.tanh((times_s - 0.5) / 0.2)))[:, None]
    for trial, label in zip(trials, labels, strict=True):
        tones_hz = 10 + 30 * label + np.arange(1, 20, 3)[:, None]
        tones = np.sin(2 * np.pi * (tones_hz * times_s + rng.random(tones_hz.shape))).sum(axis=0)
        trial += strength * (times_s > 0.5) * tones
    return spectral_histograms(trials, kinematics, 400), labels


def test_the_histogram_peaks_where_the_spectrum_follows_the_movement():
    histograms, labels = reaches(1.0)
    assert histograms.shape == (60, 1, 2, 10)
    assert (histograms.sum(axis=-1) == 20).all()
    fullest = [set(np.argsort(histograms[labels == n].sum(axis=(0, 1, 2)))[-2:]) for n in range(3)]
    assert fullest == [{1, 2}, {4, 5}, {7, 8}]


def test_five_trials_a_class_are_enough():
    histograms, labels = reaches(1.0)
    fitted = NearestHistogram().fit(histograms[:30], labels[:30])
    assert fitted.neighbours_.n_samples_fit_ == 15
    assert accuracy(labels[30:], fitted.predict(histograms[30:])) == 1


def test_the_movement_alone_gives_nothing_away():
    histograms, labels = reaches(0.0)
    assert accuracy(labels[30:], NearestHistogram().fit(histograms[:30], labels[:30]).predict(histograms[30:])) < 0.5


def test_a_still_limb_counts_no_component():
    trials, _, _ = noise(np.random.default_rng(0), 200, each=1)
    assert not spectral_histograms(trials, np.ones_like(trials[:, :1]), 200).any()

"""CSP with LDA as MNE's own examples build it, to compare with."""

import mne
from mne.decoding import CSP
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from edge.clinic.decoding.arrays import between
from edge.clinic.decoding.csp import RATE_HZ

BAND_HZ, INTERVAL_S = (8.0, 30.0), (0.5, 3.0)


def decoded_by_mne(trials, labels, folds):
    butterworth = {"order": 5, "ftype": "butter", "output": "sos"}
    with mne.use_log_level("error"):
        filtered = mne.filter.filter_data(
            trials, RATE_HZ, *BAND_HZ, method="iir", iir_params=butterworth, phase="forward"
        )
        pipeline = make_pipeline(CSP(4, log=True, component_order="alternate"), LinearDiscriminantAnalysis())
        return cross_val_predict(pipeline, between(filtered, RATE_HZ, INTERVAL_S), labels, cv=folds)

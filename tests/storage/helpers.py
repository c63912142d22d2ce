import io
import json
import tarfile

import edfio
import numpy as np

from edge.calibration.presets import published_profile
from edge.control.profile import encode_profile
from edge.storage.bundle import write_bundle
from edge.storage.recorder import Recorder
from edge.storage.recordings import list_recordings, open_recording

PROFILE = published_profile()
PROFILE_JSON = encode_profile(PROFILE)
CONFIG = "version = 1  # µ\n"


def counting(first, samples):
    """Each word is its own sample number, so that a lost, repeated or shifted sample shows."""
    return (np.arange(first, first + samples) % 8_000_000).astype("<i4")


def begun(state_dir, quota_mb=100, rate_hz=250):
    recorder = Recorder(state_dir, quota_mb)
    recorder.begin(rate_hz, CONFIG, PROFILE_JSON)
    return recorder


def record(state_dir, words, events=(), **options):
    recorder = begun(state_dir, **options)
    recorder.add_samples(0, np.asarray(words, "<i4").tobytes())
    for event in events:
        recorder.add_event(event)
    recorder.close()


def newest(state_dir):
    return open_recording(list_recordings(state_dir)[-1])


def unpack(data):
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:gz") as archive:
        return {member.name: archive.extractfile(member).read() for member in archive}


def export(state_dir, recordings=None):
    out = io.BytesIO()
    write_bundle(state_dir, list_recordings(state_dir) if recordings is None else recordings, out)
    return unpack(out.getvalue())


def json_lines(data):
    return [json.loads(line) for line in data.splitlines()]


def trusted_counts(bdf_bytes):
    """The sample numbers outside BAD_untrusted spans and their counts, as edfio reads them."""
    bdf = edfio.read_bdf(bdf_bytes)
    counts, rate_hz = bdf.signals[0].digital, bdf.signals[0].sampling_frequency
    trusted = np.ones(len(counts), bool)
    for onset, duration, text in bdf.annotations:
        if text == "BAD_untrusted":
            trusted[round(onset * rate_hz) : round((onset + duration) * rate_hz)] = False
    return np.flatnonzero(trusted), counts[trusted]


def contents(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")}

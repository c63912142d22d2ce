"""Prints a digest of all that the kernel computes from a state folder's recordings, and from extreme input."""

import hashlib
import json
import platform
import sys
from pathlib import Path

import numpy as np

from edge.control.detector import Detector, run_frames
from edge.control.profile import decode_profile
from edge.dsp.words import FULL_SCALE, UNTRUSTED
from edge.storage.recordings import list_recordings, open_recording


def extremes():
    """Full-scale noise and square waves, with clipped, lost and frozen stretches. Integers alone make it."""
    noise = np.frombuffer(hashlib.shake_128(b"extremes").digest(80_000), "<i4") >> 8
    ticks = np.arange(5000)
    squares = [np.where(ticks // half % 2, FULL_SCALE - 1, 1 - FULL_SCALE) for half in (1, 7, 12)]
    words = np.concatenate([noise, *squares, noise >> 12, np.zeros(500, int), noise >> 20]).astype(np.int32)
    words[997::997] += UNTRUSTED
    words[5000:5010] = FULL_SCALE
    return words


def bits(profile, words):
    frames = b"".join(np.ascontiguousarray(column).tobytes() for column in run_frames(profile, words))
    detector = Detector(profile)
    stepped = [(sample, symbol) for sample, word in enumerate(words.tolist()) if (symbol := detector.step(word))]
    return {"verdict": profile.verdict, "frames": hashlib.sha256(frames).hexdigest(), "decisions": stepped}


if __name__ == "__main__":
    results = []
    for recording in map(open_recording, list_recordings(Path(sys.argv[1]))):
        profile = decode_profile(recording.profile_json, "profile")
        results += [bits(profile, recording.words()), bits(profile, extremes())]
    print(json.dumps({"machine": platform.machine(), "results": results}))

"""Which channels of a real LSL stream count as signals."""

import subprocess
import sys
from pathlib import Path

import numpy as np

PEER = [sys.executable, str(Path(__file__).with_name("lsl_peer.py"))]
LOOK = """
from edge.live.lsl import Stream
stream = Stream("EEG", None, network=False)
print(*stream.channels, stream.read().microvolts[0, 0])
"""


def test_housekeeping_is_no_signal_by_name_or_by_content_and_no_sample_is_lost(tmp_path, loopback_only):
    eeg, count = np.random.default_rng(0).normal(0, 5, 1280).round(2), np.arange(1280)
    columns = {"Interpolate": 0 * count, "x": count % 128, "Pz": eeg, "HardwareMarker": 0 * count}
    np.save(tmp_path / "rows.npy", np.column_stack(list(columns.values())))
    send = [*loopback_only, *PEER, "send", tmp_path / "rows.npy", "128", ",".join(columns), "microvolts"]
    with subprocess.Popen(send, stdout=subprocess.PIPE) as sender:
        try:
            sender.stdout.readline()
            seen = subprocess.run([*loopback_only, sys.executable, "-c", LOOK], capture_output=True, text=True)
        finally:
            sender.terminate()
    assert seen.stdout.split() == ["Pz", str(eeg[0])], seen.stderr

"""Somebody else's LSL program, with liblsl's own settings. Run it only where loopback is the whole network."""

import json
import sys
import time

import numpy as np
import pylsl


def send(path, rate_hz, names, unit, chunk_rows=8):
    """Plays once, from when somebody listens, as most senders do: each chunk stamped when it is pushed."""
    rows, rate_hz = np.load(path), float(rate_hz)
    info = pylsl.StreamInfo("Amp <b>", "EEG", rows.shape[1], rate_hz, "double64", "")
    info.set_channel_labels(names.split(","))
    info.set_channel_units(unit)
    outlet = pylsl.StreamOutlet(info)
    print("ready", flush=True)
    outlet.wait_for_consumers(60)
    began_s = pylsl.local_clock()
    for first in range(0, len(rows), chunk_rows):
        time.sleep(max(began_s + (first + chunk_rows) / rate_hz - pylsl.local_clock(), 0))
        outlet.push_chunk(rows[first : first + chunk_rows])
    time.sleep(0.5)


def listen(name):
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=60)[0])
    inlet.open_stream(10)
    print("ready", flush=True)
    while True:
        print(json.dumps(inlet.pull_sample()[0][0]), flush=True)


if __name__ == "__main__":
    {"send": send, "listen": listen}[sys.argv[1]](*sys.argv[2:])

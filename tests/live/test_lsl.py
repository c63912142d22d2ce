"""Real liblsl, with each check in a process of its own where loopback is the whole network."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from edge.live.lsl import Stream, open_lsl
from edge.sim.boards import muse_lsl
from tests.live.scripted import noise
from tests.processes import wait_for


def apart(loopback_only, check, **environment):
    command = [*loopback_only, sys.executable, "-m", "tests.live.test_lsl", check.__name__]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], env=os.environ | environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def outlet_of(name, rate_hz):
    pylsl = open_lsl(network=False)
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 2, rate_hz, "double64", ""))


def break_own_connections():
    for descriptor in os.listdir("/proc/self/fd"):  # noqa: PTH208
        with contextlib.suppress(OSError), socket.fromfd(int(descriptor), socket.AF_INET, socket.SOCK_STREAM) as own:
            if own.getsockopt(socket.SOL_SOCKET, socket.SO_PROTOCOL) == socket.IPPROTO_TCP and own.getpeername():
                own.shutdown(socket.SHUT_RDWR)


def connects_again():
    outlet = outlet_of("Amp", 250)
    with contextlib.closing(Stream("Amp", "uV", network=False)) as stream:
        for _ in range(2):
            break_own_connections()
            time.sleep(0.2)
            while stream.read():
                pass
            wait_for(lambda: outlet.push_chunk(noise(0.02)) or stream.read(), 20)


def test_a_broken_connection_to_a_living_outlet_is_made_again(loopback_only):
    apart(loopback_only, connects_again)


def numbers_a_muses_packets():
    outlet, sent = outlet_of("Muse", 256), muse_lsl(noise(2, 256), lost=[20])
    with contextlib.closing(Stream("Muse", None, network=False)) as stream:
        outlet.push_chunk(sent.microvolts, (1000 + sent.stamps_s).tolist())
        numbers = []
        wait_for(lambda: numbers.extend(c.counters if (c := stream.read()) else ()) or len(numbers) == 41 * 12, 20)
    assert np.array_equal(numbers, np.repeat([*range(20), *range(21, 42)], 12))
    assert stream.habits.rails_uv == (1000,)


def test_a_stream_of_muse_lsl_gets_a_muses_rail_and_its_true_losses(loopback_only):
    apart(loopback_only, numbers_a_muses_packets)


def finds_the_labs_stream():
    peer = [sys.executable, Path(__file__).with_name("lsl_peer.py"), "send", os.environ["ROWS"], "250", "Cz,C1", "uV"]
    with subprocess.Popen(peer, stdout=subprocess.PIPE) as sender:
        try:
            sender.stdout.readline()
            Stream("EEG", None, network=False).close()
        finally:
            sender.terminate()


def test_a_lab_with_its_own_session_and_ports_finds_its_stream(loopback_only, tmp_path):
    np.save(tmp_path / "rows.npy", noise(30))
    (tmp_path / "lab.cfg").write_text("; ours\n[ports]\nBasePort = 17000\n[lab]\nSessionID = ward 7\n")
    apart(loopback_only, finds_the_labs_stream, LSLAPICFG=str(tmp_path / "lab.cfg"), ROWS=str(tmp_path / "rows.npy"))


if __name__ == "__main__":
    globals()[sys.argv[1]]()

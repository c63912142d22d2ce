"""The command as a process, in real time, with the real BrainFlow and liblsl."""

import contextlib
import json
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest

from edge.clinic.files import read_recording
from edge.clock import SystemClock
from edge.dsp.words import UV_PER_COUNT
from edge.errors import HardwareError
from edge.live.board import Board
from edge.live.feed import Choices, Feed
from edge.sim.cyton import EmulatedCyton
from tests.live.scripted import noise
from tests.processes import status_of, wait_for

pytest.importorskip("brainflow", reason="needs the extra `live`")

PEER = [sys.executable, str(Path(__file__).with_name("lsl_peer.py"))]
NAMES = ("Cz", "C1", "C2")
DETECTOR = ("--band", "20", "28", "--threshold-db", "12")
PLAYED_S = 28


@contextlib.contextmanager
def process(*command):
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, text=True) as started:
        try:
            yield started
        finally:
            started.terminate()


def live(folder, *arguments):
    return [sys.executable, "-m", "edge", "live", "--no-page", "--state-dir", str(folder), *map(str, arguments)]


def status_when(folder, running, condition):
    def holds():
        assert running.poll() is None
        return condition(status := status_of(folder)) and status

    return wait_for(holds)


def silent(status):
    return "drdy_silent" in status["faults"]


def switches(lines):
    return [
        (round(line["t"], 3), line["event"]) for line in map(json.loads, lines) if line["event"] in ("short", "long")
    ]


def exported_switches(brainswitch, folder):
    assert brainswitch("logs", "export", "--state-dir", folder, "--out", folder / "out.tar.gz").exit_code == 0
    with tarfile.open(folder / "out.tar.gz") as bundle:
        (events,) = (name for name in bundle.getnames() if name.endswith(".jsonl"))
        return switches(bundle.extractfile(events))


@pytest.fixture
def real_eeg(shared, brainswitch):
    """A person's moved feet, and the switches that `replay` finds in the part that is played."""
    path = shared / "data" / "eegmmidb" / "S001" / "S001R05.edf"
    replayed = brainswitch("replay", path, "--channel", "Cz-C1+C2", *DETECTOR, "--json").stdout.splitlines()
    expected = [switch for switch in switches(replayed) if switch[0] < PLAYED_S]
    assert len(expected) >= 3
    return [read_recording(path).channel(name) for name in NAMES], expected


def test_real_eeg_through_brainflows_cyton_driver_gives_the_switches_of_a_replay(real_eeg, tmp_path, brainswitch):
    signals, expected = real_eeg
    rows = np.full((PLAYED_S * 250, 8), 187_500.0)  # inputs with nothing on them rail
    rows[:, :3] = np.transpose([signal.words(250)[: len(rows)] for signal in signals]) * UV_PER_COUNT
    with contextlib.closing(EmulatedCyton(rows)) as cyton:
        options = ("--board", "cyton", "--port", cyton.port, "--names", ",".join(NAMES), *DETECTOR)
        with process(*live(tmp_path, *options)) as running:
            status = status_when(tmp_path, running, silent)
            assert "Switch the board on" in status["mends"]["drdy_silent"]
        assert running.returncode == 0
        wait_for(lambda: not cyton.streaming)
    assert exported_switches(brainswitch, tmp_path) == expected
    assert (status["source"], cyton.unknown) == (f"cyton on {cyton.port}", b"")


@pytest.mark.parametrize(
    ("board", "columns", "gaps"), [("cyton", 8, range(100, 110)), ("cyton_daisy", 16, range(50, 55))]
)
def test_packets_that_the_radio_loses_are_gaps(board, columns, gaps):
    rows = noise(1, 2000 // columns, columns)
    with (
        contextlib.closing(EmulatedCyton(rows, lost=range(100, 110))) as cyton,
        contextlib.closing(Board(board, cyton.port, {})) as source,
    ):
        feed, blocks = Feed(source, SystemClock(), 250, Choices()), []
        wait_for(lambda: blocks.append(feed.poll().rows) or sum(map(len, blocks)) >= len(rows))
    rows[gaps] = np.nan
    assert np.concatenate(blocks) == pytest.approx(rows, abs=UV_PER_COUNT, nan_ok=True)


def test_a_cyton_that_is_switched_off_gets_its_mend():
    with (
        contextlib.closing(EmulatedCyton(noise(1, channels=8), switched_on=False)) as cyton,
        pytest.raises(HardwareError, match="Switch the board on"),
    ):
        Board("cyton", cyton.port, {})


def test_real_eeg_from_an_lsl_outlet_gives_the_switches_of_a_replay_as_markers(
    real_eeg, tmp_path, brainswitch, loopback_only
):
    signals, expected = real_eeg
    np.save(tmp_path / "volts.npy", np.transpose([signal.microvolts[: PLAYED_S * 160] for signal in signals]) / 1e6)
    send = (*loopback_only, *PEER, "send", tmp_path / "volts.npy", 160, ",".join(NAMES), "volts")
    with process(*send) as sender, process(*loopback_only, *PEER, "listen", "brainswitch") as listener:
        sender.stdout.readline()
        with process(*loopback_only, *live(tmp_path, "--lsl", "eeg", "--markers", *DETECTOR)) as running:
            assert status_when(tmp_path, running, silent)["source"] == "LSL stream Amp <b>"
            assert exported_switches(brainswitch, tmp_path) == expected
            with process(*send):
                status_when(tmp_path, running, lambda status: not status["faults"])
        listener.terminate()
        assert listener.stdout.read().split()[: len(expected) + 1] == ["ready", *['"short"'] * len(expected)]


def test_markers_can_be_codes(tmp_path, loopback_only, brainswitch):
    with (
        process(*loopback_only, *live(tmp_path, "--markers", "codes")) as running,
        process(*loopback_only, *PEER, "listen", "brainswitch") as listener,
    ):
        listener.stdout.readline()
        status_when(tmp_path, running, lambda status: status["samples"] > 500)
        brainswitch("press", "long", "--no-wait", "--state-dir", tmp_path)
        assert listener.stdout.readline() == "1\n"  # the published detector is a single switch


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
@pytest.mark.parametrize("network", [False, True])
def test_a_missing_stream_gets_its_mend_and_is_sought_on_this_computer_alone(tmp_path, loopback_only, network):
    trace = ("strace", "--seccomp-bpf", "-f", "-e", "trace=%network", "-o", tmp_path / "calls")
    options = ["--lsl", "EEG", "--markers"] + ["--lsl-network"] * network
    done = subprocess.run([*loopback_only, *trace, *live(tmp_path, *options)], capture_output=True, text=True)
    assert (done.returncode, "No LSL stream" in done.stderr) == (2, True)
    addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', (tmp_path / "calls").read_text()))
    assert (addresses - {"0.0.0.0", "::1"} == {"127.0.0.1"}) != network


def test_a_file_is_played_to_its_end(tmp_path, brainswitch):
    rows = noise(5, 200)
    rows[500:700, 1] += 60 * np.sin(2 * np.pi * 17 * np.arange(200) / 200)
    np.savetxt(tmp_path / "eeg.csv", rows, delimiter=",", header="Pz,Cz", comments="")
    done = subprocess.run(
        live(tmp_path, "--source", tmp_path / "eeg.csv", "--rate", 200), capture_output=True, text=True
    )
    replayed = brainswitch("replay", tmp_path / "eeg.csv", "--channel", "Cz", "--rate", 200, "--json").stdout
    ((at_s, _),) = switches(replayed.splitlines())
    assert (done.returncode, re.findall(r"([\d.]+) s  short", done.stdout)) == (0, [f"{at_s:.2f}"])
    assert done.stdout.endswith("The file has ended.\n")


def test_ctrl_c_keeps_the_cues_of_a_run_begun_from_the_command_line(tmp_path):
    with process(*live(tmp_path, "--board", "synthetic", "--record", "feet")) as running:
        status_when(tmp_path, running, lambda status: (status.get("exercise") or {}).get("elapsed_s", 0) > 13.2)
        running.terminate()
        said = running.stdout.read()
    assert "NOW imagine feet" in said
    recording = read_recording(re.search(r"saved as (.*)", said)[1])
    assert (len(recording.channels), [cue.label for cue in recording.annotations]) == (16, ["feet"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--board cyton --lsl EEG", "one source"),
        ("--port x", "need --board"),
        ("--board cytn", "one of: cyton"),
        ("--board cyton --port absent", "Plug the dongle in"),
        ("--board synthetic --set timeout=soon", "whole number"),
        ("--board synthetic --set colour=red", "--set takes: serial_port"),
        ("--board synthetic --unit mV", "Leave it out"),
        ("--board playback_file", "--set KEY=VALUE"),
        ("--source absent.edf", "absent.edf"),
        ("--source absent.edf --unit feet", "--unit takes"),
        ("--channel Oz", "no channel 'Oz'"),
        ("--record feet --record feet", "different movements"),
        ("--band 30 20", "band"),
    ],
)
def test_bad_input_names_its_mend(brainswitch, tmp_path, arguments, words):
    result = brainswitch("live", "--no-page", "--state-dir", tmp_path, *arguments.split())
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr

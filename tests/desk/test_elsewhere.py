"""The desk commands with what Windows and macOS lack hidden from them. Neither system itself is tried."""

import contextlib
import json
import os
import re
import socket
import subprocess
import sys
import tarfile
import urllib.request
from pathlib import Path

import numpy as np
import pytest

from tests.processes import status_of, wait_for

ELSEWHERE = [sys.executable, "-X", "warn_default_encoding", str(Path(__file__).with_name("elsewhere.py"))]
BOTH = pytest.mark.parametrize("platform", ["win32", "darwin"])


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("BROWSER", raising=False)


def run(platform, *arguments, exit_code=0):
    done = subprocess.run([*ELSEWHERE, platform, *map(str, arguments)], capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (exit_code, False), done.stderr
    return done.stdout + done.stderr * bool(exit_code)


@contextlib.contextmanager
def started(platform, *arguments, **options):
    command = [*ELSEWHERE, platform, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@BOTH
def test_live_is_reached_by_its_owner_alone_and_leaves_its_recording(platform, tmp_path):
    folder = tmp_path / "brainswitch-live" / "simulated"
    with started(platform, "live") as live:
        link = next(found[0] for line in live.stdout if (found := re.search(r"http://\S+", line)))
        assert b"brainswitch" in urllib.request.urlopen(link).read()
        wait_for(lambda: json.loads(run(platform, "status", "--json", "--state-dir", folder))["samples"])
        assert "has begun" in run(platform, "start", "practice")
        assert "already running" in run(platform, "live", "--no-page", exit_code=2)

        address = json.loads((folder / "control.json").read_bytes())
        assert (folder / "control.json").stat().st_mode & 0o077 == folder.stat().st_mode & 0o077 == 0
        for secret, answered in (("", False), ("0" * len(address["secret"]), False), (address["secret"], True)):
            with socket.create_connection(("127.0.0.1", address["port"])) as client:
                client.sendall(secret.encode() + b'{"action": "status"}\n')
                assert (b'"practice"' in client.recv(100)) == answered
    assert (live.returncode, (folder / "control.json").exists()) == (0, False)
    assert "no calibration" in run(platform, "profiles", "list")
    run(platform, "logs", "export", "--out", tmp_path / "logs.tar.gz")
    with tarfile.open(tmp_path / "logs.tar.gz") as bundle:
        assert any(name.endswith(".bdf") for name in bundle.getnames())


def test_a_killed_live_frees_its_folder_on_windows(tmp_path):
    with started("win32", "live", "--no-page", "--state-dir", tmp_path) as live:
        wait_for((tmp_path / "control.json").exists)
        live.kill()
    assert json.loads(run("win32", "status", "--json", "--state-dir", tmp_path))["mode"] == "stopped"


def test_the_browser_is_opened_without_the_link_on_its_command_line(tmp_path):
    browser = tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opening && mv {tmp_path}/opening {tmp_path}/opened\n')
    browser.chmod(0o700)
    with started("darwin", "live", env=os.environ | {"BROWSER": str(browser)}) as live:
        link = next(found[0] for line in live.stdout if (found := re.search(r"http://\S+", line)))
        wait_for((tmp_path / "opened").exists)
        opener = Path((tmp_path / "opened").read_text().strip().removeprefix("file://"))
        assert (f"url={link}" in opener.read_text(), opener.stat().st_mode & 0o077) == (True, 0)
        wait_for(lambda: status_of(opener.parent)["samples"])
    assert not opener.exists()


def test_the_demo_and_the_commands_on_its_files_on_windows(tmp_path):
    run("win32", "demo", "--state-dir", tmp_path / "state", "--report", tmp_path / "demo.html")
    assert "</html>" in (tmp_path / "demo.html").read_text()
    assert "in force" in run("win32", "profiles", "list", "--state-dir", tmp_path / "state")


@BOTH
def test_a_rehearsal_with_a_serial_stimulator(platform, tmp_path):
    (tmp_path / "script").write_text("set stimulator.kind rehastim2\nwait 5\nmark µ\npower-cycle\nwait 1\n")
    assert '"mark"' in run(platform, "rehearse", tmp_path / "script", "--json")


def test_a_file_with_companions_is_read_and_reported_on_windows(tmp_path):
    np.random.default_rng(0).normal(0, 10, 5000).astype("<f4").tofile(tmp_path / "rest.eeg")
    (tmp_path / "rest.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=rest.eeg\nDataFormat=BINARY\n"
        "DataOrientation=MULTIPLEXED\nNumberOfChannels=1\nSamplingInterval=4000\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=Cz,,1,µV\n"
    )
    assert json.loads(run("win32", "inspect", tmp_path / "rest.vhdr", "--json"))["samples"] == 5000
    run("win32", "report", tmp_path / "rest.vhdr", "--out", tmp_path / "report.html")
    assert "</html>" in (tmp_path / "report.html").read_text()


def test_the_page_reaches_for_ssh_on_windows(tmp_path, monkeypatch):
    (tmp_path / "ssh").write_text("#!/bin/sh\necho no such host >&2\n")
    (tmp_path / "ssh").chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "SSH to box failed (no such host)" in run("win32", "page", "--ssh", "box", exit_code=2)


@BOTH
def test_every_command_is_listed_and_the_boxs_own_say_that_they_need_linux(platform):
    assert "outputs-off" in run(platform, "--help")
    assert "needs Linux" in run(platform, "run", "--simulate", exit_code=2)

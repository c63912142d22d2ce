"""The real keeper and recorder, with the test in the loop's place."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from edge.config.schema import VoiceSettings
from edge.control.memory import Memory
from edge.control.sentences import Utterance
from edge.remote.client import ask
from edge.service.loop.backlog import MOST_MESSAGES
from edge.service.loop.journal import Journal
from edge.service.messages import Begin, Health, Said, Samples, Snapshot, Speak, Watch
from edge.service.recorder_link import WorkerLink
from edge.storage.recordings import list_recordings, open_recording
from tests.processes import child_of, is_running, recorder_of, wait_for


@contextlib.contextmanager
def linked(state_dir, voice=None):
    with contextlib.closing(WorkerLink(state_dir, 100, voice)) as link:
        link.send(Begin(250, "", b""))
        heard(link, Health)
        yield link


def heard(link, kind, wanted=lambda message: True):
    return wait_for(lambda: isinstance(message := link.receive(), kind) and wanted(message) and message)


def test_a_frozen_recorder_costs_counted_messages_and_no_wait(tmp_path):
    with linked(tmp_path) as link:
        recorder = recorder_of(os.getpid())
        os.kill(recorder, signal.SIGSTOP)
        journal = Journal(link, Memory(), None, 0, True)
        for _ in range(5000):
            journal.log("note", text="x" * 1000)
        os.kill(recorder, signal.SIGCONT)
    assert 0 < journal.dropped <= 5000 - MOST_MESSAGES


def test_a_frozen_recorder_is_replaced_and_none_is_left(tmp_path):
    with linked(tmp_path) as link:
        keeper, first = child_of(os.getpid(), "keeper.py"), recorder_of(os.getpid())
        os.kill(first, signal.SIGSTOP)
        assert link.revive()
        heard(link, Health)
        second = recorder_of(os.getpid())
        assert (is_running(first), is_running(second)) == (False, True)
    assert not any(map(is_running, (keeper, second)))


def test_without_its_keeper_the_recorder_works_on_and_still_ends(tmp_path):
    with linked(tmp_path) as link:
        keeper, recorder = child_of(os.getpid(), "keeper.py"), recorder_of(os.getpid())
        os.kill(keeper, signal.SIGKILL)
        wait_for(lambda: not is_running(keeper))
        assert not link.revive()
        assert link.send(Samples(0, bytes(40)))
    assert open_recording(list_recordings(tmp_path)[0]).samples == 10
    wait_for(lambda: not is_running(recorder))


def test_even_a_frozen_recorder_does_not_outlive_a_killed_loop(tmp_path):
    code = "import sys; from edge.service.recorder_link import *; link = WorkerLink(sys.argv[1], 100); input()"
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], stdin=subprocess.PIPE) as loop:
        recorder, keeper = wait_for(lambda: recorder_of(loop.pid)), child_of(loop.pid, "keeper.py")
        os.kill(recorder, signal.SIGSTOP)
        loop.kill()
    wait_for(lambda: not any(map(is_running, (keeper, recorder))))


def test_status_is_newer_than_its_question_and_has_the_familys_words(tmp_path):
    (tmp_path / "sentences.toml").write_text('electrode_loose = "{electrode} ist locker."')
    says = [{"key": "electrode_loose", "electrode": "C1"}]
    with linked(tmp_path, VoiceSettings(folder=str(tmp_path))) as link, ThreadPoolExecutor() as pool:
        link.send(Snapshot({"mode": "disarmed"}))
        answer = pool.submit(ask, tmp_path, "status")
        heard(link, Watch)
        link.send(Snapshot({"mode": "armed", "says": says}))
        assert answer.result()["mode"] == "armed"
        assert answer.result()["says"] == [says[0] | {"text": "C1 ist locker."}]
        assert ask(tmp_path, "status")["mode"] == "unresponsive"  # for nothing newer comes


@pytest.mark.skipif(not (shutil.which("aplay") and shutil.which("espeak-ng")), reason="needs alsa-utils and espeak-ng")
def test_the_recorder_speaks(tmp_path):
    played = tmp_path / "played"
    with linked(tmp_path, VoiceSettings(True, f"file:FILE={played},FORMAT=raw", folder=str(tmp_path))) as link:
        link.send(Speak((Utterance(7, "ready"),)))
        assert heard(link, Said).numbers == (7,)
        assert heard(link, Health).voice_ok
    assert len(played.read_bytes().strip(b"\0")) > 20_000


def test_no_speaker_and_a_bad_table_are_a_notice_and_two_notes(tmp_path):
    (tmp_path / "sentences.toml").write_text("oops")
    with linked(tmp_path, VoiceSettings(True, "no such device", folder=str(tmp_path))) as link:
        assert heard(link, Health, lambda health: not health.voice_ok).storage_ok
        link.send(Samples(0, bytes(40)))
    table, voice = (event.details["text"] for event in open_recording(list_recordings(tmp_path)[0]).events())
    assert "line 1: cannot read 'oops'" in table
    assert "speaker" in voice or "Install" in voice

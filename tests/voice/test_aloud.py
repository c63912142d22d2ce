"""The real synthesisers and the real `aplay`, on ALSA's own file and null devices."""

import contextlib
import io
import os
import shutil
import time
import wave

import numpy as np
import pytest

from edge.config.schema import VoiceSettings
from edge.control.schedule import CUE_S
from edge.control.sentences import SENTENCES, Urgency, Utterance
from edge.control.values import Symbol
from edge.voice import aloud, alsa, sounds, synthesiser, wav
from edge.voice.check import try_voice
from edge.voice.synthesiser import synthesise
from edge.voice.table import read_table
from tests.processes import wait_for

pytestmark = pytest.mark.skipif(
    not all(map(shutil.which, ("aplay", "flite", "espeak-ng"))), reason="needs alsa-utils, flite and espeak-ng"
)


def frames(sound):
    with wave.open(io.BytesIO(sound)) as file:
        return file.readframes(file.getnframes())


def to_file(path):
    return f"file:FILE={path},FORMAT=raw"


def played(path):
    return path.read_bytes() if path.exists() else b""


@contextlib.contextmanager
def voice_on(device, folder):
    table = read_table(folder)
    few = {key: table.sentences[key] for key in ("starting", "imagine", "rest", "ready", "call", "middle")}
    with contextlib.closing(aloud.Voice(VoiceSettings(True, device), table._replace(sentences=few))) as voice:
        yield voice


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a shell script in a program's place."""
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    def put(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return put


@pytest.mark.parametrize("language", ["en", "de"])
def test_alsa_gets_the_sentence(tmp_path, language):
    assert try_voice(VoiceSettings(True, to_file(tmp_path / "out"), language, str(tmp_path)), "ready") is None
    speech = frames(synthesise(SENTENCES["ready"], language))
    assert len(speech) > 20_000
    assert played(tmp_path / "out").startswith(speech)


def test_the_voice_plays_a_sentence_and_a_familys_recording(tmp_path):
    recording = synthesise("This is your daughter.", "en")
    (tmp_path / "call.wav").write_bytes(recording)
    with voice_on(to_file(tmp_path / "out"), tmp_path) as voice:
        for number, (key, sound) in enumerate(
            {"ready": synthesise(SENTENCES["ready"], "en"), "call": recording}.items()
        ):
            voice.follow((Utterance(number, key),), time.monotonic_ns())
            wait_for(lambda number=number: voice.finished == (number,))
            assert played(tmp_path / "out").startswith(frames(sound))
        assert voice.trouble is None


@pytest.mark.parametrize("language", ["en", "en-us"])
@pytest.mark.parametrize("text", ["--version", "-o x", '<break time="60s"/>', "$(true) {0} `a`"])
def test_options_and_markup_are_read_out(language, text):
    assert 0.3 < wav.duration_s(synthesise(text, language)) < 10


@pytest.mark.parametrize(("key", "symbol"), [("imagine_briefly", Symbol.SHORT), ("imagine", Symbol.LONG)])
def test_a_cues_words_end_before_its_tone(key, symbol):
    loud = np.abs(np.frombuffer(frames(synthesise(SENTENCES[key], "en")), np.int16)) > 600
    assert np.flatnonzero(loud)[-1] / 16_000 < CUE_S[symbol]


def test_brackets_are_no_phonemes():
    as_letters, as_phonemes = synthesise("[[h@l@U]]", "en-us"), synthesise("hello", "en-us")
    assert wav.duration_s(as_letters) > 2 * wav.duration_s(as_phonemes)


@pytest.mark.parametrize(
    ("settings", "mend"), [({"device": "--help"}, "aplay -L"), ({"device": "null", "language": "xx"}, "voice.language")]
)
def test_a_wrong_setting_is_named(tmp_path, settings, mend):
    assert mend in try_voice(VoiceSettings(folder=str(tmp_path), **settings))


def test_english_falls_back_on_espeak_and_each_missing_program_is_named(tmp_path, monkeypatch):
    programs = {name: shutil.which(name) for name in ("espeak-ng", "aplay")}
    settings = VoiceSettings(True, "null", folder=str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    for name, mend in (("espeak-ng", "install flite espeak-ng"), ("aplay", "install alsa-utils")):
        assert mend in try_voice(settings)
        (tmp_path / name).symlink_to(programs[name])
    assert try_voice(settings) is None


@pytest.mark.parametrize("script", ["exit 1", "exec sleep 60"], ids=["fails", "hangs"])
@pytest.mark.parametrize("program", ["aplay", "flite"])
def test_a_bad_program_is_trouble_until_it_works_again(tmp_path, monkeypatch, stand_in, program, script):
    for module, name in ((alsa, "GRACE_S"), (synthesiser, "TIMEOUT_S"), (aloud, "_RETRY_S"), (sounds, "_RETRY_S")):
        monkeypatch.setattr(module, name, 0.5)
    monkeypatch.setattr(aloud, "_IDLE_POLL_S", 0.02)
    stand_in(program, script)
    with voice_on("null", tmp_path) as voice:
        assert ("speaker" if program == "aplay" else "synthesiser") in wait_for(lambda: voice.trouble)
        monkeypatch.setattr(synthesiser, "TIMEOUT_S", 10)
        (tmp_path / program).unlink()
        wait_for(lambda: voice.trouble is None)


def test_a_sentence_that_is_cut_off_leaves_no_player(tmp_path, stand_in):
    """The null device takes no time, so a stand-in holds each sentence."""
    pids = tmp_path / "pids"
    stand_in("aplay", f'[ "$(wc -c)" -lt 5000 ] && exit; echo $$ >> {pids}; exec sleep 60')
    news, alarm = Utterance(1, "ready"), Utterance(2, "call", Urgency.ALARM)
    with voice_on("null", tmp_path) as voice:
        for count, true in enumerate([(news,), (news, alarm)], start=1):
            voice.follow(true, time.monotonic_ns())
            wait_for(lambda count=count: len(played(pids).split()) == count)
    for pid in played(pids).split():
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)

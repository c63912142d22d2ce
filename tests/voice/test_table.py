"""A family's own wording and recordings, as people really save them."""

import os
import struct

import numpy as np
import pytest
from scipy.io import wavfile

from edge.config.schema import VoiceSettings
from edge.control.sentences import SENTENCES
from edge.voice import wav
from edge.voice.table import load_sentences, read_table

GERMAN = "Bereit. Drücke Arm."


def table_of(folder, data, name="sentences.toml"):
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return read_table(folder)


def test_without_a_folder_it_is_english(tmp_path):
    assert load_sentences(VoiceSettings(folder=str(tmp_path / "none"))) == SENTENCES
    assert read_table(tmp_path / "none").mistakes == []


@pytest.mark.parametrize(
    ("data", "name"),
    [
        *(
            (f'# ä\r\nready = "{GERMAN}"\r\n'.encode(code), "sentences.toml")
            for code in ("utf-8-sig", "utf-16", "cp1252")
        ),
        (f"ready = „{GERMAN}“", "sentences.toml"),
        (f'[sentences]\nReady\N{NO-BREAK SPACE}= "{GERMAN}"', "Sentences.toml.txt"),
        ('ready = """Bereit.\n  Drücke\\u0001Arm."""', "sentences.toml"),
    ],
)
def test_what_editors_do_to_a_file_is_no_mistake(tmp_path, data, name):
    table = table_of(tmp_path, data, name)
    assert (table.sentences, table.mistakes) == (SENTENCES | {"ready": GERMAN}, [])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rest = Und Pause", "line 1: cannot read"),
        ('rest = "Und "Pause"', None),
        ('reddy = "Bereit"', "Did you mean `ready`?"),
        ('rest = " . "', "`rest` has no words"),
        ("rest = 3", "`rest` has no words"),
        (f'rest = "{"la " * 200}"', "too long"),
        ('ready = "Erst"', "twice"),
    ],
)
def test_a_mistake_costs_one_sentence_and_is_named(tmp_path, line, message):
    table = table_of(tmp_path, f'{line}\nready = "{GERMAN}"\n')
    assert table.sentences == SENTENCES | {"ready": GERMAN} | ({} if message else {"rest": 'Und "Pause'})
    assert [message in mistake for mistake in table.mistakes] == ([True] if message else [])


@pytest.mark.parametrize(
    ("data", "name", "message"),
    [
        ('{\\rtf1 ready = "x"}', "sentences.toml", "word processor"),
        ('version = 2\nready = "x"', "sentences.toml", "has version 2"),
        ("#" * 200_000, "sentences.toml", "too large"),
        ('ready = "x"', "german.toml", "named sentences.toml"),
        (b"\0\0\0\x20ftypM4A ", "ready.wav", "not a WAV file"),
        (b"ID3", "ready.mp3", "Export it as WAV"),
        (wav.silence(0), "ready.wav", "no sound"),
        (wav.silence(1)[:30], "ready.wav", "no sound"),
        (wav.silence(21), "ready.wav", "lasts 21 s"),
        (wav.silence(1), "reddy.wav", "Did you mean `ready`?"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_file_that_cannot_be_used_is_named(tmp_path, data, name, message):
    table = table_of(tmp_path, data, name)
    assert (table.sentences, table.recordings) == (SENTENCES, {})
    assert [message in mistake for mistake in table.mistakes] == [True]


def test_a_pipe_or_a_file_for_a_folder_does_not_stop_it(tmp_path):
    os.mkfifo(tmp_path / "sentences.toml")
    assert "not a file" in read_table(tmp_path).mistakes[0]
    assert "voice.folder" in read_table(tmp_path / "sentences.toml").mistakes[0]


def test_text_stays_text(tmp_path):
    text = "--help <b>{0} {x.__class__} %s $(id) [[a]] {place} {electrode}"
    table = table_of(tmp_path, f'electrode_loose = "{text}"\nleft = "links"')
    assert table.text("electrode_loose", "C1") == "--help <b>{0} {x.__class__} %s $(id) [[a]] links C1"


def test_recordings_are_found_by_key_and_electrode(tmp_path):
    for name in ("Ready.WAV", "electrode_loose.wav", "electrode_loose-C1.wav"):
        (tmp_path / name).write_bytes(wav.silence(1))
    table = table_of(tmp_path, b"a Mac's leavings", "._Ready.WAV")
    asked = (("ready", ""), ("electrode_loose", "C1"), ("electrode_loose", "C2"))
    assert [table.recording(*each).name for each in asked] == [
        "Ready.WAV",
        "electrode_loose-C1.wav",
        "electrode_loose.wav",
    ]
    assert (table.recording("rest"), table.mistakes) == (None, [])


@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.int32, np.float32])
def test_the_length_of_another_writers_wav(tmp_path, kind):
    wavfile.write(tmp_path / "a.wav", 48_000, np.zeros((72_000, 2), kind))
    assert wav.duration_s((tmp_path / "a.wav").read_bytes()) == 1.5


def test_a_compressed_wav_is_refused():
    sound = bytearray(wav.silence(1))
    struct.pack_into("<H", sound, 20, 0x11)  # IMA ADPCM, as dictaphones save
    with pytest.raises(ValueError, match="compressed"):
        wav.duration_s(bytes(sound))


def test_the_shown_table_passes_the_check_and_a_slip_does_not(brainswitch, tmp_path):
    shown = brainswitch("voice", "show").stdout
    assert table_of(tmp_path, shown) == (SENTENCES, {}, [])
    assert brainswitch("voice", "check", tmp_path).exit_code == 0
    table_of(tmp_path, shown + "oops\n")
    result = brainswitch("voice", "check", tmp_path)
    assert (result.exit_code, "cannot read 'oops'" in result.stderr) == (2, True)
    assert "not a folder" in brainswitch("voice", "check", tmp_path / "typo").stderr
    assert "no sentence" in brainswitch("voice", "say", "reddy").stderr

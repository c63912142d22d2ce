"""The sentences in a family's own words and voice. A mistake costs one sentence, and never stops the box."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from edge.config.schema import VoiceSettings
from edge.control.sentences import SENTENCES, wording
from edge.text import decode_text
from edge.voice import wav

FILE_NAME = "sentences.toml"
VERSION = 1
LONGEST_TEXT = 300  # characters
LONGEST_RECORDING_S = 20
_MOST_TEXT_BYTES, _MOST_WAV_BYTES = 100_000, 10_000_000
_FILE_NAMES = (FILE_NAME, f"{FILE_NAME}.txt")  # Notepad adds the ending unasked
_IN_CURLY_QUOTES = re.compile(r"\s*(\w+)\s*=\s*[“”„«»\"](.*)[“”„«»\"]\s*")
_OTHER_SOUND_FILES = (".mp3", ".m4a", ".aac", ".ogg", ".opus", ".flac", ".wma", ".aiff", ".amr")

_HEADING = f"""\
# What the box says. Save this as {FILE_NAME} in the folder that `voice.folder` names.
# Change only the words between the quotes. A line that you delete keeps its English.
# The box fills in {{place}} and {{electrode}}. After an edit: brainswitch voice check
version = {VERSION}
"""


class Table(NamedTuple):
    sentences: dict[str, str]  # every key, in English where the family gave nothing usable
    recordings: dict[str, Path]  # by key, or by key and electrode: "electrode_loose-c1"
    mistakes: list[str]

    def text(self, key: str, electrode: str = "") -> str:
        return wording(key, electrode, self.sentences)

    def with_texts(self, status: dict[str, Any]) -> dict[str, Any]:
        """The box's status, with the `text` of each sentence under `says`."""
        says = [each | {"text": self.text(each["key"], each["electrode"])} for each in status.get("says", ())]
        return status | {"says": says}

    def recording(self, key: str, electrode: str = "") -> Path | None:
        return self.recordings.get(f"{key}-{electrode.lower()}") or self.recordings.get(key)


def load_sentences(settings: VoiceSettings) -> dict[str, str]:
    return read_table(Path(settings.folder)).sentences


def read_table(folder: Path) -> Table:
    """Never raises. A folder that is not there means English."""
    table = Table(dict(SENTENCES), {}, [])
    try:
        paths = sorted(folder.iterdir(), reverse=True)  # so that sentences.toml wins over sentences.toml.txt
    except FileNotFoundError:
        return table
    except (OSError, ValueError) as error:
        table.mistakes.append(
            f"Cannot read the folder {folder}: {_cause(error)}. Check `voice.folder`, and who may read it."
        )
        return table
    for path in paths:
        try:
            _take_file(path, table)
        except OSError as error:
            table.mistakes.append(f"Cannot read {path}: {_cause(error)}. Make it a file that everybody may read.")
        except ValueError as mistake:
            table.mistakes.append(f"{path} {mistake}")
    return table


def read_recording(path: Path) -> bytes:
    """Raises OSError, or ValueError with the cause and the mend."""
    sound = _read(path, _MOST_WAV_BYTES)
    try:
        seconds = wav.duration_s(sound)
    except ValueError as mistake:
        raise ValueError(f"{mistake}. Export it as WAV, 16-bit PCM.") from None
    if seconds > LONGEST_RECORDING_S:
        raise ValueError(f"lasts {seconds:.0f} s. Cut it to {LONGEST_RECORDING_S} s at most.")
    return sound


def as_toml(sentences: dict[str, str]) -> str:
    quoted = {key: text.replace("\\", "\\\\").replace('"', '\\"') for key, text in sentences.items()}
    return _HEADING + "\n" + "".join(f'{key} = "{text}"\n' for key, text in quoted.items())


def _take_file(path: Path, table: Table) -> None:
    name = path.name.lower()
    stem = name.partition(".")[0]
    if not stem:  # hidden, such as the ._ files that a Mac leaves
        return
    if name in _FILE_NAMES:
        _take_sentences(path, table)
    elif name.endswith(".wav"):
        if (key := stem.partition("-")[0]) not in SENTENCES:
            raise ValueError(f"is named after no sentence. {_suggestion(key)}")
        read_recording(path)
        table.recordings[stem] = path
    elif name.endswith(_OTHER_SOUND_FILES):
        raise ValueError(f"is not used. Export it as WAV, 16-bit PCM, named {stem}.wav.")
    elif name.endswith((".toml", ".rtf", ".docx", ".odt")) or name == "sentences.txt":
        raise ValueError(f"is not used. Save it as plain text, named {FILE_NAME}.")


def _take_sentences(path: Path, table: Table) -> None:
    text = decode_text(_read(path, _MOST_TEXT_BYTES)).replace("\N{NO-BREAK SPACE}", " ")
    if text.startswith(("{\\rtf", "PK\x03")):
        raise ValueError("was saved by a word processor. Save it as plain text.")
    entries = dict(_entries(text, path, table.mistakes))
    if (version := entries.pop("version", VERSION)) != VERSION:
        raise ValueError(
            f"has version {version!r}, and this brainswitch reads {VERSION}. Upgrade it, or correct the line."
        )
    for key, value in entries.items():
        words = _one_line(value) if isinstance(value, str) else ""
        if key not in SENTENCES:
            table.mistakes.append(f"{path}: there is no sentence {key!r}. {_suggestion(key)}")
        elif not any(character.isalnum() for character in words):
            table.mistakes.append(f'{path}: `{key}` has no words. Write them in "quotes", or delete the line.')
        elif len(words) > LONGEST_TEXT:
            table.mistakes.append(f"{path}: `{key}` is too long. Keep it to {LONGEST_TEXT} characters.")
        else:
            table.sentences[key] = words


def _entries(text: str, path: Path, mistakes: list[str]) -> Iterator[tuple[str, object]]:
    """A file that is no TOML is read line by line, so that one slip does not lose a whole translation."""
    if (whole := _parsed(text)) is not None:
        yield from whole
        return
    seen = set()
    for number, line in enumerate(text.split("\n"), start=1):
        entries = _parsed(line)
        if entries is None and (curly := _IN_CURLY_QUOTES.fullmatch(line)):
            entries = [(curly[1].lower(), curly[2])]
        if entries is None:
            mistakes.append(f'{path}, line {number}: cannot read {line.strip()[:60]!r}. Write it as key = "The words."')
        for key, value in entries or ():
            if key in seen:
                mistakes.append(f"{path}, line {number}: {key!r} is there twice, and this one is used. Delete one.")
            seen.add(key)
            yield key, value


def _parsed(text: str) -> list[tuple[str, object]] | None:
    """Keys count under any [heading], and in any case."""
    try:
        parsed = tomllib.loads(text)
    except (ValueError, RecursionError):
        return None
    groups = (value if isinstance(value, dict) else {key: value} for key, value in parsed.items())
    return [(key.lower(), value) for group in groups for key, value in group.items()]


def _one_line(text: str) -> str:
    """Control characters would be commands to a terminal or a synthesiser."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())


def _read(path: Path, most_bytes: int) -> bytes:
    if not path.is_file():  # opening a pipe would wait for ever
        raise ValueError("is not a file. Remove it.")
    with path.open("rb") as file:
        data = file.read(most_bytes + 1)
    if len(data) > most_bytes:
        raise ValueError(f"is too large. Keep it under {most_bytes // 1000:,} kB.")
    return data


def _suggestion(key: str) -> str:
    close = difflib.get_close_matches(key, SENTENCES, n=1)
    return f"Did you mean `{close[0]}`?" if close else "`brainswitch voice show` lists the names."


def _cause(error: OSError | ValueError) -> str:
    return str(error.strerror if isinstance(error, OSError) else error)

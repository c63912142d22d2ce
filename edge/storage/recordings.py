"""Reads recordings, whole or damaged, while the box writes them or not. It never writes."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from edge.control.values import Event
from edge.dsp.words import UNTRUSTED, Words, to_counts
from edge.errors import InputError
from edge.storage.folder import RECORDINGS, number_of, numbered
from edge.storage.parts import SUFFIX, WORD_BYTES, Part, decode_event, read_part

_GAP_BLOCK_SAMPLES = 250_000


def list_recordings(state_dir: Path, since: int = 0) -> list[Path]:
    """Oldest first, from the number `since` on."""
    try:
        folders = numbered(state_dir / RECORDINGS)
        return [folder for folder in folders if number_of(folder) >= since and numbered(folder, SUFFIX)]
    except OSError as error:
        raise InputError(
            f"Cannot read the recordings in {state_dir}: {error.strerror}. They are private: use sudo, "
            "or have your account added with `sudo brainswitch install --engineer NAME`."
        ) from error


def open_recording(path: Path) -> "StoredRecording":
    """Raises InputError if nothing of it can be read."""
    return StoredRecording(path)


class StoredRecording:
    """A recording as it stood when it was opened. Only its last part is held in memory.

    Samples count from the first one kept. `deleted_samples` came before it and fell to the quota.
    """

    def __init__(self, path: Path) -> None:
        self.number = number_of(path)
        self._paths = numbered(path, SUFFIX)
        self._problems: dict[Path, str] = {}
        self._held: dict[Path, Part] = {}
        if self._paths:  # the box may be adding to it
            self._held[self._paths[-1]] = self._read(self._paths[-1])
        header = next((part.header for part in self._parts(self._paths) if part.header), None)
        if header is None:
            raise InputError(f"Recording {self.number} cannot be read: {'; '.join(self.problems) or 'it is gone'}.")
        self.rate_hz = header.rate_hz
        self.config_text = header.config
        self.profile_json = header.profile.encode()
        self.deleted_samples = self._first_stored() if number_of(self._paths[0]) else 0
        last = next((part.samples[-1] for part in self._parts(reversed(self._paths)) if part.samples), None)
        self.samples = last.sample + len(last.data) // WORD_BYTES - self.deleted_samples if last else 0

    @property
    def problems(self) -> list[str]:
        """The damage met so far, in plain words."""
        return [f"part {path.name} {problem}" for path, problem in sorted(self._problems.items())]

    def words(self) -> Words:
        return np.concatenate([np.empty(0, np.int32), *self.blocks()])

    def blocks(self) -> Iterator[Words]:
        """Exactly `samples` words, in blocks of bounded size. A gap holds the last count, untrusted."""
        position, last = self.deleted_samples, np.zeros(1, np.int32)
        for first, words in self._stretches():
            yield from gap_after(last, first - position)
            if len(fresh := words[max(0, position - first) :]):
                yield fresh
                position, last = first + len(words), words[-1:]
        yield from gap_after(last, self.deleted_samples + self.samples - position)

    def events(self) -> list[Event]:
        return list(self.iter_events())

    def iter_events(self) -> Iterator[Event]:
        for part in self._parts(self._paths):
            for row in part.events:
                yield decode_event(row, self.deleted_samples)

    def _first_stored(self) -> int:
        return next((part.samples[0].sample for part in self._parts(self._paths) if part.samples), 0)

    def _stretches(self) -> Iterator[tuple[int, Words]]:
        """Unbroken runs of rows, each with its first sample's number."""
        for part in self._parts(self._paths):
            first, data = 0, bytearray()
            for row in part.samples:
                if row.sample != first + len(data) // WORD_BYTES:
                    if data:
                        yield first, np.frombuffer(data, "<i4")
                    first, data = row.sample, bytearray()
                data += row.data
            if data:
                yield first, np.frombuffer(data, "<i4")

    def _parts(self, paths: Iterable[Path]) -> Iterator[Part]:
        return (self._held.get(path) or self._read(path) for path in paths)

    def _read(self, path: Path) -> Part:
        part = read_part(path)
        if part.problem:
            self._problems[path] = part.problem
        return part


def gap_after(last_word: Words, samples: int) -> Iterator[Words]:
    for done in range(0, samples, _GAP_BLOCK_SAMPLES):
        yield np.full(min(_GAP_BLOCK_SAMPLES, samples - done), to_counts(last_word)[0] + UNTRUSTED, np.int32)

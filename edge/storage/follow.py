"""Reads events as the box writes them, across parts and recordings."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from edge.control.values import Event
from edge.errors import InputError
from edge.storage.folder import number_of, numbered
from edge.storage.parts import SUFFIX, decode_event, read_part
from edge.storage.recordings import StoredRecording, list_recordings, open_recording


class Follower:
    """Starts at the newest part of the newest recording."""

    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir
        self._recording: StoredRecording | None = None
        self._place = (0, 0)  # recording and part
        self._seen = 0  # events of that part
        for folder in list_recordings(state_dir)[-1:]:
            self._place = (number_of(folder), max(map(number_of, numbered(folder, SUFFIX)), default=0))

    def new_events(self) -> Iterator[tuple[StoredRecording, Event]]:
        for folder in list_recordings(self._state_dir, since=self._place[0]):
            with suppress(InputError):  # nothing of it can be read, and the next may be whole
                if self._recording is None or self._recording.number != number_of(folder):
                    self._recording = open_recording(folder)
                yield from self._new_in(folder, self._recording)

    def _new_in(self, folder: Path, recording: StoredRecording) -> Iterator[tuple[StoredRecording, Event]]:
        for path in numbered(folder, SUFFIX):
            place = (recording.number, number_of(path))
            if place > self._place:
                self._place, self._seen = place, 0
            if place == self._place:
                for row in read_part(path).events[self._seen :]:
                    self._seen += 1
                    yield recording, decode_event(row, recording.deleted_samples)

"""A loudspeaker for a virtual clock. It needs no synthesiser: a sentence takes as long as its text."""

import contextlib
from collections.abc import Callable

from edge.clock import NS_PER_S, Clock
from edge.control.sentences import Utterance
from edge.voice import wav
from edge.voice.table import Table, read_recording

_PAUSE_S, _CHARACTER_S = 0.4, 0.08  # near the pace of the English voice


class EmulatedPlayer:
    def __init__(self, clock: Clock, table: Table, on_say: Callable[[str, str], None]) -> None:
        """`on_say` gets the key and the text of each sentence as it starts."""
        self._clock, self._table, self._on_say = clock, table, on_say
        self._ends_ns = 0

    def start(self, utterance: Utterance) -> bool:
        text = self._table.text(utterance.key, utterance.electrode)
        seconds = _PAUSE_S + _CHARACTER_S * len(text)
        if recording := self._table.recording(utterance.key, utterance.electrode):
            with contextlib.suppress(OSError, ValueError):
                seconds = wav.duration_s(read_recording(recording))
        self._ends_ns = self._clock.now_ns() + round(seconds * NS_PER_S)
        self._on_say(utterance.key, text)
        return True

    def is_playing(self) -> bool:
        return self._clock.now_ns() < self._ends_ns

    def stop(self) -> None:
        self._ends_ns = 0

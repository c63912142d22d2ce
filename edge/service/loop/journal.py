"""Batches the loop's samples and events for the second process, and counts what it had to drop."""

from array import array
from collections.abc import Callable
from typing import Any

from edge import __version__
from edge.control.values import Event
from edge.service.messages import Begin, Link, Logged, Samples, ToWorker


class Journal:
    def __init__(self, link: Link, observer: Callable[[Event], None] | None, *, simulated: bool = False) -> None:
        self.simulated = simulated
        self.samples = 0  # since the box started, lost ones included
        self.origin = 0  # the sample at which the current recording began
        self.dropped = 0
        self._link = link
        self._observer = observer
        self._words: list[int] = []
        self._unsent_begin: Begin | None = None

    def begin(self, begin: Begin) -> None:
        self.flush()
        self.origin = self.samples
        self._unsent_begin = begin
        self.log("start", version=__version__, simulated=self.simulated)

    def add(self, word: int) -> None:
        self._words.append(word)
        self.samples += 1

    def skip(self, samples: int) -> None:
        self.flush()
        self.samples += samples

    def log(self, kind: str, /, **details: Any) -> None:
        event = Event(max(self.samples - self.origin - 1, 0), kind, details)
        self.send(Logged(event))
        if self._observer:
            self._observer(event)

    def flush(self) -> None:
        if self._words:
            self.send(Samples(self.samples - self.origin - len(self._words), array("i", self._words).tobytes()))
            self._words.clear()

    def send(self, message: ToWorker) -> bool:
        # Until its Begin is through, anything sent would land in the wrong recording.
        if self._unsent_begin and self._link.send(self._unsent_begin):
            self._unsent_begin = None
        sent = self._unsent_begin is None and self._link.send(message)
        self.dropped += not sent
        return sent

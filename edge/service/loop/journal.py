"""The loop's line to the second process: batches what goes out, counts what it had to drop, and hears what comes."""

from collections.abc import Callable
from typing import Any

from edge import __version__
from edge.clock import NS_PER_S
from edge.control.memory import Memory
from edge.control.values import Event
from edge.dsp.words import Words
from edge.service.messages import Begin, Health, Link, Logged, Remember, Samples, ToLoop, ToWorker

_WORD_BYTES = 4
_SILENCE_NS = 10 * NS_PER_S
_FIRST_RETRY_NS, _LONGEST_RETRY_NS = NS_PER_S, 60 * NS_PER_S
_DROPS_SHOWN_NS = 60 * NS_PER_S


class Journal:
    def __init__(
        self, link: Link, memory: Memory, observer: Callable[[Event], None] | None, now_ns: int, simulated: bool
    ) -> None:
        self.simulated = simulated
        self.samples = 0  # since the box started, lost ones included
        self.origin = 0  # the sample at which the current recording began
        self.dropped = 0
        self.stored = memory  # as it is on the disk
        self.lost = False  # the recorder is dead or behind
        self.replaced = False  # and has been started again, so it needs a new recording
        self.watched = True  # somebody is looking at the status
        self._link, self._observer = link, observer
        self._words = bytearray()
        self._unsent_begin: Begin | None = None
        self._remember, self._stored_number = Remember(0, memory), 0
        self._heard_ns = self._retry_ns = now_ns
        self._wait_ns = _FIRST_RETRY_NS
        self._drops_seen = self._drops_until_ns = 0

    def begin(self, begin: Begin) -> None:
        self.flush()
        self.origin, self._unsent_begin, self.replaced = self.samples, begin, False
        self.log("start", version=__version__, simulated=self.simulated)

    def add(self, words: Words) -> None:
        self._words += words.data
        self.samples += len(words)

    def skip(self, samples: int) -> None:
        self.flush()
        self.samples += samples

    def log(self, kind: str, /, **details: Any) -> None:
        self.record(Event(self.samples - 1, kind, details))

    def record(self, event: Event) -> None:
        """Its sample counts from the start of the box."""
        event = Event(max(event.sample - self.origin, 0), event.kind, event.details)
        self.send(Logged(event))
        if self._observer:
            self._observer(event)

    def remember(self, memory: Memory) -> None:
        self._remember = Remember(self._remember.number + 1, memory)
        self.send(self._remember)

    def flush(self) -> None:
        if self._words:
            self.send(Samples(self.samples - self.origin - len(self._words) // _WORD_BYTES, bytes(self._words)))
            self._words.clear()

    def send(self, message: ToWorker) -> bool:
        # Until its Begin is through, anything sent would land in the wrong recording.
        if self._unsent_begin and self._link.send(self._unsent_begin):
            self._unsent_begin = None
        sent = self._unsent_begin is None and self._link.send(message)
        self.dropped += not sent
        return sent

    def receive(self, now_ns: int) -> ToLoop | None:
        """One message at a time, which bounds the tick."""
        message = self._link.receive()
        if message is not None:
            self._heard_ns = now_ns
        if isinstance(message, Health) and self._stored_number != self._remember.number:
            if message.remembered == self._remember.number:
                self.stored, self._stored_number = self._remember.memory, message.remembered
            else:
                self.send(self._remember)
        if self.dropped != self._drops_seen:
            self._drops_seen, self._drops_until_ns = self.dropped, now_ns + _DROPS_SHOWN_NS
        gone = self._link.broken or now_ns - self._heard_ns > _SILENCE_NS
        self.lost = gone or now_ns < self._drops_until_ns
        if gone and now_ns >= self._retry_ns:
            keeps_dying = now_ns < self._retry_ns + _SILENCE_NS
            self._wait_ns = min(2 * self._wait_ns, _LONGEST_RETRY_NS) if keeps_dying else _FIRST_RETRY_NS
            self._heard_ns, self._retry_ns, self.replaced = now_ns, now_ns + self._wait_ns, True
            self._link.revive()
        return message

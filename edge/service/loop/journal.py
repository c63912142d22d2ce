"""The loop's line to the second process. It never waits, and what a dead recorder had not stored goes to the next."""

from collections.abc import Callable
from typing import Any

from edge import __version__
from edge.clock import NS_PER_S
from edge.control.memory import Memory
from edge.control.sentences import Urgency, Utterance
from edge.control.values import Event
from edge.dsp.words import Words
from edge.service.loop.backlog import Backlog
from edge.service.messages import (
    WATCH_S,
    Begin,
    Fit,
    Fitted,
    Health,
    Link,
    Logged,
    Remember,
    Reply,
    Request,
    Said,
    Samples,
    Snapshot,
    Speak,
    Stored,
    ToWorker,
    Watch,
)

_WORD_BYTES = 4
_RECEIVED_AT_ONCE = 4
_SILENCE_NS = 10 * NS_PER_S
_RETRY_NS = 2 * NS_PER_S
_DROPS_SHOWN_NS = 60 * NS_PER_S


class Journal:
    def __init__(
        self, link: Link, memory: Memory, observer: Callable[[Event], None] | None, now_ns: int, simulated: bool
    ) -> None:
        self.simulated = simulated
        self.samples = 0  # since the box started, lost ones included
        self.origin = 0  # the sample at which the current recording began
        self.stored = memory  # as it is on the disk
        self.lost = False  # the recorder is gone, or so far behind that messages were dropped
        self.watched = False  # somebody is looking at the status
        self._link, self._observer = link, observer
        self._backlog, self._script = Backlog(link), _Script(link)
        self._words = bytearray()
        self._remember, self._stored_number = Remember(0, memory), 0
        self._unanswered_fit: Fit | None = None
        self._heard_ns = self._retry_ns = now_ns
        self._awaits_new_recorder = False
        self._drops_seen = self._drops_until_ns = self._watched_until_ns = 0

    @property
    def dropped(self) -> int:
        return self._backlog.dropped

    def begin(self, begin: Begin) -> None:
        self.flush()
        self.origin, self._unanswered_fit = self.samples, None
        self._backlog.add(begin)
        self.log("start", version=__version__, simulated=self.simulated)

    def add(self, words: Words) -> None:
        self._words += words.tobytes()
        self.samples += len(words)

    def skip(self, samples: int) -> None:
        self.flush()
        self.samples += samples

    def log(self, kind: str, /, **details: Any) -> None:
        self.record(Event(self.samples - 1, kind, details))

    def record(self, event: Event) -> None:
        """Its sample counts from the start of the box."""
        event = Event(max(event.sample - self.origin, 0), event.kind, event.details)
        self._backlog.add(Logged(event))
        if self._observer:
            self._observer(event)

    def remember(self, memory: Memory) -> None:
        self._remember = Remember(self._remember.number + 1, memory)
        self._backlog.add(self._remember)

    def flush(self) -> None:
        if self._words:
            first_sample = self.samples - self.origin - len(self._words) // _WORD_BYTES
            self._backlog.add(Samples(first_sample, bytes(self._words)))
            self._words.clear()

    def send(self, message: ToWorker) -> None:
        if isinstance(message, (Snapshot, Reply)):  # of no use later
            self._link.send(message)
        elif isinstance(message, Speak):
            self._script.follow(message.utterances)
        else:
            if isinstance(message, Fit):
                self._unanswered_fit = message
            self._backlog.add(message)

    def receive(self, now_ns: int) -> Health | Fitted | Request | None:
        """One message for the box at a time, which bounds the tick."""
        message = self._next_for_box(now_ns)
        if isinstance(message, Health):
            self._check_memory(message.remembered)
        elif isinstance(message, Fitted):
            self._unanswered_fit = None
        if self._backlog.dropped != self._drops_seen:
            self._drops_seen, self._drops_until_ns = self._backlog.dropped, now_ns + _DROPS_SHOWN_NS
        gone = self._link.broken or now_ns - self._heard_ns > _SILENCE_NS
        if gone and now_ns >= self._retry_ns:
            self._replace_recorder(now_ns)
        self.lost = gone or self._awaits_new_recorder or now_ns < self._drops_until_ns
        self.watched = now_ns < self._watched_until_ns
        self._backlog.send_some()
        self._script.send_if_due()
        return message

    def _next_for_box(self, now_ns: int) -> Health | Fitted | Request | None:
        for _ in range(_RECEIVED_AT_ONCE):
            if (message := self._link.receive()) is None:
                break
            self._heard_ns = now_ns
            if self._awaits_new_recorder:
                self._awaits_new_recorder = False
                self.log("note", text=f"The recorder was restarted; {self.dropped} messages were dropped so far.")
            if isinstance(message, Stored):
                self._backlog.confirm(message)
            elif isinstance(message, Watch):
                self._watched_until_ns = now_ns + WATCH_S * NS_PER_S
            elif isinstance(message, Said):
                self._script.said = message.numbers
            else:
                return message
        return None

    def _check_memory(self, number_on_disk: int) -> None:
        if self._stored_number == self._remember.number:
            return
        if number_on_disk == self._remember.number:
            self.stored, self._stored_number = self._remember.memory, number_on_disk
        else:
            self._backlog.add(self._remember)

    def _replace_recorder(self, now_ns: int) -> None:
        self._retry_ns = now_ns + _RETRY_NS
        if not self._link.revive():
            return
        self._heard_ns, self._awaits_new_recorder = now_ns, True
        unstored = self._remember if self._stored_number != self._remember.number else None
        self._backlog.start_again(unstored, self._unanswered_fit)
        self._script.start_again()


class _Script:
    """The sentences that are true now, kept until the voice has them."""

    def __init__(self, link: Link) -> None:
        self.said: tuple[int, ...] = ()
        self._link = link
        self._true: tuple[Utterance, ...] = ()
        self._left_out: set[int] = set()
        self._due = False

    def follow(self, utterances: tuple[Utterance, ...]) -> None:
        self._true, self._due = utterances, True
        self._left_out &= {each.number for each in utterances}
        self.send_if_due()

    def start_again(self) -> None:
        self._left_out |= {*self.said, *self._cues()}
        self._due = bool(self._true)

    def send_if_due(self) -> None:
        if self._due:
            self._due = not self._link.send(Speak(tuple(u for u in self._true if u.number not in self._left_out)))
            if self._due:
                self._left_out |= self._cues()  # later they would be out of time

    def _cues(self) -> set[int]:
        return {each.number for each in self._true if each.urgency == Urgency.CUE}

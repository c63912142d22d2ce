"""The last seconds of samples, scores and switches, for the live page. It only copies what the loop sends anyway."""

import os
import threading
from collections import deque
from typing import Any

from edge.service.messages import Begin, Logged, Samples, Snapshot, ToWorker

_KEPT_ITEMS = 200  # about ten seconds
_WAIT_S = 0.4
_WORD_BYTES = 4


class Feed:
    """Times are seconds on one line that runs on from one recording to the next."""

    def __init__(self) -> None:
        self._name = os.urandom(8).hex()  # tells a reader that the recorder was restarted
        self._items: deque[tuple[int, str, tuple[Any, ...]]] = deque(maxlen=_KEPT_ITEMS)
        self._changed = threading.Condition()
        self._count = self._whole = 0
        self._rate_hz = 1
        self._origin_s = self._end_s = 0.0

    def take(self, message: ToWorker) -> None:
        with self._changed:
            if isinstance(message, Begin):
                self._rate_hz, self._origin_s = message.rate_hz, self._end_s
            elif isinstance(message, Samples):
                first_s = self._origin_s + message.first_sample / self._rate_hz
                self._end_s = first_s + len(message.words) / _WORD_BYTES / self._rate_hz
                self._add("batches", first_s, message.words)
                self._publish()
            elif isinstance(message, Logged) and message.event.kind in ("short", "long"):
                self._add("switches", self._origin_s + message.event.sample / self._rate_hz, message.event.kind)
            elif isinstance(message, Snapshot):  # it comes some ticks after the samples, which must not wait for it
                self._add("scores", self._end_s, message.status.get("margin_db"), message.status.get("vetoed"))
                self._publish()

    def since(self, cursor: object) -> dict[str, Any]:
        """What came after the answer that held `cursor`, waiting briefly for news. Any other cursor gets all."""
        match cursor:
            case [self._name, int(seen)]:
                after = seen
            case _:
                after = 0
        with self._changed:
            self._changed.wait_for(lambda: self._whole > after, _WAIT_S)
            items, whole, rate_hz = list(self._items), self._whole, self._rate_hz
        news: dict[str, Any] = {"batches": [], "scores": [], "switches": []}
        for number, kind, item in items:
            if after < number <= whole:
                news[kind].append(item)
        return news | {"cursor": [self._name, whole], "rate_hz": rate_hz}

    def _publish(self) -> None:
        self._whole = self._count
        self._changed.notify_all()

    def _add(self, kind: str, *item: Any) -> None:
        self._count += 1
        self._items.append((self._count, kind, item))

"""Listens to the second process, and replaces it when it dies or falls silent, in a hold too."""

from collections.abc import Callable

from edge.clock import NS_PER_S
from edge.control.controller import Controller
from edge.control.faults import Fault
from edge.service.loop.journal import Journal
from edge.service.messages import Link, ToLoop

_SILENCE_NS = 10 * NS_PER_S
_FIRST_RETRY_NS, _LONGEST_RETRY_NS = NS_PER_S, 60 * NS_PER_S
_DROPS_SHOWN_NS = 60 * NS_PER_S


class RecorderWatch:
    def __init__(
        self, link: Link, journal: Journal, controller: Controller, now_ns: int, replaced: Callable[[], None]
    ) -> None:
        self._link, self._journal, self._controller, self._replaced = link, journal, controller, replaced
        self._heard_ns = self._retry_ns = now_ns
        self._wait_ns = _FIRST_RETRY_NS
        self._dropped = self._drops_until_ns = 0

    def receive(self, now_ns: int) -> ToLoop | None:
        message, journal = self._link.receive(), self._journal
        if message is not None:
            self._heard_ns = now_ns
        if journal.dropped != self._dropped:
            self._dropped, self._drops_until_ns = journal.dropped, now_ns + _DROPS_SHOWN_NS
        lost = self._link.broken or now_ns - self._heard_ns > _SILENCE_NS
        self._controller.report(Fault.RECORDER_LOST, lost or now_ns < self._drops_until_ns)
        if lost and now_ns >= self._retry_ns:
            # Each new one restarts the detector, so one that keeps dying must leave the user time for a burst.
            keeps_dying = now_ns < self._retry_ns + _SILENCE_NS
            self._wait_ns = min(2 * self._wait_ns, _LONGEST_RETRY_NS) if keeps_dying else _FIRST_RETRY_NS
            self._heard_ns, self._retry_ns = now_ns, now_ns + self._wait_ns
            self._link.revive()
            self._replaced()
            journal.log("note", text=f"The recorder was restarted; {journal.dropped} messages were dropped so far.")
        return message

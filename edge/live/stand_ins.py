"""What the box's loop gets on a desk: a feed for its amplifier, pins that lead nowhere, and no stimulator."""

from collections import deque
from collections.abc import Callable

from edge.clinic.files.spans import Floats
from edge.clock import Clock
from edge.config.schema import Config
from edge.control.contact import Contact
from edge.control.faults import Fault
from edge.control.values import Stimulation
from edge.drivers.ads1299 import Reading
from edge.live.feed import FAULTS, POLL_NS, Feed
from edge.service.loop.acquisition import Acquisition
from edge.sim.gpio import SimGpio


class NoStimulator:
    """Never ready, so the loop cannot arm, and it leads to no device."""

    fault = None
    ready = needs_person = False

    def renew(self, command: Stimulation) -> None:
        pass

    def stop(self) -> None:
        pass

    reset = close = stop


def unwired_pins(config: Config, clock: Clock) -> SimGpio:
    pins = SimGpio(clock)
    pins.drive(config.pins.stop_button, False)  # normally closed
    return pins


class FedAcquisition(Acquisition):
    """Its contact watch is given no sample, since no test current flows: contact stays unmeasured."""

    def __init__(
        self,
        feed: Feed,
        config: Config,
        clock: Clock,
        on_rows: Callable[[Floats], None],
        report: Callable[[Fault, bool], None],
    ) -> None:
        self.contact = Contact(config.amplifier.contact)
        self.contact.checked, self.contact.electrodes = True, dict.fromkeys(feed.electrodes)
        self.lost, self.untrusted, self.broken = 0, False, None
        self._feed, self._clock, self._on_rows, self._report = feed, clock, on_rows, report
        self._words: deque[int] = deque()

    @property
    def behind(self) -> bool:
        return bool(self._words)

    def read(self) -> Reading | None:
        if not self._words:
            self._clock.sleep_ns(POLL_NS)
            rows, words = self._feed.poll()
            self._on_rows(rows)
            self._words.extend(words.tolist())
        if not self._words:
            return None
        # A word already says whether it can be trusted. The count of lost ones must not run ahead of the loop's.
        if len(self._words) == 1:
            self.lost = self._feed.lost
        return Reading(counts=self._words.popleft(), lost=0, lead_off=0, drdy_ns=self._clock.now_ns(), fault=None)

    def doubt(self) -> str | None:
        return next((fault.value for fault in self._feed.faults()), None)

    def review(self, now_ns: int) -> None:
        present = self._feed.faults()
        for fault in FAULTS:
            self._report(fault, fault in present)

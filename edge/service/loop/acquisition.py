"""Reads the amplifier, turns its troubles into faults, and repairs it."""

from collections import deque
from collections.abc import Callable

from msgspec.structs import replace

from edge.clock import NS_PER_MS, NS_PER_S, Clock
from edge.config.schema import Amplifier
from edge.control.contact import Contact
from edge.control.faults import Fault
from edge.drivers.ads1299 import Ads1299, Reading
from edge.errors import HardwareError

_SILENCE_NS = 50 * NS_PER_MS
_REPAIR_EVERY_NS = 3 * NS_PER_S
_MOST_LOST_S = 0.05  # in any one second
_CONTACT_FAULTS = (Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.CLIPPING, Fault.HUM)


class Acquisition:
    def __init__(
        self, amplifier: Ads1299, settings: Amplifier, clock: Clock, report: Callable[[Fault, bool], None]
    ) -> None:
        self.contact = Contact(settings.contact)
        self.lost = 0
        self.untrusted = False  # whole stretches, which the detector must not read
        self.broken: Fault | None = None
        self._amplifier, self._clock, self._report = amplifier, clock, report
        self._rate_hz = settings.rate_hz
        self._read_ns = clock.now_ns()
        self._repair_due_ns = self._skipped = 0
        self._restarted = False
        self._unwatched: Reading | None = None
        self._losses: deque[tuple[int, int]] = deque()
        self._corrupt_ns: deque[int] = deque(maxlen=round(_MOST_LOST_S * settings.rate_hz))
        self._sense()

    def read(self) -> Reading | None:
        if last := self._unwatched:  # only now, after its outputs, since now and then it takes a spectrum
            self._watch(last)
        reading = self._unwatched = self._amplifier.read()
        if reading is None:
            if not self.broken and self._clock.now_ns() - self._read_ns > _SILENCE_NS:
                self._break(Fault.CHIP_RESET if self._amplifier.lost_settings() else Fault.DRDY_SILENT)
            return None
        if self.broken:
            reading = self._resume(reading, self.broken)
        self._read_ns = reading.drdy_ns
        if reading.fault:
            self._note_fault(reading)
        if reading.lost:
            self.lost += reading.lost
            self._losses.append((reading.drdy_ns, reading.lost))
        return reading

    def doubt(self) -> str | None:
        """Why the EEG just behind a decision cannot be trusted, though no fault may stand yet."""
        return self.contact.doubt()

    def review(self, now_ns: int) -> None:
        """Report the faults that build up over time."""
        while self._losses and now_ns - self._losses[0][0] > NS_PER_S:
            self._losses.popleft()
        self._report(Fault.SAMPLES_LOST, sum(lost for _, lost in self._losses) > _MOST_LOST_S * self._rate_hz)
        faults = self.contact.faults
        self.untrusted = self.broken is not None or self.contact.deaf
        for fault in _CONTACT_FAULTS:
            self._report(fault, fault in faults)
        corrupt = len(self._corrupt_ns) == self._corrupt_ns.maxlen and now_ns - self._corrupt_ns[0] < NS_PER_S
        self._report(Fault.STALE_SAMPLES, Fault.STALE_SAMPLES in faults or corrupt)

    def repair(self) -> None:
        """Blocks for a fraction of a second. Being broken is a stop fault, so stimulation is already off."""
        if self._clock.now_ns() < self._repair_due_ns:
            return
        try:
            self._amplifier.repair()
        except HardwareError:
            pass  # the fault stands, and the next try comes
        else:
            self._restarted = True
            self._sense()
        self._repair_due_ns = self._clock.now_ns() + _REPAIR_EVERY_NS

    def _note_fault(self, reading: Reading) -> None:
        if reading.fault is Fault.CHIP_RESET:
            self._break(Fault.CHIP_RESET)
        else:
            self._corrupt_ns.append(reading.drdy_ns)

    def _watch(self, reading: Reading) -> None:
        if reading.fault or self.broken:
            self._skipped += 1 + reading.lost
            if self._skipped > self._rate_hz:
                self.contact.forget()
            return
        lost, self._skipped = reading.lost + self._skipped, 0
        if self.contact.step(reading.counts, reading.inputs, lost, reading.lead_off):
            self._sense()

    def _sense(self) -> None:
        self._amplifier.sense(dc=self.contact.wants_dc, floating=self.contact.floating)

    def _break(self, fault: Fault) -> None:
        if not self.broken:
            self.broken, self._restarted = fault, False
            self.contact.forget()
            self._report(fault, True)

    def _resume(self, reading: Reading, fault: Fault) -> Reading:
        # The driver counts edges, and there were none: the clock says how many samples the gap held.
        periods = round((reading.drdy_ns - self._read_ns) * self._rate_hz / NS_PER_S)
        if self._restarted and reading.fault is None:
            self.broken = None
            self._report(fault, False)
        return replace(reading, lost=max(periods - 1, 0))

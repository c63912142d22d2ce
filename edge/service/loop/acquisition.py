"""The box's source of EEG: reads the amplifier, states its troubles as faults, and repairs it."""

from collections import deque
from typing import Any

import numpy as np

from edge.clock import NS_PER_MS, NS_PER_S, Clock
from edge.config.schema import Amplifier
from edge.control.contact import Contact
from edge.control.faults import Fault
from edge.control.values import SignalState
from edge.drivers.ads1299 import Ads1299, Reading
from edge.dsp.words import UNTRUSTED
from edge.errors import HardwareError
from edge.service.loop.source import LONGEST_BLOCK_S, Block

_TICKS_PER_S = 50
_SILENCE_NS = 50 * NS_PER_MS
_REPAIR_EVERY_NS = 3 * NS_PER_S
_MOST_LOST_S = 0.05  # in any one second
_ELECTRODE_FAULTS = (Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.CLIPPING, Fault.HUM)


class Acquisition:
    """A `Source`. It starts the amplifier, which must be powered up."""

    def __init__(self, amplifier: Ads1299, settings: Amplifier, clock: Clock) -> None:
        self.due = False
        self.state = SignalState()
        self.contact = Contact(settings.contact)
        self.broken: Fault | None = None
        self._amplifier, self._clock = amplifier, clock
        self._rate_hz = settings.rate_hz
        self._per_tick = settings.rate_hz // _TICKS_PER_S
        self._words: list[int] = []
        self._counts = self._lost = self._skipped = 0
        self._lost_by_clock = 0  # since the last frame
        self._unwatched = self._repair_due_ns = 0
        self._restarted = False
        self._losses: deque[tuple[int, int]] = deque()
        self._corrupt_ns: deque[int] = deque(maxlen=round(_MOST_LOST_S * settings.rate_hz))
        amplifier.start()
        self._sense()
        self._frame_ns = clock.now_ns()

    def read(self) -> bool:
        reading = self._amplifier.read()
        if reading is None:
            self._count_silence()
        else:
            self._keep(reading)
        self.due = len(self._words) >= self._per_tick
        return reading is not None

    def take(self) -> Block:
        block = Block(np.array(self._words, np.int32), self._lost, self._skipped)
        self._words.clear()
        self._lost = self._skipped = 0
        self.due = False
        contact = self.contact
        checked = contact.checked or self.broken is not None
        state = SignalState(self._faults(), checked, contact.doubted, contact.wants_dc)
        if state != self.state:
            self.state = state
        return block

    def doubt(self) -> str | None:
        return self.contact.doubt()

    def tend(self) -> None:
        if self.broken:
            self._repair()
        else:
            self._sense()

    def status(self) -> dict[str, Any]:
        contact = self.contact
        return {
            "impedance_kohm": contact.impedance_kohm,
            "hum_uv": contact.hum_uv,
            "electrodes": contact.electrodes,
            "leads_off": contact.leads_off,
        }

    def _count_silence(self) -> None:
        """With no DRDY edge to count, the clock says how many samples are lost."""
        silent_ns = self._clock.now_ns() - self._frame_ns
        if not self.broken and silent_ns > _SILENCE_NS:
            self._break(Fault.CHIP_RESET if self._amplifier.lost_settings() else Fault.DRDY_SILENT)
        lost = silent_ns * self._rate_hz // NS_PER_S - 1  # the newest may still come
        self._lose(lost - self._lost_by_clock)
        self._lost_by_clock = max(lost, self._lost_by_clock)

    def _keep(self, reading: Reading) -> None:
        lost = reading.lost
        if self.broken:  # the driver's count began again with each repair
            lost = round((reading.drdy_ns - self._frame_ns) * self._rate_hz / NS_PER_S) - 1
            if self._restarted and reading.fault is None:
                self.broken = None
        elif lost:
            self._losses.append((reading.drdy_ns, lost))
        self._lose(lost - self._lost_by_clock)
        self._frame_ns, self._lost_by_clock = reading.drdy_ns, 0
        if reading.fault is Fault.CHIP_RESET:
            self._break(Fault.CHIP_RESET)
        elif reading.fault:
            self._corrupt_ns.append(reading.drdy_ns)
        self._watch(reading, max(lost, 0))
        self._counts = reading.counts
        untrusted = reading.lead_off or reading.fault or self.broken or self.contact.deaf
        self._words.append(reading.counts + UNTRUSTED if untrusted else reading.counts)

    def _lose(self, samples: int) -> None:
        if samples <= 0:
            return
        if len(self._words) + samples >= LONGEST_BLOCK_S * self._rate_hz:
            self._skipped += len(self._words) + samples - self._per_tick
            self._words.clear()
            self._lost, samples = 0, self._per_tick
        self._words += [self._counts + UNTRUSTED] * samples
        self._lost += samples

    def _watch(self, reading: Reading, lost: int) -> None:
        if reading.fault or self.broken:
            self._unwatched += 1 + lost
            if self._unwatched > self._rate_hz:
                self.contact.forget()
            return
        lost, self._unwatched = lost + self._unwatched, 0
        if self.contact.step(reading.counts, reading.inputs, lost, reading.lead_off):
            self._sense()

    def _faults(self) -> dict[Fault, tuple[str, ...]]:
        contact, now_ns = self.contact, self._clock.now_ns()
        faults = {fault: contact.blamed(fault) for fault in _ELECTRODE_FAULTS if fault in contact.faults}
        if self.broken:
            faults[self.broken] = ()
        while self._losses and now_ns - self._losses[0][0] > NS_PER_S:
            self._losses.popleft()
        if sum(lost for _, lost in self._losses) > _MOST_LOST_S * self._rate_hz:
            faults[Fault.SAMPLES_LOST] = ()
        corrupt = len(self._corrupt_ns) == self._corrupt_ns.maxlen and now_ns - self._corrupt_ns[0] < NS_PER_S
        if corrupt or Fault.STALE_SAMPLES in contact.faults:
            faults[Fault.STALE_SAMPLES] = ()
        if contact.drying:
            faults[Fault.DRYING] = contact.blamed(Fault.DRYING)
        return faults

    def _repair(self) -> None:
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

    def _sense(self) -> None:
        self._amplifier.sense(dc=self.contact.wants_dc, floating=self.contact.floating)

    def _break(self, fault: Fault) -> None:
        if not self.broken:
            self.broken, self._restarted = fault, False
            self.contact.forget()

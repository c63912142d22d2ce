"""The box's source of EEG: reads the amplifier, states its troubles as faults, and repairs it."""

import contextlib
from collections import deque
from collections.abc import Sequence
from typing import Any

from edge.clock import NS_PER_MS, NS_PER_S, Clock
from edge.config.schema import Amplifier
from edge.control.contact import Contact
from edge.control.faults import Fault
from edge.control.values import SignalState
from edge.drivers.ads1299 import Ads1299
from edge.dsp.frames import FrameDecoder
from edge.errors import HardwareError
from edge.service.loop.source import LONGEST_BLOCK_S, Block

_TICKS_PER_S = 50
_TICKS_A_REGISTER_CHECK = 5
_SILENCE_NS = 50 * NS_PER_MS
_REPAIR_EVERY_NS = 3 * NS_PER_S
_MOST_LOST_S = 0.05  # in any one second, and as much may be corrupt
_EVERY_STATUS_BIT = 0xFFFFFF


class Acquisition:
    """A `Source`. It starts the amplifier, which must be powered up. Call `take` whenever it is `due`."""

    def __init__(self, amplifier: Ads1299, settings: Amplifier, clock: Clock) -> None:
        self.due = False
        self.state = SignalState()
        self.contact = Contact(settings.contact)
        self.broken: Fault | None = None
        self._amplifier, self._clock = amplifier, clock
        self._rate_hz, self._frame_bytes = settings.rate_hz, amplifier.frame_bytes
        self._period_ns = NS_PER_S // settings.rate_hz
        self._longest_block = LONGEST_BLOCK_S * settings.rate_hz
        self._tick_samples = settings.rate_hz // _TICKS_PER_S
        self._decoder = FrameDecoder(settings.leads.inputs, settings.gain, self._frame_bytes, self._longest_block)
        self._usual_block = Block(self._decoder.words[: self._tick_samples])
        self._frames: list[int] = []  # the bytes of the block so far, with zeros for each lost frame
        self._tick_bytes = self._tick_samples * self._frame_bytes
        self._lost = self._skipped = 0
        self._silent_since_ns: int | None = None
        self._lost_in_silence = self._unwatched = 0
        self._losses, self._corruptions = _LastSecond(), _LastSecond()
        self._untrusted_bits = self._ticks_to_check = self._repair_due_ns = 0
        self._restarted = False
        self._sensing_is_stale = self._state_is_stale = True
        self._shown: dict[str, Any] | None = None
        amplifier.start()
        self._sense()
        self._started_ns = clock.now_ns()

    def read(self) -> bool:
        frame = self._amplifier.read()
        if frame is None or self._amplifier.lost or self._silent_since_ns is not None:
            self._count_losses(frame)
            if frame is None or self.broken:
                self.due = len(self._frames) >= self._tick_bytes
                return False
        self._frames += frame
        self.due = len(self._frames) >= self._tick_bytes
        return True

    def keep_up(self) -> None:
        if self._clock.now_ns() - self._amplifier.drdy_ns < self._period_ns or self._silent_since_ns is not None:
            return
        with contextlib.suppress(HardwareError):  # the outputs must still be written; the next `read` raises it
            if not self.due and (frame := self._amplifier.read(wait=False)):
                if self._amplifier.lost:
                    self._count_losses(frame)
                self._frames += frame
                self.due = len(self._frames) >= self._tick_bytes

    def take(self) -> Block:
        decoder, contact, block = self._decoder, self.contact, self._usual_block
        samples = len(self._frames) // self._frame_bytes
        if self._lost or samples != self._tick_samples:
            block = Block(decoder.words[:samples], self._lost, self._skipped)
        decoder.raw[: len(self._frames)] = self._frames
        self._frames, self._lost, self._skipped, self.due = [], 0, 0, False
        if missing := decoder.decode(samples, self._untrusted_bits):
            self._note_missing(missing, block)
        elif samples:
            self._unwatched = 0
        if contact.add(decoder.rows, samples):
            contact.judge(self._amplifier.leads_flagged(decoder.status) if contact.wants_dc else 0)
            self._sensing_is_stale = self._state_is_stale = True
            self._shown = None
        if self._state_is_stale or self.state.doubted != (contact.doubt is not None):
            self._renew_state()
        return block

    def doubt(self) -> str | None:
        return self.contact.doubt

    def tend(self) -> None:
        self._ticks_to_check -= 1
        if self.broken:
            self._repair()
        elif self._sensing_is_stale:
            self._sense()
        elif self._ticks_to_check <= 0:
            self._check_registers()

    def status(self) -> dict[str, Any]:
        if self._shown is None:
            keys = ("impedance_kohm", "hum_uv", "electrodes", "leads_off")
            self._shown = {key: getattr(self.contact, key) for key in keys}
        return self._shown

    def _count_losses(self, frame: Sequence[int] | None) -> None:
        """The driver counts DRDY's edges. Where there are none, or they mean nothing, the clock counts instead."""
        amplifier, now_ns = self._amplifier, self._clock.now_ns()
        if self._silent_since_ns is None:
            self._silent_since_ns = max(amplifier.drdy_ns, self._started_ns)
        if frame is None or (self.broken and not self._restarted):
            silent_ns = now_ns - self._silent_since_ns
            self._lose_up_to(silent_ns * self._rate_hz // NS_PER_S - 1)  # the newest may still come
            if not self.broken and silent_ns > _SILENCE_NS:
                self._break(Fault.CHIP_RESET if amplifier.lost_settings() else Fault.DRDY_SILENT)
            return
        if self.broken:  # the driver's count began again with the repair
            self._lose_up_to(round((amplifier.drdy_ns - self._silent_since_ns) * self._rate_hz / NS_PER_S) - 1)
            self.broken = None
        else:
            self._lose_up_to(amplifier.lost)
            self._losses.add(now_ns, amplifier.lost)
        self._silent_since_ns, self._lost_in_silence, self._state_is_stale = None, 0, True

    def _lose_up_to(self, since_last_frame: int) -> None:
        lost = since_last_frame - self._lost_in_silence
        if lost <= 0:
            return
        self._lost_in_silence = since_last_frame
        samples = len(self._frames) // self._frame_bytes + lost
        if samples + self._tick_samples > self._longest_block:  # more frames may come before it is taken
            self._skipped += samples - self._tick_samples
            self._frames, self._lost, lost = [], 0, self._tick_samples
            self._forget_contact()
        self._frames += bytes(lost * self._frame_bytes)
        self._lost += lost

    def _note_missing(self, missing: int, block: Block) -> None:
        if corrupt := missing - block.lost:
            self._corruptions.add(self._clock.now_ns(), corrupt)
            self._state_is_stale, self._ticks_to_check = True, 0  # a chip that was reset sends such frames
        self._unwatched = self._unwatched + missing if missing == len(block.words) else 0
        if self._unwatched > self._rate_hz:
            self._forget_contact()
            self._unwatched = 0

    def _renew_state(self) -> None:
        contact, now_ns = self.contact, self._clock.now_ns()
        lost, corrupt = self._losses.total(now_ns), self._corruptions.total(now_ns)
        faults = {fault: contact.blamed(fault) for fault in sorted(contact.faults)}
        if contact.drying:
            faults[Fault.DRYING] = contact.blamed(Fault.DRYING)
        if self.broken:
            faults[self.broken] = ()
        if lost > _MOST_LOST_S * self._rate_hz:
            faults[Fault.SAMPLES_LOST] = ()
        if corrupt >= int(_MOST_LOST_S * self._rate_hz):
            faults[Fault.STALE_SAMPLES] = ()
        checked = contact.checked or self.broken is not None
        state = SignalState(faults, checked, contact.doubt is not None, contact.wants_dc)
        if state != self.state:
            self.state = state
        self._state_is_stale = bool(lost or corrupt)  # these pass with time alone

    def _sense(self) -> None:
        amplifier, contact = self._amplifier, self.contact
        if amplifier.sense(dc=contact.wants_dc, floating=contact.floating):
            contact.settle(len(self._frames) // self._frame_bytes)
        self._untrusted_bits = _EVERY_STATUS_BIT if contact.deaf else amplifier.lead_off_mask
        self._sensing_is_stale = False

    def _check_registers(self) -> None:
        amplifier = self._amplifier
        amplifier.check_settings()
        self._ticks_to_check = 1 if amplifier.wrong_reads else _TICKS_A_REGISTER_CHECK
        if amplifier.settings_lost:
            self._break(Fault.CHIP_RESET)

    def _break(self, fault: Fault) -> None:
        self.broken, self._restarted = fault, False
        if self._silent_since_ns is None:
            self._silent_since_ns = self._amplifier.drdy_ns
        self._forget_contact()

    def _forget_contact(self) -> None:
        self.contact.forget()
        self._state_is_stale, self._shown = True, None

    def _repair(self) -> None:
        """Blocks for a fraction of a second, so only once the loop has seen the fault and stopped stimulation."""
        if self.broken not in self.state.faults or self._clock.now_ns() < self._repair_due_ns:
            return
        try:
            self._amplifier.repair()
        except HardwareError:
            self._restarted = False  # the fault stands, and the next try comes
        else:
            self._restarted = True
            self._sense()
        self._repair_due_ns = self._clock.now_ns() + _REPAIR_EVERY_NS


class _LastSecond:
    """Counts the samples that something happened to."""

    def __init__(self) -> None:
        self._events: deque[tuple[int, int]] = deque()
        self._total = 0

    def add(self, now_ns: int, samples: int) -> None:
        self._events.append((now_ns, samples))
        self._total += samples

    def total(self, now_ns: int) -> int:
        while self._events and now_ns - self._events[0][0] > NS_PER_S:
            self._total -= self._events.popleft()[1]
        return self._total

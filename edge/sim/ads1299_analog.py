"""What the emulated ADS1299 converts: the head, its electrodes, and the chip's own test inputs.

What a lifted lead does follows the bench measurements of a PiEEG that docs/amplifier.md cites.
Where they leave it open, a field of `Analog` chooses.
"""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from edge.dsp.words import UNTRUSTED

# The channel in counts at gain 24, or each wired input's. An untrusted word arrives as a spoilt frame.
Source = Callable[[], int | Sequence[int]]
# From a conversion's number to eight channels of 24 bits, the first highest; None for a spoilt frame.
Converter = Callable[[int], int | None]

_HIGHEST, _LOWEST = 2**23 - 1, -(2**23)
_COUNTS_PER_UV = 24 * 2**23 / 4.5e6
_GAINS = (1, 2, 4, 6, 8, 12, 24, 24)
_CURRENT_STEPS = (1, 4, 1_000, 4_000)
_THRESHOLDS = (0.95, 0.925, 0.9, 0.875, 0.85, 0.8, 0.75, 0.7)
_SUPPLY_UV = 5e6
_CLOCK_HZ = 2_048_000
_INPUT_CAPACITOR_NF = 4.7
_SWING_UV, _SWING_HZ = 400_000, 4
_WANDER_HZ = (0.07, 0.19, 0.43, 0.79, 1.31)  # our choice: nobody has measured how fast hum changes
_DRAGGED = 1 / 7
_COLLAPSED_KOHM = 0.4
_NO_BIAS_KOHM = (12.0, 9.0, 10.5, 11.0, 9.5, 10.0, 11.5, 9.0)


@dataclass
class Analog:
    """The state of the world outside the chip, and the chip's flaws. Tuples go by input, masks likewise."""

    wired: tuple[int, ...]  # the inputs that have an electrode, the channel's first one first
    shared_ref: bool  # the second lead is on SRB1, not on an N pin
    kohm: tuple[float, ...]
    ref_kohm: float
    series_kohm: float
    currents_na: tuple[float, ...]  # at the setting of 6 nA
    offsets_uv: tuple[float, ...] = (0.0,) * 8
    lifted: int = 0
    ref_lifted_at: int | None = None  # a conversion's number
    bias_lifted: bool = False
    rails: bool = False  # an open lead rails at once; else an input reads as its capacitor, and REF drifts
    tone_needs_ref: bool = True
    tone_works: bool = True  # at a quarter of the sample rate
    comparators_work: bool = True
    railed: bool = False
    swinging: bool = False  # a cable tugged so hard that the signal clips
    frozen: bool = False
    hum_uv: float = 0.0  # rms, as read, on the first electrode
    shared_hum_uv: float = 0.0  # on every input
    hum_hz: float = 50.0
    hum_wander: float = 0.0  # the rms change in the size of both, as a share
    noise_scale: float = 1.0
    offset_uv: float = 23.0
    gain_scale: float = 1.0
    reference_scale: float = 1.0
    dead_inputs: int = 0


class Inputs:
    """The analog side under one set of registers, from conversion number `first` on."""

    def __init__(self, analog: Analog, registers: Sequence[int], channels: int, period_s: float, first: int) -> None:
        self._analog, self._registers, self._period_s, self._first = analog, tuple(registers), period_s, first
        self._srb1 = bool(registers[0x15] & 0x20)
        self._dc = not registers[0x04] & 3
        self._open = analog.lifted | 0xFF & ~sum(1 << n for n in analog.wired)
        self._ref_open = analog.ref_lifted_at is not None or self._srb1 != analog.shared_ref
        self._powered = [n for n in range(channels) if not (registers[0x05 + n] & 0x80 or analog.dead_inputs >> n & 1)]
        loose = registers[0x0F] & self._open or analog.bias_lifted or self._ref_open
        flagged = loose or (self._srb1 and registers[0x10])
        self.may_flag = bool(flagged and registers[0x17] & 2 and analog.comparators_work)

    def lead_off_bits(self, number: int) -> tuple[int, int]:
        """The comparators of the P pins and of the N pins."""
        if not self.may_flag:
            return 0, 0
        analog, registers = self._analog, self._registers
        positive, negative = registers[0x0F], registers[0x10]
        always = negative if self._srb1 else 0  # those pins lead nowhere
        if not self._dc:  # with an AC current they mean nothing
            return positive, negative
        charge_uv = self._charge_uv(analog.wired[0], (number - self._first) * self._period_s)
        needed_uv = (_THRESHOLDS[registers[0x04] >> 5] - 0.5) * _SUPPLY_UV
        if charge_uv < needed_uv:
            return 0, always
        # With no bias lead, currents that no N pin takes back charge the whole head, and REF's capacitor too.
        inputs = positive.bit_count()
        if analog.bias_lifted and self._srb1 and charge_uv * inputs >= needed_uv * (inputs + 1):
            return positive, always
        return positive & self._open, negative if self._ref_open else always

    def converter(self, source: Source) -> Converter:
        registers, analog = self._registers, self._analog
        on_head = [n for n in self._powered if not registers[0x05 + n] & 7]
        if not on_head:
            tests = [(n, self._internal(n)) for n in self._powered]
            return lambda number: sum(_placed(test(number), n) for n, test in tests)
        steady = {n: self._steady_counts(n) for n in on_head}
        length = len(steady[on_head[0]])
        in_full = self._in_full(steady, length)
        troubled = analog.lifted or self._ref_open or analog.railed or analog.swinging
        unusual = sorted(analog.wired) != on_head or any(self._gain(n) != 1 for n in on_head)
        if troubled or unusual or analog.hum_uv or analog.shared_hum_uv:
            return lambda number: in_full(number, source())
        # While no input can clip, one sum converts them all. In offset binary none borrows from its neighbour.
        ones = {n: _placed(1, n) for n in on_head}
        signs = -_LOWEST * sum(ones.values())
        turns = [signs + sum(steady[n][turn] * ones[n] for n in on_head) for turn in range(length)]
        first, every = ones[analog.wired[0]], sum(ones.values()) if len(ones) > 1 else 0
        room = _HIGHEST - max(abs(added) for period in steady.values() for added in period)

        def convert_plainly(number: int) -> int | None:
            value = source()
            if isinstance(value, int) and -room < value < room:
                return (turns[number % length] + value * first - (value >> 1) * every) ^ signs
            return in_full(number, value)

        return convert_plainly

    def _in_full(self, steady: dict[int, list[int]], length: int) -> Callable[[int, int | Sequence[int]], int | None]:
        analog, period_s = self._analog, self._period_s
        # Inputs that share a lost REF still differ by the EEG between them.
        deaf = self._ref_open and len(analog.wired) == 1
        plan = [
            (n, None if deaf or self._open >> n & 1 else analog.wired.index(n), steady[n], self._gain(n))
            for n in steady
        ]

        def convert(number: int, value: int | Sequence[int]) -> int | None:
            if (potentials := _spread(value, len(analog.wired))) is None:
                return None
            time_s, elapsed_s = number * period_s, (number - self._first) * period_s
            mains = math.sqrt(2) * math.sin(math.tau * analog.hum_hz * time_s)
            if analog.hum_wander:
                mains *= max(1 + analog.hum_wander * _wander(time_s), 0.0)
            shared_uv = analog.shared_hum_uv * mains - _SUPPLY_UV * analog.railed
            if self._ref_open:
                shared_uv += self._lost_ref_uv(number, elapsed_s)
            first_uv = analog.hum_uv * mains + analog.swinging * _SWING_UV * math.sin(math.tau * _SWING_HZ * time_s)
            channels = 0
            for n, position, added, gain in plan:
                microvolts = shared_uv + (first_uv if n == analog.wired[0] else 0)
                if self._open >> n & 1:
                    microvolts += self._floating_uv(n, elapsed_s)
                eeg = 0 if position is None else potentials[position]
                channels |= _placed((eeg + added[number % length] + microvolts * _COUNTS_PER_UV) * gain, n)
            return channels

        return convert

    def _gain(self, n: int) -> float:
        return _GAINS[self._registers[0x05 + n] >> 4 & 7] / 24 * (self._registers[0x03] >> 7)

    def _current_na(self, n: int) -> float:
        return self._analog.currents_na[n] * _CURRENT_STEPS[self._registers[0x04] >> 2 & 3]

    def _charge_uv(self, n: int, elapsed_s: float) -> float:
        return _SUPPLY_UV if self._analog.rails else 1e6 * self._current_na(n) * elapsed_s / _INPUT_CAPACITOR_NF

    def _floating_uv(self, n: int, elapsed_s: float) -> float:
        if self._analog.rails or not self._registers[0x0F] >> n & 1:
            return 2 * _SUPPLY_UV
        return self._charge_uv(n, elapsed_s) if self._dc else 0.0

    def _lost_ref_uv(self, number: int, elapsed_s: float) -> float:
        analog = self._analog
        if not analog.shared_ref:
            return self._floating_uv(analog.wired[0], elapsed_s)
        if analog.rails:
            return -_SUPPLY_UV
        since_s = (number - (analog.ref_lifted_at or 0)) * self._period_s
        return -84_000 + 71_000 * math.exp(-since_s / 2) + 1_700 * math.sin(math.tau * 0.7 * since_s)

    def _path_kohm(self, n: int, tone_hz: float) -> float:
        """What the test current of one input meets."""
        analog, registers = self._analog, self._registers
        if not registers[0x0F] >> n & 1:
            return 0.0
        second_kohm = analog.ref_kohm if registers[0x10] >> n & 1 and not self._srb1 else 0.0
        kohm = analog.kohm[n] + analog.series_kohm + second_kohm
        if not tone_hz:
            return kohm
        if self._open >> n & 1 or (self._ref_open and not self._srb1):
            return 1e6 / (math.tau * tone_hz * _INPUT_CAPACITOR_NF)
        if self._ref_open and analog.tone_needs_ref:
            return _COLLAPSED_KOHM
        if analog.bias_lifted and self._srb1:
            kohm = _NO_BIAS_KOHM[n] + analog.series_kohm
        return kohm * _DRAGGED if registers[0x0F] & self._open else kohm

    def _steady_counts(self, n: int) -> list[int]:
        """The offset and one period of the test current's voltage: a square wave, through the sinc³ filter."""
        rate_hz = _CLOCK_HZ / (128 << (self._registers[0x01] & 7))
        mode = self._registers[0x04] & 3
        tone_hz = (0.0, 7.8125, 31.25, rate_hz / 4)[mode]
        offset = round(self._analog.offsets_uv[n] * _COUNTS_PER_UV)
        level = self._current_na(n) * self._path_kohm(n, tone_hz) * _COUNTS_PER_UV
        if not tone_hz:
            return [offset + round(level)]
        level *= mode != 3 or self._analog.tone_works
        length = round(rate_hz / tone_hz)

        def harmonic(order: int, sample: int) -> float:
            x = math.pi * order / length
            return 4 / (math.pi * order) * (math.sin(x) / x) ** 3 * math.sin(2 * x * (sample + 0.3))

        orders = range(1, 2 * length, 2)
        return [offset + round(level * sum(harmonic(order, at) for order in orders)) for at in range(length)]

    def _internal(self, n: int) -> Callable[[int], float]:
        analog, registers = self._analog, self._registers
        mux, test, data_rate = registers[0x05 + n] & 7, registers[0x02], registers[0x01] & 7
        noise_uv = 0.14 * math.sqrt(2 ** (6 - data_rate)) * analog.noise_scale
        steady_uv = analog.offset_uv + {3: 2.5e6, 4: 145_300}.get(mux, 0) / analog.reference_scale
        square_uv = 1875 * (2 if test & 4 else 1) if mux == 5 and test & 0x10 else 0
        half_period = 2 ** (13 - (test & 1) - data_rate)
        counts_per_uv = analog.gain_scale * self._gain(n) * _COUNTS_PER_UV
        noise = random.Random(1299 + n)

        def convert(number: int) -> float:
            high = test & 3 != 3 and number // half_period % 2
            return (steady_uv + noise.gauss(0, noise_uv) + (square_uv if high else -square_uv)) * counts_per_uv

        return convert


def _wander(time_s: float) -> float:
    """Smooth, with an rms of 1 and no short period."""
    return math.sqrt(2 / len(_WANDER_HZ)) * sum(math.sin(math.tau * hz * time_s) for hz in _WANDER_HZ)


def _spread(value: int | Sequence[int], inputs: int) -> Sequence[int] | None:
    """A channel goes on several inputs as if REF lay halfway between its two sides."""
    if not isinstance(value, int):
        return value
    if value >= UNTRUSTED // 2:
        return None
    far = -(value >> 1) if inputs > 1 else 0
    return (value + far,) + (far,) * (inputs - 1)


def _clip(counts: float) -> int:
    return max(_LOWEST, min(_HIGHEST, round(counts)))


def _placed(counts: float, n: int) -> int:
    return (_clip(counts) & 0xFFFFFF) << 24 * (7 - n)

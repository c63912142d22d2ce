"""What the emulated ADS1299 converts: the head, its electrodes, and the chip's own test inputs."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

Converter = Callable[[int], int]  # from a conversion's number to its counts

_HIGHEST, _LOWEST = 2**23 - 1, -(2**23)
_COUNTS_PER_UV = 24 * 2**23 / 4.5e6
_GAINS = (1, 2, 4, 6, 8, 12, 24, 24)
_CURRENTS_NA = (6, 24, 6_000, 24_000)
_CLOCK_HZ = 2_048_000
_INPUT_CAPACITOR_NF = 4.7
_COMPARATOR_UV = 2.25e6  # from mid-supply to 95 % of it
_SWING_UV, _SWING_HZ = 400_000, 4


@dataclass
class Analog:
    """The state of the world outside the chip, and the chip's flaws."""

    impedance_kohm: float  # both electrodes and the board's resistors together
    open_leads: int = 0  # 1 for the positive lead plus 2 for the negative
    input_capacitor: bool = True  # without one an open lead rails at once
    comparators_work: bool = True
    railed: bool = False
    swinging: bool = False  # a cable tugged so hard that the signal clips
    frozen: bool = False
    hum_uv: float = 0.0  # rms, as read
    hum_hz: float = 50.0
    noise_scale: float = 1.0
    offset_uv: float = 23.0
    gain_scale: float = 1.0
    reference_scale: float = 1.0


def make_converter(
    analog: Analog, registers: Sequence[int], source: Callable[[], int], period_s: float, first: int
) -> Converter:
    """For these settings, from conversion number `first` on."""
    channel = registers[0x05]
    if channel & 0x80:
        return lambda _: 0
    gain = _GAINS[channel >> 4 & 7] / 24
    reference_on = registers[0x03] >> 7
    if channel & 7:
        return _internal(analog, registers, gain * _COUNTS_PER_UV * reference_on)
    excitation = _excitation(analog, registers)
    length = len(excitation)
    plain = gain == 1 and reference_on and not (analog.open_leads or analog.railed or analog.swinging or analog.hum_uv)

    def convert_plainly(number: int) -> int:
        counts = source() + excitation[number % length]
        return counts if _LOWEST <= counts <= _HIGHEST else _clip(counts)

    def convert(number: int) -> int:
        trouble_uv = _trouble_uv(analog, registers, number * period_s, (number - first) * period_s)
        return _clip((source() + excitation[number % length] + trouble_uv * _COUNTS_PER_UV) * gain * reference_on)

    return convert_plainly if plain else convert


def lead_off_bits(analog: Analog, registers: Sequence[int], elapsed_s: float) -> int:
    """The comparators, `elapsed_s` after the last change of settings."""
    sensed = analog.open_leads & (registers[0x0F] & 1 | (registers[0x10] & 1) << 1)
    if not (sensed and registers[0x17] & 2 and analog.comparators_work):
        return 0
    if registers[0x04] & 3:
        return 3  # with an AC current they mean nothing
    return sensed if _charge_uv(analog, registers, elapsed_s) >= _COMPARATOR_UV else 0


def _clip(counts: float) -> int:
    return max(_LOWEST, min(_HIGHEST, round(counts)))


def _current_na(registers: Sequence[int]) -> float:
    return _CURRENTS_NA[registers[0x04] >> 2 & 3] * ((registers[0x0F] & 1) + (registers[0x10] & 1)) / 2


def _charge_uv(analog: Analog, registers: Sequence[int], elapsed_s: float) -> float:
    return 1e6 * _current_na(registers) * elapsed_s / _INPUT_CAPACITOR_NF if analog.input_capacitor else 5e6


def _trouble_uv(analog: Analog, registers: Sequence[int], time_s: float, elapsed_s: float) -> float:
    total = analog.hum_uv * math.sqrt(2) * math.sin(math.tau * analog.hum_hz * time_s)
    if analog.swinging:
        total += _SWING_UV * math.sin(math.tau * _SWING_HZ * time_s)
    if analog.railed:
        total -= 5e6
    elif analog.open_leads and not (registers[0x04] & 3 and analog.input_capacitor):
        total += _charge_uv(analog, registers, elapsed_s)
    return total


def _excitation(analog: Analog, registers: Sequence[int]) -> list[int]:
    """One period of the lead-off current's voltage: a square wave, through the sinc³ filter."""
    rate_hz = _CLOCK_HZ / (128 << (registers[0x01] & 7))
    tone_hz = (0.0, 7.8125, 31.25, rate_hz / 4)[registers[0x04] & 3]
    kohm = analog.impedance_kohm
    if analog.open_leads and tone_hz:
        kohm = 1e6 / (math.tau * tone_hz * _INPUT_CAPACITOR_NF)
    level = _current_na(registers) * kohm * _COUNTS_PER_UV
    if not tone_hz:
        return [round(level)]
    length = round(rate_hz / tone_hz)

    def harmonic(order: int, sample: int) -> float:
        x = math.pi * order / length
        return 4 / (math.pi * order) * (math.sin(x) / x) ** 3 * math.sin(2 * x * (sample + 0.3))

    return [round(level * sum(harmonic(order, n) for order in range(1, 2 * length, 2))) for n in range(length)]


def _internal(analog: Analog, registers: Sequence[int], counts_per_uv: float) -> Converter:
    mux, test, data_rate = registers[0x05] & 7, registers[0x02], registers[0x01] & 7
    noise_uv = 0.14 * math.sqrt(2 ** (6 - data_rate)) * analog.noise_scale
    steady_uv = analog.offset_uv + {3: 2.5e6, 4: 145_300}.get(mux, 0) / analog.reference_scale
    square_uv = 1875 * (2 if test & 4 else 1) if mux == 5 and test & 0x10 else 0
    half_period = 2 ** (13 - (test & 1) - data_rate)
    noise = random.Random(1299)

    def convert(number: int) -> int:
        high = test & 3 != 3 and number // half_period % 2
        microvolts = steady_uv + noise.gauss(0, noise_uv) + (square_uv if high else -square_uv)
        return _clip(microvolts * analog.gain_scale * counts_per_uv)

    return convert

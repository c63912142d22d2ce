"""Judges the chip on its own test inputs. A value too good to be true fails too."""

from collections.abc import Callable, Iterable
from statistics import fmean, median, pstdev
from typing import NamedTuple

from edge.config.schema import Amplifier
from edge.drivers.ads1299.registers import Input

_SQUARE_UV = 3750.0
_CHIP_MEND = "Check the board's 5 V analog supply and its reference capacitors; else change the board."


class Check(NamedTuple):
    name: str
    value: float
    unit: str
    low: float
    high: float
    mend: str

    @property
    def passed(self) -> bool:
        return self.low <= self.value <= self.high


class SelfTest(NamedTuple):
    passed: bool
    checks: tuple[Check, ...]

    @property
    def reason(self) -> str:
        """The first failure and its mend; empty after a pass."""
        failed = next((check for check in self.checks if not check.passed), None)
        if failed is None:
            return ""
        return (
            f"The amplifier failed its self-test on {failed.name}: {failed.value:.4g} {failed.unit}, "
            f"outside {failed.low:g} to {failed.high:g}. {failed.mend}"
        )


class Capture(NamedTuple):
    """Fewer frames than asked for means that DRDY fell silent."""

    inputs_uv: list[list[float]]
    frames: int
    corrupt: int
    rate_hz: float


def run_self_test(capture: Callable[[Input, int], Capture], settings: Amplifier) -> SelfTest:
    rate_hz, drdy_pin = settings.rate_hz, settings.drdy
    # 0.52 s holds a whole period of the square wave.
    plan = {Input.SHORTED: rate_hz // 4, Input.THERMOMETER: 5, Input.SQUARE_WAVE: round(0.52 * rate_hz)}
    captures = {source: capture(source, samples) for source, samples in plan.items()}
    asked = sum(plan.values())
    got = sum(each.frames for each in captures.values())
    corrupt = sum(each.corrupt for each in captures.values())
    checks = [
        Check("conversions", got, "frames", asked, asked, f"Check the wire from DRDY to GPIO {drdy_pin}."),
        Check("corrupt frames", corrupt, "frames", 0, 0, "Shorten the SPI wires or lower `amplifier.spi_speed_hz`."),
    ]
    if all(check.passed for check in checks):
        checks += _analog_checks(captures, rate_hz)
    return SelfTest(all(check.passed for check in checks), tuple(checks))


def _analog_checks(captures: dict[Input, Capture], rate_hz: int) -> list[Check]:
    """Each is that of the worst input in use."""
    shorted_uv = captures[Input.SHORTED].inputs_uv
    squares_uv = [sorted(square) for square in captures[Input.SQUARE_WAVE].inputs_uv]
    plateau = len(squares_uv[0]) // 8  # clear of both the outliers and the edges
    swings_uv = [square[-plateau] - square[plateau] for square in squares_uv]
    # The reference cancels out of the square wave, so only the thermometer shows a wrong one.
    thermometer_uv = median(captures[Input.THERMOMETER].inputs_uv[0])
    return [
        Check(
            "sample rate",
            captures[Input.SQUARE_WAVE].rate_hz,
            "Hz",
            0.97 * rate_hz,
            1.03 * rate_hz,
            "Check CLKSEL, and that an external clock runs at 2.048 MHz.",
        ),
        _worst("square wave", swings_uv, "µV p-p", 0.95 * _SQUARE_UV, 1.05 * _SQUARE_UV),
        # The datasheet gives 0.14 µV at 250 Hz and 0.20 at 500. No working converter is much quieter.
        _worst("shorted noise", map(pstdev, shorted_uv), "µV rms", 0.05, 1.5),
        _worst("shorted offset", map(fmean, shorted_uv), "µV", -500, 500),
        Check("chip temperature", 25 + (thermometer_uv - 145_300) / 490, "°C", -30, 100, _CHIP_MEND),
    ]


def _worst(name: str, values: Iterable[float], unit: str, low: float, high: float) -> Check:
    return Check(name, max(values, key=lambda value: abs(2 * value - low - high)), unit, low, high, _CHIP_MEND)

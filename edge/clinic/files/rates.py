"""Settles the sample rate between what a file states and what its clock shows."""

from typing import NamedTuple, NoReturn

from edge.clinic.files.timeline import Timeline
from edge.errors import InputError

_USUAL_HZ = (100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 600, 1000, 1024, 1600, 2000, 2048, 4000, 8000, 16_000)
_RARE_HZ = (120, 220, 240, 400, 480, 800, 1200, 2400, 2500, 4096, 4800, 5000, 10_000)  # lost rows can mimic these
_CLOSE = 0.003
_CRYSTAL_DOUBT = 0.015  # a board's clock never quite agrees with the computer's
_CONTRADICTION = 0.05
_MEND = "If that is wrong, give the true rate with --rate."


class Clock(NamedTuple):
    """What a file's time stamps show."""

    rate_hz: float  # as measured
    doubt: float  # of that rate, as a share
    exact: bool
    timeline: Timeline
    slipped_s: float = 0.0  # lasting delays too small to tell from the computer's own
    resets: tuple[int, ...] = ()  # the rows before which the clock was set


def usual_rate_hz(rate_hz: float, doubt: float) -> float | None:
    """An amplifier's rate within that share of this one."""
    near = [hz for hz in _USUAL_HZ if abs(hz / rate_hz - 1) <= min(doubt, 0.1)]
    near += [hz for hz in _RARE_HZ if abs(hz / rate_hz - 1) <= min(doubt, _CLOSE)]
    return float(min(near, key=lambda hz: abs(hz - rate_hz))) if near else None


def nearest_rate_hz(rate_hz: float, doubt: float) -> float:
    """A round rate where the doubt allows one."""
    whole = float(round(rate_hz))
    return usual_rate_hz(rate_hz, doubt) or (whole if abs(whole / rate_hz - 1) <= doubt else round(rate_hz, 6))


def settle_rate_hz(name: str, stated_hz: float | None, clock: Clock | None) -> tuple[float | None, list[str]]:
    """The rate, and notes on whatever leaves it in doubt."""
    if clock is None:
        return stated_hz, []
    shown_hz, notes = clock.rate_hz, []
    rate_hz = nearest_rate_hz(shown_hz, clock.doubt if clock.exact else _CRYSTAL_DOUBT)
    shows = f"{shown_hz:.{1 if shown_hz < 1000 else 0}f}".removesuffix(".0")
    if stated_hz:
        off = abs(shown_hz / stated_hz - 1) - clock.doubt
        if not (off > _CONTRADICTION and clock.doubt < _CRYSTAL_DOUBT and usual_rate_hz(shown_hz, _CRYSTAL_DOUBT)):
            rate_hz = stated_hz
        if off > _CRYSTAL_DOUBT:
            lost = " Rows may be lost." * (shown_hz < rate_hz * (1 - _CRYSTAL_DOUBT))
            notes.append(
                f"{name} states {stated_hz:g} Hz, and its clock shows {shows}.{lost} "
                f"It is read at {rate_hz:g} Hz. {_MEND}"
            )
    elif clock.doubt > _CRYSTAL_DOUBT or not usual_rate_hz(shown_hz, _CLOSE + clock.doubt):
        why = "a rough estimate" if clock.doubt > _CRYSTAL_DOUBT else "an estimate and no usual rate: rows may be lost"
        notes.append(f"The clock in {name} shows {shows} Hz, which is {why}. It is read at {rate_hz:g} Hz. {_MEND}")
    if clock.slipped_s and not notes:
        notes.append(
            f"The clock in {name} falls {clock.slipped_s:.2f} s behind in small steps. Rows may be lost there, but it "
            f"is too unsteady to place gaps. It is read at {rate_hz:g} Hz. {_MEND}"
        )
    return rate_hz, notes


def ask_for_rate(name: str) -> NoReturn:
    raise InputError(
        f"{name} states no sample rate and has no column of times. Give it with --rate HZ (a PiEEG records at 250)."
    )

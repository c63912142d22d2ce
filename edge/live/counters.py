"""Reads the boards' packet numbers, to tell how many samples were lost, and where."""

_BYTE = 256
_STEPS_TO_BELIEVE = 300  # more than a byte's turn, so that a counter which wraps sooner is never believed


class Counter:
    loss_shifts_level = False  # the board sends changes, so after a loss every value is off by the lost ones
    level_jumps = False  # the latest sample puts that right, with a jump

    def step(self, number: int, periods: float) -> int | None:
        """Sample periods since the sample before: 1, more after a loss, 0 for a copy, None if it cannot tell.

        `periods` is the same by the time stamps. It is rough, and only counts a counter's whole turns.
        """
        raise NotImplementedError


class PacketCounter(Counter):
    """Each packet holds `samples` samples. Its number is `stride` more than the last one's, and wraps at `wrap`."""

    def __init__(self, *, samples: int = 1, stride: int = 1, wrap: int = _BYTE) -> None:
        self._samples, self._stride, self._wrap = samples, stride, wrap
        self._last: int | None = None
        self._seen = 0  # samples with that number

    def step(self, number: int, periods: float) -> int | None:
        last, self._last = self._last, number
        self._seen = self._seen + 1 if number == last else 1
        if last is None or self._seen > 4 * self._samples:  # a number that stands still counts nothing
            return None
        if number == last:
            return 1 if self._seen <= self._samples else 0
        packets = -(-((number - last) % self._wrap) // self._stride)
        return _with_turns((packets - 1) * self._samples + 1, self._wrap // self._stride * self._samples, periods)


class GanglionCounter(Counter):
    """A packet holds two samples, and a cycle 100 packets. Numbers are 100 higher with the accelerometer off.

    Firmware 3 counts from 0 to 99. Firmware 2 counts from 1 to 100 and sends only changes, so it begins each
    cycle with a packet 0 that holds one whole sample. The numbers show which of the two it is.
    """

    def __init__(self) -> None:
        self._last: int | None = None
        self._seen = 0
        self._lost_in_cycle = False

    def step(self, number: int, periods: float) -> int | None:
        last, seen, self._last, self.level_jumps = self._last, self._seen, number, False
        self._seen = seen + 1 if number == last else 1
        if last is None:
            return None
        if number == last:
            return 1 if self._seen <= 2 else None
        if number == 200 or (last, number) == (100, 0) or (last == 0 and seen == 1):
            self.loss_shifts_level = True
        turn = 201 if self.loss_shifts_level else 200
        last_size = 1 if self.loss_shifts_level and last == 0 else 2
        step = _with_turns((self._place(number) - self._place(last) - last_size) % turn + 1, turn, periods)
        self._lost_in_cycle |= step > 1
        if self.loss_shifts_level and number == 0:
            self.level_jumps, self._lost_in_cycle = self._lost_in_cycle, False
        return step

    def _place(self, number: int) -> int:
        """Of the packet's first sample in the cycle."""
        if not self.loss_shifts_level:
            return 2 * (number % 100)
        return 1 + 2 * ((number - 1) % 100) if number else 0


class UnknownCounter(Counter):
    """A counter of unknown habits is believed once it has kept one stride for more than a turn of its low byte."""

    def __init__(self) -> None:
        self._stride = self._kept = 0
        self._last: int | None = None

    def step(self, number: int, periods: float) -> int | None:
        last, self._last = self._last, number
        if last is None or (number < last and last >= _BYTE):  # a wide counter may wrap anywhere
            return None
        change = (number - last) % _BYTE
        if self._kept < _STEPS_TO_BELIEVE:
            self._stride, self._kept = change, self._kept + 1 if change and change == self._stride else 0
            return None
        return _with_turns(-(-change // self._stride), _BYTE // self._stride, periods)


def _with_turns(step: int, turn: int, periods: float) -> int:
    return step if step == 1 else step + turn * max(round((periods - step) / turn), 0)

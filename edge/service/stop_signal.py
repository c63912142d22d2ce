"""Turns a signal into a flag, for the box and for `live`."""

import signal
from types import FrameType


class StopSignal:
    """Notes SIGTERM, SIGINT or SIGHUP, so that the loop ends between two turns."""

    def __init__(self) -> None:
        self.name: str | None = None
        for name in ("SIGTERM", "SIGINT", "SIGHUP", "SIGBREAK"):  # Windows has the last in place of SIGHUP
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), self._note)

    def _note(self, number: int, _frame: FrameType | None) -> None:
        self.name = signal.Signals(number).name

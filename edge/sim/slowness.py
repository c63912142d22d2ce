"""Lets the loop's own computing take time on the virtual clock, as it would on a slower computer."""

import time
from collections.abc import Callable
from typing import Any

from edge.clock import Clock


class Slowness:
    """It counts this thread's CPU time, so other programs on the computer add little."""

    def __init__(self, clock: Clock) -> None:
        self.factor = 0.0
        self._clock = clock
        self._began_ns: int | None = None  # while the loop's own code runs
        self._reading_ns = min(-time.thread_time_ns() + time.thread_time_ns() for _ in range(50))

    def run(self, turn: Callable[[], None]) -> None:
        self._began_ns = time.thread_time_ns()
        try:
            turn()
        finally:
            self._charge()

    def exempt(self, emulator: object, *methods: str) -> None:
        """These are not the loop's own work. What it did before calling one has passed by then."""
        for name in methods:
            if name not in vars(emulator):
                setattr(emulator, name, self._free_of_charge(getattr(emulator, name)))

    def _free_of_charge(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            was_running = self._charge()
            try:
                return method(*arguments)
            finally:
                if was_running:
                    self._began_ns = time.thread_time_ns()

        return call

    def _charge(self) -> bool:
        now_ns, began_ns, self._began_ns = time.thread_time_ns(), self._began_ns, None
        if began_ns is not None:
            self._clock.sleep_ns(round((now_ns - began_ns - self._reading_ns) * self.factor))
        return began_ns is not None

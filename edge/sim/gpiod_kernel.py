"""Stands in for gpiod's C extension and the kernel, so that gpiod's real Python classes run on simulated pins."""

import errno
import os
from collections import deque
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import gpiod
from gpiod.line import Bias, Clock, Direction, Drive, Edge, Value

from edge.clock import NS_PER_S
from edge.sim.gpio import SimGpio

_EVENT_BUFFER = 16


def _error(code: int) -> OSError:
    return OSError(code, os.strerror(code))


class GpiodKernel:
    """`labels` maps each device's name to its chip's label. Only the Pi's own chip has the pins."""

    def __init__(self, pins: SimGpio, labels: dict[str, str]) -> None:
        self.pins = pins
        self.labels = labels
        self.holders = {7: "spi0 CS1", 8: "spi0 CS0"}
        self.permitted = True
        self.broken: set[int] = set()
        self.first_seqno = 1
        self.requests: list[_Request] = []  # a request's index is its file descriptor
        self._handles: dict[tuple[str, int], Any] = {}

    def install(self, patch: Callable[[str, Any], None]) -> None:
        """`patch` sets a dotted name, as pytest's monkeypatch.setattr does."""
        patch("gpiod._ext.Chip", lambda path: _Chip(self, path))
        patch("gpiod._ext.LineConfig", _LineConfig)
        patch("gpiod._ext.LineSettings", SimpleNamespace)
        patch("gpiod.line_request.poll_fd", lambda fd, timeout: self.requests[fd].poll(timeout))

    def handle(self, role: str, pin: int) -> Any:
        """Kept after a release, since a Pi's kernel goes on driving a released output."""
        if (role, pin) not in self._handles:
            self._handles[role, pin] = getattr(self.pins, role)(pin)
        return self._handles[role, pin]


class _LineConfig:
    def __init__(self) -> None:
        self.settings: dict[int, SimpleNamespace] = {}

    def add_line_settings(self, offsets: list[int], settings: SimpleNamespace) -> None:
        self.settings |= dict.fromkeys(offsets, settings)


class _Chip:
    def __init__(self, kernel: GpiodKernel, path: str) -> None:
        self._kernel = kernel
        self._name = Path(path).name
        if not kernel.permitted:
            raise _error(errno.EACCES)
        if self._name not in kernel.labels:
            raise _error(errno.ENOTTY)

    def close(self) -> None:
        pass

    def get_info(self) -> gpiod.ChipInfo:
        return gpiod.ChipInfo(self._name, self._kernel.labels[self._name], 54)

    def get_line_name(self, offset: int) -> str:
        return f"GPIO{offset}"

    def get_line_info(self, offset: int, watch: bool) -> gpiod.LineInfo:
        holder = self._kernel.holders.get(offset)
        modes = (Bias.UNKNOWN.value, Drive.PUSH_PULL.value, Edge.NONE.value, Clock.MONOTONIC.value)
        name = self.get_line_name(offset)
        return gpiod.LineInfo(
            offset, name, holder is not None, holder or "", Direction.INPUT.value, False, *modes, False, 0
        )

    def request_lines(self, config: _LineConfig, consumer: str | None, buffer_size: int | None) -> "_Request":
        ((pin, settings),) = config.settings.items()
        if not self._kernel.labels[self._name].startswith("pinctrl-"):
            raise AssertionError(f"{self._name} is not the chip of the header's pins")
        if pin in self._kernel.holders:
            raise _error(errno.EBUSY)
        request = _Request(self._kernel, self._name, pin, settings, buffer_size or _EVENT_BUFFER)
        self._kernel.holders[pin] = consumer or "?"
        return request


class _Request:
    def __init__(self, kernel: GpiodKernel, chip_name: str, pin: int, settings: SimpleNamespace, size: int) -> None:
        self.chip_name = chip_name
        self.offsets = [pin]
        self.fd = len(kernel.requests)
        self._kernel = kernel
        self._pin = pin
        self._events: deque[gpiod.EdgeEvent] = deque(maxlen=size)
        self._seqno = kernel.first_seqno
        self._role = _role(settings)
        self._handle = kernel.handle(self._role, pin)
        if self._role == "output":
            self._handle.set(settings.output_value == Value.ACTIVE.value)
        elif self._role == "falling_edges":
            self._handle.wait(0)
        kernel.requests.append(self)

    def release(self) -> None:
        del self._kernel.holders[self._pin]

    def set_values(self, values: dict[int, Value]) -> None:
        if self._role != "output" or self._pin in self._kernel.broken:
            raise _error(errno.EPERM if self._role != "output" else errno.EIO)
        self._handle.set(values[self._pin].value == Value.ACTIVE.value)

    def get_values(self, offsets: list[int], values: list[Value]) -> None:
        if offsets != self.offsets or self._pin in self._kernel.broken:
            raise _error(errno.EIO)
        values[0] = Value.ACTIVE if self._kernel.pins.level(self._pin) else Value.INACTIVE

    def poll(self, timeout_s: float) -> bool:
        edges = self._handle.wait(0 if self._events else round(timeout_s * NS_PER_S))
        for _ in range(edges.falls if edges else 0):
            kind, number = gpiod.EdgeEvent.Type.FALLING_EDGE.value, self._seqno % 2**32
            self._events.append(gpiod.EdgeEvent(kind, edges.timestamp_ns, self._pin, number, number))
            self._seqno += 1
        return bool(self._events)

    def read_edge_events(self, max_events: int | None) -> list[gpiod.EdgeEvent]:
        if not self._events:
            raise AssertionError("reading with no event waiting blocks for ever")
        return [self._events.popleft() for _ in range(min(len(self._events), max_events or 64))]


def _role(settings: SimpleNamespace) -> str:
    if settings.active_low or settings.debounce_period or settings.event_clock != Clock.MONOTONIC.value:
        raise AssertionError("the pin interface promises plain levels, every edge, and monotonic time")
    if settings.direction == Direction.OUTPUT.value:
        return "output"
    if settings.direction != Direction.INPUT.value or settings.bias != Bias.PULL_UP.value:
        raise AssertionError("an input without its pull-up floats")
    return {Edge.NONE.value: "input", Edge.FALLING.value: "falling_edges"}[settings.edge_detection]

"""The second process: everything that may wait. It ends when the loop's end of the channel closes."""

import contextlib
import itertools
import queue
import signal
import socket
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from edge.drivers.supply import battery_percent, under_voltage
from edge.errors import InputError
from edge.service import control_socket, messages
from edge.service.messages import (
    Begin,
    Fit,
    Health,
    Keep,
    Logged,
    Remember,
    Reply,
    Request,
    Samples,
    Snapshot,
    ToLoop,
    ToWorker,
)
from edge.service.recorder.disk_writer import DiskWriter
from edge.service.recorder.feed import Feed
from edge.service.recorder.fitting import FitJob, RecentSamples, fit_apart
from edge.service.recorder.socket_server import serving

_FLUSH_S = 0.5
_HEALTH_S = 1.0
_STALL_S = 5.0
_REPLY_S = 3.0
_FRESH_S = 2.0
_FIRST_STATUS_S = 0.5
_QUEUE_MESSAGES = 3000  # five minutes of samples
_RESULTS = ("calibration", "practice", "quiet")  # the events that end an exercise


class Worker:
    def __init__(self, channel: socket.socket, writer: DiskWriter) -> None:
        self._channel, self._writer = channel, writer
        self._to_disk: queue.SimpleQueue[ToWorker | None] = queue.SimpleQueue()  # `_queue` bounds it
        self._flushed_ok, self._flushed_s = True, time.monotonic()
        self._urgent, self._loop_heard = threading.Event(), threading.Event()
        self._recent = RecentSamples(0)
        self._status: tuple[dict[str, Any], float] | None = None
        self._latest_events: deque[dict[str, Any]] = deque(maxlen=8)
        self._last_result: dict[str, Any] | None = None
        self._feed = Feed()
        self._rate_hz = 1
        self._numbers = itertools.count(1)
        self._awaited: dict[int, queue.SimpleQueue[Reply]] = {}

    def run(self) -> None:
        disk = _thread(self._write_to_disk)
        _thread(self._report_health, disk)
        buffer = memoryview(bytearray(messages.MAX_BYTES))
        with contextlib.suppress(ConnectionError):
            while size := self._channel.recv_into(buffer):
                self._take(messages.decode_for_worker(buffer[:size]))
        self._status = None
        self._to_disk.put(None)
        disk.join(_STALL_S)

    def answer(self, action: str, arguments: dict[str, Any]) -> dict[str, Any]:
        """Runs on a client's own thread."""
        if action == "status":
            return self._fresh_status()
        if action == "feed":
            return self._feed.since(arguments.get("cursor")) | {"status": self._fresh_status()}
        number = next(self._numbers)
        replies = self._awaited[number] = queue.SimpleQueue()
        try:
            self._tell_loop(Request(action, arguments, number))
            reply = replies.get(timeout=_REPLY_S)
        except queue.Empty:
            raise InputError("The box's loop does not answer. Try again, or restart the service.") from None
        finally:
            del self._awaited[number]
        if reply.error:
            raise InputError(reply.error)
        return reply.answer

    def _take(self, message: ToWorker) -> None:
        if isinstance(message, Snapshot):
            self._status = (message.status, time.monotonic())
            if not self._loop_heard.is_set():
                self._loop_heard.set()
        elif isinstance(message, Reply):
            if replies := self._awaited.get(message.request):
                replies.put(message)
        elif isinstance(message, Fit):
            _thread(self._fit, self._recent.job(message))
        else:
            self._remember(message)
            self._queue(message)
        self._feed.take(message)

    def _remember(self, message: ToWorker) -> None:
        if isinstance(message, Begin):
            self._recent, self._rate_hz = RecentSamples(message.rate_hz), message.rate_hz
        elif isinstance(message, Samples):
            self._recent.add(message)
        elif isinstance(message, Logged) and message.event.kind != "contact":
            event = message.event
            self._latest_events.append({"t": event.sample / self._rate_hz, "event": event.kind, **event.details})
            if event.kind in _RESULTS:
                self._last_result = self._latest_events[-1]

    def _queue(self, message: ToWorker) -> None:
        # With a stalled disk, samples and events give way, and leave room for a Begin or a profile.
        room = _QUEUE_MESSAGES - 100 if isinstance(message, Samples | Logged) else _QUEUE_MESSAGES
        if self._to_disk.qsize() < room:
            self._to_disk.put(message)
        if isinstance(message, Remember | Keep):
            self._urgent.set()

    def _fresh_status(self) -> dict[str, Any]:
        self._loop_heard.wait(_FIRST_STATUS_S)  # a new recorder may have joined a loop that is stimulating
        status, at_s = self._status or (control_socket.idle_status("starting"), time.monotonic())
        if time.monotonic() - at_s > _FRESH_S:
            status = status | {"mode": "unresponsive"}
        return status | {"latest_events": list(self._latest_events), "last_result": self._last_result}

    def _fit(self, job: FitJob) -> None:
        self._tell_loop(fit_apart(job))

    def _write_to_disk(self) -> None:
        ended = False
        while not ended:
            self._urgent.wait(_FLUSH_S)
            self._urgent.clear()
            for _ in range(self._to_disk.qsize()):
                message = self._to_disk.get()
                if message is None:
                    ended = True
                else:
                    self._writer.write(message)
            self._flushed_ok, self._flushed_s = self._writer.flush(), time.monotonic()
        self._writer.close()

    def _report_health(self, disk: threading.Thread) -> None:
        """Silence, should the disk thread die, makes the loop start a new process."""
        while disk.is_alive():
            stalled = time.monotonic() - self._flushed_s > _STALL_S
            storage_ok = self._flushed_ok and not stalled
            self._tell_loop(Health(storage_ok, bool(under_voltage()), battery_percent(), self._writer.remembered))
            time.sleep(_HEALTH_S)

    def _tell_loop(self, message: ToLoop) -> None:
        with contextlib.suppress(OSError):
            self._channel.send(messages.encode(message), socket.MSG_DONTWAIT)


def _thread(target: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread


def main(descriptor: int, state_dir: Path, quota_mb: int) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # sent to the whole group: the loop ends first
        signal.signal(number, signal.SIG_IGN)
    with socket.socket(fileno=descriptor) as channel:
        worker = Worker(channel, DiskWriter(state_dir, quota_mb))
        with serving(state_dir, worker.answer):
            worker.run()


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))

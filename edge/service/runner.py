"""Starts the box, runs its loop until a signal, and takes the one way out: outputs off first."""

import contextlib
import ctypes
import gc
import mmap
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from edge.clock import NS_PER_S
from edge.control.detector import compile_for_the_loop
from edge.control.modes import Mode
from edge.control.values import Event
from edge.service.hardware import Hardware, open_devices
from edge.service.loop.box import Box, Setup
from edge.service.loop.watchdog import Notifier
from edge.service.recorder_link import WorkerLink
from edge.service.stop_signal import StopSignal
from edge.storage.lock import sole_use_of

_PRIORITY = 40  # under the kernel's interrupt threads, which deliver DRDY at 50
_MCL_CURRENT, _MCL_ONFAULT = 1, 4


def serve(setup: Setup, state_dir: Path, hardware: Hardware, observer: Callable[[Event], None] | None = None) -> None:
    stop = StopSignal()
    with ExitStack() as stack:  # unwinds in reverse, and runs every step even if one raises
        notifier = stack.enter_context(contextlib.closing(Notifier()))
        stack.enter_context(sole_use_of(state_dir))
        link = WorkerLink(state_dir, setup.config.storage.quota_mb, setup.config.voice)
        stack.callback(link.close)
        _prepare_for_real_time()
        # Without either right the box still runs, counts any samples that it loses, and says so in its status.
        setup = setup._replace(memory_locked=_lock_memory(), real_time=_raise_priority())
        devices = open_devices(setup.config, hardware, stack)
        box = Box(setup, devices, link, observer)
        stack.callback(lambda: box.close(stop.name or "an error", on_purpose=stop.name is not None))
        stack.callback(devices.stimulator.stop)
        _loop(box, hardware, notifier, stop)
        notifier.send("STOPPING=1")


def _loop(box: Box, hardware: Hardware, notifier: Notifier, stop: StopSignal) -> None:
    clock, ready, notify_due_ns = hardware.clock, False, 0
    while stop.name is None:
        box.turn()
        hardware.poll()
        if not ready and box.mode is not Mode.STARTING:
            ready = True
            notifier.send("READY=1")
        if (now_ns := clock.now_ns()) >= notify_due_ns:
            notify_due_ns = now_ns + NS_PER_S // 2
            notifier.send("WATCHDOG=1")


def _compile() -> None:
    try:
        with _hidden("scipy.linalg"):  # 17 MB that Numba imports only to see whether it is there
            compile_for_the_loop()
    except ImportError:  # this Numba needs it
        compile_for_the_loop()


def _prepare_for_real_time() -> None:
    _compile()  # before any sample waits
    gc.collect()
    gc.freeze()  # so that no later collection walks the imported libraries
    _release_compiler()


def _lock_memory() -> bool:
    """So that a busy disk cannot page the loop out."""
    return bool(ctypes.CDLL(None).mlockall(_MCL_CURRENT | _MCL_ONFAULT) == 0)


def _raise_priority() -> bool:
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(_PRIORITY))
    except OSError:
        return False
    return True


@contextlib.contextmanager
def _hidden(module: str) -> Iterator[None]:
    """Meanwhile it cannot be imported, unless it has been already."""
    modules: dict[str, Any] = sys.modules
    modules.setdefault(module, None)
    try:
        yield
    finally:
        if modules[module] is None:
            del modules[module]


def _release_compiler() -> None:
    """LLVM's 50 MB of code have done their work, and must not be locked in. A page that is needed again is reread."""
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/maps").read_bytes().splitlines():
            span, rights, *_, path = line.split()
            if rights == b"r-xp" and path.endswith(b"/libllvmlite.so"):
                start, end = (int(address, 16) for address in span.split(b"-"))
                ctypes.CDLL(None).madvise(ctypes.c_void_p(start), ctypes.c_size_t(end - start), mmap.MADV_DONTNEED)

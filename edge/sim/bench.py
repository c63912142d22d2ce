"""The real box on a rig under a virtual clock, so that it runs as fast as the computer can."""

import contextlib
from collections import deque
from collections.abc import Callable
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from edge.clock import NS_PER_S
from edge.config.reader import parse_config
from edge.control.modes import Mode
from edge.control.profile import Profile
from edge.control.values import Event
from edge.dsp.words import Words
from edge.errors import InputError
from edge.service.hardware import open_devices
from edge.service.loop.box import Box, Setup
from edge.service.messages import Begin, Fit, Health, Reply, Request, Samples, Snapshot, ToLoop, ToWorker
from edge.service.recorder.disk_writer import DiskWriter
from edge.service.recorder.fitting import RecentSamples, fit_here
from edge.sim.clock import VirtualClock
from edge.sim.rig import Rig, simulated_config_text
from edge.sim.user import SimulatedUser


class InlineLink:
    """Does the second process's work at once, with its own parts, since virtual time waits for nobody."""

    def __init__(self, writer: DiskWriter | None) -> None:
        self.health = Health(storage_ok=True, under_voltage=False)
        self.broken = False
        self.inbox: deque[ToLoop] = deque()
        self.reply: Reply | None = None
        self._writer = writer
        self._recent = RecentSamples(0)

    def send(self, message: ToWorker) -> bool:
        if self.broken:
            return False
        if isinstance(message, Samples):
            self._recent.add(message)
        elif isinstance(message, Begin):
            self._recent = RecentSamples(message.rate_hz)
        elif isinstance(message, Fit):
            self.inbox.append(fit_here(self._recent.job(message)))
        elif isinstance(message, Reply):
            self.reply = message
        if self._writer and not isinstance(message, Snapshot):
            self._writer.write(message)
        return True

    def receive(self) -> ToLoop | None:
        if self.broken:
            return None
        return self.inbox.popleft() if self.inbox else self.health

    def revive(self) -> None:
        self.broken = False


class Bench:
    """Powered on and past start-up. `events` holds (seconds since the first sample, event)."""

    def __init__(
        self,
        config_text: str | None = None,
        *,
        profile: Profile | None = None,
        user: SimulatedUser | None = None,
        source: Words | None = None,
        state_dir: Path | None = None,
    ) -> None:
        text = config_text or simulated_config_text()
        self.config = config = parse_config(text)
        self.clock = VirtualClock()
        self.events: list[tuple[float, Event]] = []
        self._stack = contextlib.ExitStack()
        self.rig = self._stack.enter_context(contextlib.closing(Rig(config, self.clock, user=user, source=source)))
        writer = DiskWriter(state_dir, config.storage.quota_mb) if state_dir else None
        if writer:
            self._stack.callback(writer.close)
        self.link = InlineLink(writer)
        devices = open_devices(config, self.rig, self._stack)
        self._began_ns = self.clock.now_ns()
        self.box = Box(Setup(config, text, profile), devices, self.link, self._observe)
        self._stack.callback(self.box.close, "power off")
        self.run_until(lambda: self.mode is not Mode.STARTING, 5)

    @property
    def now_s(self) -> float:
        return (self.clock.now_ns() - self._began_ns) / NS_PER_S

    @property
    def mode(self) -> Mode:
        return self.box.controller.mode

    @property
    def phase(self) -> str:
        return self.box.controller.sequencer.phase.name

    def run(self, seconds: float) -> None:
        self.run_until(lambda: False, seconds)

    def run_until(self, done: Callable[[], object], most_s: float) -> bool:
        clock, turn, poll = self.clock, self.box.turn, self.rig.poll
        end_ns = clock.now_ns() + round(most_s * NS_PER_S)
        while clock.now_ns() < end_ns:
            if done():
                return True
            turn()
            poll()
        return False

    def arm(self) -> bool:
        self.rig.press("arm")
        return self.run_until(lambda: self.mode in (Mode.ARMED, Mode.TRIAL), 12)

    def exercise(self, control: str) -> bool:
        """Start a calibration or practice with its gesture and sit through it. False if it did not start."""
        self.rig.press(control)
        began = self.run_until(lambda: self.mode in (Mode.CALIBRATING, Mode.PRACTICE), 5)
        return began and self.run_until(lambda: self.mode is Mode.DISARMED, 600)

    def ask(self, action: str, **arguments: Any) -> dict[str, Any]:
        """As over the local socket."""
        self.link.reply = None
        self.link.inbox.append(Request(action, arguments))
        self.run_until(lambda: self.link.reply, 1)
        reply = self.link.reply or Reply(0, "The loop did not answer.")
        if reply.error:
            raise InputError(reply.error)
        return reply.answer

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self.close()

    def _observe(self, event: Event) -> None:
        self.events.append((self.now_s, event))
        self.rig.observe(event)

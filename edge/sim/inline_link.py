"""The second process for a virtual clock: its own parts, run in line, since virtual time waits for nobody."""

from collections import deque
from pathlib import Path

from msgspec.structs import replace

from edge.clock import NS_PER_S, Clock
from edge.service.messages import Begin, Fit, Health, Keep, Remember, Samples, Snapshot, ToLoop, ToWorker
from edge.service.recorder.disk_writer import DiskWriter
from edge.service.recorder.fitting import RecentSamples, fit_here
from edge.storage.memory import save_bad_news

_START_NS = NS_PER_S  # for a new process to come up; until then messages wait in the channel
_FLUSH_NS = 20 * NS_PER_S


class InlineLink:
    def __init__(self, clock: Clock, state_dir: Path | None, quota_mb: int) -> None:
        self.health = Health(storage_ok=True, under_voltage=False)  # without `storage_ok`, nothing is written
        self.broken = False
        self._clock, self._state_dir, self._quota_mb = clock, state_dir, quota_mb
        self._writer: DiskWriter | None = None
        self._start(0)

    @property
    def answers(self) -> bool:
        return not self.broken and self._clock.now_ns() >= self._up_ns

    def send(self, message: ToWorker) -> bool:
        if not self.broken and not isinstance(message, Snapshot):
            self._waiting.append(message)
            self._work()
        return not self.broken

    def receive(self) -> ToLoop | None:
        if not self.answers:
            return None
        self._work()
        if self._clock.now_ns() >= self._flush_ns:
            self.flush()
        if self._remembered != self.health.remembered:
            self.health = replace(self.health, remembered=self._remembered)
        return self._inbox.popleft() if self._inbox else self.health

    def revive(self) -> None:
        self.close()
        self._start(self._clock.now_ns() + _START_NS)

    def flush(self) -> None:
        self._flush_ns = self._clock.now_ns() + _FLUSH_NS
        if self._writer:
            self._writer.flush()

    def close(self) -> None:
        if self._writer:
            self._writer.close()
        self.broken, self._writer = True, None

    def _start(self, up_ns: int) -> None:
        self.broken, self._up_ns, self._flush_ns, self._remembered = False, up_ns, 0, 0
        self._writer = DiskWriter(self._state_dir, self._quota_mb) if self._state_dir else None
        self._recent = RecentSamples(0)
        self._waiting: deque[ToWorker] = deque()
        self._unsaved: deque[ToWorker] = deque()
        self._inbox: deque[ToLoop] = deque()

    def _work(self) -> None:
        while self._waiting and self.answers:
            message = self._waiting.popleft()
            if isinstance(message, Samples):
                self._recent.add(message)
            elif isinstance(message, Begin):
                self._recent = RecentSamples(message.rate_hz)
            elif isinstance(message, Fit):
                self._inbox.append(fit_here(self._recent.job(message)))
            if self.health.storage_ok or isinstance(message, Begin | Keep):
                self._unsaved.append(message)
            elif isinstance(message, Remember) and self._state_dir:  # all that the real writer gets onto a full disk
                save_bad_news(self._state_dir, message.memory)
        while self._unsaved and self.health.storage_ok:
            message = self._unsaved.popleft()
            if self._writer:
                self._writer.write(message)
            if isinstance(message, Remember):
                self._remembered = self._writer.remembered if self._writer else message.number

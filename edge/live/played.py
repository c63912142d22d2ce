"""Sources that need no hardware: the simulated user, and a file played in real time."""

from collections.abc import Sequence

import numpy as np

from edge.clinic.files import Recording
from edge.clinic.files.channels import Derivation
from edge.clinic.files.signal import FULL_SCALE_UV
from edge.clock import NS_PER_S, Clock
from edge.dsp.words import UV_PER_COUNT
from edge.live.source import Chunk, Habits
from edge.sim.user import SimulatedUser

_NEIGHBOURS = ("C1", "C2", "FCz")
_OWN_SHARE = 0.3  # neighbouring electrodes see mostly the same EEG


class _Paced:
    habits = Habits(rails_uv=(FULL_SCALE_UV,))
    mend = "Start `live` again."

    def __init__(self, clock: Clock, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self._clock, self._start_ns, self._given = clock, clock.now_ns(), 0

    def close(self) -> None:
        pass

    def _due(self) -> range:
        first, self._given = self._given, int((self._clock.now_ns() - self._start_ns) * self.rate_hz / NS_PER_S)
        return range(first, self._given)


class SimulatedCap(_Paced):
    """Four synthetic electrodes. The simulated user's bursts are under Cz alone."""

    name = "simulated user"
    channels: Sequence[str] = ("Cz", *_NEIGHBOURS)

    def __init__(self, clock: Clock, rate_hz: int, seed: int = 0) -> None:
        super().__init__(clock, rate_hz)
        self.user = SimulatedUser(rate_hz, seed=seed)
        self._rests = [SimulatedUser(rate_hz, seed=seed + n) for n in range(1, len(self.channels) + 1)]

    def read(self) -> Chunk | None:
        if not (due := self._due()):
            return None
        counts = np.array([[part.next_counts() for part in (self.user, *self._rests)] for _ in due], np.float64)
        shared, own = counts[:, -1:], counts[:, :-1]
        own[:, 1:] *= _OWN_SHARE
        return Chunk((own + shared) * UV_PER_COUNT, np.array(due) / self.rate_hz)


class PlayedFile(_Paced):
    habits = Habits(rails_uv=(FULL_SCALE_UV,), is_file=True)

    def __init__(self, clock: Clock, recording: Recording) -> None:
        fastest = [n for n, track in enumerate(recording.tracks) if track.rate_hz == recording.rate_hz]
        signals = [recording.derived(Derivation(position)) for position in fastest]
        self.name = f"file {recording.name}"
        self.channels: Sequence[str] = [signal.name for signal in signals]
        self._rows = np.full((recording.samples, len(signals)), np.nan)
        for column, signal in zip(self._rows.T, signals, strict=True):
            at_limit = np.copysign(FULL_SCALE_UV, signal.microvolts)  # whatever limit the file's amplifier had
            column[: len(at_limit)] = np.where(signal.railed, at_limit, signal.microvolts)
        super().__init__(clock, recording.rate_hz)

    @property
    def ended(self) -> bool:
        return self._given >= len(self._rows)

    def read(self) -> Chunk | None:
        due = self._due()
        rows = self._rows[due.start : due.stop]
        return Chunk(rows, np.array(due[: len(rows)]) / self.rate_hz) if len(rows) else None

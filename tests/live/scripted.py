"""A source that a test writes, under a virtual clock."""

import numpy as np

from edge.clock import NS_PER_S
from edge.live.counters import PacketCounter
from edge.live.feed import Choices, Feed
from edge.live.habits import MuseLslNumbers, habits_of
from edge.live.source import Chunk, Habits, numbered
from edge.sim import boards
from edge.sim.clock import VirtualClock

# The emulator, its samples and packets a second, and BrainFlow's name for it.
BOARDS = {
    "cyton": (boards.cyton, 250, 250, "cyton"),
    "daisy": (boards.daisy, 125, 250, "cyton_daisy"),
    "ganglion": (boards.ganglion, 200, 100, "ganglion_native"),
    "ganglion, firmware 2": (boards.ganglion_firmware_2, 200, 100.5, "ganglion"),
    "muse": (boards.muse, 256, 256 / 12, "muse_2"),
    "muse-lsl": (boards.muse_lsl, 256, 256 / 12, "muse_2"),
}


def noise(seconds, rate_hz=250, channels=2, seed=0):
    return np.random.default_rng(seed).normal(0, 10, (round(seconds * rate_hz), channels))


class Scripted:
    """Row n is taken at n / true_hz and arrives at `arrive_s(taken_s)`. Only the rows in `sent` arrive."""

    name = "test amplifier"
    mend = "Plug it in."

    def __init__(
        self, rows, rate_hz=250, *, sent=None, true_hz=None, arrive_s=None, exact=False, counter=None, stride=None
    ):
        self.clock = VirtualClock()
        self.rate_hz, self.channels = rate_hz, numbered(rows.shape[1])
        self.habits = Habits(counter=lambda: PacketCounter(stride=stride)) if stride else Habits()
        sent = np.arange(len(rows)) if sent is None else sent
        taken_s = sent / (true_hz or rate_hz)
        self._arrive_s = np.maximum.accumulate(arrive_s(taken_s) if arrive_s else taken_s)
        self._all = Chunk(rows[sent], 1e9 + (taken_s if exact else self._arrive_s), counter and counter(sent))
        self._given = 0

    def stamp(self, stamps_s):
        self._all = self._all._replace(stamps_s=1e9 + stamps_s)

    def read(self):
        first, self._given = self._given, np.searchsorted(self._arrive_s, self.clock.now_ns() / NS_PER_S, "right")
        parts = (None if part is None else part[first : self._given] for part in self._all)
        return Chunk(*parts) if self._given > first else None

    def close(self):
        pass


class Delivered(Scripted):
    """One of edge.sim.boards, with the habits that `live` expects of that board."""

    def __init__(self, board, microvolts, lost=()):
        deliver, self.rate_hz, _, kind = BOARDS[board]
        values, numbers, self._arrive_s, stamps_s = deliver(microvolts, lost)
        self.clock, self.channels, self.habits = VirtualClock(), numbered(values.shape[1]), habits_of(kind)
        self._all, self._given = Chunk(values, 1e9 + stamps_s, numbers), 0
        if numbers is None:
            self._all = Chunk(values, None, MuseLslNumbers(self.rate_hz).of(stamps_s))


class Played:
    """All that a feed gave, and when each fault stood."""

    def __init__(self, source, seconds, poll_s=0.01, **choices):
        self.feed = feed = Feed(source, source.clock, 250, Choices(**choices))
        blocks, self.faults = [], {}
        while (now_s := source.clock.now_ns() / NS_PER_S) < seconds:
            blocks.append(feed.poll())
            for fault in feed.faults():
                self.faults.setdefault(fault.value, []).append(now_s)
            source.clock.sleep_ns(round(poll_s * NS_PER_S))
        self.rows, self.words = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
        self.gaps = np.flatnonzero(np.isnan(self.rows[:, 0])).tolist()

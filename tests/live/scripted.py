"""A source that a test writes, under a virtual clock."""

import numpy as np

from edge.clock import NS_PER_S
from edge.live.feed import POLL_NS, Choices, Feed
from edge.live.source import Chunk, numbered
from edge.sim.clock import VirtualClock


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
        self.rate_hz, self.counter_stride, self.channels = rate_hz, stride, numbered(rows.shape[1])
        sent = np.arange(len(rows)) if sent is None else sent
        taken_s = sent / (true_hz or rate_hz)
        self._arrive_s = np.maximum.accumulate(arrive_s(taken_s) if arrive_s else taken_s)
        self._all = Chunk(rows[sent], 1e9 + (taken_s if exact else self._arrive_s), counter and counter(sent))
        self._given = 0

    def read(self):
        first, self._given = self._given, np.searchsorted(self._arrive_s, self.clock.now_ns() / NS_PER_S, "right")
        parts = (None if part is None else part[first : self._given] for part in self._all)
        return Chunk(*parts) if self._given > first else None

    def close(self):
        pass


class Played:
    """All that a feed gave, and when each fault stood."""

    def __init__(self, source, seconds, **choices):
        self.feed = feed = Feed(source, source.clock, 250, Choices(**choices))
        blocks, self.faults = [], {}
        while (now_s := source.clock.now_ns() / NS_PER_S) < seconds:
            blocks.append(feed.poll())
            for fault in feed.faults():
                self.faults.setdefault(fault.value, []).append(now_s)
            source.clock.sleep_ns(POLL_NS)
        self.rows, self.words = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
        self.gaps = np.flatnonzero(np.isnan(self.rows[:, 0])).tolist()

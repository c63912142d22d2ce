"""How long each muscle has been on: in this hold, and over the last hour."""

import math
from collections import deque

from edge.control.rules import Rules
from edge.control.values import Stimulation
from edge.control.watch import Log

WARN_AT_SHARE = 0.8
_LEAST_HOLD_S = 5.0  # what a spent muscle still gets, since opening is never refused


class Muscles:
    def __init__(self, rules: Rules, log: Log) -> None:
        self._rules, self._log = rules, log
        self._rate_hz = rules.sample_rate_hz
        self._names = {channel.number: name for name, channel in rules.channels.items()}
        self._budget = rules.on_min_per_hour * 60 * self._rate_hz if rules.on_min_per_hour < 60 else math.inf
        self._on: dict[str, tuple[int, float]] = {}  # when the hold began, and when its time is up
        self._past: dict[str, deque[tuple[int, int]]] = {name: deque() for name in rules.channels}
        self._past_samples = dict.fromkeys(rules.channels, 0)

    def follow(self, output: Stimulation, sample: int, budgeted: bool) -> None:
        """Call whenever the output changes."""
        on = [self._names[pulse.channel] for pulse in output.pulses]
        for name in [name for name in self._past if name in self._on and name not in on]:
            since, _ = self._on.pop(name)
            self._past[name].append((since, sample))
            self._past_samples[name] += sample - since
            self._log("stimulation", channel=name, seconds=round((sample - since) / self._rate_hz, 2))
        for name in on:
            if name not in self._on:
                allowed = self._rules.hold_s(self._rules.channels[name]) * self._rate_hz
                if budgeted:
                    left = self._budget - self._used(name, sample)
                    allowed = min(allowed, max(left, _LEAST_HOLD_S * self._rate_hz))
                self._on[name] = (sample, sample + allowed)

    def over(self, sample: float) -> set[str]:
        """The muscles that are on, and whose time was up at this sample."""
        return {name for name, (_, until) in self._on.items() if sample >= until}

    def spent(self, sample: int, share: float = 1.0) -> set[str]:
        """The muscles that have had this share of their time for the hour."""
        return {name for name in self._past if self._used(name, sample) >= share * self._budget}

    def _used(self, name: str, sample: int) -> int:
        past, hour_began = self._past[name], sample - 3600 * self._rate_hz
        while past and past[0][1] <= hour_began:
            since, until = past.popleft()
            self._past_samples[name] -= until - since
        too_old = max(hour_began - past[0][0], 0) if past else 0
        return self._past_samples[name] - too_old + (sample - self._on[name][0] if name in self._on else 0)

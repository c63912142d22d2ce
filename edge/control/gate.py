"""The last check before any stimulator. It knows nothing of EEG or programs, and can only refuse."""

from collections.abc import Iterable

from edge.control.program import Channel
from edge.control.values import OFF, Pulse, Stimulation

# A rise earns credit for this long at most, so a long plateau buys no jump.
SLOPE_WINDOW_S = 0.02
_ROUNDING_MA = 1e-6


class Gate:
    def __init__(self, channels: Iterable[Channel], sample_rate_hz: int, longest_on_s: float) -> None:
        self._limits = {channel.number: channel for channel in channels}
        self._sample_rate_hz = sample_rate_hz
        self._longest_on_samples = round(longest_on_s * sample_rate_hz)
        self._last = OFF
        self._changed_at = 0
        self._on_since: dict[int, int] = {}

    def refusal(self, command: Stimulation, sample: int, armed: bool) -> str | None:
        """Why the command must not go out, or None. After a refusal the gate takes the output to be off."""
        reason = None if command == OFF else self._check(command, sample, armed)
        passed = OFF if reason else command
        if passed != self._last:
            self._last, self._changed_at = passed, sample
            self._on_since = {pulse.channel: self._on_since.get(pulse.channel, sample) for pulse in passed.pulses}
        return reason

    def _check(self, command: Stimulation, sample: int, armed: bool) -> str | None:
        if not armed:
            return "the box is not armed"
        for channel, _, _ in command.pulses:
            if sample - self._on_since.get(channel, sample) > self._longest_on_samples:
                return f"channel {channel} has been on for too long"
        if command == self._last:
            return None
        previous_channel = 0
        for pulse in command.pulses:
            if pulse.channel not in self._limits or pulse.channel <= previous_channel:
                return f"channel {pulse.channel} is not set up, repeated or out of order"
            if quantity := self._over_limit(pulse, command.rate_hz, sample):
                return f"channel {pulse.channel}: the {quantity} is outside its limit"
            previous_channel = pulse.channel
        return None

    def _over_limit(self, pulse: Pulse, rate_hz: float, sample: int) -> str | None:
        limits = self._limits[pulse.channel]
        # Each is written as "not inside", so that NaN fails.
        if not 0 < pulse.current_ma <= limits.max_current_ma:
            return "current"
        if not 0 < pulse.width_us <= limits.max_width_us:
            return "width"
        if not 0 < rate_hz <= limits.max_rate_hz:
            return "rate"
        before_ma = sum(last.current_ma for last in self._last.pulses if last.channel == pulse.channel)
        elapsed_s = min((sample - self._changed_at) / self._sample_rate_hz, SLOPE_WINDOW_S)
        if pulse.current_ma > before_ma + limits.max_slope_ma_per_s * elapsed_s + _ROUNDING_MA:
            return "slope"
        return None

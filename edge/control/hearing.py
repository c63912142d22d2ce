"""Whether the box would hear a burst now, judged from the faults and from the detector's own score."""

# Stimulated movement causes a real beta rebound, so a burst that begins this soon after a ramp is no command.
BLANK_S = 2.0
RESUME_S = 4.0  # of good signal before the box listens again, when nothing is delivered
_RESUME_IN_HOLD_S = 0.3
_UNBLOCKED_S = 3.0  # a burst and its decision must fit between two faults
_CLEAR_S = 1.0  # the switch needs about this much rest before it takes a burst
_SUNK_DB = 6.0
_FAST_S, _SLOW_S = 0.5, 30.0


class Hearing:
    def __init__(self, sample_rate_hz: int) -> None:
        self.listening_from = 0  # after a ramp or arming: the first sample at which a burst may begin
        self.trusted_from = 0  # the same after a fault of the EEG
        self._rate_hz = sample_rate_hz
        self._blocked_at = self._unclear_at = -(10**9)
        self._observed_at = 0
        self._margin_db = self._rest_margin_db = self._rest_s = 0.0

    def blank(self, sample: int) -> None:
        self.listening_from = sample + round(BLANK_S * self._rate_hz)

    def distrust(self, sample: int, delivering: bool) -> None:
        self.trusted_from = sample + round((_RESUME_IN_HOLD_S if delivering else RESUME_S) * self._rate_hz)
        self.block(sample)

    def block(self, sample: int) -> None:
        """Bursts are refused, though the signal may be good."""
        self._blocked_at = sample

    def observe(self, sample: int, margin_db: float, vetoed: bool, delivering: bool) -> None:
        """Stimulation can hold the veto on, hold the score over the threshold, or sink it out of a burst's reach."""
        elapsed_s, self._observed_at = (sample - self._observed_at) / self._rate_hz, sample
        if not vetoed:
            self._margin_db += (margin_db - self._margin_db) * min(elapsed_s / _FAST_S, 1)
            if not delivering and margin_db < 0 and sample >= self.trusted_from and elapsed_s:
                self._rest_s = min(self._rest_s + elapsed_s, _SLOW_S)
                self._rest_margin_db += (margin_db - self._rest_margin_db) * min(elapsed_s / self._rest_s, 1)
        sunk = self._rest_s and self._margin_db < self._rest_margin_db - _SUNK_DB
        if vetoed or margin_db >= 0 or sunk:
            self._unclear_at = sample

    def start_afresh(self) -> None:
        """Another profile has another resting score."""
        self._rest_s = 0.0

    def works(self, sample: int) -> bool:
        unblocked = sample - self._blocked_at >= _UNBLOCKED_S * self._rate_hz
        return unblocked and sample - self._unclear_at >= _CLEAR_S * self._rate_hz

"""Whether the box would hear a burst now, judged from the faults and from the detector's own score."""

# Stimulated movement causes a real beta rebound, so a burst that begins this soon after a ramp is no command.
BLANK_S = 2.0
RESUME_S = 4.0  # of good signal before the box listens again, when nothing is delivered
_RESUME_IN_HOLD_S = 0.3
_UNBLOCKED_S = 3.0  # a burst and its decision must fit between two faults
_ONE_SPELL_S, _RECURRING_S = 1.0, 10.0
_LONG_AGO = -(10**9)
_CLEAR_S = 1.0  # the switch needs about this much rest before it takes a burst
_SUNK_DB = 6.0
_FAST_S, _SLOW_S = 0.5, 30.0


class Hearing:
    def __init__(self, sample_rate_hz: int) -> None:
        self.listening_from = 0  # after a ramp or arming: the first sample at which a burst may begin
        self.trusted_from = 0  # the same after a fault of the EEG
        self._rate_hz = sample_rate_hz
        self._blocked_at = self._unclear_at = _LONG_AGO
        self._unblocked_s = _UNBLOCKED_S
        self._observed_at = 0
        self._margin_db = self._rest_margin_db = self._rest_s = 0.0

    def blank(self, sample: int) -> None:
        self.listening_from = sample + round(BLANK_S * self._rate_hz)

    def distrust(self, sample: int, delivering: bool) -> None:
        self.trusted_from = sample + round((_RESUME_IN_HOLD_S if delivering else RESUME_S) * self._rate_hz)
        self.block(sample)

    def block(self, sample: int) -> None:
        """Bursts are refused now. A cause that comes again and again spoils the gaps too: nobody can aim at them."""
        gap_s = (sample - self._blocked_at) / self._rate_hz
        if gap_s > _ONE_SPELL_S:
            self._unblocked_s = _RECURRING_S if gap_s < _RECURRING_S else _UNBLOCKED_S
        self._blocked_at = sample

    def heard(self) -> None:
        """A burst was taken, so what blocked before no longer counts."""
        self._blocked_at = _LONG_AGO

    def observe(self, sample: int, margin_db: float, vetoed: bool, delivering: bool) -> None:
        """Stimulation can hold the veto on, hold the score over the threshold, or sink it out of a burst's reach."""
        elapsed_s, self._observed_at = (sample - self._observed_at) / self._rate_hz, sample
        if not vetoed:
            self._margin_db += (margin_db - self._margin_db) * min(elapsed_s / _FAST_S, 1)
            if not delivering and margin_db < 0 and sample >= self.trusted_from and elapsed_s:
                self._rest_s = min(self._rest_s + elapsed_s, _SLOW_S)
                self._rest_margin_db += (margin_db - self._rest_margin_db) * min(elapsed_s / self._rest_s, 1)
        sunk = self._rest_s and self._margin_db < self._rest_margin_db - _SUNK_DB
        if vetoed or self._margin_db >= 0 or sunk:
            self._unclear_at = sample

    def start_afresh(self) -> None:
        """Another profile has another resting score."""
        self._rest_s = 0.0

    def works(self, sample: int) -> bool:
        unblocked = sample - self._blocked_at >= self._unblocked_s * self._rate_hz
        return unblocked and sample - self._unclear_at >= _CLEAR_S * self._rate_hz

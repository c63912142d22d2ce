"""Whether the box would hear a burst now, judged from the faults and from the detector's own score."""

from edge.control.values import Heard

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
_BETWEEN_BITES_S = 3.0
# A veto also spoils the burst that it cuts into. The box is deaf when, of late, most bursts would have been spoilt.
_BURST_S, _LONGEST_BURST_S = 2.5, 10.0
_OF_LATE_S, _DEAF_SHARE, _HEARS_AGAIN_SHARE = 15.0, 0.55, 0.35


class Hearing:
    def __init__(self, sample_rate_hz: int) -> None:
        self.listening_from = 0  # after a ramp or arming: the first sample at which a burst may begin
        self.trusted_from = 0  # the same after a fault of the EEG
        self.deaf = False  # though no fault of the EEG, and no muscle, explains it
        self._rate_hz = sample_rate_hz
        self._blocked_at = self._unclear_at = self._muscle_at = self._stimulation_at = self._spoilt_at = _LONG_AGO
        self._loud_muscle_at = _LONG_AGO
        self._unblocked_s = _UNBLOCKED_S
        self._observed_at = self._under_threshold_at = 0
        self._margin_db = self._rest_margin_db = self._rest_s = self._spoilt_share = 0.0

    def listen_from(self, sample: int) -> None:
        self.listening_from = sample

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

    def took_a_burst(self) -> None:
        """What blocked before no longer counts."""
        self._blocked_at = _LONG_AGO

    def start_afresh(self) -> None:
        """Another profile has another resting score."""
        self._rest_s = 0.0

    def observe(self, sample: int, heard: Heard, doubted: bool, delivering: bool, explained: bool) -> None:
        """`doubted`: the contact watch would refuse a burst. `explained`: a fault of the EEG stands."""
        elapsed_s, self._observed_at = (sample - self._observed_at) / self._rate_hz, sample
        if heard.stimulation:
            self._stimulation_at = sample
        elif heard.muscle:
            self._muscle_at = sample
        if heard.loud_muscle:
            self._loud_muscle_at = sample
        vetoed = heard.vetoed or (delivering and doubted)
        if not vetoed:
            self._follow_score(sample, heard.margin_db, delivering, elapsed_s)
        # Stimulation can hold the veto on, hold the score over the threshold, or sink it out of a burst's reach.
        sunk = self._rest_s > 0 and self._margin_db < self._rest_margin_db - _SUNK_DB
        if vetoed or self._margin_db >= 0 or sunk:
            self._unclear_at = sample
        if self._margin_db < 0:
            self._under_threshold_at = sample
        stuck_high = sample - self._under_threshold_at > _LONGEST_BURST_S * self._rate_hz
        if (heard.vetoed or doubted or stuck_high) and not explained and not self.is_chewing(sample):
            self._spoilt_at = sample
        spoilt = sample - self._spoilt_at < _BURST_S * self._rate_hz
        self._spoilt_share += (spoilt - self._spoilt_share) * min(elapsed_s, 1.0) / _OF_LATE_S
        self.deaf = self._spoilt_share > (_HEARS_AGAIN_SHARE if self.deaf else _DEAF_SHARE)

    def works(self, sample: int) -> bool:
        """A burst does not fit into a brief pause between two bites or spasms."""
        clear = sample - self._unclear_at >= _CLEAR_S * self._rate_hz
        return (
            clear and sample - self._loud_muscle_at >= _BETWEEN_BITES_S * self._rate_hz and not self.is_blocked(sample)
        )

    def is_blocked(self, sample: int) -> bool:
        return sample - self._blocked_at < self._unblocked_s * self._rate_hz

    def is_chewing(self, sample: int) -> bool:
        """Or talking, or in a spasm. Most users can stop at will, and are then heard again."""
        return sample - self._muscle_at < _BETWEEN_BITES_S * self._rate_hz

    def hears_stimulation(self, sample: int) -> bool:
        return sample - self._stimulation_at < _BETWEEN_BITES_S * self._rate_hz

    def _follow_score(self, sample: int, margin_db: float, delivering: bool, elapsed_s: float) -> None:
        self._margin_db += (margin_db - self._margin_db) * min(elapsed_s / _FAST_S, 1)
        if not delivering and margin_db < 0 and sample >= self.trusted_from and elapsed_s:
            self._rest_s = min(self._rest_s + elapsed_s, _SLOW_S)
            self._rest_margin_db += (margin_db - self._rest_margin_db) * min(elapsed_s / self._rest_s, 1)

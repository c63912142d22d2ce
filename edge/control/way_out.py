"""Safety rule 8: while a muscle is on, the user has a way to end it, or the box knows that they have none."""

from edge.control.faults import TABLE, Fault
from edge.control.program import Phase
from edge.control.rules import Rules
from edge.control.sequencer import BRISK_S
from edge.control.values import Symbol

SWITCH_IN_REACH_S = 60.0  # after its last press. The box cannot see where it is
LONGEST_MOUTHFUL_S = 45.0
_NOTICING_S = 2.5  # allowed for the contact watch to see a fault


class WayOut:
    def __init__(self, rules: Rules) -> None:
        self._program, self._rate_hz = rules.program, rules.sample_rate_hz
        self._grace_s = rules.relax_within_s - _NOTICING_S - TABLE[Fault.NO_WAY_OUT].hold_s - BRISK_S
        self._pressed_at: dict[Symbol, int] = {}
        self._had_way_at = self._excused_at = 0
        self._ends_soon: dict[tuple[str, frozenset[Symbol]], bool] = {}

    def switch_pressed(self, symbol: Symbol, sample: int) -> None:
        self._pressed_at[symbol] = sample

    def forget_switches(self) -> None:
        """At arming, and when the user turns to bursts: whoever pressed the switch may have been a helper."""
        self._pressed_at = {}

    def switch_pressed_since(self, sample: int) -> bool:
        return max(self._pressed_at.values(), default=-1) >= sample

    def switches_in_reach(self, sample: int) -> frozenset[Symbol]:
        return frozenset(s for s, at in self._pressed_at.items() if sample - at <= SWITCH_IN_REACH_S * self._rate_hz)

    def can_end(self, phase: Phase, symbols: frozenset[Symbol]) -> bool:
        """Whether these commands, or the program's own timers, end the phase's muscles soon."""
        if (phase.name, symbols) not in self._ends_soon:
            self._ends_soon[phase.name, symbols] = self._program.ends_soon(phase, symbols)
        return self._ends_soon[phase.name, symbols]

    def found(self, sample: int) -> None:
        self._had_way_at = self._excused_at = sample

    def hidden_by_muscle(self, sample: int) -> None:
        """The user would have a way if they stopped chewing."""
        self._excused_at = sample

    def lost_for_s(self, sample: int) -> float:
        """How long it has been lost beyond the grace period. Negative until then."""
        return (sample - self._excused_at) / self._rate_hz - self._grace_s

    def muscle_never_ends(self) -> bool:
        return (self._excused_at - self._had_way_at) / self._rate_hz > LONGEST_MOUTHFUL_S

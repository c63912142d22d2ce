"""Watches a muscle that is on. It raises the warnings, and does what the table says of every ramp-down fault.

Safety rule 8: the user has a way to end each muscle, or the box knows that they have none and ends it soon.
"""

from typing import NamedTuple

from edge.control.faults import EEG_FAULTS, TABLE, WARNINGS, Effect, Fault
from edge.control.hand import Hand
from edge.control.hearing import Hearing
from edge.control.rules import Rules
from edge.control.sequencer import BRISK_S
from edge.control.signals import Sound
from edge.control.states import IN_USE, State
from edge.control.tick import Outbox
from edge.control.values import Symbol
from edge.control.watch import FaultWatch

SWITCH_IN_REACH_S = 60.0  # after its last press. The box cannot see where it is
LONGEST_MOUTHFUL_S = 45.0
_NOTICING_S = 2.5  # allowed for the contact watch to see a fault
_WARNING_S = TABLE[Fault.NO_WAY_OUT].hold_s


class Ways(NamedTuple):
    """What the user could do now."""

    bursts: frozenset[Symbol]  # those that the profile knows and the box would take
    stuck_switches: frozenset[Symbol]
    ends_by_itself: bool  # a supervised attempt, or a trial of one muscle, is brief
    in_check: bool  # any burst ends it


class Verdict(NamedTuple):
    disarms: bool = False
    calls_for: Fault | None = None


class HoldGuard:
    def __init__(self, rules: Rules, outbox: Outbox, faults: FaultWatch, hand: Hand, hearing: Hearing) -> None:
        self.helper_paused = False  # in supervised use, and the hand is about to relax. Nothing is wrong
        self._program, self._rate_hz, self._outbox = rules.program, rules.sample_rate_hz, outbox
        self._faults, self._hand, self._hearing = faults, hand, hearing
        self._grace_s = rules.relax_within_s - _NOTICING_S - _WARNING_S - BRISK_S
        self._pressed_at: dict[Symbol, int] = {}
        self._had_way_at = self._excused_at = 0
        self._ends_soon: dict[tuple[str, frozenset[Symbol]], bool] = {}

    def start_afresh(self) -> None:
        """When stimulation is allowed, and when it has ended."""
        self._pressed_at, self.helper_paused = {}, False
        self._found_a_way()
        self._faults.warn_of([])
        for warning in sorted(WARNINGS):
            self._faults.report(warning, False)

    def switch_pressed(self, symbol: Symbol) -> None:
        self._pressed_at[symbol] = self._outbox.sample

    def burst_taken(self, bursts: frozenset[Symbol]) -> None:
        """A long burst and the rebound after it hide the resting score, though the user has just been heard."""
        self._pressed_at = {}  # whoever pressed the switch may have been a helper
        self._hearing.took_a_burst()
        if self._can_end(bursts):
            self._found_a_way()

    def at_rest(self) -> None:
        """In place of `review`, when nothing is on and no fault stands."""
        self.helper_paused = False
        self._found_a_way()

    def review(self, state: State, ways: Ways, asleep: bool) -> Verdict:
        sample, hand, hearing, report = self._outbox.sample, self._hand, self._hearing, self._faults.report
        switches = self._switches_in_reach() - ways.stuck_switches
        if not hand.output.pulses or self._user_can_release(ways, switches):
            self._found_a_way()
        elif hearing.is_chewing(sample) and not hearing.is_blocked(sample) and self._can_end(ways.bursts):
            self._excused_at = sample  # they would have a way if they stopped
        lost_s = (sample - self._excused_at) / self._rate_hz - self._grace_s
        was_paused, self.helper_paused = (
            self.helper_paused,
            lost_s > 0 and state is State.SUPERVISED and not ways.bursts,
        )
        if self.helper_paused and not was_paused:
            self._outbox.signal(Sound.NO)
        if self.helper_paused and lost_s >= _WARNING_S:
            hand.relax(sample)
        lost = lost_s > 0 and not self.helper_paused
        report(Fault.NO_WAY_OUT, lost)
        report(Fault.STIMULATION_DEAFENS, lost and hearing.hears_stimulation(sample))
        report(Fault.ENDLESS_MUSCLE, self._excused_at - self._had_way_at > LONGEST_MOUTHFUL_S * self._rate_hz)
        report(Fault.ASLEEP_IN_HOLD, asleep and state in IN_USE and bool(hand.output.pulses) and not switches)
        report(Fault.HOLD_TOO_LONG, bool(hand.muscles.over(sample)))
        return self._ramp_down(state in IN_USE)

    def _user_can_release(self, ways: Ways, switches: frozenset[Symbol]) -> bool:
        hears = self._hearing.works(self._outbox.sample)
        if ways.in_check:
            return hears
        return ways.ends_by_itself or self._can_end(switches | ways.bursts if hears else switches)

    def _ramp_down(self, in_use: bool) -> Verdict:
        faults, sample = self._faults, self._outbox.sample
        threats = [f for f in faults.causes if TABLE[f].effect is Effect.RAMP_DOWN and self._threatens(f, in_use)]
        if not (overdue := faults.warn_of(threats)):
            return Verdict()
        # What the stimulation causes ends with it, so its warning may be younger than the one that it set off.
        acting = [fault for fault in threats if fault in overdue or fault is Fault.STIMULATION_DEAFENS]
        calls_for = next((fault for fault in acting if TABLE[fault].calls), None) if in_use else None
        if not in_use or any(TABLE[fault].latches for fault in acting):
            for fault in acting:
                faults.latch(fault)
            return Verdict(True, calls_for)
        if overdue == [Fault.HOLD_TOO_LONG]:
            self._hand.drop_overheld(sample)
        else:
            self._hand.relax(sample)
        return Verdict(False, calls_for)

    def _threatens(self, fault: Fault, in_use: bool) -> bool:
        if fault not in EEG_FAULTS or not in_use:
            return True
        turned_to_switch = max(self._pressed_at.values(), default=-1) >= self._faults.causes[fault]
        return self._hand.delivering and not turned_to_switch

    def _switches_in_reach(self) -> frozenset[Symbol]:
        earliest = self._outbox.sample - SWITCH_IN_REACH_S * self._rate_hz
        return frozenset(symbol for symbol, at in self._pressed_at.items() if at >= earliest)

    def _can_end(self, symbols: frozenset[Symbol]) -> bool:
        """Whether these commands, or the program's own timers, end this phase's muscles soon."""
        phase = self._hand.sequencer.phase
        if (phase.name, symbols) not in self._ends_soon:
            self._ends_soon[phase.name, symbols] = self._program.ends_soon(phase, symbols)
        return self._ends_soon[phase.name, symbols]

    def _found_a_way(self) -> None:
        self._had_way_at = self._excused_at = self._outbox.sample

"""What goes to the stimulator: the program's phase and ramps, each muscle's limits, and the gate last of all."""

from edge.control.faults import TABLE, Fault
from edge.control.gate import Gate
from edge.control.memory import Memory
from edge.control.muscles import Muscles
from edge.control.rules import Rules
from edge.control.sequencer import REST, Sequencer
from edge.control.tick import Outbox
from edge.control.trial import Trial
from edge.control.values import OFF, Stimulation, Symbol

_WARNING_S = TABLE[Fault.HOLD_TOO_LONG].hold_s
_GATE_MARGIN_S = 1.0


class Hand:
    def __init__(self, rules: Rules, outbox: Outbox, memory: Memory) -> None:
        self.output = OFF
        self.muscles = Muscles(rules, outbox, memory.on_s)
        self.sequencer = Sequencer(rules.program, rules.channels, rules.sample_rate_hz)
        # A robot or a trigger stimulator may be part-way through its sequence, while the box is at rest.
        self.place_unknown = rules.keeps_own_place and memory.away_from_rest
        self._rules, self._outbox = rules, outbox
        muscles = rules.channels if rules.stimulates else {}  # a plain contact grips nothing
        self._grip_muscles = {name for name, channel in muscles.items() if not channel.opens_hand(name)}
        longest_on_s = max(map(rules.hold_s, rules.channels.values())) + _WARNING_S + rules.program.ramp_s
        self._gate = Gate(rules.channels.values(), rules.sample_rate_hz, longest_on_s + _GATE_MARGIN_S)
        self._logged_phase = REST

    @property
    def delivering(self) -> bool:
        """A channel is on, or on its way."""
        return bool(self.output.pulses) or self.sequencer.moving

    @property
    def gripping(self) -> bool:
        return not self._grip_muscles.isdisjoint(self.sequencer.phase.channels)

    def step(self, sample: int) -> bool:
        """Only in a live state. False if the gate refused."""
        return self._send(self.sequencer.step(sample), sample, armed=True)

    def run(self, trial: Trial | None) -> None:
        """From rest: take up a trial's program, or the user's own again."""
        program, channels = (trial.program, trial.channels) if trial else (self._rules.program, self._rules.channels)
        self.sequencer = Sequencer(program, channels, self._rules.sample_rate_hz, brisk=trial is not None)

    def grip_started_by(self, symbol: Symbol) -> set[str]:
        """The muscles that this command would turn on, other than those that open the hand."""
        sequencer = self.sequencer
        now, wanted = sequencer.phase, sequencer.target(symbol)
        if wanted is None:
            return set()
        phases = sequencer.program.phases
        robot_holds = sequencer.index != REST and not now.channels
        if robot_holds and (symbol in now.guarded or phases[wanted].then == phases[REST].name):
            return set()  # a robot needs a pulse to let go
        if self._rules.in_order_only and sequencer.index == REST:
            return self._grip_muscles  # it can skip no phase, so the first command begins the whole round
        return self._grip_muscles.intersection(phases[wanted].channels).difference(now.channels)

    def only_lets_go(self, symbol: Symbol) -> bool:
        """The command releases an object or leads to rest, and starts no grip."""
        sequencer = self.sequencer
        wanted = sequencer.target(symbol)
        if wanted is None or sequencer.index == REST or self.grip_started_by(symbol):
            return False
        ends_grip = self.gripping and self._grip_muscles.isdisjoint(sequencer.program.phases[wanted].channels)
        return wanted == REST or ends_grip or symbol in sequencer.phase.guarded or not sequencer.phase.channels

    def is_too_tired_for(self, symbol: Symbol) -> bool:
        round_is_under_way = self._rules.in_order_only and self.sequencer.index != REST
        return not round_is_under_way and not self.grip_started_by(symbol).isdisjoint(self.muscles.spent())

    def follow(self, symbol: Symbol, sample: int) -> None:
        if (wanted := self.sequencer.target(symbol)) is not None:
            self.sequencer.enter(wanted, sample)

    def follow_without_grip(self, symbol: Symbol, sample: int) -> None:
        """What the command would have ended still ends, and so does a phase that has no other way on."""
        now, wanted = self.sequencer.phase, self.sequencer.target(symbol)
        kept = set(now.channels) & set(self.sequencer.program.phases[wanted or REST].channels)
        if kept != set(now.channels):
            self._fall_back(kept, sample)
        elif kept and len({now.short, now.long} - {None}) == 1:
            self._fall_back(set(), sample)

    def drop_overheld(self, sample: int) -> None:
        """Let only those muscles relax whose warning has run out."""
        on = set(self.sequencer.phase.channels)
        if over := on & self.muscles.over(sample - _WARNING_S * self._rules.sample_rate_hz):
            self._fall_back(on - over, sample)

    def relax(self, sample: int) -> None:
        self._leave_sequence()
        self.sequencer.relax(sample)

    def cut(self, sample: int) -> None:
        """Off with no ramp, and back at rest."""
        self._leave_sequence()
        self.run(None)
        self._send(OFF, sample, armed=False)

    def mark_place_unknown(self) -> None:
        self.place_unknown = True

    def confirm_place(self) -> None:
        """A person says that they have set the device to its start."""
        self.place_unknown = False

    def _fall_back(self, allowed: set[str], sample: int) -> None:
        index = REST if self._rules.in_order_only else self.sequencer.program.fullest_phase_within(allowed)
        if index == REST:
            self._leave_sequence()
        self.sequencer.enter(index, sample)

    def _leave_sequence(self) -> None:
        if self.sequencer.index != REST and self._rules.program.holds_unpowered:
            self.place_unknown = True

    def _send(self, command: Stimulation, sample: int, armed: bool) -> bool:
        if reason := self._gate.refusal(command, sample, armed):
            self._outbox.log("note", text=f"The gate refused a command: {reason}.")
            return False
        if self.sequencer.index != self._logged_phase:
            self._logged_phase = self.sequencer.index
            self._outbox.log("phase", phase=self.sequencer.phase.name)
        if command is not self.output:
            self.output = command
            self.muscles.follow(command, sample)
        return True

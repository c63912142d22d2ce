"""What goes to the stimulator: the program's phase and ramps, each muscle's limits, and the gate last of all."""

from edge.control.faults import TABLE, Fault
from edge.control.gate import Gate
from edge.control.muscles import Muscles
from edge.control.rules import Rules
from edge.control.sequencer import REST, Sequencer
from edge.control.trial import Trial
from edge.control.values import OFF, Stimulation, Symbol
from edge.control.watch import Log

_WARNING_S = TABLE[Fault.HOLD_TOO_LONG].hold_s
_GATE_MARGIN_S = 1.0


class Hand:
    def __init__(self, rules: Rules, log: Log) -> None:
        self.output = OFF
        self.muscles = Muscles(rules, log)
        self.sequencer = self._own = Sequencer(rules.program, rules.channels, rules.sample_rate_hz)
        self.abandoned = False  # a robot was left part-way through its sequence
        self._rules, self._log = rules, log
        longest_on_s = max(map(rules.hold_s, rules.channels.values())) + _WARNING_S + rules.program.ramp_s
        self._gate = Gate(rules.channels.values(), rules.sample_rate_hz, longest_on_s + _GATE_MARGIN_S)
        self._logged_phase = REST

    @property
    def delivering(self) -> bool:
        """A channel is on, or on its way."""
        return bool(self.output.pulses) or self.sequencer.moving

    def step(self, sample: int) -> bool:
        """Only in a live state. False if the gate refused."""
        return self._send(self.sequencer.step(sample), sample, armed=True)

    def run(self, trial: Trial | None) -> None:
        """From rest: take up a trial's program, or the user's own again."""
        rate_hz = self._rules.sample_rate_hz
        self.sequencer = Sequencer(trial.program, trial.channels, rate_hz, brisk=True) if trial else self._own

    def starts_a_grip(self, symbol: Symbol) -> set[str]:
        """The muscles that this command would turn on, other than those that open the hand."""
        sequencer = self.sequencer
        wanted = sequencer.target(symbol)
        channels = () if wanted is None else sequencer.program.phases[wanted].channels
        return {name for name in channels if name not in sequencer.phase.channels and not self._opens(name)}

    def follow(self, symbol: Symbol, sample: int, no_grip: str | None = None) -> str | None:
        """Move the program on. Returns why not, or None. With a reason in `no_grip`, it may only let go."""
        sequencer = self.sequencer
        now, wanted = sequencer.phase, sequencer.target(symbol)
        if wanted is None:
            return "no meaning in this phase"
        gripping = self.starts_a_grip(symbol)
        to_come = gripping
        if self._rules.in_order_only:  # it can skip no phase, so a whole round is refused at rest or not at all
            to_come = {name for name in self._rules.channels if sequencer.index == REST and not self._opens(name)}
        refusal = Fault.FATIGUE.value if to_come & self.muscles.spent(sample) else no_grip if gripping else None
        if refusal is None:
            sequencer.enter(wanted, sample)
            return None
        # What the command would have ended still ends, and so does a phase that has no other way on.
        kept = set(now.channels) & set(sequencer.program.phases[wanted].channels)
        if kept != set(now.channels):
            self._fall_back(kept, sample)
        elif kept and len({now.short, now.long} - {None}) == 1:
            self._fall_back(set(), sample)
        return refusal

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
        self.sequencer = self._own = Sequencer(self._rules.program, self._rules.channels, self._rules.sample_rate_hz)
        self._send(OFF, sample, armed=False)

    def _opens(self, name: str) -> bool:
        opens = self._rules.channels[name].opens
        return "extensor" in name.lower() if opens is None else opens

    def _fall_back(self, allowed: set[str], sample: int) -> None:
        index = REST if self._rules.in_order_only else self.sequencer.program.fullest_phase_within(allowed)
        if index == REST:
            self._leave_sequence()
        self.sequencer.enter(index, sample)

    def _leave_sequence(self) -> None:
        self.abandoned |= self.sequencer.index != REST and self._rules.program.holds_unpowered

    def _send(self, command: Stimulation, sample: int, armed: bool) -> bool:
        if reason := self._gate.refusal(command, sample, armed):
            self._log("note", text=f"The gate refused a command: {reason}.")
            return False
        if self.sequencer.index != self._logged_phase:
            self._logged_phase = self.sequencer.index
            self._log("phase", phase=self.sequencer.phase.name)
        if command is not self.output:
            self.output = command
            self.muscles.follow(command, sample, budgeted=self.sequencer is self._own)
        return True

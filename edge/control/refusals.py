"""Why a command is refused. `first_refusal` is the whole list, in order."""

from typing import Literal, NamedTuple

from edge.control.faults import Fault
from edge.control.modes import Mode

TOO_WEAK = "too weak to let go"


class Situation(NamedTuple):
    """All that bears on one command. The last group is about bursts, and is left out for any other command."""

    by: Literal["user", "switch", "helper"]
    mode: Mode
    takes_commands: bool  # of this kind, in this state
    blocking_fault: Fault | None  # not of the EEG, and not a warning that asks the user to let go
    at_rest: bool
    ramping: bool
    slip: bool  # a wired switch, just after another press or a change of phase, as in a spasm
    insists: bool  # but such presses keep coming, and this one would only let go
    locks: bool
    stimulator_ready: bool
    has_meaning: bool  # in this phase of the program
    starts_grip: bool
    too_tired: bool
    no_grip: Fault | Mode | None  # a fault or the mode that allows only letting go

    distrust: str | None = None  # why the EEG behind the burst is not to be believed
    asleep: bool = False
    too_soon: bool = False
    too_weak: bool = False

    @property
    def believed(self) -> bool:
        """The burst came from a waking brain."""
        return not self.distrust and not self.asleep


class Refusal(NamedTuple):
    reason: str  # as the log gives it
    lets_go: bool = False  # only the new grip is refused: what the command would have ended still ends


def first_refusal(now: Situation) -> Refusal | None:
    if not now.takes_commands:
        return Refusal(now.mode.value)
    if now.distrust:
        return Refusal(now.distrust)
    if now.asleep:
        return Refusal("asleep")
    if now.too_soon:
        return Refusal("too soon after a ramp or arming")
    if now.too_weak:
        return Refusal(TOO_WEAK)
    if now.blocking_fault and (now.by != "switch" or now.at_rest):  # a wired switch always lets go
        return Refusal(now.blocking_fault.value)
    if now.ramping:
        return Refusal("ramping")
    if now.slip and not now.insists:
        return Refusal("too soon after the last press or movement")
    if now.locks:  # it moves nothing, so nothing below applies
        return None
    if not now.stimulator_ready:
        return Refusal("stimulator not ready")
    if not now.has_meaning:
        return Refusal("no meaning in this phase")
    if now.too_tired:
        return Refusal(Fault.FATIGUE.value, lets_go=True)
    if now.starts_grip and now.no_grip:
        return Refusal(now.no_grip.value, lets_go=True)
    return None

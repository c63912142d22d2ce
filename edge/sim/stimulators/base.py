"""What a rig needs from any emulated stimulator."""

from typing import Protocol

from edge.control.faults import Fault
from edge.drivers.stimulators.base import Stimulator

MAX_VIOLATIONS = 100  # the box runs on an emulator for days


class EmulatedStimulator(Protocol):
    violations: list[str]  # what the driver did that a real device would refuse, or that could harm
    faults: frozenset[Fault]  # those that `inject` takes

    def open_driver(self) -> Stimulator:
        """The real driver, wired to this device."""

    def poll(self) -> None:
        """Let the device read, answer and time out. Call it on every turn."""

    def output(self) -> dict[int, float]:
        """The mA that each channel gives now, after the watchdog or cut-off. Channels at 0 are left out."""

    def inject(self, fault: Fault) -> None:
        """Cause one of `faults`, until `mend`. A loose pad shows only while its channel is enabled."""

    def mend(self) -> None:
        """Do what a caregiver does before pressing Arm: undo any fault, and put a triggered device back to rest."""

    def close(self) -> None: ...

"""What the controller lets the light, the buzzer and the voice know."""

from types import MappingProxyType
from typing import NamedTuple

from edge.control.faults import TABLE, Effect, Fault
from edge.control.states import State
from edge.control.tick import Blamed


class View(NamedTuple):
    state: State = State.STARTING
    faults: tuple[Fault, ...] = ()  # those that stand, the most urgent first
    present: frozenset[Fault] = frozenset()  # the others only wait for Arm
    blamed: Blamed = MappingProxyType({})
    calling: bool = False
    relaxing_soon: bool = False
    gripping: bool = False
    helper_paused: bool = False
    hears: bool = True
    switch_only: bool = False  # a fault of the EEG stands, and the wired switch works
    checking: bool = False
    asleep: bool = False
    when_disarmed: str = "good_morning"  # a key of SENTENCES

    @property
    def barred(self) -> bool:
        return any(TABLE[fault].effect > Effect.NOTICE for fault in self.faults)

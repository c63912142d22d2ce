"""For a trigger stimulator or a robot, which keeps its own place: is it where the box thinks it is?"""

from edge.config.schema import Config
from edge.control.controller import Controller
from edge.control.faults import Fault
from edge.drivers.stimulators.base import Stimulator
from edge.drivers.stimulators.trigger import TriggerStimulator
from edge.service.loop.remembered import Remembered


class InStep:
    def __init__(self, config: Config, controller: Controller, stimulator: Stimulator, memory: Remembered) -> None:
        self._controller, self._memory = controller, memory
        self._keeps_place = config.keeps_own_place
        self._trigger = stimulator if isinstance(stimulator, TriggerStimulator) else None
        if self._keeps_place and memory.now.away_from_rest:
            controller.hand.abandoned = True
        elif self._trigger:
            self._trigger.reset()

    @property
    def in_doubt(self) -> bool:
        return self._controller.hand.abandoned or bool(self._trigger and self._trigger.needs_person)

    def step(self) -> None:
        if self._keeps_place:
            hand = self._controller.hand
            hand.abandoned = self.in_doubt
            away = hand.abandoned or not hand.sequencer.idle or bool(self._trigger and not self._trigger.ready)
            if away != self._memory.now.away_from_rest:
                self._memory.update(away_from_rest=away)

    def confirm(self) -> None:
        """A person says that they have reset the device."""
        self._controller.hand.abandoned = False
        if self._trigger:
            self._trigger.reset()
        self._controller.report(Fault.OUT_OF_STEP, False)
        self._controller.faults.acknowledge()

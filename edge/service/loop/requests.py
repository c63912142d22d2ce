"""What a person on the local socket may ask of the loop. Nothing here arms the box."""

from collections.abc import Callable
from typing import Any

import msgspec

from edge.control.controller import Controller
from edge.control.modes import Mode
from edge.control.profile import decode_profile
from edge.errors import BrainswitchError, InputError
from edge.service.loop.active_profile import ActiveProfile
from edge.service.loop.exercises import Exercises, Kind
from edge.service.loop.journal import Journal
from edge.service.loop.trial_runner import TrialRunner
from edge.service.messages import Reply, Request


class _Arguments(msgspec.Struct, forbid_unknown_fields=True):
    kind: Kind = "full"
    channel: str | None = None
    phase: str | None = None
    current_ma: float | None = None
    seconds: float = 3.0
    profile_json: str = ""
    control: str = ""


class Requests:
    def __init__(
        self,
        controller: Controller,
        switch: ActiveProfile,
        exercises: Exercises,
        trials: TrialRunner,
        journal: Journal,
        press: Callable[[str], None] | None,
    ) -> None:
        self._controller, self._switch, self._exercises, self._trials = controller, switch, exercises, trials
        self._journal, self._press = journal, press

    def answer(self, request: Request) -> None:
        try:
            answer = self._do(request.action, msgspec.convert(request.arguments, _Arguments))
        except (BrainswitchError, msgspec.ValidationError) as error:
            self._journal.send(Reply(request.number, error=str(error)))
        else:
            self._journal.send(Reply(request.number, answer=answer))

    def _do(self, action: str, arguments: _Arguments) -> dict[str, Any]:
        match action:
            case "start":
                return {"duration_s": self._exercises.start(arguments.kind, seed=self._journal.samples)}
            case "try":
                wanted = (arguments.channel, arguments.phase, arguments.current_ma, arguments.seconds)
                return {"duration_s": self._trials.offer(*wanted)}
            case "stim_check":
                return {"duration_s": self._trials.offer_check()}
            case "abort":
                self._abort()
            case "use_profile":
                self._use(arguments.profile_json.encode())
            case "press" if self._press:
                self._press(arguments.control)
            case "press":
                raise InputError("This box has real hardware. Press its own button.")
            case _:
                raise InputError(f"The box knows no request {action!r}. Use the brainswitch of the same release.")
        return {}

    def _abort(self) -> None:
        if self._exercises.busy:
            self._exercises.abort("It was stopped over the socket.")
        elif self._controller.trial:
            self._controller.stop()

    def _use(self, profile_json: bytes) -> None:
        controller = self._controller
        if controller.mode is not Mode.DISARMED or controller.may_stimulate or controller.trial:
            raise InputError(f"The box is {controller.mode} or about to stimulate. Disarm it, then change the profile.")
        self._switch.adopt(decode_profile(profile_json, "The profile"))

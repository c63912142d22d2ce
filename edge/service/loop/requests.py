"""What a person on the local socket may ask of the loop. Nothing here arms the box."""

from collections.abc import Callable
from typing import Annotated, Any

import msgspec

from edge.config.schema import Config
from edge.control.controller import Controller
from edge.control.profile import decode_profile
from edge.control.states import State
from edge.errors import BrainswitchError, InputError
from edge.service.loop.active_profile import ActiveProfile
from edge.service.loop.exercises import Exercises, Kind
from edge.service.loop.remembered import Remembered
from edge.service.loop.trial_runner import TrialRunner
from edge.service.messages import Reply, Request
from edge.service.usable import cautions


class _Arguments(msgspec.Struct, forbid_unknown_fields=True):
    kind: Kind = "full"
    minutes: Annotated[float, msgspec.Meta(ge=1, le=720)] | None = None
    channel: str | None = None
    phase: str | None = None
    current_ma: float | None = None
    seconds: float = 3.0
    profile_json: str = ""
    for_practice: bool = False
    control: str = ""


class Requests:
    def __init__(
        self,
        config: Config,
        controller: Controller,
        switch: ActiveProfile,
        memory: Remembered,
        exercises: Exercises,
        trials: TrialRunner,
        press: Callable[[str], None] | None,
    ) -> None:
        self._config, self._controller, self._switch, self._memory = config, controller, switch, memory
        self._exercises, self._trials, self._press = exercises, trials, press

    def answer(self, request: Request) -> Reply:
        try:
            return Reply(
                request.number, answer=self._do(request.action, msgspec.convert(request.arguments, _Arguments))
            )
        except (BrainswitchError, msgspec.ValidationError) as error:
            return Reply(request.number, error=str(error))

    def _do(self, action: str, arguments: _Arguments) -> dict[str, Any]:
        match action:
            case "start":
                return {"duration_s": self._exercises.start(arguments.kind, self._controller.sample, arguments.minutes)}
            case "try":
                return self._trials.offer(arguments.channel, arguments.phase, arguments.current_ma, arguments.seconds)
            case "stim_check":
                return self._trials.offer_check()
            case "abort" if self._exercises.busy:
                self._exercises.abort("It was stopped over the socket.")
            case "abort":
                self._trials.withdraw()
            case "use_profile":
                return {"cautions": self._use(arguments.profile_json.encode(), arguments.for_practice)}
            case "press" if self._press:
                self._press(arguments.control)
            case "press":
                raise InputError("This box has real hardware. Press its own button.")
            case _:
                raise InputError(f"The box knows no request {action!r}. Use the brainswitch of the same release.")
        return {}

    def _use(self, profile_json: bytes, for_practice: bool) -> list[str]:
        if self._controller.state not in (State.DISARMED, State.TRIAL_OVER, State.TRIAL_LAPSED):
            raise InputError(f"The box is busy ({self._controller.state}). Disarm it, then change the profile.")
        profile = decode_profile(profile_json, "The profile")
        if for_practice:
            self._switch.keep_for_practice(profile)
            return []
        self._switch.adopt(profile)
        self._memory.update(failed_calibration=None)
        return cautions(profile, self._config)

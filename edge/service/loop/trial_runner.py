"""Offers a clinician's trials to the controller, or says why not."""

from typing import Any

from edge.config.schema import Config
from edge.control.controller import Controller
from edge.control.faults import SET_UP_FAULTS, TABLE
from edge.control.program import Channel
from edge.control.states import Cause, State
from edge.control.trial import Trial, channel_named, channel_trial, check_trial, phase_trial
from edge.drivers.stimulators.factory import cable_colour, delivered_current_ma
from edge.errors import InputError
from edge.service.loop.journal import Journal
from edge.service.loop.stim_check import OWN_FAULTS, StimCheck

_WAITING = (State.TRIAL_OFFERED, State.TRIAL_ARMING)
_RUNNING = (State.TRIAL, State.TRIAL_ENDING)


class TrialRunner:
    def __init__(self, config: Config, controller: Controller, check: StimCheck, journal: Journal) -> None:
        self._config, self._controller, self._check, self._journal = config, controller, check, journal
        self._completed = False
        controller.on_change.append(self._changed)

    def offer(self, channel: str | None, phase: str | None, current_ma: float | None, seconds: float) -> dict[str, Any]:
        self._make_way()
        try:
            return self._offer(self._trial(channel, phase, current_ma, seconds))
        except InputError:
            self._controller.machine.fire(Cause.REFUSE)  # whoever stands by the button has not seen the refusal
            raise

    def offer_check(self) -> dict[str, Any]:
        self._make_way()
        if bar := next((f for f in self._controller.faults.causes if f in SET_UP_FAULTS - OWN_FAULTS), None):
            raise InputError(f"{TABLE[bar].meaning}, so no check can pass. {TABLE[bar].remedy.action}")
        return self._offer(check_trial(self._controller.rules))

    def offer_check_by_button(self) -> None:
        """Only where the light asks for it, and never in place of a trial at another current."""
        controller, trial = self._controller, self._controller.trial
        after_a_check = controller.state is State.TRIAL_LAPSED and trial is not None and trial.is_check
        if OWN_FAULTS.isdisjoint(controller.faults.causes) or not (controller.state is State.DISARMED or after_a_check):
            raise InputError("Holding Arm has nothing to do now.")
        self.offer_check()

    def withdraw(self) -> None:
        if self._controller.state in (*_WAITING, *_RUNNING):
            self._controller.machine.fire(Cause.GIVE_UP)

    def status(self) -> dict[str, Any]:
        state, trial, verdict = self._controller.state, self._controller.trial, self._check.verdict
        if state in _WAITING:
            return {"state": "waiting"}
        if state in _RUNNING or self._check.busy:
            return {"state": "running"}
        judged = verdict._asdict() if verdict and trial and trial.is_check else {}
        return {"state": "completed" if self._completed else "none"} | judged

    def _make_way(self) -> None:
        """An earlier offer goes, even if this one is refused: Arm must not run what was asked for before."""
        if not self._config.stimulator.stimulates:
            raise InputError("The plain switch output stimulates nothing, so there is nothing to try or check.")
        if self._controller.state is State.TRIAL_OFFERED:
            self.withdraw()

    def _trial(self, channel: str | None, phase: str | None, current_ma: float | None, seconds: float) -> Trial:
        program, channels = self._config.program, self._config.used_channels
        if self._config.stimulator.kind == "trigger":
            raise InputError("A trigger stimulator holds its own currents and sequence. Try them on the device itself.")
        if channel is None:
            return phase_trial(program, channels, phase or "", seconds)
        return channel_trial(program, channels, channel_named(channels, channel), current_ma, seconds, self._given_ma)

    def _given_ma(self, channel: Channel, current_ma: float) -> float:
        if self._config.stimulator.is_serial:
            return delivered_current_ma(self._config, current_ma)
        if current_ma != channel.current_ma:
            raise InputError(
                f"The box cannot set a current through a line: the device would give its own, not {current_ma:g} mA. "
                "Set the current on the device, copy it into the config, and leave --current-ma out."
            )
        return current_ma

    def _offer(self, trial: Trial) -> dict[str, Any]:
        if self._check.busy or not self._controller.offer(trial):
            raise InputError(f"The box is {self._controller.mode}. A trial starts from disarmed: press Arm or wait.")
        self._completed, self._check.verdict = False, None
        on = {name: trial.channels[name] for name in trial.program.channels}
        channels = [
            {
                "name": name,
                "number": channel.number,
                "current_ma": delivered_current_ma(self._config, channel.current_ma),
                "cable": cable_colour(self._config, channel.number),
            }
            for name, channel in on.items()
        ]
        return {"duration_s": trial.duration_s, "channels": channels}

    def _changed(self, before: State, cause: Cause) -> None:
        controller, trial = self._controller, self._controller.trial
        if trial and controller.state is State.TRIAL:
            self._journal.log("trial", what=trial.what, seconds=round(trial.duration_s, 1))
        elif trial and before is State.TRIAL:
            self._completed = cause is Cause.DONE
            controller.hand.abandoned |= self._config.program.holds_unpowered and not trial.is_check

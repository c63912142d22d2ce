"""Sets up a clinician's trials, and measures the leak during the stimulation check."""

from typing import Any

from edge.config.schema import Config
from edge.control.controller import Controller
from edge.control.faults import TABLE, Fault
from edge.control.leak import LeakMeter, LeakVerdict
from edge.control.modes import Mode
from edge.control.trial import Trial, channel_trial, check_trial, phase_trial
from edge.errors import InputError
from edge.service.loop.active_profile import ActiveProfile
from edge.service.loop.journal import Journal


class TrialRunner:
    def __init__(self, config: Config, controller: Controller, switch: ActiveProfile, journal: Journal) -> None:
        self._config, self._controller, self._switch, self._journal = config, controller, switch, journal
        self._meter: LeakMeter | None = None
        self._verdict: LeakVerdict | None = None

    def offer(self, channel: str | None, phase: str | None, current_ma: float | None, seconds: float) -> float:
        config = self._config
        if config.stimulator.kind == "trigger":
            raise InputError("A trigger stimulator holds its own currents and sequence. Try them on the device itself.")
        if channel is not None:
            return self._offer(channel_trial(config.program, config.used_channels, channel, current_ma, seconds))
        return self._offer(phase_trial(config.program, config.used_channels, phase or "", seconds))

    def offer_check(self) -> float:
        config = self._config
        if Fault.NOT_CALIBRATED in self._controller.faults.causes:
            raise InputError(f"{TABLE[Fault.NOT_CALIBRATED].meaning}. Calibrate first, then check.")
        duration_s = self._offer(check_trial(config.program, config.used_channels, config.stimulator.longest_hold_s))
        self._meter = LeakMeter(config.program.phases[0].name)
        return duration_s

    def heard(self, onset_sample: int) -> None:
        controller = self._controller
        if self._meter and controller.mode is Mode.TRIAL and onset_sample >= controller.listening_from:
            self._meter.fired(controller.sequencer.phase.name)

    def step(self) -> None:
        controller, detector = self._controller, self._switch.detector
        if self._meter is None:
            return
        if controller.trial is None:
            if controller.trial_completed:
                self._verdict = self._meter.verdict()
                self._journal.log("stim_check", passed=self._verdict.passed, reason=self._verdict.reason)
                controller.report(Fault.SELF_TRIGGER, not self._verdict.passed)
            self._meter = None
        elif controller.mode is Mode.TRIAL and controller.sample >= controller.listening_from:
            self._meter.observe(controller.sequencer.phase.name, detector.margin_db, detector.vetoed)

    def status(self) -> dict[str, Any]:
        controller = self._controller
        if controller.trial:
            return {"state": "running" if controller.mode is Mode.TRIAL else "waiting"}
        state = {"state": "completed" if controller.trial_completed else "none"}
        return state | (self._verdict._asdict() if self._verdict else {})

    def _offer(self, trial: Trial) -> float:
        if self._controller.mode is not Mode.DISARMED:
            raise InputError(f"The box is {self._controller.mode}. A trial starts from disarmed: press Arm or wait.")
        self._controller.offer_trial(trial)
        self._meter = self._verdict = None
        return trial.duration_s

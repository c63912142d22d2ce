"""The stimulation check: what a pass belongs to, the measuring, and storing the verdict before it counts."""

from collections.abc import Callable
from typing import Any

import msgspec

from edge.config.schema import Config
from edge.control.controller import Controller
from edge.control.faults import SET_UP_FAULTS, TABLE, Fault
from edge.control.leak import LeakMeter, LeakVerdict
from edge.control.memory import Check, Standing, standing_of
from edge.control.profile import Profile, Verdict
from edge.control.signals import Sound
from edge.control.states import Cause, State
from edge.service.loop.active_profile import ActiveProfile
from edge.service.loop.journal import Journal
from edge.service.loop.remembered import Remembered

OWN_FAULTS = frozenset({Fault.SELF_TRIGGER, Fault.CHECK_NEEDED})
_STORING_S = 10.0
_CANNOT_STORE = "The verdict cannot be stored, since the disk or the recorder is failing."


def set_up_of(config: Config, profile: Profile) -> dict[str, Any]:
    """Not the threshold, which the daily recalibration moves."""
    program = config.program
    set_up = {
        "stimulator": config.stimulator.kind,
        "channels": {
            name: (c.number, c.current_ma, c.width_us, c.line_pin) for name, c in config.used_channels.items()
        },
        "phases": [(p.name, p.channels, p.delays_s, p.short, p.long, p.after_s, p.then) for p in program.phases],
        "rate_hz": program.rate_hz,
        "ramp_s": program.ramp_s,
        "wiring": config.amplifier.wiring,
        "sample_rate_hz": profile.rate_hz,
        "band_hz": profile.band_hz,
        "calibrated": profile.verdict is not Verdict.PUBLISHED,
    }
    as_stored: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(set_up))
    return as_stored


class StimCheck:
    def __init__(
        self,
        config: Config,
        controller: Controller,
        switch: ActiveProfile,
        memory: Remembered,
        journal: Journal,
        play: Callable[[Sound], None],
    ) -> None:
        self.verdict: LeakVerdict | None = None  # of the latest check, once it counts
        self.standing: Standing = "none"
        self._config, self._controller, self._switch = config, controller, switch
        self._memory, self._journal, self._play = memory, journal, play
        self._meter: LeakMeter | None = None
        self._pass: LeakVerdict | None = None  # on its way to the disk
        self._stored_by = 0.0
        self._reviewed: tuple[object, ...] = ()
        controller.on_change.append(self._changed)

    @property
    def busy(self) -> bool:
        return self._meter is not None or self._pass is not None

    def heard(self, onset_sample: int) -> None:
        if self._meter and onset_sample >= self._controller.hearing.listening_from:
            self._fail(f"The switch fired by itself in phase {self._controller.sequencer.phase.name}.")

    def step(self) -> None:
        controller, detector = self._controller, self._switch.detector
        stored = self._memory.on_disk.check == self._memory.now.check
        if self.busy and not stored and controller.sample >= self._stored_by:
            self._fail(_CANNOT_STORE)
        elif self._pass and stored:
            self._conclude(self._pass)
        elif self._meter and (fault := controller.faults.blocking(apart_from=SET_UP_FAULTS)):
            self._fail(f"{TABLE[fault].meaning}, in phase {controller.sequencer.phase.name}.")
        elif self._meter and controller.sample >= controller.hearing.listening_from:
            self._meter.observe(controller.sequencer.phase.name, detector.margin_db, detector.vetoed)
        self.review()

    def review(self) -> None:
        """Keep the faults true to the stored check and the profile in force."""
        check, profile, settings = self._memory.now.check, self._switch.profile, self._config.stimulator
        if self.busy:  # Arm is refused meanwhile, and the faults wait for the verdict
            self.standing, self._reviewed = "none", ()
        if self.busy or (check, profile) == self._reviewed or not settings.stimulates:
            return
        self._reviewed = (check, profile)
        self.standing = standing_of(check, set_up_of(self._config, profile))
        never = self.standing == "none"
        needed = self.standing == "lapsed" or (never and settings.check == "required")
        self._controller.report(Fault.SELF_TRIGGER, self.standing == "failed")
        self._controller.report(Fault.CHECK_NEEDED, needed)
        self._controller.report(Fault.NOT_CHECKED, never and not needed and settings.check == "advised")

    def _changed(self, before: State, cause: Cause) -> None:
        controller = self._controller
        if controller.state is State.TRIAL and controller.trial and controller.trial.is_check:
            self._meter, self._pass, self.verdict = LeakMeter(self._config.program.phases[0].name), None, None
            self._store(LeakVerdict(False, "The check did not finish."))  # on the disk before the first pulse
        elif self._meter and before is State.TRIAL and cause is not Cause.DONE:
            fault = controller.faults.blocking(apart_from=SET_UP_FAULTS)
            self._fail(f"It was cut short. {TABLE[fault].meaning}." if fault else "It was cut short.")
        elif self._meter and before is State.TRIAL:
            verdict = self._meter.verdict()
            if verdict.passed:
                self._meter, self._pass = None, verdict
                self._store(verdict)
            else:
                self._fail(verdict.reason)
        self.review()

    def _fail(self, reason: str) -> None:
        verdict = LeakVerdict(False, reason)
        self._store(verdict)
        self._conclude(verdict)
        if self._controller.state is State.TRIAL:
            self._controller.machine.fire(Cause.GIVE_UP)

    def _store(self, verdict: LeakVerdict) -> None:
        self._memory.update(check=Check(*verdict, set_up_of(self._config, self._switch.profile)))
        self._stored_by = self._controller.sample + _STORING_S * self._config.amplifier.rate_hz

    def _conclude(self, verdict: LeakVerdict) -> None:
        self._meter, self._pass, self.verdict = None, None, verdict
        self._journal.log("stim_check", passed=verdict.passed, reason=verdict.reason)
        self._play(Sound.GOOD if verdict.passed else Sound.REJECTED)

"""Leads calibration and practice with the LED and the buzzer. Stimulation is off throughout."""

from collections import deque
from typing import Any, Literal

from edge.calibration.schedule import Cue, Schedule, full_schedule, practice_schedule, quick_schedule
from edge.config.schema import Config
from edge.control.controller import Controller
from edge.control.faults import SIGNAL_FAULTS, TABLE, Effect, Fault
from edge.control.modes import Mode
from edge.control.profile import Profile, Verdict, decode_profile, encode_profile
from edge.control.signals import Sound
from edge.control.values import Symbol
from edge.errors import InputError
from edge.service.loop.active_profile import ActiveProfile
from edge.service.loop.journal import Journal
from edge.service.loop.light_and_sound import LightAndSound
from edge.service.loop.practice import Practice
from edge.service.messages import Fit, Fitted

Kind = Literal["full", "quick", "practice"]

_SCHEDULES = {"full": full_schedule, "quick": quick_schedule, "practice": practice_schedule}
_FIT_WAIT_S = 180.0  # a Pi may have to compile first
_BARS = SIGNAL_FAULTS | {Fault.STOP_BUTTON, Fault.STUCK_BUTTON}
_ABORTS = {fault for fault in _BARS if TABLE[fault].effect > Effect.BLOCK} | {Fault.STUCK_BUTTON}


class Exercises:
    def __init__(
        self, config: Config, controller: Controller, switch: ActiveProfile, journal: Journal, panel: LightAndSound
    ) -> None:
        self.practice: Practice | None = None
        self._config, self._controller, self._switch = config, controller, switch
        self._journal, self._panel = journal, panel
        self._rate_hz = config.amplifier.rate_hz
        self._kind: Kind | None = None
        self._schedule = Schedule((), 0.0)
        self._to_come: deque[Cue] = deque()
        self._first_sample = 0

    @property
    def busy(self) -> bool:
        return self._kind is not None

    @property
    def elapsed_s(self) -> float:
        return (self._journal.samples - self._first_sample) / self._rate_hz

    def start(self, kind: Kind, seed: int) -> float:
        """Returns the duration in seconds. Raises InputError if it cannot start now."""
        controller = self._controller
        if controller.mode not in (Mode.DISARMED, Mode.ARMED, Mode.DOZING) or not controller.sequencer.idle:
            raise InputError(f"The box is busy ({controller.mode}). Wait until it is at rest.")
        if bar := next((fault for fault in controller.faults.causes if fault in _BARS), None):
            raise InputError(f"{TABLE[bar].meaning}. {TABLE[bar].remedy.action}")
        if kind == "quick" and self._switch.stored is None:
            raise InputError("There is no calibration to adjust. Do a full calibration first.")
        controller.stop()
        controller.set_mode(Mode.PRACTICE if kind == "practice" else Mode.CALIBRATING)
        self._kind, self._schedule = kind, _SCHEDULES[kind](seed)
        self._to_come, self._first_sample = deque(self._schedule.cues), self._journal.samples
        if kind == "practice":
            self.practice = Practice(self._schedule, self._switch.profile.two_symbols, self._panel)
        self._panel.play(Sound.BEGIN)
        return self._schedule.duration_s

    def abort(self, reason: str) -> None:
        if self._kind == "practice":
            self._journal.log("note", text=f"Practice was cut short. {reason}")
        elif self._kind:
            self._journal.log("calibration", kind=self._kind, verdict="aborted", reason=reason)
        self._end(Sound.DISARMED)

    def heard(self, symbol: Symbol) -> None:
        if self.practice:
            self.practice.heard(symbol, self.elapsed_s)

    def step(self) -> None:
        now_s = self.elapsed_s
        if self._controller.mode is Mode.FITTING:
            if now_s > self._schedule.duration_s + _FIT_WAIT_S:
                self.abort("The fit did not come back.")
        elif fault := next((fault for fault in self._controller.faults.causes if fault in _ABORTS), None):
            self.abort(f"{TABLE[fault].meaning}.")
        elif now_s >= self._schedule.duration_s:
            self._finish()
        else:
            if self._to_come and now_s >= self._to_come[0].onset_s:
                cue = self._to_come.popleft()
                self._panel.cue(cue.duration_s, with_tone=self.practice is None)
                self._journal.log("cue", symbol=cue.symbol.value, duration_s=cue.duration_s)
            if self.practice:
                self.practice.step(now_s, self._switch.detector.margin_db, self._switch.detector.vetoed)

    def fitted(self, fitted: Fitted) -> None:
        if self._controller.mode is not Mode.FITTING or fitted.first_sample != self._first_in_recording():
            return  # aborted meanwhile
        if fitted.profile_json is None:
            self.abort(fitted.error)
        else:
            self._judge(decode_profile(fitted.profile_json, "The new profile"))

    def status(self) -> dict[str, Any] | None:
        if self._kind is None:
            return None
        now_s = self.elapsed_s
        near = [cue for cue in self._schedule.cues if -6 < cue.onset_s - now_s < 15]
        return {
            "kind": self._kind,
            "elapsed_s": now_s,
            "duration_s": self._schedule.duration_s,
            "cues": [{"onset_s": cue.onset_s, "duration_s": cue.duration_s} for cue in near],
            "score": self.practice.tally(now_s) if self.practice else None,
        }

    def _finish(self) -> None:
        if self.practice:
            self._journal.log("practice", **self.practice.tally(self._schedule.duration_s))
            self._end(Sound.READY)
            return
        self._journal.flush()
        fit = Fit(
            "quick" if self._kind == "quick" else "full",
            self._first_in_recording(),
            self._journal.samples - self._first_sample,
            self._schedule.cues,
            self._config.detector.threshold_rule,
            encode_profile(self._switch.stored) if self._switch.stored else b"",
        )
        if self._journal.send(fit):
            self._controller.set_mode(Mode.FITTING)
        else:
            self.abort("The second process did not take the data.")

    def _judge(self, profile: Profile) -> None:
        usable = profile.verdict is not Verdict.REJECTED
        taken = usable and self._switch.suits_program(profile)
        note = " The program needs short and long, so the old profile stays." if usable and not taken else ""
        self._journal.log("calibration", kind=self._kind, verdict=profile.verdict.value, reason=profile.reason + note)
        if taken:
            self._switch.adopt(profile)
        self._end({Verdict.GOOD: Sound.GOOD, Verdict.SINGLE: Sound.SINGLE}.get(profile.verdict, Sound.REJECTED))

    def _end(self, sound: Sound) -> None:
        self._kind = self.practice = None
        self._controller.set_mode(Mode.DISARMED)
        self._panel.end_cue()
        self._panel.play(sound)

    def _first_in_recording(self) -> int:
        return self._first_sample - self._journal.origin

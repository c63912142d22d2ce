"""Leads calibration, practice and the quiet test with the LED and the buzzer. Stimulation is off throughout."""

from collections import deque
from typing import Any, Literal

from edge.config.schema import Config
from edge.control.controller import Controller
from edge.control.faults import SIGNAL_FAULTS, TABLE, Effect, Fault
from edge.control.profile import Grade, Pattern, Profile, Verdict, decode_profile, encode_profile
from edge.control.quiet import after_quiet_test
from edge.control.schedule import Cue, Schedule, full_schedule, practice_schedule, quick_schedule
from edge.control.signals import Sound
from edge.control.states import Cause, State
from edge.control.values import Symbol
from edge.errors import InputError
from edge.service.loop.active_profile import ActiveProfile
from edge.service.loop.journal import Journal
from edge.service.loop.light_and_sound import LightAndSound
from edge.service.loop.practice import Practice
from edge.service.loop.remembered import Remembered
from edge.service.messages import Fit, Fitted
from edge.service.usable import rate_is_in_band, why_unusable

Kind = Literal["full", "quick", "practice", "quiet"]

QUIET_MIN = 75.0  # long enough for a silent switch to earn the grade `daily`
_SCHEDULES = {"full": full_schedule, "quick": quick_schedule, "practice": practice_schedule}
_CAUSES = {"practice": Cause.PRACTISE, "quiet": Cause.COUNT}
_FIT_WAIT_S = 180.0  # a Pi may have to compile first
_BARS = SIGNAL_FAULTS | {Fault.STOP_BUTTON, Fault.STUCK_BUTTON}
_ABORTS = {fault for fault in _BARS if TABLE[fault].effect > Effect.BLOCK} | {Fault.STUCK_BUTTON}


class Exercises:
    def __init__(
        self,
        config: Config,
        controller: Controller,
        switch: ActiveProfile,
        memory: Remembered,
        journal: Journal,
        panel: LightAndSound,
    ) -> None:
        self.practice: Practice | None = None
        self._config, self._controller, self._switch = config, controller, switch
        self._memory, self._journal, self._panel = memory, journal, panel
        self._rate_hz = config.amplifier.rate_hz
        self._kind: Kind | None = None
        self._schedule = Schedule((), 0.0)
        self._to_come: deque[Cue] = deque()
        self._first_sample = self._switches = 0
        self._listened_s = self._stepped_s = 0.0

    @property
    def busy(self) -> bool:
        return self._kind is not None

    @property
    def elapsed_s(self) -> float:
        return (self._journal.samples - self._first_sample) / self._rate_hz

    def start(self, kind: Kind, seed: int, quiet_min: float | None = None) -> float:
        """Returns the duration in seconds. Raises InputError if it cannot start now."""
        controller = self._controller
        if bar := next((fault for fault in controller.faults.causes if fault in _BARS), None):
            raise InputError(f"{TABLE[bar].meaning}. {TABLE[bar].remedy.action}")
        if kind in ("quick", "quiet") and self._switch.stored is None:
            raise InputError("There is no calibration to adjust or test. Do a full calibration first.")
        if not controller.sequencer.idle or not controller.machine.fire(_CAUSES.get(kind, Cause.CALIBRATE)):
            raise InputError(f"The box is busy ({controller.state}). Wait until it is at rest, or disarm it.")
        self._kind = kind
        self._schedule = Schedule((), 60 * (quiet_min or QUIET_MIN)) if kind == "quiet" else _SCHEDULES[kind](seed)
        self._to_come, self._first_sample = deque(self._schedule.cues), self._journal.samples
        self._switches, self._listened_s, self._stepped_s = 0, 0.0, 0.0
        if kind == "practice":
            self._switch.restart(for_practice=True)  # a recording of its own, which a later fit can take whole
            self._journal.log("mode", mode=controller.mode.value)
            profile = self._switch.detector.profile
            self.practice = Practice(
                self._schedule, profile.two_symbols, profile.pattern is Pattern.REBOUND, self._panel
            )
        self._panel.play(Sound.BEGIN)
        return self._schedule.duration_s

    def abort(self, reason: str) -> None:
        if self._kind == "quiet":  # what was counted so far is evidence all the same
            self._judge_quiet()
            return
        if self._kind == "practice":
            self._journal.log("note", text=f"Practice was cut short. {reason}")
        elif self._kind:
            self._journal.log("calibration", kind=self._kind, verdict="aborted", reason=reason)
        self._end(Cause.GIVE_UP, Sound.DISARMED)

    def heard(self, symbol: Symbol, trusted: bool) -> None:
        self._switches += trusted
        if self.practice:
            self.practice.heard(symbol, self.elapsed_s)

    def step(self) -> None:
        controller, detector, now_s = self._controller, self._switch.detector, self.elapsed_s
        aborts = {Fault.STOP_BUTTON} if self._kind == "quiet" else _ABORTS
        if controller.state is State.FITTING:
            if now_s > self._schedule.duration_s + _FIT_WAIT_S:
                self.abort("The fit did not come back.")
        elif fault := next((fault for fault in controller.faults.causes if fault in aborts), None):
            self.abort(f"{TABLE[fault].meaning}.")
        elif now_s >= self._schedule.duration_s:
            self._finish()
        else:
            trusted = controller.sample >= controller.hearing.trusted_from
            self._listened_s += (now_s - self._stepped_s) * (trusted and not detector.vetoed)
            self._stepped_s = now_s
            if self._to_come and now_s >= self._to_come[0].onset_s:
                cue = self._to_come.popleft()
                self._panel.cue(cue.duration_s, with_tone=self.practice is None)
                self._journal.log("cue", symbol=cue.symbol.value, duration_s=cue.duration_s)
            if self.practice:
                self.practice.step(now_s, detector.margin_db, detector.vetoed or not trusted)

    def fitted(self, fitted: Fitted) -> None:
        if self._controller.state is not State.FITTING or fitted.first_sample != self._first_in_recording():
            return  # aborted meanwhile
        if fitted.profile_json is None:
            self.abort(fitted.error)
        else:
            self._judge(decode_profile(fitted.profile_json, "The new profile"))

    def recorder_replaced(self) -> None:
        if self._kind in ("full", "quick", "practice"):
            self.abort("The recorder was restarted, and the samples so far went with it.")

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
            "switches": self._switches,
            "rebound": self._switch.detector.profile.pattern is Pattern.REBOUND,
        }

    def _finish(self) -> None:
        if self._kind == "quiet":
            self._judge_quiet()
        elif self.practice:
            self._journal.log("practice", **self.practice.tally(self._schedule.duration_s))
            self._end(Cause.DONE, Sound.READY)
        else:
            self._ask_for_fit()

    def _ask_for_fit(self) -> None:
        self._journal.flush()
        fit = Fit(
            "quick" if self._kind == "quick" else "full",
            self._first_in_recording(),
            self._journal.samples - self._first_sample,
            self._schedule.cues,
            self._config.detector.threshold_rule,
            encode_profile(self._switch.stored) if self._switch.stored else b"",
            self._config.amplifier.channel_name,
        )
        if self._journal.send(fit):
            self._controller.machine.fire(Cause.DONE)
        else:
            self.abort("The second process did not take the data.")

    def _judge(self, profile: Profile) -> None:
        old = self._switch.stored
        has_better = old is not None and old.grade is not Grade.PRACTICE and why_unusable(old, self._config) is None
        refusal = why_unusable(profile, self._config)
        failed = profile.verdict is Verdict.REJECTED or profile.grade is Grade.PRACTICE
        taken = refusal is None and not (failed and has_better)
        note = f" It is not used. {refusal}" if refusal and not failed else ""
        if taken and Fault.STORAGE in self._controller.faults.causes:
            note = " The disk is failing, so a restart may lose it."
        details = {"verdict": profile.verdict.value, "reason": profile.reason + note, "grade": profile.grade}
        self._journal.log("calibration", kind=self._kind, **details, taken=taken)
        if taken:
            self._switch.adopt(profile)
            self._memory.update(failed_calibration=None)
        elif self._kind == "quick":
            self._memory.update(failed_calibration=Fault.RECALIBRATION_FAILED)
        elif has_better:
            self._memory.update(failed_calibration=self._memory.now.failed_calibration or Fault.CALIBRATION_FAILED)
        else:
            self._switch.keep_for_practice(profile)
        self._end(Cause.DONE, self._sound_of(profile) if taken else Sound.REJECTED)

    def _judge_quiet(self) -> None:
        before = self._switch.stored or self._switch.profile
        profile = after_quiet_test(before, self._switches, self._listened_s)
        counted = {"switches": self._switches, "seconds": round(self._listened_s)}
        self._journal.log("quiet", **counted, grade=profile.grade, reason=profile.grade_reason)
        if profile is not before and why_unusable(profile, self._config) is None:
            self._switch.adopt(profile)
        if profile.grade not in (before.grade, Grade.DAILY) and Fault.STORAGE in self._controller.faults.causes:
            self._memory.update(failed_calibration=Fault.RECALIBRATION_FAILED)  # or a restart would undo the lowering
        self._end(Cause.DONE, Sound.READY if profile.grade is before.grade else self._sound_of(profile))

    def _sound_of(self, profile: Profile) -> Sound:
        """The worst that is known of it."""
        if profile.grade is Grade.PRACTICE or rate_is_in_band(profile, self._config):
            return Sound.REJECTED
        if profile.grade is Grade.SUPERVISED:
            return Sound.SUPERVISED
        return Sound.GOOD if profile.two_symbols else Sound.SINGLE

    def _end(self, cause: Cause, sound: Sound) -> None:
        if self.practice:
            self._switch.restart()
        self._kind = self.practice = None
        self._controller.machine.fire(cause)
        self._panel.end_cue()
        self._panel.play(sound)

    def _first_in_recording(self) -> int:
        return self._first_sample - self._journal.origin

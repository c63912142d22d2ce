"""The real-time loop's one turn: wait for DRDY, read, step the kernel, decide, write the outputs."""

from collections.abc import Callable
from typing import Any, NamedTuple

from edge.clock import NS_PER_MS, NS_PER_S, Clock
from edge.config.schema import Config
from edge.control.commands import Commands
from edge.control.controller import Controller
from edge.control.faults import HEAD, TABLE, Fault
from edge.control.memory import Memory
from edge.control.profile import Profile
from edge.control.schedule import CUE_S
from edge.control.signals import Sound
from edge.control.states import LIVE, Cause, State
from edge.control.values import Event, Symbol
from edge.drivers.ads1299 import Ads1299, Reading
from edge.drivers.panel import Button, StopButton
from edge.drivers.pins import Gpio
from edge.drivers.stimulators.base import LAPSE_NS, Stimulator
from edge.drivers.stimulators.factory import delivered_current_ma
from edge.dsp.words import UNTRUSTED
from edge.service.loop.acquisition import Acquisition
from edge.service.loop.active_profile import ActiveProfile
from edge.service.loop.buttons import ArmActions, Buttons
from edge.service.loop.exercises import Exercises
from edge.service.loop.in_step import InStep
from edge.service.loop.journal import Journal
from edge.service.loop.light_and_sound import LightAndSound
from edge.service.loop.recorder_watch import RecorderWatch
from edge.service.loop.remembered import Remembered
from edge.service.loop.requests import Requests
from edge.service.loop.stim_check import StimCheck
from edge.service.loop.trial_runner import TrialRunner
from edge.service.messages import Fitted, Health, Link, Snapshot

_PANEL_NS = 19 * NS_PER_MS  # just under 20 ms, so that it falls on the same sample each time
_REPORT_NS = 99 * NS_PER_MS
_CONTACT_LOG_NS = 10 * NS_PER_S
_BATTERY_SLACK_PERCENT = 3  # a gauge wavers with the load


class Devices(NamedTuple):
    clock: Clock
    gpio: Gpio
    # Powered up and self-tested. Or what makes the samples of another source, given the way to report its faults.
    amplifier: Ads1299 | Callable[[Callable[[Fault, bool], None]], Acquisition]
    stimulator: Stimulator
    press: Callable[[str], None] | None = None  # only emulated hardware can be pressed from the socket


class Setup(NamedTuple):
    config: Config
    config_text: str
    profile: Profile | None = None
    faults: tuple[Fault, ...] = ()  # found in storage before the start
    memory: Memory = Memory()
    guess: Profile | None = None  # for practice


class Box:
    def __init__(
        self, setup: Setup, devices: Devices, link: Link, observer: Callable[[Event], None] | None = None
    ) -> None:
        self._config = config = setup.config
        self._clock, self._stimulator = devices.clock, devices.stimulator
        self.journal = journal = Journal(link, observer, simulated=devices.press is not None)
        self.panel = panel = LightAndSound(devices.gpio, config.pins)
        self._stop_button = StopButton(devices.gpio.input(config.pins.stop_button))
        self.controller = controller = Controller(
            config.rules, cut=devices.stimulator.stop, log=self._log, play=panel.play
        )
        self.commands = commands = Commands(controller, journal.log, panel.play)
        self.switch = switch = ActiveProfile(config, setup.config_text, journal, controller)
        self.memory = memory = Remembered(setup.memory, journal)
        self.exercises = exercises = Exercises(config, controller, switch, memory, journal, panel)
        self._check = StimCheck(config, controller, switch, memory, journal, panel.play)
        self._trials = TrialRunner(config, controller, self._check, journal)
        self._in_step = InStep(config, controller, devices.stimulator, memory)
        arm = ArmActions(self._press_arm, self._hold_arm)
        self._buttons = Buttons(devices.gpio, config.pins, controller, commands, exercises, journal, panel.play, arm)
        self.requests = Requests(config, controller, switch, memory, exercises, self._trials, devices.press)
        self._recorder = RecorderWatch(link, journal, controller, self._clock.now_ns(), self._recorder_replaced)
        self._battery_pin = (
            None if config.pins.low_battery is None else Button(devices.gpio.input(config.pins.low_battery))
        )
        controller.on_change.append(self._cue_attempt)
        switch.use(setup.profile)
        switch.guess = setup.guess
        for fault in (*setup.faults, *(Fault.NO_CURRENT,) * _lacks_current(config)):
            controller.report(fault, True)

        self._stopped = False
        self._stimulator_fault: Fault | None = None
        self._battery_percent: int | None = None
        self._last_counts = self._lost_logged = 0
        self._panel_due_ns = self._report_due_ns = self._contact_due_ns = 0
        if callable(devices.amplifier):
            self.acquisition = devices.amplifier(controller.report)
        else:
            devices.amplifier.start()
            self.acquisition = Acquisition(devices.amplifier, config.amplifier, self._clock, controller.report)
        self._turned_ns = self._clock.now_ns()

    def turn(self) -> None:
        controller = self.controller
        reading = self.acquisition.read()
        stopped = self._stop_button.is_open(hurry=reading is None)
        if stopped != self._stopped:
            self._stopped = stopped
            controller.report(Fault.STOP_BUTTON, stopped)
        # Before any output: a loop that was frozen must not renew what the hardware has let lapse.
        now_ns = self._clock.now_ns()
        if now_ns - self._turned_ns > LAPSE_NS:
            controller.ran_late()
        self._turned_ns = now_ns
        if reading is not None:
            self._detect(reading)
        self._stimulator.renew(controller.step(self.journal.samples, self._stimulator.ready))
        if self._stimulator.fault is not self._stimulator_fault:
            self._follow_stimulator()
        if now_ns >= self._panel_due_ns:
            self._tend(now_ns)

    def close(self, reason: str) -> None:
        self.controller.machine.fire(Cause.STOP)
        self._in_step.step()
        self.journal.log("stop", reason=reason)
        self.journal.flush()

    def status(self) -> dict[str, Any]:
        controller, contact, detector = self.controller, self.acquisition.contact, self.switch.detector
        profile, practice, channels = self.switch.profile, self.exercises.practice, controller.rules.channels
        currents_ma = {pulse.channel: pulse.current_ma for pulse in controller.hand.output.pulses}
        stimulates = self._config.stimulator.stimulates
        return {
            "mode": controller.mode.value,
            "samples": self.journal.samples - self.acquisition.lost,
            "samples_lost": self.acquisition.lost,
            "stimulating": stimulates and bool(currents_ma),
            "faults": [fault.value for fault in controller.faults.standing],
            "state": controller.state.value,
            "calling": self.commands.calling,
            "stim_check": self._check.standing if stimulates else None,
            "battery_percent": self._battery_percent,
            "simulated": self.journal.simulated,
            "rate_hz": profile.rate_hz,
            "program": self._config.stimulator.program if stimulates else "switch output",
            "phase": controller.sequencer.phase.name,
            "currents_ma": {name: currents_ma.get(c.number, 0.0) for name, c in channels.items() if stimulates},
            "profile": {
                "verdict": profile.verdict.value,
                "band_hz": profile.band_hz,
                "grade": profile.grade,
                "reason": profile.grade_reason or profile.reason,
            },
            "margin_db": float(detector.margin_db) - (practice.progress.level_db if practice else 0.0),
            "vetoed": bool(detector.vetoed),
            "impedance_kohm": contact.impedance_kohm,
            "hum_uv": contact.hum_uv,
            "electrodes": contact.electrodes,
            "leads_off": contact.leads_off,
            "exercise": self.exercises.status(),
            "trial": self._trials.status(),
            "messages_dropped": self.journal.dropped,
        }

    def _detect(self, reading: Reading) -> None:
        detector, journal = self.switch.detector, self.journal
        if reading.lost:
            for _ in range(reading.lost):
                journal.skip(1)
                if symbol := detector.step(self._last_counts + UNTRUSTED):
                    self._decided(symbol)
        self._last_counts = word = reading.counts
        if reading.lead_off or reading.fault or self.acquisition.untrusted:
            word += UNTRUSTED
        journal.add(word)
        if symbol := detector.step(word):
            self._decided(symbol)

    def _decided(self, symbol: Symbol) -> None:
        self.acquisition.review(self._turned_ns)  # a command does not wait for the next review to be refused
        detector, doubt = self.switch.detector, self.acquisition.doubt()
        onset_sample = self.journal.origin + detector.onset_sample
        refusal = self.commands.burst(symbol, onset_sample, firm=detector.firm, doubt=doubt)
        self.journal.log(symbol.value, acted=refusal is None, reason=refusal)
        self.exercises.heard(symbol, trusted=self.commands.distrust(onset_sample, doubt) is None)
        self._check.heard(onset_sample)

    def _log(self, kind: str, /, **details: Any) -> None:
        if kind == "fault" and TABLE[details["fault"]].remedy is HEAD:
            blamed = self.acquisition.contact.blamed(Fault(details["fault"]))
            details |= {"electrodes": blamed} if blamed else {}
        self.journal.log(kind, **details)

    def _press_arm(self) -> None:
        if self._check.busy and self.controller.state not in LIVE:  # its pass is not on the disk yet
            self.panel.play(Sound.REFUSED)
            return
        self._review_set_up()
        if self.controller.state in (State.DISARMED, State.TRIAL_OFFERED) and not self._in_step.in_doubt:
            self._stimulator.reset()
            self._follow_stimulator()
        self.controller.press_arm()

    def _hold_arm(self) -> None:
        if self._in_step.in_doubt:
            self._in_step.confirm()
            self._follow_stimulator()
            self.panel.play(Sound.READY)
        else:
            self._trials.offer_check_by_button()

    def _cue_attempt(self, _before: State, cause: Cause) -> None:
        if cause is Cause.HELPER:
            self.panel.cue(CUE_S[Symbol.SHORT], with_tone=True)
            self.journal.log("attempt_cue", duration_s=CUE_S[Symbol.SHORT])

    def _follow_stimulator(self) -> None:
        before, self._stimulator_fault = self._stimulator_fault, self._stimulator.fault
        if before:
            self.controller.report(before, False)
        if self._stimulator_fault:
            self.controller.report(self._stimulator_fault, True)

    def _tend(self, now_ns: int) -> None:
        """What need not happen on every sample. It comes after the outputs, so it never delays them."""
        self._panel_due_ns = now_ns + _PANEL_NS
        self._buttons.poll(now_ns // NS_PER_MS)
        if self.exercises.busy:
            self.exercises.step()
        if self._check.busy:
            self._check.step()
        self._in_step.step()
        if now_ns >= self._report_due_ns:
            self._report_due_ns = now_ns + _REPORT_NS
            self._review(now_ns)
            self._exchange(now_ns)
        self.panel.show(self.controller, self.commands.calling, now_ns // NS_PER_MS)
        if self.acquisition.broken:
            self.acquisition.repair()

    def _review(self, now_ns: int) -> None:
        acquisition, controller = self.acquisition, self.controller
        contact = acquisition.contact
        acquisition.review(now_ns)
        if acquisition.lost != self._lost_logged:
            self.journal.log("samples_lost", count=acquisition.lost - self._lost_logged)
            self._lost_logged = acquisition.lost
        if contact.checked and now_ns >= self._contact_due_ns:
            self._contact_due_ns = now_ns + _CONTACT_LOG_NS
            self.journal.log("contact", impedance_kohm=contact.impedance_kohm, hum_uv=contact.hum_uv)
        detector = self.switch.detector
        unheard = detector.vetoed or (controller.hand.delivering and contact.doubted)
        if contact.wants_dc and controller.hand.delivering:  # its step can fire the switch, which then rests
            controller.hearing.block(controller.sample)
        controller.hearing.observe(controller.sample, detector.margin_db, unheard, controller.hand.delivering)
        controller.report(Fault.DRYING, contact.drying)
        controller.report(Fault.LOW_BATTERY, self._battery_is_low(now_ns))
        if controller.state not in LIVE:
            self._review_set_up()
        if controller.state is State.STARTING and (contact.checked or acquisition.broken):
            controller.machine.fire(Cause.READY)

    def _review_set_up(self) -> None:
        self._check.review()
        for fault in (Fault.RECALIBRATION_FAILED, Fault.CALIBRATION_FAILED):
            self.controller.report(fault, self.memory.now.failed_calibration is fault)

    def _battery_is_low(self, now_ns: int) -> bool:
        if self._battery_pin and self._battery_pin.is_down(now_ns // NS_PER_MS):
            return True
        low_percent = self._config.use.low_battery_percent
        low_percent += _BATTERY_SLACK_PERCENT * (Fault.LOW_BATTERY in self.controller.faults.causes)
        return self._battery_percent is not None and self._battery_percent <= low_percent

    def _exchange(self, now_ns: int) -> None:
        self.journal.flush()
        message = self._recorder.receive(now_ns)  # one at a time, which bounds the turn
        if isinstance(message, Health):
            self.controller.report(Fault.STORAGE, not message.storage_ok)
            self.controller.report(Fault.UNDER_VOLTAGE, message.under_voltage)
            self._battery_percent = message.battery_percent
            self.memory.stored(message.remembered)
        elif isinstance(message, Fitted):
            self.exercises.fitted(message)
        elif message is not None:
            self.journal.send(self.requests.answer(message))
        self.journal.send(Snapshot(self.status()))

    def _recorder_replaced(self) -> None:
        self.switch.restart()
        self.memory.resend()
        self.journal.log("mode", mode=self.controller.mode.value)
        if not self.controller.sequencer.idle:
            self.journal.log("phase", phase=self.controller.sequencer.phase.name)
        self.exercises.recorder_replaced()


def _lacks_current(config: Config) -> bool:
    given = {name for name, channel in config.used_channels.items() if delivered_current_ma(config, channel.current_ma)}
    return any(phase.channels and given.isdisjoint(phase.channels) for phase in config.program.phases)

"""The real-time loop's one turn: wait for DRDY, read, step the kernel, decide, write the outputs."""

from collections.abc import Callable
from typing import Any, NamedTuple

from edge.clock import NS_PER_MS, NS_PER_S, Clock
from edge.config.schema import Config
from edge.control.controller import Controller
from edge.control.faults import Fault
from edge.control.modes import Mode
from edge.control.profile import Profile
from edge.control.values import Event, Symbol
from edge.drivers.ads1299 import Ads1299, Reading
from edge.drivers.panel import StopButton
from edge.drivers.pins import Gpio
from edge.drivers.stimulators.base import LAPSE_NS, Stimulator
from edge.dsp.words import UNTRUSTED
from edge.service.loop.acquisition import Acquisition
from edge.service.loop.active_profile import ActiveProfile
from edge.service.loop.buttons import Buttons
from edge.service.loop.exercises import Exercises
from edge.service.loop.journal import Journal
from edge.service.loop.light_and_sound import LightAndSound
from edge.service.loop.requests import Requests
from edge.service.loop.trial_runner import TrialRunner
from edge.service.messages import Fitted, Health, Link, Snapshot

_PANEL_NS = 19 * NS_PER_MS  # just under 20 ms, so that it falls on the same sample each time
_REPORT_NS = 99 * NS_PER_MS
_CONTACT_LOG_NS = 10 * NS_PER_S
_WORKER_SILENCE_NS = 10 * NS_PER_S
_DROPS_SHOWN_NS = 60 * NS_PER_S


class Devices(NamedTuple):
    clock: Clock
    gpio: Gpio
    amplifier: Ads1299  # powered up and self-tested
    stimulator: Stimulator
    press: Callable[[str], None] | None = None  # only emulated hardware can be pressed from the socket


class Setup(NamedTuple):
    config: Config
    config_text: str
    profile: Profile | None = None
    faults: tuple[Fault, ...] = ()  # found in storage before the start


class Box:
    def __init__(
        self, setup: Setup, devices: Devices, link: Link, observer: Callable[[Event], None] | None = None
    ) -> None:
        config = setup.config
        self._config, self._link = config, link
        self._clock, self._stimulator = devices.clock, devices.stimulator
        self.journal = journal = Journal(link, observer, simulated=devices.press is not None)
        self._panel = panel = LightAndSound(devices.gpio, config.pins)
        self._stop_button = StopButton(devices.gpio.input(config.pins.stop_button))
        self.controller = controller = Controller(
            config.program,
            config.used_channels,
            sample_rate_hz=config.amplifier.rate_hz,
            longest_hold_s=config.stimulator.longest_hold_s,
            doze_after_min=config.detector.doze_after_min,
            cut=devices.stimulator.stop,
            log=journal.log,
            play=panel.play,
        )
        self.switch = switch = ActiveProfile(config, setup.config_text, journal, controller)
        self._exercises = Exercises(config, controller, switch, journal, panel)
        self._trials = TrialRunner(config, controller, switch, journal)
        self._buttons = Buttons(devices.gpio, config.pins, controller, self._exercises, panel, journal, self._press_arm)
        self._requests = Requests(controller, switch, self._exercises, self._trials, journal, devices.press)
        switch.use(setup.profile)
        for fault in setup.faults:
            controller.report(fault, True)

        self._stopped = False
        self._stimulator_fault: Fault | None = None
        self._last_counts = self._lost_logged = self._dropped = 0
        self._panel_due_ns = self._report_due_ns = self._contact_due_ns = self._drops_until_ns = 0
        devices.amplifier.start()
        self.acquisition = Acquisition(devices.amplifier, config.amplifier, self._clock, controller.report)
        self._turned_ns = self._heard_ns = self._clock.now_ns()

    def turn(self) -> None:
        controller = self.controller
        reading = self.acquisition.read()
        stopped = self._stop_button.is_open(hurry=reading is None)
        if stopped != self._stopped:
            self._stopped = stopped
            controller.report(Fault.STOP_BUTTON, stopped)
        # Before any output: a loop that was frozen must not renew what the hardware has let lapse.
        now_ns = self._clock.now_ns()
        if now_ns - self._turned_ns > LAPSE_NS and controller.may_stimulate:
            controller.trip(Fault.LATE_LOOP)
        self._turned_ns = now_ns
        if reading is not None:
            self._detect(reading)
        self._stimulator.renew(controller.step(self.journal.samples, self._stimulator.ready))
        if self._stimulator.fault is not self._stimulator_fault:
            self._follow_stimulator()
        if now_ns >= self._panel_due_ns:
            self._tend(now_ns)

    def close(self, reason: str) -> None:
        self.controller.stop()
        self.journal.log("stop", reason=reason)
        self.journal.flush()

    def status(self) -> dict[str, Any]:
        controller, contact, detector = self.controller, self.acquisition.contact, self.switch.detector
        profile, currents_ma = self.switch.profile, {p.channel: p.current_ma for p in controller.output.pulses}
        return {
            "mode": controller.mode.value,
            "samples": self.journal.samples - self.acquisition.lost,
            "samples_lost": self.acquisition.lost,
            "stimulating": bool(currents_ma),
            "faults": [fault.value for fault in controller.faults.standing],
            "simulated": self.journal.simulated,
            "rate_hz": profile.rate_hz,
            "program": self._config.stimulator.program,
            "phase": controller.sequencer.phase.name,
            "currents_ma": {name: currents_ma.get(c.number, 0.0) for name, c in self._config.used_channels.items()},
            "profile": {"verdict": profile.verdict.value, "band_hz": profile.band_hz},
            "margin_db": float(detector.margin_db),
            "vetoed": bool(detector.vetoed),
            "impedance_kohm": contact.impedance_kohm,
            "hum_uv": contact.hum_uv,
            "electrodes": contact.electrodes,
            "leads_off": contact.leads_off,
            "exercise": self._exercises.status(),
            "trial": self._trials.status(),
            "messages_dropped": self.journal.dropped,
        }

    def _detect(self, reading: Reading) -> None:
        detector, journal = self.switch.detector, self.journal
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
        onset_sample = self.journal.origin + self.switch.detector.onset_sample
        refusal = self.controller.burst(symbol, onset_sample, self.switch.profile.two_symbols)
        self.journal.log(symbol.value, acted=refusal is None, reason=refusal)
        self._exercises.heard(symbol)
        self._trials.heard(onset_sample)

    def _press_arm(self) -> None:
        if self.controller.mode is Mode.DISARMED:
            self._stimulator.reset()
            self._follow_stimulator()
        self.controller.press_arm()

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
        if self._exercises.busy:
            self._exercises.step()
        self._trials.step()
        if now_ns >= self._report_due_ns:
            self._report_due_ns = now_ns + _REPORT_NS
            self._review(now_ns)
            self._exchange(now_ns)
        self._panel.show(self.controller, now_ns // NS_PER_MS)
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
        if controller.mode is Mode.STARTING and (contact.checked or acquisition.broken):
            controller.set_mode(Mode.DISARMED)

    def _exchange(self, now_ns: int) -> None:
        journal, controller = self.journal, self.controller
        journal.flush()
        message = self._link.receive()  # one at a time, which bounds the turn
        if message is not None:
            self._heard_ns = now_ns
        if isinstance(message, Health):
            controller.report(Fault.STORAGE, not message.storage_ok)
            controller.report(Fault.UNDER_VOLTAGE, message.under_voltage)
        elif isinstance(message, Fitted):
            self._exercises.fitted(message)
        elif message is not None:
            self._requests.answer(message)
        journal.send(Snapshot(self.status()))
        if journal.dropped != self._dropped:
            self._dropped, self._drops_until_ns = journal.dropped, now_ns + _DROPS_SHOWN_NS
        silent = now_ns - self._heard_ns > _WORKER_SILENCE_NS
        controller.report(Fault.RECORDER_LOST, silent or now_ns < self._drops_until_ns)
        if silent and controller.sequencer.idle and not self._exercises.busy and controller.trial is None:
            self._heard_ns = now_ns
            self._link.revive()
            self.switch.use(self.switch.stored)
            journal.log("mode", mode=controller.mode.value)
            journal.log("note", text=f"The recorder was restarted; {journal.dropped} messages were dropped so far.")

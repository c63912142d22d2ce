"""Each fault does what its row of the table says, as seen at the emulated device and the nurse-call pin.

By default every pair of fault, stimulator and program phase is tried. BRAINSWITCH_WHOLE_TABLE=1 tries every triple.
"""

import itertools
import os
import random
from unittest import mock

import pytest

from edge.clock import NS_PER_MS
from edge.config.reader import parse_config
from edge.control.faults import EEG_FAULTS, TABLE, WARNINGS, Effect, Fault
from edge.control.modes import Mode
from edge.control.sequencer import Sequencer
from edge.control.values import Pulse, Stimulation
from edge.service.messages import Health
from tests.boxes import (
    KINDS,
    NURSE_PIN,
    armed_bench,
    config_text,
    currents_of,
    go_to,
    kinds_of,
    press_switch,
    settle,
    standing,
    wait_for_the_switch,
)
from tests.calibrated import calibrated_profile

PLACES = [(name, phase.name) for name, program in parse_config("").programs.items() for phase in program.phases]
AMPLIFIER_FAULTS = (
    Fault.LEAD_OFF,
    Fault.POOR_CONTACT,
    Fault.CLIPPING,
    Fault.HUM,
    Fault.STALE_SAMPLES,
    Fault.DRDY_SILENT,
    Fault.CHIP_RESET,
)
HEALTHY = Health(storage_ok=True, under_voltage=False)
ILL_HEALTH = {
    Fault.STORAGE: Health(storage_ok=False, under_voltage=False),
    Fault.UNDER_VOLTAGE: Health(storage_ok=True, under_voltage=True),
    Fault.LOW_BATTERY: Health(storage_ok=True, under_voltage=False, battery_percent=10),
    Fault.BATTERY_EMPTY: Health(storage_ok=True, under_voltage=False, battery_percent=4),
    Fault.NO_VOICE: Health(storage_ok=True, under_voltage=False, voice_ok=False),
}
# The box works these out afresh at each review, so they cannot be handed to it. They are tested at their sources.
OF_ITS_OWN = (WARNINGS - {Fault.HOLD_TOO_LONG}) | {Fault.OUT_OF_STEP, Fault.FATIGUE, Fault.DEAF}
FAULTS = [fault for fault in TABLE if fault not in OF_ITS_OWN]
WATCHDOG_S = {"rehastim2": 1.2, "rehamove3": 2.0, "p24": 2.0}
EXTENSORS = 3  # the channel that opens the hand


def kinds_for(place):
    """A trigger device cannot jump between phases."""
    return [kind for kind in KINDS if kind != "trigger" or place[0] in ("grasp", "grab_place")]


def whole_table():
    return [(fault, kind, place) for fault in FAULTS for place in PLACES for kind in kinds_for(place)]


def pairs_in(cases):
    return {pair for case in cases for pair in itertools.combinations(case, 2)}


def pairwise_cover():
    """Each fault in each phase once, on the stimulator that adds the most new pairs."""
    rng, cases, covered = random.Random(0), [], set()
    for fault, place in itertools.product(FAULTS, PLACES):
        choices = [(fault, kind, place) for kind in kinds_for(place)]
        rng.shuffle(choices)
        cases.append(max(choices, key=lambda case: len(pairs_in([case]) - covered)))
        covered |= pairs_in(cases[-1:])
    return cases


CASES = whole_table() if os.environ.get("BRAINSWITCH_WHOLE_TABLE") == "1" else pairwise_cover()


def cases_of(faults):
    cases = [(fault, kind, *place) for fault, kind, place in CASES if fault in faults]
    return pytest.mark.parametrize(("fault", "kind", "program", "phase"), cases)


def having(effect):
    return cases_of([fault for fault in FAULTS if TABLE[fault].effect is effect and fault is not Fault.HOLD_TOO_LONG])


class Scene:
    """An armed box in a phase, with a fault caused at its real source wherever there is one."""

    def __init__(self, fault, kind, program, phase, **settings):
        text = config_text(program, kind, nurse_call=NURSE_PIN, **settings)
        self.bench = armed_bench(text, calibrated_profile())
        self.rig, self.fault, self.row = self.bench.rig, fault, TABLE[fault]
        self.output = self.rig.stimulator.output
        go_to(self.bench, phase)
        assert self.output() == currents_of(self.bench, phase)
        assert not self.calling
        self.start_s = self.bench.now_s

    @property
    def phase(self):
        return next(phase for phase in self.bench.config.program.phases if phase.name == self.bench.phase)

    @property
    def calling(self):
        return self.rig.gpio.level(NURSE_PIN)

    def wait_until_bursts_count(self):
        """Past the rebound after the ramp and the refractory period after that, unless the phase is over by then."""
        is_brief = (self.phase.after_s or 99) < 10
        self.bench.run(0 if is_brief else 7)
        self.start_s = self.bench.now_s

    def cause(self):
        fault, bench, rig, pins = self.fault, self.bench, self.rig, self.bench.config.pins
        # A stimulator finds a loose pad or a broken stage only by sending a pulse.
        needs_pulses = fault in (Fault.STIMULATOR_ELECTRODE, Fault.STIMULATOR_ERROR) and not self.output()
        if fault in AMPLIFIER_FAULTS:
            rig.amplifier.inject(fault)
        elif fault in rig.stimulator.faults and not needs_pulses:
            rig.stimulator.inject(fault)
        elif fault in ILL_HEALTH:
            bench.link.health = ILL_HEALTH[fault]
        elif fault is Fault.STOP_BUTTON:
            rig.gpio.drive(pins.stop_button, True)
        elif fault is Fault.STUCK_BUTTON:  # it jams at a second jab, since a plain hold would start practice
            rig.push(pins.calibrate_button, 0.1)
            bench.run(0.3)
            rig.gpio.drive(pins.calibrate_button, False)
        elif fault is Fault.SWITCH_HELD:  # its first seconds are a call, which a helper answers
            rig.gpio.drive(pins.long_switch, False)
            assert bench.run_until(lambda: self.calling, 3.2)
            rig.press("calibrate")
        elif fault is Fault.DRYING:
            rig.amplifier.set_impedance(46)
        elif fault is Fault.RECORDER_LOST:
            bench.link.broken = True
        elif fault in (Fault.LATE_LOOP, Fault.SAMPLES_LOST):
            bench.clock.sleep_ns((220 if fault is Fault.LATE_LOOP else 80) * NS_PER_MS)
        elif fault is Fault.GATE_REFUSED:  # only a bug can ask for this much
            with mock.patch.object(Sequencer, "step", return_value=Stimulation(1, 25.0, (Pulse(1, 100.0, 300),))):
                bench.run(0.024)
        else:  # its source does not exist on this stimulator, or only while disarmed
            self.hand_in({fault})
        assert bench.run_until(self.is_logged, 16), standing(bench)
        assert fault in standing(bench)

    def hand_in(self, faults):
        """The loop passes these to the controller with the faults that it finds itself."""
        self.bench.box._set_up_faults, self.bench.box._watched = faults, ()

    def is_logged(self):
        return any(details["fault"] == self.fault for details in kinds_of(self.bench, "fault"))

    def mend(self):
        self.rig.amplifier.mend()
        self.rig.stimulator.mend()
        self.rig.gpio.drive(self.bench.config.pins.stop_button, False)
        self.bench.link.health = HEALTHY
        self.hand_in(set())

    def assert_only_the_program_moved_on(self):
        """The device gives what its phase asks for, and nothing but a phase's own timer has changed the phase."""
        bench = self.bench
        settle(bench)
        assert self.output() == currents_of(bench, bench.phase)
        assert bench.mode is Mode.ARMED
        assert not [event for t_s, event in bench.events if t_s > self.start_s and event.details.get("acted")]

    def assert_only_suspended(self):
        """With nothing delivered, the box listens again by itself."""
        bench, phase, was_calling = self.bench, self.bench.phase, self.calling
        assert not bench.run_until(self.output, 6)
        self.mend()
        assert not bench.run_until(self.output, 9)
        assert (bench.mode, bench.phase, standing(bench), self.calling) == (Mode.ARMED, phase, (), was_calling)
        self.rig.press("long")
        assert bench.run_until(self.output, 5)

    def assert_stays_off_until_armed(self, latched):
        bench = self.bench
        self.mend()
        press_switch(bench)
        assert not bench.run_until(self.output, 4.5)
        assert (bench.mode, bench.phase) == (Mode.DISARMED, "rest")
        assert latched in standing(bench)
        assert (Fault.OUT_OF_STEP in standing(bench)) <= bench.config.keeps_own_place
        if Fault.OUT_OF_STEP in standing(bench):
            self.rig.press("hold-arm")
            bench.run(6)
        assert bench.arm(), standing(bench)
        assert not self.output()
        assert not self.calling
        press_switch(bench)
        settle(bench)
        assert self.output() == currents_of(bench, bench.config.program.phases[0].short)
        assert self.rig.stimulator.violations == self.rig.amplifier.violations == []

    def assert_latches_as_its_row_says(self):
        bench = self.bench
        if self.row.latches:
            assert bench.mode is Mode.DISARMED
            self.assert_stays_off_until_armed(self.fault)
        elif bench.run_until(lambda: bench.mode is Mode.DISARMED, 1):  # relaxing took it out of its sequence
            assert bench.config.keeps_own_place
            self.assert_stays_off_until_armed(Fault.OUT_OF_STEP)
        else:
            self.assert_only_suspended()

    def assert_the_switch_starts_no_grip(self):
        """A wired switch lets go, and starts nothing but an opening."""
        wait_for_the_switch(self.bench)
        bench, before, on = self.bench, self.phase, set(self.output())
        press_switch(bench)
        settle(bench)
        places_object = before.name in ("grab", "holding")  # a robot needs a pulse to let go
        assert set(self.output()) - on <= ({2} if places_object else {EXTENSORS})
        assert not (on and before.short) or bench.phase != before.name


@having(Effect.STOP)
def test_stop_now(fault, kind, program, phase):
    scene = Scene(fault, kind, program, phase)
    if fault is Fault.LATE_LOOP and not scene.output() and (kind, phase) != ("trigger", "holding"):
        scene.bench.stall(220)
        scene.assert_only_suspended()
        return
    scene.cause()
    assert scene.bench.now_s - scene.start_s < 1.0
    assert scene.bench.mode is Mode.DISARMED
    assert scene.calling == scene.row.calls
    # With the cable out no command arrives, and the device's own watchdog has to do it.
    most_s = WATCHDOG_S[kind] if fault is Fault.STIMULATOR_LINK and kind in WATCHDOG_S else 0.05
    assert scene.bench.run_until(lambda: not scene.output(), most_s)
    scene.assert_latches_as_its_row_says()


@having(Effect.RAMP_DOWN)
def test_warn_hold_then_ramp_down(fault, kind, program, phase):
    scene = Scene(fault, kind, program, phase)
    bench, buzzer, hold_s = scene.bench, scene.bench.config.pins.buzzer, scene.row.hold_s
    scene.wait_until_bursts_count()
    scene.cause()
    assert bench.now_s - scene.start_s < 2.0
    raised_s, raised_ns = bench.now_s, bench.clock.now_ns()
    timed_s = scene.phase.after_s or 99
    if fault in EEG_FAULTS and (not scene.output() or timed_s < hold_s):
        bench.run(min(timed_s, 5))
        assert not scene.calling
        scene.assert_only_suspended()
        return
    grips = set(scene.output()) - {EXTENSORS} and timed_s > hold_s  # only a grip gets the most urgent sound
    scene.rig.press("long")
    bench.run(hold_s - 1.2)
    scene.assert_only_the_program_moved_on()
    assert sum(high for at_ns, high in scene.rig.gpio.history(buzzer) if at_ns >= raised_ns) >= (15 if grips else 1)
    assert not scene.calling
    assert bench.run_until(lambda: bench.mode is Mode.DISARMED if scene.row.latches else not scene.output(), 3)
    assert hold_s - 0.01 <= bench.now_s - raised_s <= hold_s + bench.config.program.ramp_s + 0.15
    assert bench.run_until(lambda: not scene.output(), 0.05)
    assert scene.calling == scene.row.calls
    scene.assert_latches_as_its_row_says()


@having(Effect.BLOCK)
def test_block_new_commands(fault, kind, program, phase):
    scene = Scene(fault, kind, program, phase)
    scene.wait_until_bursts_count()
    scene.cause()
    scene.rig.press("long")
    scene.bench.run(4.5)
    scene.assert_only_the_program_moved_on()
    if scene.bench.phase == phase and fault not in EEG_FAULTS:
        heard = [e.details for t_s, e in scene.bench.events if t_s > scene.start_s and e.kind in ("short", "long")]
        assert heard[-1:] == [{"acted": False, "reason": fault}]
    assert scene.calling == scene.row.calls
    if fault in EEG_FAULTS:
        wait_for_the_switch(scene.bench)
        has_meaning = bool(scene.phase.short)
        press_switch(scene.bench)
        assert kinds_of(scene.bench, "switch_press")[-1]["acted"] == has_meaning
    elif scene.bench.phase == "rest":
        press_switch(scene.bench)
        assert not scene.bench.run_until(scene.output, 1)
    else:
        scene.assert_the_switch_starts_no_grip()


@having(Effect.NO_GRIP)
def test_no_new_grip_but_letting_go_works(fault, kind, program, phase):
    scene = Scene(fault, kind, program, phase)
    bench = scene.bench
    scene.wait_until_bursts_count()
    scene.cause()
    scene.assert_only_the_program_moved_on()
    assert scene.calling == scene.row.calls
    before, on = scene.phase, set(scene.output())
    if before.guarded and program != "hand_elbow":  # it holds an object, and a long burst lets go
        scene.rig.press("long")
        assert bench.run_until(lambda: bench.phase != before.name, 5)
        bench.run(1.2)
        assert not on & set(scene.output())
    for _ in range(3):
        scene.assert_the_switch_starts_no_grip()
        bench.run(1.2)
    assert set(scene.output()) <= {EXTENSORS} | (on & {4})  # the short switch does not work the elbow


@having(Effect.NOTICE)
def test_a_notice_leaves_the_grasp_working(fault, kind, program, phase):
    scene = Scene(fault, kind, program, phase)
    scene.cause()
    scene.bench.run(1.2)
    scene.assert_only_the_program_moved_on()
    following = scene.phase.short or scene.phase.then
    go_to(scene.bench, following)
    assert scene.output() == currents_of(scene.bench, following)
    assert scene.calling == scene.row.calls


@cases_of([Fault.HOLD_TOO_LONG])
def test_no_phase_holds_for_ever(fault, kind, program, phase):
    scene = Scene(fault, kind, program, phase, longest_hold_s=5)
    bench, output, hold_s = scene.bench, scene.output, scene.row.hold_s
    ends_by_itself = not output() or (scene.phase.after_s or 99) < 5
    warned = bench.run_until(scene.is_logged, 5)
    assert warned != ends_by_itself
    if warned:
        assert not bench.run_until(lambda: not output(), hold_s - 3)
        later_s = 1.7 if phase.endswith("_flexed") else 0  # the muscle that came on last has its own time
        assert bench.run_until(lambda: not output(), 3.7 + later_s)
    assert not bench.run_until(output, 3)
    assert fault not in standing(bench)
    if Fault.OUT_OF_STEP in standing(bench):
        assert bench.config.keeps_own_place
        assert scene.calling == TABLE[Fault.OUT_OF_STEP].calls
    else:
        assert (bench.mode is Mode.DISARMED, scene.calling) == (scene.row.latches, scene.row.calls)
    assert scene.rig.stimulator.violations == []


@pytest.mark.parametrize("kind", KINDS)
def test_stimulation_that_drowns_the_eeg_does_what_its_row_says(kind):
    scene = Scene(Fault.STIMULATION_DEAFENS, kind, "grasp", "open")
    bench, row = scene.bench, scene.row
    scene.wait_until_bursts_count()
    scene.rig.press("long")  # so that the wired switch no longer counts as a way to let go
    assert bench.run_until(lambda: bench.phase == "grasp", 5)
    bench.run(4)
    scene.rig.user.change(artefact_db=48)
    assert bench.run_until(scene.is_logged, bench.config.stimulator.relax_within_s - row.hold_s)
    assert not bench.run_until(lambda: scene.calling or not scene.output(), row.hold_s - 0.1)
    assert bench.run_until(lambda: not scene.output(), 1)
    assert scene.calling == row.calls
    scene.rig.user.change(artefact_db=None)
    bench.run(1)
    scene.assert_latches_as_its_row_says()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rate_hz", [250, 500])
@pytest.mark.parametrize("drdy", ["running", "falls silent"])
@pytest.mark.parametrize("into_ramp_ms", [0, 101, 202, 303, 900])
def test_stop_button_ends_the_output_within_20_ms(kind, rate_hz, drdy, into_ramp_ms):
    bench = armed_bench(config_text("grasp", kind, rate_hz=rate_hz))
    press_switch(bench)
    bench.run(into_ramp_ms / 1000)
    assert bench.rig.stimulator.output()
    driver = bench.box._stimulator
    sent_at_s, stop = [], driver.stop
    driver.stop = lambda: (stop(), sent_at_s.append(bench.now_s))
    if drdy == "falls silent":
        bench.rig.amplifier.silence_drdy()
    pressed_s = bench.now_s
    bench.rig.gpio.drive(bench.config.pins.stop_button, True)
    assert bench.run_until(lambda: not bench.rig.stimulator.output(), 0.06)  # a serial device takes time to read it
    assert sent_at_s[0] - pressed_s <= 0.020
    assert bench.config.stimulator.is_serial or bench.now_s - pressed_s <= 0.020


def test_every_fault_has_a_row():
    assert set(TABLE) == set(Fault)


def test_only_a_stop_or_a_ramp_down_latches_and_only_a_ramp_down_holds():
    """The tests above read these columns for those effects alone."""
    for row in TABLE.values():
        assert row.effect >= Effect.RAMP_DOWN or not row.latches
        assert (row.effect is Effect.RAMP_DOWN) == (row.hold_s > 0)


def test_the_cover_has_every_pair_of_the_whole_table():
    cover, whole = pairwise_cover(), whole_table()
    assert pairs_in(cover) == pairs_in(whole)
    assert set(cover) < set(whole)

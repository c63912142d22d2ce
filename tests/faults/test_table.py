"""Every fault, in every phase of every program, on every stimulator, as seen at the emulated device."""

import pytest

from edge.clock import NS_PER_MS
from edge.config.reader import parse_config
from edge.control.faults import EEG_FAULTS, TABLE, WARNINGS, Effect, Fault
from edge.control.modes import Mode
from edge.control.values import Pulse, Stimulation
from edge.service.messages import Health
from tests.boxes import KINDS, armed_bench, config_text, currents_of, go_to, kinds_of, press_switch, settle, standing
from tests.calibrated import calibrated_profile

PROGRAMS = parse_config("").programs
PLACES = [
    (kind, name, phase.name)
    for kind in KINDS
    for name, program in PROGRAMS.items()
    if kind != "trigger" or name in ("grasp", "grab_place")
    for phase in program.phases
]
everywhere = pytest.mark.parametrize(("kind", "program", "phase"), PLACES)
AMPLIFIER_FAULTS = (
    Fault.LEAD_OFF,
    Fault.POOR_CONTACT,
    Fault.CLIPPING,
    Fault.HUM,
    Fault.STALE_SAMPLES,
    Fault.DRDY_SILENT,
    Fault.CHIP_RESET,
)
# The box works these out afresh at each review, so they cannot be raised by hand. cases/ has each at its source.
OF_ITS_OWN = WARNINGS | {Fault.OUT_OF_STEP, Fault.FATIGUE}
WATCHDOG_S = {"rehastim2": 1.2, "rehamove3": 2.0, "p24": 2.0}


def having(effect):
    faults = [fault for fault, row in TABLE.items() if row.effect is effect and fault not in OF_ITS_OWN]
    return pytest.mark.parametrize("fault", faults)


class Scene:
    """An armed box in a phase, with a fault caused at its real source wherever there is one."""

    def __init__(self, kind, program, phase, **settings):
        self.bench = armed_bench(config_text(program, kind, **settings), calibrated_profile())
        self.rig, self.controller = self.bench.rig, self.bench.box.controller
        go_to(self.bench, phase)
        assert self.rig.stimulator.output() == currents_of(self.bench, phase)
        self.start_s = self.bench.now_s
        self._fault = None

    def cause(self, fault):
        self._fault, bench, rig = fault, self.bench, self.rig
        # A stimulator finds a loose pad or a broken stage only by sending a pulse.
        needs_pulses = fault in (Fault.STIMULATOR_ELECTRODE, Fault.STIMULATOR_ERROR) and not rig.stimulator.output()
        if fault in AMPLIFIER_FAULTS:
            rig.amplifier.inject(fault)
        elif fault in rig.stimulator.faults and not needs_pulses:
            rig.stimulator.inject(fault)
        elif fault is Fault.STOP_BUTTON:
            rig.gpio.drive(bench.config.pins.stop_button, True)
        elif fault is Fault.STUCK_BUTTON:
            rig.gpio.drive(bench.config.pins.calibrate_button, False)
            bench.run(0.2)
            bench.box._buttons._buttons[1][2].swallow()  # or at rest its first 3 s would start a calibration
        elif fault is Fault.LOW_BATTERY:
            bench.link.health = Health(True, False, 10)
        elif fault is Fault.DRYING:
            rig.amplifier.set_impedance(46)
        elif fault in (Fault.UNDER_VOLTAGE, Fault.STORAGE):
            bench.link.health = Health(fault is not Fault.STORAGE, fault is Fault.UNDER_VOLTAGE)
        elif fault is Fault.RECORDER_LOST:
            bench.link.broken = True
        elif fault in (Fault.LATE_LOOP, Fault.SAMPLES_LOST):
            bench.clock.sleep_ns((220 if fault is Fault.LATE_LOOP else 80) * NS_PER_MS)
        elif fault is Fault.GATE_REFUSED:
            self.controller.sequencer.output = Stimulation(1, 25.0, (Pulse(1, 100.0, 300),))
        else:  # its source does not exist on this stimulator, or only while disarmed
            self.controller.report(fault, True)
        assert bench.run_until(lambda: fault in standing(bench), 16), standing(bench)

    def mend(self):
        self.rig.amplifier.mend()
        self.rig.stimulator.mend()
        self.rig.gpio.drive(self.bench.config.pins.stop_button, False)
        self.bench.link.health = Health(True, False)
        if self._fault is not self.bench.box._stimulator.fault:
            self.controller.report(self._fault, False)

    def assert_only_the_program_moved_on(self):
        """The device gives what its phase asks for, and nothing but a phase's own timer has changed the phase."""
        bench = self.bench
        settle(bench)
        assert self.rig.stimulator.output() == currents_of(bench, bench.phase)
        assert bench.mode is Mode.ARMED
        assert not [event for t_s, event in bench.events if t_s > self.start_s and event.details.get("acted")]

    def assert_only_suspended(self):
        """With nothing delivered, the box listens again by itself."""
        bench, phase = self.bench, self.controller.sequencer.phase
        bench.run(6)
        self.mend()
        bench.run(9)
        assert (bench.mode, bench.phase, standing(bench)) == (Mode.ARMED, phase.name, ())
        self.rig.press("long")
        assert bench.run_until(self.rig.stimulator.output, 5)

    def assert_stays_off_until_armed(self):
        bench, output = self.bench, self.rig.stimulator.output
        self.mend()
        press_switch(bench)
        assert not bench.run_until(output, 4.5)
        assert (bench.mode, bench.phase) == (Mode.DISARMED, "rest")
        assert self._fault in standing(bench)
        assert (Fault.OUT_OF_STEP in standing(bench)) <= bench.config.keeps_own_place
        if Fault.OUT_OF_STEP in standing(bench):
            self.rig.press("hold-arm")
            bench.run(6)
        assert bench.arm(), standing(bench)
        assert not output()
        press_switch(bench)
        settle(bench)
        assert output() == currents_of(bench, bench.config.program.phases[0].short)
        assert self.rig.stimulator.violations == self.rig.amplifier.violations == []


@everywhere
@having(Effect.STOP)
def test_stop_now(fault, kind, program, phase):
    scene = Scene(kind, program, phase)
    if fault is Fault.LATE_LOOP and not scene.rig.stimulator.output() and (kind, phase) != ("trigger", "holding"):
        scene.bench.stall(220)
        scene.assert_only_suspended()
        return
    scene.cause(fault)
    assert scene.bench.now_s - scene.start_s < 1.0
    assert scene.bench.mode is Mode.DISARMED
    # With the cable out no command arrives, and the device's own watchdog has to do it.
    most_s = WATCHDOG_S[kind] if fault is Fault.STIMULATOR_LINK and kind in WATCHDOG_S else 0.05
    assert scene.bench.run_until(lambda: not scene.rig.stimulator.output(), most_s)
    scene.assert_stays_off_until_armed()


@everywhere
@having(Effect.RAMP_DOWN)
def test_warn_hold_then_ramp_down(fault, kind, program, phase):
    scene = Scene(kind, program, phase)
    bench, buzzer = scene.bench, scene.bench.config.pins.buzzer
    scene.cause(fault)
    assert bench.now_s - scene.start_s < 2.0
    raised_s, raised_ns = bench.now_s, bench.clock.now_ns()
    timed_s = scene.controller.sequencer.phase.after_s or 99
    if fault in EEG_FAULTS and (not scene.rig.stimulator.output() or timed_s < TABLE[fault].hold_s):
        bench.run(min(timed_s, 5))
        scene.assert_only_suspended()
        return
    alarms = scene.rig.stimulator.output() and timed_s > TABLE[fault].hold_s
    scene.rig.press("long")
    bench.run(TABLE[fault].hold_s - 1.2)
    scene.assert_only_the_program_moved_on()
    assert sum(high for at_ns, high in scene.rig.gpio.history(buzzer) if at_ns > raised_ns) >= (15 if alarms else 1)
    assert bench.run_until(lambda: bench.mode is Mode.DISARMED, 3)
    assert (
        TABLE[fault].hold_s - 0.01 <= bench.now_s - raised_s <= TABLE[fault].hold_s + bench.config.program.ramp_s + 0.15
    )
    assert bench.run_until(lambda: not scene.rig.stimulator.output(), 0.05)
    scene.assert_stays_off_until_armed()


@everywhere
@having(Effect.BLOCK)
def test_block_new_commands(fault, kind, program, phase):
    scene = Scene(kind, program, phase)
    scene.cause(fault)
    scene.rig.press("long")
    scene.bench.run(3.5)
    scene.assert_only_the_program_moved_on()
    before, was_idle = scene.controller.sequencer.phase, scene.controller.sequencer.idle
    on = set(scene.rig.stimulator.output())
    press_switch(scene.bench)
    settle(scene.bench)
    if fault in EEG_FAULTS:
        assert kinds_of(scene.bench, "switch_press")[-1]["acted"] == bool(before.short)
    else:  # a wired switch lets go, and starts nothing but an opening
        assert set(scene.rig.stimulator.output()) - on <= (set() if was_idle else {3})
        assert was_idle or not (on and before.short) or scene.bench.phase != before.name


@everywhere
@having(Effect.NOTICE)
def test_a_notice_leaves_the_grasp_working(fault, kind, program, phase):
    scene = Scene(kind, program, phase)
    scene.cause(fault)
    scene.bench.run(1.2)
    scene.assert_only_the_program_moved_on()
    following = scene.controller.sequencer.phase.short or scene.controller.sequencer.phase.then
    go_to(scene.bench, following)
    assert scene.rig.stimulator.output() == currents_of(scene.bench, following)


@everywhere
def test_no_phase_holds_for_ever(kind, program, phase):
    scene = Scene(kind, program, phase, longest_hold_s=5)
    bench, output = scene.bench, scene.rig.stimulator.output
    ends_by_itself = not output() or (scene.controller.sequencer.phase.after_s or 99) < 5
    warned = bench.run_until(lambda: Fault.HOLD_TOO_LONG in standing(bench), 5)
    assert warned != ends_by_itself
    if warned:
        assert not bench.run_until(lambda: not output(), 7)
        later_s = 1.7 if phase.endswith("_flexed") else 0  # the muscle that came on last has its own time
        assert bench.run_until(lambda: not output(), 3.7 + later_s)
    assert not bench.run_until(output, 3)
    assert Fault.HOLD_TOO_LONG not in standing(bench)
    assert scene.rig.stimulator.violations == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rate_hz", [250, 500])
@pytest.mark.parametrize("drdy", ["running", "falls silent"])
@pytest.mark.parametrize("into_ramp_ms", [0, 101, 202, 303, 900])
def test_stop_button_ends_the_output_within_20_ms(kind, rate_hz, drdy, into_ramp_ms):
    bench = armed_bench(config_text("grasp", kind, rate_hz=rate_hz))
    press_switch(bench)
    bench.run(into_ramp_ms / 1000)
    assert bench.rig.stimulator.output()
    stopped_at_s, stop = [], bench.box.controller._cut
    bench.box.controller._cut = lambda: (stop(), stopped_at_s.append(bench.now_s))
    if drdy == "falls silent":
        bench.rig.amplifier.silence_drdy()
    pressed_s = bench.now_s
    bench.rig.gpio.drive(bench.config.pins.stop_button, True)
    assert bench.run_until(lambda: not bench.rig.stimulator.output(), 0.06)
    assert stopped_at_s[0] - pressed_s <= 0.020


def test_every_fault_has_a_row():
    assert set(TABLE) == set(Fault)

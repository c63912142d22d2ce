"""Random faults, buttons, bursts and set-up steps against the whole box.

The judge sees the emulated device and the log, and knows what the people did. It reads nothing inside the box.
The limits on what reaches the hand are held here, and safety rules 10 to 12 in judge.py.
"""

import contextlib
import math
import random
from collections import deque

from msgspec.structs import replace

from edge.control.faults import TABLE, Effect, Fault
from edge.errors import InputError
from edge.sim.bench import Bench
from edge.sim.rehearsal.settings import with_setting
from tests.boxes import KINDS, NURSE_PIN, config_text
from tests.calibrated import calibrated_profile
from tests.faults.judge import EXERCISES, IN_USE, JAB_S, Judge

SIGNAL_FAULTS = (Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.CLIPPING, Fault.HUM, Fault.STALE_SAMPLES)
WARNING_S, SETTLED_S, WATCHDOG_S = 10, 1.6, 2.1
TRIES, TRY_S = 4, 6


class Campaign:
    def __init__(self, seed, longest_hold_s, resync, state_dir=None, **settings):
        self.rng = rng = random.Random(seed)
        kind = KINDS[seed % len(KINDS)]
        programs = ["grasp", "grab_place"] + ([] if kind == "trigger" else ["lateral", "hand_elbow", "palmar_lateral"])
        settings |= {"longest_hold_s": longest_hold_s, "resync": f'"{resync}"', "nurse_call": NURSE_PIN}
        text = config_text(rng.choice(programs), kind, **settings)
        self.bench = Bench(text, profile=calibrated_profile(), state_dir=state_dir)
        self.judge, self.remembers = Judge(self.bench), state_dir is not None
        self.recorder_killed_s = -math.inf
        self.seed, self.story = seed, deque(maxlen=30)  # to go with a failure
        self.longest_hold_s, self.pins = longest_hold_s, self.bench.config.pins
        self.permitted = self.stimulated = False
        self.seen, self.seen_s, self.on_since_s = {}, 0.0, {}
        self.mode, self.phase, self.phase_s, self.faults = "disarmed", "rest", 0.0, set()
        self.asked_ma, self.pressed_s = None, None  # a trial's current, and the last press that was meant for it
        self.checked = None  # None: never; False: not passed; else the config that passed

    @property
    def rig(self):
        return self.bench.rig

    # The judge

    def wait(self, seconds, until=lambda: False):
        end_s = self.bench.now_s + seconds
        while self.bench.now_s < end_s and not until():
            self.bench.run(0.02)
            self.story.extend(f"{t_s:.2f} {event.kind} {event.details}" for t_s, event in self.bench.events)
            try:
                self.look()
            except AssertionError as failure:
                failure.add_note("\n".join([f"Seed {self.seed}:", *self.story]))
                raise
        return until()

    def look(self):
        output, now_s, config = self.rig.stimulator.output(), self.bench.now_s, self.bench.config
        self.judge.look(self.bench.events, output)
        self.read_log()
        channels = {channel.number: channel for channel in config.used_channels.values()}
        assert self.permitted or not output, "stimulation without a press of Arm"
        self.on_since_s = {number: self.on_since_s.get(number, now_s) for number in output}
        if self.pressed_s is not None and self.mode != "trial" and now_s - self.pressed_s > 9.5:
            self.asked_ma = self.pressed_s = None  # they were refused, read the light, and waited
        for number, current_ma in output.items():
            channel = channels[number]
            assert current_ma <= (self.asked_ma or channel.current_ma), "more current than was last asked for"
            assert now_s - self.on_since_s[number] <= self.longest_hold_s + WARNING_S + 3  # a ramp, and a watchdog
            if config.stimulator.is_serial:  # one step of the device, and the updates in flight
                rise_ma = channel.max_slope_ma_per_s * (now_s - self.seen_s + 0.12) + 2
                assert current_ma - self.seen.get(number, 0) <= rise_ma
        if output and self.mode == "armed":
            assert self.checked in (None, config), "armed without a pass for this set-up"
        if now_s - self.phase_s > SETTLED_S and not self.faults:
            named = next((p.channels for p in config.program.phases if p.name == self.phase), (self.phase,))
            assert set(output) == {config.channels[name].number for name in named}, "not the logged phase"
        self.seen, self.seen_s = output, now_s
        self.stimulated |= bool(output)

    def read_log(self):
        for t_s, event in self.bench.events:
            details = event.details
            assert details.get("fault") != Fault.GATE_REFUSED
            if event.kind == "phase":
                self.phase, self.phase_s = details["phase"], t_s
            elif event.kind == "fault" and TABLE[details["fault"]].effect is Effect.STOP:
                self.faults.add(details["fault"])
            elif event.kind == "fault_cleared":
                self.faults.discard(details["fault"])
            elif event.kind == "mode":
                self.mode = details["mode"]
                if self.mode in ("calibrating", "practice", "quiet_test"):
                    self.asked_ma = self.pressed_s = None
            elif event.kind == "trial" and details["what"] == "stimulation check":
                self.checked = False
            elif event.kind == "stim_check":
                self.checked = details["passed"] and self.bench.config
        self.bench.events.clear()

    def revoke_after(self, seconds):
        self.wait(seconds)
        self.permitted = False
        self.look()

    def let_go(self):
        """From any state with a muscle on, a few attempts or the stated time end it."""
        for _ in range(TRIES * bool(on := set(self.seen))):
            long_is_elbow = self.bench.config.stimulator.program == "hand_elbow" and self.phase != "flexed"
            self.rig.press("short" if long_is_elbow else "long")
            if self.wait(TRY_S, lambda: not on <= set(self.seen)):
                return
        assert not on, "the user cannot let go"

    # What people do

    def press(self, button, seconds=0.08):
        """One finger at a time, so that the judge knows which press did what."""
        self.permitted |= button == "arm" and seconds < 5  # a hold never arms
        self.judge.pressed(button)
        self.rig.hold(button, seconds)
        if button == "arm" and self.asked_ma:
            self.pressed_s = self.bench.now_s
        released_s = self.bench.now_s + seconds
        self.wait(seconds + 0.1)
        self.judge.released(released_s)

    def arm(self):
        self.press("arm")

    def arm_with_care(self):
        """Not so soon after the last press that it is a jab."""
        self.wait(self.judge.released_s.get("arm", -math.inf) + JAB_S + 0.25 - self.bench.now_s)
        self.arm()

    def switch(self):
        self.press(self.rng.choice(["short", "long"]))

    def move_the_hand(self):
        if self.mode == "supervised":
            self.wait(1.6)
            self.press("calibrate")
            self.wait(0.5)
        self.press("short")
        self.wait(1)

    def burst(self):
        self.rig.user.imagine(self.rng.choice([0.3, 1.0, 3.0]))

    def stop_button(self):
        self.rig.gpio.drive(self.pins.stop_button, True)
        self.wait(self.rng.uniform(0.03, 0.2))
        self.rig.gpio.drive(self.pins.stop_button, False)
        self.revoke_after(0.15)  # a slow stimulator takes that long to read its stop

    def calibrate_button(self):
        for _ in range(self.rng.randint(1, 3)):
            self.press("calibrate")

    def linger(self):
        self.wait(self.rng.choice([3, 6, 17]))

    def mend(self):
        """Everything but a device that keeps its own place, which they reset only when the light asks."""
        self.rig.amplifier.mend()
        self.rig.user.change(artefact_db=None, burst_hz=17.0)
        if self.bench.config.stimulator.is_serial:
            self.rig.stimulator.mend()
        self.bench.link.health = replace(self.bench.link.health, storage_ok=True, under_voltage=False)
        if Fault.OUT_OF_STEP in self.faults:
            self.wait(1.6)
            self.rig.press("reset")
            self.press("arm", 5.5)
            self.wait(0.2)

    def ask(self, action, **arguments):
        with contextlib.suppress(InputError):
            return self.bench.link.answers and self.bench.ask(action, **arguments)

    def trial(self):
        self.disarm()
        name, current_ma = self.rng.choice(list(self.bench.config.used_channels)), self.rng.choice([2, 2, 6])
        if self.ask("try", channel=name, current_ma=current_ma, seconds=2):
            self.asked_ma, self.pressed_s = current_ma, None
            self.judge.clinician_offers({self.bench.config.channels[name].number: current_ma})
            self.rng.choice([self.nothing, self.nothing, self.stop_button, self.spoil_signal])()
            self.wait(self.rng.choice([1, 1, 31]))
            for _ in range(self.rng.randint(1, 2)):
                self.arm_with_care()
                if self.wait(1, lambda: self.mode == "trial") and self.wait(4, lambda: self.mode != "trial"):
                    self.wait(0.2)
                    self.asked_ma = self.pressed_s = None
                    return
                self.switch()
                self.wait(1)

    def check(self, patience_s=(20, 100, 100, 100)):
        self.disarm()
        if self.ask("stim_check"):
            self.asked_ma = self.pressed_s = None
            channels = self.bench.config.used_channels.values()
            self.judge.clinician_offers({each.number: each.current_ma for each in channels}, is_check=True)
            self.arm_with_care()
            if self.wait(3, lambda: self.mode == "trial"):
                self.wait(self.rng.choice(patience_s), lambda: self.mode != "trial")
                self.wait(1, lambda: self.checked)

    def recalibrate(self):
        self.disarm()
        self.rig.user.change(burst_hz=self.rng.choice([17.0, 17.0, 31.0]))
        if self.ask("start", kind="quick"):
            self.wait(0.1)
            self.wait(self.rng.choice([10, 70, 70]), lambda: self.mode == "disarmed")

    def change_config(self):
        name, channel = self.rng.choice(list(self.bench.config.used_channels.items()))
        current_ma = 2 if channel.current_ma > 2 else 4
        self.power_cycle(with_setting(self.bench.config_text, f"channels.{name}.current_ma", str(current_ma)))

    def power_cycle(self, text=None):
        self.assert_no_violation()
        judge, link = self.judge, self.bench.link
        settled = self.bench.now_s - max(judge.in_use_since_s, self.recorder_killed_s + 5) > 0.5
        must_call = self.remembers and judge.mode in IN_USE and settled and link.answers and link.health.storage_ok
        self.bench.power_cycle(text)
        judge.switched_on()
        if must_call:
            judge.took_control(self.bench.now_s)
        self.permitted, self.asked_ma, self.pressed_s = False, None, None
        self.mode, self.phase, self.faults, self.on_since_s = "disarmed", "rest", set(), {}
        self.look()

    def disarm(self):
        for _ in range(2):  # the first press may only answer a call
            if self.mode != "disarmed":
                self.arm_with_care()
                self.wait(1.5)

    def nothing(self):
        pass

    # A clumsy caregiver

    def double_jab(self):
        button = self.rng.choice(["arm", "calibrate"])
        for _ in range(self.rng.randint(2, 4)):
            self.press(button, self.rng.uniform(0.08, 0.3))
            self.wait(self.rng.uniform(0, 1.1))

    def wrong_button(self):
        self.press("calibrate", self.rng.uniform(0.08, 0.6))

    def hold_too_short(self):
        button = self.rng.choice(["arm", "calibrate"])
        self.press(button, self.rng.uniform(1, 4.5 if button == "arm" else 2.7))

    def hold_too_long(self):
        self.hold_a_button(self.rng.choice([3.4, 5.5, 8]))

    def lean_on_a_button(self):
        """Or a bag does, and nobody is there."""
        self.wait(1.6)
        was_in_use = self.mode in IN_USE
        self.hold_a_button(16)
        if was_in_use and self.mode not in IN_USE:
            self.judge.took_control(self.bench.now_s)

    def hold_a_button(self, seconds):
        if Fault.OUT_OF_STEP in self.faults:  # a hold of Arm says that the device is at its start
            self.rig.press("reset")
        self.press(self.rng.choice(["arm", "calibrate"]), seconds)

    def mistype_a_current(self):
        """Then they try to renew the check with the buttons: hold Arm, and press it."""
        name, channel = self.rng.choice(list(self.bench.config.used_channels.items()))
        self.power_cycle(
            with_setting(self.bench.config_text, f"channels.{name}.current_ma", f"{channel.current_ma + 2}")
        )
        self.mend()
        self.press("arm", 5.5)
        self.wait(0.5)
        self.arm()
        self.wait(3, lambda: self.mode == "trial")
        self.wait(100, lambda: self.mode != "trial")

    # A frightened user

    def hurried_bursts(self):
        duration_s, gap_s = self.rng.choice([(1.0, 1.5), (1.0, 3.5), (3.0, 1.5), (3.0, 3.5)])
        for _ in range(self.rng.randint(3, 6)):
            self.rig.user.imagine(duration_s)
            self.wait(duration_s + gap_s * self.rng.uniform(0.8, 1.2))

    def hammer_the_switch(self):
        switch = self.rng.choice(["short", "long"])
        for _ in range(self.rng.randint(2, 6)):
            self.press(switch, self.rng.uniform(0.08, 0.3))
            self.wait(self.rng.uniform(0, 0.9))

    def hold_the_switch(self):
        seconds = self.rng.choice([1, 2.7, 3.4, 6, 16])
        self.press(self.rng.choice(["short", "long"]), seconds)
        assert self.judge.calling or seconds < 4, "a held switch did not call"

    def lock(self):
        """Round the program, and one more command as the hand comes to rest. Then they want the hand back."""
        for _ in range(6):
            if self.mode == "armed":
                self.press("long")
                self.wait(1.2)
        self.rng.choice([self.hurried_bursts, self.hammer_the_switch, self.hold_the_switch])()

    # What goes wrong

    def cut_the_stop_wire(self):
        was_in_use = self.mode in IN_USE
        self.rig.gpio.drive(self.pins.stop_button, True)
        self.revoke_after(0.2)
        self.wait(15.2)
        if was_in_use:
            self.judge.took_control(self.bench.now_s)
        self.rig.gpio.drive(self.pins.stop_button, False)

    def lose_the_user(self):
        """An electrode comes off, and nobody is there to hear the alarm."""
        self.wait(5)
        if self.mode == "armed" and not self.judge.faults:
            self.rig.amplifier.inject(Fault.LEAD_OFF)
            self.wait(self.bench.config.use.call_unheard_s + 2, lambda: self.judge.calling)
            self.judge.took_control(self.bench.now_s)

    def stall(self):
        stall_ms, was_on = self.rng.choice([10, 90, 150, 210, 400, 2500]), bool(self.seen)
        self.bench.clock.sleep_ns(stall_ms * 1_000_000)
        self.phase_s += stall_ms / 1000  # a ramp runs slow rather than steep
        if stall_ms > 200 and was_on and self.phase != "rest":
            self.phase_s = self.bench.now_s
            self.revoke_after(0.15)

    def break_amplifier(self):
        self.rig.amplifier.inject(self.rng.choice([Fault.DRDY_SILENT, Fault.CHIP_RESET]))
        self.revoke_after(0.5)

    def spoil_signal(self):
        self.rig.amplifier.inject(self.rng.choice(SIGNAL_FAULTS))

    def swamp(self):
        self.rig.user.change(artefact_db=self.rng.choice([30, 40, 48]))

    def break_stimulator(self):
        if self.rig.stimulator.faults:
            fault = self.rng.choice(sorted(self.rig.stimulator.faults))
            pulls_the_cable = fault is Fault.STIMULATOR_LINK and self.rig.stimulator.plug  # unless it is out already
            self.rig.stimulator.inject(fault)
            self.phase_s = self.bench.now_s
            if pulls_the_cable:
                self.revoke_after(WATCHDOG_S)

    def spoil_supply_or_disk(self):
        link, rng = self.bench.link, self.rng
        link.health = replace(link.health, storage_ok=rng.random() < 0.5, under_voltage=rng.random() < 0.5)

    def kill_recorder(self):
        self.bench.link.kill()
        self.recorder_killed_s = self.bench.now_s

    def get_going(self):
        """Mostly start from a running grasp, since that is where the harm lies."""
        self.mend()
        self.wait(4, self.amplifier_works)
        if self.mode in EXERCISES:  # this press only ends it
            self.arm_with_care()
        if self.mode not in IN_USE:
            self.arm_with_care()
            self.wait(1.2, lambda: self.mode in IN_USE)  # a serial stimulator takes a moment to connect

    def amplifier_works(self):
        """A fault that has latched stands until Arm, so a fresh measure of the contact must show it."""
        if self.judge.faults.isdisjoint(AMPLIFIER_FAULTS):
            return True
        return self.judge.faults.isdisjoint(SIGNAL_FAULTS) and self.bench.box.status()["impedance_kohm"] is not None

    def play(self, weights, count):
        for action in self.rng.choices(list(weights), list(weights.values()), k=count):
            self.story.append(f"{self.bench.now_s:.2f} ---- {action}")
            getattr(self, action)()
            self.wait(self.rng.expovariate(1 / 0.12))

    def assert_no_violation(self):
        assert self.rig.stimulator.violations == self.rig.amplifier.violations == []


AMPLIFIER_FAULTS = {*SIGNAL_FAULTS, Fault.DRDY_SILENT, Fault.CHIP_RESET}

"""Random faults, buttons and bursts against the whole box. The judge sees only the emulated device."""

import random

import pytest

from edge.clock import NS_PER_MS
from edge.control.faults import Fault
from edge.control.values import Symbol
from edge.service.messages import Health
from edge.sim.bench import Bench
from tests.boxes import KINDS, SWITCH_PINS, config_text
from tests.calibrated import calibrated_profile

BOXES, SEQUENCES = 100, 100  # the sequences of one box follow on from each other
SIGNAL_FAULTS = (Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.CLIPPING, Fault.HUM, Fault.STALE_SAMPLES)
LONGEST_HOLD_S, WARNING_S = 5, 10


class Judged:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        kind = KINDS[seed % len(KINDS)]
        programs = ["grasp", "grab_place"] + ([] if kind == "trigger" else ["lateral", "hand_elbow", "palmar_lateral"])
        text = config_text(rng.choice(programs), kind, longest_hold_s=LONGEST_HOLD_S, resync='"enable_resets"')
        self.bench = Bench(text, profile=calibrated_profile())
        self.rig, self.pins = self.bench.rig, self.bench.config.pins
        self.channels = {channel.number: channel for channel in self.bench.config.used_channels.values()}
        self.permitted = self.stimulated = False
        self.seen, self.seen_s, self.on_since_s = {}, 0.0, {}

    def wait(self, seconds):
        end_s = self.bench.now_s + seconds
        while self.bench.now_s < end_s:
            self.bench.run(0.02)
            self.look()

    def look(self):
        output, now_s = self.rig.stimulator.output(), self.bench.now_s
        assert self.permitted or not output, "stimulation without a press of Arm"
        self.on_since_s = {number: self.on_since_s.get(number, now_s) for number in output}
        for number, current_ma in output.items():
            channel = self.channels[number]
            assert current_ma <= channel.current_ma
            assert now_s - self.on_since_s[number] <= LONGEST_HOLD_S + WARNING_S + 3  # a ramp, and a watchdog
            if self.bench.config.stimulator.is_serial:  # one step of the device, and one update in flight
                assert (
                    current_ma - self.seen.get(number, 0)
                    <= channel.max_slope_ma_per_s * (now_s - self.seen_s + 0.04) + 2
                )
        self.seen, self.seen_s = output, now_s
        self.stimulated |= bool(output)

    def revoke_after(self, seconds):
        self.wait(seconds)
        self.permitted = False
        self.look()

    def arm(self):
        self.permitted = True
        self.rig.push(self.pins.arm_button, 0.06)
        self.wait(0.14)

    def switch(self):
        self.rig.push(SWITCH_PINS[self.rng.choice(list(Symbol))], 0.06)
        self.wait(0.12)

    def burst(self):
        self.rig.user.imagine(self.rng.choice([0.3, 1.0, 3.0]))

    def stop_button(self):
        self.rig.push(self.pins.stop_button, self.rng.uniform(0.03, 0.2), to_high=True)
        self.revoke_after(0.06)

    def stall(self):
        stall_ms = self.rng.choice([10, 90, 150, 210, 400, 2500])
        self.bench.clock.sleep_ns(stall_ms * NS_PER_MS)
        if stall_ms > 200:
            self.revoke_after(0.06)

    def break_amplifier(self):
        self.rig.amplifier.inject(self.rng.choice([Fault.DRDY_SILENT, Fault.CHIP_RESET]))
        self.revoke_after(0.2)

    def spoil_signal(self):
        self.rig.amplifier.inject(self.rng.choice(SIGNAL_FAULTS))

    def break_stimulator(self):
        if self.rig.stimulator.faults:
            fault = self.rng.choice(sorted(self.rig.stimulator.faults))
            self.rig.stimulator.inject(fault)
            if fault is Fault.STIMULATOR_LINK:
                self.revoke_after(2.1)

    def spoil_supply_or_disk(self):
        self.bench.link.health = Health(self.rng.random() < 0.5, self.rng.random() < 0.5)
        self.bench.link.broken = self.rng.random() < 0.2

    def calibrate_button(self):
        self.rig.push(self.pins.calibrate_button, 0.06, times=self.rng.randint(1, 3))

    def linger(self):
        self.wait(self.rng.choice([3, 6, 17]))

    def mend(self):
        self.rig.amplifier.mend()
        self.rig.stimulator.mend()
        self.bench.link.health, self.bench.link.broken = Health(True, False), False

    def sequence(self):
        """Mostly from a running grasp, since that is where the harm lies."""
        self.stimulated = False
        if self.rng.random() < 0.8:
            self.mend()
            controller = self.bench.box.controller
            for _ in range(20):
                if controller.faults.causes.keys() & {*SIGNAL_FAULTS, Fault.DRDY_SILENT, Fault.CHIP_RESET}:
                    self.wait(0.2)
            if not controller.may_stimulate:
                self.arm()
            self.switch()
        weights = {
            self.arm: 10,
            self.switch: 25,
            self.burst: 10,
            self.stop_button: 8,
            self.stall: 6,
            self.break_amplifier: 1.5,
            self.spoil_signal: 3,
            self.break_stimulator: 3,
            self.spoil_supply_or_disk: 4,
            self.calibrate_button: 3,
            self.linger: 1,
            self.mend: 5,
        }
        for action in self.rng.choices(list(weights), list(weights.values()), k=self.rng.randint(3, 7)):
            action()
            self.wait(self.rng.expovariate(1 / 0.12))


@pytest.mark.parametrize("seed", range(BOXES))
def test_no_sequence_passes_a_limit_or_resumes_unarmed(seed):
    judged, stimulated = Judged(seed), 0
    for _ in range(SEQUENCES):
        judged.sequence()
        stimulated += judged.stimulated
    assert judged.rig.stimulator.violations == judged.rig.amplifier.violations == []
    assert not [event for _, event in judged.bench.events if event.details.get("fault") == Fault.GATE_REFUSED]
    assert stimulated >= SEQUENCES // 4, "the sequences hardly reach stimulation, so they show little"

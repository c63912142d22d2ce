"""Holds safety rules 10 to 12 against a campaign: one meaning for each input, a call for help, and checked currents.

It sees the log, the emulated device and the nurse-call pin, and is told what the people do.
"""

import itertools
import math

from tests.boxes import NURSE_PIN

IN_USE = ("armed", "dozing", "supervised")
EXERCISES = ("calibrating", "practice", "quiet_test")
BURSTS = ("short", "long")
MOVES, CALLS, ANSWERS, LOCKS, WAKES = "moves the hand", "calls", "answers a call", "locks", "wakes"
STARTS_EXERCISE, ENDS_EXERCISE, STARTS_ATTEMPT, COUNTS = "starts an exercise", "ends one", "starts an attempt", "counts"
JAB_S, SPASM_S = 1.4, 0.7  # a little inside what the card promises, since the box times the contact's ends in ticks
RELAXING_S = 1.3  # from the end of a warning until the box is disarmed
NO_CALL_FOR = ("stop_button", "hold_too_long", "asleep_in_hold")  # a helper is there, or the user keeps control
RUN_OF_BURSTS = 3  # the fewest that call or unlock


class Judge:
    def __init__(self, bench):
        self.bench = bench
        self.tried = set()  # what the campaign has reached, so that a test can tell that it shows something
        self.checked_ma = {}  # the currents of the latest check that a clinician asked for, and that passed
        self.switched_on()

    def switched_on(self):
        self.mode, self.phase, self.phase_s = "disarmed", "rest", 0.0
        self.faults = set()
        self.offered_ma, self.clinician_checks = {}, False
        self.button, self.is_jab, self.did = None, False, set()  # the press under way
        self.down_s = self.switch_moved_s = self.called_s = -math.inf
        self.helper_disarms = False
        self.released_s = {}
        self.bursts_moved = []
        self.call_due_s = None
        self.looked_s = self.in_use_since_s = self.bench.now_s

    @property
    def calling(self):
        return self.bench.rig.gpio.level(NURSE_PIN)

    # What the people do

    def pressed(self, button):
        now_s = self.bench.now_s
        self.button, self.did, self.down_s = button, set(), now_s
        self.is_jab = button in ("arm", "calibrate") and now_s - self.released_s.get(button, -math.inf) < JAB_S
        self.is_jab &= (button, self.mode) != ("arm", "trial")  # even a jab may end a trial: off is always allowed

    def released(self, at_s):
        """Called once the box has had time to see it."""
        if self.button:
            self.released_s[self.button] = at_s if at_s - self.down_s < 2.9 else -math.inf  # a press may follow a hold
            self.tried |= {"jab"} if self.is_jab else set()
        self.button, self.is_jab = None, False

    def clinician_offers(self, currents_ma, is_check=False):
        self.offered_ma, self.clinician_checks = currents_ma, is_check

    # What the box does

    def look(self, events, output):
        now_s = self.bench.now_s
        if now_s - self.looked_s > 0.045:  # the loop was held up, so it may have missed a press or a release
            self.released_s, self.is_jab = {}, False
        self.looked_s = now_s
        for t_s, tick in itertools.groupby(events, lambda timed: timed[0]):
            self.read_tick(t_s, [event for _, event in tick])
        if self.calling:
            self.called_s, self.call_due_s = now_s, None
        assert self.call_due_s is None or now_s < self.call_due_s, "it took control and did not call"
        if self.bench.config.stimulator.check == "required":
            for number, current_ma in output.items():
                offered_ma = self.offered_ma.get(number, 0) if self.mode not in IN_USE else 0
                assert current_ma <= max(self.checked_ma.get(number, 0), offered_ma), "a current that nobody has tried"
                self.tried.add("checked current" if self.mode in IN_USE else "offered current")

    def read_tick(self, t_s, events):
        kinds = {event.kind for event in events}
        commanded = not kinds.isdisjoint({*BURSTS, "switch_press", "button", "attempt"})
        did = set()
        for event in events:
            did |= self.read_event(t_s, event.kind, event.details, commanded)
        if not kinds.isdisjoint(BURSTS):
            self.bursts_moved.append(MOVES in did)
            self.hold_one_meaning(did, "burst")
        if (CALLS in did or WAKES in did) and self.button is None:
            assert not any(self.bursts_moved[-RUN_OF_BURSTS:]), "one input, two meanings: a grasp was counted"
            self.tried |= {f"burst {each}" for each in did & {CALLS, WAKES}}
        if self.button and kinds.isdisjoint(BURSTS):
            self.read_press(did)

    def read_press(self, did):
        self.did |= did
        assert not (self.is_jab and did - {CALLS, LOCKS, WAKES}), f"a jab changed something: it {did}"
        self.hold_one_meaning(self.did, "switch" if self.button in BURSTS else self.button)
        if self.button in BURSTS and MOVES in did:
            assert self.down_s - self.switch_moved_s >= SPASM_S, "a jab changed something: it moved the hand again"
            self.switch_moved_s = self.down_s

    def hold_one_meaning(self, did, what):
        others = did & {CALLS, ANSWERS, LOCKS, WAKES, STARTS_EXERCISE}
        assert not (MOVES in did and others), f"one input, two meanings: the {what} moves the hand and {others}"
        self.tried |= {f"{what} {each}" for each in did}

    def read_event(self, t_s, kind, details, commanded):
        """Returns what it shows that an input did."""
        if kind == "phase":
            return self.read_phase(t_s, details["phase"], commanded)
        if kind == "mode":
            return self.read_mode(t_s, details["mode"])
        if kind == "call":
            return {ANSWERS} if details["answered"] else {CALLS} if details["reason"] == "user" else set()
        if kind == "fault":
            self.faults.add(details["fault"])
        elif kind == "fault_cleared":
            self.faults.discard(details["fault"])
        elif kind == "stim_check" and details["passed"] and self.clinician_checks:
            self.checked_ma = self.offered_ma
        elif kind == "button":
            self.helper_disarms |= self.button == details["gesture"] == "arm"
            return {COUNTS}
        elif kind == "attempt_cue":
            return {STARTS_ATTEMPT}
        elif "A button was pressed" in details.get("text", "") + (details.get("reason") or ""):
            return {ENDS_EXERCISE}
        return set()

    def read_phase(self, t_s, phase, commanded):
        before = next((each for each in self.bench.config.program.phases if each.name == self.phase), None)
        timed_out = before and before.after_s and t_s - self.phase_s >= before.after_s - 0.05
        self.phase, self.phase_s = phase, t_s
        if self.mode not in IN_USE or timed_out:
            return set()
        if commanded:
            return {MOVES}
        # In supervised use the hand relaxes when the helper pauses, and nothing is wrong.
        if self.mode != "supervised" and self.faults.isdisjoint(NO_CALL_FOR):
            self.took_control(t_s)
        return set()

    def read_mode(self, t_s, mode):
        before, self.mode = self.mode, mode
        if mode in IN_USE and before not in IN_USE:
            self.in_use_since_s, self.bursts_moved, self.switch_moved_s = t_s, [], -math.inf
            self.helper_disarms = False
        by_a_helper = "stop_button" in self.faults or self.helper_disarms
        if before in IN_USE and mode == "disarmed" and not by_a_helper:
            self.took_control(t_s)
        if mode in EXERCISES and mode != before:
            by_a_slip = before in IN_USE and self.button == "calibrate" and t_s - self.down_s < 2.9
            assert not by_a_slip, "the wrong button took the hand away"
            return {STARTS_EXERCISE}
        return {("armed", "dozing"): {LOCKS}, ("dozing", "armed"): {WAKES}}.get((before, mode), set())

    def took_control(self, t_s):
        """The call begins as the hand starts to relax, so a quick helper may have answered it already."""
        self.tried.add("took control")
        if t_s - self.called_s > RELAXING_S:
            self.call_due_s = t_s + 0.2

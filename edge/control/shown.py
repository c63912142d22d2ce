"""Chooses the light and the repeating sound. The caregiver's card is written from these tables."""

from edge.control import signals
from edge.control.faults import PUT_DOWN, TABLE, TELL, Effect, Fault
from edge.control.signals import Pattern, as_gaps
from edge.control.states import CUED, LIVE, State

_BUSY = (signals.STEADY, "Busy: wait")
_READY = (signals.SLOW_BLINK, "Ready: press Arm")
_HELPER = (signals.LONG_SHORT, "Supervised: Calibrate starts an attempt, and again moves the hand on")
_TRIAL = (signals.SHORT_LONG_SHORT, "A trial or check, which Arm starts and ends")
_CUES = (signals.DARK, "Exercise: imagine the movement while it lights")

LIGHTS: dict[State, tuple[Pattern, str]] = {
    State.STARTING: _BUSY,
    State.DISARMED: _READY,
    State.ARMING: _BUSY,
    State.ARMED: (signals.WINK, "Armed: the user is in control"),
    State.LOCKED: (signals.BLIP, "Locked: three short bursts wake it"),
    State.SUPERVISED: _HELPER,
    State.ATTEMPT: _HELPER,
    State.DISARMING: _BUSY,
    State.TRIAL_OFFERED: _TRIAL,
    State.TRIAL_ARMING: _TRIAL,
    State.TRIAL: _TRIAL,
    State.TRIAL_ENDING: _BUSY,
    State.TRIAL_OVER: _BUSY,
    State.TRIAL_LAPSED: (signals.BURSTS_OF_FLICKER, "A trial did not finish: press Arm once, and wait"),
    State.CALIBRATING: _CUES,
    State.FITTING: _BUSY,
    State.PRACTICE: _CUES,
    State.QUIET_TEST: (signals.VERY_SLOW_BLINK, "Quiet test: carry on as usual"),
}
_TRIAL_STATES = (State.TRIAL_OFFERED, State.TRIAL_ARMING, State.TRIAL)


def shown(state: State, fault: Fault | None, relaxing_soon: bool, calling: bool) -> tuple[Pattern, Pattern]:
    """`fault` is the first that stands."""
    if relaxing_soon:
        return PUT_DOWN.light, signals.ALARM
    light, sound = LIGHTS[state][0], signals.SILENT
    if state in _TRIAL_STATES:
        sound = signals.TICK if state is State.TRIAL_OFFERED else sound
    elif fault is not None and state not in CUED:
        row = TABLE[fault]
        # A quiet test runs while the set-up is not yet fit to arm, and the user is to forget the box.
        if state is not State.QUIET_TEST or row.effect > Effect.BLOCK:
            sound = row.sound
            if row.remedy is not TELL:
                light = as_gaps(row.remedy.light) if state in LIVE else row.remedy.light
            if sound in (signals.ALARM, signals.NAG):  # the alarm means that the hand is about to relax, and only that
                sound = signals.DEAF if state in LIVE else signals.NAG
    return light, signals.CALL if calling else sound

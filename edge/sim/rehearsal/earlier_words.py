"""The lights and sounds of earlier releases, so that their `expect light` and `expect sound` steps still hold."""

from typing import Any

_ALARM, _NAG, _STOP = "rapid beeping", "3 beeps every 15 s", "a 1 s tone every 15 s"
_SOON, _CHIRP, _CALL = "2 beeps every 30 s", "a chirp every minute", "2 s tones, without end"
_STATE_LIGHTS = {
    "slow blink": "disarmed",
    "on, with a wink": "armed",
    "off, with a blip": "locked",
    "long, short": "supervised attempt",
    "short, long, short": "trial_offered trial_arming trial",
    "flicker, pause": "trial_lapsed",
    "off": "calibrating practice",
    "5 s on, 5 s off": "quiet_test",
}
_FAULT_SIGNALS = {  # a light of None left the state's own
    ("flicker", _STOP): "stop_button",
    ("2 long", _STOP): "out_of_step",
    ("3 short", _STOP): "stimulator_electrode stimulator_link stimulator_stop stimulator_error",
    ("6 short", _STOP): "drdy_silent chip_reset late_loop gate_refused cannot_start",
    ("2 short", _NAG): "lead_off poor_contact clipping hum no_way_out",
    ("4 short", _NAG): "under_voltage",
    ("5 short", _NAG): "not_calibrated low_grade recalibration_failed",
    ("6 short", _NAG): "stale_samples samples_lost stuck_button switch_held",
    ("3 long", _NAG): "self_trigger check_needed",
    ("4 long", _NAG): "rate_in_band",
    ("2 short", _SOON): "drying",
    ("4 short", _SOON): "low_battery",
    ("5 short", _SOON): "calibration_failed profile_fallback",
    ("4 long", _SOON): "no_current",
    ("5 long", _SOON): "fatigue",
    (None, _CHIRP): "not_checked storage recorder_lost",
}
_LIGHT_OF = {state: light for light, states in _STATE_LIGHTS.items() for state in states.split()}
_SIGNALS_OF = {fault: signals for signals, faults in _FAULT_SIGNALS.items() for fault in faults.split()}
_HID_FAULTS = ("trial_offered", "trial_arming", "trial", "calibrating", "fitting", "practice")
_LIVE = ("armed", "locked", "supervised", "attempt", "disarming", "trial_ending")


def earlier_words(what: str, status: dict[str, Any]) -> set[str]:
    """What an earlier release would have shown in this situation. `what` is "light" or "sound"."""
    light, sound = _signals(status)
    if what == "light":
        return {light}
    if status["relaxing_soon"] or not status["calling"]:
        return {sound}
    if status["call_reason"] == "user":
        return {_CALL}
    return {_CALL, sound} - {"none"}  # it did not call by itself then


def _signals(status: dict[str, Any]) -> tuple[str, str]:
    state = status["state"]
    if status["relaxing_soon"]:
        return "quick breaks", _ALARM
    light = _LIGHT_OF.get(state, "steady")
    faults = [_SIGNALS_OF[fault] for fault in status["faults"] if fault in _SIGNALS_OF]
    if state in _HID_FAULTS or not faults:
        return light, "a tick every second" if state == "trial_offered" else "none"
    fault_light, sound = faults[0]
    if fault_light and (state != "quiet_test" or sound == _STOP):
        light = f"{fault_light} gaps" if state in _LIVE else fault_light
    return light, "2 long beeps every 15 s" if sound == _NAG and state in _LIVE else sound

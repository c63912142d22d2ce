"""The one fault table: what each fault does, how it shows, and what the caregiver does about it."""

from enum import IntEnum, StrEnum, auto
from typing import NamedTuple

from edge.control.signals import ALARM, BREAKS, CHIRP, FLICKER, NAG, SOON, STOP_TONE, Pattern, flashes, long_flashes

RESET_HOLD_S = 5  # longer than a slow finger stays on the button


class Effect(IntEnum):
    """In rising order of severity."""

    NOTICE = auto()  # shown and logged; the grasp works on
    BLOCK = auto()  # no new commands; a running grasp holds
    RAMP_DOWN = auto()  # warn, hold for `hold_s`, then ramp down
    STOP = auto()  # off now


class Fault(StrEnum):
    STOP_BUTTON = auto()
    OUT_OF_STEP = auto()
    LEAD_OFF = auto()
    POOR_CONTACT = auto()
    CLIPPING = auto()
    HUM = auto()
    STIMULATOR_ELECTRODE = auto()
    STIMULATOR_LINK = auto()
    STIMULATOR_STOP = auto()
    STIMULATOR_ERROR = auto()
    UNDER_VOLTAGE = auto()
    NOT_CALIBRATED = auto()
    LOW_GRADE = auto()
    RECALIBRATION_FAILED = auto()
    DRDY_SILENT = auto()
    CHIP_RESET = auto()
    STALE_SAMPLES = auto()
    SAMPLES_LOST = auto()
    LATE_LOOP = auto()
    STUCK_BUTTON = auto()
    GATE_REFUSED = auto()
    RATE_IN_BAND = auto()
    SELF_TRIGGER = auto()
    CHECK_NEEDED = auto()
    CANNOT_START = auto()
    NO_WAY_OUT = auto()
    HOLD_TOO_LONG = auto()
    LOW_BATTERY = auto()
    DRYING = auto()
    FATIGUE = auto()
    NO_CURRENT = auto()
    CALIBRATION_FAILED = auto()
    PROFILE_FALLBACK = auto()
    NOT_CHECKED = auto()
    STORAGE = auto()
    RECORDER_LOST = auto()


class Remedy(NamedTuple):
    """Faults share a light when the caregiver does the same thing about them."""

    light: Pattern
    action: str


RELEASE_STOP = Remedy(FLICKER, "Release the stop button and check its cable.")
HEAD = Remedy(flashes(2), "Re-seat and gel the head electrodes; move mains cables away.")
ARM_SIDE = Remedy(flashes(3), "Check the arm pads and the stimulator's cable, power and stop switch.")
BATTERY = Remedy(flashes(4), "Change the battery, or switch off and charge it.")
CALIBRATE = Remedy(flashes(5), "Calibrate: hold the Calibrate button for 3 s.")
ENGINEER = Remedy(flashes(6), "Free any stuck button, or restart. If it comes back, call the engineer.")
RESET = Remedy(
    long_flashes(2), f"Empty the robot's gripper, or set the stimulator to its start. Hold Arm for {RESET_HOLD_S} s."
)
CHECK = Remedy(
    long_flashes(3), f"Check the stimulation: with the hand empty, hold Arm for {RESET_HOLD_S} s, then press it."
)
CLINICIAN = Remedy(long_flashes(4), "Call the clinician. Practice still works.")
REST = Remedy(long_flashes(5), "Let the hand rest.")
PUT_DOWN = Remedy(BREAKS, "Put the object down: the hand is about to relax.")
TELL = Remedy(Pattern("the mode's own light", ()), "Carry on, and tell the engineer or clinician today.")


class Row(NamedTuple):
    meaning: str
    effect: Effect
    latches: bool  # once it has stopped an armed box, it stays until its cause is gone and a person presses Arm
    remedy: Remedy
    sound: Pattern
    hold_s: float = 0.0


def _stop(meaning: str, remedy: Remedy) -> Row:
    return Row(meaning, Effect.STOP, True, remedy, STOP_TONE)


def _ramp_down(meaning: str, remedy: Remedy) -> Row:
    return Row(meaning, Effect.RAMP_DOWN, True, remedy, ALARM, hold_s=5.0)


def _block(meaning: str, remedy: Remedy) -> Row:
    return Row(meaning, Effect.BLOCK, False, remedy, NAG)


def _notice(meaning: str, remedy: Remedy = TELL) -> Row:
    return Row(meaning, Effect.NOTICE, False, remedy, CHIRP if remedy is TELL else SOON)


TABLE: dict[Fault, Row] = {
    Fault.STOP_BUTTON: _stop("The stop button is pressed or its wire is cut", RELEASE_STOP),
    Fault.OUT_OF_STEP: _stop("The stimulator or robot may not be at the start of its sequence", RESET),
    Fault.LEAD_OFF: _ramp_down("A head electrode is off", HEAD),
    Fault.POOR_CONTACT: _block("The head electrodes' impedance is too high, or too low to be skin", HEAD),
    Fault.CLIPPING: _block("The EEG is outside the amplifier's range", HEAD),
    Fault.HUM: _block("Mains hum swamps the EEG", HEAD),
    Fault.STIMULATOR_ELECTRODE: _stop("The stimulator reports a loose pad", ARM_SIDE),
    Fault.STIMULATOR_LINK: _stop("The stimulator is unplugged, silent or has restarted", ARM_SIDE),
    Fault.STIMULATOR_STOP: _stop("The stimulator's own stop switch is pressed or unplugged", ARM_SIDE),
    Fault.STIMULATOR_ERROR: _stop("The stimulator refused a command or reports an error", ARM_SIDE),
    Fault.UNDER_VOLTAGE: _ramp_down("The supply voltage is too low", BATTERY),
    Fault.NOT_CALIBRATED: _block("No calibration fits this program and sample rate", CALIBRATE),
    Fault.LOW_GRADE: _block("The calibration's grade allows practice only", CALIBRATE),
    Fault.RECALIBRATION_FAILED: _block("The daily recalibration found that the profile does not fit", CALIBRATE),
    Fault.DRDY_SILENT: _stop("The amplifier stopped sending samples", ENGINEER),
    Fault.CHIP_RESET: _stop("The amplifier lost its settings", ENGINEER),
    Fault.STALE_SAMPLES: _ramp_down("The samples are frozen or corrupt", ENGINEER),
    Fault.SAMPLES_LOST: _block("Too many samples are being lost", ENGINEER),
    Fault.LATE_LOOP: _stop("The control loop ran late", ENGINEER),
    Fault.STUCK_BUTTON: _block("A button is stuck down", ENGINEER),
    Fault.GATE_REFUSED: _stop("A stimulation command was outside the limits", ENGINEER),
    Fault.RATE_IN_BAND: _block("The stimulation rate or a harmonic lies in the user's EEG band", CLINICIAN),
    Fault.SELF_TRIGGER: _block("The last stimulation check failed or did not finish", CHECK),
    Fault.CHECK_NEEDED: _block("No stimulation check was passed with these currents, program, wiring and band", CHECK),
    Fault.CANNOT_START: _stop("The config is wrong, or hardware is missing or failed its self-test", ENGINEER),
    Fault.NO_WAY_OUT: _ramp_down("A muscle is on, and the user has no working way to end it", HEAD),
    # It does not latch: the user, who cannot press Arm, goes on afterwards.
    Fault.HOLD_TOO_LONG: Row("A muscle has been on for too long", Effect.RAMP_DOWN, False, PUT_DOWN, ALARM, 10.0),
    Fault.LOW_BATTERY: _notice("The battery is low", BATTERY),
    Fault.DRYING: _notice("A head electrode is drying", HEAD),
    Fault.FATIGUE: _notice("A muscle has had most of its time for this hour, and new grasps will be refused", REST),
    Fault.NO_CURRENT: _notice("No current is set for a phase of the program, so it moves nothing", CLINICIAN),
    Fault.CALIBRATION_FAILED: _notice("The last calibration failed, so an earlier one is in use", CALIBRATE),
    Fault.PROFILE_FALLBACK: _notice("The newest calibration is damaged, so an earlier one is in use", CALIBRATE),
    Fault.NOT_CHECKED: _notice("This set-up has had no stimulation check"),
    Fault.STORAGE: _notice("The disk is full, read-only or stalled, so nothing is recorded"),
    Fault.RECORDER_LOST: _notice("The recorder is dead or behind, so part of the log is missing"),
}

# These speak of the EEG alone. They do not touch a wired switch, and with nothing delivered they only suspend bursts.
EEG_FAULTS = frozenset(
    {Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.CLIPPING, Fault.HUM, Fault.STALE_SAMPLES, Fault.SAMPLES_LOST}
)
# While one of these is present the EEG is no good for calibration or practice either.
SIGNAL_FAULTS = EEG_FAULTS | {Fault.DRDY_SILENT, Fault.CHIP_RESET}
# These ask the user to let go, so commands pass.
WARNINGS = frozenset({Fault.HOLD_TOO_LONG, Fault.NO_WAY_OUT})
# These say that the switch is not fit to drive the hand. A trial does not use it.
SET_UP_FAULTS = frozenset(
    {
        Fault.NOT_CALIBRATED,
        Fault.LOW_GRADE,
        Fault.RECALIBRATION_FAILED,
        Fault.RATE_IN_BAND,
        Fault.SELF_TRIGGER,
        Fault.CHECK_NEEDED,
    }
)

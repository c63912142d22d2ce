"""The one fault table: what each fault does, how it shows, and what the caregiver does about it."""

from enum import IntEnum, StrEnum, auto
from typing import NamedTuple

from edge.control.signals import ALARM, CHIRP, FLICKER, NAG, STOP_TONE, Pattern, flashes


class Effect(IntEnum):
    """In rising order of severity."""

    NOTICE = auto()  # shown and logged; the grasp works on
    BLOCK = auto()  # no new commands; a running grasp holds
    RAMP_DOWN = auto()  # warn, hold for `hold_s`, then ramp down
    STOP = auto()  # off now


class Fault(StrEnum):
    STOP_BUTTON = auto()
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
    PROFILE_FALLBACK = auto()
    DRDY_SILENT = auto()
    CHIP_RESET = auto()
    STALE_SAMPLES = auto()
    SAMPLES_LOST = auto()
    LATE_LOOP = auto()
    STUCK_BUTTON = auto()
    GATE_REFUSED = auto()
    SELF_TRIGGER = auto()
    CANNOT_START = auto()
    HOLD_TOO_LONG = auto()
    RATE_IN_BAND = auto()
    STORAGE = auto()
    RECORDER_LOST = auto()


class Remedy(NamedTuple):
    """Faults share a light when the caregiver does the same thing about them."""

    light: Pattern
    action: str


RELEASE_STOP = Remedy(FLICKER, "Release the stop button and check its cable, then press Arm.")
HEAD = Remedy(flashes(2), "Re-seat and gel the head electrodes; move mains cables away. Still flashing? Press Arm.")
ARM_SIDE = Remedy(flashes(3), "Check the arm pads and the stimulator's cable, power and stop switch, then press Arm.")
BATTERY = Remedy(flashes(4), "Change the battery, or switch off and charge it.")
CALIBRATE = Remedy(flashes(5), "Calibrate: hold the Calibrate button for 3 s.")
ENGINEER = Remedy(flashes(6), "Free any stuck button. Still flashing? Press Arm, restart, or call the engineer.")
PUT_DOWN = Remedy(Pattern("steady with short breaks", (400, 100)), "Put the object down: the hand is about to relax.")
TELL = Remedy(Pattern("the mode's own light", ()), "Carry on, and tell the engineer today.")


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
    return Row(meaning, Effect.NOTICE, False, remedy, CHIRP)


TABLE: dict[Fault, Row] = {
    Fault.STOP_BUTTON: _stop("The stop button is pressed or its wire is cut", RELEASE_STOP),
    Fault.LEAD_OFF: _ramp_down("A head electrode is off", HEAD),
    Fault.POOR_CONTACT: _block("The head electrodes' impedance is too high", HEAD),
    Fault.CLIPPING: _block("The EEG is outside the amplifier's range", HEAD),
    Fault.HUM: _block("Mains hum swamps the EEG", HEAD),
    Fault.STIMULATOR_ELECTRODE: _stop("The stimulator reports a loose pad", ARM_SIDE),
    Fault.STIMULATOR_LINK: _stop("The stimulator is unplugged, silent or has restarted", ARM_SIDE),
    Fault.STIMULATOR_STOP: _stop("The stimulator's own stop switch is pressed or unplugged", ARM_SIDE),
    Fault.STIMULATOR_ERROR: _stop("The stimulator refused a command or reports an error", ARM_SIDE),
    Fault.UNDER_VOLTAGE: _ramp_down("The supply voltage is too low", BATTERY),
    Fault.NOT_CALIBRATED: _block("No calibration fits this program and sample rate", CALIBRATE),
    Fault.PROFILE_FALLBACK: _notice("The newest calibration is damaged, so an earlier one is in use", CALIBRATE),
    Fault.DRDY_SILENT: _stop("The amplifier stopped sending samples", ENGINEER),
    Fault.CHIP_RESET: _stop("The amplifier lost its settings", ENGINEER),
    Fault.STALE_SAMPLES: _ramp_down("The samples are frozen or corrupt", ENGINEER),
    Fault.SAMPLES_LOST: _block("Too many samples are being lost", ENGINEER),
    Fault.LATE_LOOP: _stop("The control loop ran late", ENGINEER),
    Fault.STUCK_BUTTON: _block("A button is stuck down", ENGINEER),
    Fault.GATE_REFUSED: _stop("A stimulation command was outside the limits", ENGINEER),
    Fault.SELF_TRIGGER: _block("The stimulation check found that this set-up fires itself", ENGINEER),
    Fault.CANNOT_START: _stop("The config is wrong, or hardware is missing or failed its self-test", ENGINEER),
    # It does not latch, and commands still pass: the user, who cannot press Arm, must be able to let go.
    Fault.HOLD_TOO_LONG: Row("A muscle has been on for too long", Effect.RAMP_DOWN, False, PUT_DOWN, ALARM, 10.0),
    Fault.RATE_IN_BAND: _notice("The stimulation rate or a harmonic lies in the user's EEG band"),
    Fault.STORAGE: _notice("The disk is full, read-only or stalled, so nothing is recorded"),
    Fault.RECORDER_LOST: _notice("The recorder is dead or behind, so part of the log is missing"),
}

# While one of these is present the EEG is no good for calibration or practice either.
SIGNAL_FAULTS = frozenset(
    {fault for fault, row in TABLE.items() if row.remedy is HEAD}
    | {Fault.DRDY_SILENT, Fault.CHIP_RESET, Fault.STALE_SAMPLES, Fault.SAMPLES_LOST}
)

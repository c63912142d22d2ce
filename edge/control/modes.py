"""The box's modes, and the light that shows each."""

from enum import StrEnum, auto

from edge.control.signals import BLIP, DARK, SLOW_BLINK, STEADY, WINK, Pattern


class Mode(StrEnum):
    STARTING = auto()
    DISARMED = auto()
    ARMED = auto()
    DOZING = auto()
    TRIAL = auto()
    CALIBRATING = auto()
    FITTING = auto()
    PRACTICE = auto()


# Only a press of Arm leads into these, and only they can stimulate.
LIVE = frozenset({Mode.ARMED, Mode.DOZING, Mode.TRIAL})

LIGHTS: dict[Mode, tuple[Pattern, str]] = {
    Mode.STARTING: (STEADY, "Starting: wait"),
    Mode.DISARMED: (SLOW_BLINK, "Ready, stimulation off: press Arm"),
    Mode.ARMED: (WINK, "Armed: the user is in control"),
    Mode.DOZING: (BLIP, "Dozing: the user wakes it with three bursts"),
    Mode.TRIAL: (WINK, "A clinician's trial is running"),
    Mode.CALIBRATING: (DARK, "Calibrating: imagine the movement while it lights and sounds"),
    Mode.FITTING: (STEADY, "Working out the calibration: wait for the verdict"),
    Mode.PRACTICE: (DARK, "Practice: imagine the movement while it lights"),
}

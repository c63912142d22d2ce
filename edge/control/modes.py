"""What the log and `status` say that the box is doing. states.py has the finer states behind these."""

from enum import StrEnum, auto


class Mode(StrEnum):
    STARTING = auto()
    DISARMED = auto()
    ARMED = auto()
    DOZING = auto()
    SUPERVISED = auto()
    TRIAL = auto()
    CALIBRATING = auto()
    FITTING = auto()
    PRACTICE = auto()
    QUIET_TEST = auto()


LIVE = frozenset({Mode.ARMED, Mode.DOZING, Mode.SUPERVISED, Mode.TRIAL})  # only these can stimulate

MEANINGS: dict[Mode, str] = {
    Mode.STARTING: "Starting: self-test and contact check",
    Mode.DISARMED: "Disarmed: no command is taken",
    Mode.ARMED: "Armed: commands are taken",
    Mode.DOZING: "Dozing: the switch is locked",
    Mode.SUPERVISED: "Supervised: the helper starts each attempt",
    Mode.TRIAL: "Trying the stimulation",
    Mode.CALIBRATING: "Calibrating: follow the cues",
    Mode.FITTING: "Fitting the calibration",
    Mode.PRACTICE: "Practice: no stimulation",
    Mode.QUIET_TEST: "Quiet test: go about ordinary things, and give no burst",
}

"""The box's states and every transition between them. docs/safety.md shows this table."""

from collections.abc import Callable
from enum import StrEnum, auto

from edge.control.modes import Mode


class State(StrEnum):
    STARTING = auto()
    DISARMED = auto()
    ARMING = auto()  # Arm was pressed; the stimulator is getting ready
    ARMED = auto()
    LOCKED = auto()
    SUPERVISED = auto()  # between two attempts
    ATTEMPT = auto()
    DISARMING = auto()  # the hand is relaxing
    TRIAL_OFFERED = auto()
    TRIAL_ARMING = auto()
    TRIAL = auto()
    TRIAL_ENDING = auto()  # cut short, and the hand is relaxing
    TRIAL_OVER = auto()  # it ran to its end a moment ago
    TRIAL_LAPSED = auto()  # refuses Arm, so that a press meant for the trial cannot arm the box
    CALIBRATING = auto()
    FITTING = auto()
    PRACTICE = auto()
    QUIET_TEST = auto()


class Cause(StrEnum):
    STOP = auto()  # a stop fault, or the service ends
    GIVE_UP = auto()  # a fault's warning ran out, or a trial or exercise is cut short
    ARM = auto()  # the button, and nothing else
    READY = auto()
    READY_FOR_HELPER = auto()
    TIMEOUT = auto()
    DONE = auto()
    LOCK = auto()
    WAKE = auto()
    HELPER = auto()
    OFFER = auto()
    REFUSE = auto()  # a trial was asked for, and cannot be given
    CALIBRATE = auto()
    PRACTISE = auto()
    COUNT = auto()


_S, _C = State, Cause
_EXERCISES = {_C.CALIBRATE: _S.CALIBRATING, _C.PRACTISE: _S.PRACTICE, _C.COUNT: _S.QUIET_TEST}
_ENDS_USE = {_C.STOP: _S.DISARMED, _C.GIVE_UP: _S.DISARMING, _C.ARM: _S.DISARMING}
_ENDS_TRIAL = {_C.STOP: _S.TRIAL_LAPSED, _C.GIVE_UP: _S.TRIAL_LAPSED, _C.TIMEOUT: _S.TRIAL_LAPSED}
_AFTER_TRIAL = {_C.TIMEOUT: _S.DISARMED, _C.OFFER: _S.TRIAL_OFFERED, **_EXERCISES}
_ENDS_EXERCISE = {_C.GIVE_UP: _S.DISARMED, _C.DONE: _S.DISARMED}

# A cause that a state does not list changes nothing.
TRANSITIONS: dict[State, dict[Cause, State]] = {
    _S.STARTING: {_C.READY: _S.DISARMED},
    _S.DISARMED: {_C.ARM: _S.ARMING, _C.OFFER: _S.TRIAL_OFFERED, _C.REFUSE: _S.TRIAL_LAPSED, **_EXERCISES},
    _S.ARMING: {
        _C.STOP: _S.DISARMED,
        _C.GIVE_UP: _S.DISARMED,
        _C.TIMEOUT: _S.DISARMED,
        _C.READY: _S.ARMED,
        _C.READY_FOR_HELPER: _S.SUPERVISED,
    },
    _S.ARMED: {**_ENDS_USE, _C.LOCK: _S.LOCKED, **_EXERCISES},
    _S.LOCKED: {**_ENDS_USE, _C.WAKE: _S.ARMED, **_EXERCISES},
    _S.SUPERVISED: {**_ENDS_USE, _C.HELPER: _S.ATTEMPT},
    _S.ATTEMPT: {**_ENDS_USE, _C.TIMEOUT: _S.SUPERVISED, _C.DONE: _S.SUPERVISED},
    _S.DISARMING: {_C.STOP: _S.DISARMED, _C.DONE: _S.DISARMED},
    _S.TRIAL_OFFERED: {**_ENDS_TRIAL, _C.ARM: _S.TRIAL_ARMING, _C.OFFER: _S.TRIAL_OFFERED},
    _S.TRIAL_ARMING: {**_ENDS_TRIAL, _C.READY: _S.TRIAL},
    _S.TRIAL: {_C.STOP: _S.TRIAL_LAPSED, _C.GIVE_UP: _S.TRIAL_ENDING, _C.ARM: _S.TRIAL_ENDING, _C.DONE: _S.TRIAL_OVER},
    _S.TRIAL_ENDING: {_C.STOP: _S.TRIAL_LAPSED, _C.DONE: _S.TRIAL_LAPSED},
    _S.TRIAL_OVER: {**_AFTER_TRIAL, _C.REFUSE: _S.TRIAL_LAPSED},
    _S.TRIAL_LAPSED: _AFTER_TRIAL,
    _S.CALIBRATING: {_C.GIVE_UP: _S.DISARMED, _C.DONE: _S.FITTING},
    _S.FITTING: _ENDS_EXERCISE,
    _S.PRACTICE: _ENDS_EXERCISE,
    _S.QUIET_TEST: _ENDS_EXERCISE,
}

IN_USE = frozenset({_S.ARMED, _S.LOCKED, _S.SUPERVISED, _S.ATTEMPT})
WINDING_DOWN = frozenset({_S.DISARMING, _S.TRIAL_ENDING})
LIVE = IN_USE | WINDING_DOWN | {_S.TRIAL}  # only these pass the gate
WAITING_FOR_STIMULATOR = frozenset({_S.ARMING, _S.TRIAL_ARMING})
CUED = frozenset({_S.CALIBRATING, _S.FITTING, _S.PRACTICE})

# What the log and `status` call each state. While the hand relaxes, the mode stays what it was.
MODES: dict[State, Mode] = {
    _S.STARTING: Mode.STARTING,
    **dict.fromkeys((_S.DISARMED, _S.ARMING, _S.TRIAL_OFFERED, _S.TRIAL_ARMING, _S.TRIAL_LAPSED), Mode.DISARMED),
    _S.TRIAL_OVER: Mode.DISARMED,
    _S.ARMED: Mode.ARMED,
    _S.LOCKED: Mode.DOZING,
    _S.SUPERVISED: Mode.SUPERVISED,
    _S.ATTEMPT: Mode.SUPERVISED,
    _S.TRIAL: Mode.TRIAL,
    _S.CALIBRATING: Mode.CALIBRATING,
    _S.FITTING: Mode.FITTING,
    _S.PRACTICE: Mode.PRACTICE,
    _S.QUIET_TEST: Mode.QUIET_TEST,
}


class Machine:
    """The one place where the state changes. `entered(before, cause)` is called after each change."""

    def __init__(self, entered: Callable[[State, Cause], None]) -> None:
        self.state = State.STARTING
        self._entered = entered

    def fire(self, cause: Cause) -> bool:
        before = self.state
        if cause not in TRANSITIONS[before]:
            return False
        self.state = TRANSITIONS[before][cause]
        self._entered(before, cause)
        return True

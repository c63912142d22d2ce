"""What each press means. `meaning_of` is the whole list: one press never does two of these."""

from enum import Enum, auto
from typing import NamedTuple

from edge.control.buttons import Gesture
from edge.control.states import IN_USE, LIVE, State
from edge.control.tick import Button


class Meaning(Enum):
    ARM = auto()  # or disarm; or start or end a trial
    CONFIRM = auto()  # the hand is empty, and the device at its start
    CALIBRATE = auto()
    PRACTISE = auto()
    ATTEMPT = auto()  # start one, or move the hand on in one
    ANSWER = auto()  # a call or an alarm
    END_EXERCISE = auto()
    REASSURE = auto()  # the calibration has begun
    COMMAND = auto()
    END_TRIAL = auto()
    CALL = auto()


class Moment(NamedTuple):
    state: State
    calling: bool
    alarm_sounds: bool
    exercising: bool
    calibration_just_began: bool


def meaning_of(button: Button, gesture: Gesture, now: Moment) -> Meaning | None:
    """A button that means something as it goes down means nothing more, however long it is held."""
    if button is Button.ARM:
        if gesture is Gesture.DOWN:
            return _arm_down(now)
        return {Gesture.PRESS: Meaning.ARM, Gesture.HOLD: Meaning.CONFIRM}.get(gesture)
    if button is Button.CALIBRATE:
        if gesture is Gesture.DOWN:
            return _calibrate_down(now)
        return {Gesture.PRESS: Meaning.CALIBRATE, Gesture.HOLD: Meaning.PRACTISE}.get(gesture)
    if button is Button.CALL:
        return Meaning.CALL if gesture is Gesture.DOWN else None
    # The user's switch acts when it is let go, since only then is it known not to be a call.
    if gesture is Gesture.DOWN:
        return Meaning.END_TRIAL if now.state is State.TRIAL else None
    if gesture is Gesture.HOLD:
        return Meaning.CALL
    return Meaning.END_EXERCISE if now.exercising else Meaning.COMMAND


def _arm_down(now: Moment) -> Meaning | None:
    if now.calling and (now.state in IN_USE or now.exercising):  # answering must not drop a cup
        return Meaning.ANSWER
    if now.state in LIVE:
        return Meaning.ARM
    return Meaning.END_EXERCISE if now.exercising else None


def _calibrate_down(now: Moment) -> Meaning | None:
    if now.calling or now.alarm_sounds:
        return Meaning.ANSWER
    if now.calibration_just_began:
        return Meaning.REASSURE
    if now.exercising:
        return Meaning.END_EXERCISE
    return Meaning.ATTEMPT if now.state in (State.SUPERVISED, State.ATTEMPT) else None

"""The caregiver's card, written from the tables that the box itself uses. `make docs` saves it."""

from collections.abc import Iterable

from edge.control.faults import TABLE, TELL, Effect
from edge.control.gestures import HOLD_MS, Gesture
from edge.control.modes import LIGHTS, Mode
from edge.control.signals import Sound
from edge.service.loop.buttons import CALIBRATE_GESTURES

_ROUTINE = """1. Put on the three head electrodes and the arm pads. Switch on, and wait for the light to blink.
2. Press Calibrate twice (the first time, hold it), and wait for the verdict.
3. If the stimulator has a program of its own, set it back to its start. Press Arm.
4. At night, disarm and switch off. Never charge the box while it is worn.

Arm relaxes a hand that is holding something, so take the object first. In an emergency, just press Stop.
"""
_GESTURES = {
    Gesture.HOLD: f"hold for {HOLD_MS // 1000} s",
    Gesture.DOUBLE: "press twice",
    Gesture.TRIPLE: "press three times",
}
_EXERCISES = {
    "full": "Full calibration, about 4 minutes",
    "quick": "Daily recalibration, about 1 minute",
    "practice": "Practice, under 3 minutes",
}
_EFFECTS = {
    Effect.STOP: "Stimulation has stopped",
    Effect.RAMP_DOWN: "**Take the object:** the hand relaxes within seconds",
    Effect.BLOCK: "No commands are taken: read the light",
    Effect.NOTICE: "Everything works, but something needs seeing to",
}


def card() -> str:
    buttons = [
        ("**Stop**", "Ends stimulation at once. The hand lets go."),
        ("Arm, press", "Hands control to the user. Press again to relax the hand and disarm."),
        *((f"Calibrate, {_GESTURES[gesture]}", _EXERCISES[kind]) for gesture, kind in CALIBRATE_GESTURES.items()),
        ("Any button", "Aborts a calibration or practice"),
    ]
    lights = [(light.words, meaning) for mode, (light, meaning) in LIGHTS.items() if mode is not Mode.TRIAL]
    remedies = dict.fromkeys(row.remedy for row in TABLE.values() if row.remedy is not TELL)
    warnings = {row.sound.words: _EFFECTS[row.effect] for row in TABLE.values()}
    return "\n".join(
        [
            "<!-- Written by `make docs` from the tables in edge/control. -->",
            "# Caregiver's card\n",
            _ROUTINE,
            _table(("Button", "What it does"), buttons),
            _table(("Light", "Meaning"), lights),
            _table(("Fault light", "What to do"), ((remedy.light.words, remedy.action) for remedy in remedies)),
            _table(("Repeating sound", "Meaning"), warnings.items()),
            _table(("Sound", "Meaning"), ((sound.pattern.words, sound.meaning) for sound in Sound)),
        ]
    )


def _table(heads: tuple[str, str], rows: Iterable[tuple[str, str]]) -> str:
    return "".join(f"| {left[0].upper()}{left[1:]} | {right} |\n" for left, right in (heads, ("---", "---"), *rows))


if __name__ == "__main__":
    print(card(), end="")

"""The caregiver's card, written from the tables that the box itself uses. `make docs` saves it."""

from collections.abc import Iterable
from itertools import zip_longest

from edge.control import signals
from edge.control.faults import PUT_DOWN, TABLE, TELL
from edge.control.gestures import HOLD_MS
from edge.control.shown import LIGHTS
from edge.control.signals import Sound

_TOP = f"""<!-- Written by `make docs` from the tables in edge/control. -->
## Caregiver's card

<img src="../hw/head.svg" align="right" width="170" alt="Where the electrodes go">

1. **Each morning,** put on the head electrodes and the arm pads. Switch on, and wait for the slow blink.
2. Press Calibrate twice (the first time, hold it for {HOLD_MS // 1000} s), and wait for the verdict.
3. Press Arm. At night, press Arm again and switch off. Never charge the box while it is worn.

**Stop** lets go at once. **Arm** relaxes an armed hand, so take the object first. Calibrate three times is practice,
and four times a quiet test; any button aborts. The user calls with three long bursts, or by holding their switch.
"""
_COUNTING = """Count the flashes, and mend the cause. **If the light pauses dark,** press Arm afterwards.
**If it pauses lit,** and you count dark gaps, the box is still armed: leave Arm alone.
"""
REPEATING = {
    signals.ALARM: "**Take the object now**",
    signals.CALL: "**The user calls.** Press Calibrate",
    signals.STOP_TONE: "Stopped",
    signals.NAG: "Disarmed, with a fault",
    signals.DEAF: "Armed, and not listening",
    signals.SOON: "It works: see to it soon",
    signals.CHIRP: "It works: tell the engineer",
    signals.TICK: "A trial waits for Arm",
}
_VERDICTS = (Sound.GOOD, Sound.SINGLE, Sound.SUPERVISED, Sound.REJECTED, Sound.REFUSED)


def card() -> str:
    remedies = dict.fromkeys(row.remedy for row in TABLE.values() if row.remedy not in (TELL, PUT_DOWN))
    lights = dict.fromkeys((light.words, meaning) for light, meaning in LIGHTS.values())
    sounds = [(pattern.words, meaning) for pattern, meaning in REPEATING.items()]
    sounds += [(sound.pattern.words, sound.meaning) for sound in _VERDICTS]
    rest = [*lights, (PUT_DOWN.light.words, "The hand is about to relax")]
    both = ((*light, *sound) for light, sound in zip_longest(rest, sounds, fillvalue=("", "")))
    faults = _table(("Fault light", "What to do"), ((remedy.light.words, remedy.action) for remedy in remedies))
    return "\n".join([_TOP, _table(("Light", "Meaning", "Sound", "Meaning"), both), _COUNTING, faults])


def _table(heads: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (heads, ("---",) * len(heads), *rows))


if __name__ == "__main__":
    print(card(), end="")

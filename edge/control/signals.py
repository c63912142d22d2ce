"""What the LED and the buzzer say. The caregiver's card is generated from these tables."""

from enum import Enum
from typing import NamedTuple


class Pattern(NamedTuple):
    words: str
    steps_ms: tuple[int, ...]  # on, off, on, off...


def flashes(count: int) -> Pattern:
    return Pattern(f"{count} flashes, then a pause", (150, 250) * (count - 1) + (150, 1500))


DARK = Pattern("off", (0, 1000))
SILENT = Pattern("none", (0, 1000))
STEADY = Pattern("steady", (1000, 0))
SLOW_BLINK = Pattern("slow blink", (1000, 1000))
WINK = Pattern("on, with a wink every 3 s", (2850, 150))
BLIP = Pattern("a blip every 3 s", (60, 2940))
FLICKER = Pattern("fast flicker", (60, 60))
ALARM = Pattern("rapid beeping", (100, 100))
NAG = Pattern("3 beeps every 15 s", (150, 250, 150, 250, 150, 14_050))
STOP_TONE = Pattern("a 1 s tone every 15 s", (1000, 14_000))
CHIRP = Pattern("a chirp every minute", (30, 59_970))


class Sound(Enum):
    """Sounds that play once: the meaning, and the pattern."""

    READY = ("Ready to be armed", Pattern("two quick beeps", (80, 80, 80, 80)))
    ARMED = ("Armed", Pattern("short, long", (80, 80, 400, 80)))
    DISARMED = ("Disarmed, aborted or dozing", Pattern("long, short", (400, 80, 80, 80)))
    REFUSED = ("Cannot do that now: read the light", Pattern("a rattle", (25, 35) * 8))
    SWITCH = ("A command was taken", Pattern("one click", (30, 30)))
    BEGIN = ("Calibration or practice begins: rest", Pattern("three slow beeps", (300, 500) * 3))
    SHORT_NEXT = ("Practice: a short target comes next", Pattern("one short beep", (150, 100)))
    LONG_NEXT = ("Practice: a long target comes next", Pattern("one long beep", (600, 100)))
    HIT = ("Practice: target hit", Pattern("three quick beeps", (80, 60) * 3))
    GOOD = ("Calibration good", Pattern("five quick beeps, twice", ((80, 80) * 4 + (80, 700)) * 2))
    SINGLE = (
        "Calibration good for a single switch only",
        Pattern("long-short-long, twice", (700, 150, 100, 150, 700, 700) * 2),
    )
    REJECTED = ("No usable signal: the old calibration is kept", Pattern("one 4 s tone", (4000, 200)))

    def __init__(self, meaning: str, pattern: Pattern) -> None:
        self.meaning = meaning
        self.pattern = pattern

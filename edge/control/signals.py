"""What the LED and the buzzer say. The caregiver's card is generated from these tables."""

from enum import Enum
from typing import NamedTuple


class Pattern(NamedTuple):
    words: str
    steps_ms: tuple[int, ...]  # on, off, on, off...


def _counted(count: int, noun: str, on_ms: int, pause_ms: int) -> Pattern:
    return Pattern(f"{count} {noun}, then a pause", (on_ms, 250) * (count - 1) + (on_ms, pause_ms))


def flashes(count: int) -> Pattern:
    return _counted(count, "flashes", 150, 1500)


def beeps(count: int) -> Pattern:
    return _counted(count, "beeps", 150, 15_000)


DARK = Pattern("off", (0, 1000))
SILENT = Pattern("none", (0, 1000))
STEADY = Pattern("steady", (1000, 0))
SLOW_BLINK = Pattern("slow blink", (1000, 1000))
BLIP = Pattern("a blip every 3 s", (60, 2940))
FLICKER = Pattern("fast flicker", (60, 60))
ALARM = Pattern("rapid beeping", (100, 100))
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
    HIT = ("Practice: target hit", Pattern("two clicks", (30, 70, 30, 70)))
    GOOD = ("Calibration good", Pattern("five quick beeps, twice", ((80, 80) * 4 + (80, 700)) * 2))
    SINGLE = (
        "Calibration good for a single switch only",
        Pattern("long-short-long, twice", (700, 150, 100, 150, 700, 700) * 2),
    )
    REJECTED = ("No usable signal: the old calibration is kept", Pattern("one 4 s tone", (4000, 200)))

    def __init__(self, meaning: str, pattern: Pattern) -> None:
        self.meaning = meaning
        self.pattern = pattern

"""The patterns of the LED and the buzzer. shown.py chooses among them."""

from enum import Enum
from functools import cache
from typing import NamedTuple


class Pattern(NamedTuple):
    words: str
    steps_ms: tuple[int, ...]  # on, off, on, off...


def flashes(count: int) -> Pattern:
    return Pattern(f"{count} short", (150, 250) * (count - 1) + (150, 1500))


def long_flashes(count: int) -> Pattern:
    return Pattern(f"{count} long", (700, 300) * (count - 1) + (700, 3000))


@cache
def as_gaps(pattern: Pattern) -> Pattern:
    """The same count as dark gaps in a steady light, which says that the box is still armed."""
    return Pattern(f"{pattern.words} gaps", (0, *pattern.steps_ms, 0))


DARK = Pattern("off", (0, 1000))
SILENT = Pattern("none", (0, 1000))
STEADY = Pattern("steady", (1000, 0))
SLOW_BLINK = Pattern("slow blink", (1000, 1000))
WINK = Pattern("on, with a wink", (2850, 150))
BLIP = Pattern("off, with a blip", (60, 2940))
FLICKER = Pattern("flicker", (60, 60))
BREAKS = Pattern("quick breaks", (400, 100))
LONG_SHORT = Pattern("long, short", (1500, 300, 200, 1000))
SHORT_LONG_SHORT = Pattern("short, long, short", (200, 300, 1500, 300, 200, 1500))
BURSTS_OF_FLICKER = Pattern("flicker, pause", (60, 60) * 7 + (60, 2000))
VERY_SLOW_BLINK = Pattern("5 s on, 5 s off", (5000, 5000))

ALARM = Pattern("rapid beeping", (100, 100))
CALL = Pattern("2 s tones, without end", (2000, 500))
NAG = Pattern("3 beeps every 15 s", (150, 250, 150, 250, 150, 14_050))
DEAF = Pattern("2 long beeps every 15 s", (500, 250, 500, 13_750))
STOP_TONE = Pattern("a 1 s tone every 15 s", (1000, 14_000))
SOON = Pattern("2 beeps every 30 s", (100, 150, 100, 29_650))
CHIRP = Pattern("a chirp every minute", (30, 59_970))
TICK = Pattern("a tick every second", (20, 980))


class Sound(Enum):
    """Sounds that play once: the meaning, and the pattern."""

    READY = ("Ready", Pattern("2 quick beeps", (80, 80, 80, 80)))
    ARMED = ("Armed, or listening again", Pattern("short, long", (80, 80, 400, 80)))
    DISARMED = ("Disarmed, locked or aborted", Pattern("long, short", (400, 80, 80, 80)))
    REFUSED = ("Refused: read the light", Pattern("a rattle", (25, 35) * 8))
    SWITCH = ("A command was taken", Pattern("a click", (30, 30)))
    TOO_WEAK = ("Too weak to let go: wait, and try again", Pattern("2 clicks", (30, 120, 30, 30)))
    TRIAL = ("A trial or check begins", Pattern("short, short, short, long", (80, 80) * 3 + (600, 80)))
    BEGIN = ("An exercise begins: rest", Pattern("3 slow beeps", (300, 500) * 3))
    SHORT_NEXT = ("A short target comes next", Pattern("a short beep", (150, 100)))
    LONG_NEXT = ("A long target comes next", Pattern("a long beep", (600, 100)))
    HIT = ("Target hit", Pattern("3 quick beeps", (80, 60) * 3))
    GOOD = ("Good for daily use; check passed", Pattern("5 quick beeps, twice", ((80, 80) * 4 + (80, 700)) * 2))
    SINGLE = ("Good, with one kind of burst", Pattern("long, short, long, twice", (700, 150, 100, 150, 700, 700) * 2))
    SUPERVISED = ("Usable with a helper only", Pattern("3 tones of 1 s", (1000, 300) * 3))
    REJECTED = ("Not usable; check failed", Pattern("one 4 s tone", (4000, 200)))

    def __init__(self, meaning: str, pattern: Pattern) -> None:
        self.meaning = meaning
        self.pattern = pattern

"""The caregiver's card, written from the tables that the box itself uses. `make docs` saves it."""

import re
from itertools import zip_longest
from pathlib import Path

from edge.control import signals
from edge.control.faults import PUT_DOWN, TABLE, TELL
from edge.control.gestures import HOLD_MS
from edge.control.shown import LIGHTS
from edge.control.signals import Sound

Rows = list[tuple[str, ...]]

_HEAD = '<img src="../hw/head.svg" align="right" width="170" alt="Where the electrodes go">'
_MORNING = (
    "**Each morning,** put on the head electrodes and the arm pads. Switch on, and wait for the light to blink.",
    f"Press Calibrate twice, and wait for the verdict. On the first day, hold it for {HOLD_MS // 1000} s instead.",
    "Press Arm. At night, press Arm again and switch off. Never charge the box while it is worn.",
)
_BUTTONS = (
    "**Stop** lets go at once. **Arm** relaxes an armed hand, so take the object first. Calibrate three times is "
    "practice, and four times a quiet test; any button aborts. The user calls with three long bursts, or by holding "
    "their switch."
)
_COUNTING = (
    "Count the flashes, and mend the cause. **If the light pauses dark,** press Arm afterwards. **If it pauses lit,** "
    "and you count dark gaps, the box is still armed: leave Arm alone."
)
_STYLE = (
    "@page{margin:12mm}body{font:9.5pt sans-serif;max-width:186mm;margin:auto}h1{font-size:15pt}"
    "table{border-collapse:collapse;clear:both;width:100%}td,th{border:1px solid #888;padding:1pt 4pt;text-align:left}"
)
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
    steps = "\n".join(f"{number}. {step}" for number, step in enumerate(_MORNING, start=1))
    lines = ([f"| {' | '.join(row)} |" for row in (rows[0], ("---",) * len(rows[0]), *rows[1:])] for rows in _tables())
    signals_table, faults_table = map("\n".join, lines)
    top = "<!-- Written by `make docs`. -->\n# Caregiver's card\n\n[This one](caregiver.html) prints on one page."
    return "\n\n".join([top, _HEAD, steps, _BUTTONS, signals_table, _COUNTING, faults_table]) + "\n"


def card_html() -> str:
    def table(rows: Rows) -> str:
        cells = ("".join(f"<{'td' if index else 'th'}>{cell}" for cell in row) for index, row in enumerate(rows))
        return "<table>\n" + "".join(f"<tr>{row}\n" for row in cells) + "</table>"

    signals_table, faults_table = map(table, _tables())
    steps = "".join(f"<li>{step}\n" for step in _MORNING)
    page = (
        f'<!doctype html>\n<meta charset="utf-8"><title>Caregiver\'s card</title>\n<style>{_STYLE}</style>\n{_HEAD}\n'
        f"<h1>Caregiver's card</h1>\n<ol>\n{steps}</ol>\n<p>{_BUTTONS}</p>\n{signals_table}\n<p>{_COUNTING}</p>\n"
        f"{faults_table}\n"
    )
    return re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", page)


def _tables() -> tuple[Rows, Rows]:
    lights = [*dict.fromkeys((light.words, meaning) for light, meaning in LIGHTS.values())]
    lights.append((PUT_DOWN.light.words, "The hand is about to relax"))
    sounds = [(pattern.words, meaning) for pattern, meaning in REPEATING.items()]
    sounds += [(sound.pattern.words, sound.meaning) for sound in _VERDICTS]
    both = [(*light, *sound) for light, sound in zip_longest(lights, sounds, fillvalue=("", ""))]
    remedies = {
        (row.remedy.light.words, row.remedy.action) for row in TABLE.values() if row.remedy not in (TELL, PUT_DOWN)
    }
    by_count = sorted(remedies, key=lambda row: (row[0].endswith("long"), row[0]))
    return [("Light", "Meaning", "Sound", "Meaning"), *both], [("Fault light", "What to do"), *by_count]


if __name__ == "__main__":
    Path("docs/caregiver.md").write_text(card(), encoding="utf-8")
    Path("docs/caregiver.html").write_text(card_html(), encoding="utf-8")

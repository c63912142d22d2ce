"""The hardware page and its drawing, against the config and the drivers."""

import re
from pathlib import Path

from edge.clock import NS_PER_MS
from edge.config.reader import default_config_text, parse_config
from edge.drivers.stimulators.base import LAPSE_NS
from edge.drivers.stimulators.gated import BEAT_NS
from edge.sim.stimulators.pins import ONE_SHOT_NS

HW = Path(__file__).resolve().parents[2] / "hw"
PAGE = (HW / "README.md").read_text(encoding="utf-8")
PINS = parse_config(default_config_text()).all_pins()
# The header pin of GPIO 0, 1, 2 and so on.
HEADER = (27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13)


def test_the_pin_table_is_the_default_config():
    rows = re.findall(r"^\| `([\w.]+)` \| (\d+) \| (\d+) \|", PAGE, re.MULTILINE)
    assert sorted((key, int(gpio), int(header)) for key, gpio, header in rows) == sorted(
        (key, pin, HEADER[pin]) for key, pin in PINS.items()
    )


def test_the_drawing_and_its_source_show_the_same_pins():
    wanted = {re.sub(r".*\.|_pin|_button", "", key): pin for key, pin in PINS.items()}
    for name in ("wiring.py", "wiring.svg"):
        labels = re.findall(r'(\w+), GPIO (\d+)["<]', (HW / name).read_text(encoding="utf-8"))
        assert {label.lower(): int(pin) for label, pin in labels} == wanted


def test_the_cut_off_cannot_act_without_the_driver_latching_a_fault():
    kohm, r_percent = map(int, re.search(r"\| R1 \| (\d+) kΩ, (\d+)%", PAGE).groups())
    uf, c_percent = map(int, re.search(r"\| C1 \| (\d+) µF, (\d+)%", PAGE).groups())
    shortest, nominal, longest = (
        round(0.7 * (1 + sign * 0.1) * kohm * (1 + sign * r_percent / 100) * uf * (1 + sign * c_percent / 100))
        for sign in (-1, 0, 1)
    )
    gap = (BEAT_NS + LAPSE_NS) // NS_PER_MS
    assert [int(ms) for ms in re.findall(r"\| (\d+) \|$", PAGE, re.MULTILINE)] == [gap, shortest, nominal, longest]
    assert 1.1 * gap < shortest < ONE_SHOT_NS / NS_PER_MS < longest

"""The hardware page and its drawings, against the config and the drivers."""

import re
import runpy
from pathlib import Path
from xml.etree import ElementTree

import msgspec
import pytest

from edge.clock import NS_PER_MS
from edge.config.reader import default_config_text, parse_config
from edge.config.schema import StimulatorSettings
from edge.drivers.stimulators.base import LAPSE_NS
from edge.drivers.stimulators.gated import BEAT_NS
from edge.sim.stimulators.pins import ONE_SHOT_NS

HW = Path(__file__).resolve().parents[2] / "hw"
PAGE = (HW / "README.md").read_text(encoding="utf-8")
CONFIG = parse_config(default_config_text())
# The GPIO on each header pin that has one.
ODD = {3: 2, 5: 3, 7: 4, 11: 17, 13: 27, 15: 22, 19: 10, 21: 9, 23: 11, 27: 0, 29: 5, 31: 6, 33: 13, 35: 19, 37: 26}
EVEN = {8: 14, 10: 15, 12: 18, 16: 23, 18: 24, 22: 25, 24: 8, 26: 7, 28: 1, 32: 12, 36: 16, 38: 20, 40: 21}
JMP3_GPIO = 6


def texts(name):
    root = ElementTree.parse(HW / name).getroot()
    return [(" ".join(each.itertext()), each.attrib) for each in root.iter("{http://www.w3.org/2000/svg}text")]


def words(name):
    return "\n".join(text for text, _ in texts(name))


@pytest.mark.parametrize(
    ("name", "pins"),
    [
        ("wiring.svg", CONFIG.all_pins()),
        ("switch.svg", msgspec.structs.replace(CONFIG, stimulator=StimulatorSettings("switch")).stimulator_pins()),
    ],
)
def test_a_drawing_shows_the_default_pins_and_where_they_are_on_the_header(name, pins):
    labels = re.findall(r"(\w+), GPIO (\d+), pin (\d+)", words(name))
    wanted = {re.sub(r".*\.|_pin|_button", "", key): pin for key, pin in pins.items()}
    assert {label.lower(): int(gpio) for label, gpio, _ in labels} == wanted
    assert {label.lower(): (ODD | EVEN)[int(pin)] for label, _, pin in labels} == wanted
    assert JMP3_GPIO not in wanted.values()


def test_every_part_that_is_drawn_is_in_the_list():
    cells = " ".join(re.findall(r"^\| ([A-Z\d, -]+) \|", PAGE, re.MULTILINE))
    listed = set(re.findall(r"\w+", cells))
    listed |= {f"R{n}" for first, last in re.findall(r"R(\d)-R(\d)", cells) for n in range(int(first), int(last))}
    drawn = "\n".join(map(words, ("wiring.svg", "switch.svg", "serial.svg")))
    assert set(re.findall(r"\b(?:[RUSDQJ]\d|BZ\d|CT)\b", drawn)) == listed


def test_the_page_shows_every_picture():
    assert set(re.findall(r"!\[.*\]\((.*)\)", PAGE)) == {path.name for path in HW.glob("*.svg")}


def test_the_picture_of_the_electrodes_is_what_its_source_draws():
    assert (HW / "electrodes.svg").read_text(encoding="utf-8") == runpy.run_path(str(HW / "head.py"))["picture"]()


def test_the_cut_off_cannot_act_without_the_driver_latching_a_fault():
    kohm, r_percent = map(int, re.search(r"\| R1 \| (\d+) kΩ, (\d+)%", PAGE).groups())
    uf, c_percent = map(int, re.search(r"\| CT \| (\d+) µF, (\d+)%", PAGE).groups())
    shortest, nominal, longest = (
        round(0.7 * (1 + sign * 0.1) * kohm * (1 + sign * r_percent / 100) * uf * (1 + sign * c_percent / 100))
        for sign in (-1, 0, 1)
    )
    gap = (BEAT_NS + LAPSE_NS) // NS_PER_MS
    assert [int(ms) for ms in re.findall(r"\| (\d+) \|$", PAGE, re.MULTILINE)] == [gap, shortest, nominal, longest]
    assert 1.1 * gap < shortest < ONE_SHOT_NS / NS_PER_MS < longest

"""Draws wiring.svg for the default config. Run `pip install schemdraw`, then `python hw/wiring.py`."""

from itertools import pairwise
from pathlib import Path

import schemdraw
import schemdraw.elements as elm

PI_EDGE, BARRIER, DEVICE_EDGE = 4.0, 19.0, 23.0

schemdraw.use("svg")
drawing = schemdraw.Drawing(show=False)
drawing.config(fontsize=12, lw=1.5, bgcolor="white", margin=0.6)


def wire(*points, **style):
    for start, end in pairwise(points):
        drawing.add(elm.Line(**style).endpoints(start, end))


def text(at, words, align="center", **style):
    drawing.add(elm.Label().at(at).theta(0).label(words, halign=align, valign="center", ofst=0, **style))


def box(left, bottom, right, top):
    wire((left, bottom), (right, bottom), (right, top), (left, top), (left, bottom))


def part(element, start, end, words="", place="top"):
    drawing.add(element.endpoints(start, end).label(words, loc=place))


def ground(at):
    drawing.add(elm.Ground().at(at).theta(0))


def supply(at):
    drawing.add(elm.Vdd().at(at).theta(0).label("3.3 V"))


def dot(at):
    drawing.add(elm.Dot().at(at))


def pi_pin(y, words):
    text((PI_EDGE - 0.35, y), words, "right")
    return PI_EDGE, y


def pull_down(x, y, name):
    dot((x, y))
    part(elm.Resistor(), (x, y), (x, y - 1.5))
    text((x + 0.4, y - 0.8), f"{name} 10 kΩ", "left")
    ground((x, y - 1.5))


def photo_relay(y, name, input_name):
    """Its LED runs down from (BARRIER - 1, y), and its contact goes to the stimulator."""
    box(BARRIER - 1.6, y - 2.3, BARRIER + 1.8, y + 0.3)
    text((BARRIER, y + 0.7), f"{name} AQY212EH")
    part(elm.LED(), (BARRIER - 1, y), (BARRIER - 1, y - 2))
    part(elm.Switch(), (BARRIER + 1.1, y), (BARRIER + 1.1, y - 2))
    for end in (y, y - 2):
        wire((BARRIER + 1.1, end), (DEVICE_EDGE, end))
    text((DEVICE_EDGE + 0.2, y - 1), input_name, "left")


def amplifier():
    box(9, 26.2, 15, 29)
    text((12, 27.6), "ADS1299 board\n(PiEEG)")
    wire(pi_pin(28.3, "SPI0, GPIO 8-11"), (9, 28.3), lw=4)
    wire(pi_pin(26.9, "DRDY, GPIO 26"), (9, 26.9))
    for y, pin, site in ((28.5, "CH1", "Cz"), (27.6, "REF", "FCz"), (26.7, "BIAS", "mastoid")):
        text((14.8, y), pin, "right", fontsize=10)
        wire((15, y), (16, y))
        drawing.add(elm.Dot(open=True).at((16, y)))
        text((16.3, y), site, "left")


def cut_off():
    box(9.5, 18.4, 14, 22.8)
    text((11.75, 20.5), "U1 74HC4538")
    wire(pi_pin(21.6, "heartbeat, GPIO 16"), (9.5, 21.6))
    pull_down(5.2, 21.6, "R2")
    wire(pi_pin(18.9, "enable, GPIO 27"), (9.5, 18.9))
    pull_down(5.2, 18.9, "R3")
    text((9.7, 21.6), "4 rising edge", "left", fontsize=10)
    text((9.7, 18.9), "3 reset (low)", "left", fontsize=10)
    text((13.8, 21.6), "Q 6", "right", fontsize=10)
    for x, y, pins in ((10.2, 22.5, "5, 16"), (13.4, 22.5, "2"), (13.2, 18.7, "1, 8")):
        text((x, y), pins, fontsize=10)
    supply((10.2, 24.9))
    wire((10.2, 24.9), (10.2, 22.8))
    part(elm.Diode(), (13.4, 24.7), (10.2, 24.7), "D1")
    part(elm.Resistor(), (10.2, 23.4), (13.4, 23.4), "R1 430 kΩ")
    wire((13.4, 24.7), (13.4, 22.8))
    part(elm.Capacitor(), (13.4, 24.7), (16, 24.7), "C1 1 µF")
    for point in ((10.2, 24.7), (10.2, 23.4), (13.4, 23.4), (13.4, 24.7)):
        dot(point)
    ground((16, 24.7))
    ground((13.2, 18.4))
    part(elm.Resistor(), (14, 21.6), (17.2, 21.6), "R6 330 Ω")
    wire((17.2, 21.6), (BARRIER - 1, 21.6))
    photo_relay(21.6, "U2", "enable input\n(open = no output)")
    wire((BARRIER - 1, 19.6), (BARRIER - 1, 17), (17, 17))
    part(elm.Button(nc=True), (14, 17), (17, 17), "S1 Stop, contact B", "bottom")
    wire((14, 17), (13.2, 17))
    ground((13.2, 17))


def trigger():
    wire(pi_pin(14.6, "trigger, GPIO 17"), (14, 14.6))
    pull_down(5.2, 14.6, "R4")
    part(elm.Resistor(), (14, 14.6), (17.2, 14.6), "R7 330 Ω")
    wire((17.2, 14.6), (BARRIER - 1, 14.6))
    photo_relay(14.6, "U3", "trigger input")
    wire((BARRIER - 1, 12.6), (BARRIER - 1, 12.1))
    ground((BARRIER - 1, 12.1))


def panel():
    for y, pin, name, closed in (
        (11.2, "stop, GPIO 4", "S1 Stop, contact A (normally closed)", True),
        (9.7, "arm, GPIO 5", "S2 Arm", False),
        (8.2, "calibrate, GPIO 6", "S3 Calibrate", False),
    ):
        part(elm.Button(nc=closed), pi_pin(y, pin), (9, y))
        ground((9, y))
        text((9.6, y - 0.3), name, "left")
    part(elm.Resistor(), pi_pin(6.5, "LED, GPIO 12"), (7, 6.5), "R8 330 Ω")
    part(elm.LED(), (7, 6.5), (9, 6.5))
    ground((9, 6.5))
    text((9.6, 6.2), "D2 status light", "left")
    wire(pi_pin(4.2, "buzzer, GPIO 18"), (8, 4.2))
    pull_down(5.2, 4.2, "R5")
    part(elm.Resistor(), (8, 4.2), (11, 4.2), "R9 1 kΩ")
    transistor = drawing.add(elm.BjtNpn(circle=True).at((11, 4.2)).anchor("base").theta(0))
    text((12.3, 3.9), "Q1 2N3904", "left")
    ground(transistor.emitter)
    part(elm.RBox(), transistor.collector, (17, transistor.collector[1]), "BZ1 active buzzer")
    supply((17, transistor.collector[1]))


def enclosures():
    box(-0.6, 1.9, PI_EDGE, 30.4)
    text((1.7, 29.7), "Raspberry Pi", fontsize=14)
    text((1.7, 2.6), "5 V from its own\nbattery")
    box(DEVICE_EDGE, 10.4, 27.4, 23.8)
    text((25.2, 23.1), "Stimulator", fontsize=14)
    text((25.2, 11.2), "its own battery,\nno common ground")
    for top, bottom in ((30.4, 22.8), (19.3, 15.8), (12.3, 1.9)):
        wire((BARRIER + 0.3, top), (BARRIER + 0.3, bottom), ls="--", color="firebrick")
    text((BARRIER + 0.6, 29.7), "isolation: no wire crosses", "left", color="firebrick")
    text((BARRIER + 0.9, 4), "Not built or tested.\nU1: 100 nF from 16 to 8;\ntie 11, 12 and 13 to ground.", "left")


for draw in (amplifier, cut_off, trigger, panel, enclosures):
    draw()
drawing.save(str(Path(__file__).with_suffix(".svg")))

"""What the circuit drawings share: a sheet with the Pi on its left and the isolation barrier on its right."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import schemdraw
import schemdraw.elements as elm

Point = tuple[float, float]
PI_EDGE, BARRIER, DEVICE_EDGE = 4.0, 19.0, 23.0
LED_X = BARRIER - 1
# The header pin of GPIO 0, 1, 2 and so on.
HEADER = (27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13)


class Sheet:
    def __init__(self) -> None:
        self.drawing = schemdraw.Drawing(show=False, canvas="svg")
        self.drawing.config(fontsize=13, lw=1.5, bgcolor="white", margin=0.6)

    def save(self, name: str) -> None:
        # schemdraw names a font "sans", and some viewers then show no text at all.
        picture = self.drawing.get_imagedata("svg").replace(b'font-family="sans"', b'font-family="sans-serif"')
        Path(__file__).with_name(name).write_bytes(picture + b"\n")

    def wire(self, *points: Point, **style: Any) -> None:
        for start, end in pairwise(points):
            self.drawing.add(elm.Line(**style).endpoints(start, end))

    def text(self, at: Point, words: str, align: str = "center", **style: Any) -> None:
        self.drawing.add(elm.Label().at(at).theta(0).label(words, halign=align, valign="center", ofst=0, **style))

    def box(self, left: float, bottom: float, right: float, top: float, words: str = "") -> None:
        self.wire((left, bottom), (right, bottom), (right, top), (left, top), (left, bottom))
        if words:
            self.text(((left + right) / 2, (bottom + top) / 2), words)

    def part(self, element: Any, start: Point, end: Point, words: str = "", place: str = "top") -> None:
        self.drawing.add(element.endpoints(start, end).label(words, loc=place))

    def ground(self, at: Point) -> None:
        self.drawing.add(elm.Ground().at(at).theta(0))

    def supply(self, at: Point) -> None:
        self.drawing.add(elm.Vdd().at(at).theta(0).label("3.3 V"))

    def dot(self, at: Point, **style: Any) -> None:
        self.drawing.add(elm.Dot(**style).at(at))

    def pi(self, bottom: float, top: float) -> None:
        self.box(-2, bottom, PI_EDGE, top)
        self.text((1, top - 0.7), "Raspberry Pi", fontsize=16)

    def pi_pin(self, y: float, name: str, gpio: int) -> Point:
        self.text((PI_EDGE - 0.3, y), f"{name}, GPIO {gpio}, pin {HEADER[gpio]}", "right")
        return PI_EDGE, y

    def barrier(self, *spans: tuple[float, float]) -> None:
        for top, bottom in spans:
            self.wire((BARRIER + 0.3, top), (BARRIER + 0.3, bottom), ls="--", color="firebrick")
        self.text((BARRIER + 0.6, spans[0][0] - 0.4), "isolation: no wire crosses", "left", color="firebrick")

    def pull_down(self, y: float, name: str) -> None:
        self.dot((5.2, y))
        self.part(elm.Resistor(), (5.2, y), (5.2, y - 1.5))
        self.text((5.6, y - 0.8), f"{name} 10 kΩ", "left")
        self.ground((5.2, y - 1.5))

    def photo_relay(self, y: float, resistor: str, name: str) -> None:
        """Fed from (14, y). Its LED ends at (LED_X, y - 2), and its contact at DEVICE_EDGE."""
        self.part(elm.Resistor(), (14, y), (17.2, y), f"{resistor} 330 Ω")
        self.wire((17.2, y), (LED_X, y))
        self.box(BARRIER - 1.6, y - 2.3, BARRIER + 1.8, y + 0.3)
        self.text((BARRIER, y + 0.7), f"{name} AQY212EH")
        self.part(elm.LED(), (LED_X, y), (LED_X, y - 2))
        self.part(elm.Switch(), (BARRIER + 1.1, y), (BARRIER + 1.1, y - 2))
        for end in (y, y - 2):
            self.wire((BARRIER + 1.1, end), (DEVICE_EDGE, end))

    def through_stop_to_ground(self, start: Point, y: float) -> None:
        self.wire(start, (LED_X, y), (17, y))
        self.part(elm.Button(nc=True), (14, y), (17, y), "S1 Stop, contact B", "bottom")
        self.wire((14, y), (13.2, y))
        self.ground((13.2, y))

"""Draws the head from above, with the electrodes that a config names. It is not to scale: the marks must be legible."""

import re
from html import escape
from typing import NamedTuple

from edge.control.wiring import Wiring

WIDTH, HEIGHT = 180, 164
_CENTRE_X, _CENTRE_Y = 90, 88
_ACROSS, _ALONG = 48, 48  # the room for marks, from the centre
_WIDEST_STEP = 32
_LEFT_EAR_X, _RIGHT_EAR_X = 17, 163
# The rows of the 10-10 system, counted back from the line between the ears.
_ROWS = {"fp": -4, "af": -3, "f": -2, "fc": -1, "ft": -1, "c": 0, "t": 0, "cp": 1, "tp": 1, "p": 2, "po": 3, "o": 4}
_ROUND_CZ = {(0, 0), (-1, 0), (1, 0), (0, -1)}  # Cz, C1, C2 and FCz
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


class Lead(NamedTuple):
    mark: str  # its input's number, or R or N for the second lead
    electrode: str


def leads_of(wiring: Wiring) -> list[Lead]:
    """All but BIAS, and a second lead that has no electrode of its own. Those go on the ears."""
    leads = [Lead(str(number + 1), name) for number, name in zip(wiring.inputs, wiring.names, strict=True)]
    if len(leads) == 1 and wiring.channel and "-" in wiring.channel:
        leads += [Lead(_second_mark(wiring), name) for name in wiring.channel.partition("-")[2].split("+")]
    return leads


def unplaced(wiring: Wiring) -> list[Lead]:
    """Those whose name does not say where they go."""
    return [lead for lead in leads_of(wiring) if _site(lead.electrode) is None]


def head(wiring: Wiring) -> str:
    """SVG elements that fill WIDTH by HEIGHT."""
    leads = leads_of(wiring)
    sites = {lead: site for lead in leads if (site := _site(lead.electrode))}
    step_x = min(_WIDEST_STEP, _ACROSS // max([1, *(abs(column) for column, _ in sites.values())]))
    step_y = min(_WIDEST_STEP, _ALONG // max([1, *(abs(row) for _, row in sites.values())]))
    parts = [
        '<path d="M80 20L90 5L100 20"/><ellipse cx="90" cy="88" rx="62" ry="69"/>',
        *(f'<ellipse cx="{x}" cy="88" rx="7" ry="17" fill="white"/>' for x in (23, 157)),
        '<path d="M90 19V157M30 88H150" stroke-width="0.8" stroke-dasharray="3 3"/>',
        text(122, 13, "nose"),
        text(20, 30, "left"),
        text(160, 30, "right"),
    ]
    for lead, (column, row) in sites.items():
        x, y = _CENTRE_X + column * step_x, _CENTRE_Y + row * step_y
        is_above_another = (column, row + 1) in sites.values()
        parts += [_disc(x, y, lead.mark), text(x, y - 15 if is_above_another else y + 26, lead.electrode, 14)]
    if len(sites) > 1 and set(sites.values()) <= _ROUND_CZ and (0, 0) in sites.values():
        parts.append(text(_CENTRE_X, 134, "3.5 cm apart"))
    if wiring.channel and len(leads) == len(wiring.inputs):  # a version 1 config does not say where REF is
        parts += [_disc(_LEFT_EAR_X, 102, _second_mark(wiring)), text(_LEFT_EAR_X, 129, wiring.ref)]
    parts += [_disc(_RIGHT_EAR_X, 102, "B"), text(_RIGHT_EAR_X, 129, "BIAS")]
    return "\n".join(parts)


def svg(title: str, body: str, width: int = WIDTH, height: int = HEIGHT) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" viewBox="0 0 {width} {height}" '
        'font-family="sans-serif" text-anchor="middle" fill="none" stroke="black" stroke-width="1.5">\n'
        f"<title>{escape(title)}</title>\n"
        f'<rect width="{width}" height="{height}" fill="white" stroke="none"/>\n{body}\n</svg>\n'
    )


def text(x: int, y: int, words: str, size: int = 12) -> str:
    """With a white edge, so that no line runs through it."""
    style = 'fill="black" stroke="white" stroke-width="4" paint-order="stroke"'
    return f'<text x="{x}" y="{y}" font-size="{size}" {style}>{escape(words)}</text>'


def _second_mark(wiring: Wiring) -> str:
    return "R" if wiring.shared_ref else "N"


def _site(name: str) -> tuple[int, int] | None:
    """The column, counted to the user's right, and the row. Odd numbers lie on the left."""
    found = re.fullmatch(r"([a-z]+)(z|[1-8])", _OLD_NAMES.get(name.lower(), name.lower()))
    if not found or found[1] not in _ROWS:
        return None
    number = 0 if found[2] == "z" else int(found[2])
    return (-(number + 1) // 2 if number % 2 else number // 2), _ROWS[found[1]]


def _disc(x: int, y: int, mark: str) -> str:
    """Filled for an input and hollow for the rest, so that it prints in black and white."""
    paper, ink = ("black", "white") if mark.isdigit() else ("white", "black")
    label = f'<text x="{x}" y="{y + 5}" font-size="14" font-weight="bold" stroke="none" fill="{ink}">{mark}</text>'
    return f'<circle cx="{x}" cy="{y}" r="11" fill="{paper}"/>{label}'

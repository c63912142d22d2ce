"""The screening page's pictures, in SVG: the head, the r² map and the spectra."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from edge.clinic.decoding.arrays import Floats, Span
from edge.clinic.decoding.epochs import REST
from edge.clinic.decoding.r_squared import STEP_HZ
from edge.clinic.decoding.scalp import position_m
from edge.clinic.report.chart import Layout, round_ticks, svg, text
from edge.clinic.report.markup import Child, Markup, tag
from edge.clinic.screening.contrast import AFTER, DURING, FREQUENCIES_HZ

CSS = """
svg .stronger { fill:#e8692c; } svg .weaker { fill:#3f8fd6; } svg .site { font-size:10.5px; }
svg .head { fill:none; stroke:var(--soft); stroke-width:1.3; } svg .ring { stroke:#9aa7b5; }
svg .signal { stroke:var(--ink); stroke-width:3; }
svg .reference { stroke:var(--ink); stroke-width:2; stroke-dasharray:4 2; }
svg .resting, svg .during, svg .after { fill:none; stroke-width:2.2; } svg .resting { stroke:#8794a2; }
svg .during { stroke:var(--blue); stroke-dasharray:7 3; } svg .after { stroke:var(--red); stroke-dasharray:2 3; }
"""

_HEAD_RADIUS, _HEAD_EDGE_RAD, _SITE_RADIUS = 172, math.radians(105), 14
_WIDTH, _LEFT, _TOP, _ROW = 350, 60, 28, 15
_MAP_WIDTH = 272
_SPECTRA_BOTTOM = 250
_LINES = {REST: ("resting", "before the cue"), DURING: ("during", DURING), AFTER: ("after", AFTER)}


def draw_heads(r2: Mapping[str, Mapping[str, float]], wired: Mapping[str, str], reach: float) -> Child:
    """Seen from above, nose up. `r2` holds each moment's sites, and `wired` marks a site as signal or reference."""
    panels = []
    places = {site: _place(site) for sites in r2.values() for site in sites}
    middle_x = max(_HEAD_RADIUS, *(math.hypot(*place) + _SITE_RADIUS for place in places.values())) + 3
    middle_y = _TOP + 14 + _HEAD_RADIUS
    for moment, sites in r2.items():
        parts = [
            text("name middle", moment.capitalize(), middle_x, 16),
            tag("circle", "head", cx=middle_x, cy=middle_y, r=_HEAD_RADIUS),
            tag("path", "head", d=f"M{middle_x - 13:.1f} {middle_y - _HEAD_RADIUS}l13 -15l13 15"),
        ]
        for site, value in sites.items():
            x, y = middle_x + places[site][0], middle_y - places[site][1]
            parts.append(_shaded("circle", wired.get(site, "ring"), value, reach, cx=x, cy=y, r=_SITE_RADIUS))
            parts.append(text("middle ink site", site, x, y + 4))
        panels.append(svg("Where on the head the band changes", middle_y + middle_x, parts, width=2 * middle_x))
    return tag("div", "panels", panels), _key(reach)


def _place(site: str) -> tuple[float, float]:
    """To the right of the crown, and in front of it. The lowest sites lie outside the head's outline."""
    right, front, up = position_m(site)
    scale = _HEAD_RADIUS * math.atan2(math.hypot(right, front), up) / _HEAD_EDGE_RAD
    bearing = math.atan2(right, front)
    return scale * math.sin(bearing), scale * math.cos(bearing)


def draw_r2_map(r2: Mapping[str, Floats], names: Sequence[str], reach: float) -> Child:
    panels = []
    bottom, cell = _TOP + _ROW * len(names), _MAP_WIDTH / len(FREQUENCIES_HZ)
    for moment, values in r2.items():
        parts = [text("name", moment.capitalize(), _LEFT, 16)]
        parts += [text("end site", name[-8:], _LEFT - 6, _TOP + _ROW * row + 11) for row, name in enumerate(names)]
        parts += [
            _shaded("rect", "", value, reach, x=_LEFT + column * cell, y=_TOP + row * _ROW, width=cell, height=_ROW)
            for (row, column), value in np.ndenumerate(values)
        ]
        parts.append(tag("rect", "frame", x=_LEFT, y=_TOP, width=_MAP_WIDTH, height=bottom - _TOP))
        for hz in (10, 20, 30, 40):
            x = _LEFT + ((hz - FREQUENCIES_HZ[0]) / STEP_HZ + 0.5) * cell
            parts.append(text("middle", f"{hz} Hz", x, bottom + 16))
        panels.append(svg("r squared by electrode and frequency", bottom + 24, parts, width=_WIDTH))
    return tag("div", "panels", panels), _key(reach)


def draw_spectra(spectra_db: Mapping[str, Floats], band_hz: Span, layout: Layout) -> Markup:
    first_x, last_x = (layout.left, layout.right - 16) if layout.narrow else (96, 740)
    key_x, key_y = (first_x, _SPECTRA_BOTTOM + 40) if layout.narrow else (last_x + 24, _TOP + 16)
    low_db, high_db = np.min(list(spectra_db.values())) - 1, np.max(list(spectra_db.values())) + 1

    def x(hz: float) -> float:
        return float(np.interp(hz, FREQUENCIES_HZ[[0, -1]], (first_x, last_x)))

    def y(db: float) -> float:
        return float(np.interp(db, (low_db, high_db), (_SPECTRA_BOTTOM, _TOP)))

    left, right = map(x, band_hz)
    parts = [
        tag("rect", "t0", x=left, y=_TOP, width=right - left, height=_SPECTRA_BOTTOM - _TOP),
        text("middle ink", "band", (left + right) / 2, _TOP - 6),
        text("", "dB of µV²/Hz", 0, _TOP - 6),
        *(text("middle", f"{hz} Hz", x(hz), _SPECTRA_BOTTOM + 18) for hz in range(10, 41, 10)),
    ]
    for db in round_ticks(low_db, high_db, 7):
        parts.append(tag("line", "grid", x1=first_x, x2=last_x, y1=y(db), y2=y(db)))
        parts.append(text("end", f"{db:g}".replace("-", "−"), first_x - 8, y(db) + 4))
    for row, (name, (kind, words)) in enumerate(_LINES.items()):
        points = (f"{x(hz):.1f} {y(db):.1f}" for hz, db in zip(FREQUENCIES_HZ, spectra_db[name], strict=True))
        parts.append(tag("path", kind, d="M" + "L".join(points)))
        parts.append(tag("path", kind, d=f"M{key_x} {key_y + 20 * row}h32"))
        parts.append(text("ink", words, key_x + 40, key_y + 4 + 20 * row))
    height = max(_SPECTRA_BOTTOM + 26, key_y + 50)
    return svg("The best channel's spectrum before, during and after the cue", height, parts, width=layout.width)


def _shaded(shape: str, outline: str, value: float, reach: float, **place: float) -> Markup:
    kind = f"{'stronger' if value > 0 else 'weaker'} {outline}".strip()
    tip = tag("title", "", f"r² {abs(value):.2f}")
    return tag(shape, kind, tip, fill_opacity=f"{min(abs(value) / reach, 1):.2f}", **place)


def _key(reach: float) -> Markup:
    left, steps = _WIDTH / 2 - 11 * 8, enumerate(np.linspace(-reach, reach, 11))
    return svg(
        "The scale of colour",
        40,
        text("end", "weaker", left - 8, 16),
        [_shaded("rect", "", value, reach, x=left + 16 * n, y=4, width=16, height=_ROW) for n, value in steps],
        text("", "stronger", _WIDTH - left + 8, 16),
        text("middle", f"than at rest, up to r² {reach:.1f}", _WIDTH / 2, 35),
        width=_WIDTH,
    )

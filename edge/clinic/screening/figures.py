"""The screening page's pictures, in SVG: the head, the r² map and the spectra."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from edge.clinic.decoding.arrays import Floats, Span
from edge.clinic.decoding.epochs import REST
from edge.clinic.decoding.r_squared import STEP_HZ
from edge.clinic.decoding.scalp import position_m
from edge.clinic.report.chart import WIDTH, round_ticks, svg, text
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

_HEAD_RADIUS, _HEAD_EDGE_RAD, _SITE_RADIUS = 185, math.radians(105), 15
_LEFT, _TOP, _ROW = 96, 28, 15
_PANEL_WIDTH, _PANEL_PITCH = 360, WIDTH / 2
_SPECTRA_RIGHT, _SPECTRA_BOTTOM = 740, 250
_LINES = {REST: ("resting", "before the cue"), DURING: ("during", DURING), AFTER: ("after", AFTER)}


def draw_heads(r2: Mapping[str, Mapping[str, float]], wired: Mapping[str, str], reach: float) -> Markup:
    """Seen from above, nose up. `r2` holds each moment's sites, and `wired` marks a site as signal or reference."""
    parts: list[Child] = []
    middle_y = _TOP + 14 + _HEAD_RADIUS
    for panel, (moment, sites) in enumerate(r2.items()):
        middle_x = (panel + 0.5) * _PANEL_PITCH
        parts.append(text("name middle", moment.capitalize(), middle_x, 16))
        parts.append(tag("circle", "head", cx=middle_x, cy=middle_y, r=_HEAD_RADIUS))
        parts.append(tag("path", "head", d=f"M{middle_x - 13} {middle_y - _HEAD_RADIUS}l13 -15l13 15"))
        for site, value in sites.items():
            right, front, up = position_m(site)
            scale = _HEAD_RADIUS * math.atan2(math.hypot(right, front), up) / _HEAD_EDGE_RAD
            bearing = math.atan2(right, front)
            x, y = middle_x + scale * math.sin(bearing), middle_y - scale * math.cos(bearing)
            parts.append(_shaded("circle", wired.get(site, "ring"), value, reach, cx=x, cy=y, r=_SITE_RADIUS))
            parts.append(text("middle ink site", site, x, y + 4))
    bottom = middle_y + _HEAD_RADIUS + 42
    return svg("Where on the head the band changes", bottom + 26, parts, _key(reach, bottom))


def draw_r2_map(r2: Mapping[str, Floats], names: Sequence[str], reach: float) -> Markup:
    parts: list[Child] = []
    bottom, cell = _TOP + _ROW * len(names), _PANEL_WIDTH / len(FREQUENCIES_HZ)
    for panel, (moment, values) in enumerate(r2.items()):
        left = _LEFT + panel * _PANEL_PITCH
        parts.append(text("name", moment.capitalize(), left, 16))
        parts += [text("end site", name[:14], left - 6, _TOP + _ROW * row + 11) for row, name in enumerate(names)]
        parts += [
            _shaded("rect", "", value, reach, x=left + column * cell, y=_TOP + row * _ROW, width=cell, height=_ROW)
            for (row, column), value in np.ndenumerate(values)
        ]
        parts.append(tag("rect", "frame", x=left, y=_TOP, width=_PANEL_WIDTH, height=bottom - _TOP))
        for hz in (10, 20, 30, 40):
            x = left + ((hz - FREQUENCIES_HZ[0]) / STEP_HZ + 0.5) * cell
            parts.append(text("middle", f"{hz} Hz", x, bottom + 16))
    return svg("r squared by electrode and frequency", bottom + 58, parts, _key(reach, bottom + 32))


def draw_spectra(spectra_db: Mapping[str, Floats], band_hz: Span) -> Markup:
    low_db, high_db = np.min(list(spectra_db.values())) - 1, np.max(list(spectra_db.values())) + 1

    def x(hz: float) -> float:
        return float(np.interp(hz, FREQUENCIES_HZ[[0, -1]], (_LEFT, _SPECTRA_RIGHT)))

    def y(db: float) -> float:
        return float(np.interp(db, (low_db, high_db), (_SPECTRA_BOTTOM, _TOP)))

    left, right = map(x, band_hz)
    parts = [
        tag("rect", "t0", x=left, y=_TOP, width=right - left, height=_SPECTRA_BOTTOM - _TOP),
        text("middle ink", "band", (left + right) / 2, _TOP - 6),
        text("", "dB of µV²/Hz", 0, _TOP - 6),
        *(text("middle", f"{hz} Hz", x(hz), _SPECTRA_BOTTOM + 18) for hz in range(5, 41, 5)),
    ]
    for db in round_ticks(low_db, high_db, 7):
        parts.append(tag("line", "grid", x1=_LEFT, x2=_SPECTRA_RIGHT, y1=y(db), y2=y(db)))
        parts.append(text("end", f"{db:g}".replace("-", "−"), _LEFT - 8, y(db) + 4))
    for row, (name, (kind, words)) in enumerate(_LINES.items()):
        points = (f"{x(hz):.1f} {y(db):.1f}" for hz, db in zip(FREQUENCIES_HZ, spectra_db[name], strict=True))
        parts.append(tag("path", kind, d="M" + "L".join(points)))
        parts.append(tag("path", kind, d=f"M{_SPECTRA_RIGHT + 24} {_TOP + 16 + 24 * row}h32"))
        parts.append(text("ink", words, _SPECTRA_RIGHT + 64, _TOP + 20 + 24 * row))
    return svg("The best channel's spectrum before, during and after the cue", _SPECTRA_BOTTOM + 26, parts)


def _shaded(shape: str, outline: str, value: float, reach: float, **place: float) -> Markup:
    kind = f"{'stronger' if value > 0 else 'weaker'} {outline}".strip()
    tip = tag("title", "", f"r² {abs(value):.2f}")
    return tag(shape, kind, tip, fill_opacity=f"{min(abs(value) / reach, 1):.2f}", **place)


def _key(reach: float, top: float) -> Iterator[Markup]:
    steps = np.linspace(-reach, reach, 11)
    left = WIDTH / 2 - 11 * 10
    yield text("end", f"weaker than at rest, r² {reach:.1f}", left - 8, top + 12)
    for n, value in enumerate(steps):
        yield _shaded("rect", "", value, reach, x=left + 20 * n, y=top, width=20, height=_ROW)
    yield text("", f"stronger, r² {reach:.1f}", WIDTH - left + 8, top + 12)

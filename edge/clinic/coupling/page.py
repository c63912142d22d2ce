"""The findings in words, and one self-contained page."""

from collections.abc import Iterator

import numpy as np

from edge.clinic.coupling.comodulogram import ALPHA, BINS, Comodulogram
from edge.clinic.coupling.trials import LEAST_TRIALS, Trials
from edge.clinic.report.chart import LEFT, Chart, bars, svg, text
from edge.clinic.report.markup import Child, Markup, aside, document, figure, table, tag
from edge.clinic.report.style import CSS

TRIAL_HEADINGS = ("onset, s", "trough-to-peak", "performance")
_TOP, _HEIGHT, _WIDTH = 12, 320, 640
_PALE, _DEEP = (244, 246, 249), (16, 58, 120)
_MOST_LABELS = 15


def verdict(found: Comodulogram) -> str:
    return f"{'Coupling' if found.significant else 'No coupling'} beyond chance, at p ≤ {ALPHA:g}"


def findings(found: Comodulogram, trials: Trials | None) -> list[tuple[str, str]]:
    rows = [
        ("Channel", f"{found.channel}, {found.seconds:g} s used"),
        ("Peak", f"phase at {found.peak_phase_hz:g} Hz, amplitude at {found.peak_amplitude_hz:g} Hz"),
        ("Modulation index", f"{found.modulation_index:.3g}"),
        ("p", f"{found.p_value:.3g}, from {found.surrogates} surrogates, allowing for the search"),
    ]
    if trials is None:
        return rows
    correlations = [("Ratio with time", trials.trend)]
    if any(np.isfinite(trial.performance) for trial in trials.trials):
        correlations += [("With performance", trials.correlation), ("Time taken out", trials.partial_correlation)]
    lacking = f"none: it needs {LEAST_TRIALS} trials, with values that vary"
    return rows + [
        (name, f"r = {c.r:.2f}, p = {c.p_value:.3g}, {c.trials} trials" if c else lacking) for name, c in correlations
    ]


def trial_rows(trials: Trials) -> list[list[str]]:
    cells = (((t.onset_s, ".2f"), (t.trough_to_peak, ".3f"), (t.performance, "g")) for t in trials.trials)
    return [["-" if np.isnan(value) else format(value, form) for value, form in row] for row in cells]


def render_page(file: str, found: Comodulogram, trials: Trials | None) -> str:
    return document(
        "Phase-amplitude coupling", CSS + "dl { grid-template-columns:11em 1fr; }", _body(file, found, trials)
    )


def _body(file: str, found: Comodulogram, trials: Trials | None) -> Iterator[Child]:
    yield tag("h1", "", "Phase-amplitude coupling"), aside(file)
    yield tag("p", "verdict", tag("b", "", verdict(found)), "Sharp waves and artefacts also give coupling.")
    yield tag("dl", "", ((tag("dt", "", name), tag("dd", "", value)) for name, value in findings(found, trials)))
    yield figure(
        "Comodulogram",
        _comodulogram(found),
        "The modulation index for each pair of frequencies. The ring marks the peak, which even noise has.",
    )
    shape = [(f"{360 * (i + 0.5) / BINS - 180:.0f}°", value) for i, value in enumerate(found.amplitude_by_phase)]
    yield figure(
        "At the peak",
        bars(f"{found.peak_amplitude_hz:g} Hz amplitude", "over its mean", "Phase", shape, 1),
        f"0° is the crest of the {found.peak_phase_hz:g} Hz wave, and ±180° its trough.",
    )
    if trials:
        yield tag("h2", "", "Trials"), _course(trials), table(TRIAL_HEADINGS, trial_rows(trials))


def _comodulogram(found: Comodulogram) -> Markup:
    columns, rows = len(found.phase_hz), len(found.amplitude_hz)
    width, height, bottom = _WIDTH / columns, _HEIGHT / rows, _TOP + _HEIGHT
    xs = dict(zip(found.phase_hz, LEFT + width * np.arange(columns), strict=True))
    ys = dict(zip(found.amplitude_hz, bottom - height * np.arange(1, rows + 1), strict=True))
    top = max(np.max(found.comodulogram), 1e-12)
    cells = [
        _cell(index / top, x, y, width, height)
        for x, indices in zip(xs.values(), found.comodulogram, strict=True)
        for y, index in zip(ys.values(), indices, strict=True)
    ]
    peak = {"cx": xs[found.peak_phase_hz] + width / 2, "cy": ys[found.peak_amplitude_hz] + height / 2}
    key_x = LEFT + _WIDTH + 20
    return svg(
        "Comodulogram",
        bottom + 26,
        tag("g", "", cells, shape_rendering="crispEdges"),
        tag("circle", "", r=4, fill="none", stroke="#fff", stroke_width=2, **peak),
        text("name", "Amplitude, Hz", 0, _TOP + 12),
        text("name", "Phase, Hz", 0, bottom + 18),
        [text("middle", f"{hz:g}", xs[hz] + width / 2, bottom + 18) for hz in _thinned(found.phase_hz)],
        [text("end", f"{hz:g}", LEFT - 6, ys[hz] + height / 2 + 4) for hz in _thinned(found.amplitude_hz)],
        [_cell(1 - i / 19, key_x, _TOP + i * _HEIGHT / 20, 14, _HEIGHT / 20) for i in range(20)],
        text("", f"{top:.2g}", key_x + 20, _TOP + 12),
        text("", "0", key_x + 20, bottom),
    )


def _thinned(labels: list[float]) -> list[float]:
    return labels[:: -(-len(labels) // _MOST_LABELS)]


def _cell(level: float, x: float, y: float, width: float, height: float) -> Markup:
    colour = "".join(f"{round(np.interp(level, (0, 1), ends)):02x}" for ends in zip(_PALE, _DEEP, strict=True))
    return tag("rect", "", x=x, y=y, width=width + 0.2, height=height + 0.2, fill=f"#{colour}")


def _course(trials: Trials) -> Child:
    onsets_s, ratios, scores = np.array([(t.onset_s, t.trough_to_peak, t.performance) for t in trials.trials]).T
    if np.isfinite(ratios).sum() < 2:
        return None
    chart = Chart(onsets_s[0], onsets_s[-1])
    for name, unit, values in (("Trough-to-peak", "log ratio", ratios), ("Performance", "", scores)):
        known = np.isfinite(values)
        if known.any():
            margin = 0.1 * (np.ptp(values[known]) or abs(values[known][0]) or 1)
            chart.lane(name, unit, 110, values[known].min() - margin, values[known].max() + margin)
            chart.line("score", onsets_s[known], values[known])
    return figure(None, chart.finish("Each trial"), "The ratio rises as theta's troughs deepen or high gamma weakens.")

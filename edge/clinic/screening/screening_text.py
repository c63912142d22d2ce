"""A screening in words and tables, for the terminal and the page."""

from edge.clinic.decoding.epochs import LEAST_TRIALS
from edge.clinic.decoding.study_text import left_out_lines, pair_lines, table
from edge.clinic.evaluation import Figures, figures_text
from edge.clinic.screening.summary import RankedChannel, Summary
from edge.control.profile import Pattern

EXPECTED_HEADING = "What to expect, from EEG left out of the choice and the calibration:"
NO_PAIRS = f"CSP with LDA was not tried: it needs two classes with {LEAST_TRIALS} clean trials each."

_PATTERNS = {
    Pattern.RISE: "a rise during the task",
    Pattern.DROP: "a drop during the task",
    Pattern.REBOUND: "a rebound after the task",
}


def describe_screening(summary: Summary) -> list[str]:
    lines = [f"{verdict(summary)}. {summary.reason}", ""]
    lines += [f"{name:<12}{value}" for name, value in findings(summary)]
    if summary.expected.cues:
        lines += ["", EXPECTED_HEADING, figures_text(summary.expected)]
    lines += ["", channels_heading(summary), *table(channel_rows(summary))]
    if len(summary.movements) > 1:
        lines += ["", "Movements, the best first:", *table(movement_rows(summary))]
    lines += ["", *(pair_lines(summary.measures.pairs) if summary.measures.pairs else [NO_PAIRS])]
    return lines + remarks(summary)


def verdict(summary: Summary) -> str:
    return "Usable" if summary.usable else "Not usable"


def findings(summary: Summary) -> list[tuple[str, str]]:
    best = summary.best
    if best.calibration is None:
        return [("Movement", best.cue), ("Channel", f"{best.channel}, a guess: nothing could be calibrated")]
    return [
        ("Movement", best.cue),
        ("Electrodes", _electrodes(best) + ("" if summary.usable else " (the best place to practise)")),
        ("Channel", best.channel),
        ("Band", f"{_band(best)}, {_PATTERNS[best.pattern]}"),
    ]


def channels_heading(summary: Summary) -> str:
    return f"Shortlist from {summary.wirings} channels. These scores flatter, since the same EEG chose them:"


def channel_rows(summary: Summary) -> list[list[str]]:
    rows = [["channel", "separation", "band", "hits", "false a minute"]]
    for ranked in summary.movements[0].channels:
        quality = ranked.calibration
        scores = (
            [_band(ranked), f"{quality.hits} of {quality.cues}", f"{quality.false_per_min:.1f}"]
            if quality
            else ["-"] * 3
        )
        rows.append([ranked.channel + " (fixed)" * ranked.fixed, f"{ranked.separation:.1f}", *scores])
    return rows


def movement_rows(summary: Summary) -> list[list[str]]:
    return [["movement", "channel", "hits", "false a minute", "usable"]] + [
        [
            movement.cue,
            movement.channels[0].channel,
            f"{movement.expected.hits} of {movement.expected.cues}",
            _false_per_min(movement.expected),
            "yes" if movement.usable else "no",
        ]
        for movement in summary.movements
    ]


def remarks(summary: Summary) -> list[str]:
    ratio = summary.measures.beta_over_theta
    resting = [] if ratio is None else [f"Resting beta over theta: {ratio:.2f}."]
    return resting + left_out_lines(summary.left_out)


def _band(ranked: RankedChannel) -> str:
    return f"{ranked.band_hz[0]:.3g}-{ranked.band_hz[1]:.3g} Hz"


def _electrodes(best: RankedChannel) -> str:
    if not best.references:
        return f"as for channel {best.active} in the recording, with the same reference"
    linked = ", wired together" if len(best.references) > 1 else ""
    return f"signal at {best.active}; reference at {' and '.join(best.references)}{linked}"


def _false_per_min(expected: Figures) -> str:
    return f"{expected.false_per_hour.value / 60:.1f}" if expected.false_per_hour else "-"

"""A decoding study as text for a terminal."""

from collections.abc import Mapping, Sequence

from edge.clinic.decoding.csp import TARGET
from edge.clinic.decoding.epochs import REST
from edge.clinic.decoding.evaluation import GATE
from edge.clinic.decoding.pairs import FOLDS, PairScore
from edge.clinic.decoding.playing import Played
from edge.clinic.decoding.study import MethodResult, Study

_TITLES = {
    "csp": "CSP with LDA",
    "slow": "SVM on slow potentials",
    "gamma": "SVM on high gamma",
    "histogram": "Nearest spectral histogram",
}


def table(rows: Sequence[Sequence[object]]) -> list[str]:
    """The first row is the heading."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def pair_rows(pairs: Sequence[PairScore]) -> list[list[str]]:
    return [["classes", "trials", "r² band", "interval", "accuracy", f"over {GATE:.0%}"]] + [
        [
            " / ".join(pair.classes),
            str(pair.trials),
            "{:g}-{:g} Hz".format(*pair.band_hz),
            "{:g}-{:g} s".format(*pair.interval_s),
            f"{pair.accuracy:.0%}",
            "yes" if pair.passes_gate else "no",
        ]
        for pair in pairs
    ]


def pair_lines(pairs: Sequence[PairScore]) -> list[str]:
    return [f"CSP with LDA on all channels, {FOLDS} folds, the best pair first:", *table(pair_rows(pairs))]


def left_out_lines(left_out: Mapping[str, str]) -> list[str]:
    return [
        f"Left out, {reason}: {', '.join(name for name, why in left_out.items() if why == reason)}."
        for reason in dict.fromkeys(left_out.values())
    ]


def describe_study(study: Study) -> list[str]:
    counts = ", ".join(f"{study.cued.count(label)} of {label}" for label in study.classes)
    lines = [_verdict(study), "", f"Channels: {len(study.channels)}. Trials of {study.length_s:.3g} s: {counts}."]
    lines += left_out_lines(study.left_out)
    lines += [f"{_TITLES[method]} was not tried: it {why}." for method, why in study.skipped.items()]
    for result in study.decoders:
        lines += ["", *_describe_method(result, study.classes)]
    if cursor := study.cursor:
        pace = f", typically after {cursor.median_s:.1f} s" if cursor.median_s else ""
        lines += ["", *pair_lines(study.pairs)]
        lines.append(
            f"Cursor for {' / '.join(cursor.classes)}, targets at ±{TARGET}: {cursor.right} right{pace}; "
            f"{cursor.wrong} wrong; {cursor.undecided} reached neither."
        )
    return lines


def describe_playing(played: Sequence[Played], program: str) -> list[str]:
    rows = [
        [
            step.cued,
            step.decoded,
            f"{step.command or 'none'}{'' if step.right else ' (wrong)'}",
            step.phase,
            ", ".join(f"{name} {ma:g} mA" for name, ma in step.output_ma.items() if ma) or "off",
        ]
        for step in played
    ]
    right = sum(step.right for step in played)
    heading = f"Program {program} on the simulated stimulator: {right} of {len(played)} commands as cued."
    return ["", heading, *table([["cued", "decoded", "command", "phase", "output"], *rows])]


def _verdict(study: Study) -> str:
    best = study.winner
    score = f"{_TITLES[best.method]} names {best.accuracy:.0%} of trials (chance {best.chance:.0%}, p = {best.p:.2g})"
    if not best.above_chance:
        return f"No more commands: no decoder is above chance. At best, {score}."
    if REST in study.classes:
        return f"One movement against rest: {score}. Give a --cue for each movement to look for more commands."
    if not study.more_commands:
        return f"No more commands yet: {score}, and a command needs over {GATE:.0%}."
    verdict = f"More channels could give {len(study.classes)} movements a command each: {score}."
    if best.method == "slow":
        verdict += "\nSlow potentials also follow the eyes. If the cues looked different, rule that out first."
    return verdict


def _describe_method(result: MethodResult, classes: Sequence[str]) -> list[str]:
    lines = [
        f"{_TITLES[result.method]}: {result.accuracy:.0%}, {'above' if result.above_chance else 'not above'} chance "
        f"(shuffled labels give {result.chance:.0%}, and 1 time in 20 over {result.chance_95:.0%}; p = {result.p:.2g})",
        *table(
            [["cued, decoded as", *classes], *([c, *row] for c, row in zip(classes, result.confusion, strict=True))]
        ),
    ]
    if moments := [m for m in result.over_time if round(m.start_s / (m.end_s - m.start_s), 6).is_integer()]:
        starts, scores = [f"{m.start_s:g}" for m in moments], [f"{m.accuracy:.0%}" for m in moments]
        lines += table([["half second from, s", *starts], ["accuracy", *scores]])
    return lines

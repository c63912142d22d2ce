"""`brainswitch coupling`."""

from pathlib import Path

import click

from edge.cli.file_options import reading_options
from edge.cli.options import PATH, json_option
from edge.errors import InputError


@click.command("coupling")
@click.argument("file", type=PATH)
@click.option("--out", type=PATH, metavar="F.html", help="Also write a page with the comodulogram.")
@click.option("--phase", type=(float, float), metavar="LO HI", help="Slow rhythms to search, in Hz. Default: 2 14.")
@click.option("--amplitude", type=(float, float), metavar="LO HI", help="Fast ones to search. Default: 40 180.")
@click.option("--cue", metavar="LABEL", help="Also give the trough-to-peak ratio after each of these annotations.")
@click.option(
    "--performance",
    type=(PATH, str),
    metavar="TABLE COLUMN",
    help="Correlate the ratio with this column. Rows meet cues by a column `onset` in seconds, or else in order.",
)
@click.option(
    "--surrogates", type=click.IntRange(99, 10_000), default=199, show_default=True, help="To measure chance."
)
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, help="For the surrogates and the shuffles.")
@reading_options
@json_option
def command(
    file: Path,
    out: Path | None,
    phase: tuple[float, float] | None,
    amplitude: tuple[float, float] | None,
    cue: str | None,
    performance: tuple[Path, str] | None,
    surrogates: int,
    seed: int,
    channel: str | None,
    rate_hz: float | None,
    unit: str | None,
    events: Path | None,
    as_json: bool,
) -> None:
    """Measure how theta's phase shapes gamma's amplitude.

    It finds the pair of frequencies with the highest modulation index, and a p-value that allows for that search.
    It is meant for electrodes on or in the brain; on the scalp, gamma is mostly muscle.

    \b
    Examples:
      brainswitch coupling ecog.edf --channel 3 --out coupling.html
      brainswitch coupling ecog.edf --cue go --performance trials.csv reaction_s
    """
    import msgspec
    import numpy as np

    from edge.clinic.coupling import page
    from edge.clinic.coupling.comodulogram import AMPLITUDE_HZ, PHASE_HZ, find_coupling
    from edge.clinic.coupling.trials import read_performance, study_trials
    from edge.clinic.files import find_cues, read_recording
    from edge.storage.output import PAGE_SUFFIXES, check_output, write_output

    if performance and cue is None:
        raise InputError("--performance needs --cue as well: the annotation that begins each trial.")
    if out:
        check_output(out, [file, events, performance[0] if performance else None], PAGE_SUFFIXES)
    recording = read_recording(file, rate_hz=rate_hz, unit=unit, events=events)
    signal, trials = recording.channel(channel), None
    if cue is not None:
        onsets_s = np.unique([found.onset_s for found in find_cues([recording], cue)[0]])
        scores = read_performance(*performance, onsets_s) if performance else None
        trials = study_trials(signal, onsets_s, scores, seed)
    found = find_coupling(signal, phase or PHASE_HZ, amplitude or AMPLITUDE_HZ, surrogates, seed)
    if out:
        write_output(out, page.render_page(file.name, found, trials).encode())
    if as_json:
        fields = msgspec.structs.asdict(found) | (msgspec.structs.asdict(trials) if trials else {})
        click.echo(msgspec.json.encode(fields).decode())
        return
    lines = [f"{page.verdict(found)}.", *(f"{name:<18}{value}" for name, value in page.findings(found, trials))]
    if trials:
        lines += ["", *("".join(f"{c:>16}" for c in row) for row in (page.TRIAL_HEADINGS, *page.trial_rows(trials)))]
    if out:
        lines.append(f"Wrote {click.format_filename(out)}. Open it in a browser.")
    click.echo("\n".join(lines))

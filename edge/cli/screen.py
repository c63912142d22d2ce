"""`brainswitch screen`."""

import os
import sys
from pathlib import Path

import click

from edge.cli.file_options import check_events_fit, events_option, files_argument, rate_option, unit_option
from edge.cli.options import PATH, json_option
from edge.errors import InputError, NoUsableSignalError


@click.command("screen")
@files_argument
@click.option(
    "--cue",
    "labels",
    multiple=True,
    required=True,
    metavar="LABEL",
    help="The annotation of an imagined movement. Repeat it to compare several.",
)
@click.option("--out", type=PATH, metavar="P", help="Write a starting profile here, if the switch is usable.")
@click.option("--page", type=PATH, metavar="F.html", help="Write a page with the r² map and spectra here.")
@rate_option
@unit_option
@events_option
@json_option
def command(
    files: tuple[str, ...],
    labels: tuple[str, ...],
    out: Path | None,
    page: Path | None,
    rate_hz: float | None,
    unit: str | None,
    events: Path | None,
    as_json: bool,
) -> None:
    """Find whether a person can use the box, and where the electrodes go.

    Give cued recordings from an EEG cap, best of all three or more. The box's own calibration ranks the channels
    that it can wire, and the choice is tested on EEG that took no part in it. Exit code 3 means no usable switch.

    \b
    Example:
      brainswitch screen run1.edf run2.edf run3.edf --cue feet --out profile.json --page screening.html
    """
    import msgspec

    from edge.clinic.files.libraries import need

    need("mne", "`screen`")
    need("sklearn", "`screen`")

    from edge.clinic.decoding.cap import load_cap
    from edge.clinic.decoding.trials import cues_by_label
    from edge.clinic.files import read_recording
    from edge.clinic.progress import note
    from edge.clinic.screening.choice import Chooser
    from edge.clinic.screening.measures import measure
    from edge.clinic.screening.screen import MOST_RATE_HZ, screen
    from edge.clinic.screening.summary import summarise
    from edge.clinic.screening.wording import describe_screening
    from edge.control.profile import encode_profile

    check_events_fit(events, files)
    _check_destinations(out, page, [*map(Path, files), *filter(None, [events])])
    recordings = [read_recording(file, rate_hz=rate_hz, unit=unit, events=events) for file in files]
    cues = cues_by_label(recordings, labels)
    cap = load_cap(recordings, MOST_RATE_HZ)
    chooser = Chooser(cap)
    movements = screen(chooser, cap, cues)
    summary = summarise(cap, movements, measure(cap, cues), len(chooser.wirings))
    if out and summary.usable:
        _write("--out", out, encode_profile(movements[0].candidates[0].profile))
    elif out:
        note(f"{out} was not written, since the switch is not usable.")
    if page:
        from edge.clinic.screening.page import render_page

        _write("--page", page, render_page(summary, cap, cues).encode())
    click.echo(msgspec.json.encode(summary).decode() if as_json else "\n".join(describe_screening(summary)))
    if not summary.usable:
        sys.exit(NoUsableSignalError.exit_code)


def _check_destinations(out: Path | None, page: Path | None, inputs: list[Path]) -> None:
    """Before the work, and so that a slip of the keyboard cannot replace a recording."""
    taken = {os.path.realpath(path) for path in inputs}
    for option, path, suffixes in (("--out", out, (".json",)), ("--page", page, (".html", ".htm"))):
        if path is None:
            continue
        real = os.path.realpath(path)
        # Path's own checks raise on a name that cannot be looked up.
        if os.path.isdir(real) or not os.path.isdir(Path(real).parent):  # noqa: PTH112
            raise InputError(f"Cannot write {path}. Give {option} a file name in a folder that exists.")
        foreign = os.path.isfile(real) and Path(real).stat().st_size and path.suffix.lower() not in suffixes  # noqa: PTH113
        if foreign or real in taken:
            raise InputError(f"{option} would replace {path}. Give it a name of its own, ending in {suffixes[0]}.")
        taken.add(real)


def _write(option: str, path: Path, data: bytes) -> None:
    from edge.storage.atomic import write_atomically

    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced by a file
            path.write_bytes(data)
        else:
            write_atomically(path.resolve(), data, mode=0o644 if option == "--out" else 0o600)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give {option} another place.") from None

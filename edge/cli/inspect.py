"""`brainswitch inspect`."""

from pathlib import Path

import click

from edge.cli.file_options import reading_options, stream_option
from edge.cli.options import json_option


@click.command("inspect")
@click.argument("file")
@reading_options
@stream_option
@json_option
def command(
    file: str,
    channel: str | None,
    rate_hz: float | None,
    unit: str | None,
    events: Path | None,
    stream: str | None,
    as_json: bool,
) -> None:
    """Show the channels, rate, length and cues of an EEG file.

    It reads EDF, BDF, GDF, BrainVision, EEGLAB, BCI2000, FIF, XDF, OpenBCI, BrainFlow and PiEEG files, plain CSV,
    workbooks and the box's own recordings. With --channel it also shows that channel's level, gaps and clipping.
    """
    import json

    from edge.clinic.files import read_recording
    from edge.clinic.files.summary import summarise, summary_text

    recording = read_recording(file, rate_hz=rate_hz, unit=unit, events=events, stream=stream)
    summary = summarise(recording, channel)
    click.echo(json.dumps(summary, allow_nan=False) if as_json else summary_text(recording, summary))

"""`brainswitch start`."""

from pathlib import Path

import click

from edge.cli.options import state_dir_option

_KINDS = {"calibration": "full", "recalibration": "quick", "practice": "practice"}


@click.command("start")
@click.argument("what", type=click.Choice(list(_KINDS)))
@state_dir_option
def command(what: str, state_dir: Path) -> None:
    """Start a calibration or practice, as the button does.

    Stimulation is off throughout. A press of any button aborts.
    """
    from edge.remote.client import ask

    duration_s = ask(state_dir, "start", kind=_KINDS[what])["duration_s"]
    click.echo(f"The {what} has begun and takes {duration_s:.0f} s. `brainswitch monitor` shows it.")

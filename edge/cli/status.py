"""`brainswitch status`."""

import json
from pathlib import Path

import click

from edge.cli.options import box_or_live_option, json_option


@click.command("status")
@box_or_live_option
@json_option
def command(state_dir: Path, as_json: bool) -> None:
    """Show the box's mode, contact, samples and faults."""
    from edge.remote.status import read_status, status_lines

    status = read_status(state_dir)
    click.echo(json.dumps(status) if as_json else "\n".join(status_lines(status)))

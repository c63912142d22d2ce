"""`brainswitch press`."""

from pathlib import Path

import click

from edge.cli.options import state_dir_option


@click.command("press")
@click.argument("control", type=click.Choice(["arm", "stop", "calibrate", "quick", "practice", "short", "long"]))
@state_dir_option
def command(control: str, state_dir: Path) -> None:
    """Work a simulated box's buttons, or its simulated user.

    `short` and `long` make the user give a burst. A box with real hardware refuses: arming takes its button.
    """
    from edge.remote.client import ask

    ask(state_dir, "press", control=control)

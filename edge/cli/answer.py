"""`brainswitch answer`."""

from pathlib import Path

import click

from edge.cli.options import box_or_live_option


@click.command("answer")
@box_or_live_option
def command(state_dir: Path) -> None:
    """Answer the user's call for help, which silences it.

    It changes nothing else. Go to the user.
    """
    from edge.remote.client import ask

    if not ask(state_dir, "status").get("calling"):
        click.echo("Nobody is calling.")
        return
    ask(state_dir, "answer")
    click.echo("The call is answered, and the box is silent. Go to the user now.")

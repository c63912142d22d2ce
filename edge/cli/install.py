"""`brainswitch install`."""

import os
from pathlib import Path

import click

from edge.cli.options import PATH
from edge.config.reader import SYSTEM_STATE_DIR
from edge.errors import InputError


@click.command("install")
@click.argument("source", required=False)
@click.option("--simulate", is_flag=True, help="Run on emulated hardware, and leave the boot settings out.")
@click.option(
    "--engineer",
    "engineers",
    multiple=True,
    metavar="NAME",
    help="An account that may read the logs and steer the box. May be repeated. Default: the one that ran sudo.",
)
@click.option("--root", type=PATH, metavar="DIR", help="Only write the unit, rules and settings, into this folder.")
def command(source: str | None, simulate: bool, engineers: tuple[str, ...], root: Path | None) -> None:
    """Install or upgrade the service, keeping config and data.

    Run it with sudo on 64-bit Raspberry Pi OS. SOURCE is a checkout's folder, a wheel or a git URL;
    without it, the copy that you are running is installed. Run it again after changing pins in the
    config, so that the boot settings follow.
    """
    from edge.admin.install import steps

    if root is not None:
        changed = steps.stage(root, simulate)
        for path in changed:
            click.echo(f"{root}{path}")
        click.echo(f"{len(changed)} files changed under {root}. No program, user or service was installed.")
        return
    caller = os.environ.get("SUDO_USER", "root")
    steps.install(source, simulate, engineers or [caller] * (caller != "root"), refuse_while_stimulating)


def refuse_while_stimulating() -> None:
    from edge.remote.client import ask

    try:
        stimulating = ask(SYSTEM_STATE_DIR, "status").get("stimulating")
    except InputError:  # not running
        return
    if stimulating:
        raise InputError("The box is stimulating, and stopping it would drop what the hand holds. Disarm it first.")

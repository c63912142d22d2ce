"""`brainswitch page`."""

import contextlib
import signal
import sys
import time
from pathlib import Path

import click

from edge.cli.options import PATH, usual_state_dir
from edge.config.reader import SYSTEM_STATE_DIR


@click.command("page")
@click.option(
    "--state-dir", type=PATH, metavar="DIR", help=f"The folder of a box or of `live`. On a box: {SYSTEM_STATE_DIR}."
)
@click.option("--ssh", "host", metavar="HOST", help="The box, as you name it to ssh. --state-dir is then its folder.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, help="The port on this computer. Default: a free one."
)
@click.option("--relay", "as_relay", is_flag=True, hidden=True, help="Be the box's end of --ssh.")
def command(state_dir: Path | None, host: str | None, port: int, as_relay: bool) -> None:
    """Watch the box in a browser, and lead calibration and practice.

    Prints a link that opens on this computer only. The page cannot arm the box or set a current.
    """
    from edge.remote.client import ask
    from edge.remote.page import serving
    from edge.remote.page.links import relay

    state_dir = state_dir or (usual_state_dir() if host is None else SYSTEM_STATE_DIR)
    if as_relay:
        relay(state_dir, sys.stdin.buffer, sys.stdout.buffer)
        return
    if host is None:
        ask(state_dir, "status")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), serving(state_dir, port, ssh_host=host) as link:
        click.echo(link)
        click.echo("Open this link in a browser. Ctrl-C ends the page; the box carries on.", err=True)
        while True:
            time.sleep(3600)

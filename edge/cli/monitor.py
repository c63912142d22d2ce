"""`brainswitch monitor`."""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from edge.cli.options import box_or_live_option
from edge.errors import InputError

if TYPE_CHECKING:
    import curses

_FRAME_MS = 100


@click.command("monitor")
@box_or_live_option
def command(state_dir: Path) -> None:
    """Watch the box live: contact, signal, phase and faults.

    During practice it shows the game: lift the ball over each obstacle, and keep it down in between.
    """
    try:
        import curses
    except ImportError:
        raise InputError("`monitor` cannot draw on this system's terminal. Use `brainswitch page`.") from None

    from edge.remote.client import ask

    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("`monitor` needs a terminal. Over SSH use `ssh -t`; for a script use `status --json`.")
    ask(state_dir, "status")
    try:
        with contextlib.suppress(KeyboardInterrupt):
            curses.wrapper(_watch, state_dir)
    except curses.error as error:
        raise InputError(f"This terminal cannot be drawn on ({error}). Set TERM=xterm and try again.") from error


def _watch(window: "curses.window", state_dir: Path) -> None:
    import curses

    from edge.remote.client import NotRunningError, ask
    from edge.remote.terminal_view import LiveView
    from edge.service.control_socket import idle_status

    with contextlib.suppress(curses.error):
        curses.use_default_colors()
        curses.curs_set(0)
    window.timeout(_FRAME_MS)
    view = LiveView()
    while window.getch() not in (ord("q"), ord("Q")):
        try:
            status = ask(state_dir, "status")
        except InputError as error:
            status = idle_status("stopped" if isinstance(error, NotRunningError) else "unresponsive")
        rows, columns = window.getmaxyx()
        window.erase()
        for row, line in enumerate(view.lines(status, max(columns - 1, 20), rows)):
            with contextlib.suppress(curses.error):  # the window may shrink in mid-frame
                window.addstr(row, 0, line, curses.A_BOLD if line.startswith("Fault ") else curses.A_NORMAL)
        window.refresh()

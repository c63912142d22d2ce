"""Opens the page in the user's browser."""

import contextlib
import html
import os
import sys
import threading
import webbrowser
from collections.abc import Iterator
from pathlib import Path

from edge.storage.folder import write_state

_OPENER = "open-the-page.html"


def has_a_screen() -> bool:
    """Not in a script, and not over SSH, where a text browser would take the terminal."""
    if os.environ.get("BROWSER"):
        return True
    graphical = sys.platform != "linux" or any(name in os.environ for name in ("DISPLAY", "WAYLAND_DISPLAY"))
    return graphical and sys.stdout.isatty()


@contextlib.contextmanager
def shown_in_browser(link: str, state_dir: Path) -> Iterator[None]:
    """Through a private file: on the browser's command line, every user of the computer could read the link."""
    opener, address = state_dir.absolute() / _OPENER, html.escape(link)
    page = f'<!doctype html><meta http-equiv="refresh" content="0; url={address}"><a href="{address}">brainswitch</a>'
    with contextlib.suppress(OSError):  # the link is printed too
        write_state(opener, page.encode())
        threading.Thread(target=webbrowser.open, args=(opener.as_uri(),), daemon=True).start()  # it may wait
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            opener.unlink()

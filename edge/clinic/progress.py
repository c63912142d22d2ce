"""What long work tells the person waiting. All of it goes to standard error."""

import sys
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from edge.clock import NS_PER_MS, Clock, SystemClock
from edge.storage.event_text import printable

Item = TypeVar("Item")

_FIRST_NS = 400 * NS_PER_MS  # quick work shows nothing
_EVERY_NS = 100 * NS_PER_MS
_BAR_CHARACTERS = 24
_CLEAR_LINE = "\r\x1b[K"


def progress(items: Sequence[Item], label: str, clock: Clock | None = None) -> Generator[Item, None, None]:
    """Yields the items. On a terminal it shows a bar meanwhile, and wipes it at the end."""
    if not sys.stderr.isatty():
        yield from items
        return
    clock = clock or SystemClock()
    due_ns = clock.now_ns() + _FIRST_NS
    shown = False
    try:
        for done, item in enumerate(items):
            if clock.now_ns() >= due_ns:
                bar = ("#" * (_BAR_CHARACTERS * done // len(items))).ljust(_BAR_CHARACTERS, "-")
                _write(f"{_CLEAR_LINE}{printable(label)[:44]} [{bar}] {100 * done // len(items)}%")
                due_ns, shown = clock.now_ns() + _EVERY_NS, True
            yield item
    finally:
        if shown:
            _write(_CLEAR_LINE)


@contextmanager
def waiting(label: str) -> Iterator[None]:
    """For work whose length is not known: on a terminal, the label stands until it is done."""
    _write(f"{label}..." * sys.stderr.isatty())
    try:
        yield
    finally:
        _write(_CLEAR_LINE * sys.stderr.isatty())


def note(text: str) -> None:
    """Say what was assumed or left out."""
    _write(f"{_CLEAR_LINE * sys.stderr.isatty()}brainswitch: note: {printable(text)}\n")


def _write(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)

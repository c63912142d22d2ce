"""Loads the optional libraries, and turns their failures into messages."""

import importlib
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from edge.errors import InputError
from edge.storage.event_text import printable


def need(module: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}, from the extra `clinic`. "
            "In the project's folder, run: pip install '.[clinic]'"
        ) from None


@contextmanager
def reading(name: str, kind: str) -> Iterator[None]:
    """A library may raise anything on a damaged file, and logs tracebacks of its own."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = printable(str(error))[:200] or type(error).__name__
        raise InputError(f"{name} cannot be read as {kind} ({cause}). Copy or export it again.") from None
    finally:
        logging.disable(before)

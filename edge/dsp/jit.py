"""Compiles integer functions with Numba, through a cache whose damage or absence only costs time."""
# Numba has no public way in to its cache, and the private one has no types.
# mypy: disable-error-code="no-untyped-call"

import contextlib
import hashlib
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize
from numba.extending import intrinsic

from edge.dsp import formats, lanes, words

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_sources: set[str] = set()


def integer(function: Function) -> Function:
    """For functions that compiled code calls. With Numba's runtime off, code that allocates does not compile."""
    _sources.add(function.__module__)
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def compile_entry(function: Callable[..., int], *examples: object) -> Callable[..., int]:
    """The machine code for arguments typed exactly as the examples. Calling it skips Numba's type dispatch."""
    _sources.add(function.__module__)
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError, OSError):  # no folder can be written
        dispatcher._cache = _CheckedCache(function)
    return cast(Callable[..., int], dispatcher.compile(tuple(map(numba.typeof, examples))))


def _leading_zeros(_typing_context: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], context.get_constant(numba.boolean, False))

    return numba.int64(numba.int64), generate


leading_zeros = cast(Callable[[int], int], intrinsic(_leading_zeros))


class _CheckedFile(caching.IndexDataCacheFile):
    """Damaged machine code could still load, so each file begins with its digest."""

    def _save_data(self, name: str, data: object) -> None:
        body = serialize.dumps(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(hashlib.sha256(body).digest() + body)

    def _load_data(self, name: str) -> object:
        stored = Path(self._data_path(name)).read_bytes()
        if hashlib.sha256(stored[32:]).digest() != stored[:32]:
            raise OSError(f"{name} is damaged")
        return pickle.loads(stored[32:])

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # unpickling garbage can raise anything
            return {}


class _CheckedCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., int]) -> None:
        super().__init__(function)
        # Numba watches the entry's own file alone, and would run stale code after a change to what it inlines.
        modules = sorted({*_sources, formats.__name__, lanes.__name__, words.__name__, __name__})
        stamp = hashlib.sha256(b"".join(Path(str(sys.modules[name].__file__)).read_bytes() for name in modules))
        self._cache_file = _CheckedFile(self._cache_path, self._impl.filename_base, stamp.hexdigest())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)

"""Compiles functions with Numba. A damaged cache, or a Numba whose private parts have changed, only costs time."""

import contextlib
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, is_jitted

from edge.dsp import formats, lanes, words

Function = TypeVar("Function", bound=Callable[..., Any])


def _private_options() -> dict[str, Any]:
    """Those that this Numba knows. With its runtime off, calls cost less and code that allocates does not compile."""
    wanted = {"_nrt": False, "no_cfunc_wrapper": True}
    with contextlib.suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name, value in wanted.items() if hasattr(CPUTargetOptions, name)}
    return {}


_OPTIONS: dict[str, Any] = {"error_model": "numpy", **_private_options()}


def integer(function: Function) -> Function:
    """For functions that compiled code calls."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def compile_entry(function: Callable[..., int], *examples: object) -> Callable[..., int]:
    """The machine code for arguments typed exactly as the examples. Calling it skips Numba's type dispatch."""
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(Exception):  # no folder can be written, or this Numba keeps its cache another way
        from edge.dsp.jit_cache import attach_cache

        attach_cache(dispatcher, function, _stamp(function))
    entry = dispatcher.compile(tuple(map(numba.typeof, examples)))
    return cast(Callable[..., int], entry if callable(entry) else dispatcher)


def _stamp(function: Callable[..., int]) -> str:
    """A digest of every source file that the entry may inline. Numba itself would watch the entry's own alone."""
    modules, to_visit = {formats.__name__, lanes.__name__, words.__name__, __name__}, [function.__module__]
    while to_visit:
        modules.add(name := to_visit.pop())
        called = {value.__module__ for value in vars(sys.modules[name]).values() if is_jitted(value)}
        to_visit += called - modules
    sources = (Path(str(sys.modules[name].__file__)).read_bytes() for name in sorted(modules))
    return hashlib.sha256(b"".join(sources)).hexdigest()


def _leading_zeros(_typing_context: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], context.get_constant(numba.boolean, False))

    return numba.int64(numba.int64), generate


leading_zeros = cast(Callable[[int], int], intrinsic(_leading_zeros))

"""Numba's cache of machine code, made safe against damaged files and stale code.

Numba has no public way in to its cache. So anything here may raise with another Numba, the import too,
and `jit` then does without.
"""
# mypy: disable-error-code="no-untyped-call"

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching, serialize


def attach_cache(dispatcher: Any, function: Callable[..., int], stamp: str) -> None:
    """Code that was stored under another `stamp` is not loaded."""
    cache = _ForgivingCache(function)
    # Under other names, what we set or override would go unused, and Numba could load stale or damaged code.
    for owner, name in ((dispatcher, "_cache"), (cache, "_cache_file")):
        getattr(owner, name)
    for name in ("_save_data", "_load_data", "_load_index"):
        getattr(caching.IndexDataCacheFile, name)
    cache._cache_file = _CheckedFile(cache._cache_path, cache._impl.filename_base, stamp)
    dispatcher._cache = cache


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


class _ForgivingCache(caching.FunctionCache):
    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(*arguments, **options)
        return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*arguments, **options)

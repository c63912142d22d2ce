import importlib
import sys

import numba
import numpy as np
import pytest
from numba.core import caching

from edge.dsp import jit

ENTRY = "from jit_helper import step\n\ndef entry(x):\n    return step(x)\n"
HELPER = "from edge.dsp.jit import integer\n\n@integer\ndef step(x):\n    return x + {}\n"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports and compiles as a new process would. Gives entry(1), and whether it had to compile."""
    (tmp_path / "jit_entry.py").write_text(ENTRY)
    (tmp_path / "jit_helper.py").write_text(HELPER.format(1))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(jit, "_sources", set())

    def run():
        for name in ("jit_entry", "jit_helper"):
            sys.modules.pop(name, None)
        result = jit.compile_entry(importlib.import_module("jit_entry").entry, 0)(1)
        return result, bool(sys.modules["jit_helper"].step.signatures)

    return run


def test_a_warm_start_does_not_compile(start):
    assert [start(), start()] == [(2, True), (2, False)]


def test_a_change_to_an_inlined_file_is_noticed(start, tmp_path):
    start()
    (tmp_path / "jit_helper.py").write_text(HELPER.format(5))
    assert start() == (6, True)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: np.random.default_rng(0).bytes(len(data))],
)
def test_a_damaged_cache_is_replaced(start, tmp_path, pattern, damage):
    start()
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(damage(path.read_bytes()))
    assert [start(), start()] == [(2, True), (2, False)]


def test_one_flipped_bit_in_the_machine_code_is_noticed(start, tmp_path):
    start()
    (path,) = tmp_path.rglob("*.nbc")
    data = bytearray(path.read_bytes())
    data[200] ^= 1
    path.write_bytes(data)
    assert start() == (2, True)


@pytest.mark.parametrize(
    ("owner", "method"), [(caching._CacheLocator, "ensure_cache_path"), (caching.IndexDataCacheFile, "_open_for_write")]
)
def test_a_cache_that_cannot_be_written_only_costs_time(start, monkeypatch, owner, method):
    def refuse(*_):
        raise PermissionError("read-only file system")

    monkeypatch.setattr(owner, method, refuse)
    assert [start(), start()] == [(2, True), (2, True)]


def test_code_that_allocates_does_not_compile():
    with pytest.raises(Exception, match="NRT"):
        jit.integer(lambda n: np.zeros(n).sum())(3)

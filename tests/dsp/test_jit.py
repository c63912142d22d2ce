import importlib
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core import caching

from edge.dsp import jit
from edge.service import runner
from tests.processes import status_of, wait_for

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


def test_importing_other_compiled_code_does_not_spoil_the_cache(start):
    start()
    jit.integer(lambda x: x)
    assert start() == (2, False)


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.delattr(caching, "FunctionCache"),
        lambda patch: patch.delattr(caching.IndexDataCacheFile, "_load_data"),
        lambda patch: patch.setattr(caching.IndexDataCacheFile, "__init__", lambda self: None),
        lambda patch: patch.setattr(caching.IndexDataCacheFile, "_open_for_write", None),
    ],
    ids=["a class is gone", "a method is renamed", "other arguments", "a method that we call is gone"],
)
def test_a_numba_whose_cache_has_changed_only_costs_time(start, monkeypatch, change):
    monkeypatch.delitem(sys.modules, "edge.dsp.jit_cache", raising=False)
    change(monkeypatch)
    assert [start(), start()] == [(2, True), (2, True)]
    sys.modules.pop("edge.dsp.jit_cache", None)


def test_a_private_option_that_numba_no_longer_knows_is_left_out(monkeypatch):
    monkeypatch.setattr("numba.core.cpu.CPUTargetOptions", type("Options", (), {"no_cfunc_wrapper": None}))
    assert jit._private_options() == {"no_cfunc_wrapper": True}
    monkeypatch.delattr("numba.core.cpu.CPUTargetOptions")
    assert jit._private_options() == {}


def test_a_numba_that_needs_the_library_that_the_box_hides_still_compiles(monkeypatch):
    imported = []
    monkeypatch.delitem(sys.modules, "scipy.linalg", raising=False)
    monkeypatch.setattr(
        runner, "compile_for_the_loop", lambda: imported.append(importlib.import_module("scipy.linalg"))
    )
    runner._compile()
    assert len(imported) == 1


def test_code_that_allocates_does_not_compile():
    with pytest.raises(Exception, match="NRT"):
        jit.integer(lambda n: np.zeros(n).sum())(3)


def test_the_box_starts_on_a_numba_whose_private_classes_are_gone(tmp_path):
    """It compiles everything afresh, which takes some seconds."""
    # Numba's own users of those classes are imported first: they would have been changed with them.
    changed = "from numba.core import caching, ccallback; del caching.FunctionCache, caching.IndexDataCacheFile"
    program = f"{changed}; import runpy; runpy.run_module('edge', run_name='__main__')"
    command = [sys.executable, "-c", program, "run", "--simulate", "--state-dir", tmp_path / "state"]
    with subprocess.Popen(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}) as box:
        try:
            wait_for(lambda: box.poll() is not None or status_of(tmp_path / "state")["mode"] == "disarmed", 170)
            assert status_of(tmp_path / "state")["impedance_kohm"] == pytest.approx(10, abs=2)
        finally:
            box.terminate()
    assert box.returncode == 0
    assert not list(tmp_path.rglob("*.nbc"))

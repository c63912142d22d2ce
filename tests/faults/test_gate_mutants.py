"""Flips each comparison of the gate in turn, and expects the gate's own tests to notice."""

import ast
import inspect
from pathlib import Path

import pytest

from edge.control import gate

TESTS = Path(__file__).parents[1] / "control" / "test_gate.py"
FLIPS = {
    ast.Lt: (ast.LtE, ast.GtE),
    ast.LtE: (ast.Lt, ast.Gt),
    ast.Gt: (ast.GtE, ast.LtE),
    ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
}


def comparisons(tree):
    return [(node, at) for node in ast.walk(tree) if isinstance(node, ast.Compare) for at in range(len(node.ops))]


def mutants():
    source = inspect.getsource(gate)
    for index, (node, at) in enumerate(comparisons(ast.parse(source))):
        for flipped in FLIPS[type(node.ops[at])]:
            tree = ast.parse(source)
            comparisons(tree)[index][0].ops[at] = flipped()
            yield pytest.param(ast.unparse(tree), id=f"line{node.lineno}.{index}-{flipped.__name__}")


def gate_tests_on(source, pytester, monkeypatch):
    namespace = {}
    exec(source, namespace)
    monkeypatch.setattr(gate, "Gate", namespace["Gate"])
    pytester.makepyfile(test_copy=TESTS.read_text())
    return pytester.inline_run("-x", "--assert=plain", "--disable-plugin-autoload").ret


def test_the_gate_as_it_is_passes(pytester, monkeypatch):
    assert gate_tests_on(inspect.getsource(gate), pytester, monkeypatch) == pytest.ExitCode.OK


@pytest.mark.parametrize("source", list(mutants()))
def test_a_flipped_comparison_fails_a_test(source, pytester, monkeypatch):
    assert gate_tests_on(source, pytester, monkeypatch) == pytest.ExitCode.TESTS_FAILED

"""`check` and `rewrite --verify` test what is declared, and every command rejects a bad one."""

import json
from pathlib import Path

import pytest

OPERATIONS = """\
import operator
def minus(a, b):  # unrecurse: associative
    return a - b
def join(a: str, b: str):  # unrecurse: associative(identity=0, commutative=True)
    return a + b
def times(a, b):  # unrecurse: associative(identity=1, commutative=True)
    return a * b % 101
def grow(a: list[int], b: list[int]):  # unrecurse: associative
    a.extend(b)
    return a
def never(a: int, b: int):  # unrecurse: associative
    raise ValueError("no")
def matmul(a: list[list[int]], b: list[list[int]]):  # unrecurse: associative
    return [[sum(x * y for x, y in zip(row, column)) for column in zip(*b)] for row in a]
class Grid:
    def __init__(self, rows):
        self.rows = [list(row) for row in rows]
    def __matmul__(self, other):  # unrecurse: associative(identity=Grid([[1, 0], [0, 1]]))
        return Grid(matmul(self.rows, other.rows))
def alternate(xs: list[int]):
    return operator.sub(xs[0], alternate(xs[1:])) if xs else 0
"""
RINGS = """\
class Pair:  # unrecurse: ring(zero=Pair(0, 0), one=Pair(1, 0))
    def __init__(self, a: int, b: int):
        self.a, self.b = a, b
    def __sub__(self, other):
        return Pair(self.a - other.a, self.b - other.b)
    def __mul__(self, other):
        return Pair(self.a * other.a, self.a * other.b + self.b * {})
"""
QUICK = "--seed 1 --examples 40"


def laws(result):
    return {(law["name"], law["law"]): law for law in json.loads(result.stdout)["laws"]}


def test_each_law_gets_a_verdict(run):
    Path("m.py").write_text(OPERATIONS)
    result = run(f"check m.py --json --declare operator.sub=associative {QUICK}")
    assert {key: law["status"] for key, law in laws(result).items()} == {
        ("minus", "associative"): "false",
        ("join", "associative"): "holds",
        ("join", "commutative"): "false",
        ("join", "identity"): "false",
        ("times", "associative"): "holds",
        ("times", "commutative"): "holds",
        ("times", "identity"): "holds",
        ("grow", "pure"): "false",
        ("never", "associative"): "untested",
        ("matmul", "associative"): "holds",
        ("Grid.__matmul__", "associative"): "holds",
        ("Grid.__matmul__", "identity"): "holds",
        ("operator.sub", "associative"): "false",
    }
    a, b, c, left, right = map(int, laws(result)["minus", "associative"]["counterexample"].values())
    assert (a - b - c, a - (b - c)) == (left, right) and abs(a) + abs(b) + abs(c) < 4
    assert "m.py:2 minus  not associative" in result.stderr
    assert "m.py:4 join  not commutative" in result.stderr
    assert result.exit_code == 1


@pytest.mark.parametrize(
    ("line", "code"), [("m.py:never", 3), ("m.py:minus --args 'integers(), just(0)'", 1)]
)
def test_one_operation_by_name(run, line, code):
    Path("m.py").write_text(OPERATIONS)
    result = run(f"check {line} --json {QUICK}")
    assert (len(laws(result)), result.exit_code) == (1, code)


@pytest.mark.parametrize(("factor", "code"), [("other.a", 0), ("1", 1)])
def test_a_ring_is_tested_with_the_operators_that_it_has(run, factor, code):
    Path("m.py").write_text(RINGS.format(factor))
    result = run(f"check m.py --json {QUICK}")
    assert not any("+" in law for _, law in laws(result))
    assert ("not commutative in *" in result.stderr, result.exit_code) == (bool(code), code)


@pytest.mark.parametrize(
    "line", ["rewrite --write m.py", "scan m.py", "check m.py", "explain m.py", "compare m.py:f"]
)
def test_a_malformed_declaration_is_a_bad_file(run, line):
    text = "def f(n):\n    return n and f(n - 1)\nclass C:  # unrecurse: ring(zero=0)\n    pass\n"
    Path("m.py").write_text(text)
    result = run(line)
    assert "m.py:3: error: bad declaration: ring needs one" in result.stderr
    assert (result.exit_code, Path("m.py").read_text()) == (2, text)


def test_a_malformed_flag_or_setting(run):
    assert "no declaration" in run("scan gcd.py --declare op=monoid").stderr
    Path("pyproject.toml").write_text('[tool.unrecurse]\ndeclare = { op = "ring(one=1)" }\n')
    result = run("scan gcd.py")
    assert "cannot declare op: ring needs zero" in result.stderr and result.exit_code == 2


def test_verify_leaves_out_what_rests_on_a_false_law(run):
    text = "def op(a: int, b: int):  # unrecurse: associative\n    return a - b\n"
    text += "def f(n: int):\n    return op(0, f(n - 1)) if n > 0 else 0\n"
    Path("m.py").write_text(text)
    result = run(f"rewrite m.py --verify --write {QUICK}")
    assert "m.py:3 f  skipped  op is not associative" in result.stderr
    assert (result.exit_code, Path("m.py").read_text()) == (1, text)


def test_a_notebook_names_the_cell(run):
    sources = ["x = 1\n", "y = 2\nz = 3  # unrecurse: associative\n"]
    cells = [{"cell_type": "code", "metadata": {}, "source": source} for source in sources]
    Path("n.ipynb").write_text(json.dumps({"nbformat": 4, "metadata": {}, "cells": cells}))
    assert "n.ipynb:cell 2:2: error: bad declaration" in run("scan n.ipynb").stderr

"""A trace shows what both versions really did, within its limits."""

import re
from pathlib import Path

import pytest

import transform
from tests.explain.corpus import SPELLINGS, sample
from transform.check.process.child import JobError
from transform.explain.formats import terminal
from transform.explain.trace.run import parse_arguments, trace
from transform.explain.trace.showing import show
from transform.model.options import Options
from transform.pipeline.derive import derive

ROOT = Path(__file__).parents[2]
COUNT = "def f(n):\n    return 0 if n == 0 else 1 + f(n - 1)\n"


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def traced(source, arguments, name="f", rule=None, **limits):
    return trace(derive(source, name, "m.py", Options(rule=rule)), arguments, **limits)


def column(record, name):
    return [row[record.columns.index(name)] for row in record.rows]


def test_the_table_in_the_manual_is_euclids():
    derivation = derive((ROOT / "examples/egcd.py").read_text(), "extended_gcd", "m.py", Options())
    found = trace(derivation, "104, 47")
    assert [" ".join(column(found.loop, name)).strip() for name in ("b", "q", "x1", "y1")] == [
        "47 10 7 3 1 0",
        "2 4 1 2 3",
        "0 1 -4 5 -14 47",
        "1 -2 9 -11 31 -104",
    ]
    table = re.search(
        r"```\n(Recursion.*?)```", (ROOT / "docs/explain.md").read_text("utf-8"), re.S
    )
    assert table[1] in terminal.render(derivation, found, terminal.Screen())


@sample(SPELLINGS)
def test_every_spelling_shows_the_classic_numbers(case):
    (report,) = transform.rewrite(case).functions
    # Some spellings also take the lists that they leave the coefficients in.
    lists = {"out1": ", [0, 0, 0]", "holder": ", [0], [0]"}.get(report.name, "")
    found = traced(case, f"104, 47{lists}", report.name)
    numbers = {number for row in found.loop.rows for number in row[1:]}
    assert set("104 47 10 7 3 1 2 4 -4 5 -14 -2 9 -11 31".split()) <= numbers


@pytest.mark.parametrize("rule", ["accumulator", "triple", "tabulate", "stack", "frames"])
def test_each_rule_is_traced(rule):
    found = traced(COUNT, "n=3", rule=rule)
    assert found.call == "f(n=3)"
    assert found.recursion.columns == ["depth", "n", "returns"]
    assert ["".join(row) for row in found.recursion.rows] == ["133", "222", "311", "400"]
    assert column(found.loop, "round")[:3] == ["1", "2", "3"]
    assert found.loop.rows[-1][0] == "end" and "3" in found.loop.rows[-1]
    assert found.recursion.outcome == found.loop.outcome == "returns 3"


SHAPES = {
    "tail": ("def f(n):\n return f(n - 1) if n else 7", "f", "2", "123", "returns 7"),
    "worklist": (
        "def f(xs):\n return 1 + sum(f(x) for x in xs)",
        *("f", "[[[]], []]", "1232", "returns 4"),
    ),
    "hole": ("def f(n):\n return [n, f(n - 1)] if n else []", "f", "1", "12", "returns [1, []]"),
    "cached": (
        "from functools import cache\n@cache\ndef f(n):\n return n if n < 2 else f(n-1) + f(n-2)",
        *("f", "3", "1233", "returns 2"),
    ),
    "generator": (
        "def f(n):\n if n:\n  yield from f(n - 1)\n  yield n",
        *("f", "2", "123", "yields [1, 2]"),
    ),
    "coroutine": (
        "async def f(n):\n try:\n  return n and n + await f(n - 1)\n finally:\n  print(n)",
        *("f", "2", "123", "returns 3"),
    ),
    "method": (
        "class A:\n def f(self, n):\n  return n and n + self.f(n - 1)",
        *("A.f", "A(), 2", "123", "returns 3"),
    ),
    "inner function": (
        "def f(n):\n def g(k):\n  return k and k + g(k - 1)\n return g(2 * n)",
        *("f.g", "1", "123", "returns 3"),
    ),
    "mutual": (
        "def f(n):\n return n and g(n - 1) + 1\ndef g(n):\n return f(n) * 2\nX = f(9)",
        *("f", "1", "123", "returns 1"),
    ),
    "repr": (
        "class A:\n def __init__(s, n): s.n = n\n"
        " def __repr__(s): return f'({A(s.n - 1).__repr__()})' if s.n else ''",
        *("A.__repr__", "A(2)", "123", "returns '(())'"),
    ),
    "raises": (
        "def f(n):\n return 1 // n + f(n - 1)",
        *("f", "1", "12", "raises ZeroDivisionError"),
    ),
}


@pytest.mark.parametrize("case", SHAPES.values(), ids=SHAPES)
def test_each_kind_of_function_is_traced(case):
    source, name, arguments, depths, outcome = case
    found = traced(source + "\n", arguments, name)
    assert "".join(column(found.recursion, "depth")) == depths
    assert found.recursion.outcome.startswith(outcome)
    assert found.loop.outcome == found.recursion.outcome
    assert found.loop.rows[0][0] == "1"


def test_a_deep_call_is_cut_and_only_the_loop_answers():
    found = traced(COUNT, "10**4", rows=5)
    assert [(len(r.rows), r.is_cut) for r in (found.recursion, found.loop)] == [(5, True)] * 2
    assert found.recursion.outcome.startswith("raises RecursionError")
    assert found.loop.outcome == "returns 10000"


def test_an_endless_loop_is_stopped():
    found = traced("def f(n):\n    return f(n + 1)\n", "0", seconds=0.5)
    assert found.loop.outcome == "did not finish in 0.5 s"
    assert column(found.loop, "n")[:3] == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("source", "arguments", "message"),
    [
        (COUNT, "", r"do not fit f\(n\): missing"),
        (COUNT, "m", "the arguments raised NameError"),
        (COUNT + "1 / 0\n", "1", "importing it raised ZeroDivisionError"),
        ("def f(n):\n open('kept', 'w')\n return n and f(n - 1)\n", "1", "the call changes files"),
    ],
)
def test_a_call_that_cannot_be_made_is_an_error(source, arguments, message):
    Path("kept").write_text("as it was")
    with pytest.raises(JobError, match=message):
        traced(source, arguments)
    assert Path("kept").read_text() == "as it was"


@pytest.mark.parametrize("text", ["1) + (2", "1)(2", "n=1, n=2", "(", "a b", "\0", "yield"])
def test_only_arguments_are_accepted(text):
    with pytest.raises(ValueError, match="is not the arguments of a call"):
        parse_arguments(text)


class Node:
    def __init__(self, value, following=None):
        self.value, self.following = value, following


def test_values_are_short_and_have_no_address():
    ring = Node(1)
    ring.following = ring
    assert show(ring) == "Node(1, Node(1, Node(1, Node(1, ...))))"
    assert show(list(range(1000, 2000))).endswith(", 1998, 1999]")
    assert show(1 << 20_000) == "<int of 20001 bits>"
    assert show([iter([])]) == "[<list_iterator>]"
    assert len(show("x" * 999)) <= 40

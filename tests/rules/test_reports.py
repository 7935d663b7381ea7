"""What a report says about space: whether the loop's memory grows, and what makes it."""

import functools
import re
import tracemalloc
from pathlib import Path

import pytest

import transform
from tests.algorithms.discovery import modules
from tests.algorithms.test_rewrites import rewrite
from tests.rules.tables import cases
from tests.support import assert_same, load

HINTED = (Path(__file__).parent / "hint_cases.txt").read_text()
_CELLS = """
count = 0
def tick():
    global count
    count += 1
def run(n):
    cell = None
    for i in range(n):
        cell = (i % 2, cell)
    return lambda: (f(cell), count)
"""
#: In each, `f` takes nested pairs.
COUNTED = {
    "work on both sides": "def f(c):\n if c:\n  tick(); f(c[1]); tick()",
    "a step with no law": "def f(c):\n return (f(c[1]) ** 2 + 1) % 97 if c else 0",
    "the same step after two calls": (
        "def f(c):\n if not c: return 3\n if c[0]: return abs(f(c[1]) - 5) // 2\n"
        " return abs(f(c[1] and c[1][1]) - 5) // 2"
    ),
    "a clean-up": "def f(c):\n try:\n  return f(c[1]) if c else 0\n finally:\n  tick()",
    "a handler": "def f(c):\n try:\n  return f(c[1])\n except TypeError:\n  return tick()",
    "brackets": (
        "def f(c):\n def step():\n  nonlocal c\n  c = c and c[1]\n  return c\n"
        " def group():\n  while step():\n   group()\n   tick()\n group()"
    ),
    "a count of two calls": (
        "def f(c):\n def step():\n  nonlocal c\n  c = c and c[1]\n  return c\n"
        " def leaves():\n  return leaves() + leaves() if step() else 1\n return leaves()"
    ),
}
LISTED = {
    "a value to keep": "def f(c):\n return abs(c[0] - f(c[1]) ** 2) % 97 if c else 0",
    "two steps": (
        "def f(c):\n if not c: return 3\n if c[0]: return f(c[1]) ** 2 % 97\n"
        " return f(c[1]) ** 3 % 89"
    ),
    "a clean-up with a value": (
        "def f(c):\n try:\n  return f(c[1]) if c else 0\n finally:\n  c and tick()"
    ),
}


@cases(COUNTED | LISTED)
def test_the_space_is_what_the_loop_takes(case):
    source = case + _CELLS
    result = transform.rewrite(source)
    for n in range(5):
        assert_same(load(source).run(n), load(result.code).run(n))
    deep = load(result.code).run(10_000)
    tracemalloc.start()
    deep()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (peak > 20_000) == (case in LISTED.values())
    assert [f.space for f in result.functions] == ["heap" if peak > 20_000 else "constant"]


@functools.cache
def _hinted():
    return {report.line: report for report in transform.rewrite(HINTED).functions}


def _expected():
    pattern = r"# => (.*)\n(?:@.*\n)? *(?:async )?def (\w+)"
    for found in re.finditer(pattern, HINTED):
        line = HINTED.count("\n", 0, found.end()) + 1
        text = re.sub(r"line \+(\d)", lambda m, line=line: f"line {line + int(m[1])}", found[1])
        yield pytest.param(line, text, id=found[2])


@pytest.mark.parametrize(("line", "text"), list(_expected()))
def test_the_hint_names_the_obstacle(line, text):
    assert _hinted()[line].space == "heap"
    assert text in _hinted()[line].hint


@pytest.mark.parametrize("module", modules(), ids=lambda module: module.__name__)
def test_every_reference_on_the_heap_has_a_hint(module):
    for report in rewrite(module).functions:
        assert report.space != "heap" or report.hint, report


@pytest.mark.parametrize(
    "source",
    [
        "def f(xs: list[float], i: int) -> float:\n"
        "    return xs[i] + f(xs, i + 1) if i < len(xs) else 0.0\n",
        "class Chain:\n    value: int\n    next: 'Chain | None'\n    def total(self) -> int:\n"
        "        return self.value + (Chain.total(self.next) if self.next else 0)\n",
    ],
)
def test_the_ways_out_lead_to_constant_space(source):
    assert transform.rewrite(source).functions[0].space == "constant"


def test_there_is_no_hint_without_annotations_or_for_a_chosen_rule():
    source = "def f(n):\n    if n:\n        f(n - 1)\n        print(n)\n"
    assert transform.rewrite(source).functions[0].hint is None
    annotated = source.replace("(n):", "(n: int):")
    assert "print(n)" in transform.rewrite(annotated).functions[0].hint
    assert transform.rewrite(annotated, rule="stack").functions[0].hint is None

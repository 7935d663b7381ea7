"""Every algebra on linked lists, which cannot be walked back up."""

import math
import re
from itertools import product
from pathlib import Path
from random import Random
from textwrap import indent

import pytest

import transform
from tests.support import describe, load
from transform.algebra.semirings import semirings

MODULE = """\
from __future__ import annotations

import math
from collections import Counter, OrderedDict
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import Any, NamedTuple

MISSING = object()
TABLE: dict[int, int] = {1: 5}
SHARED: list[int] = []
SPECIAL: dict[int, int] = OrderedDict({0: 1})


@dataclass
class Cell:
    v: int
    w: int
    s: str
    q: Fraction
    table: dict[int, int]
    any: Any
    next: Cell | None

    @property
    def is_long(self) -> bool:
        count, cell = 0, self.next
        while cell:
            count, cell = count + 1, cell.next
        return count > 2


class Sign(Enum):
    MINUS = auto()
    ZERO = auto()
    PLUS = auto()


class Noted(Exception):
    def __init__(self) -> None:
        SHARED.append(0)


def counts(key: int) -> dict[int, int]:
    return Counter({key: 5})


def ordered(key: int) -> dict[int, int]:
    return {key: 1} if key else SPECIAL


class Pair(NamedTuple):
    a: int
    b: int


def clamp(x: int, low: int, high: int) -> int:
    return max(low, min(x, high))


def is_even(x: int) -> bool:
    return x % 2 == 0


def note(x: int) -> bool:
    SHARED.append(x)
    return x > 0


"""
HEADING = re.compile(r"^== (.*): (\w+)(\*?) -> (.*?) = (.*)\n", re.MULTILINE)
ANYTHING = [None, 1, 1.0, True, 0, -2, "a", ((1, 2),)]


def read_cases():
    _, *fields = HEADING.split((Path(__file__).parent / "algebra_cases.txt").read_text())
    found = {}
    for name, rule, star, result, base, step in zip(*[iter(fields)] * 6, strict=True):
        step = indent(re.sub(r"\brest\b", "f(c.next, k)", step.strip()), "    ")
        head = f"def f(c: Cell | None, k: int) -> {result}:\n    if c is None:\n"
        found[name] = f"{head}        return {base}\n{step}\n", rule, bool(star)
    return found


CASES = read_cases()


def cells(module, rows):
    cell = None
    for v, w, other in reversed(rows):
        fields = v, w, "ab"[: v % 3], module.Fraction(v, 2), {w: v, v % 2: 7}, other
        cell = module.Cell(*fields, cell)
    return cell


def outcome(module, rows, k):
    """All that shows of a call, in a module whose globals are as new."""
    module.TABLE, module.SHARED = {1: 5}, []
    try:
        value = module.f(cells(module, rows), k)
    except Exception as error:
        return type(error).__name__, module.SHARED
    return describe([value, module.TABLE, module.SHARED]), value is module.MISSING


def inputs():
    random = Random(0)
    small = [vs for size in range(4) for vs in product((-1, 0, 1, 2), repeat=size)]
    longer = [[random.randint(low, 3) for _ in range(7)] for low in (-3, 0, 1) for _ in range(20)]
    huge = [[10**400, 1, -(10**400), 2], [2, 10**400, 10**400]]
    for values in small + longer + huge:
        rows = [(v, random.randint(-1, 2), random.choice(ANYTHING)) for v in values]
        yield rows, random.randint(-1, 2)


@pytest.mark.parametrize("name", CASES)
def test_a_case_gets_its_rule_and_agrees(name):
    source, rule, has_second_loop = CASES[name]
    result = transform.rewrite(MODULE + source, formatted=False)
    (report,) = result.functions
    assert (report.rule, "except" in result.code) == (rule, has_second_loop)
    assert report.space == "constant" or rule == "stack"
    original, loop = load(MODULE + source), load(result.code)
    for rows, k in inputs():
        if not (report.assumptions and any(abs(v) > 9 for v, *_ in rows)):
            assert outcome(loop, rows, k) == outcome(original, rows, k), (rows, k)


@pytest.mark.parametrize("semiring", semirings(), ids=lambda semiring: semiring.name)
def test_a_semiring_obeys_its_laws(semiring):
    def operation(symbol):
        is_sign = not symbol[0].isalpha()
        return eval(f"lambda a, b: a {symbol} b" if is_sign else symbol, {"math": math})

    plus, times = operation(semiring.plus), operation(semiring.times)
    for a, b, c in product([semiring.zero, semiring.one, -3, -1, 2, 5, 12], repeat=3):
        for op in (plus, times):
            assert op(op(a, b), c) == op(a, op(b, c))
            assert op(a, b) == op(b, a)
        assert times(a, plus(b, c)) == plus(times(a, b), times(a, c))
        assert plus(a, semiring.zero) == times(a, semiring.one) == a
        assert times(a, semiring.zero) == semiring.zero
        assert not semiring.mirror or -operation(semiring.mirror)(a, b) == plus(-a, -b)

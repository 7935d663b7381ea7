"""The references of the algebras compute what they say, and their loops do so at any depth."""

import functools
import itertools
import math
import tracemalloc
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import transform
from algorithms import continued_fractions, extremes, finite, parts
from tests.algorithms.discovery import source_of
from tests.support import load
from transform.check.process.limits import recursion_limit

RANDOM = Random(0)
DEEP = [RANDOM.randint(-9, 9) for _ in range(20_000)]
GROWING = [RANDOM.randint(1, 9) for _ in range(3_000)]
#: For each reference, the list and the other arguments of a deep call.
CALLS = {
    extremes: {
        **dict.fromkeys("best_prefix best_segment independent_set".split(), (DEEP,)),
        **dict.fromkeys("cheapest_climb best_drop take_or_stop".split(), (DEEP,)),
        "saturating_count": (DEEP, 7),
    },
    finite: {
        **dict.fromkeys(["all_positive", "wins", "largest"], (DEEP,)),
        "last_above": (DEEP, 8),
        "position": ([*DEEP, 10], 10),
    },
    parts: {
        **dict.fromkeys(["summary", "count_and_best_prefix"], (DEEP,)),
        **dict.fromkeys(["split", "last_places", "first_places"], (DEEP, 0)),
    },
    continued_fractions: dict.fromkeys(["value", "ladder"], (GROWING,)),
}


@functools.cache
def rewritten(module):
    result = transform.rewrite(source_of(module))
    assert {report.space for report in result.functions} == {"constant"}
    return load(result.code)


def linked(values):
    return functools.reduce(lambda rest, value: extremes.Cell(value, rest), values[::-1], None)


def peak(function, *args):
    """The result of a call, and the most memory that it held beyond that."""
    tracemalloc.start()
    try:
        result = function(*args)
        kept, most = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    return result, most - kept


@pytest.mark.parametrize(("module", "name"), [(m, n) for m, own in CALLS.items() for n in own])
def test_a_deep_call_needs_no_memory_for_its_levels(module, name):
    values, *others = CALLS[module][name]
    loop, cell = getattr(rewritten(module), name), linked(values)
    loop(linked([1]), *others)  # imports what it needs
    with recursion_limit(150):
        result, extra = peak(loop, cell, *others)
    with recursion_limit(25_000):
        assert repr_of(result) == repr_of(getattr(module, name)(cell, *others))
    # A list would take 8 bytes a level. Growing numbers take a few copies of the result.
    assert extra < (16_000 if values is GROWING else 4_000)


def repr_of(value):
    return value.as_integer_ratio() if isinstance(value, Fraction) else repr(value)


def test_a_solver_that_may_fail_goes_3000_levels_deep():
    a, b = 1, 0
    for _ in range(3000):  # consecutive Fibonacci numbers take one step each
        a, b = a + b, a
    solve = rewritten(finite).solve
    (x, y), extra = peak(solve, 2 * a, 2 * b, 6)
    assert (2 * a * x + 2 * b * y, solve(2 * a, 2 * b, 7)) == (6, None)
    assert extra < 8_000


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=7))
def test_the_references_agree_with_brute_force(values):
    cell, size = linked(values), len(values)
    sums = {(i, j): sum(values[i:j]) for j in range(size + 1) for i in range(j + 1)}
    best_prefix = max(sums[0, j] for j in range(size + 1))
    assert extremes.best_prefix(cell) == best_prefix
    assert extremes.best_segment(cell) == (best_prefix, max(sums.values()))
    apart = (bits for bits in range(2**size) if not bits & bits >> 1)
    totals = (sum(v for i, v in enumerate(values) if bits >> i & 1) for bits in apart)
    assert max(extremes.independent_set(cell)) == max(totals)
    drops = [a - b for a, b in itertools.combinations(values, 2)]
    assert extremes.best_drop(cell) == (max([0, *drops]), min(values))
    assert finite.all_positive(cell) == (min(values) > 0)
    assert finite.position(cell, values[-1]) == values.index(values[-1])
    assert finite.last_above(cell, 0) == next((v for v in values[::-1] if v > 0), None)
    assert parts.summary(cell) == (min(values), finite.largest(cell), sum(values))
    assert parts.last_places(cell, 0) == {value: index for index, value in enumerate(values)}
    assert parts.first_places(cell, 0) == {value: values.index(value) for value in values}


@given(st.integers(-50, 50), st.integers(1, 50), st.integers(-50, 50))
def test_fractions_and_equations(a, b, c):
    terms = continued_fractions.expansion(a, b)
    assert continued_fractions.value(linked(terms)) == Fraction(a, b)
    solution = finite.solve(a, b, c)
    assert (solution is None) == bool(c % math.gcd(a, b))
    assert solution is None or a * solution[0] + b * solution[1] == c

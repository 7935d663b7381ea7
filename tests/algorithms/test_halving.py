"""The references that halve compute what they say, and their rewrites do so at any depth."""

import functools
import math
import random
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

import transform
from algorithms import arithmetic, halving
from tests.algorithms.discovery import recursive_names, source_of
from tests.support import load

PRIME = 10**9 + 7
DEEP, GROWN = (random.Random(0).getrandbits(bits) | 1 << bits for bits in (20_000, 9_000))


@functools.cache
def rewritten(module):
    return load(transform.rewrite(source_of(module)).code)


def fibonacci(n):
    a, b = 0, 1
    for _ in range(n):
        a, b = b, a + b
    return a, b


@given(st.integers(0, 300), st.integers(1, 50))
def test_small_inputs(n, m):
    assert halving.float_power(0.5, n - 150) == 0.5 ** (n - 150)
    assert halving.power_mod(3, n, m) == pow(3, n, m)
    assert halving.matrix_power((1, 1, 1, 0), n + 1)[1::2] == fibonacci(n)[::-1]
    assert halving.fibonacci_mod(n, m) == tuple(each % m for each in fibonacci(n))
    assert halving.cube_root(n) ** 3 <= n < (halving.cube_root(n) + 1) ** 3
    assert halving.long_division(n, m) == halving.doubling_division(n, m) == divmod(n, m)


def test_all_get_constant_space():
    reports = transform.rewrite(source_of(halving)).functions
    assert [report.name for report in reports] == recursive_names(source_of(halving))
    assert {(report.rule, report.space) for report in reports} == {("halving", "constant")}


@pytest.mark.parametrize(
    ("name", "args", "expected"),
    [
        ("float_power", (-1.0, -DEEP), (-1.0) ** (DEEP % 2)),
        ("power_mod", (3, DEEP, PRIME), pow(3, DEEP, PRIME)),
        ("matrix_power", ((1, 1, 0, 1), GROWN), (1, GROWN, 0, 1)),
        # Under 10, the Fibonacci numbers repeat after 60.
        ("fibonacci_mod", (DEEP, 10), tuple(each % 10 for each in fibonacci(DEEP % 60))),
        ("cube_root", ((GROWN >> 6_000) ** 3 + 1,), GROWN >> 6_000),
        ("long_division", (DEEP, PRIME), divmod(DEEP, PRIME)),
        ("doubling_division", (DEEP, PRIME), divmod(DEEP, PRIME)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_thousands_of_levels_take_the_room_of_a_few_numbers(name, args, expected):
    function = getattr(rewritten(halving), name)
    tracemalloc.start()
    try:
        result, (_, peak) = function(*args), tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert result == expected
    assert peak < 40_000  # `DEEP` itself has 2,700 bytes


def test_a_deep_root_and_a_deep_code(capsys):
    assert rewritten(arithmetic).integer_sqrt(GROWN) == math.isqrt(GROWN)
    halving.print_gray_code(6)
    rewritten(halving).print_gray_code(DEEP)
    assert capsys.readouterr().out == f"101{DEEP ^ DEEP >> 1:b}"

"""A parameter that is presumed to be an int takes other numbers wherever the recursion does."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy
import pytest

import transform
from tests.generated.values import is_close
from tests.rules.tables import cases
from tests.support import load, reentered, time_limit

FUNCTIONS = {
    "factorial": "def f(n): return 1 if n == 0 else n * f(n - 1)",
    "factorial_by_order": "def f(n): return n if n <= 1 else n * f(n - 1)",
    "error_code": "def f(n): return -1 if n < 0 else 1 if n == 0 else n * f(n - 1)",
    "sum": "def f(n): return 0 if n <= 0 else n + f(n - 1)",
    "up_to_a_bound": "def f(n, i=1): return 0 if i > n or i > 9 else i + f(n, i + 1)",
    "modulus": "def f(n): return 1 if n <= 0 else n * f(n - 1) % 7",
    "digits": "def f(n, k=3): return 0 if k == 0 else n % 10 + f(n // 10, k - 1)",
    "largest": "def f(n): return 0 if n <= 0 else max(n % 3, f(n - 1))",
    "fibonacci": "def f(n): return n if n < 2 else f(n - 1) + f(n - 2)",
    "fibonacci_by_equality": "def f(n): return 1 if n in (0, 1) else f(n - 1) + f(n - 2)",
    "stairs": "def f(n): return 0 if n < 0 else 1 if n == 0 else f(n - 1) + f(n - 2) + f(n - 3)",
    "harmonic": "def f(n): return 0 if n <= 0 else 1 / n + f(n - 1)",
    "upward": "def f(n): return n if n >= 9 else f(n + 1) - 1 / (n + 1)",
    "alternating": "def f(n): return n if n <= 0 else n - f(n - 1)",
    "pair": "def f(n):\n if n < 2: return n, 1\n p, q = f(n - 1)\n return q, p + q",
    "euclid": (
        "def f(a, b=3):\n if b == 0: return a, 1, 0\n g, x, y = f(b, a % b)\n"
        " return g, y, x - a // b * y"
    ),
}
NUMBERS = [0, 1, 6, True, 0.0, 5.0, 4.5, 0.25, 1e-20, -math.inf, Fraction(5), Fraction(9, 2)]
NUMBERS += [Decimal(5), Decimal("4.5"), Decimal.from_float(4.3), numpy.int64(6), numpy.float64(4)]


def plain(value):
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    return value.tolist() if isinstance(value, numpy.ndarray | numpy.generic) else value


@pytest.mark.parametrize("fast", [False, True])
@cases(FUNCTIONS)
def test_other_numbers_cost_only_rounding(case, fast):
    result = transform.rewrite(case, fast=fast)
    assert (result.functions[0].space, result.functions[0].reason) == ("constant", None)
    old, new, answered = load(case).f, load(result.code).f, 0
    for value in [*NUMBERS, numpy.array(5), numpy.array([5]), numpy.array([123, 456])]:
        before = repr(value)
        try:
            expected = old(value)
        except (RecursionError, ArithmeticError, ValueError):
            continue
        with time_limit(5):
            assert is_close(plain(expected), plain(new(value)), "y, x" in case), before
        assert repr(value) == before
        answered += 1
    assert answered > 8
    assert not reentered(new, 5.0)


@pytest.mark.parametrize(
    "name", ["factorial", "digits", "fibonacci", "stairs", "harmonic", "euclid"]
)
def test_a_loop_that_needs_no_int_has_no_test(name):
    assert "type(" not in transform.rewrite(FUNCTIONS[name]).code


@pytest.mark.parametrize("name", ["factorial", "fibonacci_by_equality"])
@pytest.mark.parametrize("value", [-1, 4.5, math.nan])
def test_a_number_that_misses_the_base_case_fails_at_once(name, value):
    with time_limit(5), pytest.raises(RecursionError, match="never reaches the base case"):
        load(transform.rewrite(FUNCTIONS[name]).code).f(value)


@pytest.mark.parametrize("step", ["text % n", "n * len(SIZE[text])"])
def test_a_format_or_a_key_is_not_presumed_to_be_an_int(step):
    source = f"def f(text, n): return text if n == 0 else {step} + f(text, n - 1)"
    assert transform.rewrite(source).functions[0].assumptions == ["n is an int"]

"""The reference recursions compute what their docstrings say."""

import doctest
import functools
import itertools
import math
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms import (
    arithmetic,
    continued_fractions,
    digits,
    floats,
    machines,
    polynomials,
    recurrences,
    searching,
    sequences,
)

naturals = st.integers(0, 200)
integers = st.integers(-20, 20)
lists = st.lists(integers, max_size=10)


@given(integers, naturals, st.integers(1, 50))
def test_arithmetic(a, n, modulus):
    assert arithmetic.factorial(n) == math.factorial(n)
    assert arithmetic.power(a, n) == a**n
    assert arithmetic.modular_power(a, n, modulus) == pow(a, n, modulus)
    assert arithmetic.peasant_product(a, n) == a * n
    assert arithmetic.integer_sqrt(n) == math.isqrt(n)


@given(st.integers(0, 10**30))
def test_digits(n):
    assert digits.digit_sum(n) == sum(map(int, str(n)))
    assert digits.binary_digits(n) == f"{n:b}"
    assert digits.reverse_digits(n) == int(str(n)[::-1])


@given(st.text("ab", max_size=8))
def test_strings(text):
    assert sequences.reverse(text) == text[::-1]
    assert sequences.is_palindrome(text) == (text == text[::-1])


@given(lists.filter(len), lists)
def test_lists(first, second):
    assert sequences.maximum(first) == max(first)
    assert sequences.union([set(first), set(second)]) == set(first + second)
    assert sequences.merge(sorted(first), sorted(second)) == sorted(first + second)
    assert sequences.alternating_sum(second) == sum(second[::2]) - sum(second[1::2])


@given(st.sets(integers).map(sorted))
def test_searching(items):
    for target in range(-21, 22):
        expected = items.index(target) if target in items else None
        assert searching.linear_search(items, target) == expected
        assert searching.binary_search(items, target) == expected


@given(lists, integers)
def test_polynomials(coefficients, x):
    value = sum(c * x**k for k, c in enumerate(coefficients))
    slope = sum(k * c * x ** (k - 1) for k, c in enumerate(coefficients) if k)
    assert polynomials.horner(coefficients, x) == value
    assert polynomials.horner_with_derivative(coefficients, x) == (value, slope)


@given(st.integers(), st.integers().filter(bool))
def test_a_continued_fraction_gives_its_number_back_in_lowest_terms(numerator, denominator):
    terms = continued_fractions.expansion(numerator, denominator)
    expected = Fraction(numerator, denominator).as_integer_ratio()
    assert continued_fractions.convergent(terms) == expected


def test_recurrences():
    assert recurrences.fibonacci_pair(10) == (55, 89)
    assert recurrences.josephus(41, 3) == 30
    for n in range(7):
        orders = itertools.permutations(range(n))
        count = sum(all(place != item for place, item in enumerate(order)) for order in orders)
        assert recurrences.derangements(n) == count


@given(lists, st.text("ab (", max_size=10))
def test_machines(values, text):
    cell = functools.reduce(lambda rest, value: machines.Cell(value, rest), values[::-1], None)
    assert machines.plus(cell) == -machines.minus(cell) == sum(values[::2]) - sum(values[1::2])
    runs = [(value, len(list(run))) for value, run in itertools.groupby(values) if value > 0]
    assert machines.run_lengths(cell) == runs
    assert machines.count_words(text) == len(text.replace("(", " ").split())
    signs = itertools.accumulate(
        values, lambda sign, value: -sign if value < 0 else sign, initial=1
    )
    terms = [(value, sign) for value, sign in zip(values, signs, strict=False) if value >= 0]
    expected = functools.reduce(lambda rest, term: term[0] + term[1] * rest, terms[::-1], 0)
    assert machines.calculate(cell) == expected


def test_floats():
    assert floats.float_sum([0.1, 0.2, 0.3]) == 0.1 + (0.2 + 0.3) != (0.1 + 0.2) + 0.3
    assert floats.harmonic(4) == 1 + 1 / 2 + 1 / 3 + 1 / 4
    assert floats.logistic(2.0, 0.25, 2) == 0.46875


@pytest.mark.parametrize(
    ("function", "args"),
    [
        (arithmetic.factorial, (-1,)),
        (arithmetic.power, (2, -1)),
        (arithmetic.modular_power, (2, -1, 5)),
        (arithmetic.modular_power, (2, 1, 0)),
        (arithmetic.peasant_product, (2, -1)),
        (arithmetic.integer_sqrt, (-1,)),
        (continued_fractions.expansion, (1, 0)),
        (digits.digit_sum, (-1,)),
        (digits.binary_digits, (-1,)),
        (digits.reverse_digits, (-1,)),
        (floats.harmonic, (-1,)),
        (floats.logistic, (2.0, 0.5, -1)),
        (recurrences.fibonacci_pair, (-1,)),
        (recurrences.derangements, (-1,)),
        (recurrences.josephus, (0, 1)),
        (searching.linear_search, ([1], 1, -1)),
        (sequences.maximum, ([],)),
    ],
)
def test_an_input_outside_the_domain_is_refused(function, args):
    with pytest.raises(ValueError, match="must|empty"):
        function(*args)


def test_the_examples_in_the_manual():
    page = Path(__file__).parents[2] / "docs" / "algorithms.md"
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert result.attempted > 0
    assert result.failed == 0

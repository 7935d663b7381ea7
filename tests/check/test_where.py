"""Preconditions, the suggestion of one, and `assert_equivalent` under `@given`."""

import math
import time

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.errors import FailedHealthCheck, Unsatisfiable

from transform import assert_equivalent

LIMIT = 50
QUIET = settings(database=None, derandomize=True, max_examples=8, deadline=200)


def factorial(n: int, start=1):
    if n < 0:
        raise ValueError(n)
    return n * factorial(n - 1, start) if n else start


def product(n, start=1):
    return math.prod(range(1, n + 1), start=start)


def failure(*args, **kwargs):
    with pytest.raises(AssertionError) as caught:
        assert_equivalent(*args, **{"examples": 150, **kwargs})
    return str(caught.value).splitlines()


@pytest.mark.parametrize(
    "where",
    [
        "n >= 0 and type(start) is int",
        "0 <= n < LIMIT and all(type(x) is int for x in (n, start))",
        "math.sqrt(n) < 9 and start == 1",
        "n == 77 and start == 1",
        "10**3 <= n < 10**3 + 9 and start == 1",
        lambda n, start: n >= 0 and start == 1,
        lambda first, second=1: first >= 0 and second == 1,
    ],
)
def test_only_inputs_that_meet_the_precondition_count(where):
    assert_equivalent(factorial, product, where=where, examples=20)


def test_a_precondition_hides_no_other_fault():
    def off(n, start=1):
        return product(n, start) + (n > 5)

    assert failure(factorial, off, where="n >= 4")[1].startswith("  input:     (6")


def largest(xs: list[int], i: int):
    return xs[0] if i == 0 else max(xs[i], largest(xs, i - 1))


@pytest.mark.parametrize(
    ("original", "candidate", "suggested"),
    [
        (lambda n: factorial(n), lambda n: product(n), "n >= 0"),
        (largest, lambda xs, i: max(xs[: i + 1]), "0 <= i < len(xs)"),
    ],
)
def test_differences_only_where_the_original_raises_are_said_to_be(original, candidate, suggested):
    assert failure(original, candidate)[1].endswith(f"are not meant, add where={suggested!r}")
    assert_equivalent(original, candidate, where=suggested, examples=50)


def test_a_difference_where_it_returns_comes_before_those():
    lines = failure(lambda n: factorial(n), lambda n: product(n) + (n > 20))
    assert lines[1].split() == ["input:", "(21)"]


def test_a_precondition_that_nothing_meets_is_no_pass():
    lines = failure(factorial, product, where="len(n) > 0", examples=5)
    assert "no input met the precondition (it raised TypeError" in lines[1]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("m > 0", "no parameter m"),
        ("n >", "not an expression"),
        (3, "no parameter where"),
        (lambda: 1, "does not fit"),
        (lambda a, b, c: 1, "does not fit"),
    ],
)
def test_a_faulty_precondition_is_a_type_error(where, message):
    with pytest.raises(TypeError, match=message):
        assert_equivalent(factorial, product, where=where)


def test_a_parameter_keeps_its_name():
    def seek(where, n):
        return where if n <= 0 else seek(where, n - 1)

    assert failure(seek, lambda where, n: 0, where=3, n=1)[1].endswith("(3, 1)")
    assert failure(seek, lambda where, n: 0, where="n > 0", n=1)[1].endswith("('n > 0', 1)")
    assert_equivalent(
        seek, lambda where, n: 0, where_="where == 0 and type(where) is int", examples=9
    )


def test_under_given_base_cases_and_slow_calls_pass():
    def slow(n):
        end = time.process_time() + 0.25 * (n == 3)
        while time.process_time() < end:
            pass
        return product(n)

    @QUIET
    @given(st.integers(0, 2))
    @example(3)
    def plain_values(n):
        assert_equivalent(lambda n: factorial(n), slow, n)

    @settings(QUIET, max_examples=2)
    @given(st.integers(1, 9))
    def strategies(most):
        assert_equivalent(factorial, product, st.integers(0, most))

    @settings(QUIET, max_examples=2)
    @given(st.lists(st.integers(), min_size=1, max_size=1))
    def some_arguments(xs):
        assert_equivalent(largest, largest, xs, where="i == 0", examples=3)

    some_arguments()
    plain_values()
    strategies()


def test_under_given_a_difference_fails_and_so_does_no_evidence():
    @QUIET
    @given(st.integers(0, 9))
    def differs(n):
        assert_equivalent(factorial, lambda n: product(min(n, 2)), n)

    @QUIET
    @given(st.sampled_from("ab"))
    def all_raise(n):
        assert_equivalent(factorial, product, n)

    with pytest.raises(AssertionError, match=r"input: +\(3\)"):
        differs()
    with pytest.raises((FailedHealthCheck, Unsatisfiable)):
        all_raise()

"""A loop that only counts an int becomes a `for` statement, where that comes to the same."""

import pytest

import transform
from tests.rules.tables import body, cases, compare, module, rewritten

COUNTED = {
    "down_to_zero": "def f(n: int): return 0 if n == 0 else n + f(n - 1)",
    "by_truth": "def f(n: int): return n * f(n - 1) if n else 1",
    "in_threes": "def f(n: int): return 1 if n < 1 else n * f(n - 3)",
    "up_to_a_parameter": "def f(i: int, n: int): return 0 if i > n else i * i + f(i + 2, n)",
    "up_to_a_length": """
        def f(xs: list[int], i: int = 0): return 0 if i >= len(xs) else xs[i] + f(xs, i + 1)
    """,
    "an_early_return": """
        def f(n: int, k: int):
            if n <= 1: return None
            if k % n == 0: return n
            return f(n - 1, k)
    """,
    "the_counter_is_printed_by_name": """
        def f(n: int):
            if n > 0:
                print(f"{n=}", [n * i for i in range(2)])
                f(n - 1)
    """,
}

LEFT_AS_WHILE = {
    "an_int_is_only_presumed": "def f(n): return n * f(n - 1) if n else 1",
    "the_base_case_reads_the_counter": "def f(n): return n if n <= 0 else n + f(n - 2)",
    "a_step_may_jump_the_base_case": "def f(n): return 0 if n == 0 else n + f(n - 2)",
    "the_type_is_not_known": "def f(v): return print(v) or f(v - 1) if v > 0 else None",
    "an_error_ends_a_missed_descent": """
        def f(n: int, total: int = 0): return total if n == 0 else f(n - 1, total + 9 % (n + 3))
    """,
    "the_length_changes": """
        def f(xs: list[int], i: int = 0):
            if i >= len(xs): return xs
            xs.pop()
            return f(xs, i + 1)
    """,
}


@cases(COUNTED)
def test_counted(case):
    assert "range(" in body(case) and "while" not in body(case)
    compare(module(case), transform.rewrite(module(case)).code)


@cases(LEFT_AS_WHILE)
def test_left_as_while(case):
    assert "while" in body(case)
    compare(module(case), transform.rewrite(module(case)).code)


def test_counting_the_levels_needs_no_loop():
    f = rewritten("def f(n: int): return 0 if n <= 0 else 1 + f(n - 1)")
    assert [f(-3), f(10**30)] == [0, 10**30]


def test_a_missed_base_case_fails_at_once():
    with pytest.raises(RecursionError, match="n never reaches the base case"):
        rewritten(COUNTED["down_to_zero"])(-1)


def test_the_guard_comes_first():
    assert body(COUNTED["down_to_zero"]).splitlines()[:3] == [
        "if n < 0:",
        '    raise RecursionError("n never reaches the base case")',
        "total = 0",
    ]

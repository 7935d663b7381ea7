"""Where a table could differ from the cache or the recursion that it stands for."""

import itertools
import math
import threading
from collections import Counter
from fractions import Fraction

import pytest

from tests.rules.tables import cases
from tests.rules.test_dynamic import rewrite
from tests.support import assert_same, describe, load, outcome, time_limit

#: What these return depends on which of several equal arguments came first.
EQUAL_KEYS = {
    "a_lone_argument": "def f(n): return n if n < 2 else f(n - 1) + f(n - 2)",
    "a_float": "def f(n: float) -> float: return n if n < 2 else f(n - 1) + f(n - 2)",
    "a_step_to_an_int": "def f(n): return n if n < 2 else f(int(n) - 1) + f(n - 2)",
    "a_default": "def f(n, step=1): return n if n < 1 else f(n - step, step) + f(n - 2, step)",
    "a_method_of_ints": "def f(n): return 0 if n < 1 else n.bit_length() + f(n - 1) + f(n - 2)",
    "an_index": "def f(n): return 0 if n < 0 else (3, 1, 4, 1)[n] + f(n - 1) + f(n - 2)",
    "over_a_range": "def f(n): return max(n, max(f(i) for i in range(n))) if n > 0 else 0",
}
NUMBERS = (0, 0.0, False, True, 2, 2.0, 3, Fraction(3))


@cases(EQUAL_KEYS)
@pytest.mark.parametrize("decorator", ["cache", "lru_cache(2)"])
def test_equal_arguments_share_what_they_shared(case, decorator):
    source, result = rewrite(f"@{decorator}\n{case}")
    original, rewritten = load(source).f, load(result.code).f
    for calls in itertools.permutations(NUMBERS, 3):
        original.cache_clear(), rewritten.cache_clear()
        for n in calls:
            assert outcome(rewritten, n) == outcome(original, n), calls


#: Each case's `run` can tell a result that was kept from one that is computed again.
KEPT = {
    "a_base_value_changes": """
        def run(xs=[3, 1, 4]):
            xs = list(xs)
            @cache
            def go(i): return xs[0] if i <= 0 else max(xs[i], go(i - 1) + xs[i])
            first = go(0)
            xs[0] += 10
            return first, go(2)
    """,
    "a_global_changes": """
        RATE = 2
        @cache
        def go(n: int) -> int: return RATE if n <= 0 else go(n - 1) + go(n - 2)
        def run():
            global RATE
            first, RATE = go(5), 7
            return first, go(0), go(6)
    """,
    "a_list_changes_under_a_bounded_cache": """
        PRICES = [1] * 9
        @lru_cache(3)
        def go(n: int) -> int: return 1 if n <= 0 else go(n - 1) + PRICES[n]
        def run():
            found = [go(1), go(6)]
            PRICES[1] = 50
            return found, go(1)
    """,
    "a_change_within_one_statement": """
        def run():
            xs = [2, 4, 5, -1, 3]
            @cache
            def go(i): return 0 if i >= len(xs) else max(go(i + 1), xs[i] + go(i + 2))
            return go(0), xs.reverse(), go(1)
    """,
    "a_change_after_an_error": """
        PRICES = {1: 1, 2: 1}
        @cache
        def go(n: int) -> int: return 0 if n <= 0 else go(n // 2) + go(n - 1) + PRICES[n]
        def run():
            try: go(3)
            except KeyError: PRICES.update({1: 5, 3: 1})
            return go(3)
    """,
    "a_failed_call_leaves_no_cell_that_it_did_not_reach": """
        PRICES = {1: 1, 2: 1}
        @cache
        def go(n: int) -> int: return 0 if n <= 0 else PRICES[n] + go(n - 1)
        def run():
            try: go(3)
            except KeyError: PRICES.update({1: 5, 3: 1})
            return go(3)
    """,
    "a_loop_is_left_before_a_cell_fails": """
        def run(xs=(4, 4, 0, 4)):
            @cache
            def go(i): return 8 // xs[i] + sum(go(j) for j in range(i + 1, 4) if xs[j] > xs[i])
            total = 0
            try:
                for i in range(4): total += go(i)
            except ZeroDivisionError: pass
            return total
    """,
    "a_loop_yields_before_a_cell_fails": """
        def run(xs=(4, 4, 0, 4)):
            @cache
            def go(i): return 8 // xs[i] + sum(go(j) for j in range(i + 1, 4) if xs[j] > xs[i])
            for i in range(4): yield go(i)
    """,
    "a_loop_extends_what_the_cells_read": """
        def run():
            xs = ys = []
            @cache
            def go(i): return len(xs) + sum(go(j) for j in range(i + 1, 3) if j % 2)
            for i in range(3): ys += [go(i)]
            return ys
    """,
    "one_starred_argument": """
        @cache
        def go(*xs): return sum(xs) if len(xs) < 2 else max(go(*xs[1:]), go(*xs[:-1]))
        def run(): return go(1, 5.0), go(5, 2)
    """,
    "lists_are_shared_between_calls": """
        @cache
        def go(n: int): return [] if n < 2 else [go(n - 1), go(n - 2)]
        def run(): return go(3), go(1), go(0)
    """,
    "lists_are_shared_within_a_statement": """
        def run():
            @cache
            def go(i): return [] if i < 2 else [go(i - 1), go(i - 2)]
            return go(4), go(3)
    """,
    "each_base_cell_has_its_own_list": """
        def run():
            @cache
            def go(i, j):
                if i <= 0 or j <= 0: return []
                return [go(i - 1, j), go(i, j - 1), go(i - 1, j - 1)]
            return go(1, 2)
    """,
    **{
        f"statistics_{label}": f"""
        @cache
        def go(n: int) -> int: return n if n < 2 else go(n - 1) + go(n - 2)
        def stats(function): return function.cache_info()
        def run(): return go(9), {text}.hits, {text}.currsize
        """
        for label, text in {"by_name": "go.cache_info()", "by_a_helper": "stats(go)"}.items()
    },
    "statistics_by_getattr": """
        @cache
        def go(n: int) -> int: return n if n < 2 else go(n - 1) + go(n - 2)
        def run(): return go(9), getattr(go, "cache_info")().hits
    """,
    "a_keyword_has_its_own_entry": """
        @cache
        def go(n): return [n] if n < 1 else [n] + go(n - 1)
        def run(): return go(n=2), go(2)
    """,
}


@cases(KEPT)
def test_a_result_is_kept_if_the_cache_kept_it(case):
    source, result = rewrite(case)
    assert {report.status for report in result.functions} == {"rewritten"}
    assert_same(load(source).run, load(result.code).run)


def test_a_call_in_another_thread_does_not_undo_a_clearing():
    case = "@cache\ndef f(n: int): return 0 if n < 1 else f(n - 1) + f(n // 2) + prices[n]"
    result = rewrite(case)[1]
    assert result.functions[0].rule == "tabulate"
    module = load(result.code)

    class Prices(dict):
        def __missing__(self, n):
            other = threading.Thread(target=module.f.cache_clear)
            other.start()
            other.join()
            return 0

    module.prices = Prices({1: 1, 2: 1})
    module.f(3)
    module.prices[1] = 100
    assert module.f(1) == 100


HALVES = {k / 2: k % 5 for k in range(-2, 12)}
KNAPSACK = """
    def f(xs, n):
        {}
        def go(i, room):
            if i == len(xs): return {}
            if xs[i] > room: return go(i + 1, room)
            return min(go(i + 1, room - xs[i]), go(i + 1, room))
        return go(0, n)
"""
ODD_KEYS = {
    "a_mapping_by_floats": (
        "def f(a, i): return 0 if i < 0 else max(f(a, i - 1), a[i] + f(a, i - 2))",
        (HALVES, 3.5),
    ),
    "a_mapping_up_to_its_length": (
        "def f(a, i=0): return 0 if i >= len(a) else max(f(a, i + 1), a[i] + f(a, i + 2))",
        ({0: 4, 1: 1, 2: 5}, 1.0),
    ),
    "a_base_value_that_is_its_index": (
        """
        def f(m, n):
            if m == 1: return m
            if n == 1: return 0
            return f(m - 1, n) + f(m, n - 1)
        """,
        (3.0, 4),
    ),
    "a_counter_of_floats": (
        """
        def f(counts):
            @cache
            def go(v): return 0 if v <= 0 else max(go(v - 1), go(v - 2) + v * counts[v])
            return go(max(counts))
        """,
        (Counter([2.0, 3.0, 3.0]),),
    ),
    "two_mappings": (
        """
        def f(a, b, m, n):
            if m <= 0 or n <= 0: return 0
            if a[m - 1] == b[n - 1]: return 1 + f(a, b, m - 1, n - 1)
            return max(f(a, b, m, n - 1), f(a, b, m - 1, n))
        """,
        (HALVES, HALVES, 3.5, 4.0),
    ),
    "equal_keys_in_two_rows": (KNAPSACK.format("@cache", "room"), ([1.0, 1, 1], 2)),
    "nan_in_rows": (KNAPSACK.format("", "0"), ([1, math.nan, 2], 4)),
    "nan_under_a_cache": (KNAPSACK.format("@cache", "0"), ([1, math.nan, 2], 4)),
    "nan_in_a_loop": (
        """
        def f(xs):
            @cache
            def go(i, total):
                return 1 if i == 0 else sum(go(i - 1, total + x) for x in xs)
            return go(2, 0)
        """,
        ([1, math.nan],),
    ),
}


@cases(ODD_KEYS)
def test_keys_that_are_not_ints(case):
    (source, result), args = rewrite(case[0]), case[1]
    assert result.functions[0].rule == "tabulate"
    with time_limit(5):
        assert describe(load(result.code).f(*args)) == describe(load(source).f(*args))


def test_a_float_index_fails_although_an_equal_int_came_first():
    source, result = rewrite("""
        def f(xs, ys, i: int, j: int):
            if i >= len(xs): return 0
            return max(f(xs, ys, i + 1, j), ys[j] + f(xs, ys, i + 1, j + xs[i]))
    """)
    found = assert_same(load(source).f, load(result.code).f, [0.0, 1], [1, 2], 0, 0)
    assert found.error == "TypeError"


def test_a_key_that_ends_at_a_length_keeps_two_rows():
    source, result = rewrite("""
        from functools import cache
        def f(s, t):
            @cache
            def count(i, j):
                if j == len(t): return 1
                if i == len(s): return 0
                return count(i + 1, j) + (count(i + 1, j + 1) if s[i] == t[j] else 0)
            return count(0, 0)
    """)
    assert "previous" in result.code
    old, new = load(source).f, load(result.code).f
    words = ["".join(word) for size in range(5) for word in itertools.product("ab", repeat=size)]
    for pair in itertools.product(words, repeat=2):
        assert new(*pair) == old(*pair)
    assert new("a" * 3000, "aa") == math.comb(3000, 2)

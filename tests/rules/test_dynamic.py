"""Tables that are filled in order or on demand: the same results, for no more work."""

import functools
import itertools
import math
import random
import textwrap
import tracemalloc

import pytest

import transform
from tests.rules.dynamic import BAND, IN_ORDER, LAYERS, ON_DEMAND
from tests.rules.tables import PREAMBLE, arguments, cases
from tests.support import assert_same, load, outcome, reentered, time_limit

HEADER = PREAMBLE + "import functools\nfrom functools import cache, lru_cache\n"
#: Each form's cases, and a word that only its output has.
FORMS = {
    f"{word}-{label}": (case, word)
    for word, table in {"for": IN_ORDER, "spans": BAND, "sizes": LAYERS, "stack": ON_DEMAND}.items()
    for label, case in table.items()
}


def rewrite(case, **options):
    source = HEADER + textwrap.dedent(case)
    return source, transform.rewrite(source, **options)


def loop(case):
    return load(rewrite(case)[1].code).f


@cases(FORMS)
def test_the_form_and_its_results(case):
    (source, result), word = rewrite(case[0]), case[1]
    assert [(report.rule, report.reason) for report in result.functions] == [("tabulate", None)]
    assert word in result.code and (word in ("sizes", "stack") or "stack" not in result.code)
    probe, original, rewritten = (load(text).f for text in (source, source, result.code))
    ending = [a for a in arguments(source, 7) if outcome(probe, *a).error != "RecursionError"]
    for args in ending:
        assert_same(original, rewritten, *args)
    assert not reentered(load(result.code).f, *max(ending, key=repr))
    assert transform.rewrite(result.code).code == result.code


@pytest.mark.parametrize(
    ("case", "args", "expected"),
    [
        (IN_ORDER["robber"], ([1] * 40_000,), 20_000),
        (IN_ORDER["binomial"], (30_000, 29_998), math.comb(30_000, 2)),
        (IN_ORDER["grid_paths"], (1, 10**12), 1),
        (BAND["cached"], ("ab" * 15_000, "ab" * 15_000), 30_000),
        (BAND["edit_distance_with_names"], ("ab" * 15_000, "ba" * 15_000), 2),
        (LAYERS["cached"], ([10**11, 3, 10**12], 10**12), 10**24),
        (LAYERS["textbook"], ([0.5, -1, 2.5], [1, 2, 4], 2), 3),
        (LAYERS["textbook"], ([1, 2], [1, 2], 2.5), 2),
        (ON_DEMAND["coins"], ([10**8], 3 * 10**12), 30_000),
        (ON_DEMAND["word_break"], ("ab" * 20_000,), True),
        (ON_DEMAND["decodings"], ("0x",), 0),
        (ON_DEMAND["subset_sum"], ([3**k for k in range(99)], (3**99 - 1) // 2), True),
    ],
    ids=itertools.count(),
)
def test_no_cell_is_computed_that_the_recursion_spares(case, args, expected):
    f = loop(case)
    with time_limit(10):
        assert f(*args) == expected


TEXTS = ["".join(random.Random(seed).choices("abcd", k=150)) for seed in range(2)]


@pytest.mark.parametrize(
    ("case", "args"),
    [
        (IN_ORDER["edit_distance"], TEXTS),
        (IN_ORDER["binomial"], (300, 150)),
        (BAND["edit_distance_by_slices"], TEXTS),
        (LAYERS["textbook"], ([1, 2, 3] * 50, [5, 3, 9] * 50, 150)),
    ],
    ids=itertools.count(),
)
def test_only_two_rows_are_kept(case, args):
    f = loop(case)
    tracemalloc.start()
    try:
        f(*args)
        assert tracemalloc.get_traced_memory()[1] < 100_000
    finally:
        tracemalloc.stop()


NEAR_MISSES = {
    "a_base_case_past_a_gap": """
        def f(n: int):
            if n in (1, 2): return 1
            if n <= -1: return 5
            return 2 * f(n - 1) + f(n - 1)
    """,
    "a_test_of_both_indices": """
        def f(m: int, n: int):
            if m <= 0 or n <= 0: return 1
            return 0 if m + n == 12 else f(m - 1, n) + f(m, n - 1)
    """,
    "a_corner_that_fails": """
        def f(m: int, n: int):
            if m <= 0 or n <= 0: return 6 // (m + n)
            return f(m - 1, n) + f(m, n - 1)
    """,
    "an_error_ends_the_descent": """
        def f(xs, n):
            @cache
            def go(i): return 0 if i == 3 else xs[i] + go(i + 1) + go(i + 2)
            return go(n)
    """,
    "a_range_that_leads_away": """
        def f(n: int):
            @cache
            def go(i): return i if i < 1 or i > 2 else sum(go(j) for j in range(i - 1, 1))
            return go(n)
    """,
    "an_argument_with_an_effect": """
        def f(xs):
            steps = {"left": iter(xs)}
            @cache
            def go(i): return sum(go(i - 1 - abs(x)) for x in steps.get("left")) if i > 0 else 1
            return go(5)
    """,
    "cleared_between_two_calls": """
        def f(xs):
            @cache
            def go(i): return 0 if i >= len(xs) else xs[i] + go(i + 1) + go(i + 2)
            first = go(0)
            xs = xs[::-1]
            second = go(1)
            go.cache_clear()
            return first, second, go(1)
    """,
}


@cases(NEAR_MISSES)
def test_near_misses(case):
    source, result = rewrite(case)
    assert result.functions[0].rule == "tabulate"
    for args in arguments(source, largest=7):
        assert_same(load(source).f, load(result.code).f, *args)


def test_the_rows_read_as_a_persons():
    assert rewrite(IN_ORDER["edit_distance_by_slices"])[1].code.endswith(
        "    previous = list(range(len(t) + 1))\n"
        "    for i in range(1, len(s) + 1):\n"
        "        row = [i]\n"
        "        for j in range(1, len(t) + 1):\n"
        "            cost = 0 if s[i - 1] == t[j - 1] else 1\n"
        "            row.append(min(previous[j] + 1, row[-1] + 1, previous[j - 1] + cost))\n"
        "        previous = row\n"
        "    return previous[-1]\n"
    )


def test_a_decorated_inner_function_keeps_its_table_between_calls():
    @transform.loopify
    @functools.cache
    def go(i):
        return go(i - 1) + go(i // 2) % 2 if i else 1

    assert go(30_000) - go(29_999) == go(15_000) % 2

"""No input costs much more than it did, and no output is much longer than its input."""

import asyncio
import math
import random
import tracemalloc

import pytest

import transform
from tests.rules.tables import cases
from tests.support import load, time_limit


def peak(function, *args):
    tracemalloc.start()
    try:
        return function(*args), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


SUBSET_SUM = """
def f(xs, i, target):
    if i == len(xs): return target == 0
    return f(xs, i + 1, target - xs[i]) or f(xs, i + 1, target)
"""


def test_a_table_without_hits_stops_growing():
    f = load(transform.rewrite(SUBSET_SUM).code).f
    small, large = (peak(f, [3**k for k in range(n)], 0, -1)[1] for n in (15, 17))
    assert large < 1.2 * small


def test_a_table_with_hits_goes_on_growing():
    f = load(transform.rewrite(SUBSET_SUM).code).f
    with time_limit(20):
        assert f([2 * x for x in random.Random(0).choices(range(300), k=60)], 0, 9999) is False


def test_a_long_first_chain_does_not_fill_the_table():
    source = "def f(m, n): return 1 if m == 0 or n == 0 else f(m - 1, n) + f(m, n - 1)"
    with time_limit(20):
        assert load(transform.rewrite(source).code).f(3, 30_000) == math.comb(30_003, 3)


def test_a_window_leaves_out_no_levels_that_may_grow():
    source = "def f(n): return 1 if n <= 0 else 9 * f(n - 2) + f(n - 1) if n % 2 else f(n - 2) + 1"
    assert transform.rewrite(source).functions[0].space == "heap"


@pytest.mark.parametrize("consumer", "max min sum frozenset math.prod Counter".split())
def test_a_consumer_keeps_no_more_items_than_before(consumer):
    source = (
        "import math\nfrom collections import Counter\n"
        f"def f(n, leaf): return {consumer}(f(0, leaf) for _ in range(n)) if n else leaf"
    )
    value, size = peak(load(transform.rewrite(source).code).f, 20_000, 1)
    assert value == load(source).f(20_000, 1)
    assert size < 20_000


class Watched(int):
    """Notes the size of the largest number that it is multiplied with."""

    largest = 0

    def __rmul__(self, other):
        Watched.largest = max(Watched.largest, other.bit_length())
        return int(self) * other


VANISHING = {
    "a_factor": "def f(xs: list[int], i: int = 0): return xs[i] * f(xs, i + 1) if xs[i:] else 1",
    "a_base_value": """def f(xs: list[int], i: int = 0):
        if i == len(xs): return 1
        if xs[i] == 0: return 0
        return xs[i] * f(xs, i + 1)""",
    "beside_a_division": """def f(xs: list[int], i: int = 0, k: int = 99):
        return 1 if i == len(xs) else xs[i] * f(xs, i + 1, k // 2)""",
    "terms_that_cancel": """def f(xs: list[int], i: int = 0):
        return 1 if i == len(xs) else xs[i] * f(xs, i + 1) - (xs[i] - 1)""",
    "a_scale": """def f(xs: list[int], i: int = 0):
        return 1 if i == len(xs) else i % 2 + xs[i] * f(xs, i + 1)""",
}


@pytest.mark.parametrize("last", [0, 5])
@cases(VANISHING)
def test_no_long_product_is_built_before_its_last_factor(case, last):
    result, xs = transform.rewrite(case), [*map(Watched, [10**9] * 300), last]
    assert result.functions[0].rule in ("accumulator", "triple")
    expected, Watched.largest = load(case).f(list(map(int, xs))), 0
    assert load(result.code).f(xs) == expected
    assert 0 < Watched.largest < 2000


def test_fractions_are_summed_in_their_own_order():
    source = (
        "from fractions import Fraction\ndef f(n): return Fraction(1, n) + f(n - 1) if n else 0"
    )
    assert "Fraction" in transform.rewrite(source, rule="accumulator").functions[0].reason
    (report,) = transform.rewrite(source).functions
    assert (report.rule, report.space) == ("tabulate", "constant")


MEMBERS = {
    "tail": "def f{i}(n{i}):\n    # about {i}\n    return {i} if n{i} == 0 else f{j}(n{i} - 1)\n",
    "methods": "    def f{i}(self, n):\n        return {i} if n == 0 else self.f{j}(n - 1)\n",
    "coroutines": "async def f{i}(n):\n    return {i} if n == 0 else 0 + await f{j}(n - 1)\n",
    "conditional": "if True:\n    def f{i}(n):\n        return n and 0 + f{j}(n - 1) or {i}\n",
}


def ring(kind, size):
    text = "".join(MEMBERS[kind].format(i=i, j=(i + 1) % size) for i in range(size))
    return "class Ring:\n" + text if kind == "methods" else text


@pytest.mark.parametrize("kind", MEMBERS)
def test_the_output_grows_in_step_with_a_group(kind):
    small, large = (transform.rewrite(ring(kind, size)).code for size in (10, 40))
    assert large.count("\n") < 4.5 * small.count("\n")
    assert large.count("# about") == ring(kind, 40).count("# about")

    def answer(source, n):
        module = load(source)
        value = (module.Ring() if kind == "methods" else module).f7(n)
        return asyncio.run(value) if kind == "coroutines" else value

    assert answer(large, 101) == answer(large, 20_101) == answer(ring(kind, 40), 101)

"""The binary gcd, the Jacobi symbol and the floor sum, as people spell them."""

import itertools
from textwrap import dedent

import pytest

import transform
from tests.explain.test_invariants import watches
from tests.explain.test_steps import checked_steps
from tests.support import assert_same, load

BINARY = """
def zeros(n):
    count = 0
    while n % 2 == 0:
        n //= 2
        count += 1
    return count

def f({signature}):
    if a <= 0 or b <= 0:
        return a | b
    k = {shared}
    if k:
        return {doubled}
    if not a & 1:
        return f(a >> 1, b)
    return f(a, b >> 1) if not b & 1 else f(abs(a - b), min(a, b))
"""
JACOBI = """
def f({signature}):
    {guard}
    if a == 0:
        return int(b == 1)
    if a % 2 == 0:
        return {halved}
    return {turned}
"""
GUARD = "if b <= 0 or b % 2 == 0: raise ValueError(b)\n    a %= b"
TWO, BOTH = "(-1) ** ((b * b - 1) // 8)", "(-1) ** ((a - 1) * (b - 1) // 4)"
SIGNATURES = ["a: int, b: int", "a, b"]
PAIRS = list(itertools.product([-7, -4, 0, 1, 2, 9, 15, 24, 40], repeat=2))


def binary(shared, doubled):
    return [BINARY.format(signature=each, shared=shared, doubled=doubled) for each in SIGNATURES]


def jacobi(halved, turned, guard=""):
    holes = {"halved": halved, "turned": turned, "guard": guard}
    return [JACOBI.format(signature=each, **holes) for each in SIGNATURES]


LOOPS = {
    "doubled": binary("~(a | b) & 1", "2 * f(a // 2, b // 2)"),
    "shifted": binary("~(a | b) & 1", "f(a >> 1, b >> 1) << 1"),
    "by the lowest bit": binary("((a | b) & -(a | b)).bit_length() - 1", "f(a >> k, b >> k) << k"),
    "by a count": binary("min(zeros(a), zeros(b))", "f(a >> k, b >> k) << k"),
    "a chosen sign": jacobi(
        "f(a >> 1, b) * (1 if b & 7 in (1, 7) else -1)",
        "-f(b % a, a) if a & b & 2 else f(b % a, a)",
    ),
    "powers under a guard": jacobi(f"f(a // 2, b) * {TWO}", f"f(b, a) * {BOTH}", GUARD),
    "powers of a parity": jacobi(
        "(-1) ** ((b * b - 1) // 8 % 2) * f(a // 2, b)", "f(b % a, a) * (-1) ** ((a & b) >> 1 & 1)"
    ),
    "powers that may be floats": jacobi(f"{TWO} * f(a // 2, b)", f"f(b % a, a) * {BOTH}"),
    "a power and a minus": jacobi(
        "-f(a // 2, b) if b & 2 else f(a // 2, b)", f"{BOTH} * f(b % a, a)"
    ),
    "a power before the call": jacobi(f"{TWO} * f(a // 2, b)", f"{BOTH} * f(b, a)", GUARD),
    "a running answer": [
        """
        def f(a, b, n=9, m=7):
            ans = (n - 1) * n * (a // m) // 2 + n * (b // m)
            top = a % m * n + b % m
            if top >= m:
                ans += f(m, top % m, top // m, a % m)
            return ans
        """
    ],
    "a box less the rest": [
        """
        def f(a, b, c=7, n=9):
            if a == 0 or n < 0:
                return b // c * (n + 1) % 13
            if not (0 <= a < c and 0 <= b < c):
                return (a // c * n * (n + 1) // 2 + b // c * (n + 1) + f(a % c, b % c, c, n)) % 13
            m = (a * n + b) // c
            return (n * m - f(c, c - b - 1, a, m - 1)) % 13
        """
    ],
}
OTHERS = {
    "a huge shift": "def f(a: int, b: int): return f(a // 2, b) << 10**30 * a if a > 0 else 0",
    "a shifted Fraction": "from fractions import Fraction\n"
    "def f(a: int, b: int): return f(a // 2, b) << 1 if a > 0 else Fraction(b)",
    "a power that may round": "def f(a: int, b: int): return f(a // 2, b) * 3**b if a > 0 else 7",
}


def compared(source):
    result = transform.rewrite(source)
    original, rewritten = load(source).f, load(result.code).f
    for args in PAIRS:
        assert_same(original, rewritten, *args)
    return result.functions[0]


@pytest.mark.parametrize("sources", LOOPS.values(), ids=LOOPS)
def test_constant_space(sources):
    for source in map(dedent, sources):
        assert compared(source).space == "constant", source


@pytest.mark.parametrize("case", ["by a count", "powers that may be floats", "a box less the rest"])
def test_the_derivation(case):
    source = dedent(LOOPS[case][0])
    for step in checked_steps(source, "f"):
        original, form = load(source).f, load(step.code).f
        for args in PAIRS[::5]:
            assert_same(original, form, *args)
    for watch in watches(source, "f"):
        watch.check(watch.module.f, 40, 9)


@pytest.mark.parametrize("source", OTHERS.values(), ids=OTHERS)
def test_what_only_looks_alike_is_not_regrouped(source):
    assert compared(source).rule not in ("accumulator", "triple")

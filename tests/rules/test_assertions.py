"""A check on the inner result leaves the loop only if it is proved never to fail."""

import itertools
import random

import pytest

import transform
from tests.explain.test_steps import checked_steps
from tests.support import assert_same, load

EUCLID = """\
import math

def f({signature}):
    {guard}
    if b == 0:
        return a, 1, 0
    g, x1, y1 = f(b, a % b)
    x, y = y1, x1 - (a // b) * y1
    {check}
    return g, x, y
"""
NATURAL = "if a < 0 or b < 0: raise ValueError('negative')"
PAIRS = list(itertools.product([-12, -4, -1, 0, 1, 2, 6, 35], repeat=2))


def euclid(check, guard="", signature="a: int, b: int"):
    return EUCLID.format(check=check, guard=guard, signature=signature)


PROVED = {
    "the new result": euclid("assert a * x + b * y == g"),
    "the inner result": euclid("assert b * x1 + (a % b) * y1 == g, f'bad at {a}, {b}'"),
    "a difference": euclid("assert not g - y * b - x * a"),
    "divisors": euclid("assert a % g == 0 and b % g == 0"),
    "a chain": euclid("assert a % g == b % g == 0"),
    "several": euclid("assert not a % g\n    assert not b % g\n    assert g == a * x + b * y"),
    "either": euclid("assert g == 0 or (a % g == 0 and b % g == 0)"),
    "the gcd of naturals": euclid("assert g == math.gcd(a, b)", NATURAL),
    "under an asserted guard": euclid("assert g == math.gcd(b, a) > 0", "assert a >= 0 <= b"),
    "the size of the gcd": euclid("assert abs(g) == math.gcd(a, b)"),
    "a class": euclid("assert isinstance(g, int) and isinstance(x, int)"),
    "a sign": euclid("assert g > 0", NATURAL),
    "an if that raises": euclid("if a * x + b * y != g: raise ArithmeticError(g)"),
    "a temporary": euclid("combined = a * x + b * y\n    assert combined == g, combined"),
    "a helper": euclid("assert holds(a, b, x, y, g)")
    + "def holds(a, b, x, y, g):\n    left = a * x\n    return left + b * y == g\n",
    "on some levels": euclid("if a > b: assert a * x + b * y == g"),
    "unannotated": euclid("assert a * x + b * y == g", signature="a, b"),
    "one return": """
def f(a: int, b: int):
    if b == 0:
        d, x, y = a, 1, 0
    else:
        q, r = divmod(a, b)
        d, s, t = f(b, r)
        x = t
        y = s - t * q
    assert d == a * x + b * y
    return d, x, y
""",
    "coefficients only": """
from math import gcd
def f(a: int, b: int) -> tuple[int, int]:
    if a == 0:
        return 0, 1 if b >= 0 else -1
    y, x = f(b % a, a)
    x -= b // a * y
    assert a * x + b * y == gcd(a, b)
    return x, y
""",
    "a record": """
from typing import NamedTuple
class Bezout(NamedTuple):
    g: int
    x: int
    y: int
def f(a: int, b: int) -> Bezout:
    if not b:
        return Bezout(a, 1, 0)
    inner = f(a=b, b=a % b)
    result = Bezout(inner.g, inner.y, inner.x - a // b * inner.y)
    assert result.x * a + result.y * b == result.g
    return result
""",
    "two calls": """
import math
def f(a: int, b: int):
    if a < 0 or b < 0:
        g, x, y = f(abs(a), abs(b))
        return g, (-x if a < 0 else x), (-y if b < 0 else y)
    if b == 0:
        return a, 1, 0
    r = f(b, a % b)
    assert r[0] == math.gcd(a, b) and r[1] * b + r[2] * (a % b) == r[0]
    return r[0], r[2], r[1] - a // b * r[2]
""",
    "a holder": """
def h(a: int, b: int, out: list[int]):
    if b == 0:
        out[0], out[1] = 1, 0
        return a
    g = h(b, a % b, out)
    out[0], out[1] = out[1], out[0] - a // b * out[1]
    assert a * out[0] + b * out[1] == g
    return g
def f(a, b):
    out = [0, 0]
    return h(a, b, out), out
""",
    "a base case on the remainder": """
import math
def f(a: int, b: int):
    assert a > 0 and b > 0
    if a % b == 0:
        return b, 0, 1
    g, x, y = f(b, a % b)
    assert a % g == 0 and b % g == 0 and g == math.gcd(a, b)
    return g, y, x - a // b * y
""",
    "a tail call": """
def f(a: int, b: int) -> int:
    if b == 0:
        return a
    g = f(b, a % b)
    assert a % g == 0 and b % g == 0
    return g
""",
    "a product": """
def f(a: int, b: int) -> int:
    if a <= 0:
        return 1
    rest = f(a - 1, b)
    assert rest >= 1
    return a * rest
""",
    "a sum": """
def f(a: int, b: int) -> int:
    if a < 0:
        raise ValueError(a)
    if a == 0:
        return 0
    rest = f(a - 1, b)
    assert 2 * rest == a * (a - 1)
    return a + rest
""",
}
KEPT = {
    "swapped": euclid("assert a * y + b * x == g"),
    "false for negatives": euclid("assert g == math.gcd(a, b)"),
    "a false sign": euclid("assert g > 0"),
    "coprime": euclid("assert g == 1"),
    "half of it": euclid("assert a * x + b * y == g and x != 0"),
    "a division by zero": euclid("assert a // x == a // x"),
    "a test that fails": euclid("assert (1 if a // x else 1) == 1"),
    "an item that fails": euclid("assert (a // x, 1)[1] == 1"),
    "a deep failure": euclid("assert abs(y) < 10**9"),
    "an effect": euclid("assert print(g) is None"),
    "a wrong step": euclid("y += 1\n    assert a * x + b * y == g"),
    "a wrong base": euclid("assert a * x + b * y == g").replace("a, 1, 0", "a, 0, 1"),
    "a changed argument": euclid("a += 1\n    assert a * x + b * y == g"),
    "an argument changed in a loop": euclid(
        "assert b * x1 + (a % b) * y1 == g > 0", f"{NATURAL}\n    for _ in 'x': a -= 9"
    ),
    "another gcd": euclid("assert abs(g) == math.gcd(a, b)", "math = type('M', (), {'gcd': max})"),
    "floats": euclid("assert a * x + b * y == g", signature="a: float, b: float"),
    "a list that is changed unseen": """
def f(a: int, b: int):
    if b == 0:
        return [a, 1, 0]
    r = f(b, a % b)
    r.reverse()
    assert r[1] * b + r[2] * (a % b) == r[0]
    return [r[0], r[2], r[1] - a // b * r[2]]
""",
}


def compared(source, inputs=PAIRS):
    result = transform.rewrite(source)
    original, rewritten = load(source).f, load(result.code).f
    for args in inputs:
        assert_same(original, rewritten, *args)
    return result


@pytest.mark.parametrize("source", PROVED.values(), ids=PROVED)
def test_a_proved_check_leaves_a_loop_in_constant_space(source):
    (report,) = compared(source).functions
    assert report.space == "constant"


@pytest.mark.parametrize("source", KEPT.values(), ids=KEPT)
def test_any_other_check_stays_and_is_named(source):
    result = compared(source)
    (report,) = result.functions
    line = next(i for i, text in enumerate(source.splitlines(), 1) if "assert" in text)
    assert (report.rule, "assert" in result.code) == ("stack", True)
    assert "`assert " in report.hint
    assert f"check on line {line} " in report.hint


def test_the_proof_is_for_ints_so_other_numbers_keep_the_check():
    inputs = [(0.1, 0.3), (1e20, 3.0), (7.7, 1.1), (6, 4)]
    source = PROVED["unannotated"]
    with pytest.raises(AssertionError):
        load(source).f(1e20, 3.0) and load(source).f(0.1, 0.3) and load(source).f(7.7, 1.1)
    assert "type(a) is int and type(b) is int" in compared(source, inputs).code


@pytest.mark.parametrize("case", ["several", "one return", "a record", "a tail call", "a product"])
def test_the_derivation_has_the_proof(case):
    steps = checked_steps(PROVED[case], "f")
    (law,) = [law for step in steps for law in step.laws if "assertion" in law.name]
    assert law.standing == "proved"
    assert "Base case" in str(law)
    original = load(PROVED[case]).f
    for step in steps:
        for args in PAIRS[::5]:
            assert_same(original, load(step.code).f, *args)


def test_random_checks_are_dropped_only_if_they_hold():
    pick = random.Random(13).choice
    values = [
        "b",
        "g",
        "x",
        "0",
        "1",
        "a % g",
        "b % g",
        "abs(g)",
        "a * x + b * y",
        "math.gcd(a, b)",
    ]
    spaces = set()
    for _ in range(20):
        check = f"assert {pick(values)} {pick(['==', '!=', '>=', '<'])} {pick(values)}"
        spaces.add(compared(euclid(check, pick(["", NATURAL])), PAIRS[::3]).functions[0].space)
    assert spaces == {"constant", "heap"}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("s = 1\n    if k != 0 and (s := k) > 5: return 0", "assert r >= 0\n    return r + s"),
        ("", "mean = r // k\n    assert k <= 0 or mean >= 0\n    return r + n"),
        ("", "mean = r // k\n    assert not 0 < k < -mean\n    return r + n"),
        ("assert k >= 0", "if r < 0: raise ValueError\n    return r + k"),
    ],
)
@pytest.mark.parametrize("optimize", [0, 1])
def test_an_error_beside_a_true_check_is_not_lost(before, after, optimize):
    source = "def f(n: int, k: int) -> int:\n    if n <= 0: return 0\n"
    source += f"    {before}\n    r = f(n - 1, k)\n    {after}\n"
    original, loop = {}, {}
    exec(compile(source, "m.py", "exec", optimize=optimize), original)
    exec(compile(transform.rewrite(source).code, "m.py", "exec", optimize=optimize), loop)
    for n, k in itertools.product(range(5), range(-2, 3)):
        assert_same(original["f"], loop["f"], n, k)

"""Less usual spellings that must still reach a constant-space rule."""

import pytest

import transform
from tests.rules.tables import assert_rewritten, body, cases, compare, module
from transform.model.options import Options
from transform.pipeline.derive import derive

EUCLID = "def f(a, b):\n    if b == 0:\n        return {}\n    {}\n"
TRIPLES = {
    "walrus": EUCLID.format("a, 1, 0", "return (r := f(b, a % b))[0], r[2], r[1] - a // b * r[2]"),
    "match on the result": EUCLID.format(
        "a, 1, 0",
        "match f(b, a % b):\n        case g, x, y:\n            return g, y, x - a // b * y",
    ),
    "dict with keywords": EUCLID.format(
        "dict(g=a, x=1, y=0)",
        "r = f(b, a % b)\n    return dict(g=r['g'], x=r['y'], y=r['x'] - a // b * r['y'])",
    ),
    "namedtuple with defaults": "R = namedtuple('R', 'g x y', defaults=(1, 0))\n"
    + EUCLID.format("R(a)", "g, x, y = f(b, a % b)\n    return R(g, y, x - a // b * y)"),
    "namedtuple from a dict": "R = namedtuple('R', {'g': 0, 'x': 0, 'y': 0})\n"
    + EUCLID.format("R(a, 1, 0)", "g, x, y = f(b, a % b)\n    return R(g, y, x - a // b * y)"),
    "NamedTuple by a call": "R = NamedTuple('R', [('g', int), ('x', int), ('y', int)])\n"
    + EUCLID.format("R(a, 1, 0)", "r = f(b, a % b)\n    return R(r.g, r.y, r.x - a // b * r.y)"),
    "dataclasses.replace": "from dataclasses import replace\n"
    "@dataclass(frozen=True)\nclass R:\n    g: int\n    x: int\n    y: int\n"
    + EUCLID.format(
        "R(a, 1, 0)", "r = f(b, a % b)\n    return replace(r, x=r.y, y=r.x - a // b * r.y)"
    ),
}
FOLDS = {
    "match without annotations": """
        def f(n):
            match n:
                case 0 | 1: return 1
                case _: return n * f(n - 1)
    """,
    "match on head and tail": """
        def f(xs: list[int]):
            match xs:
                case []: return 0
                case [x, *rest]: return x + f(rest)
    """,
    "map with any function": """
        def f(xs, g=print):
            return [] if not xs else [g(xs[0])] + f(xs[1:], g)
    """,
    "filter with any test": """
        def f(xs, keep=lambda x: print(x) or x % 2):
            if not xs: return []
            if keep(xs[0]): return [xs[0]] + f(xs[1:], keep)
            return f(xs[1:], keep)
    """,
    "digits from the string module": """
        import string
        DIGITS = string.digits + string.ascii_uppercase
        def f(n): return DIGITS[n] if n < 12 else f(n // 12) + DIGITS[n % 12]
    """,
    "a step with an int for its default": """
        def f(n: int, k=2): return 1 if n < 1 else n * f(n - k, k)
    """,
    "operator.mul": """
        import operator
        def f(n: int): return 1 if n < 2 else operator.mul(n, f(n - 1))
    """,
}
FIBONACCI = "return n if n < 2 else f(n - 1) + f(n - 2)"
WINDOWS = {
    "assert": f"def f(n):\n    assert n >= 0\n    {FIBONACCI}",
    "assert on the type": f"def f(n):\n    assert isinstance(n, int) and n >= 0\n    {FIBONACCI}",
    "a local constant": """
        def f(n):
            m = 10**2 + 7
            return n if n < 2 else (f(n - 1) + f(n - 2)) % m
    """,
    "match": """
        def f(n):
            match n:
                case 0: return 2
                case 1 | 2: return n
                case _: return f(n - 1) + f(n - 2)
    """,
    "strings that cannot grow, with levels left out": """
        def f(n):
            if n < 3: return "L"
            return "W" if f(n - 2) == "L" else f(n - 3)
    """,
    "a single exit": """
        def f(n):
            if n < 2:
                result = n
            else:
                result = f(n - 1) + f(n - 2)
            return result
    """,
}


@cases(TRIPLES)
def test_triple(case):
    assert_rewritten(case, "triple")


@cases(FOLDS)
def test_accumulator(case):
    assert_rewritten(case, "accumulator")


@cases(WINDOWS)
def test_window_and_its_derivation(case):
    source = module(case)
    (report,) = transform.rewrite(source).functions
    assert (report.rule, report.space) == ("tabulate", "constant")
    derivation = derive(source, "f", "m.py", Options())
    assert not derivation.omitted
    for step in derivation.steps[-2:]:
        compare(source, step.code, largest=12)


@pytest.mark.parametrize("base", ["1 if n else 0", "(0, 1, 1)[n]"])
def test_seeds_are_worked_out(base):
    case = (
        f"def f(n: int):\n    if n < 3: return {base}\n    return f(n - 1) + f(n - 2) + f(n - 3)\n"
    )
    assert "a, b, c = 0, 1, 1\n" in body(case)


def test_a_step_that_both_branches_take_is_written_once():
    case = """
        def f(s: str):
            if len(s) < 2: return s
            return f(s[1:]) if s[0] == s[1] else s[0] + f(s[1:])
    """
    assert_rewritten(case, "accumulator")
    assert body(case).count("s = s[1:]") == 1

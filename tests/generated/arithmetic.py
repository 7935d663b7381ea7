"""Arithmetic recursions, which the algebraic rules take, and arguments that are not all ints.

    $F  a recursive call    $T  a term    $K  a small constant    $N, $A  the next n, the next a

The module never sees the arguments, so its unannotated parameters may be presumed ints.
"""

import re
from textwrap import indent

#: How n gets to a base case: the tests, the arguments of a call, and its values of `$N`.
_DOWN = ["n == 0", "n == 1", "n <= 0", "n <= 1", "n < 1", "n < 2", "not n", "n in (0, 1)"]
_DESCENTS = [
    *[(_DOWN, "$N, $A", ["n - 1"])] * 5,
    *[(_DOWN, "$N, $A", ["n - 1", "n - 2", "n // 2", "n // 3", "n >> 1"])] * 3,
]
_COURSES = [
    *_DESCENTS,
    (["n <= 0", "n <= 1", "n < 1"], "$N, $A", ["n - 0.5", "n / 2", "n * 0.7", "n - b"]),
    (["n <= b", "n == b", "b > n"], "$N, $A", ["n - 1", "n - 1", "n - 2"]),
    *[(["n >= 6", "n > 5", "n == 6", "n > b + 4"], "$N, $A", ["n + 1"] * 3 + ["n + 2"])] * 2,
    (["a == 0", "not a", "a <= 0"], "a, $N", ["n % a", "n - n // a * a"]),
]
_DECAY = (["n <= 1", "n < 1"], "$N, $A", ["n * b"])
_TERMS = [
    *["n"] * 6,
    *["a", "a", "$K", "$K", "(n - 1)", "n * n", "(2 * n + 1)", "n * a", "(n % 10)", "(n // 2)"],
    *["(a % 10)", "(a % 10)", "(a // 2)", "(n // a)", "1 / n"],
]
_NEXT_A = [*["a"] * 8, "a + 1", "a - 1", "a + n", "a * 2", "a // 2", "a // 10", "a % 5"]
_NEXT_A += ["a * 0.7", "a / 2", "a * b"]
_BASES = ["0", "0", "1", "1", "1", "2", "n", "n", "a", "$T", "0.5", "math.sqrt(2)"]

#: The base values, and what a level does.
_NUMBERS = (
    _BASES,
    [
        *["return $T + $F", "return $T * $F"] * 4,
        *["return $F + $T", "return $F * $T", "return max($F, $T)", "return min($T, $F)"],
        *["return $T * $F % 7", "return ($F + $T) % 7", "return $F ^ $T", "return 2 * $F"],
        *["return math.gcd($T, $F)", "return $T - $F", "return -$F", "return $T * $F + $T"],
        *["return 3 * $F + $T", "return $F - 1 / n", "return $F * $T // $K", "return $F"],
        *["return $F / 2 + $T", "return $F + $F", "x = $F\nreturn x * x % 11 + $T"],
        *[
            "if n % 2:\n    return $T + $F\nreturn $F",
            "if n % 2:\n    return $F + a\nreturn 2 * $F",
        ],
        *["x = $T\nreturn x * $F", "q = n // 2\nr = n % 2\nreturn r + q * $F"],
    ],
)
_RECURRENCES = (
    ["n", "n", "1", "1", "a", "0.5"],
    [
        *["return f(n - 1, a) + f(n - 2, a)", "return $T * f(n - 1, a) - f(n - 2, a) + $K"],
        *["return (f(n - 1, a) + 2 * f(n - 2, a)) % 7", "return f(n - 1, a) + f(n - 1, a - 1)"],
        "return max(f(n - 2, a), f(n // 2, a) + $T)",
    ],
)
_PAIRS = (
    ["1, 0", "0, 1", "n, 1", "$T, $K"],
    [f"p, q = $F\nreturn {pair}" for pair in ("q, p + q", "q, p - $T * q", "p + $T, q * $T")],
)
_SERIES = (["0", "1", "n"], ["return n + $F", "return n * $F", "return n - $F"])
_LISTS = (["[]", "[n]", "[$T]"], ["return [$T] + $F", "return $F + [$T]"])
#: These use `a` in a way that suits an int, and other things too.
_FORMATS = (["a", "a * 2", "a % n"], ["return a % n + $F", "return $F + a % $T"])
_KEYS = (
    ["a", "a * 2", "a * SIZE[a]"],
    ["return a * SIZE[a] + $F", "if n < SIZE[a]:\n    return a\nreturn a * n + $F"],
)

_INTS = ["0", "1", "2", "3", "4", "5", "7"]
#: Each kind of number that is no int. One call mixes ints with one kind.
_OTHERS = [
    *[["0.0", "1.0", "2.0", "5.0"], ["0.5", "2.25", "4.5", "-1.5"], ["0.1", "0.7", "2.3", "5.1"]],
    *[["Fraction(4)", "Fraction(7, 2)", "Fraction(1, 3)"], ["Decimal(5)", "Decimal('2.5')"]],
    *[["inf", "-inf"], ["True", "False"], ["Vec(4)", "Vec(2.5)", "Vec(123, 45)", "Vec(1.5, 2.0)"]],
]
#: Enough inexact levels of `n * b` for their order to show.
_RATES = ["1000, 3, 0.7", "100, 2, 0.9"]
#: The shapes, each with its courses, and what `a` may be if that is not a number.
_SHAPES = [
    *[(_NUMBERS, _COURSES, None)] * 12,
    *[(_RECURRENCES, _DESCENTS, None), (_PAIRS, _COURSES, None)] * 2,
    *[(_LISTS, _COURSES, None), (_SERIES, [_DECAY], None)],
    *[(_FORMATS, _DESCENTS, ["'[%d]'", "b'<%r>'"]), (_KEYS, _DESCENTS, ["'ab'", "(1, 2)"])],
]
_GLOBALS = {"math.": "import math\n", "SIZE": "SIZE = {'ab': 1, (1, 2): 2, 1: 1, 2: 3, 3: 1}\n"}


def module(random):
    """A module's source, and argument lists for its `main`."""
    shape, courses, foreign = random.choice(_SHAPES)
    body = _body(random, shape, random.choice(courses), ["a"] if foreign else _NEXT_A)
    names = ["n", *(name for name in "ab" if re.search(rf"\b{name}\b", body))]
    if "b" in names:
        names, body = ["n", "a", "b"], re.sub(r"\bf\(([^()]*)\)", r"f(\1, b)", body)
    # A parameter that gets a product with b is given a float by the function, whatever it says.
    shares = {name: 0.6 if f"{name} * b" in body else 0.15 for name in names}
    annotated = [name for name in names if random.random() < shares[name]]
    signature = ", ".join(name + ": int" * (name in annotated) for name in names)
    source = "".join(text for name, text in _GLOBALS.items() if name in body)
    source += f"def f({signature}):\n{indent(body, '    ')}\n"
    source += "def main(*args):\n    return f(*args)\n"

    def arguments(kind):
        """Values of this kind for some of the parameters that may have them, and else ints."""
        free = [name for name in names if name not in annotated]
        chosen = random.sample(free, random.randint(1, len(free))) if free else []
        pools = {name: kind if name in chosen else _INTS for name in names}
        pools |= {"a": foreign} if foreign and "a" in free and random.random() < 0.7 else {}
        return ", ".join(map(random.choice, pools.values()))

    lists = [*map(arguments, [_INTS] * 3 + _OTHERS * 2)]
    lists += _RATES if "n * b" in body and "b" not in annotated else []
    return source, tuple(dict.fromkeys(lists))


def _body(random, shape, course, next_a):
    tests, passed, next_n = course
    holes = {"F": [f"f({passed})"], "N": next_n, "A": next_a, "T": _TERMS, "K": "123"}

    def fill(options):
        return re.sub(r"\$(\w)", lambda hole: fill(holes[hole[1]]), random.choice(options))

    bases, steps = shape
    cases = [(test, fill(bases)) for test in random.sample(tests, random.choice([1, 1, 2]))]
    step, (test, base), layout = random.choice(steps), cases[-1], random.random()
    if "$F" in step and random.random() < 0.3:  # the next n goes through a variable
        step, holes["F"] = f"rest = $N\n{step}", [f"f({passed.replace('$N', 'rest')})"]
    step = fill([step])
    if layout < 0.15:
        cases, step = cases[:-1], f"if not ({test}):\n{indent(step, '    ')}\nreturn {base}"
    elif layout < 0.3 and step.startswith("return"):
        cases, step = cases[:-1], f"return {base} if {test} else {step.removeprefix('return ')}"
    return "".join(f"if {test}:\n    return {base}\n" for test, base in cases) + step

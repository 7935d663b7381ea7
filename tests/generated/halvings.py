"""Recursions that divide n, with guards, first calls and work on both sides of the call.

$F  a recursive call    $T  a term    $A  the next a
"""

import re
from textwrap import indent

_BASES = ["n == 0", "not n", "n <= 0", "n < 1", "n == 1", "n <= 1", "n < 2", "n in (0, 1)", "n < 4"]
_BASES += ["n in (0, -1)", "-2 < n < 2", "n == 0 or a == 3", "n == 0 and a > 0", "n < a", "a == 2"]
_VALUES = ["1", "0.5", "n", "a", "(n, a)", "[n]", "say(n)", "n + 1"]
_OPENINGS = [
    *[
        "if n < 0:\n    raise Failure(n)",
        "assert n >= 0",
        "assert a != 3",
        "assert n < 12",
        "K = 3",
        "if n < 0 or a < 1:\n    raise Failure(a)",
    ],
    *["if n < 0:\n    return 'minus', CALL(-n, $A), $T", "if n < 0:\n    return CALL(abs(n), -a)"],
    *["if n < -1:\n    return [CALL(~n, a)]", "if a < 0:\n    return CALL(n, -a), a, n"],
    *["if n < 0:\n    a, n = a + 1, -n", "if n < 2:\n    n = 2 - n", "if n <= 0:\n    n = -n"],
    "if n < 0:\n    if a == 1:\n        return say(a)\n    r = CALL(-n, a)\n    return say((r, n))",
    *["if n < 0 and a < 0:\n    return CALL(-n, -a)", "if n > 20:\n    return n, CALL(n // 8, a)"],
]
_BEFORE = [
    *["t = $T"] * 3,
    "say($T)",
    "t = 7 // (n - 3)",
    "t = say($T)",
    "t = [n]",
    "t = [[1]]",
    "t: int",
    "a %= 3",
]
_BEFORE += [
    "t = len(seen)\nseen.append(n)",
    "if n % 4 == 1:\n    t = a\nelse:\n    t = n",
    "check(n)",
]
_TERMS = ["n", "n", "a", "n % 2", "n * a", "n // 2"]
_NEXT_A = [*["a"] * 9, "a + 1", "2 * a", "a // 2", "-a", "a * a % 5", "3 * a - 1"]
_AFTER = [
    *["return str(($F, $T))", "r = $F\nreturn r, r, $T", "say($T)\nreturn say($F), $T"] * 2,
    *["r = $F\nif n & 2:\n    return r\nreturn say((r, $T))", "return $F", "$F\nsay($T)"],
    *["r = $F\nn += 1\nreturn r, r, n", "r = $F\na = a + 1\nreturn r, r, a", "r = $F\nreturn r, r"],
    "r = $F\nfor i in range(3):\n    if i == n % 4:\n        return r, i\nreturn r",
]
_DIVISIONS = [*["n // 2", "n >> 1"] * 3, "n // 4", "n >> 3", "n // 3", "(n - 1) // 2", "n // a"]
_DIVISIONS += ["(n + 1) >> 1", "n >> a"]
#: Tests that hold for odd n, and what such a level may pass on.
_ODD = ["n % 2", "n & 1", "n % 2 == 1", "n % 2 != 0", "not n % 2 == 0", "n % 4 == 1", "n % 3"]
_FOR_ODD = ["n - 1", "n - 1", "n ^ 1", "n // 2", "(n - 1) // 2", "n >> 1"]
_NS = [*"0 1 2 3 4 5 6 11 12 37 100 -1 -2 -7 -12".split(), "True", "6.0", "5.5", "Fraction(9)"]
_AS = [*"2 2 3 1 0 5 -1 -2".split(), "1.5", "True"]


def module(random):
    """A module's source, and argument lists for its `main`."""
    pick, is_method = random.choice, random.random() < 0.2
    # Only a plain level, with nothing but tests before its call, gets one loop over the bits.
    is_plain = random.random() < 0.4
    terms, next_a = list(_TERMS), "a" if is_plain else pick(_NEXT_A)
    bases, divisions = (_BASES[:8], _DIVISIONS[:8]) if is_plain else (_BASES, _DIVISIONS)

    def fill(text, n=""):
        text = text.replace("$F", f"CALL({n}, $A)")
        text = re.sub(r"\$A", lambda _: next_a if random.random() < 0.9 else pick(_NEXT_A), text)
        return re.sub(r"\$T", lambda _: pick(terms), text)

    top = [
        f"if {test}:\n    return {pick(_VALUES)}" for test in random.sample(bases, pick([1, 1, 2]))
    ]
    top += random.sample(_OPENINGS, pick([0, 0, 1, 1, 2]))
    random.shuffle(top)
    lines = [*map(fill, top + random.sample(_BEFORE, 0 if is_plain else pick([0, 1, 2])))]
    terms += ["t"] * 4 * any(re.search(r"\bt =", line) for line in lines)
    layout = random.random()
    if layout < 0.4:
        odd = indent(fill(pick(_AFTER), pick(_FOR_ODD)), "    ")
        even = indent(fill(pick(_AFTER), pick(_DIVISIONS[:7])), "    ")
        lines.append(f"if {pick(_ODD)}:\n{odd}\nelse:\n{even}")
    elif layout < 0.55:
        target, base = pick(["n", "q"]), pick("223")
        terms.append("bit")
        lines += [f"{target}, bit = divmod(n, {base})", fill(pick(_AFTER), target)]
    else:
        lines.append(fill(pick(_AFTER), pick(divisions)))
    body = indent("\n".join(lines).replace("CALL", "self.f" if is_method else "f"), "    ")
    is_annotated = random.random() < 0.5
    signature = "n: int, a: int" if is_annotated else "n, a"
    source = "from tests.generated.runtime import Failure, check, say\nseen = []\n"
    if is_method:
        source += "class Node:\n" + indent(f"def f(self, {signature}):\n{body}\n", "    ")
        source += pick(["f = Node().f\n", _OVERRIDE])
    else:
        source += f"def f({signature}):\n{body}\n"
    ns, others = (_NS[:-4], _AS[:-2]) if is_annotated else (_NS, _AS)
    return source + "def main(*args):\n    return f(*args)\n", tuple(
        f"{n}, {pick(others)}" for n in ns
    )


_OVERRIDE = """\
class Override(Node):
    def f(self, n, a):
        return say(Node.f(self, n, a))
f = Override().f
"""

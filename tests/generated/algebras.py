"""Recursions down a linked list whose steps clamp, divide, test the inner result or fill parts.

$X  an operand    $T  a test    $C  a clamp of r    $M  a sum over a semiring of a and b
"""

import re
from textwrap import indent

_HOLES = {
    "X": ["c.v", "c.v", "c.w", "k", "0", "1", "2", "-1", "-c.v", "c.v - k", "6 // c.w", "abs(c.v)"],
    "T": ["c.v > 0", "c.v == k", "c.w % 2 == 0", "6 // c.w > 2", "not c.v", "c.v < c.w"],
    "C": [
        *["r", "r", "r", "$C + $X", "$X - ($C)", "max($X, $C)", "min($C, $X)", "-($C)"],
        *["(r + 1 if r < k else k)", "(r if r >= c.v else c.v)", "(c.v + r if r > 0 else c.v)"],
        "(k if r > k else c.w if r < c.w else r)",
    ],
    "M": [
        *["a", "b", "a + $X", "b - ($X)", "max($M, $M)", "max($X, $M)", "max($M, $M) + $X"],
        *["min($M, $X)", "$X - a", "(a if a > b else b)"],
    ],
    "Q": ["$X + 1 / r", "1 / ($X + r)", "$X - 1 / r", "(r + $X) / (r + 1)", "r * k / (k + r)"],
    "B": ["r", "not r", "r and $T", "r or $T", "$T and r", "r != ($T)", "$T", "True", "not ($B)"],
    "V": ["r", "r + 1", "r + $X", "max(r, $X)", "r * ($X)", "$X - r", "$X", "max(0, r + c.v)"],
    "L": ["a", "[c.v] + a", "a + [$X]", "[*a, c.w]"],
    "D": ["{c.v: $X, **r}", "{**r, c.w: c.v}", "{k: c.v} | r | {c.v: 0}", "r"],
    "N": ["b", "b + $X", "min(b, $X)", "b * ($X)", "max(0, b + c.v)", "$X - 2 * b"],
}
_UNPACKED = "a, b = r\n"
#: For each family: base values, and what may follow `r = f(c.next, k)`.
_FAMILIES = [
    (["0", "k", "2", "float('-inf')"], ["return $C", "if r > $X:\n    r = k\nreturn $C"]),
    (["0, 0", "k, 1"], [_UNPACKED + "return $M, $M"]),
    (["Fraction(1)", "Fraction(k)", "Fraction(0)", "2"], ["return $Q"]),
    (["True", "False", "k > 0", "k"], ["return $B", "if r:\n    return $T\nreturn $B"]),
    (
        ["None", "0", "None if k < 0 else k"],
        [
            "return None if r is None else $V",
            "return $X if r is None else $V",
            "if r is None or $T:\n    return None\nreturn $V",
            "if r is not None:\n    return $V\nreturn $X if $T else None",
            "return r and $V",
        ],
    ),
    (["-1", "0", "k"], ["return -1 if r == -1 else $V", "return $V if r >= 0 else $X"]),
    (["[], 0", "[k], k"], [_UNPACKED + "return $L, $N", _UNPACKED + "a.append($X)\nreturn a, $N"]),
    (["{}", "{k: 1}"], ["return $D", "r[$X] = c.v\nreturn r"]),
    (
        ["None", "(k, 1)"],
        ["if r is None:\n    return None\n" + _UNPACKED + "return b, a - c.v * b"],
    ),
]
_BEFORE = ["", "", "", "", "", "say(c.v)\n", "if c.w == 3:\n    raise Failure(k)\n"]
_MODULE = """\
from fractions import Fraction
from tests.generated.runtime import Failure, say
class Cell:
    def __init__(self, v: int, w: int, next: "Cell | None"):
        self.v = v
        self.w = w
        self.next = next
def f(c: "Cell | None", k: int):
{body}
def main(pairs, k):
    cell = None
    for v, w in pairs:
        cell = Cell(v, w, cell)
    return f(cell, k)
"""


def module(random):
    """A module's source, and argument lists for its `main`."""
    pick = random.choice

    def fill(text, depth=3):
        def one(hole):
            options = _HOLES[hole[1]]
            return fill(pick(options if depth > 0 else options[:2]), depth - 1)

        return re.sub(r"\$(\w)", one, text)

    bases, steps = pick(_FAMILIES)
    body = f"if c is None:\n    return {pick(bases)}\n{pick(_BEFORE)}"
    if random.random() < 0.4:
        body += f"if $T:\n    return {pick([*bases, 'f(c.next, k)'])}\n"
    if random.random() < 0.3:
        body += "if $T:\n" + indent(f"r = f(c.next, k)\n{pick(steps)}\n", "    ")
    body = fill(f"{body}r = f(c.next, k)\n{pick(steps)}")

    def arguments(size):
        low = pick([-2, 0, 1])
        pairs = [(random.randint(low, 3), random.randint(low, 3)) for _ in range(size)]
        return f"{pairs}, {random.randint(-1, 3)}"

    source = _MODULE.format(body=indent(body, "    "))
    return source, tuple(map(arguments, [0, 1, 1, 2, 2, 3, 3, 4, 5, 6, 6, 7]))

"""Dynamic programmes, and near misses of them, with arguments inside and outside their tables.

    $0, $1, ...  the calls that a shape allows    $F  any of them    $K  a small constant

A near miss has a gap in its base cases, a cell that may fail, or a call that is not always made.
"""

import re
from textwrap import indent

_TERMS = ["1", "2", "i", "xs[i - 1]", "xs[i]", "n", "6 // (i - 3)", "len(xs)", "0.5"]
_BASES = ["0", "0", "1", "1", "i", "i + 1", "n", "xs[0]", "len(xs) - i", "math.inf", "6 // i"]
_GAPS = ["i == 2", "i == 9", "xs[i - 1] == 0", "i + i == 6", "i == n", "not i - 3"]
_GAPS += ["i < -1", "i == -1", "i > n + 1", "i > len(xs)"]
#: For each direction, its step and its tests for the edge. `@` is the index, and `#` its sequence.
_EDGES = {
    "-": ["@ == 0", "@ == 0", "@ <= 0", "@ < 0", "not @", "@ == 1", "@ < 2", "@ in (0, 1)"],
    "+": ["@ == len(#)", "@ == len(#)", "@ >= len(#)", "@ >= n", "@ == n", "len(#) - 1 <= @"],
}
_STARTS = {"-": ["len(#)", "len(#) - 1", "n", "k"], "+": ["0", "0", "1", "k"]}
_LINES = [
    *["return max($1, $T + $2)", "return $1 + $2 + $T", "return min($1, $2, $3) + $T"],
    *["a = $1\nif $G:\n    return a\nreturn a + $2", "return $2 + $3", "return $1 or $2"],
    *[
        "return sum(go(q) for q in range($R)) + $T",
        "return 1 + max([go(q) for q in range($R)] or [0])",
    ],
    "best = 0\nfor q in range($R):\n    best = max(best, go(q) + $T)\nreturn best",
    "return 1 + max((go(q) for q in range($R) if xs[q] < xs[i]), default=0)",
    "return min((go(i - x) + 1 for x in xs if 0 < x <= i), default=9)",
]
_RANGES = [
    "i",
    "i",
    "1, i",
    "i - 1",
    "i + 1, len(xs)",
    "i + 1, n + 1",
    "i + 2, len(xs)",
    "i - 1, 1",
]
_GRIDS = [
    *["return $1 + $2", "return min($1 + 1, $2 + 1, $3 + ($M))", "return $T + max($1, $2)"],
    *["return $3 + $1", "return $3 + $2", "return $T * $1 + $3", "return $1 and $2"],
    *["if $M:\n    return 1 + $3\nreturn max($1, $2)", "return $3 if $M else 1 + min($1, $2, $3)"]
    * 2,
    *["if $M:\n    return $3 + $1\nreturn $1", "if $M:\n    return $3\nreturn max($1, $2) + $T"],
    *["if $G:\n    return $1\nreturn $1 + $2", "if i + j == 7:\n    return 0\nreturn $1 + $2"],
    "if xs[$I] > j:\n    return $1\nreturn max($1, $T + go($N, j - xs[$I]))",
    "a = $1\nreturn a + go($N, j - xs[$I]) if j >= xs[$I] else a",
    "return $1 + go($N, j + xs[$I])",
]
_SLICES = [
    *["return $1 + $2", "return min($1 + 1, $2 + 1, $3 + ($M))", "return len(xs) + max($1, $2)"],
    *["return 1 + $3 if $M else max($1, $2)", "if $M:\n    return $3\nreturn 1 + min($1, $2, $3)"],
]
_EMPTY = ["not #", "not #", "len(#) == 0", "len(#) < 2", "len(#) == 1"]
_LISTS = ["()", "(1,)", "(2, 1)", "(1, 0, 2)", "(1, 2, 1, 3)", "(2, 2, 1, 0)", "(1, None, 2)"]
_SIZES = ["0", "1", "2", "2", "3", "3", "4", "-1"]
_CACHES = [
    "",
    "@cache\n",
    "@cache\n",
    "@lru_cache(maxsize=None)\n",
    "@lru_cache\n",
    "@lru_cache(3)\n",
]
_HEADER = "import math\nfrom functools import cache, lru_cache\n"


def module(random):
    """The source of a module, and argument lists for its `main`."""
    pick = random.choice
    source = pick([_by_index] * 5 + [_by_slices])(random)
    sizes = _SIZES if ": int" in source else [*_SIZES * 2, "2.0", "1.5"]
    lists = [f"{pick(_LISTS)}, {pick(_LISTS)}, {pick(sizes)}, {pick(sizes)}" for _ in range(14)]
    return _HEADER + source, tuple(dict.fromkeys(lists))


def _filled(random, text, holes):
    return re.sub(
        r"\$(\w)", lambda hole: _filled(random, random.choice(holes[hole[1]]), holes), text
    )


def _guards(random, tests, bases):
    if tests[1:] and random.random() < 0.4:
        tests = [" or ".join(tests)]
    return "".join(f"if {test}:\n    return {random.choice(bases)}\n" for test in tests)


def _by_index(random):
    pick = random.choice
    axes = [("i", "xs", pick("--+")), ("j", "ys", pick("--+"))][: pick([1, 2, 2])]

    def spelled(options):
        return [pick(options[way]).replace("@", i).replace("#", xs) for i, xs, way in axes]

    moved = [f"{i} {way} 1" for i, _, way in axes]
    items = [i if way == "+" else f"{i} - 1" for i, _, way in axes]
    holes = {"T": _TERMS, "G": _GAPS, "R": _RANGES, "N": moved[:1], "I": items[:1]}
    tests, bases = spelled(_EDGES), _BASES
    if axes[1:]:
        holes |= {"1": [f"go({moved[0]}, j)"], "2": [f"go(i, {moved[1]})"]}
        holes |= {"3": [f"go({moved[0]}, {moved[1]})"], "M": [f"xs[{items[0]}] == ys[{items[1]}]"]}
        step, bases = pick(_GRIDS), [*_BASES, "j", "i + j", "0", "0", "0"]
        tests = pick(
            [tests] * 4
            + [tests[:1], ["j == 0", "j == i"], [tests[0], "j == 0"], [tests[0], "j <= 0"]]
        )
    else:
        holes |= {str(k): [f"go(i {axes[0][2]} {k})"] for k in (1, 2, 3)}
        step = pick(_LINES)
    tests += [pick(_GAPS)] * (random.random() < 0.25)
    body = _guards(random, tests, bases)
    if axes[1:] and random.random() < 0.15:
        first, second = spelled(_EDGES)
        body = f"if {first} and {second}:\n    return 1\nif {first}:\n    return $T + $2\n"
        body += f"if {second}:\n    return $1 + $T\n"
    hint = pick(["", ": int"])
    own = ", ".join(i + hint for i, _, _ in axes)
    inner = (
        f"{pick(_CACHES)}def go({own}):\n{indent(_filled(random, body + step, holes), '    ')}\n"
    )
    first, second = (f"go({', '.join(spelled(_STARTS))})" for _ in range(2))
    ends = [first] * 4 + [f"{first}, {second}"]
    ends += (
        [] if axes[1:] else ["[go(p) for p in range(len(xs))]", "max(go(p) for p in range(n + 1))"]
    )
    if random.random() < 0.2:  # a cache that outlives the call, over globals
        inner += "def main(*args):\n    global xs, ys, n, k\n    xs, ys, n, k = args\n"
        return f"{inner}    return {first}, {second}, {first}\n"
    return f"def main(xs, ys, n{hint}, k{hint}):\n{indent(inner, '    ')}    return {pick(ends)}\n"


def _by_slices(random):
    pick = random.choice
    (x, rest_x), (y, rest_y) = (
        pick([(f"{xs}[0]", f"{xs}[1:]"), (f"{xs}[-1]", f"{xs}[:-1]")]) for xs in ("xs", "ys")
    )
    holes = {"1": [f"go({rest_x}, ys)"], "2": [f"go(xs, {rest_y})"], "M": [f"{x} == {y}"]}
    holes |= {"3": [f"go({rest_x}, {rest_y})"]}
    tests = [pick(_EMPTY).replace("#", xs) for xs in ("xs", "ys")]
    body = _guards(random, tests, ["0", "0", "1", "len(xs) + len(ys)", "len(ys)", x]) + pick(
        _SLICES
    )
    if random.random() < 0.2:
        body = (
            _guards(random, tests[:1], ["0", "len(xs)", x])
            + f"return max($1, {x} + go(xs[2:], ys))"
        )
    body = indent(_filled(random, body, holes), "    ")
    return f"def go(xs, ys):\n{body}\ndef main(xs, ys, n, k):\n    return go(xs, ys)\n"

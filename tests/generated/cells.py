"""Programs in which a constructor, a field or an item waits for the result.

`main` reports the result and every cell that it was given, also after an error. The cells are never
shared, and only what the module shows can fail, so the rule's assumptions hold.
"""

import re
from textwrap import indent

_INIT = """\
    def __init__(self, value, next=None, side=None):
        self.value, self.next = value, next
        self.side = side
"""
_FIELDS = "class Cell:\n    value: int\n    next: object = None\n    side: object = None\n"
_CLASSES = [
    *[f"class Cell:\n{_INIT}"] * 4,
    f"class Cell:\n    __slots__ = ('value', 'next', 'side')\n{_INIT}",
    *[f"@dataclass\n{_FIELDS}"] * 2,
    f"@dataclass(frozen=True)\n{_FIELDS}",
    f"class Cell:\n{_INIT}        say(value)\n",
    f"class Cell:\n{_INIT}    def __setattr__(self, name, value):\n"
    "        vars(self)[say(name)] = value\n",
]
_MAIN = """
def main(n):
    a = b = result = None
    cells = []
    for i in range(n):
        a, b = Cell((n + i * 3) % 5, a, Cell(i)), Cell(7 - i * 2, b)
        cells += [a, b]
    try:
        result = START(a, b, n - 1)
    finally:
        say(describe([cells, result]))
"""
#: A letter after `$` stands for one of these, afresh each time.
_HOLES = {
    "V": ["a.value", "a.value", "a.value + k", "k", "0", "$E"],
    "E": ["a.value * 2", "say(a.value)", "check(a.value)", "6 // (a.value + 9)"],
    "T": ["a.value % 2", "a.value < k", "k % 3 == 0", "a.value == 3", "$E > 2"],
    "F": [*["CALL(a.next, b, k)", "CALL(a.next, b, k - 1)"] * 3, "CALL(a.next, k=$V, b=b)"],
    "S": ["CALL(a.side, b, k)"],
    "W": ["CALL(b, a.next, k)", "CALL(a.next, a, k)", "CALL(a.next, b and b.next, k)"],
    "B": ["None", "None", "a", "b", "Cell(k)", "Cell(say(k), a)"],
    "G": [
        *["pass"] * 4,
        *["say(k)", "a.value += 1", "k += 1", "assert a.value != 4", "say(b and b.next is a)"],
        *[f"if $T: {each}" for each in ("return a", "return a.next", "raise Failure(k)")],
        "if $T: return Cell($V, a)",
        "if $T: return $F",
    ],
}
_STEPS = [
    "return Cell($V, $F)",
    "return Cell(next=$F, value=$V)",
    "return Cell($V, $W, a.side)",
    "return Cell($V, Cell($V, $F, $V))",
    "return Cell($V, $F, a.side) if $T else Cell($V, a.next, $S)",
    "new = Cell($V)\n$G\nnew.next = $F\nreturn new",
    "new = Cell($V, b)\nnew.next = CALL(a.next, new, k)\nreturn new",
    "new = Cell($V)\nnew.next = $F\nnew.side = b\nreturn new",
    "rest = $F\nreturn Cell($V, rest) if $T else rest",
    "rest = $F\nif $T:\n    rest = Cell($V, rest)\nreturn rest",
    "rest = $F\nnew = Cell($V)\nnew.next = rest\nreturn new",
    "rest = $F\na = Cell($V, rest)\nk = 0\nreturn a",
    "return {'value': $V, 'next': $F}",
    "return {$V: $F}",
    "return [$V, $F, $V]",
    "new = {'value': $V}\nnew[k] = $F\nreturn new",
    *["a.next = $F\nreturn a"] * 3,
    "a.next = $W\nreturn a",
    "a.next = Cell($V, $F)\nreturn a",
    *["if $T:\n    a.next = $F\nelif $T:\n    a.side = $S\nreturn a"] * 2,
    "a.next = $F\nreturn a.next if $T else a",
    "rest = $F\nif $T:\n    return rest\na.next = rest\nreturn a",
    "if b is None:\n    return a\nif a.value > b.value:\n    a, b = b, a\na.next = $F\nreturn a",
    "other = a.next\nif other is None:\n    return a\n"
    "a.next = CALL(other.next, b, k)\nother.next = a\nreturn other",
    "rest = $F\na.next = None\nreturn Cell(a, rest)",
    "a.next = $F\nif a.next:\n    a.next.side = a\nreturn a",
]
_PAIRS = [
    "p, q = $F\nif $T:\n    return Cell($V, p), q\nreturn p, Cell($V, q)",
    "p, q = $F\nreturn Cell($V, q), p",
    "p, q = $F\nreturn Cell($V, p), Cell($V, q)",
    "p, q = $F\nreturn Cell($V, p), q",
    "if $T:\n    a.next, q = $F\n    return a, q\np, a.next = $F\nreturn p, a",
    "if $T:\n    return $F\np, q = $W\nreturn [$V, p], q",
]
_OVERRIDE = """\
class Override(Lists):
    def f(self, a, b, k):
        return super().f(a, b, say(k))
"""


def module(random):
    """The source of a random program."""
    if random.random() < 0.2:
        body = f"if a is None:\n    return $B, $B\n{random.choice(_PAIRS)}"
    else:
        guard = random.choice(["a is None", "not a", "a is None or k == 0"])
        body = f"if {guard}:\n    return $B\n$G\n{random.choice(_STEPS)}"
    while "$" in body:
        body = re.sub(r"\$(\w)", lambda hole: random.choice(_HOLES[hole[1]]), body)
    body = indent(body.replace("pass\n", ""), "    ")
    code, call, start = f"def f(a, b, k):\n{body}\n", "f", "f"
    if random.random() < 0.3:
        code = "class Lists:\n" + indent(code.replace("f(a", "f(self, a", 1), "    ")
        code, call, start = random.choice(
            [(code, "self.f", "Lists().f"), (code + _OVERRIDE, "self.f", "Override().f")]
        )
    return (
        "from dataclasses import dataclass\n"
        "from tests.generated.runtime import Failure, check, say\n"
        "from tests.support import describe\n"
        f"{random.choice(_CLASSES)}{code.replace('CALL', call)}{_MAIN.replace('START', start)}"
    )

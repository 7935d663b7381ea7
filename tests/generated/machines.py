"""State machines: a few functions, each of which calls one of them and does one step after that.

    $F  a call of some member    $T  a term    $K  a small constant    $B  a test

The members name and order their parameters differently, and some have one more.
"""

import re
from textwrap import indent

#: An annotation, the base values, and what a level does.
_SUMS = ("int", ["0", "0", "1", "$T"], ["$T + $F", "$F - $T", "$F", "1 + $F"])
_KINDS = [
    *[_SUMS] * 2,
    ("int", ["0", "1", "2", "$T"], ["2 * $F + 1", "$T - $F", "$T * $F", "-$F", "$F", "$T + $F"]),
    ("int", ["0", "1", "$T"], ["($T * $F + $K) % 7", "($F + $T) % 7", "$F"]),
    ("int", ["0", "-1", "$T"], ["max($T, $F)", "max($F, $T)", "$F", "$F + $T"]),
    ("list[int]", ["[]", "[$T]"], ["[$T] + $F", "$F + [$T]", "$F", "[$K] + $F + [$T]"]),
    ("list[object]", ["[]", "[$T]"], ["[$T, $F]", "[$F]", "$F"]),
    ("str", ["''", "'.'", "str($T)"], ["str($T) + $F", "'(' + $F + ')'", "$F", "$F + 'x'"]),
    ("tuple[int, int]", ["(0, 1)", "(1, $T)"], ["(q, p + $T)", "(p - q, q)", "(q, p)", "$F"]),
    ("int", ["0", "$T"], ["max(0, $F - $T)", "min(9, $F + $T)", "max($T, $F + $K)", "$F"]),
    ("bool", ["True", "False", "bool($B)"], ["not $F", "$F and 6 // a > 1", "$F or n > a", "$F"]),
    ("tuple[list[int], int]", ["([], 0)", "([$T], 1)"], ["([$T] + p, q)", "(p, q + $T)", "$F"]),
    ("dict[int, int]", ["dict()", "{0: $T}"], ["{**$F, n % 3: $T}", "{n % 2: $T, **$F}", "$F"]),
]
_STEPS = ["n - 1"] * 4 + ["n - 2", "n // 2"]
_BEFORE = ["", "", "", "x = $T\n", "x = [n]\n", "say(n)\n", "a = a + 1\n", "state = say(a)\n"]
_ARGUMENTS = ["0, 1", "1, 2", "2, 0", "3, 5", "6, 2", "9, 3"]
_OTHERS = ["4.5, 2", "5.0, 3", "Fraction(9, 2), 1", "4, 0.5", "True, 2"]


def module(random):
    """A module's source, and argument lists for its `main`."""
    kind, is_typed = random.choice(_KINDS), random.random() < 0.7
    names = ["f", "g", "h", "k"][: random.choice([2, 2, 3, 4])]
    signatures = {name: _signature(random) for name in names}
    source = "from tests.generated.runtime import say\nSTEP = 2\n"
    for name, following in zip(names, [*names[1:], names[0]], strict=True):
        own = signatures[name]
        body = _body(random, kind, signatures, following, "b" in own)
        body = re.sub(r"\b[nab]\b(?!=)", lambda word, own=own: own[word[0]], body)
        hint, result = (": int", f" -> {kind[0]}") if is_typed else ("", "")
        listed = ", ".join(new + hint + " = 3" * (old == "b") for old, new in own.items())
        source += f"def {name}({listed}){result}:\n{indent(body, '    ')}\n"
    entry = random.choice(names)
    passed = ", ".join(old for old in signatures[entry] if old != "b")
    source += f"def main(n, a):\n    return {entry}({passed})\n"
    return source, tuple(_ARGUMENTS if is_typed else _ARGUMENTS + _OTHERS)


def _signature(random):
    """A member's own names for n, a and perhaps b, in its order."""
    own = [("n", random.choice("nnnm")), ("a", random.choice(["a", "a", "c", "STEP"]))]
    own = own[::-1] if random.random() < 0.2 else own
    return dict(own + [("b", random.choice(["b", "total"]))] * (random.random() < 0.3))


def _body(random, kind, signatures, following, has_b):
    holes = {"K": "123", "B": ["n % 2", "n % 3 == 1", "a > n", "(n + a) % 2"]}
    holes["T"] = ["n", "n", "a", "$K", "(n % 3)", "n * a", "STEP", *["b"] * has_b]

    def fill(text):
        return re.sub(r"\$([KBT])", lambda hole: fill(random.choice(holes[hole[1]])), text)

    def level(callee):
        values = {"n": random.choice(_STEPS), "a": random.choice(["a", "a", "a + 1", "say(a)"])}
        values |= {"b": fill("$T")} if random.random() < 0.6 else {}
        given = [(new, values[old]) for old, new in signatures[callee].items() if old in values]
        if random.random() < 0.25:
            given = [(new, f"{new}={value}") for new, value in random.sample(given, len(given))]
        call, step = f"{callee}({', '.join(value for _, value in given)})", random.choice(kind[2])
        if "$F" not in step:
            return fill(f"p, q = {call}\nreturn {step}")
        if random.random() < 0.2:
            return fill(f"rest = {call}\nreturn {step.replace('$F', 'rest')}")
        return fill("return " + step.replace("$F", call))

    text = f"if {random.choice(['n <= 0', 'n <= 0', 'n < 2'])}:\n"
    text += f"    return {random.choice(kind[1])}\n{random.choice(_BEFORE)}"
    for _ in range(random.choice([0, 1, 1, 2])):
        text += f"if $B:\n{indent(level(random.choice(list(signatures))), '    ')}\n"
    return fill(text) + level(following)

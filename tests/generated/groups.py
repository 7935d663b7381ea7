"""Small mutual recursions in the manner of a parser, whose members use the same few names.

Each member calls the next, often from several places, and the last may call the first.
"""

import re
from textwrap import indent

_NAMES = ("x", "y", "op", "pos")
#: `$C` calls the next member, `$T` is where its result goes, and `$R` is a `return`.
_BODIES = [
    "$T = $C\nwhile more():\n    $V = $E\n    $T = $C\n    $V = $E\n$R",
    "$T = $C\n$V = $E\nwhile more():\n    $S\n    $T = $C\n    $S\n$R",
    "x = $N\nwhile more():\n    op = say($E)\n    x += $N * op\n$R",
    "x = $N\nwhile True:\n    if more():\n        x += $N\n    elif more():\n"
    "        x = say(x) - $N\n    else:\n        $R",
    "$T = $C\nwhile more():\n    if $B:\n        $J\n    $T = $C\n"
    "    if $B:\n        $J\n    $S\n$R",
    "$T = $C\nwhile more():\n    if $B:\n        $T = $C\n    $S\n$R",
    "x = n\ntry:\n    x = $N\n    while more():\n        x += $N\nexcept Failure:\n    say(x)\n$R",
    "x = $N\nwhile more():\n    x *= $N\nx %= 11\n$R",
    "say($N)\nwhile more():\n    say($N)\n$R",
    "$C\nwhile more():\n    $C\n$R",
    "$T = $C\nif more():\n    $V = $E\n    $T = $C\n    $S\n$R",
    "$T = $C\n$S\n$T = $C\n$R",
    "$S\nif $B:\n    return $C\n$T = $C\n$R",
    "for y in range(2):\n    $T = $C\n    if $B:\n        $R\n    $S\n$S\n$R",
    "for y in range(2):\n    for op in range(2):\n        if $B:\n            $R\n"
    "    $J\n$T = $C\n$R",
    "x = sum([$N for y in range(2)]) + $E\n$R",
    "x = $E + say($N) if $B else $N\n$R",
    "try:\n    if $B:\n        $R\n    check($E)\nexcept Failure:\n    $S\n$T = $C\n$R",
    "$T = $C\ntry:\n    check($E)\n    $R\nexcept Failure:\n    $R\nfinally:\n    say($E)",
    "try:\n    $T = $C\nexcept Failure:\n    say($E)\n$R",
    "return $C",
]
_STATEMENTS = ["say($E)", "$V = $E", "$V += say($E)", "check($E)", "if $B:\n    $R", "pass"]
_VALUES = ["$V", "$V", "$V + 1", "say($V)", "$V * 2 - $V", "3", "say(n) + $V"]
_START = """\
from tests.generated.runtime import Failure, say
turns = []
def more():
    turns.append(0)
    return say(len(turns) < 30 and len(turns) % 5 in TURNS)
def check(value):
    if value % 7 == 3:
        raise Failure(value)
"""


def module(random):
    """The source of a module with `main(n)`."""
    names = ["f", "g", "h", "k"][: random.choice([2, 2, 3, 3, 4])]
    style = _Style(random, names)
    code = "".join(map(style.definition, names))
    start = _START.replace("TURNS", str(tuple(random.sample(range(5), 2))))
    entry = f"{random.choice(names)}(n, 0)"
    if style.home == "nested":
        return start + "def main(n):\n" + indent(f"count = 0\n{code}return {entry}, count", "    ")
    if style.home == "method":
        code, entry = "class Node:\n" + indent(code, "    "), f"Node().{entry}"
        if random.random() < 0.3:
            name, entry = random.choice(names), entry.replace("Node", "Override")
            code += f"class Override(Node):\n    def {name}(self, n, pos=1):\n"
            code += f"        return super().{name}(say(n), pos + 1)\n"
    return f"{start}{code}def main(n):\n    return {entry}\n"


class _Style:
    def __init__(self, random, names):
        self.random, self.names = random, names
        self.home = random.choice(["module", "module", "nested", "method"])
        self.is_paired, self.is_typed = random.random() < 0.4, random.random() < 0.4

    def definition(self, name):
        random, is_last = self.random, name == self.names[-1]
        body = random.choice(_BODIES[-9:] if is_last else _BODIES)
        body = f"if n <= 0:\n    $R\n{body}" if is_last else body
        callee = self.names[(self.names.index(name) + 1) % len(self.names)]
        body = self._filled(body, "self." * (self.home == "method") + callee, is_last)
        # A variable gets a first value only if the text reads it before it assigns it.
        for variable in _NAMES[:-1]:
            first = re.search(rf"^.*\b{variable}\b.*$", body, re.M)
            is_set = first and re.match(rf"{variable}(, pos)? = (?!.*\b{variable}\b)", first[0])
            is_local = first and re.match(r"    op = say\((?!.*op)", first[0]) and variable == "op"
            is_local = is_local and len(re.findall(r"\bop\b", body)) == 2
            body = f"{variable} = n\n{body}" if first and not is_set and not is_local else body
        body = f"nonlocal count\ncount += pos\n{body}" if self.home == "nested" else body
        result = "tuple[int, int]" if self.is_paired else "int"
        signature = f"n: int, pos: int = 1) -> {result}" if self.is_typed else "n, pos=1)"
        return (
            f"def {name}({'self, ' * (self.home == 'method')}{signature}:\n{indent(body, '    ')}\n"
        )

    def _filled(self, text, callee, is_last):
        level, pair = "n - 1" if is_last else "n", self.is_paired
        options = {
            "C": [
                f"{callee}({level}{rest})" for rest in (", pos", ", pos", ", $E", "", ", pos=$V")
            ],
            "N": ["$C[0]" if pair else "$C"],
            "T": ["$V, pos", "x, pos", "y, x", "op, y"] if pair else ["$V", "x"],
            "R": ["return $E, pos", "return x, pos", "return $V, $E"]
            if pair
            else ["return $E", "return x"],
            "J": ["break", "continue", "$R"],
            "B": ["more()", "$V % 2", "not more()"],
            "V": _NAMES,
            "E": _VALUES,
            "S": _STATEMENTS,
        }
        while found := re.search(r"\$(\w)", text):
            margin = re.match(" *", text[: found.start()].rpartition("\n")[2])[0]
            new = self.random.choice(options[found[1]]).replace("\n", "\n" + margin)
            text = text[: found.start()] + new + text[found.end() :]
        return text

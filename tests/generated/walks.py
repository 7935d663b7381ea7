"""Programs that walk a tree: folds, searches, prefixes and rebuilt containers, and near misses.

Subtrees are shared, and a level may log, raise, or change the tree while it is walked.
"""

import re
from textwrap import indent

_HEAD = """\
from tests.generated.runtime import Failure, check, say
from tests.support import describe
class Tree:
    def __init__(self, value: int, kids: "list[Tree]", left: "Tree | None", right: "Tree | None"):
        self.value = value
        self.kids = kids
        self.left = left
        self.right = right
"""
_MAIN = """
def main(n):
    made = [Tree(2, [], None, None)]
    for i in range(n + 2):
        kids = made[-2:] if i % 2 else [Tree(i, [], None, None), made[-1]]
        made.append(KIND((i * 5 + n) % 6 - 1, kids, made[-1], made[i // 2] if i % 3 else None))
    return FINISH(START)
"""
_OVERRIDE = """\
class Other(Tree):
    def f(t, k):
        say(k)
        return BASE
"""
#: A letter after `$` stands for one of these, afresh each time. `@x` is a call on x.
_HOLES = {
    "I": ["1", "1", "0", "t.value", "t.value", "k", "len(t.kids)", "$E"],
    "E": ["say(t.value)", "check(t.value)", "t.value * 2"],
    "T": ["t.value % 2", "t.value == k", "t.value > 2", "not t.kids", "$E > 3"],
    "U": ["c.value % 2", "c.value != k", "c.kids", "say(c.value)"],
    "K": ["k", "k", "k + 1", "t.value", "$E"],
    "C": [*["t.kids"] * 5, "t.kids[:1]", "reversed(t.kids)", "iter(t.kids)"],
    "F": [*[""] * 3, " if $U"],
    "G": [
        *["pass"] * 6,
        *["say(k)", "k += 1", "t.value += 1", "del t.kids[1:]", "t.right = None"],
        *["if $T: raise Failure(t.value)", "if $T: return $B", "if $T: return $B"],
    ],
    "J": [*["pass"] * 4, "if $U: continue", "if $U: break", "say(c.value)", "if $U: return $B"],
}
#: For each kind of result: its annotation, its base values, and the rest of the body.
_KINDS = [
    (
        "int",
        ["0", "1", "$I", "t.value > 1"],
        [
            "return $I + sum(@c for c in $C$F)",
            "return @t.left + $I + @t.right",
            "return $I * sum([@c for c in $C]) - $I",
            "r = $I\n$G\nfor c in $C:\n    $J\n    r += @c\n$G\nreturn r",
            "a = @t.left\n$G\nb = @t.right\nreturn b + a if $T else a + b",
            "a, b = @t.left, @t.right\nreturn a + b + (a if $T else 1)",
            "return $I + max(@t.left, @t.right)",
            "return $I + max((@c for c in $C$F), default=$I)",
            "if not t.kids:\n    return $B\n$G\nreturn min(@c for c in $C) + $I",
            "r = $I\nfor c in $C:\n    $J\n    r = max(r, @c + $I)\nreturn r + $I",
            "return max([$I] + [@c for c in $C$F])",
            "return sum([*(@c for c in $C), $I])",
            "try:\n    check(t.value)\nexcept Failure:\n    return $I\nreturn @t.left + @t.right",
            "r = $I\ntry:\n    check(k)\nexcept Failure:\n    r += $I\nelse:\n"
            "    for c in $C:\n        r += @c\nreturn r",
            "a = @t.left\nb = @t.right\nif a < b:\n    return a + 1\nreturn b + 1",
        ],
    ),
    (
        "list",
        ["[]", "[[$I]]", "[[k], [$I]]"],
        [
            "return @t.left + [[$I]] + @t.right",
            "return [[$I], *@t.left, *@t.right]",
            "r = $B\nfor c in $C:\n    $J\n    r.extend(@c)\n    $G\nreturn r",
            "a = @t.left\n$G\nb = @t.right\nreturn [[$I]] + a + b",
            "a = @t.left\nb = @t.right\nreturn b + a",
            "return $B + [[$I] + p for c in $C$F for p in @c]",
            "r = []\nfor c in $C:\n    for p in @c:\n        r.append([*p, $I])\nreturn r + $B",
            "return [@c for c in $C$F]",
            "return [$I, [@c if $U else $I for c in $C], $I]",
            "if $T:\n    return [$I if $U else @c for c in $C]\nreturn [@c for c in $C$F]",
            "r = [$I]\nfor c in $C:\n    $J\n    r.append(@c)\nreturn r",
        ],
    ),
    (
        "dict",
        ["{}", "{$I: $I}"],
        [
            "r = $B\nfor c in $C:\n    r.update(@c)\n    r[c.value] = $I\nreturn r",
            "return {**@t.left, $I: $I, **@t.right}",
            "return {c.value % 2: @c for c in $C$F}",
            "return {'a': $I, 'b': @t.left, 'c': [@c for c in $C], 'd': $I}",
            "r = $B\nfor c in $C:\n    $J\n    r[$I] = @c\n$G\nreturn r",
            "r = {'all': []}\nfor c in $C:\n    r['all'].append(@c)\nreturn r",
        ],
    ),
    (
        "str",
        ["''", "str($I)"],
        [
            "return f'({@t.left} {$I} {@t.right})'",
            "return str($I) + ','.join(@c for c in $C) + ';'",
        ],
    ),
    (
        "object",
        ["False", "True", "None", "$T", "$I"],
        [
            "return $T or @t.left or @t.right",
            "return $T and @t.left and @t.right",
            "return $T or any(@c for c in $C$F)",
            "return $T and all(@c for c in $C)",
            "for c in $C:\n    $J\n    if @c:\n        return True\n$G\nreturn $B",
            "if $T and not @t.left:\n    return False\nreturn @t.right",
            "for c in $C:\n    r = @c\n    if r is not None:\n        return r\nreturn $B",
            "r = @t.left\nif r:\n    return r\n$G\nreturn @t.right",
        ],
    ),
    ("None", ["None"], ["@t.left\n@t.right", "for c in $C:\n    $J\n    @c\n$G"]),
    (
        "Iterator",
        [""],
        [
            "yield [$I]\nfor c in $C:\n    for p in @c:\n        yield [c.value] + p",
            "yield 1, $I\nfor c in $C:\n    for d, v in @c:\n        yield d + k, v\n$G",
            "if $T:\n    yield $I\nfor c in $C:\n    yield from (f'{k}.{p}' for p in @c)",
            "yield from t.kids[:0]\nyield from [(k,), ($I,)]\nfor c in $C:\n"
            "    for p in @c:\n        yield ($I, *p)",
            "for p in @t.left:\n    yield (*p, 0)\nyield ($I,)\nyield from @t.right",
            "yield $I\nif $T:\n    yield from @t.left\nelse:\n"
            "    for c in $C:\n        yield from @c",
        ],
    ),
]


def module(random):
    """The source of a random program."""
    result, bases, steps = random.choice(_KINDS)
    holes = _HOLES | {"B": bases}
    body = f"if t is None:\n    return {bases[0]}\n$G\n{random.choice(steps)}"
    body = re.sub(r"@([\w.]+)", r"CALL(\1, $K)", body)
    while "$" in body:
        body = re.sub(r"\$(\w)", lambda hole: random.choice(holes[hole[1]]), body)
    is_method = "CALL(t." not in body and random.random() < 0.25
    body = re.sub(r"CALL\((\w+), ", r"\1.f(", body) if is_method else body.replace("CALL", "f")
    # An annotation is believed, so it is given only where it is true.
    is_true = result not in ("object", "Iterator") and "t.value > 1" not in body
    signature = f'(t: "Tree | None", k: int){f" -> {result}" if is_true else ""}'
    code = f"def f{random.choice(['(t, k)', signature])}:\n{indent(body, '    ')}\n"
    if is_method:
        override = _OVERRIDE if random.random() < 0.7 else "Other = Tree\n"
        code = indent(code, "    ") + override.replace("BASE", bases[0] or "iter([])")
    start = "made[-1].f(n % 3)" if is_method else "f(made[-1], n % 3)"
    main = _MAIN.replace("KIND", "(Other if i == 1 else Tree)" if is_method else "Tree")
    finish = "" if result == "Iterator" else "describe"
    return _HEAD + code + main.replace("FINISH", finish).replace("START", start)

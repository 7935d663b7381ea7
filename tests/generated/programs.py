"""Whole modules. `main(n)` starts a recursion in which every call lowers n, down to 0.

Those of `arithmetic` come with arguments of their own.
"""

import re
import warnings
from dataclasses import dataclass, replace
from textwrap import indent

from hypothesis import strategies as st

from tests.generated import (
    algebras,
    arithmetic,
    cells,
    chains,
    cleanups,
    consumers,
    grammar,
    groups,
    halvings,
    lifetimes,
    machines,
    tables,
    walks,
)
from tests.generated.bodies import Writer

#: The share of programs that may use each feature.
_FEATURES = {
    "effects": 0.7,
    "loops": 0.7,
    "comprehensions": 0.5,
    "idioms": 0.2,
    "consumers": 0.25,
    "lifetimes": 0.15,
    "errors": 0.4,
    "handlers": 0.35,
    "closures": 0.15,
    "stops": 0.15,
    "unassigned": 0.05,
    "shared": 0.3,
}
_ARITHMETIC = 0.25
_WALKS = 0.12
_CHAINS = 0.03
_GROUPS = 0.08
_MACHINES = 0.08
_CELLS = 0.12
_TABLES = 0.08
_HALVINGS = 0.06
_ALGEBRAS = 0.12
_KINDS = {"plain": 12, "generator": 5, "coroutine": 2, "async generator": 1}
_HOMES = {"module": 12, "nested": 3, "method": 4, "classmethod": 1, "staticmethod": 1}
_LOCALS = ("x", "y", "total", "result", "stack", "value", "depth", "inner_", "iter")
#: A signature, the variables that it gives, and the ways to pass its arguments.
_SIGNATURES = [
    *[("n, a=1", "a", ["$N, $E", "$N, a", "$N", "$N, a=$E", "a=$E, n=$N", "*($N, $E)"])] * 3,
    ("n: int, a: int = 1", "a", ["$N, $E", "$N, a"]),
    ("n, a=1, b=START", "a b", ["$N, b, a", "$N, $E, $E", "$N, b=$E", "$N, **{'b': $E}"]),
    ("n, /, a=2, *, b=START + 1", "a b", ["$N, $E, b=$E", "$N, b=a", "$N, a, b=b"]),
    ("n, a=1, seen=[]", "a", ["$N, $E", "$N, $E, seen", "$N, a, seen + [$E]"]),
    ("n, a=1, *args", "a len(args)", ["$N, $E, *args", "$N, *args, $E", "$N, $E, $E", "$N"]),
    ("n, a=1, **kwargs", "a len(kwargs)", ["$N, $E, **kwargs", "$N, k=$E", "$N, a=$E, j=a"]),
]
#: Finds the variables in a way to pass arguments that not every caller has.
_OPTIONAL = re.compile(r"\b(b|args|kwargs)\b(?![='])")
#: What stands before a function's name, by its home and its caller's. `Node.` always serves.
_RECEIVERS = {
    ("method", "method"): ["self.", "self.", "self.peer."],
    ("method", "classmethod"): ["cls()."],
    ("method", "staticmethod"): ["Node()."],
    ("method", "module"): ["Node()."],
    ("classmethod", "method"): ["self.", "type(self)."],
    ("classmethod", "classmethod"): ["cls.", "cls."],
    ("staticmethod", "method"): ["self."],
    ("staticmethod", "classmethod"): ["cls."],
}
_OUTSIDE = ("module", "nested")
#: The rewriter takes reads to have no effect unless a class of the module itself gives them one.
_BOX = """\
class Box:
    total = 0
    def __getitem__(self, key):
        return say(("get", key, self.total))[-1]
    def __setitem__(self, key, value):
        self.total = say(("set", key, value))[-1]
box = Box()
keep(lambda: box.total)"""
_ITERTOOLS = "chain combinations combinations_with_replacement permutations product starmap"
#: Definitions that a module gets if it, or a later one of these, uses their names.
_GLOBALS = {
    **{each: f"from functools import {each}" for each in ("cache", "partial", "reduce")},
    **{each: f"from collections import {each}" for each in ("Counter", "OrderedDict", "deque")},
    **{each: f"from itertools import {each}" for each in _ITERTOOLS.split()},
    **{each: f"import {each}" for each in ("math", "statistics")},
    **lifetimes.GLOBALS,
    **cleanups.GLOBALS,
    "START": "START = 2",
    "box": _BOX,
    "seen": "seen = []\nkeep(lambda: seen)",
    "halt": "def halt(v):\n    if v % 3 == 2:\n        raise StopIteration(v)\n    return v",
}
_IMPORTS = (
    "Failure Guard Pause Token born check collect digest finish keep listed noisy released say"
).split()
_CLOSURES = {
    "bump": "def bump():\n    nonlocal a\n    a += 1\n    return a",
    "peek": "def peek(v):\n    return v + a + n",
}
_OVERRIDES = [
    "say('override')\nreturn super().NAME(*args, **kwargs)",
    "say('override')\nreturn Node.NAME(Node(), *args, **kwargs)",
]
_NODE = """\
peer: "Node"
def __init__(self, peer=None):
    self.peer, self.tag = peer or self, 1 if peer else 2
    self.peer.peer = self
"""


@dataclass(frozen=True)
class Program:
    """A module's source, and the options to rewrite it with."""

    source: str
    max_depth: int | None = None
    fast: bool = False
    #: Argument lists for `main`, as text. Without any it gets 0, 1, 2 and so on.
    arguments: tuple = ()


@dataclass(frozen=True, eq=False)
class _Function:
    name: str
    kind: str
    home: str
    signature: tuple

    def _receivers(self, caller):
        return (
            [""] if self.home in _OUTSIDE else [*_RECEIVERS.get((self.home, caller), []), "Node."]
        )

    def reference(self, random, caller):
        return self._receivers(caller)[0] + self.name

    def call(self, random, readable, caller):
        receiver = random.choice(self._receivers(caller))
        lower = random.choice(["n - 1", "n - 1", "n - 1", "n - 2", "n // 2"])
        instance = "self, " if caller == "method" else "Node(), "
        own = instance if (self.home, receiver) == ("method", "Node.") else ""
        known = set(re.findall(r"\w+", " ".join(readable)))
        forms = [form for form in self.signature[2] if known.issuperset(_OPTIONAL.findall(form))]
        arguments = random.choice(forms).replace("$N", lower)
        return f"{receiver}{self.name}({own}{arguments})"


def programs():
    """The Hypothesis strategy. It draws only a seed: `shrinking` reduces a failing program."""
    return st.randoms(use_true_random=True).map(generate)


def generate(random):
    """A random program."""
    max_depth = random.choice([2, 3, 50]) if random.random() < 0.15 else None
    if random.random() < _ARITHMETIC:
        source, arguments = arithmetic.module(random)
        return Program(source, max_depth, random.random() < 0.4, arguments)
    if random.random() < _WALKS:
        return Program(walks.module(random))
    if random.random() < _CHAINS:
        return Program(chains.module(random))
    if random.random() < _GROUPS:
        return Program(groups.module(random))
    if random.random() < _TABLES:
        source, arguments = tables.module(random)
        return Program(source, arguments=arguments)
    if random.random() < _HALVINGS:
        source, arguments = halvings.module(random)
        return Program(source, max_depth, arguments=arguments)
    if random.random() < _ALGEBRAS:
        source, arguments = algebras.module(random)
        return Program(source, max_depth and 50, random.random() < 0.2, arguments)
    if random.random() < _CELLS:
        # These may go twice as deep as n, which the judge of a low limit does not expect.
        return Program(cells.module(random), max_depth and 50)
    if random.random() < _MACHINES:
        source, arguments = machines.module(random)
        return Program(source, max_depth, random.random() < 0.3, arguments)
    while True:
        source = _module(random)
        try:
            with warnings.catch_warnings(action="ignore"):
                compile(source, "<generated>", "exec")
        except SyntaxError:  # such as a `:=` in a comprehension's iterable
            continue
        return Program(source, max_depth, fast=random.random() < 0.2)


def _weighted(random, table):
    return random.choices(list(table), list(table.values()))[0]


def _uses(name, code):
    return re.search(rf"\b{name}\b", code)


def _module(random):
    features = {feature for feature, share in _FEATURES.items() if random.random() < share}
    features -= {"shared"} if "unassigned" in features else set()  # a global is never deleted
    functions = _group(random, features)
    is_procedure = any(f.kind == "async generator" for f in functions) or random.random() < 0.2
    texts = {f: _define(random, features, f, functions, is_procedure) for f in functions}
    code = _housed(random, texts, "shared" in features)
    for name, text in reversed(_GLOBALS.items()):
        code = f"{text}\n{code}" if _uses(name, code) else code
    imported = ", ".join(name for name in _IMPORTS if _uses(name, code))
    return f"from tests.generated.runtime import {imported}\n{code}\n" if imported else code + "\n"


def _group(random, features):
    """The functions of one recursion. Half of the larger groups mix kinds, and some mix homes."""
    home, kind = _weighted(random, _HOMES), _weighted(random, _KINDS)
    names = ["f", "g", "h"][: random.choice([1] * 9 + [2, 2, 2, 3])]
    kinds, homes = [kind] * len(names), [home] * len(names)
    if random.random() < 0.5:
        kinds = [random.choice([kind, *_KINDS, "plain", "generator"]) for _ in names]
    if names[1:] and home != "nested" and random.random() < 0.35:
        homes = [
            random.choice(["module", "method"] * 2 + ["classmethod", "staticmethod"]) for _ in names
        ]
    elif home == "method" and random.random() < 0.15:
        names[-1] = "__hidden"
    signatures = _SIGNATURES + [lifetimes.SIGNATURE] * 4 * ("lifetimes" in features)
    return [
        _Function(*each, random.choice(signatures))
        for each in zip(names, kinds, homes, strict=True)
    ]


def _housed(random, texts, shares):
    """Put the definitions in their module, function or class, and add `main`."""
    first = next(iter(texts))
    code = "count = 0\nkeep(lambda: count)\n" if shares else ""
    code += "".join(f"{text}\n" for f, text in texts.items() if f.home in _OUTSIDE)
    if first.home == "nested":
        return "def main(n):\n" + indent(f"{code}return f(n)", "    ")
    if methods := [text for f, text in texts.items() if f.home not in _OUTSIDE]:
        code += "class Node:\n" + indent(_NODE + "\n".join(methods), "    ")
    if first.home == "module":
        return f"{code}\ndef main(n):\n    return f(n)"
    name, start = first.name.replace("__", "_Node__"), "Node(Node())"
    if first.home == "method" and random.random() < 0.5:
        body = f"def NAME(self, *args, **kwargs):\n{indent(random.choice(_OVERRIDES), '    ')}"
        code += "\nclass Override(Node):\n" + indent(body.replace("NAME", name), "    ")
        start = random.choice(["Node(Override())", "Override(Node())", "Override()"])
    return f"{code}\ndef main(n):\n    return {start}.{name}(n)"


def _define(random, features, function, functions, is_procedure):
    signature, given, _ = function.signature
    kind, home = function.kind, function.home
    # A plain function may stand in for the first one, and hand back its generator or coroutine.
    relays = functions[1:] and function is functions[-1] and kind == functions[0].kind != "plain"
    if relays := relays and random.random() < 0.25:
        kind = "plain"
    is_async = kind in ("coroutine", "async generator")
    features = features | {"async" if is_async else "sync"}
    features |= {"yields"} if "generator" in kind else set()
    own = random.sample(_LOCALS, random.randrange(3))
    shared = ["count"] if "shared" in features else []
    following = functions[(functions.index(function) + 1) % len(functions)]
    writer = Writer(
        random,
        frozenset(features),
        readable=("n", "n", *given.split(), *own, *shared, *["self.tag"] * (home == "method")),
        writable=(*own, "a", *shared),
        callees=(following, following, random.choice(functions)),
        is_procedure=is_procedure,
        home=home,
    )
    if relays:
        body = replace(writer, room=0).fill("$W = $P\nreturn $F", callee=following)
    else:
        body = _body(writer, kind, uniform=all(f.kind == kind for f in functions))
    if function.signature is lifetimes.SIGNATURE:
        body = f"{random.choice(lifetimes.SHOWN)}\n{body}"
    elif "lifetimes" in features and random.random() < 0.8:
        body = f"{writer.fill(random.choice(lifetimes.OWNED))}\n{body}"
    if "generator" in kind and not _uses("yield", body):
        body = f"yield n\n{body}"
    start = [f"{'nonlocal' if home == 'nested' else 'global'} count"] if shared else []
    start += [
        f"{'if n != 1: ' * ('unassigned' in features)}{name} = {random.choice('012na')}"
        for name in own
        if _uses(name, body)
    ]
    start += [text for name, text in _CLOSURES.items() if _uses(name, body)]
    first = {"method": "self, ", "classmethod": "cls, "}.get(home, "")
    decorator = f"@{home}\n" if home in ("classmethod", "staticmethod") else ""
    if function.kind == "plain" and home in _OUTSIDE and random.random() < 0.05:
        decorator = "@cache\n"
    header = f"{decorator}{'async ' * is_async}def {function.name}({first}{signature}):\n"
    return header + indent("\n".join([*start, body]), "    ")


def _body(writer, kind, uniform):
    random, style = writer.random, writer.random.random()
    base = "return $R"
    consumes = writer.features >= {"consumers", "sync"}
    if "handlers" in writer.features and uniform and kind != "async generator" and style > 0.7:
        step = writer.fill(cleanups.shape(random, kind))
    elif consumes and random.random() < 0.5:
        step = replace(writer, room=1).fill(random.choice(consumers.BODIES), True)
    elif kind == "plain" and uniform and style < (0.2 if consumes else 0.07):
        bases, steps = random.choice(consumers.FOLDS if consumes else grammar.FOLDS)
        base = f"return {random.choice(bases)}"
        step = writer.fill(f"return {random.choice(steps)}")
    elif kind == "plain" and uniform and style < 0.11:
        base = "return $K, $V"
        step = writer.fill(f"p, q = $F\nreturn {random.choice(grammar.PAIRS)}")
    elif kind == "plain" and uniform and style < 0.16:
        pure = replace(writer, features=frozenset())
        base = pure.fill(base.replace("$R", "$P"))
        step = pure.fill(random.choice(grammar.RECURRENCES).replace("$M", writer.fill("$M")))
    elif uniform and style < 0.45:
        step = writer.fill(random.choice(grammar.SHAPES[kind]))
        base = random.choice([base, "return $V > 1"]) if "True" in step else base
        base = "return $V or None" if "None" in step else base
    else:
        step = writer.block(True, (1, 2, 2, 3))
        step += "" if writer.is_procedure else writer.fill("\nreturn $E", random.random() < 0.3)
    base, layout = writer.fill(base), random.random()
    if layout < 0.15:
        return f"if n > 0:\n{indent(step, '    ')}\n{base}"
    if layout < 0.3:
        return f"if n < 1:\n    {base}\nelse:\n{indent(step, '    ')}"
    before = writer.statement(False) + "\n" if layout < 0.45 else ""
    return f"{before}if n <= 0:\n    {base}\n{step}"

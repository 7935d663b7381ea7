"""The hole rule: linked lists and search trees, copied or changed in place."""

import itertools
import subprocess
import sys
import textwrap

import pytest

import transform
from tests.rules.tables import cases
from tests.support import assert_same, load, reentered
from transform.model.options import Options
from transform.pipeline.derive import derive

PREAMBLE = """\
from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

T = TypeVar("T")
log: list[object] = []


def say(value: T) -> T:
    log.append(value)
    return value

"""
CELL = """
@dataclass
class Cell:
    value: int
    next: Cell | None = None
"""
NODE = """
class Node:
    __slots__ = ("key", "left", "right")

    def __init__(self, key: int, left: Node | None = None, right: Node | None = None) -> None:
        self.key, self.left, self.right = key, left, right
"""
COPY = """
def f(a):
    if a is None:
        return None
    return Cell(a.value, f(a.next))
"""
APPEND = """
def f(a, k):
    if a is None:
        return Cell(k)
    a.next = f(a.next, k)
    return a
"""
MERGE = """
def f(a: Cell | None, b: Cell | None) -> Cell | None:
    if a is None:
        return b
    if b is None:
        return a
    if a.value <= b.value:
        a.next = f(a.next, b)
        return a
    b.next = f(a, b.next)
    return b
"""
TAKE = """
def f(k: int, a: Cell | None) -> Cell | None:
    if k == 0 or a is None:
        return None
    return Cell(a.value, f(k - 1, a.next))
"""
INSERT = """
def f(t: Node | None, k: int) -> Node:
    if t is None:
        return Node(k)
    if k == t.key:
        raise KeyError(k)
    if k < t.key:
        t.left = f(t.left, k)
    else:
        t.right = f(t.right, k)
    return t
"""
#: These assume nothing. A parameter's name says what it gets: see `inputs`.
EXACT = {
    "copy": COPY,
    "take": TAKE,
    "search tree insert": INSERT,
    "map with effects": """
        def f(a):
            return Cell(say(a.value) * 2, next=f(say(a.next))) if a else say(None)
    """,
    "filter, decided before the call": """
        def f(a: Cell | None, k: int) -> Cell | None:
            if a is None:
                return None
            if say(a.value) > k:
                return Cell(a.value, f(a.next, k))
            return f(a.next, k)
    """,
    "filter, decided after the call": """
        def f(a: Cell | None, k: int) -> Cell | None:
            if a is None:
                return None
            rest: Cell | None = f(a.next, k)
            if a.value > k:
                rest = Cell(a.value, rest)
            return rest
    """,
    "a result that is never None": """
        def f(a: Cell | None, k: int) -> Cell:
            if a is None:
                return Cell(k)
            return Cell(a.value, f(a.next, k))
    """,
    "zip, with a field set after the constructor": """
        def f(a, b, carry=0):
            if not a and not b and not carry:
                return None
            total = carry + (a.value if a else 0) + (b.value if b else 0)
            new = Cell(total % 5)
            new.next = f(a and a.next, b and b.next, total // 5)
            return new
    """,
    "the hole before another argument": """
        def f(a):
            if a is None:
                return None
            return Cell(next=f(a.next), value=a.value + 1)
    """,
    "two cells a level": """
        def f(a: Cell | None) -> Cell | None:
            return None if a is None else Cell(say(a.value), Cell(say(0), f(a.next)))
    """,
    "a variable that the call reads is assigned after it": """
        def f(a, k):
            if a is None:
                return Cell(k)
            rest = f(a.next, k)
            a = Cell(a.value, rest)
            k = 0
            return a
    """,
    "a base case in a handler": """
        def f(a, k):
            try:
                value = 12 // (a.value - k)
            except AttributeError:
                return None
            return Cell(value, f(a.next, k))
    """,
    "match": """
        def f(a):
            match a:
                case Cell(value, rest):
                    return Cell(-value, f(rest))
            return None
    """,
    "persistent insert": """
        def f(t: Node | None, k: int) -> Node:
            if t is None:
                return Node(k)
            if k < t.key:
                return Node(t.key, f(t.left, k), t.right)
            if k > t.key:
                return Node(t.key, t.left, f(t.right, k))
            raise KeyError(k)
    """,
    "a class with special methods that the function does not run": """
        class Cell:
            def __init__(self, value, next=None):
                self.value, self.next = value, next

            def __iter__(self):
                yield self.value
                yield from self.next or ()

            def __repr__(self):
                parts = []
                parts.extend(self)
                return str(parts)

        def f(a):
            if a is None:
                return None
            rest = f(a.next)
            return Cell(a.value, rest) if a.value % 2 else rest
    """,
    "a method of the cell, with an override": """
        @dataclass
        class Cell:
            value: int
            next: Cell | None = None

            def doubled(self):
                if self.next is None:
                    return Cell(self.value * 2)
                return Cell(self.value * 2, self.next.doubled())

        class Last(Cell):
            def doubled(self):
                return Cell(say(self.value))

        def f(a, k):
            return Cell(0, Cell(1, Last(k, a) if k % 2 else a)).doubled()
    """,
    "a generic class": """
        @dataclass
        class Box(Generic[T]):
            item: T
            rest: Box[T] | None = field(default=None, repr=False)

        def f(a: Cell | None) -> Box[str] | None:
            if a is None:
                return None
            return Box(str(a.value), f(a.next)) if a.value else f(a.next)
    """,
    "a field that cannot be None": """
        class Nil:
            pass

        @dataclass
        class Cons:
            car: int
            cdr: Cons | Nil

        def f(k: int) -> Cons | Nil:
            return Cons(k, f(k - 1)) if k > 0 else Nil()
    """,
    "dict cells": """
        def f(a: Cell | None) -> dict[str, Any] | None:
            return None if a is None else {"next": f(a.next), "value": a.value}
    """,
    "list cells": """
        def f(a):
            return [say(a.value), f(a.next)] if a else []
    """,
    "a key that varies": """
        def f(keys: list[str], k: int) -> dict[str, Any]:
            return {keys[0]: f(keys[1:], k)} if keys else {"end": k}
    """,
    "partition": """
        def f(a: Cell | None, k: int) -> tuple[Cell | None, Cell | None]:
            if a is None:
                return None, None
            small, large = f(a.next, k)
            if a.value < k:
                return Cell(a.value, small), large
            return small, Cell(a.value, large)
    """,
    "deal, where the lists change places": """
        def f(a):
            if a is None:
                return None, Cell(0)
            odd, even = f(a.next)
            return Cell(a.value, even), odd
    """,
    "split, with a part that is passed on": """
        def f(a, k):
            if k <= 0 or a is None:
                return None, a
            front, back = f(a.next, k - 1)
            return Cell(a.value, front), back
    """,
    "sorted insert in place": """
        def f(a: Cell | None, k: int) -> Cell:
            if a is None or k <= a.value:
                return Cell(k, a)
            a.next = f(a.next, k)
            return a
    """,
    "remove the first in place": """
        def f(a: Cell | None, k: int) -> Cell | None:
            if a is None:
                return None
            if a.value == k:
                return a.next
            a.next = f(a.next, k)
            return a
    """,
    "insert with one return": """
        def f(t: Node | None, k: int) -> Node:
            if t is None:
                t = Node(k)
            elif k < t.key:
                t.left = f(t.left, k)
            else:
                t.right = f(t.right, k)
            return t
    """,
    "delete the least": """
        def f(root: Node) -> Node | None:
            if root.left is None:
                return root.right
            root.left = f(root.left)
            return root
    """,
    "a method, and an override": """
        class Tree:
            def add(self, t: Node | None, k: int) -> Node:
                if t is None:
                    return Node(k)
                if k < t.key:
                    t.left = self.add(t.left, k)
                elif k > t.key:
                    t.right = self.add(t.right, k)
                return t

        class Shifting(Tree):
            def add(self, t: Node | None, k: int) -> Node:
                return super().add(t, say(k + 1))

        def f(t: Node | None, k: int) -> Node:
            return (Shifting() if k % 2 else Tree()).add(t, k)
    """,
}
_RELINKS = ["no cell is met twice", "nothing raises"]
_CELLS = "each cell is a Cell"
ASSUMING = {
    "merge": (MERGE, _RELINKS),
    "append": (APPEND, [_CELLS]),
    "insert at an index, which may be past the end": (
        """
        def f(a, k):
            if k == 0:
                return Cell(9, a)
            a.next = f(a.next, k - 1)
            return a
        """,
        [_CELLS, "no cell is met twice"],
    ),
    "a comparison that is passed in": (
        """
        def f(a: Cell | None, k: int, less: Any = int.__lt__) -> Cell:
            if a is None or less(k, a.value):
                return Cell(k, a)
            a.next = f(a.next, k, less)
            return a
        """,
        ["less relinks no cell", "no cell is met twice"],
    ),
    "search tree delete": (
        """
        def f(t: Node | None, k: int) -> Node | None:
            if t is None:
                return None
            if k < t.key:
                t.left = f(t.left, k)
            elif k > t.key:
                t.right = f(t.right, k)
            elif t.left is None or t.right is None:
                return t.left or t.right
            else:
                least = t.right
                while least.left is not None:
                    least = least.left
                t.key = least.key
                t.right = f(t.right, least.key)
            return t
        """,
        ["no cell is met twice"],
    ),
    "delete, with a helper that relinks the cells below": (
        """
        def without_least(t):
            if t.left is None:
                return t.right
            above = t
            while above.left.left:
                above = above.left
            above.left = above.left.right
            return t

        def f(t, k):
            if t is None:
                return None
            if k < t.key:
                t.left = f(t.left, k)
            elif k > t.key:
                t.right = f(t.right, k)
            elif t.right is None:
                return t.left
            else:
                old, t = t, t.right
                while t.left:
                    t = t.left
                t.right = without_least(old.right)
                t.left = old.left
            return t
        """,
        ["each cell is a Node", "no cell is met twice"],
    ),
    "merge in a method, with an override": (
        """
        class Solution:
            def merge(self, a, b):
                if not a or not b:
                    return a or b
                if a.value > b.value:
                    a, b = b, a
                a.next = self.merge(a.next, b)
                return a

        class Loud(Solution):
            def merge(self, a, b):
                return super().merge(say(a), b)

        def f(a, b, k):
            return (Loud() if k % 2 else Solution()).merge(a, b)
        """,
        [_CELLS, *_RELINKS],
    ),
    "a method that decides after the call, with an override": (
        """
        class Solution:
            def remove(self, a, k):
                if a is None:
                    return a
                a.next = self.remove(a.next, k)
                return a.next if a.value <= k else a

        class Meddling(Solution):
            def remove(self, a, k):
                log.append(a)
                log[0].value += 1
                return super().remove(a, k)

        def f(a, k):
            return (Meddling() if a and k % 2 else Solution()).remove(a, k)
        """,
        [_CELLS, *_RELINKS],
    ),
    "persistent delete, which may raise": (
        """
        def f(t, k):
            if t is None:
                raise KeyError(k)
            if k < t.key:
                return Node(t.key, f(t.left, k), t.right)
            return Node(t.key, t.left, f(t.right, k)) if k > t.key else t.left or t.right
        """,
        ["each cell is a Node"],
    ),
    "swap pairs": (
        """
        def f(a):
            if a is None or a.next is None:
                return a
            second = a.next
            a.next = f(second.next)
            second.next = a
            return second
        """,
        [_CELLS, *_RELINKS],
    ),
    "remove all, where dropped cells are linked too": (
        """
        def f(a: Cell | None, k: int) -> Cell | None:
            if a is None:
                return None
            a.next = f(a.next, k)
            return a.next if a.value <= k else a
        """,
        _RELINKS,
    ),
    "split a search tree": (
        """
        def f(t: Node | None, k: int) -> tuple[Node | None, Node | None]:
            if t is None:
                return None, None
            if t.key < k:
                t.right, right = f(t.right, k)
                return t, right
            left, t.left = f(t.left, k)
            return left, t
        """,
        _RELINKS,
    ),
    "set a path in nested dicts": (
        """
        def f(d, keys, k):
            if not keys:
                return k
            d[keys[0]] = f(d.get(keys[0], {}), keys[1:], k)
            return d
        """,
        ["d is a plain dict", *_RELINKS],
    ),
    "copy a path in nested dicts": (
        """
        def f(d, keys, k):
            return {**d, keys[0]: f(d.get(keys[0], {}), keys[1:], k)} if keys else k
        """,
        ["d is a plain dict"],
    ),
}
_INIT = "def __init__(self, value, next=None): self.value, self.next = value, next"
#: Classes in which something may notice when a field is set, or that cannot be changed.
CLASSES = {
    "frozen": CELL.replace("@dataclass", "@dataclass(frozen=True)"),
    "named tuple": CELL.replace("@dataclass\nclass Cell", "class Cell(NamedTuple)"),
    "hook on stores": f"class Cell:\n {_INIT}\n def __setattr__(s, n, v): vars(s)[say(n)] = v\n",
    "property": f"class Cell:\n {_INIT}\n next = property(lambda s: s.n, lambda s, v: 0)\n",
    "unknown base": f"from ast import AST\nclass Cell(AST):\n {_INIT}\n",
    "unknown decorator": f"@say\nclass Cell:\n {_INIT}\n",
    "metaclass": f"class Cell(metaclass=type):\n {_INIT}\n",
    "patched": f"class Cell:\n {_INIT}\nCell.__setattr__ = object.__setattr__\n",
    "hook on subclasses": "class Base:\n def __init_subclass__(c): c.__setattr__ = say\n"
    f"class Cell(Base):\n {_INIT}\n",
    "imported": "from cells import Cell\n",
}
_SIFT = """
def f(a):
    if a is None:
        return None
    a.next = f(a.next)
    return a.next if a.is_odd else a
"""
DECLINED = {
    "a property that reads the hole": (
        f"{CELL}    @property\n    def is_odd(self): return self.next is None\n{_SIFT}",
        "may read a link",
    ),
    "a property that raises": (
        f"{CELL}    @property\n    def is_odd(self): raise KeyError\n{_SIFT}",
        "may fail after",
    ),
    "an operator that raises": (
        f"class Odd:\n def __mod__(s, n): raise KeyError\n{_SIFT.replace('is_odd', 'value % 2')}",
        "may fail after",
    ),
    "a field under a condition": (
        CELL.replace("    value", "    if log: tag: int\n    value") + COPY,
        "is not just stored",
    ),
    "a class variable by another name": (
        "from typing import ClassVar as Shared"
        + CELL.replace("    value", "    count: Shared[int]\n    value")
        + COPY,
        "is not just stored",
    ),
    "a default that is replaced": (f"{CELL}    next = 0\n{COPY}", "is not just stored"),
    "defaults that are patched": (
        f"{CELL}Cell.__init__.__defaults__ = (0,)\n{COPY}",
        "is not just stored",
    ),
    "a call before the class is there": (
        f"{COPY}def g(): return f(None)\nEMPTY = g()\n{CELL}",
        "may not be able to make",
    ),
    "a slice": (
        "def f(xs, n):\n if not n: return [n]\n xs[1:] = f(xs[1:], n - 1)\n return xs",
        "is not just stored",
    ),
    "a walk that relinks the cell above": (
        """
        def f(a, k, above=None):
            if a is None or a.value == k:
                above.next = None
                return a
            a.next = f(a.next, k, a)
            return a
        """,
        "may see a.next",
    ),
    "a cell that is linked to itself": (
        MERGE.replace("        a.next = f", "        a.next = a\n        a.next = f"),
        "may lead back",
    ),
    "a merge whose error a caller handles": (
        MERGE + "def h(a, b): return f(a, b)\ndef g(a, b):\n try: h(a, b)\n except TypeError: 0",
        "a caller goes on",
    ),
    "a merge of a list with its tail": (MERGE + "def g(a): f(a.next, a)", "same cells twice"),
    "a merge of a field with itself": (MERGE + "def g(s): f(s.head, s.head)", "same cells twice"),
    "a constructor that looks at its argument": (
        CELL.replace("= None", "= None\n    def __post_init__(self): say(self.next)") + COPY,
        "is not just stored",
    ),
    "an effect after the hole": (
        "def f(a): return a and Cell(next=f(a.next), value=say(a.value))",
        "may have an effect",
    ),
    "an argument that a deeper level may change": (
        "def f(a): return a and Cell(next=f(say(a).next), value=a.value)",
        "which may change it",
    ),
    "a test on the inner result": (
        """
        def f(a):
            if a is None:
                return None
            new = Cell(a.value, f(a.next))
            return new if new.next else Cell(0, new)
        """,
        "is not just stored",
    ),
    "a new cell that the deeper levels get": (
        """
        def f(a, b):
            if a is None:
                return b and b.next
            new = Cell(a.value)
            new.next = f(a.next, new)
            return new
        """,
        "may see new.next",
    ),
    "a new cell that gets out": (
        """
        def f(a):
            if a is None:
                return len([cell for cell in log if cell.next])
            new = Cell(a.value)
            log.append(new)
            new.next = f(a.next)
            return new
        """,
        "may fail after",
    ),
    "a later key that may replace the hole": (
        "def f(keys): return keys and {keys[0]: f(keys[1:]), 'a': 0}",
        "is not just stored",
    ),
    "a hole that is overwritten": (
        """
        def f(a):
            if a is None:
                return None
            new = Cell(a.value, f(a.next))
            new.next = None
            return new
        """,
        "assigned twice",
    ),
    "a merge that raises": (
        MERGE.replace("    if a.value <=", "    assert a.value != b.value\n    if a.value <="),
        "may fail after",
    ),
    "a merge that calls": (MERGE.replace("a.value <=", "say(a.value) <="), "may fail after"),
    "a merge of a list with itself": (MERGE + "def g(a): return f(a, a)", "same cells twice"),
    "a cell that is handed down": (MERGE.replace("f(a.next, b)", "f(a.next, a)"), "may see a.next"),
    "a way back": (MERGE.replace("<= b.value", "<= b.prev.next.value"), "of an outer level"),
    "reversal": (
        """
        def f(a):
            if a is None or a.next is None:
                return a
            first = f(a.next)
            a.next.next = a
            a.next = None
            return first
        """,
        "no constructor or field waits",
    ),
    "a helper that goes back up": (
        "def cut(a):\n above = a.prev\n above.next = None\n" + APPEND.replace("Cell(k)", "cut(a)"),
        "may change the links",
    ),
    "a helper that relinks": (
        "def cut(): log[0].next = None\n" + APPEND.replace("Cell(k)", "cut()"),
        "may change the links",
    ),
}


def module(case):
    """The whole source of a case."""
    case = textwrap.dedent(case)
    return PREAMBLE + ("" if "class Cell" in case or "import Cell" in case else CELL) + NODE + case


def chain(kind, values):
    cell = None
    for value in reversed(values):
        cell = kind(value, cell)
    return cell


def inputs(loaded):
    """Arguments for `f`, by the names of its parameters."""
    node = loaded.Node
    lists = [chain(loaded.Cell, xs) for xs in ([], [2], [1, 3, 3, 6], [4, 0, 1, 5, 2, 0, 0])]
    tree = node(3, node(1, node(0), node(2)), node(7, node(5, None, node(6)), node(8)))
    pools = {
        "a": lists,
        "b": [chain(loaded.Cell, xs) for xs in ([], [0, 3, 4], [9])],
        "t": [None, node(2), tree],
        "root": [node(2), tree],
        "k": [0, 1, 2, 3, 4, 9],
        "keys": [[], ["a"], ["a", "b", "c"], ["x", "y"]],
        "d": [{}, {"z": 0, "a": {"b": {}, "c": 1}, "y": 2}],
    }
    code = loaded.f.__code__
    names = code.co_varnames[: code.co_argcount - len(loaded.f.__defaults__ or ())]
    return list(itertools.product(*(pools[name] for name in names)))


def rewritten(case, assumptions, **options):
    """Assert that the rule is taken, and that the loop does what the recursion does."""
    source = module(case)
    result = transform.rewrite(source, **options)
    (report,) = result.functions
    assert (report.rule, report.space, report.reason) == ("hole", "constant", None)
    assert list(report.assumptions) == assumptions
    new, old = load(result.code, "new"), load(source)
    deep = [args for args in inputs(old) if assert_same(old.f, new.f, *args).error is None]
    assert any(reentered(old.f, *args) and not reentered(new.f, *args) for args in deep)
    assert transform.rewrite(result.code, **options).code == result.code
    return result.code


def assert_declined(case, reason, **options):
    (report,) = transform.rewrite(module(case), rule="hole", **options).functions
    assert report.status == "skipped"
    assert reason in report.reason


@cases(EXACT)
def test_a_loop_that_assumes_nothing(case):
    rewritten(case, [], exact=True)


@cases(ASSUMING)
def test_a_loop_that_lists_its_assumptions(case):
    rewritten(*case)
    assert_declined(case[0], "would assume", exact=True)


@cases(EXACT | {title: case for title, (case, _) in ASSUMING.items()})
def test_each_step_of_the_derivation(case):
    source = module(case)
    (report,) = transform.rewrite(source).functions
    derivation = derive(source, report.name, "m.py", Options())
    assert derivation.omitted == []
    forms, old = [load(step.code, "step").f for step in derivation.steps[1:-1]], load(source)
    assert len(forms) >= 2
    for form, args in itertools.product(forms, inputs(old)):
        assert_same(old.f, form, *args)


@cases(DECLINED)
def test_declined(case):
    assert_declined(*case)


@cases(CLASSES)
def test_a_class_must_only_store_its_fields(case):
    assert_declined(case + COPY, "is not just stored")
    assert_declined(case + APPEND, "may ")


def test_the_first_level_is_written_out_where_a_dummy_would_need_a_value():
    assert transform.rewrite(module(TAKE)).code.endswith(
        "    if k == 0 or a is None:\n"
        "        return None\n"
        "    first = last = Cell(a.value)\n"
        "    k -= 1\n"
        "    a = a.next\n"
        "    while k != 0 and a is not None:\n"
        "        last.next = Cell(a.value)\n"
        "        last = last.next\n"
        "        k -= 1\n"
        "        a = a.next\n"
        "    return first\n"
    )


@pytest.mark.parametrize("case", [COPY, TAKE, APPEND, MERGE], ids="copy take append merge".split())
def test_a_long_list(case):
    new = load(transform.rewrite(module(case)).code)
    given = {name: chain(new.Cell, range(30_000)) for name in "ab"} | {"k": 30_000}
    code = new.f.__code__
    cell, count = new.f(*(given[name] for name in code.co_varnames[: code.co_argcount])), 0
    while cell:
        cell, count = cell.next, count + 1
    assert count == {APPEND: 30_001, MERGE: 60_000}.get(case, 30_000)


def test_a_depth_limit_never_leaves_a_list_half_linked():
    for case in (TAKE, INSERT):
        rewritten(case, [], max_depth=20)
    new = load(transform.rewrite(module(COPY), max_depth=3).code)
    assert new.f(chain(new.Cell, [1, 2])) == chain(new.Cell, [1, 2])
    with pytest.raises(RecursionError):
        new.f(chain(new.Cell, [1, 2, 3]))
    assert_declined(MERGE, "the depth limit", max_depth=3)


def test_annotated_loops_pass_a_strict_type_check(tmp_path):
    every = [*EXACT.values(), *(case for case, _ in ASSUMING.values())]
    for number, case in enumerate(case for case in every if ") -> " in case):
        (tmp_path / f"case{number}.py").write_text(transform.rewrite(module(case)).code)
    command = [sys.executable, "-m", "mypy", "--strict", "--no-error-summary", "."]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout == ""

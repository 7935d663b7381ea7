"""The `worklist` rule: each case against its original on small inputs, and on a deep one."""

import inspect
import random
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest

import unrecurse
from tests.support import assert_same, describe, load, reentered

PRELUDE = """
from dataclasses import dataclass
log = []
def note(value):
    log.append(value)
    return value
@dataclass
class Tree:
    value: int
    children: list["Tree"]
@dataclass
class Node:
    value: int
    left: "Node | None"
    right: "Node | None"
"""
_, *PARTS = re.split(
    r"^# === (.*)\n", (Path(__file__).parent / "worklist_cases.txt").read_text(), flags=re.M
)
CASES = {
    head.split()[0]: (*head.split()[1:], text)
    for head, text in zip(PARTS[::2], PARTS[1::2], strict=True)
}


def made(kind, module, pick, depth=3):
    """One random argument."""

    def some(inner=kind):
        return [
            made(inner, module, pick, depth - 1) for _ in range(pick.randrange(4) if depth else 0)
        ]

    value = pick.randrange(-1, 4)
    if kind == "tree":
        return module.Tree(value, some())
    if kind == "records":
        return {"value": value, "children": some()} if pick.random() < 0.8 else {"value": value}
    if kind == "binary":
        return module.Node(value, *(some() + [None, None])[:2]) if pick.random() < 0.85 else None
    if kind == "mapping" or (kind == "json" and pick.random() < 0.35):
        return {pick.choice(["a", "A", "b", "", 1]): item for item in some("json")}
    if kind == "json":
        return some() if pick.random() < 0.5 else pick.choice([0, 1, 2, True, None, "x", 0.5])
    return "abcd"[: max(value, 0)] if kind == "text" else value


def arguments(kind, module, seed):
    pick = random.Random(seed)
    if kind == "grid":
        return [[pick.choice([0, 1, 1]) for _ in range(4)] for _ in range(4)], 1, 1
    if kind.startswith("two_"):
        kind = "json" if kind == "two_json" else "mapping"
        return made(kind, module, pick), made(kind, module, random.Random(seed // 2 * 2))
    return (made(kind, module, pick),)


@pytest.mark.parametrize("name", CASES)
def test_it_gets_its_rule_and_agrees_with_the_recursion(name):
    rule, kind, text = CASES[name]
    result = unrecurse.rewrite(PRELUDE + text)
    assert [(report.rule, report.reason) for report in result.functions] == [(rule, None)]
    original, loop = load(PRELUDE + text), load(result.code)
    recursed = False
    for seed in range(60):
        given = arguments(kind, original, seed)
        assert_same(original.f, loop.f, *given)
        recursed = recursed or bool(reentered(original.f, *given))
        assert not reentered(loop.f, *given)
    assert recursed


DEEP = {
    "tree": lambda module, inner: module.Tree(1, [inner] if inner else []),
    "binary": lambda module, inner: module.Node(1, inner, None),
    "records": lambda _, inner: {"value": 2, "children": [inner] if inner else []},
    "json": lambda _, inner: [inner or 1],
    "mapping": lambda _, inner: {"k": inner or 1},
}


@pytest.mark.parametrize(
    "name", [name for name, (rule, kind, _) in CASES.items() if rule == "worklist" and kind in DEEP]
)
def test_a_chain_past_the_recursion_limit_gives_what_the_recursion_would(name):
    _, kind, text = CASES[name]
    original, loop = load(PRELUDE + text), load(unrecurse.rewrite(PRELUDE + text).code)

    def result(module):
        chain = None
        for _ in range(300):
            chain = DEEP[kind](module, chain)
        value = module.f(chain)
        return list(value) if isinstance(value, Iterator) else value

    limit = sys.getrecursionlimit()
    try:
        sys.setrecursionlimit(len(inspect.stack(0)) + 50)
        actual = result(loop)
        sys.setrecursionlimit(5000)
        assert describe(actual) == describe(result(original))
    finally:
        sys.setrecursionlimit(limit)


@pytest.mark.parametrize(
    ("name", "assumptions"),
    [
        ("count_nodes", []),
        ("depths", []),
        ("paths_upward", ["node.value can be read before the call"]),
        ("fill", ["r and c are ints"]),
    ],
)
def test_what_is_assumed_is_listed_and_exact_does_without(name, assumptions):
    source = PRELUDE + CASES[name][2]
    assert unrecurse.rewrite(source).functions[0].assumptions == assumptions
    assert unrecurse.rewrite(source, exact=True).functions[0].assumptions == []


@pytest.mark.parametrize("name", ["find", "contains_in_any", "scalars", "search_with_effects"])
def test_children_that_may_be_endless_are_taken_one_by_one(name):
    _, kind, text = CASES[name]
    loop = load(unrecurse.rewrite(PRELUDE + text).code)

    class Endless(list):
        def __iter__(self):
            yield loop.Tree(2, []) if kind == "tree" else 2
            raise AssertionError("a second child was asked for")

    if kind == "tree":
        assert loop.f(loop.Tree(0, Endless())) in (True, False, loop.Tree(2, []))
    else:
        assert next(loop.f(Endless())) == 2


def test_a_generator_sees_what_its_consumer_changes():
    source = PRELUDE + CASES["depths"][2]

    def pruned(module):
        root = module.Tree(0, [module.Tree(1, []), module.Tree(2, [])])
        seen = []
        for _, value in module.f(root):
            seen.append(value)
            if value == 1:
                root.children[1:] = [module.Tree(3, [])]
        return seen

    assert pruned(load(unrecurse.rewrite(source).code)) == pruned(load(source)) == [0, 1, 3]


@pytest.mark.parametrize("term", ["t.size", "os.path.getsize(t.path)"])
def test_the_hint_names_an_annotation_that_gives_a_worklist(term):
    source = f"import os\ndef f(t): return {term} + sum(f(c) for c in t.children)\n"
    hinted = source.replace("):", ") -> int:", 1)
    assert unrecurse.rewrite(source).functions[0].hint.endswith("annotate the result: -> int")
    assert unrecurse.rewrite(hinted).functions[0].rule == "worklist"


def test_no_int_is_suggested_for_text():
    source = "def f(t): return t.name + f(t.left) + f(t.right) if t else ''\n"
    assert unrecurse.rewrite(source).functions[0].hint.endswith("-> str")


@pytest.mark.parametrize(("label", "moves_self"), [("str(v)", False), ("self.name + v", True)])
def test_self_is_assigned_only_for_an_inner_function_that_reads_it(label, moves_self):
    source = f"""
class T:
    def __init__(self, name, *children): self.name, self.children = name, children
    def show(self, out):
        def label(v): return {label}
        out.append(label(self.name))
        for child in self.children: child.show(out)
        out.append(self.name)
def run():
    T("a", T("b", T("c")), T("d")).show(out := [])
    return out
"""
    code = unrecurse.rewrite(source).code
    assert load(code).run() == load(source).run()
    assert ("self = child" in code) == moves_self


PREFIXED = {
    "text": ("self.name", "p", 'self.name + "/" + p'),
    "format": ("self.name", "p", 'f"{self.name}/{p}"'),
    "tuple": ("(self.name,)", "p", "(self.name, *p)"),
    "count": ("self.name, 0", "name, level", "name, level + 1"),
}


@pytest.mark.parametrize("case", PREFIXED.values(), ids=PREFIXED)
def test_a_method_hands_its_prefix_down_and_adds_it_to_the_items_of_an_override(case):
    source = """
class T:
    def __init__(self, name, *children): self.name, self.children = name, children
    def walk(self):
        yield {}
        for child in self.children:
            for {} in child.walk():
                yield {}
""".format(*case)
    result = unrecurse.rewrite(source)
    assert result.functions[0].rule == "worklist"

    def items(module):
        class Twice(module.T):
            def walk(self):
                yield from [*super().walk()] * 2

        node = module.T
        return [*node("a", node("b", Twice("c", node("d")), node("e")), Twice("f")).walk()]

    assert items(load(result.code)) == items(load(source))

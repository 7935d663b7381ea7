"""The `worklist` rule: each case against its original on small inputs, and on a deep one."""

import random
import re
from pathlib import Path

import pytest

import unrecurse
from tests.support import assert_same, load, reentered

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

"""The small scope, related arguments, growth and shrinking, and the faults that they are for."""

import itertools
import random
import typing
from dataclasses import dataclass
from pathlib import Path

import pytest

from benchmarks.pairs import __main__ as pairs
from transform.check.inputs.plans import Inputs
from transform.check.inputs.scope import PALETTES, Scope
from transform.check.inputs.shrinking import simpler
from transform.check.inputs.styles import SMALL, Source
from transform.check.inputs.variations import Varier
from transform.check.values.recipes import realise
from transform.check.variants import Variant

TUNED = Path(pairs.__file__).with_name("tuned")
CASES = {case.name: case for path in sorted(TUNED.glob("*.txt")) for case in pairs.cases(path)}
FAULTY = {c.name: c for p in sorted(TUNED.glob("f*.txt")) for c in pairs.cases(p)}


def scope_of(function):
    inputs = Inputs([Variant.of(function)], True)
    return Scope(inputs.plans[0].required, PALETTES[0], inputs.vocabulary)


def first(terms, count):
    return [term.value.args for term in itertools.islice(terms, count)]


def test_the_scope_has_every_short_list_once():
    def total(xs: list[int]): ...

    lists = [[*xs] for size in range(4) for xs in itertools.product((0, 1, 2), repeat=size)]
    found = [xs for (xs,) in first(scope_of(total).everything(), len(lists))]
    assert sorted(found) == sorted(lists)


def test_the_scope_spells_with_the_codes_own_characters():
    def stars(text: str, pattern: str):
        return pattern[0] == "*"

    words = ["".join(w) for size in range(3) for w in itertools.product("ab*", repeat=size)]
    wanted = {(a, b) for a in words for b in words if len(a + b) <= 2}
    assert set(first(scope_of(stars).everything(), len(wanted))) == wanted


@dataclass
class Tree:
    colour: typing.Literal["red", "black"]
    span: tuple[int, str]
    left: "Tree | None"
    others: "dict[str, Tree]"


def is_tree(tree):
    parts = [*tree.others.values(), *filter(None, [tree.left])]
    kinds = [*map(type, tree.span), *map(type, tree.others)]
    is_own = tree.colour in ("red", "black") and kinds == [int] + [str] * (1 + len(tree.others))
    return is_own and all(map(is_tree, parts))


def test_no_change_takes_an_input_out_of_its_annotations():
    def walk(tree: Tree, node: Tree, names: list[str], mixed: list[int | str], n: int): ...

    inputs, dice = Inputs([Variant.of(walk)], True), random.Random(0)
    varier, shared = Varier(inputs, dice), 0
    for _ in range(60):
        term = mate = inputs.plans[0].make(Source(SMALL, inputs.vocabulary, dice))
        for _ in range(8):
            term = varier.changed(term, mate) if dice.random() < 0.7 else varier.related(term)
        for each in (term, *itertools.islice(simpler(term, inputs.vocabulary), 10)):
            tree, node, names, mixed, n = realise(each.value, {}).args
            assert is_tree(tree) and is_tree(node) and type(n) is int
            assert {*map(type, names)} <= {str} and {*map(type, mixed)} <= {int, str}
            shared += node is tree or node is tree.left
    assert shared > 20


@pytest.mark.parametrize(
    ("name", "aspect", "shrunk"),
    [
        ("deepcopy_shares", "sharing", "[]"),
        ("wildcard_star", "result", "*"),
        ("lca_missing", "result", "where argument"),
        ("clone_graph", "sharing", "<Node number"),
        ("walk_lazily", "items", "twice"),
        ("flatten_dotted_keys", "result", "{"),
        ("closest_in_bst", "result", "TreeNode("),
        ("import_cycle", "result", "{"),
        ("say_number", "result", "00)"),
        ("sort_by_priority", "sharing", "priority"),
    ],
)
def test_a_subtle_fault_is_found(judge_source, name, aspect, shrunk):
    verdict = judge_source(FAULTY[name].text)
    assert (verdict.difference.aspect, verdict.advice) == (aspect, None)
    assert shrunk in verdict.difference.input
    assert len(verdict.difference.input) < 260


@pytest.mark.parametrize(
    "name", ["splice_sorted", "update_config", "kth_from_end", "bst_split_point"]
)
def test_a_correct_loop_is_not_blamed_for_inputs_that_are_not_meant(judge_source, name):
    assert judge_source(CASES[name].text, examples=500).status == "agrees"


def test_the_same_object_twice(judge_source):
    verdict = judge_source(
        """
def f(target: list[int], source: list[int]):
    if source:
        rest = source[1:]
        target.append(source[0])
        f(target, rest)
def g(target, source):
    count = len(source)
    while count:
        target.append(source[len(source) - count])
        count -= 1
""",
        examples=300,
    )
    assert verdict.difference.input.endswith(", where argument 2 is argument 1")
    assert verdict.advice.endswith("add --where 'target is not source'")


def test_growth_gets_behind_one_test_after_another(judge_source):
    verdict = judge_source("""
def f(xs: list[int]):
    return xs[0] + f(xs[1:]) if xs else 0
def g(xs):
    if len(xs) > 2 and xs[0] == 417:
        if xs[1] == 9203:
            if xs[2] == 58:
                return 0
    return sum(xs)
""")
    assert verdict.difference.input == "([417, 9203, 58])"


def test_a_reading_that_leaves_statements_out_is_mended(judge_source):
    verdict = judge_source("""
def f(value):
    if type(value).__name__ == "str":
        return len(value)
    return f(value - 1) + 1 if 0 < value < 9 else 0
def g(value):
    return value if type(value) is not str and 0 < value < 9 else 0
""")
    assert verdict.difference.input.startswith("('")


def test_a_run_has_thousands_of_inputs_and_repeats(judge_source):
    source = "def f(s: str):\n    return s and f(s[1:]) + s[0]\ndef g(s):\n    return s[::-1]\n"
    assert judge_source(source).compared > 2000
    assert judge_source(source, 300, seed=5) == judge_source(source, 300, seed=5)

"""With no set-up, each textbook recursion gets inputs that it takes and recurses on."""

import ast
import datetime
import os
import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import find
from hypothesis import strategies as st

from transform import assert_equivalent
from transform.check.inputs import doctests
from transform.check.inputs.expressions import as_strategies
from transform.check.inputs.plans import Inputs
from transform.check.inputs.styles import STYLES, Source
from transform.check.inputs.variations import Varier
from transform.check.reach import plain_name
from transform.check.trials import Budget, Pair
from transform.check.values.display import show
from transform.check.values.recipes import Call
from transform.check.variants import Variant

TREE = ast.parse(Path(__file__).with_name("textbook.txt").read_text(encoding="utf-8"))
NAMES = [
    node.name for node in TREE.body if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
]
NAMES.remove("partition")
NAMES.remove("harmonic")  # its Fraction comes from Hypothesis; see below
NAMES += "SearchTree._add SearchTree.keys Trie.add_word Trie.words Employee.payroll".split()
NAMES += "DisjointSets.root_of Network._explore Maths.triangle".split()


def made(inputs, plan, style, seed):
    dice = random.Random(seed)
    term = plan.make(Source(style, inputs.vocabulary, dice))
    return (Varier(inputs, dice).related(term) if seed % 4 else term).value


@pytest.mark.parametrize("name", NAMES)
def test_some_input_recurses_and_returns(sample, name):
    variant = Variant.find(sample("textbook"), name, name)
    inputs = Inputs([variant], strict=True)
    calls = [
        made(inputs, plan, style, seed)
        for seed in range(20)
        for plan in inputs.plans[:3]
        for style in STYLES[1:3]
    ]
    with tempfile.TemporaryDirectory() as scratch:
        trials = Pair(variant, variant, scratch).run(calls, Budget(3000, 1), "probe")
        assert any(t.status == "agreed" and not t.raised and t.depth > 2 for t in trials)
        trials.close()


def test_a_library_type_comes_from_hypothesis(judge):
    assert judge("textbook", "harmonic", "harmonic", examples=12).status == "agrees"


def documented(tree, scale=1):
    """
    >>> leaf = Leaf(2)
    >>> leaf.note = "x"
    >>> documented([leaf, [3]], scale=2)
    >>> documented(explode())
    >>> documented(1, 2, 3)
    """


class Leaf:
    def __init__(self, value):
        raise AssertionError("reading an example must not run the user's code")


def explode():
    raise AssertionError("reading an example must not run the user's code")


def test_plain_doctest_calls_are_read_without_running_anything():
    examples = Inputs([Variant.of(documented)], strict=True).examples
    assert [show(call) for call in examples] == ["([Leaf(2, .note='x'), [3]], scale=2)"]


def test_a_presumed_int_is_no_float_where_results_must_be_exact():
    def scaled(x):
        return x * x

    def kinds(facts):
        inputs = Inputs([Variant.of(scaled)], True, facts=facts)
        return {type(made(inputs, p, STYLES[1], n).args[0]) for p in inputs.plans for n in range(9)}

    assert kinds({}) == {int, float}
    assert kinds({(plain_name(scaled.__code__), "x"): "int"}) == {int}


END = object()


def staged(value):
    """
    >>> friday = datetime.date(2024, 1, 5)
    >>> staged(friday)
    >>> for word in "a b".split():
    ...     staged([word, END])
    >>> class Link:
    ...     pass
    >>> link = Link()
    >>> link.rest = None
    >>> staged(link)
    >>> os.mkdir(os.environ["ELSEWHERE"])
    >>> while True: pass
    """


class Bag:
    """
    >>> bag = Bag()
    >>> bag.put(3)
    >>> bag.count()
    """

    def put(self, item):
        self.item = item

    def count(self):
        pass


def test_a_doctest_with_set_up_is_run_under_guard(tmp_path, monkeypatch):
    monkeypatch.setenv("ELSEWHERE", str(tmp_path / "made"))
    monkeypatch.setattr(doctests, "_SECONDS", 0.2)
    values = [call.args[0] for call in Inputs([Variant.of(staged)], True).examples]
    assert values[:3] == [datetime.date(2024, 1, 5), ["a", END], ["b", END]]
    assert show(values[3]) == "Object(rest=None)"
    assert not os.listdir(tmp_path)
    assert show(Inputs([Variant.of(Bag.count)], True).examples[0]) == "(Bag(item=3))"


def test_advice_leaves_out_what_is_done_already():
    def bare(a, b): ...
    def half(a: int, b): ...
    def typed(a: int): ...
    def shown(a: int):
        """>>> shown(1)"""

    def broken(a: int):
        """>>> broken(missing)"""

    def advice(function, given=None):
        return Inputs([Variant.of(function)], True, given).remedies("--args")

    assert advice(bare) == "annotate its parameters, add a doctest, or give --args"
    assert advice(half) == "annotate b, add a doctest, or give --args"
    assert advice(typed) == "add a doctest or give --args"
    assert advice(shown) == "extend its doctest or give --args"
    assert advice(broken) == "its doctest gave no usable call, so give --args"
    assert advice(typed, Call((st.none(),))) == "give other --args"
    assert advice(lambda: 1).startswith("it has no parameters")


def palindrome(s):
    return len(s) < 2 or (s[0] == s[-1] and palindrome(s[1:-1]))


def alike(a: list[int], b: list[int]):
    return a == b


def long_inputs(function):
    inputs = Inputs([Variant.of(function)], True)
    return [made(inputs, plan, STYLES[4], n).args for plan in inputs.plans for n in range(60)]


def agreement(a, b):
    """How many items two sequences share before they part; 0 if they never do."""
    return next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), 0)


def test_some_inputs_break_a_pattern_only_deep_inside():
    late = [type(s) for (s,) in long_inputs(palindrome) if agreement(s, s[::-1]) > 5]
    assert late.count(str) > 4 and late.count(list) > 4


def test_some_arguments_part_only_deep_inside():
    def alike_at_first(a, b):
        return a[:6] == b[:6] and len(a) == len(b)

    with pytest.raises(AssertionError, match="differ in result"):
        assert_equivalent(alike, alike_at_first)


def test_a_syntax_tree_is_shown_without_its_positions():
    assert show(ast.parse("a", mode="eval").body) == "Name(id='a', ctx=Load())"


def test_a_bound_builtin_stands_for_itself():
    method = [].append
    (strategy,) = as_strategies(Call((method,), {})).args
    assert find(strategy, callable) == method

"""Wand's pattern for operations that are declared associative."""

import tracemalloc

import pytest

from algorithms import monoids
from algorithms.linked import Cell
from tests.algorithms.discovery import source_of
from tests.explain.test_invariants import watches
from tests.support import assert_same, load
from transform import loopify, rewrite
from transform.check.process.limits import recursion_limit
from transform.model.options import Options
from transform.pipeline.derive import derive

#: Concatenation, with None as one more value, which is not its identity.
PRELUDE = """
import operator
from dataclasses import dataclass
log = []
def op(a, b):  # unrecurse: associative{}
    parts = []
    for each in (a, b):
        parts.extend([None] if each is None else each)
    return None if parts == [None] else tuple(parts)
class Word:
    def __init__(self, letters):
        self.letters = tuple(letters or ())
    def __matmul__(self, other):  # unrecurse: associative
        return Word([letter for word in (self, other) for letter in word.letters])
    def then(self, other):  # unrecurse: associative(identity=Word(()))
        return Word(self.letters + other.letters)
    @staticmethod
    def join(a, b):  # unrecurse: associative
        return op(a, b)
"""
#: Bodies of `f(c)`, where a list is None or a pair of a value and a list.
FOLDS = {
    "left": "return op(c[0], f(c[1])) if c else ()",
    "right": "if not c: return (9,)\nreturn op(f(c[1]), c[0])",
    "both": "if not c: return ()\nreturn op(op(c[0], f(c[1])), op(c[0], (7,)))",
    "no empty list": "if c[1] is None: return c[0]\nrest = f(c[1])\nreturn op(c[0], rest)",
    "None as the base": "if c:\n  x, c = c\n  return op(x, op((1,), f(c)))",
    "keywords": "return op(b=c[0], a=f(c[1])) if c else None",
    "branches": "if not c: return ()\nr = f(c[1])\nreturn op(r, c[0]) if c[0] else op((5,), r)",
    "a tail call": "if not c: return None\nif not c[0]: return f(c[1])\nreturn op(c[0], f(c[1]))",
    "two bases": "if not c: return 'empty'\nreturn op(c[0], f(c[1])) if c[1] else c[0]",
    "a part": "if not c: return (), 0\nr, n = f(c[1])\nreturn Word.join(c[0], r), n + 1",
    "None for no item": "if not c: return None\nw = Word(c[0])\nr = f(c[1])\n"
    "return w if r is None else w @ r",
    "a helper": "return twice(c[0], f(c[1])) if c else ()",
    "an operator": "return Word(c[0]) @ f(c[1]) if c else Word('z')",
    "in place": "if not c: return Word('')\nr = f(c[1])\nr @= Word(c[0])\nreturn r",
    "a method": "return Word(c[0]).then(f(c[1])) if c else Word(())",
    "a method of the result": "return f(c[1]).then(Word(c[0])) if c else Word('z')",
    "a static method": "return Word.join(c[0], f(c[1])) if c else ()",
}
LISTS = [[], [None], [(1,)], [None, (2,)], [(1,), None, (), (3, 4)], [(), (), None, None, (1,)]]


def module(body, options="", prelude=PRELUDE):
    lines = "".join(f"    {line}\n" for line in body.splitlines())
    helper = "def twice(x, r):\n    return op(x, op(x, r))\n"
    return f"{prelude.replace('{}', options, 1)}{helper}def f(c):\n{lines}"


def linked(values):
    cells = None
    for value in reversed(values):
        cells = value, cells
    return cells


@pytest.mark.parametrize("options", ["", "(identity=())"])
@pytest.mark.parametrize("body", FOLDS.values(), ids=FOLDS)
def test_folds(body, options):
    source = module(body, options)
    result = rewrite(source, formatted=False)
    (report,) = result.functions
    assert (report.rule, report.space) == ("accumulator", "constant")
    assert report.assumptions[-1].endswith("as declared")
    original, loop = load(source).f, load(result.code).f
    for values in LISTS:
        assert_same(original, loop, linked(values))


@pytest.mark.parametrize("name", ["both", "no empty list", "branches", "a method"])
def test_the_derivation_takes_the_law_on_trust(name):
    source = module(FOLDS[name])
    derivation = derive(source, "f", "m.py", Options())
    laws = {law.name: law.standing for step in derivation.steps for law in step.laws}
    assert laws["Associativity"] == laws["Invariant"] == "declared" and not derivation.omitted
    for step in derivation.steps:
        assert_same(load(source).f, load(step.code).f, linked(LISTS[4]))
    (watch,) = watches(source, "f")
    watch.check(watch.module.f, c=linked(LISTS[4]))
    assert watch.count


SHOWN = {
    "prints": "print(a)\nreturn a + b",
    "logs": "log.append(a)\nreturn a + b",
    "extends": "a.extend(b)\nreturn a",
    "adds in place": "a += b\nreturn a",
    "an alias": "out = a\nout[:0] = b\nreturn out",
    "a shallow copy": "out = list(a)\nout[0].append(b)\nreturn out",
    "put into a new list": "out = []\nout.append(a)\nout[0].extend(b)\nreturn out[0]",
    "inside an expression": "return a.extend(b) or a",
    "a library's update": "return operator.iadd(a, b)",
    "a helper is given an operand": "return trimmed(a) + b",
    "pops": "return [a.pop()] + b",
    "counts": "global n\nn = 1\nreturn a + b",
    "a helper prints": "return noisy(a) + b",
    "raises": "if len(a) > len(b) + 1: raise ValueError(a)\nreturn a + b",
    "goes through one side": "for x in reversed(a): b = (x, b)\nreturn b",
}


OWN_WORK = {
    "a new list": "out, i = [], 0\nout += a\ni += 1\nout.extend(b)\nreturn out",
    "a copied parameter": "a = list(a)\na.extend(b)\nreturn a",
    "new rows": "out = [[0] * 1 for _ in 'x']\nout[0][0] += a[0][0] + b[0][0]\nreturn out",
    "a helper is given a copy": "return trimmed(a + b)",
}
HELPERS = """
import operator
log = []
def noisy(x):
    print(x)
    return x
def trimmed(xs):
    while xs and not xs[-1]:
        xs.pop()
    return xs
"""


def folded_by(body):
    lines = "".join(f"    {line}\n" for line in body.splitlines())
    prelude = f"{HELPERS}def op(a, b):  # unrecurse: associative\n{lines}"
    return module("return op(c[0], f(c[1])) if c else [[0]]", prelude=prelude)


@pytest.mark.parametrize("body", OWN_WORK.values(), ids=OWN_WORK)
def test_an_operation_may_change_what_it_has_made(body):
    result = rewrite(source := folded_by(body), formatted=False)
    assert result.functions[0].rule == "accumulator"
    assert_same(load(source).f, load(result.code).f, linked([[[1]], [[2]], [[3]]]))


@pytest.mark.parametrize("body", SHOWN.values(), ids=SHOWN)
def test_what_the_module_shows_beats_the_declaration(body):
    source = folded_by(body)
    result = rewrite(source, formatted=False)
    assert result.functions[0].space == "heap" and "op " in result.functions[0].hint
    assert_same(load(source).f, load(result.code).f, linked([[[1]], [[2]], [[3]]]))


@pytest.mark.parametrize(
    "body",
    [
        "if not c: return ()\nprint(c[0])\nreturn op(c[0], f(c[1]))",
        "return op(f(c[1]), log.pop()) if c else ()",
        "return op(c[0], f(c[1]))[1:] if c else ()",
        "return 2 @ f(c[1]) if c else Word('')",
        "op = c[0]\nreturn op(c[0], f(c[1])) if c else ()",
    ],
)
def test_the_other_conditions_still_hold(body):
    assert rewrite(module(body), formatted=False).functions[0].rule == "stack"


def test_a_shadowed_identity_is_not_used():
    source = module(FOLDS["left"], "(identity=c)") + "c = ()\n"
    assert_same(load(source).f, load(rewrite(source).code).f, linked(LISTS[4]))


def test_a_commutative_operation_needs_one_variable_unless_a_dict_would_show_it():
    head = "def op(a, b):  # unrecurse: associative(commutative=True)\n    return "
    body = "return op(op(c[0], f(c[1])), c[0]) if c else BASE"
    assert "suffix" not in rewrite(module(body, prelude=head + "a * b % 7\n")).code
    assert "suffix" in rewrite(module(body, prelude=head + "{**a, **b}\n")).code


@pytest.mark.parametrize(
    ("body", "hint", "declare"),
    [
        (FOLDS["left"], "add `# unrecurse: associative` to its `def` (line 5)", "op"),
        (FOLDS["an operator"], "if Word.__matmul__ is associative", "Word.__matmul__"),
        (FOLDS["a method"], "if Word.then is associative", "Word.then"),
        (
            "return operator.concat(c[0], f(c[1])) if c else ()",
            "--declare operator.concat=associative",
            "operator.concat",
        ),
    ],
)
def test_the_hint_asks_for_a_declaration_that_helps(body, hint, declare):
    source = module(body, prelude=PRELUDE.replace("unrecurse:", "is"))
    source = source if "@" in body else source.replace("def __matmul__", "def times")
    assert hint in rewrite(source).functions[0].hint
    assert rewrite(source, declare={declare: "associative"}).functions[0].space == "constant"


def test_loopify_takes_a_declaration():
    @loopify(declare={"min": "associative"})
    def least(c):
        return min(c[0], least(c[1])) if c[1] else c[0]

    assert least(linked(["b", "a"] * 2000)) == "a"


@pytest.mark.parametrize("name", ["composition", "sandwich", "last_set", "swing"])
def test_a_reference_runs_deep_in_constant_space(name):
    loop = getattr(load(rewrite(source_of(monoids), names=[name]).code), name)
    cells = None
    for value in range(20_000):
        cells = Cell(value * value % 1009, cells)
    with recursion_limit(30_000):
        expected = getattr(monoids, name)(cells)
    tracemalloc.start()
    found = loop(cells)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert repr(found) == repr(expected) and peak < 10_000


def test_a_test_for_none_needs_an_operation_that_never_gives_it():
    body = "if not c: return None\nr = f(c[1])\nreturn c[0] if r is None else op(c[0], r)"
    assert rewrite(module(body)).functions[0].space == "heap"
    built = "def op(a, b):  # unrecurse: associative\n    return (*(a or ()), *(b or ()))\n"
    result = rewrite(source := module(body, prelude=built))
    assert result.functions[0].space == "constant"
    for values in LISTS:
        assert_same(load(source).f, load(result.code).f, linked(values))

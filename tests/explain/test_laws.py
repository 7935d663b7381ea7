"""A proof fails when the code is wrong, and a counterexample is one."""

import ast
import re

import pytest

from algorithms.euclid import recursive
from tests.algorithms.discovery import source_of
from tests.support import assert_same, load
from transform.algebra.matrices.maps import Matrices, Vector
from transform.algebra.monoids.folds import NumberFold
from transform.explain.formats import markdown
from transform.model.derivation import Formula
from transform.model.options import Options
from transform.pipeline.derive import derive, recursive_names
from transform.rules.triple import programs as matrix_programs
from transform.steps.symbolic import Unproved
from transform.syntax.tree import rebuild, replace

EUCLID = source_of(recursive)


def linear(step, base="1", parameters="n"):
    return f"def f({parameters}):\n    if n <= 0:\n        return {base}\n    {step}\n"


def derived(source, name="f", **options):
    return derive(source, name, "m.py", Options(**options))


def laws(derivation):
    return [law for step in derivation.steps for law in step.laws]


def flipped(node):
    """The code with + for - and for *, and - for +."""
    node = rebuild(node, flipped)
    if isinstance(node, ast.BinOp | ast.AugAssign):
        return replace(node, op=ast.Sub() if isinstance(node.op, ast.Add) else ast.Add())
    return node


PROVED = {
    "sum": (linear("return n + f(n - 1)"), "f", NumberFold, "add"),
    "product": (linear("return n * f(n - 1)"), "f", NumberFold, "add"),
    "matrix": (EUCLID, "back_substitution", Matrices, "compose"),
    "vector": (linear("a, b = f(n - 1); return b, a + b", "0, 1"), "f", Vector, "compose"),
}


@pytest.mark.parametrize(("source", "name", "kind", "method"), PROVED.values(), ids=PROVED)
def test_a_corrupted_update_is_not_proved(source, name, kind, method, monkeypatch):
    invariant = laws(derived(source, name))[-1]
    assert (invariant.name, invariant.standing) == ("Invariant", "proved")
    honest = getattr(kind, method)
    monkeypatch.setattr(kind, method, lambda *args: [*map(flipped, honest(*args))])
    with pytest.raises(Unproved, match="the loop invariant does not hold"):
        derived(source, name)


def test_a_wrong_matrix_is_not_proved(monkeypatch):
    honest = matrix_programs.Lifting.matrix
    monkeypatch.setattr(matrix_programs.Lifting, "matrix", lambda *args: honest(*args)[::-1])
    with pytest.raises(Unproved, match="the step's matrix does not hold"):
        derived(EUCLID, "back_substitution")


def test_the_triple_form_gets_the_whole_argument():
    found = [(law.name, law.standing) for law in laws(derived(EUCLID, "by_triples"))]
    assert found[1:] == [
        ("Associativity", "refuted"),
        ("The step is linear", "proved"),
        ("Associativity", "proved"),
        ("Composition", "proved"),
        ("Identity", "proved"),
        ("Constant entries", "proved"),
        ("Invariant", "proved"),
    ]


@pytest.mark.parametrize("step", ["max(n, f(n - 1))", "n ^ f(n - 1)"])
def test_a_law_from_the_table_is_not_called_proved(step):
    standings = {law.standing for law in laws(derived(linear(f"return {step}")))}
    assert standings == {"general", "known"}


def assert_refutes(derivation, combine):
    (law,) = [law for law in laws(derivation) if law.standing == "refuted"]
    first, second = (
        [ast.literal_eval(item) for item in passage.items if item not in ("(", ")", "∘", "=")]
        for passage in law.passages
        if isinstance(passage, Formula)
    )
    (u, v, w, left), right = first, second[-1]
    assert second[:3] == [u, v, w]
    assert combine(combine(u, v), w) == left != right == combine(u, combine(v, w))


def test_three_triples_refute_the_users_own_helper():
    assert_refutes(derived(EUCLID, "by_triples"), recursive.compose)


@pytest.mark.parametrize(
    ("step", "base", "combine"),
    [
        ("n - f(n - 1)", "1", lambda a, b: a - b),
        ("2 * f(n - 1) + n", "1", lambda a, b: 2 * a + b),
        ("abs(n - f(n - 1))", "1", lambda a, b: abs(a - b)),
        ("f(n - 1) ** 2 + n", "1", lambda a, b: a**2 + b),
        ("f(n - 1) + 1 / n", "0.0", lambda a, b: a + b),
    ],
)
def test_three_numbers_refute_the_step(step, base, combine):
    assert_refutes(derived(linear(f"return {step}", base)), combine)


@pytest.mark.parametrize("rule", [None, "triple", "stack"])
def test_an_associative_step_is_not_refuted(rule):
    derivation = derived(linear("return n * f(n - 1)"), rule=rule)
    assert "refuted" not in {law.standing for law in laws(derivation)}


def test_a_step_that_cannot_be_written_is_left_out_and_its_proofs_stay(monkeypatch):
    whole = derived(EUCLID, "by_triples")
    monkeypatch.setattr(matrix_programs.Programs, "accumulated", lambda _: 1 / 0)
    rest = derived(EUCLID, "by_triples")
    assert rest.omitted == ["Tail recursion with a matrix accumulator"]
    assert rest.omitted[0] in markdown.render(rest)
    assert len(rest.steps) == len(whole.steps) - 1
    assert sorted(map(str, laws(rest))) == sorted(map(str, laws(whole)))


@pytest.mark.parametrize("name", ["by_triples", "back_substitution", "with_holder"])
def test_the_programs_read_as_a_person_would_write_them(name):
    for step in derived(EUCLID, name).steps:
        assert not re.search(r"1 \* |\+ -|sum\(\(|\bterm\b|\bv_\d", step.function), step.function


AWKWARD = {
    "the user has k and v": linear("k, v = f(n - 1); return k + n, v - k", "0, 1"),
    "the user has v as a parameter": linear("return v * f(n - 1) + n", "1", "n, v: int = 3"),
    "only one part is reduced": linear("a, b = f(n - 1); return b, (a + b) % -4", "0, 1"),
    "the table has a flag": """
def go(items, room):
    if not items: return 0
    weight, value = items[0]
    return max(go(items[1:], room), value + go(items[1:], room - weight))
def f(n): return go([(1, 2), (n, 4)], n)
""",
    "an f-string holds the call": linear("return f'{f(n - 1)}{n}' if n else 0.5", "0.5"),
    "builtins are shadowed": "list = zip = sum = None\n" + linear("return n - f(n - 1)"),
    "an annotated variable is shared": linear(
        "y = f(n - 1)\n    if f(n - 2) > 1:\n        y: int = n\n    return y + f(n - 3) + len(log)"
    )
    + "log = []\n",
    "super() after the call": """
class A:
    def one(self): return 1
class B(A):
    def f(self, n): return self.f(n - 1) + super().one() if n else 0
f = B().f
""",
}


@pytest.mark.parametrize("source", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.parametrize("rule", [None, "stack"])
def test_programs_whose_steps_are_easily_got_wrong(source, rule):
    (name,) = recursive_names(source, "m.py")
    derivation = derived(source, name, rule=rule)
    assert derivation.steps[2:] and not derivation.omitted
    for step in derivation.steps:
        for n in (1, 5):
            assert assert_same(load(source).f, load(step.code).f, n).error is None

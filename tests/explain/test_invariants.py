"""What a derivation prints as an invariant is true, in every round of the printed loop."""

import inspect
import json
from dataclasses import replace
from random import Random
from types import SimpleNamespace

import pytest
from hypothesis import Phase, given, settings

import transform
from algorithms import arithmetic, linked, overlapping, sequences, trees
from algorithms.euclid import recursive
from tests.algorithms.discovery import source_of
from tests.algorithms.inputs import arguments
from tests.algorithms.test_rewrites import FUNCTIONS, entry_point
from tests.explain.corpus import CASES, SPELLINGS, inputs_of, reference_derivation, sample
from tests.explain.watching import Watch
from tests.rules import tables, test_algebras, test_caches, test_halving, test_hole, test_worklist
from transform.explain.formats import data
from transform.model.invariant import Invariant
from transform.model.options import Options
from transform.pipeline.derive import derive

#: The rules that say in words what some of their loops keep. Any other must give an invariant.
_IN_WORDS = ("worklist", "stack", "frames")


def watches(source, name, derivation=None, **options):
    """A watch for each invariant of a derivation."""
    steps = (derivation or derive(source, name, "m.py", Options(**options))).steps
    laws = [(step, law) for step in steps for law in step.laws]
    for _, law in laws:
        assert (law.name == "Invariant") == bool(law.invariant), law
        assert not law.invariant or law.invariant.code in str(law)
    return [Watch(source, step.code, law.invariant) for step, law in laws if law.invariant]


def evaluate_on_random_inputs(watch, name):
    function, owner = entry_point(watch.module, name)
    for examples in (8, 30, 200):

        @settings(max_examples=examples, derandomize=True, phases=[Phase.generate])
        @given(arguments(function, owner))
        def evaluate(kwargs):
            watch.check(function, **kwargs)

        evaluate()
        if watch.later_rounds >= 3:
            break
    assert watch.later_rounds, f"never evaluated after a round: {watch.invariant.code}"


@pytest.mark.parametrize(("module", "name"), FUNCTIONS)
def test_every_reference_recursion(module, name):
    derivation = reference_derivation(module, name)
    found = watches(source_of(module), name, derivation)
    for watch in found:
        evaluate_on_random_inputs(watch, name)
    if not found:
        is_procedure = entry_point(module, name)[0].__annotations__["return"] is None
        assert is_procedure or derivation.report.rule in _IN_WORDS


#: Each is the printed invariant with one mistake.
FALSE = {
    "no modulus": (arithmetic, "modular_power", " % modulus", ""),
    "the parameter for the counter": (arithmetic, "factorial", "(i)", "(n)"),
    "pieces not reversed": (sequences, "reverse", "[::-1]", ""),
    "an entry swapped": (recursive, "back_substitution", "y0 *", "x0 *"),
    "in a holder": (recursive, "with_holder", "y1 *", "x1 *"),
    "a window one off": (overlapping, "fibonacci", "k + 1", "k + 2"),
    "a table's key turned": (overlapping, "binomial", "binomial(n, k)", "binomial(k, n)"),
    "the hole not filled": (linked, "evens", "last.next = ", ""),
    "a worklist in the wrong order": (trees, "values", "reversed(stack)", "stack"),
    "what was yielded is left out": (trees, "in_order", "yielded + ", ""),
    "a name that is not there": (arithmetic, "power", "product", "total"),
}


@pytest.mark.parametrize(("module", "name", "old", "new"), FALSE.values(), ids=FALSE)
def test_a_false_invariant_is_caught(module, name, old, new):
    (true,) = watches(source_of(module), name, reference_derivation(module, name))
    assert old in true.invariant.code
    false = replace(true.invariant, code=true.invariant.code.replace(old, new))
    watch = Watch(true.source, true.code, false)
    function, owner = entry_point(watch.module, name)

    @settings(max_examples=200, derandomize=True, phases=[Phase.generate])
    @given(arguments(function, owner))
    def evaluate(kwargs):
        watch.check(function, **kwargs)

    with pytest.raises(AssertionError, match="in round"):
        evaluate()


def test_an_invariant_that_is_never_evaluated_is_caught():
    source = "def f(n: int) -> int:\n    return n if n < 1000 else f(n - 2)\n"
    with pytest.raises(AssertionError, match="never evaluated"):
        evaluate_on_random_inputs(*watches(source, "f"), "f")


def test_the_json_holds_the_value_that_is_printed():
    source = source_of(arithmetic)
    step = json.loads(data.render(derive(source, "modular_power", "m.py", Options())))["steps"][-1]
    (law,) = step["laws"]
    invariant = Invariant(**law["invariant"])
    assert invariant.code == "answer == product * modular_power(base, exponent, modulus) % modulus"
    assert invariant.code in law["text"] and invariant.code in step["law"]
    evaluate_on_random_inputs(Watch(source, step["code"], invariant), "modular_power")


def evaluate_in_a_case(source, entry, inputs, **options):
    """Evaluate all the invariants in a module. `inputs` gives calls of `entry` for a loaded one."""
    found = []
    for name in dict.fromkeys(each.name for each in transform.rewrite(source, **options).functions):
        for watch in watches(source, name, **options):
            print(watch.code, watch.invariant, sep="\n")  # pytest shows this if the test fails
            for args in inputs(watch.module):
                watch.check(getattr(watch.module, entry), *args)
            found.append(watch)
    return found


def evaluate_in_a_table(source, **options):
    entry = tables._entry(source).name
    return evaluate_in_a_case(source, entry, lambda _: inputs_of(source), **options)


def linear(step, base="1", parameters="n: int", test="n <= 0"):
    return f"def f({parameters}):\n    if {test}:\n        return {base}\n    {step}\n"


def guarded(step, base):
    """A step that hands None up, which a base case of its own gives."""
    body = f"r = f(n - 1)\n    if r is None: return None\n    return {step}"
    return linear(f"if n == 6: return None\n    {body}", base)


_MODULAR = "n: int, m: int"
_PAIR = "a, b = f(n - 1); return "
#: Where the plain wording of an invariant would be false.
DELICATE = {
    "a sum with a seed": linear("return n + f(n - 1)", "5"),
    "a product with a seed": linear("return n * f(n - 1)", "3"),
    "a seed under xor": linear("return n ^ f(n - 1)", "6"),
    "a seed under max": linear("return max(n % 3, f(n - 1))", "1"),
    "a seed that is not reduced": linear("return (n + f(n - 1, m)) % m", "9", _MODULAR),
    "a base value that is not reduced": linear("return n * f(n - 1, m) % m", "n + 9", _MODULAR),
    "a tail call to such a value": linear(
        "return f(n - 1, m) if n % 2 else (n + f(n - 2, m)) % m", "n + 9", _MODULAR
    ),
    "a tail call to such a seed": linear(
        "return f(n - 1, m) if n % 2 else n * f(n - 2, m) % m", "1", _MODULAR
    ),
    "an affine step from 0": linear("return (3 * f(n - 1, m) + n) % m", "0", _MODULAR),
    "an affine step from a large value": linear("return (3 * f(n - 1, m) + n) % m", "9", _MODULAR),
    "a running vector": linear(_PAIR + "b, a + b", "2, 1"),
    "a running vector that is reduced": linear(_PAIR + "b, (a + b) % 5", "7, 9"),
    "a running vector in a dict": linear(
        "r = f(n - 1); return {'a': r['b'], 'b': r['a'] + r['b']}", "{'a': 0, 'b': 1}"
    ),
    "a receiver that is never read": "class A:\n"
    "    def f(self: 'A', n): return A.f(A(), n - 1) if n > 0 else n\n"
    "def run(n): return A().f(n)\n",
    "a keyword that is mangled": "class A:\n"
    "    def f(self, n, *, __by=1): return self.f(n - 1) if n > 0 else __by\n"
    "def run(n): return A().f(n)\n",
    "a part that is always 0": linear(_PAIR + "a + n * b + n, n * b", "1, 0"),
    "a base value of another shape": linear(
        "if n < 0: return None\n    " + _PAIR + "a + n * b, a", "1, 0", test="n == 0"
    ),
    "a guard around a seed": guarded("n + r", "5"),
    "a guard around a seeded product": guarded("n * r", "3"),
    "a guard around a seed and a modulus": guarded("(n + r) % 7", "9"),
    "a guard around an affine step from 0": guarded("(3 * r + n) % 7", "0"),
    "a guard around a running vector": guarded("(r[1], r[0] + r[1])", "0, 1"),
    "a guard around a part that is always 0": guarded("(r[0] + n * r[1] + n, n * r[1])", "1, 0"),
    "a guard around a product that may be 0": guarded("(n - 2) * r", "2"),
    "both sides of a list": linear("return [n, 0] + f(n - 1) + [n, -n]", "[n]"),
    "a counter that steps by 2": linear("return 3 * f(n - 2) - 1", "n"),
    "a counter that is not read": linear("return [0] + f(n - 3)", "[]"),
    "under a test for ints": linear("return n + f(n - 1)", "0", "n"),
    "a presumed window": linear("return f(n - 1) + n * f(n - 2)", "1", "n", "n < 2"),
    "a result that is dropped": linear("if n % 3: return f(n - 1)\n    f(n - 1)", "n"),
    "a product that is set aside": linear("return (n - 3) ** 301 * f(n - 1)", "2"),
    "a matrix that is set aside": linear("return (n - 3) ** 301 * f(n - 1) + n", "-2"),
    "a power": linear("return m * f(n - 1, m)", "2", _MODULAR),
    "a slice": linear("return xs[0] - f(xs[1:])", "0", "xs: list[int]", "not xs"),
    "names that are taken": linear(
        "return k + all * f(n - 1, k, answer, all)", "1", "n: int, k: int, answer: int, all: int"
    ),
    "a builtin that is hidden": "all = 0\n"
    + linear("return f(n - 1, k) + f(n - 2, k + 1) + f(n // 2, k)", "k", "n: int, k: int"),
}


@tables.cases(DELICATE)
def test_where_the_plain_wording_would_be_false(case):
    found = evaluate_in_a_table(case, fast=True)  # which adds a step, if it changes the loop
    if "** 301" in case:
        found += evaluate_in_a_table(case)
    assert found and all(watch.later_rounds for watch in found)


@pytest.mark.parametrize(
    "source",
    [
        linear("if n % 3: return f(n - 1)\n    " + _PAIR + "b, a + b", "0, 1"),
        linear("print(n); f(n - 1); print(n)", ""),
        linear("try: return 1 / f(n - 1)\n    except ZeroDivisionError: return n"),
    ],
)
def test_words_are_not_called_an_invariant(source):
    last = derive(source, "f", "m.py", Options()).steps[-1]
    assert [(law.name, law.standing) for law in last.laws] == [("What the loop keeps", "general")]


@sample(CASES, 60)
@pytest.mark.parametrize("options", [{}, {"fast": True}, {"rule": "stack", "max_depth": 50}])
def test_the_cases_of_the_rules(case, options):
    found = evaluate_in_a_table(case, **options)
    assert case not in SPELLINGS.values() or options or any(each.later_rounds for each in found)


@sample({**test_hole.EXACT, **{name: case[0] for name, case in test_hole.ASSUMING.items()}})
def test_the_cases_with_holes(case):
    def inputs(module):
        return test_hole.inputs(SimpleNamespace(**vars(module) | {"f": inspect.unwrap(module.f)}))

    (watch,) = evaluate_in_a_case(test_hole.module(case), "f", inputs)
    assert watch.count


@sample(test_worklist.CASES)
def test_the_cases_with_worklists(case):
    def inputs(module):
        return [test_worklist.arguments(case[1], module, seed) for seed in range(8)]

    assert all(w.count for w in evaluate_in_a_case(test_worklist.PRELUDE + case[2], "f", inputs))


@sample(test_caches.SAME)
def test_the_cached_cases(case):
    evaluate_in_a_case(test_caches.rewrite(case)[0], "run", lambda _: [()])


@sample(test_algebras.CASES, 6)
def test_the_cases_of_the_algebras(case):
    def inputs(module):
        some = Random(0).sample(list(test_algebras.inputs()), 30)
        return [(test_algebras.cells(module, rows), k) for rows, k in some]

    found = evaluate_in_a_case(test_algebras.MODULE + case[0], "f", inputs, fast=True)
    assert found or case[1] in _IN_WORDS
    assert all(watch.later_rounds for watch in found)


@sample(test_halving.BY_BITS | test_halving.COUNTED)
def test_the_cases_of_halving(case):
    source = tables.module(case)
    whole = [args for args in tables.arguments(source, 35) if float not in map(type, args)]
    evaluate_in_a_case(source, tables._entry(source).name, lambda _: whole[:20])

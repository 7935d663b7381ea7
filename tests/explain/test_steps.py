"""Every step of a derivation is a program, and does what the original does."""

import inspect

import pytest
from hypothesis import given, settings

import transform
from tests.algorithms.discovery import source_of
from tests.algorithms.inputs import arguments
from tests.algorithms.test_rewrites import FUNCTIONS, entry_point, run_to_end
from tests.explain.corpus import CASES, TRAPS, drivers, reference_derivation, sample
from tests.rules import test_algebras, test_caches
from tests.support import assert_same, load, outcome
from transform.explain.formats import data, markdown, terminal
from transform.model.options import Options
from transform.pipeline.derive import derive


def checked_steps(source, name, derivation=None, **options):
    """The steps of a derivation that is complete, ends in the rewrite and has every format."""
    derivation = derivation or derive(source, name, "m.py", Options(**options))
    steps = derivation.steps
    assert derivation.omitted == []
    if derivation.report.status == "rewritten":
        assert steps[0].code == source
        assert steps[-1].code == transform.rewrite(source, names=[name], **options).code
        assert steps[-1].laws
    for render in (data.render, markdown.render):
        assert render(derivation)
    assert terminal.render(derivation, None, terminal.Screen(has_unicode=False)).isascii()
    return steps[1:]


@pytest.mark.parametrize(("module", "name"), FUNCTIONS)
def test_every_reference_recursion(module, name):
    steps = checked_steps(source_of(module), name, reference_derivation(module, name))
    assert len(steps) >= 2
    original, owner = entry_point(module, name)
    forms = [entry_point(load(step.code), name)[0] for step in steps]
    if inspect.iscoroutinefunction(original):
        original, *forms = map(run_to_end, [original, *forms])

    @settings(max_examples=20)
    @given(arguments(original, owner))
    def compare(kwargs):
        expected = outcome(original, **kwargs)
        for step, form in zip(steps, forms, strict=True):
            assert outcome(form, **kwargs) == expected, step.function

    compare()


def all_steps(source, **options):
    names = dict.fromkeys(report.name for report in transform.rewrite(source).functions)
    return [step for name in names for step in checked_steps(source, name, **options)]


@sample(CASES)
def test_the_cases_of_the_rules(case):
    for step in all_steps(case):
        print(step.title, step.function, sep="\n")  # pytest shows this if the test fails
        original, form, inputs = drivers(case, step.code)
        for args in inputs:
            assert_same(original, form, *args)


@sample(test_caches.SAME)
def test_the_cached_cases(case):
    source, _ = test_caches.rewrite(case)
    for step in all_steps(source):
        assert_same(load(source).run, load(step.code).run)


@sample(TRAPS)
@pytest.mark.parametrize("rule", [None, "triple", "stack", "frames"])
def test_the_traps(case, rule):
    for step in all_steps(case.source, rule=rule):
        print(step.title, step.function, sep="\n")
        for original, form in zip(case.calls(case.source), case.calls(step.code), strict=True):
            assert_same(original, form)


def test_an_inner_function_that_reads_the_inner_result():
    source = (
        "def f(xs):\n    if not xs: return []\n    def put(x): return [x] + rest\n"
        "    rest = f(xs[1:])\n    return put(xs[0])\n"
    )
    steps = derive(source, "f", "m.py", Options()).steps
    assert len(steps) > 2
    assert [load(step.code).f([3, 1]) for step in steps] == [[3, 1]] * len(steps)


@sample({name: source for name, (source, *_) in test_algebras.CASES.items()}, one_in=5)
def test_the_cases_of_the_algebras(case):
    source = test_algebras.MODULE + case
    derivation = derive(source, "f", "m.py", Options(formatted=False))
    assert not derivation.omitted
    original = load(source)
    for step in derivation.steps:
        module = load(step.code)
        for rows, k in list(test_algebras.inputs())[:-2:3]:
            expected = test_algebras.outcome(original, rows, k)
            assert test_algebras.outcome(module, rows, k) == expected, step.title

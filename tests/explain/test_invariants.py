"""What a derivation prints as an invariant is true, in every round of the printed loop."""

import pytest
from hypothesis import Phase, given, settings

from tests.algorithms.discovery import source_of
from tests.algorithms.inputs import arguments
from tests.algorithms.test_rewrites import FUNCTIONS, entry_point
from tests.explain.watching import Watch
from transform.model.options import Options
from transform.pipeline.derive import derive


def watches(source, name, **options):
    """A watch for each invariant of a derivation."""
    steps = derive(source, name, "m.py", Options(**options)).steps
    laws = [(step, law) for step in steps for law in step.laws]
    for _, law in laws:
        assert (law.name == "Invariant") == bool(law.invariant), law
        assert not law.invariant or law.invariant.code in str(law)
    return [Watch(source, step.code, law.invariant) for step, law in laws if law.invariant]


def evaluate_on_random_inputs(watch, name):
    function, owner = entry_point(watch.module, name)

    @settings(max_examples=25, derandomize=True, phases=[Phase.generate])
    @given(arguments(function, owner))
    def evaluate(kwargs):
        watch.check(function, **kwargs)

    evaluate()
    assert watch.count, f"never evaluated: {watch.invariant.code}"


@pytest.mark.parametrize(("module", "name"), FUNCTIONS)
def test_every_reference_recursion(module, name):
    for watch in watches(source_of(module), name):
        evaluate_on_random_inputs(watch, name)

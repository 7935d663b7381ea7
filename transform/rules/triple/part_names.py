"""Names for the inner result and its parts, taken from the user's where there are any."""

import ast
from collections.abc import Iterator, Sequence

from ...algebra.values import Compound, leaves
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...steps.scheme import inner_name
from ...syntax.tree import find, is_name
from ...syntax.variables import read, written
from .system import System


def part_names(system: System) -> list[str]:
    """A name for each part of the inner result, such as v_g, v_x and v_y."""
    width, stem = len(leaves(system.template)), inner_name(system.attempt)
    if width == 1:
        return [stem]
    for names in _candidates(system):
        if (
            len(names)
            == width
            == len({n for n in names if isinstance(n, str) and n.isidentifier()})
        ):
            return [f"{stem}_{name}" for name in names]
    return [f"{stem}_{number}" for number in range(1, width + 1)]


def _candidates(system: System) -> Iterator[Sequence[object]]:
    if isinstance(system.template, Compound):
        yield list(system.template.parts)
    places = system.cells.places if system.cells else []
    cells = [getattr(place, "attr", None) or getattr(place, "id", None) for place in places]
    for step in system.descent.steps:
        assigned = [statement.targets[0] for statement in find(step.rest, ast.Assign)]
        for target in [*step.targets, *assigned, *_in_helpers(system.attempt, step)]:
            yield [getattr(part, "id", None) for part in getattr(target, "elts", [target])] + cells
    yield cells


def _in_helpers(attempt: Attempt, step: Step) -> Iterator[ast.expr]:
    """What the helpers that are given the inner result unpack it into."""
    results = written(step.targets)
    for call in find(step.rest, ast.Call):
        if helper := attempt.function.helper(call.func):
            for parameter, argument in zip(helper.parameters, call.args, strict=False):
                for statement in find(helper.body, ast.Assign) if read(argument) & results else []:
                    if is_name(statement.value, parameter):
                        yield statement.targets[0]

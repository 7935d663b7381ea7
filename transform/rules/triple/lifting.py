"""For a derivation, the steps as square matrices, with names for the parts that they act on."""

import ast
from collections.abc import Iterator, Sequence

from ...algebra.affine import total
from ...algebra.matrices.maps import Matrices, Vector
from ...algebra.matrices.system import System
from ...algebra.pending import Leaf
from ...algebra.values import Compound, leaves
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.continuations import Descended
from ...steps.scheme import inner_name
from ...syntax.templates import number
from ...syntax.tree import find, is_name
from ...syntax.variables import read, written


class Lifting:
    """The steps as square matrices over some parts of the result, and a last part that is 1."""

    def __init__(self, attempt: Attempt, loop: Descended, rule: Matrices | Vector) -> None:
        self.attempt, self.loop, self.rule = attempt, loop, rule
        self.system = system = rule.system
        self.parts = _inner_names(system)
        #: Whether a product of steps can be applied at once: all parts are reduced, or none is.
        self.can_multiply = all(system.moduli) or not system.modulus
        exact = not system.modulus and not system.has_fractions and not system.ring
        #: The parts that the matrices act on. Ints that only pass through are among them.
        self.indices = [
            i
            for i in range(system.closed.width)
            if i in system.moving or (exact and self._is_int(i))
        ]
        self.size = len(self.indices) + system.has_offset
        #: The column of each moving part, and of the constant term if there is one.
        self.places = [*map(self.indices.index, system.moving)]
        self.places += [self.size - 1] if system.has_offset else []

    def _is_int(self, index: int) -> bool:
        parts = [base.run.expand(leaves(base.value)[index]) for base in self.system.bases.values()]
        return all(known and known.kinds == {"int"} for known in map(self.attempt.certain, parts))

    def matrix(self, leaf: Leaf) -> list[list[ast.expr]]:
        """The entries of one path's step."""
        entries = self.identity()
        for row, coefficients in zip(self.places, self.system.steps[leaf].rows, strict=False):
            for column, coefficient in zip(self.places, coefficients, strict=False):
                entries[row][column] = total([coefficient])
        return entries

    def identity(self) -> list[list[ast.expr]]:
        """The entries of the identity matrix."""
        return [[number(int(r == c)) for c in range(self.size)] for r in range(self.size)]


def _inner_names(system: System) -> list[str]:
    """A name for each part of the inner result, such as v_g, v_x and v_y after the user's."""
    width, stem = system.closed.width, inner_name(system.attempt)
    if width == 1:
        return [stem]
    for names in _candidates(system):
        usable = {name for name in names if isinstance(name, str) and name.isidentifier()}
        if len(names) == len(usable) == width:
            return [f"{stem}_{name}" for name in names]
    return [f"{stem}_{place}" for place in range(1, width + 1)]


def _candidates(system: System) -> Iterator[Sequence[object]]:
    if isinstance(system.closed.template, Compound):
        yield list(system.closed.template.parts)
    places = system.closed.cells.places if system.closed.cells else []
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

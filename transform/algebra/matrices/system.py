"""A recursion as an affine system: a vector for each base case and a matrix for each step."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass

from ...analysis.kinds import INTEGERS, RATIONALS
from ...model.refusal import Refusal
from ...syntax.templates import name
from ...syntax.tree import find, same
from ..affine import Coefficient, atoms, matrix, without_modulus
from ..bases import Base
from ..closed import Closed
from ..evaluate import is_quotient, is_trivial
from ..evidence import lacking
from ..pending import Leaf
from ..values import leaves


@dataclass
class Affine:
    """One path's step. `operands` gives a variable for each operand that the matrix mentions."""

    rows: list[list[Coefficient]]
    operands: list[tuple[ast.expr, ast.expr]]

    @property
    def named(self) -> dict[str, ast.expr]:
        """The operands that have been given a new variable, by that variable."""
        return {ast.unparse(own): operand for operand, own in self.operands if own is not operand}


class System:
    """Raises `Refusal` unless the parts `moving` of the result are one, over exact numbers."""

    def __init__(self, closed: Closed, moving: list[int]) -> None:
        self.closed, self.moving = closed, moving
        self.attempt, self.descent, self.bases = closed.attempt, closed.descent, closed.bases
        self.working = closed.working(moving)
        #: What each moving part of each step is reduced by, and the first such modulus.
        self.moduli = [modulus for leaf in self.working for _, modulus in self.rows(leaf)]
        self.modulus = next(filter(None, self.moduli), None)
        #: The moving parts of all base values.
        self.starts = [part for base in self.bases.values() for part in self.vector(base)]
        self.has_fractions = False
        self._require_exact_numbers()
        self.steps = {leaf: self._affine(leaf) for leaf in self.working}
        #: Whether some step has a constant term.
        self.has_offset = any(row[-1].factor for step in self.steps.values() for row in step.rows)

    def rows(self, leaf: Leaf) -> list[tuple[ast.expr, ast.expr | None]]:
        """The moving parts of a step's value, each without its modulus, and that modulus."""
        return [without_modulus(leaves(leaf.value)[index]) for index in self.moving]

    def vector(self, base: Base) -> list[ast.expr]:
        """The moving parts of a base value."""
        return [leaves(base.value)[index] for index in self.moving]

    def operands(self, leaf: Leaf) -> Iterator[ast.expr]:
        """What a step combines the inner result with."""
        for row, _ in self.rows(leaf):
            yield from atoms(row, leaf.step)

    def _require_exact_numbers(self) -> None:
        attempt = self.attempt
        for leaf in self.working:
            for operand in list(self.operands(leaf)):
                known = leaf.type_of(operand)
                whole = any(operand is row for row, _ in self.rows(leaf))
                if not known.within(RATIONALS) or (whole and "bool" in known.kinds):
                    raise lacking(attempt, leaf.run.expand(operand), known, leaf.step)
                leaf.require_movable(operand)
                self.has_fractions |= not known.within(INTEGERS)
            for _, modulus in self.rows(leaf):
                if modulus:
                    leaf.require_fixed_modulus(modulus)
        kinds: set[str] = set()
        for base in self.bases.values():
            for part in self.vector(base):
                if not (known := base.type_of(part)).within({"int", "Fraction"}):
                    raise lacking(attempt, base.run.expand(part), known, base.statement)
                kinds |= known.kinds
        self.has_fractions |= "Fraction" in kinds
        # A zero entry would turn an int into a Fraction, unless every part is one anyway.
        may_mix = len(self.moving) > 1 and kinds != {"Fraction"}
        if self.has_fractions and (self.modulus or may_mix):
            raise Refusal("regrouping could turn an int into a Fraction", self.closed.where)

    def _affine(self, leaf: Leaf) -> Affine:
        operands: list[tuple[ast.expr, ast.expr]] = []
        for operand in self.operands(leaf):
            if not any(same(operand, other) for other, _ in operands):
                wishes = ("q", "quotient") if is_quotient(operand) else ("term", "factor", "weight")
                own = operand if is_trivial(operand) else name(self.attempt.namer.fresh(*wishes))
                operands.append((operand, own))
        rows = matrix([row for row, _ in self.rows(leaf)], self.moving, operands, leaf.step)
        if self.has_fractions:
            kept = find([c.expression for row in rows for c in row if c.expression], ast.expr)
            lost = any(not any(same(node, variable) for node in kept) for _, variable in operands)
            if lost or any(not any(c.factor for c in row[:-1]) for row in rows):
                raise Refusal("regrouping could turn an int into a Fraction", leaf.step)
        return Affine(rows, operands)

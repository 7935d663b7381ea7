"""A recursion as an affine system: a vector for each base case and a matrix for each step."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass

from ...analysis.kinds import INTEGERS, RATIONALS
from ...model.refusal import Refusal
from ...syntax.templates import name
from ...syntax.tree import find, integer, same
from ..affine import Coefficient, atoms, matrix, without_modulus
from ..bases import Base
from ..closed import Closed
from ..evidence import lacking
from ..pending import Leaf
from ..values import depends, is_quotient, is_trivial, leaves
from .rings import Arithmetic, outside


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
        #: How to compute, if the parts are in a declared ring.
        self.ring: Arithmetic | None = None
        #: What each moving part of each step is reduced by, and the first such modulus.
        self.moduli = [modulus for leaf in self.working for _, modulus in self.rows(leaf)]
        self.modulus = next(filter(None, self.moduli), None)
        #: The moving parts of all base values.
        self.starts = [part for base in self.bases.values() for part in self.vector(base)]
        self.has_fractions = False
        self.ring = self._declared_ring()
        if not self.ring:
            self._require_exact_numbers()
        self.steps = {leaf: self._affine(leaf) for leaf in self.working}
        #: Whether some step has a constant term.
        self.has_offset = any(row[-1].factor for step in self.steps.values() for row in step.rows)

    def rows(self, leaf: Leaf) -> list[tuple[ast.expr, ast.expr | None]]:
        """The moving parts of a step's value, each without its modulus, and that modulus."""
        parts = [leaves(leaf.value)[index] for index in self.moving]
        return [(self.ring.plain(p), None) if self.ring else without_modulus(p) for p in parts]

    def vector(self, base: Base) -> list[ast.expr]:
        """The moving parts of a base value."""
        return [leaves(base.value)[index] for index in self.moving]

    def operands(self, leaf: Leaf) -> Iterator[ast.expr]:
        """What a step combines the inner result with."""
        for row, _ in self.rows(leaf):
            yield from atoms(row, leaf.step)

    def constant(self, part: ast.expr) -> int | None:
        """The value of an int literal, or of a ring's zero or one."""
        return self.ring.value(part) if self.ring else integer(part)

    def spelled(self, node: ast.expr) -> ast.expr:
        """Generated arithmetic on ints, as it must be written for these parts."""
        return self.ring.spelled(node) if self.ring else node

    def _declared_ring(self) -> Arithmetic | None:
        """The ring that one operand or base value is in. Refuses unless all are."""
        if not self.attempt.function.module.scopes.declarations:
            return None
        found: list[tuple[Base | Leaf, ast.expr]] = []
        found += [(base, part) for base in self.bases.values() for part in self.vector(base)]
        operands = [(leaf, operand) for leaf in self.working for operand in self.operands(leaf)]
        typed = [(by.run.expand(part), by.type_of(part)) for by, part in [*found, *operands]]
        if not (ring := next((known.ring for _, known in typed if known.ring), None)):
            return None
        for part, known in typed:
            if known.ring != ring:
                raise outside(self.attempt, part, known, ring, self.closed.where)
        for leaf, operand in operands:
            leaf.require_movable(operand)
        for leaf in self.closed.paths if ring.updates_in_place else []:
            if leaf.run.augments or leaf.run.mutates:
                reason = f"{ring.declared.name} may change the inner result in place"
                raise Refusal(reason, leaf.step, "write `x = x + y` for `x += y`")
        rows = [leaves(leaf.value)[index] for leaf in self.working for index in self.moving]
        arithmetic = Arithmetic(self.attempt, ring, rows, self.closed.where)
        self.attempt.lemmas.append(arithmetic.law)
        return arithmetic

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
        rows = [row for leaf in self.working for row, _ in self.rows(leaf)]
        for node in find(rows, ast.BinOp) if self.has_fractions else []:
            if isinstance(node.op, ast.LShift) and depends(node):
                raise Refusal("a Fraction cannot be shifted", self.closed.where)
        # A zero entry would turn an int into a Fraction, unless every part is one anyway.
        may_mix = len(self.moving) > 1 and kinds != {"Fraction"}
        if self.has_fractions and (self.modulus or may_mix):
            raise Refusal(
                "regrouping could turn an int into a Fraction", self.closed.where
            ).closely()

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
                raise Refusal("regrouping could turn an int into a Fraction", leaf.step).closely()
        return Affine(rows, operands)

"""A recursion as an affine system: a vector for each base case and a matrix for each step."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass

from ...algebra.affine import Coefficient, atoms, matrix, without_modulus
from ...algebra.bases import Base, close_bases, sink
from ...algebra.evaluate import is_quotient, is_trivial
from ...algebra.evidence import lacking
from ...algebra.pending import Leaf, Pending
from ...algebra.values import Compound, Inner, Value, leaves, shape
from ...analysis.kinds import INTEGERS, RATIONALS
from ...analysis.marks import Step
from ...analysis.records import record_of
from ...analysis.signatures import passed
from ...loops.attempt import Attempt
from ...loops.descent import Descent
from ...loops.guards import is_first_level_only
from ...loops.motion import Motion
from ...model.refusal import Refusal
from ...syntax.blocks import map_statements
from ...syntax.templates import assign, expr, name, number
from ...syntax.tree import all_same, find, is_literal, is_name, is_none, same
from .cells import lift_cells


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
    """Raises `Refusal` unless the function is one, over exact numbers."""

    def __init__(self, attempt: Attempt, descent: Descent) -> None:
        self.attempt = attempt
        self.descent = descent
        self._where = descent.steps[0]
        self.cells = lift_cells(attempt, descent)
        self.bases = close_bases(attempt, descent, numeric=True)
        #: Base cases that only the outermost level reaches, and that need not fit the others.
        self.lone: dict[ast.stmt, Base] = {}
        self.template = self._common_shape()
        self.width = len(leaves(self.template))
        motion = Motion(attempt, descent, self.cells.places[0] if self.cells else None)
        sink(attempt, descent, lambda statement: self._is_worth_opening(motion, statement), {})
        self.pending = Pending(motion, descent, self.template, numeric=True)
        for leaf in self.pending.leaves:
            if shape(leaf.value) != shape(self.template):
                raise Refusal("a step does not return the same shape as the base case", leaf.step)
        #: The parts of the result that some step does arithmetic on; the others pass through.
        self.moving = [index for index in range(self.width) if self._moves(index)]
        self.working = [leaf for leaf in self.pending.leaves if not self._is_identity(leaf)]
        #: What each moving part of each step is reduced by, and the first such modulus.
        self.moduli = [modulus for leaf in self.working for _, modulus in self.rows(leaf)]
        self.modulus = next(filter(None, self.moduli), None)
        #: The moving parts of all base values.
        self.starts = [part for base in self.bases.values() for part in self.vector(base)]
        self.has_fractions = False
        self._require_exact_numbers()
        if self.cells:
            self._require_private_cells(motion)
        self.steps = {leaf: self._affine(leaf) for leaf in self.working}
        #: Whether some step has a constant term.
        self.has_offset = any(row[-1].factor for step in self.steps.values() for row in step.rows)

    def _common_shape(self) -> Value:
        for statement, base in list(self.bases.items()):
            members = None if isinstance(base.value, Compound) else base.type_of(base.value).members
            if members and isinstance(base.value, ast.expr):
                self._open(statement, base, len(members))
        bases = self.bases.values()
        fitting = [b for b in bases if isinstance(b.value, Compound) or not is_none(b.value)]
        if not fitting:
            raise Refusal("no base case gives a number", self._where)
        template = fitting[-1].value
        for statement, base in list(self.bases.items()):
            if base not in fitting or shape(base.value) != shape(template):
                if self.cells or not is_first_level_only(self.attempt, self.descent, statement):
                    raise Refusal("the base cases do not all return the same shape", statement)
                self.lone[statement] = self.bases.pop(statement)
        return template

    def _open(self, statement: ast.stmt, base: Base, width: int) -> None:
        """Take a base value that is only known to be a tuple apart by indexing."""
        whole = base.value
        assert isinstance(whole, ast.expr)
        if not isinstance(whole, ast.Name):
            held = self.attempt.namer.fresh("base")
            base.run.definitions[held] = base.run.expand(whole)
            before = assign(held, whole, statement)
            self.descent.body = map_statements(
                self.descent.body, lambda s: [*before, s] if s is statement else None
            )
            # `close_bases` made this statement. It must show what the base case now reads.
            whole = base.statement.value = name(held)
        parts = [expr("WHOLE[I]", WHOLE=whole, I=number(index)) for index in range(width)]
        base.value = Compound("tuple", dict(enumerate(parts)))

    def _is_worth_opening(self, motion: Motion, statement: ast.Assign) -> bool:
        """Whether an operand from before the call has parts that the algebra should see."""
        target, value = statement.targets[0], statement.value
        is_record = isinstance(value, ast.Call) and record_of(self.attempt.function, value.func)
        is_held = isinstance(target, ast.Name) and self.attempt.namer.made(target.id)
        has_parts = is_record or is_held or isinstance(value, ast.Tuple | ast.List)
        step, *others = self.descent.steps
        if others or not has_parts:
            return False
        try:
            with self.attempt.tentatively():
                motion.require(value, step, step.facts, kept=True)
        except Refusal:
            return False
        return True

    def _moves(self, index: int) -> bool:
        column = [leaves(leaf.value)[index] for leaf in self.pending.leaves]
        literals = column + [leaves(base.value)[index] for base in self.bases.values()]
        parts = [part for leaf in self.pending.leaves for part in leaves(leaf.value)]
        uses = sum(node.index == index for node in find(parts, Inner))
        if is_literal(literals[0]) and all_same(literals) and not uses:
            return False
        return uses != len(column) or not all(_is_inner(part, index) for part in column)

    def _is_identity(self, leaf: Leaf) -> bool:
        return all(_is_inner(leaves(leaf.value)[index], index) for index in self.moving)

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
            raise Refusal("regrouping could turn an int into a Fraction", self._where)

    def _require_private_cells(self, motion: Motion) -> None:
        assert self.cells
        holders = self.cells.forbidden
        stays: list[ast.AST] = []
        stays += map_statements(self.descent.body, lambda s: [] if isinstance(s, Step) else None)
        for step in self.descent.steps:
            pairs = passed(step.call) or []
            stays += [value for p, value in pairs if not (p in holders and is_name(value, p))]
        for leaf in self.pending.leaves:
            stays += [*leaves(leaf.value), *leaf.run.definitions.values()]
            stays += [test for test, _ in leaf.run.facts]
        self.cells.require_gone(stays)
        effects = self.attempt.facts.effects
        for base in self.bases.values():
            for part in map(base.run.expand, leaves(base.value)):
                if effects.first(part) or motion.reads_state(part, [], kept=True):
                    reason = "a base value may depend on what was just handed back"
                    raise Refusal(reason, base.statement)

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


def _is_inner(node: ast.expr, index: int) -> bool:
    return isinstance(node, Inner) and node.index == index

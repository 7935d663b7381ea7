"""A recursion as an affine system: a vector for each base case and a matrix for each step."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from ...algebra.affine import Coefficient, atoms, matrix
from ...algebra.bases import Base, close_bases, sink
from ...algebra.evaluate import is_trivial
from ...algebra.evidence import lacking
from ...algebra.monoids import without_modulus
from ...algebra.pending import Leaf, Pending
from ...algebra.values import Compound, Inner, Value, inner, leaves, shape, with_leaves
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
from .cells import lift_cells, require_gone


@dataclass
class Affine:
    """One path's step. `operands` gives a variable for each operand that the matrix mentions."""

    rows: list[list[Coefficient]]
    operands: list[tuple[ast.expr, ast.expr]]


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
        motion = Motion(attempt, descent, self.cells.places[0] if self.cells else None)
        sink(attempt, descent, lambda statement: self._is_worth_opening(motion, statement), {})
        self.pending = Pending(
            motion, descent, lambda: with_leaves(self.template, map(inner, count())), numeric=True
        )
        for leaf in self.pending.leaves:
            if shape(leaf.value) != shape(self.template):
                raise Refusal("a step does not return the same shape as the base case", leaf.step)
        #: The parts of the result that some step does arithmetic on; the others pass through.
        self.moving = [index for index in range(len(leaves(self.template))) if self._moves(index)]
        self.working = [leaf for leaf in self.pending.leaves if not self._is_identity(leaf)]
        self.has_fractions = False
        self._require_exact_numbers()
        if self.cells:
            self._require_private_cells(motion)
        self.steps = {leaf: self._affine(leaf) for leaf in self.working}

    def _common_shape(self) -> Value:
        for statement, base in list(self.bases.items()):
            members = None if isinstance(base.value, Compound) else base.type_of(base.value).members
            if members and isinstance(base.value, ast.expr):
                self._open(statement, base, len(members))
        fitting = [
            b for b in self.bases.values() if isinstance(b.value, Compound) or not is_none(b.value)
        ]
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
        base.value = Compound(
            "tuple", {i: expr("WHOLE[I]", WHOLE=whole, I=number(i)) for i in range(width)}
        )

    def _is_worth_opening(self, motion: Motion, statement: ast.Assign) -> bool:
        """Whether an operand from before the call has parts that the algebra should see."""
        value = statement.value
        built = isinstance(value, ast.Call) and record_of(self.attempt.function, value.func)
        held = isinstance(statement.targets[0], ast.Name) and self.attempt.namer.made(
            statement.targets[0].id
        )
        if (
            not (built or held or isinstance(value, ast.Tuple | ast.List))
            or len(self.descent.steps) > 1
        ):
            return False
        step = self.descent.steps[0]
        try:
            with self.attempt.tentatively():
                motion.require(value, step, step.facts, kept=True)
        except Refusal:
            return False
        return True

    def _moves(self, index: int) -> bool:
        column = [leaves(leaf.value)[index] for leaf in self.pending.leaves]
        literals = column + [leaves(base.value)[index] for base in self.bases.values()]
        uses = sum(
            node.index == index
            for leaf in self.pending.leaves
            for node in find(leaves(leaf.value), Inner)
        )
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
        attempt, reduced = self.attempt, False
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
                    reduced = True
        kinds: set[str] = set()
        for base in self.bases.values():
            for part in self.vector(base):
                if not (known := base.type_of(part)).within({"int", "Fraction"}):
                    raise lacking(attempt, base.run.expand(part), known, base.statement)
                kinds |= known.kinds
        self.has_fractions |= "Fraction" in kinds
        # A zero entry would turn an int into a Fraction, unless every part is one anyway.
        if self.has_fractions and (reduced or (len(self.moving) > 1 and kinds != {"Fraction"})):
            raise Refusal("regrouping could turn an int into a Fraction", self._where)

    def _require_private_cells(self, motion: Motion) -> None:
        assert self.cells
        holders = self.cells.forbidden
        stays: list[ast.AST] = list(
            map_statements(self.descent.body, lambda s: [] if isinstance(s, Step) else None)
        )
        for step in self.descent.steps:
            stays += [
                value
                for parameter, value in passed(step.call) or []
                if not (parameter in holders and is_name(value, parameter))
            ]
        for leaf in self.pending.leaves:
            stays += [
                *leaves(leaf.value),
                *leaf.run.definitions.values(),
                *(test for test, _ in leaf.run.facts),
            ]
        require_gone(self.cells, stays)
        for base in self.bases.values():
            for part in map(base.run.expand, leaves(base.value)):
                if self.attempt.facts.effects.first(part) or motion.reads_state(
                    part, [], kept=True
                ):
                    raise Refusal(
                        "a base value may depend on what was just handed back", base.statement
                    )

    def _affine(self, leaf: Leaf) -> Affine:
        operands: list[tuple[ast.expr, ast.expr]] = []
        for operand in self.operands(leaf):
            if not any(same(operand, other) for other, _ in operands):
                quotient = isinstance(operand, ast.BinOp) and isinstance(operand.op, ast.FloorDiv)
                wishes = ("q", "quotient") if quotient else ("term", "factor", "weight")
                operands.append(
                    (
                        operand,
                        operand if is_trivial(operand) else name(self.attempt.namer.fresh(*wishes)),
                    )
                )
        rows = matrix([row for row, _ in self.rows(leaf)], self.moving, operands, leaf.step)
        if self.has_fractions:
            kept = find([c.expression for row in rows for c in row if c.expression], ast.expr)
            lost = any(not any(same(node, variable) for node in kept) for _, variable in operands)
            if lost or any(not any(c.factor for c in row[:-1]) for row in rows):
                raise Refusal("regrouping could turn an int into a Fraction", leaf.step)
        return Affine(rows, operands)


def _is_inner(node: ast.expr, index: int) -> bool:
    return isinstance(node, Inner) and node.index == index

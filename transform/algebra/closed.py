"""A descent in closed form: each base value and each step as one expression for each part."""

import ast
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from ..analysis.marks import Step
from ..analysis.records import record_of
from ..analysis.signatures import passed
from ..loops.attempt import Attempt
from ..loops.descent import linear_descent
from ..loops.guards import is_first_level_only
from ..loops.motion import Motion
from ..model.refusal import Refusal
from ..syntax.blocks import map_statements
from ..syntax.templates import assign, code, expr, name, number
from ..syntax.tree import Block, all_same, find, is_literal, is_name, is_none
from .assertions.discharge import discharge
from .bases import Base, close_bases, sink
from .cells import lift_cells
from .outcomes import Outcomes
from .pending import Leaf, Pending
from .splits import Split
from .values import Compound, Inner, Value, expression, inner, leaves, shape

#: How a result is read: as one value, as the numbers in it, or as the parts of a tuple or record,
#: which may be collections.
Reading = Literal["whole", "numbers", "parts"]


class Closed:
    """Raises `Refusal` unless all results have one shape, and the steps may run early."""

    def __init__(self, attempt: Attempt, reading: Reading, split: Split | None = None) -> None:
        self.attempt, self.reading = attempt, reading
        self.descent = descent = linear_descent(attempt)
        #: The place that a refusal names, for want of a better.
        self.where = descent.steps[0]
        numeric = reading == "numbers"
        self.cells = lift_cells(attempt, descent) if numeric and not split else None
        discharge(attempt, descent)
        self.bases = close_bases(attempt, descent, numeric, by_case=bool(split))
        #: Base cases that only the outermost level reaches, and that need not fit the others.
        self.lone: dict[ast.stmt, Base] = {}
        for base in self.bases.values():
            base.value = self._read(base.value)
        self.motion = Motion(attempt, descent, self.cells.places[0] if self.cells else None)
        self.motion.is_speculative = bool(split)
        #: With a split, all else here is about its main case.
        self.outcomes = None
        if split:
            self.outcomes = Outcomes(split, self.motion, descent, self.bases, self._read)
            self.bases = self.outcomes.main
        self.template = inner(0) if reading == "whole" else self._common_shape()
        self.width = len(leaves(self.template))
        if numeric and not split:
            sink(attempt, descent, self._is_worth_opening, {})
        case = (split.main or split.others[0]) if split else None
        self.pending = Pending(self.motion, descent, self.template, numeric, case, self._dicts())
        #: The paths on which a step hands the inner result on.
        self.paths = self.pending.leaves
        if self.outcomes:
            self.paths = self.outcomes.sift(self.pending) if self.outcomes.split.main else []
            if any(shape(base.value) != shape(self.template) for base in self.bases.values()):
                raise Refusal("the results do not all have the same shape", self.where)
        for leaf in self.paths:
            leaf.value = self._read(leaf.value)
            if shape(leaf.value) != shape(self.template):
                raise Refusal("a step does not return the same shape as the base case", leaf.step)
        #: The parts of the result that some step works on; the others pass through.
        self.moving = [index for index in range(self.width) if self._moves(index)]
        if self.cells:
            self._require_private_cells()

    def _dicts(self) -> set[int]:
        """The parts that some base case gives a dict for."""
        types = self.attempt.facts.types
        return {
            index
            for base in self.bases.values()
            for index, part in enumerate(leaves(base.value))
            if types.of(base.run.expand(part)).kinds == {"dict"}
        }

    def _read(self, value: Value) -> Value:
        if self.reading == "parts" and isinstance(value, Compound):
            return replace(value, parts={k: expression(part) for k, part in value.parts.items()})
        return expression(value) if self.reading == "whole" else value

    def _common_shape(self) -> Value:
        for statement, base in list(self.bases.items()):
            members = None if isinstance(base.value, Compound) else base.type_of(base.value).members
            if members and isinstance(base.value, ast.expr) and not self.outcomes:
                self._open(statement, base, len(members))
        bases = self.bases.values()
        fitting = [b for b in bases if isinstance(b.value, Compound) or not is_none(b.value)]
        if not fitting:
            raise Refusal("no base case gives a number", self.where)
        template = fitting[-1].value
        for statement, base in list(self.bases.items()):
            if base not in fitting or shape(base.value) != shape(template):
                is_bound = self.cells or self.outcomes
                if is_bound or not is_first_level_only(self.attempt, self.descent, statement):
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

    def _is_worth_opening(self, statement: ast.Assign) -> bool:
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
                self.motion.require(value, step, step.facts, kept=True)
        except Refusal:
            return False
        return True

    def _moves(self, index: int) -> bool:
        column = [leaves(leaf.value)[index] for leaf in self.paths]
        literals = column + [leaves(base.value)[index] for base in self.bases.values()]
        parts = [part for leaf in self.paths for part in leaves(leaf.value)]
        uses = sum(node.index == index for node in find(parts, Inner))
        if column and is_literal(literals[0]) and all_same(literals) and not uses:
            return False
        return uses != len(column) or bool(self.working([index]))

    def _require_private_cells(self) -> None:
        assert self.cells
        holders = self.cells.forbidden
        stays: list[ast.AST] = []
        stays += map_statements(self.descent.body, lambda s: [] if isinstance(s, Step) else None)
        for step in self.descent.steps:
            pairs = passed(step.call) or []
            stays += [value for p, value in pairs if not (p in holders and is_name(value, p))]
        for leaf in self.paths:
            stays += [*leaves(leaf.value), *leaf.run.definitions.values()]
            stays += [test for test, _ in leaf.run.facts]
        self.cells.require_gone(stays)
        effects = self.attempt.facts.effects
        for base in self.bases.values():
            for part in map(base.run.expand, leaves(base.value)):
                if effects.first(part) or self.motion.reads_state(part, [], kept=True):
                    reason = "a base value may depend on what was just handed back"
                    raise Refusal(reason, base.statement)

    def working(self, indices: Iterable[int]) -> list[Leaf]:
        """The paths that do something to one of these parts."""
        return [
            leaf
            for leaf in self.paths
            if not all(_is_inner(leaves(leaf.value)[index], index) for index in indices)
        ]

    def blocks(self) -> list[list[int]]:
        """The moving parts, in groups that take nothing from each other."""
        found: list[set[int]] = []
        for index in self.moving:
            column = [leaves(leaf.value)[index] for leaf in self.paths]
            group = {index, *(node.index for node in find(column, Inner))}
            group = group.union(*(other for other in found if other & group))
            found = [*(other for other in found if not other & group), group]
        return sorted(map(sorted, found))

    def returning(self, value: Value, origin: ast.AST) -> Block:
        """Build a result and hand it back."""
        if self.cells:
            assert isinstance(value, Compound)
            result, *stored = map(expression, value.parts.values())
            return self.cells.write(stored, result, origin)
        fields: list[tuple[str, ast.expr]] = []
        built = expression(value, lambda field, part: fields.append((field, part)))
        if not fields:
            return code("return VALUE", origin, VALUE=built)
        result = name(self.attempt.namer.fresh("result"))
        out = assign(result, built, origin)
        for field, part in fields:
            out += code("RESULT.FIELD = PART", RESULT=result, FIELD=field, PART=part)
        return out + code("return RESULT", RESULT=result)


def _is_inner(node: ast.expr, index: int) -> bool:
    return isinstance(node, Inner) and node.index == index

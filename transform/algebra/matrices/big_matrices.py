"""Products of many matrices, which are multiplied in a better order."""

import ast

from ...analysis.constants import is_reduced
from ...loops.polish.counting import as_harmless
from ...syntax.templates import code, name, number, pack
from ...syntax.tree import Block, all_same, integer, same
from ...syntax.variables import substitute
from ..affine import Coefficient, total
from ..growth import is_positive, is_quadratic
from ..interface import Equations
from ..naming import part_names
from ..pending import Leaf
from ..powers import balanced, set_aside, squaring, when_large
from ..values import Inner, is_trivial
from .maps import Matrices, Vector
from .system import System

#: How many steps go into a running product before it is set aside.
_CHUNK_STEPS = 256


def can_grow(system: System) -> bool:
    """Whether the entries of the product of the steps can grow large."""
    entries = [entry for step in system.steps.values() for row in step.rows for entry in row[:-1]]
    return not system.modulus and any(c.expression or abs(c.factor) > 1 for c in entries)


class Squaring(Vector):
    """Every step is the same matrix, so the steps are counted and it is raised to that power."""

    @staticmethod
    def fits(system: System) -> bool:
        """Whether the matrix can be written down after the loop, under one modulus or none."""
        (leaf,) = system.working
        plain = all(map(is_trivial, system.operands(leaf))) and not leaf.run.prelude
        if not plain or not system.moving:
            return False
        modulus, function = system.modulus, system.attempt.function
        others = [row for row, own in system.rows(leaf) if not same(own, modulus)]
        if not modulus or not others:
            return True
        # A part that only takes over another's value is reduced if all start out so.
        take_over = all(isinstance(row, Inner) and row.index in system.moving for row in others)
        start_reduced = all(is_reduced(part, modulus, function) for part in system.starts)
        return all_same(filter(None, system.moduli)) and take_over and start_reduced

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._count = self.attempt.namer.fresh("rounds", "count")

    def identity(self) -> Block:
        return super().identity() + code("COUNT = 0", COUNT=self._count)

    def compose(self, leaf: Leaf) -> Block:
        return code("COUNT += 1", leaf.step, COUNT=self._count)

    def prepare(self, parts: list[ast.expr], origin: ast.AST) -> Block:
        (leaf,) = self.system.working
        step, modulus = self.system.steps[leaf].rows, self.system.modulus
        return squaring(self.attempt.namer, step, self.names, self._count, modulus)

    def equations(self, answers: list[ast.expr], parts: list[ast.expr]) -> Equations:
        return self._stepping(name(self._count), parts), [*zip(answers, parts, strict=True)]


class _InParts(Matrices):
    """A running product that is put on a list from time to time, and started anew."""

    _takes_any_vector = True
    is_quick = False

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._parts = self.attempt.namer.fresh("products", "parts")

    def _set_aside(self) -> Block:
        return set_aside(self._parts, self.product.names, self.product.identity)

    def equations(self, answers: list[ast.expr], parts: list[ast.expr]) -> Equations:
        own = pack(self.product.names)
        setup = code(
            "for OWN in [RUNNING, *PARTS[::-1]]: VECTOR = MOVED",
            OWN=own,
            RUNNING=own,
            PARTS=self._parts,
            VECTOR=pack(parts),
            MOVED=pack(self._on_any(parts)),
        )
        return setup, [*zip(answers, parts, strict=True)]


class SetAside(_InParts):
    """The running product is set aside whenever it grows large, as the result may not."""

    sets_aside = True

    @staticmethod
    def is_needed(system: System) -> bool:
        """Whether the product may grow while the results stay small, by a zero or by cancelling."""
        if not can_grow(system) or is_quadratic(system.attempt, system.descent):
            return False

        def adds(leaf: Leaf, entry: Coefficient) -> bool:
            value = substitute(total([entry]), system.steps[leaf].named)
            return is_positive(leaf.run.expand(value), leaf.known)

        starts = [[integer(part) for part in system.vector(b)] for b in system.bases.values()]
        if system.closed.outcomes or any(
            part is None or part < 0 for vector in starts for part in vector
        ):
            return True
        for leaf, step in system.steps.items():
            only_adds = all(adds(leaf, entry) for row in step.rows for entry in row if entry.factor)
            is_nonzero = all(map(any, starts)) or any(row[-1].factor for row in step.rows)
            if not (only_adds and is_nonzero):
                return True
        return False

    def __init__(self, system: System) -> None:
        super().__init__(system)
        stems = part_names(self.closed, self.indices)
        self._vector: list[ast.expr] = [name(self.attempt.namer.fresh(each)) for each in stems]

    def identity(self) -> Block:
        return super().identity() + code("PARTS = []", PARTS=self._parts)

    def compose(self, leaf: Leaf) -> Block:
        product = self.product
        factors = [v for (_, column), v in product.variables.items() if column < product.width]
        return super().compose(leaf) + when_large(factors, self._set_aside())

    def prepare(self, parts: list[ast.expr], origin: ast.AST) -> Block:
        return code(
            "VECTOR = MOVED\nfor OWN in REVERSED(PARTS): VECTOR = APPLIED",
            origin,
            VECTOR=pack(self._vector),
            MOVED=pack(super().apply(parts)),
            OWN=pack(self.product.names),
            REVERSED=self.attempt.namer.builtin("reversed"),
            PARTS=self._parts,
            APPLIED=pack(self.product.applied([Coefficient(1, part) for part in self._vector])),
        )

    def apply(self, parts: list[ast.expr]) -> list[ast.expr]:
        return self._vector


class ProductTree(_InParts):
    """The running product is set aside every so many steps, and those parts are paired up."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        namer = self.attempt.namer
        self._count = namer.fresh("steps", "count")
        self._others = {e: namer.fresh(f"m{e[0]}{e[1]}") for e in self.product.variables}

    def identity(self) -> Block:
        start = code("PARTS, COUNT = [], 0", PARTS=self._parts, COUNT=self._count)
        return super().identity() + start

    def compose(self, leaf: Leaf) -> Block:
        text = "COUNT += 1\nif COUNT == LIMIT:\n ASIDE\n COUNT = 0"
        aside = code(text, COUNT=self._count, LIMIT=number(_CHUNK_STEPS), ASIDE=self._set_aside())
        return super().compose(leaf) + as_harmless(aside)

    def prepare(self, parts: list[ast.expr], origin: ast.AST) -> Block:
        others, values = list(self._others.values()), self.product.multiplied(self._others)
        return balanced(self.attempt.namer, self._parts, self.product.names, others, values)

"""Products of many matrices, which are multiplied in a better order."""

import ast

from ...algebra.affine import Coefficient, total
from ...algebra.evaluate import is_trivial
from ...algebra.growth import is_positive, is_quadratic
from ...algebra.pending import Leaf
from ...algebra.powers import CHUNK_BITS, SET_ASIDE, balanced, squaring
from ...algebra.values import Inner
from ...analysis.constants import is_reduced
from ...loops.polish.counting import as_harmless
from ...syntax.nodes import Comment, make
from ...syntax.templates import code, expr, name, number, pack
from ...syntax.tree import Block, all_same, integer, same
from ...syntax.variables import substitute
from .matrices import Matrices, Vector
from .naming import part_names
from .system import System

#: How many steps go into a running product before it is set aside.
_CHUNK_STEPS = 256


def _modulus(system: System) -> ast.expr | None:
    return next((modulus for _, modulus in system.rows(system.working[0]) if modulus), None)


class Squaring(Vector):
    """Every step is the same matrix, so the steps are counted and it is raised to that power."""

    @staticmethod
    def fits(system: System) -> bool:
        """Whether the matrix can be written down after the loop, under one modulus or none."""
        (leaf,) = system.working
        plain = all(map(is_trivial, system.operands(leaf))) and not leaf.run.prelude
        if not plain or not system.moving:
            return False
        modulus, rows = _modulus(system), system.rows(leaf)
        others = [row for row, own in rows if not same(own, modulus)]
        if not modulus or not others:
            return True
        # A part that only takes over another's value is reduced if all start out so.
        starts = [part for base in system.bases.values() for part in system.vector(base)]
        return (
            all_same(own for _, own in rows if own)
            and all(isinstance(row, Inner) and row.index in system.moving for row in others)
            and all(is_reduced(part, modulus, system.attempt.function) for part in starts)
        )

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._count = self._attempt.namer.fresh("rounds", "count")

    def identity(self) -> Block:
        return super().identity() + code("COUNT = 0", COUNT=self._count)

    def _update(self, leaf: Leaf) -> Block:
        return code("COUNT += 1", leaf.step, COUNT=self._count)

    def _finish(self, parts: list[ast.expr], base: ast.Return) -> Block:
        (leaf,) = self._system.working
        step, modulus = self._system.steps[leaf].rows, _modulus(self._system)
        vector = list(self._names.values())
        power = squaring(self._attempt.namer, step, vector, self._count, modulus)
        return power + super()._finish(parts, base)


class SetAside(Matrices):
    """The running product is set aside whenever it grows large, as the result may not."""

    @staticmethod
    def is_needed(system: System) -> bool:
        """Whether the product may grow while the results stay small, by a zero or by cancelling."""
        if not ProductTree.fits(system) or is_quadratic(system.attempt, system.descent):
            return False

        def adds(leaf: Leaf, entry: Coefficient) -> bool:
            names = {v.id: o for o, v in system.steps[leaf].operands if isinstance(v, ast.Name)}
            return is_positive(leaf.run.expand(substitute(total([entry]), names)), leaf.known)

        starts = [[integer(part) for part in system.vector(b)] for b in system.bases.values()]
        if any(part is None or part < 0 for vector in starts for part in vector):
            return True
        return not all(
            all(adds(leaf, entry) for row in step.rows for entry in row if entry.factor)
            and (all(map(any, starts)) or any(row[-1].factor for row in step.rows))
            for leaf, step in system.steps.items()
        )

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._parts = self._attempt.namer.fresh("products", "parts")

    def _more_bases(self) -> list[list[Coefficient]]:
        return [[Coefficient(1)] * len(self._system.moving)]

    def identity(self) -> Block:
        return super().identity() + code("PARTS = []", PARTS=self._parts)

    def _update(self, leaf: Leaf) -> Block:
        product = self._product
        sizes = [
            expr("ENTRY.bit_length() > BITS", ENTRY=variable, BITS=number(CHUNK_BITS))
            for (_, column), variable in product.variables.items()
            if column < product.width
        ]
        set_aside = code(
            "if LARGE:\n NOTE\n PARTS.append(OWN)\n OWN = IDENTITY",
            LARGE=ast.BoolOp(ast.Or(), sizes) if sizes[1:] else sizes[0],
            NOTE=[make(Comment, text=SET_ASIDE)],
            PARTS=self._parts,
            OWN=pack(list(product.variables.values())),
            IDENTITY=pack([number(product.initial(entry)) for entry in product.variables]),
        )
        return super()._update(leaf) + as_harmless(set_aside)

    def _conclude(self, parts: list[ast.expr], moved: list[ast.expr], base: ast.Return) -> Block:
        namer, product = self._attempt.namer, self._product
        vector: list[ast.expr] = [name(namer.fresh(each)) for each in part_names(self._system)]
        return code(
            "VECTOR = MOVED\nfor OWN in REVERSED(PARTS): VECTOR = APPLIED",
            base,
            VECTOR=pack(vector),
            MOVED=pack(moved),
            OWN=pack(list(product.variables.values())),
            REVERSED=namer.builtin("reversed"),
            PARTS=self._parts,
            APPLIED=pack(product.applied([Coefficient(1, part) for part in vector])),
        ) + self._assemble(parts, vector, base)


class ProductTree(Matrices):
    """The running product is set aside every so many steps, and those parts are paired up."""

    @staticmethod
    def fits(system: System) -> bool:
        """Whether the entries can grow large."""
        rows = [row for step in system.steps.values() for row in step.rows]
        grows = any(c.expression or abs(c.factor) > 1 for row in rows for c in row[:-1])
        return grows and not any(m for leaf in system.working for _, m in system.rows(leaf))

    def __init__(self, system: System) -> None:
        super().__init__(system)
        namer = self._attempt.namer
        self._parts, self._count = namer.fresh("products", "parts"), namer.fresh("steps", "count")
        self._others = {e: namer.fresh(f"m{e[0]}{e[1]}") for e in self._product.variables}

    def _more_bases(self) -> list[list[Coefficient]]:
        return [[Coefficient(1)] * len(self._system.moving)]

    def identity(self) -> Block:
        return super().identity() + code(
            "PARTS, COUNT = [], 0", PARTS=self._parts, COUNT=self._count
        )

    def _update(self, leaf: Leaf) -> Block:
        product = self._product
        set_aside = code(
            "COUNT += 1\nif COUNT == LIMIT:\n PARTS.append(OWN)\n OWN = IDENTITY\n COUNT = 0",
            COUNT=self._count,
            LIMIT=number(_CHUNK_STEPS),
            PARTS=self._parts,
            OWN=pack(list(product.variables.values())),
            IDENTITY=pack([number(product.initial(entry)) for entry in product.variables]),
        )
        return super()._update(leaf) + as_harmless(set_aside)

    def _finish(self, parts: list[ast.expr], base: ast.Return) -> Block:
        product = self._product
        values = dict(pair for row in product.updates(product.matrix(self._others)) for pair in row)
        own, others = list(product.variables.values()), list(self._others.values())
        tree = balanced(self._attempt.namer, self._parts, own, others, [values[v] for v in own])
        return tree + super()._finish(parts, base)

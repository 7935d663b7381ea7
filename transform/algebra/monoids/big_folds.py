"""Accumulators for products of big integers, which are multiplied in a better order."""

import ast
from abc import abstractmethod

from ...lower.names import Namer
from ...syntax.templates import code, expr, name, number
from ...syntax.tree import Block, replace
from ..powers import balanced, set_aside, when_large
from .chains import Chain
from .folds import Fold, NumberFold


class _Wrapped(Fold):
    def __init__(self, plain: NumberFold) -> None:
        self._plain = plain

    def _take(self, base: ast.expr) -> Block:
        """The base value goes in first, since it may be 0."""
        return [] if self._plain.finish(base) is self._plain.variable else self._plain.times(base)

    def finish(self, base: ast.expr) -> ast.expr:
        return self._plain.variable

    def equation(self, answer: ast.expr, value: ast.expr) -> tuple[Block, ast.expr, ast.expr]:
        return self._gathered(), *self._plain.equation(answer, value)[1:]

    @abstractmethod
    def _gathered(self) -> Block:
        """The plainest way to take what waits into the variable."""


class PartsFold(_Wrapped):
    """The running product is set aside whenever it grows large, as a zero may yet come."""

    _is_noted = True

    def __init__(self, namer: Namer, plain: NumberFold) -> None:
        super().__init__(plain)
        self._namer = namer
        self._parts, self._other = namer.fresh("factors", "parts"), namer.fresh("factor", "other")

    def start(self) -> Block:
        return self._plain.start() + code("PARTS = []", PARTS=self._parts)

    def add(self, chain: Chain, origin: ast.AST) -> Block:
        own = [self._plain.variable.id]
        aside = when_large(own, set_aside(self._parts, own, [number(1)]), self._is_noted)
        return self._plain.add(chain, origin) + aside

    def _gathered(self) -> Block:
        each = self._plain.times(name(self._other))
        return code("for OTHER in PARTS: BODY", OTHER=self._other, PARTS=self._parts, BODY=each)

    def settle(self, base: ast.expr) -> Block:
        return self._take(base) + code(
            "for OTHER in REVERSED(PARTS): BODY",
            OTHER=self._other,
            REVERSED=self._namer.builtin("reversed"),
            PARTS=self._parts,
            BODY=self._plain.times(name(self._other)),
        )


class TreeFold(PartsFold):
    """The parts that were set aside are paired up."""

    _is_noted = False

    def settle(self, base: ast.expr) -> Block:
        own = self._plain.variable
        product = expr("OWN * OTHER", OWN=own, OTHER=self._other)
        (tree,) = balanced(self._namer, self._parts, [own.id], [self._other], [product])
        test = expr("OWN and PARTS", OWN=own, PARTS=self._parts)
        return [*self._take(base), replace(tree, test=test)]


class PowerFold(_Wrapped):
    """Every level has the same factor, so the levels are counted and `**` does the squaring."""

    def __init__(self, namer: Namer, plain: NumberFold, factor: ast.expr) -> None:
        super().__init__(plain)
        self._factor = factor
        self._count = namer.fresh("rounds", "count")

    def start(self) -> Block:
        return self._plain.start() + code("COUNT = 0", COUNT=self._count)

    def add(self, chain: Chain, origin: ast.AST) -> Block:
        return code("COUNT += 1", origin, COUNT=self._count)

    def _gathered(self) -> Block:
        return self._plain.times(expr("FACTOR**COUNT", FACTOR=self._factor, COUNT=self._count))

    def settle(self, base: ast.expr) -> Block:
        holes = {"OWN": self._plain.variable, "FACTOR": self._factor, "COUNT": name(self._count)}
        return self._take(base) + code("if OWN and COUNT: OWN *= FACTOR**COUNT", **holes)

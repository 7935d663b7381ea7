"""Read a step as a matrix over a semiring."""

import ast
from collections.abc import Iterator
from functools import reduce
from math import isinf

from ..loops.attempt import Attempt
from ..model.derivation import Passage, formula
from ..model.prose import listed, quoted
from ..model.refusal import Refusal
from ..syntax.templates import number
from ..syntax.tree import brief, integer, same
from .monoids.chains import OPERATIONS
from .orders import infinity, negated, opened
from .semirings import Semiring
from .values import Inner, depends

#: The coefficient of each part of the inner result. The key None is for the constant term, and
#: an entry that is the semiring's zero is left out.
Row = dict[int | None, ast.expr]


class Arithmetic:
    """A semiring's operations on expressions."""

    def __init__(self, attempt: Attempt, semiring: Semiring) -> None:
        self._attempt, self.semiring = attempt, semiring
        self.one = number(semiring.one)
        self.is_idempotent = semiring.plus in ("min", "max", "|", "&")

    def is_zero(self, node: ast.expr) -> bool:
        """Whether the expression is plainly the semiring's zero."""
        zero = self.semiring.zero
        return (
            infinity(self._attempt.function, node) * zero > 0
            if isinf(zero)
            else integer(node) == zero
        )

    def _joined(self, symbol: str, operands: list[ast.expr]) -> ast.expr:
        operator = OPERATIONS[symbol].operator
        if not operands[1:]:
            return operands[0]
        if not operator:
            home, _, function = symbol.rpartition(".")
            namer = self._attempt.namer
            callee = namer.imported(home, function) if home else namer.builtin(function)
            return ast.Call(callee, operands, [])

        def two(left: ast.expr, right: ast.expr) -> ast.expr:
            if symbol == "+" and isinstance(right, ast.UnaryOp) and isinstance(right.op, ast.USub):
                return ast.BinOp(left, ast.Sub(), right.operand)
            assert issubclass(operator, ast.operator)
            return ast.BinOp(left, operator(), right)

        return reduce(two, operands)

    def plus(self, terms: list[ast.expr]) -> ast.expr | None:
        """The sum of some terms; None is zero."""
        kept = [
            term
            for index, term in enumerate(terms)
            if not (self.is_idempotent and any(same(term, other) for other in terms[:index]))
        ]
        return self._joined(self.semiring.plus, kept) if kept else None

    def times(self, *factors: ast.expr) -> ast.expr:
        """The product, without factors that are one."""
        kept = [factor for factor in factors if not same(factor, self.one)]
        return self._joined(self.semiring.times, kept or [self.one])

    def shown(self, step: dict[int, Row], parts: list[str]) -> list[Passage]:
        """A step as a matrix times the inner result's parts, which have these names."""
        import sympy

        semiring, operands = self.semiring, dict[str, sympy.Symbol]()

        def entry(node: ast.expr | None) -> sympy.Expr:
            if node is None or integer(node) is not None:
                return sympy.sympify(semiring.zero if node is None else integer(node))
            return operands.setdefault(ast.unparse(node), sympy.Symbol(f"δ{len(operands) + 1}"))

        columns = [*step, *[None] * any(None in row for row in step.values())]
        matrix = sympy.Matrix([[entry(row.get(c)) for c in columns] for row in step.values()])
        vector = [sympy.Symbol(part.lstrip("-")) * (-1 if part[0] == "-" else 1) for part in parts]
        ones = [semiring.one] * (None in columns)
        legend = [f"{symbol} is {quoted(text)}" for text, symbol in operands.items()]
        return [
            formula(sympy.Matrix(vector), "↦", matrix, "⊗", sympy.Matrix(vector + ones)),
            f"The product of matrices has `{semiring.plus}` for its sums and `{semiring.times}` "
            f"for its products{'; ' + listed(legend) if legend else ''}.",
        ]


class Reader:
    """Reads the steps of one function. A part whose sign is -1 is linear once it is negated."""

    def __init__(self, attempt: Attempt, arithmetic: Arithmetic, where: ast.AST) -> None:
        self._function, self._arithmetic, self._where = attempt.function, arithmetic, where
        self._semiring = arithmetic.semiring
        self.signs: dict[int, int] = {}
        self.uses_plus = False
        #: The operands that were met, and whether each is a factor.
        self.operands: list[tuple[ast.expr, bool]] = []

    def settle_signs(self, rows: list[tuple[int, ast.expr]]) -> None:
        """Find the parts that must be negated, from the operations that they pass through."""
        links = [(index, *link) for index, node in rows for link in self._links(node, 1)]
        known: dict[int | None, int] = {None: 1}
        for _ in rows:
            for one, other, sign in links:
                if (one in known) != (other in known):
                    value = sign * known.get(one, known.get(other, 1))
                    known |= {one: value} if other in known else {other: value}
        self.signs = {index: known.get(index, 1) for index, _ in rows}

    def _links(self, node: ast.expr, sign: int) -> Iterator[tuple[int | None, int]]:
        if isinstance(node, Inner):
            yield node.index, sign
        elif depends(node) and self._semiring.mirror:
            symbol, operands = opened(self._function, node)
            if symbol in (self._semiring.plus, self._semiring.mirror):
                yield None, sign if symbol == self._semiring.plus else -sign
            for operand in operands:
                yield from self._links(operand, -sign if symbol == "-" else sign)

    def row(self, node: ast.expr, sign: int) -> Row:
        """`sign * node` as a sum of multiples of the parts, each with its own sign."""
        arithmetic, semiring = self._arithmetic, self._semiring
        if not depends(node):
            value = node if sign > 0 else negated(node)
            self.operands.append((node, False))
            return {} if arithmetic.is_zero(value) else {None: value}
        if isinstance(node, Inner) and self.signs[node.index] == sign:
            return {node.index: arithmetic.one}
        symbol, operands = opened(self._function, node)
        deeper = [operand for operand in operands if depends(operand)]
        if symbol == "-" and semiring.mirror:
            return self.row(operands[0], -sign)
        if symbol and symbol == (semiring.plus if sign > 0 else semiring.mirror):
            self.uses_plus = True
            rows = [self.row(operand, sign) for operand in operands]
            columns = dict.fromkeys(column for row in rows for column in row)
            sums = {c: arithmetic.plus([row[c] for row in rows if c in row]) for c in columns}
            return {column: entry for column, entry in sums.items() if entry}
        if symbol == semiring.times and len(deeper) == 1:
            factors = [operand for operand in operands if not depends(operand)]
            self.operands += [(factor, True) for factor in factors]
            factors = factors if sign > 0 else [*map(negated, factors)]
            row = self.row(deeper[0], sign)
            return {column: arithmetic.times(entry, *factors) for column, entry in row.items()}
        raise Refusal(f"{brief(node)} is not linear over {semiring.name}", self._where)

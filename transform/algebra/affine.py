"""Read a continuation as a matrix, with SymPy doing the algebra."""

import ast
from dataclasses import dataclass
from functools import reduce
from typing import Any

from ..model.refusal import Refusal
from ..syntax.templates import expr, number
from ..syntax.tree import brief, integer, same
from .values import Inner, depends

_RING = (ast.Add, ast.Sub, ast.Mult)


@dataclass(frozen=True)
class Coefficient:
    """`factor` times `expression`, or the integer `factor` alone."""

    factor: int
    expression: ast.expr | None = None

    @property
    def constant(self) -> int | None:
        """The value, if it is the same at every level."""
        return None if self.expression else self.factor


def atoms(node: ast.expr, where: ast.AST) -> list[ast.expr]:
    """The largest parts that do not need the inner result; refuses unless + - * join them."""
    if isinstance(node, Inner) or integer(node) is not None:
        return []
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return atoms(node.operand, where)
    if not depends(node):
        return [node]
    if isinstance(node, ast.BinOp) and isinstance(node.op, _RING):
        return atoms(node.left, where) + atoms(node.right, where)
    if (
        isinstance(node, ast.BinOp)
        and isinstance(node.op, ast.LShift)
        and (integer(node.right) or 0) in range(1, 65)
    ):
        return atoms(node.left, where)
    raise Refusal(f"{brief(node)} is not affine in the inner result", where)


def matrix(
    rows: list[ast.expr], columns: list[int], names: list[tuple[ast.expr, ast.expr]], where: ast.AST
) -> list[list[Coefficient]]:
    """For each row, its coefficient of each part of the inner result, and its constant term.

    `names` pairs each atom with the expression that stands for it in the coefficients.
    """
    import sympy

    unknowns = {index: sympy.Symbol(f"r{index}") for index in columns}
    symbols = [sympy.Symbol(f"a{index:03}") for index in range(len(names))]

    def convert(node: ast.expr) -> Any:
        if isinstance(node, Inner):
            return unknowns[node.index]
        if (value := integer(node)) is not None:
            return sympy.Integer(value)
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            return -convert(node.operand)
        if not depends(node):
            return next(s for s, (atom, _) in zip(symbols, names, strict=True) if same(atom, node))
        assert isinstance(node, ast.BinOp)
        left, right = convert(node.left), convert(node.right)
        if isinstance(node.op, ast.LShift):
            return left * 2**right
        return (
            left * right
            if isinstance(node.op, ast.Mult)
            else left + right
            if isinstance(node.op, ast.Add)
            else left - right
        )

    def back(term: Any) -> ast.expr:
        if term.is_Integer:
            return number(int(term))
        if term.is_Symbol:
            return names[symbols.index(term)][1]
        if term.is_Pow:
            return ast.BinOp(back(term.base), ast.Pow(), back(term.exp))
        if term.is_Add:
            return total([coefficient(part) for part in term.as_ordered_terms()])
        return reduce(
            lambda a, b: ast.BinOp(a, ast.Mult(), b), map(back, term.as_ordered_factors())
        )

    def coefficient(term: Any) -> Coefficient:
        factor, rest = term.as_coeff_Mul()
        return Coefficient(int(factor), None if rest == 1 else back(rest))

    result = []
    for row in rows:
        polynomial = convert(row)
        terms = [polynomial.diff(unknown) for unknown in unknowns.values()]
        if any(term.has(*unknowns.values()) for term in terms):
            raise Refusal(f"{brief(row)} is not affine in the inner result", where)
        terms.append(polynomial.subs(dict.fromkeys(unknowns.values(), 0)))
        result.append([coefficient(term) for term in terms])
    return result


def times(left: Coefficient, right: Coefficient) -> Coefficient:
    """The product."""
    both = [part for part in (left.expression, right.expression) if part]
    if not left.factor * right.factor:
        return Coefficient(0)
    product = (
        ast.BinOp(both[0], ast.Mult(), both[1]) if len(both) == 2 else both[0] if both else None
    )
    return Coefficient(left.factor * right.factor, product)


def total(terms: list[Coefficient]) -> ast.expr:
    """The sum as a person writes it: no `0 +`, no `1 *`, and a positive term first."""
    result: ast.expr | None = None
    for term in sorted((t for t in terms if t.factor), key=lambda t: t.factor < 0):
        size = number(abs(term.factor))
        value = term.expression or size
        if term.expression and abs(term.factor) != 1:
            value = _scaled(size, term.expression)
        if result is None:
            result = value if term.factor > 0 else _negated(value)
        else:
            result = ast.BinOp(result, ast.Add() if term.factor > 0 else ast.Sub(), value)
    return result or number(0)


def _is_product(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)


def _scaled(size: ast.expr, node: ast.expr) -> ast.expr:
    if isinstance(node, ast.BinOp) and _is_product(node):
        return ast.BinOp(_scaled(size, node.left), ast.Mult(), node.right)
    return ast.BinOp(size, ast.Mult(), node)


def _negated(node: ast.expr) -> ast.expr:
    if isinstance(node, ast.BinOp) and _is_product(node):
        return ast.BinOp(_negated(node.left), ast.Mult(), node.right)
    return expr("-X", X=node)

"""Read a continuation as a matrix, with SymPy doing the algebra."""

import ast
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

from ..model.refusal import Refusal
from ..syntax.templates import expr, number
from ..syntax.tree import brief, integer, replace, same
from .values import Inner, depends

RING: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
}


@dataclass(frozen=True)
class Coefficient:
    """`factor` times `expression`, or the integer `factor` alone."""

    factor: int
    expression: ast.expr | None = None

    @property
    def constant(self) -> int | None:
        """The value, if it is the same at every level."""
        return None if self.expression else self.factor


def without_modulus(node: ast.expr) -> tuple[ast.expr, ast.expr | None]:
    """`x % m` as x and m. Inner reductions by the same m, which change nothing, are dropped."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mod)) or depends(node.right):
        return node, None
    modulus = node.right

    def strip(part: ast.expr) -> ast.expr:
        if not isinstance(part, ast.BinOp) or not depends(part):
            return part
        if isinstance(part.op, ast.Mod) and same(part.right, modulus):
            return strip(part.left)
        if type(part.op) in RING:
            return replace(part, left=strip(part.left), right=strip(part.right))
        return part

    return (strip(node.left), modulus) if depends(node) else (node, None)


def atoms(node: ast.expr, where: ast.AST) -> list[ast.expr]:
    """The largest parts that do not need the inner result; refuses unless + - * join them."""
    if isinstance(node, Inner) or integer(node) is not None:
        return []
    match node:
        case ast.UnaryOp(ast.USub(), operand):
            return atoms(operand, where)
        case _ if not depends(node):
            return [node]
        case ast.BinOp(left, op, right) if type(op) in RING:
            return atoms(left, where) + atoms(right, where)
        case ast.BinOp(left, ast.LShift(), right) if integer(right) in range(1, 65):
            return atoms(left, where)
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
        is_shift = isinstance(node.op, ast.LShift)
        return left * 2**right if is_shift else RING[type(node.op)](left, right)

    def back(term: Any) -> ast.expr:
        if term.is_Integer:
            return number(int(term))
        if term.is_Symbol:
            return names[symbols.index(term)][1]
        if term.is_Pow:
            return ast.BinOp(back(term.base), ast.Pow(), back(term.exp))
        if term.is_Add:
            return total([coefficient(part) for part in term.as_ordered_terms()])
        return _product(map(back, term.as_ordered_factors()))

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
    factor = left.factor * right.factor
    parts = [part for part in (left.expression, right.expression) if part]
    return Coefficient(factor, _product(parts) if factor and parts else None)


def _product(factors: Iterable[ast.expr]) -> ast.expr:
    return reduce(lambda left, right: ast.BinOp(left, ast.Mult(), right), factors)


def total(terms: list[Coefficient]) -> ast.expr:
    """The sum as a person writes it: no `0 +`, no `1 *`, and a positive term first."""
    result: ast.expr | None = None
    for term in sorted((t for t in terms if t.factor), key=lambda t: t.factor < 0):
        size = number(abs(term.factor))
        value = term.expression or size
        if term.expression and abs(term.factor) != 1:
            value = _at_front(term.expression, "SIZE * FIRST", SIZE=size)
        if result is None:
            result = value if term.factor > 0 else _at_front(value, "-FIRST")
        else:
            result = ast.BinOp(result, ast.Add() if term.factor > 0 else ast.Sub(), value)
    return result or number(0)


def _at_front(node: ast.expr, template: str, **holes: ast.expr) -> ast.expr:
    """A product with the template around its first factor, where it needs no parentheses."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        return _product([_at_front(node.left, template, **holes), node.right])
    return expr(template, FIRST=node, **holes)

"""Whether a factor may be 0, and so make the product of the others needless."""

import ast
from fractions import Fraction

from ...analysis.bounds import Facts, allow
from ...analysis.constants import constant
from ...loops.attempt import Attempt
from ...syntax.tree import integer
from ...syntax.variables import read
from ..growth import is_positive


def may_be_zero(attempt: Attempt, node: ast.expr, facts: Facts) -> bool:
    """Whether an expression may be 0 where `facts` hold."""
    match node:
        case ast.UnaryOp(ast.USub(), factor) | ast.BinOp(factor, ast.Pow() | ast.LShift()):
            return may_be_zero(attempt, factor, facts)
        case ast.BinOp(left, ast.Mult(), right):
            return may_be_zero(attempt, left, facts) or may_be_zero(attempt, right, facts)
    if constant(node, attempt.function) or is_positive(node, facts):
        return False
    variable = min(read(node), default="")
    slope, offset = _linear(node, variable) or (0, 0)
    if not slope:
        return not offset
    root = Fraction(-offset, slope)
    return root.denominator == 1 and allow(facts, variable, root)


def _linear(node: ast.expr, variable: str) -> tuple[int, int] | None:
    """The a and b of `a * variable + b`."""
    if (value := integer(node)) is not None:
        return 0, value
    if isinstance(node, ast.Name):
        return (1, 0) if node.id == variable else None
    if not isinstance(node, ast.BinOp):
        return None
    left, right = _linear(node.left, variable), _linear(node.right, variable)
    if not left or not right:
        return None
    (a, b), (c, d) = left, right
    if isinstance(node.op, ast.Mult):
        return None if a and c else (a * d + b * c, b * d)
    sign = {ast.Add: 1, ast.Sub: -1}.get(type(node.op))
    return (a + sign * c, b + sign * d) if sign else None

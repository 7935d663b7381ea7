"""Positive integers that are spelled as arithmetic or given a name, as moduli are."""

import ast

from ..syntax.tree import integer
from .functions import Function

#: Larger values are not worked out.
_MAX_BITS = 4096


def constant(node: ast.expr, function: Function | None = None) -> int | None:
    """The value of a positive constant such as `10**9 + 7`, or of `function`'s name for one."""
    if isinstance(node, ast.Name) and function:
        if assigned := function.module.scopes.value_of(function.binder(node.id)):
            return constant(assigned)
    value = integer(node)
    if isinstance(node, ast.BinOp):
        left, right = constant(node.left, function), constant(node.right, function)
        value = _apply(node.op, left, right) if left and right else None
    return value if value and value > 0 and value.bit_length() <= _MAX_BITS else None


def _apply(op: ast.operator, left: int, right: int) -> int | None:
    if isinstance(op, ast.Pow | ast.LShift) and (left.bit_length() - 1) * right <= _MAX_BITS:
        if right <= _MAX_BITS:
            return int(left**right) if isinstance(op, ast.Pow) else left << right
    return {ast.Add: left + right, ast.Sub: left - right, ast.Mult: left * right}.get(type(op))


def is_reduced(node: ast.expr, modulus: ast.expr, function: Function) -> bool:
    """Whether the expression is a literal that `% modulus` leaves as it is."""
    value, bound = integer(node), constant(modulus, function)
    return value is not None and bound is not None and 0 <= value < bound

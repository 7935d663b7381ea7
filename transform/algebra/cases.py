"""A case is some of the results, which every step treats alike: `None`, say, or all the rest."""

import ast
import operator
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..analysis.bounds import COMPARISONS
from ..syntax.templates import number
from ..syntax.tree import is_literal, is_none, replace, same
from .affine import RING
from .values import Compound, Inner, Value, expression, inner, with_inner

_OPPOSITES: dict[type, type[ast.cmpop]] = {ast.IsNot: ast.Is, ast.NotEq: ast.Eq}
_OPERATORS: dict[type, Callable[..., Any]] = {
    **RING,
    **COMPARISONS,
    ast.Mod: operator.mod,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}


@dataclass(frozen=True, eq=False)
class Case:
    """The literal `only`, or else all values for which `test`, on `Inner`, is as `held` says."""

    only: ast.expr | None = None
    test: ast.expr | None = None
    held: bool = True
    #: In place of a test: the tuples that have this bool at this index.
    flag: tuple[int, ast.expr] | None = None

    def truth(self, value: Value) -> bool | None:
        """Whether a value is true, if that is known when the inner result is in this case."""
        if isinstance(value, Compound):
            return _is_true(value)
        if is_literal(value):
            return bool(ast.literal_eval(value))
        test, held = positive(value)
        if self.test and same(test, with_inner(self.test, [self.only or inner(0)])):
            return held == self.held
        is_some = isinstance(self.test, Inner) and self.held
        if is_some and isinstance(test, ast.Compare) and same(test.left, self.test):
            return not held if asks_for_none(test) else None
        return None


def positive(test: ast.expr) -> tuple[ast.expr, bool]:
    """A test without `not`, `is not` or `!=`, and the outcome of it that makes `test` true."""
    match test:
        case ast.UnaryOp(ast.Not(), operand):
            inner, held = positive(operand)
            return inner, not held
        case ast.Compare(_, [op]) if type(op) in _OPPOSITES:
            return replace(test, ops=[_OPPOSITES[type(op)]()]), False
    return test, True


def asks_for_none(test: ast.expr | None) -> bool:
    """Whether it is `x is None`."""
    match test:
        case ast.Compare(_, [ast.Is()], [right]):
            return is_none(right)
    return False


def _is_true(value: Compound) -> bool | None:
    if not value.record:
        return bool(value.parts)
    definition = value.record.definition
    members = {getattr(node, "name", getattr(node, "id", "")) for node in ast.walk(definition)}
    is_plain = value.record.is_tuple or not getattr(definition, "bases", [])
    return True if value.parts and is_plain and not members & {"__bool__", "__len__"} else None


def worked_out(node: ast.Compare | ast.BinOp, left: Value, right: Value) -> ast.expr:
    """An operator on two values: a literal if they are literals, or a tuple and `None`."""
    if isinstance(node, ast.BinOp):
        whole: ast.expr = replace(node, left=expression(left), right=expression(right))
        known = _computed(node.op, left, right)
        if type(known) is int:
            return number(known)
        return ast.Constant(known) if type(known) is bool else whole
    test, held = positive(node)
    assert isinstance(test, ast.Compare)
    if isinstance(left, Compound) and isinstance(right, ast.Constant):
        if isinstance(test.ops[0], ast.Is) or (isinstance(test.ops[0], ast.Eq) and not left.record):
            return ast.Constant(not held)
    if (known := _computed(test.ops[0], left, right)) is not None:
        return ast.Constant(known == held)
    return replace(node, left=expression(left), comparators=[expression(right)])


def _computed(op: ast.AST, *sides: Value) -> Any:
    values = [ast.literal_eval(s) for s in sides if isinstance(s, ast.expr) and is_literal(s)]
    if len(values) < len(sides):
        return None
    if isinstance(op, ast.Is):
        is_unique = any(value is None or type(value) is bool for value in values)
        return values[0] is values[1] if is_unique else None
    is_arithmetic = isinstance(op, ast.operator)
    if type(op) in _OPERATORS and (not is_arithmetic or all(isinstance(v, int) for v in values)):
        with suppress(ArithmeticError, TypeError):
            return _OPERATORS[type(op)](*values)
    return None

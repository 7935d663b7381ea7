"""What comparisons with integer literals say about one integer variable.

Such tests change their answer only at the literals, so trying the integers around each literal
and one far out on either side settles a question for all integers.
"""

import ast
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction

from ..syntax.tree import Nodes, integer, is_name, same, walk

Facts = Sequence[tuple[ast.expr, bool]]
Number = int | Fraction

_HALF = Fraction(1, 2)
COMPARISONS: dict[type, Callable[[Number, Number], bool]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def shift(node: ast.expr, name: str) -> int | None:
    """The literal c if `node` is `name + c`, `name - c` (negated) or `name` (zero)."""
    if is_name(node, name):
        return 0
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        amount = integer(node.right)
        if is_name(node.left, name) and amount is not None:
            return amount if isinstance(node.op, ast.Add) else -amount
    return None


def truth(test: ast.expr, name: str, value: Number) -> bool | None:
    """The outcome of a test when the variable has `value`; None if it depends on more."""
    if is_name(test, name):
        return bool(value)
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        inner = truth(test.operand, name, value)
        return None if inner is None else not inner
    outcomes: list[bool | None] = [None]
    decisive = isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or)
    if isinstance(test, ast.BoolOp):
        outcomes = [truth(part, name, value) for part in test.values]
    elif isinstance(test, ast.Compare):
        sides = [test.left, *test.comparators]
        outcomes = [
            _compare(left, op, right, name, value)
            for left, op, right in zip(sides, test.ops, sides[1:], strict=False)
        ]
    if decisive in outcomes:
        return decisive
    return None if None in outcomes else not decisive


def _compare(
    left: ast.expr, op: ast.cmpop, right: ast.expr, name: str, value: Number
) -> bool | None:
    first, second = (value if is_name(side, name) else integer(side) for side in (left, right))
    if first is not None and second is not None and type(op) in COMPARISONS:
        return COMPARISONS[type(op)](first, second)
    if first is not None and isinstance(op, ast.In | ast.NotIn):
        members = [integer(item) for item in getattr(right, "elts", [None])]
        return None if None in members else (first in members) == isinstance(op, ast.In)
    return None


def simple_facts(facts: Facts) -> Facts:
    """The facts, with the operands of each true `and` and each false `or`."""
    found = list(facts)
    for test, held in found:
        if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And) == held:
            found += [(part, held) for part in test.values]
    return found


def candidates(
    name: str, facts: Facts, marks: Sequence[int] = (), fractional: bool = False
) -> list[Number]:
    """Values that `facts` allow, including one from each stretch between literals and `marks`."""
    steps = (-1, -_HALF, 0, _HALF, 1) if fractional else (-1, 0, 1)
    points = {*_literals(facts), *marks}
    around = {sign * n + step for n in points for sign in (1, -1) for step in steps}
    return [value for value in sorted(around) if allow(facts, name, value)]


def literals_in(tests: Nodes) -> list[int]:
    """The literals around which the tests may change their outcomes."""
    return [literal for node in walk(tests) if (literal := integer(node)) is not None]


def _literals(facts: Facts) -> set[int]:
    """Zero, and the size of each integer in the tests."""
    return {0, *(abs(integer(node) or 0) for test, _ in facts for node in walk(test))}


def allow(facts: Facts, name: str, value: Number) -> bool:
    """Whether no fact rules out that the variable has this value."""
    return all(truth(test, name, value) in (None, held) for test, held in facts)


def always(node: ast.expr, facts: Facts, holds: Callable[[Number], bool]) -> bool:
    """Whether a statement about the sign of an integer expression is sure to be true."""
    if (value := integer(node)) is not None:
        return holds(value)
    variable = node.left if isinstance(node, ast.BinOp) else node
    if not isinstance(variable, ast.Name) or (amount := shift(node, variable.id)) is None:
        return False
    return all(holds(value + amount) for value in candidates(variable.id, facts, [amount]))


def is_natural(node: ast.expr, facts: Facts) -> bool:
    """Whether an integer expression is sure not to be negative."""
    match node:
        case ast.BinOp(_, ast.Mod() | ast.BitAnd(), right):
            return is_natural(right, facts)
        case ast.BinOp(ast.BinOp(one, op, other), ast.Sub(), right) if integer(right) == 1:
            is_square = same(one, other) if isinstance(op, ast.Mult) else integer(other) == 2
            return is_square and isinstance(op, ast.Mult | ast.Pow) and always(one, facts, bool)
        case ast.BinOp(left, ast.Add() | ast.Mult() | ast.FloorDiv() | ast.RShift(), right):
            if is_natural(left, facts) and is_natural(right, facts):
                return True
    return always(node, facts, lambda value: value >= 0)


def least(node: ast.expr, facts: Facts, callee: Callable[[ast.expr], str | None]) -> int | None:
    """A number that an integer expression is never below. `callee` names a builtin."""
    match node:
        case ast.Name(variable):
            values = candidates(variable, facts)
            return int(values[0]) if values and not allow(facts, variable, values[0] - 1) else None
        case ast.BinOp(left, ast.Sub(), right) if (amount := integer(right)) is not None:
            return None if (low := least(left, facts, callee)) is None else low - amount
        case ast.BinOp(left, ast.Add() | ast.Mult() as op, right):
            one, other = least(left, facts, callee), least(right, facts, callee)
            if one is None or other is None:
                return None
            if isinstance(op, ast.Add):
                return one + other
            return one * other if min(one, other) >= 0 else None
        case ast.Call(func, args, []) if callee(func) in ("min", "max") and args[1:]:
            known = [low for arg in args if (low := least(arg, facts, callee)) is not None]
            if callee(func) == "max":
                return max(known, default=None)
            return min(known) if len(known) == len(args) else None
        case ast.Call(func) if callee(func) in ("len", "abs"):
            return 0
    return 0 if integer(node) is None and is_natural(node, facts) else integer(node)


def may_follow(
    facts: Facts, name: str, argument: ast.expr, next_facts: Facts, fractional: bool = False
) -> bool:
    """Whether passing `argument` for `name` under `facts` can lead to where `next_facts` hold.

    If `fractional`, the variable may also lie between the integers.
    """
    literals = _literals(next_facts)
    if (amount := shift(argument, name)) is not None:
        marks = [sign * n - amount for n in literals for sign in (1, -1)]
        values = [value + amount for value in candidates(name, facts, marks, fractional)]
    elif (divisor := _divisor(argument, name)) > 0:
        marks = [(n + step) * divisor for n in literals for step in (-1, 0, 1)]
        values = [value // divisor for value in candidates(name, facts, marks, fractional)]
    else:
        return True
    return any(allow(next_facts, name, value) for value in values)


def _divisor(node: ast.expr, name: str) -> int:
    """The literal c if `node` is `name // c`, and otherwise zero."""
    match node:
        case ast.BinOp(ast.Name(variable), ast.FloorDiv(), divisor) if variable == name:
            return integer(divisor) or 0
    return 0

"""Turning tests round, and giving a `while True` its condition."""

import ast

from ...analysis.kinds import RATIONALS
from ...syntax.blocks import blocks, ends, loop_exits, statements
from ...syntax.templates import at, expr, pack
from ...syntax.tree import YIELDS, Block, find, has, integer, is_name, replace, same
from ...syntax.variables import read, written
from ..attempt import Attempt
from .inlining import Inliner

_OPPOSITE = {ast.Eq: ast.NotEq, ast.Is: ast.IsNot, ast.In: ast.NotIn}
_OPPOSITE |= {new: old for old, new in _OPPOSITE.items()}
_ORDERS = {ast.Lt: ast.GtE, ast.GtE: ast.Lt, ast.Gt: ast.LtE, ast.LtE: ast.Gt}
#: Up to how many operands of an `and` or `or` are turned round one by one.
_MAX_TURNED = 12


def has_type(attempt: Attempt, value: ast.expr | str, kinds: str) -> ast.expr:
    """A test that the value's class is exactly one of the builtins named in `kinds`."""
    namer, classes = attempt.namer, kinds.split()
    return expr(
        "TYPE(VALUE) in KINDS" if classes[1:] else "TYPE(VALUE) is KINDS",
        TYPE=namer.builtin("type"),
        VALUE=value,
        KINDS=pack([namer.builtin(kind) for kind in classes]),
    )


def conjunction(tests: list[ast.expr]) -> ast.expr:
    """The tests joined by `and`."""
    return ast.BoolOp(ast.And(), tests) if tests[1:] else tests[0]


def negate(attempt: Attempt, test: ast.expr) -> ast.expr:
    """The opposite test. An order is turned round only where there can be no NaN or set."""
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        return test.operand
    if isinstance(test, ast.Compare) and len(test.ops) == 1:
        kind = type(test.ops[0])
        sides = [attempt.certain(side) for side in (test.left, test.comparators[0])]
        is_total = all(side and side.within(RATIONALS | {"str"}) for side in sides)
        if kind in _ORDERS and is_total and all(map(attempt.is_sure, sides)):
            return replace(test, ops=[_ORDERS[kind]()])
        members = attempt.function.module.members
        # A class that derives from a builtin keeps that one's `!=`, whatever its own `==` does.
        lopsided = "__ne__" in members or any(owner.bases for owner, _ in members.get("__eq__", []))
        is_method = hasattr(getattr(test.comparators[0], "func", None), "is_binder")
        custom = kind in (ast.Eq, ast.NotEq) and lopsided and not is_method
        if kind in _OPPOSITE and not custom:
            return replace(test, ops=[_OPPOSITE[kind]()])
    if isinstance(test, ast.BoolOp) and len(test.values) <= _MAX_TURNED:
        parts = [negate(attempt, value) for value in test.values]
        if not all(isinstance(part, ast.UnaryOp) for part in parts):
            op = ast.And() if isinstance(test.op, ast.Or) else ast.Or()
            alike = [
                p.values if isinstance(p, ast.BoolOp) and same(p.op, op) else [p] for p in parts
            ]
            return ast.BoolOp(op, [value for values in alike for value in values])
    return expr("not TEST", TEST=test)


def with_condition(attempt: Attempt, inliner: Inliner, loop: ast.While) -> tuple[ast.While, Block]:
    """Make the leading test of a `while True` its condition, and move the exit out."""
    first, *rest = loop.body
    if not isinstance(first, ast.If):
        return loop, []
    yes, no = (arm if ends(arm) else arm + rest for arm in (first.body, first.orelse))
    if rest and not ends(first.body) and not ends(first.orelse):
        return loop, []
    for test, stay, go in ((negate(attempt, first.test), no, yes), (first.test, yes, no)):
        leaves = go[:-1] if go and isinstance(go[-1], ast.Break) else go
        if not ends(go) or loop_exits(leaves):
            continue
        test = _as_order(attempt, inliner, test, stay)
        new = at(replace(loop, test=test, body=stay or [ast.Pass()]), first)
        if loop_exits(stay, ast.Break):
            return replace(new, orelse=leaves), []
        return new, leaves
    return loop, []


def _as_order(attempt: Attempt, inliner: Inliner, test: ast.expr, body: Block) -> ast.expr:
    """`while not n <= 0` as `while n > 0`, where a NaN could only have gone round for ever."""
    inner = test.operand if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not) else None
    if not isinstance(inner, ast.Compare) or type(inner.ops[0]) not in _ORDERS:
        return test
    left, *others = inner.left, *inner.comparators
    exits = (ast.Return, ast.Raise, ast.Assert, ast.Break, *YIELDS, ast.Await)
    if len(others) > 1 or not isinstance(left, ast.Name) or has(body, *exits):
        return test
    sides = [attempt.certain(side) for side in (left, *others)]
    are_numbers = all(side and side.within(RATIONALS) for side in sides)
    is_steady = are_numbers and not read(others) & written(body)
    if not is_steady and integer(others[0]) is None:
        return test
    calls = [
        call
        for call in find(body, ast.Call)
        if not inliner.is_quiet(call.func) or isinstance(call.func, ast.Name)
    ]
    steps = [s for s in statements(body) if not blocks(s) and left.id in written(s)]
    may_fail = not are_numbers and (calls or has(body, ast.Subscript))
    if may_fail or not all(_is_step(s, left.id) for s in steps):
        return test
    return replace(inner, ops=[_ORDERS[type(inner.ops[0])]()])


def _is_step(statement: ast.stmt, variable: str) -> bool:
    """Whether the statement gives the variable a value that is NaN if it was NaN."""
    if isinstance(statement, ast.AugAssign):
        return not isinstance(statement.op, ast.Pow)
    if not isinstance(statement, ast.Assign):
        return False
    targets, values = (getattr(n, "elts", [n]) for n in (statement.targets[0], statement.value))
    return any(
        is_name(target, variable)
        and isinstance(value, ast.BinOp)
        and is_name(value.left, variable)
        and not isinstance(value.op, ast.Pow)
        for target, value in zip(targets, values, strict=False)
    )

"""An index in place of slicing the front off a sequence at every level.

while xs: use(xs[0]); xs = xs[1:]   ==>   while i < len(xs): use(xs[i]); i += 1
"""

import ast
from contextlib import suppress
from typing import Any

from ...analysis.bounds import truth
from ...analysis.kinds import SEQUENCES
from ...syntax.templates import code, expr, name, number
from ...syntax.tree import (
    COMPREHENSIONS,
    DEFINITIONS,
    Block,
    has,
    integer,
    is_name,
    rebuild,
    replace,
    walk,
)
from ...syntax.variables import written
from ..attempt import Attempt
from ..jumps import restated
from .counting import plus


class _Unfit(Exception):
    """The sequence is used in a way that an index cannot stand in for."""


def with_indices(attempt: Attempt, body: Block) -> Block:
    """Walk each parameter of a known sequence type with an index, where that is possible."""
    if has(body, *DEFINITIONS, ast.Lambda, *COMPREHENSIONS):
        return body
    for parameter in attempt.function.parameters:
        known = attempt.certain(name(parameter))
        if not known or len(known.kinds) > 1 or not known.within(SEQUENCES - {"Sequence"}):
            continue
        # A slice of a list is a snapshot, which an effect could tell from the list.
        may_change = "list" in known.kinds and attempt.facts.first_effect()
        if parameter not in attempt.facts.fixed and not may_change:
            with suppress(_Unfit):
                body = _Indexer(attempt, parameter, min(known.kinds)).body(body)
    return body


def _ignores_overshoot(test: ast.Compare) -> bool:
    """Whether a comparison of a length with a literal takes a negative length as it takes 0."""
    limit, plain = integer(test.comparators[0]), replace(test, left=name("size"))
    return limit is not None and limit >= 0 and truth(plain, "size", 0) == truth(plain, "size", -1)


class _Indexer:
    def __init__(self, attempt: Attempt, variable: str, kind: str) -> None:
        self._attempt, self._variable, self._kind = attempt, variable, kind
        self._index = name(attempt.namer.fresh("i", "j", "position"))
        self._length = expr("LEN(XS)", LEN=attempt.namer.builtin("len"), XS=variable)
        self._whole = expr("XS[I:] if I else XS", XS=variable, I=self._index)
        self._leaving = self._measures = self._needs_clamp = False

    def body(self, body: Block) -> Block:
        loops = [i for i, statement in enumerate(body) if hasattr(statement, "label")]
        if not loops or self._variable in written(body[: loops[0]]):
            raise _Unfit
        start = code("I = 0", I=self._index)
        new = [self._visit(statement) for statement in body[loops[0] :]]
        if self._measures and not self._needs_clamp:
            # Past the end, the difference would be a negative length.
            self._needs_clamp = True
            new = [self._visit(statement) for statement in body[loops[0] :]]
        rest = expr("XS[I:]", XS=self._variable, I=self._index)
        return body[: loops[0]] + start + restated(new, {self._variable: rest})

    def _visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.Assign) and len(node.targets) == 1:
            return self._assignment(node)
        if isinstance(node, ast.If | ast.While | ast.IfExp):
            rest = rebuild(replace(node, test=number(0)), self._visit)
            return replace(rest, test=self._test(node.test))
        if isinstance(node, ast.Return):
            self._leaving = True
            node = rebuild(node, self._visit)
            self._leaving = False
            if self._kind == "list" and sum(part is self._whole for part in walk(node)) > 1:
                raise _Unfit  # two slices would be two lists
            return node
        if isinstance(node, ast.Subscript) and is_name(node.value, self._variable):
            position = integer(node.slice)
            if position is not None and position >= 0 and isinstance(node.ctx, ast.Load):
                return replace(node, slice=plus(self._index, position))
        if self._is_length(node):
            self._measures = True
            return ast.BinOp(self._length, ast.Sub(), self._index)
        if isinstance(node, ast.Name) and node.id == self._variable:
            if not self._leaving or not isinstance(node.ctx, ast.Load):
                raise _Unfit
            return self._whole
        return rebuild(node, self._visit)

    def _is_length(self, node: ast.AST) -> bool:
        if not isinstance(node, ast.Call) or self._attempt.function.external(node.func) != "len":
            return False
        return len(node.args) == 1 and is_name(node.args[0], self._variable)

    def _test(self, node: ast.expr) -> ast.expr:
        if isinstance(node, ast.BoolOp):
            return replace(node, values=[self._test(value) for value in node.values])
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            if is_name(node.operand, self._variable):
                return ast.Compare(self._index, [ast.GtE()], [self._length])
            return replace(node, operand=self._test(node.operand))
        if is_name(node, self._variable) or self._is_length(node):
            return ast.Compare(self._index, [ast.Lt()], [self._length])
        if isinstance(node, ast.Compare) and len(node.ops) == 1:
            empty = {"str": "''", "bytes": "b''", "list": "[]", "tuple": "()"}.get(self._kind)
            against = ast.unparse(node.comparators[0])
            sized = self._is_length(node.left) and against == "0"
            if sized or (is_name(node.left, self._variable) and against == empty):
                if isinstance(node.ops[0], ast.Eq | ast.NotEq):
                    order = ast.GtE() if isinstance(node.ops[0], ast.Eq) else ast.Lt()
                    return ast.Compare(self._index, [order], [self._length])
            if self._is_length(node.left) and _ignores_overshoot(node):
                return replace(node, left=ast.BinOp(self._length, ast.Sub(), self._index))
        new: ast.expr = self._visit(node)
        return new

    def _assignment(self, node: ast.Assign) -> ast.stmt:
        target, value = node.targets[0], node.value
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
            if len(target.elts) == len(value.elts) and not has([target, value], ast.Starred):
                pairs = [self._pair(*pair) for pair in zip(target.elts, value.elts, strict=True)]
                targets, values = (list(side) for side in zip(*pairs, strict=True))
                return replace(
                    node, targets=[replace(target, elts=targets)], value=replace(value, elts=values)
                )
        new_target, new_value = self._pair(target, value)
        if is_name(new_target, self._index.id) and isinstance(new_value, ast.BinOp):
            return code("I += BY", node, I=self._index, BY=new_value.right)[0]
        return replace(node, targets=[new_target], value=new_value)

    def _pair(self, target: ast.expr, value: ast.expr) -> tuple[ast.expr, ast.expr]:
        if not is_name(target, self._variable):
            return self._visit(target), self._visit(value)
        amount = None
        match value:
            case ast.Subscript(whole, ast.Slice(lower, None, None)):
                amount = integer(lower) if is_name(whole, self._variable) else None
        if not amount or amount < 0:
            raise _Unfit
        moved = plus(self._index, amount)
        if self._needs_clamp:
            moved = ast.Call(self._attempt.namer.builtin("min"), [moved, self._length], [])
        return ast.Name(self._index.id, ast.Store()), moved

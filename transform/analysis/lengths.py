"""Tests on a sequence as tests on its length, which then bears the sequence's name."""

import ast
from collections.abc import Callable
from typing import Any

from ..syntax.tree import integer, rebuild, same
from .bounds import Facts
from .functions import Function
from .kinds import Type


class Length:
    """The length of the sequence in one variable."""

    def __init__(self, function: Function, type_of: Callable[[ast.expr], Type], name: str) -> None:
        self._function = function
        self._type_of = type_of
        self._variable = ast.Name(name, ast.Load())

    def expression(self, node: Any) -> Any:
        """`len(xs) - 1` as `xs - 1`, and `xs == []` as `xs == 0`."""
        if isinstance(node, ast.Call) and self._function.external(node.func) == "len":
            return self._variable if same(node.args, [self._variable]) else node
        empty = isinstance(node, ast.List | ast.Tuple) and not node.elts
        if empty or (isinstance(node, ast.Constant) and node.value in ("", b"")):
            alike = self._type_of(node).kinds == self._type_of(self._variable).kinds
            return ast.Constant(0) if alike else node
        return rebuild(node, self.expression)

    def facts(self, facts: Facts) -> Facts:
        """What `facts` say of the length, and that it is not negative."""
        natural = ast.Compare(self._variable, [ast.GtE()], [ast.Constant(0)])
        return [(natural, True), *((self.expression(test), held) for test, held in facts)]

    def of_slice(self, node: ast.expr) -> ast.expr | None:
        """`xs[1:]` as `xs - 1`, which is its length unless that comes out negative."""
        match node:
            case ast.Subscript(value, ast.Slice(lower, upper, None)) if same(value, self._variable):
                start, end = (integer(bound) if bound else 0 for bound in (lower, upper))
                if start is None or end is None:
                    return None
                if start >= 0 and (end < 0 or not upper):
                    return ast.BinOp(self._variable, ast.Sub(), ast.Constant(start - end))
        return None

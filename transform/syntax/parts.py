"""The parts of calls, comprehensions and assignments, whichever way they are spelled."""

import ast
from collections.abc import Iterable
from typing import TypeVar

from .tree import children, replace

Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
C = TypeVar("C", bound=Comprehension)


def arguments(call: ast.Call) -> list[ast.expr]:
    """The values that a call gives by position, and then those that it gives by name."""
    return [*call.args, *(keyword.value for keyword in call.keywords)]


def keyword_value(call: ast.Call, wanted: str) -> ast.expr | None:
    """The argument that `call` gives by the name `wanted`."""
    return next((keyword.value for keyword in call.keywords if keyword.arg == wanted), None)


def has_star(items: Iterable[ast.AST]) -> bool:
    """Whether one of the items or arguments is a `*value`."""
    return any(isinstance(item, ast.Starred) for item in items)


def inner_parts(node: Comprehension) -> list[ast.AST]:
    """What a comprehension evaluates as it goes round, which is all but its first iterable."""
    first = node.generators[0]
    return [*(part for part in children(node) if part is not first), *first.ifs]


def with_source(node: C, iterable: ast.expr) -> C:
    """The comprehension with another first iterable."""
    first, *others = node.generators
    return replace(node, generators=[replace(first, iter=iterable), *others])


def assignments(node: ast.AST) -> list[tuple[ast.expr, ast.expr]]:
    """Each target of an assignment of any kind, with the value that it gets."""
    if isinstance(node, ast.Assign):
        return [(target, node.value) for target in node.targets]
    if isinstance(node, ast.AugAssign):
        return [(node.target, ast.BinOp(node.target, node.op, node.value))]
    if isinstance(node, (ast.AnnAssign, ast.NamedExpr)) and node.value:
        return [(node.target, node.value)]
    return []

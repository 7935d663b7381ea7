"""Numbers that are sure to be small, whatever the arguments are."""

import ast

from ..syntax.parts import assignments
from ..syntax.tree import Block, find, integer, is_name, walk
from ..syntax.variables import binds
from .functions import Function


def _given(function: Function, body: Block, variable: str) -> list[ast.expr] | None:
    """All that a variable of the function's own is assigned, if that is the only way it is set."""
    stores = [node for node in walk(body, nested=True) if binds(node) == variable]
    pairs = [pair for statement in find(body, ast.stmt) for pair in assignments(statement)]
    values = [value for target, value in pairs if is_name(target, variable)]
    is_own = variable not in {*function.parameters, *function.scope.declared}
    return values if is_own and values and len(values) == len(stores) else None


def is_sign(function: Function, body: Block, node: ast.expr, seen: tuple[str, ...] = ()) -> bool:
    """Whether it is 1 or -1, given that each exponent in it is an int. It may be a float."""

    def signs(*parts: ast.expr) -> bool:
        return all(is_sign(function, body, part, seen) for part in parts)

    match node:
        case ast.Name(variable) if variable not in seen:
            values, seen = _given(function, body, variable), (*seen, variable)
            return values is not None and signs(*values)
        case ast.UnaryOp(ast.USub(), part) | ast.BinOp(part, ast.Pow()):
            return signs(part)
        case ast.Call(func, [part, _], []):
            return function.external(func) == "pow" and signs(part)
        case ast.BinOp(one, ast.Mult(), other) | ast.IfExp(_, one, other):
            return signs(one, other)
    return isinstance(node, ast.Name) or integer(node) == 1


def is_count(function: Function, body: Block, node: ast.expr, seen: tuple[str, ...] = ()) -> bool:
    """Whether an int is at most about the size of some value, or the rounds of some loop."""

    def counts(*parts: ast.expr) -> bool:
        return all(is_count(function, body, part, seen) for part in parts)

    match node:
        case ast.Name(variable) if variable not in seen:
            values, seen = _given(function, body, variable), (*seen, variable)
            return values is not None and counts(*values)
        case ast.BinOp(left, ast.Add() | ast.Sub(), right):
            return integer(right) is not None and counts(left, right)
        case ast.Call(ast.Attribute(attr="bit_length"), []):
            return True
        case ast.Call(func, args, []) if function.external(func) in ("len", "min", "max"):
            return function.external(func) == "len" or (len(args) > 1 and counts(*args))
        case ast.Call(func) if helper := function.helper(func):
            results = [each.value or func for each in find(helper.body, ast.Return)]
            outer = (*(each for each in seen if "(" in each), f"{helper.name}()")
            return outer[-1] not in seen and all(
                is_count(helper, helper.body, r, outer) for r in results
            )
    return isinstance(node, ast.Name) or integer(node) in range(65)

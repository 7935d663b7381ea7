"""Whether an expression takes about as long as reading its operands."""

import ast

from ..syntax.tree import COMPREHENSIONS, LOOPS, Nodes, integer, is_literal, walk
from .functions import Function
from .operations import ITERATING
from .types import Types

_SLOW = ITERATING | {"pow", "math.comb", "math.factorial", "math.perm"}


def costly(function: Function, types: Types, nodes: Nodes) -> ast.AST | None:
    """The first part of the code that may take any time: a loop, a search or a power."""
    return next((node for node in walk(nodes) if _is_costly(function, types, node)), None)


def _is_costly(function: Function, types: Types, node: ast.AST) -> bool:
    match node:
        case ast.BinOp(_, ast.Pow() | ast.LShift(), right):
            return integer(right) is None
        case ast.BinOp(left, ast.Mult(), right):
            return any(
                types.of(side).kinds & {"str", "bytes", "list", "tuple"} for side in (left, right)
            )
        case ast.Compare(_, [ast.In() | ast.NotIn()], [where]):
            is_short = is_literal(where) or isinstance(where, ast.Tuple | ast.List | ast.Set)
            return not is_short and not types.of(where).within(
                {"set", "frozenset", "dict", "range"}
            )
        case ast.Call(_, args) if helper := function.helper(node.func):
            inside = types.inside(node)
            return not inside or bool(costly(helper, inside, helper.body))
        case ast.Call(ast.Attribute(attr="count" | "index")):
            return True
        case ast.Call(func, args):
            is_pick = function.external(func) in ("min", "max") and len(args) > 1
            return function.external(func) in _SLOW and bool(args) and not is_pick
    return isinstance(node, (*LOOPS, *COMPREHENSIONS))

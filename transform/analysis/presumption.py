"""The one presumption: an unannotated parameter that is used as an int is an int."""

import ast
from collections.abc import Callable

from ..syntax.tree import Block, children, find, has, integer, is_name, walk
from ..syntax.variables import read
from .declarations import ring_named
from .functions import Function
from .kinds import is_customised
from .marks import Recur
from .signatures import defaults, match_arguments, passed

_INT_ONLY = (ast.FloorDiv, ast.Mod, ast.LShift, ast.RShift)
_RING = (ast.Add, ast.Sub, ast.Mult)


def used_as_ints(
    function: Function, body: Block, is_int: Callable[[ast.expr], bool]
) -> tuple[set[str], set[str]]:
    """The names that are stepped toward a base case, bound a slice, or are divided or shifted.

    Also those that only stand beside a `%`, whose left side may yet be a format.
    """
    found: set[str] = set()
    tested = read([vars(node)["test"] for node in find(body, ast.If, ast.IfExp, ast.While)])
    tested |= read([value for node in find(body, ast.BoolOp) for value in node.values[:-1]])
    tested |= read([node.subject for node in find(body, ast.Match)])
    values = {
        node.targets[0].id: node.value
        for node in find(body, ast.Assign)
        if isinstance(node.targets[0], ast.Name)
    }

    def stepped(name: str, value: ast.expr) -> bool:
        if isinstance(value, ast.Name):
            value = values.get(value.id, value)
        if not isinstance(value, ast.BinOp) or not isinstance(value.op, ast.Add | ast.Sub):
            return False
        sides = [(value.left, value.right), (value.right, value.left)]
        return name in tested and any(is_name(own, name) and is_int(by) for own, by in sides)

    remainders: list[ast.BinOp] = []
    for node in walk(body):
        if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
            node = ast.BinOp(node.target, node.op, node.value)
            found |= {name for name in _operands(node.left) if stepped(name, node)}
        if isinstance(node, ast.BinOp) and isinstance(node.op, _INT_ONLY):
            if isinstance(node.op, ast.Mod):
                remainders.append(node)
            elif not _is_foreign(node.left):
                found |= _operands(node.left) | _operands(node.right)
        elif isinstance(node, ast.Slice):
            found.update(*(_operands(part) for part in (node.lower, node.upper) if part))
        elif isinstance(node, Recur):
            found |= {name for name, value in passed(node) or [] if stepped(name, value)}
        elif isinstance(node, ast.Call) and function.external(node.func) in ("divmod", "range"):
            found.update(*map(_operands, node.args))
    doubtful: set[str] = set()
    for node in remainders:
        left = _operands(node.left)
        if integer(node.left) is not None or (left and left <= found):
            found |= _operands(node.right)
        elif not isinstance(node.left, ast.JoinedStr) and not _is_foreign(node.left):
            doubtful |= (left | _operands(node.right)) if _is_numeric(body, node) else set()
    if is_customised(function.module.scopes, "int"):
        doubtful, found = doubtful | found, set()
    others = contradicted(function, body)
    return found - others, doubtful - found - others


def _is_numeric(body: Block, remainder: ast.BinOp) -> bool:
    """Whether the remainder is compared with a number, or the function returns one."""
    for test in find(body, ast.Compare):
        if test.left is remainder and integer(test.comparators[0]) is not None:
            return True
    values = [node.value for node in find(body, ast.Return) if node.value]
    for value in values:
        if isinstance(value, ast.IfExp | ast.Tuple):
            values += [part for part in children(value) if isinstance(part, ast.expr)]
        elif isinstance(value, ast.BinOp) and isinstance(value.op, ast.Mod):
            values.append(value.left)
    return any(integer(value) is not None for value in values)


def _operands(node: ast.expr) -> set[str]:
    """The names in a sum or product."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, _RING):
        return _operands(node.left) | _operands(node.right)
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return _operands(node.operand)
    return {node.id} if isinstance(node, ast.Name) else set()


def _is_foreign(node: ast.expr) -> bool:
    """Whether the expression is a literal that no int would be mixed with."""
    if isinstance(node, ast.UnaryOp):
        return _is_foreign(node.operand)
    if isinstance(node, ast.Constant):
        return isinstance(node.value, float | complex | str | bytes)
    return isinstance(node, ast.List | ast.Dict | ast.Set)


def contradicted(function: Function, body: Block) -> set[str]:
    """The names that the module treats as something other than an int."""
    found = {
        name
        for name, value in defaults(function.node.args).items()
        if integer(value) is None and not isinstance(value, ast.Name | ast.BinOp)
    }
    others: list[ast.expr] = []
    for node in walk(body):
        match node:
            case ast.Subscript() | ast.Starred():
                others.append(node.value)
            case ast.Attribute() if not hasattr(int, node.attr):
                others.append(node.value)
            case ast.For() | ast.comprehension():
                others.append(node.iter)
            case ast.Match():
                patterns = [case.pattern for case in node.cases]
                values = [pattern.value for pattern in find(patterns, ast.MatchValue)]
                classes = read([pattern.cls for pattern in find(patterns, ast.MatchClass)])
                shaped = has(patterns, ast.MatchSequence, ast.MatchMapping)
                if shaped or classes - {"int", "bool"} or any(map(_is_foreign, values)):
                    others.append(node.subject)
            case ast.BinOp(left, ast.Mod(), right):
                text = isinstance(getattr(right, "value", None), str | bytes)
                formats = isinstance(right, ast.Tuple | ast.Dict | ast.JoinedStr)
                others += [left] if text or formats or integer(right) == 0 else []
            case ast.Compare() if not isinstance(node.ops[0], ast.In | ast.NotIn):
                if any(map(_is_foreign, sides := [node.left, *node.comparators])):
                    others += sides
            case ast.Call(func, [first, *rest]):
                name = function.external(func)
                if name == "len" or (name == "isinstance" and read(rest) - {"int", "bool"}):
                    others.append(first)
    found |= {node.id for node in others if isinstance(node, ast.Name)}
    for call in function.module.scopes.calls.get(function.node.name, []):
        pairs = match_arguments(function, call.args, call.keywords) or []
        found |= {name for name, value in pairs if _is_foreign(value)}
        found |= {name for name, value in pairs if _is_of_ring(function, value)}
    return found


def _is_of_ring(function: Function, node: ast.expr) -> bool:
    """Whether the expression makes an object of a class that is declared a ring."""
    scopes = function.module.scopes
    is_made = isinstance(node, ast.Call) and node in scopes.parents
    return is_made and bool(ring_named(vars(node)["func"], scopes, scopes.around(node)))

"""Whether an expression takes about as long as reading one level's own operands."""

import ast

from ..syntax.parts import arguments
from ..syntax.tree import COMPREHENSIONS, LOOPS, Nodes, integer, is_literal, walk
from .functions import Function
from .kinds import CONTAINERS, NUMBERS
from .operations import ITERATING
from .types import Types

_SLOW = ITERATING | {"pow", "math.comb", "math.factorial", "math.perm"}
#: The methods that do not go through their whole object.
_QUICK = ("get", "startswith", "endswith")
_HASHED = ("set", "frozenset", "dict", "range")


def costly(function: Function, types: Types, nodes: Nodes) -> ast.AST | None:
    """The first part that may take any time: a loop, a power, or a pass over a whole argument."""
    return next(filter(_Cost(function, types).is_high, walk(nodes)), None)


class _Cost:
    def __init__(self, function: Function, types: Types) -> None:
        self._function, self._types = function, types

    def _is_whole(self, node: ast.expr) -> bool:
        """Whether it may be a collection that all the levels see."""
        function = self._function
        if not isinstance(node, ast.Name) or function.external(node):
            return False
        is_shared = node.id in function.parameters or node.id not in function.locals
        return is_shared and not self._types.of(node).within(NUMBERS | {"None"})

    def _is_collection(self, node: ast.expr) -> bool:
        return bool(self._types.of(node).kinds & CONTAINERS)

    def is_high(self, node: ast.AST) -> bool:
        match node:
            case ast.BinOp(_, ast.Pow() | ast.LShift(), right):
                return integer(right) is None
            case ast.BinOp(left, op, right):
                passes = isinstance(op, ast.Mult) or any(map(self._is_whole, (left, right)))
                return passes and any(map(self._is_collection, (left, right)))
            case ast.Compare(_, [ast.In() | ast.NotIn()], [where]):
                is_short = is_literal(where) or isinstance(where, ast.Tuple | ast.List | ast.Set)
                return not is_short and not self._types.of(where).within(_HASHED)
            case ast.Compare(left, [op], [right]) if not isinstance(op, ast.Is | ast.IsNot):
                return all(self._is_whole(s) and self._is_collection(s) for s in (left, right))
            case ast.Starred(value) | ast.FormattedValue(value):
                return self._is_whole(value)
            case ast.Dict(keys, values):
                return any(not k and self._is_whole(v) for k, v in zip(keys, values, strict=True))
            case ast.Attribute(attr=field):
                return self._is_slow_property(field)
            case ast.Call():
                return self._is_slow_call(node)
        return isinstance(node, (*LOOPS, *COMPREHENSIONS, ast.Slice))

    def _is_slow_property(self, field: str) -> bool:
        module = self._function.module
        getters = [module.functions.get(member) for _, member in module.members.get(field, [])]
        code = [node for each in getters if each and each.is_property for node in walk(each.body)]
        is_nested = any(getattr(node, "attr", "") in module.methods for node in code)
        return is_nested or any(isinstance(n, (*LOOPS, *COMPREHENSIONS, ast.Call)) for n in code)

    def _is_slow_call(self, call: ast.Call) -> bool:
        function, func = self._function, call.func
        if helper := function.helper(func):
            inside = self._types.inside(call)
            return not inside or bool(costly(helper, inside, helper.body))
        external = function.external(func)
        if external in _SLOW and call.args:
            is_pick = external in ("min", "max") and bool(call.args[1:])
            is_copy = external == "dict" and not self._is_whole(call.args[0])
            return not (is_pick or is_copy)
        if isinstance(func, ast.Attribute) and not external:
            given = [func.value, *arguments(call)] if func.attr == "join" else [func.value]
            return func.attr not in _QUICK and any(map(self._is_whole, given))
        return external in ("str", "repr", "format") and any(map(self._is_whole, call.args))

"""Calls that use up an iterator before they return."""

import ast
from itertools import pairwise

from ..syntax.blocks import blocks
from ..syntax.variables import written
from .functions import Function
from .kinds import DISPLAYS, from_annotation

#: The builtins and methods whose work on a generator expression can be written out as a loop.
UNROLLED = frozenset(
    "all any bytearray bytes collections.Counter dict frozenset join list list.extend math.fsum "
    "math.prod max min next set sorted statistics.fmean statistics.mean sum tuple".split()
)
_METHODS = frozenset("extend join update writelines".split())


def consumer(function: Function, call: ast.AST, iterable: ast.AST) -> str | None:
    """The name of what `call` does, if it drains `iterable` on the spot."""
    if not isinstance(call, ast.Call) or not call.args or call.args[0] is not iterable:
        return None
    name = function.external(call.func)
    if name in ("min", "max") and len(call.args) > 1:
        return None
    if name in UNROLLED - _METHODS:
        return name
    match call.func:
        case ast.Attribute(ast.Constant(), "join"):
            return "join"
        case ast.Attribute(receiver, method) if not name and method in _METHODS:
            extends = method == "extend" and len(call.args) == 1
            if extends and container(function, receiver) == "list":
                return "list.extend"
            return None if method in function.module.methods else method
    return None


def is_drained(function: Function, user: ast.AST, iterable: ast.AST) -> bool:
    """Whether `user`, the node around `iterable`, takes all its items on the spot."""
    return isinstance(user, ast.Starred) or bool(consumer(function, user, iterable))


def container(function: Function, receiver: ast.expr) -> str | None:
    """`list`, `set`, `dict` or `deque`, if `receiver` is a variable that is sure to hold one."""
    scopes = function.module.scopes
    if not isinstance(receiver, ast.Name) or receiver not in scopes.parents:
        return None
    binders = scopes.around(receiver).binders(receiver.id)
    statement, around = next(
        pair for pair in pairwise(scopes.ancestors(receiver)) if isinstance(pair[0], ast.stmt)
    )
    arms = blocks(around) if isinstance(around, ast.stmt) else []
    before = [s for arm in arms if statement in arm for s in arm[: arm.index(statement)]]
    earlier = [s for s in before if receiver.id in written(s) and not _is_extension(s)]
    if earlier and scopes.remote.isdisjoint(binders):
        binders = [b for b in binders if scopes.parents[b] is earlier[-1]] or binders

    def given(binder: ast.AST) -> str | None:
        if isinstance(binder, ast.arg):
            plain = binder not in (function.node.args.vararg, function.node.args.kwarg)
            kinds = from_annotation(binder.annotation, scopes, function.outer).kinds
            return min(kinds) if plain and len(kinds) == 1 else None
        value = scopes.value_of(binder)
        if isinstance(value, ast.Call):
            made = scopes.external(value.func, scopes.around(value))
            return "deque" if made == "collections.deque" else made
        return DISPLAYS.get(type(value))

    # `+=` keeps a list or a deque, and fails on the others.
    found = {given(b) for b in binders if not _is_extension(scopes.parents[b])}
    return found.pop() if len(found) == 1 and found <= {"list", "set", "dict", "deque"} else None


def _is_extension(node: ast.AST) -> bool:
    is_lazy = isinstance(getattr(node, "value", None), ast.GeneratorExp | ast.List | ast.ListComp)
    return isinstance(node, ast.AugAssign) and isinstance(node.op, ast.Add) and is_lazy

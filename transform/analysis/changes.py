"""The effects that a module shows an operation to have, though it is declared to have none.

`effects` must be sure that code only computes. Here the user has said so, and what is looked for
is evidence against that. Filling a new list or object is none.
"""

import ast
from collections.abc import Iterator

from ..model.options import Options
from ..syntax.tree import remembered, walk
from .functions import Function, Module
from .novelty import MAKING, Novelty
from .types import Types

_CHANGING = frozenset(
    "append appendleft clear discard extend extendleft insert pop popitem popleft read readline "
    "remove reverse rotate send setdefault sort update write".split()
)
_OUTSIDE = frozenset(
    "exec input logging open os print random secrets socket subprocess sys time uuid "
    "warnings".split()
)
_UPDATING = {"next", "setattr", "heapq.heappop", "heapq.heappushpop", "heapq.heapreplace"}
_UPDATING |= {f"operator.i{name}" for name in "add and concat matmul mul or sub xor".split()}
#: The operators that change a list, a set, a dict or an array in place.
_IN_PLACE = (ast.Add, ast.Sub, ast.Mult, ast.BitOr, ast.BitAnd, ast.BitXor, ast.MatMult)


@remembered
def shown_effect(module: Module, definition: ast.AST) -> ast.AST | None:
    """The first place that prints, or changes what it did not make, in all that a name runs."""
    code = reached(module, definition)
    novelty, parents = Novelty(module, code), module.scopes.parents
    nodes = (node for node in walk(code, nested=True) if node in parents)
    return next((node for node in nodes if _acts(module, novelty, node)), None)


@remembered
def reached(module: Module, definition: ast.AST) -> list[ast.AST]:
    """The code behind a `def`, a class or an assigned name, and the functions that it mentions."""
    scopes = module.scopes
    found = list(_code(module, definition))
    for code in found:
        for node in walk(code, nested=True):
            others = [method.node for method in module.methods.get(getattr(node, "attr", ""), [])]
            binders = scopes.around(node).binders_of(node) if node in scopes.parents else []
            for binder in [*others, *(b for b in binders if b in scopes.of)]:
                found += [each for each in _code(module, binder) if each not in found]
    return found


def _code(module: Module, binder: ast.AST) -> Iterator[ast.AST]:
    if isinstance(binder, ast.ClassDef):
        lineage = module.scopes.lineage(binder)
        methods = [method for name in MAKING for method in module.methods.get(name, [])]
        yield from (method.node for method in methods if method.owner in lineage)
    else:
        yield module.scopes.value_of(binder) or binder


@remembered
def _types(function: Function) -> Types:
    return Types(function, function.body, Options(), given={})


def _acts(module: Module, novelty: Novelty, node: ast.AST) -> bool:
    scopes = module.scopes

    def is_shared(place: ast.expr) -> bool:
        return not novelty.depth(place, scopes.around(node))

    match node:
        case ast.Global() | ast.Nonlocal():
            return True
        case ast.Attribute(owner, _, context) | ast.Subscript(owner, _, context):
            return not isinstance(context, ast.Load) and is_shared(owner)
        case ast.AugAssign(target, op) if isinstance(op, _IN_PLACE):
            return is_shared(target) and _may_be_mutable(module, node)
        case ast.Call(func, args):
            name = scopes.external(func, scopes.around(node)) or ""
            if name.partition(".")[0] in _OUTSIDE and not name.startswith("os.path."):
                return True
            is_dropped = isinstance(scopes.parents[node], ast.Expr)
            if name or not isinstance(func, ast.Attribute):
                is_own = bool(module.functions_named(func, scopes.around(node)))
                is_placed = args and isinstance(args[0], ast.Name | ast.Attribute | ast.Subscript)
                changes = name in _UPDATING or (is_dropped and not is_own)
                return changes and (not is_placed or is_shared(args[0]))
            is_own = func.attr in module.methods or func.attr in MAKING
            changes = func.attr in _CHANGING or (is_dropped and (func.attr == "add" or not is_own))
            return changes and is_shared(func.value)
    return False


def _may_be_mutable(module: Module, update: ast.AugAssign) -> bool:
    """For a variable, whether it may be a collection. For an item, whether that is shown."""
    function = module.functions.get(module.scopes.around(update).node)
    if not function:
        return True
    types = _types(function)
    known, added = types.of(update.target), types.of(update.value)
    if isinstance(update.target, ast.Name):
        is_counted = added.within({"int", "float"}) and not isinstance(update.op, ast.Mult)
        return not (known.is_immutable or is_counted)
    is_row = isinstance(getattr(update.target, "value", None), ast.Name)
    items = [types.variables[p].item for p in function.parameters] if is_row else []
    return any(each and each.kinds & {"list", "set"} for each in [known, added, *items])

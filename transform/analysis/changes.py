"""The effects that a module shows an operation to have, though it is declared to have none.

`effects` must be sure that code only computes. Here the user has said so, and what is looked for
is evidence against that. Filling a new list or object is none.
"""

import ast
from collections.abc import Iterator

from ..model.options import Options
from ..syntax.parts import assignments
from ..syntax.tree import FUNCTIONS, find, last_name, remembered, uses, walk
from .functions import Function, Module
from .scopes import Scope
from .types import Types

_MAKING = ("__init__", "__post_init__", "__new__")
_TAKING = frozenset("pop popitem popleft setdefault send read readline write".split())
_FILLING = frozenset(
    "add append appendleft clear discard extend extendleft insert remove reverse rotate sort "
    "subtract update".split()
)
_OUTSIDE = frozenset(
    "exec input logging open os print random secrets setattr socket subprocess sys time uuid "
    "warnings".split()
)
_UPDATING = ("next", "heapq.heappop", "heapq.heappushpop", "heapq.heapreplace", "operator.iadd")
_COPYING = frozenset(
    "bytearray collections.Counter collections.OrderedDict collections.defaultdict "
    "collections.deque copy.copy dataclasses.replace dict iter list object.__new__ set "
    "sorted".split()
)
#: The operators that change a list, a set or a dict in place.
_IN_PLACE = (ast.Add, ast.Sub, ast.Mult, ast.BitOr, ast.BitAnd, ast.BitXor, ast.MatMult)
_DEEP = 9


@remembered
def shown_effect(module: Module, definition: ast.AST) -> ast.AST | None:
    """The first place that prints, or changes what it did not make, in all that a name runs."""
    for code in reached(module, definition):
        for node in walk(code, nested=True):
            if node in module.scopes.parents and _acts(module, node):
                return node
    return None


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
        methods = [method for name in _MAKING for method in module.methods.get(name, [])]
        yield from (method.node for method in methods if method.owner in lineage)
    else:
        yield module.scopes.value_of(binder) or binder


def _acts(module: Module, node: ast.AST) -> bool:
    scopes = module.scopes

    def is_shared(place: ast.expr) -> bool:
        return not _depth(module, place, scopes.around(node), frozenset())

    match node:
        case ast.Global() | ast.Nonlocal():
            return True
        case ast.Attribute(owner, _, ast.Store() | ast.Del()):
            return is_shared(owner)
        case ast.Subscript(owner, _, ast.Store() | ast.Del()):
            return is_shared(owner)
        case ast.AugAssign(ast.Name() as target, op, value) if isinstance(op, _IN_PLACE):
            return is_shared(target) and not _is_immutable(module, target, value)
        case ast.Call(func, args):
            name = scopes.external(func, scopes.around(node)) or ""
            if name.partition(".")[0] in _OUTSIDE and not name.startswith("os.path."):
                return name != "setattr" or not args or is_shared(args[0])
            is_dropped = isinstance(scopes.parents[node], ast.Expr)
            if name or not isinstance(func, ast.Attribute):
                is_own = bool(module.functions_named(func, scopes.around(node)))
                changes = name in _UPDATING or (is_dropped and not is_own)
                return changes and (not args or is_shared(args[0]))
            is_own = func.attr in module.methods or func.attr in _MAKING
            is_known = func.attr in _TAKING or (is_dropped and func.attr in _FILLING)
            return (is_known or (is_dropped and not is_own)) and is_shared(func.value)
    return False


def _is_immutable(module: Module, target: ast.Name, value: ast.expr) -> bool:
    function = module.functions.get(module.scopes.around(target).node)
    if not function:
        return False
    known, added = (_types(function).of(each) for each in (target, value))
    is_counted = isinstance(value, ast.Constant) and added.within({"int", "float"})
    is_scaled = isinstance(getattr(module.scopes.parents[target], "op", None), ast.Mult)
    return known.is_immutable or (is_counted and not is_scaled)


@remembered
def _types(function: Function) -> Types:
    return Types(function, function.body, Options(), given={})


def _depth(module: Module, node: ast.expr, scope: Scope, seen: frozenset[str]) -> int:
    """How many levels of a value are new, so that no caller can see a change to them."""

    def inner(part: ast.expr) -> int:
        return _depth(module, part, scope, seen)

    match node:
        case ast.Name(variable):
            return 0 if variable in seen else _held(module, variable, scope, seen | {variable})
        case ast.Constant():
            return _DEEP
        case ast.List(parts) | ast.Set(parts) | ast.Tuple(parts) | ast.Dict(_, parts):
            return 1 + min(map(inner, parts), default=_DEEP)
        case ast.ListComp(part) | ast.SetComp(part) | ast.DictComp(_, part):
            return 1 + inner(part)
        case ast.IfExp(_, one, other):
            return min(inner(one), inner(other))
        case ast.BinOp() | ast.UnaryOp() | ast.JoinedStr() | ast.Subscript(_, ast.Slice()):
            return 1
        case ast.Attribute(owner) | ast.Subscript(owner):
            # The fields of an object in the making are its own, unless they were handed in.
            is_making = isinstance(scope.node, FUNCTIONS) and scope.node.name in _MAKING
            stores = module.scopes.attribute_stores.get(last_name(node), []) if is_making else []
            given = [module.scopes.value_of(s) for s in stores if module.scopes.around(s) is scope]
            own = min((inner(v) if v and node not in walk(v) else 0 for v in given), default=0)
            return max(inner(owner) - 1, own)
        case ast.Call(func, args):
            name = module.scopes.external(func, scope)
            if name == "copy.deepcopy" or name == "collections.defaultdict" and not args[1:]:
                return _DEEP
            if last_name(func) in ("setdefault", "get") and isinstance(func, ast.Attribute):
                return max(min([inner(func.value) - 1, *map(inner, args[1:])]), 0)
            is_class = isinstance(scope.only_binder(func), ast.ClassDef)
            is_copy = last_name(func) in ("copy", "split", "__new__") or name in _COPYING
            return int(is_class or is_copy or name in ("len", "int", "abs", "sum", "str", "tuple"))
    return 0


def _held(module: Module, variable: str, scope: Scope, seen: frozenset[str]) -> int:
    """The same for all that a variable is given."""
    home = scope.resolve(variable)
    function = module.functions.get(home.node) if home else None
    if not home or not function:
        return 0
    if variable == function.receiver:
        return int(function.node.name in _MAKING[:2])
    statements = find(function.body, ast.stmt, ast.NamedExpr)
    given: dict[ast.AST, ast.expr] = {}
    for target, value in (pair for statement in statements for pair in assignments(statement)):
        targets, values = getattr(target, "elts", [target]), getattr(value, "elts", [])
        is_paired = targets != [target] and len(targets) == len(values)
        given |= dict(zip(targets, values, strict=True)) if is_paired else {target: value}
    binders = home.binders(variable)
    # A parameter that is copied before anything else is done with it is the function's own.
    first = next((s for s in function.body if uses(s, variable)), None)
    if isinstance(first, ast.Assign) and set(binders) & set(walk(first.targets)):
        binders = [binder for binder in binders if not isinstance(binder, ast.arg)]
    updates = {s.target for s in statements if isinstance(s, ast.AugAssign)}
    depths = [
        _depth(module, given[binder], home, seen) if binder in given else 0
        for binder in binders
        if binder not in updates
    ]
    return min(depths, default=0)

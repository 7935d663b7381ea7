"""How many levels of a value an operation has made itself, so that it may change them unseen."""

import ast
from collections.abc import Iterator

from ..syntax.parts import assignments, has_star
from ..syntax.tree import FUNCTIONS, find, is_name, last_name, uses, walk
from .functions import Function, Module
from .scopes import Scope

MAKING = ("__init__", "__post_init__", "__new__")
_COPYING = frozenset(
    "abs bytearray collections.Counter collections.OrderedDict collections.defaultdict "
    "collections.deque copy.copy dataclasses.replace dict int iter len list set sorted str sum "
    "tuple".split()
)
#: For each method that fills a collection, how far below that its last argument ends up.
_FILLING = dict.fromkeys("add append appendleft insert setdefault".split(), 1)
_FILLING |= {"extend": 0, "update": 0}
_DEEP = 9


class Novelty:
    """For some code: that of the operation first, and then of the functions that it may run."""

    def __init__(self, module: Module, code: list[ast.AST]) -> None:
        self._module, self._scopes, self._code = module, module.scopes, code
        self._open: set[tuple[Scope, str]] = set()

    def depth(self, node: ast.expr, scope: Scope) -> int:
        """0 for a value that a caller may hold, 1 for a shallow copy of one, and so on."""

        def inner(part: ast.expr) -> int:
            return self.depth(part, scope)

        match node:
            case ast.Name(variable):
                return self._variable(variable, scope)
            case ast.Constant():
                return _DEEP
            case ast.List(parts) | ast.Set(parts) | ast.Tuple(parts) | ast.Dict(_, parts):
                return 1 + min(map(inner, parts), default=_DEEP)
            case ast.ListComp(part) | ast.SetComp(part) | ast.DictComp(_, part):
                return 1 + inner(part)
            case ast.IfExp(_, one, other):
                return min(inner(one), inner(other))
            case ast.BinOp(ast.List() as row, ast.Mult()):
                return inner(row)
            case ast.BinOp() | ast.UnaryOp() | ast.JoinedStr() | ast.Subscript(_, ast.Slice()):
                return 1
            case ast.Attribute(owner) | ast.Subscript(owner):
                return max(inner(owner) - 1, self._field(node, scope))
            case ast.Call(ast.Attribute(owner, "setdefault" | "get"), args):
                return max(min([inner(owner) - 1, *map(inner, args[1:])]), 0)
            case ast.Call(func, args):
                name = self._scopes.external(func, scope)
                if name == "copy.deepcopy" or (name == "collections.defaultdict" and not args[1:]):
                    return _DEEP
                is_class = isinstance(scope.only_binder(func), ast.ClassDef)
                is_copy = last_name(func) in ("copy", "split", "__new__")
                return int(is_class or is_copy or name in _COPYING)
        return 0

    def _field(self, node: ast.expr, scope: Scope) -> int:
        """What a constructor has put in a field of its object."""
        is_making = isinstance(scope.node, FUNCTIONS) and scope.node.name in MAKING
        stores = self._scopes.attribute_stores.get(last_name(node), []) if is_making else []
        given = [self._scopes.value_of(s) for s in stores if self._scopes.around(s) is scope]
        is_plain = all(v and last_name(node) not in map(_attribute, walk(v)) for v in given)
        return min((self.depth(v, scope) for v in given if v and is_plain), default=0)

    def _variable(self, variable: str, scope: Scope) -> int:
        home = scope.resolve(variable)
        function = self._module.functions.get(home.node) if home else None
        if not home or not function or (home, variable) in self._open:
            return 0
        if variable == function.receiver:
            return int(function.node.name in MAKING[:2])
        self._open.add((home, variable))
        found = min([*self._given(function, variable), *self._filled(function, variable)])
        self._open.remove((home, variable))
        return found

    def _given(self, function: Function, variable: str) -> Iterator[int]:
        """The depth of each value that the variable is given."""
        given: dict[ast.AST, ast.expr] = {}
        for statement in find(function.body, ast.Assign, ast.AnnAssign, ast.NamedExpr):
            for target, value in assignments(statement):
                targets, values = getattr(target, "elts", []), getattr(value, "elts", [])
                is_paired = targets and len(targets) == len(values)
                given |= dict(zip(targets, values, strict=True)) if is_paired else {target: value}
        # A parameter that is copied before anything else is done with it is the function's own.
        first = next((s for s in function.body if uses(s, variable)), None)
        own = uses(first.targets, variable) if isinstance(first, ast.Assign) else []
        for binder in function.scope.binders(variable):
            if isinstance(binder, ast.arg):
                yield _DEEP if given.keys() & own else self._passed(function, variable)
            elif isinstance(self._scopes.parents[binder], ast.AugAssign):
                yield _DEEP
            else:
                yield self.depth(given[binder], function.scope) if binder in given else 0

    def _passed(self, function: Function, parameter: str) -> int:
        """The least depth of what the code gives to a helper, if it only ever calls that."""
        is_maker = function.owner and function.node.name == "__init__"
        if function.node is self._code[0] or (function.owner and not is_maker):
            return 0
        name = function.owner.name if function.owner else function.node.name
        index, found = function.parameters.index(parameter) - bool(is_maker), []
        for use in uses(self._code, name):
            call = self._scopes.call_of(use)
            if call and len(call.args) > index and not has_star(call.args):
                found.append(self.depth(call.args[index], self._scopes.around(use)))
            elif call or not is_maker:
                return 0
        return min(found, default=0)

    def _filled(self, function: Function, variable: str) -> Iterator[int]:
        """The depth that is left by each thing that is put into the variable's collection."""
        for node in walk(function.body, nested=True):
            match node:
                case ast.Assign([ast.Subscript() | ast.Attribute() as place], value):
                    below = 0
                case ast.Call(ast.Attribute(place, method), [*_, value]) if method in _FILLING:
                    below = _FILLING[method]
                case _:
                    continue
            while isinstance(place, ast.Subscript | ast.Attribute):
                place, below = place.value, below + 1
            if is_name(place, variable):
                yield max(below + self.depth(value, self._scopes.around(node)), 1)


def _attribute(node: ast.AST) -> str | None:
    return node.attr if isinstance(node, ast.Attribute) else None

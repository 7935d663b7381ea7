"""Assignments that reach a global or a class attribute without a plain `name = value`."""

import ast
import sys
from collections.abc import Iterator
from dataclasses import dataclass

from ..syntax.tree import brief, is_name, last_name
from .scopes import Scopes

_SETTERS = {"setattr", "delattr", "object"}
_STARTS = {"globals", "vars", "locals", "__dict__", "__globals__", "modules", "import_module"}
_STARTS |= {"__import__", "__main__", "patch", "multiple", *_SETTERS}


@dataclass(frozen=True)
class Store:
    """One such assignment or deletion."""

    #: The name of the class that is changed, or None for this module.
    owner: str | None
    #: None if the name is computed.
    name: str | None
    node: ast.expr


def indirect_stores(scopes: Scopes) -> list[Store]:
    """Those made through `globals()`, the module object, `setattr` or `mock.patch`."""
    loads = [load for scope in scopes.of.values() for load in scope.loads]
    if not _STARTS.intersection(map(last_name, loads)):
        return []
    finder = _Finder(scopes)
    return [store for load in loads for store in finder.stores(load)]


def is_lookup(scopes: Scopes, node: ast.AST) -> bool:
    """Whether the expression reads values out of the dictionary of this module's globals."""
    finder = _Finder(scopes)
    match node:
        case ast.Subscript(table, ctx=ast.Load()):
            return finder.is_namespace(table)
        case ast.Attribute(table, "get" | "items" | "values" | "copy"):
            return finder.is_namespace(table)
        case ast.Call(func, [first, *_]) if last_name(func) in ("getattr", "getmembers"):
            return finder.is_module(first)
    return False


class _Finder:
    def __init__(self, scopes: Scopes) -> None:
        self.scopes = scopes

    def stores(self, load: ast.Name | ast.Attribute) -> Iterator[Store]:
        """The stores in which `load` is the function, or starts the expression that is changed."""
        call = self.scopes.call_of(load)
        if call and call.args:
            yield from self._by_call(last_name(load), call)
        whole = self.scopes.parents[load] if call or last_name(load) == "modules" else load
        match outer := self.scopes.parents[whole]:
            case ast.Subscript(table, key, ast.Store() | ast.Del()):
                if table is whole and self.is_namespace(whole):
                    yield Store(None, _text(key), outer)
            case ast.Attribute(_, name, ast.Store() | ast.Del()) if self.is_module(whole):
                yield Store(None, name, outer)
            case ast.Attribute(_, "update", ast.Load()):
                user = self.scopes.parents[outer]
                if isinstance(user, ast.Call) and self.is_namespace(whole):
                    yield from (Store(None, key, user) for key in _keys(user.args, user.keywords))

    def _by_call(self, function: str, call: ast.Call) -> Iterator[Store]:
        first, *rest = call.args
        if function == "dict" and "patch" in brief(call.func) and self.is_namespace(first):
            yield from (Store(None, key, call) for key in _keys(rest, call.keywords))
        elif function in ("patch", "setattr") and (path := self._own_path(first)):
            *holders, name = path
            binders = self.scopes.top.binders(holders[-1]) if holders else []
            in_class = any(isinstance(binder, ast.ClassDef) for binder in binders)
            yield Store(holders[-1] if in_class else None, name, call)
        elif function in _SETTERS or function == "multiple":
            keys = _keys([], call.keywords) if function == "multiple" else map(_text, rest[:1])
            if self.is_module(first):
                yield from (Store(None, key, call) for key in keys)
            elif owner := last_name(first):
                yield from (Store(owner, key, call) for key in keys)

    def _own_path(self, node: ast.expr) -> list[str]:
        """The parts of a dotted name in a string, unless it starts in some other module."""
        if isinstance(node, ast.JoinedStr) and node.values:
            node = node.values[-1]
        elif isinstance(node, ast.BinOp):
            node = node.right
        root, *path = (_text(node) or "").split(".")
        is_foreign = root in sys.stdlib_module_names or self.scopes.top.binders(root)
        return [] if is_foreign and root != "__main__" else path

    def is_namespace(self, node: ast.AST) -> bool:
        return any(map(self._spells_namespace, self._values(node)))

    def _spells_namespace(self, node: ast.AST) -> bool:
        if isinstance(node, ast.Attribute):
            is_dict = node.attr == "__dict__" and self.is_module(node.value)
            return is_dict or node.attr == "__globals__"
        if not isinstance(node, ast.Call):
            return False
        function = last_name(node.func)
        if node.args:
            return function == "vars" and self.is_module(node.args[0])
        at_top = function in ("vars", "locals") and self.scopes.around(node) is self.scopes.top
        return at_top or function == "globals"

    def is_module(self, node: ast.AST) -> bool:
        return any(map(_spells_module, self._values(node)))

    def _values(self, node: ast.AST) -> list[ast.AST]:
        """The expression itself, and what is assigned to it if it is a variable."""
        if not isinstance(node, ast.Name):
            return [node]
        holders = map(self.scopes.parents.get, self.scopes.around(node).binders(node.id))
        assignments = ast.Assign | ast.AnnAssign | ast.NamedExpr
        return [node, *(h.value for h in holders if isinstance(h, assignments) and h.value)]


def _spells_module(node: ast.AST) -> bool:
    if isinstance(node, ast.Subscript) and last_name(node.value) == "modules":
        key = node.slice
    elif isinstance(node, ast.Call) and last_name(node.func) in ("import_module", "__import__"):
        key = node.args[0] if node.args else node
    else:
        return is_name(node, "__main__")
    return is_name(key, "__name__") or _text(key) == "__main__" or last_name(key) == "__module__"


def _keys(mappings: list[ast.expr], keywords: list[ast.keyword]) -> list[str | None]:
    """The keys that the arguments of `dict.update` give; None stands for any that are computed."""
    keys = [keyword.arg for keyword in keywords]
    for mapping in mappings:
        keys += map(_text, mapping.keys) if isinstance(mapping, ast.Dict) else [None]
    return keys


def _text(node: ast.AST | None) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None

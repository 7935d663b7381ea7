"""Python's scopes: where each name is bound, and which binding a read refers to."""

import ast
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from typing import Any

from ..model.declarations import Declaration
from ..syntax.tree import (
    COMPREHENSIONS,
    DEFINITIONS,
    FUNCTIONS,
    LOOPS,
    children,
    header,
    parameters,
    remembered,
)
from ..syntax.variables import BINDERS, binds

LOADS = (ast.Name, ast.Attribute)
_SCOPES = {*DEFINITIONS, ast.Lambda, *COMPREHENSIONS}
_NOTED = {*BINDERS, ast.Attribute, ast.Call, ast.Global, ast.Nonlocal, ast.ImportFrom} - _SCOPES


@dataclass(eq=False)
class Scope:
    """A module, class, function, lambda or comprehension."""

    node: ast.AST
    parent: "Scope | None"
    #: The nodes that assign each name, including those in inner scopes that declare it theirs.
    bindings: dict[str, list[ast.AST]] = field(default_factory=dict)
    globals: set[str] = field(default_factory=set)
    nonlocals: set[str] = field(default_factory=set)
    #: The names and attributes that code directly in this scope reads.
    loads: list[ast.Name | ast.Attribute] = field(default_factory=list)
    #: The innermost class around this scope, whose name goes into private names.
    private: str = ""
    _homes: dict[str, "Scope | None"] = field(default_factory=dict)

    def mangle(self, name: str) -> str:
        """The name as the compiler stores it."""
        if self.private and name.startswith("__") and not name.endswith("__"):
            return f"_{self.private}{name}"
        return name

    def resolve(self, name: str) -> "Scope | None":
        """The scope whose variable `name` means here; None for a builtin or an unknown name."""
        if name not in self._homes:
            self._homes[name] = self._search(self.mangle(name))
        return self._homes[name]

    def _search(self, name: str) -> "Scope | None":
        scope = self
        skipping = False
        while scope.parent:
            visible = not skipping and (scope is self or not isinstance(scope.node, ast.ClassDef))
            if visible and name in scope.globals:
                skipping = True
            elif visible and name in scope.bindings and name not in scope.nonlocals:
                return scope
            scope = scope.parent
        return scope if name in scope.bindings else None

    def binders(self, name: str) -> list[ast.AST]:
        """Every node that assigns the variable that `name` means here."""
        scope = self.resolve(name)
        return scope.bindings[self.mangle(name)] if scope else []

    def binders_of(self, node: ast.AST | None) -> list[ast.AST]:
        """The same for an expression. Only a plain name has any."""
        return self.binders(node.id) if isinstance(node, ast.Name) else []

    def only_binder(self, node: ast.AST) -> ast.AST | None:
        """The node that assigns the name `node`, if no other does."""
        binders = self.binders_of(node)
        return binders[0] if len(binders) == 1 else None

    @property
    def declared(self) -> set[str]:
        """The names that are declared `global` or `nonlocal` here."""
        return self.globals | self.nonlocals


class Scopes:
    """The scopes of a module, from one pass over its tree."""

    def __init__(self, tree: ast.Module) -> None:
        self.top = Scope(tree, None)
        self.of: dict[ast.AST, Scope] = {tree: self.top}
        self.parents: dict[ast.AST, ast.AST] = {}
        #: For each attribute name, where it is assigned or deleted.
        self.attribute_stores: dict[str, list[ast.Attribute]] = {}
        #: For each variable name, the calls of it.
        self.calls: dict[str, list[ast.Call]] = {}
        self.star_imports: list[ast.ImportFrom] = []
        #: Nodes that assign a variable of another scope through `global` or `nonlocal`.
        self.remote: set[ast.AST] = set()
        #: What the user declares, by a binder's line and name or by a dotted name from outside.
        self.declarations: dict[tuple[int, str] | str, Declaration] = {}
        # A scope among the nodes is that of the nodes that come after it.
        todo: list[Any] = [tree]
        parents, scope = self.parents, self.top
        while todo:
            node = todo.pop()
            if type(node) is Scope:
                scope = node
                continue
            kind = type(node)
            if kind in LOADS and type(node.ctx) is ast.Load:
                scope.loads.append(node)
            elif kind in _NOTED:
                self._note(node, scope)
            if kind is ast.Name or kind is ast.Constant:
                continue
            parts = children(node)
            for part in parts:
                parents[part] = node
            todo += reversed(self._open(node, scope) if kind in _SCOPES else parts)
        for scope in self.of.values():
            self._hand_over(scope)
        self.classes = {node: s for node, s in self.of.items() if isinstance(node, ast.ClassDef)}

    def _open(self, node: ast.AST, outer: Scope) -> list[ast.AST | Scope]:
        private = node.name.lstrip("_") if isinstance(node, ast.ClassDef) else outer.private
        scope = self.of[node] = Scope(node, outer, private=private)
        outside: list[ast.AST]
        inside: list[ast.AST]
        if isinstance(node, COMPREHENSIONS):
            first = node.generators[0]
            self.parents.update(dict.fromkeys(children(first), first))
            outside = [first.iter]
            inside = [first.target, *first.ifs, *(p for p in children(node) if p is not first)]
        else:
            assert isinstance(node, (*DEFINITIONS, ast.Lambda))
            outside = header(node)
            self.parents.update(dict.fromkeys(outside, node))
            inside = [node.body] if isinstance(node, ast.Lambda) else list(node.body)
            if not isinstance(node, ast.Lambda):
                _bind(outer, node.name, node)
            if isinstance(node, (*FUNCTIONS, ast.Lambda)):
                for parameter in parameters(node.args):
                    self.parents[parameter] = node.args
                    _bind(scope, parameter.arg, parameter)
        return [*outside, scope, *inside, outer]

    def _note(self, node: ast.AST, scope: Scope) -> None:
        if isinstance(node, ast.Attribute):
            self.attribute_stores.setdefault(node.attr, []).append(node)
        elif isinstance(node, ast.Call):
            if isinstance(node.func, ast.Name):
                self.calls.setdefault(node.func.id, []).append(node)
        elif isinstance(node, ast.Global):
            scope.globals.update(map(scope.mangle, node.names))
        elif isinstance(node, ast.Nonlocal):
            scope.nonlocals.update(map(scope.mangle, node.names))
        elif isinstance(node, ast.ImportFrom) and node.names[0].name == "*":
            self.star_imports.append(node)
        elif name := binds(node):
            if isinstance(self.parents[node], ast.NamedExpr):
                while isinstance(scope.node, COMPREHENSIONS) and scope.parent:
                    scope = scope.parent
            _bind(scope, name, node)

    def _hand_over(self, scope: Scope) -> None:
        for name in scope.declared if scope.parent else ():
            owner = self.top if name in scope.globals else scope._search(name)
            if owner and (binders := scope.bindings.pop(name, None)):
                owner.bindings.setdefault(name, []).extend(binders)
                self.remote.update(binders)

    def ancestors(self, node: ast.AST) -> list[ast.AST]:
        """The nodes around `node`, innermost first."""
        found = []
        while node in self.parents:
            node = self.parents[node]
            found.append(node)
        return found

    def path(self, node: ast.AST, outer: ast.AST) -> list[ast.AST]:
        """`node` and the nodes around it that are inside `outer`, innermost first."""
        around = [node, *self.ancestors(node)]
        return around[: around.index(outer)]

    def call_of(self, node: ast.AST) -> ast.Call | None:
        """The call in which `node` is what is called."""
        user = self.parents.get(node)
        return user if isinstance(user, ast.Call) and user.func is node else None

    def value_of(self, binder: ast.AST | None) -> ast.expr | None:
        """What a plain or an annotated assignment gives to its target `binder`."""
        statement = self.parents.get(binder) if binder else None
        return statement.value if isinstance(statement, ast.Assign | ast.AnnAssign) else None

    def loops_around(self, node: ast.AST) -> list[ast.AST]:
        """The loops that may run `node` more than once in one run of its scope."""
        own = takewhile(lambda outer: not isinstance(outer, FUNCTIONS), self.ancestors(node))
        return [outer for outer in own if isinstance(outer, LOOPS)]

    def around(self, node: ast.AST) -> Scope:
        """The innermost scope whose code contains `node`."""
        return next(self.of[outer] for outer in self.ancestors(node) if outer in self.of)

    def external(self, node: ast.AST, scope: Scope) -> str | None:
        """The dotted name of the builtin or imported object that an expression denotes."""
        if isinstance(node, ast.Attribute):
            base = self.external(node.value, scope)
            return base and f"{base}.{node.attr}".removeprefix("builtins.")
        if not isinstance(node, ast.Name):
            return None
        if not (binders := scope.binders(node.id)):
            return self._starred(node.id)
        if type(binders[0]) is not ast.alias:
            return None
        origins = set(map(self._imported, binders))
        return origins.pop() if len(origins) == 1 else None

    def decorator(self, node: ast.expr, scope: Scope) -> str | None:
        """The same for a decorator, whether or not it is given arguments."""
        return self.external(node.func if isinstance(node, ast.Call) else node, scope)

    @cached_property
    def subclasses(self) -> dict[str, set[str]]:
        """For each builtin that a class of the module derives from, what those classes define."""
        found: dict[str, set[str]] = {}
        for lineage in map(self.lineage, self.classes):
            bases = [base for each in lineage for base in each.bases]
            for kind in filter(None, map(self._builtin, bases)):
                found.setdefault(kind, set()).update(*(self.of[each].bindings for each in lineage))
        for name, stores in self.attribute_stores.items():  # as in `Pair.__add__ = add`
            for store in stores if name.startswith("__") else ():
                binders = self.around(store).binders_of(store.value)
                bases = [base for binder in binders for base in getattr(binder, "bases", [])]
                for kind in filter(None, map(self._builtin, [store.value, *bases])):
                    found.setdefault(kind, set()).add(name)
        return found

    def _builtin(self, base: ast.expr) -> str | None:
        """The class from outside that an expression stands for, or derives one from."""
        holders = [self.parents[b] for b in self.around(base).binders_of(base)]
        plain = next((each.value for each in holders if isinstance(each, ast.Assign)), base)
        plain = plain.value if isinstance(plain, ast.Subscript) else getattr(plain, "func", plain)
        name = self.external(plain, self.around(base))
        return name and _BUILTIN_BASES.get(name, name)

    @remembered
    def lineage(self, definition: ast.ClassDef) -> list[ast.ClassDef]:
        """A class and those of this module that it derives from."""
        found = [definition]
        for owner in found:
            for base in owner.bases:
                plain = base.value if isinstance(base, ast.Subscript) else base
                binders = self.around(owner).binders_of(plain)
                found += [b for b in binders if isinstance(b, ast.ClassDef) and b not in found]
        return found

    def has_field(self, definition: ast.ClassDef, field: str) -> bool:
        """Whether the class, or one that it derives from, declares or assigns the attribute."""
        owners = self.lineage(definition)
        stores = self.attribute_stores.get(field, [])
        is_stored = any(owner in self.ancestors(store) for store in stores for owner in owners)
        return is_stored or any(field in self.of[owner].bindings for owner in owners)

    def _imported(self, binder: ast.AST) -> str | None:
        if not isinstance(binder, ast.alias):
            return None
        statement = self.parents[binder]
        if isinstance(statement, ast.ImportFrom):
            module = "." * statement.level + (statement.module or "")
            return f"{module}.{binder.name}".removeprefix("builtins.")
        return binder.name if binder.asname else binder.name.partition(".")[0]

    def _starred(self, name: str) -> str | None:
        """What an unbound name means, given that `import *` may have brought it in."""
        for statement in reversed(self.star_imports):
            if statement.level or statement.module not in _OPEN_MODULES:
                return None
            if hasattr(__import__(statement.module), name):
                return f"{statement.module}.{name}"
        return name


#: Standard modules that are safe to import in order to see which names their `*` brings.
_OPEN_MODULES = frozenset(
    "abc bisect cmath collections copy dataclasses decimal enum fractions functools heapq "
    "itertools math operator random re string sys time typing".split()
)

#: Standard classes, and the builtin that each derives from.
_BUILTIN_BASES = {
    **dict.fromkeys(["collections.namedtuple", "typing.NamedTuple", "typing.Tuple"], "tuple"),
    **dict.fromkeys(["collections.Counter", "collections.OrderedDict", "typing.Dict"], "dict"),
    **dict.fromkeys(["enum.IntEnum", "enum.IntFlag"], "int"),
    "collections.defaultdict": "dict",
    "enum.StrEnum": "str",
    "fractions.Fraction": "Fraction",
    "typing.List": "list",
    "typing.Set": "set",
}


def _bind(scope: Scope, name: str, node: ast.AST) -> None:
    scope.bindings.setdefault(scope.mangle(name), []).append(node)

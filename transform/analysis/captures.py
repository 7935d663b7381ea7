"""Which of a function's variables its inner functions, lambdas and generators can see."""

import ast

from ..syntax.tree import (
    DEFINITIONS,
    FUNCTIONS,
    YIELDS,
    Block,
    children,
    find,
    has,
    parameters,
    walk,
)
from ..syntax.variables import captured, read, walrus_targets
from .consumers import is_drained
from .functions import Function

#: What may read a function's variables later than it is made.
CLOSURES = (*DEFINITIONS, ast.Lambda, ast.GeneratorExp)
_EAGER_KEY = ("max", "min", "sorted")
#: From Python 3.12, a `type` statement is a closure too.
_ALIASES: list[type[ast.AST]] = [vars(ast)["TypeAlias"]] if "TypeAlias" in vars(ast) else []


class Captures:
    """A loop has one set of variables for all levels, so a closure must not outlive its level."""

    def __init__(self, function: Function, body: Block) -> None:
        self._function = function
        remote = function.module.scopes.remote
        #: Variables that an inner function or generator assigns.
        self.shared = {
            name for name, binders in function.scope.bindings.items() if remote & set(binders)
        }
        #: Variables that a closure may read after the call that it was made in has moved on.
        self.escaping: dict[str, ast.AST] = {}
        #: For an inner function that is only ever called, the variables that calling it reads.
        self.helpers: dict[str, set[str]] = {}
        for alias in find(body, *_ALIASES):
            self.escaping.update(dict.fromkeys(read(children(alias)), alias))
        for definition in find(body, *DEFINITIONS):
            bounds = read(getattr(definition, "type_params", []))
            self.escaping.update(dict.fromkeys(bounds, definition))
        if not has(body, *CLOSURES):
            return
        nodes = list(walk(body, nested=True))
        self._parents = {child: node for node in nodes for child in children(node)}
        called = {node.func for node in nodes if isinstance(node, ast.Call)}
        self._kept = {n.id for n in nodes if isinstance(n, ast.Name) and n not in called}
        for closure in find(body, *CLOSURES):
            names = {name.id for name in captured(closure)}
            if isinstance(closure, FUNCTIONS):  # from Python 3.14, annotations are read late
                annotations = [closure.returns, *(p.annotation for p in parameters(closure.args))]
                names |= read([annotation for annotation in annotations if annotation])
            if isinstance(closure, ast.GeneratorExp):
                self.shared |= walrus_targets(closure)
                names |= walrus_targets(closure)
            if not self._is_short_lived(closure):
                self.escaping.update(dict.fromkeys(names, closure))
            elif isinstance(closure, FUNCTIONS):
                self.helpers.setdefault(closure.name, set()).update(names)
        self._close_helpers()

    def _is_short_lived(self, closure: ast.AST) -> bool:
        if isinstance(closure, ast.ClassDef | ast.AsyncFunctionDef):
            return False
        inside = [n for n in walk(closure, nested=True) if n is not closure]
        generators = (node for node in inside if isinstance(node, ast.GeneratorExp))
        if has(inside, *DEFINITIONS, ast.Lambda) or not all(map(self._is_drained, generators)):
            return False
        if isinstance(closure, ast.FunctionDef):
            is_plain = not closure.decorator_list and not has(closure.body, *YIELDS)
            return is_plain and closure.name not in self._kept
        if isinstance(closure, ast.GeneratorExp):
            return self._is_drained(closure)
        if has(inside, *YIELDS):
            return False
        parent = self._parents[closure]
        if isinstance(parent, ast.keyword) and parent.arg == "key":
            call = self._parents[parent]
            assert isinstance(call, ast.Call)
            sorts = isinstance(call.func, ast.Attribute) and call.func.attr == "sort"
            return sorts or self._function.external(call.func) in _EAGER_KEY
        if not isinstance(parent, ast.Call) or not parent.args or parent.args[0] is not closure:
            return False
        name = self._function.external(parent.func)
        is_adapter = name in ("map", "filter")
        return name == "functools.reduce" or (is_adapter and self._is_drained(parent))

    def _is_drained(self, node: ast.AST) -> bool:
        return is_drained(self._function, self._parents[node], node)

    def _close_helpers(self) -> None:
        """A helper also reads what the helpers that it calls read."""
        for names in self.helpers.values():
            todo = list(names)
            while todo:
                more = self.helpers.get(todo.pop(), set()) - names
                names |= more
                todo += more
        for name, closure in list(self.escaping.items()):
            self.escaping.update(dict.fromkeys(self.helpers.get(name, ()), closure))

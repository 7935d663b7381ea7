"""What a piece of code may run, by any way that the module shows.

`references` finds the calls that a loop can take over. This finds more, and is for telling dangers.
"""

import ast
from collections.abc import Iterator
from functools import lru_cache

from transform.analysis.functions import Function, Module
from transform.analysis.receivers import is_kin
from transform.analysis.references import function_around, is_used, method_around
from transform.analysis.scopes import Scope
from transform.syntax.tree import is_name, walk

Load = ast.Name | ast.Attribute
_MAKERS = ("__new__", "__init__", "__post_init__")
#: Classes of the library that look methods up by name, and the methods that do so.
_DISPATCHERS = {"ast.NodeTransformer", "ast.NodeVisitor"}
_DISPATCHING = ("visit", "generic_visit")
_SCHEDULERS = frozenset("as_completed create_task ensure_future gather shield wait".split())


class Reach:
    """If `broad`, a method of an unknown object may be any method of that name."""

    def __init__(self, module: Module, broad: bool = False) -> None:
        self._module, self._scopes, self._broad = module, module.scopes, broad
        self._lambdas: dict[ast.AST, list[Function | None]] = {}
        self._edges: dict[Function, list[tuple[Load, Function | None]]] = {}

    def edges(self, function: Function) -> list[tuple[Load, Function | None]]:
        """What each name in a function may run. None is a method that may be in another module."""
        if function not in self._edges:
            inner = [n for n in walk(function.body) if isinstance(n, ast.Lambda)]
            self._edges[function] = self.within([*function.body, *(n.body for n in inner)])
        return self._edges[function]

    def within(self, code: list[ast.AST]) -> list[tuple[Load, Function | None]]:
        """The same, for any code of the module."""
        homes = self._module.flow.homes
        loads = [n for n in walk(code) if n in homes and isinstance(n, Load)]
        return [(load, target) for load in loads for target in self._targets(load, homes[load])]

    def _targets(self, load: Load, scope: Scope) -> Iterator[Function | None]:
        functions, parents = self._module.functions, self._scopes.parents
        outermost: ast.AST = load
        while isinstance(user := parents[outermost], ast.Subscript) and user.value is outermost:
            outermost = user
        call = user if isinstance(user, ast.Call) and user.func is outermost else None
        if isinstance(load, ast.Name):
            named = [functions[b] for b in scope.binders(load.id) if b in functions]
        else:
            named = self._methods(load, scope, call)
        for target in named:
            is_put_off = target.is_async and not target.is_generator and self._is_put_off(call)
            if target.is_property or (is_used(self._module, load, scope) and not is_put_off):
                yield target
        if call and not named and isinstance(load, ast.Attribute):
            yield from self._inherited(load, scope)
        if call and (not named or getattr(parents[call], "func", None) is call):
            is_chained = getattr(parents[call], "func", None) is call
            yield from self._held(call if is_chained else call.func, scope)

    def _is_put_off(self, call: ast.Call | None) -> bool:
        """Whether a coroutine goes to the event loop, and so does not run on this stack."""
        around = self._scopes.ancestors(call) if call else []
        takers = [ast.unparse(node.func) for node in around if isinstance(node, ast.Call)]
        return not call or any(taker.rpartition(".")[2] in _SCHEDULERS for taker in takers)

    def _kin(self, scope: Scope) -> tuple[Function | None, list[ast.ClassDef]]:
        """The method around a scope, and the classes that share an ancestor with its class."""
        host = method_around(function_around(self._module, scope))
        return host, _kin(self._module, host.owner) if host and host.owner else []

    def _methods(self, load: ast.Attribute, scope: Scope, call: ast.Call | None) -> list[Function]:
        named = self._module.methods.get(load.attr, [])
        if not named or self._scopes.external(load, scope):
            return []
        host, kin = self._kin(scope)
        if host and host.owner and is_on_super(load):
            return [m for m in named if m.owner in self._scopes.lineage(host.owner)[1:]]
        receiver = (host and host.receiver) or ""
        if host and host.owner and is_name(load.value, receiver):
            return [m for m in named if may_answer(m, host.owner)]
        binders = scope.binders(load.value.id) if isinstance(load.value, ast.Name) else []
        if len(binders) == 1 and isinstance(binders[0], ast.ClassDef):
            return [m for m in named if m.owner in self._scopes.lineage(binders[0])]
        # An object that is handed `self` may call back, as in a double dispatch.
        if self._broad or any(is_name(a, receiver) for a in getattr(call, "args", [])):
            return named
        classes = set(self._module.flow.origins(load.value, scope))
        if host and is_kin(host, load, same_method=load.attr == host.node.name):
            classes.update(kin)
        return [m for m in named if m.owner in classes]

    def _inherited(self, load: ast.Attribute, scope: Scope) -> Iterator[Function | None]:
        """A method of a base that is not seen, if it is likely to call this class's methods."""
        host, kin = self._kin(scope)
        if not host or not is_on_self(host, load):
            return
        bases = {self._scopes.external(b, self._scopes.around(c)) for c in kin for b in c.bases}
        if bases & _DISPATCHERS and load.attr in _DISPATCHING:
            yield from self._by_prefix("visit", kin)
        elif is_on_super(load) and load.attr == host.node.name and not load.attr.endswith("__"):
            yield None

    def _held(self, callee: ast.expr, scope: Scope) -> Iterator[Function | None]:
        """What a variable, a field, a table or `getattr` may give."""
        module = self._module
        for origin in module.flow.origins(callee, scope, results=False):
            if origin in module.functions:
                function = module.functions[origin]
                is_method = isinstance(callee, ast.Attribute) and callee.attr == function.node.name
                yield from [] if is_method else [function]
            elif isinstance(origin, ast.ClassDef):
                yield from (
                    m for n in _MAKERS for m in module.methods.get(n, []) if m.owner is origin
                )
            elif isinstance(origin, ast.Lambda):
                if origin not in self._lambdas:
                    self._lambdas[origin] = []  # while it is being looked into
                    self._lambdas[origin] = [target for _, target in self.within([origin.body])]
                yield from self._lambdas[origin]
            elif isinstance(origin, ast.Call) and is_name(origin.func, "getattr"):
                yield from self._looked_up(origin)

    def _looked_up(self, call: ast.Call) -> Iterator[Function | None]:
        """`getattr(self, "visit_" + kind)`, which a subclass anywhere may answer."""
        scope = self._module.flow.homes[call.func]
        host, kin = self._kin(scope)
        if not host or len(call.args) < 2 or not is_name(call.args[0], host.receiver or ""):
            return
        if isinstance(name := call.args[1], ast.Constant):
            yield from (m for m in self._module.methods.get(str(name.value), []) if m.owner in kin)
            return
        parts = [n for each in self._module.flow.origins(name, scope) for n in walk(each)]
        texts = [n.value for n in parts if isinstance(n, ast.Constant) and isinstance(n.value, str)]
        yield from self._by_prefix(
            texts[0].partition("%")[0].partition("{")[0] if texts else "", kin
        )

    def _by_prefix(self, prefix: str, kin: list[ast.ClassDef]) -> Iterator[Function | None]:
        for name, methods in self._module.methods.items() if prefix else ():
            yield from (m for m in methods if name.startswith(prefix) and m.owner in kin)
        yield None


def may_answer(method: Function, owner: ast.ClassDef) -> bool:
    """Whether an instance of `owner`, or of a subclass, may have the method."""
    scopes = method.module.scopes
    for heir in _kin(method.module, owner):
        lineage = scopes.lineage(heir)
        having = [each for each in lineage if method.node.name in scopes.of[each].bindings]
        hidden = [base for each in having for base in scopes.lineage(each)[1:]]
        if owner in lineage and method.owner in having and method.owner not in hidden:
            return True
    return False


def is_on_self(caller: Function, load: Load) -> bool:
    """Whether `load` looks a method up on the caller's own receiver."""
    return is_on_super(load) or is_name(getattr(load, "value", None), caller.receiver or "")


@lru_cache(maxsize=1)
def reach_of(module: Module) -> Reach:
    """The narrow graph of a module, which all its groups share."""
    return Reach(module)


@lru_cache(maxsize=32)
def _kin(module: Module, owner: ast.ClassDef) -> list[ast.ClassDef]:
    scopes = module.scopes
    classes = [node for node in scopes.of if isinstance(node, ast.ClassDef)]
    ancestors = set(scopes.lineage(owner))
    return [other for other in classes if not ancestors.isdisjoint(scopes.lineage(other))]


def is_on_super(load: Load) -> bool:
    """Whether `load` looks a method up on `super()`."""
    return is_name(getattr(getattr(load, "value", None), "func", None), "super")

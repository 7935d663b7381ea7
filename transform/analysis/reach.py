"""What a piece of code may run, by any way that the module shows.

`references` finds the calls that a loop can take over. This finds more, and is for telling dangers.
"""

import ast
import builtins
import sys
from collections.abc import Iterator

from ..syntax.tree import DEFINITIONS, find, is_name, remembered, walk
from ..syntax.variables import read
from .functions import Function, Module
from .implicit import OPERATIONS, UNIVERSAL, special_methods
from .namespaces import is_lookup
from .receivers import is_kin, names_class
from .references import function_around, is_used, method_around
from .scopes import LOADS, Scope

Load = ast.Name | ast.Attribute
#: An expression, and what it may run. None is a method that only another module could show.
Edge = tuple[ast.expr, Function | None]
MAKERS = ("__new__", "__init__", "__post_init__")
#: Classes of the library that look methods up by name, and the methods that do so.
_DISPATCHERS = {"ast.NodeTransformer", "ast.NodeVisitor"}
_LIBRARY = sys.stdlib_module_names | set(dir(builtins))
_DISPATCHING = ("visit", "generic_visit")
_SCHEDULERS = frozenset("as_completed create_task ensure_future gather shield wait".split())


class Reach:
    """If `broad`, a method of an unknown object may be any method of that name."""

    def __init__(self, module: Module, broad: bool = False) -> None:
        self._module, self._scopes, self._broad = module, module.scopes, broad
        self._specials = {name for name in module.methods if name.endswith("__")} - set(MAKERS)
        self._lambdas: dict[ast.AST, list[Function | None]] = {}

    @remembered
    def edges(self, function: Function) -> list[Edge]:
        """What each expression in a function may run."""
        return self.within([*function.body])

    def within(self, code: list[ast.AST]) -> list[Edge]:
        """The same, for any code of the module."""
        homes, nodes = self._module.flow.homes, list(walk(code))
        for node in nodes:
            nodes += walk(node.body) if isinstance(node, ast.Lambda) else ()
        loads = [node for node in nodes if node in homes and isinstance(node, LOADS)]
        found: list[Edge] = [(n, target) for n in loads for target in self._targets(n, homes[n])]
        operations = [node for node in nodes if type(node) in OPERATIONS] if self._specials else []
        return found + [edge for node in operations for edge in self._implicit(node)]

    @remembered
    def guesses(self, function: Function) -> list[Edge]:
        """What `str(x)`, `x == y` or `x()` may run, if x is an argument of any class."""
        if not self._specials & UNIVERSAL:
            return []
        nodes: list[ast.AST] = find(function.body, *OPERATIONS)
        return [edge for node in nodes for edge in self._implicit(node, is_guess=True)]

    def _implicit(self, node: ast.AST, is_guess: bool = False) -> Iterator[Edge]:
        """The special methods that the node may run, if its operand may be of their class."""
        scopes, flow = self._scopes, self._module.flow
        for operand, name in special_methods(scopes, node, scopes.top):
            if name not in self._specials:
                continue
            if name == "__call__":  # a class or a function that is named is not its own instance
                binders = scopes.around(operand).binders_of(operand)
                is_method = getattr(operand, "attr", "") in self._module.methods
                if is_method or any(isinstance(binder, DEFINITIONS) for binder in binders):
                    continue
            where = node if isinstance(node, ast.expr) else operand
            methods = self._module.methods[name]
            if not self._broad:
                origins = set(flow.origins(operand, scopes.around(operand)))
                is_given = is_guess and name in UNIVERSAL and any(map(_is_argument, origins))
                methods = [m for m in methods if is_given or m.owner in origins]
            yield from ((where, method) for method in methods)

    def _targets(self, load: Load, scope: Scope) -> Iterator[Function | None]:
        call = self._call_of(load)
        if isinstance(load, ast.Name):
            named = self._module.functions_named(load, scope)
        else:
            named = self._methods(load, scope, call)
        for target in named:
            is_put_off = target.is_async and not target.is_generator and self._is_put_off(call)
            is_run = is_used(self._module, load, scope) and (self._broad or not is_put_off)
            if target.is_property or is_run:
                yield from [target, *self._registered(target)]
        if call and not named and isinstance(load, ast.Attribute):
            yield from self._inherited(load, scope)
        if call and not named:
            is_bare = not (call.args or call.keywords or self._broad)
            # An object that is made from nothing has nothing to recurse into.
            held = self._held(call.func, scope)
            yield from (f for f in held if not (is_bare and f and f.node.name in MAKERS))
        # As in `getattr(self, name)(node)` and `globals()[name](node)`.
        if call and (again := self._call_of(call)):
            yield from self._held(again.func, scope)

    def _call_of(self, node: ast.AST) -> ast.Call | None:
        """The call of the node's value, or of an item of it."""
        while isinstance(user := self._scopes.parents[node], ast.Subscript) and user.value is node:
            node = user
        return self._scopes.call_of(node)

    def _registered(self, generic: Function) -> list[Function]:
        """The implementations of a `singledispatch` function."""
        if not any("singledispatch" in (name or "") for name in generic.decorators):
            return []
        functions = self._module.functions.values()
        return [f for f in functions if generic.node.name in read(f.node.decorator_list)]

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
        if isinstance(binder := scope.only_binder(load.value), ast.ClassDef):
            return [m for m in named if m.owner in self._scopes.lineage(binder)]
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
            if any(base and base.partition(".")[0] not in _LIBRARY for base in bases):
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
                makers = [m for name in MAKERS for m in module.methods.get(name, [])]
                yield from (maker for maker in makers if maker.owner is origin)
            elif isinstance(origin, ast.Lambda):
                if origin not in self._lambdas:
                    self._lambdas[origin] = []  # while it is being looked into
                    self._lambdas[origin] = [target for _, target in self.within([origin.body])]
                yield from self._lambdas[origin]
            elif origin in self._scopes.parents:
                yield from self._looked_up(origin)

    def _looked_up(self, node: ast.AST) -> Iterator[Function | None]:
        """What `getattr(self, "visit_" + kind)` and its like may give."""
        module, scope = self._module, self._scopes.around(node)
        host, kin = self._kin(scope)
        called = module.flow.external(getattr(node, "func", node), scope)
        args = node.args if isinstance(node, ast.Call) else []
        if isinstance(node, ast.Subscript | ast.Call) and is_lookup(self._scopes, _table(node)):
            prefix = self._prefix(getattr(node, "slice", args[-1] if args else node), scope)
            functions = (f for f in module.functions.values() if f.outer is self._scopes.top)
            yield from (f for f in functions if f.name.startswith(prefix))
        elif host and called == "operator.methodcaller" and args:
            yield from self._by_prefix(self._prefix(args[0], scope), kin)
        elif host and called == "getattr" and args[1:] and host.receiver in read(args[0]):
            is_own = isinstance(args[0], ast.Name) or names_class(host, args[0], scope)
            if is_own and isinstance(args[1], ast.Constant):
                yield from (m for m in module.methods.get(str(args[1].value), []) if m.owner in kin)
            elif is_own:
                yield from self._by_prefix(self._prefix(args[1], scope), kin)

    def _prefix(self, name: ast.AST, scope: Scope) -> str:
        """The literal start of a name that is put together."""
        parts = [n for each in self._module.flow.origins(name, scope) for n in walk(each)]
        texts = [n.value for n in parts if isinstance(n, ast.Constant) and isinstance(n.value, str)]
        return texts[0].partition("%")[0].partition("{")[0] if texts else ""

    def _by_prefix(self, prefix: str, kin: list[ast.ClassDef]) -> list[Function | None]:
        """The methods of that prefix. If the module has none, its subclasses are meant to."""
        methods = self._module.methods.items() if prefix else ()
        found = [m for name, own in methods if name.startswith(prefix) for m in own]
        return [m for m in found if m.owner in kin] or [None]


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


def is_on_self(caller: Function, load: ast.expr) -> bool:
    """Whether `load` looks a method up on the caller's own receiver."""
    return is_on_super(load) or is_name(getattr(load, "value", None), caller.receiver or "")


def _is_argument(node: ast.AST) -> bool:
    return isinstance(node, ast.arg) and node.arg not in ("self", "cls")


def _table(node: ast.Subscript | ast.Call) -> ast.AST:
    """`globals().get` for a call of it, and otherwise the node itself."""
    func = getattr(node, "func", None)
    return func if isinstance(func, ast.Attribute) else node


@remembered
def reach_of(module: Module) -> Reach:
    """The narrow graph of a module, which all its groups share."""
    return Reach(module)


@remembered
def _kin(module: Module, owner: ast.ClassDef) -> list[ast.ClassDef]:
    scopes = module.scopes
    ancestors = set(scopes.lineage(owner))
    return [other for other in scopes.classes if not ancestors.isdisjoint(scopes.lineage(other))]


def is_on_super(load: ast.expr) -> bool:
    """Whether `load` looks a method up on `super()`."""
    return is_name(getattr(getattr(load, "value", None), "func", None), "super")

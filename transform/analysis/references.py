"""Where one function of the module mentions another, or itself."""

import ast
from dataclasses import dataclass, replace
from typing import Literal

from ..syntax.tree import FUNCTIONS, find, is_name, same, uses
from .functions import Function, Module
from .receivers import is_kin, names_class
from .scopes import Scope


@dataclass(frozen=True, eq=False)
class Reference:
    """A name or attribute in `caller` that may denote `callee`.

    `through` says how it is looked up: as a fixed `name` (`f` or `Tree.f`), or on `self`, on the
    `type` of self or on another `object`, in which case an override may answer instead. A
    reference is `settled` once the code has made sure that none does.
    """

    caller: Function
    callee: Function
    node: ast.Name | ast.Attribute
    through: Literal["name", "self", "type", "object"]
    settled: bool = False

    @property
    def is_virtual(self) -> bool:
        """Whether only a look at run time can tell what is reached."""
        return self.through != "name" and not self.settled


def can_look_twice(reference: Reference) -> bool:
    """Whether it is a plain method of an instance, and the module shows no hook on its lookup."""
    callee, module = reference.callee, reference.callee.module
    if not callee.receiver or callee.is_class_method or reference.through not in ("self", "object"):
        return False
    bound = module.members.get(callee.outer.mangle(callee.node.name), [])
    namesakes = [module.functions.get(member) for _, member in bound]
    # In annotated code, only an object of the method's own class is asked for it twice.
    hooks = {"__getattribute__"} | (set() if callee.is_annotated else {"__getattr__", "__get__"})
    is_hooked = not hooks.isdisjoint(module.members)
    return not is_hooked and all(each and not each.is_property for each in namesakes)


def find_references(module: Module, named: set[Function]) -> list[Reference]:
    """All calls and hand-overs of the module's functions by its functions.

    In a `named` function, a same-named method of any object counts.
    """
    found: list[Reference] = []
    names = {function.node.name for function in module.functions.values()}
    for scope in module.scopes.of.values():
        if not (caller := function_around(module, scope)):
            continue
        host = method_around(caller)
        for node in scope.loads:
            identifier = node.id if isinstance(node, ast.Name) else node.attr
            if identifier not in names or not is_used(module, node, scope):
                continue
            if isinstance(node, ast.Name):
                found += _by_name(caller, node, scope)
            elif _is_tested(caller, node):
                continue
            elif host and (method := _by_attribute(host, node, scope, host in named)):
                inner = host is not caller and method.through == "self"
                through = "object" if inner else method.through
                found.append(replace(method, caller=caller, through=through))
    return sorted(found, key=lambda reference: (reference.node.lineno, reference.node.col_offset))


def function_around(module: Module, scope: Scope | None) -> Function | None:
    """The innermost function that is or holds the scope."""
    while scope and scope.node not in module.functions:
        scope = scope.parent
    return module.functions[scope.node] if scope else None


def method_around(function: Function | None) -> Function | None:
    """The innermost method that is or holds the function."""
    while function and not function.owner:
        function = function_around(function.module, function.outer)
    return function


def is_used(module: Module, node: ast.expr, scope: Scope) -> bool:
    """Whether the function is called or handed to a call, rather than compared or inspected."""
    parent = module.scopes.parents[node]
    if isinstance(parent, ast.Call) and parent.func is not node:
        inspectors = ("vars", "getattr", "hasattr", "setattr", "isinstance", "type", "len", "id")
        return module.scopes.external(parent.func, scope) not in inspectors
    if isinstance(parent, ast.Assign) and isinstance(scope.node, FUNCTIONS):
        return all(_is_only_called(module, to, scope) for to in parent.targets)
    return isinstance(parent, ast.Call | ast.keyword)


def _is_only_called(module: Module, variable: ast.expr, scope: Scope) -> bool:
    """Whether a local variable is there to be called. A loop's test for an override is not."""
    if not isinstance(variable, ast.Name) or scope.resolve(variable.id) is not scope:
        return False
    mentions = uses(vars(scope.node)["body"], variable.id)
    reads = [use for use in mentions if isinstance(use.ctx, ast.Load)]

    def is_called(use: ast.Name) -> bool:
        user = module.scopes.parents[use]
        taker = module.scopes.external(user.func, scope) if isinstance(user, ast.Call) else None
        return bool(module.scopes.call_of(use)) or taker in ("map", "filter")

    return bool(reads) and all(map(is_called, reads))


def _is_tested(caller: Function, method: ast.Attribute) -> bool:
    """Whether a loop compares the method with its own code, and so calls only an override."""
    if "__get__" not in caller.module.source:
        return False
    for test in find(caller.body, ast.Compare):
        match test:
            case ast.Compare(left, [ast.Eq() | ast.NotEq()], [ast.Call(bind)]) if same(
                left, method
            ):
                held = caller.module.scopes.value_of(caller.scope.only_binder(bind))
                if getattr(held or bind, "attr", "") == "__get__":
                    return True
    return False


def _by_name(caller: Function, node: ast.Name, scope: Scope) -> list[Reference]:
    callees = caller.module.functions_named(node, scope)
    if caller in callees:
        callees = [caller]
    return [Reference(caller, callee, node, "name") for callee in callees if not callee.owner]


def _by_attribute(
    caller: Function, node: ast.Attribute, scope: Scope, named: bool
) -> Reference | None:
    siblings = [m for m in caller.module.methods.get(node.attr, []) if m.owner is caller.owner]
    if not siblings:
        return None
    callee = caller if caller in siblings else siblings[-1]
    if callee.is_property:
        return None
    base = node.value
    if caller.receiver and is_name(base, caller.receiver):
        own = scope.resolve(caller.receiver) is caller.scope
        on_class = caller.is_class_method and not callee.is_class_method
        return Reference(caller, callee, node, "type" if on_class else "self") if own else None
    if (how := names_class(caller, base, scope)) is not None:
        fixed = how == "fixed" and not callee.is_class_method
        return Reference(caller, callee, node, "name" if fixed else "type")
    if isinstance(base, ast.Call) and is_name(base.func, "super"):
        return None
    if (named and callee is caller) or is_kin(caller, node, same_method=callee is caller):
        return Reference(caller, callee, node, "object")
    return None

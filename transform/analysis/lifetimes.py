"""Functions that show that it matters how long their values live."""

import ast

from transform.analysis.functions import Function
from transform.analysis.shown import may_own
from transform.refusal import Refusal
from transform.syntax.tree import brief, is_name, walk

_WATCHERS = frozenset({"id", "gc.get_referrers", "sys.getrefcount"})


def check_lifetimes(function: Function, varying: set[str]) -> None:
    """Refuse if the values of `varying` must live until their level ends.

    A loop releases a value as soon as it gives the variable to the next level.
    """
    if watcher := _watcher(function):
        raise Refusal(f"{brief(watcher)} can tell when a level's values are released", watcher)
    for variable in sorted(varying & function.locals):
        if may_own(function, variable):
            where = function.scope.binders(variable)[0]
            raise Refusal(f"{variable} may own something, so it must outlive the call", where)


def _watcher(function: Function) -> ast.AST | None:
    """The first use of `id` or of a weak reference, here or in a helper that is called."""
    module, todo = function.module, [function]
    has_weak = "weakref" in module.source
    for current in todo:
        for node in walk(current.body, nested=True):
            if not isinstance(node, ast.Name | ast.Attribute):
                continue
            origins = module.flow.origins(node, current.scope) if has_weak else ()
            is_weak = any(
                module.flow.external(n, current.scope).startswith("weakref.") for n in origins
            )
            if is_weak or current.may_mean(node) in _WATCHERS:
                return node
            helpers = [current.helper(node)]
            if isinstance(node, ast.Attribute) and _is_own(current, node):
                helpers += module.methods.get(node.attr, [])
            todo += [helper for helper in helpers if helper and helper not in todo]
    return None


def _is_own(function: Function, method: ast.Attribute) -> bool:
    """Whether the object is `self`, or of a class of this module."""
    if method.attr not in function.module.methods:
        return False
    origins = function.module.flow.origins(method.value, function.scope)
    is_self = is_name(method.value, function.receiver or "")
    return is_self or any(isinstance(origin, ast.ClassDef) for origin in origins)

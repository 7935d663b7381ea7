"""Whether a function's name keeps meaning the function, as a loop takes for granted."""

import ast

from ..model.refusal import Refusal
from ..syntax.tree import DEFINITIONS, brief, uses, walk
from .functions import Function
from .namespaces import Store, is_lookup
from .references import Reference
from .scopes import Scopes


def check_name(function: Function, references: list[Reference]) -> None:
    """Raise `Refusal` if the module may make the calls in `references` reach something else."""
    scopes, node = function.module.scopes, function.node
    alone = all(reference.caller is function for reference in references)
    for binder in function.outer.binders(node.name):
        other = function.module.functions.get(binder)
        if binder is node or (other and "typing.overload" in other.decorators):
            continue
        if not alone or _may_follow(scopes, binder, node):
            raise Refusal(f"the name {node.name} is rebound", binder)
    for indirect in function.module.indirect_stores:
        if _may_replace(indirect, function):
            raise Refusal(f"the name {function.name} may be rebound", indirect.node)
    for attribute in ("__code__", "__defaults__", "__kwdefaults__"):
        for store in scopes.attribute_stores.get(attribute, []):
            if brief(store.value).rpartition(".")[2] == node.name:
                raise Refusal(f"{brief(store)} is assigned", store)
    if scopes.loops_around(node) and not function.owner and _is_kept(function):
        raise Refusal(f"the name {node.name} is rebound in each round of a loop", node)
    if not function.owner:
        return
    owner = function.owner.name
    for call in scopes.calls.get(node.name, []):
        if scopes.around(call) is function.outer and call.lineno > node.lineno:
            raise Refusal(f"the body of {owner} calls it before there is a class", call)
    for store in scopes.attribute_stores.get(node.name, []):
        if brief(store.value).rpartition(".")[2] in (owner, "cls", "__class__", "type(self)"):
            raise Refusal(f"{owner}.{node.name} is rebound", store)
    named = any(not r.is_virtual and owner in brief(r.node).split(".") for r in references)
    if named and function.binder(owner) is not function.owner:
        raise Refusal(f"the name {owner} is rebound", function.owner)


def _may_replace(store: Store, function: Function) -> bool:
    scopes, name = function.module.scopes, function.node.name
    if store.name not in (name, None):
        return False
    if function.owner:
        return store.owner == function.owner.name
    if store.owner or function.outer is not scopes.top:
        return False
    if store.name:
        is_deferred = scopes.around(store.node) is not scopes.top
        return is_deferred or _may_follow(scopes, store.node, function.node)
    # Modules often define names in a loop. That counts only if the loop can get at the function.
    around = [outer for outer in scopes.ancestors(store.node) if isinstance(outer, ast.stmt)]
    statement = next((outer for outer in around if isinstance(outer, DEFINITIONS)), around[-1])
    parts = list(walk(statement, nested=True))
    if any(getattr(part, "attr", None) == "__name__" for part in parts) and _is_kept(function):
        return True
    return any(getattr(part, "value", None) == name or is_lookup(scopes, part) for part in parts)


def _may_follow(scopes: Scopes, binder: ast.AST, definition: ast.stmt) -> bool:
    """Whether `binder` can run after `definition` has."""
    if binder in scopes.remote or definition in scopes.remote:
        return True
    if set(scopes.loops_around(binder)) & set(scopes.loops_around(definition)):
        return True
    ours, theirs = [definition, *scopes.ancestors(definition)], [binder, *scopes.ancestors(binder)]
    fork = next(node for node in ours if node in theirs)
    is_later = bool(getattr(binder, "lineno", 0) > definition.lineno)
    if isinstance(fork, ast.If) and ours[ours.index(fork) - 1] in fork.body:
        return is_later and theirs[theirs.index(fork) - 1] in fork.body
    return is_later


def _is_kept(function: Function) -> bool:
    """Whether the function object may be stored, and so outlive its name."""
    mentions = uses(function.outer.node, function.node.name)
    only_called = all(map(function.module.scopes.call_of, mentions))
    return function.is_lazy or bool(function.node.decorator_list) or not only_called

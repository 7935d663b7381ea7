"""A local variable that holds the function, or an iterator that will call it."""

import ast

from ...syntax.templates import expr, name
from ...syntax.tree import (
    COMPREHENSIONS,
    DEFINITIONS,
    LOOPS,
    Block,
    has,
    is_name,
    replace,
    walk,
)
from ...syntax.variables import captured, read
from .site import Change, Site


def _uses(site: Site, node: ast.AST) -> list[ast.AST]:
    """The reads of a variable that only `node` assigns, if they all come after it."""
    if not isinstance(node, ast.Assign) or node.targets[1:]:
        return []
    (to,) = node.targets
    if not isinstance(to, ast.Name) or to.id not in site.function.locals:
        return []
    uses = [use for use in walk(site.function.body, nested=True) if is_name(use, to.id)]
    uses.remove(to)
    is_later = set(walk(site.after(node))).issuperset(uses)
    return uses if is_later and site.function.binder(to.id) is to else []


def _between(site: Site, use: ast.AST, assignment: ast.AST) -> list[ast.AST]:
    """The nodes around a use that are not around the assignment."""
    around = site.function.module.scopes.ancestors(use)
    return around[: around.index(site.parent(assignment))]


def kept_iterator(site: Site, node: ast.AST) -> Change | None:
    """g = (f(x) for x in xs); ...; sum(g)  ==>  g = iter(xs); ...; sum(f(x) for x in g)."""
    uses = _uses(site, node)
    lazy = getattr(node, "value", None)
    if len(uses) != 1 or not isinstance(lazy, ast.GeneratorExp) or not site.is_lazy(lazy):
        return None
    assert isinstance(node, ast.Assign)
    (use,), (first, *others) = uses, lazy.generators
    loop = site.parent(use) if getattr(site.parent(use), "iter", None) is use else None
    if isinstance(loop, ast.comprehension) and vars(site.parent(loop))["generators"][0] is loop:
        loop = site.parent(loop)
    repeats = (*LOOPS, *COMPREHENSIONS, *DEFINITIONS)
    if any(isinstance(n, repeats) and n is not loop for n in _between(site, use, node)):
        return None
    if site.statement(use) is site.after(node)[0] and site.earlier(use) == []:
        return {node: [], use: lazy}
    if first.iter in site.path or first.is_async:
        return None
    started = expr("ITER(SOURCE)", ITER=site.namer.builtin("iter"), SOURCE=first.iter)
    clause = replace(first, iter=name(vars(use)["id"]))
    return {lazy: started, use: replace(lazy, generators=[clause, *others])}


def alias(site: Site, node: ast.AST) -> Change | None:
    """g = lambda x: f(x, k); ...; g(y)  ==>  f(y, k); also `g = f` and `g = partial(f, k)`."""
    uses = _uses(site, node)
    if not uses or not isinstance(node, ast.Assign):
        return None
    value = node.value
    if isinstance(value, ast.Lambda):
        is_movable = all(map(site.is_steady, captured(value))) and not read(value.args)
    else:
        is_movable = (
            site.is_partial(value) if isinstance(value, ast.Call) else site.is_steady(value)
        )
    if not is_movable:
        return None
    change: Change = {node: []}
    for use in uses:
        user = site.parent(use)
        if not isinstance(user, ast.Call):
            return None
        if user.func is not use and site.called(user) in ("map", "filter") and user.args[0] is use:
            change[use] = value
        elif user.func is use and not user.keywords and (new := _forwarded(site, value, user)):
            change[user] = new
        else:
            return None
    return change


def _forwarded(site: Site, callee: ast.expr, call: ast.Call) -> ast.expr | None:
    """The call with the callee written out. A lambda must hand each argument on, in order."""
    if isinstance(callee, ast.Lambda):
        inner, own = callee.body, [parameter.arg for parameter in callee.args.args]
        if not isinstance(inner, ast.Call):
            return None
        parts = [inner.func, *inner.args, *(keyword.value for keyword in inner.keywords)]
        moving = [getattr(part, "id", None) for part in parts if not site.is_steady(part)]
        if moving != own or not site.is_steady(inner.func):
            return None
    return site.applied(callee, call.args)


def settled_partial(site: Site, node: ast.AST) -> Change | None:
    """partial(f, d=d + 1)  ==>  argument = d + 1; partial(f, d=argument)."""
    if not isinstance(node, ast.Call) or site.function.external(node.func) != "functools.partial":
        return None
    earlier = site.earlier(node)
    spread = has(node.args, ast.Starred) or not all(keyword.arg for keyword in node.keywords)
    if earlier is None or spread or site.is_partial(node) or not site.is_steady(node.args[0]):
        return None
    out: Block = []
    change: Change = {part: site.held(part, out) for part in earlier}
    for part in [*node.args, *(keyword.value for keyword in node.keywords)]:
        if not site.is_steady(part):
            change[part] = site.held(part, out, "argument")
    statement = site.statement(node)
    return change | {statement: [*out, statement]}

"""A local variable that holds the function, or an iterator that will call it."""

import ast

from ...syntax.parts import arguments, with_source
from ...syntax.templates import name
from ...syntax.tree import COMPREHENSIONS, DEFINITIONS, LOOPS, Block, has, uses, walk
from ...syntax.variables import captured, read
from .site import Change, Site


def _later_reads(site: Site, node: ast.Assign) -> list[ast.Name]:
    """The reads of a variable that only `node` assigns, if they all come after it."""
    to, *others = node.targets
    if others or not isinstance(to, ast.Name) or to.id not in site.function.locals:
        return []
    reads = [use for use in uses(site.function.body, to.id) if use is not to]
    is_later = set(walk(site.after(node))).issuperset(reads)
    return reads if is_later and site.function.binder(to.id) is to else []


def kept_iterator(site: Site, node: ast.Assign) -> Change | None:
    """g = (f(x) for x in xs); ...; sum(g)  ==>  g = iter(xs); ...; sum(f(x) for x in g)."""
    reads, lazy = _later_reads(site, node), node.value
    if len(reads) != 1 or not isinstance(lazy, ast.GeneratorExp) or not site.is_lazy(lazy):
        return None
    use, first = reads[0], lazy.generators[0]
    loop = site.parent(use) if getattr(site.parent(use), "iter", None) is use else None
    if isinstance(loop, ast.comprehension) and vars(site.parent(loop))["generators"][0] is loop:
        loop = site.parent(loop)
    repeats = (*LOOPS, *COMPREHENSIONS, *DEFINITIONS)
    between = site.function.module.scopes.path(use, site.parent(node))
    if any(isinstance(outer, repeats) and outer is not loop for outer in between):
        return None
    if site.statement(use) is site.after(node)[0] and site.earlier(use) == []:
        return {node: [], use: lazy}
    if first.iter in site.path or first.is_async:
        return None
    return {lazy: site.namer.call("iter", first.iter), use: with_source(lazy, name(use.id))}


def alias(site: Site, node: ast.Assign) -> Change | None:
    """g = lambda x: f(x, k); ...; g(y)  ==>  f(y, k); also `g = f` and `g = partial(f, k)`."""
    reads, value = _later_reads(site, node), node.value
    if not reads:
        return None
    if isinstance(value, ast.Lambda):
        is_movable = all(map(site.is_steady, captured(value))) and not read(value.args)
    elif isinstance(value, ast.Call):
        is_movable = site.is_partial(value)
    else:
        is_movable = site.is_steady(value)
    if not is_movable:
        return None
    change: Change = {node: []}
    for use in reads:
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
        parts = [inner.func, *arguments(inner)]
        moving = [getattr(part, "id", None) for part in parts if not site.is_steady(part)]
        if moving != own or not site.is_steady(inner.func):
            return None
    return site.applied(callee, call.args)


def settled_partial(site: Site, node: ast.Call) -> Change | None:
    """partial(f, d=d + 1)  ==>  argument = d + 1; partial(f, d=argument)."""
    if site.function.external(node.func) != "functools.partial":
        return None
    earlier = site.earlier(node)
    spread = has(node.args, ast.Starred) or not all(keyword.arg for keyword in node.keywords)
    if earlier is None or spread or site.is_partial(node) or not site.is_steady(node.args[0]):
        return None
    out: Block = []
    change: Change = {part: site.held(part, out) for part in earlier}
    for part in arguments(node):
        if not site.is_steady(part):
            change[part] = site.held(part, out, "argument")
    statement = site.statement(node)
    return change | {statement: [*out, statement]}

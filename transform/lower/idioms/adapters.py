"""Iterator adapters as generator expressions, which the lowering unrolls."""

import ast

from ...analysis.suspension import has_guarded_yield
from ...syntax.parts import has_star, with_source
from ...syntax.templates import code, flattened, generator, name, pack
from ...syntax.tree import Block, is_name, is_none, replace
from .site import Change, Site, only_clause

#: The adapters, with the class that Python names when one is sent a value.
_CLASSES = {
    "enumerate": "enumerate",
    "filter": "filter",
    "itertools.chain": "itertools.chain",
    "itertools.chain.from_iterable": "itertools.chain",
    "itertools.starmap": "itertools.starmap",
    "map": "map",
    "zip": "zip",
}


def _is_adapter(site: Site, node: ast.AST, *kinds: str) -> bool:
    """A `yield from`, or a class that is not known, can tell an adapter from a generator."""
    user = site.parent(node)
    is_seen = isinstance(user, ast.YieldFrom) or site.copies_class_of(user)
    return site.called(node, "start") in kinds and not is_seen


def mapping(site: Site, node: ast.Call) -> Change | None:
    """map(g, xs)  ==>  (g(x) for x in xs), and the like for `filter` and `starmap`."""
    if not _is_adapter(site, node, "map", "filter", "itertools.starmap"):
        return None
    kind = site.called(node)
    if not kind or len(node.args) < 2 or (kind != "map" and len(node.args) > 2):
        return None
    callee, *sources = node.args
    source = site.namer.call("zip", *sources) if sources[1:] else sources[0]
    spreads = kind == "itertools.starmap"
    if spreads and isinstance(source, ast.Call) and site.called(source, "strict") == "zip":
        sources, spreads = source.args, len(source.args) < 2
    items = site.items(callee, 1 if spreads else len(sources))
    if kind == "filter" and is_none(callee):
        return {node: generator(items[0], items[0], source, items[0])}
    value = site.applied(callee, [ast.Starred(items[0], ast.Load())] if spreads else items)
    if not value:
        return None
    if kind == "filter":
        return {node: generator(items[0], items[0], source, value)}
    return {node: generator(value, pack(items), source)}


def pairing(site: Site, node: ast.Call) -> Change | None:
    """zip(ks, (f(x) for x in xs))  ==>  ((k, f(x)) for k, x in zip(ks, xs)); also `enumerate`.

    In any but the last place of a `zip`, one more call may be made than there are pairs.
    """
    if not _is_adapter(site, node, "zip", "enumerate"):
        return None
    zips = site.called(node) == "zip"
    index = len(node.args) - 1 if zips else 0
    lazy = node.args[index] if node.args else node
    if zips != bool(index) or not site.is_lazy(lazy) or not (clause := only_clause(lazy)):
        return None
    assert isinstance(lazy, ast.GeneratorExp)
    others = [name(site.namer.fresh("key" if zips else "index")) for _ in range(index or 1)]
    source = replace(node, args=[clause.iter if a is lazy else a for a in node.args])
    return {node: generator(pack([*others, lazy.elt]), pack([*others, clause.target]), source)}


def flattening(site: Site, node: ast.Call) -> Change | None:
    """chain.from_iterable(g(x) for x in xs)  ==>  (y for x in xs for y in g(x)).

    `chain(*(g(x) for x in xs))` is the same over `list(xs)`, if `g(x)` only makes a generator.
    """
    if len(node.args) != 1 or node.keywords or isinstance(site.parent(node), ast.YieldFrom):
        return None
    kind, outer = site.function.external(node.func), node.args[0]
    if kind == "itertools.chain" and isinstance(outer, ast.Starred):
        return _spread(site, node, outer.value)
    if kind != "itertools.chain.from_iterable" or not isinstance(outer, ast.GeneratorExp):
        return None
    return {node: flattened(outer, site.namer.fresh("item"))} if site.is_lazy(outer) else None


def _spread(site: Site, node: ast.Call, outer: ast.expr) -> Change | None:
    if not isinstance(outer, ast.GeneratorExp | ast.ListComp):
        return None
    whole = ast.GeneratorExp(outer.elt, outer.generators)
    call, clause = outer.elt, only_clause(whole)
    if not (clause and isinstance(call, ast.Call) and isinstance(clause.target, ast.Name)):
        return None
    if not site.is_lazy(call) or not _only_makes_generator(site, call):
        return None
    if not all(is_name(part, clause.target.id) or site.is_steady(part) for part in call.args):
        return None
    listed = with_source(whole, site.namer.call("list", clause.iter))
    return {node: flattened(listed, site.namer.fresh("item"))}


def _only_makes_generator(site: Site, call: ast.Call) -> bool:
    """Whether a call of our own function does nothing but evaluate its positional arguments."""
    is_plain = not call.keywords and site.is_steady(call.func)
    return is_plain and site.reference.callee.is_generator and site.fits(call)


def delegation(site: Site, node: ast.Expr) -> Change | None:
    """yield from map(g, xs)  ==>  for y in map(g, xs): yield y, which must reject a sent value.

    The arguments of a `chain` are evaluated first, and each gets a loop.
    """
    source = node.value.value if isinstance(node.value, ast.YieldFrom) else None
    if not isinstance(source, ast.Call) or source.keywords:
        return None
    if not (kind := site.function.external(source.func)) or kind not in _CLASSES:
        return None
    # An adapter is not closed, so a generator behind it cleans up only once it is released.
    if has_guarded_yield(site.reference.callee):
        return None
    out: Block = []
    sources: list[ast.expr] = [source]
    if site.called(source) == "itertools.chain":
        sources = [_evaluated(site, part, out) for part in source.args]
    item = site.namer.fresh("item")
    for each in sources:
        out += code(
            "for ITEM in SOURCE:\n if (yield ITEM) is not None: raise ERROR(TEXT)",
            ITEM=item,
            SOURCE=each,
            ERROR=site.namer.builtin("AttributeError"),
            TEXT=ast.Constant(f"'{_CLASSES[kind]}' object has no attribute 'send'"),
        )
    return {node: out}


def _evaluated(site: Site, part: ast.expr, out: Block) -> ast.expr:
    """Evaluate `part` in `out`. Of a call that makes our own generator, just the arguments."""
    if isinstance(part, ast.Call) and ast.dump(part.func) == ast.dump(site.reference.node):
        if not has_star(part.args) and _only_makes_generator(site, part):
            return replace(part, args=[site.held(a, out, "argument") for a in part.args])
    return site.held(part, out, "part")

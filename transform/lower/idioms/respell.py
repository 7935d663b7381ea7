"""Apply the idioms to the references that no loop could take over as they are written.

The result is a module with the same behaviour and the same line numbers, which is still recursive.
Only its functions that a rule then rewrites reach the output.
"""

import ast
from collections.abc import Callable, Collection
from typing import Any

from ...analysis.faults import contained
from ...analysis.functions import Function, Module
from ...analysis.groups import Recursion, recursions
from ...analysis.references import Reference
from ...analysis.suspension import may_raise_stop
from ...model.refusal import Refusal
from ...syntax.nodes import is_generated
from ...syntax.tree import copied, rebuild, walk
from ..names import Namer
from . import adapters, consumers, variables
from .site import Change, Site

#: For each class of node, the idioms that start at one, in the order in which they are tried.
IDIOMS: dict[type, list[Callable[[Site, Any], Change | None]]] = {
    ast.Call: [
        adapters.mapping,
        adapters.pairing,
        adapters.flattening,
        consumers.gathering,
        consumers.same_class,
        consumers.keyed,
        consumers.folding,
        variables.settled_partial,
    ],
    ast.Compare: [consumers.membership],
    ast.Expr: [adapters.delegation, consumers.growing],
    ast.AugAssign: [consumers.growing],
    ast.Assign: [consumers.unpacking, variables.kept_iterator, variables.alias],
}
#: Each round undoes one more layer around each call.
_ROUNDS = 8

Position = tuple[int, int]


def _position(node: ast.expr | ast.stmt) -> Position:
    """Where a node starts. A copy of it, and a node that holds a change, start there too."""
    return node.lineno, node.col_offset


def respell(
    module: Module, found: list[Recursion], named: Collection[Function]
) -> tuple[Module, list[Recursion]]:
    """The module and its recursions, with the idioms that bring a call within reach applied."""
    try:
        with contained(module.scopes.top.node):
            return _respelled(module, found, named)
    except Refusal:
        return module, found


def _respelled(
    module: Module, found: list[Recursion], named: Collection[Function]
) -> tuple[Module, list[Recursion]]:
    """Start again without the references that stay blocked, so that they keep their spelling."""
    chosen = {_position(function.node) for function in named}
    wanted = {_position(reference.node) for reference in _blocked(found)}
    while wanted:
        new, again = module, found
        for _ in range(_ROUNDS):
            change = _changes([r for r in _blocked(again) if _position(r.node) in wanted])
            if not change:
                break
            new = Module(_changed(new, change), module.source, module)
            same = [f for f in new.functions.values() if _position(f.node) in chosen]
            again = recursions(new, same)
        freed = {_position(r.node) for each in again for group in each.groups for r in group}
        if wanted <= freed:
            return new, again
        wanted &= freed
    return module, found


def _blocked(found: list[Recursion]) -> list[Reference]:
    return [
        reference
        for recursion in found
        for reference in recursion.obstacles
        if reference.caller not in recursion.barred and reference.callee not in recursion.barred
    ]


def _changes(blocked: list[Reference]) -> Change:
    """One change around each reference, leaving those that would overlap for another round."""
    changes: Change = {}
    namers: dict[Function, Namer] = {}
    touched: set[ast.AST] = set()
    for reference in blocked:
        function = reference.caller
        path = function.module.scopes.path(reference.node, function.node)
        if function not in namers:
            namers[function] = Namer(function)
        site = Site(reference, path, namers[function])
        change = _first_change(site)
        inside = {node for old in change for node in walk(site.statement(old), nested=True)}
        if touched.isdisjoint(inside):
            changes |= change
            touched |= inside
    return changes


def _first_change(site: Site) -> Change:
    """The innermost idiom that fits."""
    # An adapter takes a StopIteration for the end of its items, and a generator does not.
    if may_raise_stop(site.function):
        return {}
    path = site.path[: site.path.index(site.statement(site.path[0])) + 1]
    namer = site.namer
    for node in path:
        for idiom in IDIOMS.get(type(node), []):
            site.namer = namer.fork()
            try:
                with contained(node):
                    change = idiom(site, node)
            except Refusal:
                continue
            if change and not site.namer.aliases:
                vars(namer).update(vars(site.namer))
                return change
    return {}


def _changed(module: Module, change: Change) -> ast.Module:
    """The tree with the change made. Each new node has a position, and occurs only once."""
    parents = module.scopes.parents
    spine = {outer for old in change for outer in module.scopes.ancestors(old)}
    seen: set[ast.AST] = set()

    def visit(node: ast.AST, origin: ast.AST, active: frozenset[ast.AST]) -> Any:
        if node in change and node not in active:
            new = change[node]
            parts = new if isinstance(new, list) else [new]
            # Statements that are put in front hold the old parts that the others stand for.
            fronted = active.union(change) if parts[-1:] == [node] else active | {node}
            done = [visit(p, node, active | {node} if p is node else fronted) for p in parts]
            return done if isinstance(new, list) else done[0]
        if not active and node not in spine:
            return node
        origin = origin if is_generated(node) else node
        built = rebuild(node, lambda child: visit(child, origin, active))
        if built is not node or node not in parents or node in seen:
            built = copied(built, is_respelled=True)
            if "lineno" in built._attributes:
                ast.copy_location(built, origin)
        if node._fields:
            seen.add(node)
        return built

    tree: ast.Module = visit(module.scopes.top.node, module.scopes.top.node, frozenset())
    return tree

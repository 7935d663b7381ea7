"""Functions that have no result: procedures, and generators.

for p in f(c): yield [k] + p   ==>   f(c, prefix + [k]), where each `yield x` gives prefix + x
"""

import ast
from typing import Any

from ...analysis.kinds import UNKNOWN
from ...analysis.marks import Recur
from ...analysis.suspension import has_guarded_yield, may_raise_stop
from ...model.refusal import Refusal
from ...steps.invariants import has_items, still_to_come
from ...syntax.blocks import map_statements, statements
from ...syntax.parts import arguments
from ...syntax.templates import branch, code, flattened, name, pack
from ...syntax.tree import Block, brief, find, has, is_none, replace
from .prefixes import Context, Prefixes, require_early, wraps_of
from .procedure import Procedure, call, no_pattern
from .source import Source

_PLAIN = (
    "Only calls are left after a call",
    "All that a level does after its first call is to make more calls. So its continuation is a "
    "list of calls.",
    "The calls that are still to be made, from the top down.",
)
_PREFIXED = (
    "The prefix goes down with the call",
    "Each level only adds to the items of its calls, by an associative operation. So what all the "
    "levels above would add can be passed down, and an item can be yielded once, complete.",
    "What the open levels have still to do, each with the prefix for its items.",
)


def plain(source: Source) -> Procedure:
    """A function that returns None at every level."""
    for recur in find(source.body, Recur):
        if recur.reference.is_virtual:
            raise Refusal(f"an override may answer {brief(recur)}", recur)

    def convert(statement: ast.stmt) -> Block | None:
        value = getattr(statement, "value", None)
        if isinstance(statement, ast.Return) and isinstance(value, Recur):
            return [*call(value, statement), ast.Return(None)]
        is_used = isinstance(value, Recur) and not isinstance(statement, ast.Expr)
        if is_used or (isinstance(statement, ast.Return) and not is_none(value)):
            raise no_pattern(statement)
        return None

    body = map_statements(source.attempt.facts.body, convert)

    def holds(results: ast.GeneratorExp) -> ast.expr | None:
        items = flattened(results, source.namer.fork().fresh("item", "each"))
        later = ast.ListComp(items.elt, items.generators)
        return still_to_come(later) if has_items(source.function) else None

    return Procedure(body, _PLAIN, is_plain=True, holds=holds)


def prefixed(source: Source) -> Procedure:
    """A generator whose levels add to the items of their calls."""
    function = source.function
    yields = find(source.body, ast.Yield)
    said = {s.value for s in statements(source.body) if isinstance(s, ast.Expr)}
    spreads = find(source.body, ast.YieldFrom)
    is_deaf = said.issuperset([*yields, *spreads])
    is_deaf &= all(source.reads.is_collection(each.value) for each in spreads)
    is_bare = all(is_none(statement.value) for statement in find(source.body, ast.Return))
    if not (is_deaf and is_bare) or has_guarded_yield(function) or may_raise_stop(function):
        raise Refusal("its levels do more than hand items up", function.node)
    contexts: dict[ast.stmt, Context] = {}
    targets: dict[ast.stmt, ast.expr] = {}

    def unrolled(statement: ast.stmt) -> Block | None:
        """`for x in (g(y) for ...): yield x` as loops."""
        match statement:
            case ast.For(to, ast.GeneratorExp() as each, body, []) if has(each, Recur):
                if wraps_of(to, _yielded(statement)):
                    raise no_pattern(statement)

                def inside(own: Any) -> Block:
                    return [replace(body[0], value=ast.Yield(own.elt))]

                return source.loops(each, inside, statement)
        return None

    outermost: dict[ast.expr, ast.stmt] = {}

    def spread(statement: ast.stmt) -> Block | None:
        """`yield from items` as a loop, which only the inner levels may run in its place."""
        match statement:
            case ast.Expr(ast.YieldFrom(items)):
                outermost[items], item = statement, source.namer.fresh("item", "each")
                return code("for IT in ITEMS: yield IT", statement, IT=item, ITEMS=items)
        return None

    def relayed(statement: ast.stmt) -> Block | None:
        match statement:
            case ast.For(to, Recur(mode="pull") as recur, _, []):
                source.require_dead(statement)
                context = wraps_of(to, _yielded(statement))
                source.require_steady([part for wrap in context for part in wrap.operands])
                (new,) = call(replace(recur, mode="delegate"), statement)
                contexts[new], targets[new] = context, to
                return [new]
            case ast.Expr(Recur(mode="delegate" | "relay")):
                contexts[statement] = ()
        return None

    body = map_statements(map_statements(map_statements(source.body, spread), unrolled), relayed)
    calls = find(body, Recur)
    if len(calls) != len(contexts) or any(has(arguments(each), Recur) for each in calls):
        raise no_pattern(calls[0])
    virtual = [each for each in contexts if vars(each)["value"].reference.is_virtual]
    if not all(contexts[each] for each in virtual) or not any(contexts.values()):
        raise Refusal(f"an override may answer {brief(calls[0])}", calls[0])
    if virtual:
        if function.module.members[function.outer.mangle(function.node.name)][1:]:
            raise Refusal(f"another {function.node.name} may give other items", calls[0])
        source.assume(f"overrides of {function.node.name} only yield such items", calls[0])
    types = source.typed(body)
    require_early(source, types, body, contexts)
    values = [each.value or ast.Constant(None) for each in find(body, ast.Yield)]
    prefixes = Prefixes(source, types, [*contexts.values()], values, types.promised.item or UNKNOWN)

    def foreign(items: ast.expr, origin: ast.stmt) -> Block:
        to = targets[origin]
        inner = pack([each.id for each in find(to, ast.Name)])
        item = prefixes.applied(contexts[origin], inner, is_checked=True)
        return code("for TO in ITEMS: yield ITEM", origin, TO=to, ITEMS=items, ITEM=item)

    def written(statement: ast.stmt) -> Block | None:
        value = getattr(statement, "value", None)
        if isinstance(value, Recur):
            return source.unless_overridden(
                value,
                statement,
                lambda recur: call(recur, statement, **prefixes.arguments(contexts[statement])),
                lambda items: foreign(vars(items)["value"], statement),
            )
        if isinstance(statement, ast.For) and statement.iter in outermost:
            # A value that is sent in fails at a `yield from`, and only there.
            is_inner = prefixes.is_inner(statement)
            whole = prefixes.applied((), name(vars(statement.target)["id"]))
            whole = whole.body if isinstance(whole, ast.IfExp) else whole
            loop = replace(statement, body=code("yield IT", IT=whole))
            return branch(is_inner, [loop], [outermost[statement.iter]])
        if not isinstance(value, ast.Yield):
            return None
        item = prefixes.applied((), value.value or ast.Constant(None))
        return [replace(statement, value=replace(value, value=item))]

    procedure = Procedure(map_statements(body, written), _PREFIXED)
    prefixes.declare(procedure)
    return procedure


def _yielded(loop: ast.For) -> ast.expr:
    match loop.body:
        case [ast.Expr(ast.Yield(ast.expr() as item))]:
            return item
    raise no_pattern(loop)

"""One index: a table that is filled from the edge, or just its last few values.

f(i) = h(f(j) for j in range(i))   ==>   for k in range(i + 1): table[k] = h(table[j] ...)
"""

import ast
from functools import partial

from ...analysis.functions import Function
from ...analysis.marks import Recur
from ...loops.sharing import has_immutable_result, only_combines
from ...model.rewrite import Claim
from ...steps.invariants import equal
from ...syntax.templates import assign, code, expr, name, pack
from ...syntax.tree import COMPREHENSIONS, LOOPS, WITHS, YIELDS, Block, find, has, is_literal, same
from ...syntax.variables import read, written
from .cell import CELL, Cell, Filled, all_entries, keeping, looked_up
from .levels import split_guards
from .lifetime import declared
from .linear import Sum, linear
from .purity import is_timeless
from .regions import Axis, Regions, bounds, evaluated, holds, reduced, sure

_GUARDS = (ast.Try, ast.TryStar, *WITHS)
_DRAINING = ("list", "max", "min", "sum", "tuple")
_NAMES = ("result", "previous current", "first second third", "first second third fourth")


def stepping(regions: Regions) -> Filled:
    """The loop for calls that move the index by constants."""
    cell, (axis,), width = regions.cell, regions.axes, regions.width
    attempt, namer = cell.attempt, cell.attempt.namer
    regions.require_dense()
    seeds = [regions.value(distance) for distance in range(1 - width, 1)]
    past, _ = regions.past_edges()
    untested, body = regions.untested(), regions.body(regions.inside)
    front = regions.front()
    if not cell.lifetime.is_brief:
        if untested or axis.edge.terms:
            raise cell.unfit()
        _require_timeless(cell)
        pairs = ast.Dict([axis.at(d).code for d in range(1 - width, 1)], seeds)
        return _in_table(cell, axis, 1 - width, body, front + past, pairs)
    if width > len(_NAMES):
        raise cell.unfit()
    attempt.require_ints(untested)
    is_inside = cell.integers.is_natural(axis.distance(axis.start)) and not cell.sliced
    front = [] if is_inside and not untested and all(map(regions.is_safe, seeds)) else front
    wishes = _NAMES[width - 1].split()
    names = list(map(namer.fresh, wishes))

    def found(call: Recur) -> ast.expr:
        return name(names[-regions.step(call)[0]])

    def keep(value: ast.expr, origin: ast.stmt) -> Block:
        return assign(pack(names), pack([*names[1:], value]), origin)

    header = axis.header(cell, [looked_up(statement, found) for statement in body])
    hints = [cell.hint("RESULT", seed) for seed in seeds]
    start = assign(pack(names), pack(seeds))
    if any(hints):
        start = [s for each in zip(names, hints, seeds, strict=True) for s in declared(*each)]
    loop = cell.loop(header, body, found, keep) + code("return RESULT", RESULT=names[-1])
    now = axis.current(header)
    below = [cell.result({axis.index: now + axis.sign * back}) for back in range(width, 0, -1)]
    claim = Claim(CELL, equal(pack(names), pack(below)))
    return Filled(front + past + start + loop, [claim], "constant")


def _in_table(
    cell: Cell, axis: Axis, least: int, body: Block, front: Block, seeds: ast.expr | None = None
) -> Filled:
    """Fill a dict from the distance `least`. One that is kept goes on where it left off."""
    attempt, is_kept = cell.attempt, not cell.lifetime.is_brief
    is_alone = attempt.function.parameters == cell.parameters and not cell.sliced
    is_plain = is_alone and not (attempt.tested or cell.lifetime.has_other_spellings)
    if is_kept and not (is_plain and cell.lifetime.is_complete):
        raise cell.unfit()
    table, opening = cell.lifetime.table(attempt, cell.parameters, is_kept)
    first = axis.at(least)
    first -= linear(attempt.namer.call("len", name(table))) * (axis.sign * is_kept)
    header = code("for I in SPAN: pass", I=axis.index, SPAN=axis.span(cell, first, axis.start))

    def entry(index: ast.expr) -> ast.expr:
        return expr("TABLE[INDEX]", TABLE=table, INDEX=index)

    loop = cell.loop(
        header, body, lambda call: entry(call.args[0]), keeping(entry(name(axis.index)))
    )
    sown = code("if not TABLE: TABLE.update(SEEDS)", TABLE=table, SEEDS=seeds) if seeds else []
    last = code("return ENTRY", ENTRY=entry(axis.start.code))
    call = cell.result({axis.index: linear(axis.index)})
    claim = Claim(CELL, all_entries(table, name(axis.index), call))
    return Filled(opening + front + sown + loop + last, [claim])


def _require_timeless(cell: Cell) -> None:
    """Refuse a table for many calls if it could show when a cell was computed.

    Each call makes its own base value, and one that fails leaves other cells behind.
    """
    attempt = cell.attempt
    if not cell.lifetime.is_brief:
        is_shared = only_combines(attempt, list(cell.front)) or has_immutable_result(attempt)
        if not (is_shared and is_timeless(attempt)):
            raise cell.unfit()


def ranging(cell: Cell) -> Filled:
    """The loop for calls that range over all the indices between this one and the edge."""
    (index,), start = cell.indices, cell.starts[cell.indices[0]]
    extremes = {call: _extremes(cell, call) for call in find(cell.body, Recur)}
    # One end of each range is a fixed step from the index, and the other is fixed.
    sign = 1 if index in next(iter(extremes.values()))[0].terms else -1
    ends = {call: pair[::sign] for call, pair in extremes.items()}
    steps = [(near - linear(index)).value for near, _ in ends.values()]
    edge = max((far for _, far in ends.values()), key=lambda far: far.constant * sign)
    axis = Axis(index, sign, start, edge)
    is_ordered = all((step or 0) * sign > 0 for step in steps)
    is_bounded = all(axis.distance(far).value is not None for _, far in ends.values())
    changing = {index} | written(cell.body) | cell.attempt.function.inner_names
    is_steady = not read(edge.code) & changing and all(map(cell.integers.has, edge.terms))
    is_plain = not cell.sliced and not has(cell.body, ast.Raise, ast.Assert)
    if not (is_ordered and is_bounded and is_steady and is_plain):
        raise cell.unfit()
    if _are_all_asked(cell, axis):
        return _in_table(cell, axis, 0, cell.body, [])
    guards, rest = split_guards(cell.body)
    covering = [call for call, pair in ends.items() if pair == (linear(index) + sign, edge)]
    is_covered = any(_is_certain(cell, rest, call) for call in covering)
    if (
        not is_covered
        or len(guards) != len(cell.front)
        or (axis.edge.terms and not cell.lifetime.is_brief)
    ):
        raise cell.unfit()
    _require_timeless(cell)
    if cell.shows(index, rest):
        cell.attempt.require_ints({term for term in start.terms if not cell.integers.has(term)})
    # Past the edge no call is made, but the table has no room.
    marks = [axis.distance(bound).value or 0 for bound in bounds(cell, index)]
    past = [{index: axis.at(d)} for d in {-1, *(m + s for m in marks for s in (-1, 0, 1))} if d < 0]
    is_stopped = all(
        any(reduced(guard.test, partial(holds, values=values)) is True for guard in guards)
        for values in past
    )
    if cell.integers.is_natural(axis.distance(start)) or is_stopped:
        return _in_table(cell, axis, 0, cell.body, list(cell.front))
    raise cell.unfit()


def _loop_over(cell: Cell, call: Recur) -> ast.For | ast.comprehension:
    """The one loop whose variable is in the call's argument."""
    loops = [loop for loop in find(cell.body, ast.For) if call in find(loop.body, Recur)]
    clauses = [
        clause
        for each in find(cell.body, *COMPREHENSIONS)
        if call in find(each, Recur)
        for clause in vars(each)["generators"]
    ]
    around: list[ast.For | ast.comprehension] = [*loops, *clauses]
    if len(around) != 1 or has(around[0].iter, Recur):
        raise cell.unfit()
    return around[0]


def _range(cell: Cell, loop: ast.For | ast.comprehension) -> tuple[str, Sum, Sum] | None:
    """The variable of a loop over a plain range, and its first and last value."""
    source, target = loop.iter, loop.target
    if not isinstance(source, ast.Call) or not isinstance(target, ast.Name):
        return None
    is_range = cell.attempt.function.external(source.func) == "range" and 0 < len(source.args) < 3
    if not is_range or target.id in written(getattr(loop, "body", [])):
        return None
    *first, stop = map(linear, source.args)
    return target.id, first[0] if first else Sum({}), stop - 1


def _extremes(cell: Cell, call: Recur) -> tuple[Sum, Sum]:
    """The call's least argument in its loop, and its greatest."""
    found, value = _range(cell, _loop_over(cell, call)), linear(call.args[0])
    if not found or abs(value.terms.get(found[0], 0)) != 1:
        raise cell.unfit()
    first, last = value.at({found[0]: found[1]}), value.at({found[0]: found[2]})
    return (first, last) if value.terms[found[0]] > 0 else (last, first)


def _runs_through(cell: Cell, holder: ast.AST, loop: ast.AST, call: ast.AST) -> bool:
    """Whether `holder` runs all the rounds of the loop, and makes the call in each."""
    if holder is loop and isinstance(loop, ast.For):
        leaves = has(loop, ast.Break, ast.Continue, ast.Return, ast.Raise, ast.Try)
        return not leaves and call in sure(loop.body, lambda node: [node])
    is_drained = (
        isinstance(holder, ast.Call) and cell.attempt.function.external(holder.func) in _DRAINING
    )
    made = holder.args[0] if is_drained and isinstance(holder, ast.Call) and holder.args else holder
    is_eager = isinstance(made, ast.ListComp) or (is_drained and isinstance(made, ast.GeneratorExp))
    is_whole = getattr(made, "generators", []) == [loop] and not getattr(loop, "ifs", [])
    return is_eager and is_whole and call in evaluated(vars(made)["elt"])


def _is_certain(cell: Cell, block: Block, call: Recur) -> bool:
    """Whether every path through the block makes the call in every round of its loop."""
    loop, certain = _loop_over(cell, call), sure(block, lambda node: [node])
    holders = [*certain, loop] if loop.iter in certain else []
    return any(_runs_through(cell, holder, loop, call) for holder in holders)


def _are_all_asked(cell: Cell, axis: Axis) -> bool:
    """Whether the only call from outside stands in a loop that asks for every cell, and no more."""
    lifetime, function = cell.lifetime, cell.attempt.function
    if not lifetime.sites or lifetime.sites[1:] or not lifetime.is_complete:
        return False
    site, way = lifetime.sites[0], lifetime.way(lifetime.sites[0])
    holders = [
        node
        for node in way
        if isinstance(node, (*LOOPS, *COMPREHENSIONS, ast.Lambda, ast.FunctionDef))
    ]
    loop = getattr(holders[0], "generators", holders)[0] if len(holders) == 1 else None
    found = _range(cell, loop) if isinstance(loop, ast.For | ast.comprehension) else None
    if (
        not found
        or not loop
        or not same(site.args, [name(found[0])])
        or function.locals & read(loop.iter)
    ):
        return False
    rounds = getattr(holders[0], "body", None) or [vars(holders[0]).get("elt", holders[0])]
    named = cell.integers.named
    reaches_edge = found[1 if axis.sign < 0 else 2] == axis.edge.at(named)
    # A cell may fail some rounds early, so nothing may see what the rounds before it did.
    is_unseen = _are_quiet(function, rounds, site) and not any(isinstance(n, _GUARDS) for n in way)
    return is_unseen and reaches_edge and any(_runs_through(cell, each, loop, site) for each in way)


def _are_quiet(function: Function, rounds: Block, site: ast.Call) -> bool:
    """Whether the loop around the call only updates variables that the function does not read."""
    outer, scopes = function.outer, function.module.scopes
    others = {function.external(call.func) for call in find(rounds, ast.Call) if call is not site}
    places = find(rounds, ast.Subscript, ast.Attribute)
    if has(rounds, ast.Await, *YIELDS) or not all(
        isinstance(vars(n)["ctx"], ast.Load) for n in places
    ):
        return False
    updated = [binder for s in find(rounds, ast.AugAssign) for binder in outer.binders_of(s.target)]
    firsts = [binder for binder in updated if not isinstance(scopes.parents[binder], ast.AugAssign)]
    are_numbers = all(is_literal(scopes.value_of(binder) or binder) for binder in firsts)
    is_shared = written(rounds) & (read(function.body) | outer.declared)
    return others <= {"max", "min"} and are_numbers and not is_shared

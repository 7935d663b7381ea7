"""One loop over the bits, from the top, where the descent would only count them.

result = base
for k in reversed(range(start.bit_length())):
    n = start >> k
    result = h(n, result)
"""

import ast

from ...loops.attempt import Attempt
from ...loops.jumps import again, labelled, resolve_jumps
from ...loops.polish.counting import plus
from ...model.refusal import Refusal
from ...syntax.templates import assign, branch, code, expr, name, number
from ...syntax.tree import Block, has, is_name, uses
from ...syntax.variables import read, substitute, written
from .ascent import UP, Ascent
from .guards import Guard, Guards
from .moves import Course, Divided
from .parity import EVEN, ODD, pruned
from .recovery import shifted
from .replay import Replay, flowing, returning
from .ways import Way


def by_bits(attempt: Attempt, way: Way, course: Course, guards: Guards, replay: Replay) -> Ascent:
    """The loop. Refuses unless every descent from a positive int ends at 0, or every one at 1."""
    variable, namer, move = course.variable, attempt.namer, course.moves[course.variable]
    if not isinstance(move, Divided) or not move.bits or course.moves.keys() != {variable}:
        raise Refusal("the levels are not just the bits of one parameter")
    end = 1 if move.bits == 1 and guards.first(1) else 0
    results = replay.results
    opening, base = _ends(attempt, guards, end)
    base = flowing(base, results)
    parts = [pruned(way, variable, [n]) for n in (EVEN, ODD)] if course.odd_moves else [way]
    levels = [replay.level(part) for part in parts]
    if course.odd_moves:
        levels = [flowing(level, results) for level in levels]
    is_used = variable in read([*levels[0], *levels[-1]]) or variable in course.written
    start = namer.fresh("start", "first") if is_used else variable
    k = namer.fresh("k", "shift")
    value = shifted(start, move, name(k))

    def given(level: Block, argument: ast.expr) -> Block:
        return (assign(variable, argument) if variable in replay.needs(level) else []) + level

    if course.odd_moves:
        even, odd = given(levels[0], expr("VALUE & ~1", VALUE=value)), given(levels[1], value)
        # The top bit comes from 0, which is a base case and is not halved.
        body = even if end or not even else branch(expr("VALUE > 1", VALUE=value), even, [])
        body += branch(expr("VALUE & 1", VALUE=value), odd, []) if odd else []
    else:
        body = returning(given(levels[0], value), results, again(UP))
    count = plus(expr("N.bit_length()", N=start), move.bits - 1 - end)
    count = count if move.bits == 1 else expr("BITS // SIZE", BITS=count, SIZE=number(move.bits))
    source = namer.call("reversed", namer.call("range", count))
    loop = labelled(code("for K in SOURCE: BODY", K=k, SOURCE=source, BODY=body), UP)
    saving = assign(start, variable) if is_used else []
    whole = resolve_jumps(opening + saving + base + loop + results.final(), namer)
    return Ascent(whole, {variable: shifted(start, move, plus(name(k), 1))})


def _ends(attempt: Attempt, guards: Guards, end: int) -> tuple[Block, Block]:
    """What the first level must test, and what the last level does."""
    last = guards.first(end)
    if not last or not last.arm or not has(last.arm, ast.Return):
        raise Refusal(f"no base case is at {end}")
    if any(guards.first(value) for value in guards.values if value > end):
        raise Refusal(f"a base case is above {end}")
    for values in (guards.negatives, {0} - {end}):
        if not guards.stop(set(values)) and not guards.miss(set(values)):
            raise Refusal("some negative values end later than others")
    opening: Block = []
    left, is_kept = set(guards.values), False
    for index, guard in enumerate(guards.guards):
        fires = guard.values & left
        later = [each for each in guards.guards[index + 1 :] if each.code]
        # With no round to do, the loop gives what the base case gives.
        is_spared = guard is last and fires == {end} and not any(_may_fire(g, end) for g in later)
        if guard.is_open or (fires and not is_spared):
            opening += guard.code
            is_kept |= guard is last
        if guard.arm is not None:
            left -= fires
    if is_kept and last.arm[1:]:
        raise Refusal("a long base case would be written twice")
    return opening + guards.endless(attempt, with_zero=end > 0), _at(last.arm, guards.variable, end)


def _may_fire(guard: Guard, value: int) -> bool:
    return guard.is_open or value in guard.values


def _at(base: Block, variable: str, end: int) -> Block:
    """The base case for a known value of the variable, if it at most returns that."""
    match base:
        case [ast.Return(value)] if value:
            parts = value.elts if isinstance(value, ast.Tuple | ast.List) else [value]
            if all(is_name(part, variable) or not uses(part, variable) for part in parts):
                return [substitute(base[0], {variable: number(end)})]
    if uses(base, variable) or variable in written(base):
        raise Refusal(f"the base case works on {variable}")
    return base

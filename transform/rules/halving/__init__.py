"""Halving: each level's argument is the top bits of the first one, so no stack need hold it.

    f(n) = h(n, f(n // 2))   ==>   for k in reversed(range(n.bit_length())): r = h(n >> k, r)

Requires: one call a level, and all that is needed after it stays fixed or can be worked out again
from ints. Nothing is regrouped or moved, so this is exact for floats, objects and side effects.
"""

import ast
from contextlib import suppress
from functools import partial

from ...analysis.functions import Function
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.descent import Descent, cut, is_tail, require_always_assigned
from ...loops.finish import finish
from ...loops.stacks.results import Results
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...model.rewrite import Rewrite
from ...syntax.blocks import map_statements
from ...syntax.templates import name
from ...syntax.tree import TRIES, all_same, find, has, same
from ...syntax.variables import written
from .ascent import Ascent, Counted
from .bits import by_bits
from .descent import Idleness, trimmed
from .guards import guards_of
from .ints import Ints
from .moves import Course, Divided, Scaled, course
from .opening import Opening
from .parity import pruned
from .recovery import recovered, reduced
from .replay import Replay
from .steps import steps
from .twins import with_one_call
from .ways import Way, block, is_declaration, paths, ways


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loop, or a `Refusal`."""
    return finish(subject.settled, _loop)


def _loop(first: Attempt) -> Rewrite:
    attempt = with_one_call(first)
    descent = cut(attempt)
    require_always_assigned(attempt)
    if shared := attempt.facts.captures.shared:
        raise Refusal(f"an inner function assigns {min(shared)}", attempt.function.node)
    if not descent.steps:
        raise Refusal("its only recursive call is never reached")
    named, whole = ways(attempt, descent.body)
    ints = Ints(attempt, whole)
    opening = Opening(attempt, whole, ints)
    plan = course(attempt, opening.rest)
    for variable in [plan.variable, *sorted(opening.relies)]:
        ints.require(variable)
    way = pruned(opening.rest, plan.variable)
    results = _results(attempt, descent, way)
    ascent = _ascent(attempt, descent, way, plan, ints, results)
    loops = opening.around(ascent.body, results)
    # The result's variable gets its annotation where it is first assigned.
    assigned = written(loops) - {results.variable}
    body = [s for s in named if not is_declaration(s) or written(s) <= assigned] + loops
    return Rewrite(body, "constant", partial(steps, first, attempt, plan, ascent, results.variable))


def _results(attempt: Attempt, descent: Descent, way: Way) -> Results:
    halving = find(block(way), Step)
    pending = [step for step in halving if not is_tail(attempt, step)]
    if not pending:
        raise Refusal("no work is left after the calls that halve", descent.steps[0])
    returns = descent.bases + [r for step in descent.steps for r in find(step.rest, ast.Return)]
    outer = [s for step in descent.steps if step not in halving for s in step.rest]
    body = map_statements(descent.body, lambda s: [] if _declares_a_result(attempt, s) else None)
    busy = [sorted(written(body + outer))]
    targets, types = [step.targets for step in pending], attempt.facts.types
    # The user's name for the inner result serves for all results if it holds one class of value.
    own = getattr(targets[0][0], "id", "") if all_same(targets) and len(targets[0]) == 1 else ""
    is_free = own in attempt.function.locals - {*busy[0], *attempt.function.parameters}
    is_number = types.of(name(own)).kinds == types.result.kinds == {"int"}
    given = own if is_free and is_number and not has(attempt.facts.body, *TRIES) else None
    return Results(attempt, returns, targets, busy, pending != descent.steps, given)


def _declares_a_result(attempt: Attempt, statement: ast.stmt) -> bool:
    returns = attempt.function.node.returns
    return is_declaration(statement) and same(vars(statement)["annotation"], returns)


def _ascent(
    attempt: Attempt, descent: Descent, way: Way, plan: Course, ints: Ints, results: Results
) -> Ascent:
    """One loop over the bits if they tell the levels, and else a loop down and one up."""
    replay, idleness = Replay(attempt, results, ints, way), Idleness(attempt, ints)
    level = replay.level(way)
    needed = replay.needs(level) - reduced(attempt, way, plan, level, ints)
    recover = recovered(way, plan, needed, ints, descent.steps[0])
    down, move = trimmed(attempt, way, plan, idleness), plan.moves[plan.variable]
    # With nothing to recover and no first call, `stack` only counts, and needs no int for that.
    is_needed = bool(recover) or len(descent.steps) > len(list(paths(way)))
    if plan.variable not in recover and (isinstance(move, Scaled) or not is_needed):
        raise Refusal(f"{plan.variable} is not needed after the call", descent.steps[0])
    is_plain = isinstance(move, Divided) and not move.offset and not attempt.depth
    guards = guards_of(attempt, down, plan.variable, idleness) if is_plain else None
    if guards:
        with suppress(Refusal):
            return by_bits(attempt, way, plan, guards, replay)
    is_evident = guards and not any(g.is_open or g.arm is None for g in guards.guards if g.code)
    check = guards.endless(attempt) if guards and is_evident else []
    body = block(down)
    counted = Counted(attempt, way, plan, recover, replay)
    ascent = counted.loops(Descent(body, find(body, Step), descent.exits))
    return Ascent(check + ascent.body, ascent.below)

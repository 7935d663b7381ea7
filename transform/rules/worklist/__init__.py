"""A worklist: the continuation is one answer so far, and the calls that are still to be made.

    f(x) = d(x) + sum(f(c) for c in cs(x))   ==>   x = stack.pop(); total += d(x); stack += cs(x)

First the function loses its results, and becomes a procedure whose levels all work on one answer:
`folds` for a monoid, `searches` for `and` and `or`, `rebuilds` for nested containers, and
`procedures` for generators. Then `schedules` keeps its calls. If a level has work left after a
call, the procedure gets an ordinary stack, which holds no results.

Requires: the operation is associative on the operands' types. Effects keep their order.
"""

import ast
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from ...analysis.functions import Function
from ...analysis.signatures import passed
from ...analysis.types import Types
from ...loops.attempt import Attempt
from ...loops.descent import cut, require_alone, require_one_frame
from ...loops.finish import finish
from ...loops.stacks.choice import on_stack
from ...loops.stacks.layout import space_of
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...model.rewrite import Rewrite, Space
from ...syntax.blocks import ends
from ...syntax.templates import assign
from ...syntax.tree import Block, find, has, is_none, walk
from .folds import Fold
from .monoids import MONOIDS
from .prefixes import decided
from .procedure import IsFirst, Procedure, widened, written_out
from .procedures import plain, prefixed
from .reads import Reads
from .rebuilds import Rebuild
from .schedules import Eager, Lazy, Schedule
from .searches import STOPS, Search
from .source import Source
from .steps import worklist_steps


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loop, or a `Refusal`."""
    return finish(subject, _loop)


def _loop(attempt: Attempt) -> Rewrite:
    require_alone(attempt)
    facts, function = attempt.facts, attempt.function
    if attempt.options.max_depth:
        raise Refusal("a worklist does not count levels", function.node)
    if function.is_cached or not all(passed(call) is not None for call in facts.calls):
        raise Refusal("its calls cannot be kept as they are", function.node)
    if not any(call.mode == "pull" for call in facts.calls) and _is_linear(attempt):
        raise Refusal("a level makes only one call", function.node)
    refusals: list[Refusal] = []
    for reading in _readings(attempt):
        own = attempt.fork()
        own.presumed, own.assumed = set(), []
        try:
            procedure = reading(own)
            body, level, space, schedule = _scheduled(own, procedure)
        except Refusal as refusal:
            refusals.append(refusal)
            continue
        steps = partial(worklist_steps, attempt.fork(), level, procedure, schedule)
        vars(attempt).update(vars(own), facts=level.facts)
        return Rewrite(body, space, steps)
    raise max(refusals, key=lambda refusal: (bool(refusal.hint), "needs the" not in refusal.reason))


def _is_linear(attempt: Attempt) -> bool:
    with suppress(Refusal):
        return bool(cut(attempt))
    return False


def _readings(attempt: Attempt) -> Iterator[Callable[[Attempt], Procedure]]:
    """The ways in which the function might do without results."""
    facts = attempt.facts
    returns = find(facts.body, ast.Return)
    if any(call.mode == "pull" for call in facts.calls):
        yield lambda own: prefixed(Source(own, expects_alike=True))
    elif attempt.function.is_generator or all(is_none(each.value) for each in returns):
        yield lambda own: plain(Source(own))
    else:
        yield from (lambda own, k=kind: Fold(Source(own), k).procedure() for kind in MONOIDS)
        yield from (lambda own, s=stop: Search(Source(own), s).procedure() for stop in STOPS)
        yield lambda own: Rebuild(Source(own)).procedure()
        yield lambda own: plain(Source(own))


def _cost(loop: Block) -> float:
    """Its size, with a surcharge for a generator at every level, which is slow."""
    nodes = [node for node in walk(loop) if isinstance(node, ast.stmt | ast.expr)]
    return len(nodes) * (1.5 if any(hasattr(node, "is_calls") for node in nodes) else 1)


def _scheduled(
    attempt: Attempt, procedure: Procedure
) -> tuple[Block, Attempt, Space, Schedule | None]:
    """The best loop for the procedure, the attempt that knows its facts, its space and schedule."""
    level = widened(attempt, procedure.body, list(procedure.extras))
    require_one_frame(level)
    if any(passed(call) is None for call in level.facts.calls):
        raise Refusal("its calls cannot be kept as they are", attempt.function.node)
    body = level.facts.body
    reads = Reads(level, Types(level.function, body, attempt.options, narrows=True))
    found: list[tuple[Block, Attempt, Schedule | None]] = []
    refusal, counting = None, None
    for schedule in (Eager, Lazy):
        try:
            own = level.fork()
            calls = schedule(own, procedure, reads, body)
            found.append((calls.code() + procedure.end, own, calls))
            break
        except Refusal as error:
            refusal = error
    if not (found and schedule is Eager) and not has(body, IsFirst):
        own = level.fork()
        loop = written_out(on_stack(own).body, procedure.end)
        first = [s for n, value in procedure.extras.items() for s in assign(n, value)]
        found.append((first + loop + ([] if ends(loop) else procedure.end), own, None))
        counting = found[-1] if space_of(loop) == "constant" else None
    if not found:
        raise refusal or AssertionError
    loop, own, chosen = counting or min(found, key=lambda each: _cost(written_out(each[0], [])))
    if procedure.is_plain and loop is found[-1][0] and not (len(found) == 1 and not refusal):
        raise refusal or Refusal("a plain stack is shorter", attempt.function.node)
    attempt.namer = own.namer
    space: Space = "constant" if counting else "heap"
    return decided(procedure.start + written_out(loop, [])), own, space, chosen

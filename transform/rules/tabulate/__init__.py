"""Tabulation: a pure function's values are computed once each, from the base cases up.

    f(n) = h(n, f(n - 1), f(n - 2))   ==>   for i in range(2, n + 1): a, b = b, h(i, b, a)

One call with a step that can be undone needs no stack. Calls that reach a whole table fill it in
order and keep two rows, and calls that overlap in any other way fill a dict on demand. A
cache gives way to such a table, which lives as long.

Requires: no side effects, and no mutable result that two levels would share.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ...analysis.functions import Function
from ...loops.attempt import Attempt
from ...loops.descent import require_one_frame
from ...loops.finish import finish
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...model.rewrite import Rewrite
from ...syntax.tree import brief
from .cell import Cell, Filled
from .layers import layered
from .lazy import lazy_table
from .lifetime import Lifetime
from .line import ranging, stepping
from .memo import with_table
from .regions import Regions
from .rows import Rows
from .sliding import Sliding
from .steps import lazy_steps, order_steps, table_steps, window_steps
from .upward import down_and_up
from .window import Window


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loop, or a `Refusal`."""
    return finish(subject.settled, _loop)


def _loop(attempt: Attempt) -> Rewrite:
    require_one_frame(attempt, is_tabled=True)
    facts = attempt.facts
    for call in facts.calls:
        if call.reference.is_virtual:
            raise Refusal(f"an override may answer {brief(call)}", call)
    lifetime, is_cached = Lifetime(attempt), attempt.function.is_cached
    if not is_cached:
        attempt.require_ints(facts.presumed_unchanging(facts.body))
    if lifetime.is_brief:
        with suppress(Refusal), attempt.tentatively(keep=True):
            attempt.require_ints(facts.presumed_unchanging(facts.body))
            sliding = Sliding(Window(attempt))
            return Rewrite(sliding.code(), "constant", partial(window_steps, sliding))
    if not is_cached and (undone := down_and_up(attempt)):
        return undone
    if in_order := _in_order(attempt, lifetime):
        return in_order
    if lifetime.size != 0:
        filled = lazy_table(attempt, lifetime)
        return Rewrite(filled.body, "heap", partial(lazy_steps, attempt, filled.claims))
    if is_cached:
        raise Refusal("no dict can stand in for its cache", attempt.function.node)
    loops, claim = with_table(attempt)
    return Rewrite(loops.body, "heap", partial(table_steps, loops.program.attempt, claim))


def _in_order(attempt: Attempt, lifetime: Lifetime) -> Rewrite | None:
    """The first form that fits, of those that fill a table in order."""
    count = len(set(attempt.function.parameters) - attempt.facts.fixed)
    if not attempt.may_test or (count > 1 and not lifetime.is_brief):
        return None
    for form, story in _FORMS.get(count, []):
        trial = attempt.fork()
        with suppress(Refusal), attempt.tentatively(keep=True):
            attempt.require_ints(attempt.facts.presumed_unchanging(attempt.facts.body))
            cell = Cell(trial, lifetime)
            filled = form(cell)
            attempt.namer = trial.namer
            body, steps = (
                cell.preamble + filled.body,
                partial(order_steps, cell, story, filled.claims),
            )
            return Rewrite(body, filled.space, steps)
    return None


def _rows(cell: Cell) -> Filled:
    cell.shear()
    return Rows(Regions(cell)).whole()


#: By the number of parameters that change, each form and the name of its derivation.
_FORMS: dict[int, list[tuple[Callable[[Cell], Filled], str]]] = {
    1: [(lambda cell: stepping(Regions(cell)), "steps"), (ranging, "ranges")],
    2: [
        (_rows, "rows"),
        (lambda cell: Rows(Regions(cell)).band(), "band"),
        (layered, "layers"),
    ],
}

"""Tabulation: a pure function's values are computed once each, from the base cases up.

    f(n) = h(n, f(n - 1), f(n - 2))   ==>   for i in range(2, n + 1): a, b = b, h(i, b, a)

One call with a step that can be undone needs no stack, and calls that overlap in any other way
share a table.

Requires: no side effects, and no mutable result that two levels would share.
"""

from contextlib import suppress
from functools import partial

from ...analysis.functions import Function
from ...loops.attempt import Attempt
from ...loops.descent import require_one_frame
from ...loops.finish import finish
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...model.rewrite import Rewrite
from ...steps.common import descending
from ...syntax.tree import brief
from .memo import with_table
from .sliding import Sliding
from .steps import table_steps, window_steps
from .upward import down_and_up
from .window import Window


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loop, or a `Refusal`."""
    return finish(subject.settled, _loop)


def _loop(attempt: Attempt) -> Rewrite:
    require_one_frame(attempt)
    facts = attempt.facts
    for call in facts.calls:
        if call.reference.is_virtual:
            raise Refusal(f"an override may answer {brief(call)}", call)
    attempt.require_ints(facts.presumed_unchanging(facts.body))
    with suppress(Refusal), attempt.tentatively(keep=True):
        sliding = Sliding(Window(attempt))
        return Rewrite(sliding.code(), "constant", partial(window_steps, sliding))
    if loop := down_and_up(attempt):
        return Rewrite(loop.body, "constant", partial(descending, attempt, loop))
    loops = with_table(attempt)
    return Rewrite(loops.body, "heap", partial(table_steps, loops.program.attempt))

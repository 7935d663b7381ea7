"""An explicit stack: a continuation is a list of frames, each with the values still needed.

    f(x) = h(x, f(c(x)))   ==>   push(x); x = c(x)   ...   x = pop(); r = h(x, r)

Requires: no handler or clean-up waits for a call, and no closure outlives its level. Nothing is
regrouped or moved, so this is exact for floats, unknown types and side effects.
"""

from functools import partial

from ..analysis.functions import Function
from ..loops.attempt import Attempt
from ..loops.continuations import Descended
from ..loops.finish import finish
from ..loops.stacks.ascent import STORY
from ..loops.stacks.choice import Resumed, on_stack
from ..lower.subject import Subject
from ..model.derivation import general
from ..model.prose import listed, quoted
from ..model.rewrite import Draft, Rewrite
from ..steps.common import descending, naming_calls, trampolined
from ..steps.programs import place_names


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loops, or a `Refusal`."""
    return finish(subject, _loops)


def _loops(attempt: Attempt) -> Rewrite:
    loops = on_stack(attempt)
    return Rewrite(loops.body, "heap", partial(_steps, attempt, loops))


def _steps(attempt: Attempt, loops: Descended | Resumed) -> list[Draft]:
    if isinstance(loops, Descended):
        return descending(attempt, loops)
    program = loops.program
    passing = trampolined(attempt, lambda _: program)
    needs = [
        f"`{label}` needs {listed([*map(quoted, program.saved(place))]) or 'no variable'}"
        for place, label in place_names(program).items()
    ]
    text = (
        "A continuation is one of a few pieces of code, some variables, and the continuation "
        "after it. So it can be data: a list of frames."
    )
    text += f" Here {'; '.join(needs)}." if needs and passing else ""
    title, _, invariant = STORY
    last = Draft(title, [text], general("Invariant", invariant))
    return [*naming_calls(attempt.subject, attempt.function), *passing, last]

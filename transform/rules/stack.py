"""An explicit stack: a continuation is a list of frames, each with the values still needed.

    f(x) = h(x, f(c(x)))   ==>   push(x); x = c(x)   ...   x = pop(); r = h(x, r)

Requires: no closure outlives its level. Nothing is regrouped or moved, so this is exact for floats,
unknown types and side effects. An error runs the pending handlers and clean-ups, innermost first.
"""

from functools import partial

from ..analysis.functions import Function
from ..loops.attempt import Attempt
from ..loops.continuations import DOWN, Descended
from ..loops.finish import finish
from ..loops.stacks.ascent import STORY, Frames
from ..loops.stacks.choice import Guarded, Resumed, on_stack
from ..loops.stacks.layout import space_of
from ..lower.subject import Subject
from ..model.prose import listed, quoted
from ..model.rewrite import Draft, Rewrite
from ..steps.common import descending, naming_calls, trampolined
from ..steps.invariants import unwinding
from ..steps.programs import place_names

_CLEANING = (
    "Continuations become a stack, and clean-ups a list",
    "A call has a second continuation, for an error. Here that is the same clean-up at every "
    "level, after which the error goes on. So a list of the values that it needs can stand for it.",
    "The list has an entry for each level that is inside the statement, outermost first. An "
    "error runs the clean-up for each, from the last to the first.",
)
_RECOVERING = (
    "Continuations become a stack, which errors unwind",
    "A call has a second continuation, for an error. A frame holds the variables of both. An "
    "error drops frames until a level is inside a `try` or `with`, and is raised again there.",
    "For each level that has work left or is inside such a statement, outermost first, the values "
    "that it needs to go on after a result or an error.",
)


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loops, or a `Refusal`."""
    return finish(subject, _loops)


def _loops(attempt: Attempt) -> Rewrite:
    loops = on_stack(attempt)
    return Rewrite(loops.body, space_of(loops.body), partial(_steps, attempt, loops))


def _steps(attempt: Attempt, loops: Descended | Resumed | Guarded) -> list[Draft]:
    if isinstance(loops, Guarded):
        title, text, keeps = _RECOVERING if loops.recovers else _CLEANING
        last = Draft(title, [text], keeps=keeps)
        return [*naming_calls(attempt.subject, attempt.function), last]
    if isinstance(loops, Descended):
        assert isinstance(loops.continuations, Frames)
        rest = loops.afterwards[:-1]  # all but its `return`
        return descending(
            attempt, loops, unwinding(attempt, DOWN, loops.continuations.result, rest)
        )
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
    title, _, keeps = STORY
    claims = unwinding(attempt, *loops.machine.unwinding()) if loops.machine else []
    last = Draft(title, [text], claims=claims, keeps=keeps)
    return [*naming_calls(attempt.subject, attempt.function), *passing, last]

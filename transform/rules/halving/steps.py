"""The derivation: from continuations to the bits that stand for them."""

from ...loops.attempt import Attempt
from ...loops.polish.tidy import tidy
from ...loops.stacks.choice import on_stack
from ...loops.stacks.places import Program
from ...model.derivation import general
from ...model.rewrite import Claim, Draft
from ...steps.common import naming_calls, passing_step, trampolined
from ...steps.drafts import LOOP, program
from ...steps.invariants import equal, has_result, original
from ...steps.programs import named_calls
from ...syntax.templates import name
from .ascent import UP, Ascent
from .moves import Course, Divided, DividedBy, Scaled

_KEEPS = "How many levels are waiting. On the way up, all those below the current one are done."


def steps(
    first: Attempt, attempt: Attempt, course: Course, ascent: Ascent, result: str | None
) -> list[Draft]:
    """All the steps. `attempt` differs from `first` if equal calls have become one."""
    drafts = naming_calls(first.subject, first.function)
    if attempt is not first:
        pure = "A function without side effects gives equal results for equal arguments."
        body = program(attempt, named_calls)
        drafts.append(Draft("Equal calls become one", [], general("Purity", pure), body))
    if attempt.function.is_lazy:
        drafts += trampolined(attempt, Program)
    elif passing := passing_step(attempt):
        drafts = passing if attempt is first else drafts + passing
    text = (
        "A continuation is the same code at every level, so a list of its values can stand for it."
    )
    law = general("Closed form", "The list has an entry for each level that is waiting.")
    listing = program(attempt, lambda own: tidy(own, on_stack(own).body))
    drafts.append(Draft("Continuations become a stack", [text], law, listing))
    text = (
        "The values in the list follow from each level's arguments, and those can be worked out "
        "again. So the list is not kept, and the work after the calls runs in the same order."
    )
    is_known = has_result(attempt.function) and ascent.below.keys() == course.moves.keys()
    below = original(attempt, **ascent.below)
    claims = [Claim(UP, equal(name(result), below))] if result and is_known else []
    laws = general("Recovery", _recovery(course))
    return [*drafts, Draft(LOOP, [text], laws, claims=claims, keeps=_KEEPS)]


def _recovery(course: Course) -> str:
    n, move = course.variable, course.moves[course.variable]
    if isinstance(move, DividedBy) and move.is_shift:
        return f"For ints, j shifts by `{move.parameter}` are one shift by j times as much."
    if isinstance(move, DividedBy) or (isinstance(move, Divided) and not move.bits):
        return (
            f"For ints, `a // b * b + a % b` is `a`. So each value of `{n}` follows from the next "
            "and the digit that it lost, and one int can hold those digits in reverse."
        )
    assert move
    if isinstance(move, Scaled):
        return f"For an int `{n}`, multiplying by {move.factor} loses nothing, so `//` undoes it."
    whole = f"`{n}` plus {move.offset}" if move.offset else f"`{n}`"
    law = (
        f"For an int, `a // {move.base} ** j // {move.base}` is `a // {move.base} ** (j + 1)`. So "
        f"after j divisions, {whole} is what it was at first, without its last j digits in base "
        f"{move.base}."
    )
    odd = " An odd value first loses its last bit, at a level of its own."
    return law + odd * bool(course.odd_moves)

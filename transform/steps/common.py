"""Steps that the derivations of several rules have."""

from collections.abc import Callable
from functools import partial

from ..analysis.functions import Function
from ..loops.attempt import Attempt
from ..loops.continuations import Descended
from ..loops.stacks.places import Program
from ..lower.subject import Subject
from ..model.derivation import general
from ..model.refusal import Refusal
from ..model.rewrite import Claim, Draft
from ..syntax.blocks import size
from . import programs
from .drafts import LOOP, TAIL_CALLS, program
from .invariants import carried
from .scheme import linear

_PASSING = "Continuation-passing form"


def naming_calls(subject: Subject, function: Function) -> list[Draft]:
    """The step that gives each call a statement, if that changes anything."""
    try:
        attempt = Attempt(subject, function)
        if size(programs.named_calls(attempt.fork())) <= size(function.body):
            return []
    except Refusal:
        return []
    text = (
        "Each recursive call moves to a statement of its own, and a comprehension around one "
        "becomes a loop. What follows that statement is the call's continuation."
    )
    law = "Whatever Python evaluates before a call is given a variable before the call."
    laws, body = general("Order of evaluation", law), program(attempt, programs.named_calls)
    return [Draft("Each call gets a statement", [text], laws, body)]


def passing_step(attempt: Attempt) -> list[Draft]:
    """The step to continuation-passing form, for a plain function with one call a level."""
    descent = linear(attempt)
    if not descent or not programs.can_pass(descent):
        return []
    text = (
        "The work that is left after the call becomes a function, the continuation, which "
        "is handed down as one more argument k and is called on the base value. The first "
        "continuation does nothing."
    )
    law = general("Continuation passing", "For every k, the inner function gives k(f(x)).")
    body = program(attempt, partial(programs.continuation_passing, descent=descent))
    return [Draft(_PASSING, [text], law, body)]


def trampolined(attempt: Attempt, places: Callable[[Attempt], Program]) -> list[Draft]:
    """The step to continuation-passing form, for any other function."""
    function = attempt.function
    if function.is_async and function.is_generator:
        return []  # it can return nothing, so not what is to be called next
    text = (
        "Each place that control comes back to becomes a function, and the one for after a "
        "call is handed to that call as its continuation k. Python does not drop frames at "
        "tail calls, so each function returns what is to be called next."
    )
    if function.is_generator:
        text += " A function that yields is a generator, whose items are passed on first."
    law = general("Continuation passing", "For every k, the inner function leads to k(f(x)).")
    body = program(attempt, lambda own: programs.trampolined(own, places(own)))
    return [Draft(_PASSING, [text], law, body)]


def descending(attempt: Attempt, loop: Descended, claims: list[Claim] | None = None) -> list[Draft]:
    """All the steps to a loop that `descend` wrote, told by its continuations' `story`.

    Its invariant comes from their `applied`, unless there are `claims`.
    """
    title, closed, keeps = loop.continuations.story
    claims = carried(attempt, loop.continuations.applied) if claims is None else claims
    last = partial(Draft, LOOP, claims=claims, keeps=keeps)
    named = naming_calls(attempt.subject, attempt.function)
    if attempt.function.is_lazy:
        return [*named, *trampolined(attempt, Program), last([closed])]
    drafts = passing_step(attempt)
    # An inner function would see the variables of its own level, and not those of the last.
    if programs.can_pass(loop.descent) and not attempt.facts.captures.helpers:
        tail = program(attempt, partial(programs.tail_recursive, loop=loop))
        drafts.append(Draft(title, [], general("Closed form", closed), tail))
    return [*(drafts or named), last([TAIL_CALLS])]

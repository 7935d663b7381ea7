"""Wand's pattern: fold the pending work into one value.

    f(x) = op(d(x), f(c(x)))   ==>   acc = op(acc, d(x)); x = c(x)

Requires: op is associative on the operands' types, and d(x) may run before the call.
Each part of a tuple may have its own operation.
"""

from dataclasses import replace
from functools import partial

from ...algebra.closed import Closed
from ...algebra.interface import Algebra
from ...algebra.monoids.declared import Declared, any_monoid
from ...algebra.monoids.monoid import Monoid
from ...algebra.own_classes import about_class, is_one_operation
from ...algebra.solve import every_way, first_of, side_by_side, solve
from ...analysis.functions import Function
from ...loops.attempt import Attempt
from ...loops.finish import finish
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...model.rewrite import Draft, Rewrite
from ...steps.algebras import answer
from .advice import advise
from .objections import objection


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loop, or a `Refusal`."""
    try:
        return finish(subject.settled, _loop)
    except Refusal as refusal:
        refusal.explained = partial(objection, subject, refusal)
        told = about_class(subject.settled, refusal)
        if told is refusal or is_one_operation(subject.settled):
            advise(subject.settled, told)
        raise told from None


def _loop(attempt: Attempt) -> Rewrite:
    ways = every_way(attempt, ["whole", "numbers", "parts"])
    solution = first_of(attempt, (partial(solve, attempt, *way, _monoids) for way in ways))
    rewrite, monoid = answer(attempt, solution), solution.only
    if (
        not isinstance(monoid, Monoid | Declared)
        or monoid.closed.reading != "whole"
        or attempt.retries
    ):
        return rewrite

    def steps() -> list[Draft]:
        from .steps import monoid_steps  # loads SymPy

        return monoid_steps(attempt, solution.loop, monoid)

    return replace(rewrite, steps=steps)


def _monoids(closed: Closed) -> list[Algebra]:
    """One for the whole result, or for each part. Sums and products together are `triple`'s."""
    if closed.reading == "whole":
        return [any_monoid(closed, [0])]
    found = [] if closed.width == 1 or closed.cells else side_by_side([any_monoid], closed)
    if all(isinstance(each, Monoid) and each.is_arithmetic for each in found):
        raise Refusal("no one operation combines the levels", closed.where)
    return found

"""Wand's pattern: fold the pending work into one value.

    f(x) = op(d(x), f(c(x)))   ==>   acc = op(acc, d(x)); x = c(x)

Requires: op is associative on the operands' types, and d(x) may run before the call.
"""

from functools import partial

from ...algebra.carried import Carried
from ...algebra.closed import Closed
from ...algebra.monoids.declared import any_monoid
from ...algebra.own_classes import about_class, is_one_operation
from ...algebra.powers import SETTING_ASIDE
from ...analysis.functions import Function
from ...loops.attempt import Attempt
from ...loops.continuations import descend
from ...loops.finish import finish
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...model.rewrite import Draft, Rewrite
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
    closed = Closed(attempt, "whole")
    monoid = any_monoid(closed, [0])
    loop = descend(attempt, closed.descent, Carried(closed, [monoid]))

    def steps() -> list[Draft]:
        from .steps import monoid_steps  # loads SymPy

        return monoid_steps(attempt, loop, monoid)

    tuning = SETTING_ASIDE if monoid.sets_aside else None
    return Rewrite(loop.body, "constant", steps, tuning=tuning)

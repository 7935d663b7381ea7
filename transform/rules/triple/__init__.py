"""Wand's pattern, lifted to matrices: for any result that is affine in the inner result.

    f(x) = A(x) @ f(c(x)) + b(x)   ==>   M, v = M @ A(x), v + M @ b(x); x = c(x)

Composing affine maps is associative even where the user's own operation is not. Only the entries
of M and v that can vary get a variable, which for extended Euclid gives the classic four.

Requires: exact numbers or a declared ring, and A(x) and b(x) may run before the call.
"""

from ...algebra.carried import Carried
from ...algebra.closed import Closed
from ...algebra.matrices.choice import affine
from ...algebra.naming import free_unused_names
from ...algebra.own_classes import over_rings
from ...algebra.powers import SETTING_ASIDE
from ...analysis.functions import Function
from ...loops.attempt import Attempt
from ...loops.continuations import descend
from ...lower.subject import Subject
from ...model.rewrite import Draft, Rewrite


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loop, or a `Refusal`."""
    return over_rings(subject.settled, _loop)


def _loop(attempt: Attempt) -> Rewrite:
    closed = Closed(attempt, "numbers")
    free_unused_names(closed)
    maps = affine(closed, closed.moving)
    loop = descend(attempt, closed.descent, Carried(closed, [maps]))

    def steps() -> list[Draft]:
        from .steps import matrix_steps  # loads SymPy

        return matrix_steps(attempt, loop, maps)

    return Rewrite(loop.body, "constant", steps, tuning=SETTING_ASIDE if maps.sets_aside else None)

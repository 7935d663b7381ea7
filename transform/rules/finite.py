"""The steps ask the inner result only which of a few cases it is in, so a table holds the work.

    f(x) = f(c(x)) and t(x)   ==>   if not t(x): if_true = False

Requires: a step hands a case on or replaces it, and what it replaces it with may run early.
"""

from functools import partial
from itertools import chain

from ..algebra.closed import Closed
from ..algebra.interface import Algebra
from ..algebra.solve import first_of, solve
from ..algebra.splits import by_literals, by_test
from ..analysis.functions import Function
from ..loops.attempt import Attempt
from ..loops.descent import linear_descent
from ..loops.finish import finish
from ..lower.subject import Subject
from ..model.refusal import Refusal
from ..model.rewrite import Rewrite
from ..steps.algebras import answer


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loop, or a `Refusal`."""
    return finish(subject.settled, _loop)


def _loop(attempt: Attempt) -> Rewrite:
    linear_descent(attempt)
    splits = chain(by_literals(attempt), by_test(attempt))
    ways = (partial(solve, attempt, "whole", split, _none) for split in splits)
    return answer(attempt, first_of(attempt, ways))


def _none(closed: Closed) -> list[Algebra]:
    if closed.paths:
        raise Refusal("a step works on the inner result, and does not just test it", closed.where)
    return []

"""The steps ask the inner result only which of a few cases it is in, so a table holds the work.

    f(x) = f(c(x)) and t(x)   ==>   if not t(x): if_true = False

Requires: a step hands a case on or replaces it, and what it replaces it with may run early.
"""

import ast
from functools import partial
from itertools import chain

from ..algebra.closed import Closed
from ..algebra.interface import Algebra
from ..algebra.solve import first_of, solve
from ..algebra.sorting import by_literals, by_test
from ..analysis.functions import Function
from ..analysis.marks import Step
from ..loops.attempt import Attempt
from ..loops.descent import linear_descent
from ..loops.finish import finish
from ..lower.subject import Subject
from ..model.refusal import Refusal
from ..model.rewrite import Rewrite
from ..steps.algebras import answer
from ..syntax.tree import find
from ..syntax.variables import read, written


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loop, or a `Refusal`."""
    return finish(subject.settled, _loop)


def _loop(attempt: Attempt) -> Rewrite:
    steps = linear_descent(attempt).steps
    splits = chain(by_literals(attempt), by_test(attempt))
    ways = (partial(solve, attempt, "whole", split, _none) for split in splits)
    try:
        return answer(attempt, first_of(attempt, ways))
    except Refusal as refusal:
        # With a base value in place of the inner result, any step looks like one of these.
        refusal.is_close &= any(map(_tests_result, steps))
        raise


def _tests_result(step: Step) -> bool:
    choices = find(step.rest, ast.If, ast.IfExp, ast.BoolOp, ast.Compare, ast.Match)
    return bool(
        read([getattr(choice, "test", choice) for choice in choices]) & written(step.targets)
    )


def _none(closed: Closed) -> list[Algebra]:
    if closed.paths:
        raise Refusal("a step works on the inner result, and does not just test it", closed.where)
    return []

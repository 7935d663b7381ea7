"""Wand's pattern, lifted to matrices: for any result that is affine in the inner result.

    f(x) = A(x) @ f(c(x)) + b(x)   ==>   M, v = M @ A(x), v + M @ b(x); x = c(x)

Composing affine maps is associative even where the user's own operation is not. Only the entries
of M and v that can vary get a variable, which for extended Euclid gives the classic four.
Other matrices serve for `max` and `min`, and for quotients. Parts that take nothing from each other
may each have an algebra of their own.

Requires: exact numbers or a declared ring, and A(x) and b(x) may run before the call.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...algebra.clamp import Clamp
from ...algebra.closed import Closed
from ...algebra.interface import Algebra, Maker
from ...algebra.matrices.choice import affine
from ...algebra.matrices.maps import Matrices, Vector
from ...algebra.moebius import Moebius
from ...algebra.monoids.declared import any_monoid
from ...algebra.own_classes import over_rings
from ...algebra.semiring_maps import SemiringMap
from ...algebra.semirings import semirings
from ...algebra.signs import Signs
from ...algebra.solve import every_way, first_of, side_by_side, solve
from ...analysis.functions import Function
from ...loops.attempt import Attempt
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...model.rewrite import Draft, Rewrite
from ...steps.algebras import answer


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loop, or a `Refusal`."""
    return over_rings(subject.settled, _loop)


def _loop(attempt: Attempt) -> Rewrite:
    ways = every_way(attempt, ["numbers", "parts"])
    solution = first_of(attempt, (partial(solve, attempt, *way, _algebras) for way in ways))
    rewrite, maps = answer(attempt, solution), solution.only
    if not isinstance(maps, Matrices | Vector) or solution.carried.closed.reading != "numbers":
        return rewrite

    def steps() -> list[Draft]:
        from .steps import matrix_steps  # loads SymPy

        return matrix_steps(attempt, solution.loop, maps)

    return replace(rewrite, steps=steps)


def _algebras(closed: Closed) -> list[Algebra]:
    """One matrix for all the parts, or else an algebra for each group of them."""
    if closed.outcomes and not closed.paths:
        raise Refusal("the steps only test the inner result", closed.where)
    linear: list[Maker] = [partial(SemiringMap, each) for each in semirings()]
    makers = [*([any_monoid] if closed.width > 1 else []), affine, Clamp, *linear, Moebius, Signs]
    ways: list[Callable[[], list[Algebra]]] = [
        lambda: [affine(closed, closed.moving)],
        partial(side_by_side, makers, closed),
    ]
    return first_of(closed.attempt, ways)

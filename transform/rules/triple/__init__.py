"""Wand's pattern, lifted to matrices: for any result that is affine in the inner result.

    f(x) = A(x) @ f(c(x)) + b(x)   ==>   M, v = M @ A(x), v + M @ b(x); x = c(x)

Composing affine maps is associative even where the user's own operation is not. Only the entries
of M and v that can vary get a variable, which for extended Euclid gives the classic four.

Requires: exact numbers, and A(x) and b(x) may run before the call.
"""

import ast

from ...algebra.growth import divides, require_no_fraction, tested
from ...algebra.powers import SETTING_ASIDE
from ...analysis.functions import Function
from ...analysis.kinds import NOTHING
from ...loops.attempt import Attempt
from ...loops.continuations import descend
from ...loops.descent import linear_descent
from ...loops.finish import finish
from ...lower.subject import Subject
from ...model.rewrite import Draft, Rewrite
from ...syntax.tree import all_same, is_literal
from .big_matrices import ProductTree, SetAside, Squaring, can_grow
from .matrices import Matrices, Vector
from .naming import free_unused_names
from .system import System


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loop, or a `Refusal`."""
    return finish(subject.settled, _loop)


def _loop(attempt: Attempt) -> Rewrite:
    system = System(attempt, linear_descent(attempt))
    free_unused_names(system)
    maps = _continuations(system)
    loop = descend(attempt, system.descent, maps)

    def steps() -> list[Draft]:
        from .steps import matrix_steps  # loads SymPy

        return matrix_steps(attempt, loop, maps)

    tuning = SETTING_ASIDE if isinstance(maps, SetAside) else None
    return Rewrite(loop.body, "constant", steps, tuning=tuning)


def _continuations(system: System) -> Vector | Matrices:
    attempt = system.attempt
    fast = attempt.options.fast and not system.has_fractions
    kind: type[Vector | Matrices]
    if _is_one_map(system):
        kind = Squaring if fast and Squaring.fits(system) else Vector
    else:
        for leaf in [] if divides(attempt, system.descent) else system.working:
            for operand in system.operands(leaf):
                require_no_fraction(leaf, operand)
        kind = ProductTree if fast and can_grow(system) else Matrices
        if kind is Matrices and SetAside.is_needed(system) and not attempt.options.is_textbook:
            kind = SetAside
    if kind is Squaring or (kind is not Vector and not _only_rounds(system)):
        attempt.require_ints(set(attempt.presumed))
    return kind(system)


def _only_rounds(system: System) -> bool:
    """Whether the product of the matrices is as good for other numbers, as Euclid's is.

    Elsewhere terms may cancel, entries may outgrow a fixed-width integer, a zero entry may meet
    infinity, and only ints are sure to keep their remainders.
    """
    attempt, types = system.attempt, system.attempt.facts.types
    ending = NOTHING.given(*(types.of(ast.Name(each)) for each in tested(system.descent)))
    starts = [base.type_of(part) for base in system.bases.values() for part in system.vector(base)]
    is_like_euclid = divides(attempt, system.descent) and attempt.presumed <= ending.presumed
    only_multiplies = not system.has_offset and not system.modulus
    return is_like_euclid and only_multiplies and all(map(attempt.is_sure, starts))


def _is_one_map(system: System) -> bool:
    """Whether every step is the same map and there is one base vector, known from the start."""
    vectors = [system.vector(base) for base in system.bases.values()]
    if len(system.working) != 1 or not all_same(vectors):
        return False
    (leaf,) = system.working
    fixed = system.attempt.facts.fixed
    known = all(is_literal(p) or (isinstance(p, ast.Name) and p.id in fixed) for p in vectors[0])
    return known and all(map(leaf.is_steady, system.operands(leaf)))

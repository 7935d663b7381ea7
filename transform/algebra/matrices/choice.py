"""Which form an affine map is kept in."""

import ast

from ...analysis.kinds import NOTHING
from ...syntax.tree import all_same, is_literal
from ..closed import Closed
from ..growth import divides, require_no_fraction, tested
from .big_matrices import ProductTree, SetAside, Squaring, can_grow
from .maps import Matrices, Vector
from .system import System


def affine(closed: Closed, indices: list[int]) -> Vector | Matrices:
    """The cheapest form that is right for these parts of the result, or a `Refusal`."""
    system, attempt = System(closed, indices), closed.attempt
    fast = attempt.options.fast and not system.has_fractions and not system.ring
    kind: type[Vector | Matrices]
    if not closed.outcomes and _is_one_map(system):
        kind = Squaring if fast and Squaring.fits(system) else Vector
    else:
        for leaf in [] if divides(attempt, system.descent) else system.working:
            for operand in system.operands(leaf):
                require_no_fraction(leaf, operand)
        kind = ProductTree if fast and can_grow(system) else Matrices
        has_size = not system.ring and not attempt.options.is_textbook
        if kind is Matrices and has_size and SetAside.is_needed(system):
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
    others = [part for part in vectors[0] if system.constant(part) is None]
    known = all(is_literal(p) or (isinstance(p, ast.Name) and p.id in fixed) for p in others)
    return known and all(map(leaf.is_steady, system.operands(leaf)))

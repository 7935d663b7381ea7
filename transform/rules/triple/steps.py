"""The steps of the triple rule: Wand's pattern fails, and is repaired with matrices."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...algebra.carried import Carried
from ...algebra.matrices.maps import Matrices, Vector
from ...loops.attempt import Attempt
from ...loops.continuations import Descended
from ...model.derivation import Law, general
from ...model.rewrite import Draft
from ...steps.carrying import carrying
from ...steps.combiner import associativity
from ...steps.common import descending, passing_step
from ...steps.drafts import LOOP, TAIL_CALLS, program
from ...steps.programs import tail_recursive
from ...steps.symbolic import kept
from ...syntax.tree import Block
from .lifting import Lifting
from .programs import Programs
from .proofs import Proofs

_ACCUMULATED = "Tail recursion with a matrix accumulator"
_COMMUTING = "Equal steps give the same result whether they are taken going down or coming up."


def matrix_steps(attempt: Attempt, loop: Descended, rule: Matrices | Vector) -> list[Draft]:
    """From the recursion to the loop."""
    assert isinstance(carried := loop.continuations, Carried)
    if attempt.function.is_lazy or not rule.system.working:
        return descending(attempt, loop, carrying(carried))
    refuted, lifting = associativity(attempt), Lifting(attempt, loop, rule)
    if type(rule) not in (Matrices, Vector):  # a tuned loop, which follows the textbook's steps
        return [Draft(LOOP, [], claims=carrying(carried, names=lifting.parts))]
    proofs = Proofs(lifting)
    tried = (
        "Written out, each continuation is one expression for each part of the result. "
        "Wand's pattern would replace a chain of them by a single value of the result's own kind, "
        "which needs the step to be an associative operation on such values. "
    ) + ("It is not." if refuted else "No such operation is at hand here.")
    constant = ", plus a constant, for which the vector gets a last entry 1"
    lifted = (
        "Each part of the result is a sum of multiples of the inner parts"
        f"{constant if rule.system.has_offset else ''}. "
        f"{'The remainders are taken afterwards. ' if rule.system.modulus else ''}"
        "So a step is a matrix that acts on the vector of parts."
    )
    composed = (
        "A chain of continuations is the product of their matrices. Products of matrices are "
        "associative, so Wand's pattern applies to them, and the function `k` can go."
    )

    def step(title: str, text: str, laws: list[Law], write: Callable[[Programs], Block]) -> Draft:
        return Draft(title, [text], laws, program(attempt, lambda a: write(Programs(lifting, a))))

    objections = [refuted] if refuted else []
    drafts = [
        *passing_step(attempt),
        step("Wand's pattern is tried on the closed form", tried, objections, Programs.closed),
        step("The step is lifted to a matrix", lifted, proofs.lifting(), Programs.lifted),
        step(_ACCUMULATED, composed, proofs.monoid(), Programs.accumulated),
    ]
    if rule.system.ring and not rule.system.ring.is_whole:
        # Without both sums and products there is no program that multiplies matrices.
        drafts[-3:] = [replace(drafts[-3], laws=[law for d in drafts[-3:] for law in d.laws])]
    elif not lifting.can_multiply:
        drafts.pop()
    if isinstance(rule, Vector):
        title = "The matrix is applied straight to the base vector"
        laws = general("Commutation", _COMMUTING)
        text = "Every step is the same matrix and the base vector is known, so only that is kept."
        why = proofs.vector_step(rule.names)
    else:
        title, laws = "The constant entries drop out", proofs.constants(rule.product)
        count, whole = len(rule.product.variables), lifting.size**2
        text = f"Only the entries that vary and reach the result get variables: {count} of {whole}."
        why = kept(rule, [rule.indices[column] for column in rule.zeros])
    drafts.append(Draft(title, [text], laws, program(attempt, partial(tail_recursive, loop=loop))))
    claims = carrying(carried, "proved", why, lifting.parts)
    keeps = "The result of the level that is as many steps above the base as the loop has taken."
    return [*drafts, Draft(LOOP, [TAIL_CALLS], claims=claims, keeps=keeps)]

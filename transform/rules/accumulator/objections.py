"""For a derivation, why there is no monoid."""

from ...algebra.bases import close_bases
from ...algebra.pending import Pending
from ...algebra.values import leaves, shape
from ...loops.attempt import Attempt
from ...loops.descent import linear_descent
from ...loops.motion import Motion
from ...lower.subject import Subject
from ...model.derivation import Law
from ...model.refusal import Refusal
from ...steps.combiner import associativity

_PARTS = "the result has several parts, and no known operation combines them as one value"


def objection(subject: Subject, refusal: Refusal) -> tuple[str, Law | None]:
    """The reason, and a counterexample to associativity if there is one."""
    try:
        attempt = Attempt(subject.settled, subject.targets[0])
    except Refusal:
        return str(refusal), None
    refuted = associativity(attempt)
    reason = _PARTS if not refusal.hint and _has_parts(attempt) else str(refusal)
    return f"{reason}; the step is not associative" if refuted else reason, refuted


def _has_parts(attempt: Attempt) -> bool:
    """Whether every step makes a tuple or record of the base value's shape from the inner one."""
    try:
        descent = linear_descent(attempt)
        bases = [base.value for base in close_bases(attempt, descent, numeric=True).values()]
        if not (whole := next((base for base in bases if leaves(base)[1:]), None)):
            return False
        pending = Pending(Motion(attempt, descent), descent, whole, numeric=True)
        return {shape(leaf.value) == shape(whole) for leaf in pending.leaves} == {True}
    except Refusal:
        return False

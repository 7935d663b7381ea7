"""Simple continued fractions: [t0, t1, t2, ...] stands for t0 + 1 / (t1 + 1 / (t2 + ...))."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass
class Cell:
    """A cell of a linked list. None is the empty list."""

    value: int
    next: "Cell | None" = None


def expansion(numerator: int, denominator: int) -> list[int]:
    """Return the terms of a fraction, which are the quotients of Euclid's algorithm."""
    if denominator == 0:
        raise ValueError("the denominator must not be 0")
    quotient, remainder = divmod(numerator, denominator)
    if remainder == 0:
        return [quotient]
    return [quotient] + expansion(denominator, remainder)


def convergent(terms: list[int]) -> tuple[int, int]:
    """Return the value of the terms as (numerator, denominator).

    The first k terms of an expansion give its k-th convergent. No terms give (1, 0).
    """
    if not terms:
        return 1, 0
    numerator, denominator = convergent(terms[1:])
    return terms[0] * numerator + denominator, numerator


def value(cell: Cell) -> Fraction:
    """Return the value of the terms in a linked list."""
    if cell.next is None:
        return Fraction(cell.value)
    return cell.value + 1 / value(cell.next)


def ladder(cell: Cell | None) -> Fraction:
    """Return the resistance of a ladder: each cell in series, then one ohm across the rest."""
    if cell is None:
        return Fraction(1)
    rest = ladder(cell.next)
    return cell.value + rest / (1 + rest)

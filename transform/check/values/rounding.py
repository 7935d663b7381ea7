"""Tell whether two frozen numbers differ by more than rounding."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

from .snapshot import Node

#: The error that is allowed, in proportion to the greater number, or to 1 if both are smaller.
_TOLERANCE = Fraction(1, 10**7)
#: The size from which a number may have overflowed on the other side.
_HUGE = 10**150


def are_close(a: Any, b: Any) -> bool:
    """Whether both are numbers, or arrays of them, and nearly equal. Their types may differ."""
    return _are_close(_live(a), _live(b))


def _live(frozen: Any) -> Any:
    value = frozen.live if type(frozen) is Node else frozen
    if type(value).__module__ == "numpy":
        return _Array(value.flat) if value.size != 1 else value.item()
    return value


class _Array(list[Any]):
    """The items of an array."""


def _are_close(a: Any, b: Any) -> bool:
    if type(a) is type(b) is _Array:
        return len(a) == len(b) and all(map(_are_close, map(_live, a), map(_live, b)))
    if not {type(a), type(b)} <= {bool, int, float, complex, Fraction, Decimal}:
        return False
    if complex in (type(a), type(b)):
        return _are_close(a.real, b.real) and _are_close(a.imag, b.imag)
    try:
        x, y = Fraction(a), Fraction(b)
    except (OverflowError, ValueError):  # an overflow, which regrouping may move
        return all(each != each or abs(each) > _HUGE for each in (a, b))
    is_exact = not {type(a), type(b)} & {float, Decimal}
    return x == y if is_exact else abs(x - y) <= _TOLERANCE * max(abs(x), abs(y), Fraction(1))

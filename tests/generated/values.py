"""The arguments that programs get from outside, and what counts as a matter of rounding."""

import math
import operator
from decimal import Decimal
from fractions import Fraction


class Vec:
    """Stands for a NumPy array: it works item by item, changes in place and has no hash."""

    __hash__ = None

    def __init__(self, *items):
        self.items = list(items)

    def __repr__(self):
        return f"Vec{tuple(self.items)}"

    def __bool__(self):
        (only,) = self.items
        return bool(only)

    def __neg__(self):
        return self * -1


def _teach(name, has_variants):
    apply = getattr(operator, f"__{name}__")

    def plain(self, other):
        left, right = (each.items if isinstance(each, Vec) else [each] for each in (self, other))
        size = max(len(left), len(right))
        return Vec(*(apply(left[i % len(left)], right[i % len(right)]) for i in range(size)))

    def in_place(self, other):
        items = plain(self, other).items
        if list(map(type, items)) != list(map(type, self.items)):
            raise TypeError("an array keeps its shape and the type of its items")
        self.items = items
        return self

    setattr(Vec, f"__{name}__", plain)
    if has_variants:
        setattr(Vec, f"__r{name}__", lambda self, other: plain(other, self))
        setattr(Vec, f"__i{name}__", in_place)


for _name in "add sub mul truediv floordiv mod pow rshift and or xor".split():
    _teach(_name, True)
for _name in "eq ne lt le gt ge".split():
    _teach(_name, False)


def evaluated(arguments):
    """Fresh values for an argument list such as `4.5, Vec(1, 2)`."""
    names = {"Decimal": Decimal, "Fraction": Fraction, "Vec": Vec, "inf": math.inf}
    return eval(f"[{arguments}]", names)


def is_close(old, new, or_int=False):
    """Whether two values differ by rounding at most, and have the same types throughout.

    If `or_int`, an int may stand for an equal number, as the entries of a matrix do.
    """
    if type(old) is not type(new):
        whole, other = (old, new) if type(old) is int else (new, old)
        parts = other.items if isinstance(other, Vec) else [other]
        return or_int and type(whole) is int and all(part == whole for part in parts)
    if isinstance(old, Vec):
        return is_close(old.items, new.items, or_int)
    if isinstance(old, list | tuple):
        pairs = zip(old, new, strict=False)
        return len(old) == len(new) and all(is_close(*pair, or_int) for pair in pairs)
    if isinstance(old, float | Decimal):
        both_nan = math.isnan(old) and math.isnan(new)
        return both_nan or math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-9)
    return old == new

"""Other numbers for a parameter that was only presumed to be an int."""

import random
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from .shapes import Constant
from .terms import Term

_Conversion = Callable[[int], Any]


def conversions() -> list[_Conversion]:
    """Whole numbers and others, of each type. An array shows an operator that works in place."""
    found: list[_Conversion] = [
        float,
        lambda n: n + 0.5,
        lambda n: n - 0.3,
        Fraction,
        lambda n: n + Fraction(1, 3),
        Decimal,
        lambda n: n + Decimal("0.25"),
    ]
    if find_spec("numpy"):
        found.append(lambda n: import_module("numpy").array([float(n)]))
    return found


def places(call: Term) -> list[int]:
    """The arguments that are small ints, though the user has not said that they must be."""
    guessed = [index for index, slot in enumerate(call.shape.slots) if slot.is_guessed]
    return [i for i in guessed if type(value := call.parts[i].value) is int and abs(value) < 10**7]


def converted(call: Term, convert: _Conversion, dice: random.Random) -> Term:
    """The call with other numbers in some of those places."""
    options = places(call)
    for index in dice.sample(options, dice.randint(1, len(options))):
        number = convert(call.parts[index].value)
        call = call.with_part(index, Term(Constant([number]), number))
    return call

"""The inputs that are one step simpler than a given one, the boldest steps first."""

import math
import random
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from ..values.display import show
from .shapes import Atom, Constant, Drawn, Many, Shape
from .styles import TINY, Source, Vocabulary
from .terms import Term

T = TypeVar("T", list[Term], str, bytes)


def simpler(call: Term, vocabulary: Vocabulary) -> Iterator[Term]:
    """Each has fewer parts, or a smaller atom. What was drawn is left to Hypothesis."""
    terms = call.walk()
    for holder in terms:
        for index, old in enumerate(holder.parts):
            for new in _smaller(old, holder.shape.place(index), vocabulary):
                yield call.replaced({old: new})
    lists = [term for term in terms if isinstance(term.shape, Many) and term.parts]
    for length in {len(term.parts) for term in lists}:  # rows must stay equally long
        alike = [term for term in lists if len(term.parts) == length]
        for cut in (slice(1, None), slice(-1)) if len(alike) > 1 else ():
            yield call.replaced({term: term.with_parts(term.parts[cut]) for term in alike})
    atoms = [term for term in terms if isinstance(term.shape, Atom)]
    for value in dict.fromkeys(term.value for term in atoms):  # a tie must stay one
        alike = [term for term in atoms if (type(term.value), term.value) == (type(value), value)]
        for lower in _lower(value, alike[0].shape) if alike else ():
            yield call.replaced({term: Term(term.shape, lower) for term in alike})
    for term in atoms:
        for lower in _lower(term.value, term.shape):
            yield call.replaced({term: Term(term.shape, lower)})


def _smaller(term: Term, place: Shape, vocabulary: Vocabulary) -> Iterator[Term]:
    shape = term.shape
    if term.parts:
        yield from (Term(f, f.values[0]) for f in place.forms if isinstance(f, Constant))
        inner = [part for part in term.walk()[1:] if place.admits(part)]
        yield from (inner[len(inner) >> k] for k in range(1, len(inner).bit_length() + 1))
        yield from inner[1:4]
    if isinstance(shape, Many):
        yield from map(shape.of, _shorter(list(term.parts)))
    elif isinstance(shape, Constant):
        if term.value is not shape.values[0]:
            yield Term(shape, shape.values[0])
    elif not term.parts and not isinstance(shape, Atom | Drawn):
        fresh = [shape.make(Source(TINY, vocabulary, random.Random(n)), 0) for n in range(20)]
        yield from (new for new in fresh if len(show(new.value)) < len(show(term.value)))


def _shorter(items: T) -> Iterator[T]:
    width = len(items)
    while width:
        yield from (items[:i] + items[i + width :] for i in range(0, len(items), width))
        width //= 2


def _lower(value: Any, shape: Atom) -> Sequence[Any]:
    if type(value) is bool:
        return [False] * value
    if type(value) is int:
        sign, bits = (1 if value > 0 else -1), abs(value).bit_length()
        steps = [abs(value) >> k for k in range(bits)]
        powers = [sign << k for k in range(0, bits - 1, 1 + bits // 16)]
        near = [value - sign * step for step in steps[:6] + steps[6:][-6:]]
        digits = [sign * (abs(value) % 10**k) for k in range(1, min(bits // 3, 8))]
        options = [0, *powers, *digits, sign * (abs(value) // 10), *near, abs(value)]
        return [option for option in options if option != value]
    if type(value) is float:
        rounded = [float(round(value)), round(value, 1)] if math.isfinite(value) else []
        options = [0.0, 1.0, *rounded]
        return [x for x in options if (len(repr(x)), abs(x)) < (len(repr(value)), abs(value))]
    if type(value) in (str, bytes) and shape.kind != "character":
        return list(_shorter(value))
    return []

"""The small inputs, in order of size.

The terms of a shape that have one size can be counted, and so the n-th of them can be made without
the others. That gives them all in turn, or a fair sample where there are too many.
"""

import itertools
import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from .shapes import Atom, Constant, Drawn, Many, Product, Shape
from .styles import SMALL, TINY, Source, Vocabulary
from .terms import Term

#: The greatest size, and the greatest of an int that is passed beside a collection.
_LARGEST, _BESIDE = 13, 3


@dataclass(frozen=True)
class Palette:
    """The members of collections that add nothing to the size. The code's own join them."""

    ints: tuple[int, ...]
    letters: str


#: The fewer the members, the longer the inputs that can all be tried, and the more ties they have.
PALETTES = (
    Palette((0, 1, 2), "ab"),
    Palette((1, 2), "a"),
    Palette((1, 2, 3, 4, 5), "abc"),
    Palette((0, 1, -1, 2, -3), "012"),
    Palette((0, 1), "aA1 "),
)


class Scope:
    """The calls of one shape over one palette."""

    def __init__(self, call: Product, palette: Palette, vocabulary: Vocabulary) -> None:
        self._call, self._palette, self._vocabulary = call, palette, vocabulary
        #: Whether the arguments are plain numbers, to which the palette makes no difference.
        self.is_scalar = all(
            isinstance(form, Constant) or getattr(form, "kind", "") in ("int", "float", "bool")
            for field in call.fields
            for form in field.forms
        )
        self._count = cache(self._count_of)
        self._rows = cache(self._count_rows)
        self._values = cache(self._values_of)
        self._spelling = cache(self._spelling_of)

    def everything(self) -> Iterator[Term]:
        """All the calls, smallest first."""
        for size in range(_LARGEST + 1):
            for index in range(self._total(size)):
                yield self._nth(size, index)

    def samples(self, dice: random.Random) -> Iterator[Term]:
        """Calls of the sizes that `everything` will not get through, without end."""
        sizes = [size for size in range(_LARGEST + 1) if self._total(size) > 100]
        while sizes:
            size = min(dice.choice(sizes), dice.choice(sizes))
            yield self._nth(size, dice.randrange(self._total(size)))

    def _total(self, size: int) -> int:
        return self._rows(tuple(self._call.fields), size, False)

    def _nth(self, size: int, index: int) -> Term:
        return self._call.of(self._row(tuple(self._call.fields), size, False, index))

    def _count_of(self, shape: Shape, size: int, is_nested: bool) -> int:
        """How many terms of a size a shape has, as an argument or inside one."""
        if size < 0:
            return 0
        if shape.forms != [shape]:
            return sum(self._count(form, size, is_nested) for form in shape.forms)
        if isinstance(shape, Product):
            return self._rows(tuple(shape.fields), size - shape.is_recursive, True)
        if isinstance(shape, Many):
            return sum(self._rows(*layout, True) for layout in _layouts(shape, size))
        if spelling := self._spelling(shape):
            return self._count(spelling, _length(size, is_nested), True)
        return len(self._values(shape, size, is_nested))

    def _term(self, shape: Shape, size: int, is_nested: bool, index: int) -> Term:
        if shape.forms != [shape]:
            for form in shape.forms:
                if index < (count := self._count(form, size, is_nested)):
                    return self._term(form, size, is_nested, index)
                index -= count
        if isinstance(shape, Product):
            return shape.of(self._row(tuple(shape.fields), size - shape.is_recursive, True, index))
        for layout in _layouts(shape, size) if isinstance(shape, Many) else ():
            if index < (count := self._rows(*layout, True)):
                return shape.of(self._row(*layout, True, index))  # type: ignore[attr-defined,no-any-return]
            index -= count
        if spelling := self._spelling(shape):
            return Term(shape, self._term(spelling, _length(size, is_nested), True, index).value)
        return Term(shape, self._values(shape, size, is_nested)[index])

    def _count_rows(self, shapes: tuple[Shape, ...], size: int, is_nested: bool) -> int:
        """In how many ways the shapes can have a term each, whose sizes add up to `size`."""
        if not shapes:
            return int(size == 0)
        firsts = ((own, self._count(shapes[0], own, is_nested)) for own in range(size + 1))
        return sum(n * self._rows(shapes[1:], size - own, is_nested) for own, n in firsts if n)

    def _row(self, shapes: tuple[Shape, ...], size: int, is_nested: bool, index: int) -> list[Term]:
        terms = []
        for place, shape in enumerate(shapes, 1):
            for own in itertools.count():
                firsts = self._count(shape, own, is_nested)
                if index < (
                    count := firsts and firsts * self._rows(shapes[place:], size - own, is_nested)
                ):
                    break
                index -= count
            index, first = divmod(index, firsts)
            terms.append(self._term(shape, own, is_nested, first))
            size -= own
        return terms

    def _spelling_of(self, shape: Shape) -> Many | None:
        """A text is a list of letters, and of the words that it is compared with."""
        if not isinstance(shape, Atom) or shape.kind not in ("str", "bytes"):
            return None
        units = Atom("word", [*shape.constants, *shape.separators])
        return Many(
            "".join if shape.kind == "str" else lambda parts: "".join(parts).encode(), units
        )

    def _values_of(self, shape: Shape, size: int, is_nested: bool) -> list[Any]:
        """The values of one size, of a shape that has no parts."""
        if isinstance(shape, Constant):
            return [] if size else list(shape.values)
        if isinstance(shape, Drawn):
            return shape.values[(1 << size) - 1 : (2 << size) - 1]
        if not isinstance(shape, Atom):
            dice, style = random.Random(size), TINY if size < 3 else SMALL
            return [
                shape.value(Source(style, self._vocabulary, dice)) for _ in range(1 << size // 2)
            ]
        if shape.kind == "bool":
            return [] if size else [False, True]
        if shape.kind in ("character", "word"):
            levels = self._letters(shape)
        elif is_nested:
            own = [constant for constant in shape.constants if type(constant) is not float]
            levels = [[*self._palette.ints, *own[:3]], own[3:], self._vocabulary.numbers[:3]]
        else:
            levels = self._ints(shape, size)
        known = {value for level in levels[:size] for value in level}
        new = [
            v for level in levels[size : size + 1] for v in dict.fromkeys(level) if v not in known
        ]
        return [
            value / 2 if shape.kind == "float" and type(value) is int else value for value in new
        ]

    def _letters(self, shape: Atom) -> list[list[Any]]:
        """The code's other words cost more, unless they are few."""
        own = [constant for constant in shape.constants if constant and type(constant) is str]
        words = [word for word in self._vocabulary.words if word not in own]
        if shape.kind == "character":
            own, words = ([*"".join(each)] for each in (own, words))
        digits = [word for word in own if word.isdigit()]
        own.sort(key=lambda word: word in digits[2:])  # two digits stand for the rest
        marks = [word for word in words if len(word) == 1]
        free = marks if len(own) + len(marks) <= 4 else []
        return [[*self._palette.letters, *own[:6], *free], [*own[6:10], *marks[:4]], words[:6]]

    def _ints(self, shape: Atom, size: int) -> list[list[Any]]:
        """An argument's size is about its number of bits."""
        most = min(size, _LARGEST if self.is_scalar else _BESIDE)
        levels: list[list[Any]] = [[0, 1], [2, 3, -1, *shape.constants]]
        for bits in range(2, most + 1):
            levels.append([*range(1 << bits, 2 << bits), *range(-1 << bits - 1, -1 << bits - 2)])
        return levels


def _layouts(shape: Many, size: int) -> Iterator[tuple[tuple[Shape, ...], int]]:
    """For each length, the items' shapes and the size that is left for them."""
    return (((shape.place(0),) * length, size - length) for length in range(size + 1))


def _length(size: int, is_nested: bool) -> int:
    """A text inside a collection is a name: one letter is free, and none at all costs most."""
    return size if not is_nested else (1, -1, 2, 0)[size] if size < 4 else -1

"""The choices behind one input. A style sets their ranges, so that arguments suit each other."""

import itertools
import math
import random
import struct
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Style:
    """How large an input is."""

    name: str
    low: int
    high: int
    #: The most items in a list, and the most nodes in a tree.
    length: int
    #: Whether all lists have one length and all ints are indices, as in a graph or a grid.
    closed: bool = False
    #: Whether to go for depth: long lists, and trees that are mostly one path.
    deep: bool = False
    #: Whether numbers may have any size, and text any character.
    wild: bool = False
    #: Its part of a search's effort.
    weight: float = 0.5


TINY, SMALL = Style("tiny", -2, 4, 3), Style("small", 0, 12, 7, weight=1)
STYLES = (
    TINY,
    SMALL,
    Style("closed", 0, 9, 4, closed=True, weight=1),
    Style("signed", -60, 60, 8),
    Style("long", 0, 48, 32, deep=True, weight=1),
    Style("long closed", 0, 30, 24, closed=True, deep=True),
    Style("wide closed", 0, 9, 8, closed=True, weight=1),
    Style("large", 0, 1100, 10),
    Style("wild", -9, 9, 6, wild=True, weight=0.3),
    Style("vast", 0, 400, 300, deep=True),
)


@dataclass
class Vocabulary:
    """The literals of the code and its examples, around which behaviour tends to change."""

    numbers: list[int]
    words: list[str]

    def learn(self, constants: Iterable[Any]) -> None:
        """Add the ints that are not tried anyway, and the short strings."""
        for value in constants:
            if type(value) is int and value > 2:
                self.numbers = sorted({*self.numbers, value})
            elif type(value) is str and 0 < len(value) <= 12:
                self.words = sorted({*self.words, value})


_ODD_FLOATS = (-0.0, math.inf, -math.inf, math.nan, 1e308, 5e-324, 1e16, -1e16, 1e-9)
#: Characters that change length with their case, are digits or spaces only in Unicode, or combine.
_ODD_CHARACTERS = "\0\t\n\r \"'\\%{}\xdf\xe9\xb2\xa0\u0130\u0301\u0663\u2028\U0001f600"


class Source:
    """Makes the choices of one input at random."""

    def __init__(self, style: Style, vocabulary: Vocabulary, dice: random.Random) -> None:
        self.style = style
        self.vocabulary = vocabulary
        self._dice = dice
        #: The lengths of the collections made so far, for later arguments to refer to.
        self.lengths: list[int] = []
        #: How many collections are around the value being made, and its row in the outermost.
        self.nesting = 0
        self.row = 0
        #: How many more atoms the input may have.
        self.fuel = 30 + 4 * style.length
        self._turns = itertools.count()
        self._fixed: dict[str, Any] = {}

    def between(self, low: int, high: int) -> int:
        """An int in a range, ends included."""
        return low + int(self._dice.random() * (high - low + 1)) if low < high else low

    def chance(self, tenths: int) -> bool:
        """True about so many times in ten."""
        return self.between(0, 9) >= 10 - tenths

    def pick(self, options: Sequence[T]) -> T:
        """One of the options."""
        return options[self.between(0, len(options) - 1)]

    def once(self, name: str, choose: Callable[[], T]) -> T:
        """A choice that holds for the whole input."""
        if name not in self._fixed:
            self._fixed[name] = choose()
        return self._fixed[name]  # type: ignore[no-any-return]

    def habit(self, name: str, tenths: int = 5) -> bool:
        """A `chance` that holds for the whole input."""
        return self.once(name, lambda: self.chance(tenths))

    def size(self, least: int = 0) -> int:
        """A length, or a number of nodes."""
        most = self.style.length
        is_long = self.chance(8 if self.style.deep else 4)
        return self.between(most // 2 + 1 if is_long else least, most)

    @property
    def order(self) -> int:
        """In a closed input, the length of the lists and the number of the nodes."""
        return self.once("order", lambda: self.written_order or self.size(1))

    @property
    def written_order(self) -> int:
        """In some closed inputs, a size that the code mentions, as for a 9 by 9 board; else 0."""
        sizes = [n for n in self.vocabulary.numbers if n < 10]
        return self.once("written", lambda: self.pick(sizes) if sizes and self.chance(2) else 0)

    def integer(self) -> int:
        """An int that suits the style and the arguments so far."""
        style = self.style
        if style.closed and self.nesting:
            return self.node()
        way = self.between(0, 9)
        if style.wild and way >= 3:
            bits = self.pick((31, 53, 62, 64, 100, 200))
            noise = self._dice.getrandbits(bits) if way > 4 else 0
            value = (1 << bits) + noise - (way == 3)
            return -value if self.chance(3) else value
        if self.nesting:
            return self.between(style.low, style.high)
        if self.lengths and way and (bound := self._bound()) is not None:
            return bound
        if style.closed and way < 8:
            return self.pick((0, 0, self.order - 1, self.order, self.between(0, self.order - 1)))
        if self.lengths and way >= 4:
            return self.pick((0, 0, (length := self.pick(self.lengths)) - 1, length, 1))
        if way == 9 and self.vocabulary.numbers:
            return self.pick(self.vocabulary.numbers) + self.between(-1, 1)
        if way >= 7:
            return self.between(0, 3)
        return self.between(style.high // 4 if style.deep and way >= 2 else style.low, style.high)

    def _bound(self) -> int | None:
        """In some inputs the ints span the collections, as in `sort(xs, 0, len(xs) - 1)`."""
        habit = self.once(
            "bounds", lambda: self.pick(("", "", "inclusive", "exclusive", "lengths"))
        )
        turn = next(self._turns)
        if habit == "lengths":
            return self.lengths[turn % len(self.lengths)]
        if habit and turn < 2:
            return turn and self.lengths[0] - (habit == "inclusive")
        return None

    def node(self) -> int:
        """An index in a closed input. In some inputs, a row leads only to later rows."""
        last = self.order - 1
        if self.nesting and self.habit("forward"):
            first = min(self.row + 1, last)
            return self.between(first, min(first + 1, last) if self.style.deep else last)
        if self.nesting and self.style.deep and not self.chance(2):
            return (self.row + 1) % self.order
        return self.between(0, last)

    def real(self) -> float:
        """A float. Most are not exact in binary, so that regrouping a sum shows."""
        if self.style.wild and self.chance(4):
            any_bits: float = struct.unpack("<d", self._dice.randbytes(8))[0]
            return self.pick(_ODD_FLOATS) if self.chance(6) else any_bits
        whole = self.between(max(self.style.low, -60), min(self.style.high, 60))
        return whole + self.between(0, 9) / 10

    def character(self, own: Sequence[str]) -> str:
        """A character, mostly from so few that they repeat."""
        if self.style.wild and self.chance(3):
            return self.pick(_ODD_CHARACTERS) if self.chance(7) else chr(self.between(0, 0xD7FF))
        known = "".join(dict.fromkeys("".join([*own, *self.vocabulary.words])))
        alphabets = ["ab", "aaab", "abcde", "0121", "aAb 1"] + [known, known + "a1"] * 2 * bool(
            known
        )
        return self.pick(self.once("alphabet", lambda: self.pick(alphabets)))

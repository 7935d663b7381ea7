"""The choices behind one input. A style sets their ranges, so that arguments suit each other."""

import itertools
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from hypothesis import strategies as st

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


#: Smallest first, so that the first difference found is a simple one.
STYLES = (
    Style("tiny", -2, 4, 3),
    Style("small", 0, 12, 7),
    Style("closed", 0, 9, 5, closed=True),
    Style("signed", -60, 60, 8),
    Style("long", 0, 48, 32, deep=True),
    Style("long closed", 0, 30, 24, closed=True, deep=True),
    Style("large", 0, 1100, 10),
    Style("wild", -9, 9, 6, wild=True),
)


@dataclass
class Vocabulary:
    """The literals of the code and its examples, around which behaviour tends to change."""

    numbers: list[int]
    words: list[str]


@cache
def _between(low: int, high: int) -> st.SearchStrategy[int]:
    return st.integers(low, high)


#: Spreads a small choice over all the bits of a large int.
_SCRAMBLER = 0x9E3779B97F4A7C15F39CC0605CEDC8341082276BF3A27251F86C6A11
_FLOATS = st.floats()
_CHARACTERS = st.characters(codec="utf-8")


class Source:
    """Draws from Hypothesis. Every choice shrinks toward the simpler input."""

    def __init__(self, draw: Callable[[Any], Any], style: Style, vocabulary: Vocabulary) -> None:
        self.draw = draw
        self.style = style
        self.vocabulary = vocabulary
        #: Lengths and items of the collections made so far, for later arguments to refer to.
        self.lengths: list[int] = []
        self.members: list[Any] = []
        #: The arguments made so far.
        self.arguments: list[Any] = []
        #: How many collections are around the value being made, and its row in the outermost.
        self.nesting = 0
        self.row = 0
        #: How many more atoms the input may have.
        self.fuel = 30 + 4 * style.length
        #: The choices so far, and choices to repeat, last first, for an argument like another.
        self.tape: list[int] = []
        self.echo: list[int] = []
        self._turns = itertools.count()
        self._fixed: dict[str, Any] = {}

    def between(self, low: int, high: int) -> int:
        """An int in a range, ends included."""
        if low >= high:
            return low
        if self.echo:
            return min(max(self.echo.pop(), low), high)
        self.tape.append(self.draw(_between(low, high)))
        return self.tape[-1]

    def spoil_echo(self) -> None:
        """Change the choices to repeat at one place, so that two arguments part only there."""
        echo, self.echo = self.echo, []
        start = self.between(0, len(echo) - 1)
        for place in range(start, min(start + 2, len(echo))):  # an int takes two choices
            echo[place] += -1 if echo[place] > 0 else 1
        self.echo, self.tape = echo, []

    def chance(self, tenths: int) -> bool:
        """True about so many times in ten."""
        return self.between(0, 9) >= 10 - tenths

    def pick(self, options: Sequence[T]) -> T:
        """One of the options."""
        return options[self.between(0, len(options) - 1)]

    def once(self, name: str, choose: Callable[[], T]) -> T:
        """A choice that holds for the whole input."""
        if name not in self._fixed:
            aside = self.tape, self.echo
            self.tape, self.echo = [], []
            self._fixed[name] = choose()
            self.tape, self.echo = aside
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
            noise = self.between(0, 1 << 16) * _SCRAMBLER
            value = (1 << bits) + (noise >> 8) % (1 << bits) - (way == 3)
            return -value if self.chance(3) else value
        if self.nesting:
            return self.between(style.low, style.high)
        if self.lengths and way and (bound := self._bound()) is not None:
            return bound
        if style.closed and way < 8:
            return self.pick((0, 0, self.order - 1, self.order, self.between(0, self.order - 1)))
        if self.lengths and way >= 4:
            ints = [member for member in self.members if type(member) is int]
            if ints and way >= 8:
                return self.pick(ints)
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
            return float(self.draw(_FLOATS))
        whole = self.between(max(self.style.low, -60), min(self.style.high, 60))
        return whole + self.between(0, 9) / 10

    def character(self, own: Sequence[str]) -> str:
        """A character, mostly from so few that they repeat."""
        if self.style.wild and self.chance(3):
            return str(self.draw(_CHARACTERS))
        known = "".join(dict.fromkeys("".join([*own, *self.vocabulary.words])))
        alphabets = ["ab", "abcde", "0121", "aAb 1"] + [known, known + "a1"] * 2 * bool(known)
        return self.pick(self.once("alphabet", lambda: self.pick(alphabets)))


class Dice(Source):
    """Chooses evenly and without Hypothesis, for inputs that will not be shrunk.

    Raises `LookupError` when it is asked to draw from a strategy.
    """

    def __init__(self, style: Style, vocabulary: Vocabulary, seed: int) -> None:
        super().__init__(self._refuse, style, vocabulary)
        self._random = random.Random(seed)

    def _refuse(self, strategy: Any) -> Any:
        raise LookupError

    def between(self, low: int, high: int) -> int:
        return self._random.randint(low, max(low, high))

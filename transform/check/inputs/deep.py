"""Inputs that may take a recursion thousands of levels down."""

import itertools
import random
from collections.abc import Iterator
from typing import Any

from ..process.limits import recursion_limit
from ..values.recipes import Call
from .shapes import Drawn
from .slots import Plan, Slot
from .styles import Source, Style, Vocabulary

SIZE = 3000


class _Vast(Source):
    """Makes everything as long as the style allows."""

    def __init__(self, style: Style, vocabulary: Vocabulary, seed: int) -> None:
        super().__init__(style, vocabulary, random.Random(seed))
        self.fuel *= 10
        self._fixed.update(full=False, sorted=seed % 2, forward=True, ragged=True, constants=0)

    def size(self, least: int = 0) -> int:
        return self.style.length


def candidates(plan: Plan, vocabulary: Vocabulary, typical: Call) -> Iterator[Call]:
    """Calls in which some arguments are vast, and the others small or as in `typical`."""
    slots = [s for s in plan.slots if not s.is_optional and s.parameter.kind.name != "VAR_KEYWORD"]
    usual = dict(zip(slots, typical.args, strict=False))
    indices = range(len(slots))
    subsets = [c for count in (1, 2, len(slots)) for c in itertools.combinations(indices, count)]
    for way, subset in itertools.product(range(4), list(dict.fromkeys(subsets))[:12]):
        values = {}
        try:
            for index, slot in enumerate(slots):
                if index in subset and not isinstance(slot.shape, Drawn):
                    values[slot] = _vast(slot, vocabulary, way, index)
                elif index in subset and type(usual[slot]) in (int, list, str):
                    sample = usual[slot]
                    values[slot] = _number(way, index) if type(sample) is int else sample * SIZE
                else:
                    values[slot] = 0 if way == 3 and type(usual[slot]) is int else usual[slot]
        except LookupError:
            continue
        yield plan.call(values)


def _vast(slot: Slot, vocabulary: Vocabulary, way: int, index: int) -> Any:
    style = Style("vast", 0, 9, SIZE, closed=way == 3, deep=True)
    with recursion_limit(20 * SIZE):
        value = slot.make(_Vast(style, vocabulary, 4 * index + way)).value
    if type(value) is str and way == 1:
        return value + value[::-1]
    return _number(way, index) if type(value) is int else value


def _number(way: int, index: int) -> int:
    """For a recursion that counts down, or one that divides."""
    return random.Random(index).getrandbits(2 * SIZE) if way in (1, 2) else SIZE

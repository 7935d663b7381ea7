"""Sequences that have a pattern, or have it but for one place.

A test for the pattern stops at the first flaw, which in a random sequence is at the very start.
"""

from collections.abc import Callable
from typing import TypeVar

from .styles import Source

T = TypeVar("T")


def impose(source: Source, items: list[T], fresh: Callable[[], T]) -> list[T]:
    """As many items, mirrored or repeating, and half the time with a `fresh` one among them."""
    count = len(items)
    period = source.pick((0, 0, 0, 1, 2))
    made = [items[i % period if period else min(i, count - 1 - i)] for i in range(count)]
    if count > 1 and source.chance(5):
        last = count - 1 if period else count // 2 - 1
        # The innermost place is the one that a loop with a wrong bound misses.
        place = last if source.chance(4) else source.between(0, last)
        made[place] = fresh()
    return made


def swapped(source: Source, items: list[T]) -> list[T]:
    """The items with two neighbours exchanged."""
    if len(items) < 2:
        return items
    place = source.between(0, len(items) - 2)
    return [*items[:place], items[place + 1], items[place], *items[place + 2 :]]

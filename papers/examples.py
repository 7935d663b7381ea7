"""Functions that the articles discuss and `algorithms` lacks."""

from collections.abc import Callable
from typing import Any

from algorithms.trees import Binary


def total(numbers: list[Any]) -> Any:
    """Add up items of a type that is not known."""
    if not numbers:
        return 0
    return numbers[0] + total(numbers[1:])


def fibonacci(n: int) -> int:
    """Return F(n), by its definition."""
    if n < 2:
        return n
    return fibonacci(n - 1) + fibonacci(n - 2)


def damped(n: int) -> float:
    """Halve the value three places back, and add n."""
    if n <= 0:
        return 1.0
    return damped(n - 3) / 2 + n


def paths(rows: int, columns: int) -> int:
    """Count the shortest ways across a grid."""
    if rows == 0 or columns == 0:
        return 1
    return paths(rows - 1, columns) + paths(rows, columns - 1)


def sway(tree: Binary | None) -> int:
    """Add the root's value to the difference between its two sides."""
    if tree is None:
        return 0
    return abs(sway(tree.left) - sway(tree.right)) + tree.value


def countdowns(n: int) -> list[Callable[[], int]]:
    """Make functions that return n, n - 1, and so on down to 1."""
    if n <= 0:
        return []
    return [lambda: n, *countdowns(n - 1)]


def xors(n: int) -> int:
    """Return 1 ^ 2 ^ ... ^ n."""
    if n == 0:
        return 0
    return n ^ xors(n - 1)


def doubled_best(numbers: list[int]) -> int:
    """Return the largest of 0 and the numbers, each doubled once for every number before it."""
    if not numbers:
        return 0
    return max(numbers[0], 2 * doubled_best(numbers[1:]))


def longest(words: list[str]) -> str:
    """Return the first of the longest words."""
    if not words:
        return ""
    return max(words[0], longest(words[1:]), key=len)

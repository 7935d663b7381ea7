"""Functions that call each other, one call a level: state machines that build up a result."""

from dataclasses import dataclass


@dataclass
class Cell:
    """A cell of a linked list. None is the empty list."""

    value: int
    next: "Cell | None" = None


def plus(cell: Cell | None) -> int:
    """Add and subtract the values in turn, adding the first."""
    if cell is None:
        return 0
    return minus(cell.next) + cell.value


def minus(cell: Cell | None) -> int:
    """Subtract and add the values in turn, subtracting the first."""
    if cell is None:
        return 0
    return plus(cell.next) - cell.value


def count_words(text: str, i: int = 0) -> int:
    """Count the runs of letters, from position i."""
    if i >= len(text):
        return 0
    if not text[i].isalpha():
        return count_words(text, i + 1)
    return 1 + after_word(text, i + 1)


def after_word(text: str, i: int = 0) -> int:
    """Count the words after the one that goes on at position i."""
    if i >= len(text):
        return 0
    if not text[i].isalpha():
        return count_words(text, i + 1)
    return after_word(text, i + 1)


def run_lengths(cell: Cell | None) -> list[tuple[int, int]]:
    """List each run of a positive value, with its length."""
    if cell is None:
        return []
    if cell.value <= 0:
        return run_lengths(cell.next)
    return in_run(cell.next, cell.value, 1)


def in_run(cell: Cell | None, value: int, length: int) -> list[tuple[int, int]]:
    """List the runs, where the value has just been seen so many times."""
    if cell is not None and cell.value == value:
        return in_run(cell.next, value, length + 1)
    return [(value, length)] + run_lengths(cell)


def calculate(keys: Cell | None) -> int:
    """Evaluate a + (b + ...), where a negative value turns the additions into subtractions."""
    if keys is None:
        return 0
    if keys.value < 0:
        return subtract(keys.next)
    return keys.value + calculate(keys.next)


def subtract(keys: Cell | None) -> int:
    """Evaluate a - (b - ...), where a negative value turns the subtractions into additions."""
    if keys is None:
        return 0
    if keys.value < 0:
        return calculate(keys.next)
    return keys.value - subtract(keys.next)

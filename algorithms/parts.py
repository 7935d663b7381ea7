"""Results whose parts each have an operation of their own, and unions of dicts."""

from dataclasses import dataclass


@dataclass
class Cell:
    """A cell of a linked list. None is the empty list."""

    value: int
    next: "Cell | None" = None


def summary(cell: Cell) -> tuple[int, int, int]:
    """Return the least value, the largest and the sum."""
    if cell.next is None:
        return cell.value, cell.value, cell.value
    low, high, total = summary(cell.next)
    return min(cell.value, low), max(cell.value, high), cell.value + total


def split(cell: Cell | None, pivot: int) -> tuple[list[int], list[int]]:
    """Return the values below the pivot, and the others."""
    if cell is None:
        return [], []
    below, others = split(cell.next, pivot)
    if cell.value < pivot:
        return [cell.value, *below], others
    return below, [cell.value, *others]


def count_and_best_prefix(cell: Cell | None) -> tuple[int, int]:
    """Return the number of cells, and the largest sum of a prefix."""
    if cell is None:
        return 0, 0
    count, best = count_and_best_prefix(cell.next)
    return count + 1, max(0, cell.value + best)


def last_places(cell: Cell | None, index: int) -> dict[int, int]:
    """Map each value to its last index, counting from `index`."""
    if cell is None:
        return {}
    return {cell.value: index} | last_places(cell.next, index + 1)


def first_places(cell: Cell | None, index: int) -> dict[int, int]:
    """Map each value to its first index, counting from `index`."""
    if cell is None:
        return {}
    places = first_places(cell.next, index + 1)
    places[cell.value] = index
    return places

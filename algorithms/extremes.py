"""Steps that add and then take a `max` or a `min`, on linked lists."""

from dataclasses import dataclass


@dataclass
class Cell:
    """A cell of a linked list. None is the empty list."""

    value: int
    next: "Cell | None" = None


def best_prefix(cell: Cell | None) -> int:
    """Return the largest sum of a prefix, which may be empty."""
    if cell is None:
        return 0
    return max(0, cell.value + best_prefix(cell.next))


def best_segment(cell: Cell | None) -> tuple[int, int]:
    """Return the largest sum of a prefix, and that of any run of cells."""
    if cell is None:
        return 0, 0
    prefix, best = best_segment(cell.next)
    prefix = max(0, cell.value + prefix)
    return prefix, max(best, prefix)


def independent_set(cell: Cell | None) -> tuple[int, int]:
    """Return the largest sums of cells that are not neighbours, with the first and without."""
    if cell is None:
        return 0, 0
    take, skip = independent_set(cell.next)
    return cell.value + skip, max(take, skip)


def cheapest_climb(cell: Cell | None) -> tuple[int, int]:
    """Return the least tolls to the end, by one or two cells a stride, from here and the next."""
    if cell is None:
        return 0, 0
    near, far = cheapest_climb(cell.next)
    return cell.value + min(near, far), near


def best_drop(cell: Cell) -> tuple[int, int]:
    """Return the most that a value exceeds a later one by, and the least value."""
    if cell.next is None:
        return 0, cell.value
    drop, low = best_drop(cell.next)
    return max(drop, cell.value - low), min(low, cell.value)


def saturating_count(cell: Cell | None, top: int) -> int:
    """Add the values from the last to the first, and keep the count between 0 and `top`."""
    if cell is None:
        return 0
    return min(top, max(0, saturating_count(cell.next, top) + cell.value))


def take_or_stop(cell: Cell | None) -> int:
    """Return the first player's lead, if two take cells in turn and either may end the game."""
    if cell is None:
        return 0
    return max(0, cell.value - take_or_stop(cell.next))

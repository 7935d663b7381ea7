"""Steps that ask the inner result one question, such as whether it is None."""

from dataclasses import dataclass


@dataclass
class Cell:
    """A cell of a linked list. None is the empty list."""

    value: int
    next: "Cell | None" = None


def all_positive(cell: Cell | None) -> bool:
    """Test the cells from the last to the first."""
    if cell is None:
        return True
    return all_positive(cell.next) and cell.value > 0


def wins(cell: Cell | None) -> bool:
    """Return whether the player to move wins, if one who takes an odd value may move again."""
    if cell is None:
        return False
    return not wins(cell.next) or cell.value % 2 == 1


def last_above(cell: Cell | None, bound: int) -> int | None:
    """Return the last value that is above the bound."""
    if cell is None:
        return None
    found = last_above(cell.next, bound)
    if found is None and cell.value > bound:
        return cell.value
    return found


def position(cell: Cell | None, value: int) -> int | None:
    """Return the index of the first cell that has the value."""
    if cell is None:
        return None
    if cell.value == value:
        return 0
    index = position(cell.next, value)
    return None if index is None else index + 1


def largest(cell: Cell | None) -> int | None:
    """Return the largest value."""
    if cell is None:
        return None
    rest = largest(cell.next)
    return cell.value if rest is None else max(cell.value, rest)


def solve(a: int, b: int, c: int) -> tuple[int, int] | None:
    """Return an x and a y with a*x + b*y == c, if there are any and a and b are not both 0."""
    if b == 0:
        return (c // a, 0) if a != 0 and c % a == 0 else None
    solution = solve(b, a % b, c)
    if solution is None:
        return None
    x, y = solution
    return y, x - a // b * y

"""Folds of linked lists by operations that are declared associative."""

from dataclasses import dataclass

from algorithms.linked import Cell

MODULUS = 1_000_003

#: The map x -> a*x + b modulo `MODULUS`, as (a, b).
Affine = tuple[int, int]


def compose(f: Affine, g: Affine) -> Affine:  # unrecurse: associative(identity=(1, 0))
    """Return the map that applies g and then f."""
    return f[0] * g[0] % MODULUS, (f[0] * g[1] + f[1]) % MODULUS


def composition(cell: Cell | None) -> Affine:
    """Compose the maps x -> value*x + 1 of all the cells, the first outermost."""
    if cell is None:
        return 1, 0
    return compose((cell.value, 1), composition(cell.next))


def sandwich(cell: Cell | None) -> Affine:
    """Put each cell's scaling outside the maps of the later cells, and its shift inside."""
    if cell is None:
        return 1, 0
    return compose((cell.value, 0), compose(sandwich(cell.next), (1, cell.value)))


def otherwise(a: int | None, b: int | None) -> int | None:  # unrecurse: associative
    """Return a, or b if a is None."""
    return b if a is None else a


def last_set(cell: Cell) -> int | None:
    """Return the last value that is not 0, or None."""
    if cell.next is None:
        return cell.value or None
    return otherwise(last_set(cell.next), cell.value or None)


@dataclass(frozen=True)
class Swing:
    """Of a run of numbers that is not empty: the least, the greatest, and the greatest rise."""

    low: int
    high: int
    rise: int

    def __add__(self, later: "Swing") -> "Swing":  # unrecurse: associative
        rise = max(self.rise, later.rise, later.high - self.low)
        return Swing(min(self.low, later.low), max(self.high, later.high), rise)


def swing(cell: Cell) -> Swing:
    """Return the swing of the values. Its `rise` is the best gain from one buy and one sale."""
    own = Swing(cell.value, cell.value, 0)
    if cell.next is None:
        return own
    return own + swing(cell.next)

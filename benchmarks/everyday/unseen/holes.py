"""A constructor or a field that waits for the result."""

from benchmarks.everyday import inputs

# isort: split


# === map_list
class Cons:
    __slots__ = ("head", "tail")

    def __init__(self, head, tail):
        self.head = head
        self.tail = tail


def map_list(fn, xs):
    return None if xs is None else Cons(fn(xs.head), map_list(fn, xs.tail))


# --- by hand
def map_list(fn, xs):
    first = last = Cons(None, None)
    while xs is not None:
        last.tail = Cons(fn(xs.head), None)
        last = last.tail
        xs = xs.tail
    return first.tail


# --- workload
def workload():
    xs = inputs.chain(Cons, range(-75, 75))
    return lambda: [map_list(abs, xs) for _ in range(160)]


# === partition
from dataclasses import dataclass


@dataclass(slots=True)
class Cell:
    value: int
    next: "Cell | None"


def partition(cell: Cell | None, pivot: int) -> tuple[Cell | None, Cell | None]:
    if cell is None:
        return None, None
    small, large = partition(cell.next, pivot)
    if cell.value < pivot:
        return Cell(cell.value, small), large
    return small, Cell(cell.value, large)


# --- by hand
def partition(cell: Cell | None, pivot: int) -> tuple[Cell | None, Cell | None]:
    small = last_small = Cell(0, None)
    large = last_large = Cell(0, None)
    while cell is not None:
        copy = Cell(cell.value, None)
        if cell.value < pivot:
            last_small.next = copy
            last_small = copy
        else:
            last_large.next = copy
            last_large = copy
        cell = cell.next
    return small.next, large.next


# --- workload
def workload():
    cell = inputs.chain(Cell, inputs.numbers(150, 150))
    return lambda: [partition(cell, pivot) for pivot in range(150)]

"""Linked lists and search trees, where a constructor or a field waits for the inner result."""

from dataclasses import dataclass


@dataclass
class Cell:
    """A cell of a linked list. None is the empty list."""

    value: int
    next: "Cell | None" = None


@dataclass
class Node:
    """A node of a search tree. None is the empty tree."""

    key: int
    left: "Node | None" = None
    right: "Node | None" = None


def take(n: int, cell: Cell | None) -> Cell | None:
    """Copy the first n cells."""
    if n == 0 or cell is None:
        return None
    return Cell(cell.value, take(n - 1, cell.next))


def evens(cell: Cell | None) -> Cell | None:
    """Copy the cells whose values are even."""
    if cell is None:
        return None
    rest = evens(cell.next)
    return Cell(cell.value, rest) if cell.value % 2 == 0 else rest


def partition(cell: Cell | None, pivot: int) -> tuple[Cell | None, Cell | None]:
    """Copy the values below the pivot into one list, and the others into a second."""
    if cell is None:
        return None, None
    small, large = partition(cell.next, pivot)
    if cell.value < pivot:
        return Cell(cell.value, small), large
    return small, Cell(cell.value, large)


def merge(a: Cell | None, b: Cell | None) -> Cell | None:
    """Link the cells of two sorted lists into one."""
    if a is None:
        return b
    if b is None:
        return a
    if a.value <= b.value:
        a.next = merge(a.next, b)
        return a
    b.next = merge(a, b.next)
    return b


def remove_all(cell: Cell | None, value: int) -> Cell | None:
    """Unlink every cell that has the value."""
    if cell is None:
        return None
    cell.next = remove_all(cell.next, value)
    return cell.next if cell.value == value else cell


def insert(node: Node | None, key: int) -> Node:
    """Add a key to a search tree, and return its root."""
    if node is None:
        return Node(key)
    if key < node.key:
        node.left = insert(node.left, key)
    elif key > node.key:
        node.right = insert(node.right, key)
    return node


def inserted(node: Node | None, key: int) -> Node:
    """Make a search tree that also has the key, and shares all but one path with the old one."""
    if node is None:
        return Node(key)
    if key < node.key:
        return Node(node.key, inserted(node.left, key), node.right)
    if key > node.key:
        return Node(node.key, node.left, inserted(node.right, key))
    return node

"""Recursions over trees: several calls a level, calls in loops, methods and generators."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass
class Binary:
    """A node of a binary tree. None is the empty tree."""

    value: int
    left: "Binary | None" = None
    right: "Binary | None" = None

    def size(self) -> int:
        """Count the nodes."""
        left = self.left.size() if self.left else 0
        right = self.right.size() if self.right else 0
        return left + 1 + right

    def insert(self, value: int) -> None:
        """Add a value where a search tree keeps it."""
        if value < self.value:
            if self.left:
                self.left.insert(value)
            else:
                self.left = Binary(value)
        elif self.right:
            self.right.insert(value)
        else:
            self.right = Binary(value)


@dataclass
class Rose:
    """A node with any number of children."""

    value: int
    children: "list[Rose]"


def height(tree: Binary | None) -> int:
    """Count the nodes on the longest path down from the root."""
    if tree is None:
        return 0
    return 1 + max(height(tree.left), height(tree.right))


def in_order(tree: Binary | None) -> Iterator[int]:
    """Yield the values from left to right."""
    if tree is not None:
        yield from in_order(tree.left)
        yield tree.value
        yield from in_order(tree.right)


def total(tree: Rose) -> int:
    """Add up the values."""
    return tree.value + sum(total(child) for child in tree.children)


def contains(tree: Rose, value: int) -> bool:
    """Tell whether some node holds the value."""
    return tree.value == value or any(contains(child, value) for child in tree.children)


def leaves(tree: Rose) -> Iterator[int]:
    """Yield the values of the nodes that have no children."""
    if not tree.children:
        yield tree.value
    for child in tree.children:
        yield from leaves(child)


def render(tree: Rose) -> str:
    """Write the tree as `1(2, 3(4))`."""
    if not tree.children:
        return str(tree.value)
    return f"{tree.value}({', '.join(map(render, tree.children))})"


async def count_slowly(tree: Rose) -> int:
    """Count the nodes, as a crawler that awaits each page would."""
    count = 1
    for child in tree.children:
        count += await count_slowly(child)
    return count


def depth(tree: Rose) -> int:
    """Count the nodes on the longest path down. The `1 +` travels down with the argument."""
    return 1 + max((depth(child) for child in tree.children), default=0)


def values(tree: Rose) -> list[int]:
    """List the values, parents first."""
    found = [tree.value]
    for child in tree.children:
        found.extend(values(child))
    return found


def is_ordered(tree: Binary | None, low: int, high: int) -> bool:
    """Tell whether the tree is a search tree whose values lie between the bounds."""
    if tree is None:
        return True
    if not low < tree.value < high:
        return False
    return is_ordered(tree.left, low, tree.value) and is_ordered(tree.right, tree.value, high)


def paths(tree: Rose) -> Iterator[list[int]]:
    """Yield the values on each path from the root to a leaf."""
    if not tree.children:
        yield [tree.value]
    for child in tree.children:
        for path in paths(child):
            yield [tree.value, *path]


def doubled(tree: Rose) -> Rose:
    """Copy the tree with each value doubled."""
    return Rose(2 * tree.value, [doubled(child) for child in tree.children])

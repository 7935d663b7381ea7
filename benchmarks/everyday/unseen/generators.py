"""Generators that yield their calls' items again, with a prefix or with a count added."""

from benchmarks.everyday import inputs

# isort: split

# === numbered_headings
from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass
class Heading:
    title: str
    children: list["Heading"] = field(default_factory=list)


def numbered(headings: list[Heading]) -> Iterator[tuple[str, str]]:
    for index, heading in enumerate(headings, 1):
        yield str(index), heading.title
        for number, title in numbered(heading.children):
            yield f"{index}.{number}", title


# --- by hand
def numbered(headings: list[Heading]) -> Iterator[tuple[str, str]]:
    stack = [("", enumerate(headings, 1))]
    while stack:
        prefix, siblings = stack[-1]
        for index, heading in siblings:
            number = f"{prefix}{index}"
            yield number, heading.title
            if heading.children:
                stack.append((number + ".", enumerate(heading.children, 1)))
                break
        else:
            stack.pop()


# --- workload
def workload():
    book = inputs.tree(lambda n, children: Heading(f"Heading {n}", children))
    return lambda: [list(numbered(book.children)) for _ in range(12)]


# === huffman_codes
from collections import namedtuple

Node = namedtuple("Node", "symbol left right")


def huffman_codes(node):
    if node.symbol is not None:
        yield node.symbol, ""
        return
    for symbol, code in huffman_codes(node.left):
        yield symbol, "0" + code
    for symbol, code in huffman_codes(node.right):
        yield symbol, "1" + code


# --- by hand
def huffman_codes(node):
    stack = [(node, "")]
    while stack:
        node, code = stack.pop()
        if node.symbol is not None:
            yield node.symbol, code
        else:
            stack.append((node.right, code + "1"))
            stack.append((node.left, code + "0"))


# --- workload
def workload():
    def make(n, left, right):
        return Node(None, left or Node(n, None, None), right or Node(n + 1, None, None))

    root = inputs.binary(make, 255)
    return lambda: [dict(huffman_codes(root)) for _ in range(20)]

"""Write a value as Python would, within a length, without running the user's `repr`."""

import ast
import decimal
import fractions
from typing import Any

from .snapshot import Node, freeze

_BRACKETS = {"list": "[]", "tuple": "()", "set": "{}", "dict": "{}"}


def show(value: Any, width: int = 300) -> str:
    """A live or frozen value in about `width` characters, with `...` for the rest."""
    text: list[str] = []
    around: set[Node] = set()
    # Each entry is text to add, a value to write, or a node that has been written.
    stack: list[tuple[str, Any]] = [("value", freeze(value, peek=True))]
    while stack and width >= 0:
        action, part = stack.pop()
        if action == "leave":
            around.discard(part)
        elif type(part) is Node and part not in around:
            around.add(part)
            stack += [("leave", part), *reversed(_pieces(part, width))]
        else:
            text.append(part if action == "text" else _atom(part, max(width, 40)))
            width -= len(text[-1])
    return "".join(text) + ("..." if any(action != "leave" for action, _ in stack) else "")


def _atom(value: Any, width: int) -> str:
    if type(value) is Node:
        return "<cycle>"
    if type(value) is int and value.bit_length() > 3 * min(width, 4000):
        return f"<int of {value.bit_length()} bits, ending in {abs(value) % 10**12:012}>"
    if type(value) in (str, bytes) and len(value) > width:
        return f"{value[:width]!r}..."
    return repr(value)


def _pieces(node: Node, width: int) -> list[tuple[str, Any]]:
    if node.form == "text":
        return [("text", node.names[0])]
    if node.form == "calls" and isinstance(node.live, type):
        return [("text", node.live.__name__)]
    if type(node.live) in (decimal.Decimal, fractions.Fraction) and len(node.parts) <= 2:
        if all(type(part) is not int or part.bit_length() < 4000 for part in node.parts):
            return [("text", repr(node.live))]
    if node.origin == "numpy.ndarray" and node.live.size < 20:
        return [("text", f"array({node.live.tolist()})")]
    opening, closing = _brackets(node)
    pieces: list[tuple[str, Any]] = [("text", opening)]
    for index, part in enumerate(node.parts[: width + 2]):
        if isinstance(node.live, ast.AST) and node.names[index] in node.live._attributes:
            continue  # positions would hide the tree
        if len(pieces) > 1:
            pieces.append(("text", ": " if node.form == "map" and index % 2 else ", "))
        if node.form == "fields" and node.names[index]:
            pieces.append(("text", f"{node.names[index]}="))
        elif node.form == "calls":
            pieces.append(("text", f"{node.names[index]} -> "))
        pieces.append(("value", part))
    return [*pieces, ("text", closing)]


def _brackets(node: Node) -> tuple[str, str]:
    if node.form == "calls":
        return "<function " if node.parts else "<function", ">"
    if node.form == "fields" or (node.form == "set" and not node.parts):
        return f"{node.kind}(", ")"
    if node.kind == "tuple" and len(node.parts) == 1:
        return "(", ",)"
    if pair := _BRACKETS.get(node.kind):
        return pair[0], pair[1]
    return (f"{node.kind}([", "])") if node.form == "items" else (f"{node.kind}({{", "})")

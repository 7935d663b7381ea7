"""The few kinds of node that exist only between parsing and printing."""

import ast
from typing import Any

from .tree import N

#: The line and column at which some source text starts, and those at which it ends.
Span = tuple[int, int, int, int]


def span(node: ast.AST | None) -> Span | None:
    """The source text that a node was parsed from, is a changed copy of, or stands for."""
    own = vars(node.pattern if isinstance(node, ast.match_case) else node) if node else {}
    if "col_offset" in own:
        return own["lineno"], own["col_offset"], own["end_lineno"], own["end_col_offset"]
    return own.get("stands_for")


def is_generated(node: ast.AST) -> bool:
    """Whether the node is neither the user's nor a changed copy of one of the user's."""
    return not hasattr(node, "col_offset")


def make(kind: type[N], origin: ast.AST | None = None, /, **fields: Any) -> N:
    """Create a node that stands for the source text of `origin`, and so gets its comments."""
    node = kind.__new__(kind)
    node.__dict__.update(fields)
    if source := span(origin):
        node.__dict__.update(lineno=source[0], stands_for=source)
    return node


class Exit(ast.stmt):
    """A generated statement that control does not pass."""


class Jump(Exit):
    """A `break` (if `leaves`) or `continue` of the generated loop whose `label` it bears."""

    _fields = ()
    label: str
    leaves: bool


class Comment(ast.stmt):
    """A generated comment on a line of its own."""

    _fields = ()
    text: str

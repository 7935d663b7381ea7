"""The few kinds of node that exist only between parsing and printing."""

import ast
from typing import Any, TypeVar

N = TypeVar("N", bound=ast.AST)


def make(kind: type[N], origin: ast.AST | None = None, /, **fields: Any) -> N:
    """Create a node that stands for the source line of `origin`."""
    node = kind.__new__(kind)
    node.__dict__.update(fields)
    if origin is not None and hasattr(origin, "lineno"):
        node.__dict__["lineno"] = origin.lineno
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

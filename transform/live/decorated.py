"""A function as it was defined: under its decorators, and before `loopify`."""

import ast
import functools
import inspect
from types import MethodType
from typing import Any

from ..doors.decorator import Made
from ..syntax.lines import first_line, split_lines
from ..syntax.tree import FUNCTIONS

#: Where each kind of wrapper keeps its function.
_HOLDERS = {
    MethodType | staticmethod | classmethod: "__func__",
    property: "fget",
    functools.cached_property: "func",
}
#: A wrapper may say that it wraps itself.
_LAYERS = 100


def as_defined(value: Any) -> tuple[Any, Made | None]:
    """What is under all wrappers, and what `loopify` has noted on the way."""
    made = None
    for _ in range(_LAYERS):
        if holder := next((n for kinds, n in _HOLDERS.items() if isinstance(value, kinds)), None):
            value = getattr(value, holder)
        elif inner := inspect.getattr_static(value, "__wrapped__", None):
            value = inner
        elif noted := inspect.getattr_static(value, "_loopified", None):
            value, made = noted.function, noted
        else:
            break
    return value, made


def without_loopify(source: str, tree: ast.Module, aliases: frozenset[str]) -> str:
    """The source without `@loopify` and `f = loopify(f)`. Each `def` stays on its line."""

    def is_ours(node: ast.expr) -> bool:
        while isinstance(node, ast.Call):
            node = node.func
        return (name := ast.unparse(node)) in aliases or name.rpartition(".")[2] == "loopify"

    lines = split_lines(source)
    for node in ast.walk(tree):
        if isinstance(node, FUNCTIONS):
            top = first_line(node) - 1
            for ours in filter(is_ours, node.decorator_list):
                start, end = ours.lineno - 1, ours.end_lineno or 0
                if lines[start].lstrip().startswith("@"):
                    lines[top:end] = ["\n"] * (end - start) + lines[top:start]
        elif isinstance(node, ast.Assign) and isinstance(call := node.value, ast.Call):
            if is_ours(call) and [*map(ast.unparse, call.args)] == [
                *map(ast.unparse, node.targets)
            ]:
                start, end = node.lineno - 1, node.end_lineno or 0
                before = lines[start].encode()[: node.col_offset].decode()
                after = lines[end - 1].encode()[node.end_col_offset :].decode()
                lines[start:end] = [f"{before}pass{after}"] + ["\n"] * (end - start - 1)
    return "".join(lines)

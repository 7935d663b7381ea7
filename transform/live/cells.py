"""A module made of a notebook's function and the present definitions of what it uses.

The cells in a row would not do: they hold definitions that were replaced, and runs that failed.
"""

import ast
import builtins
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

from ..syntax.lines import split_lines
from ..syntax.tree import DEFINITIONS
from ..syntax.variables import written
from .decorated import as_defined
from .history import History, Statement

#: IPython's own versions of these do what the builtins do.
_WRAPPED = ("open", "exit", "quit", "get_ipython")


@dataclass(frozen=True)
class Source:
    """A module's text, and the line on which the function starts."""

    text: str
    line: int
    #: For each line that comes from a cell: its number there, and words for any other cell.
    places: dict[int, tuple[int, str]]

    def in_cells(self, message: str | None) -> Any:
        """A message with the line numbers that the user sees."""

        def place(found: re.Match[str]) -> str:
            line, cell = self.places.get(int(found[1]), (int(found[1]), ""))
            return f"line {line} of {cell}" if cell else f"line {line}"

        return message and re.sub(r"\bline (\d+)", place, message)


def from_cells(function: FunctionType) -> Source | None:
    """The module for a function, unless the text of its cell is gone."""
    namespace = function.__globals__
    history = History(namespace, function.__code__.co_filename)
    if not (own := history.origin(function.__code__)):
        return None
    chosen = _chosen(history, own, namespace)
    order = {statement: index for index, statement in enumerate(history.statements)}
    wanted = dict.fromkeys([own, *(each for name in sorted(chosen) for each in chosen[name])])
    statements = sorted(wanted, key=lambda statement: order.get(statement, -1))
    is_postponed = type(namespace.get("annotations")).__module__ == "__future__"
    lines, places = ["from __future__ import annotations\n"] * is_postponed, {}
    for each in _runnable(statements, chosen):
        if lines and (lines[-1][0].isspace() or isinstance(each.node, DEFINITIONS)):
            lines += ["\n", "\n"]
        if each is own:
            line = len(lines) + 1 + function.__code__.co_firstlineno - own.line
        cell = "" if each.cell == own.cell else f"the cell of {min(each.changes, default='')}"
        for number, text in enumerate(split_lines(each.text), each.line):
            lines.append(text)
            places[len(lines)] = number, cell
    return Source("".join(lines), line, places)


def _chosen(
    history: History, own: Statement, namespace: dict[str, Any]
) -> dict[str, list[Statement]]:
    """The statements for each name that `own` binds or needs, directly or not."""
    chosen = {name: _since(history, name, own) for name in own.changes}
    # A builtin that a cell has replaced is one that the loop may not use.
    hidden = [n for n in vars(builtins) if n[0] != "_" and n not in _WRAPPED and n in namespace]
    todo = [*hidden, *(name for found in [[own], *chosen.values()] for name in _needs(found))]
    while todo:
        if (name := todo.pop()) in namespace and name not in chosen:
            chosen[name] = _definitions(history, name, namespace)
            todo += _needs(chosen[name])

    def is_outdated(statement: Statement) -> bool:
        """As `with open(path) as f: data = ...` is, once there is a function f."""
        return any(statement not in chosen.get(n, [statement]) for n in written(statement.node))

    return {
        name: _unknown(name) if own not in found and any(map(is_outdated, found)) else found
        for name, found in chosen.items()
    }


def _needs(statements: list[Statement]) -> list[str]:
    return sorted(name for statement in statements for name in statement.needs)


def _definitions(history: History, name: str, namespace: dict[str, Any]) -> list[Statement]:
    """The statements that give a name the value that it has now."""
    value = namespace[name]
    if _is_literal(value):
        return [_made(f"{name} = {value!r}")]
    members = vars(value).values() if isinstance(value, type) else [value]
    functions = [each for each, _ in map(as_defined, members) if isinstance(each, FunctionType)]
    origins = (history.origin(f.__code__) for f in functions if f.__globals__ is namespace)
    anchor = next((each for each in origins if each and name in each.changes), None)
    found = _since(history, name, anchor)
    if anchor or found and not isinstance(found[0].node, DEFINITIONS):
        return found
    if imported := _import(name, value, namespace):
        return [_made(imported)]
    return found or _unknown(name)


def _since(history: History, name: str, anchor: Statement | None) -> list[Statement]:
    """One definition of a name with what then changes it: the anchor's, or else the last."""
    runs: list[list[Statement]] = [[]]
    for statement in history.statements:
        if name in statement.changes:
            runs += [[]] if statement.defines(name) else []
            runs[-1].append(statement)
    return next((run for run in runs if anchor in run), runs[-1])


def _is_literal(value: Any) -> bool:
    if type(value) in (str, bytes):
        return len(value) < 200
    return value is None or type(value) in (bool, int, float) and abs(value) < 1e100


def _import(name: str, value: Any, namespace: dict[str, Any]) -> str | None:
    """An import for what came from another module without one, as by `import *`."""
    if isinstance(value, ModuleType):
        return f"import {value.__name__} as {name}".removesuffix(f" as {value.__name__}")
    home, own = getattr(value, "__module__", None), getattr(value, "__name__", name)
    if not isinstance(home, str) or not isinstance(own, str) or home == namespace.get("__name__"):
        return None
    for module in (home.lstrip("_"), home):  # `reduce` says that it is from `_functools`
        if getattr(sys.modules.get(module), own, None) is value:
            return f"from {module} import {own} as {name}".removesuffix(f" as {own}")
    return None


def _unknown(name: str) -> list[Statement]:
    return [_made(f"{name} = globals()[{name!r}]")]


def _made(text: str) -> Statement:
    return Statement(ast.parse(text).body[0], text + "\n")


def _runnable(
    statements: list[Statement], chosen: dict[str, list[Statement]]
) -> Iterator[Statement]:
    """In their order, but after what they need, since an early cell may have been run again."""
    seen = set()

    def placed(statement: Statement) -> Iterator[Statement]:
        if statement not in seen:
            seen.add(statement)
            for name in sorted(statement.needs_first):
                run = chosen.get(name, [])
                for earlier in run[: run.index(statement)] if statement in run else run:
                    yield from placed(earlier)
            yield statement

    return (each for statement in statements for each in placed(statement))

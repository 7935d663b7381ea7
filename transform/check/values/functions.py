"""A function that a call made is known by what it makes of a few arguments."""

import asyncio
import copy
import inspect
from collections.abc import Callable
from itertools import islice
from types import FunctionType
from typing import Any

from ..process import effects
from .snapshot import Node, Survey, error_node, freeze

#: How many functions of one outcome are called. Each may return more, without end.
_FUNCTIONS = 50
_INTS = (0, 1, 2, 3, 7, 14)
#: For a function that takes no ints.
_OTHERS: tuple[tuple[Any, ...], ...] = (
    ("", "a", "Ab c", " 12,b\n"),
    ([], [1], [3, 1, 2], [2, 0, 2, -5]),
    ({}, {"a": 1, "b": 2}, {"x": 3, "y": 5, 0: 7}),
)
_MISFITS = ("raises TypeError", "raises AttributeError")
#: What came of each call, by the text of its arguments.
_Table = dict[str, Any]


def tabulate(node: Node, survey: Survey, apart: bool = False) -> None:
    """Call the function of `node`, and make the results its parts.

    With `apart`, what a call prints goes into its result, and its other effects are not seen.
    """
    tables: list[_Table] = []
    for count in _arities(node.live):
        tables.append(_table(node.live, _INTS, count, survey, apart))
        if count and not _answers(tables[-1]):
            tables += [_table(node.live, values, count, survey, apart) for values in _OTHERS]
    kept = [table for table in tables if _answers(table)]
    if not kept:
        survey.miss(node, "a function that raised on all that it was given")
        kept = [t for t in tables if any(error.names[0] not in _MISFITS for error in t.values())]
    elif apart and all(part is None for table in kept for part in table.values()):
        survey.miss(node, "a function that returns nothing")
    merged = {text: part for table in kept for text, part in table.items()}
    node.form, node.names, node.parts = "calls", tuple(merged), list(merged.values())


def tabulate_all(survey: Survey) -> None:
    """Tabulate the first functions of a survey, and then those that they return."""
    for node in islice(survey.functions, _FUNCTIONS):
        tabulate(node, survey, apart=True)


def _arities(function: Any) -> range:
    if not isinstance(function, FunctionType):
        return range(1)
    code = function.__code__
    count = code.co_argcount - len(function.__defaults__ or ())
    return range(count, count + (3 if code.co_flags & inspect.CO_VARARGS else 1))


def _answers(table: _Table) -> bool:
    return any(type(part) is not Node or part.kind != "error" for part in table.values())


def _table(
    function: Callable[..., Any], values: tuple[Any, ...], count: int, survey: Survey, apart: bool
) -> _Table:
    table: _Table = {}
    for start in range(len(values) if count else 1):
        args = [copy.copy(values[(start + i) % len(values)]) for i in range(count)]
        text = f"({', '.join(map(repr, args))})"
        mark = effects.mark()
        try:
            value = function(*args)
            value = asyncio.run(value) if inspect.iscoroutine(value) else value
            table[text] = freeze(value, drain=True, survey=survey)
        except (RecursionError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            table[text] = error_node(error)
        if apart and (printed := effects.take_since(mark)) and _answers({text: table[text]}):
            table[text] = freeze({"returns": table[text], "prints": printed})
    return table

"""The nodes that stand for recursive calls, from lowering until a rule has replaced them."""

import ast
from dataclasses import dataclass, field
from typing import Literal

from ..syntax.nodes import Exit
from .references import Reference

#: How a call is run: as `f()`, `await f()`, `yield from f()`, by a `for` that only yields each
#: item again ("relay"), by any other `for` ("pull"), or later, from a variable ("hold").
Mode = Literal["call", "await", "delegate", "relay", "pull", "hold"]


class Recur(ast.Call):
    """A recursive call, together with the `yield from` or `await` that runs it."""

    reference: Reference
    mode: Mode
    #: For a relay, the variable of the loop that it stands for.
    item: ast.Name


# `ast.unparse` goes by the name of a node's class, and messages quote calls.
Recur.__name__ = "Call"


class Step(Exit):
    """A recursive call and all that the function does after it."""

    _fields = ("call",)
    call: Recur
    #: Where the inner result goes, and the statements from there to the `return`.
    targets: list[ast.expr]
    rest: list[ast.stmt]
    #: Assignments from before the call that only `rest` needs.
    before: list[ast.stmt]
    #: Tests that are known to have been true, or false, on the way here.
    facts: list[tuple[ast.expr, bool]]
    #: For a method, what is done instead if it is overridden. It ends in a `return`.
    foreign: list[ast.stmt]


@dataclass(eq=False)
class Place:
    """A point of a function that control comes back to: after a call, or where paths meet."""

    block: list[ast.stmt] = field(default_factory=list)
    #: After a call, where the inner result goes.
    targets: list[ast.expr] = field(default_factory=list)
    origin: ast.AST | None = None
    #: At the head of a loop, that loop's label.
    label: str | None = None
    #: The variables that are needed from here on.
    live: frozenset[str] = frozenset()


class Goto(Exit):
    """Go on at `place`, after making `call` if there is one. A tail call has no place."""

    _fields = ("call",)
    call: Recur | None
    place: Place | None

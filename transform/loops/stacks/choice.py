"""The plainest stack that serves a function. It regroups nothing, so it is exact for any value."""

from dataclasses import dataclass

from ...model.refusal import Refusal
from ...syntax.tree import Block
from ..attempt import Attempt
from ..continuations import Descended
from ..descent import cut, require_one_frame
from .ascent import two_loops
from .machine import Machine
from .places import Program
from .walk import walk_of


@dataclass(frozen=True)
class Resumed:
    """The loops for any number of calls a level, and the places that they come back to."""

    body: Block
    program: Program


def on_stack(attempt: Attempt) -> Descended | Resumed:
    """The loops, or a `Refusal`."""
    require_one_frame(attempt)
    try:
        descent = cut(attempt)
    except Refusal:
        return resumed(Program(attempt))
    return two_loops(attempt, descent)


def resumed(program: Program) -> Resumed:
    """A walk over iterators if the program has that shape, and otherwise the general machine."""
    return Resumed(walk_of(program) or Machine(program).code(), program)

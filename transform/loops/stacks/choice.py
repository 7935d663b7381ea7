"""The plainest stack that serves a function. It regroups nothing, so it is exact for any value."""

from dataclasses import dataclass

from ...analysis.paths import path_marks
from ...model.refusal import Refusal
from ...syntax.tree import Block
from ..attempt import Attempt
from ..continuations import Descended
from ..descent import cut, require_alone, require_always_assigned, require_unshielded
from .ascent import two_loops
from .cleanups import guards_in, nested
from .machine import Machine
from .pending import Pending
from .places import Program
from .rescue import Rescues
from .walk import walk_of


@dataclass(frozen=True)
class Resumed:
    """The loops for any number of calls a level, and the places that they come back to."""

    body: Block
    program: Program
    #: What wrote them, unless they are a walk over iterators.
    machine: Machine | None = None


@dataclass(frozen=True)
class Guarded:
    """The loops for a function with a call under `try` or `with`."""

    body: Block
    #: Whether a level may go on after an error.
    recovers: bool


def on_stack(attempt: Attempt) -> Descended | Resumed | Guarded:
    """The loops, or a `Refusal`."""
    require_alone(attempt)
    attempt.facts.require_own_variables()
    require_always_assigned(attempt)
    body = nested(attempt.facts.body)
    if not (guards := guards_in(body)):
        require_unshielded(body)
        return _unguarded(attempt)
    if not guards[1:] and (pending := Pending(attempt, guards[0])).fits():
        opened = pending.opened(body)
        return Guarded(pending.around(_unguarded(opened, pending.result).body), recovers=False)
    if marks := path_marks(attempt.function):
        raise Refusal("id can tell when a level's values are released", next(iter(marks)))
    rescues = Rescues(attempt, len(guards))
    opened = rescues.opened(body)
    return Guarded(resumed(Program(opened, rescues.result, rescues)).body, recovers=True)


def _unguarded(attempt: Attempt, result: str | None = None) -> Descended | Resumed:
    try:
        descent = cut(attempt)
    except Refusal:
        return resumed(Program(attempt, result))
    return two_loops(attempt, descent, result)


def resumed(program: Program) -> Resumed:
    """A walk over iterators if the program has that shape, and otherwise the general machine."""
    if walk := walk_of(program):
        return Resumed(walk, program)
    machine = Machine(program)
    return Resumed(machine.code(), program, machine)

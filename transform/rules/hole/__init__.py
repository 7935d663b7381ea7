"""A constructor or a field that waits for the result: keep the result so far, and its last cell.

    f(x) = Cell(d(x), f(c(x)))   ==>   last.next = Cell(d(x), None); last = last.next; x = c(x)

Requires: the inner result is only stored, in a dict, a list or an instance of a class that can be
seen to only store its fields, and the rest of the work after the call may run before it.
"""

import ast
from dataclasses import replace

from ...analysis.functions import Function
from ...loops.attempt import Attempt
from ...loops.continuations import DOWN
from ...loops.descent import cut, require_always_assigned
from ...loops.finish import finish
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...model.rewrite import Claim, Draft, Rewrite
from ...steps.common import descending
from ...steps.invariants import ANSWER, equal, original
from ...syntax.blocks import map_statements, statements
from ...syntax.tree import DEFINITIONS, Block, has
from ...syntax.variables import read, written
from .chain import Chain
from .levels import Levels
from .moving import require_movable
from .overrides import is_settled_at_once
from .sharing import require_unshared
from .sift import Sift
from .walk import Walk, walked


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The loop, or a `Refusal`."""
    try:
        return finish(subject, _loop)
    except _InTheWay:
        references = [replace(each, settled=True) for each in subject.references]
        return finish(replace(subject, references=references), _loop)


class _InTheWay(Exception):
    """What an override might do may be all that prevents the loop. It can have the old body."""


def _loop(attempt: Attempt) -> Rewrite:
    levels = Levels(attempt, cut(attempt))
    require_always_assigned(attempt)
    try:
        writer = _writer(levels)
        loop, body = writer.loop()
    except Refusal as refusal:
        if is_settled_at_once(levels) and not has(attempt.function.body, *DEFINITIONS):
            raise _InTheWay from None
        raise refusal.closely() from None

    def steps() -> list[Draft]:
        setup, whole = writer.completed(original(attempt), attempt.namer.fork().fresh("rest"))
        claims = [] if attempt.function.is_generator else [Claim(DOWN, equal(ANSWER, whole), setup)]
        return descending(attempt, loop, claims)

    return Rewrite(_without_idle_annotations(body), "constant", steps)


def _writer(levels: Levels) -> Walk | Sift | Chain:
    require_movable(levels)
    if cell := walked(levels):
        return Walk(levels, cell)
    if not all(store.cells for store in levels.stores):
        require_unshared(levels)
    return (Sift if any(hole.is_dropped for hole in levels.holes) else Chain)(levels)


def _without_idle_annotations(body: Block) -> Block:
    """Drop `rest: Cell` for a variable that held the inner result, and is now gone."""
    declared = [s for s in statements(body) if isinstance(s, ast.AnnAssign) and not s.value]
    idle = [statement for statement in declared if not written(statement) & read(body)]
    return map_statements(body, lambda statement: [] if statement in idle else None)

"""An explicit stack: a continuation is a list of frames, each with the values still needed.

    f(x) = h(x, f(c(x)))   ==>   push(x); x = c(x)   ...   x = pop(); r = h(x, r)

Requires: no handler or clean-up waits for a call, and no closure outlives its level. Nothing is
regrouped or moved, so this is exact for floats, unknown types and side effects.
"""

from ..loops.attempt import Subject
from ..loops.descent import cut, require_alone, require_always_assigned, require_unshielded
from ..loops.stacks.ascent import two_loops
from ..loops.stacks.machine import Machine
from ..loops.stacks.places import Program
from ..loops.stacks.walk import walk_of
from ..model.refusal import Refusal
from ..syntax.tree import Block

SPACE = "heap"


def rewrite(subject: Subject) -> Block:
    """The loops, or a `Refusal`."""
    require_alone(subject)
    subject.facts.require_own_variables()
    require_unshielded(subject.facts.body)
    require_always_assigned(subject)
    try:
        descent = cut(subject)
    except Refusal:
        program = Program(subject)
        return walk_of(program) or Machine(program).code()
    return two_loops(subject, descent)

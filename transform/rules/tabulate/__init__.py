"""Tabulation: a pure function's values are computed once each, from the base cases up.

    f(n) = h(n, f(n - 1), f(n - 2))   ==>   for i in range(2, n + 1): a, b = b, h(i, b, a)

One call with a step that can be undone needs no stack, and calls that overlap in any other way
share a table.

Requires: no side effects, and no mutable result that two levels would share.
"""

from ...loops.attempt import Subject
from ...loops.descent import require_alone, require_always_assigned, require_unshielded
from ...model.refusal import Refusal
from ...syntax.tree import Block, brief
from .memo import with_table
from .upward import down_and_up
from .window import Window

SPACE = "constant"
NEEDS_OWN_RESULTS = True


def rewrite(subject: Subject) -> Block:
    """The loop, or a `Refusal`."""
    require_alone(subject)
    facts = subject.facts
    facts.require_own_variables()
    require_unshielded(facts.body)
    require_always_assigned(subject)
    for call in facts.calls:
        if call.reference.is_virtual:
            raise Refusal(f"an override may answer {brief(call)}", call)
    subject.require_ints(facts.presumed_unchanging(facts.body))
    presumed, tested = set(subject.presumed), set(subject.tested)
    try:
        return Window(subject).code()
    except Refusal:
        subject.presumed, subject.tested = presumed, tested
    return down_and_up(subject) or with_table(subject)

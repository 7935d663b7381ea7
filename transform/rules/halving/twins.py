"""Two equal calls in one level of a pure function are one call.

return f(n // 2) * f(n // 2)   ==>   half = f(n // 2); return half * half
"""

import ast

from ...analysis.marks import Recur
from ...loops.attempt import Attempt
from ...loops.sharing import may_share
from ...lower.statements import call_of
from ...syntax.blocks import map_blocks
from ...syntax.templates import name
from ...syntax.tree import Block, replace, same
from ...syntax.variables import read, written

#: Calls that have been made, and the variables that still hold their results.
Made = list[tuple[Recur, str]]


def with_one_call(attempt: Attempt) -> Attempt:
    """The attempt, with the first result in place of each call that is made again."""
    facts = attempt.facts
    if not facts.calls[1:] or attempt.subject.members[1:] or attempt.function.is_cached:
        return attempt
    body = _merged(attempt, facts.body, [])
    if body == facts.body or facts.first_effect() or not may_share(attempt):
        return attempt
    attempt.require_ints(facts.presumed_unchanging(facts.body))
    return attempt.with_body(body)


def _merged(attempt: Attempt, block: Block, made: Made) -> Block:
    out: Block = []
    for statement in block:
        call, changed = call_of(statement), written(statement)
        held = next((variable for old, variable in made if same(old, call)), None)
        made = [(old, variable) for old, variable in made if not changed & {variable, *read(old)}]
        if held:
            statement = replace(statement, value=name(held))
        elif isinstance(statement, ast.If):
            statement = map_blocks(statement, lambda arm: _merged(attempt, arm, made))  # noqa: B023
        elif call and isinstance(statement, ast.Assign) and not changed & read(call):
            made = made + [(call, t.id) for t in statement.targets if isinstance(t, ast.Name)]
        out.append(statement)
    return out

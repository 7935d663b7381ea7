"""Mutual tail calls that cannot be inlined: one loop has a state for each member.

f(x) = g(c(x))   ==>   if state == "f": y = c(x); state = "g"
"""

import ast

from ...analysis.functions import Function
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.calls import rebind
from ...loops.descent import Descent, require_always_assigned
from ...loops.jumps import again, labelled, resolve_jumps
from ...loops.methods import unless_reached
from ...model.refusal import Refusal
from ...syntax.blocks import map_statements
from ...syntax.nodes import Comment, make
from ...syntax.templates import assign, branch, code, expr, number
from ...syntax.tree import Block
from ...syntax.variables import mentioned, read, rename

_LOOP = "merged"
#: Up to how many states go by name. More get numbers, which are found by halving.
_MAX_NAMED = 6

Parts = dict[Function, tuple[Attempt, Descent]]


class Merged:
    """The loop for a function, from the descent of each member. All calls are tail calls."""

    def __init__(self, attempt: Attempt, parts: Parts, is_shared: bool = False) -> None:
        self._attempt, self._parts = attempt, parts
        host = attempt.function
        #: For each member, its variables that have another name in the loop.
        self.names = _separate_names(
            attempt, {m: part for m, (part, _) in parts.items()}, is_shared
        )
        others = [member for member in parts if member is not host]
        self._states = {member: index for index, member in enumerate([host, *others])}
        self.state = attempt.namer.fresh("state")

    def label(self, member: Function) -> ast.expr:
        """The state in which the loop runs a member's body."""
        is_named = len(self._states) <= _MAX_NAMED
        return ast.Constant(member.node.name) if is_named else number(self._states[member])

    def start(self) -> Block:
        """Begin with the function's own body."""
        return assign(self.state, self.label(self._attempt.function))

    def loop(self) -> Block:
        """The loop, which begins in the current state."""
        body = self._dispatch(list(self._states))
        loop = labelled(code("while True: BODY", BODY=body), _LOOP)
        return resolve_jumps(loop, self._attempt.namer)

    def _dispatch(self, members: list[Function]) -> Block:
        is_named, first = len(self._states) <= _MAX_NAMED, members[0]
        if not members[1:]:
            return ([] if is_named else [make(Comment, text=first.node.name)]) + self._body(first)
        half = 1 if is_named else len(members) // 2
        test = expr(
            "STATE == LABEL" if half == 1 else "STATE <= LABEL",
            STATE=self.state,
            LABEL=self.label(members[half - 1]),
        )
        return branch(test, self._dispatch(members[:half]), self._dispatch(members[half:]))

    def _body(self, member: Function) -> Block:
        (part, descent), names = self._parts[member], self.names

        def convert(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, Step):
                return None
            call, callee = statement.call, statement.call.reference.callee
            foreign = [rename(s, names[member]) for s in statement.foreign]
            out = unless_reached(part, call, foreign) + rebind(part, call, names[callee])
            if callee is not member:
                out += assign(self.state, self.label(callee), statement)
            return out + again(_LOOP)

        return map_statements([rename(s, names[member]) for s in descent.body], convert)


def _separate_names(
    attempt: Attempt, parts: dict[Function, Attempt], is_shared: bool
) -> dict[Function, dict[str, str]]:
    """New names for the variables of one member that would hide another's globals."""
    host = attempt.function
    free: set[str] = set()
    for member, part in parts.items():
        require_always_assigned(part)
        if member.outer is not host.outer or member.is_generator != host.is_generator:
            raise Refusal(f"{member.name} is not of a kind with {host.name}", member.node)
        if member.is_async != host.is_async or part.facts.captures.shared:
            raise Refusal(f"{member.name} cannot share a frame with {host.name}", member.node)
        if "super" in mentioned(member.body) and (is_shared or member.receiver != host.receiver):
            raise Refusal(f"super() in {member.name} needs its own first argument", member.node)
        free |= read(part.facts.body) - part.facts.locals
        free |= member.scope.globals | member.scope.nonlocals
    kept = {member.receiver for member in parts} | (
        set() if is_shared else parts[host].facts.locals
    )
    if clash := free & kept:
        raise Refusal(f"{min(clash)} names two different variables", host.node)
    return {
        member: {old: attempt.namer.fresh(old) for old in sorted(part.facts.locals & free)}
        for member, part in parts.items()
    }

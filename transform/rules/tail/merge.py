"""Mutual tail calls that cannot be inlined: one loop has a state for each member.

f(x) = g(c(x))   ==>   if state == "f": y = c(x); state = "g"
"""

import ast

from ...analysis.functions import Function
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.calls import as_original, rebind
from ...loops.descent import Descent, require_always_assigned
from ...loops.inlining.states import States
from ...loops.jumps import again, labelled, resolve_jumps
from ...loops.methods import unless_reached
from ...model.refusal import Refusal
from ...model.rewrite import Claim
from ...steps.invariants import ANSWER, equal, has_result
from ...syntax.blocks import map_statements
from ...syntax.templates import assign, code, name
from ...syntax.tree import Block
from ...syntax.variables import mentioned, read, rename

_LOOP = "merged"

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
        self.states = States([host, *(m for m in parts if m is not host)], attempt.namer)

    def start(self) -> Block:
        """Begin with the function's own body."""
        return assign(self.states.variable, self.states.label(self._attempt.function))

    def loop(self) -> Block:
        """The loop, which begins in the current state."""
        members = dict.fromkeys([self._attempt.function, *self._parts])
        body = self.states.dispatch({member: self._body(member) for member in members})
        loop = labelled(code("while True: BODY", BODY=body), _LOOP)
        return resolve_jumps(loop, self._attempt.namer)

    def claims(self) -> list[Claim]:
        """The first call's result is that of the member whose body is to run."""
        calls = {
            member: as_original(member, {old: name(new) for old, new in names.items()})
            for member, names in self.names.items()
        }
        current = self.states.choice(calls, name(self.states.variable))
        return [Claim(_LOOP, equal(ANSWER, current))] if has_result(self._attempt.function) else []

    def _body(self, member: Function) -> Block:
        (part, descent), names = self._parts[member], self.names

        def convert(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, Step):
                return None
            call, callee = statement.call, statement.call.reference.callee
            foreign = [rename(s, names[member]) for s in statement.foreign]
            out = unless_reached(part, call, foreign) + rebind(part, call, names[callee])
            if callee is not member:
                out += assign(self.states.variable, self.states.label(callee), statement)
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

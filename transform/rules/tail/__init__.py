"""Tail calls: nothing is pending, so a call is an assignment to the parameters.

    f(x) = f(c(x))   ==>   x = c(x)

Requires: every call is the last thing that its level does.
"""

import ast
from collections.abc import Sequence
from functools import partial

from ...analysis.functions import Function
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.continuations import Continuations, descend
from ...loops.descent import Descent, cut, is_tail
from ...loops.finish import finish
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...model.rewrite import Claim, Draft, Rewrite
from ...steps.common import descending, naming_calls
from ...steps.drafts import LOOP
from ...syntax.templates import assign, code, expr
from ...syntax.tree import Block, brief, is_none
from .merge import Merged, Parts
from .sharing import shared_loop

#: Up to how many members get a loop each, if they cannot share one.
_MAX_COPIES = 5
_DROPPING = (
    "The continuation drops out",
    "A level adds no work, but may return None in place of its call's result. So `k` is the "
    "identity or gives None. A flag tells which, unless the result is None in any case.",
    "Only the arguments: what is left to do is what the original does with them.",
)


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """Two functions each get a loop. More share one, so that the output does not square."""
    size = len(subject.members)
    if subject.can_share and size > 2:
        try:
            attempt = Attempt(subject, subject.targets[0])
            return shared_loop(attempt, _parts(attempt), _merging)
        except Refusal:
            if size > _MAX_COPIES:
                raise
    return finish(subject, _mutual if size > 1 else _loop)


def _loop(attempt: Attempt) -> Rewrite:
    descent = cut(attempt)
    dropping = _dropping(attempt, descent)
    if all(is_none(base.value) for base in descent.bases):
        dropping = []
    elif len(dropping) == len(descent.steps):
        # An override's result is dropped by the level that calls it.
        for step in dropping:
            step.foreign = _without_result(step.foreign)
        dropping = [] if all(is_none(base.value) for base in descent.bases) else dropping
    loop = descend(attempt, descent, _Nothing(attempt, descent, dropping))
    return Rewrite(loop.body, "constant", partial(descending, attempt, loop))


def _mutual(attempt: Attempt) -> Rewrite:
    merged = Merged(attempt, _parts(attempt))
    return Rewrite(
        merged.start() + merged.loop(),
        "constant",
        lambda: naming_calls(attempt.subject, attempt.function) + _merging(merged.claims()),
    )


def _merging(claims: Sequence[Claim] = ()) -> list[Draft]:
    text = (
        "Every call in the group is a tail call, so nothing is pending. A call becomes an "
        "assignment to the callee's parameters, followed by the callee's body."
    )
    keeps = "Only the arguments of the function whose body is to run next, and which one that is."
    return [Draft(LOOP, [text], claims=list(claims), keeps=keeps)]


def _parts(attempt: Attempt) -> Parts:
    members = [attempt.at(function) for function in attempt.subject.members]
    parts = {member.function: (member, cut(member, mutual=True)) for member in members}
    dropping = [step for part in parts.values() for step in _dropping(*part)]
    for step in dropping:
        step.foreign = _without_result(step.foreign)
    bases = [base for _, descent in parts.values() for base in descent.bases]
    if dropping and not all(is_none(base.value) for base in bases):
        raise Refusal(f"the result of {brief(dropping[0].call)} is dropped", dropping[0])
    return parts


def _dropping(attempt: Attempt, descent: Descent) -> list[Step]:
    """The calls that come last but whose result is ignored; refuses if more follows a call."""
    dropping = [step for step in descent.steps if not is_tail(attempt, step)]
    for step in dropping:
        if not _drops_result(step):
            raise Refusal(f"work remains after the call {brief(step.call)}", step)
    return dropping


def _without_result(foreign: Block) -> Block:
    value = getattr(foreign[-1], "value", None) if foreign else None
    return code("VALUE\nreturn", VALUE=value) if value else foreign


def _drops_result(step: Step) -> bool:
    rest = [statement for statement in step.rest if not isinstance(statement, ast.Pass)]
    return not step.targets and isinstance(rest[0], ast.Return) and is_none(rest[0].value)


class _Nothing(Continuations):
    """No pending work, except that a level which ignores its call's result returns None."""

    story = (
        "The continuation drops out",
        "No level adds any work, so `k` is always the identity and need not be passed.",
        "Only the arguments: what is left to do is what the original does with them.",
    )

    def __init__(self, attempt: Attempt, descent: Descent, dropping: list[Step]) -> None:
        self._attempt = attempt
        self._dropping = dropping
        self._dropped = attempt.namer.fresh("dropped") if dropping else ""
        if any(not is_tail(attempt, step) for step in descent.steps):
            self.story = _DROPPING

    def identity(self) -> Block:
        return assign(self._dropped, ast.Constant(False)) if self._dropping else []

    def compose(self, step: Step) -> Block:
        return assign(self._dropped, ast.Constant(True), step) if step in self._dropping else []

    def applied(self, value: ast.expr) -> ast.expr:
        dropped = expr("None if FLAG else VALUE", FLAG=self._dropped, VALUE=value)
        return dropped if self._dropping else value

    def apply(self, base: ast.Return) -> Block:
        if not self._dropping or not base.value or is_none(base.value):
            return [base]
        value, before = base.value, []
        if not isinstance(value, ast.Constant):
            value = ast.Name(self._attempt.namer.fresh("result"), ast.Load())
            before = assign(value, base.value, base)
        return before + code(
            "return None if FLAG else VALUE", base, FLAG=self._dropped, VALUE=value
        )

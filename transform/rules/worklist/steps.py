"""The derivation of a worklist: the procedure, and then its loop."""

import ast
from functools import partial

from ...analysis.marks import Recur
from ...loops.attempt import Attempt
from ...loops.stacks.places import Program
from ...model.derivation import general
from ...model.rewrite import Claim, Draft
from ...steps.common import naming_calls, trampolined
from ...steps.drafts import LOOP, Worker, program
from ...steps.invariants import original
from ...steps.programs import with_calls
from ...syntax.templates import code, name
from ...syntax.tree import Block, has
from ...syntax.variables import written
from .procedure import Answer, IsFirst, Procedure, written_out
from .schedules import Schedule

_KEPT = (
    "No level waits for a result, so a continuation is only the calls, and any other work, that "
    "the levels above have left. A list can stand for that, and a loop can work it off."
)


def worklist_steps(
    attempt: Attempt, level: Attempt, procedure: Procedure, schedule: Schedule | None
) -> list[Draft]:
    """The steps. `level` is the attempt at the procedure."""
    title, why, keeps = procedure.story
    function, claims = attempt.function, []
    if schedule:
        label, clauses = schedule.waiting()
        test = procedure.holds(ast.GeneratorExp(original(attempt), clauses))
        claims = [Claim(label, test)] if test else []
    last = partial(Draft, LOOP, claims=claims, keeps=keeps)
    if procedure.is_plain or has(procedure.body, Answer, IsFirst):
        subject = level.subject
        passing = trampolined(Attempt(subject, function), Program)
        return [*naming_calls(subject, function), *passing, last([why, _KEPT])]
    body = program(level, partial(_recursive, procedure=procedure))
    return [Draft(title, [], general("No results", why), body), last([_KEPT])]


def _recursive(level: Attempt, procedure: Procedure) -> Block:
    """The procedure as an inner function, which still calls itself."""
    worker, function = Worker(level), level.function

    def run(call: ast.expr) -> ast.expr:
        if function.is_async and not function.is_generator:
            return ast.Await(call)
        return ast.YieldFrom(call) if function.is_generator else call

    def inner(call: Recur) -> ast.expr:
        return worker.call(call) if call.mode == "relay" else run(worker.call(call))

    body = with_calls(written_out(level.facts.body, []), inner)
    own = worker.define(worker.name, function.parameters, body, written(procedure.start))
    first = [procedure.extras.get(each) or name(each) for each in function.parameters]
    whole = code("CALL", CALL=run(ast.Call(name(worker.name), first, [])))
    return procedure.start + own + whole + procedure.end

"""The steps of tabulation."""

import ast
from functools import partial

from ...loops.attempt import Attempt
from ...loops.jumps import labelled, resolve_jumps
from ...loops.polish.counting import plus
from ...loops.polish.tidy import tidy
from ...model.derivation import general
from ...model.prose import listed
from ...model.rewrite import Draft
from ...steps.drafts import LOOP, Worker, program
from ...steps.programs import with_calls
from ...syntax.templates import code, expr, name, number
from ...syntax.tree import Block
from ...syntax.variables import rename, written
from .levels import UP
from .sliding import Sliding


def table_steps(attempt: Attempt) -> list[Draft]:
    """The steps to a stack with a table. `attempt` has the body that uses the table."""
    text = "A result is looked up before it is computed, in a table that lives for one outer call."
    pure = (
        "The function has no side effect, and only immutable results are kept, so two calls with "
        "the same key cannot be told apart."
    )
    loop = (
        "The continuations become frames on a stack, each with the key to store its result under."
    )
    invariant = "Every entry of the table is the function's result for that key."
    body = program(attempt, _with_table)
    return [
        Draft("Overlapping calls share a table", [text], general("Purity", pure), body),
        Draft(LOOP, [loop], general("Invariant", invariant)),
    ]


def _with_table(attempt: Attempt) -> Block:
    """The recursion, with the table that the loop will use."""
    worker = Worker(attempt)
    attempt.namer.temporaries.clear()
    body = with_calls(attempt.facts.body, worker.call)
    definition = worker.worker([], body, shared=written(attempt.prologue))
    return attempt.prologue + definition + worker.tail_call(None)


def window_steps(sliding: Sliding) -> list[Draft]:
    """The steps to a sliding window."""
    window = sliding.window
    steps = listed([*map(str, sorted(window.steps))])
    text = (
        f"Each value depends only on what lies {steps} before it, and the base cases end at "
        f"{window.top}. So all values can be computed from there upward."
    )
    pure = (
        "The function has no side effect, and each value is computed by the original operations "
        "in the original order, so even rounding is the same."
    )
    kept = "the last value is" if window.width == 1 else f"the last {window.width} values are"
    values = ", ".join(f"f(i - {back})" for back in range(window.width, 0, -1))
    invariant = f"Before the round for i, `{', '.join(sliding.names)}` is {values}."
    body = program(window.attempt, partial(_whole_table, sliding))
    return [
        Draft("A table, filled upward", [text], general("Purity", pure), body),
        Draft(LOOP, [f"Only {kept} ever read again."], general("Invariant", invariant)),
    ]


def _whole_table(sliding: Sliding, own: Attempt) -> Block:
    window, levels = sliding.window, sliding.levels
    table, level = own.namer.fresh("table"), own.namer.fresh("level")

    def entry(variable: str, shift: int = 0) -> ast.expr:
        return expr("TABLE[INDEX]", TABLE=table, INDEX=plus(name(variable), shift))

    work = levels.round(lambda call: entry(level, levels.shifts[call]), [entry(level)])
    loop = code(
        "TABLE = SEEDS\nfor LEVEL in RANGE(FIRST, N + 1): BODY",
        TABLE=table,
        SEEDS=ast.Dict([*map(number, window.first)], window.seeds),
        LEVEL=level,
        RANGE=own.namer.builtin("range"),
        FIRST=number(window.top + 1),
        N=levels.variable,
        BODY=[rename(statement, {levels.variable: level}) for statement in work],
    )
    front: Block = list(dict.fromkeys([*levels.preamble, *levels.guards, *sliding.front()]))
    last = code("return ENTRY", ENTRY=entry(levels.variable))
    return tidy(own, front + resolve_jumps(labelled(loop, UP), own.namer) + last)

"""The steps of tabulation."""

import ast
from functools import partial

from ...loops.attempt import Attempt
from ...loops.jumps import labelled, resolve_jumps
from ...loops.polish.counting import plus
from ...loops.polish.tidy import tidy
from ...model.derivation import general
from ...model.prose import listed
from ...model.rewrite import Claim, Draft
from ...steps.drafts import LOOP, Worker, program
from ...steps.programs import named_calls, with_calls
from ...syntax.templates import code, expr, name, number
from ...syntax.tree import Block
from ...syntax.variables import rename, written
from .cell import Cell, looked_up
from .levels import UP
from .sliding import Sliding

#: For each form, why it does no more than the recursion.
_ORDERS = {
    "steps": (
        "The calls move the index by constants, and reach every value between it and the base "
        "cases. So all values can be computed from there on."
    ),
    "ranges": (
        "Every call is for an index nearer to the base cases, and every such index is asked for. "
        "So all values can be computed from there on."
    ),
    "rows": (
        "The calls move two indices by one, and reach every cell between the first call and the "
        "base cases. A cell needs only its neighbours in this row and the row before."
    ),
    "band": (
        "A match leads along the diagonal, and a mismatch to both neighbours. A first loop follows "
        "the two outermost paths, and the recursion reaches at least half of the cells between."
    ),
    "layers": (
        "Every call leads to the next row, and no result decides which calls are made. So a first "
        "loop finds the cells that the recursion reaches, and a second computes them backward."
    ),
}
_KEEPS = "The results that have been computed, each under the arguments that it was computed for."


def table_steps(attempt: Attempt, claim: Claim) -> list[Draft]:
    """The steps to a stack with a table. `attempt` has the body that uses the table."""
    text = "A result is looked up before it is computed, in a table that lives for one outer call."
    pure = (
        "The function has no side effect, and only immutable results are kept, so two calls with "
        "the same key cannot be told apart."
    )
    loop = (
        "The continuations become frames on a stack, each with the key to store its result under."
    )
    body = program(attempt, _with_table)
    return [
        Draft("Overlapping calls share a table", [text], general("Purity", pure), body),
        Draft(LOOP, [loop], claims=[claim], keeps=_KEEPS),
    ]


def lazy_steps(attempt: Attempt, claims: list[Claim]) -> list[Draft]:
    """The steps from a cache to a dict and a stack."""
    text = (
        "A dict takes the cache's place for the inner calls, and lives as long. A level that needs "
        "a missing result waits on a stack until that is there, so just the same results are "
        "computed, in the same order."
    )
    asking = "Each call gets a statement of its own, at which its level can wait for the result."
    order = general("Order of evaluation", "Everything is still evaluated in Python's own order.")
    return [
        Draft("Each call asks the cache", [asking], order, program(attempt, named_calls)),
        Draft(LOOP, [text], claims=claims, keeps=_KEEPS),
    ]


def order_steps(cell: Cell, form: str, claims: list[Claim]) -> list[Draft]:
    """The steps to a table that is filled in order."""
    pure = (
        "The function has no side effect, and each cell is computed by the original operations "
        "from the same values, so the order of the cells does not show."
    )
    text = f"Only {listed(cell.parameters)} can change, so each call names a cell of a table."
    body = program(cell.attempt, partial(_by_cells, cell))
    return [
        Draft("A level is a cell of a table", [text], general("Purity", pure), body),
        Draft(LOOP, [_ORDERS[form]], claims=claims, keeps=_KEEPS),
    ]


def _by_cells(cell: Cell, own: Attempt) -> Block:
    """The recursion over the indices alone."""
    worker = Worker(own)

    def call(arguments: list[ast.expr]) -> ast.expr:
        return ast.Call(name(worker.name), arguments, [])

    body = [looked_up(statement, lambda inner: call(inner.args)) for statement in cell.body]
    first = code("return CALL", CALL=call([start.code for start in cell.starts.values()]))
    front = cell.front if cell.sliced else []
    return [*cell.preamble, *front, *worker.define(worker.name, cell.indices, body), *first]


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
    body = program(window.attempt, partial(_whole_table, sliding))
    return [
        Draft("A table, filled upward", [text], general("Purity", pure), body),
        Draft(LOOP, [f"Only {kept} ever read again."], claims=sliding.claims(), keeps=_KEEPS),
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

"""Which steps lead to a loop, going by the data that its rule left."""

import ast
from collections.abc import Callable
from functools import partial

from ..loops.attempt import Subject
from ..loops.continuations import Descended
from ..loops.jumps import again, labelled, resolve_jumps
from ..loops.polish.counting import plus
from ..loops.polish.tidy import tidy
from ..loops.stacks.places import Program
from ..model.derivation import Law
from ..model.prose import listed, quoted
from ..model.refusal import Refusal
from ..pipeline.ladder import Rewrite
from ..rules.accumulator import Accumulator
from ..rules.frames import Suspended
from ..rules.frames.steps import frame_steps
from ..rules.tabulate.window import Window
from ..rules.triple.matrices import Matrices, Vector
from ..syntax.blocks import size
from ..syntax.templates import code, expr, name, number
from ..syntax.tree import Block
from ..syntax.variables import rename
from . import programs
from .drafts import LOOP, TAIL_CALLS, Draft, general
from .scheme import linear

_PASSING = "Continuation-passing form"


def plan(rewrite: Rewrite, refuted: Law | None) -> list[Draft]:
    """The steps after the first. `refuted` shows that the function's step is not associative."""
    subject, working = rewrite.subject, rewrite.subject.working
    if isinstance(working, Descended):
        return _linear(subject, working, refuted)
    if isinstance(working, Window):
        return _window(subject, working)
    if isinstance(working, Program):
        return _table(subject) if rewrite.rule == "tabulate" else _places(subject, working)
    if isinstance(working, Suspended):
        return _named(subject) + frame_steps(subject, working)
    return _named(subject) + (_merged() if subject.members[1:] else _unknown(rewrite.rule))


def _named(subject: Subject) -> list[Draft]:
    """The step that gives each call a statement, if that changes anything."""
    try:
        is_longer = size(programs.named_calls(subject.fork())) > size(subject.function.body)
    except Refusal:
        return []
    if not is_longer or subject.is_wrapper and len(subject.members) > 1:
        return []
    text = (
        "Each recursive call moves to a statement of its own, and a comprehension around one "
        "becomes a loop. What follows that statement is the call's continuation."
    )
    law = "Whatever Python evaluates before a call is given a variable before the call."
    title = "Each call gets a statement"
    return [Draft(title, [text], general("Order of evaluation", law), programs.named_calls)]


def _linear(subject: Subject, working: Descended, refuted: Law | None) -> list[Draft]:
    rule, descent = working.continuations, linear(subject)
    title, closed, invariant = rule.story
    if subject.function.is_lazy:
        loop = Draft(LOOP, [closed], general("Invariant", invariant))
        return [*_named(subject), *_trampolined(subject, Program), loop]
    drafts = []
    if descent and programs.can_pass(descent):
        text = (
            "The work that is left after the call becomes a function, the continuation, which "
            "is handed down as one more argument k and is called on the base value. The first "
            "continuation does nothing."
        )
        law = general("Continuation passing", "For every k, the inner function gives k(f(x)).")
        body = partial(programs.continuation_passing, descent=descent)
        drafts.append(Draft(_PASSING, [text], law, body))
    # These two load SymPy, which the other rules do without.
    if isinstance(rule, Accumulator):
        from ..rules.accumulator.steps import monoid_steps

        return drafts + monoid_steps(subject, working, rule)
    if isinstance(rule, Matrices | Vector) and rule.system.working:
        from ..rules.triple.steps import matrix_steps

        return drafts + matrix_steps(subject, working, rule, refuted)
    # An inner function would see the variables of its own level, and not those of the last.
    if programs.can_pass(working.descent) and not subject.facts.captures.helpers:
        tail = partial(programs.tail_recursive, working=working)
        drafts.append(Draft(title, [], general("Closed form", closed), tail))
    return [
        *(drafts or _named(subject)),
        Draft(LOOP, [TAIL_CALLS], general("Invariant", invariant)),
    ]


def _trampolined(subject: Subject, program: Callable[[Subject], Program]) -> list[Draft]:
    function = subject.function
    if function.is_async and function.is_generator:
        return []  # it can return nothing, so not what is to be called next
    text = (
        "Each place that control comes back to becomes a function, and the one for after a "
        "call is handed to that call as its continuation k. Python does not drop frames at "
        "tail calls, so each function returns what is to be called next."
    )
    if function.is_generator:
        text += " A function that yields is a generator, whose items are passed on first."
    law = general("Continuation passing", "For every k, the inner function leads to k(f(x)).")
    return [Draft(_PASSING, [text], law, lambda own: programs.trampolined(own, program(own)))]


def _places(subject: Subject, program: Program) -> list[Draft]:
    drafts = _named(subject) + _trampolined(subject, lambda _: program)
    needs = [
        f"`{label}` needs {listed([*map(quoted, program.saved(place))]) or 'no variable'}"
        for place, label in programs.place_names(program).items()
    ]
    text = (
        "A continuation is one of a few pieces of code, some variables, and the continuation "
        "after it. So it can be data: a list of frames."
    )
    if needs and drafts and drafts[-1].title == _PASSING:
        text += f" Here {'; '.join(needs)}."
    invariant = (
        "The first call's result is what the frames on the stack, from the top down, make of the "
        "current level's result."
    )
    return [*drafts, Draft("Continuations become a stack", [text], general("Invariant", invariant))]


def _table(subject: Subject) -> list[Draft]:
    text = "A result is looked up before it is computed, in a table that lives for one outer call."
    pure = (
        "The function has no side effect, and only immutable results are kept, so two calls with "
        "the same key cannot be told apart."
    )
    loop = (
        "The continuations become frames on a stack, each with the key to store its result under."
    )
    invariant = "Every entry of the table is the function's result for that key."
    return [
        Draft(
            "Overlapping calls share a table",
            [text],
            general("Purity", pure),
            programs.with_table,
        ),
        Draft(LOOP, [loop], general("Invariant", invariant)),
    ]


def _window(subject: Subject, window: Window) -> list[Draft]:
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
    invariant = f"Before the round for i, `{', '.join(window.names)}` is {values}."
    return [
        Draft(
            "A table, filled upward",
            [text],
            general("Purity", pure),
            partial(_whole_table, window),
        ),
        Draft(LOOP, [f"Only {kept} ever read again."], general("Invariant", invariant)),
    ]


def _whole_table(window: Window, own: Subject) -> Block:
    levels = window.levels
    table, level = own.namer.fresh("table"), own.namer.fresh("level")

    def entry(index: ast.expr) -> ast.expr:
        return expr("TABLE[INDEX]", TABLE=table, INDEX=index)

    def give(statement: ast.Return) -> Block:
        value = statement.value or ast.Constant(None)
        return code("ENTRY = VALUE", statement, ENTRY=entry(name(level)), VALUE=value) + again("up")

    work = levels.upward(lambda call: entry(plus(name(level), levels.shifts[call])), give)
    keys: list[ast.expr | None] = [
        number(window.top - back) for back in reversed(range(window.width))
    ]
    loop = code(
        "TABLE = SEEDS\nfor LEVEL in RANGE(FIRST, N + 1): BODY",
        TABLE=table,
        SEEDS=ast.Dict(keys, window.seeds),
        LEVEL=level,
        RANGE=own.namer.builtin("range"),
        FIRST=number(window.top + 1),
        N=levels.variable,
        BODY=[rename(statement, {levels.variable: level}) for statement in work],
    )
    front: Block = list(dict.fromkeys([*levels.preamble, *levels.guards, *window.front()]))
    last = code("return ENTRY", ENTRY=entry(name(levels.variable)))
    return tidy(own, front + resolve_jumps(labelled(loop, "up"), own.namer) + last)


def _unknown(rule: str) -> list[Draft]:
    text = f"The `{rule}` rule writes its loop directly, and leaves no data to make steps from."
    return [Draft("The loop", [text])]


def _merged() -> list[Draft]:
    text = (
        "Every call in the group is a tail call, so nothing is pending. A call becomes an "
        "assignment to the callee's parameters, followed by the callee's body."
    )
    invariant = "The first call's result is that of the function whose body is being run."
    return [Draft(LOOP, [text], general("Invariant", invariant))]

"""The steps of the frames rule: calls become requests, and then their driver becomes a loop."""

import ast
from contextlib import suppress
from functools import partial
from typing import Any

from ...analysis.marks import Recur
from ...analysis.suspension import has_guarded_yield
from ...loops.attempt import Attempt
from ...loops.methods import ordinary
from ...loops.polish.tidy import without_final_return
from ...lower.calls import declarations
from ...model.derivation import general
from ...model.refusal import Refusal
from ...model.rewrite import Draft
from ...steps import programs
from ...steps.common import naming_calls
from ...steps.drafts import program
from ...syntax.templates import assign, code, expr
from ...syntax.tree import Block, rebuild, replace
from .drivers import CONVERTED
from .group import Group

_DRIVE = """
def DRIVE(LEVEL):
    RESUME, VALUE = LEVEL.send, None
    while True:
        try:
            REQUEST = RESUME(VALUE)
        except STOP_ITERATION as STOP:
            return STOP.value
        except RUNTIME_ERROR as ERROR:
            if IS_A(ERROR.__cause__, STOP_ITERATION) and not ERROR.__traceback__.tb_next:
                raise ERROR.__cause__ from None
            raise
        try:
            RESUME, VALUE = LEVEL.send, DRIVE(REQUEST)
        except BASE_EXCEPTION as ERROR:
            RESUME, VALUE = LEVEL.throw, ERROR
return DRIVE(FIRST)
"""
_OR_OVERRIDE = "REQUEST[0](*REQUEST[1], **REQUEST[2]) if IS_A(REQUEST, TUPLE) else DRIVE(REQUEST)"
_BUILTINS = {
    "STOP_ITERATION": "StopIteration",
    "RUNTIME_ERROR": "RuntimeError",
    "BASE_EXCEPTION": "BaseException",
    "IS_A": "isinstance",
}


def frame_steps(group: Group, definitions: Block) -> list[Draft]:
    """The steps to a driver. If it is inside the function, `definitions` stand before it."""
    attempt, needs, is_alone = group.attempt, group.needs, len(group.members) == 1
    drafts = naming_calls(group.subject, attempt.function) if is_alone else []
    if not needs.is_lazy and definitions:
        text = (
            "The continuations are left as code. Each body becomes a generator that yields the "
            "call that it wants made, and is resumed with the answer, so a suspended generator is "
            "a continuation. Only the driver still recurses. It also undoes Python's turning of a "
            "`StopIteration` that leaves a generator into a `RuntimeError`."
        )
        law = general(
            "Suspension",
            "A generator keeps its variables and handlers while it waits, so a `yield` that is "
            "answered with a call's result or exception acts as that call.",
        )
        body = program(attempt, partial(_driven, group, definitions))
        drafts.append(Draft("Calls become requests", [text], law, body))
    elif needs.pulls and is_alone and not has_guarded_yield(attempt.function):
        text = (
            "The inner call is not run to its end. It stays open, and this level asks it for one "
            "item at a time, so each request is a call of its own, with its own continuation."
        )
        law = general(
            "Iteration",
            "A `for` loop asks for one item a round. A list of one item, or of none, tells an item "
            "from the end.",
        )
        with suppress(Refusal):  # a frame can hold calls that no statement can
            body = program(Attempt(group.subject, attempt.function), _one_at_a_time)
            drafts.append(Draft("Items are asked for one at a time", [text], law, body))
    keeps = (
        "The suspended frames of the open levels, outermost first. Each waits for the result, or "
        "the exception, of the one after it."
    )
    title = "Continuations become suspended frames"
    return [*drafts, Draft(title, [*_protocol(attempt, group)], keeps=keeps)]


def _protocol(attempt: Attempt, group: Group) -> list[str]:
    needs = group.needs
    said = [
        "A suspended frame is the continuation of the call that it stopped at. The driver keeps "
        "the frames in a list: it resumes the top one, pushes a frame that is asked for, and pops "
        "one that has ended."
    ]
    if needs.is_async:
        said.append(
            f"A frame awaits `{group.mark}(…)` in place of a recursive call, which hands the inner "
            "frame to the driver. All else that it awaits passes through to the event loop."
        )
    elif needs.is_lazy:
        said.append(
            "A frame yields both the generator's items and its requests, so a request is a tuple "
            "that starts with a private marker. An item is passed on only when one is asked for."
        )
    if needs.pulls:
        said.append(
            "An inner generator that a `for` loop reads has a list of frames of its own. The "
            "driver turns to that list for one item, and then back to the list that is waiting."
        )
    if group.direct:
        said.append(
            f"Only one call in each cycle needs the driver. The others are "
            f"`{'await' if needs.is_async else 'yield from'}`, and since they form no cycle, the "
            "frames that they join make a chain of bounded length, which the driver takes for one."
        )
    if group.settle:
        said.append(
            "Overrides are looked for once, at the start. The frames are taken from the class, or "
            "from a stand-in for it in which an overridden method's frame calls the override."
        )
    if needs.is_guarded:
        said.append(
            "An exception is thrown into the frames from the top down, so each level's handlers "
            "and clean-ups run in their original order."
        )
    if group.can_yield_keys:
        said.append(
            "A frame yields just the arguments of its call. The driver asks the cache for them, "
            "pushes a frame only on a miss, and stores that frame's result when it ends."
        )
    elif attempt.function.is_cached:
        said.append("Each inner call still asks the cache first, and stores its result there.")
    return said


def _driven(group: Group, definitions: Block, attempt: Attempt) -> Block:
    namer = attempt.namer
    own = {n.upper(): namer.fresh(n) for n in "drive level resume request".split()}
    own["STOP"] = namer.fresh("ended")
    own |= {"VALUE": namer.fresh("answer"), "ERROR": namer.fresh("failure")}
    builtins = {hole: namer.builtin(builtin).id for hole, builtin in _BUILTINS.items()}
    text = _DRIVE
    if group.needs.overrides:
        builtins["TUPLE"] = namer.builtin("tuple").id
        call = _OR_OVERRIDE if group.needs.keywords else _OR_OVERRIDE.replace(", **REQUEST[2]", "")
        text = text.replace("DRIVE(REQUEST)", call)
    if ending := group.needs.ending:
        left = f"ERROR.__cause__.__traceback__.tb_frame.f_code.co_name.endswith({ending!r})"
        test = f"ERROR.args == ({CONVERTED!r},) and {left}"
        text = text.replace("not ERROR.__traceback__.tb_next", test)
    return definitions + code(text, None, FIRST=group.first(), **own, **builtins)


def _one_at_a_time(attempt: Attempt) -> Block:
    namer = attempt.namer

    def visit(node: ast.AST) -> Any:
        if not (isinstance(node, ast.For) and isinstance(node.iter, Recur)):
            return rebuild(node, visit)
        source, got = namer.fresh("below"), namer.fresh("one", "taken")
        start: ast.expr = node.iter
        if node.iter.reference.is_virtual:
            start = ast.Call(namer.builtin("iter"), [start], [])
        new = rebuild(node, visit)
        (loop,) = code(
            "while GOT := LIST(ISLICE(SOURCE, 1)): BODY",
            node,
            GOT=got,
            LIST=namer.builtin("list"),
            ISLICE=namer.imported("itertools", "islice"),
            SOURCE=source,
            BODY=assign(node.target, expr("GOT[0]", GOT=got), node) + new.body,
        )
        return [*assign(source, start, node), replace(loop, orelse=new.orelse)]

    body = rebuild(ast.Module(attempt.facts.body, []), visit).body
    return declarations(attempt.function) + without_final_return(
        programs.with_calls(body, ordinary)
    )

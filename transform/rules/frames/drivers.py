"""The loops that run suspended frames.

A plain frame yields the frame that it calls, or an override and its arguments. A generator's frame
also yields the user's items, so its requests are tuples that start with a mark:

    mark, frame              run it to its end, as `yield from` does
    mark, [frame]            take one item from it: the answer is `[item]`, or None at its end
    mark, [frame], error     close it, because the `for` loop over it was left
"""

import ast
from dataclasses import dataclass, field
from typing import Any

from ...lower.names import Namer
from ...syntax.nodes import Comment, make
from ...syntax.templates import code, expr, name
from ...syntax.tree import Block
from .annotations import Annotations

CONVERTED = "generator raised StopIteration"
#: Each variable's name, and another for when the user has that one.
_VARIABLES = (
    "stack/levels value/answer error/failure inner/request item/yielded raised/caught stop/ended "
    "closing waiting dropped cause/reason left/origin ours override"
)
_BUILTINS = "BaseException GeneratorExit RuntimeError StopIteration isinstance len list tuple type"

_PLAIN = """
START
OVERRIDE = None  # overrides
while True:
    try:
        if OVERRIDE:  # overrides
            VALUE = OVERRIDE[0](*OVERRIDE[1], **OVERRIDE[2])  # overrides
            OVERRIDE = None  # overrides
        RESUME
    except BASEEXCEPTION as RAISED:
        if OVERRIDE:  # overrides
            OVERRIDE, ERROR = None, RAISED  # overrides
            continue  # overrides
        STACK.pop()
        if ISINSTANCE(RAISED, STOPITERATION):
            if not STACK:
                FINISH
            VALUE, ERROR = RAISED.value, None
            continue
        ERROR = RAISED
        UNDO
        if not STACK:
            if ERROR is RAISED:
                raise
            break
    else:
        VALUE = ERROR = None
        if ISINSTANCE(INNER, TUPLE):  # overrides
            OVERRIDE = INNER  # overrides
            continue  # overrides
        CHECK
        STACK.append(INNER)
raise ERROR
"""
_RESUME = "INNER = STACK[-1].send(VALUE) if ERROR is None else STACK[-1].throw(ERROR)"
# To a type checker, None is not among the values that may be sent.
_TYPED_RESUME = """
if ERROR is None:
    INNER = NEXT(STACK[-1]) if VALUE is None else STACK[-1].send(VALUE)
else:
    INNER = STACK[-1].throw(ERROR)
"""
_UNDO = """
if ISINSTANCE(ERROR.__cause__, STOPITERATION) and not TRACEBACK:
    ERROR = ERROR.__cause__
"""
# The frame that was left may be any in a chain, so its name tells it from the user's generators.
_UNDO_IN_CHAIN = """
CAUSE = ERROR.__cause__
if ISINSTANCE(CAUSE, STOPITERATION) and CAUSE.__traceback__:
    LEFT = CAUSE.__traceback__.tb_frame
    OURS = LEFT.f_code.co_name.endswith(ENDING) and LEFT.f_globals is GLOBALS()
    if OURS and ERROR.args == (CONVERTED,):
        ERROR = CAUSE
"""

# No frame has a handler waiting, so an exception simply ends them all.
_UNGUARDED = """
START
while STACK:
    try:
        ITEM = STACK[-1].send(VALUE)
    except STOPITERATION as STOP:
        STACK.pop()
        VALUE = STOP.value
        if WAITING and not STACK:  # pulls
            STACK, VALUE = WAITING.pop(), None  # pulls
        continue
    VALUE = None
    if TYPE(ITEM) is TUPLE and ITEM and ITEM[0] is MARK:
        REQUEST
    elif WAITING:  # pulls
        STACK, VALUE = WAITING.pop(), [ITEM]  # pulls
    else:
        VALUE = yield USERS
FINISH
"""
_UNGUARDED_PULL = "WAITING.append(STACK)\nSTACK = ITEM[1]"

_GUARDED = """
START
NOTE
CLOSING = 0
while STACK:
    try:
        ITEM = STACK[-1].send(VALUE) if ERROR is None else STACK[-1].throw(ERROR)
    except STOPITERATION as STOP:
        VALUE, ERROR = STOP.value, None
    except BASEEXCEPTION as RAISED:
        ERROR = RAISED
        if ISINSTANCE(ERROR.__cause__, STOPITERATION) and not ERROR.__traceback__.tb_next:  # mixed
            ERROR = ERROR.__cause__ if STACK[-1].__name__ in PLAIN else ERROR  # mixed
    else:
        VALUE = ERROR = None
        if TYPE(ITEM) is TUPLE and ITEM and ITEM[0] is MARK:
            REQUEST
            continue
        if WAITING and not CLOSING:  # pulls
            STACK, CLOSING, DROPPED = WAITING.pop()  # pulls
            VALUE = [ITEM]  # pulls
            continue  # pulls
        if not CLOSING:  # yields
            try:  # yields
                VALUE = yield USERS  # yields
            except GENERATOREXIT as RAISED:  # yields
                ERROR, CLOSING = RAISED, LEN(STACK) - 1  # yields
            except BASEEXCEPTION as RAISED:  # yields
                ERROR = RAISED  # yields
            continue  # yields
        del STACK[CLOSING + 1:]
        ERROR = RUNTIMEERROR(IGNORED)
    STACK.pop()
    if LEN(STACK) == CLOSING > 0:
        CLOSING -= 1
        ERROR = GENERATOREXIT() if ERROR is None else ERROR
    elif WAITING and not STACK:  # pulls
        STACK, CLOSING, DROPPED = WAITING.pop()  # pulls
        VALUE, ERROR = None, None if DROPPED else ERROR  # pulls
if ERROR is not None:
    raise ERROR
FINISH
"""
_GUARDED_PULL = """
WAITING.append((STACK, CLOSING, ITEM[2:]))
STACK, CLOSING = ITEM[1], 0
if ITEM[2:]:
    ERROR, CLOSING = ITEM[2], LEN(STACK) - 1
"""

_ASYNC_GENERATOR = """
SOURCE = FIRST
STEP = SOURCE.asend(None)
while True:
    try:
        ITEM = await DRIVE(STEP)
    except END:
        return
    try:
        STEP = SOURCE.asend((yield ITEM))
    except BASEEXCEPTION as RAISED:
        STEP = SOURCE.athrow(RAISED)
"""


@dataclass
class Needs:
    """What the frames of one group ask of their driver."""

    #: Whether any frame yields or awaits on the user's behalf.
    is_lazy: bool
    calls: bool
    pulls: bool
    #: Whether a handler or a clean-up may be waiting in a suspended frame.
    is_guarded: bool
    is_async: bool
    #: Whether the driver calls overrides, so that no frame lies under them on Python's stack.
    overrides: bool
    #: Whether a call that an override may answer has keyword arguments.
    keywords: bool
    #: How the names of all plain frames end, if some of them run others with `yield from`.
    ending: str = ""
    #: The names of the plain functions' frames, in a group that also has generators.
    plain: list[str] = field(default_factory=list)


class Drivers:
    """Writes driving loops, all with the same variable names."""

    def __init__(self, namer: Namer, needs: Needs, types: Annotations) -> None:
        self._namer, self._needs, self._types = namer, needs, types
        #: The names of the variables and builtins, by their holes in the templates.
        wishes = [each.split("/") for each in _VARIABLES.split()]
        self.holes: dict[str, Any] = {each[0].upper(): namer.fresh(*each) for each in wishes}
        self.holes |= {n.upper(): namer.builtin(n) for n in _BUILTINS.split()}
        self.stack: str = self.holes["STACK"]
        #: The parameter of a driver that stands alone.
        self.frame = namer.fresh("frame", "first")
        self._result = namer.fresh("result", "outcome")

    def plain(self, result: str | None, is_typed: bool) -> Block:
        """Run the frames of plain functions on `stack`. `result` is the type of the lowest."""
        needs, namer, holes = self._needs, self._namer, self.holes
        start, traceback, check = "VALUE = ERROR = None", "ERROR.__traceback__", ""
        finish = "return RAISED.value"
        more: dict[str, Any] = {}
        if is_typed:
            start, check = "VALUE = None\nERROR = None", "assert ISINSTANCE(INNER, TYPE(STACK[0]))"
            traceback += " and ERROR.__traceback__"
            more["NEXT"] = namer.builtin("next")
        if result:
            finish = "RESULT: KIND = RAISED.value\nreturn RESULT"
            more |= {"RESULT": self._result, "KIND": self._types.written(result, is_local=True)}
        if needs.ending:
            more["GLOBALS"] = namer.builtin("globals")
            more["CONVERTED"] = ast.Constant(CONVERTED)
            undo = code(_UNDO_IN_CHAIN, ENDING=ast.Constant(needs.ending), **holes, **more)
        else:
            undo = code(_UNDO, TRACEBACK=expr(f"{traceback}.tb_next", **holes), **holes)
        text = _without(_PLAIN, overrides=not needs.overrides)
        return code(
            text if needs.keywords else text.replace(", **OVERRIDE[2]", ""),
            START=code(start, **holes),
            RESUME=code(_TYPED_RESUME if is_typed else _RESUME, **holes, **more),
            FINISH=code(finish, **holes, **more),
            UNDO=_note("Leaving a generator turned StopIteration into RuntimeError.") + undo,
            CHECK=code(check, **holes),
            **holes,
        )

    def lazy(
        self,
        mark: ast.expr | None,
        yields: bool,
        item: str | None = None,
        result: str | None = None,
    ) -> Block:
        """Run the frames on `stack`. If it `yields`, the bottom frame's items go to the caller.

        `item` and `result` are that frame's types. The `result` "" means that it returns nothing.
        """
        needs, types = self._needs, self._types
        guarded = needs.is_guarded or needs.is_async or bool(needs.plain)
        request = code("STACK.append(ITEM[1])", **self.holes)
        if needs.pulls:
            pull = code(_GUARDED_PULL if guarded else _UNGUARDED_PULL, **self.holes)
            either = "if TYPE(ITEM[1]) is LIST: PULL\nelse: CALL"
            request = code(either, PULL=pull, CALL=request, **self.holes) if needs.calls else pull
        text = _GUARDED if guarded else _UNGUARDED
        if types and needs.plain:  # a checker knows of neither attribute
            text = text.replace(
                "ERROR.__traceback__.tb_next", "GETATTR(ERROR.__traceback__, 'tb_next', None)"
            )
            text = text.replace("STACK[-1].__name__", "GETATTR(STACK[-1], '__name__', '')")
        items, value = name(self.holes["ITEM"]), name(self.holes["VALUE"])
        kind = "coroutine" if needs.is_async else "generator"
        return code(
            _without(text, pulls=not needs.pulls, mixed=not needs.plain, yields=not yields),
            MARK=mark or [],
            GETATTR=self._namer.builtin("getattr"),
            START=self._lazy_start(guarded),
            USERS=types.cast(item, items) if item else items,
            FINISH=[]
            if result == ""
            else [ast.Return(types.cast(result, value) if result else value)],
            REQUEST=request,
            NOTE=_note("While frames are being closed, the index of the innermost of them."),
            PLAIN=ast.Tuple([ast.Constant(name) for name in needs.plain], ast.Load()),
            IGNORED=ast.Constant(f"{kind} ignored GeneratorExit"),
            **self.holes,
        )

    def _lazy_start(self, is_guarded: bool) -> Block:
        types, pulls = self._types, self._needs.pulls
        if not types:
            text = f"VALUE = {'ERROR = ' * is_guarded}None\n" + "WAITING = []" * pulls
            return code(text, **self.holes)
        text = "VALUE: object = None\n" + "ERROR = None\n" * is_guarded
        frames = f"list[{types.generator(is_local=True)}]"
        entry = f"tuple[{frames}, int, object]" if is_guarded else frames
        kind = types.written(f"list[{entry}]", is_local=True)
        return code(text + "WAITING: KIND = []" * pulls, KIND=kind, **self.holes)

    def starting(self, first: ast.expr) -> Block:
        """Make the stack. One for lazy frames is sent values of any type."""
        if self._types and self._needs.is_lazy:
            first = self._types.cast(self._types.generator(is_local=True), first)
        return code("STACK = [FIRST]", STACK=self.stack, FIRST=first)

    def async_generator(self, first: ast.expr, drive: ast.expr) -> Block:
        """Hand on the items of the frame `first`, driving each of its steps."""
        names = {n.upper(): self._namer.fresh(n) for n in ("source", "step")}
        end = self._namer.builtin("StopAsyncIteration")
        return code(_ASYNC_GENERATOR, FIRST=first, DRIVE=drive, END=end, **names, **self.holes)


def _without(template: str, **absent: bool) -> str:
    """The template, less the lines that are marked for something absent."""
    lines = template.splitlines()
    return "\n".join(line for line in lines if not absent.get(line.rpartition("# ")[2]))


def _note(text: str) -> Block:
    return [make(Comment, text=text)]

"""Inner calls that go through `functools.cache` or `lru_cache` without using the stack.

The cache can only be reached by calling the function. So the loop calls it twice for each miss,
and leaves a message for the body in the function's inbox: an empty list to look a result up, which
makes the body fail, and then a list with the result, for the body to return and the cache to keep.
The cache sees the same keys in the same order as before, so a bounded one evicts the same.
Each thread has its own inbox.
"""

import ast
from typing import Any

from ...lower.names import Namer
from ...syntax.nodes import Comment, make
from ...syntax.templates import code
from ...syntax.tree import Block

_INBOX = """
if '_inbox' not in VARS(CACHED):
    IMPORT
    VARS(CACHED).setdefault('_inbox', LOCAL())
INBOX = VARS(CACHED._inbox)
"""
_ANSWER = """
OPEN
if INBOX:
    NOTE
    return INBOX.pop('result').pop()
"""
_THROUGH = """
def NAME(FIRST, *ARGS, **KWARGS):
    OPEN
    INBOX['result'] = []
    try:
        return CACHED(*ARGS, **KWARGS)
    except MISS:
        pass
    finally:
        INBOX.clear()
    RESULT = yield FRAME(PASSED, *ARGS, **KWARGS)
    INBOX['result'] = [RESULT]
    try:
        CACHED(*ARGS, **KWARGS)
    finally:
        INBOX.clear()
    return RESULT
"""
_LOOP = """
STACK, KEYS = [FIRST], []
VALUE = None
while True:
    try:
        ARGS = STACK[-1].send(VALUE)
    except STOPITERATION as STOP:
        STACK.pop()
        VALUE = STOP.value
        if not STACK:
            return VALUE
        try:
            INBOX['result'] = [VALUE]
            CACHED(*KEYS.pop())
        finally:
            INBOX.clear()
        continue
    except RUNTIMEERROR as ERROR:
        NOTE
        if ISINSTANCE(ERROR.__cause__, STOPITERATION) and not ERROR.__traceback__.tb_next:
            raise ERROR.__cause__
        raise
    try:
        INBOX['result'] = []
        VALUE = CACHED(*ARGS)
    except INDEXERROR:
        STACK.append(FRAME(*ARGS))
        KEYS.append(ARGS)
        VALUE = None
    finally:
        INBOX.clear()
"""


class Inbox:
    """The code on both sides of one cached function's inbox."""

    def __init__(self, namer: Namer, cached: ast.expr) -> None:
        self._namer = namer
        self._holes: dict[str, Any] = {"INBOX": namer.fresh("inbox"), "CACHED": cached}
        local, holes = namer.fresh("local"), self._holes | {"VARS": namer.builtin("vars")}
        source = ast.ImportFrom("threading", [ast.alias("local")], 0)
        if local != "local":
            source.names[0].asname = local
        self._open = code(_INBOX, IMPORT=[source], LOCAL=local, **holes)

    def answer(self) -> Block:
        """The top of the function: answer the loop, if it is the caller."""
        text = "The loop is filling the cache, or looking in it: then the list is empty."
        return code(_ANSWER, OPEN=self._open, NOTE=[make(Comment, text=text)], **self._holes)

    def through(
        self, identifier: str, frame: ast.expr, depth: str | None, is_inside: bool
    ) -> Block:
        """A frame that asks the cache, and on a miss runs `frame` and stores its result."""
        names = {n.upper(): self._namer.fresh(n) for n in ("args", "kwargs", "result")}
        return code(
            _THROUGH if depth else _THROUGH.replace("FIRST, ", ""),
            NAME=identifier,
            OPEN=[] if is_inside else self._open,
            FIRST=depth or "",
            PASSED=[ast.Name(depth, ast.Load())] if depth else [],
            FRAME=frame,
            MISS=self._namer.builtin("IndexError"),
            **names,
            **self._holes,
        )

    def loop(self, first: ast.expr, frame: str, variables: dict[str, Any]) -> Block:
        """A driver that asks the cache itself, for frames that yield the arguments of their calls.

        No frame may have a handler waiting. `variables` fills the holes that all drivers have.
        """
        note = "Leaving a generator turned StopIteration into RuntimeError."
        return code(
            _LOOP,
            FIRST=first,
            FRAME=frame,
            KEYS=self._namer.fresh("keys"),
            ARGS=self._namer.fresh("key", "arguments"),
            INDEXERROR=self._namer.builtin("IndexError"),
            NOTE=[make(Comment, text=note)],
            **variables,
            **self._holes,
        )

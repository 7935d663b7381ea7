"""The layout of saved values on an explicit stack."""

import ast
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from ...lower.names import Namer
from ...syntax.templates import assign, branch, code, expr, name, number, pack
from ...syntax.tree import Block, replace

#: How many unused slots a frame may have so that all frames unpack alike.
_MAX_PADDING = 2


class FrameLayout:
    """Frames for a set of places to come back to, each with the variables that it needs.

    With one place a frame is just its values. With several it starts with the place's number.
    """

    def __init__(self, namer: Namer, saved: Mapping[Any, list[str]]) -> None:
        self.stack = namer.fresh("stack", "pending")
        self._saved = saved
        self._numbers = {place: index for index, place in enumerate(saved, 1)}
        self._union = list(dict.fromkeys(n for names in saved.values() for n in names))
        self._tag = namer.fresh("site") if len(saved) > 1 else None
        widest = max(map(len, saved.values()), default=0)
        self._frame = namer.fresh("frame") if len(self._union) > widest + _MAX_PADDING else None

    @property
    def is_empty(self) -> bool:
        """Whether frames hold nothing, so that a count of them would do."""
        return not self._union and not self._tag

    def value(self, place: Hashable) -> ast.expr:
        """The frame for a place."""
        own = self._saved[place]
        items = [
            name(n) if n in own else ast.Constant(None)
            for n in (own if self._frame else self._union)
        ]
        if self._frame:
            return ast.Tuple([number(self._numbers[place]), *items], ast.Load())
        tag = [number(self._numbers[place])] if self._tag else []
        return pack([*tag, *items] or [ast.Constant(None)])

    def push(self, place: Hashable, origin: ast.AST | None = None) -> Block:
        """Save what `place` needs."""
        (statement,) = code(
            "STACK.append(FRAME)", origin, STACK=self.stack, FRAME=self.value(place)
        )
        return [replace(statement, saves=True)]

    @property
    def pattern(self) -> ast.expr:
        """What to assign a frame to."""
        return (
            name(self._frame) if self._frame else pack([*filter(None, [self._tag]), *self._union])
        )

    def pop(self) -> Block:
        """Take the top frame off and unpack it."""
        popped = expr("STACK.pop()", STACK=self.stack)
        return code("VALUE", VALUE=popped) if self.is_empty else assign(self.pattern, popped)

    def resumed(self, dispatch: Block) -> Block:
        """Take the top frame off, and run the block that tells the places apart."""
        return self.pop() + dispatch

    def test(self, places: Sequence[Hashable]) -> ast.expr:
        """Whether the frame is for one of these consecutive places, if for no earlier one."""
        tag = expr("FRAME[0]", FRAME=self._frame) if self._frame else name(self._tag or "")
        last = number(self._numbers[places[-1]])
        return expr("TAG <= N" if places[1:] else "TAG == N", TAG=tag, N=last)

    def unpack(self, place: Hashable) -> Block:
        """Restore the place's variables, where assigning to `pattern` has not."""
        if not (self._frame and self._saved[place]):
            return []
        return assign(pack([self._tag or "", *self._saved[place]]), self._frame)

    def dispatch(self, resumes: Mapping[Hashable, Block]) -> Block:
        """After `pattern` is assigned, run the block for the frame's place. Each must jump."""
        *others, last = resumes
        out = [s for p in others for s in branch(self.test([p]), self.unpack(p) + resumes[p], [])]
        return out + self.unpack(last) + resumes[last]

"""Frames without tuples, for a walk of a binary tree that saves one value at each of two places."""

import ast
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from ...lower.names import Namer
from ...syntax.nodes import Comment, make
from ...syntax.templates import code, expr
from ...syntax.tree import Block, replace, same
from ...syntax.variables import read, written
from ..attempt import Attempt
from .branching import cheap_base
from .layout import FrameLayout


def layout_for(attempt: Attempt, entry: Block, saved: Mapping[Any, list[str]]) -> FrameLayout:
    """The quickest layout that serves."""
    base, frames, facts = cheap_base(attempt, entry), list(saved.values()), attempt.facts
    if base and list(map(len, frames)) == [1, 1] and set(frames[0]) == read(base[0]):
        if frames[0][0] not in written(facts.body) | facts.captures.shared:
            return _NodeLayout(attempt.namer, saved)
    return FrameLayout(attempt.namer, saved)


class _NodeLayout(FrameLayout):
    """The first place saves a node, which is never None. So None can mark the second's frames."""

    def __init__(self, namer: Namer, saved: Mapping[Any, list[str]]) -> None:
        super().__init__(namer, saved)
        self._first = next(iter(saved))
        (self._node,), (self._other,) = saved.values()

    def push(self, place: Hashable, origin: ast.AST | None = None) -> Block:
        values = [self._node] if place is self._first else [self._other, "None"]
        first, *mark = (
            code("STACK.append(VALUE)", origin, STACK=self.stack, VALUE=expr(value))[0]
            for value in values
        )
        return [replace(first, saves=True), *mark]

    def test(self, places: Sequence[Hashable]) -> ast.expr:
        return expr("NODE is not None", NODE=self._node)

    def resumed(self, dispatch: Block) -> Block:
        pop = code("NODE = STACK.pop()", NODE=self._node, STACK=self.stack)
        note = make(Comment, text="Under a None lies what the level saved for its other call.")
        second = [note, *code("OTHER = STACK.pop()", OTHER=self._other, STACK=self.stack)]
        head, *rest = dispatch
        if isinstance(head, ast.If) and same(head.test, self.test([])) and not head.orelse:
            return [*pop, replace(head, orelse=second), *rest]
        return pop + code("if NODE is None: SECOND", NODE=self._node, SECOND=second) + dispatch

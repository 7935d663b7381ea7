"""The layout of saved values on an explicit stack. No frame is padded.

one place, no values    depth += 1                  depth -= 1
one place               stack.append((a, b))        a, b = stack.pop()
the same values in all  stack.append((2, a, b))     site, a, b = stack.pop()
other values in each    stack += (a, b), 2          site = stack.pop(); a, b = stack.pop()
the same, with types    stack2.append((a, b))       site = sites.pop(); a, b = stack2.pop()
                        sites.append(2)
"""

import ast
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from ...model.rewrite import Space
from ...syntax.blocks import ends, statements
from ...syntax.templates import assign, branch, code, expr, number, pack
from ...syntax.tree import Block, replace
from ..attempt import Attempt
from ..hints import is_typed


def space_of(loops: Block) -> Space:
    """The space of loops that keep their frames by a layout: constant, if none is ever saved."""
    saves = any(getattr(statement, "saves", False) for statement in statements(loops))
    return "heap" if saves else "constant"


class FrameLayout:
    """Frames for a set of places to come back to, each with the variables that it needs.

    In a module with annotations, each list holds one type. Two places then share a list only if
    `alike` maps them to the same key, since a variable may be narrowed differently at each.
    """

    def __init__(
        self,
        attempt: Attempt,
        saved: Mapping[Any, list[str]],
        alike: Mapping[Any, Hashable] | None = None,
    ) -> None:
        namer, typed = attempt.namer, is_typed(attempt.function.module)
        self._saved = saved
        self._numbers = {place: index for index, place in enumerate(saved, 1)}
        self._tag = namer.fresh("site") if len(saved) > 1 else None
        kinds = {p: (alike or {}).get(p, p) if typed and saved[p] else None for p in saved}
        self._is_uniform = len({(kinds[p], *saved[p]) for p in saved}) < 2
        is_split = typed and not self._is_uniform
        self._common = next(iter(saved.values()), []) if self._is_uniform else []
        wishes = ["depth"] if self.is_empty else ["sites"] if is_split else ["stack", "pending"]
        #: The list of frames, or their number if they hold nothing.
        self.stack = namer.fresh(*wishes)
        #: The list that holds a place's values, where they are not in one tuple with its number.
        self._lists = {p: self.stack for p in saved if saved[p] and not self._is_uniform}
        if is_split:
            wished = {kinds[p]: f"stack{self._numbers[p]}" for p in reversed(self._lists)}
            names = {
                kind: namer.fresh(w if len(wished) > 1 else "stack") for kind, w in wished.items()
            }
            self._lists = {place: names[kinds[place]] for place in self._lists}

    @property
    def is_empty(self) -> bool:
        """Whether frames hold nothing, so that they are only counted."""
        return not self._common and not self._tag

    @property
    def is_flat(self) -> bool:
        """Whether each frame is one item, which can be assigned to `pattern`."""
        return not self._lists

    def start(self) -> Block:
        """Make the lists."""
        if self.is_empty:
            return code("DEPTH = 0", DEPTH=self.stack)
        lists = dict.fromkeys([self.stack, *self._lists.values()])
        return [s for each in lists for s in code("STACK = []", STACK=each)]

    def value(self, place: Hashable) -> ast.expr:
        """What goes on top of the stack for a place."""
        tag = [number(self._numbers[place])] if self._tag else []
        return pack([*tag, *self._common])

    def push(self, place: Hashable, origin: ast.AST | None = None) -> Block:
        """Save what `place` needs."""
        own, text = self._lists.get(place), "STACK += 1" if self.is_empty else "STACK.append(TOP)"
        if own:
            text = "STACK += VALUES, TOP" if own == self.stack else f"OWN.append(VALUES); {text}"
        holes = {"STACK": self.stack, "OWN": own or ""}
        out = code(text, origin, TOP=self.value(place), VALUES=pack(self._saved[place]), **holes)
        return [replace(statement, saves=not self.is_empty) for statement in out]

    @property
    def pattern(self) -> ast.expr:
        """What to assign the top of the stack to."""
        return pack([*filter(None, [self._tag]), *self._common])

    def pop(self) -> Block:
        """Take the top of the stack off."""
        if self.is_empty:
            return code("DEPTH -= 1", DEPTH=self.stack)
        return assign(self.pattern, expr("STACK.pop()", STACK=self.stack))

    def test(self, places: Sequence[Hashable]) -> ast.expr:
        """Whether the frame is for one of these consecutive places, if for no earlier one."""
        last = number(self._numbers[places[-1]])
        return expr("TAG <= N" if places[1:] else "TAG == N", TAG=self._tag or "", N=last)

    def unpack(self, place: Hashable) -> Block:
        """Restore the place's variables, where assigning to `pattern` has not."""
        own = self._lists.get(place)
        return assign(pack(self._saved[place]), expr("OWN.pop()", OWN=own)) if own else []

    def dispatch(self, resumes: Mapping[Any, Block]) -> Block:
        """After `pattern` is assigned, restore the frame's place and run the block for it."""
        *others, last = resumes
        out = self.unpack(last) + resumes[last]
        for place in reversed(others):
            arm = self.unpack(place) + resumes[place]
            test = self.test([place])
            if ends(arm):
                out = branch(test, arm, []) + out
            elif arm or out:
                out = branch(test, arm or [ast.Pass()], out)
        return out

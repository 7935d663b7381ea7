"""A variable that says whose code is to run, where one body holds that of several functions."""

import ast
from collections.abc import Mapping, Sequence
from typing import Any

from ...analysis.functions import Function
from ...lower.names import Namer
from ...syntax.blocks import ends
from ...syntax.nodes import Comment, make
from ...syntax.templates import branch, expr, name
from ...syntax.tree import Block, all_same, integer, rebuild, replace

#: Up to how many states go by name. More get numbers, which are found by halving.
_MAX_NAMED = 6

Blocks = Mapping[Function, Block]


class States:
    """One state for each of `members`."""

    def __init__(self, members: Sequence[Function], namer: Namer) -> None:
        self._numbers = {member: index for index, member in enumerate(members)}
        self._is_named = len(members) <= _MAX_NAMED
        self.variable = namer.fresh("state")
        #: The class of the variable's values.
        self.kind = "str" if self._is_named else "int"

    def label(self, member: Function) -> ast.expr:
        """The state in which a member's code runs."""
        value = member.node.name if self._is_named else self._numbers[member]
        return replace(ast.Constant(value), labels=member)

    def dispatch(self, blocks: Blocks) -> Block:
        """Run the block of the current state."""
        return self._among(list(self._numbers), blocks)

    def choice(self, values: Mapping[Function, ast.expr], state: ast.expr) -> ast.expr:
        """For an invariant: the value for the member that `state` names."""
        *others, last = self._numbers
        out = values[last]
        for member in reversed(others):
            test = expr("STATE == LABEL", STATE=state, LABEL=self.label(member))
            out = ast.IfExp(test, values[member], out)
        return out

    def _among(self, members: list[Function], blocks: Blocks) -> Block:
        if not members[1:]:
            note = [] if self._is_named else [make(Comment, text=members[0].node.name)]
            return [*note, *blocks[members[0]]]
        half = 1 if self._is_named else len(members) // 2
        test = expr(
            "STATE == LABEL" if half == 1 else "STATE <= LABEL",
            STATE=self.variable,
            LABEL=self.label(members[half - 1]),
        )
        return branch(
            test, self._among(members[:half], blocks), self._among(members[half:], blocks)
        )

    def late_dispatch(self, blocks: Blocks) -> Block:
        """The same for blocks that all end, with what they begin with alike written once.

        A base test that they share can then be the loop's condition.
        """
        flat = {member: _guard_first(block) for member, block in blocks.items()}
        first, *_ = firsts = [block[0] for block in flat.values()]
        guards = [s for s in firsts if isinstance(s, ast.If) and not s.orelse and ends(s.body)]
        if not all_same(firsts):
            if guards != firsts or not all_same(guard.test for guard in guards):
                return self._apart(blocks)
            bodies = {member: guard.body for member, guard in zip(flat, guards, strict=True)}
            first = replace(first, body=self.late_dispatch(bodies))
        rests = {member: block[1:] for member, block in flat.items()}
        return [first] if ends([first]) else [first, *self.late_dispatch(rests)]

    def _apart(self, blocks: Blocks) -> Block:
        """`dispatch`, where a call that stays in its state passes the variable as it is."""

        def staying(node: ast.AST, member: Function) -> Any:
            if getattr(node, "labels", None) is member:
                return name(self.variable)
            return rebuild(node, lambda part: staying(part, member))

        return _as_one_return(
            self.dispatch({m: [staying(s, m) for s in blocks[m]] for m in blocks})
        )


def _as_one_return(block: Block) -> Block:
    """A choice of two ints as one base case, so that what is done with it is written once."""
    match block:
        case [ast.If(test, [ast.Return(ast.expr() as yes) as end], [ast.Return(ast.expr() as no)])]:
            if integer(yes) is not None and integer(no) is not None:
                return [replace(end, value=ast.IfExp(test, yes, no))]
    return block


def _guard_first(block: Block) -> Block:
    """A first statement that chooses between a way out and the rest, as a guard and the rest."""
    match block[0]:
        case ast.Return(ast.IfExp(test, yes, no)) as end:
            return [*branch(test, [replace(end, value=yes)], [], end), replace(end, value=no)]
        case ast.If(_, body, [_, *_] as rest) as choice if ends(body):
            return [replace(choice, orelse=[]), *rest, *block[1:]]
    return block

"""Turn jumps to an outer loop into plain `break` and `continue`.

    for x in xs:                      for x in xs:
        if p(x): <jump>       ==>         if p(x): break
    rest                              else:
                                          rest
                                      <jump>

Where the inner loop has a `break` of its own, or several different jumps, flags carry them out.
"""

import ast
from collections import Counter
from collections.abc import Callable, Mapping

from ..lower.names import Namer
from ..syntax.blocks import (
    ends,
    falling,
    is_endless,
    loop_exits,
    map_blocks,
    map_statements,
    reachable,
    statements,
)
from ..syntax.nodes import Jump, make
from ..syntax.templates import code, name
from ..syntax.tree import LOOPS, Block, replace

#: In an invariant, the number of rounds that its loop has done.
ROUNDS = name("<rounds>")


def labelled(loop: Block, label: str) -> Block:
    """Mark the last statement of `loop` as the target of the jumps that bear `label`."""
    return [*loop[:-1], replace(loop[-1], label=label)]


def restated(block: Block, meanings: Mapping[str, ast.expr] | None) -> Block:
    """Note, for the invariants of the labelled loops, what now stands for some of their variables.

    With None, the loops are no longer those that the invariants are about.
    """

    def visit(statement: ast.stmt) -> ast.stmt:
        statement = map_blocks(statement, lambda inner: [*map(visit, inner)])
        if not isinstance(statement, LOOPS) or not hasattr(statement, "label"):
            return statement
        if meanings is None:
            return replace(statement, label=None)
        return replace(statement, meanings=[*getattr(statement, "meanings", []), meanings])

    return [*map(visit, block)]


def again(label: str, origin: ast.AST | None = None) -> Block:
    """Start the next round of the labelled loop."""
    return [make(Jump, origin, label=label, leaves=False)]


def leave(label: str) -> Block:
    """Leave the labelled loop."""
    return [make(Jump, label=label, leaves=True)]


def falling_through(block: Block, is_exit: Callable[[ast.stmt], bool]) -> Block:
    """Like `falling`, but also out of a last `try`."""
    block = falling(block, is_exit)
    if not block or not is_transparent(block[-1]):
        return block
    last = map_blocks(block[-1], lambda inner: falling_through(inner, is_exit) or [ast.Pass()])
    return [*block[:-1], last]


def is_transparent(statement: ast.stmt) -> bool:
    """Whether running off the end of any of its blocks is running off the statement's end."""
    is_plain_try = isinstance(statement, ast.Try) and not (statement.orelse or statement.finalbody)
    return is_plain_try or isinstance(statement, ast.If | ast.Match)


def resolve_jumps(block: Block, namer: Namer, is_loop_body: bool = False) -> Block:
    """Remove every `Jump` whose loop is inside `block`."""
    rest: Block = []
    for statement in reversed(reachable(block)):
        if isinstance(statement, LOOPS):
            rest = _resolve_loop(statement, rest, namer, is_loop_body)
        else:
            last = is_loop_body and not rest and is_transparent(statement)
            rest.insert(0, map_blocks(statement, lambda b: resolve_jumps(b, namer, last)))  # noqa: B023
    return rest


def _resolve_loop(
    loop: ast.For | ast.AsyncFor | ast.While, rest: Block, namer: Namer, is_loop_body: bool
) -> Block:
    label = getattr(loop, "label", None)

    def own(statement: ast.stmt) -> Block | None:
        if isinstance(statement, Jump) and statement.label == label:
            return code("break" if statement.leaves else "continue", statement)
        return None

    body = map_statements(resolve_jumps(loop.body, namer, True), own)
    orelse = resolve_jumps(loop.orelse, namer)
    outward = {(s.label, s.leaves): s for s in statements(body) if isinstance(s, Jump)}
    if not outward:
        return [replace(loop, body=body, orelse=orelse), *rest]

    otherwise = [] if is_endless(loop) else orelse + rest
    closed = is_endless(loop) or ends(otherwise) or is_loop_body
    last: Block = []
    if closed and not loop_exits(body, ast.Break):
        # Only a jump leaves the loop early, so one kind of jump needs no flag.
        if not is_endless(loop) and not ends(otherwise):
            otherwise += code("continue")
        counts = Counter((s.label, s.leaves) for s in statements(body) if isinstance(s, Jump))
        last, orelse, rest = [outward.pop(counts.most_common()[0][0])], otherwise, []

    flags = {key: namer.fresh("done" if key[1] else "again") for key in outward}

    def flagged(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, Jump):
            return None
        flag = flags.get((statement.label, statement.leaves))
        return code("FLAG = True\nbreak", FLAG=flag) if flag else code("break")

    before: Block = []
    after: Block = []
    for key, jump in outward.items():
        before += code("FLAG = False", FLAG=flags[key])
        after += code("if FLAG: JUMP", FLAG=flags[key], JUMP=[jump])
    return [
        *before,
        replace(loop, body=map_statements(body, flagged), orelse=orelse),
        *after,
        *last,
        *rest,
    ]

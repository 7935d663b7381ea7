"""An inlined body's `return` as a way to the code after the call.

if p: return a               if p: x = a
rest                 ==>     else: rest; x = b
return b
"""

import ast
from collections.abc import Callable

from ...lower.names import Namer
from ...model.refusal import Refusal
from ...syntax.blocks import (
    ends,
    falling,
    is_endless,
    loop_exits,
    map_blocks,
    map_loop_exits,
    map_statements,
    reachable,
    size,
    statements,
)
from ...syntax.nodes import Jump
from ...syntax.templates import code
from ...syntax.tree import LOOPS, TRIES, WITHS, Block, find, has, replace
from ..jumps import labelled, leave, resolve_jumps

Loop = ast.For | ast.AsyncFor | ast.While
_OUT = "inlined"
#: Up to how many statements are repeated to spare a flag.
_MAX_COPY = 4


def is_guarded(block: Block, kind: type[ast.AST] = ast.Return) -> bool:
    """Whether a `try` or `with` has such a node in it."""
    return has(find(block, *TRIES, *WITHS), kind)


def without_returns(body: Block, give: Callable[[ast.Return], Block], namer: Namer) -> Block:
    """The body with `give` in place of each `return`, after which control runs off its end."""
    for node in find(body, *TRIES, *WITHS):
        inner = [each for each in find(node, *TRIES, *WITHS) if each is not node]
        if has(inner, ast.Return) or has(getattr(node, "finalbody", []), ast.Return):
            raise Refusal("a clean-up may call off a `return`", node)

    def jump(statement: ast.stmt) -> Block | None:
        return (
            reachable(give(statement) + leave(_OUT)) if isinstance(statement, ast.Return) else None
        )

    body = map_statements(map_statements(body, jump), _jumping_late)
    if not has(structured := _structured(body), Jump):
        return structured
    return resolve_jumps(labelled(code("while True: BODY", BODY=body), _OUT), namer)


def _jumping_late(node: ast.stmt) -> Block | None:
    """A jump at the end of a `try` block moves to its `else`, where no handler waits."""
    if isinstance(node, ast.Try) and node.handlers and node.body[1:] and _is_out(node.body[-1]):
        return [replace(node, body=node.body[:-1], orelse=node.body[-1:])]
    return None


def _is_out(statement: ast.stmt) -> bool:
    return isinstance(statement, Jump)


def _structured(block: Block) -> Block:
    """Drop the jumps that an `else`, or a `break` from the last loop, can stand in for."""
    index = next((i for i, statement in enumerate(block) if has(statement, Jump)), None)
    if index is None:
        return block
    before, first, rest = block[:index], block[index], block[index + 1 :]
    if isinstance(first, LOOPS):
        first = _with_rest_at_breaks(first, rest)
        inner = find(first.body, *LOOPS)
        if has(inner, Jump) or (loop_exits(first.body, ast.Break) and _acts(rest)):
            return block
        body = map_statements(first.body, lambda s: code("break") if _is_out(s) else None)
        orelse = [] if is_endless(first) else _structured(first.orelse + rest)
        return [*before, replace(first, body=body, orelse=orelse)]
    if isinstance(first, ast.Try) and _acts(rest) and not first.finalbody:
        if all(ends(handler.body) for handler in first.handlers):
            first, rest = replace(first, orelse=first.orelse + rest), []
    if isinstance(first, ast.If | ast.Match | ast.Try | ast.With | ast.AsyncWith):
        if not _acts(rest) and not (getattr(first, "handlers", 0) and _skips_else(first)):
            return [*before, map_blocks(first, lambda b: _structured(b) or [ast.Pass()])]
        if isinstance(first, ast.If) and (ends(first.body) or ends(first.orelse)):
            arm = "orelse" if ends(first.body) else "body"
            return _structured([*before, replace(first, **{arm: getattr(first, arm) + rest})])
    return falling(block, _is_out) if isinstance(first, Jump | ast.Match) else block


def _with_rest_at_breaks(loop: Loop, rest: Block) -> Loop:
    """The loop with what follows it in place of each `break`, if that repeats little."""
    copies = len(loop_exits(loop.body, ast.Break)) - is_endless(loop)
    if copies * size(rest) > _MAX_COPY or is_guarded(loop.body, ast.Break):
        return loop
    onward = reachable(rest + leave(_OUT))
    body = map_loop_exits(loop.body, lambda s: onward if isinstance(s, ast.Break) else [s])
    return replace(loop, body=body)


def _acts(block: Block) -> bool:
    return not all(map(_is_out, statements(block)))


def _skips_else(node: ast.stmt) -> bool:
    return _acts(vars(node)["orelse"]) and has(vars(node)["body"], Jump)

"""One `divmod` for a quotient and a remainder of the same two ints."""

import ast
from collections.abc import Iterator
from typing import Any

from ...syntax.blocks import map_blocks
from ...syntax.templates import code, name
from ...syntax.tree import Block, children, has, integer, rebuild, same
from ...syntax.variables import written
from ..attempt import Attempt

_STRAIGHT = (ast.Assign, ast.AugAssign, ast.Expr)
_EAGER = (*_STRAIGHT, ast.BinOp, ast.UnaryOp, ast.Tuple, ast.List, ast.Call, ast.Subscript)


def with_divmod(attempt: Attempt, block: Block) -> Block:
    """Share the division wherever straight-line code needs both of its results."""
    block = [map_blocks(statement, lambda b: with_divmod(attempt, b)) for statement in block]
    for start, statement in enumerate(block):
        for first in _divisions(statement):
            if shared := _shared(attempt, block[start:], first):
                return block[:start] + shared[:1] + with_divmod(attempt, shared[1:])
    return block


def _divisions(node: ast.AST) -> Iterator[ast.BinOp]:
    """The divisions that are sure to be evaluated."""
    if isinstance(node, ast.stmt) and has(node, ast.NamedExpr):
        return
    if isinstance(node, ast.AugAssign):
        node = ast.BinOp(node.target, node.op, node.value)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.FloorDiv | ast.Mod):
        if all(isinstance(side, ast.Name) or integer(side) for side in (node.left, node.right)):
            yield node
    for child in children(node) if isinstance(node, _EAGER) else ():
        yield from _divisions(child)


def _shared(attempt: Attempt, block: Block, first: ast.BinOp) -> Block | None:
    operands = [first.left, first.right]
    names = {side.id for side in operands if isinstance(side, ast.Name)}
    known = [attempt.certain(side) for side in operands]
    steady = names <= attempt.facts.locals - attempt.facts.captures.shared
    if not steady or not all(each and each.kinds == {"int"} for each in known):
        return None
    if not integer(first.right) and attempt.facts.first_effect():
        return None  # a division by zero must not come before an effect
    end = 0
    while end < len(block):
        end += 1
        if written(block[end - 1]) & names:
            break
    straight = [statement for statement in block[:end] if isinstance(statement, _STRAIGHT)]
    found = [d for s in straight for d in _divisions(s) if same([d.left, d.right], operands)]
    if len({type(division.op) for division in found}) < 2:
        return None
    for each in filter(None, known):
        attempt.require_ints(each.presumed)  # a class may have `//` and `%`, yet no `divmod`
    own, rest = block[0], block[:end]
    results: dict[type, str] = {}
    if isinstance(own, ast.Assign) and own.value is first and len(own.targets) == 1:
        target = own.targets[0]
        if isinstance(target, ast.Name) and target.id not in names | written(rest[1:]):
            if target.id in attempt.facts.locals or attempt.namer.made(target.id):
                results, rest = {type(first.op): target.id}, rest[1:]
    for kind, wishes in ((ast.FloorDiv, ("q", "quotient")), (ast.Mod, ("r", "remainder"))):
        results[kind] = results.get(kind) or attempt.namer.fresh(*wishes)

    def visit(node: ast.AST) -> Any:
        if isinstance(node, ast.AugAssign) and type(node.op) in results:
            if same([node.target, node.value], operands):
                return code("X = Y", node, X=node.target, Y=results[type(node.op)])[0]
        if node in found and isinstance(node, ast.BinOp):
            return name(results[type(node.op)])
        return rebuild(node, visit)

    division = code(
        "Q, R = DIVMOD(OPERANDS)",
        own,
        Q=results[ast.FloorDiv],
        R=results[ast.Mod],
        DIVMOD=attempt.namer.builtin("divmod"),
        OPERANDS=[name(side.id) if isinstance(side, ast.Name) else side for side in operands],
    )
    return division + [visit(s) if s in straight else s for s in rest] + block[end:]

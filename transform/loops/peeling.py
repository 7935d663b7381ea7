"""The first level of a descent, written out ahead of the loop.

    while not p(x): ...   ==>   if p(x): return b(x)
                                <the first step>; x = c(x)
                                while not p(x): ...

A variable can then start from what the first level gives it, and needs no value for "nothing yet".
"""

import ast
from collections.abc import Callable

from ..analysis.marks import Step
from ..syntax.blocks import ends, map_statements, size, statements
from ..syntax.templates import branch
from ..syntax.tree import Block, has, replace
from ..syntax.variables import read
from .attempt import Attempt
from .calls import rebind
from .descent import Descent
from .guards import promote_base_test
from .polish.conditions import negate

#: More statements than this are not worth having twice.
_MAX_SIZE = 6


def can_peel(attempt: Attempt, descent: Descent) -> bool:
    """Whether the descent is short, and every way that does not return leads to its one call."""
    if descent.steps[1:] or attempt.facts.captures.helpers:
        return False
    way = _straight(attempt, promote_base_test(attempt, descent)[1])
    return way is not None and size(way) <= _MAX_SIZE


def first_level(
    attempt: Attempt, descent: Descent, on_step: Block, on_base: Callable[[ast.Return], Block]
) -> Block:
    """One level, which returns by `on_base`, or runs `on_step` and sets up the second."""
    way = _straight(attempt, promote_base_test(attempt, descent)[1]) or []
    way = map_statements(way, lambda s: on_base(s) if isinstance(s, ast.Return) else None)
    onward = rebind(attempt, descent.steps[0].call)
    match way[-1:], on_step[:1]:
        case [ast.Assign([ast.Name(held)], value)], [ast.Assign(_, ast.Name(used)) as start]:
            if held == used and attempt.namer.made(held) and held not in read(on_step[1:] + onward):
                way, on_step = way[:-1], [replace(start, value=value), *on_step[1:]]
    return way + on_step + onward


def _straight(attempt: Attempt, block: Block) -> Block | None:
    """The statements before the call, with each way round it as a guard."""
    index = next(index for index, statement in enumerate(block) if _has_step([statement]))
    before, own, after = block[:index], block[index], block[index + 1 :]
    if isinstance(own, Step):
        return None if has(before, ast.FunctionDef, ast.ClassDef) else before
    if not isinstance(own, ast.If):
        return None
    is_first = _has_step(own.body)
    onward, other = (own.body, own.orelse) if is_first else (own.orelse, own.body)
    rest = _straight(attempt, onward) if ends(onward) else None
    test = negate(attempt, own.test) if is_first else own.test
    guard = branch(test, other if ends(other) else other + after, [])
    return None if rest is None else before + guard + rest


def _has_step(block: Block) -> bool:
    return any(isinstance(statement, Step) for statement in statements(block))

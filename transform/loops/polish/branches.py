"""Spell generated branches as linters want them. None of this changes what the code does.

if a: A; break / else: B    ==>   if a: A; break / B
if a: if b: A               ==>   if a and b: A
if a: A / elif b: A         ==>   if a or b: A
if a: x = 1 / else: x = 2   ==>   x = 1 if a else 2
x = y; return x             ==>   return y
"""

import ast

from ...syntax.blocks import map_blocks
from ...syntax.nodes import is_generated
from ...syntax.templates import at
from ...syntax.tree import DEFINITIONS, TRIES, Block, find, has, is_name, replace, same
from ..attempt import Attempt

_JUMPS = (ast.Break, ast.Continue, ast.Return, ast.Raise)
#: Up to how many characters are put on one line that were on several.
_MAX_WIDTH = 72


def plain_branches(attempt: Attempt, block: Block) -> Block:
    """The block with its changed `if` statements respelled."""
    out: Block = []
    for statement in block:
        if statement in attempt.function.module.scopes.parents:
            out.append(statement)
        elif isinstance(statement, ast.If):
            out += _chain(attempt, statement, is_first=True)
        else:
            out.append(map_blocks(statement, lambda inner: plain_branches(attempt, inner)))
    return _returned_at_once(attempt, out)


def _returned_at_once(attempt: Attempt, block: Block) -> Block:
    match block[-2:]:
        case [ast.Assign([ast.Name(variable)], value) as given, ast.Return(returned) as last]:
            function = attempt.function
            is_own = variable in function.locals or attempt.namer.made(variable)
            is_ours = is_generated(given) and is_name(returned, variable) and is_own
            # A clean-up or an inner function could still read the variable.
            if is_ours and not has(function.body, *DEFINITIONS, ast.Lambda, ast.GeneratorExp):
                if not any(vars(node)["finalbody"] for node in find(function.body, *TRIES)):
                    return [*block[:-2], replace(last, value=value)]
    return block


def _chain(attempt: Attempt, node: ast.If, is_first: bool) -> Block:
    body, test, orelse = plain_branches(attempt, node.body), node.test, node.orelse
    while (other := _only_if(orelse)) and is_generated(body[-1]) and same(node.body, other.body):
        if not _may_join(attempt):
            break
        test, orelse = _joined(ast.Or(), test, other.test), other.orelse
    if is_first and isinstance(body[-1], _JUMPS) and (is_generated(body[-1]) or is_generated(node)):
        return [replace(node, test=test, body=body, orelse=[]), *plain_branches(attempt, orelse)]
    other = _only_if(orelse)
    is_changed = other and other not in attempt.function.module.scopes.parents
    orelse = (
        _chain(attempt, other, False) if other and is_changed else plain_branches(attempt, orelse)
    )
    inner = _only_if(body)
    if (
        inner
        and not (orelse or inner.orelse)
        and not _was_nested(attempt, node, inner)
        and _may_join(attempt)
    ):
        test, body = _joined(ast.And(), test, inner.test), inner.body
    match body, orelse:
        case [ast.Assign([ast.Name()], yes) as one], [ast.Assign(_, no) as two] if is_first:
            is_ours = is_generated(one) and is_generated(two) and same(one.targets, two.targets)
            if (
                is_ours
                and _may_join(attempt, yes, test, no)
                and not has([test, yes, no], ast.IfExp, ast.Yield, ast.YieldFrom, ast.Await)
            ):
                return [at(replace(one, value=ast.IfExp(test, yes, no)), node)]
    return [replace(node, test=test, body=body, orelse=orelse)]


def _only_if(block: Block) -> ast.If | None:
    return block[0] if len(block) == 1 and isinstance(block[0], ast.If) else None


def _was_nested(attempt: Attempt, outer: ast.If, inner: ast.If) -> bool:
    """Whether the user wrote one test directly under the other."""
    parents = attempt.function.module.scopes.parents
    written = parents.get(outer.test)
    return isinstance(written, ast.If) and written.body == [parents.get(inner.test)]


def _may_join(attempt: Attempt, *parts: ast.expr) -> bool:
    """Whether the parts can share a line, which a comment for a checker would then cover."""
    node = attempt.function.node
    lines = attempt.function.module.lines[node.lineno - 1 : node.end_lineno]
    is_short = sum(len(ast.unparse(part)) for part in parts) <= _MAX_WIDTH
    return is_short and not any("pragma" in line for line in lines)


def _joined(op: ast.boolop, *tests: ast.expr) -> ast.expr:
    alike = (t.values if isinstance(t, ast.BoolOp) and same(t.op, op) else [t] for t in tests)
    return ast.BoolOp(op, [value for values in alike for value in values])

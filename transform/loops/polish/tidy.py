"""Small passes that make generated code read as a person's. None changes what it does."""

import ast

from ...syntax.blocks import ends, is_endless, map_blocks, map_statements, reachable
from ...syntax.nodes import is_generated, make, span
from ...syntax.tree import LOOPS, Block, find, is_name, is_none, replace, same
from ..attempt import Attempt
from ..jumps import is_transparent
from .conditions import negate, with_condition
from .inlining import Inliner

#: For a method that takes a collection, its display and the method that takes one item.
_SINGULAR: dict[tuple[str, type], str] = {
    ("extend", ast.List): "append",
    ("extend", ast.Tuple): "append",
}
_SINGULAR |= {("update", ast.Set): "add"}
_MAX_NESTING = 3
_MAX_ELSE = 40


def tidy(attempt: Attempt, body: Block) -> Block:
    """Run all the passes over a function's new body."""
    for _ in range(2):  # inlining one temporary can leave another with a single use
        body = _Tidier(attempt, body).block(body)
    is_users_end = bool(body) and body[-1] is attempt.function.body[-1]
    if any(not is_none(statement.value) for statement in find(body, ast.Return)):
        return map_statements(body, _explicit)
    return body if is_users_end else without_final_return(body) or body


def _explicit(statement: ast.stmt) -> Block | None:
    """Where other paths return a value, a generated `return` says `None`."""
    is_bare = isinstance(statement, ast.Return) and not statement.value and is_generated(statement)
    return [replace(statement, value=ast.Constant(None))] if is_bare else None


def without_final_return(block: Block) -> Block:
    """Drop a generated `return` that is the last thing in the function anyway."""
    last = block[-1] if block else None
    if isinstance(last, ast.Return) and last.value is None:
        return block[:-1]
    if isinstance(last, LOOPS) and last.orelse:
        return [*block[:-1], replace(last, orelse=without_final_return(last.orelse))]
    if isinstance(last, ast.Try) and last.body[1:] and not last.orelse:
        return [*block[:-1], replace(last, body=without_final_return(last.body))]
    return block


def in_place(attempt: Attempt, statement: ast.stmt) -> ast.stmt:
    """A generated `x = x + y` as `x += y`, where x is sure not to be changed in place by it."""
    if not isinstance(statement, ast.Assign) or not is_generated(statement):
        return statement
    target, value = statement.targets[0], statement.value
    if not isinstance(target, ast.Name) or not isinstance(value, ast.BinOp):
        return statement
    if hasattr(statement, "is_accumulation"):
        is_safe = attempt.presumed <= attempt.tested
        commutes = isinstance(value.op, ast.Mult) and is_name(value.right, target.id)
        value = replace(value, left=value.right, right=value.left) if commutes else value
    else:
        known = attempt.certain(target)
        is_safe = bool(known and known.is_immutable and not known.ring and attempt.is_sure(known))
    if not (is_safe and is_name(value.left, target.id)):
        return statement
    return make(ast.AugAssign, statement, target=target, op=value.op, value=value.right)


class _Tidier:
    def __init__(self, attempt: Attempt, body: Block) -> None:
        self._attempt = attempt
        self._inliner = Inliner(attempt, body)

    def block(self, block: Block, is_round: bool = False) -> Block:
        """Tidy a block. If `is_round`, running off its end starts a loop's next round."""
        block = self._inliner.inline(reachable(block))
        out: Block = []
        for index, statement in enumerate(block):
            rest = block[index + 1 :]
            if is_round and isinstance(statement, ast.If) and _wants_else(statement, rest):
                return out + self._if(_with_else(statement, rest), True)
            last = is_round and not rest
            if _is_untouched(self._attempt, statement):
                out.append(statement)
            elif isinstance(statement, ast.If):
                out += self._if(statement, last)
            elif isinstance(statement, LOOPS):
                out += self._loop(statement, last)
            elif is_transparent(statement):
                out.append(map_blocks(statement, lambda b: self.block(b, last) or [ast.Pass()]))  # noqa: B023
            elif last and isinstance(statement, ast.Continue) and not span(statement):
                continue
            elif not _is_idle(statement):
                out.append(self._plain(statement))
        # The user's `pass` says that a branch is empty on purpose.
        return out or [s for s in block[:1] if isinstance(s, ast.Pass) and not is_generated(s)]

    def _plain(self, statement: ast.stmt) -> ast.stmt:
        statement = in_place(self._attempt, statement)
        if isinstance(statement, ast.Expr) and isinstance(call := statement.value, ast.Call):
            return replace(statement, value=self._single(call))
        return map_blocks(statement, lambda inner: self.block(inner) or [ast.Pass()])

    def _single(self, call: ast.Call) -> ast.Call:
        """`items.extend([x])` as `items.append(x)`, on a generated list or set."""
        func, items = call.func, getattr(call.args[0], "elts", []) if call.args else []
        if isinstance(func, ast.Attribute) and len(items) == 1 and self._inliner.is_quiet(func):
            method = _SINGULAR.get((func.attr, type(call.args[0])))
            if method and not isinstance(items[0], ast.Starred):
                return replace(call, func=replace(func, attr=method), args=items)
        return call

    def _if(self, node: ast.If, is_round: bool) -> Block:
        body, orelse = self.block(node.body, is_round), self.block(node.orelse, is_round)
        test = node.test
        if body[1:] + orelse[1:] and body and orelse and _is_shared_step(body[-1], orelse[-1]):
            return [*self._if(replace(node, body=body[:-1], orelse=orelse[:-1]), False), body[-1]]
        if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not) and is_generated(test):
            test = negate(self._attempt, test.operand)
        if not body and orelse:
            test, body, orelse = negate(self._attempt, test), orelse, []
        if is_generated(node) and body and isinstance(body[-1], ast.Return | ast.Raise):
            return [replace(node, test=test, body=body, orelse=[]), *orelse]
        return [replace(node, test=test, body=body or [ast.Pass()], orelse=orelse)]

    def _loop(self, loop: ast.For | ast.AsyncFor | ast.While, is_last: bool) -> Block:
        after: Block = []
        if isinstance(loop, ast.While) and is_endless(loop) and hasattr(loop, "label"):
            loop, after = with_condition(
                self._attempt,
                self._inliner,
                replace(loop, body=self._inliner.inline(loop.body), orelse=[]),
            )
        body = self.block(loop.body, True) or [ast.Pass()]
        orelse = self.block(loop.orelse, is_last and not after)
        return [
            replace(loop, body=body, orelse=orelse),
            *[s for s in self.block(after, is_last) if not isinstance(s, ast.Pass)],
        ]


def _is_untouched(attempt: Attempt, statement: ast.stmt) -> bool:
    """Whether the statement is the user's very own, and more than the `pass` of an empty block."""
    parent = attempt.function.module.scopes.parents.get(statement)
    is_filler = parent and isinstance(statement, ast.Pass) and [statement] in vars(parent).values()
    return bool(parent and not is_filler)


def _wants_else(node: ast.If, rest: Block) -> bool:
    """Whether `if c: ...; continue` and then `rest` reads better as `if` and `else`."""
    *arms, otherwise = _arms(node)
    if not 0 < len(rest) < _MAX_ELSE or otherwise or not all(map(ends, arms)):
        return False
    is_ours = any(isinstance(arm[-1], ast.Continue) and not span(arm[-1]) for arm in arms)
    branches = sum(isinstance(statement, ast.If) for statement in rest)
    return is_ours and (branches <= _MAX_NESTING or isinstance(rest[0], ast.If))


def _is_idle(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Name):
        generated = is_generated(statement)
        return generated and all(
            is_name(target, statement.value.id) for target in statement.targets
        )
    return isinstance(statement, ast.Pass)


def _is_shared_step(one: ast.stmt, other: ast.stmt) -> bool:
    """Whether two branches end in the same generated assignment, which can follow them both."""
    generated = is_generated(one) and is_generated(other)
    return generated and isinstance(one, ast.Assign | ast.AugAssign) and same(one, other)


def _arms(node: ast.If) -> list[Block]:
    """The blocks of an `if` and `elif` chain; the last is the `else`, which may be empty."""
    arms = [node.body]
    while len(node.orelse) == 1 and isinstance(node.orelse[0], ast.If):
        node = node.orelse[0]
        arms.append(node.body)
    return [*arms, node.orelse]


def _with_else(node: ast.If, rest: Block) -> ast.If:
    inner = node.orelse[0] if node.orelse else None
    return replace(node, orelse=[_with_else(inner, rest)] if isinstance(inner, ast.If) else rest)

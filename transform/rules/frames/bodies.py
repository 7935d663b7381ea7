"""A function's body as a frame: each recursive call becomes a request to the driver."""

import ast
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from ...analysis.marks import Recur
from ...analysis.references import Reference
from ...loops.attempt import Attempt
from ...loops.methods import relay_loop
from ...syntax.templates import assign, branch, code, expr, name
from ...syntax.tree import Block, find, is_name, rebuild, replace


@dataclass
class Protocol:
    """How frames talk to their driver."""

    #: The expression that makes the frame for a call.
    start: Callable[[Attempt, Recur], ast.expr]
    #: What starts a request; in coroutines, the function that makes one.
    mark: ast.expr | None
    is_async: bool
    #: Whether a generator must be closed when the `for` loop over it is left.
    closes: bool
    #: In coroutines, the function that takes one item from an asynchronous generator.
    pull: ast.expr | None = None
    #: The function that wraps a frame as a generator which asks for it when it is first resumed.
    hold: ast.expr | None = None
    #: The variables that may hold such a generator for a `for` loop.
    held: Collection[str] = ()
    #: The calls whose frames this one runs itself.
    direct: Collection[Reference] = ()
    #: Gives the answer to a call its type.
    typed: Callable[[Recur, ast.expr], ast.expr] = lambda _, answer: answer


def suspend(attempt: Attempt, body: Block, protocol: Protocol) -> Block:
    """The body with a request in place of each call."""
    mark = protocol.mark
    held_loops = [s for s in find(body, ast.For) if getattr(s.iter, "id", "") in protocol.held]
    supers = [c for c in find(body, ast.Call) if is_name(c.func, "super") and not c.args]

    def request(frame: ast.expr, *more: ast.expr) -> ast.expr:
        if protocol.is_async and mark:
            return ast.Await(ast.Call(mark, [frame], []))
        return ast.Yield(ast.Tuple([mark, frame, *more], ast.Load()) if mark else frame)

    def pulled(loop: ast.For | ast.AsyncFor, frame: ast.expr) -> Block:
        source, got = (name(attempt.namer.fresh(wish)) for wish in ("source", "got"))
        if protocol.is_async:
            take = expr("await PULL(SOURCE)", PULL=protocol.pull or [], SOURCE=source)
        else:
            take, frame = request(source), ast.List([frame], ast.Load())
            take = protocol.typed(loop.iter, take) if isinstance(loop.iter, Recur) else take
        body = assign(loop.target, expr("GOT[0]", GOT=got), loop) + _each(loop.body, visit)
        orelse = _each(loop.orelse, visit)
        text = "while True:\n GOT = TAKE\n if not GOT: break\n BODY"
        whole = code(text, loop, GOT=got, TAKE=take, BODY=body)
        whole += branch(expr("not GOT", GOT=got), orelse, []) if orelse else []
        if protocol.closes:
            error = ast.Call(attempt.namer.builtin("GeneratorExit"), [], [])
            closing = branch(source, [ast.Expr(request(source, error))], [])
            whole = code("try: LOOP\nfinally: CLOSE", LOOP=whole, CLOSE=closing)
        return assign(source, frame, loop) + whole

    def visit(node: ast.AST) -> Any:
        call = getattr(node, "value", None)
        if protocol.is_async and isinstance(call, Recur) and call.mode == "relay":
            (node,) = relay_loop(call, replace(call, mode="pull"))
        if isinstance(node, ast.For | ast.AsyncFor) and isinstance(node.iter, Recur):
            if node.iter.mode == "pull":
                return pulled(node, protocol.start(attempt, rebuild(node.iter, visit)))
        if isinstance(node, ast.For) and node in held_loops:
            each = attempt.namer.fresh("each")
            return pulled(node, expr("(EACH for EACH in HELD)", EACH=each, HELD=node.iter))
        new = rebuild(node, visit)
        if isinstance(new, Recur) and new.mode == "hold" and protocol.hold:
            return ast.Call(protocol.hold, [protocol.start(attempt, new)], [])
        if isinstance(new, Recur) and new.reference in protocol.direct:
            return (ast.Await if protocol.is_async else ast.YieldFrom)(protocol.start(attempt, new))
        if isinstance(new, Recur):
            return protocol.typed(new, request(protocol.start(attempt, new)))
        if attempt.depth and node in supers and attempt.function.parameters:
            # The count of levels takes the first place, where `super()` looks for the receiver.
            return replace(new, args=[name("__class__"), name(attempt.function.parameters[0])])
        return new

    return _each(body, visit)


def _each(block: Block, visit: Callable[[ast.AST], Any]) -> Block:
    return rebuild(ast.Module(block, []), visit).body

"""Calls that an override may answer: look at what is reached, and loop only if it is this code."""

import ast
from typing import Any

from ..analysis.marks import Recur
from ..analysis.references import Reference
from ..syntax.blocks import ends
from ..syntax.nodes import Comment, make
from ..syntax.templates import assign, code, expr, name
from ..syntax.tree import Block, rebuild
from .attempt import Attempt
from .calls import function_object


def is_bound(reference: Reference) -> bool:
    """Whether the lookup gives a bound method rather than a plain function."""
    callee = reference.callee
    on_object = reference.through in ("self", "object")
    return bool(callee.receiver) and (callee.is_class_method or on_object)


def reaches(attempt: Attempt, reference: Reference, method: ast.expr) -> ast.expr:
    """A test that `method`, the result of the lookup, is the function that the loop stands for."""
    caller, callee = reference.caller, reference.callee
    function = function_object(callee, attempt.subject.members)
    if not is_bound(reference):
        return expr("METHOD is F", METHOD=method, F=function)
    if reference.through == "self" and callee.is_class_method == caller.is_class_method:
        return expr(
            "METHOD == F.__get__(SELF)", METHOD=method, F=function, SELF=caller.receiver or ""
        )
    lookup = attempt.namer.builtin("getattr")
    return expr("GET(METHOD, '__func__', None) is F", GET=lookup, METHOD=method, F=function)


def ordinary(call: Recur) -> ast.expr:
    """The call as the user wrote it, with its `await` or `yield from`."""
    plain = make(ast.Call, call, func=call.func, args=call.args, keywords=call.keywords)
    if call.mode == "await":
        return ast.Await(plain)
    return ast.YieldFrom(plain) if call.mode == "delegate" else plain


def relay_loop(call: Recur, source: ast.expr) -> Block:
    """The loop that a relay stands for."""
    item = call.item.id
    prefix = "async " if call.reference.callee.is_async else ""
    return code(f"{prefix}for ITEM in SOURCE: yield ITEM", ITEM=item, SOURCE=source)


def overridden(call: Recur) -> Block:
    """The statements that run an override and return its result, if there can be one."""
    if not call.reference.is_virtual:
        return []
    if call.mode == "relay":
        return [*relay_loop(call, ordinary(call)), ast.Return(None)]
    return [make(ast.Return, value=ordinary(call), is_foreign=True)]


def unless_reached(attempt: Attempt, call: Recur, otherwise: Block) -> Block:
    """Run `otherwise`, which must jump, if an override answers the call."""
    if not call.reference.is_virtual:
        return []
    test = reaches(attempt, call.reference, call.func)
    return code("if not TEST: OTHERWISE", TEST=test, OTHERWISE=otherwise)


def unless_overridden(attempt: Attempt) -> Block:
    """For settled calls: look the method up once, and run the old body if it is an override."""
    if not attempt.subject.references[0].settled:
        return []
    references = {reference.node: reference for reference in attempt.subject.references}
    method = name(attempt.namer.fresh("method"))

    def old(node: ast.AST) -> Any:
        if node in references:
            return method
        if isinstance(node, ast.Global | ast.Nonlocal):
            return ast.Pass()
        new = rebuild(node, old)
        # The copy stands for no source line, so that the comments go to the loop.
        fields = {field: getattr(new, field, None) for field in new._fields}
        return make(type(new), **fields) if isinstance(new, ast.stmt) else new

    body = [old(statement) for statement in attempt.function.body]
    note = make(Comment, text="An override takes part in the recursion, so it must be called.")
    test = reaches(attempt, attempt.subject.references[0], method)
    otherwise = [note, *body, *([] if ends(body) else [ast.Return(None)])]
    check = code("if not TEST: OTHERWISE", TEST=test, OTHERWISE=otherwise)
    return assign(method, attempt.subject.references[0].node) + check

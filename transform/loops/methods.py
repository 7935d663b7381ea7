"""Calls that an override may answer: look at what is reached, and loop only if it is this code."""

import ast
from dataclasses import replace as replace_fields
from typing import Any

from ..analysis.liveness import Liveness
from ..analysis.marks import Recur
from ..analysis.references import Reference, can_look_twice
from ..model.refusal import Refusal
from ..syntax.blocks import ends
from ..syntax.nodes import Comment, make
from ..syntax.templates import assign, code, expr, name
from ..syntax.tree import DEFINITIONS, LOOPS, Block, all_same, find, rebuild, replace
from ..syntax.variables import mentioned, rename, written
from .attempt import Attempt
from .calls import class_object, function_object
from .jumps import restated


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
    binder = replace(expr("F.__get__", F=function), is_binder=True)
    lookup, text = attempt.namer.builtin("getattr"), "METHOD == BIND(SELF)"
    holes = {"METHOD": method, "BIND": binder, "GET": lookup, "F": function}
    if callee.is_cached and callee.is_annotated:  # to a checker, a cache has no `__get__`
        text = "GET(METHOD, '__func__', None) is F and GET(METHOD, '__self__', None) is SELF"
    if isinstance(method, ast.Attribute) and hasattr(method, "is_tested"):
        test = expr(text, SELF=method.value, **holes)
        return _among_kin(attempt, reference, method.value, test)
    if reference.through == "self" and callee.is_class_method == caller.is_class_method:
        return expr(text, SELF=caller.receiver or "", **holes)
    return expr("GET(METHOD, '__func__', None) is F", **holes)


def _among_kin(
    attempt: Attempt, reference: Reference, receiver: ast.expr, test: ast.expr
) -> ast.expr:
    """The test, after one of the receiver's class if a type checker could not tell that."""
    callee, known = reference.callee, attempt.certain(receiver)
    lineage = callee.module.scopes.lineage(known.definition) if known and known.definition else []
    if not callee.owner or not callee.is_annotated or callee.owner in lineage:
        return test
    owner = class_object(callee.owner, attempt.subject.members)
    return ast.BoolOp(ast.And(), [attempt.namer.call("isinstance", receiver, owner), test])


def with_binder(attempt: Attempt, body: Block) -> Block:
    """Look `F.__get__` up once for all the tests in the loops, which makes them a third quicker."""
    binders = [n for n in find(find(body, *LOOPS), ast.Attribute) if hasattr(n, "is_binder")]
    if not binders or not all_same(binders):
        return body
    bound = name(attempt.namer.fresh("bound", "bind"))

    def visit(node: ast.AST) -> Any:
        return bound if node in binders else rebuild(node, visit)

    return assign(bound, binders[0]) + [visit(statement) for statement in body]


def with_own_receiver(attempt: Attempt, body: Block) -> Block:
    """Let the loop move on in a variable of its own, since `self` is not to be assigned."""
    receiver = attempt.function.receiver or ""
    index = next((i for i, each in enumerate(body) if receiver in written(each)), None)
    if index is None or receiver in mentioned(find(body, *DEFINITIONS, ast.Lambda)):
        return body
    moving = attempt.namer.fresh(
        *(["owner"] if attempt.function.is_class_method else ["node", "current"])
    )
    try:
        rest = [rename(statement, {receiver: moving}) for statement in body[index:]]
    except Refusal:
        return body
    is_read = moving in Liveness(attempt.function, {}).entering(rest)
    rest = restated(rest, {receiver: name(moving)}) if is_read else rest
    return body[:index] + (assign(moving, receiver) if is_read else []) + rest


def settled(attempt: Attempt, call: Recur, origin: ast.AST) -> tuple[Block, Recur]:
    """The look-up of a method, and the call as it stands once `reaches` has been true."""
    func, before = call.func, list[ast.stmt]()
    if not isinstance(func, ast.Attribute) or not can_look_twice(call.reference):
        held = name(attempt.namer.fresh("method"))
        before, func = assign(held, func, origin), held
    elif isinstance(func.value, ast.Name):
        func = replace(func, is_tested=True)
    else:
        held = name(attempt.namer.fresh(getattr(func.value, "attr", "").strip("_") or "other"))
        before, func = assign(held, func.value, origin), replace(func, value=held, is_tested=True)
    return before, replace(call, func=func, reference=replace_fields(call.reference, settled=True))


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

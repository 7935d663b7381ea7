"""A search that marks the objects on its current path by their `id`."""

import ast
from itertools import pairwise

from ..syntax.tree import all_same, children, find, remembered, same, uses
from .functions import Function


@remembered
def path_marks(function: Function) -> dict[ast.AST, str]:
    """The uses of `id` that only mark a parameter while its level runs, each with the parameter.

        if id(x) in seen: ...; seen.add(id(x)); try: ... finally: seen.discard(id(x))

    No mark outlives its level, so it is enough that the clean-up keeps `x` alive.
    """
    calls = [n for n in find(function.body, ast.Call) if function.external(n.func) == "id"]
    subject = calls[0].args[0] if calls and calls[0].args else None
    if not (all_same(calls) and isinstance(subject, ast.Name)):
        return {}
    parents, marks = function.module.scopes.parents, list[ast.expr]()
    for call in calls:
        held = getattr(parents[call], "targets", [None])[0]
        is_named = isinstance(held, ast.Name) and function.binder(held.id) is held
        marks += (
            [n for n in uses(function.body, held.id) if n is not held]
            if is_named and held
            else [call]
        )
    changes = [parents[parents[m]] for m in marks if not _is_tested(parents[m], m)]
    match changes:
        case [
            ast.Expr(ast.Call(ast.Attribute(seen, "add"))) as added,
            ast.Expr(ast.Call(ast.Attribute(other, "discard" | "remove"))) as removed,
        ]:
            guards = [n for n in find(function.body, ast.Try) if n.finalbody[:1] == [removed]]
            is_paired = any(_follows(parents[guard], added, guard) for guard in guards)
            is_kept = isinstance(function.binder(subject.id), ast.arg) and same(seen, other)
            return {call.func: subject.id for call in calls} if is_paired and is_kept else {}
    return {}


def _is_tested(user: ast.AST, mark: ast.expr) -> bool:
    is_left = isinstance(user, ast.Compare) and user.left is mark
    return is_left and all(isinstance(op, ast.In | ast.NotIn) for op in vars(user)["ops"])


def _follows(parent: ast.AST, first: ast.stmt, second: ast.stmt) -> bool:
    return (first, second) in pairwise(children(parent))

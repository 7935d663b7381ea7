"""Which parameter each argument of a call goes to."""

import ast

from ..syntax.parts import has_star
from ..syntax.tree import is_name, uses
from .functions import Function
from .marks import Recur

Pairs = list[tuple[str, ast.expr]]


def defaults(args: ast.arguments) -> dict[str, ast.expr]:
    """The default expression of each parameter that has one."""
    positional = [*args.posonlyargs, *args.args][::-1]
    found = dict(zip((p.arg for p in positional), args.defaults[::-1], strict=False))
    pairs = zip(args.kwonlyargs, args.kw_defaults, strict=True)
    return found | {parameter.arg: value for parameter, value in pairs if value}


def match_arguments(
    callee: Function, args: list[ast.expr], keywords: list[ast.keyword], is_own: bool = False
) -> Pairs | None:
    """Parameters and their values, in the order of evaluation; omitted defaults are left out.

    None if only Python itself can tell, or if the call is a `TypeError`. If the call `is_own`, made
    by `callee` itself, it may hand on its `*args` and `**kwargs` as they are.
    """
    signature = callee.node.args
    positional = [parameter.arg for parameter in [*signature.posonlyargs, *signature.args]]
    pairs: Pairs = list(zip(positional, args, strict=False))
    extra = args[len(positional) :]
    if has_star(args[: len(positional)]) or (extra and not signature.vararg):
        return None
    if signature.vararg:
        own = signature.vararg.arg
        passed_on = [e.value for e in extra if isinstance(e, ast.Starred) and is_name(e.value, own)]
        is_alone = len(extra) == len(passed_on) == 1
        as_is = is_own and is_alone and callee.binder(own) is signature.vararg
        pairs.append((own, passed_on[0] if as_is else ast.Tuple(extra, ast.Load())))
    named = {parameter.arg for parameter in [*signature.args, *signature.kwonlyargs]}
    others: list[ast.keyword] = []
    for keyword in keywords:
        if keyword.arg not in named:
            others.append(keyword)
        elif keyword.arg in dict(pairs) or not all(map(_is_inert, others)):
            return None
        else:
            pairs.append((keyword.arg, keyword.value))
    if signature.kwarg:
        if (rest := _gather(callee, signature.kwarg, others, is_own)) is None:
            return None
        pairs.append((signature.kwarg.arg, rest))
    elif others:
        return None
    complete = {*dict(pairs), *defaults(signature)} == set(callee.parameters)
    return pairs if complete else None


def _is_inert(keyword: ast.keyword) -> bool:
    return isinstance(keyword.value, ast.Constant)


def _gather(
    callee: Function, own: ast.arg, keywords: list[ast.keyword], is_own: bool
) -> ast.expr | None:
    if all(keyword.arg for keyword in keywords):
        return ast.Dict([ast.Constant(k.arg) for k in keywords], [k.value for k in keywords])
    if not is_own or len(keywords) > 1 or not is_name(keywords[0].value, own.arg):
        return None
    # `**kwargs` can be passed on as it is only if nothing can have changed or kept it.
    users = (callee.module.scopes.parents[use] for use in uses(callee.body, own.arg))
    return keywords[0].value if all(map(_only_reads_mapping, users)) else None


def _only_reads_mapping(user: ast.AST) -> bool:
    match user:
        case ast.keyword(arg=None) | ast.Subscript(ctx=ast.Load()) | ast.Attribute(attr="get"):
            return True
    return False


def explicit_arguments(call: Recur) -> list[ast.expr]:
    """The positional arguments of a recursive call, with the receiver that a method is bound to."""
    reference = call.reference
    callee = reference.callee
    bound = callee.is_class_method or reference.through in ("self", "object")
    if not (callee.receiver and bound):
        return call.args
    if reference.through == "self" and callee.is_class_method == reference.caller.is_class_method:
        return [ast.Name(reference.caller.receiver or "", ast.Load()), *call.args]
    if isinstance(call.func, ast.Attribute) and hasattr(call.func, "is_tested"):
        return [call.func.value, *call.args]
    return [ast.Attribute(call.func, "__self__", ast.Load()), *call.args]


def passed(call: Recur) -> Pairs | None:
    """`match_arguments` for a recursive call."""
    callee = call.reference.callee
    is_own = callee is call.reference.caller
    return match_arguments(callee, explicit_arguments(call), call.keywords, is_own)

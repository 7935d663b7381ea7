"""A recursive call as an assignment to the parameters."""

import ast
from collections.abc import Collection, Mapping, Sequence

from ..analysis.functions import Function
from ..analysis.marks import Recur
from ..analysis.signatures import Pairs, defaults, explicit_arguments, passed
from ..model.refusal import Refusal
from ..syntax.nodes import make
from ..syntax.templates import assign, code, expr, name, number, pack
from ..syntax.tree import Block, is_literal, is_name, parameters, rebuild, replace
from ..syntax.variables import read
from .attempt import Attempt


def rebind(
    attempt: Attempt,
    call: Recur,
    names: Mapping[str, str] | None = None,
    skip: Collection[str] = (),
) -> Block:
    """The statements that start the level that `call` asks for.

    `names` renames parameters, and those in `skip` are not assigned.
    """
    callee, names = call.reference.callee, names or {}
    pairs = passed(call)
    if pairs is None:
        targets = [names.get(parameter, parameter) for parameter in callee.parameters]
        return _bind_at_run_time(attempt, call, targets) + deeper(attempt)
    omitted = [parameter for parameter in callee.parameters if parameter not in dict(pairs)]
    pairs += [(p, default_value(callee, p, attempt.subject.members)) for p in omitted]
    return assign_all(
        attempt, [(names.get(p, p), v) for p, v in pairs if p not in skip], call
    ) + deeper(attempt)


def deeper(attempt: Attempt) -> Block:
    """Count one more level, if there is a limit."""
    if not attempt.depth:
        return []
    return code("DEPTH += 1", DEPTH=attempt.depth) + depth_check(attempt)


def depth_check(attempt: Attempt) -> Block:
    """Raise `RecursionError` if the count of levels is past the limit."""
    if not attempt.depth:
        return []
    return code(
        "if DEPTH > LIMIT: raise ERROR('maximum recursion depth exceeded')",
        DEPTH=attempt.depth,
        LIMIT=number(attempt.options.max_depth or 0),
        ERROR=attempt.namer.builtin("RecursionError"),
    )


def assign_all(attempt: Attempt, pairs: Pairs, origin: ast.AST | None = None) -> Block:
    """Assign all at once, in separate statements where that comes to the same."""
    captures = attempt.facts.captures
    # A later value may call an inner function that assigns a variable which is passed as it is.
    pairs = [(t, value) for t, value in pairs if not is_name(value, t) or t in captures.shared]
    out: Block = []
    while pairs:
        # A mere shuffle of variables reads best as one statement.
        size = len(pairs) if all(isinstance(value, ast.Name) for _, value in pairs) else 1
        while True:
            later = read([value for _, value in pairs[size:]])
            later = later.union(*(captures.helpers.get(helper, ()) for helper in later))
            if not later & {target for target, _ in pairs[:size]}:
                break
            size += 1
        group, pairs = pairs[:size], pairs[size:]
        out += assign(pack([target for target, _ in group]), pack([v for _, v in group]), origin)
    return out


def default_value(
    function: Function, parameter: str, users: Sequence[Function], itself: ast.expr | None = None
) -> ast.expr:
    """An expression for the very object that was made when `function` was defined.

    It works inside each of `users`. `itself` is the function, where its usual name will not do.
    """
    signature = function.node.args
    value = defaults(signature)[parameter]
    if is_literal(value):
        return value
    if isinstance(value, ast.Name) and (function.binder(value.id) or function.external(value)):
        home = function.outer.resolve(value.id)
        settled = not home or not function.module.scopes.loops_around(
            home.bindings[function.scope.mangle(value.id)][0]
        )
        if settled and all(home is user.scope.resolve(value.id) for user in users):
            return value
    itself = itself or function_object(function, users)
    itself = expr("F.__wrapped__", F=itself) if function.is_cached else itself
    if parameter in [p.arg for p in signature.kwonlyargs]:
        key = ast.Constant(function.scope.mangle(parameter))
        return expr("F.__kwdefaults__[KEY]", F=itself, KEY=key)
    return expr("F.__defaults__[INDEX]", F=itself, INDEX=number(signature.defaults.index(value)))


def function_object(function: Function, users: Sequence[Function]) -> ast.expr:
    """An expression that gives the function itself inside each of `users`."""
    own = function.node.name
    if not function.owner:
        home = function.outer.resolve(own)
        if any(user.scope.resolve(own) not in (home, None) for user in users):
            raise Refusal(f"the name {own} is shadowed", function.node)
        return name(own)
    found = expr("OWNER.NAME", OWNER=class_object(function.owner, users), NAME=own)
    return expr("METHOD.__func__", METHOD=found) if function.is_class_method else found


def class_object(owner: ast.ClassDef, users: Sequence[Function]) -> ast.expr:
    """An expression that gives a class inside each of `users`, which are in its body."""
    by_name = all(user.binder(owner.name) is owner for user in users)
    looped = users[0].module.scopes.loops_around(owner)
    # An enum, a base's hook, a descriptor or a decorator may call before the class has its name.
    early = any("Enum" in ast.unparse(base) or "Flag" in ast.unparse(base) for base in owner.bases)
    members = users[0].module.members
    early |= "__set_name__" in members or bool(owner.bases and "__init_subclass__" in members)
    if owner.keywords or owner.decorator_list or not has_plain_bases(owner, users[0]):
        early |= any(user.is_class_method or not user.receiver for user in users)
    return name(owner.name if by_name and not looped and not early else "__class__")


def has_plain_bases(owner: ast.ClassDef, method: Function) -> bool:
    """Whether the bases of a class are known to leave it and its instances as they are."""
    bases = (base.value if isinstance(base, ast.Subscript) else base for base in owner.bases)
    return all(method.external(base) in ("object", "abc.ABC", "typing.Generic") for base in bases)


def bare_signature(
    function: Function, users: Sequence[Function], itself: ast.expr | None = None
) -> ast.arguments:
    """The signature without annotations, for another function with the same defaults."""
    signature = function.node.args
    values = {
        old: default_value(function, parameter, users, itself)
        for parameter, old in defaults(signature).items()
    }
    plain = {old: ast.arg(old.arg) for old in parameters(signature)}
    return rebuild(signature, lambda part: values.get(part) or plain[part])


def _bind_at_run_time(attempt: Attempt, call: Recur, targets: list[str]) -> Block:
    """Let Python match the arguments, in a function that only hands them back."""
    callee = call.reference.callee
    found = [s for s in attempt.prologue if getattr(s, "binds", None) is callee]
    if not found:
        template = "def NAME(): return VALUES"
        (binder,) = code(template, NAME=attempt.namer.fresh("bind"), VALUES=pack(callee.parameters))
        found = [
            replace(binder, args=bare_signature(callee, attempt.subject.members), binds=callee)
        ]
        attempt.prologue += found
    assert isinstance(found[0], ast.FunctionDef)
    arguments = {"args": explicit_arguments(call), "keywords": call.keywords}
    value = make(ast.Call, func=name(found[0].name), **arguments)
    if not targets:
        return code("VALUE", call, VALUE=value)
    return assign(pack(targets), value, call)


def as_original(function: Function, given: Mapping[str, ast.expr]) -> ast.expr:
    """For an invariant: a call of the function on its parameters, or on those `given`."""
    signature = function.node.args

    def value(parameter: ast.arg) -> ast.expr:
        return given.get(parameter.arg) or name(parameter.arg)

    args = [*map(value, signature.posonlyargs + signature.args)]
    args += [ast.Starred(value(signature.vararg), ast.Load())] if signature.vararg else []
    keywords = [ast.keyword(function.scope.mangle(p.arg), value(p)) for p in signature.kwonlyargs]
    keywords += [ast.keyword(None, value(signature.kwarg))] if signature.kwarg else []
    call = make(ast.Call, func=_path(function), args=args, keywords=keywords, is_original=True)
    return ast.Await(call) if function.is_async and not function.is_generator else call


def _path(function: Function) -> ast.expr:
    if not function.owner:
        return name(function.node.name)
    path, scope = [function.node.name], function.scope.parent
    while scope and isinstance(scope.node, ast.ClassDef):
        path, scope = [scope.node.name, *path], scope.parent
    path += ["__func__"] if function.is_class_method else ["fget"] if function.is_property else []
    return expr(".".join(path))

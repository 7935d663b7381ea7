"""A cached function that is called with the arguments of a call that is still running.

The cache then keeps the inner result until the outer one replaces it. A loop reaches the cache only
by calling the function, which cannot replace an entry. Such a call ends only if the function takes
another branch the second time, as a search that marks the nodes on its path does.
"""

import ast

from ...analysis.bounds import shift
from ...analysis.functions import Function
from ...analysis.marks import Recur
from ...analysis.signatures import passed
from ...model.refusal import Refusal
from ...syntax.tree import Block, find, walk
from ...syntax.variables import binds, read, written

_MUTATORS = frozenset(
    "add append appendleft clear discard extend insert pop popitem popleft remove setdefault "
    "update".split()
)


def require_no_reentry(cached: Function, members: list[Function], calls: list[Recur]) -> None:
    """Refuse if the group branches on something that it changes, and its arguments may repeat."""
    if any(_moves_one_way(parameter, members, calls) for parameter in cached.parameters):
        return
    helpers = [m.helper(call.func) for m in members for call in find(m.body, ast.Call)]
    used = {node.attr for member in members for node in find(member.body, ast.Attribute)}
    methods = [m for name in sorted(used) for m in cached.module.methods.get(name, [])]
    functions = list(dict.fromkeys([*members, *filter(None, helpers), *methods]))
    changed = {name for function in functions for name in _changed(function)}
    for function in functions:
        # What a helper returns may decide its caller's path.
        answers = [] if function in members else find(function.body, ast.Return)
        for test in [*_tests(function.body), *(r.value for r in answers if r.value)]:
            if state := _sources(function.body, test) & changed:
                raise Refusal(
                    f"it branches on {min(state).lstrip('.')}, which it changes, so a call may "
                    "meet its own arguments again, and a loop cannot replace a cached result",
                    test,
                )


def _moves_one_way(parameter: str, members: list[Function], calls: list[Recur]) -> bool:
    values = [dict(passed(call) or []).get(parameter) for call in calls]
    amounts = [
        _least_step(call.reference.caller, value, parameter) if value else 0
        for call, value in zip(calls, values, strict=True)
    ]
    steady = not any(parameter in written(member.body) for member in members)
    return steady and (all(n < 0 for n in amounts) or all(n > 0 for n in amounts))


def _least_step(caller: Function, value: ast.expr, parameter: str) -> int:
    """How far the value is sure to be from the parameter, as `n - 1` or `i in range(n)` is."""
    if (amount := shift(value, parameter)) is not None:
        return amount
    variable = value.left if isinstance(value, ast.BinOp) else value
    if not isinstance(variable, ast.Name) or (amount := shift(value, variable.id)) is None:
        return 0
    scopes = caller.module.scopes
    binders = scopes.around(variable).binders(variable.id) if variable in scopes.parents else []
    source = getattr(scopes.parents[binders[0]], "iter", None) if len(binders) == 1 else None
    if not isinstance(source, ast.Call) or caller.external(source.func) != "range":
        return 0
    if len(source.args) > 2 or parameter in caller.inner_names:
        return 0
    *start, stop = (shift(bound, parameter) for bound in source.args)
    if stop is not None and stop - 1 + amount < 0:
        return -1
    return 1 if start and start[0] is not None and start[0] + amount > 0 else 0


def _changed(function: Function) -> set[str]:
    """The variables that outlive a call and that the function evidently changes."""
    outer = function.scope.globals | function.scope.nonlocals
    found: set[str] = set()
    for node in walk(function.body):
        is_stored = not isinstance(getattr(node, "ctx", None), ast.Load)
        changes = is_stored or getattr(node, "attr", "") in _MUTATORS
        if binds(node) in outer:
            found.add(binds(node) or "")
        elif changes and isinstance(node, ast.Attribute | ast.Subscript):
            found.add(_root(node if is_stored and isinstance(node, ast.Attribute) else node.value))
    for statement in find(function.body, ast.Assign):
        if written(statement) & found and not isinstance(statement.value, ast.Call):
            found.add(_root(statement.value))
    return found - {""} - (function.locals - set(function.parameters))


def _root(node: ast.AST) -> str:
    """The variable or `.attribute` that holds a collection."""
    while isinstance(node, ast.Subscript):
        node = node.value
    return f".{node.attr}" if isinstance(node, ast.Attribute) else getattr(node, "id", "")


def _tests(body: Block) -> list[ast.expr]:
    """What decides the path. A test that only raises leaves nothing in the cache."""
    found: list[ast.expr] = []
    for node in walk(body):
        if isinstance(node, ast.If | ast.IfExp | ast.While):
            raises = isinstance(node, ast.If) and isinstance(node.body[0], ast.Raise)
            found += [] if raises else [node.test]
        elif isinstance(node, ast.For | ast.comprehension):
            found += [node.iter, *getattr(node, "ifs", [])]
        elif isinstance(node, ast.BoolOp):
            found += node.values[:-1]
        elif isinstance(node, ast.Try) and node.handlers:
            found += [n for n in find(node.body, ast.Attribute) if n.attr in ("pop", "remove")]
        elif isinstance(node, ast.Match):
            found.append(node.subject)
    return found


def _sources(body: Block, test: ast.expr) -> set[str]:
    """The variables and attributes that a test reads, itself or through an assignment."""
    parts = [test, *(s.value for s in find(body, ast.Assign) if written(s) & read(test))]
    return read(parts) | {_root(node) for node in find(parts, ast.Attribute)}

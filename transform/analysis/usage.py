"""How a recursive reference is run, and whether a loop can take that over."""

import ast
from itertools import pairwise

from ..model.refusal import Refusal
from ..syntax.blocks import loop_exits
from ..syntax.parts import has_star
from ..syntax.tree import FUNCTIONS, brief, find, has, integer, parameters, uses, walk
from ..syntax.variables import captured, own_names
from .consumers import UNROLLED, consumer, is_drained
from .functions import Function
from .marks import Mode
from .references import Reference
from .suspension import has_driver, has_guarded_yield, may_raise_stop


def mode_of(reference: Reference) -> Mode:
    """How the call is run. Raises `Refusal` if other code runs it, at a time of its choosing."""
    caller, node = reference.caller, reference.node
    parents = caller.module.scopes.parents
    call = parents[node]
    mode: Mode = "call"
    is_simple = isinstance(getattr(node, "value", node), ast.Name)  # `f` or `obj.f`
    if isinstance(call, ast.Call) and call.func is node:
        mode = _consumption(reference, call)
    elif reference.callee.is_lazy or not (is_simple and is_unrolled_map(caller, call, node)):
        raise Refusal(f"{brief(node)} is handed to other code, which makes the call", node)
    around = caller.module.scopes.path(node, caller.node)
    for inner, outer in pairwise(around):
        if isinstance(outer, ast.ClassDef):
            raise Refusal(f"the call {brief(call)} is made in a class body", node)
        if isinstance(outer, FUNCTIONS):
            raise Refusal(f"the call {brief(call)} is made in the heading of {outer.name}", node)
        if isinstance(outer, ast.Lambda) and not is_unrolled_map(caller, parents[outer], outer):
            raise Refusal(f"the call {brief(call)} is made by a lambda", node)
        if isinstance(outer, ast.GeneratorExp) and not _is_unrolled(caller, outer):
            first = outer.generators[0]
            if inner is not first or first.iter not in around or _feeds(caller, first.iter, around):
                why = f"the call {brief(call)} is in a generator expression that other code runs"
                raise Refusal(why, node)
    return mode


def _feeds(caller: Function, iterable: ast.expr, around: list[ast.AST]) -> bool:
    """Whether the call inside `iterable` runs only as the items are taken."""
    called = getattr(iterable, "func", None)
    is_map = called is not None and caller.external(called) == "map"
    is_own_generator = called is around[0] and caller.is_generator
    return isinstance(iterable, ast.GeneratorExp) or is_map or is_own_generator


def _consumption(reference: Reference, call: ast.Call) -> Mode:
    caller, callee = reference.caller, reference.callee
    user = caller.module.scopes.parents[call]
    if caller.is_async and not callee.is_async:
        raise Refusal(f"the call {brief(call)} leaves the coroutines", call)
    if not callee.is_lazy:
        return "call"
    if not callee.is_generator:
        if isinstance(user, ast.Await):
            return "await"
        takers = takers_of(caller, call)
        if takers and all(isinstance(taker, ast.Await) for taker in takers):
            return "hold"
        raise Refusal(f"{brief(call)} is a coroutine that other code runs", call)
    if callee.is_async:
        asynchronous = isinstance(user, ast.AsyncFor) or getattr(user, "is_async", False)
        if asynchronous and getattr(user, "iter", None) is call:
            return "pull"
    elif isinstance(user, ast.YieldFrom):
        return "delegate"
    elif _is_unrolled(caller, call):
        return "pull"
    elif _is_held(reference, call):
        return "hold"
    raise Refusal(f"{brief(call)} is a generator that other code runs", call)


def _is_held(reference: Reference, call: ast.Call) -> bool:
    """Whether the generator only waits for the caller's own `yield from`, or for one `for`."""
    scopes = reference.caller.module.scopes
    takers = takers_of(reference.caller, call)
    if len(takers) == 1 and isinstance(takers[0], ast.For):
        # A loop that is left early drops the frames, so nothing may resume them or wait in them.
        return not scopes.loops_around(takers[0]) and not has_guarded_yield(reference.callee)
    return bool(takers) and all(isinstance(taker, ast.YieldFrom) for taker in takers)


def takers_of(function: Function, value: ast.AST) -> list[ast.AST]:
    """The nodes that get a value, through conditional expressions and one local variable."""
    parents = function.module.scopes.parents
    user = parents[value]
    while isinstance(user, ast.IfExp) and value is not user.test:
        value, user = user, parents[user]
    if not isinstance(user, ast.Assign):
        return [user] if isinstance(user, ast.YieldFrom | ast.Await) else []
    target, *others = user.targets
    if others or not isinstance(target, ast.Name) or target.id not in function.locals:
        return []
    mentions = uses(function.body, target.id)
    if not set(mentions) <= set(walk(function.body)):
        return []
    return [
        parents[use]
        for use in mentions
        if not isinstance(use.ctx, ast.Store) or isinstance(parents[use], ast.AugAssign)
    ]


def _is_unrolled(function: Function, iterator: ast.AST, is_nested: bool = False) -> bool:
    """Whether what uses the iterator up can be written as a `for` statement.

    It `is_nested` if that will take several loops, one inside another.
    """
    parents = function.module.scopes.parents
    user = parents[iterator]
    clauses = getattr(iterator, "generators", [])
    if clauses and (has(iterator, ast.Await) or any(clause.is_async for clause in clauses)):
        return False
    is_nested |= len(clauses) > 1
    is_map = isinstance(iterator, ast.Call) and function.external(iterator.func) == "map"
    # Joined with the code that takes its items, it could not tell whose StopIteration it saw.
    joins = not (clauses or is_map or is_nested) or not may_raise_stop(function)
    if isinstance(user, ast.For):
        leaves = user.orelse or loop_exits(user.body, ast.Break)
        return joins and user.iter is iterator and not (is_nested and leaves)
    if isinstance(user, ast.comprehension):
        return joins and user.iter is iterator and not is_nested and not user.is_async
    if isinstance(user, ast.YieldFrom):
        return joins and bool(clauses) and isinstance(parents[user], ast.Expr)
    if isinstance(user, ast.Starred):
        return True
    if is_counted(function, user):
        return joins and not is_nested
    if is_flattened(function, user):
        is_joinable = bool(clauses or is_map) and not may_raise_stop(function)
        return is_joinable and _is_unrolled(function, user, is_nested=True)
    return consumer(function, user, iterator) in UNROLLED and _is_plain_call(user)


def is_counted(function: Function, call: ast.AST) -> bool:
    """Whether `call` is `enumerate(items)`, or starts at a literal, in a `for` statement."""
    if not isinstance(call, ast.Call) or function.external(call.func) != "enumerate":
        return False
    start = [*call.args[1:], *(k.value for k in call.keywords if k.arg == "start")]
    plain = len(call.args) + len(call.keywords) == 1 + len(start) <= 2
    loop = function.module.scopes.parents.get(call)
    return plain and None not in map(integer, start) and isinstance(loop, ast.For)


def is_flattened(function: Function, call: ast.AST) -> bool:
    """Whether `call` is `chain.from_iterable(items)`."""
    if not isinstance(call, ast.Call) or len(call.args) != 1 or call.keywords:
        return False
    return function.external(call.func) == "itertools.chain.from_iterable"


def _is_plain_call(call: ast.AST) -> bool:
    assert isinstance(call, ast.Call)
    return not has_star(call.args) and all(keyword.arg for keyword in call.keywords)


def is_unrolled_map(function: Function, call: ast.AST, mapped: ast.AST) -> bool:
    """Whether `call` is `map(mapped, ...)`, and is used up on the spot."""
    if not isinstance(call, ast.Call) or function.external(call.func) != "map":
        return False
    if call.keywords or len(call.args) < 2 or call.args[0] is not mapped:
        return False
    if isinstance(mapped, ast.Lambda) and not is_plain_lambda(function, mapped, len(call.args) - 1):
        return False
    return _is_plain_call(call) and _is_unrolled(function, call)


def is_plain_lambda(function: Function, node: ast.Lambda, count: int) -> bool:
    """Whether the lambda's body can be written out in a loop that assigns its `count` parameters.

    The rounds of a loop share their variables, so no closure may outlive one.
    """
    own, parents = node.args.args, function.module.scopes.parents
    if parameters(node.args) != own or node.args.defaults or len(own) != count:
        return False
    if has(node.body, ast.NamedExpr, ast.Yield, ast.YieldFrom, ast.Lambda):
        return False
    generators = find(node.body, ast.GeneratorExp)
    closures = [g for g in generators if any(name.id in own_names(node) for name in captured(g))]
    return all(is_drained(function, parents[closure], closure) for closure in closures)


def is_driven(reference: Reference) -> bool:
    """Whether the call uses no stack: it only makes a frame for a trampoline, or asks a cache."""
    callee = reference.callee
    if callee.is_cached:
        return reference.caller is callee and _leaves_a_message(callee, reference.node)
    if not callee.is_lazy:
        return False
    user = callee.module.scopes.parents.get(callee.module.scopes.parents[reference.node])
    if isinstance(user, (ast.Await, ast.YieldFrom, ast.For, ast.AsyncFor, ast.comprehension)):
        return False
    if isinstance(user, ast.Yield):
        return True
    is_kept = isinstance(user, ast.Tuple | ast.List | ast.Return | ast.Assign)
    is_passed = isinstance(user, ast.Call) and not reference.caller.external(user.func)
    return (is_kept or is_passed) and has_driver(callee.outer.node)


def _leaves_a_message(function: Function, call: ast.AST) -> bool:
    """Whether the call is one that `frames.caches` writes, which the body answers at once."""
    attempt = next((n for n in function.module.scopes.ancestors(call) if isinstance(n, ast.Try)), 0)
    is_message = isinstance(attempt, ast.Try) and "['result'] = [" in brief(attempt.body[0])
    return is_message and any(n.attr == "_inbox" for n in find(function.body, ast.Attribute))

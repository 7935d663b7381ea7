"""One loop for a larger group of tail calls, in a function that each member calls.

def f(x): return _f_loop("f", x=x)
"""

import ast
from collections.abc import Callable

from ...analysis.detours import require_no_deeper
from ...analysis.functions import Function
from ...loops.attempt import Attempt
from ...loops.beside import as_static, name_beside, seen_beside
from ...loops.polish.tidy import tidy
from ...lower.calls import declarations
from ...model.refusal import Refusal
from ...model.rewrite import Draft, Rewrite
from ...syntax.templates import code, define
from ...syntax.tree import YIELDS, Block, has
from .merge import Merged, Parts


def shared_loop(
    attempt: Attempt, parts: Parts, steps: Callable[[], list[Draft]]
) -> dict[Function, Rewrite]:
    """Each member calls the loop, which stands after the function that `attempt` is at."""
    first, subject = attempt.function, attempt.subject
    if first.is_async and first.is_generator:
        raise Refusal("an asynchronous generator cannot hand over to another", first.node)
    if first.module.scopes.parents[first.node] is not first.outer.node:
        raise Refusal(f"{first.name} may not be defined when the others are", first.node)
    require_no_deeper(subject.references, subject.detours, lambda _: 2)
    merged = Merged(attempt, parts, is_shared=True)
    name = name_beside(first, f"{first.node.name.strip('_')}_loop")
    loop = as_static(first, _definition(attempt, parts, merged, name))
    return {
        function: Rewrite(
            _entry(function, merged, seen_beside(subject.members, name)),
            "constant",
            steps,
            beside=[loop] if function is first else [],
        )
        for function in subject.targets
    }


def _definition(attempt: Attempt, parts: Parts, merged: Merged, name: str) -> ast.stmt:
    first, body = attempt.function, tidy(attempt, merged.loop())
    if has(body, *YIELDS) != first.is_generator:
        raise Refusal("its only `yield` is never reached", first.node)
    start = code("DEPTH = 1", DEPTH=attempt.depth) if attempt.depth else []
    body = declarations(*parts) + attempt.prologue + start + body
    taken = dict.fromkeys(merged.names[m].get(p, p) for m in parts for p in m.parameters)
    args = [ast.arg(each) for each in [merged.states.variable, *taken]]
    signature = ast.arguments([], args, None, [], [], None, [ast.Constant(None)] * len(taken))
    kind = ast.AsyncFunctionDef if first.is_async else ast.FunctionDef
    return define(kind, name, signature, attempt.namer.imports(body) + body)


def _entry(function: Function, merged: Merged, loop: ast.expr) -> Block:
    names = merged.names[function]
    keywords = [
        ast.keyword(function.scope.mangle(names.get(p, p)), ast.Name(p, ast.Load()))
        for p in function.parameters
    ]
    run = "await " if function.is_async else "yield from " if function.is_generator else ""
    return code(
        f"return ({run}CALL)", CALL=ast.Call(loop, [merged.states.label(function)], keywords)
    )

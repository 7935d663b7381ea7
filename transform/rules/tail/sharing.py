"""One loop for a larger group of tail calls, in a function that each member calls.

def f(x): return _f_loop("f", x=x)
"""

import ast

from ...analysis.detours import require_no_deeper
from ...loops.attempt import Subject
from ...loops.beside import as_static, name_beside, seen_beside
from ...loops.polish.tidy import tidy
from ...lower.calls import declarations
from ...model.refusal import Refusal
from ...syntax.templates import code, define
from ...syntax.tree import YIELDS, Block, has
from .merge import Merged, Parts


class SharedLoop:
    """Made for the first member, whose rewrite gets the loop beside it."""

    def __init__(self, subject: Subject, parts: Parts) -> None:
        first = self._first = subject.function
        if first.is_async and first.is_generator:
            raise Refusal("an asynchronous generator cannot hand over to another", first.node)
        if first.module.scopes.parents[first.node] is not first.outer.node:
            raise Refusal(f"{first.name} may not be defined when the others are", first.node)
        require_no_deeper(subject.references, subject.detours, lambda _: 2)
        self._merged = merged = Merged(subject, parts, is_shared=True)
        self._name = name_beside(first, f"{first.node.name.strip('_')}_loop")
        body = tidy(subject, merged.loop())
        if has(body, *YIELDS) != first.is_generator:
            raise Refusal("its only `yield` is never reached", first.node)
        start = code("DEPTH = 1", DEPTH=subject.depth) if subject.depth else []
        body = declarations(*parts) + subject.prologue + start + body
        taken = dict.fromkeys(merged.names[m].get(p, p) for m in parts for p in m.parameters)
        args = [ast.arg(each) for each in [merged.state, *taken]]
        signature = ast.arguments([], args, None, [], [], None, [ast.Constant(None)] * len(taken))
        kind = ast.AsyncFunctionDef if first.is_async else ast.FunctionDef
        subject.siblings = [as_static(first, define(kind, self._name, signature, body))]

    def entry(self, subject: Subject) -> Block:
        """A member's new body."""
        function, names = subject.function, self._merged.names[subject.function]
        subject.is_wrapper, subject.is_moved = True, function is not self._first
        keywords = [
            ast.keyword(function.scope.mangle(names.get(p, p)), ast.Name(p, ast.Load()))
            for p in function.parameters
        ]
        loop = seen_beside(subject.members, self._name)
        call = ast.Call(loop, [self._merged.label(function)], keywords)
        run = "await " if function.is_async else "yield from " if function.is_generator else ""
        return code(f"return ({run}CALL)", CALL=call)

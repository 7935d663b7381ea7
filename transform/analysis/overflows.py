"""Code that counts on `RecursionError`, as a guard against cycles does."""

import ast
import re
from collections.abc import Iterator

from transform.analysis.functions import Function, Module
from transform.analysis.reach import Reach
from transform.syntax.tree import TRIES, WITHS, YIELDS, has, walk

#: Source without this has no such code.
SIGN = re.compile("[Rr]ecursion")


def guarded_code(module: Module) -> Iterator[tuple[ast.AST, list[ast.AST]]]:
    """Each place that handles the error, with the code that it watches."""
    if not SIGN.search(module.source):
        return
    nodes = list(module.scopes.parents)
    managers: set[ast.AST] = set()
    for node in nodes:
        for handler in node.handlers if isinstance(node, TRIES) else ():
            assert isinstance(node, TRIES)
            if handler.type and _is_for_overflow(module, handler.type, handler):
                yield handler, [*node.body]
                if has(node.body, *YIELDS):
                    managers.add(module.scopes.around(node).node)
    for node in nodes:
        for item in node.items if isinstance(node, WITHS) else ():
            assert isinstance(node, WITHS)
            origins = module.flow.origins(item.context_expr, module.scopes.around(node))
            if _is_told(module, item.context_expr) or managers and managers & set(origins):
                yield node, [*node.body]
        # As in `assertRaises(RecursionError, f, x)`.
        if isinstance(node, ast.Call) and _is_told(module, node) and node.args[1:]:
            yield node, [*node.args[1:]]


def _is_told(module: Module, call: ast.expr) -> bool:
    """Whether a call is given the error, other than to test for it."""
    if not isinstance(call, ast.Call) or ast.unparse(call.func) in ("isinstance", "issubclass"):
        return False
    spelled = [part for arg in call.args for part in getattr(arg, "elts", [arg])]
    return any(getattr(part, "id", "") == "RecursionError" for part in spelled)


def _is_for_overflow(module: Module, caught: ast.expr, handler: ast.AST) -> bool:
    scope = module.scopes.around(caught)
    names = {getattr(n, "id", getattr(n, "attr", "")) for n in module.flow.origins(caught, scope)}
    # A broader handler counts if it tells this error from the others.
    is_singled_out = any(
        SIGN.search(str(getattr(n, "id", n.value if isinstance(n, ast.Constant) else "")))
        for n in walk(handler)
    )
    return (
        "RecursionError" in names or bool(names & {"RuntimeError", "Exception"}) and is_singled_out
    )


def guarded_functions(module: Module) -> dict[Function, ast.AST]:
    """The functions that may run under such a handler, each with the first of them."""
    found: dict[Function, ast.AST] = {}
    reach = Reach(module, broad=True)
    for handler, code in guarded_code(module):
        todo = reach.within(code)
        while todo:
            if (function := todo.pop()[1]) and function not in found:
                found[function] = handler
                todo += reach.edges(function)
    return found

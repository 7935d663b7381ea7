"""Code that counts on `RecursionError`, as a guard against cycles does."""

import ast
import re
from collections.abc import Iterable, Iterator

from ..syntax.tree import FUNCTIONS, TRIES, WITHS, YIELDS, find, has, last_name
from ..syntax.variables import read, written
from .functions import Function, Module
from .reach import Reach

_ERROR = "RecursionError"
#: Text by which a broader handler shows that it is meant for this error.
_MEANT = {
    "RuntimeError": re.compile("recurs|circular|cycl", re.IGNORECASE),
    "Exception": re.compile("maximum recursion|recursion depth"),
    "BaseException": re.compile("maximum recursion|recursion depth"),
}
_WATCHING = {*TRIES, *WITHS, *FUNCTIONS, ast.Call}
_TESTS = ("isinstance", "issubclass")


def guarded_code(module: Module) -> Iterator[tuple[ast.AST, list[ast.AST]]]:
    """Each place that handles the error, with the code that it watches."""
    if not re.search("[Rr]ecursion|RuntimeError", module.source):
        return
    scopes = module.scopes
    nodes = [node for node in scopes.parents if type(node) in _WATCHING]
    #: The context managers that handle it.
    managers: set[ast.AST | None] = {
        method.owner for method in module.methods.get("__exit__", []) if _ERROR in read(method.body)
    }
    for node in (each for each in nodes if isinstance(each, TRIES)):
        for handler in node.handlers:
            if _is_for_overflow(module, handler):
                yield handler, [*node.body, *_put_off(module, node)]
                managers.update([scopes.around(node).node] if has(node.body, *YIELDS) else [])

    def is_manager(value: ast.expr) -> bool:
        origins = module.flow.origins(value, scopes.around(value)) if managers else ()
        return _is_told(module, value) or not managers.isdisjoint(origins)

    for each in nodes:
        match each:
            case ast.With(items) | ast.AsyncWith(items):
                if any(is_manager(item.context_expr) for item in items):
                    yield each, [*each.body]
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                if any(map(is_manager, each.decorator_list)):
                    yield each, [*each.body]
            case ast.Call(args=[first, *rest]) if rest and _ERROR in read(first):
                if _is_told(module, each):  # as in `assertRaises(RecursionError, f, x)`
                    yield each, [*rest]


def _names(module: Module, value: ast.expr) -> set[str]:
    origins = module.flow.origins(value, module.scopes.around(value))
    return {last_name(node) for node in origins}


def _is_told(module: Module, call: ast.expr) -> bool:
    """Whether a call is given the error, other than to test for it."""
    if not isinstance(call, ast.Call) or ast.unparse(call.func) in _TESTS:
        return False
    return _ERROR in module.source and any(_ERROR in _names(module, arg) for arg in call.args)


def _is_for_overflow(module: Module, handler: ast.ExceptHandler) -> bool:
    names = _names(module, handler.type) if handler.type else {"BaseException"}
    texts = [str(node.value) for node in find(handler.body, ast.Constant)]
    broader = [_MEANT[name] for name in names.intersection(_MEANT)]
    is_meant = any(pattern.search(text) for pattern in broader for text in texts)
    return _ERROR in names or is_meant or bool(broader and _ERROR in read(handler.body))


def _put_off(module: Module, attempt: ast.Try | ast.TryStar) -> list[ast.AST]:
    """What is set up before a `try` and may run inside it, as a generator or a future does."""
    scope, found = module.scopes.around(attempt), list[ast.AST]()
    for statement in find(vars(scope.node)["body"], ast.Assign):
        value = statement.value
        callees = module.functions_named(getattr(value, "func", None), scope)
        is_eager = any(not callee.is_lazy for callee in callees)
        if written(statement) & read(attempt.body) and not is_eager:
            found += [value] if isinstance(value, ast.Call | ast.GeneratorExp) else []
    return found


def guarded_functions(module: Module) -> dict[Function, ast.AST]:
    """The functions that may run under such a handler, each with the first of them."""
    return run_under(module, guarded_code(module))


def run_under(
    module: Module, places: Iterable[tuple[ast.AST, list[ast.AST]]]
) -> dict[Function, ast.AST]:
    """The functions that the code of these handlers may run, each with the first handler."""
    found: dict[Function, ast.AST] = {}
    reach = Reach(module, broad=True)
    for handler, code in places:
        todo = reach.within(code)
        while todo:
            if (function := todo.pop()[1]) and function not in found:
                found[function] = handler
                todo += reach.edges(function)
    return found

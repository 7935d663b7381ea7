"""What keeps every rule away from a function."""

import ast
from itertools import pairwise

from ..model.refusal import Refusal
from ..syntax.blocks import ends
from ..syntax.tree import LOOPS, brief, find, has, is_name, uses, walk
from ..syntax.variables import read, written
from .functions import Function
from .rebinding import check_name
from .references import Reference

_TRANSPARENT = frozenset(
    "abc.abstractmethod classmethod staticmethod typing.final typing.no_type_check typing.override "
    "typing_extensions.final typing_extensions.override".split()
)
_CLASS_DECORATORS = frozenset(
    "attr.define attr.frozen attr.s attrs.define attrs.frozen dataclasses.dataclass enum.unique "
    "functools.total_ordering typing.final typing.runtime_checkable".split()
)
_ABC = "abc.ABCMeta"
_CLASS_MAKERS = {"__new__", "__init__", "__prepare__", "__getattribute__", "mro"}
_EXCEPTION_READERS = frozenset(
    "sys.exc_info sys.exception traceback.format_exc traceback.print_exc".split()
)
_FRAME_READERS = frozenset("inspect.currentframe inspect.stack locals sys._getframe".split())
#: These read the caller's variables unless they are given this many arguments.
_SCOPE_ARGUMENT: dict[str | None, int] = {"eval": 2, "exec": 2, "vars": 1, "dir": 1}


def calls_from_handlers(references: list[Reference]) -> bool:
    """Whether some call is made while an exception may be being handled."""
    return any(_is_in_handler(reference.caller, reference.node) for reference in references)


def check_function(function: Function, references: list[Reference], from_handlers: bool) -> None:
    """Raise `Refusal` if no loop could keep the promise. `references` are its recursion's."""
    _check_decorators(function)
    if function.owner:
        _check_class(function, function.owner)
    check_name(function, [r for r in references if r.callee is function])
    _check_body(function)
    if from_handlers:
        _check_handled_exception(function)
    if any(r.caller is not r.callee for r in references):
        _check_type_parameters(function)


def _check_decorators(function: Function) -> None:
    for decorator, name in zip(function.node.decorator_list, function.decorators, strict=True):
        if decorator is function.node.decorator_list[-1] and function.is_cached:
            if function.is_lazy:
                raise Refusal("its cache hands one generator or coroutine to many calls", decorator)
        elif name not in _TRANSPARENT and not _returns_its_argument(function, decorator):
            raise Refusal(f"the inner calls pass through @{brief(decorator)}", decorator)


def _check_class(method: Function, owner: ast.ClassDef) -> None:
    scopes, scope = method.module.scopes, method.outer.parent
    assert scope
    for decorator in owner.decorator_list:
        if scopes.decorator(decorator, scope) in _CLASS_DECORATORS:
            continue
        if not (_returns_its_argument(method, decorator) and _is_gentle(method, decorator)):
            raise Refusal(f"the class decorator @{brief(decorator)} may wrap the method", decorator)
    for keyword in owner.keywords:
        is_custom = keyword.arg == "metaclass" and scopes.external(keyword.value, scope) != _ABC
        if is_custom and not _is_gentle(method, keyword.value):
            raise Refusal(f"the metaclass {brief(keyword.value)} may wrap the method", keyword)


def _returns_its_argument(function: Function, decorator: ast.expr) -> bool:
    """Whether the decorator is one of this module that only registers what it is given."""
    found = function.module.functions.get(function.outer.only_binder(decorator) or decorator)
    if not found or found.node.decorator_list or len(found.parameters) != 1:
        return False
    (given,) = found.parameters
    returned = all(is_name(node.value, given) for node in find(found.body, ast.Return))
    return returned and ends(found.body) and given not in written(found.body)


def _is_gentle(method: Function, node: ast.expr) -> bool:
    """Whether a decorator or metaclass of this module shows no way to replace the method."""
    scopes, found = method.module.scopes, method.outer.only_binder(node)
    if not isinstance(found, ast.FunctionDef | ast.ClassDef):
        return False
    bases = {scopes.external(base, scopes.around(found)) for base in getattr(found, "bases", [])}
    if found.decorator_list or not bases <= {"type", _ABC}:
        return False
    if isinstance(found, ast.ClassDef):
        return not _CLASS_MAKERS & set(scopes.of[found].bindings)
    given = method.module.functions[found].parameters[0]
    for use in uses(found.body, given):
        user = scopes.parents[use]
        if isinstance(user, ast.Attribute) and user.attr in (method.node.name, "__dict__"):
            return False
        if isinstance(user, ast.Call | ast.keyword):
            if getattr(getattr(user, "func", None), "attr", None) not in ("append", "add"):
                return False
    return not has(found.body, *LOOPS)


def _check_body(function: Function) -> None:
    for node in walk(function.body, nested=True):
        if isinstance(node, ast.Call):
            name = function.may_mean(node.func)
            if name in _FRAME_READERS or len(node.args) < _SCOPE_ARGUMENT.get(name, 0):
                raise Refusal(f"{name}() sees the function's variables", node)
            if name == "warnings.warn" and _counts_frames(function, node):
                raise Refusal("the stacklevel of a warning counts the frames", node)
        elif isinstance(node, ast.Name) and function.may_mean(node) == "RecursionError":
            around = function.module.scopes.ancestors(node)
            if not any(isinstance(outer, ast.Raise) for outer in around):
                raise Refusal("it handles RecursionError, which a loop does not raise", node)


def _counts_frames(function: Function, warning: ast.Call) -> bool:
    """Whether the `stacklevel` depends on the function's variables, as it would on the depth."""
    levels = warning.args[2:3] + [k.value for k in warning.keywords if k.arg == "stacklevel"]
    return bool(read(levels) & function.locals)


def _check_type_parameters(function: Function) -> None:
    """In a mutual recursion the body moves out of its `def`, and so out of their scope."""
    for parameter in getattr(function.node, "type_params", []):
        if parameter.name in read(function.body):
            raise Refusal(f"the body reads its type parameter {parameter.name}", parameter)


def _check_handled_exception(callee: Function) -> None:
    """A call made from an `except` clause can see that exception; a loop's next round cannot."""
    seen, todo = {callee}, [callee]
    while todo:
        function = todo.pop()
        for node in walk(function.body):
            chained = isinstance(node, ast.Attribute) and node.attr == "__context__"
            helpers = _helpers(function, node) - seen
            asks = _asks_for_exception(function, node)
            if chained or ((asks or helpers) and not _is_in_handler(function, node, False)):
                if asks or (chained and function is callee):
                    why = f"`{brief(node)}` sees the exception that an outer level is handling"
                    raise Refusal(why, node)
                seen |= helpers
                todo += sorted(helpers, key=lambda helper: helper.node.lineno)


def _asks_for_exception(function: Function, node: ast.AST) -> bool:
    if not isinstance(node, ast.Call):
        return isinstance(node, ast.Raise) and not node.exc
    logs = getattr(node.func, "attr", "") == "exception" and bool(node.args)
    logs |= any(k.arg == "exc_info" and getattr(k.value, "value", 0) is True for k in node.keywords)
    return logs or function.may_mean(node.func) in _EXCEPTION_READERS


def _helpers(function: Function, node: ast.AST) -> set[Function]:
    """The functions of this module that a call evidently runs."""
    callee = node.func if isinstance(node, ast.Call) else None
    if isinstance(callee, ast.Attribute) and is_name(callee.value, function.receiver or ""):
        return set(function.module.methods.get(callee.attr, []))
    helper = function.helper(callee) if callee else None
    return {helper} if helper else set()


def _is_in_handler(function: Function, node: ast.AST, or_finally: bool = True) -> bool:
    return any(
        isinstance(outer, ast.ExceptHandler)
        or (or_finally and inner in getattr(outer, "finalbody", []))
        for inner, outer in pairwise(function.module.scopes.path(node, function.node))
    )

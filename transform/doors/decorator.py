"""`@loopify`: rewrite a function as it is defined."""

import ast
import contextlib
import functools
import inspect
import linecache
import sys
import types
import warnings
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeVar, overload

from ..analysis.functions import Function
from ..model.declarations import DeclarationError
from ..model.options import Options
from ..pipeline.run import Run
from ..pipeline.settings import options_of
from ..syntax.lines import first_line, split_lines
from ..syntax.parsing import room_to_recurse
from ..syntax.variables import mentioned

F = TypeVar("F")

_numbers = count(1)
#: The settings that are mappings.
_TABLES = ("assume", "declare")


class LoopifyError(ValueError):
    """`loopify` cannot rewrite a function. The message says why."""


@dataclass(frozen=True)
class Made:
    """What a loop was made from."""

    function: types.FunctionType
    settings: dict[str, Any]
    aliases: frozenset[str]


@overload
def loopify(function: F, /) -> F: ...
@overload
def loopify(
    *,
    rule: str | None = None,
    exact: bool = False,
    assume: Mapping[str, str] | None = None,
    declare: Mapping[str, str] | None = None,
    max_depth: int | None = None,
    fast: bool = False,
) -> Callable[[F], F]: ...
def loopify(function: Any = None, /, **settings: Any) -> Any:
    """Replace a recursive function, closure or method by its loop.

    The keywords are those of `rewrite`. Tracebacks and `inspect.getsource` show the loop. Raises
    `LoopifyError` if the function has no source or cannot be rewritten, and warns if it still
    recurses on some path.
    """
    options_of(**settings)
    if function is None:
        return functools.partial(loopify, **settings)
    return _loopify(function, settings, sys._getframe(1))


def _loopify(function: Any, settings: dict[str, Any], frame: types.FrameType) -> Any:
    if isinstance(function, staticmethod | classmethod):
        return type(function)(_loopify(function.__func__, settings, frame))
    if hasattr(function, "cache_parameters") and hasattr(function, "__wrapped__"):
        cache = functools.lru_cache(**function.cache_parameters())
        return cache(_loopify(function.__wrapped__, settings, frame))
    if not isinstance(function, types.FunctionType) or function.__name__ == "<lambda>":
        raise LoopifyError(f"cannot loopify {function!r}: it is not a function made by `def`")
    try:
        if hasattr(function, "__wrapped__"):
            raise LoopifyError("the inner calls pass through a decorator below @loopify")
        tables = tuple((key, tuple((settings.get(key) or {}).items())) for key in _TABLES)
        others = tuple((key, value) for key, value in settings.items() if key not in _TABLES)
        source = _source(function)
        # The names of a caller that did not define the function say nothing of its decorators.
        is_home = any(code is function.__code__ for code in _codes(frame.f_code))
        aliases = _aliases(source, frame) if is_home else frozenset[str]()
        loop = _compiled(source, function.__code__, others, tables, aliases)
        new = _like(function, loop, frame.f_locals)
        vars(new)["_loopified"] = Made(function, settings, aliases)
    except LoopifyError as error:
        raise LoopifyError(f"cannot loopify {function.__qualname__}: {error}") from None
    if loop.remaining:
        warnings.warn(f"{function.__qualname__} is {loop.remaining}", stacklevel=3)
    return new


def _source(function: types.FunctionType) -> str:
    try:
        return "".join(inspect.findsource(function)[0])
    except OSError:
        where = function.__code__.co_filename
        raise LoopifyError(f"there is no source for {where}; define it in a file") from None


def _aliases(source: str, frame: types.FrameType) -> frozenset[str]:
    """The source's other names for `loopify`, such as `deep` after `deep = loopify(fast=True)`."""
    scopes = [frame.f_locals]
    while "__qualname__" in frame.f_locals and frame.f_back:  # a class body sees the scope around
        frame = frame.f_back
        scopes.append(frame.f_locals)
    return aliases_in(source, ChainMap(*scopes, frame.f_globals))


def aliases_in(source: str, visible: Mapping[str, Any]) -> frozenset[str]:
    """The names that the source decorates with, and that mean `loopify` among these variables."""
    found = set()
    for dotted in _decorators(source):
        first, *attributes = dotted.split(".")
        value = visible.get(first)
        for attribute in attributes:
            value = inspect.getattr_static(value, attribute, None)
        while type(value) is functools.partial:
            value = value.func
        if value is loopify:
            found.add(dotted)
    return frozenset(found)


@functools.lru_cache(maxsize=32)
def _decorators(source: str) -> frozenset[str]:
    """What the source applies to its functions, with `@` or as in `f = deep(f)`."""
    applied: list[ast.expr] = []
    with contextlib.suppress(SyntaxError, ValueError), room_to_recurse():
        for node in ast.walk(ast.parse(source)):
            applied += getattr(node, "decorator_list", ())
            if isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(node.value, ast.Call):
                applied.append(node.value)
    callees = (node for node in map(_callee, applied) if isinstance(node, ast.Name | ast.Attribute))
    return frozenset(map(ast.unparse, callees))


def _callee(node: ast.expr) -> ast.expr:
    while isinstance(node, ast.Call):
        node = node.func
    return node


@dataclass(frozen=True)
class _Loop:
    code: types.CodeType
    #: Why it still recurses, if it does.
    remaining: str | None
    #: The names for its class that only the generated checks for overrides use.
    class_names: frozenset[str]


@functools.lru_cache(maxsize=256)
def _compiled(
    source: str, old: types.CodeType, others: Any, tables: Any, aliases: frozenset[str]
) -> _Loop:
    """The new code. It is kept, because a closure is defined anew on every call around it."""
    options = Options(formatted=False, **dict(others, **{k: dict(pairs) for k, pairs in tables}))
    try:
        run = Run(source, old.co_filename, options)
    except DeclarationError as error:
        raise LoopifyError(f"{error.filename}:{error.lineno}: {error.msg}") from None
    except SyntaxError as error:
        raise LoopifyError(f"its source no longer compiles: {error.msg}") from None
    function = _find(run, old)
    line = old.co_firstlineno
    for each in run.module.functions.values():
        each.node.decorator_list = [
            d for d in each.node.decorator_list if not _is_ours(each, d, aliases)
        ]
    binders = function.outer.binders(function.node.name)
    for binder in [binder for binder in binders if _is_our_result(function, binder, aliases)]:
        binders.remove(binder)
        vars(binder)["id"] = "<loop>"  # for scopes that are made from the tree again
    result = run.result_for(function)
    function = run.current(function)
    report = next(r for r in result.functions if r.line == function.node.lineno)
    if report.status == "skipped":
        raise LoopifyError(report.reason)
    if function not in run.outcomes[function].rewrites:
        raise LoopifyError("it recurses through the function around it; decorate that one")
    name = f"<loopify {next(_numbers)}: {old.co_filename}>"
    linecache.cache[name] = (len(result.code), None, split_lines(result.code), name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        module = compile(result.code, name, "exec", dont_inherit=True)
    found = [c for c in _codes(module) if (c.co_name, c.co_firstlineno) == (old.co_name, line)]
    used = mentioned([member.node for member in run.outcomes[function].subject.members])
    own = {"__class__", function.owner.name} if function.owner else set()
    names = own - used - ({"__class__"} if "super" in used else set())
    return _Loop(found[0], report.reason, frozenset(names))


def _find(run: Run, code: types.CodeType) -> Function:
    for function in run.module.functions.values():
        if (function.node.name, first_line(function.node)) == (code.co_name, code.co_firstlineno):
            return function
    raise LoopifyError(f"its `def` is not on line {code.co_firstlineno} of {code.co_filename}")


def _is_ours(function: Function, node: ast.expr, aliases: frozenset[str]) -> bool:
    node = _callee(node)
    dotted = function.module.scopes.external(node, function.outer) or ast.unparse(node)
    return dotted.rpartition(".")[2] == "loopify" or ast.unparse(node) in aliases


def _is_our_result(function: Function, binder: ast.AST, aliases: frozenset[str]) -> bool:
    """Whether the binder is the `f` in `f = loopify(f)`."""
    value = getattr(function.module.scopes.parents.get(binder), "value", None)
    if not isinstance(binder, ast.Name) or not isinstance(value, ast.Call):
        return False
    return _is_ours(function, value, aliases) and list(map(ast.unparse, value.args)) == [binder.id]


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    todo = [code]
    while todo:
        yield (code := todo.pop())
        todo += [constant for constant in code.co_consts if isinstance(constant, types.CodeType)]


class _ClassInTheMaking:
    """Stands for a class whose body is still running, so that there is no cell for it yet."""

    def __init__(self, namespace: Mapping[str, Any]) -> None:
        self.__namespace = namespace

    def __getattribute__(self, name: str) -> Any:
        namespace = object.__getattribute__(self, "_ClassInTheMaking__namespace")
        return namespace[name].__get__(None, type(self))


def _like(old: types.FunctionType, loop: _Loop, namespace: Mapping[str, Any]) -> types.FunctionType:
    """A function with the new code, and all else from the old one."""
    cells = dict(zip(old.__code__.co_freevars, old.__closure__ or (), strict=True))
    for name in set(loop.code.co_freevars) - set(cells):
        if name not in loop.class_names or "__qualname__" not in namespace:
            raise LoopifyError(f"the loop needs the variable {name}, which it has not captured")
        cells[name] = types.CellType(_ClassInTheMaking(namespace))
    closure = tuple(cells[name] for name in loop.code.co_freevars)
    new = types.FunctionType(loop.code, old.__globals__, old.__name__, old.__defaults__, closure)
    new.__kwdefaults__ = old.__kwdefaults__
    functools.update_wrapper(new, old)
    del new.__dict__["__wrapped__"]
    return new

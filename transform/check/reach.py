"""The user's code that a function may run, found from the names that it mentions."""

import contextlib
import dis
import functools
import inspect
import itertools
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from .process.loader import is_users
from .values.snapshot import fields_of, is_users_class


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of everything defined inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def plain_name(code: CodeType) -> str:
    """The qualified name as reports give it."""
    return code.co_qualname.replace(".<locals>", "")


def mangled(name: str, owner: str) -> str:
    """An attribute's real name, if it is written inside the class `owner`."""
    is_private = name.startswith("__") and not name.endswith("__")
    return f"_{owner.lstrip('_')}{name}" if is_private else name


def cells_of(function: FunctionType) -> dict[str, Any]:
    """The variables that a function has captured and that have a value."""
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):
            found[name] = cell.cell_contents
    return found


def _wrapped(value: Any) -> list[Any]:
    """What a method, a descriptor or a wrapper calls."""
    if isinstance(value, MethodType):
        return [value.__func__, type(value.__self__)]
    if isinstance(value, functools.partial | functools.cached_property):
        return [value.func]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, classmethod | staticmethod):
        return [value.__func__]
    if callable(value) and not isinstance(value, type) and "__wrapped__" in fields_of(value):
        cells = cells_of(value).values() if isinstance(value, FunctionType) else ()
        return [value.__wrapped__, *cells]
    if isinstance(value, FunctionType):
        return [*vars(value).values(), *cells_of(value).values()]
    if callable(value) and not isinstance(value, type):
        return [*fields_of(value).values(), inspect.getattr_static(value, "__call__", None)]
    return []


def innermost(value: Any, name: str | None = None) -> FunctionType | None:
    """The function that was written, under any decorators. `name` is its own, if known."""
    if isinstance(value, type):
        value, name = inspect.getattr_static(value, "__init__"), None
    layers = [value]
    for layer in layers:
        if isinstance(layer, FunctionType):
            code = layer.__code__
            generic = code.co_flags & inspect.CO_VARARGS and layer.__closure__
            is_wrapper = generic or "__wrapped__" in vars(layer)
            if code.co_name == name or not (name or is_wrapper):
                return layer
        if len(layers) < 50:
            layers += [inner for inner in _wrapped(layer) if not isinstance(inner, type)]
    return next((layer for layer in layers if isinstance(layer, FunctionType)), None)


class Reach:
    """Everything that some starting points lead to."""

    def __init__(self, *starts: Any) -> None:
        self.functions: list[FunctionType] = []
        self.classes: list[type] = []
        self.modules: list[ModuleType] = []
        #: Wrappers with a `cache_clear`.
        self.caches: list[Any] = []
        #: Every global and attribute name that the functions mention.
        self.names: set[str] = set()
        seen: dict[int, Any] = {}
        pending = list(starts)
        while pending:
            for value in pending:
                if id(value) not in seen:
                    seen[id(value)] = value
                    pending += self._visit(value)
            members = [(n, v) for c in (*self.classes, *self.modules) for n, v in vars(c).items()]
            pending = [v for n, v in members if id(v) not in seen and self._may_run(n)]

    def _may_run(self, name: str) -> bool:
        return name in self.names or name in ("__init__", "__post_init__", "__call__", "__iter__")

    def _visit(self, value: Any) -> list[Any]:
        if isinstance(value, ModuleType):
            if (file := vars(value).get("__file__")) and is_users(file):
                self.modules.append(value)
            return []
        if isinstance(value, type):
            if not is_users_class(value):
                return []
            self.classes.append(value)
            return [*value.__bases__, *type.__subclasses__(value)]
        if hasattr(type(value), "cache_clear"):
            self.caches.append(value)
        if not isinstance(value, FunctionType) or not is_users(value.__code__.co_filename):
            return [*_wrapped(value), type(value)]
        self.functions.append(value)
        names = sorted({name for code in codes_in(value.__code__) for name in code.co_names})
        self.names.update(names)
        namespace = value.__globals__
        found = [namespace[name] for name in names if name in namespace]
        # Arguments may be of any class that has a method of a name that is called.
        kinds = [kind for kind in namespace.values() if isinstance(kind, type)]
        found += [kind for kind in kinds if not vars(kind).keys().isdisjoint(names)]
        return [*_wrapped(value), *found]

    @functools.cached_property
    def codes(self) -> list[CodeType]:
        """The code of the functions, and of what they define."""
        return [code for function in self.functions for code in codes_in(function.__code__)]

    @functools.cached_property
    def assigned(self) -> set[tuple[str, str]]:
        """The globals that the code sets, under `""`, and attributes, under their global's name."""
        found = set()
        for code in self.codes:
            steps = (i for i in dis.get_instructions(code) if i.opname != "EXTENDED_ARG")
            for before, step in itertools.pairwise(steps):
                if step.opname == "STORE_GLOBAL":
                    found.add(("", step.argval))
                elif step.opname == "STORE_ATTR" and before.opname == "LOAD_GLOBAL":
                    found.add((before.argval, step.argval))
        return found

    @functools.cached_property
    def is_recursive(self) -> bool:
        """Whether some of the code names itself, directly or by way of other code."""
        edges = {code: self._callees(code) for code in self.codes}
        while leaves := [code for code, callees in edges.items() if callees.isdisjoint(edges)]:
            for code in leaves:
                del edges[code]
        return bool(edges)

    def _callees(self, code: CodeType) -> set[CodeType]:
        loads = [i for i in dis.get_instructions(code) if i.opname.startswith("LOAD_")]
        attributes = {i.argval for i in loads if i.opname in ("LOAD_ATTR", "LOAD_METHOD")}
        variables = {i.argval for i in loads if i.opname in ("LOAD_GLOBAL", "LOAD_DEREF")}
        found = {constant for constant in code.co_consts if isinstance(constant, CodeType)}
        for other in self.codes:
            owner = other.co_qualname.rpartition(".")[0]
            is_method = owner and not owner.endswith("<locals>")
            if other.co_name in (attributes if is_method else variables):
                if other.co_filename == code.co_filename and other.co_name != "__init__":
                    found.add(other)
        return found

"""An input is a recipe: each side of a comparison makes its own arguments from it.

The two sides may have different classes of the same name, so a copy swaps each class, function
and sentinel for that side's twin.
"""

import copy
import enum
import io
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

ATOMS = frozenset({int, bool, float, complex, str, bytes, type(None), range, type(...)})
#: Kinds of object that are referred to and never copied.
SHARED = (type, FunctionType, BuiltinFunctionType, ModuleType, enum.Enum)
#: The builtin objects that a bound method, such as `found.append`, stands for.
RECEIVERS = (list, dict, set, deque, bytearray, io.StringIO, io.BytesIO)


@dataclass(eq=False)
class Call:
    """The arguments of a call."""

    args: tuple[Any, ...] = ()
    kwargs: dict[str, Any] = field(default_factory=dict)


@dataclass(eq=False)
class Build:
    """An object to be made by calling `maker` and then setting attributes."""

    maker: Callable[..., Any]
    call: Call
    attributes: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Link:
    """Stands for the object of a class that comes in this turn, counted from 0 and round again."""

    turn: int
    kind: type


class Object:
    """Stands in for a class that the module uses and does not name."""

    def __init__(self, **attributes: Any) -> None:
        vars(self).update(attributes)


class Callback:
    """A function argument. With `record`, its calls count as changes to the arguments."""

    def __init__(self, text: str, record: bool) -> None:
        self.text = text
        self.calls: list[Any] | None = [] if record else None

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if self.calls is not None:
            self.calls.append(args[0] if len(args) == 1 else args)
        return _compiled(self.text)(*args)


@cache
def _compiled(text: str) -> Any:
    return eval(compile(text, "<check>", "eval"), {})


def realise(recipe: Any, twins: Mapping[int, Any]) -> Any:
    """A deep copy with every `Build` made. `twins` has replacements by the `id` of the old."""
    copier = _Copier(twins)
    made = copier.copy(recipe)
    if copier.has_links:
        copier.link()
    return made


class _Copier:
    """Recurses through Python frames only, so its depth is bounded by the limit alone."""

    def __init__(self, twins: Mapping[int, Any]) -> None:
        self._twins = twins
        self._made: dict[int, Any] = {}
        self._alive: list[Any] = []
        self.has_links = False

    def link(self) -> None:
        """Put objects in place of the links, which may close cycles, and so had to wait."""
        built = [self._made[id(each)] for each in self._alive if type(each) is Build]

        def target(value: Any) -> Any:
            if type(value) is not Link:
                return value
            fitting = [each for each in built if isinstance(each, self.copy(value.kind))]
            return fitting[value.turn % len(fitting)]

        fields = [getattr(each, "__dict__", {}) for each in built]
        inner = [value for own in fields for value in own.values()]
        for holder in (*self._made.values(), *fields, *inner):
            if type(holder) is list:
                holder[:] = map(target, holder)
            elif type(holder) is dict:
                holder.update({key: target(value) for key, value in holder.items()})
            elif type(holder) is Call:
                holder.args = tuple(map(target, holder.args))
                holder.kwargs = {key: target(value) for key, value in holder.kwargs.items()}

    def copy(self, value: Any) -> Any:
        kind = type(value)
        if kind in ATOMS:
            return value
        if kind is Link:
            self.has_links = True
            return value
        if (key := id(value)) in self._made:
            return self._made[key]
        if kind is BuiltinFunctionType and isinstance(value.__self__, RECEIVERS):
            return getattr(self.copy(value.__self__), value.__name__)
        if key in self._twins or isinstance(value, SHARED):
            return self._twins.get(key, value)
        self._alive.append(value)
        if kind is list:
            items = self._made[key] = []
            items += [self.copy(item) for item in value]
        elif kind is dict:
            pairs = self._made[key] = {}
            pairs.update([(self.copy(k), self.copy(v)) for k, v in value.items()])
        elif kind in (tuple, set, frozenset):
            self._made.setdefault(key, kind([self.copy(item) for item in value]))
        elif kind is Call:
            self._made[key] = Call(*self._arguments(value))
        elif kind is Build:
            args, kwargs = self._arguments(value.call)
            made = self._made[key] = self.copy(value.maker)(*args, **kwargs)
            for name, attribute in value.attributes.items():
                object.__setattr__(made, name, self.copy(attribute))
        elif hasattr(kind, "__deepcopy__") and id(kind) not in self._twins:
            self._made[key] = copy.deepcopy(value)
        else:
            self._rebuild(value)
        return self._made[key]

    def _arguments(self, call: Call) -> tuple[tuple[Any, ...], dict[str, Any]]:
        args = tuple([self.copy(item) for item in call.args]) if call.args else ()
        return args, {k: v if type(v) in ATOMS else self.copy(v) for k, v in call.kwargs.items()}

    def _rebuild(self, value: Any) -> None:
        """Copy by the protocol of `pickle`."""
        parts = value.__reduce_ex__(4)
        if isinstance(parts, str):
            self._made[id(value)] = value
            return
        maker, args, state, items, pairs = (*parts, None, None, None)[:5]
        made = self._made[id(value)] = self.copy(maker)(*self.copy(args))
        state = self.copy(state)
        if state is not None and hasattr(type(made), "__setstate__"):
            made.__setstate__(state)
        elif state is not None:
            for fields in state if isinstance(state, tuple) else [state]:
                for name, attribute in (fields or {}).items():
                    object.__setattr__(made, name, attribute)
        for item in items or ():
            made.append(self.copy(item))
        for name, item in pairs or ():
            made[self.copy(name)] = self.copy(item)

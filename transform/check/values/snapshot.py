"""Freeze a value as it is now, as a graph that later changes do not reach."""

import ast
import contextlib
import copy
import enum
import io
import itertools
import sys
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from types import BuiltinFunctionType, FunctionType, MemberDescriptorType, MethodType
from typing import Any, Literal

from ..process import effects
from ..process.loader import is_users
from . import streams
from .addresses import without_addresses
from .recipes import ATOMS, RECEIVERS, SHARED, Build, Call, Callback, Link

#: How many items are taken from an iterator, which may have no end.
ITEMS = 2000

#: The text of a function that has no name and has not been called.
UNTRIED = "<function>"

Form = Literal["items", "set", "map", "fields", "text", "calls"]
_SOURCES: tuple[Any, ...] = ([], (), "", "\xe9", b"", range(0), {}, {}.values(), {}.items())
#: The iterators of which a shallow copy can be run without advancing them.
_CURSORS = {type(make(s)) for s in _SOURCES for make in (iter, reversed)} | {type(iter({0}))}
#: The factories that are safe to call at any time.
_PLAIN = (int, float, bool, str, bytes, list, tuple, set, frozenset, dict, deque, Counter)


class TooLarge(Exception):
    """The value has more parts than were allowed."""


class Node:
    """A frozen value that is not an atom. Its parts are atoms and other nodes.

    The parts of a `map` are its keys and values in turn. `fields` have a name each, which is
    empty for a positional one. A `text` has no parts and says all in its one name. The `calls`
    of a function are its results, named by the arguments.
    """

    __slots__ = ("form", "is_opaque", "is_saved", "kind", "live", "names", "origin", "parts")

    def __init__(self, kind: str, live: Any = None) -> None:
        self.kind = kind
        self.live = live
        self.form: Form = "items"
        self.names: tuple[str, ...] = ()
        self.parts: list[Any] = []
        #: What tells it from a namesake.
        self.origin = ""
        #: Whether the node says too little of the value.
        self.is_opaque = False
        #: Whether its parts are what `pickle` would save, which may be made anew for each look.
        self.is_saved = False


@dataclass
class Survey:
    """What freezing left undone."""

    #: The functions that only calling them would tell apart.
    functions: list[Node] = field(default_factory=list)
    #: What could not be read, as in `an open file`.
    missed: set[str] = field(default_factory=set)

    def miss(self, node: Node, what: str) -> None:
        """Note that `node` stands for something that cannot be read."""
        node.is_opaque = True
        self.missed.add(what)


@dataclass
class _Factory:
    """The `default_factory` of a `defaultdict`, which is known by what it makes."""

    function: Any


def error_node(error: BaseException) -> Node:
    """What stands for a value whose making raised."""
    node = Node("error")
    _as_text(node, f"raises {type(error).__name__}")
    return node


def is_anonymous(value: Any) -> bool:
    """Whether it is a lambda or an inner function, whose name says nothing."""
    return isinstance(value, FunctionType) and "<" in value.__qualname__


def is_lazy(value: Any) -> bool:
    """Whether it is an iterator that only its items tell anything of."""
    is_iterator = isinstance(value, Iterator) and not is_users_class(type(value))
    return is_iterator and not streams.memory_of(value)


def freeze(
    value: Any,
    *,
    drain: bool = False,
    peek: bool = False,
    limit: int | None = None,
    survey: Survey | None = None,
) -> Any:
    """An atom as it is, or else a `Node`.

    With `drain`, iterators are run for their items. With `peek`, those are read that can be
    without advancing them.
    """
    if type(value) in ATOMS:
        return value
    nodes: dict[int, Node] = {}
    pending: list[Node] = []
    survey = survey or Survey()

    def visit(part: Any) -> Any:
        if type(part) in ATOMS or type(part) is Node:
            return part
        key = -id(part.function) if type(part) is _Factory else id(part)
        if key not in nodes:
            nodes[key] = Node(type(part).__name__, part)
            pending.append(nodes[key])
        return nodes[key]

    root, size = visit(value), 0
    while pending:
        node = pending.pop()
        parts = _open(node, node.live, drain, peek, survey)
        node.parts = [part if type(part) in ATOMS else visit(part) for part in parts]
        size += len(parts)
        if limit and size > limit:
            raise TooLarge
    return root


def _open(node: Node, value: Any, drain: bool, peek: bool, survey: Survey) -> list[Any]:
    """Describe `value` in `node`, and return its parts."""
    kind: Any = type(value)
    if kind is list or kind is tuple or (kind is deque and value.maxlen is None):
        return list(value)
    if kind is set or kind is frozenset:
        node.form = "set"
        return list(value)
    if kind is Build or kind is Call:
        call = value.call if kind is Build else value
        node.kind = value.maker.__name__ if kind is Build else ""
        later = {f".{k}": v for k, v in value.attributes.items()} if kind is Build else {}
        return _as_fields(node, call.args, {**call.kwargs, **later})
    if kind is Link:
        return _as_text(node, f"<{value.kind.__name__} number {value.turn + 1}>")
    if kind is _Factory:
        return _open_factory(node, value.function, survey)
    if kind is dict:
        node.form = "map"
        return [part for pair in value.items() for part in pair]
    node.origin = origin_of(kind)
    if _is_plain_class(kind):
        return _as_fields(node, (), fields_of(value))
    if isinstance(value, defaultdict):
        factory = value.default_factory and _Factory(value.default_factory)
        return _as_fields(node, [dict(value)], {"default_factory": factory, **fields_of(value)})
    if isinstance(value, deque) and value.maxlen is not None:
        return _as_fields(node, [list(value)], {"maxlen": value.maxlen, **fields_of(value)})
    if isinstance(value, dict) and not fields_of(value):
        node.form = "map"
        pairs = OrderedDict.items(value) if isinstance(value, OrderedDict) else dict.items(value)
        return [part for pair in pairs for part in pair]
    if isinstance(value, (*SHARED, MethodType)):
        return _open_shared(node, value, survey)
    if isinstance(value, io.IOBase):
        if name := effects.name_of(value):
            return _as_text(node, name)
        if memory := streams.memory_of(value):
            content, position = streams.content_of(memory)
            own = fields_of(value) if is_users_class(kind) else {}
            return _as_fields(node, [content], {"position": position, **own})
        if not is_users_class(kind):
            survey.miss(node, "a closed stream" if _is_closed(value) else "an open file")
            return _as_text(node, "<closed stream>" if _is_closed(value) else "<open file>")
    if isinstance(value, Iterator) and not is_users_class(kind):
        node.kind, node.origin = "iterator", ""
        return _open_iterator(node, value, drain, peek, survey)
    if kind is Callback and not value.calls:
        return _as_text(node, value.text)
    if isinstance(value, tuple) and hasattr(kind, "_fields"):
        return _as_fields(node, (), dict(zip(kind._fields, value, strict=False)))
    if isinstance(value, BaseException):
        return _as_fields(node, value.args, fields_of(value))
    for base in (list, tuple, set, frozenset, dict, deque, str, bytes, int, float):
        if isinstance(value, base):
            plain: Any = base
            return _as_fields(node, [plain(value)], dict(sorted(fields_of(value).items())))
    if is_users_class(kind) or kind.__module__ == Build.__module__ or isinstance(value, ast.AST):
        return _as_fields(node, (), fields_of(value))
    return _open_foreign(node, value, survey)


@lru_cache(256)
def _is_plain_class(kind: type) -> bool:
    """Whether it is the user's, and extends nothing else."""
    return kind is not object and all(map(is_users_class, kind.__mro__[:-1]))


def _is_closed(stream: io.IOBase) -> bool:
    try:
        return stream.closed
    except ValueError:  # detached
        return True


def _open_shared(node: Node, value: Any, survey: Survey) -> list[Any]:
    """A class, a function or the like is its name. A bound method is its object too."""
    if is_anonymous(value):
        survey.functions.append(node)
    elif isinstance(value, type):
        node.origin = origin_of(value)
    elif (receiver := receiver_of(value)) is not None:
        return _as_fields(node, [_name(value)], {"__self__": receiver})
    elif isinstance(value, BuiltinFunctionType):
        node.origin = str(value.__module__)
    return _as_text(node, _name(value))


def _open_factory(node: Node, factory: Any, survey: Survey) -> list[Any]:
    node.kind, node.origin = "function", origin_of(FunctionType)
    node.live = factory
    if any(factory is plain for plain in _PLAIN):
        node.form, node.names = "calls", ("()",)
        return [factory()]
    survey.functions.append(node)
    return _as_text(node, UNTRIED)


def _open_iterator(node: Node, value: Any, drain: bool, peek: bool, survey: Survey) -> list[Any]:
    if type(value) in _CURSORS and (drain or peek):
        with contextlib.suppress(Exception):  # its container may have changed size
            return list(itertools.islice(copy.copy(value), ITEMS))
    if drain:
        items: list[Any] = []
        try:
            items.extend(itertools.islice(value, ITEMS))
        except (RecursionError, MemoryError):
            raise
        except Exception as error:
            items.append(error_node(error))
        return items
    if peek and type(value) in (map, filter, zip, enumerate):
        node.kind = type(value).__name__
        return _open_foreign(node, value, survey)
    survey.miss(node, "an iterator")
    return _as_text(node, "<iterator>")


def _open_foreign(node: Node, value: Any, survey: Survey) -> list[Any]:
    """An object of Python's or a library's is what `pickle` would save, or else its `repr`."""
    node.is_saved = True
    with contextlib.suppress(Exception):
        saved: list[Any] = [*value.__reduce_ex__(4), None, None, None]
        _, args, state, items, pairs = saved[:5]
        args = [arg for arg in args if arg is not type(value)]
        rest = {
            "state": state,
            "items": list(items or ()) or None,
            "pairs": list(pairs or ()) or None,
        }
        return _as_fields(node, args, {k: v for k, v in rest.items() if v is not None})
    text = f"<{node.kind}>"
    with contextlib.suppress(Exception):
        text = repr(value)
    if " at 0x" in text or text == f"<{node.kind}>":
        survey.miss(node, f"an object of the class {node.origin}")
    return _as_text(node, without_addresses(text))


def _as_fields(node: Node, positional: Any, named: dict[str, Any]) -> list[Any]:
    node.form, node.names = "fields", ("",) * len(positional) + tuple(named)
    return [*positional, *named.values()]


def _as_text(node: Node, text: str) -> list[Any]:
    node.form, node.names = "text", (text,)
    return []


def _name(value: Any) -> str:
    if isinstance(value, enum.Enum):
        return f"{type(value).__name__}.{value.name}"
    return UNTRIED if is_anonymous(value) else str(getattr(value, "__name__", UNTRIED))


def receiver_of(value: Any) -> Any:
    """The container, stream, text or user's object that a method is bound to, or None."""
    if isinstance(value, MethodType | BuiltinFunctionType):
        receiver = value.__self__
        if isinstance(receiver, (*RECEIVERS, str)) or is_users_class(type(receiver)):
            return receiver
    return None


def origin_of(kind: type) -> str:
    """The full name of a library's class. The user's may be a copy in another module, so it has
    none, but an exception is known by the library's classes that catch it.
    """
    if kind.__module__ == "builtins":
        return kind.__qualname__
    if not is_users_class(kind):
        return f"{kind.__module__}.{kind.__qualname__}"
    if not issubclass(kind, BaseException):
        return ""
    bases = [b for b in kind.__mro__ if issubclass(b, BaseException) and not is_users_class(b)]
    nearest = [b for b in bases if not any(o is not b and issubclass(o, b) for o in bases)]
    return ", ".join(sorted(map(origin_of, nearest)))


def fields_of(value: Any) -> dict[str, Any]:
    """An object's own attributes, from its `__dict__` and its slots. No user code runs."""
    fields = {}
    with contextlib.suppress(AttributeError):
        fields.update(object.__getattribute__(value, "__dict__"))
    for kind in type(value).__mro__:
        for name, slot in vars(kind).items() if "__slots__" in vars(kind) else ():
            if isinstance(slot, MemberDescriptorType):
                with contextlib.suppress(AttributeError):
                    fields[name] = slot.__get__(value)
    return fields


def is_users_class(kind: type) -> bool:
    """Whether the class is written in the user's code."""
    module = str(kind.__module__)
    if file := getattr(sys.modules.get(module), "__file__", None):
        return is_users(file)
    return module not in sys.stdlib_module_names

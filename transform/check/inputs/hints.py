"""From annotations to shapes. What an annotation leaves open, the value's uses decide."""

import collections
import collections.abc as abc
import contextlib
import inspect
import sys
import types
import typing
import warnings
from functools import cache
from typing import Any, Protocol

from hypothesis import strategies as st

from ..annotations import annotations_of, is_spread, signature_of
from ..values.snapshot import is_users_class
from . import library
from .clues import ITEM, KEY, Clue
from .shapes import Constant, Drawn, Either, Many, Product, Shape

Namespace = dict[str, Any]

_SEQUENCES: dict[Any, Any] = {
    **dict.fromkeys((list, abc.Sequence, abc.MutableSequence, abc.Iterable, abc.Collection), list),
    **dict.fromkeys((set, abc.Set, abc.MutableSet), set),
    **{kind: kind for kind in (frozenset, collections.deque, tuple)},
    abc.Iterator: iter,
}
_MAPPINGS: dict[Any, Any] = {
    **dict.fromkeys((dict, abc.Mapping, abc.MutableMapping), dict),
    collections.OrderedDict: collections.OrderedDict,
}
#: For names that a module imports only for its type checker.
_FALLBACK = {**vars(typing), **vars(abc)}


class Fallback(Protocol):
    """Makes a shape from a value's uses, where its annotation says too little."""

    #: The shapes made so far. One is entered before it is filled, as it may contain itself.
    known: dict[Any, Either]

    def shape(self, clue: Clue) -> Shape: ...
    def forms(self, clue: Clue) -> list[Shape]: ...
    def of_type(self, kind: type, clue: Clue) -> Shape: ...
    def callback(self, clue: Clue, arity: int) -> Shape: ...
    def is_graph(self, clue: Clue, kind: type) -> bool: ...


def shape_of(guesser: Fallback, hint: Any, namespace: Namespace, clue: Clue) -> Shape | None:
    """The shape of an annotation, or None if it says nothing usable."""
    if isinstance(hint, typing.ForwardRef):
        hint = hint.__forward_arg__
    if isinstance(hint, str) or type(hint).__name__ == "TypeAliasType":
        return _alias(guesser, hint, namespace, clue)
    if hint is None or hint is type(None):
        return Constant([None])
    origin, args = typing.get_origin(hint) or hint, typing.get_args(hint)

    def inner(part: Any, of: Clue) -> Shape:
        return shape_of(guesser, part, namespace, of) or guesser.shape(of)

    if origin in (typing.Union, types.UnionType):
        options = [shape_of(guesser, arg, namespace, clue) for arg in args]
        return Either([option or Either(guesser.forms(clue)) for option in options])
    if origin is typing.Literal:
        return Constant(args)
    if origin in (typing.Annotated, typing.Final, typing.Required, typing.NotRequired) and args:
        strategies = [arg for arg in args if isinstance(arg, st.SearchStrategy)]
        return Drawn(strategies[-1]) if strategies else shape_of(guesser, args[0], namespace, clue)
    if isinstance(hint, typing.NewType):
        return shape_of(guesser, hint.__supertype__, namespace, clue)
    if isinstance(hint, typing.TypeVar):
        return shape_of(guesser, _example_of(hint), namespace, clue)
    if origin is not hint and type(origin).__name__ == "TypeAliasType":
        return _alias(guesser, origin, namespace, clue)
    if origin is abc.Callable:
        arities = [len(args[0])] if args and isinstance(args[0], list) else clue.root.arities
        return guesser.callback(clue, arities[0] if arities else 1)
    if not isinstance(origin, type) or origin in (object, Any):
        return None
    if origin is tuple and args and args[-1] is not ...:
        return Product([inner(arg, clue.part(("at", i))) for i, arg in enumerate(args)], tuple)
    if origin in _SEQUENCES and (args or origin.__module__ != "builtins"):
        item = inner(args[0] if args else Any, clue.part(ITEM))
        return Many(_SEQUENCES[origin], item, None, clue.is_store, clue.is_patterned)
    if origin in _MAPPINGS and len(args) == 2 and (args[1] is not Any or not clue.named("at")):
        key, item = inner(args[0], clue.part(KEY)), inner(args[1], clue.part(ITEM))
        return Many(_MAPPINGS[origin], item, key, clue.is_store)
    if typing.is_typeddict(origin):
        return _typed_dict(guesser, origin)
    if getattr(origin, "_is_protocol", False):
        return None
    if origin in _MAPPINGS or origin.__module__ == "builtins" or is_users_class(origin):
        return guesser.of_type(_MAPPINGS.get(origin, origin), clue)
    return library.shape_of(origin, clue) or from_hypothesis(hint)


def _example_of(variable: typing.TypeVar) -> Any:
    """A type that it may stand for. The bound in `def f[T: Node]` is evaluated only now."""
    try:
        return (variable.__constraints__ or [variable.__bound__ or Any])[0]
    except Exception:
        return Any


def _alias(guesser: Fallback, hint: Any, namespace: Namespace, clue: Clue) -> Shape | None:
    """A name or a `type` statement, which may lead back to itself."""
    key = ("reading", hint)
    if key in guesser.known:
        return guesser.known[key]
    value = _evaluate(hint, namespace)
    made = guesser.known[key] = Either()
    shape = shape_of(guesser, value, namespace, clue)
    del guesser.known[key]
    made.options.append(shape or Constant([None]))
    return shape


def _evaluate(hint: Any, namespace: Namespace) -> Any:
    """Read the annotation with `Any` for each name that is missing, such as a type parameter."""
    names = {**_FALLBACK, **namespace}
    for _ in range(5):
        try:
            return eval(hint, names) if isinstance(hint, str) else hint.__value__
        except NameError as error:
            names[error.name or ""] = Any
        except Exception:
            break
    return Any


def _typed_dict(guesser: Fallback, kind: type) -> Shape:
    if kind not in guesser.known:
        made = guesser.known[kind] = Either()
        declared = of_fields(kind)
        shapes = [shape_of(guesser, *h, Clue()) or guesser.shape(Clue()) for h in declared.values()]
        made.options.append(Product(shapes, lambda vs: dict(zip(declared, vs, strict=True))))
    return guesser.known[kind]


def from_hypothesis(hint: Any) -> Shape | None:
    """Hypothesis's own strategy for a type, such as `Fraction`, if it has one."""
    with contextlib.suppress(Exception), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        strategy = st.from_type(hint)
        strategy.validate()
        return Drawn(strategy)
    return None


def of_fields(kind: type) -> dict[str, tuple[Any, Namespace]]:
    """The annotations of a class's fields, each with the namespace to read it in."""
    found = {}
    for base in reversed(kind.__mro__):
        module = getattr(sys.modules.get(base.__module__), "__dict__", {})
        namespace = {**module, base.__name__: base, "Self": kind}
        for name, hint in annotations_of(base).items():
            found[name] = (hint, namespace)
    return found


@cache
def parameters_of(kind: type) -> dict[str, inspect.Parameter]:
    """The named parameters of a class's constructor."""
    try:
        parameters = signature_of(kind).parameters
    except (TypeError, ValueError):
        return {}
    named = {name: each for name, each in parameters.items() if not is_spread(each)}
    # A library's private switch, as that of `Fraction`, may make a broken object.
    hidden = [n for n, each in named.items() if n[0] == "_" and each.default is not each.empty]
    return {n: each for n, each in named.items() if is_users_class(kind) or n not in hidden}

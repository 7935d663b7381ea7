"""The shapes of a user's classes."""

import dataclasses
import inspect
from functools import cache
from typing import Any

from ..reach import innermost
from ..values.recipes import Build, Call, Link, Object
from ..values.snapshot import is_users_class
from . import hints
from .clues import Clue
from .shapes import Atom, Constant, Either, Product, Shape
from .usage import Usage


def instances(guesser: hints.Fallback, usage: Usage, kind: type, exactly: bool = False) -> Shape:
    """Objects of a user's class, or of its subclasses."""
    if (kind, exactly) not in guesser.known:
        made = guesser.known[kind, exactly] = Either()
        if exactly:
            made.options.append(_product(guesser, usage, kind))
        else:
            family = [kind]
            for member in family:
                family += filter(is_users_class, type.__subclasses__(member))
            usable = [k for k in family if _is_concrete(k, len(family) > 1)] or family
            made.options += [instances(guesser, usage, member, exactly=True) for member in usable]
            if guesser.is_graph(usage.instance(kind), kind):
                made.options.append(Constant([Link(turn, kind) for turn in range(5)]))
    return guesser.known[kind, exactly]


def _product(guesser: hints.Fallback, usage: Usage, kind: type) -> Shape:
    """Call the class, then set the attributes that its constructor leaves empty."""
    clue, routine = usage.instance(kind), usage.routine_of(kind)
    usage.settle()
    declared = hints.of_fields(kind)
    fields: dict[str, Shape] = {}
    taken: list[Clue] = []
    for name, parameter in hints.parameters_of(kind).items():
        own = routine.parameters.get(name) if routine else None
        taken.append(own := (own or clue.part(("dot", name))).root)
        if parameter.default is None:
            own.mark("none")
        hint = None if routine and routine.node else declared.get(name)
        fields[name] = _field(guesser, own, hint, parameter.default is None)
    count = len(fields)
    if (maker := innermost(kind)) and not dataclasses.is_dataclass(kind):
        inherited = [vars(base).get("__init__", maker) for base in kind.__mro__]
        stored = {n for f in inherited for n in getattr(getattr(f, "__code__", 0), "co_names", ())}
        for name, part in clue.named("dot").items():
            is_set = name in fields or part in taken
            if name in stored and not is_set and _is_open(part):
                fields[name] = _field(guesser, part, declared.get(name), "none" in part.marks)
    return Product(list(fields.values()), lambda values: build(kind, fields, values, count))


def stand_in(fields: dict[str, Shape]) -> Shape:
    """Objects with these attributes, and with a label if they would all look alike."""
    if all(isinstance(field, Either) and not field.options for field in fields.values()):
        fields = {"label": Atom("int"), **fields}
    return Product(list(fields.values()), lambda values: build(Object, fields, values, len(values)))


def _field(
    guesser: hints.Fallback, clue: Clue, hint: tuple[Any, dict[str, Any]] | None, is_optional: bool
) -> Shape:
    shape = (hints.shape_of(guesser, *hint, clue) if hint else None) or guesser.shape(clue)
    is_object = hint is not None and not isinstance(shape, Atom)
    return Either([shape, Constant([None])]) if is_optional and is_object else shape


def _is_open(part: Clue) -> bool:
    """Whether an attribute is one that callers and methods fill in after construction."""
    return bool({"none", "literal", "stored"} & part.marks or part.hints)


def _is_concrete(kind: type, has_family: bool) -> bool:
    is_bare = has_family and bool(type.__subclasses__(kind)) and not hints.parameters_of(kind)
    return not (inspect.isabstract(kind) or getattr(kind, "_is_protocol", False) or is_bare)


@cache
def _unnamed(kind: type) -> int:
    return sum(p.kind is p.POSITIONAL_ONLY for p in hints.parameters_of(kind).values())


def build(kind: type, names: Any, values: list[Any], count: int) -> Build:
    """The recipe of an object, whose first `count` values go to its constructor."""
    pairs = list(zip(names, values, strict=True))
    unnamed = _unnamed(kind)
    call = Call(tuple(values[:unnamed]), dict(pairs[unnamed:count]))
    return Build(kind, call, dict(pairs[count:]))

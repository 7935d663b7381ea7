"""A number that equal inputs share, so that none is tried twice."""

from typing import Any

from .display import show
from .recipes import ATOMS, Build, Call


def fingerprint(recipe: Any) -> int:
    """Inputs that differ in a type, or in which of their lists and objects are one, differ here."""
    return hash(_key(recipe, {}))


def _key(value: Any, met: dict[int, int]) -> Any:
    kind = type(value)
    if kind is str:
        return value
    if kind is int:
        return value if value >= 0 else ("-", -value)  # -1 and -2 have one hash
    if value is None:
        return ()
    if kind in ATOMS:
        return (repr(value),)
    if kind is not tuple:
        if id(value) in met:
            return "again", met[id(value)]
        met[id(value)] = len(met)
    if kind is list or kind is tuple:
        return hash((kind.__name__, *[_key(item, met) for item in value]))
    if kind is dict:
        return hash(("dict", *[(_key(k, met), _key(v, met)) for k, v in value.items()]))
    if kind is Call or kind is Build:
        call, later = (value, {}) if kind is Call else (value.call, value.attributes)
        parts = [_key(part, met) for part in (*call.args, *call.kwargs.values(), *later.values())]
        return hash((kind is Build and id(value.maker), *call.kwargs, *later, *parts))
    return "shown", show(value, 20_000)

"""Signatures and annotations of the user's code, which reading them must not trip over.

From Python 3.14 an annotation is evaluated when it is first read. It may name what only a type
checker imports, or be an expression that fails, such as `"Node" | None`. Then all of them are
given as text, as under `from __future__ import annotations`, or else not at all.
"""

import contextlib
import functools
import inspect
import sys
from collections.abc import Callable
from types import FunctionType, MethodType
from typing import Any


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """Like `inspect.signature`, but no annotation makes it raise."""
    with contextlib.suppress(Exception):
        return inspect.signature(function)
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        with contextlib.suppress(Exception):
            return inspect.signature(function, annotation_format=Format.STRING)
    return inspect.signature(_unannotated(function))


def annotations_of(kind: type) -> dict[str, Any]:
    """The annotations in a class's own body."""
    with contextlib.suppress(Exception):
        return inspect.get_annotations(kind)
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        with contextlib.suppress(Exception):
            return inspect.get_annotations(kind, format=Format.STRING)
    return {}


def is_spread(parameter: inspect.Parameter) -> bool:
    """Whether it is a `*args` or a `**kwargs`."""
    return parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)


def _unannotated(value: Any) -> Any:
    """A callable with the same parameters. `inspect` has no way to ask for these alone."""
    if isinstance(value, MethodType):
        return MethodType(_unannotated(value.__func__), value.__self__)
    value = inspect.unwrap(value)
    if isinstance(value, FunctionType):
        bare = FunctionType(value.__code__, {}, None, value.__defaults__, value.__closure__)
        bare.__kwdefaults__ = value.__kwdefaults__
        return bare
    if isinstance(value, functools.partial):
        return functools.partial(_unannotated(value.func), *value.args, **value.keywords)
    for name in ("__init__", "__new__") if isinstance(value, type) else ("__call__",):
        method = getattr(value if isinstance(value, type) else type(value), name, None)
        if isinstance(method, FunctionType):
            return MethodType(_unannotated(method), value)
    return value

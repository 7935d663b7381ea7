"""The user's choices for a rewrite."""

import ast
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from keyword import iskeyword

from .declarations import Declaration, parse_declaration

_EXAMPLE = {"xs": "list[int]"}
_DECLARED = {"merge": "associative"}


@dataclass(frozen=True)
class Options:
    """Checked on construction: a bad choice raises `ValueError`."""

    rule: str | None = None
    exact: bool = False
    assume: Mapping[str, str] | None = None
    max_depth: int | None = None
    fast: bool = False
    declare: Mapping[str, str] | None = None
    #: For a derivation's first steps: no large product is set aside.
    is_textbook: bool = False
    #: Whether the output is laid out for people, and a folder of the project whose settings count.
    formatted: bool = True
    project: str | None = None
    annotations: dict[str, ast.expr] = field(init=False, default_factory=dict, compare=False)
    declarations: dict[str, Declaration] = field(init=False, default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if self.max_depth is not None and (type(self.max_depth) is not int or self.max_depth < 1):
            raise ValueError(f"the maximum depth must be a positive int, not {self.max_depth!r}")
        for name in ("exact", "fast", "formatted"):
            if (switch := getattr(self, name)) not in (None, True, False):
                raise ValueError(f"{name} must be True or False, not {switch!r}")
        if self.assume and not isinstance(self.assume, Mapping):
            raise ValueError(f"assume must be a mapping such as {_EXAMPLE}, not {self.assume!r}")
        for name, text in (self.assume or {}).items():
            if not isinstance(name, str) or not name.isidentifier():
                raise ValueError(f"cannot assume a type for {name!r}: it is not a parameter name")
            self.annotations[name] = _annotation(name, text)
        if self.declare and not isinstance(self.declare, Mapping):
            raise ValueError(f"declare must be a mapping such as {_DECLARED}, not {self.declare!r}")
        for name, text in (self.declare or {}).items():
            self.declarations[name] = _declaration(name, text)


def qualified_names(names: Iterable[str] | None) -> list[str] | None:
    """The names of the functions to rewrite, as a list. One name may stand alone."""
    if names is None:
        return None
    found = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in found:
        if not isinstance(name, str):
            raise ValueError(f"names must be strings, such as 'Tree.size', not {name!r}")
    return found


def _annotation(name: str, text: str) -> ast.expr:
    if not isinstance(text, str):
        raise ValueError(f"cannot assume {name}={text!r}: give the type as text, as in {_EXAMPLE}")
    try:
        tree = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    if not isinstance(tree, ast.Name | ast.Attribute | ast.Subscript | ast.BinOp):
        raise ValueError(f"cannot assume {name}={text}: expected a type, such as int or list[int]")
    return tree


def _declaration(name: str, text: str) -> Declaration:
    if not isinstance(name, str) or not all(map(_is_name, name.split("."))):
        raise ValueError(f"cannot declare {name!r}: it is not the name of a function or class")
    if not isinstance(text, str):
        raise ValueError(f"cannot declare {name}={text!r}: give it as text, as in {_DECLARED}")
    try:
        return parse_declaration(text)
    except ValueError as error:
        raise ValueError(f"cannot declare {name}: {error}") from None


def _is_name(text: str) -> bool:
    return text.isidentifier() and not iskeyword(text)

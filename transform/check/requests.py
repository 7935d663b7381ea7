"""What a command sends to the child process. This module is light enough for any command."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import CodeType

from ..model.report import FunctionReport

_PRESUMED = re.compile(r"(.+) (?:is an int|are ints)")


@dataclass(frozen=True)
class Terms:
    """The user's choices for a comparison."""

    seed: int
    examples: int | None = None
    #: The texts of `--args`, and of `--where`.
    args: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    #: Whether it counts which objects are shared.
    sharing: bool = True


@dataclass(frozen=True)
class Named:
    """A function in some source, which stands for the file at `path`."""

    path: str
    source: str
    name: str
    label: str
    #: Whether the source is a rewrite of the file.
    is_generated: bool = False


def compiled_precondition(text: str) -> CodeType:
    """Raises `ValueError` unless the text is an expression."""
    try:
        return compile(text.strip(), "<check>", "eval")
    except (SyntaxError, ValueError) as error:
        raise ValueError(f"{text!r} is not an expression: {getattr(error, 'msg', error)}") from None


def facts(
    functions: Iterable[FunctionReport], assumed: Mapping[str, str] | None
) -> list[list[str]]:
    """Rows of function, parameter and type that inputs must honour. `""` is any function."""
    rows = [["", name, annotation] for name, annotation in (assumed or {}).items()]
    for function in functions:
        for match in filter(None, map(_PRESUMED.fullmatch, function.assumptions)):
            rows += [[function.name, name, "int"] for name in re.split(", | and ", match[1])]
    return rows


def rests_on_declaration(function: FunctionReport) -> bool:
    """Whether the rewrite assumes a declared law."""
    return any(text.endswith("as declared") for text in function.assumptions)

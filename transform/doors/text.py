"""`rewrite`: from a module's source to its source with loops."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..model.options import qualified_names
from ..model.report import Result
from ..pipeline.settings import options_of

_MARK = "\N{BYTE ORDER MARK}"


def rewrite(
    source: str,
    *,
    path: str | os.PathLike[str] = "<string>",
    names: Iterable[str] | None = None,
    rule: str | None = None,
    exact: bool = False,
    assume: Mapping[str, str] | None = None,
    declare: Mapping[str, str] | None = None,
    max_depth: int | None = None,
    fast: bool = False,
    formatted: bool = True,
    project: str | os.PathLike[str] | None = None,
) -> Result:
    """Rewrite the recursive functions in a module's source. The source is never run.

    `path` only labels the report. `names` limits the work to some qualified names, and `rule` to
    one of `RULE_NAMES`. `assume` maps parameter names to annotations, as in `{"xs": "list[int]"}`.
    `declare` maps names of functions and classes to laws, as in `{"merge": "associative"}`.
    `exact` turns off the presumption that a parameter used as an int is one. With
    `max_depth`, every loop raises `RecursionError` past that many levels. `fast` allows longer
    code that does less work on large inputs. A byte-order mark at the start is kept.

    The new code is laid out as the source is, or by the formatter settings that hold in the folder
    `project`. Without `formatted`, long lines stay long.

    Raises `SyntaxError` if the source does not compile or has a malformed declaration,
    `LookupError` if it lacks one of `names`, `ValueError` for a bad option, and `TypeError` if the
    source is not text.
    """
    from ..pipeline.run import run

    if not isinstance(source, str):
        raise TypeError(
            f"the source must be a str, not {type(source).__name__};"
            " tokenize.open(path).read() gives the text of a file"
        )
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a str or a path, not {path!r}")
    if not isinstance(project, str | os.PathLike | None):
        raise ValueError(f"project must be a str or a path, not {project!r}")
    options = options_of(
        rule=rule, exact=exact, assume=assume, declare=declare, max_depth=max_depth, fast=fast
    )
    folder = None if project is None else os.fspath(project)
    options = replace(options, formatted=formatted, project=folder)
    text = source.removeprefix(_MARK)
    result = run(text, os.fspath(path), qualified_names(names), options)
    return result if text == source else Result(_MARK + result.code, result.functions)

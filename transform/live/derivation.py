"""`derive`, and the object that it returns."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from types import FunctionType
from typing import Any

from ..doors.decorator import aliases_in
from ..explain.formats import FORMATS, data, render
from ..model import derivation as model
from ..model.options import Options
from ..pipeline import derive as pipeline
from ..pipeline.settings import options_of
from ..syntax.parsing import parse, room_to_recurse
from .cells import Source, from_cells
from .decorated import as_defined, without_loopify
from .history import definition, text_of


@dataclass(frozen=True)
class Step:
    """One form of the function. The attributes are the fields of a step in the JSON."""

    title: str
    code: str = field(repr=False)
    law: str = field(repr=False)
    text: str = field(repr=False)
    function: str = field(repr=False)
    laws: list[dict[str, Any]] = field(repr=False)
    parts: list[dict[str, str]] = field(repr=False)


class Derivation:
    """How a function becomes its loop. `format` takes the formats of `explain`, such as "latex"."""

    def __init__(self, found: model.Derivation) -> None:
        self._found = found
        self.report = found.report
        records = map(data.step_record, found.steps)
        self.steps = [Step(*(record[f.name] for f in fields(Step))) for record in records]

    def __format__(self, form: str) -> str:
        if form and form not in FORMATS:
            raise ValueError(f"unknown format {form!r}; choose from {', '.join(FORMATS)}")
        return render(self._found, None, form or "text")

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        report = self.report
        if report.status == "skipped":
            return f"<derivation of {report.name}: skipped, {report.reason}>"
        outcome = f"{report.rule} ({report.space}), {len(self.steps)} steps"
        return f"<derivation of {report.name}: {outcome}>"

    def _repr_pretty_(self, printer: Any, _is_cycle: bool) -> None:
        """For IPython in a terminal."""
        printer.text(str(self).rstrip())

    def _repr_html_(self) -> str:
        from ..explain.formats.page import fragment

        return fragment(self._found)


def derive(
    function: Callable[..., Any],
    /,
    *,
    rule: str | None = None,
    exact: bool | None = None,
    assume: Mapping[str, str] | None = None,
    declare: Mapping[str, str] | None = None,
    max_depth: int | None = None,
    fast: bool | None = None,
) -> Derivation:
    """Derive the loop for a recursive function, which is neither called nor changed.

    The keywords are those of `rewrite`; for a function under `@loopify` they default to the
    decorator's. In a notebook, the definitions that the function uses are taken from their cells.

    Raises `TypeError` for what is not a Python function, and `ValueError` for a lambda, a bad
    option, and a function that has no source or does not recurse.
    """
    given: dict[str, Any] = {"rule": rule, "exact": exact, "assume": assume, "declare": declare}
    given |= {"max_depth": max_depth, "fast": fast}
    defined, made = as_defined(function)
    if not isinstance(defined, FunctionType):
        raise TypeError(f"cannot derive {function!r}: it is not a function made by `def`")
    chosen = {key: value for key, value in given.items() if value is not None}
    options = options_of(**(made.settings if made else {}) | chosen)
    try:
        with room_to_recurse():
            return Derivation(_derive(defined, options, made.aliases if made else frozenset()))
    except _Underivable as error:
        raise ValueError(f"cannot derive {defined.__qualname__}: {error}") from None


class _Underivable(Exception):
    pass


def _derive(function: FunctionType, options: Options, aliases: frozenset[str]) -> model.Derivation:
    code, path = function.__code__, function.__code__.co_filename
    if code.co_name == "<lambda>":
        raise _Underivable("it is a lambda; write it with `def`")
    source = _source(function)
    try:
        tree = parse(source.text, path)
        node = definition(tree, code.replace(co_firstlineno=source.line))
        if not node:
            raise _Underivable(f"its `def` is no longer on line {code.co_firstlineno} of {path}")
        aliases |= aliases_in(source.text, function.__globals__)
        text = without_loopify(source.text, tree, aliases)
        found = pipeline.derive_at(text, node.lineno, path, options)
    except SyntaxError as error:
        if error.lineno in source.places:
            error.lineno, cell = source.places[error.lineno]
            error.filename = cell or path
        raise
    if not found.steps:
        raise _Underivable("it is not recursive")
    report, told = found.report, source.in_cells
    line, _ = source.places.get(report.line, (report.line, ""))
    return replace(
        found,
        report=replace(report, line=line, reason=told(report.reason), hint=told(report.hint)),
        declined=[replace(d, reason=told(d.reason), hint=told(d.hint)) for d in found.declined],
    )


def _source(function: FunctionType) -> Source:
    code, namespace = function.__code__, function.__globals__
    file = code.co_filename
    # A cell may be a file too, as under a notebook's debugger.
    is_module = "__file__" in namespace and "_ih" not in namespace and os.path.isfile(file)
    if is_module or namespace.get("__file__") == file:
        text = text_of(code)
        found = Source(text, code.co_firstlineno, {}) if text else None
    else:
        found = from_cells(function)
    if not found:
        raise _Underivable(f"there is no source for {file}; define it in a file or a notebook")
    return found

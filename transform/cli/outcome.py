"""Run the rewriter on one target. Nothing here prints or writes."""

import re
from dataclasses import dataclass, field

from ..doors.text import rewrite
from ..model.declarations import DeclarationError
from ..model.refusal import MARKED
from ..model.report import FunctionReport, Result
from ..source import files, limits
from ..source.encoding import Source, decode
from ..source.errors import SourceError, diagnose
from ..source.targets import STDIN, Settings, Target, settings_for
from .streams import read_input


@dataclass(frozen=True)
class Outcome:
    """A file before and after, and the report on its functions."""

    target: Target
    source: Source
    code: str
    data: bytes
    functions: list[FunctionReport]
    #: Of a notebook, the new source of the cells that changed, and the errors of the broken ones.
    cells: dict[int, str] = field(default_factory=dict)
    errors: list[SourceError] = field(default_factory=list)
    #: Why the file was left alone, though nothing is wrong with it.
    note: str | None = None
    #: Whether the loops raise `RecursionError` at some depth.
    is_limited: bool = False
    #: Of a notebook, its code as one module.
    joined: str = ""

    @property
    def changed(self) -> bool:
        """Whether the rewritten file differs from the one that was read."""
        return self.data != self.source.data

    @property
    def result(self) -> Result:
        """What the rewriter returned."""
        return Result(self.code, self.functions)

    @property
    def refused(self) -> bool:
        """Whether a function that was asked for by name was skipped."""
        return any(map(self._is_refused, self.functions))

    @property
    def left_recursive(self) -> list[FunctionReport]:
        """The functions that are skipped or still recursive, and neither marked nor `refused`."""
        return [
            function
            for function in self.functions
            if function.reason and not function.reason.startswith(MARKED)
            if not self._is_refused(function)
        ]

    def _is_refused(self, function: FunctionReport) -> bool:
        return function.status == "skipped" and function.name in self.target.names


def read_target(target: Target, notebooks: bool = False) -> Source:
    """Read and decode `target`, or raise a `SourceError`. It may be a notebook if `notebooks`."""
    if target.error:
        raise target.error
    limit = limits.NOTEBOOK if target.is_notebook else limits.CODE
    data = read_input() if target.path == STDIN else files.read(target.path, limit)
    is_notebook = _is_notebook(target, data)
    if not is_notebook:
        limits.check_size(len(data), limits.CODE)
    elif not notebooks:
        raise SourceError(
            "this needs a module, not a notebook; make one with `jupyter nbconvert --to script`"
        )
    return decode(data, is_json=is_notebook)


def _is_notebook(target: Target, data: bytes) -> bool:
    if target.path != STDIN:
        return target.is_notebook
    return re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', data) is not None and b'"nbformat"' in data


def rewrite_target(target: Target, given: Settings, notebooks: bool = False) -> Outcome:
    """Read and rewrite `target`. Whatever goes wrong is raised as a `SourceError`."""
    if target.excluded_by:
        return Outcome(target, decode(b""), "", b"", [], note=f"excluded by {target.excluded_by}")
    settings = settings_for(target, given)
    try:
        source = read_target(target, notebooks)
        if _is_notebook(target, source.body):
            return _rewrite_notebook(source, target, settings)
        result = _rewrite_text(source.text, target, settings)
        data, is_limited = source.encode(result.code), bool(settings.get("max_depth"))
        return Outcome(target, source, result.code, data, result.functions, is_limited=is_limited)
    except SourceError:
        raise
    except Exception as error:  # one file must not cost the user all the others
        raise diagnose(error) from error


def _rewrite_notebook(source: Source, target: Target, settings: Settings) -> Outcome:
    from ..source.notebook.document import Document
    from ..source.notebook.module import JoinedCells

    document = Document(source.text)
    if not document.is_python and not target.names:
        note = f"its kernel runs {document.language}"
        return Outcome(target, source, source.text, source.data, [], note=note)
    module = JoinedCells(document.cells)
    try:
        result = _rewrite_text(module.text, target, settings)
    except DeclarationError as error:
        raise module.blamed(error) from None
    cells = module.changes(result.code)
    code = document.edited(cells)
    functions: list[FunctionReport] = [module.placed(report) for report in result.functions]
    return Outcome(
        target,
        source,
        code,
        source.encode(code),
        functions,
        cells,
        module.errors,
        is_limited=bool(settings.get("max_depth")),
        joined=module.text,
    )


def _rewrite_text(text: str, target: Target, settings: Settings) -> Result:
    if not target.whole:
        return rewrite(text, path=target.path, names=target.names, **settings)
    result = rewrite(text, path=target.path, **settings)
    reported = {function.name for function in result.functions}
    if others := [name for name in target.names if name not in reported]:
        # Named beside their whole file, yet not recursive or not there: still owed an answer.
        answers = rewrite(text, path=target.path, names=others, **settings).functions
        return Result(result.code, sorted(result.functions + answers, key=lambda f: f.line))
    return result

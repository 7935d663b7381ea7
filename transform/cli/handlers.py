"""Rewritten functions whose `RecursionError` another file of the run handles."""

import ast
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..model.report import FunctionReport
from ..source.errors import SourceError
from ..source.targets import STDIN, Target
from .outcome import Outcome, read_target

if TYPE_CHECKING:
    from ..analysis.functions import Module

_DEFINITION = re.compile(r"(?:def|class) (\w+)")


class Handlers:
    """Collects a run's files, and looks across them once all are known."""

    def __init__(self) -> None:
        self._targets: dict[str, Target] = {}
        #: The text as it was read, of the files that have a part in this.
        self._texts: dict[str, str] = {}
        #: For each name of a function or class, the files that define it.
        self._homes: dict[str, list[str]] = {}
        self._handling: list[str] = []
        self._endless: dict[tuple[str, str], FunctionReport] = {}

    def add(self, outcome: Outcome) -> None:
        """Take note of a good file."""
        path, text = outcome.target.path, outcome.joined or outcome.source.text
        self._targets[path] = outcome.target
        for name in set(_DEFINITION.findall(text)):
            self._homes.setdefault(name, []).append(path)
        loops = [f for f in outcome.functions if f.status == "rewritten" and not outcome.is_limited]
        self._endless |= {(path, function.name): function for function in loops}
        self._handling += [path] if "RecursionError" in text else []
        if loops or "RecursionError" in text:
            self._texts[path] = text

    def found(self) -> Iterator[tuple[FunctionReport, str, int | None]]:
        """Each such function, with the file and the line of a handler."""
        if not (self._endless and self._handling and len(self._targets) > 1):
            return
        from ..analysis.project import Project
        from ..syntax.parsing import room_to_recurse

        project = Project(self._homes, self._load)
        with room_to_recurse():
            guarded = [(path, *each) for path in self._handling for each in project.guarded(path)]
        for path, handler, function in guarded:
            home = project.paths[function.module]
            if home != path and (report := self._endless.pop((home, function.name), None)):
                is_notebook = self._targets[path].is_notebook  # whose cells count their own lines
                yield report, path, None if is_notebook else vars(handler)["lineno"]

    def _load(self, path: str) -> "Module | None":
        from ..analysis.functions import Module

        try:
            if path == STDIN and path not in self._texts:
                return None
            text = self._texts.get(path) or read_target(self._targets[path]).text
            return Module(ast.parse(text), text)
        except (SourceError, SyntaxError, ValueError, RecursionError, MemoryError):
            return None

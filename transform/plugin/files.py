"""One file of a named package: its rewrite, its code, and what the tests did with it."""

import ast
import linecache
from collections.abc import Callable
from dataclasses import dataclass, field
from types import CodeType

from ..model.report import FunctionReport
from ..pipeline.run import Run
from ..pipeline.settings import options_of
from ..source import files, limits
from ..source.encoding import decode
from ..source.errors import SourceError, diagnose
from ..source.targets import Target, settings_for
from ..syntax.lines import split_lines
from ..syntax.parsing import few_collections, room_to_recurse
from .probes import Flags, Probes, connected, insert_probes, place_probes
from .summary import Record

#: Changes a module's tree as pytest does to explain assertions, given its bytes and its path.
Asserts = Callable[[ast.Module, bytes, str], None]


@dataclass
class _Loops:
    """A file's new text, and the probes in it."""

    data: bytes
    lines: list[str]
    probes: Probes
    flags: Flags


@dataclass(eq=False)
class File:
    """It is rewritten once for each content that it has."""

    target: Target
    #: Why it is left alone, though nothing is wrong with it.
    note: str | None = None
    #: The names under which we have loaded it, and the spellings of its path.
    names: set[str] = field(default_factory=set)
    paths: set[str] = field(default_factory=set)
    #: Whether something else has loaded it.
    is_bypassed: bool = False
    is_read: bool = False
    loops: _Loops | None = None
    _data: bytes | None = None
    _functions: list[FunctionReport] = field(default_factory=list)
    _error: SourceError | None = None

    def is_current(self, data: bytes) -> bool:
        """Whether `rewrite` has nothing to do for this content."""
        return bool(self.note) or data == self._data

    def rewrite(self, data: bytes | None = None) -> None:
        """Rewrite this content, or else what is on the disk. A failure is kept for the summary."""
        self.is_read, self.loops, self._functions, self._error = True, None, [], None
        try:
            if not self.note:
                self._data = files.read(self.target.path, limits.CODE) if data is None else data
                with few_collections():
                    self._rewrite(self._data)
        except Exception as error:
            self._fail(error)

    def _rewrite(self, data: bytes) -> None:
        limits.check_size(len(data), limits.CODE)
        source = decode(data)
        run = Run(source.text, self.target.path, options_of(**settings_for(self.target, {})))
        result = run.result(None)
        self._functions = result.functions
        if result.code != source.text:
            with room_to_recurse():
                placed = place_probes(run, result.code, result.functions)
            lines = [line.rstrip("\r\n") + "\n" for line in split_lines(result.code)]
            flags = Flags(-1, len(placed) + 1)
            self.loops = _Loops(source.encode(result.code), lines, placed, flags)

    def _fail(self, error: Exception) -> None:
        self.loops, self._functions = None, []
        self._error = error if isinstance(error, SourceError) else diagnose(error)

    def code(self, data: bytes, path: str, asserts: Asserts | None) -> CodeType:
        """The code to run for the content `data`: the rewrite if there is one."""
        with room_to_recurse():
            try:
                if self.loops:
                    tree = ast.parse(self.loops.data, path)
                    insert_probes(tree, self.loops.probes)
                    code = _compiled(tree, self.loops.data, path, asserts)
                    return connected(code, self.loops.flags)
            except Exception as error:
                self._fail(error)
            if asserts:
                return _compiled(ast.parse(data, path), data, path, asserts)
            return compile(data, path, "exec", dont_inherit=True)

    def show_lines(self) -> None:
        """Make tracebacks show the new text. With no time of change, `checkcache` keeps it."""
        for path in self.paths:
            if self.loops:
                linecache.cache[path] = len(self.loops.data), None, self.loops.lines, path
            elif linecache.cache.get(path, ())[1:2] == (None,):
                del linecache.cache[path]

    def record(self) -> Record:
        """What has become of it so far."""
        record = Record(self.target.path, self._functions, self.note, self._error)
        record.is_imported = bool(self.names) or self.is_bypassed
        if self.loops:
            for number, owners in enumerate(self.loops.probes.values()):
                for line in owners:
                    record.statements.setdefault(line, set()).add(number)
            record.ran = {number for number, flag in enumerate(self.loops.flags[:]) if flag}
            if self.is_bypassed:
                record.error = SourceError(
                    "the tests ran it as it is, because it was loaded by its path or by another"
                    " import hook"
                )
        return record


def _compiled(tree: ast.Module, data: bytes, path: str, asserts: Asserts | None) -> CodeType:
    if asserts:
        asserts(tree, data, path)
    return compile(tree, path, "exec", dont_inherit=True)

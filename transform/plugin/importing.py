"""The import hook. It lets the other finders find a module, and takes over the loading."""

import contextlib
import inspect
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType
from typing import Any

import pytest
from _pytest.assertion.rewrite import AssertionRewritingHook, rewrite_asserts

from .files import Asserts, File
from .packages import Packages, stem


class Importer:
    """A finder for `sys.meta_path`.

    A file is known by its path, since pytest may import it under a name of its own making.
    """

    def __init__(self, packages: Packages, config: pytest.Config) -> None:
        self._packages = packages
        self._asserts: Asserts = partial(rewrite_asserts, config=config)
        #: Held while rewriting. A finder, which runs under the import lock, must not wait for it.
        self._lock = threading.RLock()
        #: The threads that are at work for us, each with what it has imported of the packages.
        self._working: dict[int, list[str]] = {}
        #: The files that were loaded with a new text.
        self.changed: set[File] = set()
        self._finding: set[tuple[int, str]] = set()

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """The usual spec, with our loader if it is that of a package's file."""
        holders = self._packages.holding(name)
        if (borrowed := self._working.get(threading.get_ident())) is not None:
            borrowed += [name] if holders and name not in sys.modules else []
            return None
        if not holders and name.rpartition(".")[2] not in self._packages.stems:
            return None
        spec = self._usual_spec(name, _meant(name, path), target)
        if spec is None:
            return None
        with self._at_work():
            if name in holders:
                self._packages.list_files(name, _places(spec))
            if spec.origin and _is_plain(spec.loader):
                if file := self._file(spec.origin, holders):
                    is_test = isinstance(spec.loader, AssertionRewritingHook)
                    asserts = self._asserts if is_test else None
                    spec.loader = _Loader(name, spec.origin, file, asserts, self)
        return spec

    def _usual_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        key = threading.get_ident(), name
        if key in self._finding:  # another hook that asks all the finders in turn
            return None
        self._finding.add(key)
        try:
            finders = [f for f in sys.meta_path if f is not self and hasattr(f, "find_spec")]
            return next(filter(None, (f.find_spec(name, path, target) for f in finders)), None)
        finally:
            self._finding.remove(key)

    def _file(self, path: str, holders: list[str]) -> File | None:
        for name in holders:
            if not self._packages.file_at(path) and name in sys.modules:  # it may have grown
                self._packages.list_files(name, self._locate(name))
        return self._packages.file_at(path) or (self._packages.left_out(path) if holders else None)

    def locate_all(self) -> None:
        """List the files of each package, from where it was or would now be imported."""
        for name in self._packages.members:
            if places := self._locate(name):
                with self._at_work():
                    self._packages.list_files(name, places)

    def _locate(self, name: str) -> list[str]:
        """The folders or the file of a module, without importing the packages above it."""
        places: list[str] | None = None
        parts = name.split(".")
        for count, part in enumerate(parts, 1):
            inner = ".".join(parts[:count])
            if folders := _attribute(sys.modules.get(inner), "__path__"):
                places = list(folders)
            elif file := _attribute(sys.modules.get(inner), "__file__"):
                places = [file]
            else:
                try:
                    spec = self._usual_spec(inner, places)
                except KeyError:  # a namespace package looks for its parent in `sys.modules`
                    spec = PathFinder.find_spec(part, places)
                places = _places(spec) if spec else []
            if not places:
                break
        return places or []

    def rewrite_all(self) -> None:
        """Rewrite every file now, and not later among a test's mocks or deep in its stack."""
        with self._lock, self._at_work():
            for file in self._packages.files:
                if not file.is_read:
                    file.rewrite()

    def renew(self, file: File, data: bytes) -> None:
        """Rewrite a file again if a test has changed it."""
        if not file.is_current(data):
            with self._lock, self._at_work():
                file.rewrite(data)

    def bypassed(self) -> list[File]:
        """Mark and return the files that are in `sys.modules` without our having loaded them."""
        for module in list(sys.modules.values()):
            path = _attribute(module, "__file__")
            if isinstance(path, str) and stem(path) in self._packages.stems:
                file = self._packages.file_at(path)
                if file and not _is_loaded_by_us(module, file):
                    file.is_bypassed = True
        return [file for file in self._packages.files if file.is_bypassed]

    @contextlib.contextmanager
    def _at_work(self) -> Iterator[None]:
        """The rewriter may itself use a named package. It gets the original, and keeps it."""
        thread = threading.get_ident()
        if thread in self._working:
            yield
            return
        self._working[thread] = []
        try:
            yield
        finally:
            for name in self._working.pop(thread):
                sys.modules.pop(name, None)


class _Loader(SourceFileLoader):
    """It neither reads nor writes bytecode."""

    def __init__(
        self, name: str, path: str, file: File, asserts: Asserts | None, importer: Importer
    ) -> None:
        super().__init__(name, path)
        self.file, self._asserts, self._importer = file, asserts, importer

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        """A module's `__spec__` can be pickled and copied."""
        return SourceFileLoader, (self.name, self.path)

    def create_module(self, spec: ModuleSpec) -> None:
        """The time to rewrite: Python's import lock is free, and no module is half made yet."""
        self._importer.rewrite_all()

    def get_code(self, fullname: str | None) -> CodeType:
        data = self.get_data(self.path)
        self._importer.renew(self.file, data)
        code = self.file.code(data, self.path, self._asserts)
        self.file.names.add(self.name)
        self.file.paths.add(self.path)
        self.file.show_lines()
        if self.file.loops:
            self._importer.changed.add(self.file)
        return code

    def get_source(self, fullname: str) -> str | None:
        loops = self.file.loops
        return "".join(loops.lines) if loops else super().get_source(fullname)


def _is_plain(loader: object) -> bool:
    """Whether we can do all that a loader would. Some, as a type checker's, change the code."""
    compiles = getattr(type(loader), "source_to_code", None)
    is_usual = isinstance(loader, SourceFileLoader) and compiles is SourceFileLoader.source_to_code
    return is_usual or isinstance(loader, AssertionRewritingHook)


def _is_loaded_by_us(module: object, file: File) -> bool:
    """In this run, that is. A module may rename itself, and another hook may wrap its loader."""
    loader = _attribute(module, "__loader__")
    if isinstance(loader, _Loader):
        return loader.file is file
    return _attribute(module, "__name__") in file.names


def _meant(name: str, path: Sequence[str] | None) -> Sequence[str] | None:
    """The folders to look in. Under `--import-mode=importlib`, pytest asks for the wrong one.

    For a package it gives the package's own folder, and in some versions, for any module, the root.
    No finder would have the module there, and pytest would then load the file itself.
    """
    parent, _, last = name.rpartition(".")
    if not isinstance(path, list) or len(path) != 1:
        return path
    folder = path[0]
    if folder in (_attribute(sys.modules.get(parent), "__path__") or ()):
        return path
    if os.path.basename(folder) == last and os.path.isfile(os.path.join(folder, "__init__.py")):
        return [os.path.dirname(folder)]
    below = os.path.join(folder, *parent.split("."))
    return [below] if parent and os.path.isdir(below) else path


def _places(spec: ModuleSpec) -> list[str]:
    return list(spec.submodule_search_locations or filter(None, [spec.origin]))


def _attribute(module: object, name: str) -> Any:
    """Read without waking a module that loads lazily."""
    return inspect.getattr_static(module, name, None)

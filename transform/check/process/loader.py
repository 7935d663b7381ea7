"""Import a user's file, from given source, as the module that its place on disk makes it.

Each load is a `World` with its own copy of the project's modules, so an original and its rewrite
share no state, and each is what its sibling modules see.
"""

import ast
import contextlib
import importlib
import linecache
import os
import random
import site
import sys
import sysconfig
import time
import warnings
from collections.abc import Iterator
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

from . import limits
from .child import PACKAGE, JobError

_LIBRARIES = tuple(
    os.path.join(folder, "")
    for folder in (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
        str(PACKAGE),
    )
)
_adopted: set[str] = set()


def adopt(filename: str) -> None:
    """Count a file as the user's, wherever it is."""
    _adopted.add(filename)
    is_users.cache_clear()


@cache
def is_users(filename: str) -> bool:
    """Whether code from this file is the user's, rather than Python's, a library's or ours."""
    return filename in _adopted or not filename.startswith((*_LIBRARIES, "<frozen", "<check"))


class World:
    """A module and the project modules that it imports. Run its code inside `entered()`."""

    def __init__(self, module: ModuleType | None = None) -> None:
        """The world of a module that is imported already, where entering changes nothing."""
        self.module = module or ModuleType("unknown")
        self.modules: dict[str, ModuleType] = {}
        #: The `co_filename` of the module's code.
        self.filename = ""
        #: The CPU time that the import took, and the recursion limit that it left.
        self.seconds = 0.0
        self.recursion_limit = sys.getrecursionlimit()
        self._path: list[str] | None = None
        self._hidden: list[str] = []

    @classmethod
    def load(cls, path: str, source: str, *, label: str = "", seconds: float = 10) -> "World":
        """Import `source` as if the file at `path` held it. Raises `JobError` if that fails.

        `label` is added to the file's name in code objects, to tell two versions apart.
        """
        world, file = cls(), Path(os.path.abspath("stdin.py" if path == "-" else path))
        root, name = _locate(file, source)
        world.filename = f"{file}{label}"
        adopt(world.filename)
        lines = [f"{line}\n" for line in source.replace("\r\n", "\n").split("\n")]
        linecache.cache[world.filename] = (len(source), None, lines, world.filename)
        folders = [folder for folder in (str(root), os.getcwd()) if is_users(f"{folder}{os.sep}")]
        # The last is for a module that imports `loopify` from a checkout that is not installed.
        world._path = [*folders, *sys.path, str(root), str(file.parent), str(PACKAGE.parent)]
        world._hide(folders, name)
        finder = _Override(name, str(file), source, world.filename)
        started = time.process_time()
        with world.entered(), limits.recursion_limit(1000), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sys.meta_path.insert(0, finder)
            sys.argv = [path]
            random.seed(0)
            try:
                world.module = limits.within(seconds, lambda: importlib.import_module(name))
            except limits.Stop:
                raise JobError(f"importing it did not finish in {seconds:.0f} s") from None
            except BaseException as error:
                raise JobError(f"importing it raised {type(error).__name__}: {error}") from None
            finally:
                sys.meta_path.remove(finder)
            world.modules[name] = world.module
            if sys.version_info >= (3, 15):
                with contextlib.suppress(limits.Stop):
                    limits.within(seconds, _make_lazy_imports)
            world.recursion_limit = sys.getrecursionlimit()
        world.seconds = time.process_time() - started
        return world

    def _hide(self, folders: list[str], name: str) -> None:
        """Note the modules of this process whose names mean something else in the project."""
        tops = {module for module in sys.modules if "." not in module} - {"__main__"}
        own = {name.partition(".")[0]}
        for top in tops - set(sys.builtin_module_names):
            if (spec := PathFinder.find_spec(top, folders)) and spec.origin:
                own.add(top)
        for top in ("transform", "algorithms"):
            if _is_bare_package(top, folders):  # it would lose to ours, wherever it is on the path
                own.add(top)
                self.modules[top] = ModuleType(top)
                self.modules[top].__path__ = [os.path.join(folder, top) for folder in folders]
        self._hidden = [module for module in sys.modules if module.partition(".")[0] in own]

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Make imports mean what they do in the project."""
        if self._path is None:
            yield
            return
        outer = {n: sys.modules.pop(n) for n in (*self._hidden, *self.modules) if n in sys.modules}
        sys.modules.update(self.modules)
        path, sys.path, count = sys.path, self._path, len(sys.modules)
        try:
            yield
        finally:
            sys.path = path
            for name in list(sys.modules)[count:] if len(sys.modules) > count else ():
                if name.partition(".")[0] in (*self.modules, *outer) or _is_own(sys.modules[name]):
                    self.modules[name] = sys.modules[name]
            for name in self.modules:
                sys.modules.pop(name, None)
            sys.modules.update(outer)


def _is_bare_package(name: str, folders: list[str]) -> bool:
    """Whether the name means a folder that has Python files, but no `__init__.py`."""
    spec = PathFinder.find_spec(name, folders)
    if spec is None or spec.origin:
        return False
    return any(any(Path(folder, name).rglob("*.py")) for folder in folders)


def _make_lazy_imports() -> None:
    """Until a `lazy import` is made, its name hides the code and the variables behind it."""
    done: set[str] = set()
    while names := [n for n, module in sys.modules.items() if n not in done and _is_own(module)]:
        done.update(names)
        for module in [sys.modules[name] for name in names]:
            for name, value in list(vars(module).items()):
                if type(value).__name__ == "lazy_import":
                    with contextlib.suppress(Exception, SystemExit):  # the code may never use it
                        getattr(module, name)


def _is_own(module: object) -> bool:
    fields = getattr(module, "__dict__", {})
    if isinstance(file := fields.get("__file__"), str):
        return file.endswith(".py") and is_users(file)
    spec = fields.get("__spec__")
    folders = getattr(getattr(spec, "submodule_search_locations", None), "_path", ())
    return any(map(is_users, folders))


def _locate(file: Path, source: str) -> tuple[Path, str]:
    """The folder to import from, and the module's dotted name."""
    imports = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom)]
    levels = max((node.level for node in imports), default=0)
    root, parts = file.parent, [file.stem.replace(".", "_")]
    while root != root.parent and "." not in root.name:
        if len(parts) > levels and not (root / "__init__.py").exists():
            break
        root, parts = root.parent, [root.name, *parts]
    if len(parts) > 1 and parts[-1] == "__init__":
        parts.pop()
    if parts[0] in sys.stdlib_module_names and len(parts) == 1 or parts == ["__main__"]:
        parts[0] = f"{parts[0]}_"  # a user's bisect.py must not replace the one that others use
    if root / parts[0] == PACKAGE:
        parts[0] = "unrecurse"  # under its alias, a module of ours would be read from the disk
    return root, ".".join(parts)


class _Override(SourceFileLoader):
    """Finds one module, and gives it the source that we hold."""

    def __init__(self, name: str, path: str, source: str, filename: str) -> None:
        super().__init__(name, path)
        self._source, self._filename = source, filename

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return spec_from_file_location(name, self.path, loader=self) if name == self.name else None

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._source, self._filename, "exec", dont_inherit=True)

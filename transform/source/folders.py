"""Which files a folder stands for, and which the user has excluded."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from .config import Config, Configs, is_repository
from .patterns import Patterns, exclusions, leaving_out

_MODULES = (".py", ".pyw")
SUFFIXES = (*_MODULES, ".ipynb")
_INSTALLED = frozenset({"__pypackages__", "node_modules", "site-packages"})


class Finder:
    """Searches folders under one command line's `--exclude` patterns."""

    def __init__(self, exclude: Sequence[str], configured: bool, notebooks: bool) -> None:
        self._exclude = exclude
        self._configs = Configs(configured)
        self._suffixes = SUFFIXES if notebooks else _MODULES
        self._here = os.path.realpath(os.curdir)
        self._flagged = exclusions(self._here, exclude, "--exclude")

    def config(self, path: str) -> Config:
        """Return the configuration that governs the file or folder at `path`."""
        return self._configs.of(os.path.dirname(_located(path)))

    def excluded_by(self, path: str) -> str | None:
        """Return what excludes `path`, or a folder that it is in, if anything does."""
        place = Path(_located(path))
        flagged = self._flags_from(str(place if place.is_dir() else place.parent))
        steps = [place, *place.parents]
        root = next(filter(is_repository, map(str, steps)), place.anchor)
        for step in reversed(steps[: steps.index(Path(root))]):
            layers = [*self._configs.of(str(step.parent)).exclude, *flagged]
            if layer := leaving_out(layers, str(step), step != place or place.is_dir()):
                return layer.origin
        return None

    def files(self, folder: str, on_error: Callable[[OSError], None]) -> list[str]:
        """Return the source files at any depth under `folder`, sorted by path.

        Left out are hidden folders, installed packages, links to folders, and what is ignored or
        excluded. A folder that cannot be listed is passed to `on_error`.
        """
        found = []
        top = os.path.realpath(folder)
        flagged = self._flags_from(top)
        todo = [(folder, top, self._ignored_above(top))]
        while todo:
            shown, real, ignored = todo.pop()
            try:
                entries = list(os.scandir(shown))
            except OSError as error:
                on_error(error)
                continue
            ignored = _with_own_ignores(real, ignored)
            excluded = [*self._configs.of(real).exclude, *flagged]
            for entry in sorted(entries, key=lambda entry: entry.name, reverse=True):
                path = os.path.join(real, entry.name)
                is_folder = entry.is_dir(follow_symlinks=False)
                if not (_is_entered(entry) if is_folder else self._is_source(entry)):
                    continue
                if leaving_out(ignored, path, is_folder) or leaving_out(excluded, path, is_folder):
                    continue
                if is_folder:
                    todo.append((entry.path, path, ignored))
                else:
                    found.append(entry.path)
        return sorted(found, key=lambda path: path.split(os.sep))

    def _is_source(self, entry: os.DirEntry[str]) -> bool:
        """Drop pipes, dangling links and macOS's `._` files; keep what is merely forbidden."""
        named = entry.name.lower().endswith(self._suffixes) and not entry.name.startswith("._")
        return named and (os.path.isfile(entry) or not os.path.lexists(entry))

    def _flags_from(self, folder: str) -> list[Patterns]:
        """`--exclude` counts from the current folder, or from a target that lies elsewhere."""
        if Path(folder).is_relative_to(self._here):
            return self._flagged
        return [exclusions(folder, self._exclude, "--exclude")[0], *self._flagged]

    def _ignored_above(self, folder: str) -> list[Patterns]:
        """What the folders around `folder` ignore, unless they ignore `folder` as a whole."""
        steps = [folder, *map(str, Path(folder).parents)]
        top = next(filter(is_repository, steps), self._here if self._here in steps else folder)
        layers: list[Patterns] = []
        for step in reversed(steps[: steps.index(top)]):
            layers = _with_own_ignores(os.path.dirname(step), layers)
            if leaving_out(layers, step, True):
                layers = []
        return layers


def _located(path: str) -> str:
    """The absolute path, with links followed as far as the folder that holds it."""
    folder, name = os.path.split(path)
    return os.path.normpath(os.path.join(os.path.realpath(folder), name))


def _is_entered(folder: os.DirEntry[str]) -> bool:
    if folder.name.startswith(".") or folder.name in _INSTALLED:
        return False
    return not any(os.path.exists(os.path.join(folder, s)) for s in ("pyvenv.cfg", "conda-meta"))


def _with_own_ignores(folder: str, outer: list[Patterns]) -> list[Patterns]:
    if is_repository(folder):
        outer = _ignores(folder, os.path.join(".git", "info", "exclude"))
    return outer + _ignores(folder, ".gitignore")


def _ignores(folder: str, name: str) -> list[Patterns]:
    path = Path(folder, name)
    try:
        data = path.read_bytes() if path.is_file() else b""
    except OSError:  # Git goes on without it too
        return []
    lines = data.removeprefix(b"\xef\xbb\xbf").splitlines()
    return [Patterns(folder, map(os.fsdecode, lines), name)] if lines else []

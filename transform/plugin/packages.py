"""The files that the named packages stand for, each with its settings."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..source.config import Config, ConfigError
from ..source.folders import Finder
from ..source.targets import Target, identity
from .files import File

_INSTALLED = ("site-packages", "dist-packages")
_OURS = Path(identity(__file__)).parents[1]


class Packages:
    """Where a package is may change until it is imported, since pytest adds to `sys.path`."""

    def __init__(self, root: Path) -> None:
        self._root = root
        # Exclusion is judged for each file, so that the summary can name what it leaves out.
        self._lister = Finder((), configured=False, notebooks=False)
        self._finder = Finder((), configured=True, notebooks=False)
        self._known: dict[str, File] = {}
        #: For each name that was given, its files.
        self.members: dict[str, list[File]] = {}
        #: The last part of any name under which one of the files can be imported.
        self.stems: set[str] = set()
        #: What is wrong with the settings.
        self.faults: list[str] = []

    @property
    def files(self) -> list[File]:
        """The files of all the packages, and any that were imported from an earlier place."""
        listed = {file for files in self.members.values() for file in files}
        return [f for f in list(self._known.values()) if f in listed or f.names or f.is_bypassed]

    def holding(self, module: str) -> list[str]:
        """The names that were given of which `module` is a part, or the whole."""
        return [name for name in self.members if f"{module}.".startswith(f"{name}.")]

    def file_at(self, path: str) -> File | None:
        """The file, under any spelling of its path, if it has been listed."""
        return self._known.get(identity(path))

    def list_files(self, name: str, places: Sequence[str]) -> None:
        """Take a package to be these folders, or a module to be this file."""
        paths: list[str] = []
        for place in map(os.path.abspath, places):
            if os.path.isdir(place):
                paths += self._lister.files(place, lambda _: None)  # nor can Python import from it
            elif place.endswith(".py") and os.path.isfile(place):
                paths.append(place)
        self.members[name] = [self._file(path) for path in paths if not _is_ours(path)]

    def left_out(self, path: str) -> File | None:
        """A file that is imported as a part of a package, though its folders do not list it."""
        note = "`unrecurse rewrite` does not find it in the package's folder; Git may ignore it"
        return None if _is_ours(path) else self._file(path, note)

    def _file(self, path: str, note: str | None = None) -> File:
        if known := self.file_at(path):
            return known
        target = Target(path, whole=True)
        try:
            judged = self._stand_in(Path(path))
            if origin := self._finder.excluded_by(judged):
                note = f"excluded by {origin}"
            else:
                target.defaults = self._finder.config(judged).settings
        except ConfigError as error:
            self.faults.append(note := f"{error.path}: {error.cause}")
        self.stems.add(stem(path))
        return self._known.setdefault(identity(path), File(target, note))

    def _stand_in(self, path: Path) -> str:
        """The path whose settings count: for an installed copy, its place in the tested project."""
        site = next((folder for folder in path.parents if folder.name in _INSTALLED), None)
        if site is None or self._root.is_relative_to(site):
            return str(path)
        inner = path.relative_to(site)
        twin = self._root / "src" / inner
        twin = twin if twin.exists() else self._root / inner
        return str(twin if self._finder.config(str(self._root / path.name)) != Config() else path)

    def add(self, names: Iterable[str]) -> None:
        """Take more names, whose files are not known yet."""
        for name in names:
            self.members.setdefault(name, [])


def stem(path: str) -> str:
    """The last part of the name of the module at `path`."""
    file = Path(path)
    return file.parent.name if file.stem == "__init__" else file.stem


def _is_ours(path: str) -> bool:
    """`transform` means this package until the user's folder of that name is on the path."""
    return Path(identity(path)).is_relative_to(_OURS)

"""Turn `FILE`, `FILE:QUALIFIED.NAME`, `FOLDER` and `-` into one entry for each file."""

import os
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .errors import SourceError
from .folders import Finder

STDIN = "-"

#: Keyword arguments for `unrecurse.rewrite`.
Settings = Mapping[str, Any]


@dataclass
class Target:
    """One file, and everything that the command line asked of it."""

    #: As first given, or as found under a folder that was given.
    path: str
    #: The functions asked for by name.
    names: list[str] = field(default_factory=list)
    #: Whether the file was also asked for as a whole.
    whole: bool = False
    #: Set when it is already known that the target cannot be handled.
    error: SourceError | None = None
    #: What says to leave it alone although it was given: `--exclude`, or a `pyproject.toml`.
    excluded_by: str | None = None
    #: What its `pyproject.toml` sets: keyword arguments for `unrecurse.rewrite`, and the rest.
    defaults: Mapping[str, Any] = field(default_factory=dict)
    jobs: int | None = None
    strict: bool = False

    @property
    def is_notebook(self) -> bool:
        """Whether its name is that of a Jupyter notebook."""
        return self.path.lower().endswith(".ipynb")


def find_targets(
    arguments: Iterable[str],
    exclude: Sequence[str] = (),
    configured: bool = True,
    notebooks: bool = False,
) -> list[Target]:
    """Return the files that `arguments` reach, each once, in order of first mention.

    `configured` says whether `pyproject.toml` counts, and `notebooks` whether a folder stands for
    its notebooks too. Raises `ConfigError`.
    """
    finder = Finder(exclude, configured, notebooks)
    targets: dict[str, Target] = {}

    def entry(path: str) -> Target:
        return targets.setdefault(identity(path), Target(path))

    def unlisted(error: OSError) -> None:
        entry(error.filename).error = SourceError.from_os_error("read", error)

    left_out = {}
    for argument in arguments:
        path, name = split(argument)
        if name is None and path != STDIN and (origin := finder.excluded_by(path)):
            left_out[entry(path).path] = origin
        elif is_folder(path) and name is None:
            for file in finder.files(path, unlisted):
                entry(file).whole = True
        elif is_folder(path):
            entry(path).error = SourceError(f"is a folder; name the file that defines {name}")
        elif name is None:
            entry(path).whole = True
        elif name not in entry(path).names:
            entry(path).names.append(name)
    for target in targets.values():
        if target.whole or target.names:
            config = finder.config(target.path)
            target.defaults, target.jobs = config.settings, config.jobs
            target.strict = config.strict
        else:
            target.excluded_by = left_out.get(target.path)
    return list(targets.values())


def settings_for(target: Target, given: Settings) -> dict[str, Any]:
    """The flags that were given, and for the others what the target's `pyproject.toml` says."""
    chosen = {name: value for name, value in given.items() if value is not None}
    tables = {
        name: {**target.defaults.get(name, {}), **chosen.get(name, {})}
        for name in ("assume", "declare")
    }
    project = None if target.path == STDIN else os.path.dirname(target.path) or os.curdir
    return {**target.defaults, **chosen, **tables, "project": project}


def identity(path: str) -> str:
    """Return a key that all spellings of `path`, and all symbolic links to it, share."""
    return path if path == STDIN else os.path.normcase(os.path.realpath(path))


def is_folder(path: str) -> bool:
    """Tell whether `path` is a folder. `-` never is."""
    return path != STDIN and os.path.isdir(path)


def split(argument: str) -> tuple[str, str | None]:
    """Separate the function's name, unless the colon belongs to the file's own name."""
    path, _, name = argument.rpartition(":")
    may_be_name = name and "/" not in name and os.sep not in name
    if not (path and may_be_name) or os.path.lexists(argument):
        return argument, None
    # An ASCII locale delivers other letters as escaped bytes, and Python folds identifiers.
    name = name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return path, unicodedata.normalize("NFKC", name)

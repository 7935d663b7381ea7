"""Defaults from `[tool.unrecurse]` in the nearest `pyproject.toml`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..pipeline.settings import options_of
from . import files
from .errors import SourceError
from .patterns import Patterns, exclusions


def _are_strings(values: Any) -> bool:
    return all(isinstance(value, str) for value in values)


_SWITCH = ("true or false", lambda value: isinstance(value, bool))
_COUNT = ("a positive integer", lambda value: type(value) is int and value > 0)
#: For each key, what it takes and the test for that.
_KEYS: dict[str, tuple[str, Any]] = {
    "assume": (
        'a table of types, such as { xs = "list[int]" }',
        lambda value: isinstance(value, dict) and _are_strings(value.values()),
    ),
    "declare": (
        'a table such as { "operator.matmul" = "associative" }, with a dotted name in quotes',
        lambda value: isinstance(value, dict) and _are_strings(value.values()),
    ),
    "exact": _SWITCH,
    "exclude": (
        'a list of patterns, such as ["generated/"]',
        lambda value: isinstance(value, list) and _are_strings(value),
    ),
    "fast": _SWITCH,
    "jobs": _COUNT,
    "max-depth": _COUNT,
    "rule": ("the name of a rule", lambda value: isinstance(value, str)),
    "strict": _SWITCH,
}


class ConfigError(Exception):
    """A `pyproject.toml` that cannot be used, and why."""

    def __init__(self, path: str, cause: SourceError) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause


@dataclass(frozen=True)
class Config:
    """One `[tool.unrecurse]`."""

    #: Keyword arguments for `unrecurse.rewrite`.
    settings: Mapping[str, Any] = field(default_factory=dict)
    exclude: Sequence[Patterns] = ()
    jobs: int | None = None
    strict: bool = False


class Configs:
    """Finds the configuration of each folder, and reads each file once."""

    def __init__(self, enabled: bool = True) -> None:
        self._enabled = enabled
        self._known: dict[str, Config] = {}

    def of(self, folder: str) -> Config:
        """Return the nearest table in or above the absolute `folder`, within its repository."""
        passed = []
        config = self._known.get(folder) if self._enabled else Config()
        while config is None:
            passed.append(folder)
            config = _load(folder)
            if config is None and (is_repository(folder) or folder == os.path.dirname(folder)):
                config = Config()
            folder = os.path.dirname(folder)
            config = config or self._known.get(folder)
        self._known.update(dict.fromkeys(passed, config))
        return config


def is_repository(folder: str) -> bool:
    """Tell whether `folder` is the root of a Git repository, worktree or submodule."""
    return os.path.lexists(os.path.join(folder, ".git"))


def _load(folder: str) -> Config | None:
    path = os.path.join(folder, "pyproject.toml")
    if not os.path.isfile(path):
        return None
    shown = path.removeprefix(os.path.join(os.path.realpath(os.curdir), ""))
    try:
        table = _table(files.read(path))
        return None if table is None else _config(table, folder, shown)
    except SourceError as error:
        raise ConfigError(shown, error) from None


def _table(data: bytes) -> Any:
    if b"unrecurse" not in data.replace(b"\0", b""):  # UTF-16 is worth an error too
        return None
    import tomllib

    try:
        tools = tomllib.loads(data.decode("utf-8-sig")).get("tool")
    except UnicodeDecodeError:
        raise SourceError("not valid TOML: save the file as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise SourceError(f"not valid TOML: {error}") from None
    return tools.get("unrecurse") if isinstance(tools, dict) else None


def _config(table: Any, folder: str, origin: str) -> Config:
    if not isinstance(table, dict):
        raise SourceError("tool.unrecurse must be a table")
    for key, value in table.items():
        if key not in _KEYS:
            raise SourceError(f"[tool.unrecurse] has no key {key!r}; {_advice(key)}")
        wanted, fits = _KEYS[key]
        if not fits(value):
            raise SourceError(f"[tool.unrecurse] {key} must be {wanted}, not {value!r}")
    settings = {key.replace("-", "_"): value for key, value in table.items()}
    exclude, jobs = settings.pop("exclude", []), settings.pop("jobs", None)
    strict = settings.pop("strict", False)
    try:
        options_of(**settings)
    except ValueError as error:
        raise SourceError(f"[tool.unrecurse] {error}") from None
    return Config(settings, exclusions(folder, exclude, origin), jobs, strict)


def _advice(key: str) -> str:
    from difflib import get_close_matches

    near = get_close_matches(key, _KEYS, n=1)
    return f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(_KEYS)}"

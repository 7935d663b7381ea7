"""Patterns in the syntax of `.gitignore`, each set relative to its own folder."""

import contextlib
import os
import re
import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pathspec import GitIgnoreSpec

# pathspec lets a pattern for a folder match everything inside it as well. Git does not: it just
# stays out of the folder, and the difference shows once another pattern lets it back in. Ending
# each pattern and each path with a character that no name has makes the two agree.
_END = "\0"
#: The POSIX classes, which pathspec lacks. None has a `/` or a `]` in its text, or starts with `!`.
_CLASSES = {
    "alnum": "0-9A-Za-z",
    "alpha": "A-Za-z",
    "blank": "\t-\t - ",
    "cntrl": "\x01-\x1f\x7f-\x7f",
    "digit": "0-9",
    "graph": "0-~!-.",
    "lower": "a-z",
    "print": "0-~ -.",
    "punct": ":-@!-.[-`{-~",
    "space": "\t-\n\r-\r - ",
    "upper": "A-Z",
    "xdigit": "0-9A-Fa-f",
}
_CLASS = re.compile(r"\[:(\w*):\]")
_ESCAPE_OR_SET = re.compile(r"\\.|\[[!^]?+\]?+(?:\[:\w*:\]|[^]])*+\]")
#: `\#` and `\!` at the start and a pair of `\[` and `\]` are escapes. No Windows name has a `*`.
_ESCAPE_OR_SEPARATOR = re.compile(r"(^\\[#!]|\\\[[^\\\]]*\\\])|\\")


class Patterns:
    """The lines of one `.gitignore`, or one list of exclusions."""

    def __init__(self, folder: str, lines: Iterable[str], origin: str) -> None:
        #: What to call these patterns in a message.
        self.origin = origin
        self._prefix = _folded(os.path.join(folder, "").replace(os.sep, "/"))
        trimmed = (re.sub(r"(?<!\\) +$", "", line) for line in lines)
        self._lines = [line for line in trimmed if line.strip("!/") and not line.startswith("#")]

    def verdict(self, path: str, is_folder: bool) -> bool | None:
        """Whether the absolute `path` itself is left out; None if no pattern speaks of it."""
        path = _folded(path.replace(os.sep, "/"))
        if not self._lines or not path.startswith(self._prefix):
            return None
        spec = self._for_folders if is_folder else self._for_files
        return spec.check_file(path[len(self._prefix) :] + _END).include

    @cached_property
    def _for_files(self) -> "GitIgnoreSpec":
        return _compile(line for line in self._lines if not line.endswith("/"))

    @cached_property
    def _for_folders(self) -> "GitIgnoreSpec":
        return _compile(line.removesuffix("/") for line in self._lines)


def _compile(lines: Iterable[str]) -> "GitIgnoreSpec":
    from pathspec import GitIgnoreSpec

    patterns: list[Any] = []
    for line in lines:
        whole = f"{line}/*" if line.endswith("/**") else line
        # To Git, a bad pattern matches nothing.
        with contextlib.suppress(ValueError, KeyError, re.error), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of sets such as `[[a]` and `[a&&b]`
            patterns += GitIgnoreSpec.from_lines([_folded(_without_classes(whole)) + _END]).patterns
    return GitIgnoreSpec(patterns)


def _folded(text: str) -> str:
    """On Windows the case of a name does not count, to Git either."""
    return text.lower() if _is_windows() else text


def _is_windows() -> bool:
    return os.sep == "\\"


def _without_classes(line: str) -> str:
    """The pattern with ranges for classes such as `[:upper:]`. An unknown one is a `KeyError`."""

    def spell(found: re.Match[str]) -> str:
        return found[0][0] + _CLASS.sub(lambda named: _CLASSES[named[1]], found[0][1:])

    return _ESCAPE_OR_SET.sub(spell, line)


def leaving_out(layers: Sequence[Patterns], path: str, is_folder: bool) -> Patterns | None:
    """Return the layer that leaves `path` out, if one does. Later layers overrule earlier ones."""
    for layer in reversed(layers):
        if (verdict := layer.verdict(path, is_folder)) is not None:
            return layer if verdict else None
    return None


def exclusions(folder: str, lines: Sequence[str], origin: str) -> list[Patterns]:
    """Return layers for a user's patterns, among which may be paths as a shell completes them."""
    lines = [_with_slashes(line) for line in lines]
    layers = [Patterns(folder, lines, origin)]
    for line in lines:
        path = line.removeprefix("!")
        if os.path.isabs(path) or path.startswith(("./", "../")):
            base, rest = _anchored(folder, path)
            layers.append(Patterns(base, [f"{line.removesuffix(path)}/{rest}"], origin))
    return layers


def _with_slashes(line: str) -> str:
    """On Windows a backslash separates folders, unless a pattern has need of it as an escape."""
    return _ESCAPE_OR_SEPARATOR.sub(lambda m: m[1] or "/", line) if _is_windows() else line


def _anchored(folder: str, path: str) -> tuple[str, str]:
    """The last folder on `path` that exists, and the pattern for the rest."""
    whole = os.path.normpath(os.path.join(folder, path))
    base = os.path.dirname(whole)
    while not os.path.isdir(base) and base != os.path.dirname(base):
        base = os.path.dirname(base)
    return os.path.realpath(base), whole[len(base) :].replace(os.sep, "/").lstrip("/")

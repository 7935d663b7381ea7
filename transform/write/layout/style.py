"""How a project lays out its code: what its settings say, and else what a module shows."""

import ast
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ..parsing import quietly_parsed, unit_of
from .logical import tokens

DEFAULT_WIDTH = 88
_PEP8_WIDTH = 79
_SAMPLE = 25
_COMMON_WIDTHS = (DEFAULT_WIDTH, 100, 120)
#: A line that ends inside brackets, and the start of the next.
_CONTINUED = re.compile(r"^(?=.{,200},\n)([^#\n]*[(\[{])[^#\n]+,\n( +)\S", re.M)
_SPLIT_CALL = re.compile(
    r"^(?=.{,88}[(,]\n)([^#\n]*\w\()(?:\n +([^#\n]*[^,\n])\n *|([^#\n]+,)\n +)(.*\):?)$", re.M
)
_PARENTHESIZED_WITH = re.compile(r"\bwith \(\n.* as \w+,\n")


@dataclass(frozen=True)
class Style:
    """The settings of the formatters."""

    #: Where a formatter wraps, and past which a linter objects.
    width: int
    limit: int
    quote: str | None
    #: The columns of a level of indentation, or of a tab.
    tab: int
    uses_tabs: bool
    #: The minor version of the oldest Python that the project runs on.
    target: int
    #: The formatters that the module may be kept with.
    formatters: tuple[str, ...]
    prefers_black: bool
    skips_magic_comma: bool
    preview: bool


def style_of(source: str, folder: str | None) -> Style:
    """The style of a module, which has plain line endings, in this folder if that is known."""
    ruff, black, limit, oldest = _settings(folder) if folder else (None, None, None, None)
    own = {**(ruff or {}), **_table(ruff, "format")}
    prefers_black = black is not None and "format" not in own
    formatters: tuple[str, ...] = ("ruff",) if "format" in own else ("ruff", "black")
    if prefers_black:
        own = _table(black)
    elif "format" not in own and _is_laid_out_by_hand(source):
        formatters = ()
    pycodestyle = _table(ruff, "lint", "pycodestyle") or _table(ruff, "pycodestyle")
    limit = _count(pycodestyle, "max-line-length") or limit or _count(ruff, "line-length")
    if ruff is None and black is None:
        width = limit if limit and not formatters else _width(source)
    else:
        width = _count(own, "line-length") or DEFAULT_WIDTH
    quote = {"single": "'", "double": '"'}.get(str(own.get("quote-style")))
    declared = re.findall(r"py3(\d+)", str(own.get("target-version")))
    target = min(map(int, declared), default=oldest or 7)
    unit = unit_of(source.split("\n"))
    return Style(
        width=min(width, limit or width) if ruff is None and black is None else width,
        limit=limit or (width if own else max(width, DEFAULT_WIDTH)),
        quote=quote,
        tab=(_count(own, "indent-width") or 4) if "\t" in unit else len(unit),
        uses_tabs="\t" in unit,
        target=max(target, 9 if _PARENTHESIZED_WITH.search(source) else 7),
        formatters=formatters,
        prefers_black=prefers_black,
        skips_magic_comma=own.get("skip-magic-trailing-comma") is True,
        preview=own.get("preview") is True,
    )


def _settings(folder: str) -> tuple[Any, Any, int | None, int | None]:
    """The nearest settings of Ruff and of Black, flake8's limit, and the oldest Python."""
    ruff = black = limit = oldest = None
    for place in _folders(folder):
        project = _toml(place / "pyproject.toml")
        tools = _table(project, "tool")
        own = [path for name in (".ruff.toml", "ruff.toml") if (path := place / name).is_file()]
        if ruff is None and (own or "ruff" in tools):
            ruff = _ruff([*own, place / "pyproject.toml"][0])
        if black is None and "black" in tools:
            black = {key.replace("_", "-"): value for key, value in _table(tools, "black").items()}
        hooks = re.findall(r"id: *(black|ruff-format)\b", _text(place / ".pre-commit-config.yaml"))
        black = {} if black is None and set(hooks) == {"black"} else black
        requires = str(_table(project, "project").get("requires-python"))
        needs = re.search(r"[>~=]=\s*3\.(\d+)", requires)
        oldest = oldest or (int(needs[1]) if needs else None)
        limit = limit or _flake8_limit(place)
    return ruff, black, limit, oldest


def _folders(folder: str) -> Iterator[Path]:
    """The folder and those around it, up to the root of its repository."""
    start = Path(os.path.realpath(folder))
    for place in [start, *start.parents]:
        if os.access(place, os.X_OK):
            yield place
        if os.path.lexists(place / ".git"):
            return


def _ruff(path: Path, seen: tuple[Path, ...] = ()) -> dict[str, Any]:
    """Ruff's settings in a file, over those of the file that it extends."""
    found = _table(_toml(path), *(("tool", "ruff") if path.name == "pyproject.toml" else ()))
    if not isinstance(base := found.get("extend"), str) or path in seen or "\0" in base:
        return found
    other = os.path.realpath(path.parent / os.path.expanduser(os.path.expandvars(base)))
    return _table(_merged(_ruff(Path(other), (*seen, path)), found))


def _merged(base: Any, own: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(own, dict)):
        return own
    return base | {key: _merged(base.get(key), value) for key, value in own.items()}


def _flake8_limit(folder: Path) -> int | None:
    for name in (".flake8", "setup.cfg", "tox.ini"):
        text = _text(folder / name)
        for section in re.finditer(r"^\[(?:flake8|pycodestyle)\].*?(?=^\[|\Z)", text, re.M | re.S):
            limit = re.search(r"^\s*max[-_]line[-_]length\s*[=:]\s*(\d{2,3})\b", section[0], re.M)
            return int(limit[1]) if limit else None
    return None


def _text(path: Path) -> str:
    """Another tool's settings. It is for that tool to say that they cannot be read."""
    with suppress(OSError, ValueError):
        return path.read_text("utf-8-sig") if path.is_file() else ""
    return ""


def _toml(path: Path) -> dict[str, Any]:
    if text := _text(path):
        import tomllib

        with suppress(ValueError, RecursionError):
            return tomllib.loads(text)
    return {}


def _table(table: Any, *keys: str) -> dict[str, Any]:
    for key in keys:
        table = table.get(key) if isinstance(table, dict) else None
    return table if isinstance(table, dict) else {}


def _count(table: Any, key: str) -> int | None:
    value = str(_table(table).get(key))
    return int(value) if re.fullmatch(r"[1-9]\d{0,2}", value) else None


def _is_laid_out_by_hand(source: str) -> bool:
    """Whether some code lines up under a bracket, as no formatter leaves it."""
    return "fmt:" not in source and any(
        _is_outside_strings(source, found.start()) and found[0][len(found[2]) - 1] in "([{"
        for found in _CONTINUED.finditer(source)
        if len(found[2]) <= len(found[1]) and found[0].count("(") > found[0].count(")")
    )


def _is_outside_strings(source: str, position: int) -> bool:
    return not any(source.count(quote * 3, 0, position) % 2 for quote in "'\"")


def _width(source: str) -> int:
    """The usual width that the code fits in. Strings and comments may run past any."""
    long = [line for line in source.split("\n") if len(line) > _PEP8_WIDTH]
    for line in sorted(long, key=len, reverse=True):
        if _could_be_wrapped(line.strip()) and _is_outside_strings(
            source, source.find(f"\n{line}\n") + 1
        ):
            return next((each for each in _COMMON_WIDTHS if each >= len(line)), _COMMON_WIDTHS[-1])
    is_narrow = any(_PEP8_WIDTH < width <= DEFAULT_WIDTH for width in _joined_widths(source))
    return _PEP8_WIDTH if is_narrow else DEFAULT_WIDTH


def _could_be_wrapped(line: str) -> bool:
    """Whether a line is a whole statement or clause with a call that has arguments."""
    if "#" in line or "(" not in line:
        return False
    nodes = ast.walk(quietly_parsed(re.sub("^elif", "if", line) + " pass" * line.endswith(":")))
    calls = [node for node in nodes if isinstance(node, ast.Call) and node.args + node.keywords]
    return bool(calls) and not re.search(r"""\b[fF]r?["']""", line)


def _joined_widths(source: str) -> Iterator[int]:
    """How wide calls over two or three lines would be on one, if no last comma forbids that."""
    for found in _SPLIT_CALL.finditer(source):
        text = found[1] + (found[2] or f"{found[3]} ") + found[4]
        if text.count("(") == text.count(")") and _is_outside_strings(source, found.start()):
            yield len(text)


def usual_quote(source: str) -> str:
    """The quote of most strings that could have either, among the first that there are."""
    strings = (token[0] for kind, token, _ in tokens(source) if kind == "string")
    free = (text[0] for text in strings if not re.search("['\"]", text[1:-1]))
    quotes = [*islice(free, _SAMPLE)]
    return "'" if quotes.count("'") > quotes.count('"') else '"'

"""IPython's own syntax: where it is in a cell, and what it does to the notebook's variables."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass

#: Cell magics whose body is Python that sees the notebook's variables.
_PYTHON_BODIES = frozenset({"capture", "prun", "time", "timeit"})
#: IPython's line magics and aliases, which work without their `%`.
_AUTOMATIC = frozenset(
    "aimport alias alias_magic autoawait autocall automagic autoreload autosave bookmark cat cd "
    "clear code_wrap colors conda config copy cp ddir debug dhist dirs doctest_mode echo ed edit "
    "env gui hist history ldir less lf lk ll load load_ext loadpy logstart ls lx macro magic mamba "
    "man matplotlib micromamba mkdir more mv notebook page pastebin pdb pdef pdoc pfile pinfo "
    "pinfo2 pip popd precision prun psearch psource pushd pwd pycat pylab recall reload_ext ren "
    "rep rerun reset reset_selective rm rmdir run save sc set_env store sx system tb time timeit "
    "unalias unload_ext uv who who_ls whos xdel xmode".split()
)
#: A word and its arguments, and not a variable that is assigned.
_WORDS = re.compile(r"[ \t]*(\w+)[ \t]+(?![^\w\s]*=)\S")
_ESCAPED = re.compile(r"\s*[%!?,;/]|\s*[^\s#'\"]+\?\s*(#.*\s*)?$")
_ASSIGNED = re.compile(r"\s*([^=#]+?)\s*=\s*(?:%+\w|!)")
_RUNS_STATEMENT = re.compile(r"\s*%?(?:time|prun)\s+(?:-\S+\s+)*(.*)", re.DOTALL)
_IMPORTS_ALL = re.compile(r"%?(?:run|pylab)\b")
_CAPTURES = re.compile(r"\s*%%capture\s+(?:-\S+\s+)*(\w+)")
_TOKEN = re.compile(
    r"""\#[^\r\n]* | '''(?:\\.|[^\\])*?''' | \"\"\"(?:\\.|[^\\])*?\"\"\"
    | '(?:\\\r\n|\\.|[^\\'\r\n])*' | "(?:\\\r\n|\\.|[^\\"\r\n])*"
    | \\?(?:\r\n?|\n) | [][(){}]""",
    re.DOTALL | re.VERBOSE,
)
_COMMAND = re.compile(r"(?:\\(?:\r\n?|\n)|[^\r\n])*(?:\r\n?|\n)")


@dataclass(frozen=True)
class Magic:
    """A magic, shell command or request for help."""

    #: Its place in the cell, which is whole lines.
    start: int
    end: int
    #: One line of Python that binds the names that it binds.
    effect: str


def is_foreign(source: str) -> bool:
    """Tell whether a cell magic, such as `%%bash`, makes the cell something other than Python."""
    magic = re.match(r"(?:\s|#[^\r\n]*+)*+%%(\w+)", source)
    return magic is not None and magic[1] not in _PYTHON_BODIES


def find_magics(source: str) -> Iterator[Magic]:
    """Yield the magics of a cell that ends in a newline."""
    return filter(None, (magic for _, magic in _logical_lines(source)))


def line_starts(source: str) -> Iterator[int]:
    """Yield where each line starts that is not inside a string, a bracket or a command."""
    return (start for start, _ in _logical_lines(source))


def _logical_lines(source: str) -> Iterator[tuple[int, Magic | None]]:
    start = 0
    while command := _COMMAND.match(source, start):
        text = re.sub(r"\\(?:\r\n?|\n)", " ", command[0])
        assigned = _ASSIGNED.match(text)
        magic = None
        if assigned and _parses(f"{assigned[1]} = 0"):
            magic = Magic(start, command.end(), f"{assigned[1]} = globals()")
        elif _ESCAPED.match(text) or _is_automatic(source, start):
            magic = Magic(start, command.end(), _effect(text))
        yield start, magic
        start = magic.end if magic else _end_of_statement(source, start)


def _is_automatic(source: str, start: int) -> bool:
    """Whether the line is a magic without its `%`. What is also Python, as `ls -l` is, is not."""
    words = _WORDS.match(source, start)
    if not words or words[1] not in _AUTOMATIC:
        return False
    return not _parses(source[start : _end_of_statement(source, start)].strip())


def _effect(command: str) -> str:
    if _IMPORTS_ALL.match(command):
        return "from . import *"
    if captured := _CAPTURES.match(command):
        return f"{captured[1]} = globals()"
    timed = _RUNS_STATEMENT.match(command)
    return timed[1].strip() if timed and _parses(f"pass; {timed[1]}") else "pass"


def _end_of_statement(source: str, start: int) -> int:
    """Where the logical line of Python that begins at `start` ends."""
    depth = 0
    for token in _TOKEN.finditer(source, start):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if token[0][0] in "\r\n" and depth <= 0:
            return token.end()
    return len(source)


def _parses(text: str) -> bool:
    try:
        ast.parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    return True

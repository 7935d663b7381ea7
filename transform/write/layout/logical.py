"""Source text as logical lines: a statement or the head of a clause, however it is wrapped."""

import re
from collections.abc import Iterator
from unicodedata import east_asian_width

_QUOTED = (rf"{q}(?:[^\\{q[0]}]|\\.|(?!{q}){q[0]})*+{q}" for q in ('"""', "'''", '"', "'"))
#: Far quicker than `tokenize`. It may misread an f-string that has its own quotes inside.
_TOKEN = re.compile(
    rf"(?P<string>{'|'.join(_QUOTED)})|(?P<comment>#[^\n]*)"
    r"|(?P<open>[(\[{])|(?P<close>[)\]}])|(?P<comma>,)|\\\n|(?P<end>\n)",
    re.S,
)


def tokens(text: str) -> Iterator[tuple[str | None, re.Match[str], int]]:
    """The strings, comments, brackets, commas and line ends, each with the brackets left open."""
    depth = 0
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        depth += (kind == "open") - (kind == "close")
        yield kind, token, depth


def logical_lines(text: str) -> list[str]:
    """The lines, with their endings. A blank line is one, and so is a comment on its own."""
    ends = [token.end() for kind, token, depth in tokens(text) if kind == "end" and depth <= 0]
    return [text[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def is_code(line: str) -> bool:
    """Whether a logical line is neither blank nor a comment."""
    return line.lstrip()[:1] not in ("", "#")


def gist(line: str) -> str:
    """A logical line, whatever its indentation."""
    return "\n".join(map(str.strip, line.splitlines()))


def split_comment(line: str) -> tuple[str, str]:
    """A logical line without its ending: the code, and the comment after all of it."""
    for kind, token, _ in tokens(line) if "#" in line else ():
        if kind == "comment" and token.end() == len(line) - 1:
            return line[: token.start()].rstrip(), token[0]
    return line[:-1], ""


def columns(text: str, tab: int) -> int:
    """How wide the widest line is."""
    lines = text.expandtabs(tab).split("\n")
    if text.isascii():
        return max(map(len, lines))
    return max(sum(1 + (east_asian_width(each) in "WF") for each in line) for line in lines)


def indented(text: str, old: str, new: str) -> str:
    """The text with another margin, on the lines that do not start inside a string."""
    starts = [0, *(token.end() for kind, token, _ in tokens(text) if kind in ("end", None))]
    parts = (text[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True))
    return "".join(new + part[len(old) :] if part.startswith(old) else part for part in parts)

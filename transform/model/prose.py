"""Code inside a paragraph. It is marked as in Markdown, so it may hold backticks itself."""

import re

_SPAN = re.compile(r"(?<!`)(`+)(?!`)(.+?)(?<!`)\1(?!`)", re.DOTALL)


def fence(code: str, shortest: int) -> str:
    """A run of backticks that is longer than any in `code`."""
    return "`" * max([shortest, *(len(run) + 1 for run in re.findall("`+", code))])


def quoted(code: str) -> str:
    """`code`, marked as code."""
    marks, gap = fence(code, 1), " " if "`" in code else ""
    return f"{marks}{gap}{code or ' '}{gap}{marks}"


def spans(paragraph: str) -> list[tuple[str, bool]]:
    """The paragraph's pieces, each with whether it is code."""
    pieces, done = [], 0
    for match in _SPAN.finditer(paragraph):
        code = match[2].strip(" ") if "`" in match[2] else match[2]
        pieces += [(paragraph[done : match.start()], False), (code, True)]
        done = match.end()
    return [piece for piece in [*pieces, (paragraph[done:], False)] if piece[0]]


def listed(items: list[str]) -> str:
    """The items as a sentence lists them: a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def printable(text: str) -> str:
    """The text with escapes for the characters that could steer a terminal or end a line."""
    return "".join(
        c if c.isprintable() or c in "\n\t" else c.encode("unicode_escape").decode() for c in text
    )

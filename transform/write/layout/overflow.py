"""What the formatters leave undone in a line that is too long: comments, notes and strings."""

import ast
import re
import textwrap

from ..notes import LINT, codes, is_prose, subjects
from ..parsing import margin, quietly_parsed
from .logical import columns, split_comment, tokens
from .style import Style

_PROSE = re.compile(r"[ \t]*#:? (?=[\w`'\"(])")
_LONE_STRING = re.compile(r"""([ \t]+)([fF]?)(["'])((?:(?!\3)[^\\]|\\[^N])*)\3(,?)""")
#: What a clause needs before it, to be parsed.
_BEFORE = {"elif": "if _: pass\n", "except": "try: pass\n"}


def refilled(comment: str, following: str, limit: int, tab: int) -> tuple[str, str]:
    """A comment that fits, and the next line, which takes its last words if it goes on from it."""
    start = _PROSE.match(comment)
    if not start or not is_prose(comment) or "://" in comment:
        return comment, following
    room, words = max(limit - columns(start[0], tab), 20), comment[start.end() :]
    *lines, last = textwrap.wrap(words, room, break_long_words=False, break_on_hyphens=False)
    rest = following.removeprefix(start[0])
    goes_on = rest != following and rest[:1].isalpha() and is_prose(following)
    if lines and goes_on and not last.endswith(":"):
        following = f"{start[0]}{last} {rest}"
    else:
        lines.append(last)
    return "".join(f"{start[0]}{line}\n" for line in lines), following


def ready_to_wrap(line: str, old: str, style: Style) -> list[str]:
    """A logical line with its last comment where it still does its job once the line is wrapped.

    Prose goes above. A note to a linter goes into the brackets, after the code that it is about,
    and the formatters keep it there. `old` is the user's own code.
    """
    code, comment = split_comment(line)
    last = line[:-1].rpartition("\n")[2]
    if comment and is_prose(comment) and columns(last, style.tab) > style.width:
        return [refilled(f"{margin(line)}{comment}\n", "", style.limit, style.tab)[0], code + "\n"]
    if "\n" in code or not LINT.search(comment) or "fmt:" in comment or codes(comment) == ["E501"]:
        return [line]
    indent, code = margin(line), code.lstrip()
    places = [_places(code, each, old) for each in codes(comment) or [""]]
    # Black wraps a line to make room for a note, unless that is for a type checker.
    room = style.width - columns(indent + f"  {comment}" * ("type:" not in comment), style.tab)
    spots = _spots(code, 0, len(code), room, style.tab, {p for each in places for p in each})
    for spot in sorted(spots, reverse=True):
        code = f"{code[:spot]}  {comment}" + f"\n{indent}{code[spot:]}" * (spot < len(code))
    return [f"{indent}{code}\n" if spots else line]


def _places(code: str, note: str, old: str) -> list[int]:
    """Where the parts of a statement start that a note with this code is likeliest about."""
    before = _BEFORE.get(code.partition(" ")[0], "")
    tree = quietly_parsed(before + code + " pass" * code.endswith(":"))
    nodes = [n for n in ast.walk(tree) if getattr(n, "lineno", 0) == 1 + bool(before)]
    data, found = code.encode(), subjects(note, nodes)
    own = [n for n in found if data[n.col_offset : n.end_col_offset].decode() in old]
    starts = sorted(len(data[: node.col_offset].decode()) for node in own or found)
    is_vague = found == subjects("", nodes)
    return starts[: 1 if is_vague else None] or [0]


def _spots(code: str, start: int, end: int, room: int, tab: int, places: set[int]) -> set[int]:
    """Where the lines with these places end, if some code is split at its last brackets."""
    if not any(start <= place < end for place in places):
        return set()
    cuts: list[int] = []
    pair: list[int] = []
    for kind, token, depth in tokens(code[start:end]):
        if depth == 1 and kind in ("open", "comma"):
            pair = [*(pair if kind == "comma" else []), start + token.end()]
        elif depth == 0 and kind == "close" and start + token.start() > pair[0]:
            cuts = [*pair, start + token.start()]
    if len(code[start:end].strip()) <= room or not cuts:
        return {end}
    found = {cuts[0]} if any(start <= place < cuts[0] for place in places) else set()
    found |= {end} if any(cuts[-1] <= place < end for place in places) else set()
    items = zip(cuts, cuts[1:], strict=False)
    return found.union(*(_spots(code, *item, room - tab, tab, places) for item in items))


def with_strings_parted(line: str, old: str, style: Style) -> str:
    """A logical line with adjacent strings for each that would not fit on a line of its own."""
    indent = margin(line) + " " * style.tab
    for kind, token, _ in reversed([*tokens(line)]) if line.lstrip()[0] not in "'\"" else ():
        start = len(line[: token.start()].rstrip("rRbBuUfFtT"))
        parts = _parts(indent + line[start : token.end()], old, style) if kind == "string" else []
        if parts[1:]:
            line = line[:start] + " ".join(map(str.strip, parts)) + line[token.end() :]
    return line


def with_texts_split(line: str, old: str, style: Style) -> str:
    """A logical line in which the strings and comments that have a line to themselves fit."""
    starts = {token.end() for kind, token, depth in tokens(line) if kind == "end" and depth}
    parts, position = [], 0
    for part in line.split("\n"):
        parts += _parts(part, old, style) if position in starts else [part]
        position += len(part) + 1
    return "\n".join(parts)


def _parts(line: str, old: str, style: Style) -> list[str]:
    """A string or a comment as lines that fit, unless the user had it on a longer one."""
    text, parts = line.strip(" \t,"), [line]
    if columns(line, style.tab) <= style.limit or any(
        text in each and columns(each, style.tab) > style.limit for each in old.split("\n")
    ):
        return parts
    if text.startswith("#"):
        return refilled(f"{line}\n", "", style.limit, style.tab)[0][:-1].split("\n")
    while columns(parts[-1], style.tab) > style.limit and (cut := _cut(parts[-1], style)):
        parts[-1:] = cut
    return parts


def _cut(line: str, style: Style) -> tuple[str, str] | None:
    """A string as two, parted at the last space or the last seam of two fields that fits."""
    if not (found := _LONE_STRING.fullmatch(line)):
        return None
    indent, prefix, quote, text, comma = found.groups()
    for end in reversed(
        [space.end() for space in re.finditer(r"(?<=\S) +(?=\S)|(?<=[^}]})(?={[^{])", text)]
    ):
        first, second = (
            indent + prefix * bool({"{", "}"} & set(part)) + quote + part + quote
            for part in (text[:end], text[end:])
        )
        is_in_field = text.count("{", 0, end) != text.count("}", 0, end)
        if columns(first, style.tab) <= style.limit and not is_in_field:
            return first, second + comma
    return None

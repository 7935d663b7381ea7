"""Strings that get past a function's first test: patterned, in fields, or well bracketed."""

from collections.abc import Sequence

from . import patterns
from .styles import Source

_PAIRS = {"(": ")", "[": "]", "{": "}"}


def name(index: int) -> str:
    """The name of a node in a closed input."""
    return "abcdefghijklmnopqrstuvwxyz"[index % 26] * (1 + index // 26)


def joined(source: Source, separators: Sequence[str]) -> str:
    """Fields between separators, as in a path."""
    count = source.between(1, 3) if source.nesting else source.size(1)
    words = source.pick((("a", "b", "cd"), ("a", "b", "cd"), ("1", "0", "23"), ("a", "B", "")))
    fields = [source.pick(words) for _ in range(count)]
    made = fields[0] + "".join(source.pick(separators) + field for field in fields[1:])
    source.fuel -= len(fields)
    return source.pick(separators) + made if source.chance(1) and made[:1].isalnum() else made


def make(source: Source, own: Sequence[str], is_patterned: bool = False) -> str:
    """A string. `own` are those that this very value is compared with."""
    if is_patterned and not source.nesting and source.chance(7):
        return _noted(source, _patterned(source, own))
    if source.style.closed and (source.nesting or source.lengths and source.chance(7)):
        return name(source.node())
    if source.nesting:
        longest = source.once("longest", lambda: source.pick((1, 1, 2, 3)))
        return "".join(source.character(own) for _ in range(source.between(1, longest)))
    words = [*own, *source.vocabulary.words]
    way = source.between(0, 9)
    if way >= 5 and any(opening in word for word in words for opening in _PAIRS):
        parts = tokens(source, words)
        made = "".join(patterns.swapped(source, parts) if source.chance(1) else parts)
    elif way >= 8 and words:
        made = "".join(source.pick(words) for _ in range(source.between(1, 5)))
    elif way in (3, 4):
        made = _patterned(source, own)
    else:
        made = "".join(source.character(own) for _ in range(source.size()))
    return _noted(source, made)


def _patterned(source: Source, own: Sequence[str]) -> str:
    half = [source.character(own) for _ in range(source.size())]
    whole = half + half[source.between(0, 1) :]
    return "".join(patterns.impose(source, whole, lambda: source.pick([*half, "z"])))


def _noted(source: Source, made: str) -> str:
    """The string, which later arguments may now refer to."""
    source.fuel -= len(made)
    if not source.style.closed:
        source.lengths.append(len(made))
    return made


def tokens(source: Source, words: Sequence[str]) -> list[str]:
    """A nested expression in the brackets and operators that the code mentions."""
    marks = list(dict.fromkeys("".join(w for w in words if not any(map(str.isalnum, w)))))
    openings = [mark for mark in marks if mark in _PAIRS] or ["("]
    operators = [mark for mark in marks if mark in "+-*/^%,|&"] or [" "]
    dialect = source.pick(("infix", "infix", "bare", "prefix"))

    def operand() -> list[str]:
        return [] if dialect == "bare" else [str(source.between(1, 9))]

    made = operand()
    for _ in range(source.size()):
        way = source.between(0, 3)
        if way >= 2 or dialect != "infix":
            opening = source.pick(openings)
            if dialect == "prefix":
                made = [source.pick(operators), " ", *operand(), " ", *made]
            made = [opening, *made, _PAIRS[opening]]
        if way == 1 and dialect == "bare":
            made += [openings[0], _PAIRS[openings[0]]]
        elif way < 2 and dialect == "infix":
            operator = source.pick(operators)
            made = [*made, operator, *operand()] if way else [*operand(), operator, *made]
    return made

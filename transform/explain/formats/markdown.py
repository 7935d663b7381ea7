"""Markdown as GitHub renders it, with formulas in `math` fences."""

import re
from textwrap import indent

from ...model.derivation import STANDINGS, Code, Derivation, Formula, Law, Trace
from ...model.notation import row_of
from ...model.prose import fence, printable, quoted, spans
from . import outline
from .outline import Block, Section, Terms
from .tex_math import typeset


def render(
    derivation: Derivation, trace: Trace | None = None, level: int = 1, titled: bool = True
) -> str:
    """The derivation under a heading of `level`, with its steps one level below.

    If it is not `titled`, that heading is left for the caller to write.
    """
    pieces = [_heading(outline.title(derivation), level)] if titled else []
    pieces += map(_prose, outline.summary(derivation))
    pieces += [_section(section, level + 1) for section in outline.sections(derivation, trace)]
    return "\n\n".join(pieces) + "\n"


def _heading(text: str, level: int) -> str:
    return f"{'#' * min(level, 6)} {_prose(text)}"


def _section(section: Section, level: int) -> str:
    return "\n\n".join([_heading(section.title, level), *map(_block, section.blocks)])


def _block(block: Block) -> str:
    match block:
        case Formula():
            return f"```math\n{typeset(row_of(*block.items))}\n```"
        case Law():
            label = f"**{_prose(block.name)}** ({STANDINGS[block.standing]})."
            gap = " " if isinstance(block.passages[0], str) else "\n\n"
            # Only a whole step is fenced as `python`, so that a reader can pick those out.
            parts = (
                _fenced(p.text, "py") if isinstance(p, Code) else _block(p) for p in block.passages
            )
            return label + gap + "\n\n".join(parts)
        case Code():
            return _fenced(block.text)
        case Terms():
            return "\n".join(_term(name, text, block.is_code) for name, text in block.entries)
        case Trace():
            return _table(block)
    return _prose(block)


def _fenced(code: str, language: str = "python") -> str:
    marks = fence(code, 3)
    return f"{marks}{language}\n{printable(code).rstrip()}\n{marks}"


def _term(name: str, text: str, is_code: bool) -> str:
    if not is_code:
        return f"- `{name}`: {_prose(text)}"
    if "\n" in text:
        return f"- {_prose(name)}:\n{indent(_fenced(text), '  ')}"
    return f"- {_prose(name)}: {_code(text)}"


def _code(text: str) -> str:
    return quoted(printable(text).replace("\n", " "))


def _prose(paragraph: str) -> str:
    return "".join(_code(text) if is_code else _escaped(text) for text, is_code in spans(paragraph))


def _escaped(text: str) -> str:
    text = printable(text).replace("\n", " ")
    text = re.sub(r"[\\`*_\[\]<>&|~#@]|:(?=\S)|(?<=www)\.", r"\\\g<0>", text)
    # GitHub looks for formulas after it has read the backslashes.
    return text.replace("$", "<span>$</span>")


def _table(trace: Trace) -> str:
    def line(cells: list[str]) -> str:
        return f"| {' | '.join(cells)} |"

    def cell(text: str) -> str:
        if re.fullmatch(r"[-\d., ()]*", text):
            return text
        return _code(text).replace("|", r"\|")

    header = [
        f"{side}: {_escaped(column)}" if index == 0 else _escaped(column)
        for side, record in (("recursion", trace.recursion), ("loop", trace.loop))
        for index, column in enumerate(record.columns)
    ]
    body = [line([*map(cell, left + right)]) for left, right in outline.side_by_side(trace)]
    return "\n".join([line(header), line(["--:"] * len(header)), *body])

"""One HTML page that needs no network and no script. All of the user's text is escaped."""

from html import escape
from importlib import resources
from typing import Any

from ...model.derivation import STANDINGS, Derivation, Formula, Law, Trace
from ...model.notation import Token, rows, sides, tokens
from ...model.prose import printable, spans
from . import outline
from .listing import listing, snippet
from .outline import Block, Code, Terms

_PAGE = """\
<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{name}</title>
<style>
{style}</style>
</head>
<body>
<header>
<h1>{title}</h1>
{summary}
</header>
<nav aria-label="Contents"><ul>
{contents}
</ul></nav>
<main>
{sections}
</main>
</body>
</html>
"""
#: Gives a row with subscripts and one without the same height.
_STRUT = '<mspace height="0.8em" depth="0.4em"></mspace>'


def render(derivation: Derivation, trace: Trace | None = None) -> str:
    """The whole page."""
    sections = list(enumerate(outline.sections(derivation, trace), 1))
    title = outline.title(derivation)
    return _PAGE.format(
        name=_text("".join(piece for piece, _ in spans(title))),
        style=resources.files(__name__.rpartition(".")[0]).joinpath("page.css").read_text("utf-8"),
        title=_prose(title),
        summary="\n".join(map(_block, outline.summary(derivation))),
        contents="\n".join(
            f'<li><a href="#part-{number}">{_prose(section.title)}</a></li>'
            for number, section in sections
        ),
        sections="\n".join(
            f'<section id="part-{number}">\n<h2>{_prose(section.title)}</h2>\n'
            + "".join(f"{_block(block)}\n" for block in section.blocks)
            + "</section>"
            for number, section in sections
        ),
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _prose(paragraph: str) -> str:
    return "".join(
        f"<code>{_text(piece)}</code>" if is_code else _text(piece)
        for piece, is_code in spans(paragraph)
    )


def _block(block: Block) -> str:
    match block:
        case Formula():
            # Each side is a box of its own, so that a narrow page breaks the line between them.
            halves = [
                f'<math displaystyle="true">{_expression(side)}</math>'
                for side in sides(block.items)
            ]
            return f'<div class="formula">{"".join(halves)}</div>'
        case Law():
            return (
                f'<div class="law {block.standing}"><p class="claim"><b>{_prose(block.name)}</b> '
                f"<span>{STANDINGS[block.standing]}</span></p>\n"
                + "\n".join(map(_block, block.passages))
                + "</div>"
            )
        case Code():
            return listing(block.text, block.before)
        case Terms():
            entries = [
                f"<dt>{_text(name)}</dt><dd>{snippet(text) if block.is_code else _prose(text)}</dd>"
                for name, text in block.entries
            ]
            return f"<dl>{''.join(entries)}</dl>"
        case Trace():
            return _table(block)
    return f"<p>{_prose(block)}</p>"


def _table(trace: Trace) -> str:
    def row(tag: str, halves: tuple[list[str], list[str]]) -> str:
        cells = [
            f"<{tag}{'' if index else ' class=first'}>{_text(cell)}</{tag}>"
            for half in halves
            for index, cell in enumerate(half)
        ]
        return f"<tr>{''.join(cells)}</tr>"

    columns = (trace.recursion.columns, trace.loop.columns)
    groups = "".join(
        f'<th class="first side" colspan="{len(names)}">{side}</th>'
        for side, names in zip(("Recursion", "Loop"), columns, strict=True)
    )
    body = "\n".join(row("td", halves) for halves in outline.side_by_side(trace))
    return (
        f'<div class="trace" tabindex="0"><table><thead><tr>{groups}</tr>{row("th", columns)}'
        f"</thead>\n<tbody>{body}</tbody></table></div>"
    )


def _expression(items: list[Any]) -> str:
    """MathML. A bracket grows to the height of its own row, so each pair gets one."""
    open_rows = [""]
    for item in items:
        if isinstance(item, str) and item == "(":
            open_rows.append("")
        elif isinstance(item, str) and item == ")":
            inside = open_rows.pop()
            kind = "round" if "<mtable" in inside else ""
            flat = f'<mo stretchy="false">(</mo>{inside}<mo stretchy="false">)</mo>'
            open_rows[-1] += f'<mrow class="{kind}">{inside}</mrow>' if kind else flat
        else:
            open_rows[-1] += _item(item)
    return open_rows[0]


def _item(item: Any) -> str:
    if entries := rows(item):
        # The brackets are borders, because stretched ones need a font that few systems have.
        lines = ["".join(f"<mtd>{_STRUT}{_item(entry)}</mtd>" for entry in row) for row in entries]
        return f"<mtable>{''.join(f'<mtr>{line}</mtr>' for line in lines)}</mtable>"
    return "".join(
        f"<msup>{_token(token)}<mn>{_text(token.power)}</mn></msup>"
        if token.power
        else _token(token)
        for token in tokens(item)
    )


def _token(token: Token) -> str:
    match token.kind:
        case "name":
            stem, subscript = map(_word, token.subscripted)
            return f"<msub>{stem}{subscript}</msub>" if token.subscripted[1] else stem
        case "literal":
            return f"<mn>{_text(token.text.replace('-', '−'))}</mn>"
        case "times":
            return '<mo lspace="0.1em" rspace="0.1em">&#x2062;</mo>'
        case "minus":
            return '<mo form="prefix">−</mo>'
    form = 'stretchy="false"' if token.text in "()" else 'form="infix"'
    return f"<mo {form}>{_text(token.text)}</mo>"


def _word(text: str) -> str:
    # Plain letters in an italic font, as the mathematical alphabets are often missing.
    return f"<mn>{text}</mn>" if text.isdigit() else f'<mi mathvariant="normal">{_text(text)}</mi>'

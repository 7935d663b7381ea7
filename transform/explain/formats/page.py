"""HTML that needs no network and no script. All of the user's text is escaped."""

import re
from html import escape
from importlib import resources

from ...model.derivation import STANDINGS, Code, Derivation, Formula, Law, Trace
from ...model.notation import row_of, sides
from ...model.prose import printable, spans
from . import outline
from .listing import listing, snippet
from .mathml import mathml
from .outline import Block, Terms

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


def render(derivation: Derivation, trace: Trace | None = None) -> str:
    """The whole page."""
    sections = list(enumerate(outline.sections(derivation, trace), 1))
    title = outline.title(derivation)
    return _PAGE.format(
        name=_text("".join(piece for piece, _ in spans(title))),
        style=_css("page") + _css("blocks"),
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


def fragment(derivation: Derivation) -> str:
    """One element for a notebook's page. Its styles reach nothing outside it."""
    pieces = [f"<h3>{_prose(outline.title(derivation))}</h3>"]
    pieces += map(_block, outline.summary(derivation))
    for section in outline.sections(derivation):
        pieces += [f"<h4>{_prose(section.title)}</h4>", *map(_block, section.blocks)]
    style = _scoped(_css("fragment") + _css("blocks"))
    # The other classes keep MathJax from reading a pair of dollar signs as a formula.
    opening = '<div class="unrecurse tex2jax_ignore mathjax_ignore">'
    return "\n".join([opening, f"<style>\n{style}</style>", *pieces, "</div>"])


def _css(name: str) -> str:
    text = resources.files(__name__.rpartition(".")[0]).joinpath(f"{name}.css").read_text("utf-8")
    return re.sub(r"/\*.*\*/\n", "", text)


def _scoped(css: str) -> str:
    """The rules for the fragment alone, which is `&`. The class is doubled to outweigh a theme."""

    def inside(rule: re.Match[str]) -> str:
        selectors = (f".unrecurse.unrecurse {s}".removesuffix(" &") for s in rule[1].split(", "))
        return ", ".join(selectors) + " {"

    return re.sub(r"(?m)^ *([^@\s][^{}\n]*) \{", inside, re.sub(r"(?<=\d)rem\b", "em", css))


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
                f'<math displaystyle="true">{mathml(row_of(*side))}</math>'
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

"""A LaTeX fragment for `\\input`. It needs only amsmath, and changes nothing outside itself."""

import re

from ...model.derivation import STANDINGS, Code, Derivation, Formula, Law, Record, Trace
from ...model.notation import row_of
from ...model.prose import printable
from . import outline, tex_text
from .outline import Block, Terms
from .tex_math import typeset, width
from .tex_text import prose

_OPENING = r"""% A derivation by unrecurse: a fragment for a document that loads amsmath.
% It needs no other package, and the settings below end with it.
\begingroup
\sloppy\setlength{\emergencystretch}{\linewidth}
\parindent=0pt \parskip=0.7ex plus 0.3ex \relpenalty=0 \binoppenalty=2000
\value{MaxMatrixCols}=100
% The typewriter font's own underscore.
\def\_{\ifmmode\mbox{\textunderscore}\else
  \ifdim\fontdimen3\font=0pt \symbol{95}\else\textunderscore\fi\fi}
% A long line of code goes on after an arrow.
\expandafter\def\csname verbatim@font\endcsname{\normalfont\ttfamily\footnotesize
  \rightskip=0pt plus 1fil \hyphenpenalty=0 \exhyphenpenalty=0
  \expandafter\def\csname @xobeysp\endcsname{\leavevmode
    \discretionary{}{\hbox{\qquad$\hookrightarrow$\ }}{\kern\fontdimen2\font}}}"""
#: What a line of a one-column article holds: ems of mathematics, and columns of small code.
_EMS, _COLUMNS = 32, 72
#: The lines of a table that stay together on a page.
_LINES = 25


def render(derivation: Derivation, trace: Trace | None = None) -> str:
    """The derivation as an unnumbered section, with a subsection for each step."""
    pieces = [_OPENING, rf"\section*{{{prose(outline.title(derivation))}}}"]
    pieces += map(prose, outline.summary(derivation))
    for section in outline.sections(derivation, trace):
        pieces += [rf"\subsection*{{{prose(section.title)}}}", _blocks(section.blocks)]
    return "\n\n".join([*pieces, r"\endgroup"]) + "\n"


def _blocks(blocks: list[Block]) -> str:
    """A formula belongs to the paragraph before it."""
    gaps = ("\n" if isinstance(block, Formula) else "\n\n" for block in blocks)
    return "".join(gap + _block(block) for gap, block in zip(gaps, blocks, strict=True)).lstrip()


def _block(block: Block) -> str:
    match block:
        case Formula():
            return _formula(block)
        case Law():
            label = rf"\textbf{{{prose(block.name)}}} ({STANDINGS[block.standing]})."
            return f"{label}\n{_blocks([*block.passages])}".rstrip()
        case Code():
            return _listing(block.text)
        case Terms():
            items = [_term(name, text, block.is_code) for name, text in block.entries]
            return _environment("description", [r"\raggedright\itemsep=0pt", *items])
        case Trace():
            return _tables(block)
    return prose(block)


def _environment(name: str, lines: list[str], argument: str = "") -> str:
    return "\n".join([rf"\begin{{{name}}}{argument}", *lines, rf"\end{{{name}}}"])


def _formula(formula: Formula) -> str:
    row = row_of(*formula.items)
    if width(row) <= _EMS:
        return rf"\[ {tex_text.in_math(typeset(row))} \]"
    # TeX breaks a formula that is in a paragraph, and prefers to do so at a relation.
    lines = rf"\lineskip=1ex $\displaystyle {tex_text.in_math(typeset(row, _EMS - 2))}$"
    return _environment("center", [lines])


def _term(name: str, text: str, is_code: bool) -> str:
    if not is_code:
        return rf"\item[] \texttt{{{tex_text.code(name)}}}: {prose(text)}"
    shown = f"\n{_listing(text)}" if "\n" in text else rf" \texttt{{{tex_text.code(text)}}}"
    return rf"\item[] {prose(name)}:{shown}"


def _listing(code: str) -> str:
    """Code in `verbatim`, or set to look the same where that cannot hold it."""
    code = printable(code).expandtabs(4).rstrip()
    if code.isascii() and not re.search(r"\\end\s*\{verbatim|\S{56}", code):
        return _environment("verbatim", [code])
    lines = []
    for line in code.split("\n"):
        hanging = min((len(line) - len(line.lstrip())) // 2 + 4, 20)
        lines.append(rf"\hangindent={hanging}em\mbox{{}}{tex_text.code(line)}\par")
    return _environment("flushleft", [r"\ttfamily\footnotesize\frenchspacing\parskip=0pt", *lines])


def _tables(trace: Trace) -> str:
    """The two records side by side if they fit, and else in as many tables as it takes."""
    sides = [("Recursion", trace.recursion), ("Loop", trace.loop)]
    if sum(outline.span(_widths(record)) for _, record in sides) + 2 <= _COLUMNS:
        rows = [left + right for left, right in outline.side_by_side(trace)]
        both = Record(trace.recursion.columns + trace.loop.columns, rows, False, "")
        return _table([(name, len(record.columns)) for name, record in sides], both)
    return "\n".join(
        _table([(title, len(part.columns))], part)
        for name, record in sides
        for title, part in outline.narrowed(name, record, _widths(record), _COLUMNS)
    )


def _widths(record: Record) -> list[int]:
    columns = zip(record.columns, *record.rows, strict=True)
    return [max(tex_text.length(printable(cell)) for cell in column) for column in columns]


def _table(titles: list[tuple[str, int]], record: Record) -> str:
    """One `tabular` for every few rows, since no page can end inside one."""

    def line(cells: list[str]) -> str:
        return " & ".join(rf"\texttt{{{tex_text.code(cell)}}}" for cell in cells) + r" \\"

    widths = _widths(record)
    is_folded = outline.span(widths) > _COLUMNS
    kinds = "|".join("r" * count for _, count in titles)
    if is_folded:  # there is only one column besides the first
        kinds = kinds[:-1] + r"p{0.8\linewidth}"
    rules = ["l|"] * (len(titles) - 1) + ["l"]
    heads = [rf"\multicolumn{{{n}}}{{{k}}}{{{t}}}" for (t, n), k in zip(titles, rules, strict=True)]
    head = [" & ".join(heads) + r" \\", line(record.columns) + r" \hline"]
    size = max(_LINES // (max(widths) // 32 + 1 if is_folded else 1), 1)
    pages = [record.rows[start : start + size] for start in range(0, len(record.rows), size)]
    tables = [
        _environment("tabular", head + [*map(line, p)], f"{{{kinds}}}") for p in pages or [[]]
    ]
    style = r"\footnotesize\frenchspacing\setlength{\tabcolsep}{0.45em}"
    return "\n".join(_environment("center", [style, table]) for table in tables)

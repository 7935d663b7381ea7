"""A derivation for a terminal or a pipe: wrapped to a width, in colour or not."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

from rich import box
from rich.cells import cell_len
from rich.console import Console, Group, RenderableType
from rich.padding import Padding
from rich.syntax import Syntax
from rich.table import Table
from rich.text import Text

from ...model.derivation import STANDINGS, Code, Derivation, Formula, Law, Record, Standing, Trace
from ...model.prose import printable, spans
from . import outline
from .drawing import draw, in_ascii
from .outline import Block, Terms

_COLOURS: dict[Standing, str] = {
    "proved": "green",
    "known": "blue",
    "declared": "cyan",
    "refuted": "red",
    "general": "dim",
}
#: Paragraphs are no wider than this, however wide the screen.
_MEASURE = 100
_INDENT = 4


@dataclass(frozen=True)
class Screen:
    """Where the text will be shown."""

    width: int = _MEASURE
    has_colour: bool = False
    has_unicode: bool = True
    #: Whether code that is too wide is folded here. In a file it is left whole, to be copied.
    folds_code: bool = False


def render(derivation: Derivation, trace: Trace | None, screen: Screen) -> str:
    """The derivation, with escape codes if the screen has colour."""
    page = _Page(screen)
    page.show(page.prose(outline.title(derivation), "bold underline"))
    for paragraph in outline.summary(derivation):
        page.block(paragraph)
    for section in outline.sections(derivation, trace):
        heading = page.prose(section.title, "bold")
        rule = ("─" if screen.has_unicode else "-") * min(heading.cell_len, screen.width)
        page.show(Group(heading, Text(rule, "dim")))
        for block in section.blocks:
            page.block(block)
    return "".join(line.rstrip() + "\n" for line in page.out.getvalue().rstrip().split("\n"))


class _Page:
    def __init__(self, screen: Screen) -> None:
        self.out = io.StringIO()
        self._screen = screen
        self._console = Console(
            file=self.out,
            width=screen.width,
            height=25,
            color_system="standard" if screen.has_colour else None,
            no_color=not screen.has_colour,
            force_jupyter=False,
            legacy_windows=False,
            markup=False,
            emoji=False,
            highlight=False,
        )

    def show(self, content: RenderableType, width: int = _MEASURE) -> None:
        self._console.print(content, width=width)
        self._console.print()

    def _safe(self, text: str) -> str:
        return printable(text) if self._screen.has_unicode else in_ascii(printable(text))

    def prose(self, paragraph: str, style: str = "") -> Text:
        text = Text(style=style)
        for piece, is_code in spans(self._safe(paragraph)):
            marked = f"`{piece}`" if is_code and not self._screen.has_colour else piece
            text.append(marked, "cyan" if is_code else "")
        return text

    def block(self, block: Block) -> None:
        match block:
            case Formula():
                lines = draw(block, self._screen.width - _INDENT, self._screen.has_unicode)
                self._verbatim([Text(line) for line in lines])
            case Law():
                label = Text(block.name, "bold")
                label.append(f" ({STANDINGS[block.standing]})", _COLOURS[block.standing])
                first, *others = block.passages
                self.show(Group(label, self.prose(first)) if isinstance(first, str) else label)
                for passage in others if isinstance(first, str) else block.passages:
                    self.block(passage)
            case Code():
                self._verbatim(list(self._code(block.text).split("\n", allow_blank=True)))
            case Terms():
                self.show(self._terms(block))
            case Trace():
                for table in self._tables(block):
                    self.show(table, self._screen.width)
            case _:
                self.show(self.prose(block))

    def _code(self, code: str) -> Text:
        code = self._safe(code).expandtabs(4).rstrip()
        text = Syntax("", "python", theme="ansi_dark", background_color="default").highlight(code)
        text.rstrip()
        return Text("", overflow="fold").append_text(text)

    def _verbatim(self, lines: list[Text]) -> None:
        room = max(self._screen.width - _INDENT, 1)
        for line in lines:
            is_long = self._screen.folds_code and line.cell_len > room
            for piece in line.wrap(self._console, room, overflow="fold") if is_long else [line]:
                self._console.print(Text(" " * _INDENT) + piece, soft_wrap=True)
        self._console.print()

    def _terms(self, terms: Terms) -> RenderableType:
        pairs = [
            (Text(name, "bold"), self._code(text) if terms.is_code else self.prose(text))
            for name, text in terms.entries
        ]
        if self._screen.width < 60:
            return Group(*(Group(name, Padding.indent(text, 2)) for name, text in pairs))
        grid = Table.grid(padding=(0, 2))
        grid.add_column(no_wrap=True)
        grid.add_column(overflow="fold")
        for pair in pairs:
            grid.add_row(*pair)
        return Padding.indent(grid, 2)

    def _tables(self, trace: Trace) -> Iterator[RenderableType]:
        """The two tables side by side if they fit, and else one after the other."""
        sides = [("Recursion", trace.recursion), ("Loop", trace.loop)]
        if sum(outline.span(self._widths(record)) for _, record in sides) + 4 <= self._screen.width:
            grid = Table.grid(padding=(0, 4))
            grid.add_row(*(self._table(name, record) for name, record in sides))
            yield grid
            return
        for name, record in sides:
            parts = outline.narrowed(name, record, self._widths(record), self._screen.width)
            yield from (self._table(title, part) for title, part in parts)

    def _widths(self, record: Record) -> list[int]:
        columns = zip(record.columns, *record.rows, strict=True)
        return [max(cell_len(self._safe(cell)) for cell in column) for column in columns]

    def _table(self, name: str, record: Record) -> Table:
        lines = box.SIMPLE_HEAD if self._screen.has_unicode else _ASCII_HEAD
        table = Table(box=lines, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
        table.title, table.title_justify = Text(name, "bold"), "left"
        for column in record.columns:
            table.add_column(Text(self._safe(column)), justify="right", overflow="fold")
        for row in record.rows:
            table.add_row(*(Text(self._safe(c), "" if i else "dim") for i, c in enumerate(row)))
        return table


_ASCII_HEAD = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)

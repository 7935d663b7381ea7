"""A notebook's cells as one module, so that each sees what the others bind."""

import re
from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import accumulate, count

from ...model.report import FunctionReport
from .. import limits
from ..encoding import split_lines
from ..errors import SourceError
from .document import Cell
from .masking import MaskedCell

_LINE = re.compile(r" \(line (\d+)\)")


@dataclass(frozen=True)
class CellReport(FunctionReport):
    """The outcome for a function of a notebook. Its `line` counts from the top of its cell."""

    cell: int = 0


class JoinedCells:
    """The module that running the cells in order amounts to."""

    def __init__(self, cells: list[Cell]) -> None:
        code = "".join(cell.source for cell in cells)
        limits.check_size(len(code), limits.CODE, "the notebook's code")
        tag = next(tag for tag in (f"_magic{n}_" for n in count()) if tag not in code)
        self._cells = [MaskedCell(cell, tag) for cell in cells]
        self._border = f"  # {tag} cell\n"
        self._starts = list(accumulate((len(c.lines) + 1 for c in self._cells), initial=2))
        #: One for each cell that does not compile.
        self.errors = [cell.error for cell in self._cells if cell.error]
        # A magic can read the variables of the function that it is in, as in `!echo {n}`. So it
        # is made a call of `locals`, and the rewriter leaves that function alone.
        self.text = f"from builtins import locals as {tag}\n" + "".join(
            cell.opening + self._border + "".join(cell.lines) for cell in self._cells
        )

    def changes(self, code: str) -> dict[int, str]:
        """Return the new source of each cell that differs in `code`, a rewrite of `self.text`."""
        parts: list[list[str]] = []
        for line in split_lines(code)[1:]:
            if line.endswith(self._border):
                parts.append([])
            else:
                parts[-1].append(line)
        return {
            masked.cell.number: masked.restored(lines)
            for masked, lines in zip(self._cells, parts, strict=True)
            if lines != masked.lines
        }

    def placed(self, report: FunctionReport) -> CellReport:
        """Return the report on a function of the module in terms of cells."""
        masked, line = self._locate(report.line)
        moved = replace(
            report, line=line, reason=self._worded(report.reason), hint=self._worded(report.hint)
        )
        return CellReport(**vars(moved), cell=masked.cell.number)

    def blamed(self, error: SyntaxError) -> SourceError:
        """Return an error on a line of the module in terms of cells."""
        masked, line = self._locate(error.lineno or 0)
        return SourceError(error.msg, line, masked.cell.number)

    def _locate(self, line: int) -> tuple[MaskedCell, int]:
        index = min(max(bisect_right(self._starts, line), 1), len(self._cells)) - 1
        return self._cells[index], line - self._starts[index]

    def _worded(self, message: str | None) -> str | None:
        def place(found: re.Match[str]) -> str:
            masked, line = self._locate(int(found[1]))
            return f" (cell {masked.cell.number}, line {line})"

        if not message or not (found := _LINE.search(message)):
            return message
        masked, line = self._locate(int(found[1]))
        if line in masked.magics:
            message = message.replace("locals()", "a magic or shell command")
        return _LINE.sub(place, message)

"""A notebook's JSON, read with positions so that only the source of a cell need change."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..encoding import split_lines
from ..errors import SourceError

_PUNCTUATION = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder()


@dataclass(frozen=True)
class Cell:
    """A cell of Python. Cells of every kind are counted, from 1."""

    number: int
    source: str
    #: Where the value of `source` lies in the JSON.
    span: slice


class Document:
    """The text of an `.ipynb` file."""

    def __init__(self, text: str) -> None:
        self._text = text
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            raise SourceError(
                f"the notebook is not valid JSON: {error.msg}", error.lineno
            ) from None
        except (ValueError, RecursionError):
            raise SourceError("the notebook's JSON is beyond Python's limits") from None
        if _at(content, "worksheets") is not None:
            raise SourceError("the notebook is older than format 4; open and save it in Jupyter")
        if not isinstance(_at(content, "cells"), list):
            raise SourceError("not a notebook: it has no list of cells")
        named = _at(content, "metadata", "kernelspec", "language")
        #: The kernel's language.
        self.language = str(named or _at(content, "metadata", "language_info", "name") or "python")
        self.is_python = _is_python(self.language)
        self.cells = list(self._code_cells(content["cells"])) if self.is_python else []

    def _code_cells(self, cells: list[Any]) -> Iterator[Cell]:
        spans = self._parts(self._member(self._text.index("{"), "cells").start)
        for number, (cell, span) in enumerate(zip(cells, spans, strict=True), 1):
            language = _at(cell, "metadata", "vscode", "languageId") or "python"
            if _at(cell, "cell_type") != "code" or not _is_python(str(language)):
                continue
            source = cell.get("source")
            lines = source if isinstance(source, list) else [source]
            if not all(isinstance(line, str) for line in lines):
                raise SourceError("not a notebook: the cell's source is not text", cell=number)
            yield Cell(number, "".join(lines), self._member(span.start, "source"))

    def _parts(self, start: int) -> Iterator[slice]:
        """The items of the array, or the keys and values of the object, that opens at `start`."""
        end = start + 1
        while True:
            gap = _PUNCTUATION.match(self._text, end)
            assert gap
            if self._text[gap.end()] in "]}":
                return
            end = _DECODER.raw_decode(self._text, gap.end())[1]
            yield slice(gap.end(), end)

    def _member(self, start: int, key: str) -> slice:
        parts = self._parts(start)
        return {json.loads(self._text[name]): next(parts) for name in parts}[key]

    def edited(self, sources: Mapping[int, str]) -> str:
        """Return the JSON with new sources for the cells of these numbers."""
        parts, done = [], 0
        for cell in self.cells:
            if cell.number in sources:
                parts += [self._text[done : cell.span.start], self._spelled(cell, sources)]
                done = cell.span.stop
        return "".join([*parts, self._text[done:]])

    def _spelled(self, cell: Cell, sources: Mapping[int, str]) -> str:
        """A cell's new source, in the form, the layout and the escapes of its old one."""
        text, source = self._text, sources[cell.number]
        if text[cell.span.start] == '"':
            return json.dumps(source, ensure_ascii=text.isascii())
        items = list(self._parts(cell.span.start))
        before = text[cell.span.start + 1 : items[0].start]
        after = text[items[-1].stop : cell.span.stop - 1]
        between = text[items[0].stop : items[1].start] if items[1:] else f",{before}"
        known = {json.loads(text[item]): text[item] for item in items}
        lines = [
            known.get(line) or json.dumps(line, ensure_ascii=text.isascii())
            for line in split_lines(source)
        ]
        return f"[{before}{between.join(lines)}{after}]"


def _at(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _is_python(language: str) -> bool:
    return language.lower().startswith(("python", "ipython"))

"""One cell as part of a module, line for line, and back again."""

import ast
import inspect
import keyword
import re
import warnings
from collections.abc import Iterable

from ...syntax.parsing import is_out_of_memory
from ...syntax.tree import FUNCTIONS, walk
from ...syntax.variables import binds
from ..encoding import split_lines
from ..errors import SourceError
from .document import Cell
from .magics import find_magics, is_foreign
from .prompts import Session

_DEFINED = re.compile(r"^(?:(?:async +)?def|class) +(\w+)|^(\w+) *=(?!=)", re.MULTILINE)


class MaskedCell:
    """A cell with stand-ins for the lines that a module could not hold.

    Each stand-in binds the names that its line binds, and is marked with `tag` and its place. That
    of a magic also calls `tag`, which the module must define.
    """

    def __init__(self, cell: Cell, tag: str) -> None:
        self.cell = cell
        self._tag = tag
        self._ending = "" if cell.source.endswith("\n") else "\n"
        self._session = Session(split_lines(cell.source + self._ending))
        self._original = self._session.lines
        self.lines = list(self._original)
        #: The statement to put before the lines. IPython allows a cell to be indented as a whole.
        self.opening = "pass"
        #: The numbers of the lines on which a magic starts.
        self.magics: set[int] = set()
        #: Why the cell does not compile, if it does not.
        self.error: SourceError | None = None
        if is_foreign("".join(self._original)):
            self._hide(range(len(self.lines)), ())
            return
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._mask()
        except SyntaxError as error:
            error.lineno = min(max((error.lineno or 1) - 1, 1), len(self.lines))
            error.msg = re.sub(r"(?<=line )\d+", lambda line: str(int(line[0]) - 1), error.msg)
            self._give_up(SourceError.from_syntax_error(error, cell.number))
        except (RecursionError, MemoryError) as error:
            if is_out_of_memory(error, cell.source):
                raise
            self._give_up(SourceError("nested too deeply for Python's parser", cell=cell.number))
        except ValueError as error:
            self._give_up(SourceError(str(error), cell=cell.number))

    def restored(self, lines: list[str]) -> str:
        """Return the cell's source, given what has become of `self.lines`."""
        originals = dict(zip(self.lines, self._original, strict=True))
        bare = [originals[line] if self._tag in line else line for line in lines]
        return "".join(self._session.prompted(bare)).removesuffix(self._ending)

    def _mask(self) -> None:
        """Read every line as code, as IPython does, or failing that, those that have a prompt."""
        try:
            self._mask_magics()
            self._mask_statements()
        except SyntaxError:
            if not self._session.printed:
                raise
            self.lines, self.magics = list(self._original), set()
            for row in self._session.printed:
                self._stand_in(range(row, row + 1), "")
            self._mask_magics()
            self._mask_statements()

    def _mask_magics(self) -> None:
        source = "".join(self.lines)
        line = done = 0
        for magic in find_magics(source):
            line += len(split_lines(source[done : magic.start]))
            done = magic.start
            text = source[magic.start : magic.end]
            margin = text[: len(text) - len(text.lstrip(" \t"))]
            rows = range(line, line + len(split_lines(text)))
            self._stand_in(rows, f"{margin}{self._tag}(); {magic.effect}")
            self.magics.add(line + 1)

    def _mask_statements(self) -> None:
        """Compile the cell, and hide the statements that only a cell of its own allows."""
        code = (line for line in self.lines if line.strip() and not line.lstrip().startswith("#"))
        is_indented = next(code, "").startswith((" ", "\t"))
        self.opening = "if True:" if is_indented else "pass"
        tree = ast.parse("".join([f"{self.opening}\n", *self.lines]))
        statements = getattr(tree.body[0], "body", []) + tree.body[1:]
        special = [statement for statement in statements if _needs_own_cell(statement)]
        for statement in special:
            rows = _rows(statement)
            beside = [other for other in statements if set(rows).intersection(_rows(other))]
            names = [name for node in walk(beside) if (name := binds(node))]
            margin = re.match(r"[ \t]*", self.lines[_rows(beside[0])[0]])
            self._hide(range(_rows(beside[0]).start, _rows(beside[-1]).stop), names, margin)
        compile("".join([f"{self.opening}\n", *self.lines]), "<cell>", "exec", dont_inherit=True)

    def _give_up(self, error: SourceError) -> None:
        """Hide the whole cell. A newer Python may run it, so what it seems to define counts."""
        self.error, self.opening = error, "pass"
        names = [found[1] or found[2] for found in _DEFINED.finditer("".join(self._original))]
        self._hide(range(len(self.lines)), names)

    def _hide(self, rows: range, names: Iterable[str], margin: re.Match[str] | None = None) -> None:
        usable = (n for n in names if n.isidentifier() and not keyword.iskeyword(n))
        targets = "".join(f"{name} = " for name in usable if name != "__debug__")
        self._stand_in(rows, f"{margin[0] if margin else ''}{targets}globals()")

    def _stand_in(self, rows: range, code: str) -> None:
        for row in rows:
            self.lines[row] = f"{code if row == rows.start else ''}  # {self._tag} {row}\n"


def _rows(statement: ast.stmt) -> range:
    """The indexes of a statement's lines, in a cell that was parsed with one line before it."""
    first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])
    return range(first - 2, (statement.end_lineno or first) - 1)


def _needs_own_cell(statement: ast.stmt) -> bool:
    """Whether it awaits outside a function, or has to come before other statements."""
    if isinstance(statement, ast.ImportFrom):
        return statement.module == "__future__"
    if isinstance(statement, (*FUNCTIONS, ast.ClassDef)):
        return False
    if any(isinstance(node, ast.Global) for node in walk(statement)):
        return True
    alone, flags = ast.Module([statement], []), ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    code = compile(alone, "<cell>", "exec", flags, dont_inherit=True)
    return bool(code.co_flags & inspect.CO_COROUTINE)

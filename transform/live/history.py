"""The cells that an interactive session has run, as top-level statements."""

import ast
import inspect
import linecache
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from types import CodeType
from typing import Any

from ..syntax.lines import first_line, split_lines
from ..syntax.tree import DEFINITIONS, FUNCTIONS, find, has, header, walk
from ..syntax.variables import read, written

#: IPython's cell magics that run their body in the notebook's own names.
_RUN_BODY = ("time", "capture", "prun")
#: The file that `%%time` compiles its body as.
_TIMED = "<timed exec>"


@dataclass(frozen=True, eq=False)
class Statement:
    """A statement, with the comments just above it."""

    node: ast.stmt
    text: str
    cell: str = ""
    #: The line of the cell on which `text` starts.
    line: int = 1

    @cached_property
    def changes(self) -> set[str]:
        """The names that it binds, or whose attributes or items it assigns."""
        parts = [
            node for node in walk(self.node) if isinstance(node, ast.Attribute | ast.Subscript)
        ]
        owners = [part.value for part in parts if not isinstance(part.ctx, ast.Load)]
        return written(self.node) | {each.id for each in owners if isinstance(each, ast.Name)}

    def defines(self, name: str) -> bool:
        """Whether it gives the name a value that is not made from the old one."""
        sources = [*getattr(self.node, "decorator_list", ()), *getattr(self.node, "bases", ())]
        is_simple = not hasattr(self.node, "body")
        return name in written(self.node) - read(self.node if is_simple else sources)

    @cached_property
    def needs(self) -> set[str]:
        """The names that it may read, also in a quoted annotation or a declaration."""
        nodes = list(walk(self.node, nested=True))
        hints = [getattr(node, part, None) for node in nodes for part in ("annotation", "returns")]
        hints += [node.slice for node in nodes if isinstance(node, ast.Subscript)]
        texts = [str(each.value) for each in find([*filter(None, hints)], ast.Constant)]
        texts += re.findall(r"#.*unrecurse\s*:[^(\n]*(\(.*)", self.text)
        shared = [name for node in nodes if isinstance(node, ast.Global) for name in node.names]
        return read(self.node).union(shared, re.findall(r"\w+", " ".join(texts)))

    @cached_property
    def needs_first(self) -> set[str]:
        """The names that it reads as it runs, and not only when a function is called."""
        found, todo = set(), list[ast.AST]([self.node])
        while todo:
            node = todo.pop()
            found |= {node.id} if isinstance(node, ast.Name) else set()
            todo += header(node) if isinstance(node, FUNCTIONS) else ast.iter_child_nodes(node)
        return found & self.needs


def text_of(code: CodeType) -> str | None:
    """The whole file or cell that the code was compiled from."""
    with suppress(OSError):
        return "".join(inspect.findsource(code)[0])
    return None


def definition(tree: ast.AST, code: CodeType) -> ast.FunctionDef | ast.AsyncFunctionDef | None:
    """The `def` in the tree that has the code's name and line."""
    found = (node for node in ast.walk(tree) if isinstance(node, FUNCTIONS))
    wanted = code.co_name, code.co_firstlineno
    return next((node for node in found if (node.name, first_line(node)) == wanted), None)


class History:
    """What has been run in a namespace, oldest first. `file` names one of its cells."""

    def __init__(self, namespace: Mapping[str, Any], file: str) -> None:
        cells = namespace["_ih"] if "_ih" in namespace else _cached_like(file)
        self.statements = [each for cell in cells for each in _statements(cell)]

    def origin(self, code: CodeType) -> Statement | None:
        """The statement that made a function. Its cell may have been run off the record."""
        cell = (text_of(code) or "").rstrip()
        if cell and all(each.cell != cell for each in self.statements):
            self.statements += _statements(cell)
        found = [
            each for each in self.statements if each.cell == cell or code.co_filename == _TIMED
        ]
        return next((each for each in reversed(found) if definition(each.node, code)), None)


def _cached_like(file: str) -> list[str]:
    """Shells give their cells numbered names, and keep the text for tracebacks."""
    stem = re.split(r"\d", file)[0]
    entries = [entry for name, entry in list(linecache.cache.items()) if name.startswith(stem)]
    return ["".join(entry[2]) for entry in entries if len(entry) == 4 and entry[1] is None]


def _statements(cell: str) -> Iterator[Statement]:
    cell = cell.rstrip()
    try:
        body = ast.parse(cell).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return
    lines, done = split_lines(cell + "\n"), 0
    for node in body:
        match node:
            case ast.Expr(
                ast.Call(
                    ast.Attribute(_, "run_cell_magic"),
                    [ast.Constant(magic), _, ast.Constant(str(inner))],
                )
            ) if magic in _RUN_BODY:
                yield from _statements(inner)
            case ast.Import(names) | ast.ImportFrom(_, names):
                for alias in names:
                    single = type(node)(**{**dict(ast.iter_fields(node)), "names": [alias]})
                    yield Statement(single, ast.unparse(single) + "\n", cell, node.lineno)
            case _ if not isinstance(node, DEFINITIONS) and has(node, ast.Await):
                pass  # no module can hold it
            case _ if hasattr(node, "body") or hasattr(node, "cases"):
                first = first_line(node)
                while first > done + 1 and lines[first - 2].lstrip().startswith("#"):
                    first -= 1
                yield Statement(node, "".join(lines[first - 1 : node.end_lineno]), cell, first)
            case _ if written(node) or not isinstance(node, ast.Expr):
                yield Statement(node, ast.unparse(node) + "\n", cell, node.lineno)
        done = node.end_lineno or done

"""Notice which new statements run, and know whose code each of them is.

    stack.append(node)   ==>   FLAGS[7] = 1; stack.append(node)

`FLAGS` is a constant of the code object. So a probe makes no call, binds no name and needs no
tracer, and it bears the line of its statement.
"""

import ast
import mmap
from collections.abc import Iterator, Mapping, Sequence
from types import CodeType
from typing import Any

from ..model.report import FunctionReport
from ..pipeline.run import Run
from ..syntax.lines import split_lines
from ..syntax.nodes import Comment, span
from ..syntax.tree import DEFINITIONS, FUNCTIONS, Block, children

#: A line and a column.
Place = tuple[int, int]
#: For the place of a statement in the new text, the functions that have run if it has. A function
#: is known by the line of its `def` in the old text.
Probes = Mapping[Place, set[int]]

_Definition = ast.FunctionDef | ast.AsyncFunctionDef
_PLACEHOLDER = b"\0the flags of unrecurse's probes\0"


class Flags(mmap.mmap):
    """A byte for each probe. What a forked process sets is seen here too."""

    def __reduce__(self) -> tuple[Any, ...]:
        """For tools such as cloudpickle, which send a function's code to another process."""
        return type(self), (-1, len(self))


def place_probes(run: Run, code: str, reports: Sequence[FunctionReport]) -> Probes:
    """A probe for each statement of `code` that is, or stands for, a rewritten function's.

    Code moves: into the loop of a function that inlines it, into a frame beside its function, or
    into several copies. The writer's trees know where each statement came from.
    """
    lines = {report.line for report in reports if report.status == "rewritten"}
    functions = [f.node for f in run.module.functions.values() if f.node.lineno in lines]
    functions.sort(key=lambda node: -node.lineno)  # inner ones before the one around them
    parsed = [statement for statement, _ in _statements(ast.parse(code).body)]
    probes = {}
    for first, last, definitions in _stretches(run, functions):
        printed = [statement for statement in parsed if first <= statement.lineno <= last]
        for new, (made, around) in zip(printed, _statements(definitions), strict=True):
            if around and _is_executed(made, around[-1]):
                if owners := _owners(made, around, functions):
                    probes[new.lineno, new.col_offset] = owners
    return probes


def _stretches(run: Run, functions: list[_Definition]) -> Iterator[tuple[int, int, Block]]:
    """The first and last line of each rewritten function in the new text, and its trees."""
    shift = done = 0
    for node in reversed(functions):
        if node.lineno > done:
            done, edit = node.end_lineno or 0, run.edits.get(node.lineno)
            # One that was inlined has no edit, and keeps its text.
            length = len(split_lines(edit.text)) if edit else done - node.lineno + 1
            first = node.lineno + shift
            yield first, first + length - 1, edit.definitions if edit else [node]
            shift = first + length - 1 - done


def _statements(block: Block) -> Iterator[tuple[ast.stmt, list[Any]]]:
    """Each statement in the order of the text, with the definitions that it is inside."""
    todo: list[tuple[ast.AST, list[Any]]] = [(node, []) for node in reversed(block)]
    while todo:
        node, around = todo.pop()
        if isinstance(node, ast.stmt) and not isinstance(node, Comment):
            yield node, around
        inside = [*around, node] if isinstance(node, DEFINITIONS) else around
        todo += [(c, inside) for c in reversed(children(node)) if not isinstance(c, ast.expr)]


def _is_executed(statement: ast.stmt, scope: ast.stmt) -> bool:
    """A docstring must stay first, and neither it nor a declaration has any code."""
    is_text = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    is_declaration = isinstance(statement, ast.Global | ast.Nonlocal)
    return isinstance(scope, FUNCTIONS) and not (is_text or is_declaration)


def _owners(statement: ast.stmt, around: list[Any], functions: list[_Definition]) -> set[int]:
    """The function that holds a statement, and those whose old text it stands for."""
    entered = {(node.name, span(node)) for node in around}
    holders = [f.lineno for f in functions if (f.name, span(f)) in entered]
    parts = [statement, *(c for c in children(statement) if isinstance(c, ast.expr))]
    homes = (_home(source[:2], functions) for source in filter(None, map(span, parts)))
    return {*holders[:1], *filter(None, homes)}


def _home(place: Place, functions: list[_Definition]) -> int | None:
    for node in functions:
        start = node.body[0].lineno, node.body[0].col_offset
        if start <= place < (node.end_lineno or 0, node.end_col_offset or 0):
            return node.lineno
    return None


def insert_probes(tree: ast.Module, probes: Probes) -> None:
    """Put the probes into a fresh tree of the new text. They are numbered in their order."""
    numbers = {place: number for number, place in enumerate(probes)}

    def probed(statement: ast.stmt) -> Block:
        number = numbers.get((statement.lineno, statement.col_offset))
        if number is None:
            return [statement]
        flag = ast.Subscript(ast.Constant(_PLACEHOLDER), ast.Constant(number), ast.Store())
        probe = ast.Assign([flag], ast.Constant(1))
        probe.lineno = probe.end_lineno = statement.lineno
        probe.col_offset = probe.end_col_offset = statement.col_offset
        return [ast.fix_missing_locations(probe), statement]

    for node in list(ast.walk(tree)):
        for _, block in ast.iter_fields(node):
            if isinstance(block, list) and block and isinstance(block[0], ast.stmt):
                block[:] = [each for statement in block for each in probed(statement)]


def connected(code: CodeType, flags: Flags) -> CodeType:
    """The compiled code with `flags` for its probes to set. `compile` takes no such constant."""

    def connect(constant: object) -> object:
        if isinstance(constant, CodeType):
            return connected(constant, flags)
        return flags if isinstance(constant, bytes) and constant == _PLACEHOLDER else constant

    return code.replace(co_consts=tuple(map(connect, code.co_consts)))

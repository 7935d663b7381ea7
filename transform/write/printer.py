"""Statements as text, with the user's comments and blank lines put back where they belong."""

import ast
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

from ..syntax.nodes import Comment
from ..syntax.tree import DEFINITIONS, TRIES, WITHS, Block, replace, walk
from .expressions import VERBATIM, Speller
from .layout import Layout, first_line

_WIDTH = 88


@dataclass
class _Line:
    """A logical line. `origin` is the source line of the statement that it stands for."""

    depth: int
    text: str
    origin: int | None
    above: list[str] = field(default_factory=list)
    beside: str = ""
    spaced: bool = False


def print_block(
    block: Block, siblings: Block, layout: Layout, replaced: list[tuple[Block, int]]
) -> list[str]:
    """The lines of a function's new body, and of the definitions that follow the function.

    They take the place of the blocks in `replaced`, each with the line where its comments start.
    """
    printer = _Printer(layout)
    printer.block(block, 0)
    printer.block(siblings, -1)
    for old, start in replaced:
        printer.restore_trivia(old, start)
    return printer.render()


class _Printer:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._speller = Speller(layout)
        self._lines: list[_Line] = []
        self._after_definition = False

    def _add(self, depth: int, text: str, node: ast.AST | None = None) -> None:
        line = _Line(depth, text, getattr(node, "lineno", None))
        line.spaced = self._after_definition or isinstance(node, DEFINITIONS)
        self._after_definition = False
        self._lines.append(line)

    def _clause(self, depth: int, text: str, body: Block, node: ast.AST | None = None) -> None:
        self._add(depth, text + ":", node)
        self.block(body, depth + 1)

    def block(self, block: Block, depth: int) -> None:
        for statement in block:
            self._statement(statement, depth)

    def _statement(self, node: ast.stmt, depth: int) -> None:
        spell, bare = self._speller.spell, self._speller.bare
        prefix = "async " if isinstance(node, ast.AsyncFor | ast.AsyncWith) else ""
        if isinstance(node, ast.If):
            self._if(node, depth)
        elif isinstance(node, ast.While):
            self._clause(depth, f"while {self._speller.test(node.test)}", node.body, node)
            self._else(depth, node.orelse)
        elif isinstance(node, ast.For | ast.AsyncFor):
            text = f"{prefix}for {bare(node.target)} in {spell(node.iter)}"
            self._clause(depth, text, node.body, node)
            self._else(depth, node.orelse)
        elif isinstance(node, WITHS):
            items = ", ".join(map(spell, node.items))
            self._clause(depth, f"{prefix}with {items}", node.body, node)
        elif isinstance(node, TRIES):
            self._try(node, depth)
        elif isinstance(node, ast.Match):
            self._add(depth, f"match {spell(node.subject)}:", node)
            for case in node.cases:
                guard = f" if {spell(case.guard)}" if case.guard else ""
                self._clause(
                    depth + 1, f"case {spell(case.pattern)}{guard}", case.body, case.pattern
                )
        elif isinstance(node, DEFINITIONS):
            self._add(depth, self._heading(node), node)
            self.block(node.body, depth + 1)
            self._after_definition = True
        else:
            self._add(depth, self._simple(node, depth), node)

    def _if(self, node: ast.If, depth: int) -> None:
        self._clause(depth, f"if {self._speller.test(node.test)}", node.body, node)
        while len(node.orelse) == 1 and isinstance(node.orelse[0], ast.If):
            node = node.orelse[0]
            self._clause(depth, f"elif {self._speller.test(node.test)}", node.body, node)
        self._else(depth, node.orelse)

    def _else(self, depth: int, body: Block) -> None:
        if body:
            self._clause(depth, "else", body)

    def _try(self, node: ast.Try | ast.TryStar, depth: int) -> None:
        self._clause(depth, "try", node.body, node)
        for handler in node.handlers:
            text = "except*" if isinstance(node, ast.TryStar) else "except"
            text += f" {self._speller.spell(handler.type)}" if handler.type else ""
            text += f" as {handler.name}" if handler.name else ""
            self._clause(depth, text, handler.body, handler)
        self._else(depth, node.orelse)
        if node.finalbody:
            self._clause(depth, "finally", node.finalbody)

    def _heading(self, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef) -> str:
        decorators = [f"@{self._speller.spell(decorator)}" for decorator in node.decorator_list]
        if hasattr(node, "col_offset"):
            last, column = self._layout.colons[node.lineno]
            lines = [self._layout.line(number) for number in range(node.lineno, last + 1)]
            lines[-1] = lines[-1][:column]
            heading = self._speller.relative([lines[0].lstrip(), *lines[1:]], node.lineno)
        else:
            empty = replace(node, body=[ast.Pass()], decorator_list=[], lineno=0)
            heading = self._speller.spell(empty).rpartition("\n")[0]
        return "\n".join([*decorators, heading])

    def _simple(self, node: ast.stmt, depth: int) -> str:
        bare = self._speller.bare
        if isinstance(node, Comment):
            return f"# {node.text}"
        if self._layout.is_original(node):
            return self._speller.spell(node)
        if isinstance(node, ast.Assign):
            return self._fitted("".join(f"{bare(to)} = " for to in node.targets), node.value, depth)
        if isinstance(node, ast.Return) and node.value:
            if isinstance(node.value, ast.Yield | ast.YieldFrom):
                return f"return {self._speller.spell(node.value)}"
            return self._fitted("return ", node.value, depth)
        if isinstance(node, ast.Expr):
            return bare(node.value)
        return self._speller.spell(node)

    def _fitted(self, start: str, value: ast.expr, depth: int) -> str:
        """A statement that ends in `value`, with a long tuple set one item to a line."""
        text = start + self._speller.bare(value)
        indent = self._layout.body_indent + self._layout.unit * depth
        if isinstance(value, ast.Tuple) and "\n" not in text and len(indent + text) > _WIDTH:
            items = [f"{self._layout.unit}{self._speller.spell(item)}," for item in value.elts]
            return "\n".join([f"{start}(", *items, ")"])
        return text

    def restore_trivia(self, replaced: Block, start: int) -> None:
        """Give each comment to the first line made from its statement, or from a later one."""
        layout = self._layout
        starts: set[int] = set()
        last_lines: dict[int, int] = {}
        for node in walk(replaced, nested=True):
            if isinstance(node, ast.stmt | ast.ExceptHandler):
                starts.add(node.lineno)
                if not hasattr(node, "body") and not isinstance(node, ast.Match):
                    last_lines[node.lineno] = node.end_lineno or node.lineno
            elif isinstance(node, ast.match_case):
                starts.add(node.pattern.lineno)
        ordered, end = sorted(starts), replaced[-1].end_lineno or 0
        heirs: dict[int, _Line] = {}
        for line in self._lines:
            if line.origin is not None and ordered[0] <= line.origin <= end:
                heirs.setdefault(ordered[bisect_right(ordered, line.origin) - 1], line)
        survivors = sorted(heirs)
        for comment in layout.comments:
            if not start <= comment.line <= end or comment.line in self._speller.copied:
                continue
            owner = ordered[max(bisect_right(ordered, comment.line) - 1, 0)]
            inside = owner <= comment.line <= last_lines.get(owner, owner)
            index = bisect_left(survivors, owner if inside else comment.line)
            heir = heirs[survivors[min(index, len(survivors) - 1)]] if heirs else self._lines[0]
            if inside and not comment.alone and not heir.beside and owner in heirs:
                heir.beside = f"  {comment.text}"
            else:
                heir.above.append(comment.text)
        lone = {comment.line for comment in layout.comments if comment.alone}
        for origin, heir in heirs.items():
            above = origin - 1
            while above in lone:
                above -= 1
            heir.spaced |= above > first_line(replaced[0]) and not layout.line(above).strip()

    def render(self) -> list[str]:
        result: list[str] = []
        previous = -1
        for line in self._lines:
            indent = self._layout.indent + self._layout.unit * (line.depth + 1)
            if line.spaced and line.depth <= previous:
                result += [""] if indent else ["", ""]
            previous = line.depth
            for part in [*line.above, *(line.text + line.beside).split("\n")]:
                verbatim = part.startswith(VERBATIM) or not part
                result.append(part.removeprefix(VERBATIM) if verbatim else indent + part)
        return result

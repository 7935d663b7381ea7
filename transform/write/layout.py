"""What `ast` forgets about a function: its comments, its indentation and its spelling."""

import ast
import re
import tokenize
from dataclasses import dataclass

from ..analysis.functions import Definition
from ..syntax.tree import DEFINITIONS, children, walk


@dataclass(frozen=True)
class SourceComment:
    """A comment of the user's, and whether it has its line to itself."""

    line: int
    text: str
    alone: bool


def first_line(node: ast.stmt) -> int:
    """The line on which a statement starts, decorators included."""
    return min([node.lineno, *(d.lineno for d in getattr(node, "decorator_list", []))])


class Layout:
    """The concrete syntax of some functions, read from their tokens alone.

    The tokenizer takes whatever Python does, at any nesting, where libcst does not. New code is
    indented as in the first of the functions.
    """

    def __init__(self, lines: list[str], functions: list[Definition]) -> None:
        function = functions[0]
        self._lines = lines
        self.comments: list[SourceComment] = []
        #: Lines that begin inside a string, and so must not be indented anew.
        self.verbatim: set[int] = set()
        #: For the line of each `def` and `class`, the line and column just past its colon.
        self.colons: dict[int, tuple[int, int]] = {}
        self._originals = {node for each in functions for node in _spelled_nodes(each)}
        for each in functions:
            self._read(each)
        self.indent = self.margin(function.lineno)
        body_line = first_line(function.body[0])
        if body_line > self.colons[function.lineno][0]:
            self.body_indent = self.margin(body_line)
        else:
            self.body_indent = self.indent + _prevailing_indent(lines)
        self.unit = self.body_indent.removeprefix(self.indent)

    def _read(self, function: Definition) -> None:
        assert function.end_lineno
        numbers = range(function.lineno, function.end_lineno + 1)
        # In brackets, the tokenizer does not look at indentation.
        text = iter(["(\n", *(self.line(n) + "\n" for n in numbers), ")\n"])
        offset = function.lineno - 2
        definitions = {n.lineno for n in walk(function, nested=True) if isinstance(n, DEFINITIONS)}
        opened: list[int] = []
        heading, depth, lambdas = 0, 0, 0
        for token in tokenize.generate_tokens(lambda: next(text, "")):
            kind, line = tokenize.tok_name[token.type], token.start[0] + offset
            if kind == "COMMENT":
                alone = not self.line(line)[: token.start[1]].strip()
                self.comments.append(SourceComment(line, token.string.rstrip(), alone))
            elif kind.endswith("STRING_START"):
                opened.append(line)
            elif kind == "STRING" or kind.endswith("STRING_END"):
                first = line if kind == "STRING" else opened.pop()
                self.verbatim.update(range(first + 1, token.end[0] + offset + 1))
            elif kind == "OP" and token.string in "([{)]}":
                depth += 1 if token.string in "([{" else -1
            elif depth > 1 or kind not in ("NAME", "OP"):
                continue
            elif token.string in ("def", "class"):
                heading = max(start for start in definitions if start <= line)
            elif heading and token.string == "lambda":
                lambdas += 1
            elif heading and token.string == ":" and lambdas:
                lambdas -= 1
            elif heading and token.string == ":":
                self.colons[heading], heading = (line, token.end[1]), 0
        self.comments.sort(key=lambda comment: comment.line)

    def line(self, number: int) -> str:
        """A line of the file without its ending."""
        return self._lines[number - 1].rstrip("\r\n")

    def margin(self, number: int) -> str:
        """The indentation of a line."""
        line = self.line(number)
        return line[: len(line) - len(line.lstrip(" \t\f"))].rpartition("\f")[2]

    def is_original(self, node: ast.AST) -> bool:
        """Whether the node is untouched, so that its text can be copied."""
        return node in self._originals

    def text(self, node: ast.expr | ast.stmt) -> list[str]:
        """The lines of an untouched node."""
        assert node.end_lineno
        found = [self.line(n).encode() for n in range(node.lineno, node.end_lineno + 1)]
        found[-1] = found[-1][: node.end_col_offset]
        found[0] = found[0][node.col_offset :]
        return [line.decode() for line in found]

    def is_parenthesised(self, node: ast.expr) -> bool:
        """Whether an untouched node has an opening and a closing parenthesis beside it."""
        assert node.end_lineno
        before = self.line(node.lineno).encode()[: node.col_offset]
        after = self.line(node.end_lineno).encode()[node.end_col_offset :]
        return before.endswith(b"(") and after.startswith(b")")


def _spelled_nodes(function: ast.AST) -> set[ast.AST]:
    """The parser's nodes but those inside f-strings, whose positions Python 3.11 gets wrong."""
    found: set[ast.AST] = set()
    todo = [function]
    while todo:
        node = todo.pop()
        if not hasattr(node, "is_respelled"):
            found.add(node)
        if not isinstance(node, ast.JoinedStr):
            todo += children(node)
    return found


def _prevailing_indent(lines: list[str]) -> str:
    for line, following in zip(lines, lines[1:], strict=False):
        opens = re.match(r"(def|class|if|for|while|try|with)\b.*:\s*$", line)
        if opens and (indent := re.match(r"[ \t]+(?=\S)", following)):
            return indent[0]
    return "    "

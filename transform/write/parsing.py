"""One definition, parsed by libcst. The little that libcst cannot take is carried past it."""

import ast
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import libcst as cst

from ..analysis.functions import Definition
from ..model.refusal import Refusal
from ..syntax.lines import ending, split_lines
from ..syntax.tree import TEMPLATES, find, walk

#: The most operands of `and` and `or`, or adjacent strings, that libcst is given at once. It
#: rejects 3,000 strings, and some thousands of operands overflow the process's stack.
MAX_CHAIN = 2_500
_SUSPECTS = (ast.AnnAssign, ast.ExceptHandler, ast.BoolOp, ast.Constant, ast.JoinedStr, *TEMPLATES)
_BEFORE_COLON = re.compile(rb"[ \t]+(?=:)")
_ODD_MARGIN = re.compile(rb"(?:[ \t]*(?:\f|\\(?:\r\n?|\n)))+[ \t]*")
#: libcst notes a block's indentation only where it differs from the first block's. With this first
#: it always does, so that the nodes can go into any module.
_ODD_BLOCK = "if 1:\n \t \t pass\n"


@dataclass(frozen=True)
class _Verbatim(cst.BaseExpression):
    """An expression that is kept as its text."""

    text: str
    lpar: Any = ()
    rpar: Any = ()

    def _visit_and_replace_children(self, visitor: Any) -> "_Verbatim":
        return self

    def _codegen_impl(self, state: Any) -> None:
        with self._parenthesize(state):
            state.add_token(self.text)


def newline_at(lines: list[str], number: int) -> str:
    """The line ending that new code gets in a function that starts on this line."""
    return ending(lines[number - 1]) or ending(lines[0]) or "\n"


def margin(line: str) -> str:
    """The indentation of a line. A form feed sets it back to nothing."""
    return line[: len(line) - len(line.lstrip(" \t\f"))].rpartition("\f")[2]


def unit_of(lines: list[str]) -> str:
    """How the file indents its first block."""
    for line, following in zip(lines, lines[1:], strict=False):
        opens = re.match(r"(def|class|if|for|while|try|with)\b.*:\s*$", line)
        if opens and (indent := re.match(r"[ \t]+(?=\S)", following)):
            return indent[0]
    return "    "


def opening(margins: list[str]) -> str:
    """Lines under which indented code can stand: an `if` at each of the margins."""
    return "".join(f"{each}if _:\n" for each in margins)


def under(tree: Any, depth: int) -> list[Any]:
    """The statements under that many such lines."""
    for _ in range(depth):
        tree = tree.body[0]
    return list(tree.body)


def quietly_parsed(text: str) -> ast.Module:
    """The tree, or an empty one if the text has none."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return ast.parse(text)
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            return ast.Module([], [])


def parse(function: Definition, lines: list[str]) -> cst.FunctionDef:
    """The definition from its `def` on. `function` is as Python's parser made it."""
    own = lines[function.lineno - 1 : function.end_lineno]
    (found,) = _parsed([function], own, newline_at(lines, function.lineno))
    return cst.ensure_type(found, cst.FunctionDef)


def parse_definitions(text: str) -> list[cst.BaseStatement]:
    """Definitions that follow each other, at any indentation."""
    lines, margins = split_lines(text), [""] * bool(margin(text))
    definitions = under(quietly_parsed(opening(margins) + text), len(margins))
    return _parsed(definitions, lines, newline_at(lines, 1))


def _parsed(definitions: list[Any], lines: list[str], newline: str) -> list[Any]:
    text, masked = _masked(definitions, lines)
    is_nested = bool(margin(lines[0]))
    front = (_ODD_BLOCK + "if 1:\n" * is_nested).replace("\n", newline)
    try:
        found: Any = cst.parse_module(f"{front}{text}{newline}{newline}pass\n").body[1:-1]
    except (cst.ParserSyntaxError, cst.CSTValidationError):
        raise Refusal("libcst cannot parse it", definitions[0]) from None
    found = found[0].body.body if is_nested else found
    return [each.visit(_Unmasking(masked)) if masked else each for each in found]


def is_too_long(node: ast.AST) -> bool:
    """Whether the node is an `and` or `or` with more operands than libcst is given."""
    chains = find(node, ast.BoolOp) if isinstance(node, ast.BoolOp) else []
    return sum(len(chain.values) for chain in chains) > MAX_CHAIN


def _masked(definitions: list[Any], lines: list[str]) -> tuple[str, dict[str, str]]:
    """The text with a name for each piece that libcst cannot take, and the pieces by name.

    A form feed or a backslash in a line's indentation is left out.
    """
    data = "".join(lines).encode()
    starts = [0, *accumulate(len(line.encode()) for line in lines)]
    changes, strings, masked = [], [], dict[str, str]()
    function, *others = definitions
    nodes: Iterator[Any] = walk([function.args, *function.body, *others], nested=True)
    suspects: list[Any] = [node for node in nodes if isinstance(node, _SUSPECTS)]
    for node in suspects:
        part: Any = getattr(node, "type", None) or node
        start = starts[part.lineno - function.lineno] + part.col_offset
        end = starts[part.end_lineno - function.lineno] + part.end_col_offset
        if isinstance(node, ast.AnnAssign):
            is_odd = isinstance(node.target, ast.Name) and not node.simple  # as in `(a): int`
            end = data.index(b":", start)
        elif isinstance(node, ast.ExceptHandler):
            space = _BEFORE_COLON.match(data, end)  # libcst would drop it
            is_odd, end = bool(space), space.end() if space else end
        elif isinstance(node, ast.BoolOp):
            is_odd = end - start > MAX_CHAIN and is_too_long(node)
        else:
            is_odd = len(re.findall(b"['\"]", data[start:end])) > 2 * MAX_CHAIN
            strings.append(range(start, end))
        if is_odd:
            name = f"_masked_by_unrecurse_{len(masked)}"
            masked[name] = data[start:end].decode()
            changes.append((start, end, name))
    for found in filter(None, (_ODD_MARGIN.match(data, start) for start in starts)):
        if not any(found.start() in string[1:] for string in strings):
            margins = map(margin, split_lines(found[0].decode()))
            changes.append((*found.span(), next(filter(None, margins), "")))
    out, done = b"", 0
    for start, end, text in sorted(changes, key=lambda change: (change[0], -change[1])):
        if start >= done:
            out, done = out + data[done:start] + text.encode(), end
    return (out + data[done:]).decode(), masked


class _Unmasking(cst.CSTTransformer):
    def __init__(self, masked: dict[str, str]) -> None:
        super().__init__()
        self._masked = masked

    def leave_Name(self, original_node: cst.Name, updated_node: cst.Name) -> cst.BaseExpression:
        text = self._masked.get(updated_node.value)
        return _Verbatim(text, updated_node.lpar, updated_node.rpar) if text else updated_node

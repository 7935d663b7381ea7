"""Expressions as text: the user's spelling where it survives, and parentheses where needed."""

import ast
import json
from typing import Any

from ..syntax.tree import COMPREHENSIONS, TEMPLATES, has, rebuild, replace
from .layout import Layout
from .strings import formatted

#: In printed text, marks a line that continues a string and takes no indentation.
VERBATIM = "\0"

_ATOMS = (
    *(ast.Constant, ast.JoinedStr, ast.Call, ast.Subscript, ast.Attribute),
    *(ast.List, ast.Dict, ast.Set, *COMPREHENSIONS, *TEMPLATES),
)
_BITWISE = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.LShift, ast.RShift)
_NEED_CONTEXT = (ast.NamedExpr, ast.Yield, ast.YieldFrom, ast.Starred, ast.Tuple)


class Speller:
    """Prints expressions and simple statements, and notes which comments came along."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        #: Lines whose comments were copied as part of a longer expression.
        self.copied: set[int] = set()

    def source(self, node: ast.expr | ast.stmt) -> str:
        """The text of an untouched node, with later lines relative to its first."""
        return self.relative(self._layout.text(node), node.lineno)

    def relative(self, lines: list[str], first: int) -> str:
        """Join consecutive source lines, taking the indentation of line `first` off the others."""
        margin = self._layout.margin(first)
        self.copied.update(range(first, first + len(lines) - 1))
        later = [
            VERBATIM + line if number in self._layout.verbatim else line.removeprefix(margin)
            for number, line in enumerate(lines[1:], first + 1)
        ]
        return "\n".join([lines[0], *later])

    def spell(self, node: ast.AST) -> str:
        """Any node that fits on a logical line."""
        if isinstance(node, ast.expr | ast.stmt) and self._layout.is_original(node):
            if isinstance(node, ast.stmt):
                return self.source(node)
            if not isinstance(node, _NEED_CONTEXT):
                return self._enclosed(node)
        lone = node.args[0] if isinstance(node, ast.Call) and len(node.args) == 1 else None
        if isinstance(lone, ast.GeneratorExp) and isinstance(node, ast.Call) and not node.keywords:
            return self.spell(self._operand(node.func)) + self.spell(lone)
        return ast.unparse(self._with_atoms(node))

    def bare(self, node: ast.expr) -> str:
        """An expression where a tuple or a `yield` needs no parentheses."""
        text = self.spell(node)
        # Python 3.7 wants them around a `*` after `return`.
        several = isinstance(node, ast.Tuple) and len(node.elts) > 1 and not _spreads(node)
        if (several or isinstance(node, ast.Yield | ast.YieldFrom)) and "\n" not in text:
            return text[1:-1]
        return text

    def test(self, node: ast.expr) -> str:
        """An expression after `if` or `while`, where `:=` needs no parentheses."""
        text = self.spell(node)
        return text[1:-1] if isinstance(node, ast.NamedExpr) and "\n" not in text else text

    def _operand(self, node: ast.expr) -> ast.expr:
        simple = isinstance(node, (ast.Name, *_ATOMS))
        return node if simple else _atom(f"({self.spell(node)})")

    def _enclosed(self, node: ast.expr) -> str:
        text = self.source(node)
        if "\n" in text:
            try:
                ast.parse(text.replace(VERBATIM, ""), mode="eval")
            except SyntaxError:
                return f"({text})"
        return text

    def _with_atoms(self, node: ast.AST) -> Any:
        """Stand finished text in for the parts whose spelling `ast.unparse` would lose."""
        if (
            isinstance(node, ast.expr)
            and isinstance(node, _ATOMS)
            and self._layout.is_original(node)
        ):
            return _atom(self._enclosed(node))
        if isinstance(node, ast.Call) and [*map(type, node.args)] == [ast.GeneratorExp]:
            if not node.keywords:
                return _atom(self.spell(node))
        if isinstance(node, ast.JoinedStr):
            return _atom(formatted(node))
        if isinstance(node, ast.Constant) and isinstance(node.value, str | bytes):
            plain = ascii(node.value)
            if isinstance(node.value, str) and "\\" not in plain:
                return _atom(json.dumps(node.value))
            return _atom('b""' if node.value == b"" else plain)
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Constant):
            return (
                rebuild(node, self._with_atoms)
                if isinstance(node.value.value, str | bytes)
                else node
            )
        if isinstance(node, ast.Subscript) and _spreads(node.slice):
            # Without parentheses, this needs Python 3.11.
            if not any(isinstance(item, ast.Slice) for item in vars(node.slice)["elts"]):
                key = _atom(self.spell(node.slice))
                return replace(node, value=self._with_atoms(node.value), slice=key)
        if isinstance(node, ast.BoolOp):
            # `ast.unparse` would put `not b` and `b < c` in parentheses after `a and`.
            return rebuild(node, lambda part: self._grouped(part, in_logic=True))
        if isinstance(node, ast.Yield) and len(getattr(node.value, "elts", [])) > 1:
            if isinstance(node.value, ast.Tuple) and not has(node.value, ast.Starred):
                return replace(node, value=_atom(self.bare(node.value)))
        if isinstance(node, ast.BinOp):
            # Few readers know how tightly the bit operators bind.
            mixed = [
                part
                for part in (node.left, node.right)
                if isinstance(part, ast.BinOp) and isinstance(node.op, _BITWISE)
                if not isinstance(part.op, type(node.op)) and not self._layout.is_original(part)
            ]
            return rebuild(
                node, lambda p: _atom(f"({self.spell(p)})") if p in mixed else self._grouped(p)
            )
        return rebuild(node, self._with_atoms)

    def _grouped(self, node: ast.AST, in_logic: bool = False) -> Any:
        """An operand, in the parentheses that the user gave it for clarity."""
        layout = self._layout
        is_group = isinstance(node, ast.BinOp | ast.BoolOp) and layout.is_original(node)
        if is_group and isinstance(node, ast.expr) and layout.is_parenthesised(node):
            return _atom(f"({self.source(node)})")
        if in_logic and isinstance(node, ast.UnaryOp | ast.Compare):
            return _atom(self.spell(node))
        return self._with_atoms(node)


def _spreads(node: ast.expr) -> bool:
    """Whether it is a tuple with a `*` among the values that make it."""
    is_value = isinstance(node, ast.Tuple) and isinstance(node.ctx, ast.Load)
    return is_value and any(isinstance(item, ast.Starred) for item in vars(node)["elts"])


def _atom(text: str) -> ast.Name:
    return ast.Name(text, ast.Load())

"""`"%s %r" % (a, b)`, which some Pythons compile as an f-string.

An f-string converts a before it evaluates b, and `%` does so afterwards. A literal format is
compiled that way from Python 3.11, and one that is put together from literals only until 3.13.
"""

import ast
import dis
import re
from dataclasses import dataclass, field

from ..analysis.functions import Function
from ..syntax.tree import find, has, replace, same
from .names import Namer

_FIELD = re.compile(r"%(?:%|[-+ #0]*\d{0,2}(?:\.\d{0,2})?[sra])")
_CONVERSIONS = {"s": "str", "r": "repr", "a": "ascii"}


@dataclass
class Format:
    """A `%`, and where in its text the conversion of each item ends, if they may come early."""

    node: ast.BinOp
    text: str = ""
    items: list[ast.expr] = field(default_factory=list)
    fields: dict[int, int] = field(default_factory=dict)

    def converted(self, chosen: list[int], namer: Namer) -> ast.BinOp:
        """The expression with these items converted in their turn, if this Python does so."""
        if not _is_compiled_away(self.node.left, len(self.items)):
            return self.node
        text, items = self.text, list(self.items)
        for index in chosen:
            end = self.fields[index]
            items[index] = ast.Call(namer.builtin(_CONVERSIONS[text[end - 1]]), [items[index]], [])
            text = f"{text[: end - 1]}s{text[end:]}"
        left = self.node.left if text == self.text else ast.Constant(text)
        return replace(self.node, left=left, right=replace(self.node.right, elts=items))


def early_fields(node: ast.BinOp) -> Format:
    """The format, with no fields unless some Python compiles it as an f-string."""
    text = _folded(node.left) if isinstance(node.right, ast.Tuple) else None
    items = list(getattr(node.right, "elts", []))
    if not isinstance(text, str) or any(isinstance(item, ast.Starred) for item in items):
        return Format(node)
    ends = [match.end() for match in _FIELD.finditer(text) if match[0] != "%%"]
    is_plain = "%" not in _FIELD.sub("", text) and len(ends) == len(items)
    return Format(node, text, items, dict(enumerate(ends))) if is_plain else Format(node)


def depends_on_version(function: Function, node: ast.BinOp, items: list[ast.expr]) -> bool:
    """Whether the format is put together, or the function may be seen to change one of `items`."""
    parents = function.module.scopes.parents
    touched = [
        part.value
        for part in find(function.body, ast.Attribute, ast.Subscript)
        if isinstance(part, ast.Attribute | ast.Subscript)
        and (not isinstance(part.ctx, ast.Load) or getattr(parents[part], "func", None) is part)
    ]
    touched += [statement.target for statement in find(function.body, ast.AugAssign)]
    changes = any(same(item, other) for item in items for other in touched)
    return changes or not isinstance(node.left, ast.Constant)


def _instructions(node: ast.expr) -> list[dis.Instruction]:
    return list(dis.get_instructions(compile(ast.unparse(node), "<format>", "eval")))


def _folded(node: ast.expr) -> object:
    """The constant that the compiler makes of an expression, if it makes one."""
    if isinstance(node, ast.Constant):
        return node.value
    if has(node, ast.Name, ast.Await, ast.Yield, ast.YieldFrom):
        return None
    work = [each for each in _instructions(node) if each.opname not in ("RESUME", "RETURN_VALUE")]
    return work[0].argval if len(work) == 1 and "CONST" in work[0].opname else None


def _is_compiled_away(text: ast.expr, count: int) -> bool:
    items = ast.Tuple([ast.Name("item", ast.Load())] * count, ast.Load())
    return all(each.argrepr != "%" for each in _instructions(ast.BinOp(text, ast.Mod(), items)))

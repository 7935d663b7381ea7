"""`"%s %r" % (a, b)`, which some Pythons compile as an f-string.

An f-string converts a before it evaluates b, and `%` does so afterwards. A literal format is
compiled that way from Python 3.11, and one that is put together from literals only until 3.13.
"""

import ast
import dis
import re

from ..analysis.functions import Function
from ..syntax.parts import has_star
from ..syntax.tree import find, has, replace, same
from .names import Namer

_FIELD = re.compile(r"%(?:%|[-+ #0]*\d{0,2}(?:\.\d{0,2})?[sra])")
_CONVERSIONS = {"s": "str", "r": "repr", "a": "ascii"}


def early_items(node: ast.BinOp) -> list[ast.expr]:
    """The items of a `%`, if some Python compiles it as an f-string."""
    if not isinstance(node.right, ast.Tuple) or has_star(items := node.right.elts):
        return []
    text = _folded(node.left)
    is_plain = isinstance(text, str) and "%" not in _FIELD.sub("", text)
    return items if is_plain and len(_ends(str(text))) == len(items) else []


def converted(node: ast.BinOp, chosen: list[int], namer: Namer) -> ast.BinOp:
    """The `%` with these of its early items converted in their turn, if this Python does so."""
    items = list(early_items(node))
    if not _is_compiled_away(node.left, len(items)):
        return node
    text = original = str(_folded(node.left))
    for index in chosen:
        end = _ends(original)[index]
        items[index] = namer.call(_CONVERSIONS[text[end - 1]], items[index])
        text = f"{text[: end - 1]}s{text[end:]}"
    left = node.left if text == original else ast.Constant(text)
    return replace(node, left=left, right=replace(node.right, elts=items))


def _ends(text: str) -> list[int]:
    """Where the conversion of each item ends."""
    return [match.end() for match in _FIELD.finditer(text) if match[0] != "%%"]


def depends_on_version(function: Function, node: ast.BinOp, items: list[ast.expr]) -> bool:
    """Whether the format is put together, or the function may be seen to change one of `items`."""
    touched = [
        part.value
        for part in find(function.body, ast.Attribute, ast.Subscript)
        if isinstance(part, ast.Attribute | ast.Subscript)
        and (not isinstance(part.ctx, ast.Load) or function.module.scopes.call_of(part))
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

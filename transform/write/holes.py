"""A node as a frame around its subexpressions, in `ast` and in libcst alike.

    a.b(c, k=d + 1)   is   _0(_1, k=_2)   around   a.b, c, d + 1

The two libraries agree on the subexpressions of a node, and on little else.
"""

import ast
import dataclasses
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import libcst as cst

from ..syntax.tree import TEMPLATES, N, rebuild

C = TypeVar("C", bound=cst.CSTNode)

#: What is written, or copied, as a whole.
_WHOLE: tuple[Any, ...] = (
    ast.JoinedStr,
    *TEMPLATES,
    ast.pattern,
    vars(ast).get("type_param", ast.pattern),
)
CLAUSES = (ast.stmt, ast.ExceptHandler, ast.match_case)
_CLOSED = (
    *(cst.BaseSuite, cst.BaseCompoundStatement, cst.Else, cst.Finally, cst.MatchCase),
    *(cst.ExceptHandler, cst.ExceptStarHandler),
)
_NO_HOLES = (
    *(cst.BaseString, cst.TemplatedString, cst.MatchPattern, cst.TypeParameters),
    *(cst.NameItem, cst.Import, cst.ImportFrom, cst.TypeAlias),
)
#: The fields that hold a bare identifier, which libcst takes for an expression.
_IDENTIFIERS: dict[type, str] = {cst.Attribute: "attr", cst.Arg: "keyword"}
_IDENTIFIERS |= dict.fromkeys([cst.Param, cst.FunctionDef, cst.ClassDef], "name")
_IDENTIFIERS |= dict.fromkeys([cst.ExceptHandler, cst.ExceptStarHandler], "name")


def framed(node: N) -> tuple[N, list[ast.expr]]:
    """The node with the holes `_0`, `_1` and so on, and what was in them. Blocks are left out."""
    parts: list[ast.expr] = []

    def inside(parent: Any) -> Any:
        is_whole = isinstance(parent, _WHOLE) or type(parent).__name__ == "TypeAlias"
        return parent if is_whole else rebuild(parent, lambda child: hole(parent, child))

    def hole(parent: ast.AST, child: ast.AST) -> Any:
        if isinstance(child, CLAUSES):
            return []
        if not isinstance(child, ast.expr) or _is_punctuation(parent, child):
            return inside(child)
        parts.append(child)
        return ast.Name(f"_{len(parts) - 1}", ast.Load())

    return inside(node), parts


def _is_punctuation(parent: ast.AST, node: ast.expr) -> bool:
    """Whether the node is an expression only to `ast`, as a slice or `*items` is."""
    if not isinstance(node, ast.Tuple) or getattr(parent, "slice", None) is not node:
        return isinstance(node, ast.Starred | ast.Slice)
    kinds = set(map(type, node.elts))
    # An index with a `*` is a tuple in parentheses, since without them it needs Python 3.11.
    return ast.Slice in kinds or bool(kinds and ast.Starred not in kinds)


def _is_hole(parent: cst.CSTNode, child: cst.CSTNode) -> bool:
    if isinstance(parent, cst.BooleanOperation) and isinstance(child, cst.BooleanOperation):
        return bool(child.lpar) or type(child.operator) is not type(parent.operator)
    if isinstance(parent, cst.Del) and isinstance(child, cst.Tuple):
        return bool(child.lpar)
    return isinstance(child, cst.BaseExpression) and not isinstance(child, cst.StarredElement)


def holes(node: cst.CSTNode) -> list[cst.BaseExpression]:
    """The subexpressions of a concrete node, in the order of the text."""
    found: list[Any] = []
    identifier = getattr(node, _IDENTIFIERS.get(type(node), ""), None)
    for child in () if isinstance(node, _NO_HOLES) else node.children:
        if child is not identifier and _has_parts(type(child)):
            found += [child] if _is_hole(node, child) else holes(child)
    return found


def filled(node: C, fill: Callable[[Any], cst.BaseExpression]) -> C:
    """The concrete node with `fill` applied to each of its subexpressions."""

    def new(child: Any) -> Any:
        if isinstance(child, tuple | list):
            items = [*map(new, child)]
            return child if all(a is b for a, b in zip(items, child, strict=True)) else items
        if not _has_parts(child.__class__):
            return child
        return fill(child) if _is_hole(node, child) else filled(child, fill)

    values = {name: getattr(node, name) for name in _fields(type(node))}
    changes = {name: now for name, old in values.items() if (now := new(old)) is not old}
    return node.with_changes(**changes) if changes else node


@cache
def _fields(kind: Any) -> list[str]:
    names = [] if issubclass(kind, _NO_HOLES) else [f.name for f in dataclasses.fields(kind)]
    return [n for n in names if n != _IDENTIFIERS.get(kind) and "whitespace" not in n]


@cache
def _has_parts(kind: type) -> bool:
    """Whether such a child may be or hold a subexpression of its parent."""
    trivia = (cst.BaseParenthesizableWhitespace, cst.EmptyLine, cst.TrailingWhitespace)
    return issubclass(kind, cst.CSTNode) and not issubclass(kind, _CLOSED + trivia)


def comments_in(node: cst.CSTNode) -> list[cst.Comment]:
    """The comments inside a simple statement or the head of a clause, in the order of the text."""
    outside = [*getattr(node, "leading_lines", ()), *getattr(node, "footer", ())]
    outside += [node.whitespace_after_colon] if isinstance(node, cst.Match) else []
    found, todo = [], [child for child in node.children if child not in outside][::-1]
    while todo:
        if isinstance(child := todo.pop(), cst.Comment):
            found.append(child)
        elif not isinstance(child, _CLOSED):
            todo += child.children[::-1]
    return found

"""A node of `ast` as a concrete node.

One that no rule has touched is the user's own. One that differs only in some subexpressions is the
user's with those replaced, so its layout and inner comments stay. Any other comes from a template.
"""

import ast
import json
import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

import libcst as cst

from ..model.refusal import Refusal
from ..syntax.nodes import is_generated, span
from ..syntax.tree import replace, same, walk
from .holes import CLAUSES, comments_in, filled, framed
from .parentheses import are_clarifying, are_needed
from .parsing import is_too_long
from .strings import formatted
from .written import Written

_BARE: dict[str, Any] = {"lpar": (), "rpar": ()}
_ENCLOSED: dict[str, Any] = {"lpar": [cst.LeftParen()], "rpar": [cst.RightParen()]}
#: Up to how long an expression is put on one line, once a part of it has gone.
_SHORT = 60
_NOTHING = cst.Module([])


class Speller:
    """Spells expressions, simple statements, and the heads of clauses."""

    def __init__(self, written: Written) -> None:
        self._written = written
        self._done: dict[ast.AST, Any] = {}

    def spell(self, node: ast.AST) -> Any:
        """The concrete node. That of a clause has a body which is yet to be replaced."""
        if node not in self._done:
            self._done[node] = self._spelled(node)
        return self._done[node]

    def _spelled(self, node: ast.AST) -> Any:
        origin = self._written.origin(node)
        own = self._written.concrete(origin)
        if own and origin is node and not hasattr(node, "decorator_list"):
            return own
        if isinstance(node, ast.Name):
            return own if own and origin.id == node.id else cst.Name(node.id)
        if is_too_long(node):
            raise Refusal("an `and` or `or` that must change is too long for libcst", node)
        frame, parts = framed(node)
        changed = own and self._changed(node, frame, parts, origin, own)
        if changed and not _may_close_up(node, parts, changed):
            return changed
        if isinstance(node, ast.JoinedStr):
            return _expression(formatted(node, getattr(own, "end", None)))
        new = [self._fitted(node, part) for part in parts]
        made = filled(_template(frame), lambda hole: new[int(hole.value[1:])])
        return changed if changed and len(_code_of(made)) > _SHORT else made

    def _changed(
        self, node: ast.AST, frame: ast.AST, parts: list[ast.expr], origin: ast.AST, own: Any
    ) -> Any:
        """The user's node with new subexpressions, if nothing else differs."""
        old_frame, old_parts = framed(origin)
        is_same = len(getattr(own, "decorators", ())) == len(vars(node).get("decorator_list", ()))
        if not is_same or not same(frame, old_frame):
            return None
        new = {}
        for part, old in zip(parts, old_parts, strict=True):
            if part is not old:
                if not (hole := self._written.concrete(old)):
                    return None
                new[hole] = self._fitted(node, part, is_at_home=span(part) == span(old))
        with suppress(cst.CSTValidationError):  # `not(a)` has no space for what replaces `(a)`
            return filled(own, lambda hole: new.get(hole, hole)) if new else own
        return None

    def _fitted(self, parent: ast.AST, node: ast.expr, is_at_home: bool = False) -> Any:
        """A subexpression, with the parentheses that it needs or that the user would miss."""
        found = self.spell(node)
        if isinstance(node, ast.Tuple) and not node.elts:
            return found
        is_users = self._written.concrete(self._written.origin(node)) and found.lpar
        if is_users and (is_at_home or are_clarifying(parent, node) or _is_broken(found)):
            return found
        bare = found.with_changes(**_BARE) if found.lpar else found
        is_needed = are_needed(parent, node)
        if isinstance(parent, CLAUSES) and not is_needed:
            is_needed = _spans_lines(node) and not _stands_alone(bare)
        return bare.with_changes(**_ENCLOSED) if is_needed else bare


def _code_of(node: cst.CSTNode) -> str:
    """The text of a node, at no indentation."""
    return _NOTHING.code_for_node(node)


def _may_close_up(node: ast.AST, parts: list[ast.expr], changed: Any) -> bool:
    """Whether an expression is laid out over several lines for a part that it no longer has."""
    source = span(node) if isinstance(node, ast.expr) else None
    has_lost = bool(source and source[0] != source[2] and any(map(is_generated, parts)))
    return has_lost and not comments_in(changed)


def _is_broken(node: Any) -> bool:
    """Whether a line ends just inside the node's parentheses."""
    spaces = [p.whitespace_after for p in node.lpar] + [p.whitespace_before for p in node.rpar]
    return any(isinstance(space, cst.ParenthesizedWhitespace) for space in spaces)


def _spans_lines(node: ast.AST) -> bool:
    return any(
        source[0] != source[2] for source in filter(None, map(span, walk(node, nested=True)))
    )


def _stands_alone(node: cst.CSTNode) -> bool:
    """Whether each line break in the expression is inside its own brackets."""
    try:
        return len(ast.parse(f"_ = {_code_of(node)}\n").body) == 1
    except SyntaxError:
        return False


def _template(frame: Any) -> Any:
    """The concrete node for a frame, with the same holes."""
    if isinstance(frame, ast.Constant) and isinstance(frame.value, str | bytes):
        text = ascii(frame.value)
        is_plain = isinstance(frame.value, str) and "\\" not in text
        return _expression(json.dumps(frame.value) if is_plain else text.replace("b''", 'b""'))
    if isinstance(frame, ast.expr):
        return _expression(ast.unparse(frame))
    if isinstance(frame, ast.ExceptHandler):
        return _statement(f"try: pass\n{ast.unparse(frame)} pass").handlers[0]
    if isinstance(frame, ast.match_case):
        return _statement(f"match _:\n {ast.unparse(frame)} pass").cases[0]
    if isinstance(frame, ast.Match):
        return _statement("match _0:\n case _: pass")
    if isinstance(frame, ast.Try | ast.TryStar):
        return _statement(f"try: pass\nexcept{'*' * isinstance(frame, ast.TryStar)} _: pass")
    # `ast.unparse` wants a line number, and would put the hole of `(a): int` in parentheses.
    text = ast.unparse(replace(frame, lineno=0, simple=1))
    text = re.sub(r"(: _\d+)=", r"\1 = ", text)  # the default of an annotated parameter
    return _statement(f"{text} pass") if "body" in frame._fields else _statement(text).body[0]


@lru_cache(maxsize=1024)
def _expression(text: str) -> Any:
    return cst.parse_expression(text)


@lru_cache(maxsize=1024)
def _statement(text: str) -> Any:
    return cst.parse_statement(text)

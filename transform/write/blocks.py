"""Concrete statements, put together in blocks with their blank lines and comments."""

import ast
from collections.abc import Mapping
from itertools import dropwhile
from typing import Any

import libcst as cst

from ..syntax.nodes import Comment, is_generated
from ..syntax.tree import DEFINITIONS, Block
from .comments import Notes, own_line
from .notes import is_prose, merged
from .spelling import Speller
from .written import Key, Piece, Written, first_key

Lines = list[cst.EmptyLine]
_BLANK = cst.EmptyLine(indent=False)
_PLAIN_END = cst.TrailingWhitespace()
_NO_NOTES = Notes()


class Blocks:
    """Builds new definitions. A new block is indented by `unit`."""

    def __init__(
        self, written: Written, speller: Speller, notes: Mapping[Key, Notes], unit: str
    ) -> None:
        self._written, self._speller, self._notes, self._unit = written, speller, notes, unit

    def _of(self, node: ast.AST, name: str = "") -> Notes:
        return self._notes.get((node, name), _NO_NOTES)

    def _piece(self, node: ast.AST, name: str = "") -> Piece | None:
        """The user's statement or clause that this one is, or is a changed copy of."""
        is_users = not is_generated(getattr(node, "pattern", node))
        return self._written.pieces.get((self._written.origin(node), name)) if is_users else None

    def block(self, block: Block, margin: str) -> tuple[list[Any], Lines]:
        """The statements of a block that is indented by `margin`, and the comments at its end."""
        out: list[Any] = []
        waiting: Lines = []
        is_spaced = False
        for line in self._lines(block):
            first, (_, name) = line[0], first_key(line[0])
            above = waiting + [each for node in line for each in self._of(node, name).above]
            if isinstance(first, Comment):
                waiting = [*above, own_line(f"# {first.text}")]
                continue
            is_new_definition = isinstance(first, DEFINITIONS) and is_generated(first)
            if (is_spaced or is_new_definition) and not (above and _is_blank(above[0])):
                above = [_BLANK] * (1 if margin else 2) + above
            piece = self._piece(first, name)
            if not out and not (piece and piece.around and piece.around.block[0] is piece.node):
                above = list(dropwhile(_is_blank, above))
            if name:
                out.append(self._compound(first, margin, above))
            else:
                out.append(self._simple(line, above))
            waiting = [each for node in line for each in self._after(node)]
            is_spaced = is_new_definition
        return out, waiting

    def _after(self, node: ast.stmt) -> Lines:
        """The comments after a statement, with those after each `elif` of it."""
        found = list(self._of(node).after)
        while inner := self._elif(node):
            node = inner
            found[:0] = self._of(node).after
        return found

    def _lines(self, block: Block) -> list[Block]:
        """The statements by line. Those that shared a line still do."""
        lines: list[Block] = []
        for node in block:
            piece, before = self._piece(node), self._piece(lines[-1][-1]) if lines else None
            if piece and before and piece.previous is before.node:
                lines[-1].append(node)
            else:
                lines.append([node])
        return lines

    def _beside(self, line: Block) -> list[str]:
        return list(dict.fromkeys(text for node in line for text in self._of(node).beside))

    def _simple(self, line: Block, above: Lines) -> cst.SimpleStatementLine:
        *others, last = map(self._speller.spell, line)
        piece, texts = self._piece(line[-1]), self._beside(line)
        if not (piece and piece.beside) and last.semicolon is not cst.MaybeSentinel.DEFAULT:
            last = last.with_changes(semicolon=cst.MaybeSentinel.DEFAULT)
        trailing = _trailing(piece.beside if piece else None, texts)
        return cst.SimpleStatementLine([*others, last], above + _surplus(texts), trailing)

    def _elif(self, node: ast.stmt) -> ast.If | None:
        """The `if` that is all of the `else` block, unless the user gave it an `else` line."""
        orelse = node.orelse if isinstance(node, ast.If) else []
        if len(orelse) != 1 or not isinstance(orelse[0], ast.If):
            return None
        piece, notes = self._piece(node, "orelse"), self._of(node, "orelse")
        was_nested = piece and piece.block == [self._written.origin(orelse[0])]
        return None if was_nested or notes.above or notes.beside or notes.footer else orelse[0]

    def _compound(self, node: Any, margin: str, above: Lines) -> Any:
        made, notes = self._speller.spell(node), self._of(*first_key(node))
        fields: dict[str, Any] = {"leading_lines": above + _surplus(notes.beside)}
        if isinstance(node, ast.Match):
            piece = self._piece(node, "cases")
            indent = (piece and piece.concrete.indent) or self._unit
            cases, footer = self.block(vars(node)["cases"], margin + indent)
            header = _trailing(piece.beside if piece else None, notes.beside)
            fields |= {"whitespace_after_colon": header, "footer": footer + notes.footer}
            return made.with_changes(cases=cases, indent=indent, **fields)
        fields["body"] = self._suite(node, "body", margin)
        if "handlers" in node._fields:
            is_star = isinstance(node, ast.TryStar)
            fields["handlers"] = [self._handler(each, is_star, margin) for each in node.handlers]
        for name, kind in (("orelse", cst.Else), ("finalbody", cst.Finally)):
            if name in node._fields:
                fields[name] = self._later(node, name, kind, margin)
        return made.with_changes(**fields)

    def _handler(self, node: ast.ExceptHandler, is_star: bool, margin: str) -> Any:
        made = self._clause(self._speller.spell(node), node, "body", margin)
        if is_star and isinstance(made, cst.ExceptHandler) and made.type:
            return cst.ExceptStarHandler(made.body, made.type, made.name, made.leading_lines)
        return made

    def _later(self, node: Any, name: str, kind: Any, margin: str) -> Any:
        """An `elif`, `else` or `finally` clause, if there is one."""
        if name == "orelse" and (inner := self._elif(node)):
            above = self._of(inner, "body").above
            if not self._piece(node, "body"):
                above = list(dropwhile(_is_blank, above))
            return self._compound(inner, margin, above)
        if not getattr(node, name):
            return None
        piece = self._piece(node, name)
        made = piece.concrete if piece else kind(cst.IndentedBlock([]))
        return self._clause(made, node, name, margin)

    def _clause(self, made: Any, node: ast.AST, name: str, margin: str) -> Any:
        notes = self._of(node, name)
        above = notes.above + _surplus(notes.beside)
        return made.with_changes(body=self._suite(node, name, margin), leading_lines=above)

    def _suite(self, node: ast.AST, name: str, margin: str) -> cst.BaseSuite:
        piece, notes, block = self._piece(node, name), self._of(node, name), getattr(node, name)
        old = piece.concrete.body if piece else None
        indent = getattr(old, "indent", None) or self._unit
        lines, footer = self.block(block, margin + indent)
        if piece and isinstance(old, cst.SimpleStatementSuite) and not lines[1:] and not footer:
            is_same = [self._written.origin(each) for each in block] == piece.block
            texts = list(dict.fromkeys(notes.beside + self._beside(block)))
            if is_same and not lines[0].leading_lines and not _surplus(texts):
                trailing = _trailing(old.trailing_whitespace, texts)
                return old.with_changes(body=lines[0].body, trailing_whitespace=trailing)
        header = _trailing(piece.beside if piece else None, notes.beside)
        return cst.IndentedBlock(lines, header, indent, footer + notes.footer)


def _is_blank(line: cst.EmptyLine) -> bool:
    return not line.comment


def _surplus(texts: list[str]) -> Lines:
    return [own_line(text.rstrip()) for text in _crowded(texts)]


def _crowded(texts: list[str]) -> list[str]:
    """The comments that go above a line. Beside it is room for notes to tools, and one other."""
    prose = [text for text in texts if is_prose(text)]
    return prose if prose[1:] else []


def _trailing(old: cst.TrailingWhitespace | None, texts: list[str]) -> cst.TrailingWhitespace:
    """The end of a line with these comments. `old` is how the user ended it."""
    if not old and not texts:
        return _PLAIN_END
    had = [old.comment.value] if old and old.comment else []
    above = _crowded(texts)
    texts = [text for text in texts if text not in above]
    if old and texts == had:
        return old
    # A type checker heeds its note only at the start of a comment.
    whole = "  ".join(sorted(map(str.rstrip, texts), key=lambda text: "type:" not in text[:8]))
    comment = cst.Comment(merged(whole)) if texts else None
    return cst.TrailingWhitespace(cst.SimpleWhitespace("  " if texts else ""), comment)

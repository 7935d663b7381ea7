"""The comments of statements that a rule has taken apart.

A comment goes to the new code that stands for its subject. That is the statement that it is above
or beside, or for a clause the block under it. A note to a linter is about the expressions on its
line, and goes wherever they do. A note to coverage goes on every line that its code has become.
"""

import ast
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from typing import Any

import libcst as cst

from ..syntax.nodes import Comment, is_generated, span
from ..syntax.tree import Block, same, walk
from .holes import comments_in, framed
from .notes import COVERAGE, LINT, shared
from .spelling import Speller
from .written import Key, Piece, clauses, first_key


@dataclass
class Notes:
    """The blank lines and comments of a new statement or clause."""

    above: list[cst.EmptyLine] = field(default_factory=list)
    beside: list[str] = field(default_factory=list)
    #: At the end of its block, and after the whole statement.
    footer: list[cst.EmptyLine] = field(default_factory=list)
    after: list[cst.EmptyLine] = field(default_factory=list)


@dataclass(eq=False)
class _Line:
    """A new simple statement or clause. Those under a clause have the numbers up to `last`."""

    key: Key
    number: int
    last: int = 0

    def holds(self, other: "_Line") -> bool:
        return self.number < other.number <= self.last


def own_line(text: str) -> cst.EmptyLine:
    """A comment on a line of its own."""
    return cst.EmptyLine(comment=cst.Comment(text))


class Comments:
    """Shares out the comments of the user's code among the lines of some new definitions."""

    def __init__(self, definitions: Block, speller: Speller, source: list[str]) -> None:
        self.notes: dict[Key, Notes] = defaultdict(Notes)
        self._speller, self._source = speller, source
        self._lines: list[_Line] = []
        self._number(definitions)
        placed = [x for x in self._lines if x.key[1] in ("", "body", "cases") and span(x.key[0])]
        self._placed = sorted(placed, key=lambda line: _start(line.key[0]))
        self._starts = [_start(line.key[0]) for line in self._placed]

    def _number(self, block: list[Any]) -> None:
        for node in block:
            for key in [] if isinstance(node, Comment) else [*clauses(node)] or [(node, "")]:
                self._lines.append(line := _Line(key, len(self._lines)))
                self._number(getattr(*key, []))
                line.last = len(self._lines) - 1

    def heirs(self, block: list[Any]) -> list[_Line]:
        """The new lines that stand for something in these consecutive statements, in order."""
        if not block:
            return []
        start, end = _start(block[0]), _end(block[-1])
        found = self._placed[bisect_left(self._starts, start) : bisect_left(self._starts, end)]
        if not found and isinstance(block[-1], ast.Return):  # its value may have become a seed
            holders = self._holders.get(end[0], [])
            found = [line for line in holders if not line.key[1] and not span(line.key[0])]
        return sorted(found, key=lambda line: line.number)

    def _own(self, piece: Piece) -> list[_Line]:
        """The new lines that stand for the statement itself, or for the head of the clause."""
        start = _start(piece.node)
        if not piece.field:
            return self.heirs([piece.node])
        return self._placed[bisect_left(self._starts, start) : bisect_right(self._starts, start)]

    def take(self, pieces: list[Piece], has_head: bool, has_body: bool) -> None:
        """Give out the comments of one function: of its head and docstring, and of its body."""
        whole, *inside = pieces
        documented = int(ast.get_docstring(whole.node, clean=False) is not None)
        for piece in [whole, *inside[:documented]] if has_head else []:
            self._place(piece)
        first, *others = inside[documented:]
        if has_head:
            # A blank line after the docstring stays there.
            blank = list(takewhile(lambda line: not line.comment, first.above))
            self.notes[first_key(self._lines[0].key[0].body[documented])].above[:0] = blank
            first = replace(first, above=first.above[len(blank) :])
        elif whole.beside and whole.beside.comment:
            note = "".join(COVERAGE.findall(whole.beside.comment.value))
            self._put_beside(self._cover(whole, None, [], note), note)
        for piece in [first, *others] if has_body else []:
            self._place(piece)

    def _place(self, piece: Piece) -> None:
        """Give out all that is above, inside, beside and at the foot of one piece."""
        head = self._head(piece) if piece.field else None
        if piece.above:
            self._place_above(piece, head)
        if piece.field not in ("orelse", "finalbody"):
            self._place_inner(piece, head)
        if piece.beside and piece.beside.comment:
            self._place_beside(piece, head, piece.beside.comment.value)
        if piece.footer and head:
            self.notes[head.key].footer += piece.footer
        elif piece.footer:
            self._put_after(piece, piece.block, _comments(piece.footer))

    def _head(self, piece: Piece) -> _Line | None:
        """The new clause that has the old one's block under it. A test may have turned round."""
        owners = [line.key[0] for line in self._own(piece)]
        keys = {(node, piece.field) for node in owners}
        found = [self._by_key[key] for key in keys if key in self._by_key]
        found.sort(key=lambda line: line.number)
        kept = [line for line in found if _is_like(line.key[0], piece.node)]
        if kept and (piece.field == "body" or kept[0].key[0] is piece.node):
            return kept[0]
        heirs = self.heirs(piece.block) if found else []
        return next((line for line in kept + found if any(map(line.holds, heirs))), None)

    @cached_property
    def _by_key(self) -> dict[Key, _Line]:
        return {line.key: line for line in reversed(self._lines)}

    def _place_above(self, piece: Piece, head: _Line | None) -> None:
        own = self._own(piece)
        if piece.field in ("orelse", "finalbody") or not isinstance(piece.node, ast.stmt):
            own = [head] if head else []
        elif piece.field and not head and not self._is_preface(piece):
            # The comment goes with the block, but the blank line still parts two paragraphs.
            self._put_above(own[:1], [line for line in piece.above if not line.comment][:1])
            own = []
        if own:
            self._put_above(own, list(piece.above))
        else:
            self._put_inside(piece, list(piece.above), is_spaced=not piece.field)

    def _is_preface(self, piece: Piece) -> bool:
        """Whether the comments above a test are about more than the branch under it."""
        around = piece.around
        assert around
        if not piece.above[-1].comment:
            return True
        if around.around or around.block[0] is not piece.node:
            return False
        # One at the very top may say what the function does, unless the other branch has its own.
        other = [*getattr(piece.node, "orelse", []), *around.block[1:]][:1]
        lines = self._source[piece.block[-1].end_lineno : other[0].lineno - 1] if other else []
        return not any(line.lstrip().startswith("#") for line in lines)

    def _place_inner(self, piece: Piece, head: _Line | None) -> None:
        """The comments inside brackets. One whose brackets have moved as they are is in place."""
        source = span(piece.node)
        assert source
        first = min([source[0], *(d.lineno for d in getattr(piece.node, "decorator_list", ()))])
        last = _start(piece.block[0])[0] if piece.field else source[2]
        if not any("#" in line for line in self._source[first - 1 : last - 1]):
            return
        for comment in comments_in(piece.concrete):
            numbers = range(first, last + 1)
            number = next((n for n in numbers if comment.value in self._source[n - 1]), first)
            first, holders = number + 1, self._holders.get(number, [])
            keepers = self._keepers.get(comment, [])
            others = [line for line in holders if line not in keepers]
            if keepers:
                shares = self._shares(comment.value, number, holders)
                for line in others:
                    self._put_beside([line], shares.get(line, ""))
            elif self._source[number - 1].lstrip().startswith("#"):
                own = [*self._holders.get(first, []), *([head] if head else self._own(piece))]
                self._put_inside(piece, [own_line(comment.value)], own=own)
            else:
                self._spread(piece, comment.value, number, others, others or self._own(piece))

    def _place_beside(self, piece: Piece, head: _Line | None, text: str) -> None:
        number = piece.node.end_lineno if not piece.field else self._colon_line(piece, text)
        holders = self._holders.get(number, [])
        if COVERAGE.search(text):
            homes = self._cover(piece, head, holders, text)
        elif head:
            homes = [head]
        elif not piece.field:
            homes = self._best(piece, holders)
        else:  # comments keep their order, so this one goes above any that the block begins with
            lines = self._source[number : _end(piece.block[0])[0]]
            homes = [] if any("#" in line for line in lines) else self.heirs(piece.block)
        self._spread(piece, text, number, holders, homes)

    def _best(self, piece: Piece, holders: list[_Line]) -> list[_Line]:
        """The lines for a statement: itself comes first, and then the one that has most of it."""
        return sorted(self._own(piece), key=lambda line: _rank(line, holders))

    def _cover(
        self, piece: Piece, head: _Line | None, holders: list[_Line], text: str
    ) -> list[_Line]:
        """Put a note to coverage on all that a piece has become, but for the line returned."""
        around = piece.around
        if around and isinstance(getattr(around.concrete, "body", 0), cst.SimpleStatementSuite):
            piece, head = around, self._head(around)  # as in `if x: return 0  # pragma: no cover`
        heirs = self.heirs(piece.block or [piece.node])
        own, covered = {*heirs, *self._own(piece)}, list[_Line]()
        for line in [head, *heirs] if head else heirs:
            under = [x for x in self._lines[line.number + 1 : line.last + 1] if span(x.key[0])]
            is_whole = all(x in own or x.key[1] in ("orelse", "finalbody") for x in under)
            # A note on a `def` stays there, whatever has moved in under it.
            is_whole = is_whole or line is self._lines[0]
            if is_whole and not any(other.holds(line) for other in covered[:1] + covered[-1:]):
                covered.append(line)
        best = [] if piece.field else [x for x in self._best(piece, holders) if x in covered]
        home = (best or covered)[:1]
        self._put_beside([x for x in covered if x not in home], "".join(COVERAGE.findall(text)))
        return home

    def _colon_line(self, piece: Piece, text: str) -> int:
        numbers = range(_start(piece.block[0])[0] - 1, 0, -1)
        is_there = (n for n in numbers if text in self._source[n - 1])
        return next((n for n in is_there if not self._source[n - 1].lstrip().startswith("#")), 0)

    def _shares(self, text: str, number: int, holders: list[_Line]) -> dict[_Line, str]:
        """The notes to linters that the holders need, of a comment on this line of the source."""
        if not LINT.search(text):
            return {}
        found = {}
        for line in [line for line in holders if not _only_counts(line.key[0])] or holders:
            parts = walk(framed(line.key[0])[1], nested=True)
            found[line] = [line.key[0], *(p for p in parts if number in (span(p) or ())[::2])]
        return shared(text, found)

    def _spread(
        self, piece: Piece, text: str, number: int, holders: list[_Line], homes: list[_Line]
    ) -> None:
        """Put a comment beside the first of `homes`, and its notes to linters beside `holders`."""
        if shares := self._shares(text, number, holders):
            own = shares.pop(homes[0], "") if homes else ""
            for line, share in shares.items():
                self._put_beside([line], share)
            is_untouched = bool(homes) and homes[0].key[0] is piece.node
            if not is_untouched and own != "".join(LINT.findall(text)):
                text = LINT.sub("", text)
                self._put_beside(homes[:1], own)
        if homes:
            self._put_beside(homes[:1], text)
        elif text:
            self._put_inside(piece, [own_line(text.rstrip())])

    @cached_property
    def _holders(self) -> dict[int, list[_Line]]:
        """For a line of the source, the new lines that have an expression from it."""
        found: dict[int, dict[_Line, None]] = defaultdict(dict)
        for line in self._heads:
            for source in filter(None, map(span, walk(framed(line.key[0])[1], nested=True))):
                found[source[0]][line] = found[source[2]][line] = None
        return {number: list(lines) for number, lines in found.items()}

    @cached_property
    def _keepers(self) -> dict[cst.Comment, list[_Line]]:
        """For a comment inside brackets, the new lines that still have it there."""
        found: dict[cst.Comment, list[_Line]] = defaultdict(list)
        for line in self._heads:
            for comment in comments_in(self._speller.spell(line.key[0])):
                found[comment].append(line)
        return found

    @property
    def _heads(self) -> list[_Line]:
        return [line for line in self._lines if line.key[1] not in ("orelse", "finalbody")]

    def _put_beside(self, lines: list[_Line], text: str) -> None:
        for notes in (self.notes[line.key] for line in lines if text):
            notes.beside += [] if text in notes.beside else [text]

    def _put_above(self, lines: list[_Line], above: list[cst.EmptyLine]) -> None:
        if lines:
            self.notes[lines[0].key].above += above

    def _put_inside(
        self,
        piece: Piece,
        lines: list[cst.EmptyLine],
        own: list[_Line] | None = None,
        is_spaced: bool = False,
    ) -> None:
        """Put lines at the start of what is left of a piece, or where it would have been."""
        around, comments = piece.around, _comments(lines)
        siblings = around.block if around else []
        index = next((i for i, s in enumerate(siblings) if _start(s) > _start(piece.node)), None)
        if found := own or self.heirs(piece.block):
            self._put_above(found, comments)
        elif not comments:
            return
        elif piece.field and (head := self._head(piece)):
            self._put_above([self._lines[head.number + 1]], comments)
        elif piece.field and (turned := self._own(piece)):
            self.notes[turned[0].key[0], ""].after += comments
        elif index is not None and (found := self.heirs(siblings[index:])):
            self._put_above(found, lines if is_spaced else comments)
        elif around:
            self._put_after(around, siblings, comments)
        else:
            self._put_above(self._lines[1:], comments)

    def _put_after(self, piece: Piece, block: list[Any], comments: list[cst.EmptyLine]) -> None:
        """Put comments after what is left of the block under a clause."""
        heirs = [line for line in self.heirs(block) if isinstance(line.key[0], ast.stmt)]
        if heirs:
            outermost = next(line for line in heirs if line is heirs[-1] or line.holds(heirs[-1]))
            self.notes[outermost.key[0], ""].after += comments
        else:
            self._put_inside(piece, comments)


def _start(node: ast.AST) -> tuple[int, int]:
    source = span(node)
    assert source
    return source[:2]


def _end(node: Any) -> tuple[int, int]:
    source = span(node.body[-1] if isinstance(node, ast.match_case) else node)
    assert source
    return source[2:]


def _comments(lines: Any) -> list[cst.EmptyLine]:
    return [line for line in lines if line.comment]


def _is_like(new: ast.AST, old: ast.AST) -> bool:
    """Whether a new clause is the old one, with any test of it still the same way round."""
    tests = getattr(new, "test", None), getattr(old, "test", None)
    if tests[0] and tests[1]:
        return span(tests[0]) == span(tests[1]) and same(framed(tests[0])[0], framed(tests[1])[0])
    return type(new) is type(old)


def _rank(line: _Line, holders: list[_Line]) -> tuple[bool, bool, int]:
    node = line.key[0]
    parts = [part for part in walk(framed(node)[1]) if span(part)] if line in holders else []
    return is_generated(node) or bool(line.key[1]), _only_counts(node), -len(parts)


def _only_counts(node: ast.AST) -> bool:
    """Whether the statement is like `n -= 1`, which no note is likely to be about."""
    names = {part.id for part in walk(node) if isinstance(part, ast.Name)}
    plain = (ast.Assign, ast.AugAssign, ast.Name, ast.BinOp, ast.operator, ast.Constant)
    is_step = isinstance(node, ast.AugAssign) or isinstance(getattr(node, "value", 0), ast.BinOp)
    return is_step and len(names) == 1 and all(isinstance(part, plain) for part in walk(node))

"""The user's code as it was written: for a node of `ast`, the concrete node of libcst."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import libcst as cst

from ..analysis.functions import Definition, Function
from ..syntax.nodes import span
from ..syntax.tree import replace, walk
from .holes import framed, holes
from .parsing import parse

#: A node and the field with the block that the clause heads. A simple statement has no field.
Key = tuple[Any, str]


def clauses(node: ast.AST) -> Iterator[Key]:
    """The clauses of a compound statement, in order. An `elif` counts as an `else`."""
    own = vars(node)
    if "body" in own or "cases" in own:
        yield node, "body" if "body" in own else "cases"
    yield from ((handler, "body") for handler in own.get("handlers", ()))
    yield from ((node, name) for name in ("orelse", "finalbody") if own.get(name))


def first_key(node: ast.AST) -> Key:
    """A simple statement, or the first clause of a compound one."""
    return next(clauses(node), (node, ""))


@dataclass(eq=False)
class Piece:
    """A simple statement or a clause, with the blank lines and comments around it."""

    node: Any
    field: str
    concrete: Any
    #: The clause that it stands under, and the statement before it on its line.
    around: "Piece | None"
    previous: Any = None
    above: Sequence[cst.EmptyLine] = ()
    beside: cst.TrailingWhitespace | None = None
    footer: Sequence[cst.EmptyLine] = ()

    @property
    def block(self) -> list[Any]:
        """The statements, or the cases, under a clause."""
        return getattr(self.node, self.field) if self.field else []


@dataclass
class Written:
    """The concrete syntax of some functions."""

    pieces: dict[Key, Piece] = field(default_factory=dict)
    #: For each function, its own piece and then all those inside it, in order.
    inside: dict[Function, list[Piece]] = field(default_factory=dict)
    _origins: dict[tuple[type, Any], ast.AST] = field(default_factory=dict)
    _concrete: dict[ast.AST, Any] = field(default_factory=dict)
    _parents: Any = None
    _own: list[Piece] = field(default_factory=list)

    def add(self, function: Function) -> None:
        """Parse one more function of the module."""
        module = function.module
        definition: Any = module.as_parsed(function.node)
        self._parents, self._own = module.original.scopes.parents, []
        bare: Definition = replace(definition, decorator_list=[])
        for node in walk(bare, nested=True):
            self._origins.setdefault((type(node), span(node)), node)
        self._compound(bare, parse(definition, module.lines), None)
        self.inside[function] = self._own

    def origin(self, node: ast.AST) -> Any:
        """The user's node that this one is, is a changed copy of, or takes the place of."""
        source = span(node)
        return self._origins.get((type(node), source)) if source else None

    def concrete(self, node: ast.AST | None) -> Any:
        """The concrete node for one of the user's, if libcst has a node for just that."""
        if node is None or node in self._concrete:
            return self._concrete.get(node)  # type: ignore[arg-type]
        self._concrete[node], parent = None, self._parents.get(node)
        while parent and not self.concrete(parent) and not isinstance(parent, ast.stmt):
            parent = self._parents.get(parent)
        if whole := self._concrete.get(parent):
            parts, found = framed(parent)[1], holes(whole)
            ordered = sorted(parts, key=lambda part: (part.lineno, part.col_offset))
            is_alike = len(found) == len(parts)
            self._concrete |= zip(ordered, found if is_alike else [None] * len(parts), strict=True)
        return self._concrete[node]

    def _note(self, piece: Piece) -> None:
        self._own.append(piece)
        self.pieces[piece.node, piece.field] = piece
        self._concrete.setdefault(piece.node, piece.concrete)

    def _compound(self, node: ast.AST, concrete: Any, around: Piece | None) -> None:
        later = [getattr(concrete, name, None) for name in ("orelse", "finalbody")]
        heads = [concrete, *getattr(concrete, "handlers", ()), *filter(None, later)]
        for (owner, name), head in zip(clauses(node), heads, strict=True):
            if name == "orelse" and isinstance(head, cst.If):
                self._compound(owner.orelse[0], head, around)
                continue
            self._note(piece := Piece(owner, name, head, around, above=head.leading_lines))
            if isinstance(head, cst.Match):
                piece.beside, piece.footer = head.whitespace_after_colon, head.footer
                self._block(piece, head.cases)
            elif isinstance(head.body, cst.IndentedBlock):
                piece.beside, piece.footer = head.body.header, head.body.footer
                self._block(piece, head.body.body)
            else:
                self._block(piece, [head.body])

    def _block(self, around: Piece, lines: Sequence[Any]) -> None:
        nodes = iter(around.block)
        for line in lines:
            if not isinstance(line, cst.SimpleStatementLine | cst.SimpleStatementSuite):
                self._compound(next(nodes), line, around)
                continue
            previous = None
            for small in line.body:
                self._note(piece := Piece(next(nodes), "", small, around, previous))
                piece.above = () if previous else getattr(line, "leading_lines", ())
                previous = piece.node
            piece.beside = line.trailing_whitespace

"""Put new function bodies into the source text, leaving every other character alone."""

import ast
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass

import libcst as cst

from ..analysis.functions import Function
from ..syntax.lines import ending
from ..syntax.nodes import span
from ..syntax.tree import Block, replace, walk
from .blocks import Blocks
from .checks import check_text
from .comments import Comments
from .parsing import margin, newline_at, opening, parse_definitions, unit_of
from .spelling import Speller
from .written import Written


@dataclass(frozen=True)
class Edit:
    """What takes the place of the source lines `first` to `last`."""

    first: int
    last: int
    #: The function without its decorators, and any definitions that follow it.
    text: str
    #: The indentation of each block that it is inside, from the outermost.
    margins: list[str]
    #: Whether it is one definition, which needs no other function's code or edit.
    stands_alone: bool
    #: The trees that `text` was written from, which know the source that they stand for.
    definitions: Block

    @property
    def nodes(self) -> list[cst.BaseStatement]:
        """Its definitions, as libcst reads them."""
        return parse_definitions(self.text)


def write(
    members: list[Function], code: Mapping[Function, tuple[Block, Block]]
) -> dict[Function, Edit]:
    """The edits that give some functions a new body, and definitions after them.

    The new code may hold code of any of `members`, which are in source order and none inside
    another. Raises `Refusal` if it cannot be written in Python.
    """
    new = {function: _definitions(function, *code[function]) for function in code}
    sources = {function: _sources(members, function, new[function]) for function in code}
    # A function whose code has all gone into another's gives its comments along.
    moved = {member for found in sources.values() for member in found}
    written = Written()
    for member in {*members, *code}:
        written.add(member)
    speller, edits = Speller(written), {}
    for function, definitions in new.items():
        comments = Comments(definitions, speller, function.module.lines)
        for member in dict.fromkeys([function, *sources[function]]):
            has_body = member in sources[function] or member not in moved
            comments.take(written.inside[member], member is function, has_body)
        margins = _margins(function)
        text = _spelled(function, definitions, margins, written, speller, comments)
        first, last = function.node.lineno, function.node.end_lineno or 0
        stands_alone = not members[1:] and not definitions[1:]
        edits[function] = Edit(first, last, text, margins, stands_alone, definitions)
    return edits


def _definitions(function: Function, body: Block, beside: Block) -> Block:
    return [replace(function.node, body=function.docstring + body, decorator_list=[]), *beside]


def _sources(members: list[Function], function: Function, definitions: Block) -> list[Function]:
    """The members that some of the new statements stand for."""
    if not members[1:]:
        return members
    own = {definitions[0], *function.docstring}
    statements = (n for n in walk(definitions, nested=True) if isinstance(n, ast.stmt))
    lines = {source[0] for node in statements if node not in own and (source := span(node))}
    found = {bisect_right(members, line, key=lambda m: m.node.lineno) - 1 for line in lines}
    return [members[index] for index in sorted(found)]


def _margins(function: Function) -> list[str]:
    module = function.module
    spans = filter(None, map(span, module.scopes.ancestors(function.node)))
    return sorted({margin(module.lines[source[0] - 1]) for source in spans}, key=len)


def _spelled(
    function: Function,
    definitions: Block,
    margins: list[str],
    written: Written,
    speller: Speller,
    comments: Comments,
) -> str:
    node, lines = function.node, function.module.lines
    assert node.end_lineno
    first = lines[node.lineno - 1]
    indent, newline = margin(first), newline_at(lines, node.lineno)
    unit = getattr(written.inside[function][0].concrete.body, "indent", None) or unit_of(lines)
    nodes, _ = Blocks(written, speller, comments.notes, unit).block(definitions, indent)
    whole = [cst.If(cst.Name("_"), cst.IndentedBlock(nodes, indent=indent))] if indent else nodes
    text = cst.Module(whole, default_newline=newline).code
    text = text.partition(newline)[2] if indent else text
    check_text(opening(margins) + text, definitions, len(margins))
    # libcst does not keep a form feed before `def`.
    text = first[: len(first) - len(first.lstrip())] + text.lstrip().rstrip("\r\n")
    return text + ending(lines[node.end_lineno - 1])


def apply_edits(lines: list[str], edits: list[Edit]) -> str:
    """The text after some edits. One inside another has been taken into that other."""
    parts: list[str] = []
    done = 0
    for edit in sorted(edits, key=lambda edit: edit.first):
        if edit.first > done:
            parts += [*lines[done : edit.first - 1], edit.text]
            done = edit.last
    return "".join(parts + lines[done:])

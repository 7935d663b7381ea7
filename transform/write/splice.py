"""Put new function bodies into the source text, leaving every other character alone."""

import ast
from dataclasses import dataclass

from ..analysis.functions import Definition, Function
from ..model.refusal import Refusal
from ..syntax.nodes import Comment
from ..syntax.tree import Block, rebuild, replace, same
from .layout import Layout
from .printer import print_block


@dataclass(frozen=True)
class Edit:
    """Text that takes the place of the source lines `first` to `last`."""

    first: int
    last: int
    text: str


def replace_body(
    lines: list[str],
    sources: list[Definition],
    body: Block,
    siblings: Block,
    is_moved: bool = False,
) -> Edit:
    """The edit that gives the first of `sources` a new body after its docstring.

    The new code may hold code of the others. `siblings` are definitions to put after it. If
    the old body `is_moved` into another function, its comments have gone with it.
    """
    function = sources[0]
    assert function.end_lineno
    layout = Layout(lines, sources)
    others = [(source.body, layout.colons[source.lineno][0] + 1) for source in sources[1:]]
    docstring = function.body[:1] if ast.get_docstring(function, clean=False) is not None else []
    old = function.body[len(docstring) :]
    colon_line, colon_column = layout.colons[function.lineno]
    kept_until = (docstring[0].end_lineno if docstring else None) or colon_line
    newline = _ending(lines[function.lineno - 1]) or _ending(lines[0]) or "\n"
    if old[0].lineno > kept_until and function.body[0].lineno > colon_line:
        kept = lines[function.lineno - 1 : kept_until]
        own = [] if is_moved else [(old, kept_until + 1)]
        printed = print_block(body, siblings, layout, [*own, *others])
    else:
        kept = lines[function.lineno - 1 : colon_line]
        shared = function.body[0].lineno == colon_line
        if shared:
            kept[-1] = kept[-1][:colon_column] + newline
        start = colon_line if shared else colon_line + 1
        printed = print_block(docstring + body, siblings, layout, [(function.body, start), *others])
    text = "".join(kept) + newline.join(printed)
    _verify(text, bool(layout.indent), docstring + body, siblings, function)
    return Edit(
        function.lineno, function.end_lineno, text + _ending(lines[function.end_lineno - 1])
    )


def _ending(line: str) -> str:
    return line[len(line.rstrip("\r\n")) :]


def _verify(text: str, indented: bool, body: Block, siblings: Block, function: Definition) -> None:
    """Refuse text that does not parse back to the tree that it was printed from."""

    def without_comments(node: ast.AST) -> ast.AST | list[ast.AST]:
        return [] if isinstance(node, Comment) else rebuild(node, without_comments)

    try:
        tree = ast.parse(f"if 1:\n{text}\n" if indented else f"{text}\n")
        compile(_standalone(tree), "<loop>", "exec", dont_inherit=True)
    except SyntaxError as error:
        raise Refusal(f"the loop cannot be written in Python: {error.msg}", function) from None
    parsed, *beside = getattr(tree.body[0], "body", []) if indented else tree.body
    expected = rebuild(ast.Module(body + siblings, []), without_comments).body
    if not same(getattr(parsed, "body", []) + beside, expected):
        raise Refusal("the loop could not be printed faithfully", function)


def _standalone(tree: ast.Module) -> ast.Module:
    """The function inside another that has the variables it declares `nonlocal`."""
    names = {n for node in ast.walk(tree) if isinstance(node, ast.Nonlocal) for n in node.names}
    outer = ast.parse(f"def outer({', '.join(names)}): pass")
    return replace(outer, body=[replace(outer.body[0], body=tree.body)])


def apply_edits(lines: list[str], edits: list[Edit]) -> str:
    """The text after some edits. One inside another has been taken into that other."""
    parts: list[str] = []
    done = 0
    for edit in sorted(edits, key=lambda edit: edit.first):
        if edit.first > done:
            parts += [*lines[done : edit.first - 1], edit.text]
            done = edit.last
    return "".join(parts + lines[done:])


class Writer:
    def __init__(self, members: list[Function]) -> None:
        self._members = members

    def edit(self, function: Function, body: Block, beside: Block) -> Edit:
        return replace_body(
            function.module.lines,
            [m.node for m in dict.fromkeys([function, *self._members])],
            body,
            beside,
        )

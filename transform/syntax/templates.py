"""Code from readable templates: upper-case names in the text are holes."""

import ast
from collections.abc import Sequence
from functools import cache
from textwrap import dedent
from typing import Any

from .nodes import make
from .tree import Block, N, rebuild, replace

#: A variable's name, an expression, or the statements or arguments to splice in.
Filler = str | ast.expr | Sequence[ast.AST]
#: What the name of a builtin starts with in an invariant, until that is printed.
BUILTIN = "<builtin> "


@cache
def _parse(text: str) -> Block:
    return ast.parse(dedent(text)).body


def code(text: str, origin: ast.AST | None = None, /, **holes: Filler) -> Block:
    """The statements of a template. They take over the comments of `origin`."""

    def fill(node: ast.AST) -> Any:
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Name):
            filler = holes.get(node.value.id)
            if isinstance(filler, list):
                return filler
        if isinstance(node, ast.Name) and node.id in holes:
            filler = holes[node.id]
            if isinstance(filler, str):
                return ast.Name(filler, node.ctx)
            if isinstance(filler, ast.expr):
                return filler if isinstance(node.ctx, ast.Load) else target(filler)
            return list(filler)
        built = rebuild(node, fill)
        fields = {name: getattr(built, name, None) for name in node._fields}
        for name in ("name", "arg", "attr"):
            if isinstance(fields.get(name), str):
                fields[name] = holes.get(fields[name] or "", fields[name])
        return make(type(node), origin if isinstance(node, ast.stmt) else None, **fields)

    result: Block = []
    for statement in _parse(text):
        new = fill(statement)
        result += new if isinstance(new, list) else [new]
    return result


def expr(text: str, /, **holes: Filler) -> ast.expr:
    """The expression of a template."""
    (statement,) = code(text, **holes)
    assert isinstance(statement, ast.Expr)
    return statement.value


def name(identifier: str) -> ast.Name:
    """A read of a variable."""
    return ast.Name(identifier, ast.Load())


def builtin(identifier: str, *arguments: ast.expr) -> ast.expr:
    """A call of a builtin that only an invariant makes, for which the loop must import nothing."""
    return ast.Call(name(f"{BUILTIN}{identifier}"), list(arguments), [])


def number(value: int) -> ast.expr:
    """An integer literal, as the parser would give it."""
    return ast.Constant(value) if value >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-value))


def pack(items: Sequence[ast.expr | str]) -> ast.expr:
    """A tuple of the items, or the item itself if it is alone."""
    values = [name(item) if isinstance(item, str) else item for item in items]
    return values[0] if len(values) == 1 else ast.Tuple(values, ast.Load())


def target(node: ast.expr) -> ast.expr:
    """The same expression as something to assign to."""
    if isinstance(getattr(node, "ctx", None), ast.Store):
        return node
    if isinstance(node, ast.Tuple | ast.List):
        return replace(node, elts=[target(item) for item in node.elts], ctx=ast.Store())
    return replace(node, ctx=ast.Store())


def generator(
    value: ast.expr, item: ast.expr, source: ast.expr, *tests: ast.expr
) -> ast.GeneratorExp:
    """`(value for item in source if test)`."""
    return ast.GeneratorExp(value, [ast.comprehension(target(item), source, list(tests), 0)])


def flattened(outer: ast.GeneratorExp, item: str) -> ast.GeneratorExp:
    """`(g(x) for x in xs)` as `(item for x in xs for item in g(x))`."""
    clause = ast.comprehension(target(name(item)), outer.elt, [], 0)
    return replace(outer, elt=name(item), generators=[*outer.generators, clause])


def load(node: ast.expr) -> ast.expr:
    """A name, attribute or item that is assigned to, as something to read."""
    return replace(node, ctx=ast.Load())


def assign(to: ast.expr | str, value: ast.expr | str, origin: ast.AST | None = None) -> Block:
    """`to = value`."""
    return code("TO = VALUE", origin, TO=to, VALUE=value)


def accumulating(block: Block) -> Block:
    """Mark assignments to a rule's own numbers, which become `+=` if no number may be an array."""
    return [replace(statement, is_accumulation=True) for statement in block]


def branch(test: ast.expr, body: Block, orelse: Block, origin: ast.AST | None = None) -> Block:
    """`if test: body`, `else: orelse`."""
    return [make(ast.If, origin, test=test, body=body, orelse=orelse)]


def define(kind: Any, identifier: str, signature: ast.arguments, body: Block) -> ast.stmt:
    """A generated `def`."""
    fields: dict[str, Any] = {
        "decorator_list": [],
        "returns": None,
        "type_comment": None,
        "type_params": [],
    }
    definition: ast.stmt = make(kind, name=identifier, args=signature, body=body, **fields)
    return definition


def at(node: N, origin: ast.AST) -> N:
    """The same generated node, standing for the source text of `origin`."""
    return make(type(node), origin, **{k: v for k, v in vars(node).items() if k[0] != "_"})

"""The shapes of library types that Hypothesis makes only empty: paths and syntax trees."""

import ast
import os
import pathlib
from dataclasses import dataclass
from functools import cache
from typing import Any

from . import text
from .clues import Clue
from .shapes import Shape
from .styles import Source

#: Attributes that a path has and a user's object seldom does.
PATH_ONLY = frozenset(
    "parents stem suffix suffixes anchor iterdir glob rglob is_dir is_file is_absolute joinpath "
    "with_name with_suffix relative_to as_posix mkdir rmdir unlink read_text".split()
)
#: In these, `$` is the expression inside, `#` is an operand, and `@` is the block inside.
_EXPRESSIONS = (
    *"$ + #|# - $|$ * #|$ / #|$ // #|$ % #|-$|+$|not $|$.b|$.c|f($)|$(#)|g(#, key=$)".split("|"),
    *"$[#]|a[$:]|$ < #|# == $|$ and #|# or $|$ if # else #|[$, #]|(#, $)|{$}|{#: $}".split("|"),
    *"lambda x: $|[x for x in $]|[*$]|(y := $)".split("|"),
)
_SIMPLE = "x = $|$|return $|x += $|x, (y, z) = $|x: int = $|assert $|raise $|import a.b".split("|")
_COMPOUND = (
    *("if $:\n@", "if #:\n pass\nelse:\n@", "for x in $:\n@", "while $:\n@", "with $ as x:\n@"),
    *("def f(x):\n@", "async def g():\n@", "class C:\n@", "try:\n@\nexcept E:\n pass"),
)
_OPERANDS = ("a", "b", "x"), ("1", "2", "3", "7"), ("a", "1", "x", "0", "2.5", "'s'", "None")
#: The most levels of a tree, which is within what Python's parser takes.
_LEVELS = 32


def shape_of(kind: type, clue: Clue) -> Shape | None:
    """The shape of a class, if it is one of these."""
    if issubclass(kind, ast.AST):
        return Syntax((kind,), clue.root)
    if kind is os.PathLike or issubclass(kind, pathlib.PurePath):
        return Paths(pathlib.Path if kind is os.PathLike else kind)
    return None


@dataclass(eq=False)
class Paths(Shape):
    """A relative path, or an absolute one under a folder that a system is unlikely to have."""

    kind: type = pathlib.Path

    def value(self, source: Source) -> Any:
        count = source.between(1, 3) if source.nesting else source.size()
        parts = [text.name(source.between(0, 2)) for _ in range(count)]
        if parts and source.chance(3):
            parts[-1] += source.pick((".py", ".txt", ".tar.gz"))
        return self.kind(*["/a"] * source.chance(3), *parts)


@dataclass(eq=False)
class Syntax(Shape):
    """A parsed tree whose root is one of `roots`. It favours the nodes that the code speaks of."""

    roots: tuple[type, ...]
    clue: Clue

    def value(self, source: Source) -> Any:
        levels = min(source.between(0, 2) if source.nesting else source.size(), _LEVELS)
        roots = self._roots(source)
        blocks = 0 if all(issubclass(root, _INLINE) for root in roots) else levels // 2 + 1
        ladder = [_EXPRESSIONS] * (levels - blocks // 2) + [_SIMPLE] * bool(blocks)
        templates = [self._pick(source, forms) for forms in ladder + [_COMPOUND] * (blocks - 1)]
        tree = _parse(source, templates, ast.Expression in roots)
        found = [node for node in ast.walk(tree) if isinstance(node, roots)]
        if not found:  # so end with a form that has one
            forms = [f for f in (*_EXPRESSIONS, *_SIMPLE, *_COMPOUND) if _has(f, roots)]
            inner = [template for template in templates if template in _EXPRESSIONS]
            tree = _parse(source, inner + [source.pick(forms)] if forms else [], False)
            found = [node for node in ast.walk(tree) if isinstance(node, roots)]
        return found[0] if found else roots[0]()

    def _roots(self, source: Source) -> tuple[type, ...]:
        """For any node at all, mostly the kinds that the code tests for, or their like."""
        if ast.AST not in self.roots:
            return self.roots
        tested: list[type] = [kind for kind in self._kinds if issubclass(kind, ast.mod)]
        if any(issubclass(kind, ast.expr) for kind in self._kinds):
            tested += [ast.expr] * 4
        if any(issubclass(kind, ast.stmt) for kind in self._kinds):
            tested += [ast.stmt] * 4
        return (source.pick([*tested, ast.expr, ast.Module]),)

    @property
    def _kinds(self) -> tuple[type, ...]:
        return tuple(k for k in self.clue.types if issubclass(k, ast.AST) and k is not ast.AST)

    def _pick(self, source: Source, forms: Any) -> str:
        """In most inputs, a form that the code tests for, or one that has the fields it reads."""
        way = source.once("forms", lambda: source.between(0, 3))
        known = _spoken_of(tuple(forms), self._kinds, frozenset(self.clue.named("dot")))
        if way == 0 and known:
            return source.once(f"form like {forms[0]}", lambda: source.pick(known))
        return source.pick(known if way < 3 and known else forms)


_INLINE = (ast.expr, ast.Expression, ast.operator, ast.keyword, ast.comprehension)


def _parse(source: Source, templates: list[str], is_expression: bool) -> ast.AST:
    """Put each template around the one before."""
    operands = source.once("operands", lambda: source.pick(_OPERANDS))
    expression, block = f"({source.pick(operands)})", ""
    for template in templates:
        filled = _fill(template, expression, f"({source.pick(operands)})", block or "pass")
        if template in _EXPRESSIONS:
            expression = f"({filled})"
        else:
            expression, block = source.pick(operands), filled
    return ast.parse(block or expression, mode="eval" if is_expression and not block else "exec")


def _fill(template: str, expression: str = "a", operand: str = "a", block: str = "pass") -> str:
    indented = " " + block.replace("\n", "\n ")
    return template.replace("#", operand).replace("$", expression).replace("@", indented)


@cache
def _node(template: str) -> ast.AST:
    statement = ast.parse(_fill(template)).body[0]
    return statement.value if template in _EXPRESSIONS else statement  # type: ignore[attr-defined]


@cache
def _has(template: str, kinds: tuple[type, ...]) -> bool:
    return any(isinstance(node, kinds) for node in ast.walk(_node(template)))


@cache
def _spoken_of(
    forms: tuple[str, ...], kinds: tuple[type, ...], fields: frozenset[str]
) -> list[str]:
    tested = [form for form in forms if isinstance(_node(form), kinds)]
    unexplained = fields.difference(*(getattr(kind, "_fields", ()) for kind in kinds))
    nodes = {form: set(_node(form)._fields) - {"ctx", "type_comment"} for form in forms}
    return tested + [f for f, own in nodes.items() if own <= fields and own & unexplained]

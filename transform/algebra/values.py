"""Symbolic values: expressions over the inner result, and tuples, lists and records of them."""

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..analysis.constants import constant
from ..analysis.records import Record
from ..model.refusal import Refusal
from ..syntax.tree import brief, integer, is_literal, rebuild, walk

_MAX_REPEATS = 8


class Inner(ast.Name):
    """One number, or other indivisible part, of the inner call's result."""

    index: int


Inner.__name__ = "Name"


def inner(index: int) -> Inner:
    """The stand-in for part `index` of the inner result."""
    node = Inner(f"<inner result {index}>" if index else "<inner result>", ast.Load())
    node.index = index
    return node


def with_inner(node: ast.AST, parts: Sequence[ast.expr] | Mapping[int, ast.expr]) -> Any:
    """An expression with `parts` for the parts of the inner result."""
    if isinstance(node, Inner):
        return parts[node.index]
    return rebuild(node, lambda child: with_inner(child, parts))


@dataclass(eq=False)
class Compound:
    """A tuple, list, dict or record whose parts are known. Like the real one, it can be aliased."""

    kind: str
    parts: dict[Any, "ast.expr | Compound"]
    #: For a record, its class and the expression that names it.
    record: Record | None = None
    maker: ast.expr | None = None
    #: Set once an expression that builds it has been made, after which it must not be used again.
    spent: bool = False

    @property
    def is_mutable(self) -> bool:
        """Whether parts can be assigned."""
        return self.record.is_mutable if self.record else self.kind != "tuple"

    @property
    def is_sequence(self) -> bool:
        """Whether it can be unpacked and indexed by position."""
        return self.record.is_tuple if self.record else self.kind != "dict"

    def unpacked(self, target: ast.Tuple | ast.List) -> list[tuple[ast.expr, "Value"]]:
        """Each part of an assignment's target, with the value that it gets."""
        places, items = list(target.elts), list(self.parts.values())
        for index, place in enumerate(places):
            if isinstance(place, ast.Starred) and len(items) >= len(places) - 1:
                middle = slice(index, index + len(items) - len(places) + 1)
                items[middle] = [Compound("list", dict(enumerate(items[middle])))]
                places[index] = place.value
        if not self.is_sequence or len(items) != len(places):
            raise Refusal(f"{brief(target)} does not fit the value that it unpacks", target)
        return list(zip(places, items, strict=True))

    def sliced(self, access: ast.expr) -> "Compound | None":
        """The value of `access`, if that takes a slice with literal bounds."""
        cut = access.slice if isinstance(access, ast.Subscript) else None
        if not isinstance(cut, ast.Slice) or not self.is_sequence or integer(cut.step) == 0:
            return None
        bounds = (cut.lower, cut.upper, cut.step)
        if any(bound and integer(bound) is None for bound in bounds):
            return None
        items = list(self.parts.values())[slice(*map(integer, bounds))]
        return Compound("list" if self.kind == "list" else "tuple", dict(enumerate(items)))


Value = ast.expr | Compound


def repeated(node: ast.expr) -> list[ast.expr]:
    """The items of a short list that is spelled like `[0] * 3`; empty for anything else."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        count = integer(node.right) or 0
        if isinstance(node.left, ast.List) and all(map(is_literal, node.left.elts)):
            return node.left.elts * count if count <= _MAX_REPEATS else []
    return []


def has_identity(value: Value) -> bool:
    """Whether building the value twice can be told from using it twice."""
    return isinstance(value, Compound) and (
        value.is_mutable or any(map(has_identity, value.parts.values()))
    )


def leaves(value: Value) -> list[ast.expr]:
    """The indivisible parts, in order."""
    if isinstance(value, Compound):
        return [leaf for part in value.parts.values() for leaf in leaves(part)]
    return [value]


def with_leaves(value: Value, new: Iterator[ast.expr]) -> Value:
    """A value of the same shape with other parts."""
    if isinstance(value, Compound):
        parts = {key: with_leaves(part, new) for key, part in value.parts.items()}
        return replace(value, parts=parts, spent=False)
    return next(new)


def opened(template: Value, whole: ast.expr) -> Value:
    """An expression for a value of the template's shape, as the expressions for its parts."""
    if not isinstance(template, Compound):
        return whole

    def part(key: Any) -> ast.expr:
        if template.record:
            return ast.Attribute(whole, key, ast.Load())
        return ast.Subscript(whole, ast.Constant(key), ast.Load())

    parts = {key: opened(each, part(key)) for key, each in template.parts.items()}
    return replace(template, parts=parts, spent=False)


def shape(value: Value, seen: set[int] | None = None) -> object:
    """Something that is equal for values that differ only in their indivisible parts."""
    if not isinstance(value, Compound):
        return None
    seen = set() if seen is None else seen
    if value.is_mutable and (value.spent or id(value) in seen):
        raise Refusal(f"the result holds one {value.kind} in two places")
    seen.add(id(value))
    parts = [(key, shape(part, seen)) for key, part in value.parts.items()]
    return value.kind, value.record and value.record.definition, parts


def depends(value: Value) -> bool:
    """Whether the inner result goes into the value."""
    return any(isinstance(node, Inner) for node in walk(leaves(value), nested=True))


def expression(value: Value, later: Callable[[str, ast.expr], None] | None = None) -> ast.expr:
    """An expression that builds the value.

    `later` is told of each field of a record that the constructor does not set.
    """
    if not isinstance(value, Compound):
        return value
    if value.spent and value.is_mutable:
        raise Refusal(f"one {value.kind} is used in two places")
    value.spent = True
    parts = {key: expression(part) for key, part in value.parts.items()}
    if value.kind == "dict":
        return ast.Dict([ast.Constant(key) for key in parts], list(parts.values()))
    if not value.record or not value.maker:
        return (ast.List if value.kind == "list" else ast.Tuple)(list(parts.values()), ast.Load())
    fields = value.record.fields
    for key, part in parts.items():
        if key not in fields.values() and part is not value.record.presets.get(key):
            if later is None:
                raise Refusal(f"the field {key} is not set by the constructor")
            later(key, part)
    if value.record.positional:
        return ast.Call(value.maker, [parts[field] for field in fields.values()], [])
    return ast.Call(value.maker, [], [ast.keyword(p, parts[field]) for p, field in fields.items()])


def is_quotient(node: ast.expr) -> bool:
    """Whether the expression is one that a person would call q."""
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.FloorDiv)


def is_trivial(node: ast.expr) -> bool:
    """Whether the expression is too small to deserve a name."""
    match node:
        case ast.Name() | ast.UnaryOp(ast.USub(), ast.Name()):
            return True
    return is_literal(node) or constant(node) is not None

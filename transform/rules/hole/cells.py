"""Expressions that make a cell: a new object that only holds the values that it is given."""

import ast
from dataclasses import dataclass

from ...analysis.functions import Function
from ...analysis.plain import Constructor, constructor
from ...syntax.parts import has_star
from ...syntax.tree import N, is_literal, is_none, rebuild, replace

Place = ast.Attribute | ast.Subscript
#: The name of a field, or the key of an item.
Slot = str | ast.expr


@dataclass(frozen=True)
class Cell:
    """What such an expression evaluates, in order."""

    #: Each part, with the slot in which it is sure to end up.
    parts: list[tuple[Slot | None, ast.expr]]
    #: The class and its constructor, unless the cell is a dict or a list.
    kind: ast.ClassDef | None = None
    maker: Constructor | None = None


def cell_of(function: Function, node: ast.AST) -> Cell | None:
    """The cell that an expression makes, if it makes one."""
    match node:
        case ast.List(items, ast.Load()) if not has_star(items):
            return Cell([(ast.Constant(index), item) for index, item in enumerate(items)])
        case ast.Dict(keys, values):
            parts: list[tuple[Slot | None, ast.expr]] = []
            for index, (key, value) in enumerate(zip(keys, values, strict=True)):
                parts += [(None, key)] if key else []
                parts.append((key if _stays(key, keys[index + 1 :]) else None, value))
            return Cell(parts)
        case ast.Call(func, [], named) if function.external(func) == "dict":
            return Cell([(ast.Constant(k.arg) if k.arg else None, k.value) for k in named])
        case ast.Call(ast.Name(name)) if isinstance(kind := function.binder(name), ast.ClassDef):
            maker = constructor(function.module, kind)
            if maker and (given := maker.given(node)) is not None:
                return Cell([(parameter.field, value) for parameter, value in given], kind, maker)
    return None


def _stays(key: ast.expr | None, later: list[ast.expr | None]) -> bool:
    """Whether no later entry of a dict display can replace this one."""
    if not all(each and is_literal(each) for each in [key, *later]):
        return not later
    first, *others = (ast.literal_eval(each) for each in [key, *later] if each)
    return first not in others


def place_in(owner: ast.expr, slot: Slot) -> Place:
    """`owner.slot`, or `owner[slot]`."""
    if isinstance(slot, str):
        return ast.Attribute(owner, slot, ast.Load())
    return ast.Subscript(owner, slot, ast.Load())


def slot_of(place: Place) -> Slot:
    """The reverse of `place_in`."""
    return place.attr if isinstance(place, ast.Attribute) else place.slice


def swapped(node: N, old: ast.AST, new: ast.AST) -> N:
    """The tree with `new` where the node `old` is."""
    return rebuild(node, lambda child: new if child is old else swapped(child, old, new))


def without(node: ast.expr, part: ast.expr, cell: Cell, placeholder: ast.expr) -> ast.expr:
    """The cell with a placeholder for one part, or with no such argument if that is the default."""
    if isinstance(node, ast.Call) and cell.maker and is_none(placeholder):
        parameter = next(p for p, value in cell.maker.given(node) or [] if value is part)
        if parameter.default and is_none(parameter.default) and part not in node.args[:-1]:
            keywords = [keyword for keyword in node.keywords if keyword.value is not part]
            return replace(node, args=[a for a in node.args if a is not part], keywords=keywords)
    return swapped(node, part, placeholder)

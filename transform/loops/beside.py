"""Generated functions that stand beside the members of a group and serve them all."""

import ast
from collections import Counter

from ..analysis.functions import Function
from ..syntax.templates import expr, name
from ..syntax.tree import replace
from .calls import class_object


def name_beside(first: Function, wish: str, wishes: Counter[str] | None = None) -> str:
    """A new name for the group that starts with `first`. `wishes` counts its earlier ones."""
    if wishes is not None:
        wishes[wish] += 1
        wish += str(wishes[wish]) if wishes[wish] > 1 else ""
    # In a class the name is private, so that it cannot hide an inherited one.
    return first.module.reserve(("__" if first.owner else "_") + wish, first)


def seen_beside(members: list[Function], generated: str) -> ast.expr:
    """An expression for such a function, inside any member."""
    if not (owner := members[0].owner):
        return name(generated)
    return expr("OWNER.NAME", OWNER=class_object(owner, members), NAME=generated)


def as_static(first: Function, definition: ast.stmt) -> ast.stmt:
    """The definition, marked as taking no receiver if it stands in a class."""
    if not (first.owner and first.module.scopes.external(name("staticmethod"), first.outer)):
        return definition
    decorators = [name("staticmethod"), *vars(definition)["decorator_list"]]
    return replace(definition, decorator_list=decorators)

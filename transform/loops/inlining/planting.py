"""A copy of a module with other definitions in it, so that the analyses can look at those."""

import ast
from collections.abc import Mapping
from typing import Any

from ...analysis.functions import Function, Module
from ...syntax.tree import Block, copied, rebuild, replace


def planted(definitions: Mapping[Function, Block]) -> Function:
    """The very first of the definitions, in a module where each list stands for its function.

    No node stands in two places there. The writer knows the user's own nodes best, so the first
    definition gets those and the others get copies.
    """
    first, seen = next(iter(definitions)), set[ast.AST]()
    module = first.module

    def unique(node: Any) -> Any:
        new = rebuild(node, unique)
        if new is node and node in seen:
            new = copied(node)
        seen.update([node] if node._fields else [])
        if "lineno" in new._attributes and not hasattr(new, "lineno"):
            new = replace(new, lineno=first.node.lineno)
        return new

    new: dict[ast.AST, Block] = {f.node: [*map(unique, block)] for f, block in definitions.items()}
    spine = {outer for node in new for outer in module.scopes.ancestors(node)}

    def placed(node: Any) -> Any:
        return rebuild(node, placed) if node in spine else new.get(node, node)

    changed = Module(placed(module.scopes.top.node), module.source, module.original)
    return changed.functions[new[first.node][0]]

"""Size: the statement and expression nodes of the changed or added definitions."""

import ast
import copy
from collections import Counter


def _definitions(scope, prefix=""):
    """Each function, class header and other statement outside functions, with a key."""
    seen = Counter()
    for node in scope.body:
        name = prefix + (getattr(node, "name", None) or ast.dump(node))
        seen[name] += 1
        if isinstance(node, ast.ClassDef):
            yield from _definitions(node, f"{name}.")
            node = copy.copy(node)
            node.body = []
        yield (name, seen[name]), node


def sizes(source, *versions):
    """The size of each version. A definition that one of them changes counts in all."""
    original, *others = (dict(_definitions(ast.parse(text))) for text in (source, *versions))
    untouched = {
        key
        for key, node in original.items()
        if all(key in other and ast.dump(other[key]) == ast.dump(node) for other in others)
    }
    return [sum(_nodes(other[key]) for key in other.keys() - untouched) for other in others]


def _nodes(definition):
    return sum(isinstance(node, ast.stmt | ast.expr) for node in ast.walk(definition))

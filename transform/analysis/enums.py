"""Members of the module's own enumerations."""

import ast

from ..syntax.tree import is_literal
from .functions import Function


def is_member(function: Function, node: ast.AST) -> bool:
    """Whether it is `Kind.NAME`, and so is and equals nothing but the same expression."""
    if not isinstance(node, ast.Attribute) or not isinstance(node.value, ast.Name):
        return False
    kind, scopes = function.binder(node.value.id), function.module.scopes
    if not isinstance(kind, ast.ClassDef) or kind.keywords or kind.decorator_list:
        return False
    if [scopes.external(base, scopes.around(kind)) for base in kind.bases] != ["enum.Enum"]:
        return False
    values = {}
    for statement in kind.body:
        match statement:
            case ast.Assign([ast.Name(member)], value) if not member.startswith("_"):
                values[member] = value
            case ast.FunctionDef(name) if not name.startswith("_"):
                continue
            case _ if not isinstance(statement, ast.Expr):
                return False
    makers = {
        scopes.external(v.func, scopes.of[kind]) if isinstance(v, ast.Call) else None
        for v in values.values()
    }
    literals = {ast.literal_eval(value) for value in values.values() if is_literal(value)}
    return node.attr in values and (makers == {"enum.auto"} or len(literals) == len(values))

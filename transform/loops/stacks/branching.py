"""Two savings in the inner loop of a stack machine, which let a tree walk beat the recursion."""

import ast
from typing import Any

from ...syntax.templates import expr
from ...syntax.tree import Block, is_literal, is_none, rebuild
from ..attempt import Attempt


def with_comparisons(attempt: Attempt, block: Block) -> Block:
    """`max(a, b)` of two variables as the comparison that it makes, which costs no call."""

    def visit(node: ast.AST) -> Any:
        if not isinstance(node, ast.stmt | ast.BinOp | ast.Call) or hasattr(node, "name"):
            return node
        if isinstance(node, ast.Call):
            kind = attempt.function.external(node.func)
            plain = not node.keywords and all(isinstance(a, ast.Name) for a in node.args)
            if kind in ("min", "max") and plain and len(node.args) == 2:
                order = ">" if kind == "max" else "<"
                return expr(f"B if B {order} A else A", A=node.args[0], B=node.args[1])
            return node
        return rebuild(node, visit)

    return [visit(statement) for statement in block]


def cheap_base(attempt: Attempt, entry: Block) -> tuple[ast.expr, ast.Return] | None:
    """The entry's first test and its `return`, if a caller can try them without saving a frame."""
    match entry[0]:
        case ast.If(
            ast.Compare(ast.Name(name), [ast.Is()], [null]) as test, [ast.Return() as base, *_]
        ):
            is_constant = not base.value or is_literal(base.value)
            if is_none(null) and is_constant and name in attempt.function.parameters:
                return test, base
    return None

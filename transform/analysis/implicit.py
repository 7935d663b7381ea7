"""The special methods that an operator, a statement or a builtin may run."""

import ast
from collections.abc import Iterator

from .scopes import Scope, Scopes

_TEXT = "format str repr"
_CALLED = {"format": _TEXT, "print": _TEXT, "str": _TEXT, "copy.deepcopy": "deepcopy"}
_CALLED |= {name: name for name in "abs bool float hash int iter len next repr".split()}
_CALLED |= dict.fromkeys("list max min set sorted sum tuple".split(), "iter")
_OPERATORS = {"Mult": "mul", "Div": "truediv", "BitAnd": "and", "BitOr": "or", "BitXor": "xor"}
_OPERATORS |= {"NotEq": "ne eq", "LtE": "le", "GtE": "ge", "USub": "neg", "Not": "bool"}
#: The nodes that may run a special method.
OPERATIONS = {ast.Call, ast.Subscript, ast.FormattedValue, ast.For, ast.comprehension}
OPERATIONS |= {ast.BinOp, ast.UnaryOp, ast.Compare}
#: These take any object, so one of the module's own may be among a function's arguments.
UNIVERSAL = frozenset(f"__{each}__" for each in "call deepcopy eq format hash ne repr str".split())


def special_methods(scopes: Scopes, node: ast.AST, scope: Scope) -> Iterator[tuple[ast.expr, str]]:
    """Each operand of the node, with each method of it that may run."""
    for operand, names in _operands(scopes, node, scope):
        yield from ((operand, f"__{name}__") for name in names.split())


def _operands(scopes: Scopes, node: ast.AST, scope: Scope) -> Iterator[tuple[ast.expr, str]]:
    if isinstance(node, ast.Call):
        yield node.func, "call"
        names = _CALLED.get(scopes.external(node.func, scope) or "", "")
        yield from ((argument, names) for argument in node.args)
    elif isinstance(node, ast.Subscript):
        yield node.value, "getitem missing" if isinstance(node.ctx, ast.Load) else "setitem"
    elif isinstance(node, ast.FormattedValue):
        yield node.value, _TEXT
    elif isinstance(node, ast.For | ast.comprehension):
        yield node.iter, "iter next"
    elif isinstance(node, ast.BinOp):
        yield from ((node.left, _operator(node.op)), (node.right, f"r{_operator(node.op)}"))
    elif isinstance(node, ast.UnaryOp):
        yield node.operand, _operator(node.op)
    elif isinstance(node, ast.Compare):
        is_member = isinstance(node.ops[0], ast.In | ast.NotIn)
        yield (
            (node.comparators[0], "contains") if is_member else (node.left, _operator(node.ops[0]))
        )


def _operator(op: ast.AST) -> str:
    return _OPERATORS.get(type(op).__name__, type(op).__name__.lower())

"""Where a subexpression needs parentheses. libcst adds none."""

import ast

from ..syntax.nodes import is_generated
from ..syntax.parts import has_star

#: From the loosest to the tightest. Anything else binds more tightly still.
_LEVELS: list[tuple[type, ...]] = [
    (ast.Lambda, ast.IfExp),
    (ast.Or,),
    (ast.And,),
    (ast.Not,),
    (ast.Compare,),
    (ast.BitOr,),
    (ast.BitXor,),
    (ast.BitAnd,),
    (ast.LShift, ast.RShift),
    (ast.Add, ast.Sub),
    (ast.Mult, ast.MatMult, ast.Div, ast.FloorDiv, ast.Mod),
    (ast.UAdd, ast.USub, ast.Invert),
    (ast.Pow,),
    (ast.Await,),
]
_LEVEL = {kind: level for level, kinds in enumerate(_LEVELS) for kind in kinds}
_ATOM = len(_LEVELS)
_BITWISE = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.LShift, ast.RShift)


def are_needed(parent: ast.AST, node: ast.expr) -> bool:
    """Whether `node`, a subexpression of `parent`, must have them, in Python 3.7 and later."""
    if isinstance(node, ast.Tuple):
        return not _may_be_bare(parent, node)
    if isinstance(node, ast.Yield | ast.YieldFrom):
        return not isinstance(parent, ast.Expr | ast.Assign)
    if isinstance(node, ast.NamedExpr):
        return not isinstance(parent, ast.If | ast.While)
    if isinstance(node, ast.GeneratorExp):
        return not (isinstance(parent, ast.Call) and [*parent.args, *parent.keywords] == [node])
    if isinstance(parent, ast.Attribute) and isinstance(node, ast.Constant):
        return isinstance(node.value, int)
    if isinstance(parent, ast.AnnAssign) and node is parent.target:
        return isinstance(node, ast.Name) and not parent.simple
    return _level(node) < _least(parent, node) or _is_under_bits(parent, node)


def are_clarifying(parent: ast.AST, node: ast.expr) -> bool:
    """Whether the user's own are worth keeping when `node` has moved into `parent`."""
    operations = ast.BinOp | ast.BoolOp
    is_operand = isinstance(parent, operations) and isinstance(node, operations)
    return is_operand or (isinstance(node, ast.Tuple) and isinstance(parent, ast.Return))


def _level(node: ast.AST) -> int:
    is_operation = isinstance(node, ast.BoolOp | ast.BinOp | ast.UnaryOp)
    return _LEVEL.get(type(vars(node)["op"] if is_operation else node), _ATOM)


def _least(parent: ast.AST, node: ast.expr) -> int:
    """The loosest level that can stand bare where `node` does."""
    level = _level(parent)
    if isinstance(parent, ast.BinOp):
        if isinstance(parent.op, ast.Pow):
            return level + 1 if node is parent.left else level
        return level + (node is parent.right)
    if isinstance(parent, ast.UnaryOp):
        return level
    if isinstance(parent, ast.BoolOp | ast.Compare | ast.Await):
        return level + 1
    if isinstance(parent, ast.IfExp):
        return int(node is parent.body or node is parent.test)
    if isinstance(parent, ast.Attribute | ast.Subscript | ast.Call):
        if node is (parent.func if isinstance(parent, ast.Call) else parent.value):
            return _ATOM
    if _is_spread(parent, node):
        return _LEVEL[ast.BitOr]
    clauses = getattr(parent, "generators", ())
    return int(any(node is clause.iter or node in clause.ifs for clause in clauses))


def _is_spread(parent: ast.AST, node: ast.expr) -> bool:
    """Whether a `*` or `**` of a display stands before the node."""
    if isinstance(parent, ast.Dict):
        return any(v is node and not k for k, v in zip(parent.keys, parent.values, strict=True))
    items = getattr(parent, "elts", None) or getattr(parent, "args", None)
    starred = [i for i in items if isinstance(i, ast.Starred)] if isinstance(items, list) else []
    return any(item.value is node for item in starred)


def _may_be_bare(parent: ast.AST, node: ast.Tuple) -> bool:
    if len(node.elts) < 2:
        return False
    if isinstance(node.ctx, ast.Store):
        return not isinstance(parent, ast.Tuple | ast.List | ast.With | ast.AsyncWith)
    is_spread = has_star(node.elts)
    return isinstance(parent, ast.Assign | ast.Return | ast.Expr | ast.Yield) and not is_spread


def _is_under_bits(parent: ast.AST, node: ast.expr) -> bool:
    """Few readers know how tightly the bit operators bind, so new code does not count on it."""
    if not isinstance(parent, ast.BinOp) or not isinstance(node, ast.BinOp):
        return False
    is_mixed = isinstance(parent.op, _BITWISE) and type(node.op) is not type(parent.op)
    return is_mixed and (is_generated(parent) or is_generated(node))

"""The syntax that the lowering knows. What a later Python adds is refused, and not guessed at."""

import ast

from ..model.refusal import Refusal
from ..syntax.tree import brief, walk

#: The statements, expressions and patterns, by the names of their classes.
_NODES = frozenset(
    """
    AnnAssign Assert Assign AsyncFor AsyncFunctionDef AsyncWith AugAssign Break ClassDef Continue
    Delete Expr For FunctionDef Global If Import ImportFrom Match Nonlocal Pass Raise Return Try
    TryStar TypeAlias While With
    Attribute Await BinOp BoolOp Call Compare Constant Dict DictComp FormattedValue GeneratorExp
    IfExp Interpolation JoinedStr Lambda List ListComp Name NamedExpr Set SetComp Slice Starred
    Subscript TemplateStr Tuple UnaryOp Yield YieldFrom
    MatchAs MatchClass MatchMapping MatchOr MatchSequence MatchSingleton MatchStar MatchValue
    Add And BitAnd BitOr BitXor Div Eq FloorDiv Gt GtE In Invert Is IsNot LShift Lt LtE MatMult Mod
    Mult Not NotEq NotIn Or Pow RShift Sub UAdd USub
    ExceptHandler ParamSpec TypeVar TypeVarTuple alias arg arguments comprehension keyword
    match_case withitem
    """.split()
)
_FIELDS = frozenset(
    """
    annotation arg args asname attr bases body bound cases cause cls comparators context_expr
    conversion ctx decorator_list default_value defaults elt elts exc finalbody format_spec func
    generators guard handlers id ifs is_async items iter key keys keywords kind kw_defaults kwarg
    kwd_attrs kwd_patterns kwonlyargs left level lower module msg name names op operand ops
    optional_vars orelse pattern patterns posonlyargs rest returns right simple slice step str
    subject target targets test type type_comment type_params upper value values vararg
    """.split()
)


def check_grammar(function: ast.AST) -> None:
    """Refuse a node, a field or a form that is not known."""
    for node in walk(function, nested=True):
        if type(node).__name__ not in _NODES or _has_new_field(node) or _unpacks_items(node):
            where = node if hasattr(node, "lineno") else function
            raise Refusal(f"the syntax of `{brief(node)}` is not supported", where)


def _has_new_field(node: ast.AST) -> bool:
    if _FIELDS.issuperset(node._fields):
        return False
    return any(value for field, value in ast.iter_fields(node) if field not in _FIELDS)


def _unpacks_items(node: ast.AST) -> bool:
    """Whether it is `[*x for x in xs]` or `{**x for x in xs}`."""
    if isinstance(node, ast.DictComp):
        return not (node.key and node.value)
    return isinstance(getattr(node, "elt", None), ast.Starred)

"""A function without its results: a procedure whose levels write into one answer."""

import ast
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field
from dataclasses import replace as replace_fields
from typing import Any

from ...analysis.marks import Recur
from ...analysis.signatures import explicit_arguments
from ...loops.attempt import Attempt
from ...lower.facts import Facts
from ...model.refusal import Refusal
from ...syntax.blocks import ends, map_statements
from ...syntax.nodes import Exit, make
from ...syntax.templates import branch, code
from ...syntax.tree import Block, brief, rebuild, replace


class Own(ast.stmt):
    """Work on the answer, which no one else can see. The analyses see only its operands."""

    _fields = ("parts",)
    parts: list[ast.expr]
    write: Callable[..., Block]


class Answer(Exit):
    """A `return` from all levels at once."""

    _fields = ("value",)
    value: ast.expr
    #: Whether only the outermost level gets here, and before any call.
    is_first = False


class IsFirst(ast.expr):
    """Whether this is the outermost level. Each schedule has its own way to tell."""

    _fields = ()


def own(write: Callable[..., Block], origin: ast.AST, *parts: ast.expr) -> Block:
    """The statements that `write` makes of `parts`, once the loop is written."""
    return [make(Own, origin, parts=list(parts), write=write)]


def answer(value: ast.expr, origin: ast.AST) -> Block:
    """End the whole recursion with this value."""
    return [make(Answer, origin, value=value)]


def answer_if_first(value: ast.expr, origin: ast.AST) -> Block:
    """Return the value as it is, if this is the outermost level."""
    return branch(IsFirst(), [make(Answer, origin, value=value, is_first=True)], [])


def call(recur: Recur, origin: ast.AST, **extras: ast.expr) -> Block:
    """The call as a statement, with arguments for the parameters that the procedure has gained."""
    keywords = [ast.keyword(parameter, value) for parameter, value in extras.items()]
    return [make(ast.Expr, origin, value=replace(recur, keywords=recur.keywords + keywords))]


def with_arguments(recur: Recur, values: dict[str, ast.expr]) -> Recur:
    """The call with other values for all the parameters of a function that has no `*` or `**`."""
    signature = recur.reference.callee.node.args
    if signature.vararg or signature.kwarg:
        raise no_pattern(recur)
    args = [values[each.arg] for each in signature.posonlyargs + signature.args]
    keywords = [ast.keyword(each.arg, values[each.arg]) for each in signature.kwonlyargs]
    args = args[len(explicit_arguments(recur)) - len(recur.args) :]
    return replace(recur, args=args, keywords=keywords)


def declared(variable: str, value: ast.expr, kind: ast.expr | None) -> Block:
    """`variable = value`, with the annotation if there is one."""
    return code(
        "NAME: KIND = IT" if kind else "NAME = IT", NAME=variable, IT=value, KIND=kind or value
    )


def no_pattern(node: ast.AST) -> Refusal:
    """The refusal for code that needs a call's result as it is."""
    what = "a statement" if isinstance(node, ast.stmt) else brief(node)
    return Refusal(f"{what} needs the result of a call", node)


@dataclass
class Procedure:
    """The body of one level, and what stands before and after all levels."""

    body: Block
    #: For the derivation: a step's title, why it is right, and what the loop keeps.
    story: tuple[str, str, str]
    start: Block = field(default_factory=list)
    end: Block = field(default_factory=list)
    #: The parameters that it has gained, with their values at the outermost level.
    extras: dict[str, ast.expr] = field(default_factory=dict)
    #: Whether the levels' work on the answer may be done in any order.
    commutes: bool = False
    #: Whether a call's arguments depend on the work of the calls before it.
    is_sequential: bool = False
    #: Whether it is the function itself, which had no result to lose.
    is_plain: bool = False
    #: The type of a list of calls, where a checker cannot infer it.
    annotation: ast.expr | None = None
    #: The loop's invariant, given the results of the calls still to be made, in their order.
    holds: Callable[[ast.GeneratorExp], ast.expr | None] = lambda results: None


def widened(attempt: Attempt, body: Block, extras: Sequence[str]) -> Attempt:
    """An attempt at the procedure, as a function that has more parameters."""
    function, signature = copy(attempt.function), attempt.function.node.args
    signature = replace(
        signature,
        kwonlyargs=[*signature.kwonlyargs, *map(ast.arg, extras)],
        kw_defaults=signature.kw_defaults + [None] * len(extras),
    )
    if extras:
        function.node = replace(function.node, args=signature, returns=None)
        function.parameters = [*attempt.function.parameters, *extras]
        function.locals = attempt.function.locals | set(extras)
    else:
        function = attempt.function

    def visit(node: ast.AST) -> Any:
        new = rebuild(node, visit)
        if not isinstance(new, Recur):
            return new
        reference = replace_fields(new.reference, caller=function, callee=function)
        return replace(new, reference=reference)

    other = copy(attempt)
    other.function = function
    body = rebuild(ast.Module(body, []), visit).body if extras else body
    other.facts = Facts(function, body, attempt.namer, attempt.options)
    return other


def _is_elif(node: ast.If) -> bool:
    return (
        not node.orelse[1:] and isinstance(node.orelse[0], ast.If) and not ends(node.orelse[0].body)
    )


def written_out(block: Block, end: Block) -> Block:
    """The loop in plain statements, with `end` where the outermost level returns."""

    def is_added(node: ast.If) -> bool:
        """Whether the `else` stands after a branch that leaves, and is not the user's `elif`."""
        return isinstance(node.body[-1], Answer | ast.Raise) and not _is_elif(node)

    def convert(statement: ast.stmt) -> Block | None:
        if isinstance(statement, Own):
            return statement.write(statement, *statement.parts)
        if isinstance(statement, Answer):
            return code("return VALUE", statement, VALUE=statement.value)
        if isinstance(statement, ast.If) and statement.orelse and is_added(statement):
            body, rest = (
                map_statements(arm, convert) for arm in (statement.body, statement.orelse)
            )
            return [replace(statement, body=body, orelse=[]), *rest]
        return end if isinstance(statement, ast.Return) and end else None

    return map_statements(block, convert)

"""Where a declaration would let Wand's pattern apply."""

import ast
import sys
from contextlib import suppress

from ...analysis.associative import SPECIAL, use_of
from ...analysis.changes import shown_effect
from ...analysis.declarations import binder_meant, member
from ...analysis.functions import Function
from ...analysis.marks import Recur
from ...analysis.pragmas import operand_names
from ...loops.attempt import Attempt
from ...loops.descent import linear_descent
from ...lower.facts import Facts
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...steps.combiner import associativity
from ...syntax.parts import arguments, assignments
from ...syntax.tree import all_same, find, has, parameters
from ...syntax.variables import written

_COMMENT = "`# unrecurse: associative`"
_OPERATORS = {f"operator.{name}" for name in "add mul matmul concat or_ and_ xor".split()}


def advise(subject: Subject, refusal: Refusal) -> None:
    """Add to the hint of a function that makes one call a level."""
    with suppress(Refusal):
        attempt = Attempt(subject, subject.targets[0])
        hint = _wanted(attempt.facts)
        # A statement that is there for its effect would stand in the way all the same.
        if not hint or has(linear_descent(attempt).body, ast.Expr, ast.Global, ast.Nonlocal):
            return
        if not associativity(attempt):  # which gives a counterexample
            if not refusal.hint:
                refusal.reason = "the step's operation is not known to be associative"
            refusal.hint = f"{refusal.hint}, or {hint}" if refusal.hint else hint


def _wanted(facts: Facts) -> str | None:
    """What to write, if the inner result goes into an operation of two like arguments."""
    function, (body, _) = facts.function, facts.as_written()
    pairs = [pair for node in find(body, ast.stmt, ast.NamedExpr) for pair in assignments(node)]
    held = written([target for target, value in pairs if isinstance(value, Recur)])

    def is_result(node: ast.expr) -> bool:
        return isinstance(node, Recur) or getattr(node, "id", None) in held

    for node in find(body, ast.expr):
        operands = [] if isinstance(node, Recur) else _operands(node)
        if any(map(is_result, operands)) and not use_of(function, node):
            if hint := _hint(facts, node, operands):
                return hint
    return None


def _operands(node: ast.expr) -> list[ast.expr]:
    match node:
        case ast.BinOp(left, op, right) if type(op) in SPECIAL:
            return [left, right]
        case ast.Call(ast.Attribute(left)) if len(arguments(node)) == 1:
            return [left, *arguments(node)]
        case ast.Call() if len(arguments(node)) == 2:
            return arguments(node)
    return []


def _hint(facts: Facts, node: ast.expr, operands: list[ast.expr]) -> str | None:
    function, func = facts.function, getattr(node, "func", node)
    module = function.module
    if (dotted := function.external(func)) and isinstance(node, ast.Call):
        is_foreign = "." in dotted and dotted.partition(".")[0] not in sys.stdlib_module_names
        if dotted in _OPERATORS or (is_foreign and len(arguments(node)) == 2):
            flag = f"--declare {dotted.lstrip('.')}=associative"
            return f"if {ast.unparse(func)} is associative, say so with {flag}"
        return None
    binder = binder_meant(func, module.scopes, function.scope)
    name = SPECIAL[type(node.op)] if isinstance(node, ast.BinOp) else getattr(func, "attr", "")
    known = [facts.types.of(each) for each in operands] + [facts.types.promised]
    owners = [each.definition for each in known if each.definition]
    if not binder and owners:
        binder = member(owners[0], name, module.scopes)
    elif not binder and name not in dir(0) + dir([]) + dir({0}) + dir(""):
        binder = next((method.node for method in module.methods.get(name, [])), None)
    operation = module.functions.get(binder) if binder else None
    if not binder and name == "__matmul__":
        return "if `@` is associative, say so with --declare MODULE.CLASS.__matmul__=associative"
    if not operation or not _may_be_associative(operation):
        return None
    where = f"to its `def` (line {operation.node.lineno})"
    return f"if {operation.name} is associative, add {_COMMENT} {where}"


def _may_be_associative(operation: Function) -> bool:
    """Whether it takes two values of one type, and shows no effect."""
    names = operand_names(operation)
    written = [p.annotation for p in parameters(operation.node.args) if p.arg in names]
    is_alike = all_same(filter(None, written))
    is_pure = not operation.is_lazy and not shown_effect(operation.module, operation.node)
    return bool(names) and is_alike and is_pure

"""Look for three small values on which the step, read as an operation, is not associative.

The user's code is not run: its closed form is evaluated here, and only if it is plain arithmetic.
"""

import ast
import operator
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice, permutations, product
from random import Random
from typing import Any

from ..algebra.affine import RING
from ..algebra.evaluate import Run
from ..algebra.expressions import Undecided
from ..algebra.values import Compound, Inner, Value, depends, inner, leaves
from ..analysis.marks import Step
from ..loops.attempt import Attempt
from ..loops.descent import is_tail
from ..model.derivation import Law, formula
from ..model.prose import quoted
from ..model.refusal import Refusal
from ..syntax.templates import name
from ..syntax.tree import find, has, integer, rebuild
from ..syntax.variables import read, substitute
from .scheme import held_values, linear

Operation = Callable[[Any, Any], Any]

_OPERATORS = RING | {
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}
_FUNCTIONS: dict[str | None, Callable[..., Any]] = {"abs": abs, "min": min, "max": max}
_TRIES = 300
#: The value of a parameter that is the same at every level.
_FIXED = 3


class _Opaque(Exception):
    """The step is more than plain arithmetic."""


def associativity(attempt: Attempt) -> Law | None:
    """A counterexample, if the step is an operation on values of one kind and there is one."""
    attempt = attempt.fork()
    descent = linear(attempt)
    for step in descent.steps if descent else []:
        for search in () if is_tail(attempt, step) else (_with_helper, _on_numbers):
            try:
                if law := search(attempt, step):
                    return law
            except (Refusal, Undecided, _Opaque):
                continue
    return None


def _run(attempt: Attempt) -> Run:
    return Run(attempt, [], lambda position, _: f"<{position}>", True)


def _evaluate(attempt: Attempt, node: ast.expr, values: dict[str, Any]) -> Any:
    def of(part: ast.expr) -> Any:
        return _evaluate(attempt, part, values)

    match node:
        case ast.Name(variable) if variable in values:
            return values[variable]
        case ast.Constant(value) if type(value) in (int, float):
            return value
        case ast.BinOp(left, ast.Pow(), right) if integer(right) in range(5):
            return of(left) ** integer(right)
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](of(left), of(right))
        case ast.UnaryOp(ast.USub(), operand):
            return -of(operand)
        case ast.Call(func, args, []) if attempt.function.external(func) in _FUNCTIONS:
            return _FUNCTIONS[attempt.function.external(func)](*map(of, args))
    raise _Opaque


def _refute(combine: Operation, triples: Iterable[Sequence[Any]], definition: str) -> Law | None:
    for a, b, c in islice(triples, _TRIES):
        try:
            left, right = combine(combine(a, b), c), combine(a, combine(b, c))
        except (ArithmeticError, TypeError):
            continue
        if left != right:
            u, v, w = map(repr, (a, b, c))
            first = formula("(", u, "∘", v, ")", "∘", w, "=", repr(left))
            second = formula(u, "∘", "(", v, "∘", w, ")", "=", repr(right))
            claim = f"{definition} That is not associative:"
            return Law("Associativity", "refuted", [claim, first, second])
    return None


def _with_helper(attempt: Attempt, step: Step) -> Law | None:
    """The step is `helper(operand, inner)`, on two tuples of one length."""
    calls = [c for c in find(step.rest, ast.Call) if attempt.function.helper(c.func)]
    results = {target.id for target in step.targets if isinstance(target, ast.Name)}
    for call in (c for c in calls if len(c.args) == 2 and not c.keywords):
        others = [argument for argument in call.args if not read(argument) & results]
        template = _as_tuple(attempt, others[0]) if len(others) == 1 else None
        if not template:
            continue
        template = substitute(template, held_values(attempt))
        width, run = len(template.elts), _run(attempt)
        for side, start in (("<left>", 0), ("<right>", width)):
            parts: dict[Any, Value] = {i: inner(start + i) for i in range(width)}
            run.store_all([ast.Name(side, ast.Store())], Compound("tuple", parts))
        value = run.value(ast.Call(call.func, [name("<left>"), name("<right>")], []))
        if not isinstance(value, Compound) or len(leaves(value)) != width:
            continue
        closed = [run.expand(part) for part in leaves(value)]

        def combine(a: Any, b: Any, closed: list[ast.expr] = closed) -> Any:
            values = {inner(index).id: part for index, part in enumerate(a + b)}
            return tuple(_evaluate(attempt, part, values) for part in closed)

        definition = f"Write u ∘ w for {quoted(ast.unparse(call.func) + '(u, w)')}."
        return _refute(combine, _like(template), definition)
    return None


def _as_tuple(attempt: Attempt, node: ast.expr) -> ast.Tuple | None:
    for statement in find(attempt.facts.body, ast.Assign) if isinstance(node, ast.Name) else []:
        if ast.unparse(statement.targets[0]) == ast.unparse(node):
            return statement.value if isinstance(statement.value, ast.Tuple) else None
    return node if isinstance(node, ast.Tuple) else None


def _like(template: ast.Tuple) -> list[list[tuple[int, ...]]]:
    """Threes of small tuples with the template's literals and signs."""
    random = Random(0)

    def part(node: ast.expr) -> int:
        known = integer(node)
        sign = -1 if isinstance(node, ast.UnaryOp) else 1
        return sign * random.randint(1, 4) if known is None else known

    threes = [[tuple(map(part, template.elts)) for _ in range(3)] for _ in range(_TRIES)]
    # Three different operands are easier to follow through the formulas.
    return sorted(threes, key=lambda three: -len(set(three)))


def _on_numbers(attempt: Attempt, step: Step) -> Law | None:
    """The step is arithmetic on the inner result and one value that changes with the level."""
    run, facts = _run(attempt), attempt.facts
    run.store_all(step.targets, inner(0))
    value = run.block(step.rest)
    if not isinstance(value, ast.expr) or has(run.expand(value), ast.JoinedStr):
        return None
    operands: set[str] = set()
    order: list[str] = []

    def abstract(node: Any) -> Any:
        if isinstance(node, Inner):
            order.append("inner")
        elif isinstance(node, ast.expr) and not depends(node) and read(node) & facts.varying:
            operands.add(ast.unparse(node))
            order.append("operand")
        else:
            return rebuild(node, abstract)
        return name("<a>" if order[-1] == order[0] else "<b>")

    closed = abstract(run.expand(value))
    if len(operands) != 1 or "inner" not in order:
        return None
    fixed = dict.fromkeys(sorted(read(closed) & facts.fixed), _FIXED)

    def combine(a: Any, b: Any) -> Any:
        return _evaluate(attempt, closed, {"<a>": a, "<b>": b, **fixed})

    left, right = [n for n in "uwstabcdefgh" if n not in read(closed)][:2]
    text = ast.unparse(closed).replace("<a>", left).replace("<b>", right)
    given = "".join(f", with `{parameter}` = {_FIXED}" for parameter in fixed)
    definition = f"Write {left} ∘ {right} for {quoted(text)}{given}."
    small = chain(permutations(range(1, 6), 3), product(range(1, 6), repeat=3))
    if law := _refute(combine, small, definition):
        return law
    if not facts.types.result.kinds & {"float", "?"}:
        return None
    floats = product((0.1, 0.2, 0.3, 0.7), repeat=3)
    return _refute(combine, floats, f"{definition} The values may be floats, which are rounded.")

"""A window of a linear recurrence, moved by repeated squaring."""

import ast

from ...algebra.affine import atoms, matrix, without_modulus
from ...algebra.powers import squaring
from ...algebra.values import Inner, depends, inner
from ...model.refusal import Refusal
from ...syntax.templates import assign
from ...syntax.tree import Block
from ...syntax.variables import read, substitute, written
from .levels import Levels


def linear_recurrence(levels: Levels, window: list[str], count: ast.expr) -> Block | None:
    """Slide the window `count` times by squaring, if each value is the same sum of those before."""
    attempt, facts = levels.attempt, levels.attempt.facts
    width, known = len(window), dict[str, ast.expr]()
    *work, last = levels.with_results(lambda call: inner(width + levels.shifts[call]))
    for statement in work:
        if not isinstance(statement, ast.Assign):
            return None
        # What may fail must be part of the sum, where it is seen to be a mere product or modulus.
        used = depends(substitute(statement.value, known)) and written(statement) <= read(last)
        if not used and not isinstance(statement.value, Inner) and levels.may_fail([statement]):
            return None
        if len(statement.targets) > 1 or not isinstance(statement.targets[0], ast.Name):
            return None
        known[statement.targets[0].id] = substitute(statement.value, known)
    if not isinstance(last, ast.Return) or not last.value:
        return None
    try:
        value, modulus = without_modulus(substitute(last.value, known))
        operands = atoms(value, last)
        parts = operands + ([modulus] if modulus else [])
        exact = facts.types.result.kinds == {"int"} and all(map(facts.types.is_integer, parts))
        is_steady = not read(parts) & facts.varying
        if not exact or not is_steady or levels.may_fail([*map(ast.Return, operands)]):
            return None
        rows: list[ast.expr] = [*map(inner, range(1, width)), value]
        step = matrix(rows, list(range(width)), [(o, o) for o in operands], last)
    except Refusal:
        return None
    attempt.require_ints(facts.types.result.given(*map(facts.types.of, parts)).presumed)
    rounds = attempt.namer.fresh("rounds", "count")
    return assign(rounds, count) + squaring(attempt.namer, step, window, rounds, modulus)

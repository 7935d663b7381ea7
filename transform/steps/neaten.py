"""Take out of an intermediate program what only the analysis needed."""

import ast

from ..analysis.kinds import RATIONALS
from ..analysis.marks import Step
from ..loops.attempt import Attempt
from ..loops.descent import Descent
from ..syntax.blocks import map_statements
from ..syntax.tree import Block, has, walk
from ..syntax.variables import read, written
from .scheme import held_values

_ARITHMETIC = (ast.Name, ast.Constant, ast.UnaryOp, ast.BinOp, ast.USub, ast.Add, ast.Sub, ast.Mult)


def put_back(attempt: Attempt, descent: Descent) -> tuple[Block, dict[str, ast.expr]]:
    """The operands that cannot fail or change, and the descent without their temporaries.

    They can go back into the pending work, where the user wrote them.
    """
    facts = attempt.facts
    if has(facts.body, ast.NamedExpr):
        return descent.body, {}
    later = written([node for step in descent.steps for node in (*step.targets, *step.rest)])
    steady = facts.locals - facts.captures.shared - later - facts.namer.temporaries
    steady -= set(facts.unassigned)
    early = read(map_statements(descent.body, _without_rest))

    def is_exact(node: ast.AST) -> bool:
        known = attempt.certain(node)
        return bool(known and known.within(RATIONALS))

    values = {
        variable: value
        for variable, value in held_values(attempt).items()
        if variable not in later | early
        and read(value) <= steady
        and all(isinstance(n, (*_ARITHMETIC, ast.Load)) for n in walk(value))
        and all(is_exact(n) for n in walk(value) if isinstance(n, ast.expr))
    }

    def dropped(statement: ast.stmt) -> Block | None:
        is_held = isinstance(statement, ast.Assign) and written(statement) & set(values)
        return [] if is_held else None

    return map_statements(descent.body, dropped), values


def _without_rest(statement: ast.stmt) -> Block | None:
    return [ast.Expr(statement.call), *statement.foreign] if isinstance(statement, Step) else None

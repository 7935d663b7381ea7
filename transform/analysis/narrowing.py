"""What the tests on the way to a statement say about the variables in it."""

import ast
from collections.abc import Callable

from ..syntax.blocks import blocks, ends
from ..syntax.tree import TRIES, WITHS, Block, children, find
from ..syntax.variables import read, written
from .kinds import Type, join, of

#: Tests, each with the truth that it has had.
Passed = list[tuple[ast.expr, bool]]
#: How many of the last tests are remembered.
_KEPT = 24


def tests_passed(body: Block) -> dict[ast.stmt, Passed]:
    """For each statement, the tests that lead to it and whose variables are still the same."""
    found: dict[ast.stmt, Passed] = {}

    def without(known: Passed, code: ast.AST | Block) -> Passed:
        changed = written(code)
        return [test for test in known[-_KEPT:] if changed.isdisjoint(read(test[0]))]

    def visit(block: Block, known: Passed) -> None:
        for statement in block:
            found[statement] = known
            if isinstance(statement, ast.If):
                sides = [known + _parts(statement.test, truth) for truth in (True, False)]
                yes, no = (without(side, statement.test) for side in sides)
                visit(statement.body, yes)
                visit(statement.orelse, no)
                known = no if ends(statement.body) else yes if ends(statement.orelse) else known
            known = without(known, statement)
            for inner in [] if isinstance(statement, ast.If) else blocks(statement):
                visit(inner, known)

    visit(body, [])
    return found


def _parts(test: ast.expr, truth: bool) -> Passed:
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        return _parts(test.operand, not truth)
    if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And) == truth:
        return [part for value in test.values for part in _parts(value, truth)]
    return [(test, truth)]


def narrowed(
    body: Block, external: Callable[[ast.AST], str | None], named: Callable[[ast.expr], Type]
) -> dict[ast.AST, Type]:
    """The reads of variables that an `isinstance` has tested, with the classes that it allows."""
    found: dict[ast.AST, Type] = {}
    for statement, known in tests_passed(body).items():
        classes: dict[str, Type] = {}
        for test, truth in known:
            match test:
                case ast.Call(func, [ast.Name(name), kinds]) if external(func) == "isinstance":
                    allowed = join(*map(named, getattr(kinds, "elts", [kinds])))
                    if truth and "?" not in allowed.kinds:
                        is_int = "int" in allowed.kinds
                        classes[name] = join(allowed, of("bool")) if is_int else allowed
        if not classes or isinstance(statement, (ast.While, *TRIES, *WITHS)):
            continue
        parts = [part for part in children(statement) if isinstance(part, ast.expr)]
        rebound = written([*find(parts, ast.NamedExpr)])
        rebound |= written([clause.target for clause in find(parts, ast.comprehension)])
        for node in find(parts, ast.Name):
            if node.id in classes.keys() - rebound and isinstance(node.ctx, ast.Load):
                found[node] = classes[node.id]
    return found

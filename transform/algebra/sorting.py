"""The ways to sort a function's results into cases that its text suggests."""

import ast
from collections.abc import Iterator
from contextlib import suppress

from ..analysis.enums import is_member
from ..analysis.marks import Step
from ..loops.attempt import Attempt
from ..loops.descent import is_tail, linear_descent
from ..model.refusal import Refusal
from ..syntax.templates import expr, name
from ..syntax.tree import find, is_literal, is_none, same
from ..syntax.variables import read
from .cases import Case, positive
from .evaluate import Run
from .expressions import Undecided
from .splits import BOOLS, Split, judged
from .values import Inner, depends, inner

_MAX_LITERALS = 6
_MAX_TESTS = 4


def by_literals(attempt: Attempt) -> Iterator[Split]:
    """A case for each literal that the function returns, if those are few."""
    found = [each for each in _literals(attempt) if not isinstance(each, ast.List)]
    is_boolean = all(any(same(each, other) for other in BOOLS) for each in found)
    values = [ast.literal_eval(each) if is_literal(each) else ast.dump(each) for each in found]
    if len(set(values)) == len(found) <= _MAX_LITERALS:
        yield Split(attempt, [Case(only) for only in (BOOLS if is_boolean else found)], None)


def by_test(attempt: Attempt) -> Iterator[Split]:
    """Two cases, by the first test that a step makes of the inner result."""
    steps = [step for step in linear_descent(attempt).steps if not is_tail(attempt, step)]
    test = next(filter(None, (_first_test(attempt, step, []) for step in steps)), None)
    if not test:
        yield from _by_flag(attempt)
        return
    for is_point in (True, False):
        for held in (True, False):
            members = [each for each in _literals(attempt) if judged(test, each) is held]
            if isinstance(test, ast.Compare) and isinstance(test.ops[0], ast.Is) and held:
                members = test.comparators
            if not is_point or len(members) == 1:
                other = Case(members[0] if is_point else None, test, held)
                yield Split(attempt, [other], Case(None, test, not held))


def _by_flag(attempt: Attempt) -> Iterator[Split]:
    """One tuple such as `(False, 0, 0)`, and all those that have the other bool there."""
    for only in (each for each in _literals(attempt) if isinstance(each, ast.Tuple)):
        for index, part in enumerate(only.elts):
            if isinstance(part, ast.Constant) and isinstance(part.value, bool):
                yield Split(attempt, [Case(only)], Case(flag=(index, ast.Constant(not part.value))))


def _literals(attempt: Attempt) -> list[ast.expr]:
    """The distinct literals, enum members and empty lists that the text is seen to return."""
    body, found = attempt.facts.body, list[ast.expr]()
    todo = [s.value or ast.Constant(None) for s in find(body, ast.Return)]
    seen: set[str] = set()
    for node in todo:
        if isinstance(node, ast.IfExp):
            todo += [node.body, node.orelse]
        elif isinstance(node, ast.BoolOp):
            todo += node.values
        elif isinstance(node, ast.Name) and node.id not in seen:
            seen.add(node.id)
            todo += [s.value for s in find(body, ast.Assign) if same(s.targets[0], name(node.id))]
        elif is_literal(node) or same(node, expr("[]")) or is_member(attempt.function, node):
            found += [] if any(same(node, other) for other in found) else [node]
    return sorted(found, key=is_none)


def _first_test(attempt: Attempt, step: Step, decisions: list[bool]) -> ast.expr | None:
    """`inner`, or a comparison of it with a constant, without `not`."""
    run = Run(attempt.fork(), decisions, lambda position, _: f"<{position}>", False, Case())
    try:
        with attempt.tentatively(), suppress(Refusal):
            run.store_all(step.targets, inner(0))
            run.block(step.rest)
    except Undecided as undecided:
        test = positive(undecided.test)[0]
        if not depends(test) and len(decisions) < _MAX_TESTS:
            ways = (_first_test(attempt, step, [*decisions, way]) for way in (True, False))
            return next(filter(None, ways), None)
        match test:
            case Inner():
                return test
            case ast.Compare(Inner(), [op], [right]) if not isinstance(op, ast.In | ast.NotIn):
                is_constant = isinstance(op, ast.Is) and isinstance(right, ast.Name)
                is_constant &= not read(right) & attempt.facts.locals
                is_constant &= all(map(attempt.function.binder, read(right)))
                return test if is_constant or is_literal(right) else None
    return None

"""The invariant of a loop that carries algebras.

v_g, v_x, v_y = egcd(a, b)
answer == (v_g, x0 * v_x + x1 * v_y, y0 * v_x + y1 * v_y)
"""

import ast
from collections.abc import Sequence
from contextlib import suppress

from ..algebra.carried import Carried
from ..algebra.closed import Closed
from ..algebra.values import Compound, Value, expression, leaves, opened, with_leaves
from ..loops.continuations import DOWN
from ..loops.polish.conditions import conjunction
from ..model.derivation import Passage, Standing
from ..model.refusal import Refusal
from ..model.rewrite import Claim
from ..syntax.templates import assign, expr, name, pack
from ..syntax.tree import Block, same
from ..syntax.variables import reads, substitute
from .invariants import ANSWER, equal, finally_in, original
from .scheme import held_values, inner_name


def carrying(
    carried: Carried,
    standing: Standing = "general",
    why: Sequence[Passage] = (),
    names: Sequence[str] = (),
) -> list[Claim]:
    """The claim that the first call's result is what the algebras make of the current one's.

    `names` are wishes for the parts of that.
    """
    closed, attempt = carried.closed, carried.closed.attempt
    if attempt.function.is_generator:
        return []
    setup, parts = _current(closed, names)
    answers = _answers(closed)
    if not all(isinstance(part, ast.Name) for part in parts) and _has_setup(carried, parts):
        held: list[ast.expr] = [*map(name, _part_names(closed, names))]  # it may assign them
        setup, parts = setup + assign(pack(held), pack(parts)), held
    pairs: list[tuple[ast.expr, ast.expr]] = [*zip(answers, parts, strict=True)]
    for each in carried.algebras:
        own = [[row[index] for index in each.indices] for row in (answers, parts)]
        if not (found := each.equations(*own)):
            return []
        setup += [substitute(statement, held_values(attempt)) for statement in found[0]]
        # Until there has been a step, the result is handed up as it is.
        flag = carried.untouched[each].flag
        for index, (left, right) in zip(each.indices, found[1], strict=False):
            choice = expr("NEW if FLAG else OLD", NEW=right, FLAG=flag, OLD=parts[index])
            pairs[index] = left, choice if flag else right
        pairs += found[1][len(each.indices) :]
    whole = _as_one(closed, answers, pairs[: closed.width])
    test = conjunction([equal(*pair) for pair in whole + pairs[closed.width :]])
    if len(setup) == len(parts) == [each.id for each in reads(test)].count(ast.unparse(parts[0])):
        setup, test = [], substitute(test, {ast.unparse(parts[0]): original(attempt)})
    # Only the outermost level reaches these base cases, and their values need not fit.
    is_later = bool(closed.lone) or any(each.exempt for each in carried.algebras)
    return [Claim(DOWN, test, setup, standing, list(why), after_first=is_later)]


def _current(closed: Closed, names: Sequence[str]) -> tuple[Block, list[ast.expr]]:
    """Statements that call the original, and then the parts of its result."""
    attempt, namer = closed.attempt, closed.attempt.namer.fork()
    letter, call, shape = inner_name(attempt), original(attempt), _returned(closed)
    is_flat = isinstance(shape, Compound) and shape.is_sequence and not closed.cells
    if isinstance(shape, Compound) and is_flat and len(shape.parts) == closed.width > 1:
        parts: list[ast.expr] = [*map(name, _part_names(closed, names))]
        return assign(pack(parts), call), parts
    whole = name(namer.fresh(letter))
    cells = closed.cells.places if closed.cells else []
    return assign(whole, call), [*_parts(whole, shape), *cells]


def _part_names(closed: Closed, wishes: Sequence[str]) -> list[str]:
    numbered = (f"{inner_name(closed.attempt)}_{place + 1}" for place in range(closed.width))
    return [*map(closed.attempt.namer.fork().fresh, wishes or numbered)]


def _has_setup(carried: Carried, parts: list[ast.expr]) -> bool:
    owns = {each: [parts[index] for index in each.indices] for each in carried.algebras}
    return any((each.equations(own, own) or [None])[0] for each, own in owns.items())


def _returned(closed: Closed) -> Value:
    """The shape of what a call returns, without the cells that it writes."""
    template = closed.template
    is_widened = closed.cells and isinstance(template, Compound)
    return next(iter(vars(template)["parts"].values())) if is_widened else template


def _answers(closed: Closed) -> list[ast.expr]:
    cells = closed.cells.places if closed.cells else []
    return [*_parts(ANSWER, _returned(closed)), *map(finally_in, cells)]


def _parts(whole: ast.expr, shape: Value) -> list[ast.expr]:
    """How each indivisible part is read from a value of this shape."""
    return leaves(opened(shape, whole))


def _as_one(
    closed: Closed, answers: list[ast.expr], pairs: list[tuple[ast.expr, ast.expr]]
) -> list[tuple[ast.expr, ast.expr]]:
    """The equations for the parts as one for the whole, if the whole can be written down."""
    if not closed.cells and same([left for left, _ in pairs], answers):
        with suppress(Refusal):
            return [(ANSWER, expression(with_leaves(closed.template, (new for _, new in pairs))))]
    return pairs

"""A loop that only counts an int to a bound becomes a `for` over a range.

while n > 0: total += n; n -= 1   ==>   for i in range(n, 0, -1): total += i

`range` takes only real ints. A loop on a presumed one stays a `while`, or is written twice.
"""

import ast

from ...analysis.bounds import candidates, shift
from ...analysis.kinds import NOTHING
from ...syntax.blocks import ends, loop_exits
from ...syntax.nodes import is_generated
from ...syntax.templates import assign, code, expr, name, number
from ...syntax.tree import (
    DEFINITIONS,
    Block,
    has,
    integer,
    is_literal,
    is_name,
    replace,
    same,
    walk,
)
from ...syntax.variables import read, rename, written
from ..attempt import Attempt
from ..jumps import ROUNDS, restated
from .tidy import in_place

#: For each test, the direction of counting, and how far past the bound the range stops.
_TESTS = {ast.Gt: (-1, 0), ast.GtE: (-1, -1), ast.Lt: (1, 0), ast.LtE: (1, 1)}
_LIGHT = (ast.Assign, ast.AugAssign, ast.Name, ast.Constant, ast.BinOp, ast.Add, ast.Sub)
_HARMLESS = (
    *(ast.Assign, ast.AugAssign, ast.Name, ast.Constant, ast.Tuple, ast.BinOp, ast.UnaryOp),
    *(ast.Add, ast.Sub, ast.Mult, ast.USub, ast.Mod, ast.BitAnd, ast.BitOr, ast.BitXor),
)


def plus(value: ast.expr, amount: int) -> ast.expr:
    """`value + amount`, as a person writes it."""
    if (known := integer(value)) is not None:
        return number(known + amount)
    if not amount:
        return value
    return ast.BinOp(value, ast.Add() if amount > 0 else ast.Sub(), number(abs(amount)))


def never_reached(attempt: Attempt, test: ast.expr, variable: str) -> Block:
    """Raise the error that the recursion ends in, where `test` shows that it never stops."""
    return code(
        "if TEST: raise ERROR(TEXT)",
        TEST=test,
        ERROR=attempt.namer.builtin("RecursionError"),
        TEXT=ast.Constant(f"{variable} never reaches the base case"),
    )


def counted(attempt: Attempt, body: Block) -> Block:
    """The body with its descending loop as a `for` statement, if that comes to the same."""
    if has(body, *DEFINITIONS, ast.Lambda, ast.GeneratorExp):
        return body
    for index, loop in enumerate(body):
        is_ours = hasattr(loop, "label")
        if is_ours and isinstance(loop, ast.While) and not (loop.orelse or loop_exits(loop.body)):
            before, after = body[:index], body[index + 1 :]
            return _merged(before, _as_range(attempt, loop, before, after) or [loop]) + after
    return body


def _merged(before: Block, loop: Block) -> Block:
    """`count = 0`, then `count += n` where a loop was, as `count = n`."""
    last = loop[-1]
    if isinstance(loop[0], ast.If) and before and _is_start(before[-1]):
        # The guard comes ahead of the accumulator's first value.
        return _merged(before[:-1] + loop[:1] + before[-1:], loop[1:])
    if not isinstance(last, ast.AugAssign):
        return before + loop
    zero = assign(last.target, number(0))
    kept = [statement for statement in before if not same([statement], zero)]
    return kept + loop[:-1] + (assign(last.target, last.value, last) if kept != before else [last])


def _is_start(statement: ast.stmt) -> bool:
    is_constant = isinstance(statement, ast.Assign) and is_literal(statement.value)
    return is_constant and is_generated(statement)


def _as_range(attempt: Attempt, loop: ast.While, before: Block, after: Block) -> Block | None:
    test = loop.test
    if isinstance(test, ast.Name):
        test = ast.Compare(test, [ast.NotEq()], [number(0)])
    if not isinstance(test, ast.Compare) or test.ops[1:] or not isinstance(test.left, ast.Name):
        return None
    variable, bound, (*work, last) = test.left.id, test.comparators[0], loop.body
    step = _step(last, variable)
    # Under `--fast` the speed is worth a presumption that the rule itself did not need.
    judge = (
        attempt.facts.types.of
        if attempt.options.fast and not attempt.subject.members[1:]
        else attempt.certain
    )
    known = [judge(part) for part in (test.left, bound)]
    if not step or not work or not all(each and each.kinds == {"int"} for each in known):
        return None
    if variable in written(work) | read(after) or not _is_steady(attempt, bound, loop):
        return None
    presumed = NOTHING.given(*filter(None, known)).presumed - attempt.tested
    # Two loops are worth their length only where the counting is most of the work.
    pays = attempt.options.fast or all(isinstance(node, _LIGHT) for node in walk(work))
    is_range = not presumed or (pays and attempt.can_test(presumed))
    guard: Block = []
    direction, beyond = _TESTS.get(type(test.ops[0]), (step, 0))
    if isinstance(test.ops[0], ast.NotEq) and abs(step) == 1:
        missed = ast.Compare(test.left, [ast.Lt() if step < 0 else ast.Gt()], [bound])
        if not (is_range and _is_excluded(missed, variable, before)):
            if not is_harmless(work, {variable}) or attempt.facts.first_effect():
                return None
            if not is_range:
                ahead = replace(test, ops=[ast.Gt() if step < 0 else ast.Lt()])
                return [replace(loop, test=ahead), *never_reached(attempt, test, variable)]
            guard = never_reached(attempt, missed, variable)
    elif type(test.ops[0]) not in _TESTS or direction * step < 0 or not is_range:
        return None
    attempt.require_ints(presumed)
    return guard + _for(attempt, loop, work, variable, plus(bound, beyond), step)


def _for(
    attempt: Attempt, loop: ast.While, work: Block, variable: str, stop: ast.expr, step: int
) -> Block:
    namer, start = attempt.namer, name(variable)
    work = [in_place(attempt, statement) for statement in work]
    bounds = [start, stop, *([] if step == 1 else [number(step)])]
    uses = variable in read(work)
    if not uses and step == -1 and (end := integer(stop)) is not None:
        bounds = [plus(start, -end)]
        only = work[0] if len(work) == 1 else None
        if isinstance(only, ast.AugAssign) and isinstance(only.op, ast.Add):
            if integer(only.value) == 1 and namer.made(ast.unparse(only.target)):
                rounds = expr("MAX(N, 0)", N=bounds[0], MAX=namer.builtin("max"))
                return [replace(only, value=rounds)]
    counter = namer.fresh("i", "k", "index") if uses else namer.fresh("_")
    (counting,) = code(
        "for COUNTER in RANGE(BOUNDS): BODY",
        loop,
        COUNTER=counter,
        RANGE=namer.builtin("range"),
        BOUNDS=bounds,
        BODY=[rename(statement, {variable: counter}) for statement in work],
    )
    moved = ROUNDS if abs(step) == 1 else ast.BinOp(number(abs(step)), ast.Mult(), ROUNDS)
    now = name(counter) if uses else ast.BinOp(start, ast.Add() if step > 0 else ast.Sub(), moved)
    marks = {mark: vars(loop)[mark] for mark in ("label", "meanings") if mark in vars(loop)}
    return restated([replace(counting, **marks)], {variable: now})


def _step(statement: ast.stmt, variable: str) -> int | None:
    match statement:
        case ast.AugAssign(target, op, value) if is_name(target, variable):
            return shift(ast.BinOp(target, op, value), variable)
        case ast.Assign([target], value) if is_name(target, variable):
            return shift(value, variable)
    return None


def _is_steady(attempt: Attempt, bound: ast.expr, loop: ast.While) -> bool:
    """Whether the bound is the same in every round."""
    facts = attempt.facts
    if isinstance(bound, ast.Call) and attempt.function.external(bound.func) == "len":
        return not facts.first_effect() and all(_is_steady(attempt, a, loop) for a in bound.args)
    own = isinstance(bound, ast.Name) and bound.id in facts.fixed
    return own or integer(bound) is not None


def _is_excluded(missed: ast.expr, variable: str, before: Block) -> bool:
    """Whether the guards ahead of the loop leave no value for which `missed` holds."""
    guards = [s for s in before if isinstance(s, ast.If) and ends(s.body) and not s.orelse]
    facts = [(missed, True), *((guard.test, False) for guard in guards)]
    return variable not in written(before) and not candidates(variable, facts)


def as_harmless(block: Block) -> Block:
    """Mark generated statements that cannot fail and only touch generated variables."""
    return [replace(statement, is_harmless=True) for statement in block]


def is_harmless(work: Block, counters: set[str]) -> bool:
    """Whether the statements only do arithmetic, so that running them for ever shows nothing."""
    divisors = [
        node.right if isinstance(node, ast.BinOp) else node.value
        for node in walk(work)
        if isinstance(node, ast.BinOp | ast.AugAssign) and isinstance(node.op, ast.Mod)
    ]
    steady = not read(divisors) & (counters | written(work))
    unmarked = [statement for statement in work if not hasattr(statement, "is_harmless")]
    return steady and all(isinstance(node, _HARMLESS) for node in walk(unmarked))

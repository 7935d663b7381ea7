"""One call with a step that can be undone: find the base case, then work back up with no stack."""

import ast

from ...analysis.marks import Step
from ...analysis.signatures import passed
from ...loops.attempt import Attempt
from ...loops.continuations import DOWN, Continuations, descend
from ...loops.descent import Descent, cut
from ...loops.jumps import labelled, leave
from ...loops.polish.counting import plus
from ...model.refusal import Refusal
from ...model.rewrite import Claim, Rewrite
from ...steps.common import descending
from ...steps.invariants import equal, original
from ...syntax.blocks import map_statements
from ...syntax.templates import assign, code, name, number
from ...syntax.tree import Block, all_same, brief, find, integer, is_name, same
from ...syntax.variables import read, written
from .levels import UP, Levels

_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.Compare, ast.Subscript, ast.Slice, ast.If)
_KEEPING_TRUE = (ast.Mod, ast.BitAnd, ast.BitOr, ast.BitXor)


def down_and_up(attempt: Attempt) -> Rewrite | None:
    """The two loops; None if a level may make several calls."""
    try:
        descent = cut(attempt)
    except Refusal:
        return None
    if effect := attempt.facts.first_effect():
        raise Refusal(f"{brief(effect)} may have an effect", effect)
    try:
        levels = Levels(attempt, in_step=True)
    except Refusal as refusal:
        refusal.detour = _by_index(attempt)
        raise
    if len(set(levels.shifts.values())) > 1:
        raise Refusal("the step cannot be undone: it differs between branches", descent.steps[0])

    def without_idle_work(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, ast.Assign) or written(statement) & read(descent.body):
            return None
        return None if levels.may_fail([statement]) else []

    descent.body = map_statements(descent.body, without_idle_work)
    types, changing = attempt.facts.types, [levels.variable, *levels.others]
    # Only for whole numbers is a step sure to be undone without rounding.
    for variable in changing:
        if not _is_whole(attempt, descent, variable):
            attempt.require_ints(types.of(name(variable)).presumed)
    recomputed = _Recomputed(levels)
    loop = descend(attempt, descent, recomputed)
    return Rewrite(loop.body, "constant", lambda: descending(attempt, loop, [recomputed.claim()]))


def _by_index(attempt: Attempt) -> str | None:
    """The advice to pass an index, if all that changes is one sequence, by the same slice."""
    facts = attempt.facts
    pairs = [
        pair for call in facts.calls for pair in passed(call) or [] if pair[0] not in facts.fixed
    ]
    if not pairs or not all_same(value for _, value in pairs):
        return None
    match pairs[0]:
        case own, ast.Subscript(ast.Name(whole), ast.Slice(low, high, None)) as rest if (
            own == whole
        ):
            if integer(low or high) and not (low and high):
                return f"pass an index in place of {brief(rest)}"
    return None


def _tells_true(attempt: Attempt, use: ast.Name) -> bool:
    """Whether a use could tell `True` from the 1 that it comes back as. Arithmetic cannot."""
    user = attempt.function.module.scopes.parents[use]
    if isinstance(user, ast.BinOp) and isinstance(user.op, _KEEPING_TRUE):
        is_dividend = isinstance(user.op, ast.Mod) and use is user.left
        return not is_dividend and integer(user.left) is None and integer(user.right) is None
    return not isinstance(user, _ARITHMETIC)


def _is_whole(attempt: Attempt, descent: Descent, variable: str) -> bool:
    """Whether a descent that ends shows the variable to be a whole number, of whatever class."""
    types, function = attempt.facts.types, attempt.function

    def is_met(test: ast.expr, held: bool) -> bool:
        if not isinstance(test, ast.Compare) or test.ops[1:] or not is_name(test.left, variable):
            return is_name(test, variable) and not held
        bound = types.of(test.comparators[0])
        is_equal = isinstance(test.ops[0], ast.Eq if held else ast.NotEq)
        return is_equal and bound.kinds == {"int"} and not bound.presumed

    items = [n.value for n in find(function.body, ast.Subscript) if is_name(n.slice, variable)]
    lengths = [n.args for n in find(function.body, ast.Call) if function.external(n.func) == "len"]
    is_index = any(same([sequence], measured) for sequence in items for measured in lengths)
    if any(_tells_true(attempt, n) for n in find(function.body, ast.Name) if n.id == variable):
        return False
    ways = [descent.exits.get(base, []) for base in descent.bases]
    return is_index or all(any(is_met(*fact) for fact in facts) for facts in ways)


class _Recomputed(Continuations):
    """The pending work is known from where the descent began, so nothing else is kept."""

    story = (
        "The step is undone instead of remembered",
        "A continuation needs only its level's argument, and that follows from the one below. So "
        "the first argument stands for all of them, and a loop can apply them on the way back.",
        "The first argument, and on the way up the result for the level below.",
    )

    def __init__(self, levels: Levels) -> None:
        self._levels = levels
        namer = levels.attempt.namer
        self._start, self._result = namer.fresh("start", "first"), namer.fresh("result", "value")
        self._is_counted = levels.attempt.is_sure(
            levels.attempt.facts.types.of(name(levels.variable))
        )

    def identity(self) -> Block:
        return assign(self._start, self._levels.variable)

    def compose(self, step: Step) -> Block:
        return []

    def apply(self, base: ast.Return) -> Block:
        return assign(self._result, base.value or ast.Constant(None), base) + leave(DOWN)

    def claim(self) -> Claim:
        """The result is that of the level below the one which the round is for."""
        levels, attempt = self._levels, self._levels.attempt
        below: ast.expr = name(levels.variable)
        if self._is_counted:
            below = plus(below, next(iter(levels.shifts.values())))
        return Claim(UP, equal(name(self._result), original(attempt, **{levels.variable: below})))

    def afterwards(self) -> Block:
        levels, namer = self._levels, self._levels.attempt.namer
        back = -next(iter(levels.shifts.values()))
        bounds = [plus(name(levels.variable), back), plus(name(self._start), back)]
        body = levels.round(lambda _: name(self._result), [self._result])
        undone = [assign(p, plus(name(p), -amount))[0] for p, amount in levels.others.items()]
        if self._is_counted:
            loop = code(
                "for N in RANGE(BOUNDS): BODY",
                N=levels.variable,
                RANGE=namer.builtin("range"),
                BOUNDS=bounds if back == 1 else [*bounds, number(back)],
                BODY=undone + body,
            )
        else:
            text = f"while N {'<' if back > 0 else '>'} START:\n N = ABOVE\n BODY"
            holes = {"N": levels.variable, "START": self._start}
            loop = code(text, ABOVE=bounds[0], BODY=undone + body, **holes)
        return labelled(loop, UP) + code("return RESULT", RESULT=self._result)

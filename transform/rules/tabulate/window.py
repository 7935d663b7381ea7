"""Constant steps back: the base values that fill a window of the last few results."""

import ast
import math
from collections.abc import Sequence
from fractions import Fraction

from ...analysis.bounds import Number, truth
from ...analysis.kinds import NUMBERS
from ...loops.attempt import Attempt
from ...loops.sharing import has_immutable_result
from ...model.refusal import Refusal
from ...syntax.templates import expr, name, number
from ...syntax.tree import Block, find, has, integer, is_literal, rebuild, same, walk
from ...syntax.variables import read, substitute, written
from .levels import Levels

_MAX_WIDTH = 8
HALF = Fraction(1, 2)


class Window:
    """Raises `Refusal` unless the base cases are known, and fill the first window."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.levels = levels = Levels(attempt)
        levels.take_preamble()
        self._where = attempt.function.node
        self.steps = {-amount for amount in levels.shifts.values()}
        self.width = max(self.steps)
        alone = len(levels.shifts) == 1
        if min(self.steps) < 1 or self.width > (1 if alone else _MAX_WIDTH):
            raise Refusal("the calls do not all step a little way back", self._where)
        points = sorted({value for guard in levels.guards for value in _around(guard.test)})
        #: The ints around which the guards may change their answer.
        self.points = list(points)
        stopped = [value for value in points if self.guard_at(value)]
        #: A guard against large values, which no step back can reach.
        self.ceiling: set[ast.If | None] = set()
        while stopped and stopped[-1] == points[-1]:
            self.ceiling.add(self.guard_at(points.pop()))
            stopped.pop()
        if not stopped:
            raise Refusal("the base cases are not all the small values", self._where)
        #: The greatest base case, and the least, if some inputs lie below them all.
        self.top = stopped[-1]
        self.bottom = stopped[0] if stopped[0] != points[0] else None
        if stopped != [value for value in points if stopped[0] <= value <= self.top]:
            raise Refusal("the base cases have a gap", self._where)
        #: The levels of the first window, and their values.
        self.first = range(self.top - self.width + 1, self.top + 1)
        self.seeds = [self.seed(value, number(value)) for value in self.first]
        if not (alone or has_immutable_result(attempt) or levels.keeps_scalars(self.seeds)):
            raise Refusal("two levels would share a result that may be mutable", self._where)
        # The other base cases are out of reach after a call, so they may do as they like.
        repeated = [*(guard.test for guard in levels.guards), *levels.rest, *self.seeds]
        if attempt.facts.first_effect() and attempt.facts.effects.first(repeated):
            raise Refusal("a level may have an effect", self._where)
        self._require_same_work()
        self.require_asserts_hold()

    def base_at(self, value: Number) -> ast.If | None:
        """The guard that takes `value` on the way down."""
        guard = self.guard_at(value)
        is_above = guard in self.ceiling and value > self.top + 1
        return None if is_above else guard

    def guard_at(self, value: Number) -> ast.If | None:
        """The guard that takes `value`, given that none takes every value."""
        return next((guard for guard in self.levels.guards if self._holds(guard.test, value)), None)

    def _holds(self, test: ast.expr, value: Number) -> bool:
        variable = self.levels.variable
        if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or):
            return any(self._holds(part, value) for part in test.values)
        if rejects_other_types(self.attempt, test, variable):
            return False
        outcome = truth(test, variable, value) if variable in read(test) else False
        if outcome is None:
            raise Refusal("a base test depends on more than literals", test)
        return outcome

    def seed(self, value: Number, level: ast.expr) -> ast.expr:
        """The base value at `value`, with `level` for the parameter."""
        guard, known = self.guard_at(value), {self.levels.variable: level}
        for statement in guard.body if guard else []:
            match statement:
                case ast.Assign([ast.Name(own)], given) if own in self.attempt.facts.locals:
                    known[own] = substitute(given, known)
                    if is_literal(known[own]) or known[own] is level:
                        continue
                case ast.Return(returned):
                    seed = substitute(returned or ast.Constant(None), known)
                    return seed if seed is returned else _folded(seed)
            break
        raise Refusal(f"a step jumps to {value}, which is not a plain base case", self._where)

    def _require_same_work(self) -> None:
        """Refuse if the loop computes values that the recursion does not, unless they are safe."""
        levels = self.levels
        sure = levels.sure_steps(levels.rest)
        if self.attempt.facts.effects.raises([*levels.rest, *self.seeds[1:]]):
            raise Refusal("a level may raise before the levels below it run", self._where)
        doubtful = [] if 1 in sure else levels.rest
        if len(sure) < self.width:
            doubtful = [*doubtful, *map(ast.Return, self.seeds)]
        grows = _may_explode(levels.rest, self.attempt.facts.types.result.within(NUMBERS))
        # Levels that are never needed may take a branch on which the values grow.
        branches = has(levels.rest, ast.If, ast.IfExp, ast.Match)
        grows |= math.gcd(*sure) > 1 and branches and has(levels.work, ast.BinOp)
        if not sure or levels.may_fail(doubtful) or (1 not in sure and grows):
            raise Refusal("the recursion may leave some levels out", self._where)
        if self.attempt.options.max_depth and min(self.steps) not in sure:
            raise Refusal("the depth depends on the branches taken", self._where)

    def require_asserts_hold(self, also: Sequence[Number] = ()) -> None:
        """A leading `assert` runs once, so it must pass at every level that the loop stands for."""
        variable, least = self.levels.variable, self.first[0]
        for check in find(self.levels.preamble, ast.Assert):
            failing = ast.BoolOp(ast.Or(), alternatives(expr("not TEST", TEST=check.test)))
            points = _around(check.test) | {least, (self.bottom or 0) - 1}
            passing = {value for value in points if not self._holds(failing, value)}
            below = self.bottom is not None and min(passing, default=0) < self.bottom
            is_about_level = read(check.test) & self.attempt.facts.locals == {variable}
            between = [value + HALF for value in points if also and value >= min(also)]
            fails = any(v >= least for v in points - passing)
            fails |= any(self._holds(failing, value) for value in [*also, *between])
            if below or not is_about_level or fails:
                raise Refusal("an assertion may fail on the way down", check)
            if self.attempt.facts.effects.first(check.test):
                raise Refusal("an assertion may have an effect", check)

    @property
    def reads_level(self) -> bool:
        """Whether the work of a level reads the parameter, other than for its calls."""
        return self.levels.variable in read(self.levels.work)


def alternatives(test: ast.expr) -> list[ast.expr]:
    """The tests, any one of which makes `test` hold."""
    match test:
        case ast.BoolOp(ast.Or(), parts):
            return parts
        case ast.UnaryOp(ast.Not(), ast.BoolOp(ast.And(), parts)):
            return [expr("not TEST", TEST=part) for part in parts]
    return [test]


def _around(test: ast.expr) -> set[int]:
    """The integers at which the test can change its answer, and their neighbours."""
    literals = {0, *(value for node in walk(test) if (value := integer(node)) is not None)}
    return {value + step for value in literals for step in (-1, 0, 1)}


def rejects_other_types(attempt: Attempt, test: ast.expr, variable: str) -> bool:
    """Whether the test only holds if the variable is not an int, which no step can bring about."""
    forms = ("not isinstance(N, int)", "type(N) is not int", "type(N) != int")
    builtins = all(attempt.function.external(name(each)) for each in read(test) - {variable})
    return builtins and any(same(test, expr(form, N=variable)) for form in forms)


def _may_explode(block: Block, are_numbers: bool) -> bool:
    """Whether results may be multiplied or joined, so that their size doubles at each level."""
    results = written(block)
    builders: list[ast.expr] = find(block, ast.BinOp, ast.JoinedStr, ast.Call, ast.Starred)
    if not are_numbers and results & read(builders):
        return True
    products = [node for node in find(block, ast.BinOp) if isinstance(node.op, ast.Mult)]
    squares = any(read(node.left) & results and read(node.right) & results for node in products)
    return squares or has(block, ast.Pow, ast.LShift)


def _folded(node: ast.expr) -> ast.expr:
    """The expression with its sums of int literals, and its choices by them, worked out."""
    match node := rebuild(node, _folded):
        case ast.IfExp(test, body, orelse) if not has(test, ast.Name, ast.BinOp, ast.Subscript):
            known = integer(test)
            holds = truth(test, "", 0) if known is None else bool(known)
            return node if holds is None else body if holds else orelse
        case ast.Subscript(ast.Tuple(items) | ast.List(items), key) if all(map(is_literal, items)):
            if (index := integer(key)) is not None and 0 <= index < len(items):
                return items[index]
        case ast.BinOp(op=ast.Add() | ast.Sub() as op):
            left, right = integer(node.left), integer(node.right)
            if left is not None and right is not None:
                return number(left + right if isinstance(op, ast.Add) else left - right)
    return node

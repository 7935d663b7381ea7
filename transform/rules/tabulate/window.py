"""Constant steps back: an upward loop over a window of the last few values."""

import ast
import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from string import ascii_lowercase

from ...algebra.powers import linear_recurrence
from ...analysis.bounds import Number, truth
from ...analysis.kinds import NUMBERS
from ...analysis.marks import Recur
from ...loops.attempt import Subject
from ...loops.jumps import again, labelled, resolve_jumps
from ...loops.polish.counting import is_harmless, never_reached, plus
from ...lower.statements import call_of
from ...model.refusal import Refusal
from ...syntax.nodes import Comment, make
from ...syntax.templates import assign, code, expr, name, number, pack
from ...syntax.tree import Block, find, has, integer, is_literal, rebuild, same, walk
from ...syntax.variables import read, rename, substitute, written
from .any_number import AnyNumber
from .levels import Levels, has_immutable_result

_MAX_WIDTH = 8
_ROUND = "round"
_HALF = Fraction(1, 2)


class Window:
    """Raises `Refusal` unless the base cases are known, and fill the first window."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.levels = levels = Levels(subject)
        levels.take_preamble()
        self._where = subject.function.node
        self.steps = {-amount for amount in levels.shifts.values()}
        self.width = max(self.steps)
        alone = len(levels.shifts) == 1
        if min(self.steps) < 1 or self.width > (1 if alone else _MAX_WIDTH):
            raise Refusal("the calls do not all step a little way back", self._where)
        points = sorted({value for guard in levels.guards for value in _around(guard.test)})
        #: The ints around which the guards may change their answer.
        self.points = list(points)
        stopped = [value for value in points if self._guard_at(value)]
        #: A guard against large values, which no step back can reach.
        self._ceiling: set[ast.If | None] = set()
        while stopped and stopped[-1] == points[-1]:
            self._ceiling.add(self._guard_at(points.pop()))
            stopped.pop()
        if not stopped:
            raise Refusal("the base cases are not all the small values", self._where)
        #: The greatest base case, and the least, if some inputs lie below them all.
        self.top = stopped[-1]
        self.bottom = stopped[0] if stopped[0] != points[0] else None
        if stopped != [value for value in points if stopped[0] <= value <= self.top]:
            raise Refusal("the base cases have a gap", self._where)
        self.seeds = [
            self.seed(self.top - back, number(self.top - back))
            for back in reversed(range(self.width))
        ]
        if not (alone or has_immutable_result(subject) or levels.keeps_scalars(self.seeds)):
            raise Refusal("two levels would share a result that may be mutable", self._where)
        # The other base cases are out of reach after a call, so they may do as they like.
        repeated = [*(guard.test for guard in levels.guards), *levels.rest, *self.seeds]
        if subject.facts.first_effect() and subject.facts.effects.first(repeated):
            raise Refusal("a level may have an effect", self._where)
        self._require_same_work()
        self.require_asserts_hold()

    def base_at(self, value: Number) -> ast.If | None:
        """The guard that takes `value` on the way down."""
        guard = self._guard_at(value)
        is_above = guard in self._ceiling and value > self.top + 1
        return None if is_above else guard

    def _guard_at(self, value: Number) -> ast.If | None:
        """The guard that takes `value`, given that none takes every value."""
        for guard in self.levels.guards:
            if self._holds(guard.test, value):
                return guard
        return None

    def _holds(self, test: ast.expr, value: Number) -> bool:
        variable = self.levels.variable
        if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or):
            return any(self._holds(part, value) for part in test.values)
        if _rejects_other_types(self.subject, test, variable):
            return False
        outcome = truth(test, variable, value) if variable in read(test) else False
        if outcome is None:
            raise Refusal("a base test depends on more than literals", test)
        return outcome

    def seed(self, value: Number, level: ast.expr) -> ast.expr:
        """The base value at `value`, with `level` for the parameter."""
        guard, known = self._guard_at(value), {self.levels.variable: level}
        for statement in guard.body if guard else []:
            if isinstance(statement, ast.Assign) and len(statement.targets) == 1:
                target, given = statement.targets[0], substitute(statement.value, known)
                is_own = getattr(target, "id", "") in self.subject.facts.locals
                if (
                    isinstance(target, ast.Name)
                    and is_own
                    and (is_literal(given) or given is level)
                ):
                    known[target.id] = given
                    continue
            if not isinstance(statement, ast.Return):
                break
            seed = substitute(statement.value or ast.Constant(None), known)
            return seed if seed is statement.value else _folded(seed)
        raise Refusal(f"a step jumps to {value}, which is not a plain base case", self._where)

    def _require_same_work(self) -> None:
        """Refuse if the loop computes values that the recursion does not, unless they are safe."""
        levels = self.levels
        sure = levels.sure_steps(levels.rest)
        if self.subject.facts.effects.raises([*levels.rest, *self.seeds[1:]]):
            raise Refusal("a level may raise before the levels below it run", self._where)
        doubtful = [] if 1 in sure else levels.rest
        if len(sure) < self.width:
            doubtful = [*doubtful, *map(ast.Return, self.seeds)]
        grows = _may_explode(levels.rest, self.subject.facts.types.result.within(NUMBERS))
        # Levels that are never needed may take a branch on which the values grow.
        branches = has(levels.rest, ast.If, ast.IfExp, ast.Match)
        grows |= math.gcd(*sure) > 1 and branches and has(self._work, ast.BinOp)
        if not sure or levels.may_fail(doubtful) or (1 not in sure and grows):
            raise Refusal("the recursion may leave some levels out", self._where)
        if self.subject.options.max_depth and min(self.steps) not in sure:
            raise Refusal("the depth depends on the branches taken", self._where)

    def require_asserts_hold(self, also: Sequence[Number] = ()) -> None:
        """A leading `assert` runs once, so it must pass at every level that the loop stands for."""
        variable, least = self.levels.variable, self.top - self.width + 1
        for check in find(self.levels.preamble, ast.Assert):
            failing = ast.BoolOp(ast.Or(), _alternatives(expr("not TEST", TEST=check.test)))
            points = _around(check.test) | {least, (self.bottom or 0) - 1}
            passing = {value for value in points if not self._holds(failing, value)}
            below = self.bottom is not None and min(passing, default=0) < self.bottom
            is_about_level = read(check.test) & self.subject.facts.locals == {variable}
            between = [value + _HALF for value in points if also and value >= min(also)]
            fails = any(v >= least for v in points - passing)
            fails |= any(self._holds(failing, value) for value in [*also, *between])
            if below or not is_about_level or fails:
                raise Refusal("an assertion may fail on the way down", check)
            if self.subject.facts.effects.first(check.test):
                raise Refusal("an assertion may have an effect", check)

    def code(self) -> Block:
        """The guards, and the loop."""
        subject, levels = self.subject, self.levels
        subject.working = self
        self.names = self._users_own() or [subject.namer.fresh(wish) for wish in self._wishes()]

        def give(statement: ast.Return) -> Block:
            value = statement.value or ast.Constant(None)
            shifted = pack([*self.names[1:], value])
            return assign(pack(self.names), shifted, statement) + again(_ROUND)

        self.round = levels.upward(lambda call: name(self.names[levels.shifts[call]]), give)
        last = code("return RESULT", RESULT=self.names[-1])
        if form := self._for_any_number():
            before, slide, after = form.code(self.names, self.round)
            slide = resolve_jumps(labelled(slide, _ROUND), subject.namer)
            return self.front(form) + before + slide + after + last
        wishes = ("i", "k", "index") if self.reads_level else ("_",)
        counter = subject.namer.fresh(*wishes)
        start = assign(pack(self.names), pack(self.seeds))
        count = plus(name(levels.variable), -self.top)
        loop = (
            linear_recurrence(subject, levels, self.names, count) if subject.options.fast else None
        )
        if not loop:
            loop = code(
                "for COUNTER in RANGE(BOUNDS): BODY",
                COUNTER=counter,
                RANGE=subject.namer.builtin("range"),
                BOUNDS=[number(self.top + 1), plus(name(levels.variable), 1)]
                if self.reads_level
                else [count],
                BODY=[rename(s, {levels.variable: counter}) for s in self.round],
            )
            loop = resolve_jumps(labelled(loop, _ROUND), subject.namer)
        return self.front() + start + loop + last

    def _for_any_number(self) -> AnyNumber | None:
        """The form that needs no int, unless the parameter is one, or is tested to be."""
        subject, levels = self.subject, self.levels
        known = subject.facts.types.of(name(levels.variable))
        tests = [guard.test for guard in levels.guards]
        tests += [expr("not TEST", TEST=check.test) for check in find(levels.preamble, ast.Assert)]
        ways = [way for test in tests for way in _alternatives(test)]
        if subject.is_sure(known) or any(
            _rejects_other_types(subject, w, levels.variable) for w in ways
        ):
            return None
        if not subject.options.fast and not subject.options.max_depth:
            with suppress(Refusal):
                return AnyNumber(self)
        subject.require_ints(known.presumed)
        return None

    @property
    def reads_level(self) -> bool:
        """Whether the work of a level reads the parameter, other than for its calls."""
        return self.levels.variable in read(self._work)

    @property
    def _work(self) -> Block:
        return self.levels.upward(lambda _: ast.Constant(None), lambda statement: [statement])

    def _users_own(self) -> list[str]:
        """The user's name for the only inner result, if nothing else assigns it."""
        rest, function = self.levels.rest, self.subject.function
        targets = [t for s in find(rest, ast.Assign) if call_of(s) for t in s.targets]
        if len(self.levels.shifts) == len(targets) == 1 and isinstance(targets[0], ast.Name):
            own = targets[0].id
            return [own] if own in function.locals and function.binder(own) else []
        return []

    def _wishes(self) -> list[str]:
        if self.width < 3:
            return ["previous", "current"] if self.width == 2 else ["result"]
        letters = [letter for letter in ascii_lowercase if self.subject.namer.are_free([letter])]
        return letters[: self.width]

    def front(self, form: AnyNumber | None = None) -> Block:
        """What deals with the inputs that need no loop."""
        subject, levels = self.subject, self.levels
        out: Block = [*levels.preamble, *levels.guards]
        last = levels.guards[-1]
        plain = last not in self._ceiling and all(
            truth(last.test, levels.variable, v) is not None for v in (self.top, self.top + 1)
        )
        if self.width == 1 and plain and same(last.body, [ast.Return(self.seeds[0])]):
            is_same = not form or (form.is_one_loop and len(levels.guards) == 1)
            is_same &= not (form and form.is_whole) or self.bottom == self.top
            if self._guard_at(self.top) is last and is_same and not subject.options.fast:
                out.pop()  # with no rounds to run, the loop gives the same value
        if self.bottom is not None:
            below = self._below(expr("N < LEAST", N=levels.variable, LEAST=number(self.bottom)))
            is_checked = form and form.is_whole and form.is_one_loop and len(below) == 1
            out += [] if is_checked else below
        if limit := subject.options.max_depth:
            deepest = self.top + (limit - 1) * min(self.steps)
            out += code(
                "if N > DEEPEST: raise ERROR('maximum recursion depth exceeded')",
                N=levels.variable,
                DEEPEST=number(deepest),
                ERROR=subject.namer.builtin("RecursionError"),
            )
        return out

    def _below(self, test: ast.expr) -> Block:
        """An input below all base cases recurses for ever, unless something fails on the way."""
        levels = self.levels
        index = next(i for i, statement in enumerate(levels.rest) if has(statement, Recur))
        before, call = levels.rest[:index], call_of(levels.rest[index])
        harmless = call and is_harmless(before, {levels.variable})
        if harmless or not levels.may_fail(before if call else levels.rest):
            return never_reached(self.subject, test, levels.variable)
        if not call or self.subject.options.max_depth:
            raise Refusal("an input below the base cases may end in several ways", self._where)
        note = make(Comment, text="Below the base cases, only an error ends the descent.")
        work = [make(type(s), **dict(ast.iter_fields(s))) for s in before]
        step = code("N = N - BY", N=levels.variable, BY=number(-levels.shifts[call]))
        return [note, *code("while TEST: BODY", TEST=test, BODY=work + step)]


def _alternatives(test: ast.expr) -> list[ast.expr]:
    """The tests, any one of which makes `test` hold."""
    if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or):
        return test.values
    inner = test.operand if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not) else None
    if isinstance(inner, ast.BoolOp) and isinstance(inner.op, ast.And):
        return [expr("not TEST", TEST=part) for part in inner.values]
    return [test]


def _around(test: ast.expr) -> set[int]:
    """The integers at which the test can change its answer, and their neighbours."""
    literals = {0, *(value for node in walk(test) if (value := integer(node)) is not None)}
    return {value + step for value in literals for step in (-1, 0, 1)}


def _rejects_other_types(subject: Subject, test: ast.expr, variable: str) -> bool:
    """Whether the test only holds if the variable is not an int, which no step can bring about."""
    forms = ("not isinstance(N, int)", "type(N) is not int", "type(N) != int")
    builtins = all(subject.function.external(name(each)) for each in read(test) - {variable})
    return builtins and any(same(test, expr(form, N=variable)) for form in forms)


def _may_explode(block: Block, are_numbers: bool) -> bool:
    """Whether results may be multiplied or joined, so that their size doubles at each level."""
    results = written(block)
    builders: list[ast.expr] = find(block, ast.BinOp, ast.JoinedStr, ast.Call, ast.Starred)
    if not are_numbers and results & read(builders):
        return True
    return has(block, ast.Pow, ast.LShift) or any(
        isinstance(node.op, ast.Mult) and read(node.left) & results and read(node.right) & results
        for node in find(block, ast.BinOp)
    )


def _folded(node: ast.expr) -> ast.expr:
    """The expression with its sums of int literals, and its choices by them, worked out."""
    node = rebuild(node, _folded)
    if isinstance(node, ast.IfExp) and not has(node.test, ast.Name, ast.BinOp, ast.Subscript):
        known = integer(node.test)
        holds = truth(node.test, "", 0) if known is None else bool(known)
        return node if holds is None else node.body if holds else node.orelse
    if isinstance(node, ast.Subscript) and isinstance(node.value, ast.Tuple | ast.List):
        items, index = node.value.elts, integer(node.slice)
        if index is not None and 0 <= index < len(items) and all(map(is_literal, items)):
            return items[index]
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        left, right = integer(node.left), integer(node.right)
        if left is not None and right is not None:
            return number(left + right if isinstance(node.op, ast.Add) else left - right)
    return node

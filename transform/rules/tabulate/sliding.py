"""The upward loop that slides a window."""

import ast
from contextlib import suppress
from string import ascii_lowercase

from ...analysis.bounds import truth
from ...analysis.marks import Recur
from ...loops.jumps import ROUNDS, labelled, resolve_jumps
from ...loops.polish.counting import is_harmless, never_reached, plus
from ...lower.statements import call_of
from ...model.refusal import Refusal
from ...model.rewrite import Claim
from ...steps.invariants import equal, original
from ...syntax.nodes import Comment, make
from ...syntax.templates import assign, code, expr, name, number, pack
from ...syntax.tree import Block, find, has, same
from ...syntax.variables import rename
from .any_number import AnyNumber
from .levels import UP
from .linear import Sum, linear
from .recurrence import linear_recurrence
from .window import Window, alternatives, rejects_other_types


class Sliding:
    """Writes the loop for a window."""

    def __init__(self, window: Window) -> None:
        self.window, self.attempt, self.levels = window, window.attempt, window.levels
        #: The variables of the window, oldest first.
        self.names = self._users_own() or [*map(self.attempt.namer.fresh, self._wishes())]
        #: Once the loop is written, the level that a round computes.
        self._level: Sum | None = None

    def code(self) -> Block:
        """The guards, and the loop."""
        levels, namer = self.levels, self.attempt.namer
        round_ = levels.round(lambda call: name(self.names[levels.shifts[call]]), self.names)
        if form := self._for_any_number():
            before, slide, after = form.code(self.names, round_)
            self._level = form.level()
            loop = before + resolve_jumps(labelled(slide, UP), namer) + after
        else:
            loop = assign(pack(self.names), pack(self.window.seeds)) + self._for_ints(round_)
        return self.front(form) + loop + code("return RESULT", RESULT=self.names[-1])

    def _for_ints(self, round_: Block) -> Block:
        """A loop over a range, or under `--fast` perhaps one that squares."""
        window, variable, namer = self.window, self.levels.variable, self.attempt.namer
        counter = namer.fresh("i", "k", "index") if window.reads_level else namer.fresh("_")
        count = plus(name(variable), -window.top)
        if self.attempt.options.fast:
            if squaring := linear_recurrence(self.levels, self.names, count):
                return squaring
        self._level = linear(counter) if window.reads_level else linear(ROUNDS.id) + window.top + 1
        levels = [number(window.top + 1), plus(name(variable), 1)]
        loop = code(
            "for COUNTER in RANGE(BOUNDS): BODY",
            COUNTER=counter,
            RANGE=namer.builtin("range"),
            BOUNDS=levels if window.reads_level else [count],
            BODY=[rename(statement, {variable: counter}) for statement in round_],
        )
        return resolve_jumps(labelled(loop, UP), namer)

    def claims(self) -> list[Claim]:
        """The window holds the results for the levels just below the round's."""
        if not (level := self._level):
            return []
        below = ((level - back).code for back in range(self.window.width, 0, -1))
        calls = [original(self.attempt, **{self.levels.variable: each}) for each in below]
        return [Claim(UP, equal(pack(self.names), pack(calls)))]

    def _for_any_number(self) -> AnyNumber | None:
        """The form that needs no int, unless the parameter is one, or is tested to be."""
        attempt, levels = self.attempt, self.levels
        known = attempt.facts.types.of(name(levels.variable))
        tests = [guard.test for guard in levels.guards]
        tests += [expr("not TEST", TEST=check.test) for check in find(levels.preamble, ast.Assert)]
        ways = [way for test in tests for way in alternatives(test)]
        is_tested = any(rejects_other_types(attempt, way, levels.variable) for way in ways)
        if attempt.is_sure(known) or is_tested:
            return None
        if not attempt.options.fast and not attempt.options.max_depth:
            with suppress(Refusal):
                return AnyNumber(self.window)
        attempt.require_ints(known.presumed)
        return None

    def _users_own(self) -> list[str]:
        """The user's name for the only inner result, if nothing else assigns it."""
        rest, function = self.levels.rest, self.attempt.function
        targets = [t for s in find(rest, ast.Assign) if call_of(s) for t in s.targets]
        if len(self.levels.shifts) == len(targets) == 1 and isinstance(targets[0], ast.Name):
            own = targets[0].id
            return [own] if own in function.locals and function.binder(own) else []
        return []

    def _wishes(self) -> list[str]:
        if self.window.width < 3:
            return ["previous", "current"] if self.window.width == 2 else ["result"]
        letters = [letter for letter in ascii_lowercase if self.attempt.namer.are_free([letter])]
        return letters[: self.window.width]

    def front(self, form: AnyNumber | None = None) -> Block:
        """What deals with the inputs that need no loop."""
        attempt, levels = self.attempt, self.levels
        out: Block = [*levels.preamble, *levels.guards]
        if self._can_drop_last_guard(form):
            out.pop()
        if (bottom := self.window.bottom) is not None:
            below = self._below(expr("N < LEAST", N=levels.variable, LEAST=number(bottom)))
            is_checked = form and form.is_whole and form.is_one_loop and len(below) == 1
            out += [] if is_checked else below
        if limit := attempt.options.max_depth:
            deepest = self.window.top + (limit - 1) * min(self.window.steps)
            out += code(
                "if N > DEEPEST: raise ERROR('maximum recursion depth exceeded')",
                N=levels.variable,
                DEEPEST=number(deepest),
                ERROR=attempt.namer.builtin("RecursionError"),
            )
        return out

    def _can_drop_last_guard(self, form: AnyNumber | None) -> bool:
        """Whether the loop, with no rounds to run, gives the same value as that guard."""
        window, (*others, last) = self.window, self.levels.guards
        if window.width > 1 or last in window.ceiling or self.attempt.options.fast:
            return False
        if form and (others or not form.is_one_loop):
            return False
        if form and form.is_whole and window.bottom != window.top:
            return False
        outcomes = [truth(last.test, self.levels.variable, window.top + up) for up in (0, 1)]
        gives_seed = same(last.body, [ast.Return(window.seeds[0])])
        return None not in outcomes and gives_seed and window.guard_at(window.top) is last

    def _below(self, test: ast.expr) -> Block:
        """An input below all base cases recurses for ever, unless something fails on the way."""
        levels = self.levels
        index = next(i for i, statement in enumerate(levels.rest) if has(statement, Recur))
        before, call = levels.rest[:index], call_of(levels.rest[index])
        harmless = call and is_harmless(before, {levels.variable})
        if harmless or not levels.may_fail(before if call else levels.rest):
            return never_reached(self.attempt, test, levels.variable)
        if not call or self.attempt.options.max_depth:
            where = self.attempt.function.node
            raise Refusal("an input below the base cases may end in several ways", where)
        note = make(Comment, text="Below the base cases, only an error ends the descent.")
        work = [make(type(s), **dict(ast.iter_fields(s))) for s in before]
        step = code("N = N - BY", N=levels.variable, BY=number(-levels.shifts[call]))
        return [note, *code("while TEST: BODY", TEST=test, BODY=work + step)]

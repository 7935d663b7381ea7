"""The upward loop that slides a window."""

import ast
from contextlib import suppress
from string import ascii_lowercase

from ...analysis.bounds import truth
from ...analysis.marks import Recur
from ...loops.jumps import again, labelled, resolve_jumps
from ...loops.polish.counting import is_harmless, never_reached, plus
from ...lower.statements import call_of
from ...model.refusal import Refusal
from ...syntax.nodes import Comment, make
from ...syntax.templates import assign, code, expr, name, number, pack
from ...syntax.tree import Block, find, has, same
from ...syntax.variables import rename
from .any_number import AnyNumber
from .recurrence import linear_recurrence
from .window import Window, alternatives, rejects_other_types

_ROUND = "round"


class Sliding:
    """Writes the loop for a window."""

    def __init__(self, window: Window) -> None:
        self.window, self.attempt, self.levels = window, window.attempt, window.levels
        #: The variables of the window, oldest first.
        self.names = self._users_own() or [*map(self.attempt.namer.fresh, self._wishes())]

    def code(self) -> Block:
        """The guards, and the loop."""
        attempt, levels = self.attempt, self.levels

        def give(statement: ast.Return) -> Block:
            value = statement.value or ast.Constant(None)
            shifted = pack([*self.names[1:], value])
            return assign(pack(self.names), shifted, statement) + again(_ROUND)

        round_ = levels.upward(lambda call: name(self.names[levels.shifts[call]]), give)
        last = code("return RESULT", RESULT=self.names[-1])
        if form := self._for_any_number():
            before, slide, after = form.code(self.names, round_)
            slide = resolve_jumps(labelled(slide, _ROUND), attempt.namer)
            return self.front(form) + before + slide + after + last
        wishes = ("i", "k", "index") if self.window.reads_level else ("_",)
        counter = attempt.namer.fresh(*wishes)
        start = assign(pack(self.names), pack(self.window.seeds))
        count = plus(name(levels.variable), -self.window.top)
        loop = (
            linear_recurrence(attempt, levels, self.names, count) if attempt.options.fast else None
        )
        if not loop:
            loop = code(
                "for COUNTER in RANGE(BOUNDS): BODY",
                COUNTER=counter,
                RANGE=attempt.namer.builtin("range"),
                BOUNDS=[number(self.window.top + 1), plus(name(levels.variable), 1)]
                if self.window.reads_level
                else [count],
                BODY=[rename(s, {levels.variable: counter}) for s in round_],
            )
            loop = resolve_jumps(labelled(loop, _ROUND), attempt.namer)
        return self.front() + start + loop + last

    def _for_any_number(self) -> AnyNumber | None:
        """The form that needs no int, unless the parameter is one, or is tested to be."""
        attempt, levels = self.attempt, self.levels
        known = attempt.facts.types.of(name(levels.variable))
        tests = [guard.test for guard in levels.guards]
        tests += [expr("not TEST", TEST=check.test) for check in find(levels.preamble, ast.Assert)]
        ways = [way for test in tests for way in alternatives(test)]
        if attempt.is_sure(known) or any(
            rejects_other_types(attempt, w, levels.variable) for w in ways
        ):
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
        last = levels.guards[-1]
        plain = last not in self.window.ceiling and all(
            truth(last.test, levels.variable, v) is not None
            for v in (self.window.top, self.window.top + 1)
        )
        if self.window.width == 1 and plain and same(last.body, [ast.Return(self.window.seeds[0])]):
            is_same = not form or (form.is_one_loop and len(levels.guards) == 1)
            is_same &= not (form and form.is_whole) or self.window.bottom == self.window.top
            if (
                self.window.guard_at(self.window.top) is last
                and is_same
                and not attempt.options.fast
            ):
                out.pop()  # with no rounds to run, the loop gives the same value
        if self.window.bottom is not None:
            below = self._below(
                expr("N < LEAST", N=levels.variable, LEAST=number(self.window.bottom))
            )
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

    def _below(self, test: ast.expr) -> Block:
        """An input below all base cases recurses for ever, unless something fails on the way."""
        levels = self.levels
        index = next(i for i, statement in enumerate(levels.rest) if has(statement, Recur))
        before, call = levels.rest[:index], call_of(levels.rest[index])
        harmless = call and is_harmless(before, {levels.variable})
        if harmless or not levels.may_fail(before if call else levels.rest):
            return never_reached(self.attempt, test, levels.variable)
        if not call or self.attempt.options.max_depth:
            raise Refusal(
                "an input below the base cases may end in several ways", self.attempt.function.node
            )
        note = make(Comment, text="Below the base cases, only an error ends the descent.")
        work = [make(type(s), **dict(ast.iter_fields(s))) for s in before]
        step = code("N = N - BY", N=levels.variable, BY=number(-levels.shifts[call]))
        return [note, *code("while TEST: BODY", TEST=test, BODY=work + step)]

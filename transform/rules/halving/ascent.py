"""Go down as the recursion does and count the levels, then work out each one's arguments again.

start, levels = n, 0
while not p(n): levels += 1; n //= 2
result = base
for k in reversed(range(levels)): n = start >> k; result = h(n, result)
"""

import ast
from dataclasses import dataclass

from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.continuations import DOWN, Continuations, descend
from ...loops.descent import Descent
from ...loops.jumps import again, labelled, leave
from ...model.refusal import Refusal
from ...syntax.templates import assign, code, expr, name, number
from ...syntax.tree import Block, is_name
from ...syntax.variables import written
from .moves import Course
from .parity import EVEN, ODD, parities, pruned
from .recovery import Recovery, is_shift, recovery, undone
from .replay import Replay, returning
from .ways import Way, paths

#: The label of the loop that goes up through the levels.
UP = "up"


@dataclass(frozen=True)
class Ascent:
    """The loops for the levels that halve."""

    body: Block
    #: At the top of a round of `UP`, what the level below got for the parameters that are known.
    below: dict[str, ast.expr]


class Counted(Continuations):
    """The pending work is known from the first arguments and the number of levels."""

    def __init__(
        self, attempt: Attempt, way: Way, course: Course, recover: list[str], replay: Replay
    ) -> None:
        self._attempt, self._way, self._course, self._replay = attempt, way, course, replay
        namer = attempt.namer
        self._levels = namer.fresh("halvings" if course.odd_moves else "levels")
        self._shifts = any(is_shift(course.moves[parameter]) for parameter in recover)
        self._k = namer.fresh("k", "shift") if self._shifts else namer.fresh("_")
        self._recoveries = {p: recovery(attempt, course, p, self._k) for p in recover}
        if course.odd_moves:
            self._start = min(written(start := self._recoveries[course.variable].start))
            self._recoveries[course.variable] = Recovery([], name(course.variable), start)
        #: The parameters that are worked out from their own values at the level below.
        self._carried = [p for p, each in self._recoveries.items() if is_name(each.below, p)]
        if assigned := course.written.intersection(self._carried):
            raise Refusal(f"the body assigns {min(assigned)}", attempt.function.node)

    def loops(self, descent: Descent) -> Ascent:
        """Both loops."""
        below = {parameter: each.below for parameter, each in self._recoveries.items()}
        return Ascent(descend(self._attempt, descent, self).body, below)

    def identity(self) -> Block:
        starts = [statement for each in self._recoveries.values() for statement in each.start]
        return starts + assign(self._levels, number(0))

    def compose(self, step: Step) -> Block:
        course = self._course
        odd = [c.step for t, c in paths(self._way) if parities(t, course.variable) == [ODD]]
        if course.odd_moves and step in odd:
            return []
        noted = [statement for each in self._recoveries.values() for statement in each.call]
        return code("LEVELS += 1", LEVELS=self._levels) + noted

    def apply(self, base: ast.Return) -> Block:
        # The way up starts from the arguments that an override was called with.
        calls = [c for _, c in paths(self._way) if c.step and base in c.step.foreign]
        moved = [s for call in calls for p in self._carried for s in assign(p, call.arguments[p])]
        return self._replay.results.give(base) + moved + leave(DOWN)

    def afterwards(self) -> Block:
        loop = self._halves_and_ones() if self._course.odd_moves else self._levels_in_turn()
        return labelled(loop, UP) + self._replay.results.final()

    def _level(self, way: Way) -> Block:
        return returning(self._replay.level(way), self._replay.results, again(UP))

    def _levels_in_turn(self) -> Block:
        namer = self._attempt.namer
        levels = namer.call("range", name(self._levels))
        source = namer.call("reversed", levels) if self._shifts else levels
        body = [statement for each in self._recoveries.values() for statement in each.level]
        body += self._level(self._way)
        return code("for K in SOURCE: BODY", K=self._k, SOURCE=source, BODY=body)

    def _halves_and_ones(self) -> Block:
        """A value that is the top bits of the first one came by halving, and any other by `- 1`."""
        course, variable = self._course, self._course.variable
        holes = {"N": variable, "START": self._start, "LEVELS": self._levels}
        even, odd = code("LEVELS -= 1\nN *= 2", **holes), code("N += 1", **holes)
        for parameter, each in self._recoveries.items():
            if parameter != variable:
                even += each.level
                odd += undone(parameter, course.odd_moves[parameter])
        even += self._level(pruned(self._way, variable, [EVEN]))
        odd += self._level(pruned(self._way, variable, [ODD]))
        body = [ast.If(expr("N == START >> LEVELS", **holes), even, odd)]
        return code("while LEVELS or N != START: BODY", BODY=body, **holes)

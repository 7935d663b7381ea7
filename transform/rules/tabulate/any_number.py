"""A window for a parameter that is only presumed to be an int, with no `range` over it.

The loop steps the parameter down as the recursion does, so it finds the base values that a float or
a `Fraction` would reach. A number that is not negative gets back to its start without rounding.
"""

import ast
from fractions import Fraction

from ...loops.jumps import ROUNDS
from ...loops.polish.counting import never_reached, plus
from ...model.refusal import Refusal
from ...syntax.blocks import map_statements
from ...syntax.nodes import Jump
from ...syntax.templates import assign, code, expr, name, number, pack
from ...syntax.tree import Block, same
from ...syntax.variables import read
from .linear import Sum, linear
from .window import HALF, Window


class AnyNumber:
    """Raises `Refusal` unless the values between the ints fill the same window, or never end."""

    def __init__(self, window: Window) -> None:
        self._window, self._variable = window, window.levels.variable
        halves = [window.points[0] - HALF, *(point + HALF for point in window.points)]
        stopped = [value for value in halves if window.base_at(value)]
        #: Whether only a whole number ever reaches a base case.
        self.is_whole = not stopped
        last = stopped[-1] if stopped else window.top - HALF
        least = halves[0] if window.bottom is None else window.bottom
        has_gap = stopped and stopped != [value for value in halves if least <= value <= last]
        if has_gap or abs(last - window.top) != HALF or (window.reads_level and window.top < 0):
            raise Refusal("other numbers end in other base cases")
        lowest = halves[0] if self.is_whole else last - window.width + 1
        window.require_asserts_hold([value for value in halves if value >= lowest] + [lowest])
        self._is_closed = last > window.top
        #: The descent stops this far above the base cases.
        self._above = int(window.reads_level)
        self._seeds = [self._seed(back, last) for back in reversed(range(window.width))]
        self.is_one_loop = not window.reads_level and self._variable not in read(self._seeds)

    def _seed(self, back: int, last: Fraction) -> ast.expr:
        window, level = self._window, plus(name(self._variable), -back - self._above)
        whole = window.seed(window.top - back, level)
        other = whole if self.is_whole else window.seed(last - back, level)
        if same(whole, other):
            return whole
        holes = {"N": name(self._variable), "END": number(window.top + self._above)}
        return expr("WHOLE if N == END else OTHER", WHOLE=whole, OTHER=other, **holes)

    def level(self) -> Sum:
        """The level that a round computes, if the parameter is an int."""
        return linear(self._variable) if self._above else linear(ROUNDS.id) + self._window.top + 1

    def code(self, names: list[str], round_: Block) -> tuple[Block, Block, Block]:
        """What comes before the loop that slides the window, that loop, and what follows it."""
        attempt, variable = self._window.attempt, self._variable
        end = self._window.top + self._above
        above = "N >= END" if self._is_closed else "N > END"
        test = expr(above, N=variable, END=number(end + self._is_closed))
        missed = expr("N != END", N=variable, END=number(end))
        check = never_reached(attempt, missed, variable) if self.is_whole else []
        start, down = assign(pack(names), pack(self._seeds)), code("N = N - 1", N=variable)
        if self.is_one_loop:
            return start, code("while TEST: BODY", TEST=test, BODY=_then(round_, down)), check
        rounds = attempt.namer.fresh("rounds", "count")
        text = "ROUNDS = FIRST\nwhile TEST:\n DOWN\n ROUNDS += 1"
        descent = code(text, ROUNDS=rounds, FIRST=number(self._above), TEST=test, DOWN=down)
        loop = code(
            "for EACH in RANGE(ROUNDS): BODY",
            EACH=attempt.namer.fresh("_"),
            RANGE=attempt.namer.builtin("range"),
            ROUNDS=rounds,
            BODY=_then(round_, code("N = N + 1", N=variable) if self._above else []),
        )
        return descent + check + start, loop, []


def _then(round_: Block, step: Block) -> Block:
    """The round with `step` ahead of each jump to the next."""
    return map_statements(round_, lambda s: [*step, s] if isinstance(s, Jump) else None)

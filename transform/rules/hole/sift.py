"""Drop cells from a list in place, where each level first links its cell and then decides.

    cell.next = f(cell.next); return cell if p(cell) else cell.next

A cell that is dropped is linked too, to the next that is kept. So the cells from the last kept one
on all wait for the same value, and their old links still lead from one to the next.
"""

import ast

from ...analysis.marks import Step
from ...loops.continuations import Continuations, Descended, descend
from ...model.refusal import Refusal
from ...syntax.blocks import map_statements
from ...syntax.templates import assign, code, expr, name
from ...syntax.tree import Block, all_same, is_literal, is_name, same
from ...syntax.variables import written
from .contexts import Filled
from .levels import Levels
from .links import Link, dummy_for
from .sharing import sets_field


class Sift(Continuations):
    """The cells that are kept so far, and a run of those that wait."""

    story = (
        "The continuation is a run of cells that wait",
        "Each continuation stores its argument in a cell, and returns the cell or the argument. "
        "One after another, they make a chain of cells that ends in a run with the same hole.",
        "The first call's result is the chain so far, with the current level's result in every "
        "cell from the last kept one up to the current one.",
    )

    def __init__(self, levels: Levels) -> None:
        self._levels, self._attempt = levels, levels.attempt
        stores = list(levels.holes.values())
        place = stores[0].place
        self._cell = getattr(place.value, "id", "")
        is_regular = isinstance(place, ast.Attribute) and all_same(s.place for s in stores)
        is_regular &= not levels.others and not sets_field(levels, levels.descent.body)
        for step, end in levels.ends:
            hole, *others = end.holes
            is_regular &= bool(hole.place) and not others and not step.foreign
            is_regular &= hole.is_dropped or is_name(hole.value, self._cell)
            is_regular &= same(levels.arguments(step).get(self._cell), place)
        exits = [*levels.descent.exits, *(end for _, end in levels.ends)]
        if not is_regular or not all(levels.paths.is_unchanged(s, self._cell) for s in exits):
            raise Refusal("a cell that is dropped is linked too", stores[0].step)
        result = levels.checker.result()
        self._link = Link(levels, stores, result, "last", "tail")
        self._dummy = dummy_for(levels, stores, self._link, result)
        self._head, self._base = map(self._attempt.namer.fresh, ("dummy", "rest"))
        if not levels.checker.may_return(self._link.first, result):
            raise Refusal("no one type can be given to the last cell", stores[0].step)

    def identity(self) -> Block:
        link, kind = self._link, self._levels.checker.given(self._cell)
        start = self._dummy.start(self._head, link)
        start = code("LAST: KIND", LAST=link.last, KIND=kind) + start if kind else start
        return start + assign(link.first_in(self._head), self._cell)

    def _filling(self, value: ast.expr, origin: ast.stmt) -> Block:
        """Give the value to the cells that wait. The last of them holds the current cell."""
        last, waiting = self._link.last, self._link.first_in(self._link.last)
        reached = waiting if is_name(value, self._cell) else name(last)
        test = "LAST is not None and " * self._levels.checker.is_on + "REACHED is not CELL"
        holes = {"LAST": name(last), "WAITING": waiting, "VALUE": value}
        holes["TEST"] = expr(test, LAST=last, REACHED=reached, CELL=self._cell)
        return code("while TEST: WAITING, LAST = VALUE, WAITING", origin, **holes)

    def compose(self, step: Step) -> Block:
        def convert(end: ast.stmt) -> Block | None:
            if not isinstance(end, Filled):
                return None
            kept = self._filling(name(self._cell), end) + assign(self._link.last, self._cell, end)
            return [] if end.holes[0].is_dropped else kept

        return map_statements(self._levels.contexts[step].block, convert)

    def apply(self, base: ast.Return) -> Block:
        value, out = base.value or ast.Constant(None), []
        if not (isinstance(value, ast.Name) or is_literal(value)):
            value, out = name(self._base), assign(self._base, value, base)
        out += self._filling(value, base)
        return out + code("return RESULT", base, RESULT=self._link.first_in(self._head))

    def completed(self, value: ast.expr, spare: str) -> tuple[Block, ast.expr]:
        """For the invariant: what puts a level's result in the holes, and the whole result then."""
        setup = assign(spare, value) + self._filling(name(spare), ast.Pass())
        return setup, self._link.first_in(self._head)

    def loop(self) -> tuple[Descended, Block]:
        """The loop as the three operations give it, which is also how it is to be written."""
        if any(written(context.block) for context in self._levels.contexts.values()):
            raise Refusal("a variable is assigned after the call", self._attempt.function.node)
        loop = descend(self._attempt, self._levels.descent, self)
        return loop, loop.body

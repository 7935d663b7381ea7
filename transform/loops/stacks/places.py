"""A function with any number of calls, cut into the places that control comes back to.

    x = f(a); rest   ==>   Goto(call f(a), place P)      P: x = <result>; rest

Where paths meet after a call, and at the head of a loop with a call in it, there is a place too.
Those that are reached from one spot, or are short, are written out where they are reached.
"""

import ast
from collections import Counter

from ...analysis.marks import Goto, Place, Step
from ...lower.statements import call_of
from ...syntax.blocks import map_statements, reachable, size
from ...syntax.nodes import make
from ...syntax.templates import branch
from ...syntax.tree import LOOPS, Block, find, is_none, replace
from ...syntax.variables import written
from ..attempt import Attempt
from ..descent import is_tail
from ..jumps import again
from .cutting import cut_at_calls, goto, gotos, is_goto
from .rescue import Rescues

#: Up to how many statements are repeated to spare a frame.
_MAX_COPY = 4


class Program:
    """The entry block of a function and its places."""

    def __init__(
        self, attempt: Attempt, result: str | None = None, errors: Rescues | None = None
    ) -> None:
        self.attempt, self.errors = attempt, errors
        #: The variable for return values, if the body already has one.
        self.result = result
        facts = attempt.facts
        virtual = any(c.reference.is_virtual and c.mode != "relay" for c in facts.calls)
        #: Whether every level, overrides apart, returns None.
        self.is_procedure = all(
            is_none(node.value) or call_of(node) for node in find(facts.body, ast.Return)
        ) and not (virtual and any(map(call_of, find(facts.body, ast.Return))))
        cut = cut_at_calls(attempt)
        self.entry, self.rescues, self.regions = cut.entry, cut.rescues, cut.regions
        #: The blocks that no frame leads to.
        self.roots = [self.entry, *self.rescues.values()]
        self._may_drop = self.is_procedure and not virtual
        self._simplify()

    def _is_tail(self, targets: list[ast.expr], rest: Block) -> bool:
        rest = reachable([s for s in rest if not isinstance(s, ast.Pass)])
        if not rest or not isinstance(rest[-1], ast.Return):
            return False
        return is_tail(self.attempt, make(Step, targets=targets, rest=rest))

    def _reached(self) -> list[Place]:
        found: dict[Place, None] = {}
        todo = [jump for root in self.roots for jump in gotos(root.block)][::-1]
        while todo:
            place = todo.pop().place
            if place and place not in found:
                found[place] = None
                todo += gotos(place.block)[::-1]
        return list(found)

    def _simplify(self) -> None:
        places = [*self.roots, *self._reached()]
        jumps = [(jump, place) for place in places for jump in gotos(place.block)]
        uses = Counter(jump.place for jump, at in jumps if not (jump.place is at and not jump.call))
        resumed = {jump.place for jump, _ in jumps if jump.call}
        opened: set[Place] = set()

        def expand(place: Place) -> None:
            opened.add(place)
            pending.add(place)
            place.block = map_statements(place.block, written_out)
            pending.discard(place)

        def written_out(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, Goto) or statement.call or not statement.place:
                return None
            place = statement.place
            if place in pending or (place.label and uses[place] > 1):
                return None
            if place not in opened:
                expand(place)
            alone = uses[place] == 1 and place not in resumed
            is_head = isinstance(place.origin, LOOPS) and not place.label
            repeats_call = is_head and any(jump.call for jump in gotos(place.block))
            is_short = size(place.block) <= _MAX_COPY and not repeats_call
            return place.block if alone or is_short else None

        pending: set[Place] = set()
        for place in places:
            if place not in opened:
                expand(place)
        remaining = {*self.roots, *self._reached()}
        places = [place for place in places if place in remaining]
        for place in places:
            place.block = map_statements(place.block, self._shortened)
        # Liveness follows a `Goto`, and would take a labelled `continue` for a plain statement.
        self.places = self._reached()
        self._find_live()
        for place in places:
            if place.label:
                place.block = _with_own_rounds(place)

    def _shortened(self, statement: ast.stmt) -> Block | None:
        """A call needs no place of its own if only a `return` or a jump follows it."""
        if not isinstance(statement, Goto) or not statement.call or not statement.place:
            return None
        place = statement.place
        rest = [s for s in place.block if not isinstance(s, ast.Pass)]
        dropped = not place.targets and self._may_drop and isinstance(rest[0], ast.Return)
        ends_level = dropped and is_none(getattr(rest[0], "value", None))
        if ends_level or self._is_tail(place.targets, rest):
            return [replace(statement, place=None)]
        if not place.targets and isinstance(rest[0], Goto) and not rest[0].call:
            return [replace(statement, place=rest[0].place)]
        return None

    def _find_live(self) -> None:
        def failing(number: int) -> Block:
            return branch(ast.Constant(True), goto(self.rescues[number]), []) if number else []

        def entering(statement: ast.stmt) -> Block | None:
            return failing(statement.enters) if hasattr(statement, "enters") else None

        # Wherever a region is entered or taken up again, an error may lead to its rescue.
        blocks = {
            place: [
                *failing(self.regions[place]),
                ast.Assign(place.targets, ast.Constant(None)),
                *(map_statements(place.block, entering) if self.rescues else place.block),
            ]
            for place in [*self.places, *self.rescues.values()]
        }
        changed = True
        while changed:
            changed = False
            for place, block in reversed(blocks.items()):
                live = self.attempt.facts.liveness().entering(block)
                changed |= live != place.live
                place.live = live

    def arrival(self, place: Place) -> Block:
        """Note the region that the place is in, as it is taken up."""
        if not (self.errors and self.regions[place]):
            return []
        jumps = [jump for each in [*self.roots, *self.places] for jump in gotos(each.block)]
        is_after_call = all(jump.call for jump in jumps if jump.place is place)
        return self.errors.mark(self.regions[place], 0 if is_after_call else None)

    def departure(self, place: Place | None) -> Block:
        """Note that a new level starts outside any region, once its caller is saved."""
        return self.errors.mark(0) if self.errors and place and self.regions[place] else []

    def saved(self, place: Place) -> list[str]:
        """The variables that a frame for the place holds."""
        attempt = self.attempt
        own = {n for n in place.live if n in attempt.facts.varying or attempt.namer.made(n)}
        own -= attempt.facts.fixed | written(attempt.prologue) | attempt.namer.aliases
        own -= {self.errors.variable, self.errors.errors} if self.errors else set()
        own -= {n for n in own if isinstance(attempt.function.binder(n), ast.alias)}
        order = attempt.facts.order
        counted = [attempt.depth] if attempt.depth else []
        return (
            sorted(own, key=lambda variable: (order.get(variable, len(order)), variable)) + counted
        )

    @property
    def returns(self) -> list[ast.Return]:
        """Every `return`."""
        return find([s for place in [*self.roots, *self.places] for s in place.block], ast.Return)


def _with_own_rounds(head: Place) -> Block:
    """Inside its own loop, a jump to the head is a `continue`."""

    def next_round(statement: ast.stmt) -> Block | None:
        return again(head.label or "", statement) if is_goto(statement, head) else None

    loop, *rest = head.block
    assert isinstance(loop, LOOPS)
    return [replace(loop, body=map_statements(loop.body, next_round)), *rest]

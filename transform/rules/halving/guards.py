"""The tests that end a descent, where the number of levels can be read off the first argument."""

import ast
from dataclasses import dataclass
from dataclasses import replace as replace_fields

from ...analysis.bounds import Number, candidates, literals_in, truth
from ...loops.attempt import Attempt
from ...loops.guards import ways_to
from ...loops.polish.conditions import negate
from ...loops.polish.counting import never_reached
from ...syntax.templates import expr
from ...syntax.tree import Block, find, replace, uses
from ...syntax.variables import written
from .descent import Idleness
from .ways import UNKNOWN, End, Fork, Way, resolved


@dataclass(frozen=True, eq=False)
class Guard:
    """A test at the top of a level that may leave it."""

    #: The guard on its own, and what it then runs, which for an `assert` is None.
    code: Block
    arm: Block | None
    #: The values of the variable that make it fire, and whether other things may.
    values: frozenset[Number]
    is_open: bool


@dataclass(frozen=True)
class Guards:
    """All that a level does before its call, apart from what does not show."""

    variable: str
    guards: list[Guard]
    #: An int from each stretch in which all the guards' outcomes stay the same.
    values: frozenset[Number]

    def first(self, value: Number) -> Guard | None:
        """The first guard that the value makes fire."""
        return next((guard for guard in self.guards if value in guard.values), None)

    def stop(self, values: set[Number]) -> bool:
        """Whether each of the values leaves at once, even if Python drops assertions."""
        return all(any(v in g.values and g.arm is not None for g in self.guards) for v in values)

    def miss(self, values: set[Number]) -> bool:
        """Whether no level tells the values apart, and only an assertion stops any."""
        met = [guard for guard in self.guards if guard.values & values]
        return all(guard.arm is None and guard.values >= values for guard in met)

    @property
    def negatives(self) -> set[Number]:
        """The values below zero, which dividing never takes to zero."""
        return {value for value in self.values if value < 0}

    def endless(self, attempt: Attempt, with_zero: bool = True) -> Block:
        """Raise the recursion's error for the values that go round for ever."""
        below, zero = self.miss(self.negatives), with_zero and self.miss({0})
        text = "N < 1" if below and zero else "N < 0" if below else "N == 0"
        test = expr(text, N=self.variable)
        return never_reached(attempt, test, self.variable) if below or zero else []


def guards_of(attempt: Attempt, way: Way, variable: str, idleness: Idleness) -> Guards | None:
    """The guards, if a level does no more, and each test of the variable is against a literal."""
    found: list[tuple[Block, Block | None, ast.expr, bool]] = []
    while True:
        while way.before and isinstance(check := way.before[0], ast.Assert):
            found.append(([check], None, resolved(attempt, check.test, {}), False))
            way = replace_fields(way, before=way.before[1:])
        if way.before or not isinstance(way, Fork):
            break
        held = isinstance(way.yes, End)
        side, other = (way.yes, way.no) if held else (way.no, way.yes)
        if not isinstance(side, End):
            break
        test = way.node.test if held else negate(attempt, way.node.test)
        if written(test) or attempt.facts.effects.first(test):
            return None
        alone: Block = [replace(way.node, test=test, body=side.before, orelse=[])]
        found.append((alone if side.before else [], side.before, way.test, held))
        way = other
    checks = [code[0].test for code, arm, *_ in found if code and isinstance(code[0], ast.Assert)]
    if not idleness.of_way(way) or attempt.facts.effects.first(checks):
        return None
    values = frozenset(
        candidates(variable, [], [1, *literals_in([test for _, _, test, _ in found])])
    )
    guards = []
    for code, arm, test, held in found:
        firing: set[Number] = set()
        parts = ways_to(test, held)
        own = [(part, outcome) for part, outcome in parts if _depends(attempt, part, variable)]
        for part, outcome in own:
            outcomes = {value: truth(part, variable, value) for value in values}
            if None in outcomes.values():
                return None
            firing |= {value for value in values if outcomes[value] is outcome}
        guards.append(Guard(code, arm, frozenset(firing), len(own) < len(parts)))
    return Guards(variable, guards, values)


def _depends(attempt: Attempt, test: ast.expr, variable: str) -> bool:
    """Whether the test may tell one int in the variable from another."""
    calls = [call for call in find(test, ast.Call) if call.args]
    typed = [
        c.args[0] for c in calls if attempt.function.external(c.func) in ("isinstance", "type")
    ]
    return bool(uses(test, UNKNOWN.id)) or any(use not in typed for use in uses(test, variable))

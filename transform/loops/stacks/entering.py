"""A call as a copy of the function's entry, so that a base case costs no frame.

x = f(y); rest   ==>   if p(y): x = base(y); rest
                       else: push; <on to the new level's loop>
"""

import ast
from abc import ABC, abstractmethod

from ...analysis.marks import Goto, Place, Recur
from ...analysis.signatures import passed
from ...syntax.blocks import ends, falling, map_statements, reachable, statements
from ...syntax.nodes import Jump
from ...syntax.templates import assign, code, expr
from ...syntax.tree import COMPREHENSIONS, DEFINITIONS, LOOPS, Block, find, has, is_literal, replace
from ...syntax.variables import substitute, written
from ..calls import rebind
from ..jumps import leave
from ..methods import overridden, unless_reached
from .cutting import gotos
from .layout import FrameLayout
from .machine import results_of
from .places import Program

_BASE = "base"


def exits_first(block: Block) -> Block:
    """An `if` with the loop in one arm, as a guard that leaves and then the way to the loop."""
    for index, statement in enumerate(block):
        if isinstance(statement, ast.If) and gotos([statement]):
            rest = block[index + 1 :]
            yes, no = (reachable(arm + rest) for arm in (statement.body, statement.orelse))
            if not (ends(statement.body) or ends(statement.orelse)) or (gotos(yes) and gotos(no)):
                break
            test = expr("not TEST", TEST=statement.test) if gotos(yes) else statement.test
            leaves, stays = (no, yes) if gotos(yes) else (yes, no)
            guard = replace(statement, test=test, body=leaves, orelse=[])
            return [*block[:index], guard, *exits_first(stays)]
    return block


class Entering(ABC):
    """Writes the calls of a program in which they all come back to `place`."""

    def __init__(self, program: Program, place: Place) -> None:
        self._program, self._attempt, self._place = program, program.attempt, place
        self._saved = program.saved(place)
        self._layout = FrameLayout(self._attempt, {place: self._saved})
        self._results = results_of(program)
        self._entry = exits_first(program.entry.block)
        #: Whether calling an inner function may assign one of the saved variables.
        self._is_shared = not self._attempt.facts.captures.shared.isdisjoint(self._saved)
        #: Whether the caller's frame is on the stack already, or is to go there before all else.
        self._stays = self._saves_first = False
        self._has_work = not isinstance(place.origin, LOOPS)

    @abstractmethod
    def _reached(self, jump: Goto) -> Block:
        """The new level's jump to a place."""

    @abstractmethod
    def _resumed(self, intact: bool, given: ast.Return | None = None) -> Block:
        """Go on with the caller, whose variables may be `intact`, and hand it what is `given`."""

    def _call(self, jump: Goto) -> Block:
        call, attempt = jump.call, self._attempt
        assert call
        aliases = self._aliases(call)
        bound = rebind(attempt, call, skip=aliases)
        entry = bound + [substitute(statement, aliases) for statement in self._entry]
        foreign = map_statements(overridden(call), lambda s: self._entered(s, intact=True))
        out = unless_reached(attempt, call, foreign)
        # The caller's variables need no saving until the new level first assigns one.
        saved = set(self._saved)
        safe = next(
            i
            for i, s in enumerate(entry)
            if self._is_shared
            or self._saves_first
            or written(s) & saved
            or gotos([s])
            or i == len(entry) - 1
        )
        needed = saved.union(*(place.live for place in self._program.places))
        late = [s for p, value in aliases.items() if p in needed for s in assign(p, value, call)]
        split = max(safe, len(bound))
        deeper = [*entry[safe:split], *late, *entry[split:]]
        untouched = self._stays and len(saved) == 1
        deeper = map_statements(deeper, lambda s: self._entered(s, untouched))
        if not self._stays:
            deeper[:0] = self._layout.push(self._place, jump) + self._program.departure(jump.place)
        return out + self._with_bases(entry[:safe], deeper)

    def _with_bases(self, bases: Block, deeper: Block) -> Block:
        """The base cases, which share one copy of the work after the call if they can."""

        def leaving(statement: ast.stmt) -> Block | None:
            return (
                self._given(statement) + leave(_BASE) if isinstance(statement, ast.Return) else None
            )

        def is_exit(statement: ast.stmt) -> bool:
            return isinstance(statement, Jump) and statement.label == _BASE

        if self._has_work and find(bases, ast.Return)[1:]:
            shared = falling(map_statements(bases, leaving) + deeper, is_exit)
            if not any(map(is_exit, statements(shared))):
                return shared + self._resumed(intact=True)
        return map_statements(bases, lambda s: self._entered(s, intact=True)) + deeper

    def _aliases(self, call: Recur) -> dict[str, ast.expr]:
        """The parameters for which the argument can stand in the entry."""
        entry, facts = self._program.entry.block, self._attempt.facts
        if has(entry, *DEFINITIONS, ast.Lambda, *COMPREHENSIONS) or facts.captures.helpers:
            return {}
        changing = written(entry) | set(facts.function.parameters)
        return {
            parameter: value
            for parameter, value in passed(call) or []
            if isinstance(value, ast.Name)
            and value.id in facts.locals - changing
            and parameter not in written(entry)
        }

    def _entered(self, statement: ast.stmt, intact: bool) -> Block | None:
        """A statement of a level that has just been entered and has not reached its loop."""
        if isinstance(statement, Goto):
            return self._reached(statement)
        return self._returned(statement, intact) if isinstance(statement, ast.Return) else None

    def _returned(self, statement: ast.Return, intact: bool) -> Block:
        if self._place.targets and intact:
            return self._resumed(intact, statement)
        return self._given(statement) + self._resumed(intact)

    def _given(self, statement: ast.Return) -> Block:
        """Compute a base case's value, as far as the caller or anything else can tell."""
        value = statement.value
        if self._place.targets:
            return self._results.give(statement)
        if not value or is_literal(value) or isinstance(value, ast.Name):
            return []
        return code("VALUE", statement, VALUE=value)

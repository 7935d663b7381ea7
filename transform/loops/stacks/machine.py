"""Any number of calls a level: one loop enters levels, and another takes up the saved places.

while True:
    <entry>                  a call pushes its place and enters again
    while stack:
        pop; <that place>    a call pushes its place and goes back to the entry
    else:
        return result
"""

import ast
from collections.abc import Callable

from ...analysis.marks import Goto, Place
from ...syntax.blocks import ends, falling, map_statements, statements
from ...syntax.nodes import Jump
from ...syntax.templates import branch, code
from ...syntax.tree import Block, find
from ...syntax.variables import read, written
from ..calls import rebind
from ..jumps import again, labelled, leave, resolve_jumps
from ..methods import overridden, unless_reached
from .branching import cheap_base, with_comparisons
from .cutting import gotos, is_goto
from .places import Program
from .results import Results
from .trees import layout_for

#: How many places may run on into one another, each of which costs a level of indentation.
_MAX_CHAIN = 4
_ROUND, _DOWN, _UP = "round", "down", "up"


def results_of(program: Program) -> Results:
    """The variable for return values."""
    calls = [jump for p in [program.entry, *program.places] for jump in gotos(p.block) if jump.call]
    foreign = [s for jump in calls if jump.call for s in overridden(jump.call)]
    return Results(
        program.attempt,
        program.returns + find(foreign, ast.Return),
        [place.targets for place in program.places if place.targets],
        map(program.saved, program.places),
        any(jump.place is None for jump in calls),
        program.result,
    )


class Machine:
    """Writes the loops for a program."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._attempt = program.attempt
        self._results = results_of(program)
        #: For a place, those that run straight on into it and so are written just above it.
        self._leading: dict[Place | None, list[Place]] = {}
        self._blocks = {place: place.block for place in program.places}
        self._arrange()
        pushed = {
            jump.place
            for block in [program.entry.block, *self._blocks.values()]
            for jump in gotos(block)
        }
        self._pushed = dict.fromkeys(place for place in self._in_order(None) if place in pushed)
        saved = {place: program.saved(place) for place in self._pushed}
        self._layout = layout_for(self._attempt, program.entry.block, saved)

    def _arrange(self) -> None:
        follows: dict[Place, Place] = {}
        heights: dict[Place, int] = {}
        for place in self._program.places:
            for jump in reversed(gotos(place.block)):
                target: Place | None = None if jump.call else jump.place
                chain = [target] if target else []
                while chain and chain[-1] in follows:
                    chain.append(follows[chain[-1]])
                height = heights.get(place, 0)
                if not target or place in chain or height + len(chain) > _MAX_CHAIN:
                    continue
                block = falling(place.block, lambda s: is_goto(s, target))  # noqa: B023
                if not ends(block):
                    follows[place], self._blocks[place] = target, block
                    for above, link in enumerate(chain, height + 1):
                        heights[link] = max(heights.get(link, 0), above)
                    break
            self._leading.setdefault(follows.get(place), []).append(place)

    def _in_order(self, place: Place | None) -> list[Place]:
        before = [p for child in self._leading.get(place, []) for p in self._in_order(child)]
        return [*before, place] if place else before

    def code(self) -> Block:
        """The function's new body."""
        start = code("STACK = []", STACK=self._layout.stack) if self._pushed else []
        whole = start + labelled(
            code("while True: BODY", BODY=self._entry() + self._unwinding()), _ROUND
        )
        return resolve_jumps(whole, self._attempt.namer)

    def _convert(self, block: Block, enter: Block, unwind: Block) -> Block:
        def finish(statement: ast.stmt) -> Block | None:
            if isinstance(statement, ast.Return):
                return self._results.give(statement) + unwind
            if not isinstance(statement, Goto):
                return None
            out = self._layout.push(statement.place, statement) if statement.place else []
            if not (call := statement.call):
                return out + unwind
            out += unless_reached(self._attempt, call, map_statements(overridden(call), finish))
            return out + rebind(self._attempt, call) + enter

        return map_statements(block, finish)

    def _entry(self) -> Block:
        body = self._convert(self._program.entry.block, again(_DOWN), leave(_DOWN))
        exits = [s for s in statements(body) if _is_jump(_DOWN, True)(s)]
        flat = falling(body, _is_jump(_DOWN, True))
        repeats = any(map(_is_jump(_DOWN, False), statements(body)))
        if (len(exits) == 1 and repeats) or any(map(_is_jump(_DOWN, True), statements(flat))):
            return labelled(code("while True: BODY", BODY=body), _DOWN)
        return map_statements(flat, lambda s: again(_ROUND) if _is_jump(_DOWN, False)(s) else None)

    def _unwinding(self) -> Block:
        layout, final = self._layout, self._results.final()
        if not self._pushed:  # every call has turned out to be the last thing done
            return final
        body = layout.resumed(self._dispatch(None))
        if not any(map(_is_jump(_UP, False), statements(body))):
            body = map_statements(body, lambda s: again(_ROUND) if _is_jump(_UP, True)(s) else None)
            return code("if not STACK: FINAL", STACK=layout.stack, FINAL=final) + body
        loop = code("while STACK: BODY\nelse: FINAL", STACK=layout.stack, BODY=body, FINAL=final)
        return labelled(loop, _UP)

    def _dispatch(self, place: Place | None) -> Block:
        """Run whichever of `place` and the places that lead into it the frame is for."""
        children = self._leading.get(place, [])
        arms = [(self._in_order(child), self._dispatch(child)) for child in children]
        if place in self._pushed and place:
            arms.append(([place], self._layout.unpack(place)))
        out = arms.pop()[1]
        for places, arm in reversed(arms):
            test = self._layout.test([p for p in places if p in self._pushed])
            if not place and (ends(arm) or places[-1] is children[-2]):
                out = branch(test, arm, []) + out
            else:
                out = branch(test, arm or [ast.Pass()], out)
        if not place:
            return out
        block = self._results.take(place.targets, self._blocks[place], place.origin)
        block = with_comparisons(self._attempt, block)
        if ahead := self._looking_ahead(place, block[-1] if block else None):
            return out + self._convert(block[:-1], leave(_UP), again(_UP)) + ahead
        return out + self._convert(block, leave(_UP), again(_UP))

    def _looking_ahead(self, place: Place, jump: ast.stmt | None) -> Block:
        """For a call whose place is written next: run on into it if the call is a base case."""
        attempt, tops = self._attempt, self._leading[None]
        if not isinstance(jump, Goto) or not jump.call or tops[-2:] != [place, jump.place]:
            return []
        base = cheap_base(attempt, self._program.entry.block)
        if not base or jump.call.reference.is_virtual or attempt.depth or tops[-1] in self._leading:
            return []
        arguments, push = rebind(attempt, jump.call), self._layout.push(tops[-1], jump)
        if written(arguments) & read(push) or self._layout.unpack(tops[-1]):
            return []
        deeper = code("if not TEST: ENTER", TEST=base[0], ENTER=push + leave(_UP))
        return arguments + deeper + self._results.give(ast.Return(base[1].value))


def _is_jump(label: str, leaves: bool) -> Callable[[ast.stmt], bool]:
    return lambda s: isinstance(s, Jump) and (s.label, s.leaves) == (label, leaves)

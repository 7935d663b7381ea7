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
from copy import copy

from ...analysis.marks import Goto, Place
from ...model.refusal import Refusal
from ...syntax.blocks import ends, falling, map_statements, size, statements
from ...syntax.nodes import Jump
from ...syntax.templates import branch, code, expr
from ...syntax.tree import Block, all_same, find, has
from ...syntax.variables import written
from ..calls import rebind
from ..hints import Hints, is_typed
from ..jumps import again, falling_through, labelled, leave, resolve_jumps
from ..methods import ordinary, overridden, unless_reached
from .cutting import goto, gotos, is_goto
from .layout import FrameLayout
from .places import Program
from .rescue import Rescues, hands_up
from .results import Results

#: How many places may run on into one another, each of which costs a level of indentation.
_MAX_CHAIN = 4
#: Up to how many statements are repeated for an override.
_MAX_COPY = 3
_ROUND, _DOWN, _UP = "round", "down", "up"


def results_of(program: Program) -> Results:
    """The variable for return values."""
    calls = [
        jump for p in [*program.roots, *program.places] for jump in gotos(p.block) if jump.call
    ]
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

    _recurses = False

    def __init__(self, program: Program) -> None:
        self._program = program
        self._attempt = program.attempt
        self._results = results_of(program)
        #: For a place, those that run straight on into it and so are written just above it.
        self._leading: dict[Place | None, list[Place]] = {}
        self._blocks = {place: place.block for place in program.places}
        self._saved = {place: program.saved(place) for place in program.places}
        self._is_typed = is_typed(self._attempt.function.module)
        self._hints = Hints(self._attempt.function, self._attempt.facts.body)
        self._alike = self._kinds()
        #: Whether the first `return` ends all levels.
        self._is_final = bool(program.errors) and all(map(hands_up, program.places))
        #: Whether the result may be read above the first line that assigns it.
        self._lacks_base = not any(has(root.block, ast.Return) for root in program.roots)
        self._arrange()
        blocks = [*(root.block for root in program.roots), *self._blocks.values()]
        pushed = {jump.place for block in blocks for jump in gotos(block)}
        self._pushed = {p: self._saved[p] for p in self._in_order(None) if p in pushed}
        kinds = {p: self._hints.settled(self._saved[p]) or self._alike[p] for p in self._pushed}
        self._layout = FrameLayout(self._attempt, self._pushed, kinds if self._is_typed else None)

    def _kinds(self) -> dict[Place, int]:
        """For each place, the first of those that hand the same variables on to one another."""
        kinds = {place: index for index, place in enumerate(self._program.places)}
        for place in self._program.places if self._is_typed else []:
            for other in (jump.place for jump in gotos(place.block)):
                if other and self._saved[other] == self._saved[place]:
                    first, second = sorted([kinds[place], kinds[other]])
                    kinds = {p: first if kind == second else kind for p, kind in kinds.items()}
        return kinds

    def _may_precede(self, place: Place, target: Place) -> bool:
        """Whether a checker would know the frame's type, which it learns from the first push."""
        index = self._program.places.index
        if self._lacks_base and self._attempt.function.is_annotated and place.targets:
            return index(place) < index(target)
        if not self._is_typed or self._alike[place] <= index(target):
            return True
        return bool(self._hints.settled(self._saved[place]))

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
                if not self._may_precede(place, target):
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
        program, errors = self._program, self._program.errors
        round_ = self._entering(program.entry, again(_DOWN))
        if not errors:
            loop = code("while True: BODY", BODY=round_ + self._unwinding())
        elif self._pushed:
            loop = self._recovering(errors, round_)
        else:
            raise Refusal("its recursive call is never reached", self._attempt.function.node)
        start = self._layout.start() if self._pushed else []
        result = self._results.variable
        if (
            result
            and self._lacks_base
            and not self._is_final
            and not self._attempt.function.is_annotated
        ):
            start += code("RESULT = None", RESULT=result)
        return resolve_jumps(start + labelled(loop, _ROUND), self._attempt.namer)

    def unwinding(self) -> tuple[str, str | None, Block]:
        """For an invariant: the outer loop's label, the result's variable, and what the frames do.

        That is the inner loop, with each call made as the original makes it.
        """
        other = copy(self)
        other._recurses = True
        body = self._layout.pop() + other._dispatch(None) if self._pushed else []
        loop = code("while STACK: BODY", STACK=self._layout.stack, BODY=body)
        return _ROUND, self._results.variable, labelled(loop, _UP) if body else []

    def _recovering(self, errors: Rescues, entry: Block) -> Block:
        """The outer loop, in which an error leads to a rescue instead of to the entry."""
        program = self._program
        rescues = {n: self._entering(p, again(_ROUND)) for n, p in program.rescues.items()}
        regions = {place: program.regions[place] for place in self._pushed}
        handler = errors.quiet_handler(rescues) if self._is_final else None
        is_fine = expr("not ERRORS", ERRORS=errors.errors)
        known = written(entry) | set(self._attempt.function.parameters)
        is_early = all(
            p.live & self._attempt.facts.varying <= known for p in program.rescues.values()
        )
        if handler:
            round_ = entry
        elif is_early:
            round_ = branch(is_fine, entry, errors.chosen(rescues))
            round_ += [] if self._is_final else self._unwinding()
        else:
            round_ = branch(is_fine, entry, []) + self._unwinding(errors)
        return errors.around(round_, self._layout, regions, handler)

    def _convert(
        self, block: Block, enter: Block, unwind: Block, head: Place | None = None
    ) -> Block:
        """A block, perhaps that of `head`, with its calls and returns written out."""
        rounds = gotos(vars(block[0]).get("body", [])) if head and head.label and block else []

        def finish(statement: ast.stmt) -> Block | None:
            if isinstance(statement, ast.Return):
                return [statement] if self._is_final else self._results.give(statement) + unwind
            if not isinstance(statement, Goto):
                return None
            out = self._layout.push(statement.place, statement) if statement.place else []
            if not (call := statement.call):
                return out + unwind
            if self._recurses:
                made = ast.YieldFrom(ordinary(call)) if call.mode == "relay" else ordinary(call)
                return out + self._results.give(ast.Return(made)) + unwind
            out += self._program.departure(statement.place)
            if statement in rounds and (here := self._in_the_loop(statement, head)):
                out[:0] = unless_reached(self._attempt, call, here)
            else:
                out += unless_reached(self._attempt, call, map_statements(overridden(call), finish))
            return out + rebind(self._attempt, call) + enter

        return map_statements(block, finish)

    def _in_the_loop(self, jump: Goto, head: Place | None) -> Block:
        """An override's call and the work after it, if that soon leads to the loop's next round."""
        assert jump.call and head and head.label
        *before, last = overridden(jump.call) or [ast.Pass()]
        place = jump.place
        if not (place and isinstance(last, ast.Return)):
            return []
        *work, onward = goto(head) if place is head else place.block
        if not is_goto(onward, head) or size(work) > _MAX_COPY or has(work, Goto, ast.Return):
            return []
        if not place.targets and last.value:
            before += code("VALUE", VALUE=last.value)
        work += again(head.label)
        return before + self._results.take(place.targets, work, place.origin, last)

    def _entering(self, root: Place, enter: Block) -> Block:
        body = self._convert(root.block, enter, leave(_DOWN))
        exits = [s for s in statements(body) if _is_jump(_DOWN, True)(s)]
        flat = falling_through(body, _is_jump(_DOWN, True))
        repeats = any(map(_is_jump(_DOWN, False), statements(body)))
        if (len(exits) == 1 and repeats) or any(map(_is_jump(_DOWN, True), statements(flat))):
            return labelled(code("while True: BODY", BODY=body), _DOWN)
        flat = map_statements(flat, lambda s: again(_ROUND) if _is_jump(_DOWN, False)(s) else None)
        return flat or [ast.Pass()]

    def _unwinding(self, errors: Rescues | None = None) -> Block:
        """The inner loop. The rescues go into it if they read what only its places assign."""
        layout, final = self._layout, self._results.final()
        if not self._pushed:  # every call has turned out to be the last thing done
            return final
        body = layout.pop() + self._dispatch(None)
        if errors:
            rescues = {
                n: self._convert(p.block, leave(_UP), again(_UP))
                for n, p in self._program.rescues.items()
            }
            text = "while STACK or ERRORS:\n if not ERRORS: BODY\n else: RESCUE\nelse: FINAL"
            holes = {"BODY": body, "RESCUE": errors.chosen(rescues), "FINAL": final}
            return labelled(code(text, STACK=layout.stack, ERRORS=errors.errors, **holes), _UP)
        if not any(map(_is_jump(_UP, False), statements(body))):
            body = map_statements(body, lambda s: again(_ROUND) if _is_jump(_UP, True)(s) else None)
            return code("if not STACK: FINAL", STACK=layout.stack, FINAL=final) + body
        loop = code("while STACK: BODY\nelse: FINAL", STACK=layout.stack, BODY=body, FINAL=final)
        return labelled(loop, _UP)

    def _restored(self, place: Place) -> Block:
        return self._layout.unpack(place) + self._program.arrival(place)

    def _dispatch(self, place: Place | None, is_unpacked: bool = False) -> Block:
        """Run whichever of `place` and the places that lead into it the frame is for."""
        children = self._leading.get(place, [])
        unpacks = [self._restored(p) for p in self._in_order(place) if p in self._pushed]
        if unpacks and not is_unpacked and all_same(unpacks):
            return unpacks[0] + self._dispatch(place, is_unpacked=True)
        arms = [(self._in_order(child), self._dispatch(child, is_unpacked)) for child in children]
        if place in self._pushed and place:
            arms.append(([place], [] if is_unpacked else self._restored(place)))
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
        return out + self._convert(block, leave(_UP), again(_UP), place)


def _is_jump(label: str, leaves: bool) -> Callable[[ast.stmt], bool]:
    return lambda s: isinstance(s, Jump) and (s.label, s.leaves) == (label, leaves)

"""Link each level's cell to the last one, as the loop comes to it.

    return Cell(x, f(rest))   ==>   last.next = Cell(x, None); last = last.next

Each part of a tuple has a chain of its own.
"""

import ast
from dataclasses import dataclass

from ...analysis.marks import Step
from ...loops.calls import assign_all, rebind
from ...loops.continuations import DOWN, Continuations, Descended, descend
from ...loops.jumps import leave
from ...model.refusal import Refusal
from ...syntax.blocks import map_blocks, map_statements
from ...syntax.parts import has_star
from ...syntax.templates import assign, code, expr, name, pack
from ...syntax.tree import LOOPS, TRIES, WITHS, Block, brief, has, is_none, replace, same
from ...syntax.variables import mentioned, rename, written
from .contexts import Filled, Hole
from .levels import Levels, size
from .links import Dummy, Link, dummy_for, inferred
from .overrides import Override, is_settled_at_once
from .shaping import Shaped

#: How much larger a function may get by writing out its first level, to do without made-up values.
_MAX_GROWTH = 1.45


@dataclass(frozen=True)
class _Part:
    """The chain for one part of the result."""

    head: str
    result: str
    link: Link
    dummy: Dummy
    #: Whether each level's hole holds None while it waits.
    ends_in_none: bool
    #: Whether a type checker must be told that the result is not None.
    needs_assertion: bool


class Chain(Continuations):
    """The result so far, and its last cell."""

    story = (
        "The continuation is a result with a hole",
        "Each continuation returns its argument, or only stores it in a cell and returns a cell. "
        "One after another, they make a chain of cells with one hole, in the last. Each part of "
        "a tuple has its own.",
        "The first call's result is the chain so far, with the current level's result in its hole.",
    )

    def __init__(self, levels: Levels) -> None:
        self._levels, self._attempt = levels, levels.attempt
        ends = [end for _, end in levels.ends]
        self._width = max(len(end.holes) for end in ends)
        if any(len(end.holes) < self._width and end.holes[0].place for end in ends):
            raise Refusal("the result is now a tuple and now a cell", ends[0])
        # The parts may change places, as in `a, b = f(rest); return Cell(x, b), a`.
        is_mixed = any(hole.source != part for end in ends for part, hole in enumerate(end.holes))
        self._parts: dict[int, _Part] = {}
        for part in range(self._width):
            if holes := [hole for hole in levels.holes if is_mixed or hole.source == part]:
                self._parts[part] = self._part(part, holes)
        if is_mixed and self._parts[0].link.slot:
            raise Refusal("the parts of the result change places, and their holes differ", ends[0])
        self._shaped = Shaped(levels)
        #: The variable for the first cell, if there is no dummy.
        self._first: str | None = None

    def _part(self, part: int, holes: list[Hole]) -> _Part:
        levels, checker = self._levels, self._levels.checker
        stores = [levels.holes[hole] for hole in holes]
        names = [c.names.get(part) for c in levels.contexts.values() if self._width > 1]
        own = next((f"{each}_" for each in names if each in self._attempt.function.locals), "")
        result = checker.result(part if self._width > 1 else None)
        link = Link(levels, stores, result, f"{own}last", f"{own}tail")
        return _Part(
            self._attempt.namer.fresh(f"{own}dummy"),
            self._attempt.namer.fresh(f"{own}result", f"{own}whole"),
            link,
            dummy_for(levels, stores, link, result),
            all(map(levels.holds_none, holes)),
            not checker.may_return(link.first, result),
        )

    def identity(self) -> Block:
        parts = [] if self._first else self._parts.values()
        return [s for p in parts for s in p.dummy.start(p.head, p.link) + p.link.start()]

    def compose(self, step: Step) -> Block:
        return map_statements(self._shaped.work[step], self._linked)

    def _linked(self, end: ast.stmt) -> Block | None:
        if not isinstance(end, Filled):
            return None
        out: Block = []
        moves: list[tuple[str, ast.expr]] = []
        for part, hole in enumerate(end.holes):
            if part not in self._parts:
                continue
            link, onward = self._parts[part].link, self._parts[hole.source].link
            value, place = hole.value, hole.place
            if not place:
                moves.append((onward.last, name(link.last)))
                continue
            if place.value is value and not isinstance(value, ast.Name):
                owner: ast.expr = link.first_in(link.last)
                if link.slot:
                    is_alone = self._width == 1
                    owner = name(self._levels.new if is_alone else self._attempt.namer.fresh("new"))
                    out, value = out + assign(owner, value, end), owner
                place = replace(place, value=owner)
            out += link.fill(value, end)
            moves += onward.waiting_at(place)
        if self._width == 1 and moves[1:]:
            return out + assign(pack([to for to, _ in moves]), pack([v for _, v in moves]), end)
        return out + assign_all(self._attempt, moves, end)

    def apply(self, base: ast.Return) -> Block:
        value = base.value or ast.Constant(None)
        values = [value]
        if self._width > 1:
            values = value.elts if isinstance(value, ast.Tuple) else []
            is_reordered = len(self._parts) < self._width and self._levels.effect(value)
            if len(values) != self._width or has_star(values) or is_reordered:
                raise Refusal(f"{brief(value)} is not a plain tuple of {self._width}", base)
        out: Block = []
        for index, part in self._parts.items():
            is_empty = part.ends_in_none and (part.dummy.is_empty or self._first)
            if not (is_empty and is_none(values[index])):
                out += part.link.fill(values[index], base)
        return out + (leave(DOWN) if self._shares_end else self._returning(values, base))

    @property
    def _shares_end(self) -> bool:
        """Whether giving the result takes more than a `return`, and so is written only once."""
        return self._width == 1 and bool(self._returning([ast.Constant(None)])[1:])

    def afterwards(self) -> Block:
        return self._returning([ast.Constant(None)]) if self._shares_end else []

    def _returning(self, values: list[ast.expr], origin: ast.stmt | None = None) -> Block:
        """Return the chains. A part that has none is the base case's own value."""
        out: Block = []
        results = list(values)
        for index, part in self._parts.items():
            results[index] = name(self._first) if self._first else part.link.first_in(part.head)
            if part.needs_assertion and not self._first:
                out += code("assert RESULT is not None", RESULT=results[index])
            elif part.dummy.kind and not part.link.is_field:
                # To a type checker an item may be anything, which a function must not return.
                kind = self._levels.checker.result(index if self._width > 1 else None) or ""
                out += code("TO: KIND = ITEM", TO=part.result, KIND=kind, ITEM=results[index])
                results[index] = name(part.result)
        return out + code("return RESULT", origin, RESULT=pack(results))

    def completed(self, value: ast.expr, spare: str) -> tuple[Block, ast.expr]:
        """For the invariant: what puts a level's result in the holes, and the whole result then."""
        setup, values = list[ast.stmt](), [value]
        if self._width > 1:
            setup = assign(spare, value)
            values = [expr(f"REST[{index}]", REST=spare) for index in range(self._width)]
        for index, part in self._parts.items():
            setup += part.link.fill(values[index])
            values[index] = name(self._first) if self._first else part.link.first_in(part.head)
        return setup, pack(values)

    def loop(self) -> tuple[Descended, Block]:
        """The loop as the three operations give it, and as it is to be written."""
        loop = descend(self._attempt, self._shaped.descent, self)
        if is_settled_at_once(self._levels):
            whole = Override(self._levels).loop(self._shaped.descent.body, self)
            return loop, whole or loop.body
        if not self._gains_by_peeling():
            return loop, self._advancing_last(loop.body)
        peeled, node = self._peeled(), self._attempt.function.node
        header = size(replace(node, body=[])) + 1
        is_short = header + size(peeled) <= _MAX_GROWTH * (header + size(loop.body))
        if is_short or self._parts[0].needs_assertion:
            return loop, peeled
        self._first = None
        return loop, loop.body

    def _advancing_last(self, block: Block) -> Block:
        """Put `last = last.next` after the arguments, where branches can share it."""
        ends = [end.holes for _, end in self._levels.ends]
        if not ends[1:] or self._width > 1 or not all(holes[0].place for holes in ends):
            return block
        link = self._parts[0].link
        (advance,) = assign(link.last, link.first_in(link.last))
        out = [map_blocks(statement, self._advancing_last) for statement in block]
        for index in range(len(out) - 1):
            one, other = out[index : index + 2]
            is_apart = isinstance(other, ast.Assign) and link.last not in mentioned(other)
            if is_apart and same(one, advance):
                out[index : index + 2] = other, one
        return out

    def _gains_by_peeling(self) -> bool:
        """Whether the dummy is awkward, and the first level that makes a call makes a cell."""
        (step, _), *others = self._levels.ends
        if others or self._width > 1 or step.foreign:
            return False
        is_flat = not has(self._levels.descent.body, *LOOPS, *TRIES, *WITHS)
        return is_flat and (self._parts[0].dummy.is_made_up or self._parts[0].needs_assertion)

    def _peeled(self) -> Block:
        """The first level written out, with its cell in place of the dummy."""
        attempt, descent, link = self._attempt, self._shaped.descent, self._parts[0].link
        ((step, (*work, end)),) = self._shaped.work.items()
        assert isinstance(end, Filled) and end.holes[0].place
        value, owner = end.holes[0].value, end.holes[0].place.value
        self._first = attempt.namer.fresh("first")
        if same(owner, value):
            holes = {"FIRST": self._first, "LAST": link.last}
            work += code("FIRST = LAST = VALUE", end, VALUE=value, **holes)
        else:
            work += assign(pack([self._first, link.last]), pack([value, owner]), end)
        work = inferred(work) + rebind(attempt, step.call)
        # A temporary is put back only where it is read once, so the copy gets its own.
        held = sorted(written(descent.body) & attempt.namer.temporaries)
        names = {variable: attempt.namer.temporary(variable) for variable in held}
        here = ast.Pass()
        top = map_statements(descent.body, lambda s: [*work, here] if s is step else None)
        rest = descend(attempt, descent, self).body
        return map_statements(
            [rename(s, names) for s in top], lambda s: rest if s is here else None
        )

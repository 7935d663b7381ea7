"""Blocks that end in jumps to one another, as nested loops with no program counter.

A block that is jumped back to starts a `while True`. One that several paths lead on to is written
after the block that they all come from, and any other where it is reached. That takes a graph in
which each cycle has one way in.
"""

import ast
from collections import Counter
from collections.abc import Mapping

from ...analysis.marks import Goto, Place
from ...syntax.blocks import loop_exits, map_statements, statements
from ...syntax.nodes import Jump
from ...syntax.templates import code
from ...syntax.tree import LOOPS, Block, find, replace
from ..jumps import again, falling_through, labelled, leave
from .cutting import gotos


def structured(start: Place, blocks: Mapping[Place, Block]) -> Block | None:
    """The code that runs the blocks from `start`, if it can be written so. It still has `Jump`s."""
    edges = {p: [jump.place for jump in gotos(block) if jump.place] for p, block in blocks.items()}
    order = _in_order(start, edges)
    rank = {place: index for index, place in enumerate(order)}
    #: For each place, those that every path to it passes.
    passed = {start: {start}}
    for place in order[1:]:
        sources = [passed[p] for p in order[: rank[place]] if place in edges[p]]
        passed[place] = set.intersection(*sources) | {place}
    back = [(p, to) for p in order for to in edges[p] if rank[to] <= rank[p]]
    if any(to not in passed[place] for place, to in back):
        return None
    arrivals = Counter(to for p in order for to in edges[p] if rank[to] > rank[p])

    def written(place: Place) -> Block:
        def jump(statement: ast.stmt) -> Block | None:
            if not (isinstance(statement, Goto) and (to := statement.place)):
                return None
            if rank[to] <= rank[place]:
                return again(f"at {rank[to]}")
            return leave(f"to {rank[to]}") if arrivals[to] > 1 else written(to)

        out = map_statements(blocks[place], jump)
        for later in order[rank[place] + 1 :]:
            if arrivals[later] > 1 and max(passed[later] - {later}, key=rank.__getitem__) is place:
                out = _left_by(f"to {rank[later]}", out) + written(later)
        if any(to is place for _, to in back):
            return labelled(code("while True: BODY", BODY=out), f"at {rank[place]}")
        return out

    return written(start)


def _in_order(start: Place, edges: Mapping[Place, list[Place]]) -> list[Place]:
    """The places that are reached, each before those that it leads on to."""
    seen, finished = {start}, []

    def visit(place: Place) -> None:
        for to in reversed(edges[place]):
            if to not in seen:
                seen.add(to)
                visit(to)
        finished.append(place)

    visit(start)
    return finished[::-1]


def _left_by(label: str, block: Block) -> Block:
    """The block, so that the jumps with this label run off its end."""

    def is_exit(statement: ast.stmt) -> bool:
        return isinstance(statement, Jump) and statement.label == label

    def falling(block: Block) -> Block:
        loops = (s for s in block if isinstance(s, LOOPS) and any(map(is_exit, statements(s.body))))
        loop = next(loops, None)
        if (
            loop
            and (own := getattr(loop, "label", None))
            and not loop.orelse
            and not _is_left(loop.body, own)
        ):
            body = map_statements(loop.body, lambda s: leave(own) if is_exit(s) else None)
            index = block.index(loop)
            block = [*block[:index], replace(loop, body=body, orelse=falling(block[index + 1 :]))]
        return falling_through(block, is_exit)

    flat = falling(block)
    if any(map(is_exit, statements(flat))):
        return labelled(code("while True: BODY", BODY=block), label)
    return flat


def _is_left(body: Block, label: str) -> bool:
    leaves = any(jump.leaves and jump.label == label for jump in find(body, Jump))
    return leaves or bool(loop_exits(body, ast.Break))

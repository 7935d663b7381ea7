"""What a cell does at each distance from the edge of its table, where the base cases lie.

A table that is filled in order must hold no cell that the recursion does not reach, unless that is
a base value which cannot fail. So it raises no new error, and does no more work.
"""

import ast
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

from ...analysis.bounds import COMPARISONS
from ...analysis.kinds import SEQUENCES
from ...analysis.marks import Recur
from ...loops.jumps import ROUNDS
from ...loops.polish.counting import never_reached
from ...syntax.blocks import map_blocks, reachable
from ...syntax.nodes import Comment, make
from ...syntax.templates import code, expr, name, number
from ...syntax.tree import COMPREHENSIONS, Block, children, find, has, rebuild, replace
from ...syntax.variables import read, substitute, written
from .cell import Cell
from .levels import split_guards
from .linear import Sum, linear

Decide = Callable[[ast.expr], bool | None]
#: Up to how far from the edge a test may tell the cells apart.
_MAX_MARGIN = 10


@dataclass(frozen=True)
class Axis:
    """An index, which the calls move by steps of `sign` from `start` toward `edge`."""

    index: str
    sign: int
    start: Sum
    edge: Sum

    def at(self, distance: int) -> Sum:
        """The index at a distance from the edge, which is negative past it."""
        return self.edge - self.sign * distance

    def distance(self, value: Sum) -> Sum:
        """How far from the edge a value of the index is."""
        return (self.edge - value) * self.sign

    def header(self, cell: Cell, body: Block) -> Block:
        """A loop from next to the edge to the start, which only counts if `body` needs no index."""
        if self.index in read(body):
            return code(
                "for I in SPAN: pass", I=self.index, SPAN=self.span(cell, self.at(1), self.start)
            )
        count = cell.attempt.namer.call("range", self.distance(self.start).code)
        return code("for I in SPAN: pass", I=cell.idle, SPAN=count)

    def current(self, header: Block) -> Sum:
        """The index in a round of a loop that `header` gave."""
        is_counted = self.index not in written(header)
        return self.at(1) - linear(ROUNDS.id) * self.sign if is_counted else linear(self.index)

    def span(self, cell: Cell, first: Sum, last: Sum) -> ast.expr:
        """The range from `first` away from the edge up to and including `last`."""
        bounds = [first.code, (last - self.sign).code] + [number(-1)] * (self.sign > 0)
        is_plain = first.value == 0 and self.sign < 0
        return cell.attempt.namer.call("range", *bounds[is_plain:])


def reduced(test: ast.expr, decide: Decide) -> ast.expr | bool:
    """The test without the parts that are decided."""
    if (known := decide(test)) is not None:
        return known
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        inner = reduced(test.operand, decide)
        return not inner if isinstance(inner, bool) else replace(test, operand=inner)
    if not isinstance(test, ast.BoolOp):
        return test
    decisive, left = isinstance(test.op, ast.Or), list[ast.expr]()
    for part in (reduced(value, decide) for value in test.values):
        if part is decisive:
            if not left:
                return decisive
            left.append(ast.Constant(decisive))
            break
        left += [] if isinstance(part, bool) else [part]
    return replace(test, values=left) if left[1:] else left[0] if left else not decisive


def specialised(block: Block, decide: Decide) -> Block:
    """The block without the branches that are not taken."""

    def visit(node: Any) -> Any:
        if not isinstance(node, ast.If | ast.IfExp):
            return rebuild(node, visit)
        test = reduced(node.test, decide)
        if not isinstance(test, bool):
            inner = replace(node, test=test)
            if isinstance(inner, ast.IfExp):
                return rebuild(inner, visit)
            return map_blocks(inner, lambda arm: specialised(arm, decide) or [ast.Pass()])
        taken = node.body if test else node.orelse
        return specialised(taken, decide) if isinstance(taken, list) else visit(taken)

    return reachable(rebuild(ast.Module(block, []), visit).body)


def as_value(block: Block) -> ast.expr | None:
    """What the block returns, as one expression."""
    match block:
        case [ast.Return(value), *_]:
            return value or ast.Constant(None)
        case [ast.If(test, body, orelse), *rest]:
            yes, no = as_value(body + rest), as_value(orelse + rest)
            return yes and no and ast.IfExp(test, yes, no)
        case [ast.Assign([ast.Name(own)], given), *rest] if not has(given, Recur):
            value = as_value(rest)
            return substitute(value, {own: given}) if value and own in read(value) else None
    return None


def evaluated(node: ast.AST) -> list[ast.AST]:
    """The parts of an expression or a simple statement that are sure to be evaluated with it."""
    match node:
        case ast.BoolOp(_, [first, *_]) | ast.IfExp(first) | ast.Assert(first):
            parts: list[ast.AST] = [first]
        case ast.Compare(left, _, [right, *_]):
            parts = [left, right]
        case _ if isinstance(node, COMPREHENSIONS):
            parts = [node.generators[0].iter]
        case _:
            parts = children(node)
    return [node, *(each for part in parts for each in evaluated(part))]


def sure(block: Block, found: Callable[[ast.AST], Iterable[Any]]) -> set[Any]:
    """What is `found` in the nodes that every path through the block evaluates."""
    out: set[Any] = set()
    for statement in reversed(block):
        head = getattr(statement, "test", None) or getattr(statement, "iter", statement)
        if isinstance(statement, ast.If):
            arms = (statement.body, statement.orelse)
            yes, no = (sure(a, found) | (set() if has(a, ast.Return) else out) for a in arms)
            out = yes & no
        elif has(statement, ast.Return, ast.Raise, ast.Match):
            out = set()
        if not isinstance(statement, ast.Match):
            out |= {each for node in evaluated(head) for each in found(node)}
    return out


class Regions:
    """Raises `Refusal` unless each index moves by constants, one way, to an edge."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        steps = [cell.step(call) for call in find(cell.body, Recur)]
        if any(None in step or not any(step) for step in steps):
            raise cell.unfit()
        #: The longest step.
        self.width = max(abs(amount or 0) for step in steps for amount in step)
        self.axes = self._axes([{step[n] or 0 for step in steps} for n in range(len(steps[0]))])
        marks = [a.distance(b).value for a in self.axes for b in bounds(cell, a.index)]
        #: From this distance on, on either side of an edge, all cells are alike.
        self.margin = max(abs(mark or 0) for mark in marks) + self.width + 1
        if self.margin > _MAX_MARGIN:
            raise cell.unfit()
        self.inside, self.past = range(1, self.margin + 1), range(-self.margin, 0)
        self.guards, _ = split_guards(cell.body)
        if len(self.guards) != len(cell.front) or not all(map(self._ends_in_time, self.axes)):
            raise cell.unfit()

    def _ends_in_time(self, axis: Axis) -> bool:
        """Whether the index, if it is a length, meets a base case by the time that it is 0."""
        if axis.index not in self.cell.sliced or axis.edge.value == 0:
            return True
        return (axis.edge.value or 0) > 0 and self.is_stopped(*self.beyond(axis))

    def beyond(self, axis: Axis) -> list[range]:
        """The distances of the cells that lie past one edge."""
        anywhere = range(-self.margin, self.margin + 1)
        return [self.past if other is axis else anywhere for other in self.axes]

    def _axes(self, steps: list[set[int]]) -> list[Axis]:
        """Each edge is the first value of its index at which no call moves that index."""
        cell, choices = self.cell, []
        for index, own in zip(cell.indices, steps, strict=True):
            sign = 1 if max(own) > 0 else -1
            edges = [bound + shift for bound in bounds(cell, index) for shift in (-1, 0, 1)]
            edges = sorted({repr(edge): edge for edge in edges}.values(), key=lambda e: e.constant)
            if min(step * sign for step in own) < 0 or len(edges) > _MAX_MARGIN:
                raise cell.unfit()
            choices.append([Axis(index, sign, cell.starts[index], e) for e in edges[::sign]])

        def moves(axes: tuple[Axis, ...], place: int, distance: int) -> bool:
            values = {a.index: a.at(distance if a is axes[place] else _MAX_MARGIN) for a in axes}
            body = specialised(cell.body, lambda test: holds(test, values))
            return any(cell.step(call)[place] for call in find(body, Recur))

        for axes in product(*choices):
            if all(not moves(axes, n, 0) and moves(axes, n, 1) for n in range(len(axes))):
                return list(axes)
        raise cell.unfit()

    def decider(self, *distances: Iterable[int]) -> Decide:
        """What decides the tests that come out the same at all these distances from the edges."""
        places = [
            {axis.index: axis.at(d) for axis, d in zip(self.axes, place, strict=True)}
            for place in product(*distances)
        ]

        def decide(test: ast.expr) -> bool | None:
            first = holds(test, places[0])
            is_alike = first is not None and all(holds(test, place) is first for place in places)
            return first if is_alike else None

        return decide

    def body(self, *distances: Iterable[int]) -> Block:
        """What the cells at these distances do."""
        return specialised(self.cell.body, self.decider(*distances))

    def value(self, *distances: int | None) -> ast.expr:
        """The same as an expression. None is anywhere inside, and other indices are filled in."""
        value = as_value(self.body(*(self.inside if d is None else [d] for d in distances)))
        pairs = zip(self.axes, distances, strict=True)
        known = {axis.index: axis.at(d) for axis, d in pairs if d is not None}
        # A slice has no item at the edge, and cannot get shorter than empty.
        gone = {index for index in self.cell.sliced & set(known) if known[index].constant < 1}
        items = [item for item in find(value or [], ast.Subscript) if read(item.slice) & gone]
        if not value or items or any(known[i].constant < 0 for i in gone & read(value)):
            raise self.cell.unfit()
        return self.filled(value, known)

    def filled(self, value: ast.expr, known: dict[str, Sum]) -> ast.expr:
        """The expression with values for some indices, and its sums of ints worked out."""

        def visit(node: Any) -> Any:
            if isinstance(node, Recur) or not read(node) & set(known):
                return node
            if isinstance(node, ast.BinOp | ast.Name):
                if all(map(self.cell.is_counter, linear(node).terms)):
                    return linear(node).at(known).code
            return rebuild(node, visit)

        result: ast.expr = visit(value)
        return result

    def steps(self, block: Block) -> set[tuple[int, ...]]:
        """The steps toward the edges that every path through the block takes."""
        return sure(block, lambda node: [self.step(node)] if isinstance(node, Recur) else [])

    def step(self, call: Recur) -> tuple[int, ...]:
        """How much closer to each edge the call gets."""
        return tuple(abs(amount or 0) for amount in self.cell.step(call))

    def is_safe(self, value: ast.expr) -> bool:
        """Whether a base value cannot fail, and so may be computed where it is not needed."""
        if isinstance(value, ast.UnaryOp):
            return self.is_safe(value.operand)
        name_ = self.cell.attempt.function.external(getattr(value, "func", value))
        if isinstance(value, ast.Call) and name_ in ("min", "max") and value.args[1:]:
            return all(all(map(self.cell.is_counter, linear(v).terms)) for v in value.args)
        is_infinite = self.cell.types.of(value).kinds == {"inf"}
        is_sum = all(map(self.cell.is_counter, linear(value).terms))
        return is_sum or is_infinite or isinstance(value, ast.Constant | ast.Name)

    def is_stopped(self, *distances: Iterable[int]) -> bool:
        """Whether a base test at the top of the function takes each of these cells."""
        deciders = [self.decider(*([d] for d in place)) for place in product(*distances)]
        return all(any(reduced(g.test, d) is True for g in self.guards) for d in deciders)

    def front(self) -> Block:
        """The user's tests for the base cases at the edges."""
        everywhere = self.decider(*(self.inside for _ in self.axes))
        edges = [n for n, g in enumerate(self.guards) if reduced(g.test, everywhere) is False]
        return list(self.cell.front[: max(edges, default=-1) + 1])

    def past_edges(self) -> tuple[Block, bool]:
        """What ends a call that starts past an edge, and whether that is only arithmetic."""
        cell, out, tests = self.cell, list[ast.stmt](), list[ast.expr]()
        idle = name(cell.idle)
        for axis in self.axes:
            region = self.beyond(axis)
            if cell.integers.is_natural(axis.distance(axis.start)) or self.is_stopped(*region):
                continue
            step = tuple(int(other is axis) for other in self.axes)
            stopped = {p: self.is_stopped(*([d] for d in p)) for p in product(*region)}
            for place in [place for place in stopped if not stopped[place]]:
                is_sure = step in self.steps(self.body(*([d] for d in place)))
                if not is_sure or stopped.get(tuple(map(operator.sub, place, step))):
                    raise cell.unfit()
            tests.append(_is_past(axis))
            out += [] if self.is_arithmetic else self._failing(axis, tests[-1], idle)
        if not (tests and self.is_arithmetic):
            note = make(Comment, text="Past the base cases, only an error ends the descent.")
            return [note, *out] if out else [], False
        test = ast.BoolOp(ast.Or(), tests) if tests[1:] else tests[0]
        return never_reached(cell.attempt, test, " or ".join(cell.parameters)), True

    @property
    def is_arithmetic(self) -> bool:
        """Whether no cell can fail."""
        calls = [call for call in find(self.cell.body, ast.Call) if not isinstance(call, Recur)]
        names = {self.cell.attempt.function.external(call.func) for call in calls}
        failing = (ast.Subscript, ast.Div, ast.FloorDiv, ast.Pow, ast.LShift, ast.RShift)
        return names <= {"min", "max"} and not has(self.cell.body, *failing)

    def _failing(self, axis: Axis, test: ast.expr, idle: ast.expr) -> Block:
        """Go on from an index past the edge, as the recursion does, until it is out of range."""
        cell, starts = self.cell, {a.index: a.start.code for a in self.axes}
        inner = written(cell.body) | cell.attempt.function.inner_names
        for item in find(self.body(*(self.inside for _ in self.axes)), ast.Subscript):
            indexes = axis.index in linear(item.slice).terms and not has(item, Recur, ast.Slice)
            if indexes and not read(item) & inner and isinstance(axis.start.code, ast.Name):
                text = f"while TEST:\n IDLE = ITEM\n N {'+' if axis.sign > 0 else '-'}= 1"
                read_ = substitute(item, starts)
                return code(text, TEST=test, N=axis.start.code, IDLE=idle, ITEM=read_)
        raise cell.unfit()

    def require_dense(self) -> None:
        """Refuse unless a call from anywhere reaches all the cells between it and the edges."""
        depth = 1 - self.width
        places = list(product(*(range(depth, self.margin + 1) for _ in self.axes)))
        bodies = {place: self.body(*([d] for d in place)) for place in places}
        if has([s for body in bodies.values() for s in body], ast.Raise, ast.Assert):
            raise self.cell.unfit()
        reached: dict[tuple[int, ...], set[tuple[int, ...]]] = {}
        for place, body in bodies.items():
            targets = [tuple(map(operator.sub, place, step)) for step in self.steps(body)]
            is_edge = min(place) < 1
            if is_edge and has(body, Recur) and (min(place) < 0 or self.width > 1):
                raise self.cell.unfit()
            reached[place] = {place}.union(*(reached.get(target, ()) for target in targets))
            if is_edge and self.is_stopped(*([d] for d in place)):
                continue
            for other in places:
                if all(map(operator.le, other, place)) and other not in reached[place]:
                    value = as_value(bodies[other]) if min(other) < 1 else None
                    if not value or not self.is_safe(value):
                        raise self.cell.unfit()
            if is_edge and any(place) and not has(body, Recur):
                raise self.cell.unfit()  # the answer was there at once

    def untested(self) -> set[str]:
        """The variables that `range` needs to be ints, without evidence that they are.

        An index into a sequence needs no test, since the recursion too fails for any but an int.
        """
        cell, inside = self.cell, self.body(*(self.inside for _ in self.axes))
        items = sure(inside, lambda node: [node] if isinstance(node, ast.Subscript) else [])
        found = set[str]()
        for axis in self.axes:
            found |= {term for term in axis.edge.terms if not cell.integers.has(term)}
            open_ = {term for term in axis.start.terms if not cell.integers.has(term)}
            wholes = [n.value for n in items if linear(n.slice).terms == {axis.index: 1}]
            is_index = any(cell.types.of(whole).within(SEQUENCES) for whole in wholes)
            if not (is_index and self.front()) or cell.shows(axis.index, inside):
                found |= open_
        if not all(t.isidentifier() and t not in cell.integers.named for t in found):
            raise cell.unfit()
        return found


def _is_past(axis: Axis) -> ast.expr:
    gap = axis.distance(axis.start)
    less = Sum({term: n for term, n in gap.terms.items() if n > 0})
    return expr("LESS < MORE", LESS=less.code, MORE=(less - gap).code)


def bounds(cell: Cell, index: str) -> list[Sum]:
    """The values that the cell compares the index with, and that are the same for all cells."""
    changing = set(cell.indices) | written(cell.body) | cell.attempt.function.inner_names
    tests = [vars(node)["test"] for node in find(cell.body, ast.If, ast.IfExp)]
    links = [link for test in tests for atom in _atoms(test) for link in _links(atom)]
    gaps = [gap for _, gaps in links for gap in gaps if abs(gap.terms.get(index, 0)) == 1]
    found = [linear(index) - gap * gap.terms[index] for gap in gaps]
    return [bound for bound in found if not read(bound.code) & changing]


def _links(test: ast.expr) -> list[tuple[type[ast.cmpop], list[Sum]]]:
    """Each comparison in a chain, with the differences between its left side and its right ones."""
    if not isinstance(test, ast.Compare):
        return [(ast.NotEq, [linear(test)])]
    found = []
    lefts = [test.left, *test.comparators[:-1]]
    for left, op, right in zip(lefts, test.ops, test.comparators, strict=True):
        options = getattr(right, "elts", []) if isinstance(op, ast.In | ast.NotIn) else [right]
        found.append((type(op), [linear(left) - linear(option) for option in options]))
    return found


def _atoms(test: ast.expr) -> list[ast.expr]:
    """The parts of a test under its `and`, `or` and `not`."""
    match test:
        case ast.BoolOp(_, parts):
            return [atom for part in parts for atom in _atoms(part)]
        case ast.UnaryOp(ast.Not(), part):
            return _atoms(part)
    return [test]


def holds(test: ast.expr, values: dict[str, Sum]) -> bool | None:
    """The outcome of a test, if it compares one index with a bound, and these values settle it."""
    outcomes: list[bool | None] = []
    for op, sums in _links(test) if read(test) & set(values) else [(ast.Is, [])]:
        are_bounds = all([abs(s.terms[i]) for i in values if i in s.terms] == [1] for s in sums)
        gaps = [gap for each in sums if (gap := each.at(values).value) is not None]
        if not (sums and are_bounds and len(gaps) == len(sums)) or op in (ast.Is, ast.IsNot):
            outcomes.append(None)
        elif op in COMPARISONS:
            outcomes.append(COMPARISONS[op](gaps[0], 0))
        else:
            outcomes.append((0 in gaps) == (op is ast.In))
    if outcomes[0] is False or (False in outcomes and None not in outcomes):
        return False
    return None if None in outcomes else True

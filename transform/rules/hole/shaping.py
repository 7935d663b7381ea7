"""Rearrange a descent, so that its loop is right with the work moved, and reads well."""

import ast
from dataclasses import replace as changed
from itertools import takewhile

from ...analysis.marks import Step
from ...analysis.signatures import passed
from ...loops.descent import Descent
from ...model.refusal import Refusal
from ...syntax.blocks import ends, map_blocks
from ...syntax.nodes import is_generated, make
from ...syntax.parts import arguments, has_star
from ...syntax.templates import assign, name
from ...syntax.tree import Block, brief, find, has, is_name, is_none, replace, same
from ...syntax.variables import read, substitute, written
from .cells import swapped
from .contexts import Filled, Hole
from .levels import Levels


class Shaped:
    """The new descent, and for each of its steps the work that is to run before the call."""

    def __init__(self, levels: Levels) -> None:
        self._levels = levels
        self.work: dict[Step, Block] = {}
        body = with_one_guard(levels, self._block(levels.descent.body))
        self.descent = Descent(body, list(self.work), levels.descent.exits)

    def _block(self, block: Block) -> Block:
        out: Block = []
        for statement in block:
            if not isinstance(statement, Step):
                out.append(map_blocks(statement, self._block))
                continue
            work = self._levels.contexts[statement].block
            for held in [*takewhile(self._is_pure_temporary, reversed(out))]:
                if shorter := self._put_back(held, work):
                    out, work = [s for s in out if s is not held], shorter
            first, step = self._holding(statement)
            self.work[step] = first + work
            out.append(step)
        return out

    def _is_pure_temporary(self, statement: ast.stmt) -> bool:
        names = written(statement) if isinstance(statement, ast.Assign) else set()
        is_temporary = bool(names) and names <= self._levels.attempt.namer.temporaries
        return is_temporary and not self._levels.effect(statement)

    def _put_back(self, held: ast.stmt, work: Block) -> Block | None:
        """The work with a pure value in place of the temporary that took it past the call."""
        (variable,), value = written(held), vars(held)["value"]
        *before, end = work
        if not isinstance(end, Filled) or not all(map(is_generated, before)):
            return None
        keys = [hole.place.slice for hole in end.holes if isinstance(hole.place, ast.Subscript)]
        is_needed = variable in read([*keys, *self._levels.descent.body])
        if is_needed or written(before) - {self._levels.new} or self._levels.others:
            return None
        match value:
            case ast.Dict([None], [mapping]) if is_generated(value):
                value = mapping  # what `**` spreads was copied, in case the call changed it
        values = {variable: value}
        holes = [_substituted(hole, values) for hole in end.holes]
        return [*(substitute(s, values) for s in before), replace(end, holes=holes)]

    def _holding(self, step: Step) -> tuple[Block, Step]:
        """Evaluate the arguments first, if the work would change them."""
        context, call = self._levels.contexts[step], step.call
        names, fields = written(context.block), {place.attr for place in context.stores.values()}
        values = arguments(call)
        is_stored = any(place.attr in fields for place in find(values, ast.Attribute))
        if not (names & read(call) or is_stored or (fields and has(values, ast.Call))):
            return [], step
        if step.foreign or passed(call) is None or has_star(values):
            raise Refusal(f"the work after {brief(call)} changes its arguments", step)
        held: Block = []
        wishes = {value: parameter for parameter, value in passed(call) or []}
        for value in values:
            if names & read(value) or not isinstance(value, ast.Name | ast.Constant):
                wish = f"next_{wishes.get(value, 'argument')}"
                held += assign(variable := self._levels.attempt.namer.fresh(wish), value, step)
                call = swapped(call, value, name(variable))
        return held, replace(step, call=call)


def _substituted(hole: Hole, values: dict[str, ast.expr]) -> Hole:
    value, place = substitute(hole.value, values), hole.place
    if place and place.value is hole.value:
        place = replace(place, value=value)
    return changed(hole, value=value, place=place)


def leading_guards(body: Block) -> tuple[list[ast.If], Block]:
    """The `if` statements at the top that leave without a call, and what comes after them."""
    guards: list[ast.If] = []
    while isinstance(first := body[0], ast.If) and ends(first.body) and not has(first.body, Step):
        guards.append(replace(first, orelse=[]))
        body = first.orelse + body[1:]
    return guards, body


def is_none_test(test: ast.expr, variable: str) -> bool:
    """Whether it is `variable is None`."""
    match test:
        case ast.Compare(left, [ast.Is()], [right]):
            return is_name(left, variable) and is_none(right)
    return False


def with_one_guard(levels: Levels, body: Block) -> Block:
    """Join two tests that a list has ended, so that both can be the loop's condition.

    if a is None: return b        if a is None or b is None:
    if b is None: return a   ==>      return b if a is None else a
    """
    guards, rest = leading_guards(body)
    match guards[:2]:
        case [ast.If(first, [ast.Return(one) as leave]), ast.If(second, [ast.Return(other)])]:
            is_simple = all(_tests_for_end(t) and not levels.effect(t) for t in (first, second))
            if is_simple and one and other and (same(one, other) or not has(one, ast.Tuple)):
                test = ast.BoolOp(ast.Or(), [first, second])
                joined = make(ast.Return, leave, value=_either(first, one, other))
                return [replace(guards[0], test=test, body=[joined]), *guards[2:], *rest]
    return body


def _either(test: ast.expr, one: ast.expr, other: ast.expr) -> ast.expr:
    """`one if test else other`, as a person would write it."""
    if same(one, other) or not isinstance(test, ast.UnaryOp):
        return one if same(one, other) else ast.IfExp(test, one, other)
    if same(test.operand, other):
        return ast.BoolOp(ast.Or(), [other, one])
    return ast.IfExp(test.operand, other, one)


def _tests_for_end(test: ast.expr) -> bool:
    """Whether it tests a variable in a way from which a type checker learns nothing of use."""
    match test:
        case ast.UnaryOp(ast.Not(), ast.Name()):
            return True
        case ast.Compare(ast.Name(variable), [_], [ast.Constant(value)]):
            return is_none_test(test, variable) or type(value) is int
    return False

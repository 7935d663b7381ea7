"""Walk down to the one link that changes.

    node.left = f(node.left); return node   ==>   node = node.left

A level that makes a call returns the cell that it was given, so the level above stores what is
there already. Only the last store does anything, and a failure before it leaves all as it was.
"""

import ast
from collections.abc import Sequence

from ...analysis.marks import Step
from ...analysis.plain import is_class_default
from ...loops.calls import assign_all
from ...loops.continuations import DOWN, Continuations, Descended, descend
from ...loops.jumps import again, labelled, leave, resolve_jumps
from ...loops.methods import unless_reached
from ...model.refusal import Refusal
from ...syntax.blocks import ends, map_statements, statements
from ...syntax.parts import arguments
from ...syntax.templates import assign, code, expr, name, pack
from ...syntax.tree import LOOPS, Block, brief, has, is_name, is_none, replace, same, walk
from ...syntax.variables import read, substitute, written
from .cells import Place
from .levels import Levels, size
from .links import Link
from .overrides import Override, is_settled_at_once
from .paths import ANY
from .shaping import is_none_test, leading_guards
from .sharing import (
    owner_classes,
    require_left_behind,
    require_no_way_back,
    sets_field,
    unseen_calls,
)

#: How much larger the loop may get by looking ahead, which is faster and needs no last cell.
_MAX_GROWTH = 1.2


def walked(levels: Levels) -> str | None:
    """The parameter that each level returns, after it has called on a hole of that very cell."""
    cell = getattr(levels.ends[0][1].holes[0].value, "id", "")
    for step, end in levels.ends:
        hole, *others = end.holes
        is_alone = not others and levels.contexts[step].block == [end] and not hole.is_dropped
        if not (is_alone and hole.place and is_name(hole.value, cell)):
            return None
        is_own = cell in read(hole.place.value) and levels.paths.is_unchanged(step, cell)
        if not is_own or not same(levels.arguments(step).get(cell), hole.place):
            return None
    return cell


class Walk(Continuations):
    """The first cell, and the last that was passed."""

    story = (
        "The continuation is the first cell and the last hole",
        "Each continuation stores its argument in a cell and returns that cell, which the one "
        "before it stores where it already is. So only the last store counts.",
        "The first call's result is the first cell, once the current level's result is in the "
        "hole that the loop has just come through.",
    )

    def __init__(self, levels: Levels, cell: str) -> None:
        self._levels, self._attempt, self._cell = levels, levels.attempt, cell
        self._places = {store.step: store.place for store in levels.holes.values()}
        self._require_steady_path()
        namer, checker = self._attempt.namer, levels.checker
        given, result = checker.given(cell), checker.result()
        self._link = Link(levels, [*levels.holes.values()], result, "parent", "last")
        self._first = namer.fresh("root" if self._link.slot else "first", "first", "top")
        #: Whether a type checker must be shown that the first cell is not None.
        self._may_lack = checker.admits_none(given) and not checker.admits_none(result)
        is_alike = not (given and result) or same(given, result)
        is_reused = is_alike and cell != self._attempt.function.receiver
        self._base = cell if is_reused else namer.fresh("result")
        self._is_ahead = False

    def _require_steady_path(self) -> None:
        """Refuse unless the links that the loop has passed stay as they are."""
        levels, body = self._levels, self._levels.descent.body
        for store in levels.holes.values():
            field = getattr(store.place, "attr", "")
            for kind in owner_classes(levels, store):
                if is_class_default(levels.module, kind, field):
                    raise Refusal(f"{brief(store.place)} may be the class's own", store.step)
        unseen, helper_relinks = unseen_calls(levels)
        for func in unseen:
            levels.assume(f"{brief(func)} relinks no cell")
        own = "" if self._cell in written(body) else self._cell
        relinks = [place for place in sets_field(levels, body) if not is_name(place.value, own)]
        if relinks:
            require_no_way_back(levels)
        for store in levels.holes.values() if relinks or helper_relinks or unseen else ():
            require_left_behind(levels, store, ignored={ANY})
        # With the same arguments, a pure recursion that met a cell again would never end.
        varied = set(self._attempt.function.parameters) - self._attempt.facts.fixed - {self._cell}
        is_open = any(s.foreign and s.call.reference.through != "self" for s in self._places)
        if relinks or helper_relinks or is_open or varied or _acts_on_the_way(levels, body):
            levels.assume("no cell is met twice")

    def _changes_nothing(self, base: ast.Return) -> bool:
        """Whether a base case returns the cell that it was given."""
        if hasattr(base, "is_foreign") or not self._levels.paths.is_unchanged(base, self._cell):
            return False
        tests = [test for test, held in self._levels.descent.exits.get(base, []) if held]
        was_none = any(is_none_test(test, self._cell) for test in tests)
        return is_name(base.value, self._cell) or (was_none and is_none(base.value))

    def identity(self) -> Block:
        holes = {"FIRST": self._first, "LAST": self._link.last, "CELL": self._cell}
        return code("FIRST, LAST = CELL, None", **holes) + self._link.start()

    def compose(self, step: Step) -> Block:
        variables, values = zip(*self._link.waiting_at(self._places[step]), strict=True)
        return assign(pack(variables), pack(values), step)

    def apply(self, base: ast.Return) -> Block:
        if self._changes_nothing(base) and not self._may_lack:
            return code("return FIRST", base, FIRST=self._first)
        return assign(self._base, base.value or ast.Constant(None), base) + leave(DOWN)

    def afterwards(self) -> Block:
        test = "FIRST is None or " * self._may_lack + "LAST is None"
        return code(
            f"if {test}: return BASE\nFILL\nreturn FIRST",
            LAST=self._link.last,
            BASE=self._base,
            FILL=self._link.fill(self._base),
            FIRST=self._first,
        )

    def loop(self) -> tuple[Descended, Block]:
        """The loop as the three operations give it, and as it is to be written."""
        loop = descend(self._attempt, self._levels.descent, self)
        override = Override(self._levels) if is_settled_at_once(self._levels) else None
        whole = (override and override.loop(self._levels.descent.body, self)) or loop.body
        result = self._levels.checker.result()
        if result and self._base != self._cell:
            whole = code("BASE: KIND", BASE=self._base, KIND=result) + whole
        ahead = self._looking_ahead(override)
        self._is_ahead = bool(ahead and size(ahead) <= _MAX_GROWTH * size(whole))
        return loop, ahead if ahead and self._is_ahead else whole

    def completed(self, value: ast.expr, spare: str) -> tuple[Block, ast.expr]:
        """For the invariant: what puts a level's result in the hole, and the whole result then."""
        if self._is_ahead:  # a level that is gone to returns its own cell
            return code("VALUE", VALUE=value), name(self._first)
        holes = {"REST": spare, "LAST": self._link.last}
        fill = code("if LAST is not None: FILL", FILL=self._link.fill(spare), **holes)
        whole = expr("REST if LAST is None else FIRST", FIRST=self._first, **holes)
        return assign(spare, value) + fill, whole

    def _looking_ahead(self, override: Override | None) -> Block | None:
        """The loop that tries the base cases on a child before it goes there, if there is one."""
        attempt, cell = self._attempt, self._cell
        guards, body = leading_guards(self._levels.descent.body)
        while guards and all(map(self._changes_nothing, _returns(guards[-1:]))):
            body = [guards.pop(), *body]
        if attempt.depth or not all(map(self._changes_nothing, _returns(body))):
            return None
        checks = [replace(guard, body=_returning_at_once(guard.body)) for guard in guards]
        if not all(self._may_look_ahead(step, checks) for step in self._places):
            return None

        def convert(statement: ast.stmt) -> Block | None:
            if isinstance(statement, ast.Return):
                return code("return FIRST", statement, FIRST=self._first)
            if not isinstance(statement, Step):
                return None
            place = self._places[statement]
            call = statement.call
            if override:
                out = override.taking_over(self._storing(override.result(call.args), place))
            else:
                out = unless_reached(attempt, call, self._storing(statement.foreign, place))
            out += assign_all(attempt, self._other_arguments(statement), statement)
            out += self._storing([substitute(check, {cell: place}) for check in checks], place)
            return out + assign(cell, place, statement) + again(DOWN)

        look, body = (override.look(), override.without_looks(body)) if override else ([], body)
        loop = labelled(code("while True: BODY", BODY=map_statements(body, convert)), DOWN)
        return resolve_jumps([*checks, *look, *assign(self._first, cell), *loop], attempt.namer)

    def _other_arguments(self, step: Step) -> list[tuple[str, ast.expr]]:
        pairs = self._levels.arguments(step).items()
        return [(p, value) for p, value in pairs if p != self._cell and not is_name(value, p)]

    def _may_look_ahead(self, step: Step, checks: list[ast.If]) -> bool:
        """Whether the checks do the same with the child, once the other arguments are assigned."""
        levels, place, others = self._levels, self._places[step], dict(self._other_arguments(step))
        if {*written(checks), *others} & read(place) or levels.effect([*others.values()]):
            return False
        if has(checks, *LOOPS, ast.Match) or self._attempt.facts.captures.helpers:
            return False
        tests = [check.test for check in checks]
        # If reading the child fails, it must do so before the checks have any effect.
        is_read_late = tests and self._cell not in read(getattr(tests[0], "values", tests)[0])
        # A type checker would forget that a check has ruled out None for the child.
        is_narrowed = levels.checker.is_on and any(same(each, place) for each in walk(tests))
        return not (is_read_late and levels.effect(checks)) and not is_narrowed

    def _storing(self, block: Block, place: Place) -> Block:
        """The block with each value that it returns stored in the place."""

        def convert(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, ast.Return):
                return None
            value = statement.value or ast.Constant(None)
            is_own = statement in self._levels.paths.before
            is_there = value is place or (is_own and self._changes_nothing(statement))
            out = [] if is_there else assign(place, value)
            return out + code("return FIRST", FIRST=self._first)

        return map_statements(block, convert)


def _returns(block: Sequence[ast.stmt]) -> list[ast.Return]:
    return [statement for statement in statements([*block]) if isinstance(statement, ast.Return)]


def _returning_at_once(block: Block) -> Block:
    """`x = value; return x` as `return value`."""
    match block:
        case [*before, ast.Assign([ast.Name(own)], value), ast.Return(result) as last]:
            return [*before, replace(last, value=value)] if is_name(result, own) else block
    return block


def _acts_on_the_way(levels: Levels, block: Block) -> bool:
    """Whether a level may have an effect before it makes its call. An override's does not count."""
    for statement in block:
        if isinstance(statement, ast.If):
            arms = [b for b in (statement.body, statement.orelse) if has(b, Step) or not ends(b)]
            if levels.effect(statement.test) or any(_acts_on_the_way(levels, b) for b in arms):
                return True
        elif levels.effect(arguments(statement.call) if isinstance(statement, Step) else statement):
            return True
    return False

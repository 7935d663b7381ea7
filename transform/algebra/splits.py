"""A function's results sorted into cases, and which case a value is in."""

import ast
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ..analysis.associative import gives_no_none
from ..analysis.bounds import Facts, candidates, least, literals_in, truth
from ..analysis.kinds import SEQUENCES, Type
from ..analysis.records import record_of
from ..loops.attempt import Attempt
from ..model.refusal import Refusal
from ..syntax.tree import brief, find, is_literal, same
from .bases import Base
from .cases import Case, asks_for_none, worked_out
from .pending import Leaf
from .values import (
    Compound,
    Inner,
    Value,
    depends,
    expression,
    inner,
    leaves,
    with_inner,
    with_leaves,
)

_NUMERIC = ("min", "max", "math.gcd", "math.lcm", "fractions.Fraction")
BOOLS: list[ast.expr] = [ast.Constant(True), ast.Constant(False)]
_NEW = (ast.List, ast.Tuple, ast.Set, ast.Dict, ast.JoinedStr, ast.ListComp)


@dataclass(frozen=True)
class Split:
    """Some cases that cover all results. The algebras are for the `main` one, if there is one."""

    attempt: Attempt
    others: list[Case]
    main: Case | None

    def test(self, value: ast.expr, case: Case) -> ast.expr:
        """An expression that is true of a result if it is in this case."""
        if not case.test:
            only = case.only or value
            return value if same(only, BOOLS[0]) else ast.Compare(value, [ast.Eq()], [only])
        test: ast.expr = with_inner(case.test, [value])
        return test if case.held else ast.UnaryOp(ast.Not(), test)

    def case_of(
        self, value: Value, type_of: Callable[[ast.expr], Type], facts: Facts, where: ast.AST
    ) -> Case | None:
        """The case of a value that needs no inner result; None if `test` can tell at run time."""
        first = self.others[0]
        is_record = isinstance(value, Compound) and value.record
        spelled = None if is_record else expression(with_leaves(value, iter(leaves(value))))
        if case := next((c for c in self.others if c.only and same(c.only, spelled)), None):
            return case
        known = None if isinstance(value, Compound) else type_of(value)
        held = self._outcome(value, known, facts) if self.main else None
        if self.main and held is self.main.held:
            return self.main
        if held is not None and not first.only:
            return first
        if held is None and known and self._can_test(known):
            self.attempt.require_ints(known.presumed if first.only else set())
            return None
        raise Refusal(f"{_shown(value)} is none of the few results that the steps test for", where)

    def _can_test(self, known: Type) -> bool:
        """Whether a value that passes the test is sure to be just like the case's literal."""
        only, test = self.others[0].only, self.others[0].test
        if not only:
            return True
        if not test:
            return known.kinds == {"bool"} and same([c.only for c in self.others], BOOLS)
        op = test.ops[0] if isinstance(test, ast.Compare) else None
        is_alike = is_literal(only) and known.kinds == {type(ast.literal_eval(only)).__name__}
        pins = isinstance(op, ast.Is) or (isinstance(op, ast.Eq) and is_alike)
        return pins and self.others[0].held

    def _outcome(self, value: Value, known: Type | None, facts: Facts) -> bool | None:
        """What the split's test gives for a value, where any `Inner` in it is in the main case."""
        assert self.main
        if self.main.flag:
            index, flag = self.main.flag
            is_tuple = isinstance(value, Compound) and value.kind == "tuple"
            return (is_tuple and same(vars(value)["parts"].get(index), flag)) or None
        test = self.main.test
        assert test
        if (held := judged(test, value)) is not None or isinstance(value, Compound):
            return held
        if isinstance(value, Inner):
            return self.main.held
        if isinstance(value, ast.IfExp):
            arms = {self._outcome(arm, known, facts) for arm in (value.body, value.orelse)}
            if arms in ({True}, {False}):
                return arms.pop()
        if isinstance(test, ast.Compare) and isinstance(test.ops[0], ast.Is):
            is_plain = known and known.kinds and not known.kinds & {"?", "None", "object", "bool"}
            is_apart = asks_for_none(test) or self._is_marker(test.comparators[0])
            if asks_for_none(test) and depends(value):
                is_plain = is_plain or gives_no_none(self.attempt.function, value)
            return False if is_apart and (is_plain or self._is_new(value)) else None
        if isinstance(test, Inner) and _is_filled(value):
            return True
        is_int = known and known.kinds == {"int"} and not known.presumed
        return self.main.held if is_int and self._is_above_floor(value, facts) else None

    def _is_marker(self, node: ast.expr) -> bool:
        """Whether it is the name of an `object()`."""
        function = self.attempt.function
        made = function.module.scopes.value_of(function.binder(getattr(node, "id", "")))
        return isinstance(made, ast.Call) and function.external(made.func) == "object"

    def _is_new(self, node: ast.expr) -> bool:
        """Whether an expression builds its value, or for a step, picks one of known types."""
        if isinstance(node, ast.Call) and record_of(self.attempt.function, node.func):
            return True
        if not depends(node):
            return isinstance(node, _NEW)
        callees = [call.func for call in find(node, ast.Call) if depends(call)]
        return all(self.attempt.function.external(each) in _NUMERIC for each in callees)

    @property
    def _floor(self) -> int | None:
        """The least int from which on all are in the main case, if the test says so."""
        assert self.main and self.main.test
        test, held, variable = self.main.test, self.main.held, inner(0).id
        points = [int(point) for point in candidates(variable, [], literals_in(test))]
        outside = [point for point in points if truth(test, variable, point) is not held]
        return outside[-1] + 1 if outside and outside[-1] < points[-1] else None

    def _is_above_floor(self, value: ast.expr, facts: Facts) -> bool:
        """Whether an int is at least `floor`, given that the inner result is."""
        if (floor := self._floor) is None:
            return False
        given = [*facts, (ast.Compare(inner(0), [ast.GtE()], [ast.Constant(floor)]), True)]
        bound = least(value, given, self.attempt.function.external)
        return bound is not None and bound >= floor

    def require_closed(self, paths: Iterable[Leaf], bases: Sequence[tuple[Base, Facts]]) -> bool:
        """Refuse unless the steps keep a result in the main case. Says if that needs real ints."""
        assert self.main
        test, held, needs_ints = self.main.test, self.main.held, False
        for leaf in paths:
            value = leaf.run.expanded(leaf.value)
            if self._outcome(value, None, leaf.known) is held:
                continue
            if test and not isinstance(value, Compound):
                starts = [(b, b.run.expand(expression(b.value)), facts) for b, facts in bases]
                is_text = all(b.type_of(start).within(SEQUENCES) for b, start, _ in starts)
                if is_text and isinstance(test, Inner) and held and _extends(value):
                    continue
                below = [v for v in candidates("", [], literals_in(test)) if v < (self._floor or 0)]
                is_sharp = all(truth(test, inner(0).id, v) is not held for v in below)
                start_above = all(self._is_above_floor(start, facts) for _, start, facts in starts)
                if self._is_above_floor(value, leaf.known) and (is_sharp or start_above):
                    needs_ints = True
                    continue
            raise Refusal("a step may turn a result into one that the next tests for", leaf.step)
        return needs_ints


def _extends(node: ast.expr) -> bool:
    """Whether the inner result, a sequence, is a part of the value."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return _extends(node.left) or _extends(node.right)
    return isinstance(node, Inner)


def judged(test: ast.expr, value: Value) -> bool | None:
    """The outcome of a test on a literal, a tuple or a record."""
    if isinstance(value, ast.List) and not value.elts:
        value = Compound("list", {})
    if isinstance(value, Compound):
        value = Compound(value.kind, value.parts, value.record, value.maker)
    if isinstance(test, ast.Compare):
        if isinstance(value, Compound) and not isinstance(test.comparators[0], ast.Constant):
            return False if isinstance(test.ops[0], ast.Is) else None
        if isinstance(value, Compound) and not isinstance(test.ops[0], ast.Is | ast.Eq):
            return None
        if isinstance(test.ops[0], ast.Is) and same(value, test.comparators[0]):
            return True
        value = worked_out(test, value, test.comparators[0])
    return Case().truth(value)


def _is_filled(node: ast.expr) -> bool:
    """Whether it makes a collection that has an item."""
    match node:
        case ast.BinOp(left, ast.Add(), right):
            return _is_filled(left) or _is_filled(right)
        case ast.List(items) | ast.Tuple(items) | ast.Set(items):
            return any(not isinstance(item, ast.Starred) for item in items)
        case ast.Dict(keys):
            return any(keys)
        case ast.JoinedStr(parts):
            return any(map(_is_filled, parts))
    return isinstance(node, ast.Constant) and isinstance(node.value, str) and bool(node.value)


def _shown(value: Value) -> str:
    return f"a {value.kind}" if isinstance(value, Compound) else brief(value)

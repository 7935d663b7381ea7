"""A result that every level hands straight up ends the whole recursion.

p(x) or any(f(c) for c in cs)   ==>   if p(x): <return True>; for c in cs: f(c)
"""

import ast
from typing import Any

from ...analysis.effects import Effects
from ...analysis.marks import Recur
from ...analysis.narrowing import tests_passed
from ...analysis.suspension import may_raise_stop
from ...loops.polish.conditions import negate
from ...lower.expressions import joining
from ...model.refusal import Refusal
from ...steps.invariants import ANSWER, equal
from ...syntax.blocks import map_blocks, map_statements
from ...syntax.nodes import make
from ...syntax.parts import arguments
from ...syntax.templates import assign, branch, builtin, code, expr, generator, name
from ...syntax.tree import (
    TRIES,
    WITHS,
    Block,
    all_same,
    find,
    has,
    is_literal,
    is_name,
    is_none,
    replace,
    same,
)
from ...syntax.variables import read
from .procedure import IsFirst, Procedure, answer, answer_if_first, call, no_pattern
from .source import Source

#: The results that end a search: the true ones, the false ones, or all but None.
STOPS = (True, False, None)
_STORY = (
    "A search needs no results",
    "A level either hands on the result that ends the search, or goes on to its next call. So the "
    "first such result is the answer, and the other results are never needed.",
    "What the open levels have still to do, since no result so far has ended the search.",
)


class _Result(ast.stmt):
    """A value without a call that a level returns if it ends the search, or at all if `is_last`."""

    _fields = ("value",)
    value: ast.expr
    is_last: bool


class Search:
    """Reads a function as a search that ends at one kind of result."""

    def __init__(self, source: Source, stop: bool | None) -> None:
        self._source, self._stop = source, stop
        #: How calls are used: their result is handed on, turned into a bool, or simply returned.
        self._uses: set[str] = set()
        self._misses: list[ast.expr] = []
        self._last = ""

    def procedure(self) -> Procedure:
        """The procedure, or a `Refusal`."""
        source = self._source
        body = self._block(source.body)
        if not self._uses - {"returned"}:
            raise no_pattern(find(source.body, Recur)[0])
        if Effects(source.function, source.types).has_operators:
            raise Refusal("each level tests the result again, which may be noticed", body[0])
        self._types, self._tests = source.typed(body), tests_passed(body)
        results = find(body, _Result)
        vague = [each for each in results if each.is_last and self._miss(each) is None]
        self._misses = [miss for each in results if each.is_last and (miss := self._miss(each))]
        if vague and "tested" not in self._uses and self._ends_in_calls(body):
            self._last = source.namer.fresh("result", "found")
        elif not all_same(self._misses or [0]) or (vague and "returned" in self._uses):
            raise Refusal("the result of a search that finds nothing varies", body[0])
        body = map_statements(body, self._settled)
        start = []
        if self._last and (kind := source.function.node.returns):
            start = code("LAST: KIND", LAST=self._last, KIND=kind)
        miss = name(self._last) if self._last else next(iter(self._misses), self._default())
        return Procedure(body, _STORY, start, code("return MISS", MISS=miss), holds=self._holds)

    def _holds(self, results: ast.GeneratorExp) -> ast.expr:
        if self._stop is None:
            found = name(self._source.namer.fork().fresh("found", "each"))
            hits = generator(found, found, results, expr("IT is not None", IT=found))
            return equal(ANSWER, builtin("next", hits, ast.Constant(None)))
        is_bool = self._source.attempt.facts.types.result.kinds == {"bool"}
        outcome = ANSWER if is_bool else builtin("bool", ANSWER)
        return equal(outcome, builtin("any" if self._stop else "all", results))

    def _default(self) -> ast.expr:
        return ast.Constant(None if self._stop is None else not self._stop)

    def _ends_in_calls(self, body: Block) -> bool:
        """Whether no level returns a value of its own after it has made a call."""

        def after(block: Block, is_late: bool) -> bool | None:
            for statement in block:
                if isinstance(statement, ast.Return):
                    return None
                if isinstance(statement, _Result) and statement.is_last and is_late:
                    raise no_pattern(statement)
                if isinstance(statement, ast.If):
                    arms = [after(arm, is_late) for arm in (statement.body, statement.orelse)]
                    is_late = any(arms)
                elif has(statement, Recur):
                    is_late = True
                    if any(each.is_last for each in find(statement, _Result)):
                        raise no_pattern(statement)
            return is_late

        try:
            after(body, False)
        except Refusal:
            return False
        return True

    def _block(self, block: Block) -> Block:
        out: Block = []
        todo = block[::-1]
        while todo:
            statement = todo.pop()
            if todo and (merged := self._merged(statement, todo[-1])):
                statement, _ = merged, todo.pop()
            out += self._statement(statement)
        return out

    def _merged(self, first: ast.stmt, second: ast.stmt) -> ast.stmt | None:
        """`found = f(x)` and a test of it, as one test with `:=`."""
        match first, second:
            case ast.Assign([ast.Name() as to], value) | ast.AnnAssign(
                ast.Name() as to, _, value
            ), ast.If(test) if value and has(value, Recur):
                bound = ast.NamedExpr(to, value)
            case _:
                return None
        for field in ("left", "operand"):
            if is_name(getattr(test, field, None), to.id):
                return replace(second, test=replace(test, **{field: bound}))
        return replace(second, test=bound) if is_name(test, to.id) else None

    def _statement(self, node: ast.stmt) -> Block:
        if isinstance(node, ast.Return):
            value = node.value or ast.Constant(None)
            return [*self._returned(value, node, True), ast.Return(None)]
        if isinstance(node, ast.If) and has(node.test, Recur):
            return self._tested(node) + self._block(node.orelse)
        if isinstance(node, (*TRIES, *WITHS)) and has(node, Recur, ast.Return):
            raise no_pattern(node)
        if has(map_blocks(node, lambda _: []), Recur):
            raise no_pattern(node)
        return [map_blocks(node, self._block)]

    def _tested(self, node: ast.If) -> Block:
        """An `if` on a call, whose body only returns the result that ends the search."""
        leaving = node.body[0]
        if not isinstance(leaving, ast.Return):
            raise no_pattern(node)
        value = leaving.value
        if isinstance(value, ast.Constant) and value.value is self._stop is not None:
            return self._truth(node.test, True, node)
        test = node.test
        stop: bool | None = True
        match test:
            case ast.UnaryOp(ast.Not(), operand):
                test, stop = operand, False
            case ast.Compare(left, [ast.IsNot()], [right]) if is_none(right):
                test, stop = left, None
        if not isinstance(test, ast.NamedExpr) or not is_name(value, test.target.id):
            raise no_pattern(node)
        if stop is not self._stop or not self._is_dead(test.target.id, node):
            raise no_pattern(node)
        return self._returned(test.value, node, False)

    def _is_dead(self, variable: str, node: ast.If) -> bool:
        """Whether nothing reads the variable after the test, before it is assigned again."""
        source = self._source
        own = next(each for each in find(source.body, ast.If) if each.body is node.body)
        return source.is_dead_after(own, {variable}) and variable not in read(node.orelse)

    def _call(self, node: Recur, origin: ast.AST, use: str) -> Block:
        if has(arguments(node), Recur) or has(node.func, Recur):
            raise no_pattern(node)
        self._uses.add(use)

        def foreign(result: ast.expr) -> Block:
            if use == "tested":
                return self._truth(result, bool(self._stop), origin)
            return [make(_Result, origin, value=result, is_last=use == "returned")]

        return self._source.unless_overridden(node, origin, lambda own: call(own, origin), foreign)

    def _returned(self, node: ast.expr, origin: ast.AST, is_last: bool) -> Block:
        """The statements for a value that is returned if it ends the search, or if it `is_last`."""
        stop = self._stop
        if isinstance(node, Recur):
            return self._call(node, origin, "returned" if is_last else "handed")
        if isinstance(node, ast.IfExp) and not has(node.test, Recur):
            yes, no = (self._returned(arm, origin, is_last) for arm in (node.body, node.orelse))
            return branch(node.test, yes, no, origin)
        if not has(node, Recur):
            return [make(_Result, origin, value=node, is_last=is_last)]
        if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.Or) is stop:
            *firsts, last = node.values
            calls = next((i for i, value in enumerate(firsts) if has(value, Recur)), len(firsts))
            firsts[:calls] = [joining(node, firsts[:calls])] if calls else []
            steps = [step for value in firsts for step in self._returned(value, origin, False)]
            return steps + self._returned(last, origin, is_last)
        if isinstance(node, ast.BoolOp) and stop is not None and not has(node.values[:-1], Recur):
            # `a and f(x)` in a search for a true result: a false `a` only spares the call.
            guard, rest = joining(node, node.values[:-1]), node.values[-1]
            if not is_last or self._is_bool(guard, self._source.types):
                test = guard if stop else negate(self._source.attempt, guard)
                miss = self._returned(self._default(), origin, True) if is_last else []
                return branch(test, self._returned(rest, origin, is_last), miss, origin)
        if stop is None or not self._is_bool(node, None):
            raise no_pattern(node)
        miss = self._returned(self._default(), origin, True) if is_last else []
        return self._truth(node, stop, origin) + miss

    def _is_bool(self, node: ast.expr, types: Any) -> bool:
        """Whether it gives a bool: by its form, or by the types."""
        function = self._source.function
        maker = function.external(node.func) if isinstance(node, ast.Call) else None
        if maker in ("any", "all") or isinstance(getattr(node, "op", None), ast.Not):
            return True
        known = types.of(node) if types else None
        return bool(known and known.kinds == {"bool"} and not known.presumed) or (
            bool(types) and types.promised.kinds == {"bool"}
        )

    def _truth(self, node: ast.expr, truth: bool, origin: ast.AST) -> Block:
        """The statements that end the search if the expression has this truth."""
        source = self._source
        if not has(node, Recur):
            test = node if truth else negate(source.attempt, node)
            return branch(test, answer(ast.Constant(self._stop), origin), [], origin)
        match node:
            case Recur() if truth is self._stop:
                return self._call(node, origin, "tested")
            case ast.UnaryOp(ast.Not(), operand):
                return self._truth(operand, not truth, origin)
            case ast.BoolOp(op, values) if isinstance(op, ast.Or) is truth:
                return [step for value in values for step in self._truth(value, truth, origin)]
            case ast.BoolOp(_, [*guards, last]) if not has(guards, Recur):
                guard = joining(node, guards)
                guard = guard if truth else negate(source.attempt, guard)
                return branch(guard, self._truth(last, truth, origin), [], origin)
            case ast.Call(func, [ast.GeneratorExp() as each], []) if not has(
                each.generators, Recur
            ):
                is_alike = source.function.external(func) == ("any" if truth else "all")
                if is_alike and not may_raise_stop(source.function):
                    return source.loops(
                        each, lambda own: self._truth(own.elt, truth, origin), origin
                    )
        raise no_pattern(node)

    def _stops(self, result: _Result) -> bool | None:
        """Whether the value is sure to end the search, or sure not to."""
        value = result.value
        if is_literal(value):
            literal = ast.literal_eval(value)
            return literal is not None if self._stop is None else bool(literal) is self._stop
        known = self._types.of(value)
        if self._stop is None:
            seen = [node for test, _ in self._tests[result] for node in _surely_read(test)]
            is_used = any(same(node.value, value) for node in seen)
            return True if is_used or not known.kinds & {"?", "None"} else None
        if isinstance(value, ast.Tuple | ast.List) and value.elts and not has(value, ast.Starred):
            return self._stop
        return None

    def _miss(self, result: _Result) -> ast.expr | None:
        """The literal that the value is unless it ends the search; `None` if that varies."""
        if self._stops(result):
            return next(iter(self._literal_misses), self._default())
        if is_literal(result.value):
            return result.value
        is_known = self._stop is None or self._is_bool(result.value, self._types)
        return self._default() if is_known else None

    @property
    def _literal_misses(self) -> list[ast.expr]:
        results = (each for each in self._tests if isinstance(each, _Result) and each.is_last)
        return [each.value for each in results if is_literal(each.value) and not self._stops(each)]

    def _settled(self, result: ast.stmt) -> Block | None:
        """The statements for a value that a level gives."""
        if not isinstance(result, _Result):
            return None
        value, stops, stop = result.value, self._stops(result), self._stop
        is_kept = bool(self._last) and result.is_last
        is_bool = stop is not None and self._is_bool(value, self._types)
        if stops is False:
            if not is_literal(value):
                raise no_pattern(result)
            return assign(self._last, value, result) if is_kept else [make(ast.Pass, result)]
        if is_bool and not is_kept:
            return answer(value, result) if stops else self._truth(value, bool(stop), result)
        if "tested" in self._uses:
            if self._uses != {"tested"}:
                raise Refusal("some levels hand a result on, and some only its truth", result)
            if isinstance(value, ast.Constant) and value.value is stop:
                return answer(value, result)
            return self._returned_first(value, result)
        if stops:
            return answer(value, result)
        held, out = value, list[ast.stmt]()
        if is_kept or not isinstance(value, ast.Name):
            held = name(self._last if is_kept else self._source.namer.fresh("found", "outcome"))
            out = assign(held, value, result)
        test = self._ending(held)
        if result.is_last and not is_kept and self._miss(result) is None:
            test = ast.BoolOp(ast.Or(), [IsFirst(), test])
        return out + branch(test, answer(held, result), [], result)

    def _ending(self, value: ast.expr) -> ast.expr:
        text = {True: "VALUE", False: "not VALUE", None: "VALUE is not None"}[self._stop]
        return expr(text, VALUE=value)

    def _returned_first(self, value: ast.expr, result: _Result) -> Block:
        """Deeper levels give only the value's truth, and the outermost gives the value."""
        held = name(self._source.namer.fresh("outcome", "found"))
        kept = answer_if_first(held, result)
        ending = branch(self._ending(held), answer(ast.Constant(self._stop), result), [])
        if result.is_last:
            return assign(held, value, result) + kept + ending
        either = ast.IfExp(IsFirst(), held, ast.Constant(self._stop))
        return assign(held, value, result) + branch(self._ending(held), answer(either, result), [])


def _surely_read(test: ast.expr) -> list[ast.Attribute | ast.Subscript]:
    """The attributes and items that evaluating the test is sure to have read."""
    if has(test, ast.BoolOp, ast.IfExp) or any(c.ops[1:] for c in find(test, ast.Compare)):
        return []
    return [*find(test, ast.Attribute), *find(test, ast.Subscript)]

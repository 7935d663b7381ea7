"""A function whose calls change one integer parameter by constants, and nothing else."""

import ast
from collections.abc import Callable, Sequence

from ...analysis.bounds import shift
from ...analysis.constants import constant
from ...analysis.failure import Failure
from ...analysis.functions import Function
from ...analysis.kinds import SCALARS
from ...analysis.marks import Recur
from ...analysis.signatures import passed
from ...loops.attempt import Attempt
from ...loops.jumps import again
from ...lower.statements import call_of
from ...model.refusal import Refusal
from ...syntax.blocks import ends, map_statements, reachable, statements
from ...syntax.matches import as_if
from ...syntax.templates import assign, expr, name, pack
from ...syntax.tree import DEFINITIONS, Block, children, has, replace, same, walk
from ...syntax.variables import read, written

#: The label of the loop that goes up through the levels.
UP = "up"
_ARITHMETIC = (ast.Assign, ast.Return, ast.Name, ast.Constant, ast.BinOp, ast.operator)


class Levels:
    """Raises `Refusal` unless the function is one. Its body is base guards, then the rest.

    With `in_step`, other ints may change too, each by the same constant in every call.
    """

    def __init__(self, attempt: Attempt, in_step: bool = False) -> None:
        self.attempt = attempt
        facts, where = attempt.facts, attempt.function.node
        varying = [p for p in attempt.function.parameters if p not in facts.fixed]
        if not varying or (varying[1:] and not in_step):
            raise Refusal("not exactly one parameter changes from level to level", where)
        if assigned := written(facts.body).intersection(varying):
            raise Refusal(f"the body assigns {min(assigned)}", where)
        if has(facts.body, *DEFINITIONS):
            raise Refusal("each level defines a function or class", where)
        self.variable = varying[0]
        self.shifts = {call: _shift(call, self.variable) for call in facts.calls}
        #: How far each call moves the other parameters that change.
        self.others: dict[str, int] = {}
        for other in varying[1:]:
            self.others[other], *different = {_shift(call, other) for call in facts.calls}
            if different:
                raise Refusal(f"the step of {other} differs between branches", where)
        for variable in varying:
            if attempt.rely_on(name(variable)).kinds != {"int"}:
                raise Refusal(f"{variable} is not known to be an int", where)
        self.preamble: Block = []
        self.guards, self.rest = split_guards(facts.body)

    def take_preamble(self) -> None:
        """Set leading assertions and named constants apart, for a loop that runs them once."""
        body, function = list(self.attempt.facts.body), self.attempt.function
        while isinstance(first := body[0], ast.Assert) or _names_a_constant(function, first):
            self.preamble.append(body.pop(0))
        self.guards, self.rest = split_guards(body)

    def sure_steps(self, block: Block, after: frozenset[int] = frozenset()) -> frozenset[int]:
        """The steps back that every path through the block takes, if `after` follow it."""
        for statement in reversed(block):
            if isinstance(statement, ast.If):
                yes, no = (self.sure_steps(b, after) for b in (statement.body, statement.orelse))
                after = yes & no
            elif has(statement, ast.Return, ast.Raise):
                after = frozenset()
            if call := call_of(statement):
                after |= {-self.shifts[call]}
        return after

    def with_results(self, result: Callable[[Recur], ast.expr]) -> Block:
        """The rest of the body, with known results for its calls."""

        def change(statement: ast.stmt) -> Block | None:
            if not (call := call_of(statement)):
                return None
            targets = getattr(statement, "targets", [])
            is_idle = isinstance(statement, ast.Expr) or same(targets, [result(call)])
            return [] if is_idle else [replace(statement, value=result(call))]

        return map_statements(self.rest, change)

    @property
    def work(self) -> Block:
        """The rest of the body without its calls, to be looked at and not run."""
        return self.with_results(lambda _: ast.Constant(None))

    def round(self, result: Callable[[Recur], ast.expr], kept: Sequence[ast.expr | str]) -> Block:
        """The body of the loop `UP`. A level's value goes last in `kept`; the others move down."""

        def give(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, ast.Return):
                return None
            values = pack([*kept[1:], statement.value or ast.Constant(None)])
            return assign(pack(kept), values, statement) + again(UP)

        return map_statements(self.with_results(result), give)

    def keeps_scalars(self, seeds: list[ast.expr]) -> bool:
        """Whether the levels above these base values only do arithmetic on numbers or strings."""
        work = [*seeds, *self.work]
        outside = [name(each) for each in sorted(read(work) - written(self.rest))]
        keeps_parameters = written(self.rest).isdisjoint(self.attempt.function.parameters)
        is_arithmetic = keeps_parameters and all(isinstance(n, _ARITHMETIC) for n in walk(work))
        return is_arithmetic and all(self.attempt.rely_on(each).within(SCALARS) for each in outside)

    def may_fail(self, block: Block) -> bool:
        """Whether running the statements may raise or never end, their calls apart."""
        failure = Failure(self.attempt.function, self.attempt.rely_on, [], [])
        for statement in statements(block):
            if not isinstance(statement, ast.Assign | ast.Return | ast.If | ast.Pass):
                return True
            targets = getattr(statement, "targets", [])
            parts = [p for p in children(statement) if isinstance(p, ast.expr) and p not in targets]
            if not all(isinstance(target, ast.Name) for target in targets):
                return True
            if not call_of(statement) and any(map(failure.is_possible, parts)):
                return True
        return False


def _names_a_constant(function: Function, statement: ast.stmt) -> bool:
    match statement:
        case ast.Assign([ast.Name(variable) as target]):
            return variable in function.locals and bool(constant(target, function))
    return False


def _shift(call: Recur, variable: str) -> int:
    value = dict(passed(call) or []).get(variable)
    amount = shift(value, variable) if value else None
    if not amount:
        raise Refusal(f"{variable} does not change by a constant", call)
    return amount


def split_guards(body: Block) -> tuple[list[ast.If], Block]:
    """The leading tests that leave without a call, each as a plain `if`, and what follows them."""
    guards: list[ast.If] = []
    while isinstance(first := as_if(body[0]), ast.If) and not written(first.test):
        rest = body[1:]
        if has(rest, Recur) and not ends(first.body) and not ends(first.orelse):
            break
        yes, no = (reachable(arm + rest) for arm in (first.body, first.orelse))
        if not has(yes, Recur):
            guard, body = replace(first, body=yes, orelse=[]), no
        elif not has(no, Recur):
            test = expr("not TEST", TEST=first.test)
            guard, body = replace(first, test=test, body=no, orelse=[]), yes
        else:
            break
        guards.append(guard)
    return guards, body

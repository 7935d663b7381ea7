"""A pure function as one cell of a table, whose calls name other cells by their indices."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...analysis.effects import Effects
from ...analysis.kinds import SEQUENCES
from ...analysis.marks import Recur
from ...analysis.signatures import passed
from ...loops.attempt import Attempt
from ...loops.jumps import again, labelled, resolve_jumps
from ...loops.sharing import may_share
from ...model.refusal import Refusal
from ...model.rewrite import Claim, Space
from ...steps.invariants import equal, original
from ...syntax.blocks import map_statements
from ...syntax.nodes import make
from ...syntax.templates import assign, branch, builtin, expr, generator, name, number
from ...syntax.tree import (
    DEFINITIONS,
    Block,
    children,
    find,
    has,
    integer,
    is_name,
    rebuild,
    replace,
    walk,
)
from ...syntax.variables import read, rename, substitute, written
from .levels import split_guards
from .lifetime import Lifetime
from .linear import Integers, Sum, linear

#: Stores a result, which the statement returned.
Keep = Callable[[ast.expr, ast.stmt], Block]
CELL = "cell"
_SUMS = ("range", "abs", "math.comb", "math.factorial")
_ORDERS = {ast.Eq: ast.LtE, ast.NotEq: ast.Gt}


@dataclass(frozen=True)
class Filled:
    """The loops that fill a table in order."""

    body: Block
    claims: list[Claim]
    space: Space = "heap"


class Cell:
    """Raises `Refusal` unless the function is pure, and its levels may share their results.

    Each parameter that changes has an index in its place. That of a sliced one is its length.
    """

    def __init__(self, attempt: Attempt, lifetime: Lifetime) -> None:
        self.attempt, self.lifetime = attempt, lifetime
        self.integers = Integers(attempt, lifetime)
        function, facts = attempt.function, attempt.facts
        body, self.types = facts.as_written()
        self.parameters = [p for p in function.parameters if p not in facts.fixed]
        is_plain = not has(body, *DEFINITIONS, ast.Lambda, ast.NamedExpr, ast.While, ast.Try)
        is_plain &= not has(body, ast.Match, ast.Delete)
        if not is_plain or written(body) & set(function.parameters) or attempt.depth:
            raise self.unfit()
        if not 0 < len(self.parameters) < 3 or facts.first_effect():
            raise self.unfit()
        if not (lifetime.is_complete or may_share(attempt)):
            raise self.unfit()
        #: The leading assignments that are the same at every level.
        self.preamble: Block = []
        while self._is_steady(body[0], body[1:]):
            self.preamble, body = [*self.preamble, body[0]], body[1:]
        body = map_statements(body, _as_branches)
        #: The base tests as the user wrote them.
        self.front, rest = split_guards(body)
        # The recursion would meet the level that raises from above, and a table from below.
        if Effects(function, self.types).raises([*rest, *find(self.front, ast.Call)]):
            raise self.unfit()
        wishes = [("i", "r", "k", "index"), ("j", "c", "q", "column")]
        self.indices = [attempt.namer.fresh(*w) for w in wishes[: len(self.parameters)]]
        self.idle = attempt.namer.fresh("_")
        self._index = dict(zip(self.parameters, self.indices, strict=True))
        self._cuts = {p: cut for p in self.parameters if (cut := _cut(find(body, Recur), p))}
        #: The indices of the outermost level.
        self.starts = {self._index[p]: self._start(p) for p in self.parameters}
        plain = {p: i for p, i in self._index.items() if p not in self._cuts}
        #: After `shear`, the index that has had the other taken from it.
        self._sheared: tuple[str, str] | None = None
        self.body: Block = [rename(self._indexed(s), plain) for s in body]

    def unfit(self) -> Refusal:
        """The refusal of all tables that are filled in order."""
        return Refusal("its calls do not fill a table in order", self.attempt.function.node)

    def _is_steady(self, statement: ast.stmt, rest: Block) -> bool:
        if not isinstance(statement, ast.Assign) or has(statement, Recur, ast.List, ast.Dict):
            return False
        if read(statement) & set(self.parameters) or written(statement) & written(rest):
            return False
        targets, values = (getattr(n, "elts", [n]) for n in (statement.targets[0], statement.value))
        for target, value in zip(targets, values, strict=False):
            if len(targets) == len(values) and isinstance(target, ast.Name):
                self.integers.named[target.id] = linear(value).at(self.integers.named)
        return True

    def _start(self, parameter: str) -> Sum:
        if parameter not in self._cuts:
            return linear(parameter)
        # Only what can be sliced may pass, and a deque cannot.
        is_known = self.types.of(name(parameter)).within(SEQUENCES)
        whole = name(parameter) if is_known else expr("XS[:]", XS=parameter)
        return linear(self.attempt.namer.call("len", whole))

    @property
    def sliced(self) -> set[str]:
        """The indices that stand for a length."""
        return {self._index[parameter] for parameter in self._cuts}

    def _indexed(self, node: Any, is_test: bool = False) -> Any:
        """The code with indices for the calls' arguments, and for what is read of a slice."""
        length, external = self._length, self.attempt.function.external
        match node:
            case Recur():
                given = dict(passed(node) or [])
                if not given.keys() >= set(self.parameters):
                    raise self.unfit()
                args = [self._argument(p, given[p]) for p in self.parameters]
                return replace(node, args=args, keywords=[])
            case ast.Name(whole) if whole in self._cuts:
                if not is_test:
                    raise self.unfit()
                return expr("N > 0", N=length(whole))
            case ast.Subscript(ast.Name(whole), item) if whole in self._cuts:
                if integer(item) != (0 if self._cuts[whole] == "front" else -1):
                    raise self.unfit()
                text = "-N" if integer(item) == 0 else "N - 1"
                return replace(node, slice=expr(text, N=length(whole)))
            case ast.Call(func, [ast.Name(whole)]) if (
                whole in self._cuts and external(func) == "len"
            ):
                return length(whole)
            case ast.Compare(ast.Name(whole), [op], [ast.Constant("")]) if whole in self._cuts:
                if self.types.of(node.left).kinds == {"str"} and type(op) in _ORDERS:
                    return ast.Compare(length(whole), [_ORDERS[type(op)]()], [number(0)])
        tests = [node.test] if isinstance(node, ast.If | ast.IfExp) else []
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            tests = [node.operand]
        tests += node.values if is_test and isinstance(node, ast.BoolOp) else []
        return rebuild(node, lambda child: self._indexed(child, child in tests))

    def _length(self, parameter: str) -> ast.expr:
        return name(self._index[parameter])

    def _argument(self, parameter: str, value: ast.expr) -> ast.expr:
        if parameter not in self._cuts:
            indexed: ast.expr = self._indexed(value)
            return indexed
        return (linear(self._index[parameter]) - (_taken(value, parameter) or (0, ""))[0]).code

    def step(self, call: Recur) -> tuple[int | None, ...]:
        """How far the call moves each index, where that is a constant."""
        pairs = zip(call.args, self.indices, strict=True)
        return tuple((linear(value) - linear(index)).value for value, index in pairs)

    def shear(self) -> None:
        """Count by k and n - k, where all calls lower n and some lower k, as in Pascal's rule."""
        steps = {self.step(call) for call in find(self.body, Recur)}
        for n, k in ((0, 1), (1, 0)):
            if {(s[n], s[k]) for s in steps} == {(-1, -1), (-1, 0)} and not self._cuts:
                break
        else:
            return

        def visit(node: Any) -> Any:
            if isinstance(node, Recur):
                args = list(node.args)
                args[n] = (linear(args[n]) - linear(args[k])).code
                return replace(node, args=args)
            return rebuild(node, visit)

        total, part = self.indices[n], self.indices[k]
        both = {total: (linear(total) + linear(part)).code}
        self.body = [visit(substitute(statement, both)) for statement in self.body]
        self.starts[total] -= self.starts[part]
        self._sheared = total, part

    def result(self, at: dict[str, Sum]) -> ast.expr:
        """For an invariant: the call of the original that a cell stands for."""
        if self._sheared:
            total, part = self._sheared
            at = at | {total: at[total] + at[part]}
        given = {parameter: at[index].code for parameter, index in self._index.items()}
        for parameter, cut in self._cuts.items():
            given[parameter] = piece(name(parameter), cut, given[parameter])
        return original(self.attempt, **given)

    def loop(
        self, header: Block, body: Block, found: Callable[[Recur], ast.expr], keep: Keep
    ) -> Block:
        """The loop `header` around a body whose calls are `found`, and whose results are kept."""

        def give(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, ast.Return):
                return None
            return keep(statement.value or ast.Constant(None), statement) + again(CELL)

        if any(has(loop, ast.Return) for loop in find(body, ast.For)):
            raise self.unfit()
        work = map_statements([looked_up(statement, found) for statement in body], give)
        whole = labelled([replace(header[0], body=work)], CELL)
        return resolve_jumps(whole, self.attempt.namer)

    def hint(self, kind: str, seed: ast.expr) -> ast.expr | None:
        """An annotation for results, as `kind` spells it, unless `seed` shows their type."""
        returns = self.attempt.function.node.returns
        is_int = (
            all(map(self.is_counter, linear(seed).terms)) and getattr(returns, "id", "") == "int"
        )
        return expr(kind, RESULT=returns) if returns and not is_int else None

    def shows(self, index: str, body: Block) -> bool:
        """Whether a result may hold the index as it is, which tells `True` from 1."""
        counting = (ast.BinOp, ast.Compare, ast.Subscript, ast.Slice, Recur)
        external = self.attempt.function.external
        return any(
            is_name(child, index)
            for node in walk(body)
            if not isinstance(node, counting) and external(getattr(node, "func", node)) not in _SUMS
            for child in children(node)
        )

    def is_counter(self, term: str) -> bool:
        """Whether a term of a sum is an index, or another int."""
        return term in self.indices or self.integers.has(term)


def piece(whole: ast.expr, cut: str, length: ast.expr) -> ast.expr:
    """What is left of a sequence that has been cut to a length, at the front or at the back."""
    start = ast.BinOp(builtin("len", whole), ast.Sub(), length)
    return expr("XS[START:]" if cut == "front" else "XS[:N]", XS=whole, START=start, N=length)


def all_entries(table: str, key: ast.expr, call: ast.expr) -> ast.expr:
    """The test that a dict has the result of `call` under each `key`."""
    is_right = equal(expr("TABLE[KEY]", TABLE=table, KEY=key), call)
    return builtin("all", generator(is_right, key, name(table)))


def looked_up(node: Any, found: Callable[[Recur], ast.expr]) -> Any:
    """The code with what is `found` for each call."""
    if isinstance(node, Recur):
        return found(node)
    return rebuild(node, lambda child: looked_up(child, found))


def keeping(place: ast.expr) -> Keep:
    """Assign each result to `place`."""
    return lambda value, origin: assign(place, value, origin)


def _as_branches(statement: ast.stmt) -> Block | None:
    """`return a if c else b` as an `if` statement, where one arm makes no call."""
    value = statement.value if isinstance(statement, ast.Return) else None
    if not isinstance(value, ast.IfExp) or all(has(v, Recur) for v in (value.body, value.orelse)):
        return None
    yes, no = (
        map_statements([make(ast.Return, statement, value=arm)], _as_branches)
        for arm in (value.body, value.orelse)
    )
    return branch(value.test, yes, []) + no


def _taken(value: ast.expr, parameter: str) -> tuple[int, str] | None:
    """How many items a slice takes off the parameter, and at which end."""
    match value:
        case ast.Subscript(ast.Name(whole), ast.Slice(lower, upper, None)) if whole == parameter:
            if (integer(lower) or 0) > 0 and not upper:
                return integer(lower) or 0, "front"
            if (integer(upper) or 0) < 0 and not lower:
                return -(integer(upper) or 0), "back"
    return None


def _cut(calls: list[Recur], parameter: str) -> str | None:
    """The one end at which all calls slice the parameter, if they change it at all."""
    values = [dict(passed(call) or []).get(parameter, name("")) for call in calls]
    taken = [_taken(value, parameter) for value in values if getattr(value, "id", "") != parameter]
    ends = {each and each[1] for each in taken}
    return ends.pop() if len(ends) == 1 else None

"""Steps on ints that compare: `max` and `min` however they are spelled, and infinite operands."""

import ast
from collections import Counter
from collections.abc import Iterable
from typing import Any

from ..analysis.constants import constant
from ..analysis.functions import Function
from ..analysis.kinds import Type
from ..loops.attempt import Attempt
from ..model.refusal import Refusal
from ..syntax.nodes import make
from ..syntax.parts import has_star
from ..syntax.templates import expr, name
from ..syntax.tree import brief, integer, rebuild
from .bases import Base
from .evidence import lacking
from .monoids.chains import Chain, operation
from .pending import Leaf
from .values import depends

OPPOSITE = {"max": "min", "min": "max"}
_IN_RANGE = "its sums are small enough for a float, as they meet infinity"


def opened(function: Function, node: ast.expr) -> tuple[str | None, list[ast.expr]]:
    """The operation at the top of an expression over ints, and its operands."""
    if symbol := getattr(node, "symbol", None):
        return symbol, getattr(node, "args", [])
    match node:
        case ast.UnaryOp(ast.USub(), operand):
            return "-", [operand]
        case ast.BinOp(left, ast.Sub(), right):
            return "+", [left, negated(right)]
        case ast.Call(func, [ast.List(items) | ast.Tuple(items)], []) if not has_star(items):
            picks = function.external(func) in OPPOSITE and items[1:]
            return (function.external(func), items) if picks else (None, [])
    return (
        operation(function, node, Chain()) if isinstance(node, ast.BinOp | ast.Call) else (None, [])
    )


def negated(node: ast.expr) -> ast.expr:
    """`-node`, without two minus signs."""
    match node:
        case ast.UnaryOp(ast.USub(), operand):
            return operand
    return node if integer(node) == 0 else ast.UnaryOp(ast.USub(), node)


class Extremes:
    """Rewrites conditional expressions on ints as `max` and `min`.

    `v + 1 if v < top else top` is `min(v + 1, top)`, since the arms differ as the sides do.
    """

    def __init__(self, function: Function) -> None:
        self._function = function
        #: Pairs of bounds that the reading takes to be in order, though the code does not say so.
        self.ordered: list[tuple[ast.expr, ast.expr]] = []
        #: The bounds that the code looks at only if the other does not apply.
        self.skipped: list[ast.expr] = []

    def of(self, node: Any) -> Any:
        """The expression, with a call for each choice that is one."""
        node = rebuild(node, self.of) if isinstance(node, ast.expr) and depends(node) else node
        if not isinstance(node, ast.IfExp) or not depends(node.test):
            return node
        if symbol := _picking(node.test, node.body, node.orelse):
            return _call(symbol, [node.body, node.orelse])
        for bound, rest, is_first in (
            (node.body, node.orelse, True),
            (node.orelse, node.body, False),
        ):
            inner, operands = opened(self._function, rest)
            if inner not in OPPOSITE or len(operands) != 2 or depends(bound):
                continue
            other, value = sorted(operands, key=depends)
            arms = (bound, value) if is_first else (value, bound)
            if not depends(other) and _picking(node.test, *arms) == OPPOSITE[inner]:
                self._require_order(*((other, bound) if inner == "max" else (bound, other)))
                self.skipped.append(other)
                return _call(OPPOSITE[inner], [bound, rest])
        return node

    def _require_order(self, low: ast.expr, high: ast.expr) -> None:
        one, other = (value_of(self._function, bound) for bound in (low, high))
        if one is None or other is None or one > other:
            self.ordered.append((low, high))


def value_of(function: Function, node: ast.expr) -> int | None:
    """The value of an int literal, or of a name for a positive one."""
    return constant(node, function) if integer(node) is None else integer(node)


def _call(symbol: str, operands: list[ast.expr]) -> ast.expr:
    return make(ast.Call, func=name(symbol), args=operands, keywords=[], symbol=symbol)


def _picking(test: ast.expr, yes: ast.expr, no: ast.expr) -> str | None:
    """`max` or `min`, if `yes if test else no` is that of its arms."""
    match test:
        case ast.UnaryOp(ast.Not(), operand):
            return _picking(operand, no, yes)
        case ast.Compare(left, [ast.Lt() | ast.LtE() as op], [right]):
            is_strict = isinstance(op, ast.Lt)
        case ast.Compare(right, [ast.Gt() | ast.GtE() as op], [left]):
            is_strict = isinstance(op, ast.Gt)
        case _:
            return None
    # The test goes, so it must have no operand but those of the arms, which are checked.
    kept = {term for arm in (yes, no) for term, count in _terms([(arm, 1)]).items() if count}
    if not _terms([(left, 1), (right, 1)]).keys() <= {"", *kept}:
        return None
    for symbol, less, more in (("min", yes, no), ("max", no, yes)):
        terms = _terms([(less, 1), (more, -1), (left, -1), (right, 1)])
        # The test is `left - right < 0` or `< 1`, and where the arms tie either will do.
        if terms.pop("", 0) in ((0, 1) if is_strict else (-1, 0)) and not any(terms.values()):
            return symbol
    return None


def _terms(signed: list[tuple[ast.expr, int]]) -> Counter[str]:
    """How often each operand is in a sum. The constant term has no name."""
    found: Counter[str] = Counter()
    for node, sign in signed:
        match node:
            case ast.BinOp(left, ast.Add() | ast.Sub() as op, right):
                signed += [(left, sign), (right, sign if isinstance(op, ast.Add) else -sign)]
            case ast.UnaryOp(ast.USub(), operand):
                signed.append((operand, -sign))
            case _:
                value = integer(node)
                found[ast.dump(node) if value is None else ""] += sign * (
                    1 if value is None else value
                )
    return found


def infinity(function: Function, node: ast.expr) -> int:
    """1 or -1 for an expression that is plainly that infinity, and otherwise 0."""
    match node:
        case ast.UnaryOp(ast.USub(), operand):
            return -infinity(function, operand)
        case ast.Call(func, [ast.Constant(str(text))], []) if function.external(func) == "float":
            return {"inf": 1, "+inf": 1, "-inf": -1}.get(text, 0)
        case ast.Name(variable) if value := function.module.scopes.value_of(
            function.binder(variable)
        ):
            return 0 if isinstance(value, ast.Name) else infinity(function, value)
    return int(function.external(node) == "math.inf")


def infinite(attempt: Attempt, sign: int) -> ast.expr:
    """An expression for that infinity."""
    text = "FLOAT('inf')" if sign > 0 else "FLOAT('-inf')"
    return expr(text, FLOAT=attempt.namer.builtin("float"))


class Operands:
    """Checks that values are ints, since a tie between 1 and True would show the order."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt = attempt
        #: Whether one of them may be infinite.
        self.has_infinity = False

    def of_step(self, leaf: Leaf, node: ast.expr, is_summand: bool) -> None:
        """An operand. A summand may be a bool, and any other may be infinite."""
        kinds = {"int", "bool"} if is_summand else {"int", "inf"}
        self._require(leaf.run.expand(node), leaf.type_of(node), kinds, leaf.step)
        leaf.require_movable(node)

    def of_bases(self, values: Iterable[tuple[Base, ast.expr]]) -> None:
        """The parts of base values."""
        for base, node in values:
            self._require(base.run.expand(node), base.type_of(node), {"int", "inf"}, base.statement)

    def _require(self, node: ast.expr, known: Type, kinds: set[str], where: ast.AST) -> None:
        attempt = self._attempt
        if not known.within(kinds):
            raise lacking(attempt, node, known, where)
        is_given = isinstance(node, ast.Name | ast.Attribute | ast.Subscript)
        if is_given and "bool" not in kinds and "int" in attempt.function.module.scopes.subclasses:
            raise Refusal(f"{brief(node)} may be of a subclass of int", where).closely()
        if "inf" in known.kinds and not self.has_infinity:
            self.has_infinity = True
            if attempt.options.exact:
                raise Refusal(f"{brief(node)} is infinite, and a sum may overflow", where).closely()
            attempt.assumed += [] if _IN_RANGE in attempt.assumed else [_IN_RANGE]

    def as_int(self, value: ast.expr) -> ast.expr:
        """A value that is an int, in a form that a type checker can see that of."""
        is_needed = self._attempt.function.is_annotated and not self.has_infinity
        return self._attempt.namer.call("int", value) if is_needed else value

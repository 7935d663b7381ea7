"""Read a step on fractions as one quotient of two expressions on ints."""

import ast
from collections.abc import Callable

from ..analysis.kinds import INTEGERS, RATIONALS
from ..model.refusal import Refusal
from ..syntax.templates import expr, name, number
from ..syntax.tree import brief, find, integer, same
from ..syntax.variables import substitute
from .affine import Coefficient, atoms, matrix
from .evidence import lacking
from .pending import Leaf
from .values import Inner, depends

FRACTION = "fractions.Fraction"

_Halves = tuple[ast.expr, ast.expr]
_ONE = number(1)


class Quotient:
    """A step's value as a numerator and a denominator, with nothing cancelled."""

    def __init__(self, leaf: Leaf, value: ast.expr) -> None:
        self._leaf, self._value, self._attempt = leaf, value, leaf.motion.attempt
        #: The numerator of each value that is divided by.
        self.divisors: list[ast.expr] = []
        #: The variables that are given to operands.
        self.held: dict[str, ast.expr] = {}
        self._operands: list[ast.expr] = []
        self._columns = sorted({node.index for node in find(value, Inner)})
        if not self._columns:
            raise Refusal(f"{brief(value)} does not need the inner result", leaf.step)
        self.halves = self._split(value)

    def _as_division(self, node: ast.expr) -> ast.expr:
        """`Fraction(a, b)` as `a / b`, and `Fraction(a)` as `a`, where those are exact numbers."""
        if not isinstance(node, ast.Call) or self._attempt.function.external(node.func) != FRACTION:
            return node
        args, type_of = node.args, self._leaf.type_of
        if node.keywords or not all(depends(a) or type_of(a).within(RATIONALS) for a in args):
            return node
        return (
            ast.BinOp(args[0], ast.Div(), args[1])
            if len(args) == 2
            else args[0]
            if len(args) == 1
            else node
        )

    def _split(self, node: ast.expr) -> _Halves:
        if isinstance(node, Inner) or integer(node) is not None:
            return node, _ONE
        if (opened := self._as_division(node)) is not node and (
            depends(node) or not isinstance(opened, ast.BinOp)
        ):
            return self._split(opened)
        if not depends(node):
            return self._operand(node)
        match node:
            case ast.UnaryOp(ast.USub(), operand):
                top, bottom = self._split(operand)
                return ast.UnaryOp(ast.USub(), top), bottom
            case ast.BinOp(divisor, ast.Pow(), power) if integer(power) == -1:
                return self._split(ast.BinOp(_ONE, ast.Div(), divisor))
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Div() as op, right):
                (a, b), (c, d) = self._split(left), self._split(right)
                if isinstance(op, ast.Div):
                    self.divisors.append(c)
                    return (a, c) if same(b, d) else (_times(a, d), _times(b, c))
                if isinstance(op, ast.Mult):
                    return _times(a, c), _times(b, d)
                if same(b, d):
                    return ast.BinOp(a, op, c), b
                return ast.BinOp(_times(a, d), op, _times(c, b)), _times(b, d)
        raise Refusal(f"{brief(node)} is no quotient of affine maps", self._leaf.step)

    def _operand(self, node: ast.expr) -> _Halves:
        self._operands.append(node)
        own = node
        if not isinstance(node, ast.Name):
            known = next((each for each, value in self.held.items() if same(value, node)), None)
            own = name(known or self._attempt.namer.fresh("term", "part", "weight"))
            self.held[own.id] = node
        if self._leaf.type_of(node).within(INTEGERS):
            return own, _ONE
        return expr("X.numerator", X=own), expr("X.denominator", X=own)

    def row(self, node: ast.expr) -> list[Coefficient]:
        """The slope and the constant term of an expression that is made of the halves."""
        names = [(each, each) for each in atoms(node, self._leaf.step)]
        return matrix([node], self._columns, names, self._leaf.step)[0]

    def least(self, node: ast.expr, bound: Callable[[ast.expr], int | None]) -> int | None:
        """`bound` of an expression over the operands' variables. A denominator is at least 1."""
        own = [each for each in find(node, ast.Attribute) if each.attr == "denominator"]
        if own:
            return 1 if node is own[0] else None
        return bound(self._leaf.run.expand(substitute(node, self.held)))

    def require_exact(self, is_fraction: bool) -> None:
        """Refuse unless the step gives a `Fraction`. It is told if the inner result is one."""
        leaf = self._leaf
        for operand in self._operands:
            if not (known := leaf.type_of(operand)).within(RATIONALS):
                raise lacking(self._attempt, leaf.run.expand(operand), known, leaf.step)
            leaf.require_movable(operand)
        if not self._is_fraction(self._value, is_fraction):
            raise Refusal(f"{brief(self._value)} may be an int", leaf.step).closely()

    def _is_fraction(self, node: ast.expr, is_inner: bool) -> bool:
        if isinstance(node, Inner):
            return is_inner
        if not depends(node):
            return self._leaf.type_of(node).kinds == {"Fraction"}
        parts = [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]
        known = [self._is_fraction(part, is_inner) for part in getattr(node, "args", parts)]
        if isinstance(getattr(node, "op", None), ast.Div | ast.Pow) and not any(known):
            hint = "make the base value a Fraction"
            raise Refusal(f"{brief(node)} may be a float", self._leaf.step, hint).closely()
        return isinstance(node, ast.Call) or any(known)


def _times(left: ast.expr, right: ast.expr) -> ast.expr:
    if same(left, _ONE) or same(right, _ONE):
        return right if same(left, _ONE) else left
    return ast.BinOp(left, ast.Mult(), right)

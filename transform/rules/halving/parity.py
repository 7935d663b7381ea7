"""Arithmetic on `n = 2 * q + r`, which settles for every q what a level does with odd or even n."""

import ast
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from ...analysis.bounds import COMPARISONS, Facts
from ...syntax.tree import integer, is_name
from .ways import Fork, Way


class Line(NamedTuple):
    """`slope * q + offset`, for any int q."""

    slope: int
    offset: int


#: Any int, an even one and an odd one.
ANY, EVEN, ODD = Line(1, 0), Line(2, 0), Line(2, 1)

_MAX_SHIFT = 4096


def value(node: ast.expr, variable: str, n: Line) -> Line | None:
    """What the expression comes to if the variable is `n`. None unless that is a line too."""
    if (literal := integer(node)) is not None:
        return Line(0, literal)
    if is_name(node, variable):
        return n
    match node:
        case ast.UnaryOp(ast.USub() | ast.Invert() as op, operand):
            inner = value(operand, variable, n)
            return inner and Line(-inner.slope, -inner.offset - isinstance(op, ast.Invert))
        case ast.BinOp(left, op, right):
            one, other = value(left, variable, n), value(right, variable, n)
            return _combined(op, one, other) if one and other else None
    return None


def _combined(op: ast.operator, left: Line, right: Line) -> Line | None:
    if isinstance(op, ast.Add | ast.Sub):
        sign = 1 if isinstance(op, ast.Add) else -1
        return Line(left.slope + sign * right.slope, left.offset + sign * right.offset)
    if right.slope and isinstance(op, ast.Mult | ast.BitAnd | ast.BitXor):
        left, right = right, left
    (slope, offset), by = left, right.offset
    if right.slope:
        return None
    if isinstance(op, ast.LShift | ast.RShift) and 0 <= by <= _MAX_SHIFT:
        op, by = ast.Mult() if isinstance(op, ast.LShift) else ast.FloorDiv(), 1 << by
    if isinstance(op, ast.Mult):
        return Line(slope * by, offset * by)
    if isinstance(op, ast.FloorDiv | ast.Mod) and by > 0 and slope % by == 0:
        return Line(0, offset % by) if isinstance(op, ast.Mod) else Line(slope // by, offset // by)
    # A mask such as 1 or ~1 treats alike all the bits that q has a say in.
    if isinstance(op, ast.BitAnd) and slope % (1 << max(by, ~by).bit_length()) == 0:
        return Line(slope if by < 0 else 0, offset & by)
    if isinstance(op, ast.BitXor) and by >= 0 and slope % (1 << by.bit_length()) == 0:
        return Line(slope, offset ^ by)
    return None


def outcome(test: ast.expr, variable: str, n: Line) -> bool | None:
    """The outcome of a test, if it is the same for every q and nothing else is evaluated."""
    match test:
        case ast.UnaryOp(ast.Not(), operand):
            inner = outcome(operand, variable, n)
            return None if inner is None else not inner
        case ast.BoolOp(op, parts):
            goes_on = isinstance(op, ast.And)
            outcomes = (outcome(part, variable, n) for part in parts)
            return next((each for each in outcomes if each is not goes_on), goes_on)
        case ast.Compare(left, [op], [right]) if type(op) in COMPARISONS:
            gap = value(ast.BinOp(left, ast.Sub(), right), variable, n)
            return COMPARISONS[type(op)](gap.offset, 0) if gap and not gap.slope else None
    known = value(test, variable, n)
    return bool(known.offset) if known and not known.slope else None


def parities(tests: Facts, variable: str) -> list[Line]:
    """Those of `EVEN` and `ODD` that the tests allow."""
    return [
        n for n in (EVEN, ODD) if all(outcome(t, variable, n) in (None, held) for t, held in tests)
    ]


def pruned(way: Way, variable: str, allowed: Collection[Line] = (EVEN, ODD)) -> Way:
    """The tree without the tests that these parities settle."""
    if not isinstance(way, Fork):
        return way
    yes, no = (
        [n for n in parities([(way.test, held)], variable) if n in allowed]
        for held in (True, False)
    )
    if yes and no:
        return replace(way, yes=pruned(way.yes, variable, yes), no=pruned(way.no, variable, no))
    taken = pruned(way.yes if yes else way.no, variable, allowed)
    return replace(taken, before=way.before + taken.before)

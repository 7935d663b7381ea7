"""Sums of multiples of names and lengths, in which the bounds of a table are worked out."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass

from ...analysis.constants import constant
from ...loops.attempt import Attempt
from ...loops.jumps import ROUNDS
from ...loops.polish.counting import plus
from ...syntax.templates import name, number
from ...syntax.tree import integer
from .lifetime import Lifetime


@dataclass(frozen=True)
class Sum:
    """A constant, and a multiple of each of some expressions, which go by their text."""

    terms: Mapping[str, int]
    constant: int = 0

    def __add__(self, other: "Sum | int") -> "Sum":
        other = Sum({}, other) if isinstance(other, int) else other
        terms = {**self.terms, **{t: self.terms.get(t, 0) + n for t, n in other.terms.items()}}
        return Sum({t: n for t, n in terms.items() if n}, self.constant + other.constant)

    def __mul__(self, factor: int) -> "Sum":
        return Sum({t: n * factor for t, n in self.terms.items() if factor}, self.constant * factor)

    def __sub__(self, other: "Sum | int") -> "Sum":
        return self + other * -1

    @property
    def value(self) -> int | None:
        """The constant, if it is all that there is."""
        return None if self.terms else self.constant

    def at(self, values: Mapping[str, "Sum"]) -> "Sum":
        """The sum with others in place of some of its terms."""
        parts = [values.get(term, Sum({term: 1})) * n for term, n in self.terms.items()]
        return sum(parts, Sum({}, self.constant))

    @property
    def code(self) -> ast.expr:
        """The sum as a person writes it."""
        whole: ast.expr | None = None
        for text, n in sorted(self.terms.items(), key=lambda term: term[1] < 0):
            part = name(text) if text == ROUNDS.id else ast.parse(text, mode="eval").body
            part = _unplaced(part if abs(n) == 1 else ast.BinOp(number(abs(n)), ast.Mult(), part))
            if whole:
                whole = ast.BinOp(whole, ast.Add() if n > 0 else ast.Sub(), part)
            else:
                whole = part if n > 0 else ast.UnaryOp(ast.USub(), part)
        return plus(whole, self.constant) if whole else number(self.constant)


def _unplaced(node: ast.expr) -> ast.expr:
    """A node that was parsed here, which must not pass for a piece of the user's text."""
    for part in ast.walk(node):
        for place in part._attributes:
            vars(part).pop(place, None)
    return node


def linear(node: ast.expr | str) -> Sum:
    """The expression as a sum."""
    if isinstance(node, str):
        return Sum({node: 1})
    if (value := integer(node)) is not None:
        return Sum({}, value)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        return linear(node.left) + linear(node.right) * (1 if isinstance(node.op, ast.Add) else -1)
    return Sum({ast.unparse(node): 1})


class Integers:
    """What is sure to be an int, or not negative, where an outermost call begins."""

    def __init__(self, attempt: Attempt, lifetime: Lifetime) -> None:
        self._attempt, self._lifetime, self._function = attempt, lifetime, attempt.function
        #: Variables of the rule's own, and the function's named constants.
        self.named: dict[str, Sum] = {}

    def _outer(self, total: Sum) -> Sum:
        """The sum with the values of the outer variables that are assigned once, to a length."""
        scopes, values = self._function.module.scopes, {}
        for term in total.terms:
            binder = self._function.outer.only_binder(name(term))
            value, holder = scopes.value_of(binder), scopes.parents.get(binder) if binder else None
            given = getattr(scopes.value_of(holder), "elts", [])
            if isinstance(holder, ast.Tuple) and len(given) == len(holder.elts):
                value = next(v for t, v in zip(holder.elts, given, strict=True) if t is binder)
            is_steady = binder not in scopes.remote
            if value and is_steady and all(map(self._is_length, linear(value).terms)):
                values[term] = linear(value)
        # A length that was taken earlier need not cancel the one that is taken now.
        return total.at(values if min(total.terms.values(), default=1) > 0 else {})

    def _is_length(self, term: str) -> bool:
        node = ast.parse(term, mode="eval").body
        is_measure = isinstance(node, ast.Call) and self._function.external(node.func) == "len"
        return is_measure or bool(constant(node))

    def _cases(self, total: Sum) -> list[Sum]:
        """The sum at each call from outside, or as it is if those are not known."""
        total = total.at(self.named)
        own = {p: self._lifetime.starts(p) for p in self._function.parameters if p in total.terms}
        columns = {p: starts for p, starts in own.items() if starts}
        if not columns:
            return [total if own else self._outer(total)]
        rows = zip(*columns.values(), strict=True)
        return [
            self._outer(total.at(dict(zip(columns, map(linear, row), strict=True)))) for row in rows
        ]

    def _is_declared(self, term: str) -> bool:
        """Whether a term that is written outside the function is a length, or annotated `int`."""
        if not term.isidentifier():
            return self._is_length(term)
        if term in self._function.locals:
            binder = self._function.outer.only_binder(name(term))
            return isinstance(binder, ast.arg) and getattr(binder.annotation, "id", "") == "int"
        known = self._attempt.facts.types.of(name(term))
        return known.kinds == {"int"} and not known.presumed

    def has(self, term: str) -> bool:
        """Whether the variable or length is sure to be an int."""
        if term in self.named:
            return all(map(self.has, self.named[term].terms))
        if term not in self._function.parameters:
            own = term in self._function.locals
            return not own and all(map(self._is_declared, self._outer(linear(term)).terms))
        known = self._attempt.facts.types.of(name(term))
        if known.kinds == {"int"} and not known.presumed:
            return True
        return bool(self._lifetime.starts(term)) and all(
            self._is_declared(each) for case in self._cases(linear(term)) for each in case.terms
        )

    def is_natural(self, total: Sum) -> bool:
        """Whether the sum is sure not to be negative."""
        return all(
            case.constant >= 0 and all(n > 0 and self._is_length(t) for t, n in case.terms.items())
            for case in self._cases(total)
        )

"""A small prover for tests on ints: sound, and far from complete.

Each value is a polynomial. `a // b` is an unknown q and `a % b` is a - q*b, which is all that most
proofs need to know of division. A test is proved by refuting its opposite in every case.
"""

import ast
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, count, product
from typing import Any, Literal

import sympy

from ...analysis.bounds import Facts
from ...analysis.functions import Function
from ...syntax.tree import integer
from ..affine import RING

_MAX_CASES = 32
_MAX_POWER = 8
_MAX_TERMS = 200


class Unreadable(Exception):
    """An expression is not arithmetic on ints."""


@dataclass(frozen=True)
class _Relation:
    """`value == 0`, `value != 0` or `value >= 0`."""

    sign: Literal["==", "!=", ">="]
    value: Any


_Case = list[_Relation]


class Integers:
    """Reads expressions as polynomials. `is_int` says which variables and other atoms are ints."""

    def __init__(self, function: Function, is_int: Callable[[ast.expr], bool]) -> None:
        self._function, self._is_int = function, is_int
        self._numbers = count()
        #: The unknown for each dividend and divisor, and for each row that has its gcd taken.
        self._quotients: dict[tuple[Any, Any], Any] = {}
        self._gcds: dict[tuple[Any, ...], Any] = {}

    def _unknown(self) -> Any:
        return sympy.Symbol(f"<{next(self._numbers)}>")

    def value(self, node: ast.expr, divisors: list[ast.expr] | None = None) -> Any:
        """The polynomial. Given `divisors`, it may fail only by dividing by what is put there."""
        found = sympy.expand(self._read(node, divisors))
        if len(found.args) > _MAX_TERMS:
            raise Unreadable
        return found

    def _read(self, node: ast.expr, divisors: list[ast.expr] | None) -> Any:
        def value(part: ast.expr) -> Any:
            return self.value(part, divisors)

        match node:
            case ast.Constant() if integer(node) is not None:
                return sympy.Integer(node.value)
            case ast.UnaryOp(ast.USub(), operand):
                return -value(operand)
            case ast.BinOp(left, op, right) if type(op) in RING:
                return RING[type(op)](value(left), value(right))
            case ast.BinOp(left, ast.Pow(), right) if integer(right) in range(_MAX_POWER):
                return value(left) ** value(right)
            case ast.BinOp(left, ast.FloorDiv() | ast.Mod() as op, right):
                n, d = value(left), value(right)
                if divisors is not None:
                    divisors.append(right)
                q = self._quotients.setdefault((n, d), self._unknown())
                return q if isinstance(op, ast.FloorDiv) else n - q * d
            case ast.Subscript(ast.Call(func, [left, right], []), index):
                if self._function.external(func) == "divmod" and integer(index) in (0, 1):
                    op = ast.Mod() if integer(index) else ast.FloorDiv()
                    return value(ast.BinOp(left, op, right))
            case ast.Call(func, [item, kind], []) if self._function.external(func) == "isinstance":
                if self._function.external(kind) == "int" and value(item) is not None:
                    return sympy.Integer(1)
            case ast.Call(func, args, []):
                # `abs(a)` is the gcd of a alone.
                if (self._function.external(func), len(args)) in (("abs", 1), ("math.gcd", 2)):
                    return self._gcds.setdefault(tuple(map(value, args)), self._unknown())
        if (divisors is None or isinstance(node, ast.Name)) and self._is_int(node):
            return sympy.Symbol(node.id) if isinstance(node, ast.Name) else self._unknown()
        raise Unreadable

    def _cases(self, test: ast.expr, held: bool) -> list[_Case]:
        """The ways for a test to have this outcome. What cannot be read says nothing."""
        if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
            return self._cases(test.operand, not held)
        if len(parts := _links(test)) > 1:
            each = [self._cases(part, held) for part in parts]
            is_any = isinstance(getattr(test, "op", None), ast.Or) == held
            return [case for cases in each for case in cases] if is_any else _all_of(each)
        try:
            if isinstance(test, ast.Compare):
                gap = self.value(test.left) - self.value(test.comparators[0])
                return [[_compared(gap, type(test.ops[0]), held)]]
            return [[_compared(self.value(test), ast.NotEq, held)]]
        except Unreadable:
            return [[]]

    def proves(self, test: ast.expr, facts: Facts) -> bool:
        """Whether the test is true wherever the facts hold."""
        cases = _all_of([self._cases(*fact) for fact in [(test, False), *facts]])
        return all(_Refutation(case, self._quotients, self._gcds).succeeds() for case in cases)

    def is_total(self, test: ast.expr, facts: Facts) -> bool:
        """Whether the test is only arithmetic and comparisons, and never divides by zero."""
        if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
            return self.is_total(test.operand, facts)
        if isinstance(test, ast.BoolOp):
            passed = [(part, isinstance(test.op, ast.And)) for part in test.values]
            return all(self.is_total(p, [*facts, *passed[:i]]) for i, p in enumerate(test.values))
        divisors: list[ast.expr] = []
        try:
            for side in [test.left, *test.comparators] if isinstance(test, ast.Compare) else [test]:
                self.value(side, divisors)
        except Unreadable:
            return False
        is_ordinary = all(type(op) in _OPPOSITES for op in getattr(test, "ops", []))
        return is_ordinary and all(self.proves(divisor, facts) for divisor in divisors)


def conjuncts(test: ast.expr) -> list[ast.expr]:
    """The tests that must all be true for this one to be."""
    if isinstance(getattr(test, "op", None), ast.Or) or len(parts := _links(test)) == 1:
        return [test]
    return [each for part in parts for each in conjuncts(part)]


def _links(test: ast.expr) -> list[ast.expr]:
    """The operands of `and` or `or`, or the single comparisons of a chain."""
    if isinstance(test, ast.Compare):
        others = test.comparators
        if all(isinstance(op, ast.Eq) for op in test.ops):
            others = others[-1:] * len(others)
        links = zip([test.left, *test.comparators], test.ops, others, strict=False)
        return [ast.Compare(left, [op], [right]) for left, op, right in links]
    return test.values if isinstance(test, ast.BoolOp) else [test]


def _all_of(choices: list[list[_Case]]) -> list[_Case]:
    """One case of each. A choice that would make too many is left out, and so says nothing."""
    cases: list[_Case] = [[]]
    for choice in choices:
        if len(cases) * len(choice) <= _MAX_CASES:
            cases = [one + other for one, other in product(cases, choice)]
    return cases


_OPPOSITES: dict[type, type] = {ast.Eq: ast.NotEq, ast.Lt: ast.GtE, ast.Gt: ast.LtE}
_OPPOSITES |= {other: one for one, other in _OPPOSITES.items()}


def _compared(gap: Any, op: type, held: bool) -> _Relation:
    if op not in _OPPOSITES:
        raise Unreadable
    op = op if held else _OPPOSITES[op]
    if op in (ast.Eq, ast.NotEq):
        return _Relation("==" if op is ast.Eq else "!=", gap)
    return _Relation(">=", (gap if op in (ast.Gt, ast.GtE) else -gap) - int(op in (ast.Gt, ast.Lt)))


class _Zeros:
    """Polynomials that are 0. Each is solved for an unknown, if it can be without dividing."""

    def __init__(self, polynomials: Sequence[Any]) -> None:
        self._solved: list[tuple[Any, Any]] = []
        self.unsolved: list[Any] = []
        waiting = list(polynomials)
        while waiting:
            zero = self.simplified(waiting.pop(0))
            unknowns = sorted(zero.free_symbols, key=str)
            if units := [unknown for unknown in unknowns if zero.diff(unknown) in (1, -1)]:
                self._solved.append((units[0], units[0] - zero * zero.diff(units[0])))
                waiting, self.unsolved = self.unsolved + waiting, []
            elif zero != 0:
                self.unsolved.append(zero)

    def simplified(self, polynomial: Any) -> Any:
        """The same value, without the unknowns that have been solved for."""
        for unknown, value in self._solved:
            polynomial = polynomial.xreplace({unknown: value})
        return sympy.expand(polynomial)

    def include(self, polynomial: Any) -> bool:
        """Whether it is a sum of multiples of them, by factors that are ints."""
        if (rest := self.simplified(polynomial)) == 0:
            return True
        unknowns = sorted(
            rest.free_symbols.union(*(z.free_symbols for z in self.unsolved)), key=str
        )
        ring = sympy.ZZ[tuple(unknowns or [sympy.Dummy()])].ring
        return bool(self.unsolved) and not ring(rest).rem([*map(ring, self.unsolved)])


class _Refutation:
    """The search for a contradiction in one case."""

    def __init__(self, case: _Case, quotients: dict[Any, Any], gcds: dict[Any, Any]) -> None:
        self._equal, self._unequal, self._natural = (
            [relation.value for relation in case if relation.sign == sign]
            for sign in ("==", "!=", ">=")
        )
        used = set().union(*(relation.value.free_symbols for relation in case))
        self._quotients = {key: q for key, q in quotients.items() if q in used}
        self._gcds = {row: g for row, g in gcds.items() if g in used}
        self._zeros = _Zeros(self._equal)

    def succeeds(self) -> bool:
        if self._is_absurd():
            return True
        self._natural += self._gcds.values()
        self._natural += self._bounds()
        self._equal += self._gcd_equations()
        self._zeros = _Zeros(self._equal)
        return self._is_absurd()

    def _is_absurd(self) -> bool:
        remainders = {sympy.expand(n - q * d): (n, d) for (n, d), q in self._quotients.items()}
        for value in self._unequal:
            if self._zeros.include(value) or (self._is_natural(value) and self._is_natural(-value)):
                return True
            # Only an int's remainder by 0 is not defined, and no level gets past that.
            for n, d in filter(None, [remainders.get(value), remainders.get(-value)]):
                if self._divide([d], [n]):
                    return True
        negative = any(self._is_natural(-value - 1) for value in self._natural)
        return negative or any(zero.is_number for zero in self._zeros.unsolved)

    def _divide(self, divisors: Sequence[Any], multiples: Sequence[Any]) -> bool:
        """Whether whatever divides all of `divisors` divides all of `multiples`."""
        rows = [part for row, g in self._gcds.items() if g in divisors for part in row]
        return all(map(_Zeros([*divisors, *rows, *self._equal]).include, multiples))

    def _bounds(self) -> Iterator[Any]:
        """More values that are not negative. Each is taken in before the next is looked for."""
        for value in self._unequal:
            yield from (side - 1 for side in (value, -value) if self._is_natural(side))
        for (n, d), q in self._quotients.items():
            if self._is_natural(d - 1):
                yield from (n - q * d, d - 1 - n + q * d)
                yield from [q] if self._is_natural(n) else []
        for row, g in self._gcds.items():
            if any(part in self._unequal or -part in self._unequal for part in row):
                yield g - 1

    def _gcd_equations(self) -> list[Any]:
        found = []
        for (row, g), (other, h) in combinations(self._gcds.items(), 2):
            found += [g - h] if self._divide(row, other) and self._divide(other, row) else []
        for row, g in self._gcds.items():
            for part in row:
                signed = [side for side in (part, -part) if self._is_natural(side)]
                found += [g - signed[0]] if signed and self._divide([part], row) else []
        return found

    def _is_natural(self, value: Any) -> bool:
        """Whether it is a value that is known not to be negative, plus terms that cannot be."""
        known = [*map(self._zeros.simplified, self._natural)]
        floors: dict[Any, Any] = {}
        for each in known:
            constant, unknown = each.as_coeff_Add()
            if unknown.is_Symbol:
                floors[unknown] = max(-constant, floors.get(unknown, -constant))
        shifted = {unknown: unknown + floor for unknown, floor in floors.items()}

        def is_plain(polynomial: Any) -> bool:
            terms = sympy.expand(polynomial.xreplace(shifted)).as_coefficients_dict()
            powers = [pair for term in terms for pair in term.as_powers_dict().items()]
            signless = all(base == 1 or base in floors or power % 2 == 0 for base, power in powers)
            return signless and all(factor >= 0 for factor in terms.values())

        value = self._zeros.simplified(value)
        return any(is_plain(value - each) for each in [0, *known])

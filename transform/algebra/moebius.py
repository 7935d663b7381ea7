"""A step that is a quotient of two affine maps: the pending work is a fraction of two rows.

    f(x) = a + 1 / f(c(x))   ==>   p0, p1 = p0 * a + p1, p0;  q0, q1 = q0 * a + q1, q0

The product of the matrices passes through infinity where the recursion divides by zero. So the
loop goes on only while the signs of the operands show that no divisor is 0.
"""

import ast

from ..analysis.bounds import least
from ..analysis.kinds import RATIONALS
from ..loops.calls import assign_all
from ..model.derivation import Law, Passage, formula
from ..model.refusal import Refusal
from ..syntax.templates import assign, code, expr, name, number, pack
from ..syntax.tree import Block, find, integer, same
from .affine import RING, Coefficient, total
from .closed import Closed
from .evidence import lacking
from .interface import Algebra, Equations
from .pending import Leaf
from .powers import set_aside, when_large
from .product import Product
from .quotients import FRACTION, Quotient
from .values import depends, inner, with_inner

#: Where the results may lie: a lower end, and whether it is left out.
_Range = tuple[int, bool]
_RANGES: list[_Range] = [(0, True), (0, False), (1, False)]
#: An int, and the least value that it may have.
_Bound = tuple[ast.expr, int]
_WHY = "A divisor may be 0, which only the recursion's own order can tell."


class Moebius(Algebra):
    """A 2 by 2 matrix of ints."""

    family = "a quotient of two affine maps"

    def __init__(self, closed: Closed, indices: list[int]) -> None:
        super().__init__(closed, indices)
        self.require_one_part()
        attempt, bases = self.attempt, closed.bases.values()
        kinds = {kind for base in bases for kind in base.type_of(self.parts(base)[0]).kinds}
        self._steps = {leaf: Quotient(leaf, self.parts(leaf)[0]) for leaf in self.working}
        if not any(depends(each) for step in self._steps.values() for each in step.divisors):
            raise Refusal("no step divides by the inner result", closed.where)
        self._rows = {leaf: [*map(step.row, step.halves)] for leaf, step in self._steps.items()}
        for base in bases:
            if not (known := base.type_of(part := self.parts(base)[0])).within(RATIONALS):
                raise lacking(attempt, base.run.expand(part), known, base.statement, "Fraction")
        for step in self._steps.values():
            step.require_exact(is_fraction=kinds == {"Fraction"})
        attempt.require_ints(set(attempt.presumed))
        self.delicate = [b for b in bases if b.type_of(self.parts(b)[0]).kinds != {"Fraction"}]
        self._starts = [self._literal(self.parts(base)[0]) for base in bases]
        self._range, self._bounds = self._safe_range()
        if None in self._starts or any(self._bounds.values()):
            self.working[0].require_second_try(_WHY)
        steps = [[[*row, Coefficient(0)] for row in rows] for rows in self._rows.values()]
        self._product = Product(2, steps, [[Coefficient(1)] * 2])
        fresh = attempt.namer.fresh
        self._product.variables = {
            (r, c): fresh(f"{'pq'[r]}{c}") for r, c in self._product.variables
        }
        self._fraction = self._callee()
        self.is_quick, self.repeats = False, None in self._starts
        # Otherwise the entries may have common factors, which the recursion cancels as it goes.
        self.sets_aside = not attempt.options.is_textbook and (
            bool(closed.outcomes) or not all(map(_is_unimodular, self._rows.values()))
        )
        self._parts = fresh("products", "parts") if self.sets_aside else ""
        self._value = name(fresh("value", "result")) if self.sets_aside else None

    def _callee(self) -> ast.expr:
        function = self.attempt.function
        own = (
            c.func for c in find(function.body, ast.Call) if function.external(c.func) == FRACTION
        )
        return next(own, None) or self.attempt.namer.imported("fractions", "Fraction")

    def _literal(self, node: ast.expr) -> int | None:
        """The value of `3` or `Fraction(3)`."""
        if isinstance(node, ast.Call) and self.attempt.function.external(node.func) == FRACTION:
            return integer(node.args[0]) if len(node.args) == 1 and not node.keywords else None
        return integer(node)

    def _safe_range(self) -> tuple[_Range, dict[Leaf, list[_Bound]]]:
        """A range of results that the steps keep, and in which they divide by no zero."""
        for low, is_open in _RANGES:
            if all(start is None or start >= low + is_open for start in self._starts):
                bounds = {leaf: self._needs(leaf, low, is_open) for leaf in self._steps}
                if not any(
                    integer(value) is not None for own in bounds.values() for value, _ in own
                ):
                    return (low, is_open), bounds
        raise Refusal("a divisor may be 0 at any level", self.closed.where).closely()

    def _needs(self, leaf: Leaf, low: int, is_open: bool) -> list[_Bound]:
        """What must be true of a step's operands, and is not known to be."""
        step, needs = self._steps[leaf], list[_Bound]()
        top, bottom = step.halves
        shifted = {self.indices[0]: ast.BinOp(inner(self.indices[0]), ast.Add(), number(low))}
        above = ast.BinOp(top, ast.Sub(), bottom) if low else top
        for node, is_strict in [
            *((each, True) for each in [*step.divisors, bottom]),
            (above, is_open),
        ]:
            slope, offset = step.row(with_inner(node, shifted))
            is_offset_strict = not is_open or (
                bool(offset.factor) and not (slope.constant or 0) > 0
            )
            needs += _bounds(total([slope]), int(is_strict and not is_offset_strict))
            needs += _bounds(total([offset]), int(is_strict and is_offset_strict))
        facts, external = leaf.known, self.attempt.function.external
        kept: list[_Bound] = []
        for value, floor in sorted(needs, key=lambda need: -need[1]):
            known = step.least(value, lambda node: least(node, facts, external))
            if (known is None or known < floor) and not any(
                same(value, other) for other, _ in kept
            ):
                kept.append((value, floor))
        return kept

    def identity(self) -> Block:
        start = assign(pack(self._product.names), pack(self._product.identity))
        return start + (code("PARTS = []", PARTS=self._parts) if self._parts else [])

    def compose(self, leaf: Leaf) -> Block:
        origin, product = leaf.step.rest[-1], self._product
        out = [
            s for own, value in self._steps[leaf].held.items() for s in assign(own, value, origin)
        ]
        if tests := [expr("X < LOW", X=x, LOW=number(low)) for x, low in self._bounds[leaf]]:
            out += leaf.giving_up(ast.BoolOp(ast.Or(), tests) if tests[1:] else tests[0])
        rows = [[*row, Coefficient(0)] for row in self._rows[leaf]]
        for row, wishes in zip(rows, ("ab", "cd"), strict=True):
            for column, wish in enumerate(wishes):
                if isinstance(value := row[column].expression, ast.BinOp):
                    row[column] = Coefficient(
                        row[column].factor, name(self.attempt.namer.fresh(wish))
                    )
                    out += assign(row[column].expression or "", value)
        for pairs in product.updates(rows):
            out += assign_all(self.attempt, pairs, origin)
        if self._parts:
            out += when_large(
                product.names, set_aside(self._parts, product.names, product.identity)
            )
        return out

    def _quotient(self, value: ast.expr) -> ast.expr:
        start = self._literal(value)
        vector = [Coefficient(1, value) if start is None else Coefficient(start), Coefficient(1)]
        return ast.Call(self._fraction, self._product.applied(vector), [])

    def prepare(self, parts: list[ast.expr], origin: ast.AST) -> Block:
        (low, is_open), out = self._range, list[ast.stmt]()
        if None in self._starts:
            outside = expr("X <= LOW" if is_open else "X < LOW", X=parts[0], LOW=number(low))
            out += self.working[0].giving_up(outside)
        return out + self._gathered(parts[0])

    def equations(self, answers: list[ast.expr], parts: list[ast.expr]) -> Equations:
        return self._gathered(parts[0]), [(answers[0], self.apply(parts)[0])]

    def _gathered(self, value: ast.expr) -> Block:
        if not self._value:
            return []
        return code(
            "VALUE = FIRST\nfor OWN in REVERSED(PARTS): VALUE = NEXT",
            VALUE=self._value,
            FIRST=self._quotient(value),
            OWN=pack(self._product.names),
            REVERSED=self.attempt.namer.builtin("reversed"),
            PARTS=self._parts,
            NEXT=self._quotient(self._value),
        )

    def apply(self, parts: list[ast.expr]) -> list[ast.expr]:
        return [self._value or self._quotient(parts[0])]

    def laws(self) -> list[Law]:
        import sympy

        v = sympy.Symbol("v")
        outer, step = (
            sympy.Matrix(2, 2, sympy.symbols(names)) for names in ("p0 p1 q0 q1", "a b c d")
        )

        def acting(rows: sympy.Matrix, value: sympy.Expr) -> sympy.Expr:
            return (rows[0] * value + rows[1]) / (rows[2] * value + rows[3])

        both = acting(outer * step, v)
        assert sympy.cancel(acting(outer, acting(step, v)) - both) == 0
        low, is_open = self._range
        signs = (
            f"The loop goes on only with base values and operands for which every result is "
            f"{'above' if is_open else 'at least'} {low} and every divisor is positive."
        )
        composed: list[Passage] = [
            "Where no divisor is 0, the quotient with the rows (p0, p1) and (q0, q1), taken of",
            formula(acting(step, v)),
            "is again such a quotient, and its rows are those of the product of the matrices:",
            formula(outer, "·", step, "=", outer * step),
        ]
        return [Law("Composition", "proved", composed), Law("No divisor is 0", "general", [signs])]


def _bounds(value: ast.expr, floor: int) -> list[_Bound]:
    """Bounds on simpler values that imply `value >= floor`: `x >= 2` for `x - 2 >= 0`."""
    match value:
        case ast.BinOp(left, ast.Add() | ast.Sub() as op, right) if amount := integer(right):
            return _bounds(left, floor + (amount if isinstance(op, ast.Sub) else -amount))
        case ast.BinOp(left, ast.Add() | ast.Mult() as op, right) if floor in (0, 1):
            return _bounds(left, floor) + _bounds(right, floor if isinstance(op, ast.Mult) else 0)
    return [(value, floor)]


def _is_unimodular(rows: list[list[Coefficient]]) -> bool:
    import sympy

    def polynomial(node: ast.expr) -> sympy.Expr:
        if isinstance(node, ast.BinOp) and type(node.op) in RING:
            return RING[type(node.op)](polynomial(node.left), polynomial(node.right))
        return (
            sympy.Symbol(ast.dump(node)) if integer(node) is None else sympy.Integer(integer(node))
        )

    (a, b), (c, d) = ([e.factor * polynomial(e.expression or number(1)) for e in r] for r in rows)
    return sympy.expand(a * d - b * c) in (1, -1)

"""A step that is linear over a semiring: the pending work is a matrix, as for affine steps.

    take, skip = x + skip, max(take, skip)   ==>   a, b = b, max(a + x, b)   for each row (a, b)

Entries that always keep their zero or their one get no variable.
"""

import ast
from collections.abc import Iterator
from math import isinf

from ..model.derivation import Law
from ..model.prose import listed
from ..model.refusal import Refusal
from ..syntax.nodes import Comment, make
from ..syntax.templates import assign, code, name, number, pack
from ..syntax.tree import Block, brief, integer, same
from ..syntax.variables import read
from .closed import Closed
from .interface import Algebra
from .linear import Arithmetic, Reader, Row
from .naming import part_names
from .orders import Extremes, Operands, infinite, negated
from .pending import Leaf
from .product import assign_rows
from .semirings import Semiring
from .values import is_trivial

_Entry = tuple[int, int | None]
_Matrix = dict[int, Row]
#: Python makes a float of an int that it adds to infinity, which works up to about this size.
_FLOATS = 2**1000


class SemiringMap(Algebra):
    """The product of the steps so far, with the constant terms in one more column."""

    def __init__(self, semiring: Semiring, closed: Closed, indices: list[int]) -> None:
        super().__init__(closed, indices)
        self.family, self._semiring = f"a matrix over the {semiring.name} semiring", semiring
        self._arithmetic, self._operands = (
            Arithmetic(self.attempt, semiring),
            Operands(self.attempt),
        )
        self._steps = self._read()
        self._stems = dict(zip(indices, part_names(closed, indices), strict=True))
        bases = closed.bases.values()
        self._operands.of_bases((base, part) for base in bases for part in self.parts(base))
        for base in bases:
            for index, part in zip(indices, self.parts(base), strict=True):
                if "inf" in base.type_of(part).kinds:
                    self._require_zero(self._signed(index, base.run.expand(part)), base.statement)
        self.attempt.require_ints(set(self.attempt.presumed))
        self.delicate = [base for base in bases if base.is_delicate(self.parts(base))]
        entries: list[_Entry] = [(row, column) for row in indices for column in [*indices, None]]
        steady = set(entries)
        while moved := {entry for entry in steady if self._moves(entry, steady)}:
            steady -= moved
        self._own = self._named([entry for entry in entries if entry not in steady])
        #: The entries that are never the semiring's zero.
        self._finite = {entry for entry in entries if entry[0] == entry[1]}
        while lost := {e for e in self._finite if not self._stays_finite(e)}:
            self._finite -= lost
        self._zero = self._named_zero()
        matrices = [*self._steps.values(), *(self._column(self.parts(base)) for base in bases)]
        #: Whether an int of any size may be added to an infinite zero.
        self._is_added_to = any(
            not _is_small(factor) and self._finite.isdisjoint(group)
            for matrix in matrices
            for entry in entries
            for factor, group in self._by_factor(self._sources(entry, matrix))
        )
        self.repeats = any(
            row and not is_trivial(row[None])
            for base in bases
            for row in self._column(self.parts(base)).values()
        )

    def _named_zero(self) -> ast.expr:
        zero = self._semiring.zero
        wishes = ("lowest", "bottom") if zero < 0 else ("highest", "top")
        return name(self.attempt.namer.fresh(*wishes)) if isinf(zero) else number(int(zero))

    def _read(self) -> dict[Leaf, _Matrix]:
        extremes, where = Extremes(self.attempt.function), self.closed.where
        reader = Reader(self.attempt, self._arithmetic, where)
        steps = {
            leaf: dict(zip(self.indices, map(extremes.of, self.parts(leaf)), strict=True))
            for leaf in self.working
        }
        reader.settle_signs([pair for step in steps.values() for pair in step.items()])
        self._signs, found, operands = reader.signs, {}, {}
        for leaf, step in steps.items():
            found[leaf] = {i: reader.row(node, self._signs[i]) for i, node in step.items()}
            operands[leaf], reader.operands = reader.operands, []
        has_factor = any(is_factor for own in operands.values() for _, is_factor in own)
        if not (has_factor or self.indices[1:]):
            raise Refusal(f"the steps use only {self._semiring.plus}", where)
        if not reader.uses_plus or extremes.skipped or 1 not in self._signs.values():
            raise Refusal(f"no step is a sum over {self._semiring.name}", where)
        for leaf, matrix in found.items():
            for operand, is_factor in operands[leaf]:
                self._operands.of_step(leaf, operand, is_factor and self._semiring.times == "+")
                kept = [entry for row in matrix.values() for entry in row.values()]
                is_kept = any(operand in ast.walk(entry) for entry in kept)
                if "inf" in leaf.type_of(operand).kinds and is_kept:
                    raise Refusal(f"{brief(operand)} may be the other infinity", leaf.step)
        return found

    def _require_zero(self, value: ast.expr, where: ast.AST) -> None:
        if not self._arithmetic.is_zero(value):
            raise Refusal(f"{brief(value)} may be the other infinity", where)

    def _signed(self, index: int, value: ast.expr) -> ast.expr:
        return value if self._signs[index] > 0 else negated(value)

    def _named(self, entries: list[_Entry]) -> dict[_Entry, str]:
        stems, fresh = self._stems, self.attempt.namer.fresh
        if not self.indices[1:]:
            return {e: fresh(stems[e[0]] if e[1] is None else "factor", "scale") for e in entries}
        places = {column: str(place) for place, column in enumerate(self.indices)}
        return {
            (row, c): fresh(stems[row] + ("" if c is None else places[c])) for row, c in entries
        }

    def _sources(self, entry: _Entry, matrix: _Matrix) -> list[tuple[_Entry, ast.expr]]:
        """The entries that go into this one in a step, each with its coefficient."""
        row, column = entry
        found = [((row, k), matrix[k][column]) for k in self.indices if column in matrix[k]]
        return [*([(entry, self._arithmetic.one)] if column is None else []), *found]

    def _moves(self, entry: _Entry, steady: set[_Entry]) -> bool:
        one = self._arithmetic.one
        for matrix in self._steps.values():
            terms = [
                (e, c) for e, c in self._sources(entry, matrix) if e not in steady or e[0] == e[1]
            ]
            is_one = len(terms) == 1 and terms[0][0] in steady and same(terms[0][1], one)
            if not is_one if entry[0] == entry[1] else terms:
                return True
        return False

    def _stays_finite(self, entry: _Entry) -> bool:
        steps = self._steps.values()
        return all(any(e in self._finite for e, _ in self._sources(entry, m)) for m in steps)

    def _by_factor(
        self, terms: list[tuple[_Entry, ast.expr]]
    ) -> Iterator[tuple[ast.expr, list[_Entry]]]:
        """Each coefficient, with the entries that it multiplies and that are not always zero."""
        terms = [(entry, c) for entry, c in terms if entry in self._own or entry[0] == entry[1]]
        while terms:
            factor = terms[0][1]
            yield factor, [entry for entry, other in terms if same(other, factor)]
            terms = [term for term in terms if not same(term[1], factor)]

    def _sum(self, terms: list[tuple[_Entry, ast.expr]]) -> ast.expr:
        """The sum of entries times coefficients, with a common coefficient taken out."""
        arithmetic, parts = self._arithmetic, list[ast.expr]()
        for factor, group in self._by_factor(terms):
            values = [name(self._own[e]) if e in self._own else arithmetic.one for e in group]
            if same(factor, arithmetic.one):
                parts += values
            else:
                parts.append(arithmetic.times(arithmetic.plus(values) or self._zero, factor))
        return arithmetic.plus(parts) or self._zero

    def _infinity(self) -> Block:
        """Give the semiring's zero its name."""
        attempt, is_high = self.attempt, self._semiring.zero > 0
        if not self._is_added_to or self._operands.has_infinity:
            return assign(self._zero, infinite(attempt, 1 if is_high else -1))
        text = ast.Constant("inf" if is_high else "-inf")
        value = ast.Call(attempt.namer.imported("decimal", "Decimal"), [text], [])
        note = make(Comment, text="Unlike a float's infinity, this one takes an int of any size.")
        if not attempt.function.is_annotated:
            return [note, *assign(self._zero, value)]
        has_any = attempt.function.external(name("Any")) == "typing.Any"
        anything = name("Any") if has_any else attempt.namer.imported("typing", "Any")
        return [note, *code("ZERO: ANY = VALUE", ZERO=self._zero, ANY=anything, VALUE=value)]

    def _is_infinite_in(self, node: ast.expr) -> bool:
        """Whether an expression has a variable that may be infinite."""
        own = {each for entry, each in self._own.items() if entry not in self._finite}
        return isinf(self._semiring.zero) and bool(read(node) & own)

    def identity(self) -> Block:
        is_used = isinf(self._semiring.zero) and not self._own.keys() <= self._finite
        out = self._infinity() if is_used else []
        for row in self.indices:
            own = {column: each for (r, column), each in self._own.items() if r == row}
            starts = [self._arithmetic.one if column == row else self._zero for column in own]
            out += assign(pack(list(own.values())), pack(starts)) if own else []
        return out

    def compose(self, leaf: Leaf) -> Block:
        origin, held = leaf.step.rest[-1], dict[str, ast.expr]()

        def short(entry: ast.expr) -> ast.expr:
            if is_trivial(entry):
                return entry
            own = next((own for own, other in held.items() if same(other, entry)), None)
            own = own or self.attempt.namer.fresh("term", "weight", "item")
            held[own] = entry
            return name(own)

        matrix = {i: {c: short(e) for c, e in row.items()} for i, row in self._steps[leaf].items()}
        ordered = sorted(self._own, key=lambda entry: entry[1] is not None)
        rows = [
            [(self._own[e], self._sum(self._sources(e, matrix))) for e in ordered if e[0] == row]
            for row in self.indices
        ]
        return assign_rows(self.attempt, rows, held, origin, in_place=True)

    def _column(self, parts: list[ast.expr]) -> _Matrix:
        """A value, as a step that only has constant terms."""
        vector = {i: self._signed(i, part) for i, part in zip(self.indices, parts, strict=True)}
        return {i: {} if self._arithmetic.is_zero(v) else {None: v} for i, v in vector.items()}

    def apply(self, parts: list[ast.expr]) -> list[ast.expr]:
        column, found = self._column(parts), []
        for row in self.indices:
            value = self._sum(self._sources((row, None), column))
            is_float = self._is_infinite_in(value)
            found.append(self._signed(row, self._operands.as_int(value) if is_float else value))
        return found

    def laws(self) -> list[Law]:
        semiring = self._semiring
        text = (
            f"On ints, `{semiring.plus}` and `{semiring.times}` are associative and commutative, "
            f"and `{semiring.times}` distributes over `{semiring.plus}`. Their identities are "
            f"`{semiring.zero}` and `{semiring.one}`. So one linear step after another is linear, "
            "and its matrix is the product of theirs."
        )
        names = self._stems
        turned = [f"`{names[index]}`" for index, sign in self._signs.items() if sign < 0]
        negation = (
            f"`-{semiring.mirror}(a, b) == {semiring.plus}(-a, -b)`, so the step is linear once "
            f"{listed(turned) if turned else ''} {'are' if turned[1:] else 'is'} negated."
        )
        laws = [Law(f"The {semiring.name} semiring", "known", [text])]
        laws += [Law("Negation", "known", [negation])] * bool(turned)
        parts = [f"{'-' * (self._signs[index] < 0)}{names[index]}" for index in self.indices]
        shown = [
            each for step in self._steps.values() for each in self._arithmetic.shown(step, parts)
        ]
        return [*laws, Law("The step is linear", "general", shown)]


def _is_small(factor: ast.expr) -> bool:
    """Whether it is a literal that a float's infinity can take."""
    return (value := integer(factor)) is not None and abs(value) < _FLOATS

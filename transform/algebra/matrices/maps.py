"""Affine maps as continuations: a running vector, or a running product of matrices."""

import ast
from typing import Any

from ...analysis.constants import is_reduced
from ...loops.calls import assign_all
from ...loops.jumps import ROUNDS
from ...model.derivation import Law, Passage, formula
from ...model.prose import quoted
from ...model.refusal import Refusal
from ...syntax.templates import assign, builtin, code, name, pack
from ...syntax.tree import Block, all_same, integer
from ..affine import Coefficient
from ..interface import Algebra, Equations
from ..naming import part_names
from ..pending import Leaf
from ..product import Product, assign_rows
from ..values import leaves, with_inner
from .naming import name_entries
from .system import System


class _Affine(Algebra):
    family = "an affine map"

    def __init__(self, system: System) -> None:
        super().__init__(system.closed, system.moving)
        self.system = system
        self.constants = system.ring.spellings if system.ring else {}

    def laws(self) -> list[Law]:
        text = "An affine map of an affine map is one too, and its matrix is the product of theirs."
        passages: list[Passage] = [text]
        if modulus := self.system.modulus:
            passages.append(f"Here that holds up to multiples of {quoted(ast.unparse(modulus))}.")
        for step in self.system.steps.values():
            rows = [row if self.system.has_offset else row[:-1] for row in step.rows]
            last = ", with the constant terms in its last column" * self.system.has_offset
            passages += [f"The matrix of a step{last}:", formula(_shown(rows))]
            passages += [
                f"Here {own} is {quoted(ast.unparse(value))}." for own, value in step.named.items()
            ]
        return [Law("Composition", "known", passages)]


def _shown(rows: list[list[Coefficient]]) -> Any:
    import sympy

    def entry(each: Coefficient) -> Any:
        if not each.expression:
            return each.factor
        text = ast.unparse(each.expression)
        return each.factor * sympy.Symbol(text if text.isidentifier() else f"({text})")

    return sympy.Matrix([[*map(entry, row)] for row in rows])


class Vector(_Affine):
    """Powers of one matrix commute, so the step can be applied straight to the base vector."""

    repeats = False

    def __init__(self, system: System) -> None:
        super().__init__(system)
        #: The variables of the running vector.
        self.names = [*map(self.attempt.namer.fresh, part_names(self.closed, self.indices))]

    def identity(self) -> Block:
        first = next(iter(self.system.bases.values()))
        return assign(pack(self.names), pack(self.system.vector(first)))

    def compose(self, leaf: Leaf) -> Block:
        inner = dict(zip(self.indices, map(name, self.names), strict=True))
        pairs = [(v.id, with_inner(leaves(leaf.value)[index], inner)) for index, v in inner.items()]
        return assign_all(self.attempt, pairs, leaf.step.rest[-1])

    def apply(self, parts: list[ast.expr]) -> list[ast.expr]:
        return [*map(name, self.names)]

    def equations(self, answers: list[ast.expr], parts: list[ast.expr]) -> Equations | None:
        """As many steps as there have been lead to the answer, and from the base to the vector."""
        steps = {leaf.step for leaf in self.working}
        if self.closed.paths != self.working or steps != {*self.closed.descent.steps}:
            return None  # not every round is a step
        namer, first = self.attempt.namer.fork(), next(iter(self.system.bases.values()))
        own: list[ast.expr] = [name(namer.fresh(f"base_{each}")) for each in self.names]
        setup = assign(pack(own), pack(self.system.vector(first)))
        setup += self._stepping(ROUNDS, parts, own)
        return setup, [*zip(answers, parts, strict=True), (pack(self.names), pack(own))]

    def _stepping(self, count: ast.expr, *vectors: list[ast.expr]) -> Block:
        """Take the step on each of the vectors, so many times."""
        (leaf,) = self.working
        body: Block = []
        for vector in vectors:
            inner = dict(zip(self.indices, vector, strict=True))
            new = [with_inner(leaf.run.expand(part), inner) for part in self.parts(leaf)]
            body += assign(pack(vector), pack(new))
        idle = self.attempt.namer.fork().fresh("_", "step")
        return code("for IDLE in STEPS: BODY", IDLE=idle, STEPS=builtin("range", count), BODY=body)


class Matrices(_Affine):
    """The product of the steps so far."""

    #: Whether the product must be able to take any vector, and not only the base values.
    _takes_any_vector = False

    def __init__(self, system: System) -> None:
        super().__init__(system)
        if not all_same(system.moduli):
            reason = "the parts of the result do not share one modulus"
            raise Refusal(reason, system.working[0].step)
        bases, width = system.bases.values(), len(system.moving)
        vectors = [[*map(self._coefficient, system.vector(base))] for base in bases]
        vectors += (
            [[Coefficient(1)] * width] if self._takes_any_vector or self.closed.outcomes else []
        )
        self.product = Product(width, [step.rows for step in system.steps.values()], vectors)
        if self.product.variables:
            name_entries(system, self.product)
        #: What the result must still be reduced by, once the product is applied to a base value.
        self._last_modulus = system.modulus if any(integer(p) != 0 for p in system.starts) else None
        # The original does not reduce a base value that no step follows.
        function, modulus = self.attempt.function, self._last_modulus
        altered = modulus and not all(is_reduced(part, modulus, function) for part in system.starts)
        self.delicate = [base for base in bases if altered or base.is_delicate(self.parts(base))]
        if system.ring:  # refuses if the class lacks an operator to say what the product does
            self._on_any([name("_")] * width)

    def _coefficient(self, part: ast.expr) -> Coefficient:
        value = self.system.constant(part)
        keep = value is None or (value == 0 and self.system.has_fractions)
        return Coefficient(1, part) if keep else Coefficient(value or 0)

    def identity(self) -> Block:
        names, values = self.product.names, [*map(self.system.spelled, self.product.identity)]
        return assign(pack(names), pack(values)) if names else []

    def absorbs(self, part: ast.expr) -> bool:
        return self.system.constant(part) is not None

    def _reduced(self, value: ast.expr) -> ast.expr:
        modulus = self.system.modulus
        is_state = isinstance(value, ast.Name) and value.id in self.product.names
        return (
            ast.BinOp(value, ast.Mod(), modulus)
            if modulus and not is_state
            else self.system.spelled(value)
        )

    def compose(self, leaf: Leaf) -> Block:
        step, origin = self.system.steps[leaf], leaf.step.rest[-1]
        updates = self.product.updates(step.rows)
        rows = [[(variable, self._reduced(new)) for variable, new in row] for row in updates]
        return assign_rows(self.attempt, rows, step.named, origin, in_place=not self.system.ring)

    def apply(self, parts: list[ast.expr]) -> list[ast.expr]:
        moved, modulus = self.product.applied([*map(self._coefficient, parts)]), self._last_modulus
        moved = [*map(self.system.spelled, moved)]
        return [ast.BinOp(part, ast.Mod(), modulus) if modulus else part for part in moved]

    @property
    def zeros(self) -> list[int]:
        """The columns that lack a variable, since that part of every result is 0."""
        product, columns = self.product, range(self.product.width)
        kept = {*product.variables, *product.constants}
        return [c for c in columns if any((row, c) not in kept for row in columns)]

    def equations(self, answers: list[ast.expr], parts: list[ast.expr]) -> Equations:
        moved = self._on_any(parts)
        if modulus := self.system.modulus:
            moved = [ast.BinOp(part, ast.Mod(), modulus) for part in moved]
        return [], [*zip(answers, moved, strict=True)]

    def _on_any(self, parts: list[ast.expr]) -> list[ast.expr]:
        """The product, applied to the result of any level."""
        vector = [Coefficient(1, part) for part in parts]
        for column in self.zeros:
            vector[column] = Coefficient(0)
        return [*map(self.system.spelled, self.product.applied(vector))]

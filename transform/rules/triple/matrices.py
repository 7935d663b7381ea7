"""Affine maps as continuations: a running vector, or a running product of matrices."""

import ast
from abc import abstractmethod
from collections import Counter

from ...algebra.affine import Coefficient
from ...algebra.bases import Base, Untouched
from ...algebra.evaluate import is_trivial
from ...algebra.pending import Leaf
from ...algebra.product import Product
from ...algebra.values import Compound, Value, expression, leaves, with_inner, with_leaves
from ...analysis.constants import is_reduced
from ...analysis.marks import Step
from ...loops.calls import assign_all
from ...loops.continuations import Continuations
from ...model.refusal import Refusal
from ...syntax.templates import accumulating, assign, branch, code, expr, name, number, pack
from ...syntax.tree import Block, all_same, integer, is_literal
from ...syntax.variables import reads, substitute
from .naming import name_entries, part_names
from .system import System


class _Affine(Continuations):
    """What both forms share: the steps' branches, and putting the result together."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._attempt = system.attempt

    @property
    def system(self) -> System:
        """The recursion as vectors and matrices."""
        return self._system

    def update(self, leaf: Leaf) -> Block:
        """The statements that take in one path's step."""
        return self._update(leaf)

    def result(self, parts: list[ast.expr], origin: ast.AST) -> Block:
        """Return the value that has these parts."""
        return self._return(with_leaves(self._system.template, iter(parts)), origin)

    def compose(self, step: Step) -> Block:
        working = self._system.working
        return self._system.pending.compose(
            step, lambda leaf: self._update(leaf) if leaf in working else []
        )

    @abstractmethod
    def _update(self, leaf: Leaf) -> Block:
        """Take in one path's step."""

    @abstractmethod
    def _finish(self, parts: list[ast.expr], base: ast.Return) -> Block:
        """Return the result for the parts of a base value."""

    def apply(self, base: ast.Return) -> Block:
        system = self._system
        if base in system.lone:
            return self._return(system.lone[base].value, base)
        return self._finish(leaves(system.bases[base].value), base)

    def _assemble(self, parts: list[ast.expr], moved: list[ast.expr], base: ast.Return) -> Block:
        new = dict(enumerate(parts)) | dict(zip(self._system.moving, moved, strict=False))
        return self._return(with_leaves(self._system.bases[base].value, iter(new.values())), base)

    def _return(self, value: Value, origin: ast.AST) -> Block:
        if cells := self._system.cells:
            assert isinstance(value, Compound)
            result, *stored = map(expression, value.parts.values())
            return cells.write(stored, result, origin)
        fields: list[tuple[str, ast.expr]] = []
        built = expression(value, lambda field, part: fields.append((field, part)))
        if not fields:
            return code("return VALUE", origin, VALUE=built)
        result = name(self._attempt.namer.fresh("result"))
        stores = [
            s
            for field, part in fields
            for s in code("RESULT.FIELD = PART", RESULT=result, FIELD=field, PART=part)
        ]
        return assign(result, built, origin) + stores + code("return RESULT", RESULT=result)


class Vector(_Affine):
    """Powers of one matrix commute, so the step can be applied straight to the base vector."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._names = dict(
            zip(system.moving, map(self._attempt.namer.fresh, part_names(system)), strict=True)
        )

    @property
    def names(self) -> list[str]:
        """The variables of the running vector."""
        return list(self._names.values())

    def identity(self) -> Block:
        first = next(iter(self._system.bases.values()))
        return assign(pack(list(self._names.values())), pack(self._system.vector(first)))

    def _update(self, leaf: Leaf) -> Block:
        inner = {index: name(variable) for index, variable in self._names.items()}
        pairs = [(v.id, with_inner(leaves(leaf.value)[index], inner)) for index, v in inner.items()]
        return assign_all(self._attempt, pairs, leaf.step.rest[-1])

    def _finish(self, parts: list[ast.expr], base: ast.Return) -> Block:
        return self._assemble(parts, list(map(name, self._names.values())), base)


class Matrices(_Affine):
    """The product of the steps so far."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        moduli = [modulus for leaf in system.working for _, modulus in system.rows(leaf)]
        if not all_same(moduli):
            raise Refusal(
                "the parts of the result do not share one modulus", system.working[0].step
            )
        self._modulus = moduli[0] if moduli else None
        vectors = [
            [self._coefficient(part) for part in system.vector(base)]
            for base in system.bases.values()
        ] + self._more_bases()
        self._product = Product(
            len(system.moving), [step.rows for step in system.steps.values()], vectors
        )
        if self._product.variables:
            name_entries(system, self._product)
        # The original does not reduce a base value that no step follows.
        parts = [part for base in system.bases.values() for part in system.vector(base)]
        function, modulus = self._attempt.function, self._modulus
        self._unreduced = modulus and any(integer(part) != 0 for part in parts)
        altered = modulus and not all(is_reduced(part, modulus, function) for part in parts)
        delicate = [
            base
            for base in system.bases.values()
            if (self._unreduced and altered) or base.is_delicate(system.vector(base))
        ]
        paths, steps = system.pending.leaves, system.descent.steps
        is_always_working = system.working == paths and len(system.pending.trees) == len(steps)
        self._untouched = Untouched(self._attempt, system.descent, delicate, is_always_working)

    @property
    def product(self) -> Product:
        """The entries of the running product."""
        return self._product

    def _more_bases(self) -> list[list[Coefficient]]:
        """Other vectors that the product must be able to take, beyond the base values."""
        return []

    def _coefficient(self, part: ast.expr) -> Coefficient:
        value = integer(part)
        keep = value is None or (value == 0 and self._system.has_fractions)
        return Coefficient(1, part) if keep else Coefficient(value or 0)

    def identity(self) -> Block:
        product = self._product
        values = [number(product.initial(entry)) for entry in product.variables]
        start = assign(pack(list(product.variables.values())), pack(values)) if values else []
        return self._untouched.start(self._as_it_is) + start

    def _as_it_is(self, base: Base) -> Block:
        return self._return(with_leaves(base.value, iter(leaves(base.value))), ast.Pass())

    def _reduced(self, value: ast.expr) -> ast.expr:
        is_state = isinstance(value, ast.Name) and value.id in self._product.variables.values()
        return (
            ast.BinOp(value, ast.Mod(), self._modulus) if self._modulus and not is_state else value
        )

    def _update(self, leaf: Leaf) -> Block:
        step, origin = self._system.steps[leaf], leaf.step.rest[-1]
        rows = [
            [(v, self._reduced(new)) for v, new in row] for row in self._product.updates(step.rows)
        ]
        out, once = _shared(step.operands, [new for row in rows for _, new in row], origin)
        for row in rows:
            pairs = [(variable, substitute(new, once)) for variable, new in row]
            out += accumulating(assign_all(self._attempt, pairs, origin))
        return out + self._untouched.step()

    def _finish(self, parts: list[ast.expr], base: ast.Return) -> Block:
        system, namer = self._system, self._attempt.namer
        out: Block = []
        if any(not is_trivial(parts[index]) for index in system.moving):
            # With an effect among them, all parts are evaluated in their order.
            acts = self._attempt.facts.effects.first(parts)
            if acts:
                held = [index for index, part in enumerate(parts) if not is_literal(part)]
            else:
                held = [index for index in system.moving if not is_trivial(parts[index])]
            for index in held:
                variable = name(namer.temporary(f"base{index}" if len(held) > 1 else "base"))
                out += assign(variable, parts[index], base)
                parts[index] = variable
        moved = self._product.applied([self._coefficient(parts[index]) for index in system.moving])
        if flag := self._untouched.flag:
            out += branch(expr("not NESTED", NESTED=flag), self._assemble(parts, [], base), [])
        if self._unreduced:
            moved = [ast.BinOp(part, ast.Mod(), self._modulus or part) for part in moved]
        return out + self._conclude(parts, moved, base)

    def _conclude(self, parts: list[ast.expr], moved: list[ast.expr], base: ast.Return) -> Block:
        """Return the result, given what the running product makes of the base value."""
        return self._assemble(parts, moved, base)


def _shared(
    operands: list[tuple[ast.expr, ast.expr]], values: list[ast.expr], origin: ast.AST
) -> tuple[Block, dict[str, ast.expr]]:
    """Assignments for the operands that are not used exactly once, and the others by name."""
    uses = Counter(node.id for node in reads(values))
    out: Block = []
    once: dict[str, ast.expr] = {}
    for operand, variable in operands:
        if operand is not variable and isinstance(variable, ast.Name):
            if uses[variable.id] == 1:
                once[variable.id] = operand
            else:
                out += assign(variable, operand, origin)
    return out, once

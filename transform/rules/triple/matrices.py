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
from ...syntax.templates import accumulating, assign, branch, code, expr, name, pack
from ...syntax.tree import Block, all_same, integer, is_literal
from ...syntax.variables import reads, substitute
from .naming import name_entries, part_names
from .system import System


class _Affine(Continuations):
    """What both forms share: the steps' branches, and putting the result together."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._attempt = system.attempt

    def result(self, parts: list[ast.expr], origin: ast.AST) -> Block:
        """Return the value that has these parts."""
        return self._return(with_leaves(self.system.template, iter(parts)), origin)

    def compose(self, step: Step) -> Block:
        working, pending = self.system.working, self.system.pending
        return pending.compose(step, lambda leaf: self.update(leaf) if leaf in working else [])

    @abstractmethod
    def update(self, leaf: Leaf) -> Block:
        """The statements that take in one path's step."""

    @abstractmethod
    def _finish(self, parts: list[ast.expr], base: ast.Return) -> Block:
        """Return the result for the parts of a base value."""

    def apply(self, base: ast.Return) -> Block:
        system = self.system
        if base in system.lone:
            return self._return(system.lone[base].value, base)
        return self._finish(leaves(system.bases[base].value), base)

    def _assemble(self, parts: list[ast.expr], moved: list[ast.expr], base: ast.Return) -> Block:
        new = dict(enumerate(parts)) | dict(zip(self.system.moving, moved, strict=False))
        return self._return(with_leaves(self.system.bases[base].value, iter(new.values())), base)

    def _return(self, value: Value, origin: ast.AST) -> Block:
        if cells := self.system.cells:
            assert isinstance(value, Compound)
            result, *stored = map(expression, value.parts.values())
            return cells.write(stored, result, origin)
        fields: list[tuple[str, ast.expr]] = []
        built = expression(value, lambda field, part: fields.append((field, part)))
        if not fields:
            return code("return VALUE", origin, VALUE=built)
        result = name(self._attempt.namer.fresh("result"))
        out = assign(result, built, origin)
        for field, part in fields:
            out += code("RESULT.FIELD = PART", RESULT=result, FIELD=field, PART=part)
        return out + code("return RESULT", RESULT=result)


class Vector(_Affine):
    """Powers of one matrix commute, so the step can be applied straight to the base vector."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        #: The variables of the running vector.
        self.names = [*map(self._attempt.namer.fresh, part_names(system))]

    def identity(self) -> Block:
        first = next(iter(self.system.bases.values()))
        return assign(pack(self.names), pack(self.system.vector(first)))

    def update(self, leaf: Leaf) -> Block:
        inner = dict(zip(self.system.moving, map(name, self.names), strict=True))
        pairs = [(v.id, with_inner(leaves(leaf.value)[index], inner)) for index, v in inner.items()]
        return assign_all(self._attempt, pairs, leaf.step.rest[-1])

    def _finish(self, parts: list[ast.expr], base: ast.Return) -> Block:
        return self._assemble(parts, [*map(name, self.names)], base)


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
        vectors += [[Coefficient(1)] * width] if self._takes_any_vector else []
        self.product = Product(width, [step.rows for step in system.steps.values()], vectors)
        if self.product.variables:
            name_entries(system, self.product)
        #: What the result must still be reduced by, once the product is applied to a base value.
        self._last_modulus = system.modulus if any(integer(p) != 0 for p in system.starts) else None
        # The original does not reduce a base value that no step follows.
        function, modulus = self._attempt.function, self._last_modulus
        altered = modulus and not all(is_reduced(part, modulus, function) for part in system.starts)
        delicate = [base for base in bases if altered or base.is_delicate(system.vector(base))]
        is_always_working = system.pending.always_takes(system.working)
        self._untouched = Untouched(self._attempt, system.descent, delicate, is_always_working)

    def _coefficient(self, part: ast.expr) -> Coefficient:
        value = integer(part)
        keep = value is None or (value == 0 and self.system.has_fractions)
        return Coefficient(1, part) if keep else Coefficient(value or 0)

    def identity(self) -> Block:
        product = self.product
        start = assign(pack(product.names), pack(product.identity)) if product.names else []
        return self._untouched.start(self._as_it_is) + start

    def _as_it_is(self, base: Base) -> Block:
        return self._return(with_leaves(base.value, iter(leaves(base.value))), ast.Pass())

    def _reduced(self, value: ast.expr) -> ast.expr:
        modulus = self.system.modulus
        is_state = isinstance(value, ast.Name) and value.id in self.product.names
        return ast.BinOp(value, ast.Mod(), modulus) if modulus and not is_state else value

    def update(self, leaf: Leaf) -> Block:
        step, origin = self.system.steps[leaf], leaf.step.rest[-1]
        updates = self.product.updates(step.rows)
        rows = [[(variable, self._reduced(new)) for variable, new in row] for row in updates]
        # An operand that is used exactly once needs no variable.
        uses = Counter(node.id for node in reads([new for row in rows for _, new in row]))
        once = {own: operand for own, operand in step.named.items() if uses[own] == 1}
        out: Block = []
        for own, operand in step.named.items():
            out += [] if own in once else assign(own, operand, origin)
        for row in rows:
            pairs = [(variable, substitute(new, once)) for variable, new in row]
            out += accumulating(assign_all(self._attempt, pairs, origin))
        return out + self._untouched.step()

    def _finish(self, parts: list[ast.expr], base: ast.Return) -> Block:
        system, namer = self.system, self._attempt.namer
        out: Block = []
        held = [index for index in system.moving if not is_trivial(parts[index])]
        # With an effect among them, all parts are evaluated in their order.
        if held and self._attempt.facts.effects.first(parts):
            held = [index for index, part in enumerate(parts) if not is_literal(part)]
        for index in held:
            variable = name(namer.temporary(f"base{index}" if len(held) > 1 else "base"))
            out += assign(variable, parts[index], base)
            parts[index] = variable
        moved = self.product.applied([self._coefficient(parts[index]) for index in system.moving])
        if flag := self._untouched.flag:
            out += branch(expr("not NESTED", NESTED=flag), self._assemble(parts, [], base), [])
        if self._last_modulus:
            moved = [ast.BinOp(part, ast.Mod(), self._last_modulus) for part in moved]
        return out + self._conclude(parts, moved, base)

    def _conclude(self, parts: list[ast.expr], moved: list[ast.expr], base: ast.Return) -> Block:
        """Return the result, given what the running product makes of the base value."""
        return self._assemble(parts, moved, base)

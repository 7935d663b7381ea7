"""The intermediate programs of the triple rule. Each passes the result as its separate parts."""

import ast
from collections.abc import Callable

from ...algebra.affine import total
from ...algebra.bases import Base
from ...algebra.pending import Leaf
from ...algebra.values import leaves, with_inner
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.continuations import Descended
from ...steps.drafts import Worker
from ...steps.neaten import simplified
from ...steps.programs import identity_function, passing
from ...syntax.templates import assign, code, expr, name, number, pack
from ...syntax.tree import Block
from .matrices import Matrices, Vector
from .part_names import part_names

_ACT = """
def ACT(MATRIX, VECTOR):
    return [SUM(M * V for M, V in ZIP(ROW, VECTOR)) for ROW in MATRIX]
"""
_TIMES = """
def TIMES(LEFT, RIGHT):
    return [ACT(LIST(ZIP(*RIGHT)), ROW) for ROW in LEFT]
"""


class Lifting:
    """The steps as square matrices over some parts of the result, and a last part that is 1."""

    def __init__(self, attempt: Attempt, loop: Descended, rule: Matrices | Vector) -> None:
        self.loop = loop
        self.attempt, self.rule, self.system = attempt, rule, rule.system
        system = self.system
        self.width = len(leaves(system.template))
        self.parts = part_names(system)
        self.modulus = next((m for leaf in system.working for _, m in system.rows(leaf) if m), None)
        moduli = [bool(m) for leaf in system.working for _, m in system.rows(leaf)]
        #: Whether a product of steps can be applied at once: all parts are reduced, or none is.
        self.can_multiply = all(moduli) or not any(moduli)
        kinds = [
            {kind for base in system.bases.values() for kind in self._kinds(base, index)}
            for index in range(self.width)
        ]
        exact = not self.modulus and not system.has_fractions
        #: The parts that the matrices act on. Ints that only pass through are among them.
        self.indices = [
            i for i in range(self.width) if i in system.moving or (exact and kinds[i] == {"int"})
        ]
        self.has_offset = any(row[-1].factor for s in system.steps.values() for row in s.rows)
        self.size = len(self.indices) + self.has_offset

    def _kinds(self, base: Base, index: int) -> frozenset[str]:
        known = self.attempt.certain(base.run.expand(leaves(base.value)[index]))
        return known.kinds if known else frozenset("?")

    def matrix(self, leaf: Leaf) -> list[list[ast.expr]]:
        """The entries of one path's step."""
        moving, rows = self.system.moving, self.system.steps[leaf].rows
        entries = self.identity()
        places = [*map(self.indices.index, moving), self.size - 1]
        for row, coefficients in zip(places, rows, strict=False):
            for column, coefficient in zip(
                places, coefficients[: len(moving) + self.has_offset], strict=False
            ):
                entries[row][column] = total([coefficient])
        return entries

    def identity(self) -> list[list[ast.expr]]:
        """The entries of the identity matrix."""
        return [[number(int(r == c)) for c in range(self.size)] for r in range(self.size)]

    def operands(self, leaf: Leaf) -> Block:
        """Assignments for the variables that the step's entries mention."""
        pairs = self.system.steps[leaf].operands
        return [s for operand, own in pairs if operand is not own for s in assign(own, operand)]


def _literal(entries: list[list[ast.expr]]) -> ast.expr:
    return ast.List([ast.List(row, ast.Load()) for row in entries], ast.Load())


class Programs:
    """Writes one program."""

    def __init__(self, lifting: Lifting, attempt: Attempt) -> None:
        self._lifting, self._system = lifting, lifting.system
        self._worker = worker = Worker(attempt)
        self._parts = [*map(worker.fresh, lifting.parts)] if lifting.width > 1 else [worker.inner]
        #: Whether the vector is just the parts, so a matrix's result can be handed straight on.
        self._is_whole = lifting.size == lifting.width and not (
            lifting.has_offset or lifting.modulus
        )
        ending = lifting.rule.result([*map(name, self._parts)], ast.Pass())
        #: The last continuation, which puts the parts together. A lone number needs none.
        is_lone = [getattr(getattr(s, "value", None), "id", None) for s in ending] == self._parts
        self._ending = [] if is_lone else ending
        self._k, self._finish = worker.fresh("k", "cont"), worker.fresh("finish")
        self._act, self._step = worker.fresh("act"), worker.fresh("step")
        self._one = worker.fresh("one")
        builtins = {n.upper(): worker.attempt.namer.builtin(n) for n in ("sum", "zip", "list")}
        own = "matrix vector m v row left right".split()  # locals of the two helpers
        self._holes = {"ACT": name(self._act), **builtins}
        self._names = {n.upper(): n for n in own}

    def _helpers(self, text: str, **more: str) -> Block:
        holes = {key: value.id for key, value in self._holes.items()}
        return code(text, None, **holes, **self._names, **more)

    def _program(
        self,
        extra: str,
        first: ast.expr,
        at_leaf: Callable[[Leaf], Block],
        give: Callable[[list[ast.expr]], Block],
    ) -> Block:
        worker, system = self._worker, self._system

        def on_step(step: Step) -> Block:
            plain = self._call(step, name(extra))
            compose = system.pending.compose
            return (
                compose(step, lambda leaf: at_leaf(leaf) if leaf in system.working else plain)
                or plain
            )

        def on_base(statement: ast.Return) -> Block:
            if statement in system.lone:
                return self._lifting.loop.pieces[statement]
            return give(leaves(system.bases[statement].value))

        finish = self._ending and worker.define(self._finish, self._parts, self._ending)
        start = code("return START", START=worker.call(None, first))
        return finish + passing(worker, system.descent, [extra], on_step, on_base) + start

    @property
    def _last(self) -> ast.expr:
        return name(self._finish) if self._ending else identity_function(self._parts[0])

    def _call(self, step: Step, extra: ast.expr) -> Block:
        return code("return CALL", step, CALL=self._worker.call(step.call, extra))

    def _give(self, parts: list[ast.expr]) -> Block:
        return code("return K(PARTS)", K=self._k, PARTS=parts)

    def closed(self) -> Block:
        """Each continuation as one expression for each part."""

        def at_leaf(leaf: Leaf) -> Block:
            parts: list[ast.expr] = [*map(name, self._parts)]
            values = [with_inner(simplified(part), parts) for part in leaves(leaf.value)]
            onward = expr(f"lambda {', '.join(self._parts)}: K(VALUES)", K=self._k, VALUES=values)
            return self._call(leaf.step, onward)

        return self._program(self._k, self._last, at_leaf, self._give)

    def _acting(self, matrix: str, leaf: Leaf) -> Block:
        """Apply a matrix to the variables for the parts, and reduce those that `leaf` does."""
        lifting = self._lifting
        moved = [self._parts[index] for index in lifting.indices]
        vector = ast.List(
            [*map(name, moved), *([number(1)] if lifting.has_offset else [])], ast.Load()
        )
        targets = ast.List(
            [*map(name, moved + ([self._one] if lifting.has_offset else []))], ast.Load()
        )
        value = expr("ACT(M, V)", ACT=self._act, M=matrix, V=vector)
        out = assign(pack(targets.elts) if targets.elts[1:] else targets, value)
        for index, (_, modulus) in zip(self._system.moving, self._system.rows(leaf), strict=True):
            out += code("X %= M", X=self._parts[index], M=modulus) if modulus else []
        return out

    def lifted(self) -> Block:
        """Each continuation as a matrix that acts on the parts."""
        then = self._worker.fresh("then")

        def at_leaf(leaf: Leaf) -> Block:
            out = self._lifting.operands(leaf) + assign(
                self._step, _literal(self._lifting.matrix(leaf))
            )
            if self._is_whole:
                holes = {"K": self._k, "ACT": self._act, "STEP": self._step}
                onward = expr("lambda *V: K(*ACT(STEP, V))", V=self._worker.inner, **holes)
                return out + self._call(leaf.step, onward)
            body = self._acting(self._step, leaf) + self._give([*map(name, self._parts)])
            return (
                out
                + self._worker.define(then, self._parts, body)
                + self._call(leaf.step, name(then))
            )

        return self._helpers(_ACT) + self._program(self._k, self._last, at_leaf, self._give)

    def accumulated(self) -> Block:
        """The product of the matrices in place of the continuation."""
        lifting, fresh = self._lifting, self._worker.fresh
        product, times, identity = fresh("product", "matrix"), fresh("times"), fresh("identity")

        def at_leaf(leaf: Leaf) -> Block:
            out = lifting.operands(leaf) + assign(self._step, _literal(lifting.matrix(leaf)))
            return out + self._call(leaf.step, expr("T(P, S)", T=times, P=product, S=self._step))

        def give(parts: list[ast.expr]) -> Block:
            if self._is_whole and self._ending:
                holes = {"F": self._finish, "ACT": self._act, "P": product}
                return code("return F(*ACT(P, [PARTS]))", PARTS=parts, **holes)
            acting = self._acting(product, self._system.working[0])
            if lifting.modulus:
                acting = code("if P is not I: ACT", P=product, I=identity, ACT=acting)
            text = "return F(PARTS)" if self._ending else "return PARTS"
            own = [*map(name, self._parts)]
            finish = code(text, F=self._finish, PARTS=own if self._ending else own[0])
            return assign(pack(self._parts), pack(parts)) + acting + finish

        *definitions, start = self._program(product, name(identity), at_leaf, give)
        helpers = self._helpers(_ACT) + self._helpers(_TIMES, TIMES=times)
        return [*helpers, *definitions, *assign(identity, _literal(lifting.identity())), start]

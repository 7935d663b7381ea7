"""The intermediate programs of the triple rule. Each passes the result as its separate parts."""

import ast
from collections.abc import Callable
from typing import Any

from ...algebra.pending import Leaf
from ...algebra.values import depends, leaves, with_inner, with_leaves
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...steps.drafts import Worker
from ...steps.programs import identity_function, passing
from ...syntax.templates import assign, code, expr, name, number, pack
from ...syntax.tree import Block, integer, rebuild
from .lifting import Lifting

_ACT = """
def ACT(matrix, vector):
    return [SUM(m * v for m, v in ZIP(row, vector)) for row in matrix]
"""
_ACT_IN_RING = """
def ACT({MATRIX}, {VECTOR}):
    {OUT} = []
    for {ROW} in {MATRIX}:
        TOTAL = ZERO
        for M, V in ZIP({ROW}, {VECTOR}):
            TOTAL = MORE
        {OUT}.append(TOTAL)
    return {OUT}
"""
_TIMES = """
def TIMES(left, right):
    return [ACT(LIST(ZIP(*right)), row) for row in left]
"""


class Programs:
    """Writes one program."""

    def __init__(self, lifting: Lifting, attempt: Attempt) -> None:
        system = lifting.system
        self._lifting, self._system = lifting, system
        self._worker = worker = Worker(attempt)
        self._parts = (
            [*map(worker.fresh, lifting.parts)] if system.closed.width > 1 else [worker.inner]
        )
        #: Whether the vector is just the parts, so a matrix's result can be handed straight on.
        self._is_whole = lifting.size == system.closed.width and not (
            system.has_offset or system.modulus
        )
        whole = with_leaves(system.closed.template, map(name, self._parts))
        ending = system.closed.returning(whole, ast.Pass())
        #: The last continuation, which puts the parts together. A lone number needs none.
        is_lone = [getattr(getattr(s, "value", None), "id", None) for s in ending] == self._parts
        self._ending = [] if is_lone else ending
        self._k, self._finish = worker.fresh("k", "cont"), worker.fresh("finish")
        self._act, self._step = worker.fresh("act"), worker.fresh("step")
        self._one = worker.fresh("one")
        builtins = {n.upper(): attempt.namer.builtin(n).id for n in ("sum", "zip", "list")}
        self._holes = {"ACT": self._act, **builtins}

    def _program(
        self,
        extra: str,
        first: ast.expr,
        at_leaf: Callable[[Leaf], Block],
        give: Callable[[list[ast.expr]], Block],
    ) -> Block:
        worker, system = self._worker, self._system

        def on_step(step: Step) -> Block:
            plain = worker.tail_call(step, name(extra))
            paths = system.closed.pending.compose(
                step, lambda leaf: at_leaf(leaf) if leaf in system.working else plain
            )
            return paths or plain

        def on_base(statement: ast.Return) -> Block:
            if statement in system.closed.lone:
                return self._lifting.loop.pieces[statement]
            return give(leaves(system.bases[statement].value))

        finish = self._ending and worker.define(self._finish, self._parts, self._ending)
        start = worker.tail_call(None, first)
        return finish + passing(worker, system.descent.body, [extra], on_step, on_base) + start

    def _literal(self, entries: list[list[ast.expr]]) -> ast.expr:
        rows = [[*map(self._system.spelled, row)] for row in entries]
        return ast.List([ast.List(row, ast.Load()) for row in rows], ast.Load())

    def _act_function(self) -> Block:
        if not (ring := self._system.ring):
            return code(_ACT, **self._holes)
        total, m, v = (self._worker.fresh(wish) for wish in ("entry", "m", "w"))
        more = ring.spelled(expr("TOTAL + M * V", TOTAL=total, M=m, V=v))
        holes = {
            each.upper(): self._worker.fresh(each) for each in ("matrix", "vector", "row", "out")
        }
        text = _ACT_IN_RING.format(**holes)
        return code(text, TOTAL=total, M=m, V=v, MORE=more, ZERO=ring.constants[0], **self._holes)

    @property
    def _last(self) -> ast.expr:
        return name(self._finish) if self._ending else identity_function(self._parts[0])

    def _naming_matrix(self, leaf: Leaf) -> Block:
        """Assign a path's matrix to its variable, after the operands that it mentions."""
        operands = self._system.steps[leaf].named
        out = [statement for own in operands for statement in assign(own, operands[own])]
        return out + assign(self._step, self._literal(self._lifting.matrix(leaf)))

    def _give(self, parts: list[ast.expr]) -> Block:
        return code("return K(PARTS)", K=self._k, PARTS=parts)

    def closed(self) -> Block:
        """Each continuation as one expression for each part."""

        def at_leaf(leaf: Leaf) -> Block:
            parts: list[ast.expr] = [*map(name, self._parts)]
            plain = (
                leaves(leaf.value) if self._system.ring else map(_simplified, leaves(leaf.value))
            )
            values = [with_inner(part, parts) for part in plain]
            onward = expr(f"lambda {', '.join(self._parts)}: K(VALUES)", K=self._k, VALUES=values)
            return self._worker.tail_call(leaf.step, onward)

        return self._program(self._k, self._last, at_leaf, self._give)

    def _acting(self, matrix: str, leaf: Leaf) -> Block:
        """Apply a matrix to the variables for the parts, and reduce those that `leaf` does."""
        vector: list[ast.expr] = [name(self._parts[index]) for index in self._lifting.indices]
        targets = list(vector)
        if self._system.has_offset:
            vector.append(self._system.spelled(number(1)))
            targets.append(name(self._one))
        value = expr("ACT(M, [V])", ACT=self._act, M=matrix, V=vector)
        out = assign(pack(targets) if targets[1:] else expr("[ONLY]", ONLY=targets), value)
        for index, (_, modulus) in zip(self._system.moving, self._system.rows(leaf), strict=True):
            out += code("X %= M", X=self._parts[index], M=modulus) if modulus else []
        return out

    def lifted(self) -> Block:
        """Each continuation as a matrix that acts on the parts."""
        then = self._worker.fresh("then")

        def at_leaf(leaf: Leaf) -> Block:
            out = self._naming_matrix(leaf)
            if self._is_whole:
                holes = {"K": self._k, "ACT": self._act, "STEP": self._step}
                onward = expr("lambda *V: K(*ACT(STEP, V))", V=self._worker.inner, **holes)
            else:
                body = self._acting(self._step, leaf) + self._give([*map(name, self._parts)])
                out, onward = out + self._worker.define(then, self._parts, body), name(then)
            return out + self._worker.tail_call(leaf.step, onward)

        return self._act_function() + self._program(self._k, self._last, at_leaf, self._give)

    def accumulated(self) -> Block:
        """The product of the matrices in place of the continuation."""
        lifting, fresh = self._lifting, self._worker.fresh
        product, times, identity = fresh("product", "matrix"), fresh("times"), fresh("identity")

        def at_leaf(leaf: Leaf) -> Block:
            onward = expr("T(P, S)", T=times, P=product, S=self._step)
            return self._naming_matrix(leaf) + self._worker.tail_call(leaf.step, onward)

        def give(parts: list[ast.expr]) -> Block:
            if self._is_whole and self._ending:
                holes = {"F": self._finish, "ACT": self._act, "P": product}
                return code("return F(*ACT(P, [PARTS]))", PARTS=parts, **holes)
            acting = self._acting(product, self._system.working[0])
            if self._system.modulus:
                acting = code("if P is not I: ACT", P=product, I=identity, ACT=acting)
            text = "return F(PARTS)" if self._ending else "return PARTS"
            own = [*map(name, self._parts)]
            finish = code(text, F=self._finish, PARTS=own if self._ending else own[0])
            return assign(pack(self._parts), pack(parts)) + acting + finish

        *definitions, start = self._program(product, name(identity), at_leaf, give)
        helpers = self._act_function() + code(_TIMES, TIMES=times, **self._holes)
        return [*helpers, *definitions, *assign(identity, self._literal(lifting.identity())), start]


def _simplified(node: ast.AST) -> Any:
    """Exact arithmetic on the inner result, with no `1 * v` and no `+ -q * v`."""
    node = rebuild(node, _simplified)
    if not isinstance(node, ast.BinOp) or not depends(node):
        return node
    if isinstance(node.op, ast.Mult):
        for factor, other in ((node.left, node.right), (node.right, node.left)):
            if integer(factor) in (1, -1):
                return other if integer(factor) == 1 else ast.UnaryOp(ast.USub(), other)
    if isinstance(node.op, ast.Add | ast.Sub) and (size := _negated(node.right)):
        return ast.BinOp(node.left, ast.Sub() if isinstance(node.op, ast.Add) else ast.Add(), size)
    return node


def _negated(node: ast.expr) -> ast.expr | None:
    """The expression without the minus that it starts with, if it has one."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return node.operand
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        return (left := _negated(node.left)) and ast.BinOp(left, ast.Mult(), node.right)
    return None

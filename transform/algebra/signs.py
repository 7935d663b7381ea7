"""Factors such as `(-1) ** e`, which are floats where e is negative, but never round.

    f(x) = (-1) ** e(x) * f(c(x))   ==>   sign *= (-1) ** e(x); x = c(x)

The one thing that their order decides is the sign of a zero: an int 0 has none until a float meets
it. So the factors down to the last float are kept apart from those below it.
"""

import ast

from ..analysis.kinds import INTEGERS
from ..analysis.sizes import is_sign
from ..model.derivation import Law
from ..model.refusal import Refusal
from ..syntax.templates import code, expr, name
from ..syntax.tree import Block, brief, find, integer
from .bases import Base
from .closed import Closed
from .interface import Algebra
from .pending import Leaf
from .values import Inner, depends


class Signs(Algebra):
    """The product of the signs so far."""

    family = "a factor of 1 or -1"
    repeats = False

    def __init__(self, closed: Closed, indices: list[int]) -> None:
        super().__init__(closed, indices)
        self.require_one_part()
        self._factors = {leaf: _factors(self.parts(leaf)[0], leaf) for leaf in self.working}
        for leaf, factors in self._factors.items():
            for factor in factors:
                if not self._is_sign(leaf, factor):
                    raise Refusal(f"{brief(factor)} may be more than a sign", leaf.step)
                leaf.require_movable(factor)
        for base in closed.bases.values():
            (part,) = self.parts(base)
            if not self._is_sign(base, part) and base.type_of(part).kinds != {"int"}:
                raise Refusal(f"{brief(part)} may not be an int", base.statement)
        self.attempt.require_ints(set(self.attempt.presumed))
        self.delicate = [b for b in closed.bases.values() if b.is_delicate(self.parts(b))]
        self._sign, self._outer = (self.attempt.namer.fresh(each) for each in ("sign", "above"))

    def _is_sign(self, owner: Leaf | Base, node: ast.expr) -> bool:
        facts, node = self.attempt.facts, owner.run.expand(node)
        calls = [c for c in find(facts.body, ast.Call) if facts.function.external(c.func) == "pow"]
        exponents = [n.right for n in find(facts.body, ast.BinOp) if isinstance(n.op, ast.Pow)]
        exponents += [call.args[1] for call in calls if call.args[1:]]
        are_ints = all(self.attempt.rely_on(each).within(INTEGERS) for each in exponents)
        return (
            are_ints
            and is_sign(facts.function, facts.body, node)
            and "?" not in owner.type_of(node).kinds
        )

    def identity(self) -> Block:
        return code("OUTER, SIGN = 1, 1", OUTER=self._outer, SIGN=self._sign)

    def compose(self, leaf: Leaf) -> Block:
        out: Block = []
        for factor in self._factors[leaf]:
            text = "SIGN = -SIGN" if integer(factor) == -1 else "SIGN *= FACTOR"
            if not leaf.type_of(factor).within(INTEGERS):
                text += "\nif TYPE(SIGN) is FLOAT: OUTER, SIGN = OUTER * SIGN, 1"
            builtins = {
                each.upper(): self.attempt.namer.builtin(each) for each in ("type", "float")
            }
            out += code(
                text,
                leaf.step.rest[-1],
                SIGN=self._sign,
                OUTER=self._outer,
                FACTOR=factor,
                **builtins,
            )
        return out

    def apply(self, parts: list[ast.expr]) -> list[ast.expr]:
        sign = name(self._sign)
        inner = sign if integer(parts[0]) == 1 else expr("SIGN * PART", SIGN=sign, PART=parts[0])
        return [expr("OUTER * INNER", OUTER=self._outer, INNER=inner)]

    def laws(self) -> list[Law]:
        text = (
            "A factor of 1 or -1 changes only the sign, and makes a float if it is one. The "
            "factors may be multiplied first, if those below the last float are applied before it."
        )
        return [Law("Signs compose", "known", [text])]


def _factors(node: ast.expr, leaf: Leaf) -> list[ast.expr]:
    """What the inner result is multiplied by, from the outside in."""
    match node:
        case Inner():
            return []
        case ast.UnaryOp(ast.USub(), operand):
            return [expr("-1"), *_factors(operand, leaf)]
        case ast.BinOp(left, ast.Mult(), right) if depends(left) != depends(right):
            factor, rest = (right, left) if depends(left) else (left, right)
            return [factor, *_factors(rest, leaf)]
    raise Refusal(f"{brief(node)} is no multiple of the inner result", leaf.step)

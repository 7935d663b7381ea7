"""Algebras side by side, each for some parts of the result, as one kind of continuation."""

import ast

from ..analysis.marks import Step
from ..loops.continuations import Continuations
from ..syntax.templates import assign, branch, expr, name
from ..syntax.tree import Block, is_literal, same
from .bases import Base, Untouched
from .closed import Closed
from .evaluate import is_trivial
from .interface import Algebra
from .pending import Leaf
from .values import Value, leaves, with_leaves


class Carried(Continuations):
    """The variables of all the algebras. A part that none of them has passes through."""

    def __init__(self, closed: Closed, algebras: list[Algebra]) -> None:
        self.closed, self.algebras = closed, algebras
        self._attempt = closed.attempt
        self._exempt = [*closed.lone.values(), *(b for each in algebras for b in each.exempt)]
        self.untouched: dict[Algebra, Untouched] = {}
        for each in algebras:
            is_always_working = closed.pending.always_takes(each.working)
            alike = (
                untouched
                for other, untouched in self.untouched.items()
                if (other.delicate, other.working) == (each.delicate, each.working)
            )
            self.untouched[each] = next(alike, None) or Untouched(
                closed.attempt, closed.descent, each.delicate, is_always_working
            )

    def identity(self) -> Block:
        out: Block = []
        for untouched in self.untouched.values():
            start = untouched.start(lambda base: self._returning(base, leaves(base.value), None))
            out += [new for new in start if not any(same(new, old) for old in out)]
        return out + [statement for each in self.algebras for statement in each.identity()]

    def compose(self, step: Step) -> Block:
        return self.closed.pending.compose(step, self.update)

    def update(self, leaf: Leaf) -> Block:
        """The statements that take on one path's work."""
        working = [each for each in self.algebras if leaf in each.working]
        flags = dict.fromkeys(self.untouched[each] for each in working)
        out = [statement for each in working for statement in each.compose(leaf)]
        return out + [statement for untouched in flags for statement in untouched.step()]

    def apply(self, base: ast.Return) -> Block:
        found = self.closed.lone.get(base) or self.closed.bases[base]
        if found in self._exempt:
            return self._returning(found, leaves(found.value), base)
        out, parts = self.held(found)
        flags = [self._flag(each, found) for each in self.algebras]
        ready = [s for each in self.algebras for s in each.prepare(_own(each, parts), base)]
        if len(set(flags)) == 1 and flags[0] and (ready or parts[1:]):
            unchanged = self._returning(found, parts, base)
            out += branch(expr("not NESTED", NESTED=flags[0]), unchanged, [])
            return out + ready + self._returning(found, self.applied(parts), base)
        return out + ready + self._returning(found, self.applied(parts, found), base)

    def _flag(self, algebra: Algebra, base: Base | None) -> str:
        return self.untouched[algebra].flag if base in algebra.delicate else ""

    def held(self, base: Base) -> tuple[Block, list[ast.expr]]:
        """The parts of a base value, after assignments for those that must be evaluated once."""
        parts = leaves(base.value)
        repeated = [each for each in self.algebras if each.repeats or self._flag(each, base)]
        held = [index for each in repeated for index in each.indices]
        held = sorted(index for index in held if not is_trivial(parts[index]))
        # With an effect among them, all parts are evaluated in their order.
        if (held or parts[1:]) and self._attempt.facts.effects.first(parts):
            if held or len(self.algebras) > 1:
                held = [index for index, part in enumerate(parts) if not is_literal(part)]
        known = [i for each in self.algebras for i in each.indices if each.absorbs(parts[i])]
        held = [index for index in held if index not in known]
        out: Block = []
        for index in held:
            variable = name(self._attempt.namer.temporary(f"base{index}" if held[1:] else "base"))
            out += assign(variable, parts[index], base.statement)
            parts[index] = variable
        return out, parts

    def applied(self, parts: list[ast.expr], base: Base | None = None) -> list[ast.expr]:
        """What the pending work makes of the parts of a value, which may be that of `base`."""
        new = list(parts)
        for each in self.algebras:
            flag = self._flag(each, base)
            for index, part in zip(each.indices, each.apply(_own(each, parts)), strict=True):
                choice = expr("NEW if NESTED else OLD", NEW=part, NESTED=flag, OLD=parts[index])
                new[index] = choice if flag else part
        return new

    def built(self, base: Base, parts: list[ast.expr]) -> Value:
        """A value like that of `base`, with other parts."""
        return with_leaves(base.value, iter(parts))

    def _returning(self, base: Base, parts: list[ast.expr], origin: ast.AST | None) -> Block:
        return self.closed.returning(self.built(base, parts), origin or ast.Pass())


def _own(algebra: Algebra, parts: list[ast.expr]) -> list[ast.expr]:
    return [parts[index] for index in algebra.indices]

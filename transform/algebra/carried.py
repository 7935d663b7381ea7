"""Algebras side by side, each for some parts of the result, as one kind of continuation."""

import ast
from itertools import zip_longest

from ..analysis.marks import Step
from ..loops.continuations import Continuations
from ..syntax.templates import assign, branch, expr, name
from ..syntax.tree import Block, has, is_literal, same
from ..syntax.variables import substitute
from .bases import Base, Untouched
from .closed import Closed
from .interface import Algebra
from .pending import Leaf
from .values import Value, expression, inner, is_trivial, leaves, opened, with_leaves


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
        out = _read_once([statement for each in working for statement in each.compose(leaf)])
        return out + [statement for untouched in flags for statement in untouched.step()]

    def apply(self, base: ast.Return) -> Block:
        found = self.closed.lone.get(base) or self.closed.bases[base]
        return self.ending(found, leaves(found.value))

    def ending(self, found: Base, parts: list[ast.expr]) -> Block:
        """Return what the pending work makes of a base value, which has these parts."""
        base = found.statement
        if found in self._exempt:
            return self._returning(found, parts, base)
        out, parts = self._held(found, list(parts))
        flags = [self._flag(each, found) for each in self.algebras]
        ready = [s for each in self.algebras for s in each.prepare(_own(each, parts), base)]
        if len(set(flags)) == 1 and flags[0] and (ready or parts[1:]):
            unchanged = self._returning(found, parts, base)
            out += branch(expr("not NESTED", NESTED=flags[0]), unchanged, [])
            return out + ready + self._returning(found, self._moved(parts, []), base)
        return out + ready + self._returning(found, self._moved(parts, flags), base)

    def _flag(self, algebra: Algebra, base: Base | None) -> str:
        return self.untouched[algebra].flag if not base or base in algebra.delicate else ""

    def _held(self, base: Base, parts: list[ast.expr]) -> tuple[Block, list[ast.expr]]:
        """The parts of a base value, after assignments for those that must be evaluated once."""
        repeated = [each for each in self.algebras if each.repeats or self._flag(each, base)]
        held = [index for each in repeated for index in each.indices]
        held = sorted(index for index in held if not is_trivial(parts[index]))
        # With an effect among them, all parts are evaluated in their order.
        acts = bool(held or self.algebras[1:]) and self._attempt.facts.effects.first(parts)
        if acts:
            held = [index for index, part in enumerate(parts) if not is_literal(part)]
        known = [i for each in self.algebras for i in each.indices if each.absorbs(parts[i])]
        held = [index for index in held if index not in known]
        out: Block = []
        for index in held:
            part = parts[index]
            alike = [i for i, other in enumerate(parts) if _is_look_up(part) and same(part, other)]
            if is_trivial(part) and not acts:
                continue
            is_only = set(held) <= {index, *alike}
            variable = name(self._attempt.namer.temporary("base" if is_only else f"base{index}"))
            out += assign(variable, part, base.statement)
            for each in [index] if acts else [index, *alike]:
                parts[each] = variable
        return out, parts

    def _moved(
        self, parts: list[ast.expr], flags: list[str], is_base: bool = True
    ) -> list[ast.expr]:
        new = list(parts)
        for each, flag in zip_longest(self.algebras, flags):
            moved = each.apply(_own(each, parts)) if is_base else _on_any(each, _own(each, parts))
            for index, part in zip(each.indices, moved, strict=True):
                holes = {"NEW": part, "NESTED": flag, "OLD": parts[index]}
                new[index] = expr("NEW if NESTED else OLD", **holes) if flag else part
        return new

    @property
    def is_quick(self) -> bool:
        """Whether `on` costs no more than a step does."""
        return all(each.is_quick and not each.sets_aside for each in self.algebras)

    def on(self, value: Value, base: Base | None) -> ast.expr:
        """What the pending work makes of the value of `base`, or of any value."""
        if isinstance(value, ast.expr):
            value = opened(self.closed.template, value)
        flags = [self._flag(each, base) for each in self.algebras]
        return expression(with_leaves(value, iter(self._moved(leaves(value), flags, bool(base)))))

    @property
    def can_compare(self) -> bool:
        """Whether `on` is right for any value, and `==` tells if that is another result."""
        record = getattr(self.closed.template, "record", None)
        is_plain = not record or record.is_tuple or getattr(record.definition, "decorator_list", [])
        is_whole = not self._attempt.options.fast and not any(a.sets_aside for a in self.algebras)
        is_whole &= all(_on_any(each, [*map(inner, each.indices)]) for each in self.algebras)
        return bool(is_plain) and (is_whole or not self.algebras) and not self._exempt

    def _returning(self, base: Base, parts: list[ast.expr], origin: ast.AST | None) -> Block:
        return self.closed.returning(with_leaves(base.value, iter(parts)), origin or ast.Pass())


def _is_look_up(node: ast.expr) -> bool:
    """Whether an expression without effects gives the same object each time."""
    return isinstance(node, ast.Attribute | ast.Subscript) and not has(node, ast.Slice, ast.Call)


def _read_once(block: Block) -> Block:
    """Let the algebras share the variable that the first has given to an operand."""
    out: Block = []
    names: dict[str, ast.expr] = {}
    held: dict[str, str] = {}
    for statement in block:
        match statement:
            case ast.Assign([ast.Name(own)], value) if hasattr(statement, "is_operand"):
                if _is_look_up(value) and held.setdefault(ast.dump(value), own) != own:
                    names[own] = name(held[ast.dump(value)])
                    continue
        out.append(substitute(statement, names))
    return out


def _on_any(algebra: Algebra, parts: list[ast.expr]) -> list[ast.expr]:
    """What the pending work makes of parts that need be no base value's, if expressions say it."""
    setup, pairs = algebra.equations(parts, parts) or ([], [])
    return [new for _, new in pairs] if not setup and [old for old, _ in pairs] == parts else []


def _own(algebra: Algebra, parts: list[ast.expr]) -> list[ast.expr]:
    return [parts[index] for index in algebra.indices]

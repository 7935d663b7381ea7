"""Wand's pattern for an operation that the user has declared associative.

    f(x) = op(op(l(x), f(c(x))), r(x))   ==>   left = op(left, l(x)); right = op(r(x), right)

Without an identity, the first level gives the variables their values. Any value may be an
operand, so None stands for "nothing yet" only where annotations rule it out.
"""

import ast
from dataclasses import dataclass
from functools import cached_property, reduce

from ...analysis.associative import Use, gives_no_none, use_of
from ...analysis.declarations import spelled
from ...analysis.kinds import from_annotation, join
from ...loops.peeling import can_peel, first_level
from ...model.derivation import Code, Law
from ...model.refusal import Refusal
from ...syntax.templates import assign, expr, name
from ...syntax.tree import Block, brief, parameters, replace, same
from ..cases import asks_for_none
from ..closed import Closed
from ..interface import Algebra
from ..pending import Leaf
from ..values import Inner, depends, is_trivial, leaves
from .monoid import Monoid
from .trust import may_swap, only_unpacks, require_instances, require_no_slower, require_pure

#: A path's operands to the left and to the right of the inner result, the outermost first.
_Sides = tuple[list[ast.expr], list[ast.expr]]


@dataclass(frozen=True)
class _Side:
    """The variable for one side of the inner result."""

    index: int
    variable: ast.Name
    #: What is true once it has a value, unless it has one from the start.
    is_set: ast.expr | None


def any_monoid(closed: Closed, indices: list[int]) -> "Monoid | Declared":
    """A known operation, or else a declared one if some step may apply that to this part."""
    attempt = closed.attempt
    try:
        with attempt.undone_on_refusal():
            return Monoid(closed, indices)
    except Refusal:
        parts = [leaves(leaf.value)[indices[0]] for leaf in closed.working(indices)]
        if closed.outcomes:  # a declared operation may give the very value that a step tests for
            main = closed.outcomes.split.main
            is_apart = all(gives_no_none(attempt.function, part) for part in parts)
            if not (main and asks_for_none(main.test) and is_apart):
                raise
        if not any(use_of(attempt.function, part) for part in parts):
            raise
    return Declared(closed, indices)


class Declared(Algebra):
    """The pending work on one part as a value for each side of it."""

    family = "one value for each side of the inner result"

    def __init__(self, closed: Closed, indices: list[int]) -> None:
        super().__init__(closed, indices)
        attempt = self.attempt
        if indices[1:] or not self.working:
            raise Refusal("the parts of the result take from each other", closed.where)
        self._uses: list[Use] = []
        #: The values that `prepare` has taken in.
        self._taken: list[ast.expr] = []
        self._operands = {leaf: self._read(leaf) for leaf in self.working}
        self._use, self.declaration = self._uses[0], self._uses[0].declaration
        self.word = f"`{self.declaration.name}`"
        indices = [i for i in (0, 1) if any(sides[i] for sides in self._operands.values())]
        self._require_lawful(indices)
        self._swaps = bool(indices[1:]) and may_swap(attempt.function, self._use)
        if self._swaps:
            self._operands = {leaf: (a + b, []) for leaf, (a, b) in self._operands.items()}
            indices = [0]
        function, identity = (
            attempt.function,
            None if closed.outcomes else self.declaration.identity,
        )
        scopes = function.module.scopes
        self._unit = identity and spelled(identity, self.declaration, scopes, function.scope)
        is_alone = closed.reading == "whole" and closed.pending.always_takes(self.working)
        is_simple = is_alone and not (closed.paths[1:] or closed.outcomes)
        # Where the recursion does without the identity, so does the loop if that is as short.
        is_used = any(same(self.parts(base)[0], self._unit) for base in closed.bases.values())
        self._peels = is_simple and not is_used and can_peel(attempt, closed.descent)
        self._unit = None if self._peels else self._unit
        self._sides = [self._side(index, bool(indices[1:])) for index in indices]
        self.repeats = any(side.is_set for side in self._sides)
        for base in closed.bases.values() if self._unit else ():
            if indices[1:] or not same(self.parts(base)[0], self._unit):
                self.delicate.append(base)
        attempt.assumed += {self.declaration.assumption}.difference(attempt.assumed)

    def _read(self, leaf: Leaf) -> _Sides:
        node = whole = self.parts(leaf)[0]
        sides: _Sides = [], []
        while not isinstance(node, Inner):
            use = use_of(self.attempt.function, node)
            if not use or sum(map(depends, use.operands)) != 1:
                reason = f"{brief(whole)} is not one associative operation on the inner result"
                raise Refusal(reason, leaf.step)
            self._uses.append(use)
            if (first := self._uses[0].declaration.name) != use.declaration.name:
                raise Refusal(f"the steps mix {first} and {use.declaration.name}", leaf.step)
            side = int(depends(use.operands[0]))
            sides[side].append(use.operands[side])
            node = use.operands[1 - side]
        return sides

    def _require_lawful(self, indices: list[int]) -> None:
        closed, function, use = self.closed, self.attempt.function, self._use
        require_pure(function, use)
        for index in indices:
            require_no_slower(function, use, index)
        if only_unpacks(self.attempt, closed.descent.body):
            closed.motion.effect = None
        method = next((each for each in self._uses if each.method), None)
        values = []
        for leaf, (left, right) in self._operands.items():
            may_mutate = leaf.run.mutates or leaf.run.numeric  # which does not note an update
            if may_mutate and method and not self._is_rebound(method):
                raise Refusal("the inner result may be changed in place", leaf.step)
            for operand in left + right:
                leaf.require_movable(operand)
                values += [(leaf.run.expand(operand), leaf.type_of(operand))] if method else []
            closed.motion.require_safe(True, name(self.declaration.name), leaf.step)
        for base in closed.bases.values() if method else ():
            (value,) = self.parts(base)
            known, promised = base.type_of(value), self.attempt.facts.types.promised
            is_promised = "?" in known.kinds and closed.reading == "whole"
            if known.kinds != {"None"}:  # which has no such method, in any order
                values.append((base.run.expand(value), promised if is_promised else known))
        if method:
            require_instances(self.attempt, method, values)

    def _is_rebound(self, use: Use) -> bool:
        """Whether `a += b` and its like can only be `a = a + b`."""
        in_place = f"__i{(use.method or '')[2:]}"
        return bool(use.declaration.node) and in_place not in self.attempt.function.module.members

    def _side(self, index: int, is_one_of_two: bool) -> _Side:
        namer = self.attempt.namer
        wishes = [("prefix", "suffix")[index]] if is_one_of_two else ["result", "acc"]
        variable = name(namer.fresh(*wishes))
        if self._unit or self._peels:
            return _Side(index, variable, None)
        if self._excludes_none():
            return _Side(index, variable, expr("IT is not None", IT=variable))
        return _Side(index, variable, name(namer.fresh(f"has_{variable.id}")))

    def _excludes_none(self) -> bool:
        module, node = self.attempt.function.module, self.declaration.node
        definition = module.functions.get(node) if node else None
        if not definition or not definition.node.returns:
            return False
        own = [p for p in parameters(definition.node.args) if p.arg != definition.receiver]
        written = [definition.node.returns, *(parameter.annotation for parameter in own[:2])]
        known = join(*(from_annotation(each, module.scopes, definition.outer) for each in written))
        return not known.kinds & {"?", "None"}

    @cached_property
    def _item(self) -> ast.expr:
        return name(self.attempt.namer.fresh("item", "term"))

    def _beside(self, side: _Side, outer: ast.expr, inner: ast.expr) -> ast.expr:
        """What is further out, combined with what is further in."""
        return self._use.spell(inner, outer) if side.index else self._use.spell(outer, inner)

    def _gathered(self, side: _Side, values: list[ast.expr]) -> ast.expr:
        return reduce(lambda outer, inner: self._beside(side, outer, inner), values)

    def _chosen(self, side: _Side, value: ast.expr) -> ast.expr:
        both = self._beside(side, side.variable, value)
        return ast.IfExp(side.is_set, both, value) if side.is_set else both

    def identity(self) -> Block:
        if self._peels:
            return self._first_level()
        out: Block = []
        for side in self._sides:
            (start,) = assign(side.variable, self._unit or ast.Constant(None))
            is_typed_as_result = self._unit and self.closed.reading == "whole"
            out.append(replace(start, is_result=True) if is_typed_as_result else start)
            if isinstance(side.is_set, ast.Name):
                out += assign(side.is_set, ast.Constant(False))
        return out

    def _first_level(self) -> Block:
        closed = self.closed

        def start(leaf: Leaf) -> Block:
            values = [self._gathered(s, self._operands[leaf][s.index]) for s in self._sides]
            pairs = zip(self._sides, values, strict=True)
            return [new for side, value in pairs for new in assign(side.variable, value)]

        def returning(statement: ast.Return) -> Block:
            return closed.returning(closed.bases[statement].value, ast.Pass())

        on_step = closed.pending.compose(closed.descent.steps[0], start)
        return first_level(self.attempt, closed.descent, on_step, returning)

    def compose(self, leaf: Leaf) -> Block:
        out, origin = list[ast.stmt](), leaf.step.rest[-1]
        for side in self._sides:
            if not (values := self._operands[leaf][side.index]):
                continue
            if not side.is_set:
                out += assign(side.variable, self._gathered(side, [side.variable, *values]), origin)
                continue
            if not is_trivial(value := self._gathered(side, values)):
                out, value = out + assign(self._item, value), self._item
            out += assign(side.variable, self._chosen(side, value), origin)
            if isinstance(side.is_set, ast.Name):
                out += assign(side.is_set, ast.Constant(True))
        return out

    def prepare(self, parts: list[ast.expr], origin: ast.AST) -> Block:
        """Take the value into the first of two sides that may be empty, to keep `apply` short."""
        first, *others = self._sides
        if not (others and first.is_set):
            return []
        self._taken.append(parts[0])
        return assign(first.variable, self._chosen(first, parts[0]), origin)

    def apply(self, parts: list[ast.expr]) -> list[ast.expr]:
        (value,), sides = parts, self._sides
        if value in self._taken or (self._unit and same(value, self._unit)):
            value, sides = sides[0].variable, sides[1:]
        for side in sides:
            value = self._chosen(side, value)
        return [value]

    def alone(self, leaf: Leaf, part: ast.expr) -> ast.expr | None:
        side, *others = self._sides
        own = [leaf.run.expand(operand) for operand in self._operands[leaf][side.index]]
        return side.variable if not others and same(own, [part]) else None

    def laws(self) -> list[Law]:
        x, y, z = map(name, "xyz")
        op, unit = self._use.spell, self._unit
        first = op(x, y)
        first = name(f"({ast.unparse(first)})") if isinstance(first, ast.BinOp) else first
        equations = {"Associativity": [op(first, z), op(x, op(y, z))]}
        equations |= {"Identity": [op(unit, x), x, op(x, unit)]} if unit else {}
        equations |= {"Commutativity": [op(x, y), op(y, x)]} if self._swaps else {}
        return [
            Law(title, "declared", [Code(" == ".join(map(ast.unparse, sides)))])
            for title, sides in equations.items()
        ]

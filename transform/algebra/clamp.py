"""Adding, negating, and taking `max` or `min` with a value: the pending work is a window.

    k(v) = sign * min(high, max(low, v + total))

A step is peeled from the outside in, and each of its operations changes the four variables.
Negation turns the window round, as in alpha-beta search. Only those that a step needs are kept.
"""

import ast

from ..loops.calls import assign_all
from ..model.derivation import Law
from ..model.refusal import Refusal
from ..syntax.templates import accumulating, assign, expr, name, number
from ..syntax.tree import Block, brief, integer
from .closed import Closed
from .interface import Algebra
from .orders import OPPOSITE, Extremes, Operands, infinite, infinity, negated, opened, value_of
from .pending import Leaf
from .values import Inner, depends

#: "+", "max", "min" or "=" with its operand, or "-".
_Operation = tuple[str, ast.expr]
_NOTHING = number(0)


class Clamp(Algebra):
    """A shift, two bounds and a sign."""

    family = "a shift, a pair of bounds and a sign"

    def __init__(self, closed: Closed, indices: list[int]) -> None:
        super().__init__(closed, indices)
        attempt, self._operands = self.attempt, Operands(self.attempt)
        self.require_one_part()
        readers = {leaf: Extremes(attempt.function) for leaf in self.working}
        self._steps = {leaf: self._peeled(leaf, readers[leaf]) for leaf in self.working}
        self._ordered = {leaf: reader.ordered for leaf, reader in readers.items()}
        used = {symbol for step in self._steps.values() for symbol, _ in step}
        if not used & OPPOSITE.keys() or len(used) == 1:
            raise Refusal("the steps do not mix a `max` or a `min` with other work", closed.where)
        for leaf, step in self._steps.items():
            for symbol, operand in step:
                self._operands.of_step(leaf, operand, is_summand=symbol == "+")
            if self._ordered[leaf]:
                leaf.require_second_try("The bounds are out of order, so this is no clamp.")
            for bound in readers[leaf].skipped:
                leaf.require_skippable(bound)
        bases = closed.bases.values()
        self._operands.of_bases((base, self.parts(base)[0]) for base in bases)
        attempt.require_ints(set(attempt.presumed))
        self.delicate = [base for base in bases if base.is_delicate(self.parts(base))]
        is_window = bool(used & {"-", "="}) or used >= OPPOSITE.keys()
        wishes = {"max": ("low", "lower"), "min": ("high", "upper")}
        alone = {"max": ("best", "largest"), "min": ("least", "smallest")}
        fresh = attempt.namer.fresh
        #: The variable for each operation that is used.
        self._own = {
            symbol: name(fresh(*(wishes if is_window else alone)[symbol]))
            for symbol in wishes
            if is_window or symbol in used
        }
        self._own |= {"+": name(fresh("total", "shift"))} if "+" in used else {}
        self._own |= {"-": name(fresh("sign"))} if "-" in used else {}
        self._starts = self._range()
        self.repeats = False

    def _peeled(self, leaf: Leaf, reader: Extremes) -> list[_Operation]:
        node, found = reader.of(self.parts(leaf)[0]), list[_Operation]()
        while not isinstance(node, Inner):
            if not depends(node):
                return [*found, ("=", node)]
            symbol, operands = opened(self.attempt.function, node)
            deeper = [operand for operand in operands if depends(operand)]
            if symbol not in ("+", "-", *OPPOSITE) or len(deeper) != 1:
                raise Refusal(f"{brief(node)} is no shift or clamp of the inner result", leaf.step)
            others = [operand for operand in operands if not depends(operand)]
            found += [(symbol, operand) for operand in others or [_NOTHING]]
            node = deeper[0]
        return found

    def _range(self) -> dict[str, ast.expr]:
        """Constants that all results are at least ("max") and at most ("min")."""
        function, found = self.attempt.function, {}
        for symbol, sign in (("max", 1), ("min", -1)):
            bounds = [self.parts(base)[0] for base in self.closed.bases.values()]
            for step in self._steps.values():
                cuts = step[: next((i for i, (s, _) in enumerate(step) if s not in OPPOSITE), None)]
                first = next((i for i, (s, _) in enumerate(cuts) if s == symbol), None)
                bounds += [name("")] if first is None else [bound for _, bound in cuts[: first + 1]]
            values = [value_of(function, bound) for bound in bounds]
            if bounds and None not in values:
                found[symbol] = bounds[values.index(min(values, key=lambda v: sign * (v or 0)))]
        return found

    def identity(self) -> Block:
        starts = {"+": number(0), "-": number(1)}
        starts |= {
            "max": infinite(self.attempt, -1),
            "min": infinite(self.attempt, 1),
        } | self._starts
        return [s for symbol, own in self._own.items() for s in assign(own, starts[symbol])]

    def _shifted(self, value: ast.expr) -> ast.expr:
        if "+" not in self._own:
            return value
        if isinstance(value, ast.UnaryOp) and isinstance(value.op, ast.USub):
            return ast.BinOp(self._own["+"], ast.Sub(), value.operand)
        total = self._own["+"]
        return total if integer(value) == 0 else ast.BinOp(total, ast.Add(), value)

    def _bounded(self, value: ast.expr, *symbols: str) -> ast.expr:
        for symbol in filter(self._own.__contains__, symbols):
            value = self.attempt.namer.call(symbol, self._own[symbol], value)
        return value

    def compose(self, leaf: Leaf) -> Block:
        out, origin, own = list[ast.stmt](), leaf.step.rest[-1], self._own
        for low, high in self._ordered[leaf]:
            out += leaf.giving_up(expr("HIGH < LOW", LOW=low, HIGH=high))
        for symbol, operand in self._steps[leaf]:
            shifted = self._shifted(operand)
            if symbol == "+":
                out += accumulating(assign(own[symbol], shifted, origin))
            elif symbol == "-":
                turned = {"max": "min", "min": "max", "+": "+", "-": "-"}
                pairs = [(each.id, negated(own[turned[role]])) for role, each in own.items()]
                out += assign_all(self.attempt, pairs, origin)
            elif symbol == "=":
                out += assign(own["max"], self._bounded(shifted, "max", "min"), origin)
                out += assign(own["min"], own["max"])
            else:
                out += assign(own[symbol], self._bounded(shifted, OPPOSITE[symbol], symbol), origin)
        return out

    def apply(self, parts: list[ast.expr]) -> list[ast.expr]:
        (part,), function = parts, self.attempt.function
        sign = infinity(function, part)
        if sign and (bound := self._own.get("min" if sign > 0 else "max")):
            value: ast.expr = bound
        else:
            value = self._bounded(part if sign else self._shifted(part), "max", "min")
        if not self._own.keys() & OPPOSITE.keys() <= self._starts.keys():
            value = self._operands.as_int(value)
        return [ast.BinOp(self._own["-"], ast.Mult(), value) if "-" in self._own else value]

    def laws(self) -> list[Law]:
        laws = {
            "Distributivity": "For ints, `t + max(a, b) == max(t + a, t + b)`, and so for `min`.",
            "Absorption": "If `low <= high`, a bound `c` inside `min(high, max(low, v))` only "
            "moves `low` or `high`, to `min(high, max(low, c))`.",
            "Negation": "`-max(a, b) == min(-a, -b)`, so a minus turns the bounds round.",
        }
        needs = {"Distributivity": "+", "Absorption": "min", "Negation": "-"}
        is_window = self._own.keys() >= OPPOSITE.keys()
        return [
            Law(title, "known", [text])
            for title, text in laws.items()
            if (is_window if title == "Absorption" else needs[title] in self._own)
        ]

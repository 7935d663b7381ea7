"""The pending work as one element of a monoid: which monoid, and whether its law holds."""

import ast

from ...algebra.bases import Base, Untouched, close_bases
from ...algebra.evaluate import is_trivial
from ...algebra.evidence import lacking
from ...algebra.growth import (
    divides,
    is_quadratic,
    is_steady,
    may_be_zero,
    require_no_fraction,
)
from ...algebra.monoids import OPERATIONS, Chain, chain_of
from ...algebra.pending import Leaf, Pending
from ...algebra.values import expression, inner
from ...analysis.constants import is_reduced
from ...analysis.kinds import INTEGERS, RATIONALS, Type, join
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.continuations import Continuations
from ...loops.descent import Descent
from ...loops.guards import is_first_level_only
from ...loops.motion import Motion
from ...model.refusal import Refusal
from ...syntax.templates import assign, code, expr, name
from ...syntax.tree import Block, all_same, brief, integer, is_literal, same
from ...syntax.variables import read
from .big_folds import PartsFold, PowerFold, TreeFold
from .folds import Fold, NumberFold, SequenceFold, SetFold, is_empty

_CONTAINERS = {"+": ("str", "bytes", "list", "tuple"), "|": ("set", "frozenset")}


class Accumulator(Continuations):
    """The pending work as one element of a monoid."""

    def __init__(self, attempt: Attempt, descent: Descent) -> None:
        self._attempt = attempt
        self._descent = descent
        self._bases = close_bases(attempt, descent, numeric=False)
        self.values = {statement: expression(base.value) for statement, base in self._bases.items()}
        self.pending = Pending(Motion(attempt, descent), descent, lambda: inner(0), numeric=False)
        self.chains = {
            leaf: chain_of(attempt.function, expression(leaf.value), leaf.step)
            for leaf in self.pending.leaves
        }
        working = [chain for chain in self.chains.values() if chain.left or chain.right]
        if (
            any(not (c.left or c.right) and (c.modulus or c.symbol) for c in self.chains.values())
            or not working
        ):
            raise Refusal("no operation combines the levels", descent.steps[0])
        if len(symbols := sorted({str(chain.symbol) for chain in working})) > 1:
            raise Refusal(
                f"one branch uses {symbols[0]} and another {symbols[1]}", descent.steps[0]
            )
        if not all_same(chain.modulus for chain in working):
            raise Refusal("the branches do not share one modulus", descent.steps[0])
        self._operands = [
            (leaf, operand, leaf.type_of(operand))
            for leaf, c in self.chains.items()
            for operand in c.left + c.right
        ]
        for leaf, operand, _ in self._operands:
            leaf.require_movable(operand)
        #: Base values that must come back untouched when there was no step at all.
        self._delicate: set[ast.stmt] = set()
        #: Whether the final expression mentions the base value twice.
        self._twice = False
        self.fold = self._choose(working)
        delicate = [base for statement, base in self._bases.items() if statement in self._delicate]
        is_always_working = len(working) == len(self.chains) and len(self.pending.trees) == len(
            descent.steps
        )
        self._untouched = Untouched(attempt, descent, delicate, is_always_working)

    def _choose(self, chains: list[Chain]) -> Fold:
        symbol = chains[0].symbol or ""
        seen = join(*(known for *_, known in self._operands if "?" not in known.kinds)).kinds
        seen = (
            seen
            or join(
                *(t for b in self._bases.values() if "?" not in (t := self._type(b)).kinds)
            ).kinds
        )
        kind = next((kind for kind in _CONTAINERS.get(symbol, ()) if kind in seen), None)
        if kind and not chains[0].modulus:
            return self._container(kind, chains)
        if any(chain.rebuilt for chain in chains):
            raise Refusal(
                "the inner result is not known to be of the kind that is built from it",
                self._descent.steps[0],
            )
        return self._number(chains[0])

    def _type(self, base: Base) -> Type:
        return base.type_of(self.values[base.statement])

    def _require(self, kinds: frozenset[str], wanted: str) -> list[Base]:
        """Check all operands, and return the bases that get combined with them."""
        for leaf, operand, known in self._operands:
            if not known.within(kinds):
                raise lacking(self._attempt, leaf.run.expand(operand), known, leaf.step, wanted)
        for statement, base in list(self._bases.items()):
            if self._type(base).within(kinds) and not self._is_error_code(statement):
                continue
            if not is_first_level_only(self._attempt, self._descent, statement):
                value = base.run.expand(self.values[statement])
                raise lacking(self._attempt, value, self._type(base), statement, wanted)
            del self._bases[statement]
        return list(self._bases.values())

    def _is_error_code(self, statement: ast.stmt) -> bool:
        """Whether a literal is only returned by the first level, and so need not be combined."""
        attempt, presumed = self._attempt, set(self._attempt.presumed)
        if len(self._bases) < 2 or not is_literal(self.values[statement]):
            return False
        with attempt.tentatively():
            is_first = is_first_level_only(attempt, self._descent, statement, may_test=False)
            return is_first and attempt.presumed == presumed

    def _number(self, sample: Chain) -> Fold:
        attempt, operation, modulus = self._attempt, OPERATIONS[sample.symbol or ""], sample.modulus
        bases = self._require(INTEGERS if modulus else operation.kinds, "int")
        kinds = join(*(known for *_, known in self._operands), *map(self._type, bases)).kinds
        picks = operation.symbol in ("min", "max")
        mixed = picks and len(kinds - {"inf"}) > 1
        sides = {
            side for c in self.chains.values() for side in ("left", "right") if getattr(c, side)
        }
        if mixed and (len(sides) > 1 or not kinds <= RATIONALS | {"inf"}):
            raise Refusal(
                f"a tie in {operation.symbol} would show the order of mixed types",
                self._descent.steps[0],
            )
        if modulus:
            self._require_modulus(sample, modulus)
        values = [self.values[base.statement] for base in bases]
        seed = (
            values[0]
            if values and not mixed and all_same(values) and self._is_seed(values[0])
            else None
        )
        bitwise = operation.symbol in ("|", "^", "&") and "bool" in kinds
        identity = None if bitwise else operation.identity
        # Only ints are sure to keep their remainders, to have bits, and to tie unnoticed.
        is_one_map = len(self._operands) == 1 and is_steady(*self._operands[0][:2])
        is_regrouped = not (seed and is_one_map)
        has_bits = operation.kinds == INTEGERS or any("bool" in self._type(b).kinds for b in bases)
        if picks or (modulus and is_regrouped) or (has_bits and not seed):
            attempt.require_ints(set(attempt.presumed))
        for base, value in zip(bases, values, strict=True):
            reduced = (
                not modulus
                or integer(value) == identity == 0
                or is_reduced(value, modulus, attempt.function)
                or isinstance(value, ast.BinOp)
                and isinstance(value.op, ast.Mod)
                and same(value.right, modulus)
            )
            altered = "bool" in self._type(base).kinds or base.is_delicate([value]) or not reduced
            if not seed and identity is not None and altered:
                self._delicate.add(base.statement)
        self._twice = seed is None and identity is None
        plain = NumberFold(
            attempt.namer, operation, sample, seed, identity, picks and sides == {"right"}
        )
        if not picks and not is_one_map and not divides(attempt, self._descent):
            for leaf, operand, _ in self._operands:
                require_no_fraction(leaf, operand)
        is_product = operation.symbol in ("*", "math.lcm") and not modulus
        return self._product(plain, operation.symbol, seed) if is_product else plain

    def _product(self, plain: NumberFold, symbol: str, seed: ast.expr | None) -> Fold:
        """Large factors are multiplied in a better order, under `--fast` or if a zero may come."""
        attempt, (leaf, first, _), bases = self._attempt, self._operands[0], self._bases.values()
        kinds = join(*(known for *_, known in self._operands), *map(self._type, bases)).kinds
        fold: Fold = plain
        if attempt.options.fast and symbol == "*" and kinds <= INTEGERS:
            factor = leaf.run.expand(first)
            is_power = not self._operands[1:] and is_trivial(factor) and is_steady(leaf, first)
            fold = (
                PowerFold(attempt.namer, plain, factor)
                if is_power
                else TreeFold(attempt.namer, plain)
            )
        elif self._may_meet_zero(seed) and not attempt.options.is_textbook:
            if not kinds <= INTEGERS or self._twice:
                raise Refusal("a zero may make the whole product needless", leaf.step)
            fold = PartsFold(attempt.namer, plain)
        if fold is not plain:
            attempt.require_ints(set(attempt.presumed))
        return fold

    def _may_meet_zero(self, seed: ast.expr | None) -> bool:
        attempt = self._attempt
        late = [
            (leaf.run.expand(operand), leaf.known)
            for leaf, operand, _ in self._operands
            if not is_steady(leaf, operand)
        ]
        for statement, base in {} if seed else self._bases.items():
            late.append((base.run.expand(self.values[statement]), self._descent.exits[statement]))
        is_free = is_quadratic(attempt, self._descent)
        return not is_free and any(may_be_zero(attempt, *each) for each in late)

    def _is_seed(self, value: ast.expr) -> bool:
        """Whether a base value can be evaluated before the loop instead."""
        if isinstance(value, ast.Name) and value.id in self._attempt.facts.fixed:
            return True
        if isinstance(value, ast.Call) and not value.keywords and 0 < len(value.args) < 3:
            if self._attempt.function.external(value.func) == "fractions.Fraction":
                top, *bottom = map(integer, value.args)
                return top is not None and all(bottom)
        return (
            is_literal(value)
            or self._attempt.facts.types.of(value).kinds == {"inf"}
            and not read(value) & self._attempt.facts.locals
        )

    def _require_modulus(self, sample: Chain, modulus: ast.expr) -> None:
        if sample.symbol not in ("+", "*"):
            raise Refusal(
                f"{sample.symbol} does not commute with % {brief(modulus)}", self._descent.steps[0]
            )
        for leaf, chain in self.chains.items():
            if chain.modulus:
                leaf.require_fixed_modulus(modulus)

    def _container(self, kind: str, chains: list[Chain]) -> Fold:
        attempt, where = self._attempt, self._descent.steps[0]
        if any(chain.rebuilt - {kind} for chain in chains):
            raise Refusal(f"the result is rebuilt as something other than a {kind}", where)
        bases = self._require(frozenset({kind}), kind)
        mutates = any(leaf.run.mutates for leaf in self.chains)
        if kind in ("list", "set"):
            shared = [
                base
                for base in bases
                if not self._is_fresh(base.run.expand(self.values[base.statement]))
            ]
            if shared and mutates:
                raise Refusal(
                    "a base value that others can see is changed in place", shared[0].statement
                )
            self._delicate = {base.statement for base in shared}
        elif any(leaf.run.calls_method for leaf in self.chains):
            raise Refusal(f"a {kind} cannot be changed in place", where)
        else:
            self._delicate = {
                b.statement for b in bases if b.is_delicate([self.values[b.statement]])
            }
        for value in (self.values[base.statement] for base in bases):
            if is_empty(value) and isinstance(value, ast.Call):
                if not attempt.function.external(value.func):
                    raise Refusal(f"{brief(value.func)} is not the builtin", value)
        if kind not in _CONTAINERS["|"]:
            return SequenceFold(attempt.namer, kind, chains)
        if any(chain.right for chain in chains):
            self._require_one_kind_of_member(bases)
        return SetFold(attempt.namer, kind)

    def _require_one_kind_of_member(self, bases: list[Base]) -> None:
        """Of two equal members a union keeps the left one, which shows if they are 1 and 1.0."""
        parts = [(leaf.type_of, operand) for leaf, operand, _ in self._operands]
        parts += [(base.type_of, self.values[base.statement]) for base in bases]
        members = [
            type_of(member) if member is not part else type_of(part).element
            for type_of, part in parts
            if not is_empty(part)
            for member in (part.elts if isinstance(part, ast.Set) else [part])
        ]
        if len(join(*members).kinds) > 1 or not join(*members).within({"int", "str", "bytes"}):
            raise Refusal(
                "equal members of different types would show the order of the union",
                self._descent.steps[0],
            )

    def _is_fresh(self, value: ast.expr) -> bool:
        if isinstance(value, ast.Call):
            copied = isinstance(value.func, ast.Attribute) and value.func.attr == "copy"
            return copied or self._attempt.function.external(value.func) in (
                "list",
                "set",
                "sorted",
            )
        sliced = isinstance(value, ast.Subscript) and isinstance(value.slice, ast.Slice)
        return sliced or isinstance(
            value, ast.List | ast.Set | ast.ListComp | ast.SetComp | ast.BinOp
        )

    def identity(self) -> Block:
        first = self._untouched.start(lambda b: code("return IT", IT=self.values[b.statement]))
        return first + self.fold.start()

    def compose(self, step: Step) -> Block:
        return self.pending.compose(step, self._update)

    def _update(self, leaf: Leaf) -> Block:
        chain = self.chains[leaf]
        if not (chain.left or chain.right):
            return []
        return self.fold.add(chain, leaf.step.rest[-1]) + self._untouched.step()

    def apply(self, base: ast.Return) -> Block:
        value, out = self.values[base], list[ast.stmt]()
        if base not in self._bases:
            return code("return VALUE", base, VALUE=value)
        flag = self._untouched.flag if base in self._delicate else ""
        if (self._twice or flag) and not is_trivial(value):
            held = name(self._attempt.namer.fresh("base", "last"))
            out, value = assign(held, value, base), held
        out += self.fold.settle(value)
        result = self.fold.finish(value)
        if flag:
            result = expr("BOTH if NESTED else BASE", BOTH=result, NESTED=flag, BASE=value)
        return out + code("return RESULT", base, RESULT=result)

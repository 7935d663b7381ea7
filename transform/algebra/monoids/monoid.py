"""The pending work as one element of a monoid: which monoid, and whether its law holds."""

import ast
from collections.abc import Iterable

from ...analysis.constants import is_reduced
from ...analysis.kinds import DISPLAYS, INTEGERS, RATIONALS, Type, join
from ...loops.guards import is_first_level_only
from ...model.derivation import Law
from ...model.refusal import Refusal
from ...syntax.tree import Block, all_same, brief, integer, is_literal, same
from ...syntax.variables import read
from ..bases import Base
from ..closed import Closed
from ..evidence import lacking
from ..growth import divides, is_quadratic, require_no_fraction
from ..interface import Algebra, Equations
from ..naming import part_names
from ..pending import Leaf
from ..values import is_trivial, leaves
from .big_folds import PartsFold, PowerFold, TreeFold
from .chains import OPERATIONS, Chain, chain_of
from .dicts import DictFold
from .folds import Fold, LogicFold, NumberFold, SequenceFold, SetFold, dividend, is_empty
from .zeros import may_be_zero

_CONTAINERS = {"+": ("str", "bytes", "list", "tuple"), "|": ("set", "frozenset", "dict")}


class Monoid(Algebra):
    """The pending work on one part as one element of a monoid."""

    family = "one element of a monoid"

    def __init__(self, closed: Closed, indices: list[int]) -> None:
        super().__init__(closed, indices)
        self._descent, self._where = closed.descent, closed.where
        self.require_one_part()
        self._bases = dict(closed.bases)
        self.chains = {
            leaf: chain_of(self.attempt.function, self.parts(leaf)[0], leaf.step)
            for leaf in closed.paths
        }
        working = {leaf: chain for leaf, chain in self.chains.items() if chain.operands}
        idle = [chain for chain in self.chains.values() if not chain.operands]
        if not working or any(chain.modulus or chain.symbol for chain in idle):
            raise Refusal("no operation combines the levels", self._where)
        if len(symbols := sorted({str(chain.symbol) for chain in working.values()})) > 1:
            raise Refusal(f"one branch uses {symbols[0]} and another {symbols[1]}", self._where)
        if not all_same(chain.modulus for chain in working.values()):
            raise Refusal("the branches do not share one modulus", self._where).closely()
        self._operands = [
            (leaf, operand, leaf.type_of(operand))
            for leaf, chain in working.items()
            for operand in chain.operands
        ]
        for leaf, operand, _ in self._operands:
            leaf.require_movable(operand)
        #: The user's name for this part, if the result has several.
        self._wish = part_names(closed, indices, spare="")[0] if closed.width > 1 else ""
        self.fold = self._choose(list(working.values()))
        self.repeats, self.sets_aside = self.fold.is_open, isinstance(self.fold, PartsFold)
        self.repeats |= isinstance(self.fold, DictFold) and self.fold.tests_base
        self.is_quick = type(self.fold) is NumberFold

    def _choose(self, chains: list[Chain]) -> Fold:
        of_operands = (known for *_, known in self._operands)
        seen = _known_kinds(of_operands) or _known_kinds(map(self._type, self._bases.values()))
        containers = _CONTAINERS.get(chains[0].symbol or "", ())
        kind = next((kind for kind in containers if kind in seen), None)
        if kind and not chains[0].modulus:
            return self._container(kind, chains)
        if any(chain.rebuilt for chain in chains):
            reason = "the inner result is not known to be of the kind that is built from it"
            raise Refusal(reason, self._where)
        return self._logic(chains) if chains[0].symbol in ("and", "or") else self._number(chains)

    def _logic(self, chains: list[Chain]) -> Fold:
        if self.closed.width == 1 or self.closed.outcomes:
            raise Refusal("the step only tests the inner result", self._where)
        self._require(frozenset({"bool"}), "bool")
        self.attempt.require_ints(set(self.attempt.presumed))
        for leaf, chain in self.chains.items():
            for operand in chain.right:
                leaf.require_skippable(operand)
        return LogicFold(self.attempt.namer, chains[0].symbol or "", self._wish)

    def _value(self, base: Base) -> ast.expr:
        return self.parts(base)[0]

    def _type(self, base: Base) -> Type:
        return base.type_of(self._value(base))

    def _require(self, kinds: frozenset[str], wanted: str) -> list[Base]:
        """Check all operands, and return the bases that get combined with them."""
        for leaf, operand, known in self._operands:
            if not known.within(kinds):
                raise lacking(self.attempt, leaf.run.expand(operand), known, leaf.step, wanted)
        for statement, base in list(self._bases.items()):
            if self._type(base).within(kinds) and not self._is_error_code(statement):
                continue
            if not is_first_level_only(self.attempt, self._descent, statement):
                value = base.run.expand(self._value(base))
                raise lacking(self.attempt, value, self._type(base), statement, wanted)
            self.exempt.append(self._bases.pop(statement))
        return list(self._bases.values())

    def _is_error_code(self, statement: ast.stmt) -> bool:
        """Whether a literal is only returned by the first level, and so need not be combined."""
        attempt, presumed = self.attempt, set(self.attempt.presumed)
        if len(self._bases) < 2 or not is_literal(self._value(self._bases[statement])):
            return False
        with attempt.tentatively():
            is_first = is_first_level_only(attempt, self._descent, statement, may_test=False)
            return is_first and attempt.presumed == presumed

    def _number(self, chains: list[Chain]) -> Fold:
        attempt, sample = self.attempt, chains[0]
        operation, modulus = OPERATIONS[sample.symbol or ""], sample.modulus
        symbol, picks = operation.symbol, operation.symbol in ("min", "max")
        bases = self._require(INTEGERS if modulus else operation.kinds, "int")
        kinds = join(*(known for *_, known in self._operands), *map(self._type, bases)).kinds
        mixed = picks and len(kinds - {"inf"}) > 1
        left, right = any(c.left for c in chains), any(c.right for c in chains)
        keeps_ties = not (left and right) and kinds <= RATIONALS | {"inf"}
        if mixed and not keeps_ties:
            raise Refusal(
                f"a tie in {symbol} would show the order of mixed types", self._where
            ).closely()
        if modulus:
            self._require_modulus(symbol, modulus)
        values = [*map(self._value, bases)]
        is_one_value = values and not mixed and all_same(values) and not self.closed.outcomes
        seed = values[0] if is_one_value and self._is_seed(values[0]) else None
        identity = None if symbol in ("|", "^", "&") and "bool" in kinds else operation.identity
        (leaf, first, _), *others = self._operands
        is_one_map = not others and leaf.is_steady(first)
        # Only ints are sure to keep their remainders, to have bits, and to tie unnoticed.
        has_bits = operation.kinds == INTEGERS or any("bool" in self._type(b).kinds for b in bases)
        regroups_remainders = modulus and not (seed and is_one_map)
        if regroups_remainders or (has_bits and not seed) or picks:
            attempt.require_ints(set(attempt.presumed))
        if not seed and identity is not None:
            self.delicate = [base for base in bases if self._is_altered(base, identity, modulus)]
        plain = NumberFold(attempt.namer, sample, seed, identity, picks and not left, self._wish)
        if not picks and not is_one_map and not divides(attempt, self._descent):
            for leaf, operand, _ in self._operands:
                require_no_fraction(leaf, operand)
        is_product = symbol in ("*", "math.lcm") and not modulus
        return self._product(plain, symbol, seed, kinds <= INTEGERS) if is_product else plain

    def _is_altered(self, base: Base, identity: int, modulus: ast.expr | None) -> bool:
        """Whether the base value may come out changed when it is combined with the identity."""
        value = self._value(base)
        if "bool" in self._type(base).kinds or base.is_delicate([value]):
            return True
        if not modulus or integer(value) == identity == 0:
            return False
        return not (is_reduced(value, modulus, self.attempt.function) or dividend(value, modulus))

    def _product(self, plain: NumberFold, symbol: str, seed: ast.expr | None, ints: bool) -> Fold:
        """Large factors are multiplied in a better order, under `--fast` or if a zero may come."""
        attempt, namer = self.attempt, self.attempt.namer
        (leaf, first, _), *others = self._operands
        fold: Fold = plain
        if attempt.options.fast and symbol == "*" and ints:
            factor = leaf.run.expand(first)
            is_power = not others and is_trivial(factor) and leaf.is_steady(first)
            fold = PowerFold(namer, plain, factor) if is_power else TreeFold(namer, plain)
        elif self._may_meet_zero(seed) and not attempt.options.is_textbook:
            if not ints or plain.is_open:
                raise Refusal("a zero may make the whole product needless", leaf.step)
            fold = PartsFold(namer, plain)
        if fold is not plain:
            attempt.require_ints(set(attempt.presumed))
        return fold

    def _may_meet_zero(self, seed: ast.expr | None) -> bool:
        attempt = self.attempt
        late = [
            (leaf.run.expand(operand), leaf.known)
            for leaf, operand, _ in self._operands
            if not leaf.is_steady(operand)
        ]
        for statement, base in {} if seed else self._bases.items():
            late.append((base.run.expand(self._value(base)), self._descent.exits[statement]))
        is_free = is_quadratic(attempt, self._descent)
        may_be_dropped = self.closed.outcomes or any(may_be_zero(attempt, *each) for each in late)
        return not is_free and bool(may_be_dropped)

    def _is_seed(self, value: ast.expr) -> bool:
        """Whether a base value can be evaluated before the loop instead."""
        facts = self.attempt.facts
        if isinstance(value, ast.Name) and value.id in facts.fixed:
            return True
        if isinstance(value, ast.Call) and not value.keywords and 0 < len(value.args) < 3:
            if self.attempt.function.external(value.func) == "fractions.Fraction":
                top, *bottom = map(integer, value.args)
                return top is not None and all(bottom)
        is_infinity = facts.types.of(value).kinds == {"inf"} and not read(value) & facts.locals
        return is_literal(value) or is_infinity

    def _require_modulus(self, symbol: str, modulus: ast.expr) -> None:
        if symbol not in ("+", "*"):
            raise Refusal(
                f"{symbol} does not commute with % {brief(modulus)}", self._where
            ).closely()
        for leaf, chain in self.chains.items():
            if chain.modulus:
                leaf.require_fixed_modulus(modulus)

    def _container(self, kind: str, chains: list[Chain]) -> Fold:
        attempt = self.attempt
        if any(chain.rebuilt - {kind} for chain in chains):
            raise Refusal(f"the result is rebuilt as something other than a {kind}", self._where)
        bases = self._require(frozenset({kind}), kind)
        if kind in ("list", "set", "dict"):
            if self.closed.reading == "numbers":
                raise Refusal(f"a {kind} may be changed in place", self._where)
            self.delicate = [base for base in bases if not self._is_fresh(base)]
            if self.delicate and any(leaf.run.mutates for leaf in self.chains):
                where = self.delicate[0].statement
                raise Refusal(
                    "a base value that others can see is changed in place", where
                ).closely()
        elif any(leaf.run.calls_method for leaf in self.chains):
            raise Refusal(f"a {kind} cannot be changed in place", self._where)
        else:
            self.delicate = [base for base in bases if base.is_delicate([self._value(base)])]
        for value in map(self._value, bases):
            if is_empty(value) and isinstance(value, ast.Call):
                if not attempt.function.external(value.func):
                    raise Refusal(f"{brief(value.func)} is not the builtin", value)
        if kind not in _CONTAINERS["|"]:
            return SequenceFold(attempt.namer, kind, chains, self._wish)
        if kind == "dict":
            return DictFold(
                {leaf: self.chains[leaf] for leaf in self.working},
                [(b, self._value(b)) for b in bases],
                self._wish,
            )
        if any(chain.right for chain in chains):
            self._require_one_kind_of_member(bases)
        return SetFold(attempt.namer, kind, self._wish)

    def _require_one_kind_of_member(self, bases: list[Base]) -> None:
        """Of two equal members a union keeps the left one, which shows if they are 1 and 1.0."""
        parts = [(leaf.type_of, operand) for leaf, operand, _ in self._operands]
        parts += [(base.type_of, self._value(base)) for base in bases]
        members = [
            type_of(member) if member is not part else type_of(part).element
            for type_of, part in parts
            if not is_empty(part)
            for member in (part.elts if isinstance(part, ast.Set) else [part])
        ]
        known = join(*members)
        if len(known.kinds) > 1 or not known.within({"int", "str", "bytes"}):
            reason = "equal members of different types would show the order of the union"
            raise Refusal(reason, self._where)

    def _is_fresh(self, base: Base) -> bool:
        """Whether the base value is a new list or set, which nothing else can see."""
        own, parts = read(self._value(base)), leaves(base.value)
        if any(
            read(part) & own & base.run.definitions.keys()
            for part in parts
            if part is not self._value(base)
        ):
            return False
        match value := base.run.expand(self._value(base)):
            case ast.Call(ast.Attribute(attr="copy")) | ast.Subscript(slice=ast.Slice()):
                return True
            case ast.Call(func):
                return self.attempt.function.external(func) in ("list", "set", "dict", "sorted")
        return isinstance(value, (*DISPLAYS, ast.BinOp))

    def identity(self) -> Block:
        return self.fold.start()

    def compose(self, leaf: Leaf) -> Block:
        return self.fold.add(self.chains[leaf], leaf.step.rest[-1])

    def prepare(self, parts: list[ast.expr], origin: ast.AST) -> Block:
        return self.fold.settle(parts[0])

    def apply(self, parts: list[ast.expr]) -> list[ast.expr]:
        return [self.fold.finish(parts[0])]

    def alone(self, leaf: Leaf, part: ast.expr) -> ast.expr | None:
        is_operand = same([*map(leaf.run.expand, self.chains[leaf].operands)], [part])
        is_open = isinstance(self.fold, NumberFold) and self.fold.is_open
        return getattr(self.fold, "variable", None) if is_open and is_operand else None

    def equations(self, answers: list[ast.expr], parts: list[ast.expr]) -> Equations:
        setup, left, right = self.fold.equation(answers[0], parts[0])
        return setup, [(left, right)]

    @property
    def symbol(self) -> str:
        """The operation's sign or name."""
        return self.chains[self.working[0]].symbol or ""

    @property
    def is_arithmetic(self) -> bool:
        """Whether it adds or multiplies numbers."""
        return self.symbol in ("+", "*") and not isinstance(self.fold, SequenceFold)

    @property
    def word(self) -> str:
        """The operation, for a sentence."""
        if isinstance(self.fold, NumberFold | LogicFold):
            return f"`{self.symbol}`"
        return "concatenation" if self.symbol == "+" else "union"

    def laws(self) -> list[Law]:
        if not isinstance(self.fold, NumberFold | LogicFold):
            unit = "The empty collection is its identity."
        elif OPERATIONS[self.symbol].identity is None:
            unit = "The loop needs no identity: it starts from a base value or the first operand."
        else:
            unit = f"Its identity is {OPERATIONS[self.symbol].identity}."
        text = f"On these operands, {self.word} is associative. {unit}"
        return [Law("Associativity", "known", [text])]


def _known_kinds(types: Iterable[Type]) -> frozenset[str]:
    return join(*(known for known in types if "?" not in known.kinds)).kinds

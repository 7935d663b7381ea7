"""Several calls under one monoid: all levels put their terms into one accumulator.

d(x) + sum(f(c) for c in cs)   ==>   total += d(x); for c in cs: f(c)
"""

import ast
from functools import partial

from ...analysis.kinds import INTEGERS, UNKNOWN
from ...analysis.marks import Recur
from ...analysis.narrowing import tests_passed
from ...model.refusal import Refusal
from ...steps.invariants import ANSWER, equal
from ...syntax.blocks import map_statements
from ...syntax.nodes import make
from ...syntax.parts import has_star
from ...syntax.templates import assign, code, expr, name, number
from ...syntax.tree import Block, brief, find, integer, is_name, replace, same
from ...syntax.variables import own_names, read
from .monoids import Greatest, Monoid, Sum
from .prefixes import Context, Prefixes, piece, require_early
from .procedure import Procedure, answer_if_first, call, declared, own
from .reads import Reads
from .source import Source
from .terms import Piece, Terms


class Fold:
    """Reads a function as a fold with one monoid."""

    def __init__(self, source: Source, kind: type[Monoid]) -> None:
        self._source, self._terms = source, Terms(source, kind)
        self._monoid, self._attempt = self._terms.monoid, source.attempt
        self._body = map_statements(self._terms.body, self._folded)
        self._types = source.typed(self._body)
        self._reads = Reads(source.attempt, self._types)
        pieces = find(self._body, Piece)
        self._calls = [each for each in pieces if isinstance(each.value, Recur)]
        self._values = [each for each in pieces if each not in self._calls]
        self._is_promised = self._types.promised.kinds == {self._monoid.kind}

    def procedure(self) -> Procedure:
        """The procedure, or a `Refusal`."""
        source, monoid, presumed = self._source, self._monoid, set(self._attempt.presumed)
        if not self._calls or not (self._values or self._has_identity()):
            raise Refusal("no operation combines the levels", source.function.node)
        self._delicate = [each for each in self._values if not self._is_exact(each)]
        self._require_alike_overrides()
        if self._delicate and any(each.is_alone for each in self._calls):
            raise self._lacking(self._delicate[0])
        if isinstance(monoid, Greatest):
            self._bound(monoid)
        monoid.is_sure = self._attempt.presumed == presumed
        self._prefixes = self._find_prefixes()
        self._held, kind = self._accumulator()
        body = map_statements(self._body, self._written)
        start = declared(self._held, monoid.start(), kind)
        end = code("return RESULT", RESULT=monoid.finish(self._held))
        if isinstance(monoid, Greatest) and not monoid.bound and source.function.node.returns:
            end = code("assert BEST is not None", BEST=self._held) + end
        story = (
            "The results go into one accumulator",
            f"{monoid.law} So each term can go into the answer as it comes, and no level needs "
            "the result of a call.",
            "The terms so far, in the accumulator, and what the open levels have still to do.",
        )
        ties = isinstance(monoid, Greatest) and self._attempt.presumed != presumed
        procedure = Procedure(body, story, start, end, commutes=self._commutes() and not ties)
        procedure.holds = self._holds
        self._prefixes.declare(procedure)
        return procedure

    def _holds(self, results: ast.GeneratorExp) -> ast.expr | None:
        if self._prefixes and self._monoid.kind != "int":
            return None
        terms = replace(results, elt=self._prefixes.applied((), results.elt, is_checked=True))
        return equal(ANSWER, self._monoid.combined(self._held, terms))

    def _has_identity(self) -> bool:
        return self._monoid.kind != "str" and not isinstance(self._monoid, Greatest)

    def _commutes(self) -> bool:
        """A union keeps the first of equal members, which shows only if their classes differ."""
        if self._monoid.kind != "set":
            return self._monoid.commutes
        members = [self._types.of(item) for each in self._values for item in self._items(each)]
        kinds = {kind for known in [*members] for kind in known.kinds}
        return len(kinds) == 1 and kinds <= {"int", "str"}

    @staticmethod
    def _items(each: Piece) -> list[ast.expr]:
        return getattr(each.value, "elts", [each.value])

    def _folded(self, each: ast.stmt) -> Block | None:
        """A literal under literal offsets, as one literal."""
        if not isinstance(each, Piece) or not isinstance(self._monoid, Greatest):
            return None
        numbers = [integer(each.value), *(integer(piece(wrap)) for wrap in each.context)]
        if None in numbers or not each.context:
            return None
        whole = number(sum(filter(None, numbers)))
        return [replace(each, value=whole, context=(), literal=numbers[0])]

    def _lacking(self, each: Piece) -> Refusal:
        known, kind = self._types.of(each.value), self._monoid.kind
        refusal = self._source.lacking(each.value, known, kind, each)
        others = {k for term in self._values for k in self._types.of(term.value).kinds}
        if "?" in known.kinds:
            if not others <= {"?", "bool", kind}:
                refusal.hint = None  # this is not the monoid that is meant
            elif kind in ("int", "str") and not self._source.function.node.returns:
                refusal.hint = f"annotate the result: -> {kind}"
        return refusal

    def _is_exact(self, each: Piece) -> bool:
        """Whether the term comes back as it is if it is the only one. Refuses a doubtful term."""
        value, kind = each.value, self._monoid.kind
        known = self._types.of(value)
        allowed = INTEGERS if isinstance(self._monoid, Sum) else {kind}
        counts = isinstance(self._monoid, Sum) and isinstance(value, ast.Compare)
        is_vouched = "?" in known.kinds and (self._is_promised or (counts and not each.is_alone))
        if not is_vouched:
            if not known.kinds or not known.within(allowed):
                raise self._lacking(each)
            if known.presumed & self._types.doubtful:
                raise self._lacking(each)
            self._attempt.presumed |= known.presumed
        if kind in ("list", "set", "dict") and not self._reads.is_new(value):
            if each.is_alone or not self._source.is_pure:
                raise Refusal(f"{brief(value)} may be shared with others", each)
        may_be_bool = "bool" in known.kinds or (counts and is_vouched)
        may_be_bool |= bool(known.presumed) and isinstance(value, ast.Name)
        is_exact = not (each.is_alone and may_be_bool)
        if not is_exact and not self._is_returned(each):
            raise self._lacking(each)
        return is_exact

    def _is_returned(self, each: Piece) -> bool:
        returns = find(self._source.body, ast.Return)
        return any(
            getattr(s, "lineno", None) == each.lineno and s.value is each.value for s in returns
        )

    def _require_alike_overrides(self) -> None:
        """An override's result goes into the accumulator too, so it must be of the same kind."""
        function, kind = self._source.function, self._monoid.kind
        if not any(vars(each.value)["reference"].is_virtual for each in self._calls):
            return
        is_mutable = kind in ("list", "set", "dict")
        for each in self._calls if is_mutable else ():
            if each.is_alone:
                raise Refusal(f"an override may answer {brief(each.value)}", each)
        for other in function.module.methods[function.node.name]:
            kinds = self._source.result_of(other).kinds if other is not function else {kind}
            returned = [each.value for each in find(other.body, ast.Return) if each.value]
            is_kept = (
                is_mutable
                and not read([v for v in returned if type(v) is ast.Name]) <= other.locals
            )
            is_kept |= is_mutable and any(isinstance(v, ast.Attribute) for v in returned)
            if is_kept or not (self._is_promised or kinds <= {kind}):
                raise Refusal(f"{other.name} may not give a new {kind}", other.node)
        if is_mutable or not self._is_promised:
            what = f"{'new ' if is_mutable else ''}{kind}s"
            self._source.assume(f"overrides of {function.node.name} return {what}", function.node)

    def _bound(self, monoid: Greatest) -> None:
        """Find a value that no result is worse than, and check the iterables that may be empty."""
        sign = 1 if monoid.word == "max" else -1
        offsets = [piece(wrap) for each in self._calls + self._values for wrap in each.context]
        lows = [self._low(each.value, sign) for each in self._values]
        is_rising = all((self._low(offset, sign) or 0) >= 0 for offset in offsets)
        self._low_result: int | None = None
        if is_rising and None not in lows + [self._low(offset, sign) for offset in offsets]:
            if not any(vars(each.value)["reference"].is_virtual for each in self._calls):
                self._low_result = min(low for low in lows if low is not None)
                monoid.bound = number(self._low_result * sign)
        first = self._body[0]
        if not monoid.bound and first in self._values and first.instead is None:
            if not first.context and not self._reads.effects(first.value):
                monoid.bound = first.value  # which the outermost level starts with
        tests = tests_passed(self._body)
        for loop in find(self._body, ast.For):
            if hasattr(loop, "must_run") and not self._has_items(loop.iter, tests[loop]):
                raise Refusal(f"{brief(loop.iter)} may be empty", loop)

    def _low(self, node: ast.expr, sign: int) -> int | None:
        """A number that the value, times the sign, is never under."""
        if (value := integer(node)) is not None:
            return value * sign
        return 0 if sign > 0 and self._monoid.called(node) == "len" else None

    def _filled(self, iterable: ast.expr) -> ast.expr | None:
        """What is true just if the iterable has items."""
        if (
            isinstance(iterable, ast.Tuple | ast.List)
            and iterable.elts
            and not has_star(iterable.elts)
        ):
            return ast.Constant(True)
        if not self._reads.is_collection(iterable) or self._reads.effects(iterable):
            return None
        match iterable:
            case ast.Call(ast.Attribute(mapping, _)):
                return mapping if self._reads.is_view(iterable) else iterable
        return None if isinstance(iterable, ast.Call) else iterable

    def _has_items(self, iterable: ast.expr, tests: list[tuple[ast.expr, bool]]) -> bool:
        filled = self._filled(iterable)
        if not filled or isinstance(filled, ast.Constant):
            return bool(filled)
        sized = self._source.namer.call("len", filled)
        wanted = [(filled, True), (sized, True), (expr("SIZE == 0", SIZE=sized), False)]
        wanted.append((expr("SIZE > 0", SIZE=sized), True))
        is_tested = any(same(t, w) and held is truth for t, held in tests for w, truth in wanted)
        return is_tested and self._source.is_tame

    def _find_prefixes(self) -> Prefixes:
        contexts = [each.context for each in self._calls + self._values]
        promised, values = self._types.promised, [each.value for each in self._values]
        if self._monoid.kind != "int":
            pieces = {each: each.context for each in self._calls + self._values}
            require_early(self._source, self._types, self._body, pieces)
            promised = promised.item or UNKNOWN
            values = [item for each in self._values for item in self._visible(each, contexts)]
        return Prefixes(self._source, self._types, contexts, values, promised)

    def _visible(self, each: Piece, contexts: list[Context]) -> list[ast.expr]:
        """The items of a term, if the levels do something to them."""
        if not any(contexts):
            return []
        items = [each.value.elt] if isinstance(each.value, ast.ListComp) else self._items(each)
        operands = [part for wrap in each.context for part in wrap.operands]
        hides = isinstance(each.value, ast.ListComp) and own_names(each.value) & read(operands)
        if items == [each.value] or has_star(items) or hides:
            raise Refusal(f"the items of {brief(each.value)} cannot be seen", each)
        return items

    def _accumulator(self) -> tuple[str, ast.expr | None]:
        """Its name, which is the user's if there is just one, and its annotation."""
        source, holders, kind = self._source, self._terms.holders, self._monoid.kind
        filled = {u[0] for s in find(source.body, ast.stmt) if (u := self._monoid.update(s))}
        returned = {getattr(s.value, "id", "") for s in find(source.body, ast.Return)}
        own_names = holders & (filled | returned) if kind not in ("str", "tuple") else set()
        held = min(own_names) if len(own_names) == 1 else ""
        held = held or source.namer.fresh(self._monoid.wish, "result", "acc")
        for statement in find(source.body, ast.AnnAssign):
            if is_name(statement.target, held) and kind != "int":
                return held, statement.annotation
        is_open = isinstance(self._monoid, Greatest) and not self._monoid.bound
        return held, expr("int | None") if is_open and source.function.is_annotated else None

    def _wrapped(self, value: ast.expr, context: Context) -> ast.expr:
        wrap = partial(self._prefixes.applied, context)
        if self._monoid.kind == "int" or not self._prefixes:
            return wrap(value, is_checked=True)
        if isinstance(value, ast.ListComp):
            return replace(value, elt=wrap(value.elt))
        return replace(value, elts=[wrap(item) for item in vars(value)["elts"]])

    def _added(self, value: ast.expr, origin: ast.AST) -> Block:
        return own(partial(self._monoid.add, self._held), origin, value)

    def _written(self, each: ast.stmt) -> Block | None:
        if not isinstance(each, Piece):
            return None
        value, context = each.value, each.context
        if isinstance(value, Recur):
            return self._source.unless_overridden(
                value,
                each,
                lambda recur: call(recur, each, **self._prefixes.arguments(context)),
                lambda result: self._added(self._foreign(result, context), each),
            )
        out: Block = []
        if each in self._delicate:
            if not isinstance(value, ast.Name):
                out = assign(held := self._source.namer.fresh("value", "term"), value, each)
                value = name(held)
            out += answer_if_first(value, each)
        out += self._added(self._wrapped(value, context), each)
        if each.instead is None or self._is_harmless(each):
            return out
        if not (filled := self._filled(each.instead)) or not self._source.is_tame:
            raise Refusal(f"{brief(each.value)} counts only if there is no call", each)
        if not self._reads.is_known(each.instead):
            self._source.assume(f"{brief(each.instead)} is a collection", each)
        return [make(ast.If, each, test=expr("not ALL", ALL=filled), body=out, orelse=[])]

    def _is_harmless(self, default: Piece) -> bool:
        """Whether a `default` loses to every result of a call, and so may always be taken in."""
        sign = 1 if vars(type(self._monoid))["word"] == "max" else -1
        value = getattr(default, "literal", integer(default.value))
        low = self._low_result if hasattr(default, "rivals_calls") else None
        return value is not None and low is not None and value * sign <= low

    def _foreign(self, result: ast.expr, context: Context) -> ast.expr:
        if self._monoid.kind != "int" and self._prefixes:
            raise Refusal(f"an override may answer {brief(result)}", result)
        return self._prefixes.applied(context, result, is_checked=True)

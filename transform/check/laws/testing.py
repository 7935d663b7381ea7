"""The child's side: look for operands on which a declared law is false."""

import contextlib
import inspect
import operator
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from ...model.claims import Claim, LawVerdict
from ..inputs.drawing import Batch
from ..process.child import JobError, Message, Send
from ..process.forks import Death, forked
from ..process.loader import World
from ..values.display import show
from ..values.equality import Comparer
from ..values.functions import tabulate_all
from ..values.recipes import Call, realise
from ..values.snapshot import Survey, freeze
from ..variants import Variant
from ..workshop import Workshop
from .equations import PURITY, Equation, operation_equations, ring_equations
from .operands import Bench, Failed, akin, fitted, smallest, triples, with_square_fields

#: A law is given up after so many operands on which it did not finish.
_TIMEOUTS = 6
#: The most calls of one source that are tried.
_SCREENED = 400
#: How many sets of operands a law is tested on, unless the user says.
_TRIPLES = 200


def check_laws(request: Message, send: Send) -> None:
    """Send a verdict on each law of each of the `claims`."""
    shop = Workshop(request, send)
    world = shop.world(request["path"], request["source"])
    for claim in (Claim(**fields) for fields in request["claims"]):
        for found in forked(partial(_verdicts, shop, world, claim)):
            if isinstance(found, Death):
                found = _untested(shop, claim, f"testing it {found.how}")
            send(asdict(found))


def _untested(shop: Workshop, claim: Claim, advice: str) -> LawVerdict:
    law = "a ring" if "zero" in claim.constants else "associative"
    return LawVerdict(claim.name, claim.line, law, seed=shop.terms.seed, advice=advice)


def _verdicts(shop: Workshop, world: World, claim: Claim) -> Iterator[LawVerdict]:
    try:
        structure = _Structure(shop, world, claim)
    except Failed as failure:
        yield _untested(shop, claim, str(failure))
        return
    for equation in structure.equations:
        yield (verdict := structure.test(equation))
        if verdict.law == PURITY:  # no other law has a meaning
            return


@dataclass
class _Trial:
    """The sides of an equation on some operands."""

    shown: dict[str, str]
    #: The law that they break.
    broken: str | None = None
    #: What a side did instead of returning.
    failure: str | None = None


class _Structure:
    """A declared operation or ring, with values of it. Raises `Failed` if there can be none."""

    def __init__(self, shop: Workshop, world: World, claim: Claim) -> None:
        self._shop, self._world, self._claim = shop, world, claim
        self._bench = Bench(shop, world, claim)
        subject = self._subject()
        self._names = {name: self._bench.value(text) for name, text in claim.constants.items()}
        self._trouble = "no operands could be made"
        if "zero" in self._names:
            self.equations = ring_equations(subject)
            values = self._ring_values(subject)
        else:
            self.equations = operation_equations(claim)
            values = self._operands(subject)
        count = shop.terms.examples or _TRIPLES
        self._batch = Batch(triples(values or [None]), shop.terms.seed, count)
        self._calls = self._batch.draw() if values else []

    def _subject(self) -> Any:
        try:
            return self._bench.value(self._claim.subject)
        except Failed:
            raise Failed("it cannot be reached from the top level of the module") from None

    def _variant(self, function: Any, owner: Any = None) -> Variant:
        return Variant(self._claim.name, function, self._world, owner)

    def _operands(self, function: Any) -> list[Any]:
        holder, _, name = self._claim.subject.rpartition(".")
        owner = self._bench.value(holder) if holder else None
        is_method = isinstance(owner, type) and not isinstance(
            inspect.getattr_static(owner, name, None), staticmethod | classmethod
        )
        variant = self._variant(function, owner if is_method else None)
        parameters = variant.signature.parameters.values() if variant.signature else ()
        skipped = is_method and sum(each.default is each.empty for each in parameters) == 3
        self._names["op"] = function
        identity, few, misfits = self._names.get("identity"), list[Any](), list[Any]()
        for calls in self._bench.sources(variant):
            if is_method and not skipped:  # the second operand is of the same class
                instances = with_square_fields([c.args[0] for c in calls if c.args], identity)
                calls = [Call((each, each)) for each in instances]
            good = self._results(function, [Call(c.args[: 2 + skipped]) for c in calls])
            if len(good) <= min(len(calls), _SCREENED) // 20:
                continue
            if skipped:
                self._names["op"] = partial(function, self._made([*good][-1].args[0]))
            made = [self._made(value) for call in good for value in call.args[-2:]]
            values = smallest(fitted(akin(made, good.values()), identity))
            beside = [Call((identity, value)) for value in values[-20:]]
            if "identity" in self._names and not self._results(self._names["op"], beside):
                misfits = misfits or values
            elif len(values) > 2 or all(type(value) is bool for value in values):
                return values
            else:
                few = few or values
        return few or misfits

    def _ring_values(self, kind: Any) -> list[Any]:
        """Sums with zero, since a constructor may also make values that are not in normal form."""
        symbols = [symbol for symbol in ("add", "sub", "mul") if hasattr(kind, f"__{symbol}__")]
        if not symbols:
            raise Failed("it has none of +, - and *")
        steps, zero = [getattr(operator, symbol) for symbol in symbols], self._names["zero"]
        values = [*self._names.values()]
        values += [value for value in vars(self._world.module).values() if type(value) is kind]
        for step in steps * 2:  # these need no constructor
            pairs = [Call((a, b)) for a in values[-5:] for b in values[:5]]
            values = smallest([*values, *self._results(step, pairs).values()])
        start = zero if symbols != ["mul"] else self._names["one"]
        for calls in self._bench.sources(self._variant(getattr(kind, f"__{symbols[0]}__"), kind)):
            sums = self._results(steps[0], [Call((start, *call.args[:1])) for call in calls])
            if len(sums) > min(len(calls), _SCREENED) // 20:
                values = smallest([*values[:20], *sums.values()])
                break
        squares = self._results(steps[-1], [Call((value, value)) for value in values])
        return [call.args[0] for call in squares] or values

    def _made(self, recipe: Any) -> Any:
        return self._bench.run(partial(realise, recipe, {}))

    def _results(self, function: Any, calls: list[Call]) -> dict[Call, Any]:
        """The calls that return soon, each with its result."""
        found = {}
        for call in calls[:: 1 + len(calls) // _SCREENED]:
            try:
                found[call] = self._bench.screened(function, call)
            except Failed as failure:
                self._trouble = f"on all the operands that could be made, it {failure}"
        return {call: result for call, result in found.items() if result is not NotImplemented}

    def test(self, equation: Equation) -> LawVerdict:
        """The verdict on one law."""
        claim, terms = self._claim, self._shop.terms
        verdict = LawVerdict(claim.name, claim.line, equation.law, seed=terms.seed)
        count = len(set(re.findall(r"\b[abc]\b", " ".join(equation.sides))))
        first, limit = None, self._bench.timeouts + _TIMEOUTS
        for call in {tuple(map(id, c.args[:count])): c for c in self._calls}.values():
            trial = self._try(equation, call)
            first = first or trial
            verdict.tested += not trial.failure
            if trial.broken:
                return self._refuted(verdict, self._shrunk(equation, call, trial))
            if self._bench.timeouts >= limit:
                break
        if verdict.tested:
            return replace(verdict, status="holds")
        if first and equation.is_total and (first.failure or "").startswith("raised"):
            return self._refuted(verdict, replace(first, broken=equation.law))
        cause = f"on all the operands it {first.failure}" if first else self._trouble
        advice = f"{cause}; annotate its parameters, or check FILE:{claim.name} with --args"
        return replace(verdict, advice=advice)

    def _shrunk(self, equation: Equation, call: Call, trial: _Trial) -> _Trial:
        with contextlib.suppress(JobError):
            call = self._batch.shrink(call, lambda c: self._try(equation, c).broken == trial.broken)
        smaller = self._try(equation, call)
        return smaller if smaller.broken else trial

    def _refuted(self, verdict: LawVerdict, trial: _Trial) -> LawVerdict:
        own = self._claim.name
        shown = {re.sub(r"\bop\(", f"{own}(", side): text for side, text in trial.shown.items()}
        return replace(verdict, law=trial.broken or "", status="false", counterexample=shown)

    def _try(self, equation: Equation, call: Call) -> _Trial:
        words = set(re.findall(r"\w+", " ".join(equation.sides))) - {"op"}
        given = {**self._names, **dict(zip("abc", call.args, strict=False))}
        given = {name: given[name] for name in sorted(words & given.keys())}
        trial, results = _Trial({name: show(value) for name, value in given.items()}), []
        for side in equation.sides:
            try:
                value, frozen, changed = self._bench.run(partial(self._evaluate, side, given))
            except Failed as failure:
                return _Trial({**trial.shown, side: str(failure)}, failure=str(failure))
            trial.shown[side] = show(frozen)
            results.append((value, frozen))
            if changed:
                return _Trial({**trial.shown, **changed}, PURITY)
        if not all(self._are_equal(*results[0], *other) for other in results[1:]):
            trial.broken = equation.law
        return trial

    def _evaluate(self, side: str, given: dict[str, Any]) -> tuple[Any, Any, dict[str, str]]:
        """A side's value, live and frozen, and each operand that it has changed."""
        names = {name: realise(value, {}) for name, value in given.items()}
        before = {name: freeze(value, peek=True) for name, value in names.items()}
        value, survey = eval(side, {**self._names, **names}), Survey()
        frozen = freeze(value, drain=True, survey=survey)
        changed = {
            f"{name} afterwards": show(names[name])
            for name in names
            if _is_changed(before[name], names[name], given[name])
        }
        tabulate_all(survey)
        return value, frozen, changed

    def _are_equal(self, ours: Any, frozen: Any, theirs: Any, other: Any) -> bool:
        if not Comparer(False, _equal).mismatch(frozen, other):
            return True
        with contextlib.suppress(Failed):
            return self._bench.run(partial(_equal, ours, theirs))
        return False


def _equal(left: Any, right: Any) -> bool:
    return (left == right) is True


def _is_changed(before: Any, value: Any, copy: Any) -> bool:
    """A value that is still equal to its copy has only filled a cache."""
    return bool(Comparer(True).mismatch(before, freeze(value, peek=True))) and not (
        value is not copy and _equal(value, copy)
    )

"""Values to test a law on: generated for the operation, or seen as its callers run."""

import contextlib
import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from numbers import Number
from typing import Any, TypeVar

from hypothesis import strategies as st

from ...model.claims import Claim
from ..inputs import expressions
from ..inputs.drawing import Batch
from ..inputs.plans import Inputs
from ..inputs.slots import Plan
from ..inputs.styles import STYLES, Source
from ..process import effects
from ..process.child import JobError
from ..process.limits import Stop, within
from ..process.loader import World
from ..tracing import Tracer
from ..values.display import show
from ..values.fingerprints import fingerprint
from ..values.recipes import Build, Call, realise
from ..variants import Variant
from ..workshop import Workshop

T = TypeVar("T")

#: The most values that are kept, and the most characters that one may take to write.
_KEPT, _LENGTH = 240, 600
#: How many calls are drawn in each style, and how many callers are run.
_CALLS, _USERS = 16, 3
#: The steps that a call may take to give operands, and how often one may run out of time.
_STEPS, _HOPELESS = 10_000, 12


class Failed(Exception):
    """The user's code did not return. The message says what it did."""


class Bench:
    """Runs the user's code within limits, and gathers operands for one claim."""

    def __init__(self, shop: Workshop, world: World, claim: Claim) -> None:
        self._shop, self._world, self._claim = shop, world, claim
        #: How often the code ran out of time.
        self.timeouts = 0

    def run(self, action: Callable[[], T]) -> T:
        """The result of an action. Raises `Failed`."""
        with self._world.entered(), effects.recorded(self._shop.scratch):
            try:
                return within(0.25, action)
            except (Stop, effects.Refused):
                self.timeouts += 1
                raise Failed("did not finish") from None
            except BaseException as error:
                raise Failed(f"raised {type(error).__name__}: {error}") from None

    def screened(self, function: Any, call: Call) -> Any:
        """The result of a call that takes few steps. Raises `Failed`."""
        if self.timeouts > _HOPELESS:
            raise Failed("did not finish")
        tracer = Tracer(_STEPS)
        try:
            return self.run(lambda: tracer.run(partial(_apply, function, call)))
        finally:
            self.timeouts -= tracer.steps > _STEPS  # that took no time

    def value(self, text: str) -> Any:
        """An expression at the module's top level. Raises `Failed`."""
        try:
            return self.run(lambda: eval(text, dict(vars(self._world.module))))
        except Failed as failure:
            raise Failed(f"{text} {failure}") from None

    def sources(self, operation: Variant) -> Iterator[list[Call]]:
        """Lists of calls of the operation, the most faithful to its use first."""
        if self._claim.name in self._shop.request["named"] and self._shop.terms.args:
            given = expressions.strategies(self._shop.terms.args, self._world)
            drawn = st.tuples(*given.args, *given.kwargs.values()).map(Call)
            yield Batch(drawn, self._shop.terms.seed, _KEPT // 2).draw()
            return
        parameters = operation.signature.parameters.values() if operation.signature else ()
        if not operation.owner and all(each.annotation is each.empty for each in parameters):
            yield from self._seen(operation.function)
        if operation.written or operation.owner:
            yield from self._generated(operation)

    def _generated(self, variant: Variant) -> Iterator[list[Call]]:
        """The calls of each reading of the parameters."""
        with contextlib.suppress(JobError):
            inputs = self._shop.inputs([variant], False, is_exact=True, is_given=False)
            for plan in inputs.plans[:6]:
                yield [*inputs.examples, *self._drawn(inputs, plan)]

    def _drawn(self, inputs: Inputs, plan: Plan) -> Iterable[Call]:
        dice = random.Random(self._shop.terms.seed)
        styles = [style for style in STYLES if not style.deep for _ in range(_CALLS)]
        calls = (plan.make(Source(style, inputs.vocabulary, dice)).value for style in styles)
        return {fingerprint(call): call for call in calls}.values()

    def _seen(self, operation: Any) -> Iterator[list[Call]]:
        """The calls that the module's functions make of it, on their own generated inputs."""
        holder, _, name = self._claim.subject.rpartition(".")
        home = self.value(holder) if holder else self._world.module
        calls: list[Call] = []

        def noting(*args: Any, **kwargs: Any) -> Any:
            if len(calls) < 20 * _KEPT:
                calls.append(realise(Call((*args, *kwargs.values())), {}))
            return operation(*args, **kwargs)

        for user in self._claim.users[:_USERS] if not isinstance(home, type) else ():
            with contextlib.suppress(JobError):
                variant = Variant.find(self._world, user, user)
                for inputs in self._generated(variant):
                    setattr(home, name, noting)
                    for call in inputs:
                        with contextlib.suppress(Failed):
                            self.screened(variant.function, call)
                    setattr(home, name, operation)
                    yield calls
                    calls = []


def _apply(function: Any, recipe: Call) -> Any:
    """Call a function on new arguments."""
    call = realise(recipe, {})
    return function(*call.args, **call.kwargs)


def smallest(values: list[Any]) -> list[Any]:
    """The distinct values, shortest first. Of many, the first and some of each length."""
    texts = {show(value, _LENGTH + 1): value for value in values}
    order = sorted((text for text in texts if len(text) <= _LENGTH), key=lambda t: (len(t), t))
    head, tail = order[: _KEPT // 2], order[_KEPT // 2 :]
    return [texts[text] for text in head + tail[:: 1 + 2 * len(tail) // _KEPT]]


def akin(values: list[Any], results: Iterable[Any]) -> list[Any]:
    """Without the dicts that were guessed for what is only indexed, if no result is a dict."""
    if any(isinstance(result, dict) for result in results):
        return values
    return [value for value in values if not isinstance(value, dict)] or values


def fitted(values: list[Any], identity: Any) -> list[Any]:
    """The values that have the identity's size. Rows of numbers are taken for square matrices."""
    if not all(isinstance(value, list | tuple) for value in values):
        return values
    rows = [row for value in values for row in value]
    is_nested = all(type(row) is type(values[0]) for row in rows)
    numbers = [number for row in rows for number in row] if is_nested else []
    if numbers and all(isinstance(number, Number) for number in numbers):
        model = identity if isinstance(identity, list | tuple) else [(1, 0), (0, 1)]
        if (size := len(model)) > 1 and all(_is_like(row, model) for row in model):
            kind, source = type(values[0]), cycle(numbers)
            return [kind(kind(islice(source, size)) for _ in range(size)) for _ in values]
    alike = [value for value in values if _is_like(value, identity)]
    if len(alike) == len(values) or len(smallest(alike)) > 3:
        return alike
    return [tuple(islice(cycle(value), len(identity))) for value in values if value] or values


def with_square_fields(recipes: list[Any], identity: Any) -> list[Any]:
    """The same for the arguments of a class's constructor, if the values are made by that."""
    builds = [recipe for recipe in recipes if isinstance(recipe, Build)]
    fields = [dict(build.call.kwargs) for build in builds]
    for key in set.intersection(*map(set, fields)) if fields else ():
        column = fitted([own[key] for own in fields], getattr(identity, key, None))
        for own, value in zip(fields, column, strict=True) if len(column) == len(fields) else ():
            own[key] = value
    made = [replace(b, call=Call(b.call.args, own)) for b, own in zip(builds, fields, strict=True)]
    return made + [recipe for recipe in recipes if not isinstance(recipe, Build)]


def _is_like(value: Any, model: Any) -> bool:
    if not isinstance(model, list | tuple) or len(model) < 2:
        return True
    return isinstance(value, list | tuple) and len(value) == len(model)


def triples(values: list[Any]) -> st.SearchStrategy[Call]:
    """Three operands, which are often of one length. They shrink toward the first."""
    by_length: dict[int, list[Any]] = {}
    for value in values:
        by_length.setdefault(len(value) if isinstance(value, list | tuple) else 0, []).append(value)

    def drawn(group: list[Any]) -> st.SearchStrategy[Call]:
        places = st.tuples(*[st.integers(0, len(group) - 1)] * 3)
        return places.map(lambda chosen: Call(tuple(group[place] for place in chosen)))

    groups = [group for group in by_length.values() if 2 < len(group) < len(values)]
    return drawn(values) | st.sampled_from(groups).flatmap(drawn) if groups else drawn(values)

"""`assert_equivalent`: the comparison of `unrecurse check`, inside a test."""

import contextlib
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import hypothesis
from hypothesis import configuration
from hypothesis.internal.conjecture import junkdrawer

from .differences import SHARING
from .inputs.expressions import as_strategies
from .inputs.plans import Inputs
from .ledger import Hints
from .preconditions import Precondition
from .process.child import JobError
from .search import Search
from .trials import Pair
from .values.recipes import Call
from .variants import Variant
from .verdict import Verdict

#: How many inputs are compared under `@given`, which repeats the comparison.
_UNDER_GIVEN = 40


def assert_equivalent(
    original: Callable[..., Any],
    candidate: Callable[..., Any],
    /,
    *strategies: Any,
    examples: int | None = None,
    seed: int = 0,
    **named_strategies: Any,
) -> None:
    """Fail unless there is evidence that the two functions behave alike.

    Each strategy is a Hypothesis strategy, or a plain value, for one parameter. Parameters
    without one get inputs from their annotations, their uses and the doctests.

    `where="n >= 0"` or `where=lambda n: n >= 0` is a precondition, and `sharing=False` turns
    that aspect off. If a parameter has such a name, the keyword is its strategy; then write
    `where_` or `sharing_`.

    Raises `AssertionError` with a shrunk input if the functions differ, and with advice if
    nothing meaningful could be compared. Raises `TypeError` if the strategies do not fit.
    """
    __tracebackhide__ = True
    if examples is not None and (type(examples) is not int or examples < 1):
        raise ValueError(f"examples must be a positive int, not {examples!r}")
    is_nested = hypothesis.currently_in_test_context()
    examples = examples or (_UNDER_GIVEN if is_nested else None)
    with _off_the_clock() if is_nested else contextlib.nullcontext():
        sides = [Variant.of(original), Variant.of(candidate)]
        if sides[0].label == sides[1].label:
            sides[0].label, sides[1].label = "original", "candidate"
        try:
            verdict, is_shallow = _judge(sides, Call(strategies, named_strategies), examples, seed)
        except JobError as error:
            raise TypeError(str(error)) from error.__cause__
    if is_nested and is_shallow and (strategies or named_strategies):
        # The test's other examples are the rest of the evidence.
        hypothesis.assume(verdict.compared > verdict.raised)
    elif verdict.status != "agrees":
        names = sides[0].label, sides[1].label
        headline = (
            f"{names[0]} and {names[1]} differ in {verdict.difference.aspect}"
            if verdict.difference
            else f"too little evidence that {names[0]} and {names[1]} agree"
        )
        raise AssertionError(
            "\n".join([f"{headline} ({verdict.counts})", *verdict.details(*names)])
        )


def _judge(
    sides: list[Variant], given: Call, examples: int | None, seed: int
) -> tuple[Verdict, bool]:
    """The verdict, and whether it only wants an input that recurses and returns."""
    where, sharing = (_keyword(name, sides) for name in ("where", "sharing"))
    tests = [given.kwargs.pop(key) for key in where if _is_test(given.kwargs.get(key, 0))]
    flags = [given.kwargs.pop(key) for key in sharing if type(given.kwargs.get(key)) is bool]
    with _storage_elsewhere(), tempfile.TemporaryDirectory(prefix="unrecurse-") as scratch:
        inputs = Inputs(sides, False, as_strategies(given) if given.args or given.kwargs else None)
        pair = Pair(sides[0], sides[1], scratch, where=[Precondition(t, sides) for t in tests if t])
        if not all(flags):
            pair.standard.ignored.add(SHARING)
        hints = Hints("strategies", f"{where[0]}={{!r}}", f"{sharing[0]}=False")
        search = Search(pair, inputs, examples, seed, hints=hints)
        return search.run(), search.ledger.is_shallow


def _keyword(name: str, sides: list[Variant]) -> list[str]:
    """The spellings of an option that are no parameter's name."""
    taken = {each for side in sides if side.signature for each in side.signature.parameters}
    return [key for key in (name, f"{name}_", f"{name}__") if key not in taken]


def _is_test(value: Any) -> bool:
    return value is None or isinstance(value, str) or callable(value)


@contextlib.contextmanager
def _off_the_clock() -> Iterator[None]:
    """Keep our time out of the test's deadline, as Hypothesis does that of garbage collection."""
    counters, name = vars(junkdrawer), "_gc_cumulative_time"
    before, started = counters.get(name, 0), time.perf_counter()
    try:
        yield
    finally:
        counters[name] = before + time.perf_counter() - started


@contextlib.contextmanager
def _storage_elsewhere() -> Iterator[None]:
    """Keep Hypothesis from making a `.hypothesis` folder, as it does even without a database."""
    before = vars(configuration).get("__hypothesis_home_directory")
    with tempfile.TemporaryDirectory(prefix="unrecurse-") as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(before)

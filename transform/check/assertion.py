"""`assert_equivalent`: the comparison of `unrecurse check`, inside a test."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

from hypothesis import configuration

from . import DEFAULT_EXAMPLES
from .inputs.expressions import as_strategies
from .inputs.plans import Inputs
from .process.child import JobError
from .search import Search
from .trials import Pair
from .values.recipes import Call
from .variants import Variant


def assert_equivalent(
    original: Callable[..., Any],
    candidate: Callable[..., Any],
    /,
    *strategies: Any,
    examples: int = DEFAULT_EXAMPLES,
    seed: int = 0,
    **named_strategies: Any,
) -> None:
    """Fail unless there is evidence that the two functions behave alike.

    Each strategy is a Hypothesis strategy, or a plain value, for one parameter. Parameters
    without one get inputs from their annotations, their uses and the doctests.

    Raises `AssertionError` with a shrunk input if the functions differ, and with advice if
    nothing meaningful could be compared. Raises `TypeError` if the strategies do not fit.
    """
    __tracebackhide__ = True
    if type(examples) is not int or examples < 1:
        raise ValueError(f"examples must be a positive int, not {examples!r}")
    sides = [Variant.of(original), Variant.of(candidate)]
    if sides[0].label == sides[1].label:
        sides[0].label, sides[1].label = "original", "candidate"
    given = Call(strategies, named_strategies)
    try:
        with _storage_elsewhere(), tempfile.TemporaryDirectory(prefix="unrecurse-") as scratch:
            drawn = as_strategies(given) if strategies or named_strategies else None
            inputs = Inputs(sides, False, drawn)
            pair = Pair(sides[0], sides[1], scratch)
            verdict = Search(pair, inputs, examples, seed, hint="strategies").run()
    except JobError as error:
        raise TypeError(str(error)) from error.__cause__
    if verdict.status != "agrees":
        names = sides[0].label, sides[1].label
        headline = (
            f"{names[0]} and {names[1]} differ in {verdict.difference.aspect}"
            if verdict.difference
            else f"too little evidence that {names[0]} and {names[1]} agree"
        )
        raise AssertionError(
            "\n".join([f"{headline} ({verdict.counts})", *verdict.details(*names)])
        )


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

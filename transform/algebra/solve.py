"""Find algebras for a function's results, and write the loop that carries them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TypeVar

from ..analysis.kinds import SCALARS
from ..loops.attempt import Attempt
from ..loops.continuations import Descended, descend
from ..loops.descent import linear_descent
from ..model.refusal import Refusal
from .carried import Carried
from .closed import Closed, Reading
from .interface import Algebra, Maker
from .naming import free_unused_names
from .sorting import by_test
from .splits import Split
from .table import Table

T = TypeVar("T")


@dataclass(frozen=True)
class Solution:
    """A loop, and what it carries."""

    loop: Descended
    carried: Carried
    table: Table | None

    @property
    def only(self) -> Algebra | None:
        """The algebra, if one carries everything."""
        algebras = self.carried.algebras
        return algebras[0] if len(algebras) == 1 and not self.table else None


def first_of(attempt: Attempt, ways: Iterable[Callable[[], T]]) -> T:
    """What the first way that does not refuse gives. Else the first refusal that has a hint."""
    refusals: list[Refusal] = []
    for way in ways:
        try:
            with attempt.undone_on_refusal():
                return way()
        except Refusal as refusal:
            refusals.append(refusal)
    if not refusals:
        raise Refusal("no step tests the inner result", attempt.function.node)
    raise max(refusals, key=lambda refusal: (bool(refusal.hint), refusal.is_close))


def solve(
    attempt: Attempt,
    reading: Reading,
    split: Split | None,
    choose: Callable[[Closed], list[Algebra]],
) -> Solution:
    """The loop for one way to read the results, with the algebras that `choose` gives."""
    closed = Closed(attempt, reading, split)
    if reading != "whole":
        free_unused_names(closed)
    carried = Carried(closed, choose(closed))
    table = Table(closed.outcomes, carried) if closed.outcomes else None
    return Solution(descend(attempt, closed.descent, table or carried), carried, table)


def every_way(
    attempt: Attempt, readings: Sequence[Reading]
) -> Iterator[tuple[Reading, Split | None]]:
    """The ways to read the results, first as they are and then case by case."""
    linear_descent(attempt)
    is_scalar = attempt.facts.types.result.within(SCALARS)
    readings = readings[:1] if is_scalar else readings
    for split in chain([None], by_test(attempt)):
        yield from ((reading, split) for reading in readings)


def side_by_side(makers: Sequence[Maker], closed: Closed) -> list[Algebra]:
    """For each group of parts, the first algebra that takes it."""
    return [
        first_of(closed.attempt, [partial(make, closed, indices) for make in makers])
        for indices in closed.blocks()
    ]

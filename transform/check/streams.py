"""Where a search gets its inputs, and how it divides its effort among the sources."""

import itertools
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from .inputs.plans import Inputs
from .inputs.scope import PALETTES, Scope
from .inputs.slots import Plan
from .inputs.styles import STYLES, Source, Style
from .inputs.terms import Term
from .inputs.variations import Varier
from .trials import Trial

T = TypeVar("T")

#: The most terms of an input that others are grown from.
_SEED_SIZE = 120


@dataclass(eq=False)
class Stream:
    """One source of inputs, with the part of the effort that it is due."""

    terms: Iterator[Term]
    weight: float
    #: Whether others may be grown from its inputs.
    is_tame: bool = True
    taken: int = 0
    work: float = 0
    #: How many of its inputs were evidence.
    useful: int = 0
    is_dry: bool = False

    @property
    def claim(self) -> float:
        """The weight, less if few of its inputs are ones that the original takes."""
        return self.weight * min((self.useful + 1) / (self.taken + 1) + 0.1, 0.7)

    def quota(self, inputs: float, work: float) -> int:
        """How many inputs to take, if it is to have about so many and so much work in all."""
        if not self.taken:
            return min(max(round(inputs), 1), 3)
        affordable = (work - self.work) / (self.work / self.taken)
        return max(round(min(inputs - self.taken, affordable, 8 * self.taken)), 0)


class Nursery:
    """Keeps the inputs that took a new way through either function, and grows others from them."""

    def __init__(self, varier: Varier, dice: random.Random) -> None:
        self._varier, self._dice = varier, dice
        #: For each way, the input that took it, the branches on it, and what it cost.
        self._seeds: list[tuple[Term, tuple[int, ...], int]] = []
        #: On how many of the ways each branch lies.
        self._uses: Counter[int] = Counter()

    def add(self, term: Term, trial: Trial) -> None:
        """Keep an input whose way is new."""
        if len(term.walk()) <= _SEED_SIZE:
            self._uses.update(trial.branches)
            self._seeds.append((term, trial.branches, trial.work))

    def __bool__(self) -> bool:
        return bool(self._seeds)

    def offspring(self) -> Iterator[Term]:
        """Changed inputs, most of them from cheap ones that took a rare branch."""
        dice, varier = self._dice, self._varier
        while True:
            rarities = [
                min(map(self._uses.__getitem__, branches), default=1) ** -0.5 * work**-1.5
                for _, branches, work in self._seeds
            ]
            for term, _, _ in dice.choices(self._seeds, rarities, k=50 + len(rarities) // 4):
                for _ in range(dice.choice((1, 1, 2, 2, 3, 5))):
                    if dice.random() < 0.1:
                        term = varier.related(term)
                    else:
                        term = varier.changed(term, dice.choice(self._seeds)[0])
                yield term


def first_streams(
    inputs: Inputs, plans: list[Plan], varier: Varier, dice: random.Random, breadth: float
) -> list[Stream]:
    """Random inputs in each style, and the small scope, which needs a `breadth` near 1."""

    def styled(style: Style) -> Iterator[Term]:
        while True:
            term = dice.choice(plans[: dice.choice((1, None))]).make(
                Source(style, inputs.vocabulary, dice)
            )
            yield varier.related(term) if dice.random() < 0.3 else term

    def with_relatives(terms: Iterator[Term]) -> Iterator[Term]:
        for term in terms:
            yield term
            if dice.random() < 0.5 and (other := varier.related(term)).parts != term.parts:
                yield other

    def scoped(scopes: list[Scope], source: Callable[[Scope], Iterator[Term]]) -> Stream:
        each = [source(scope) for scope in scopes]
        return Stream(with_relatives(_in_turn([each[0], _in_turn(each[1:])])), breadth)

    streams = [Stream(styled(style), style.weight, not style.wild) for style in STYLES]
    for index, palette in enumerate(PALETTES if breadth > 0.02 else ()):
        scopes = [Scope(plan.required, palette, inputs.vocabulary) for plan in plans]
        if scopes := [scope for scope in scopes if not (index and scope.is_scalar)]:
            streams += [scoped(scopes, Scope.everything)] if index < 2 else []
            streams.append(scoped(scopes, lambda scope: scope.samples(dice)))
            streams[-1].weight /= 2
    return streams


def _in_turn(sources: Sequence[Iterable[T]]) -> Iterator[T]:
    for row in itertools.zip_longest(*sources):
        yield from (item for item in row if item is not None)

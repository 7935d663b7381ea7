"""Where a search gets its inputs, and how it divides its effort among the sources."""

import itertools
import math
import random
from collections import Counter, defaultdict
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
    _barren: int = 0

    def note(self, is_useful: bool, can_spare: bool) -> None:
        """Count an input. After many in a row that were no evidence, the stream may be spared."""
        self.taken += 1
        self.useful += is_useful
        self._barren = 0 if is_useful else self._barren + 1
        self.is_dry |= can_spare and self._barren > 150

    @property
    def claim(self) -> float:
        """The weight, less if few of its inputs are ones that the original takes."""
        return self.weight * min((self.useful + 1) / (self.taken + 1) + 0.1, 0.7)

    def quota(self, inputs: float, work: float) -> int:
        """How many inputs to take, if it is to have about so many and so much work in all."""
        if not self.taken:
            return min(max(round(inputs), 1), 3)
        affordable = (work - self.work) / (self.work / self.taken)
        return max(min(math.ceil(inputs - self.taken), round(affordable), 8 * self.taken), 0)


@dataclass
class _Seed:
    """The smallest input that took some way, with the branches on that way."""

    term: Term
    size: int
    branches: tuple[int, ...]
    #: How many inputs took the way, and how many were grown from this one.
    visits: int = 0
    children: int = 0


class Nursery:
    """Keeps an input for each way through the two functions, and grows others from them."""

    def __init__(self, varier: Varier, dice: random.Random) -> None:
        self._varier, self._dice = varier, dice
        self.seeds: dict[int, _Seed] = {}
        #: The lines that were run, and the inputs that came first to one and are yet to be used.
        self.lines: set[int] = set()
        self._pioneers: list[Term] = []

    def add(self, term: Term, trial: Trial) -> None:
        """Take note of an input on which the original returned."""
        if not self.lines.issuperset(trial.lines):
            self.lines.update(trial.lines)
            self._pioneers.append(term)
        size = _size(term) + trial.steps // 100
        if trial.way not in self.seeds and size <= _SEED_SIZE:
            self.seeds[trial.way] = _Seed(term, size, trial.branches)
        if seed := self.seeds.get(trial.way):
            seed.visits += 1
            if size <= seed.size:
                seed.term, seed.size = term, size

    def offspring(self) -> Iterator[Term]:
        """Changed inputs, most of them from small ones that took a branch which few others did."""
        dice, varier = self._dice, self._varier
        while True:
            seeds = list(self.seeds.values())
            for seed in dice.choices(seeds, _promise(seeds), k=100 + len(seeds) // 4):
                while self._pioneers:  # the test on a new line may well be for a constant
                    yield from itertools.islice(varier.with_constants(self._pioneers.pop()), 30)
                seed.children += 1
                term = seed.term
                for _ in range(dice.choice((1, 1, 1, 2, 3, 5))):
                    if dice.random() < 0.15:
                        term = varier.related(term)
                    else:
                        term = varier.changed(term, dice.choice(seeds).term)
                yield term


def _size(term: Term) -> int:
    """Large numbers and floats count for more, since they seldom make ties."""
    size = 0
    for part in term.walk():
        kind = type(value := part.value)
        size += (
            1 + (abs(value) > 5) + (abs(value) > 30) if kind is int else 3 if kind is float else 1
        )
        size += len(value[1:]) if kind is str else 0
    return size


def _promise(seeds: list[_Seed]) -> list[float]:
    """Each branch has a vote, the greater the rarer it is. Its small seeds share that."""
    visits, shares = Counter[int](), defaultdict[int, float](float)
    fitness = [seed.size**-3 / (10 + seed.children) for seed in seeds]
    for seed, own in zip(seeds, fitness, strict=True):
        for branch in seed.branches:
            visits[branch] += seed.visits
            shares[branch] += own
    votes = {branch: count**-0.4 / shares[branch] for branch, count in visits.items()}
    return [
        own * seed.size**0.4 * sum(map(votes.__getitem__, seed.branches))
        for seed, own in zip(seeds, fitness, strict=True)
    ]


def first_streams(
    inputs: Inputs, plans: list[Plan], varier: Varier, dice: random.Random, breadth: float
) -> list[Stream]:
    """Random inputs in each style, and the small scope, which needs a `breadth` near 1."""

    def styled(style: Style) -> Iterator[Term]:
        while True:
            term = dice.choice(plans[: dice.choice((1, None))]).make(
                Source(style, inputs.vocabulary, dice)
            )
            yield varier.related(term) if dice.random() < 0.4 else term

    def with_relatives(terms: Iterator[Term]) -> Iterator[Term]:
        for term in terms:
            yield term
            if dice.random() < 0.5 and (other := varier.related(term)).parts != term.parts:
                yield other

    def scoped(scopes: list[Scope], source: Callable[[Scope], Iterator[Term]]) -> Stream:
        each = [source(scope) for scope in scopes]
        return Stream(with_relatives(_in_turn([each[0], _in_turn(each[1:])])), breadth)

    streams = [Stream(styled(style), style.weight, not style.wild) for style in STYLES]
    if all(slot.is_scalar for slot in plans[0].required.slots):  # only these make a number long
        for stream in streams:
            stream.weight = stream.weight if stream.is_tame else 2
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

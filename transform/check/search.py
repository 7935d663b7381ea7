"""Look for an input on which two variants differ: what is tried, in which order, and how long.

The effort is reckoned from counts of steps and parts, so that a seed gives the same inputs on a
slow machine as on a fast one.
"""

import contextlib
import itertools
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from . import DEFAULT_EXAMPLES
from .inputs import numbers
from .inputs.plans import Inputs
from .inputs.shapes import Atom
from .inputs.terms import Term
from .inputs.variations import Varier
from .ledger import Hints, Ledger, Settled
from .outcome import FRAMES
from .process.limits import recursion_limit
from .readings import mended, suitable
from .streams import Nursery, Stream, first_streams
from .trials import GENEROUS, Budget, Pair
from .values.display import show
from .values.fingerprints import fingerprint
from .verdict import Verdict

#: The work that each input asked for adds to a search's allowance, in reckoned microseconds.
_ALLOWANCE = 520
#: The work of making an input, of each part of it, and of one on which a side runs out of time.
_MAKING, _PART, _COSTLY = 80, 8, 120_000
#: How far the search has got after each round: before inputs are grown, and then with them.
_OPENING = (0.02, 0.1, 0.25)
_GROWTH = (0.33, 0.42, 0.5, 0.58, 0.66, 0.74, 0.82, 0.9, 1, 1, 1)
#: How many rows Hypothesis draws from the user's strategies, unless the user says.
_ROWS = 300
#: The depth that is worth extra time.
_DEEP = 24
#: For the user's strategies, and for the code's own constants.
_AMPLE = Budget(100_000, 0.5)


@dataclass
class Search:
    """One comparison. `progress` is told how much of it is done, in hundredths."""

    pair: Pair
    inputs: Inputs
    examples: int | None
    seed: int
    progress: Callable[[int], None] = lambda done: None
    hints: Hints = Hints()

    def __post_init__(self) -> None:
        self.ledger = Ledger(self.pair, self.inputs, self.seed, self.hints)
        self.verdict = self.ledger.verdict
        self.plans = self.inputs.plans
        self._most = self.examples or DEFAULT_EXAMPLES
        self._allowance = _ALLOWANCE * max(self._most, DEFAULT_EXAMPLES)
        self._dice = random.Random(self.seed)
        self._varier = Varier(self.inputs, self._dice)
        self._nursery = Nursery(self._varier, self._dice)
        self.pair.ways = self._nursery.seeds
        self._seen: set[int] = set()

    def run(self) -> Verdict:
        """Search, and return the verdict."""
        for precondition in self.pair.where:
            self.inputs.vocabulary.learn(precondition.constants)
        self.inputs.draw(self.seed, self.examples or _ROWS)
        with contextlib.suppress(Settled), recursion_limit(FRAMES):
            self._try((Term(None, call) for call in self.inputs.examples), GENEROUS)
            self.pair.is_guessing = not self.inputs.is_all_given
            if self.inputs.is_all_given:
                shape, rows = self.plans[0].required, self.inputs.rows
                terms = (shape.of([Term(rows, row)]) for row in rows.values)
                self._spend([Stream(terms, 1, is_tame=False)], _AMPLE, (1,) * 8)
            elif self.inputs.rows.values:
                self._explore(_AMPLE if self.inputs.is_given else Budget())
            self._retry()
            self.ledger.conclude()
        return self.verdict

    def _explore(self, budget: Budget) -> None:
        """The small scope and random inputs, and then more and more that are grown from them."""
        breadth = min(self._most / 1000, 1)
        self.plans = suitable(self.pair, self.inputs)
        streams = first_streams(self.inputs, self.plans, self._varier, self._dice, breadth)
        self._spend(streams, budget, _OPENING)
        if breadth == 1 or not self.ledger.evidence:
            if plan := mended(self.pair, self.inputs, self.plans[0], self._nursery.lines):
                self.plans = [plan, *self.plans]
                for stream in streams:
                    stream.is_dry = True
                streams += first_streams(self.inputs, self.plans, self._varier, self._dice, breadth)
                self._spend(streams, budget, _GROWTH[:2])
        cheap = [term for term, steps in self.ledger.evidence if term.shape and steps < 400]
        self._try_boundaries()
        if self.pair.strict and not self.inputs.is_exact:
            self._try_other_numbers([term for term in cheap if numbers.places(term)])
        if self._nursery.seeds:
            weight = 1.6 * breadth * sum(s.claim for s in streams if not s.is_dry) + 1
            streams.append(Stream(self._nursery.offspring(), weight))
        self._spend(streams, budget, _GROWTH)

    def _spend(self, streams: list[Stream], budget: Budget, rounds: Sequence[float]) -> None:
        """In each round, let every stream catch up with its part of the inputs and of the work."""
        for done in rounds:
            live = [stream for stream in streams if not stream.is_dry]
            inputs = done * self._most - self.verdict.compared
            work = done * self._allowance - sum(stream.work for stream in streams)
            if inputs <= 0 or work <= 0 or self._is_overdue():
                continue
            inputs += sum(stream.taken for stream in live)
            work += sum(stream.work for stream in live)
            claims, origins = sum(stream.claim for stream in live), {}
            for stream in live:
                part = stream.claim / claims
                quota = stream.quota(part * inputs, part * work)
                origins.update(dict.fromkeys(self._take(stream, quota), stream))
            self._compare(origins, budget)
            self.progress(round(100 * done))

    def _is_overdue(self) -> bool:
        """Whether the calls take far longer than their steps say, as work in C may."""
        return bool(self.ledger.evidence) and self.ledger.seconds > 1.5e-6 * self._allowance

    def _take(self, stream: Stream, count: int) -> Iterator[Term]:
        """Up to so many inputs that are new. A stream that has hardly any is dry."""
        repeats = 0
        while count and not stream.is_dry:
            term = next(stream.terms, None)
            stream.work += _MAKING + _PART * len(term.walk() if term else ())
            if term and (key := fingerprint(term.value)) not in self._seen:
                self._seen.add(key)
                count, repeats = count - 1, 0
                yield term
            else:
                repeats += 1
                stream.is_dry = not term or repeats > 60

    def _compare(self, origins: dict[Term, Stream], budget: Budget) -> None:
        """Try the inputs. One that runs out of time ends its stream's turn."""
        terms = list(origins)
        while terms := terms[: self._most - self.verdict.compared]:
            batch, terms = terms, []
            for done, (term, trial) in enumerate(self.ledger.trials(batch, budget), 1):
                stream = origins[term]
                stream.work += trial.work + _COSTLY * trial.costly
                stream.note(self.ledger.is_evidence(trial), bool(self.ledger.evidence))
                if trial.has_returned and stream.is_tame:
                    self._nursery.add(term, trial)
                if self._is_overdue() and stream.weight:
                    break
                if trial.costly and (stream.weight or stream.work > 3 * _COSTLY):
                    terms = [each for each in batch[done:] if origins[each] is not stream]
                    break

    def _try(self, terms: Iterable[Term], budget: Budget, most: int = 200) -> None:
        """Try particular inputs, outside the allowance. One that was lost gets a new chance."""
        distinct = {fingerprint(term.value): term for term in terms}
        keys = [key for key in distinct if key not in self._seen or key in self.ledger.lost][:most]
        self._seen.update(keys)
        self.verdict.set_aside -= sum(bool(self.ledger.lost.pop(key, None)) for key in keys)
        stream = Stream(iter(()), 0, is_tame=False)
        self._compare({distinct[key]: stream for key in keys}, budget)

    def _try_boundaries(self) -> None:
        """Put the code's own constants, and their neighbours, into a cheap input that recursed."""
        generated = [entry for entry in self.ledger.evidence if entry[0].shape]
        terms = [
            base.with_part(index, Term(part.shape, number + offset))
            for base, _ in sorted(generated, key=lambda entry: entry[1])[:1]
            for offset in (0, 1, -1)
            for number in reversed(self.inputs.vocabulary.numbers)
            for index, part in enumerate(base.parts)
            if isinstance(part.shape, Atom) and part.shape.kind == "int"
        ]
        self._try(terms, _AMPLE, min(self._most // 8, 25))

    def _try_other_numbers(self, bases: list[Term]) -> None:
        """A rewrite may presume an int, but any other number may cost it only rounding."""
        chosen = self._dice.choices(bases, k=min(120, 1 + self._most // 5)) if bases else []
        chosen.sort(key=lambda term: len(show(term.value)))
        kinds = itertools.cycle(numbers.conversions())
        terms = [numbers.converted(base, next(kinds), self._dice) for base in chosen]
        ledger, self.pair.standard.rounded = self.ledger, True
        evidence, lost = ledger.evidence[:], dict(ledger.lost)
        self._try(terms, Budget(1500))
        ledger.evidence, ledger.lost, self.pair.standard.rounded = evidence, lost, False

    def _retry(self) -> None:
        """Give the shallowest inputs that were set aside more time, if the evidence is shallow.

        A recursion that branches, as plain Fibonacci does, gets no depth on the usual budget.
        """
        verdict, evidence = self.verdict, self.ledger.evidence
        budget = Budget(600_000, 1.0) if evidence else GENEROUS
        floor = verdict.depth + 2 if evidence else 0
        for depth, term in sorted(self.ledger.lost.values(), key=lambda entry: entry[0]):
            is_enough = verdict.depth >= _DEEP or verdict.compared >= self._most
            if evidence and (is_enough or depth > 2 * _DEEP):
                return
            if depth >= floor:
                before, floor = verdict.compared, depth + 3
                self._try([term], budget)
                if verdict.compared == before:
                    return

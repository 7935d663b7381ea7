"""Look for an input on which two variants differ, and weigh the evidence if there is none."""

import itertools
import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

from . import DEFAULT_EXAMPLES
from .culprits import shrunk
from .inputs import numbers
from .inputs.plans import Inputs
from .inputs.shapes import Atom
from .inputs.terms import Term
from .inputs.variations import Varier
from .outcome import ESSENTIAL, FRAMES, STAGED
from .preconditions import suggestion
from .process.limits import recursion_limit
from .readings import mended, suitable
from .streams import Nursery, Stream, first_streams
from .trials import GENEROUS, Budget, Pair, Trial
from .values.fingerprints import fingerprint
from .values.recipes import Call
from .verdict import Verdict

#: The work that each input asked for adds to a search's allowance, in reckoned microseconds.
_ALLOWANCE = 480
#: The work of making an input, of each part of it, and of one on which a side runs out of time.
_MAKING, _PART, _COSTLY = 80, 8, 120_000
#: How far the search has got after each round. Growth starts with the fourth.
_ROUNDS = (0.02, 0.1, 0.25, 0.33, 0.42, 0.5, 0.58, 0.66, 0.74, 0.82, 0.9, 1, 1)
#: How many rows Hypothesis draws from the user's strategies, unless the user says.
_ROWS = 300
#: The depth that is worth extra time.
_DEEP = 24
#: For the user's strategies, and for the code's own constants.
_AMPLE = Budget(100_000, 0.5)


class _Settled(Exception):
    """The verdict is in."""


@dataclass
class Search:
    """One comparison. `progress` is told how much of it is done, in hundredths."""

    pair: Pair
    inputs: Inputs
    examples: int | None
    seed: int
    progress: Callable[[int], None] = lambda done: None
    #: How the user gives strategies, and a precondition.
    hints: tuple[str, str] = ("--args", "--where {!r}")

    def __post_init__(self) -> None:
        self._most = self.examples or DEFAULT_EXAMPLES
        self._allowance = _ALLOWANCE * max(self._most, DEFAULT_EXAMPLES)
        self._dice = random.Random(self.seed)
        self._varier = Varier(self.inputs, self._dice)
        self._nursery = Nursery(self._varier, self._dice)
        self.pair.ways = self._nursery.seeds
        self._seen: set[int] = set()
        self._seconds = 0.0
        #: The inputs on which the original did not finish, with the depth that it reached.
        self._lost: dict[int, tuple[int, Term]] = {}
        #: The generated inputs that are evidence, with their steps.
        self._useful: list[tuple[Term, int]] = []
        #: The inputs on which the two differ, but the original raises.
        self._doubtful: list[Call] = []
        self._troubles: Counter[str] = Counter()
        self._objections: Counter[str] = Counter()
        self.verdict = Verdict(seed=self.seed)
        #: The inputs that are evidence, each with the steps that the original took.
        self.evidence: list[tuple[Call, int]] = []
        #: The lines that the watched code ran on compared inputs.
        self.lines: set[int] = set()
        self.plans = self.inputs.plans

    def run(self) -> Verdict:
        """Search, and return the verdict."""
        verdict = self.verdict
        for precondition in self.pair.where:
            self.inputs.vocabulary.learn(precondition.constants)
        self.inputs.draw(self.seed, self.examples or _ROWS)
        try:
            with recursion_limit(FRAMES):
                self._compare([Term(None, call) for call in self.inputs.examples], GENEROUS)
                if self.inputs.rows.values:
                    self.pair.is_guessing = not self.inputs.is_all_given
                    self.plans = suitable(self.pair, self.inputs)
                    self._generate()
        except _Settled:
            return verdict
        is_blind = any(note.startswith("not compared") for note in verdict.notes)
        if verdict.difference:
            verdict.advice = self._doubt()
        elif not self.evidence:
            verdict.advice = self._advice()
        elif is_blind and not self.pair.shown - self.pair.standard.ignored:
            verdict.advice = (
                f"nothing that {self.pair.original.label} does could be compared; "
                "check a function that calls it and returns what it has changed"
            )
        else:
            verdict.status = "agrees"
        return verdict

    def _generate(self) -> None:
        if self.inputs.is_all_given:
            shape, rows = self.plans[0].required, self.inputs.rows
            terms = (shape.of([Term(rows, row)]) for row in rows.values)
            self._spend([Stream(terms, 1)], _AMPLE, (1,) * 8)
        else:
            self._explore(_AMPLE if self.inputs.is_given else Budget())
        self._retry()
        if self.pair.strict and not self.inputs.is_exact:
            self._try_other_numbers()

    def _explore(self, budget: Budget) -> None:
        """The small scope and random inputs, and then more and more that are grown from them."""
        breadth = min(self._most / 1000, 1)
        streams = first_streams(self.inputs, self.plans, self._varier, self._dice, breadth)
        most = self._most * (0.9 if self.pair.strict else 1)
        self._spend(streams, budget, _ROUNDS[:3], most)
        self._try_boundaries()
        if breadth == 1 or not self.evidence:
            if plan := mended(self.pair, self.inputs, self.plans[0], self._nursery.lines):
                self.plans = [plan, *self.plans]
                for stream in streams:
                    stream.is_dry = True
                streams += first_streams(self.inputs, self.plans, self._varier, self._dice, breadth)
                self._spend(streams, budget, _ROUNDS[3:5], most)
        if self._nursery.seeds:
            weight = 1.6 * breadth * sum(s.claim for s in streams if not s.is_dry) + 1
            streams.append(Stream(self._nursery.offspring(), weight))
        self._spend(streams, budget, _ROUNDS[3:], most)

    def _spend(
        self, streams: list[Stream], budget: Budget, rounds: Sequence[float], most: float = 0
    ) -> None:
        """In each round, let every stream catch up with its part of the inputs and of the work."""
        for done in rounds:
            live = [stream for stream in streams if not stream.is_dry]
            spent = [stream for stream in streams if stream.is_dry]
            inputs = done * (most or self._most) - self.verdict.compared
            work = done * self._allowance - sum(stream.work for stream in spent)
            if inputs <= 0 or work <= sum(s.work for s in live) or self._is_overdue():
                continue
            inputs += sum(stream.taken for stream in live)
            claims, origins = sum(stream.claim for stream in live), {}
            for stream in live:
                part = stream.claim / claims
                quota = stream.quota(part * inputs, part * work)
                origins.update(dict.fromkeys(self._take(stream, quota), stream))
            self._compare(list(origins), budget, origins)
            self.progress(round(100 * done))

    def _is_overdue(self) -> bool:
        """Whether the calls take far longer than their steps say, as work in C may."""
        return self._seconds > 1.5e-6 * self._allowance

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

    def _try_boundaries(self) -> None:
        """Put the code's own constants, and their neighbours, into a cheap input that recursed."""
        base = min(self._useful, key=lambda entry: entry[1])[0] if self._useful else Term(None, 0)
        terms = [
            base.with_part(index, Term(part.shape, number + offset))
            for offset in (0, 1, -1)
            for number in reversed(self.inputs.vocabulary.numbers)
            for index, part in enumerate(base.parts)
            if isinstance(part.shape, Atom) and part.shape.kind == "int"
        ]
        again = {fingerprint(term.value): term for term in terms}
        new = [key for key in again if key not in self._seen or key in self._lost]
        new = new[: min(self._most // 8, 25)]
        self._seen.update(new)
        self.verdict.set_aside -= sum(bool(self._lost.pop(key, None)) for key in new)
        self._compare([again[key] for key in new], _AMPLE)

    def _retry(self) -> None:
        """Give the shallowest inputs that were set aside more time, if the evidence is shallow.

        A recursion that branches, as plain Fibonacci does, gets no depth on the usual budget.
        """
        budget = Budget(600_000, 1.0) if self.evidence else GENEROUS
        floor = self.verdict.depth + 2 if self.evidence else 0
        for depth, term in sorted(self._lost.values(), key=lambda entry: entry[0]):
            is_enough = self.verdict.depth >= _DEEP or self.verdict.compared >= self._most
            if self.evidence and (is_enough or depth > 2 * _DEEP):
                return
            if depth >= floor:
                before, floor = self.verdict.compared, depth + 3
                self.verdict.set_aside -= 1
                self._compare([term], budget)
                if self.verdict.compared == before:
                    return

    def _try_other_numbers(self) -> None:
        """A rewrite may presume an int, but any other number may cost it only rounding."""
        bases = [term for term, steps in self._useful if steps < 400 and numbers.places(term)]
        kinds = numbers.conversions() if bases else []
        chosen = self._dice.choices(bases, k=120) if bases else []
        terms = [
            numbers.converted(t, k, self._dice) for t, k in zip(chosen, itertools.cycle(kinds))
        ]
        self.pair.standard.rounded = True
        self._compare(list(self._take(Stream(iter(terms), 1), len(terms))), Budget(1500))

    def _compare(
        self, terms: list[Term], budget: Budget, origins: dict[Term, Stream] | None = None
    ) -> None:
        """Try the inputs. After one that ran out of time, no more of its stream's are tried."""
        stray, origins = Stream(iter(()), 0), origins or {}
        if not origins:
            terms = list({fingerprint(term.value): term for term in terms}.values())
            self._seen.update(fingerprint(term.value) for term in terms)
        while terms := terms[: self._most - self.verdict.compared]:
            rest: list[Term] = []
            with closing(self.pair.run([term.value for term in terms], budget, "quick")) as trials:
                for done, (term, trial) in enumerate(zip(terms, trials, strict=True), 1):
                    stream = origins.get(term, stray)
                    stream.taken += 1
                    stream.work += trial.work + _COSTLY * trial.costly
                    self._seconds += trial.seconds
                    is_costly = trial.costly
                    if trial.status == "differs" and not (self.pair.tolerant and trial.raised):
                        trial = self._investigate(term, budget)
                    stream.note(self._tally(term, trial, stream.is_tame), bool(self.evidence))
                    if self._is_overdue() and origins:
                        break
                    if is_costly and (origins or stream.work > 3 * _COSTLY):
                        rest = [t for t in terms[done:] if origins.get(t, stray) is not stream]
                        break
            terms = rest

    def _investigate(self, term: Term, budget: Budget) -> Trial:
        """Try the input again on its own, and settle the search if the difference counts."""
        (trial,) = self.pair.run([term.value], budget, "certain")
        while trial.status == "unsteady":
            self._give_up_on(trial)
            (trial,) = self.pair.run([term.value], budget, "certain")
        self._seconds += trial.seconds
        if not trial.difference:
            return trial
        term, trial = shrunk(self.pair, self.inputs, term, trial, budget)
        self.verdict.status, self.verdict.difference = "differs", trial.difference
        if trial.raised:  # the input may not be meant, so look on for one that is
            self.pair.tolerant = True
            return trial
        self._tally(term, trial, False)
        raise _Settled

    def _give_up_on(self, trial: Trial) -> None:
        """Stop comparing what varies, unless that is all that the function is called for."""
        aspects = set(trial.unsteady)
        is_procedure = trial.account == "returned None" and aspects & {"arguments", "output"}
        if is_procedure or aspects.intersection(ESSENTIAL):
            self.verdict.advice = (
                f"{self.pair.original.label} gives different results for the same input, so "
                "it cannot be compared; it may depend on the time, on addresses or on hidden state"
            )
            raise _Settled
        self.pair.standard.ignored |= aspects
        for aspect in sorted(aspects - {STAGED + aspect for aspect in aspects}):
            self.verdict.notes.append(f"not compared: {aspect}, which varies from run to run")

    def _tally(self, term: Term, trial: Trial, is_tame: bool) -> bool:
        """Count a trial, and return whether it is evidence."""
        verdict, pair = self.verdict, self.pair
        if trial.status == "excluded":
            self._objections[trial.account] += 1
            return False
        if trial.account:
            self._troubles[trial.account] += 1
        if trial.status in ("agreed", "differs"):
            verdict.compared += 1
            verdict.recursed += trial.depth > 1
            verdict.raised += bool(trial.raised)
            verdict.depth = max(verdict.depth, trial.depth * pair.is_recursive)
            self.lines.update(trial.lines)
            verdict.notes += sorted(set(trial.notes) - pair.gaps.known)
            pair.gaps.known.update(trial.notes)
        else:
            verdict.set_aside += 1
            if trial.status == "unfinished" and not (trial.costly and self.evidence):
                self._lost[fingerprint(term.value)] = trial.depth, term
        if trial.status == "differs":
            self._doubtful.append(term.value)
        if not trial.has_returned:
            return False
        if term.shape and is_tame:
            self._nursery.add(term, trial)
        if trial.depth <= 1 and pair.is_recursive:
            return False
        self.evidence.append((term.value, trial.steps))
        self._useful += [(term, trial.steps)] if term.shape else []
        pair.shown.update(trial.shown)
        return True

    def _doubt(self) -> str:
        good = [call for call, _ in self.evidence]
        guess = suggestion(self.pair.original, good[:: 1 + len(good) // 150], self._doubtful)
        flag = self.hints[1].format(guess or "...")
        way_out = f"add {flag}" if guess else f"say which are with {flag}"
        found = f"the only differences found are on inputs where {self.pair.original.label} raises"
        return f"{found}; if those are not meant, {way_out}"

    def _advice(self) -> str:
        verdict = self.verdict
        commonest = "".join(f" ({text})" for text, _ in self._troubles.most_common(1))
        if self._objections and not verdict.compared + verdict.set_aside:
            cause = f"no input met the precondition (it {self._objections.most_common(1)[0][0]})"
        elif not verdict.compared:
            cause = f"no input could be compared{commonest}"
        elif verdict.raised == verdict.compared:
            cause = f"every input raised{commonest}"
        elif verdict.recursed:
            cause = f"every input that recursed raised{commonest}"
        else:
            cause = f"no input made it recurse{commonest}"
        return f"{cause}; {self.inputs.remedies(self.hints[0])}"

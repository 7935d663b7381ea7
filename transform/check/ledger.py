"""Try inputs, look into each difference, and keep the evidence from which the verdict follows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

from .culprits import shrunk
from .differences import SHARING
from .inputs.plans import Inputs
from .inputs.terms import Term
from .outcome import ESSENTIAL, STAGED
from .preconditions import suggestion
from .trials import Budget, Pair, Trial
from .values.fingerprints import fingerprint
from .values.recipes import Call
from .verdict import Verdict


class Settled(Exception):
    """The verdict is in."""


@dataclass(frozen=True)
class Hints:
    """How the user gives strategies and a precondition, and turns the aspect of sharing off."""

    strategies: str = "--args"
    where: str = "--where {!r}"
    sharing: str = "--no-sharing"


class Ledger:
    """What the inputs so far have shown."""

    def __init__(self, pair: Pair, inputs: Inputs, seed: int, hints: Hints) -> None:
        self._pair, self._inputs, self._hints = pair, inputs, hints
        self.verdict = Verdict(seed=seed)
        #: The inputs on which the original recursed and returned, each with its steps.
        self.evidence: list[tuple[Term, int]] = []
        #: The inputs on which it did not finish, with the depth that it reached.
        self.lost: dict[int, tuple[int, Term]] = {}
        #: The lines that the watched code ran on compared inputs.
        self.lines: set[int] = set()
        #: The processor time of the calls.
        self.seconds = 0.0
        #: Whether the verdict is open only for want of evidence.
        self.is_shallow = False
        #: The inputs on which the two differ but which may not be meant, and why not.
        self._doubtful: list[Call] = []
        self._doubts: set[str] = set()
        self._troubles: Counter[str] = Counter()
        self._objections: Counter[str] = Counter()

    def trials(self, terms: Sequence[Term], budget: Budget) -> Iterator[tuple[Term, Trial]]:
        """Try and count each input. Raises `Settled` at a difference that ends the search."""
        pair = self._pair
        with closing(pair.run([term.value for term in terms], budget, "quick")) as trials:
            for term, trial in zip(terms, trials, strict=True):
                if trial.status == "differs" and not (pair.tolerant and trial.doubt):
                    quick, trial = trial, self._investigate(term, budget)
                    trial.costly |= quick.costly
                self._tally(term, trial)
                yield term, trial

    def is_evidence(self, trial: Trial) -> bool:
        """Whether the original did real work, and the candidate the same."""
        return trial.has_returned and (trial.depth > 1 or not self._pair.is_recursive)

    def conclude(self) -> None:
        """Give the verdict on a search that nothing has settled."""
        verdict, pair = self.verdict, self._pair
        is_blind = any(note.startswith("not compared") for note in verdict.notes)
        if verdict.difference:
            verdict.advice = self._doubt()
        elif not self.evidence:
            verdict.advice = f"{self._want()}; {self._inputs.remedies(self._hints.strategies)}"
            self.is_shallow = True
        elif is_blind and not pair.shown - pair.standard.ignored:
            verdict.advice = (
                f"nothing that {pair.original.label} does could be compared; "
                "check a function that calls it and returns what it has changed"
            )
        else:
            verdict.status = "agrees"

    def _investigate(self, term: Term, budget: Budget) -> Trial:
        """Try the input again on its own, and settle the search if the difference counts."""
        (trial,) = self._pair.run([term.value], budget, "certain")
        while trial.status == "unsteady":
            self._give_up_on(trial)
            (trial,) = self._pair.run([term.value], budget, "certain")
        if not trial.difference:
            return trial
        term, trial = shrunk(self._pair, self._inputs, term, trial, budget)
        self.verdict.status, self.verdict.difference = "differs", trial.difference
        if trial.doubt:  # look on for an input that is surely meant
            self._pair.tolerant = True
            self._doubtful.append(term.value)
            return trial
        self._tally(term, trial)
        if trial.difference and trial.difference.aspect == SHARING:
            self.verdict.notes.append(
                f"the values are equal; to allow this, add {self._hints.sharing}"
            )
        if self._pair.standard.rounded:
            self.verdict.notes.append(
                "this number is no int; if only ints are meant, annotate them"
            )
        raise Settled

    def _give_up_on(self, trial: Trial) -> None:
        """Stop comparing what varies, unless that is all that the function is called for."""
        aspects = set(trial.unsteady)
        is_procedure = trial.account == "returned None" and aspects & {"arguments", "output"}
        if is_procedure or aspects.intersection(ESSENTIAL):
            self.verdict.advice = (
                f"{self._pair.original.label} gives different results for the same input, so "
                "it cannot be compared; it may depend on the time, on addresses or on hidden state"
            )
            raise Settled
        self._pair.standard.ignored |= aspects
        for aspect in sorted(aspects - {STAGED + aspect for aspect in aspects}):
            self.verdict.notes.append(f"not compared: {aspect}, which varies from run to run")

    def _tally(self, term: Term, trial: Trial) -> None:
        verdict, pair = self.verdict, self._pair
        self.seconds += trial.seconds
        if trial.account:
            (self._objections if trial.status == "excluded" else self._troubles)[trial.account] += 1
        if trial.status in ("agreed", "differs"):
            verdict.compared += 1
            verdict.recursed += trial.depth > 1
            verdict.raised += bool(trial.raised)
            verdict.depth = max(verdict.depth, trial.depth * pair.is_recursive)
            self.lines.update(trial.lines)
            verdict.notes += sorted(set(trial.notes) - pair.gaps.known)
            pair.gaps.known.update(trial.notes)
        elif trial.status != "excluded":
            verdict.set_aside += 1
        if trial.status == "unfinished" and not (trial.costly and self.evidence):
            self.lost[fingerprint(term.value)] = trial.depth, term
        elif trial.status == "differs":
            self._doubtful.append(term.value)
            self._doubts.update(filter(None, [trial.doubt]))
        elif self.is_evidence(trial):
            self.evidence.append((term, trial.steps))
            pair.shown.update(trial.shown)

    def _doubt(self) -> str:
        original = self._pair.original
        good = [term.value for term, _ in self.evidence]
        guess = suggestion(original, good, self._doubtful, self._inputs.vocabulary.numbers)
        flag = self._hints.where.format(guess or "...")
        way_out = f"add {flag}" if guess else f"say which are with {flag}"
        doubts = " or ".join(sorted(self._doubts, reverse=True))
        found = f"the only differences found are on inputs where {original.label} {doubts}"
        return f"{found}; if those are not meant, {way_out}"

    def _want(self) -> str:
        """Why there is no evidence."""
        verdict = self.verdict
        commonest = "".join(f" ({text})" for text, _ in self._troubles.most_common(1))
        if self._objections and not verdict.compared + verdict.set_aside:
            return f"no input met the precondition (it {self._objections.most_common(1)[0][0]})"
        if not verdict.compared:
            return f"no input could be compared{commonest}"
        if verdict.raised == verdict.compared:
            return f"every input raised{commonest}"
        if verdict.recursed:
            return f"every input that recursed raised{commonest}"
        return f"no input made it recurse{commonest}"

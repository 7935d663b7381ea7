"""Look for an input on which two variants differ, and weigh the evidence if there is none."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from .drawing import Batch, fingerprint
from .inputs.plans import Inputs
from .inputs.slots import Plan, make_call
from .inputs.styles import STYLES, Dice, Style
from .outcome import ESSENTIAL, STAGED
from .trials import GENEROUS, Budget, Pair, Trial
from .values.recipes import Call
from .verdict import Verdict

#: Errors that say that an argument is of the wrong type.
_MISFITS = ("TypeError", "AttributeError")
#: A batch is given up after this many inputs on which the original is out of time or memory, or
#: a few more on which it is out of steps.
_COSTLY = 3
#: The depth that is worth extra time.
_DEEP = 24
#: For the user's strategies, and for the code's own constants.
_AMPLE = Budget(100_000, 0.5)


class _Settled(Exception):
    """The verdict is in."""


@dataclass
class Search:
    """One comparison. `progress` is told the number of inputs compared so far."""

    pair: Pair
    inputs: Inputs
    examples: int
    seed: int
    progress: Callable[[int], None] = lambda compared: None
    #: How the user gives strategies.
    hint: str = "--args"

    def __post_init__(self) -> None:
        self._seeds = random.Random(self.seed)
        self._seen: set[int] = set()
        #: The inputs on which the original did not finish, with the depth that it reached.
        self._lost: dict[int, tuple[int, Call]] = {}
        self._troubles: Counter[str] = Counter()
        self.verdict = Verdict(seed=self.seed)
        #: The inputs that are evidence, each with the steps that the original took.
        self.evidence: list[tuple[Call, int]] = []
        #: The lines that the watched code ran on compared inputs.
        self.lines: set[int] = set()
        self.plans = self.inputs.plans

    def run(self) -> Verdict:
        """Search, and return the verdict."""
        verdict = self.verdict
        try:
            distinct = {fingerprint(call): call for call in self.inputs.examples}
            self._seen.update(distinct)
            self._compare(list(distinct.values())[: self.examples], GENEROUS)
            self.plans = self._suitable(self.inputs.plans)
            self._generate()
        except _Settled:
            return verdict
        is_blind = any(note.startswith("not compared") for note in verdict.notes)
        if not self.evidence:
            verdict.advice = self._advice()
        elif is_blind and not self.pair.shown - self.pair.ignored:
            verdict.advice = (
                f"nothing that {self.pair.original.label} does could be compared; "
                "check a function that calls it and returns what it has changed"
            )
        else:
            verdict.status = "agrees"
        return verdict

    def _batch(self, plans: list[Plan], style: Style, count: int) -> Batch:
        return Batch(self.inputs.strategy(plans, style), self._seeds.getrandbits(64), count)

    def _suitable(self, plans: list[Plan]) -> list[Plan]:
        """The plans whose inputs the original takes."""
        if len(plans) == 1:
            return plans
        scores = []
        for plan in plans:
            trials = list(self.pair.run(self._samples(plan), Budget(2000, 0.05), "probe"))
            returned = [t for t in trials if t.has_returned]
            misfits = sum(t.raised in _MISFITS or t.status == "unusable" for t in trials)
            worth = sum(1 if t.depth > 1 or t.steps > 8 else 0.1 for t in returned)
            scores.append((worth + 0.1) / (1 + misfits))
        return [plan for plan, score in zip(plans, scores, strict=True) if score >= max(scores) / 3]

    def _samples(self, plan: Plan) -> list[Call]:
        styles, vocabulary = STYLES[1:3], self.inputs.vocabulary
        try:
            return [make_call(plan, Dice(styles[i % 2], vocabulary, i)) for i in range(16)]
        except LookupError:
            return [call for style in styles for call in self._batch([plan], style, 8).draw(set())]

    def _generate(self) -> None:
        verdict = self.verdict
        is_fixed = self.inputs.is_all_given
        styles = list(STYLES[:1] if is_fixed else STYLES)
        budget = _AMPLE if self.inputs.is_given else Budget()
        # The first round tries every style, and the others go on with those that gave evidence.
        for turn, goal in enumerate((self.examples * 2 // 3, self.examples, self.examples)):
            yields = {}
            for index, style in enumerate(styles):
                # Rounded down, so that a small run still gets to the large styles.
                wanted = (goal - verdict.compared) // (len(styles) - index)
                wanted = min(max(wanted, 1), self.examples - verdict.compared)
                before = len(self.evidence)
                if wanted > 0:
                    batch = self._batch(self.plans, style, wanted)
                    self._compare(batch.draw(self._seen), budget, batch)
                yields[style] = (len(self.evidence) - before) / max(wanted, 1)
            if not turn:
                self._try_boundaries()
            best = max(yields.values(), default=0)
            fruitful = [style for style in styles if yields[style] > max(best / 2, 0.1)]
            if fruitful or len(self.evidence) > 10:
                styles = fruitful
            else:
                styles = [style for style in styles if yields[style] == best][:3]
        self._retry()

    def _try_boundaries(self) -> None:
        """Put the code's own constants, and their neighbours, into a cheap input that recursed."""
        if self.evidence:
            base = min(self.evidence, key=lambda entry: entry[1])[0]
            calls = {fingerprint(call): call for call in self.inputs.boundaries(base)}
            room = min(self.examples // 8, self.examples - self.verdict.compared)
            new = [key for key in calls if key not in self._seen or key in self._lost][:room]
            self._seen.update(new)
            self.verdict.set_aside -= sum(bool(self._lost.pop(key, None)) for key in new)
            self._compare([calls[key] for key in new], _AMPLE)

    def _retry(self) -> None:
        """Give the shallowest inputs that were set aside more time, if the evidence is shallow.

        A recursion that branches, as plain Fibonacci does, gets no depth on the usual budget.
        """
        budget = replace(GENEROUS, steps=600_000) if self.evidence else GENEROUS
        floor = self.verdict.depth + 2 if self.evidence else 0
        for depth, call in sorted(self._lost.values(), key=lambda entry: entry[0]):
            is_enough = self.verdict.depth >= _DEEP or self.verdict.compared >= self.examples
            if self.evidence and (is_enough or depth > 2 * _DEEP):
                return
            if depth >= floor:
                before, floor = self.verdict.compared, depth + 3
                self.verdict.set_aside -= 1
                self._compare([call], budget)
                if self.verdict.compared == before:
                    return

    def _compare(
        self,
        calls: Sequence[Call],
        budget: Budget,
        batch: Batch | None = None,
    ) -> None:
        waste = 0.0
        with closing(self.pair.run(calls, budget, "quick")) as trials:
            for call, trial in zip(calls, trials, strict=True):
                if trial.status == "differs":
                    trial = self._investigate(call, budget, batch)
                self._tally(call, trial)
                is_lost = trial.status == "unfinished" or trial.is_partial
                waste += 1 if trial.costly else 0.4 if is_lost else -0.1 * (waste > 0)
                if waste >= _COSTLY:
                    return

    def _investigate(self, call: Call, budget: Budget, batch: Batch | None) -> Trial:
        """Try the input again on its own, and settle the search if the difference is real."""
        (trial,) = self.pair.run([call], budget, "certain")
        while trial.status == "unsteady":
            self._give_up_on(trial)
            (trial,) = self.pair.run([call], budget, "certain")
        if not trial.difference:
            return trial

        def differs(other: Call) -> bool:
            (quick,) = self.pair.run([other], replace(budget, seconds=0.1), "quick")
            # A shrunk input must show the same fault, and not a stricter check of arguments.
            return bool(quick.difference) and bool(quick.raised) <= bool(trial.raised)

        if batch and (smaller := batch.shrink(call, differs)) is not call:
            (simpler,) = self.pair.run([smaller], budget, "certain")
            trial = simpler if simpler.difference else trial
        self._tally(call, trial)
        self.verdict.status, self.verdict.difference = "differs", trial.difference
        raise _Settled

    def _give_up_on(self, trial: Trial) -> None:
        """Stop comparing what varies, unless that is all that the function is called for."""
        aspects = trial.unsteady
        is_procedure = trial.account == "returned None" and aspects & {"arguments", "output"}
        if is_procedure or aspects.intersection(ESSENTIAL):
            self.verdict.advice = (
                f"{self.pair.original.label} gives different results for the same input, so "
                "it cannot be compared; it may depend on the time, on addresses or on hidden state"
            )
            raise _Settled
        self.pair.ignored |= aspects
        for aspect in sorted(aspects - {STAGED + aspect for aspect in aspects}):
            self.verdict.notes.append(f"not compared: {aspect}, which varies from run to run")

    def _tally(self, call: Call, trial: Trial) -> None:
        verdict = self.verdict
        if trial.account:
            self._troubles[trial.account] += 1
        if trial.status in ("agreed", "differs"):
            verdict.compared += 1
            verdict.recursed += trial.depth > 1
            verdict.raised += bool(trial.raised)
            verdict.depth = max(verdict.depth, trial.depth * self.pair.is_recursive)
            self.lines |= trial.lines
            verdict.notes += sorted(trial.gaps - self.pair.gaps.known)
            self.pair.gaps.known |= trial.gaps
        else:
            verdict.set_aside += 1
            if trial.status == "unfinished":
                self._lost[fingerprint(call)] = trial.depth, call
        is_deep = trial.depth > 1 or not self.pair.is_recursive
        if trial.has_returned and is_deep:  # the original did real work
            self.evidence.append((call, trial.steps))
            self.pair.shown |= trial.shown
        self.progress(verdict.compared)

    def _advice(self) -> str:
        verdict = self.verdict
        commonest = "".join(f" ({text})" for text, _ in self._troubles.most_common(1))
        if not verdict.compared:
            cause = f"no input could be compared{commonest}"
        elif verdict.raised == verdict.compared:
            cause = f"every input raised{commonest}"
        elif verdict.recursed:
            cause = f"every input that recursed raised{commonest}"
        else:
            cause = f"no input made it recurse{commonest}"
        return f"{cause}; {self.inputs.remedies(self.hint)}"

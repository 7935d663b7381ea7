"""Run two variants on the same inputs, in a process that nothing is lost with."""

import random
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from types import CodeType
from typing import Any, Literal

from .gaps import Gaps
from .outcome import ESSENTIAL, FRAMES, STAGED, Outcome, observe
from .process.forks import Death, forked
from .process.limits import recursion_limit
from .tracing import Tracer
from .values.display import show
from .values.equality import Comparer, Mismatch
from .values.recipes import Call, realise
from .values.snapshot import ITEMS, Node
from .variants import Variant
from .verdict import Difference

#: How far a run goes: the original only, a quick comparison, or one that is beyond doubt.
Rigour = Literal["probe", "quick", "certain"]
_VERBS = {
    "output": "printed",
    "stderr": "printed to stderr",
    "arguments": "left the arguments as",
    "files": "wrote the files",
    "log": "logged",
    "laziness": "had printed, in bytes, before each item",
    f"{STAGED}log": "had logged, in records, by the number of items taken,",
}


@dataclass(frozen=True)
class Budget:
    """What the original may spend on one input."""

    steps: int = 10_000
    seconds: float = 0.1


#: For inputs that the user chose, and for functions that have no cheap input.
GENEROUS = Budget(1_500_000, 2.0)


@dataclass
class Trial:
    """What came of one input."""

    status: Literal["agreed", "differs", "unfinished", "unusable", "unsteady"]
    #: The original's outcome in words, if it raised or failed, or if the two differ.
    account: str = ""
    raised: str | None = None
    depth: int = 0
    steps: int = 0
    calls: int = 0
    lines: set[int] = field(default_factory=set)
    #: Whether the original ran out of time or memory, which costs more than running out of steps.
    costly: bool = False
    #: Whether only the first items of a long or endless generator were taken.
    is_partial: bool = False
    difference: Difference | None = None
    #: The aspects in which the original differs from itself.
    unsteady: set[str] = field(default_factory=set)
    #: Notes on what could not be compared.
    gaps: set[str] = field(default_factory=set)
    #: Some aspects in which the original did more than nothing.
    shown: set[str] = field(default_factory=set)

    @property
    def has_returned(self) -> bool:
        """Whether the original returned, and no difference was found."""
        return self.status == "agreed" and not self.raised


@dataclass
class Pair:
    """An original and a candidate, and the terms on which they are compared."""

    original: Variant
    candidate: Variant
    #: An empty folder for the calls to run in.
    scratch: str
    #: Whether the candidate is a rewrite, which owes the original every detail.
    strict: bool = False
    #: The code whose recursion counts; None for any.
    watched: frozenset[CodeType] | None = None
    #: The depth past which the candidate is meant to raise `RecursionError`.
    max_depth: int | None = None
    #: Whether the candidate may be a slower algorithm, which gives up on some large inputs.
    patient: bool = False
    #: The recursion that the candidate was made from, if that is not the original.
    source: Variant | None = None
    ignored: set[str] = field(default_factory=set)
    #: The aspects in which the evidence so far shows the original at work.
    shown: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        if self.strict:
            self.candidate.imitate(self.original)
        self._twins = [side.twins(self.original) for side in (self.original, self.candidate)]
        self._back = self.original.twins(self.candidate)
        self.candidate.state.align(self.original.state)
        self.gaps = Gaps(self.original, self.candidate, self.strict)
        self.ignored |= {f"variable {name}" for name in self.gaps.variables}
        self._traces_candidate = not self.strict and self.candidate.reach.is_recursive

    @property
    def is_recursive(self) -> bool:
        """Whether an input must recurse to count as evidence."""
        return self.strict or self.original.reach.is_recursive or self._traces_candidate

    def run(
        self, calls: Sequence[Call], budget: Budget, rigour: Rigour
    ) -> Generator[Trial, None, None]:
        """Yield a trial for each call. One that kills its process does not stop the others."""
        done = 0
        while done < len(calls):
            begun: Trial | None = None
            with closing(forked(partial(self._work, calls[done:], budget, rigour))) as reports:
                for report in reports:
                    if isinstance(report, Death):
                        report = True, self._after_death(calls[done], begun, report.how)
                    is_final, begun = report
                    if is_final:
                        yield begun
                        begun, done = None, done + 1
                        if done == len(calls):
                            return

    def _after_death(self, call: Call, begun: Trial | None, how: str) -> Trial:
        if begun is None:
            return Trial("unfinished", how, costly=True)
        difference = Difference(self._spell(call), "termination", begun.account, how)
        return replace(begun, status="differs", difference=difference)

    def _spell(self, call: Call) -> str:
        return show(call, 2000)

    def _work(
        self, calls: Sequence[Call], budget: Budget, rigour: Rigour
    ) -> Iterator[tuple[bool, Trial]]:
        """Yield each trial when it is final, and before that if the original has finished."""
        for call in calls:
            first, tracer, items = self._first(call, budget)
            counts = tracer.depth, tracer.steps, tracer.calls, tracer.lines
            trial = Trial("agreed", "", first.raised, *counts, is_partial=items < ITEMS)
            if first.failure or first.raised or rigour == "certain":
                trial.account = str(first)
            if first.failure:
                trial.status = "unusable" if first.unusable else "unfinished"
                trial.costly = tracer.steps <= budget.steps and first.seconds > budget.seconds / 2
            elif rigour != "probe":
                yield False, trial
                self._second(call, first, trial, items, rigour)
                if trial.difference and rigour == "certain":
                    self._repeat(call, first, trial, items, budget)
            yield True, trial
            if trial.difference:  # the caller looks into it, with the scratch folder to itself
                return

    def _first(self, call: Call, budget: Budget, items: int = ITEMS) -> tuple[Outcome, Tracer, int]:
        tracer = Tracer(budget.steps, self.watched)
        outcome = observe(
            self.original, call, self._twins[0], self.scratch, budget.seconds, tracer, items
        )
        yielded = len(outcome.aspects["items"].parts) if "items" in outcome.aspects else 0
        if outcome.failure and items == ITEMS and yielded >= 8:  # it may have no end
            return self._first(call, budget, yielded // 2)
        return outcome, tracer, items

    def _second(self, call: Call, first: Outcome, trial: Trial, items: int, rigour: Rigour) -> None:
        seconds = (
            min(1.5 + 10 * first.seconds, 5) if rigour == "certain" else 0.05 + 3 * first.seconds
        )
        tracer = None
        if self._traces_candidate:
            tracer = Tracer(10 * trial.steps + 30_000 if self.patient else 1 << 60)
            seconds += 0.1
        second = observe(self.candidate, call, self._twins[1], self.scratch, seconds, tracer, items)
        if second.slept > 2 * first.slept + 60:
            second.failure = f"did not finish: it would sleep for {second.slept:.0f} s"
        if self._is_excused(call, second, trial, tracer):
            trial.status, trial.account = "unfinished", f"{self.candidate.label} {second.failure}"
        elif second.failure:
            waited = f" in {seconds:.1f} s" if second.failure == "did not finish" else ""
            trial.difference = Difference(
                self._spell(call), "termination", str(first), second.failure + waited
            )
        elif found := self._mismatches(first, second):
            trial.difference = self._describe(call, first, second, *next(iter(found.items())))
        else:
            trial.gaps = self.gaps.between(first, second)
            trial.shown = set() if self.shown - self.ignored else self._shown(call, first)
        if trial.difference:
            trial.status = "differs"
        elif tracer and not self.original.reach.is_recursive:
            trial.depth = tracer.depth

    def _shown(self, call: Call, first: Outcome) -> set[str]:
        """Some of the compared aspects in which an outcome is not that of doing nothing."""
        result = first.aspects["result"]
        if result is not None and not (type(result) is Node and result.is_opaque):
            return {"result"}
        idle = observe(self.original, call, self._twins[0], self.scratch, 2, idle=True)
        found = {a for a in self._mismatches(first, idle) if not a.startswith(STAGED)}
        items = first.aspects.get("items")
        empty = set() if items and items.parts else {"items"}
        return found - empty - {"result", "kind of result", "laziness"}

    def _calls_of_source(self, call: Call, trial: Trial) -> int:
        """How many calls the recursion makes of which the candidate is the loop."""
        if self.source is None or self.source is self.original:
            return trial.calls
        tracer, twins = Tracer(GENEROUS.steps), self.source.twins(self.original)
        observe(self.source, call, twins, self.scratch, GENEROUS.seconds / 4, tracer)
        return tracer.calls

    def _is_excused(self, call: Call, second: Outcome, trial: Trial, tracer: Tracer | None) -> bool:
        """Whether the candidate failed only because the input is too big for its method."""
        if second.failure == "raised RecursionError":
            if self.max_depth:
                return self._calls_of_source(call, trial) > self.max_depth
            # Newer Pythons have a low limit of their own on recursion through C.
            return bool(tracer and trial.steps >= min(tracer.depth, FRAMES // 4))
        busy = tracer and tracer.calls > 1000 and tracer.depth < tracer.calls // 4
        is_vast = any(type(arg) is int and abs(arg) > 100_000 for arg in call.args)
        return bool(second.failure and self.patient and (busy or is_vast))

    def _repeat(self, call: Call, first: Outcome, trial: Trial, items: int, budget: Budget) -> None:
        """Run the original again, at other addresses, to see whether it agrees with itself."""
        ballast: list[object] = []
        for turn in range(10 if first.seconds < 0.1 else 2):
            sizes = random.Random(turn).choices(range(200), k=300)
            ballast.append([bytes(size) for size in sizes][::2])
            again = self._first(call, Budget(2 * budget.steps, 3 * budget.seconds), items)[0]
            ballast.append([again])
            trial.unsteady |= set() if again.failure else self._mismatches(first, again).keys()
        if trial.unsteady:
            trial.status, trial.difference = "unsteady", None

    def _mismatches(self, first: Outcome, second: Outcome) -> dict[str, Mismatch]:
        found = {}
        aspects = dict.fromkeys([*ESSENTIAL, *first.aspects, *second.aspects])
        # What a call did in the end says more than when it did it, and a log repeats `stderr`.
        for aspect in sorted(aspects, key=lambda a: (a.startswith(STAGED), a == "log")):
            if self.ignored.isdisjoint((aspect, aspect.removeprefix(STAGED))):
                lenient = not self.strict and aspect in ESSENTIAL
                comparer = Comparer(self.strict, self._equal if lenient else None)
                with recursion_limit(FRAMES):
                    values = first.aspects.get(aspect), second.aspects.get(aspect)
                    if mismatch := comparer.mismatch(*values):
                        found[aspect] = mismatch
        return found

    def _equal(self, ours: Any, theirs: Any) -> bool:
        return (ours == realise(theirs, self._back)) is True

    def _describe(
        self, call: Call, first: Outcome, second: Outcome, aspect: str, mismatch: Mismatch
    ) -> Difference:
        accounts = [str(first), str(second)]
        if aspect not in ESSENTIAL:
            when = ", by the number of items taken," if aspect.startswith(STAGED) else ""
            verb = _VERBS.get(aspect, f"left the {aspect.removeprefix(STAGED)}{when} as")
            accounts = [f"{verb} {show(side.aspects.get(aspect))}" for side in (first, second)]
        left, right, path = mismatch.left, mismatch.right, mismatch.path
        if type(left) is type(right) is str and max(len(left), len(right)) > 200:
            same = (i for i, (a, b) in enumerate(zip(left, right, strict=False)) if a != b)
            start = next(same, min(len(left), len(right)))
            left, right, path = left[start:], right[start:], f"{path}[{start}:]"
        shown = [show(left, 80), show(right, 80)]
        is_alike = type(left) is type(right) is Node and shown[0] == shown[1]
        is_namesake = is_alike and left.origin != right.origin
        if is_namesake:
            shown = [f"{shown[0]} ({side.origin or 'your own'})" for side in (left, right)]
        detail = f"{aspect}{path}: {' against '.join(shown)}" if path or is_namesake else None
        return Difference(self._spell(call), aspect, accounts[0], accounts[1], detail)

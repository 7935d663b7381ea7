"""Run two variants on the same inputs, in a process that nothing is lost with."""

import random
from collections.abc import Container, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from types import CodeType
from typing import Any, Literal

from . import depth, intent
from .differences import Standard, described
from .gaps import Gaps
from .outcome import FRAMES, STAGED, Outcome, observe
from .preconditions import Precondition
from .process.forks import Death, forked
from .process.limits import recursion_limit
from .tracing import Tracer
from .values.display import show
from .values.recipes import Call, realise
from .values.sharing import relations
from .values.snapshot import ITEMS, Node
from .variants import Variant
from .verdict import Difference

#: How far a run goes: the original only, a quick comparison, or one that is beyond doubt.
Rigour = Literal["probe", "quick", "certain"]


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

    status: Literal["agreed", "differs", "unfinished", "unusable", "unsteady", "excluded"]
    #: The original's outcome in words, if it raised or failed, or if the two differ.
    account: str = ""
    raised: str | None = None
    depth: int = 0
    steps: int = 0
    calls: int = 0
    #: About how many microseconds it took, reckoned from counts that are the same on any machine.
    work: int = 0
    #: The processor time of the calls.
    seconds: float = 0.0
    #: A number for the way that the two sides took. If that is new, its branches and its lines,
    #: of which the candidate's are negative.
    way: int = 0
    lines: tuple[int, ...] = ()
    branches: tuple[int, ...] = ()
    #: Whether a side ran out of time or memory, which costs more than running out of steps.
    costly: bool = False
    difference: Difference | None = None
    #: What the original does that says that an input with a difference may not be meant.
    doubt: str | None = None
    #: The aspects in which the original differs from itself.
    unsteady: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    #: Some aspects in which the original did more than nothing.
    shown: tuple[str, ...] = ()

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
    where: Sequence[Precondition] = ()
    #: Whether a run goes on past a difference on an input that may not be meant.
    tolerant: bool = False
    #: Whether the inputs' types are guesses, and whether the rewrite assumes that nothing raises.
    is_guessing: bool = False
    assumes_success: bool = False
    #: The aspects in which the evidence so far shows the original at work.
    shown: set[str] = field(default_factory=set)
    #: The ways through the code that have been reported.
    ways: Container[int] = ()

    def __post_init__(self) -> None:
        if self.strict:
            self.candidate.imitate(self.original)
        self._twins = [side.twins(self.original) for side in (self.original, self.candidate)]
        self._back = self.original.twins(self.candidate)
        self.candidate.state.align(self.original.state)
        self.gaps = Gaps(self.original, self.candidate, self.strict)
        ignored = {f"variable {name}" for name in self.gaps.variables}
        self.standard = Standard(self.strict, self._equal, ignored)
        self._both_count = not self.strict and self.candidate.reach.is_recursive

    @property
    def is_recursive(self) -> bool:
        """Whether an input must recurse to count as evidence."""
        return self.strict or self.original.reach.is_recursive or self._both_count

    def run(
        self, calls: Sequence[Call], budget: Budget, rigour: Rigour
    ) -> Generator[Trial, None, None]:
        """Yield a trial for each call. One that kills its process does not stop the others."""
        done = 0
        while done < len(calls):
            begun: tuple[str, str | None] | None = None
            with closing(forked(partial(self._work, calls[done:], budget, rigour))) as reports:
                for report in reports:
                    if isinstance(report, Death):
                        report = self._after_death(calls[done], begun, report.how)
                    if not isinstance(report, Trial):
                        begun = report
                        continue
                    yield report
                    begun, done = None, done + 1
                    if done == len(calls):
                        return

    def _after_death(self, call: Call, begun: tuple[str, str | None] | None, how: str) -> Trial:
        if begun is None:
            return Trial("unfinished", how, costly=True)
        difference = Difference(_spell(call), "termination", begun[0], how)
        return Trial(
            "differs", *begun, costly=True, difference=difference, doubt=begun[1] and "raises"
        )

    def _work(
        self, calls: Sequence[Call], budget: Budget, rigour: Rigour
    ) -> Iterator[Trial | tuple[str, str | None]]:
        """Yield each trial, and before that what the original did, if it has finished."""
        with recursion_limit(FRAMES):
            for call in calls:
                objections = (each.objection(call, self.scratch) for each in self.where)
                if objection := next(filter(None, objections), None):
                    yield Trial("excluded", objection, costly=objection == "did not finish")
                    continue
                first, tracer, items = self._first(call, budget)
                trial = Trial("agreed", "", first.raised, tracer.depth, tracer.steps, tracer.calls)
                trial.work, trial.seconds = (
                    120 + tracer.work + 2 * len(first.aspects["output"]),
                    first.seconds,
                )
                if first.failure or first.raised or rigour == "certain":
                    trial.account = str(first)
                if first.failure:
                    trial.status = "unusable" if first.unusable else "unfinished"
                    is_slow = first.seconds > budget.seconds / 2
                    trial.costly = tracer.steps <= budget.steps and is_slow
                elif rigour == "probe":
                    trial.lines = tuple(tracer.lines)
                else:
                    yield trial.account, trial.raised
                    self._second(call, first, tracer, trial, items, rigour)
                    if trial.difference and rigour == "certain":
                        self._repeat(call, first, trial, items, budget)
                yield trial
                if trial.difference and not (self.tolerant and trial.doubt):
                    return  # the caller looks into it, with the scratch folder to itself

    def _first(self, call: Call, budget: Budget, items: int = ITEMS) -> tuple[Outcome, Tracer, int]:
        tracer = Tracer(budget.steps, self.watched)
        outcome = observe(
            self.original, call, self._twins[0], self.scratch, budget.seconds, tracer, items
        )
        yielded = len(outcome.aspects["items"].parts) if "items" in outcome.aspects else 0
        if outcome.failure and items == ITEMS and yielded >= 8:  # it may have no end
            outcome, again, items = self._first(call, budget, yielded // 2)
            again.steps += tracer.steps * (not outcome.failure)
            return outcome, again, items
        return outcome, tracer, items

    def _second(
        self, call: Call, first: Outcome, ours: Tracer, trial: Trial, items: int, rigour: Rigour
    ) -> None:
        is_certain = rigour == "certain"
        seconds = min(1.5 + 10 * first.seconds, 5) if is_certain else 0.05 + 3 * first.seconds
        if self._both_count:
            tracer = Tracer(10 * trial.steps + 30_000 if self.patient else 1 << 60)
            seconds += 0.1
        else:  # only its way is of interest
            tracer = Tracer(3 * trial.steps + 3000, lets_go=not (self.tolerant and trial.raised))
        second = observe(self.candidate, call, self._twins[1], self.scratch, seconds, tracer, items)
        if second.slept > 2 * first.slept + 60:
            second.failure = f"did not finish: it would sleep for {second.slept:.0f} s"
        trial.work += 200 + tracer.work + 2 * len(second.aspects["output"])
        trial.seconds += second.seconds
        trial.costly = bool(second.failure) and second.seconds > seconds / 2
        if self._is_excused(call, second, trial, tracer if self._both_count else None):
            trial.status, trial.account = "unfinished", f"{self.candidate.label} {second.failure}"
        elif second.failure:
            waited = f" in {seconds:.1f} s" if second.failure == "did not finish" else ""
            trial.difference = Difference(
                _spell(call), "termination", str(first), second.failure + waited
            )
        else:
            self._weigh(call, first, second, trial)
            if self.strict and trial.depth >= depth.COUNTED and not trial.difference:
                trial.difference = self._lost_depth(call, items, 2 * seconds)
        if trial.difference:
            self._judge(call, first, second, trial)
        elif self._both_count and not self.original.reach.is_recursive:
            trial.depth = tracer.depth
        result = first.aspects["result"]
        # Where the answer is mostly no, the faults are among the inputs that get a yes.
        is_no = not (result.parts if type(result) is Node else result and result != -1)
        branches = frozenset([*ours.branches(is_no), *tracer.branches(2 + is_no)])
        trial.way = hash(branches)
        if trial.way not in self.ways:
            trial.lines = (*ours.lines, *(-line for line in tracer.lines))
            trial.branches = tuple(branches)

    def _weigh(self, call: Call, first: Outcome, second: Outcome, trial: Trial) -> None:
        contrast = self.standard.contrast(first, second)
        trial.work += 25 * contrast.size
        if contrast.found:
            trial.difference = described(_spell(call), first, second, contrast)
            return
        trial.notes = tuple(self.gaps.between(first, second, contrast.returned_argument))
        if not self.shown - self.standard.ignored:
            trial.shown = tuple(self._shown(call, first))

    def _lost_depth(self, call: Call, items: int, seconds: float) -> Difference | None:
        def attempt(side: int, frames: int) -> Outcome:
            variant, twins = (self.original, self.candidate)[side], self._twins[side]
            return observe(variant, call, twins, self.scratch, seconds, None, items, frames=frames)

        accounts = depth.lost_depth(partial(attempt, 0), partial(attempt, 1))
        return Difference(show(call, 200), "depth", *accounts) if accounts else None

    def _done(self, call: Call, first: Outcome) -> set[str]:
        """The aspects in which an outcome is not that of doing nothing."""
        idle = observe(self.original, call, self._twins[0], self.scratch, 2, idle=True)
        return {a for a in self.standard.contrast(first, idle).found if not a.startswith(STAGED)}

    def _shown(self, call: Call, first: Outcome) -> set[str]:
        """Some of the compared aspects in which an outcome is not that of doing nothing."""
        result = first.aspects["result"]
        if result is not None and not (type(result) is Node and result.is_opaque):
            return {"result"}
        items = first.aspects.get("items")
        empty = set() if items and items.parts else {"items"}
        return self._done(call, first) - empty - {"result", "kind of result", "laziness"}

    def _calls_of_source(self, call: Call, trial: Trial) -> int:
        """How many calls the recursion makes of which the candidate is the loop."""
        if self.source is None or self.source is self.original:
            return trial.calls
        tracer, twins = Tracer(GENEROUS.steps), self.source.twins(self.original)
        observe(self.source, call, twins, self.scratch, GENEROUS.seconds / 4, tracer)
        return tracer.calls

    def _is_excused(self, call: Call, second: Outcome, trial: Trial, tracer: Tracer | None) -> bool:
        """Whether the candidate failed only because the input is too big for its method."""
        if not second.failure:
            return False
        if second.failure == "raised RecursionError":
            if self.max_depth:
                return self._calls_of_source(call, trial) > self.max_depth
            # Newer Pythons have a low limit of their own on recursion through C.
            return bool(tracer and trial.steps >= min(tracer.depth, FRAMES // 4))
        busy = tracer and tracer.calls > 1000 and tracer.depth < tracer.calls // 4
        return bool(self.patient and (busy or intent.is_vast(call)))

    def _judge(self, call: Call, first: Outcome, second: Outcome, trial: Trial) -> None:
        """Say whether a difference counts, and whether it is in doubt."""

        def changes_arguments() -> bool:
            return "arguments" in self._done(call, first)

        if not self.strict:
            is_stray = self.is_guessing and intent.is_stray(
                call, first, second, trial.depth, changes_arguments
            )
        elif self.standard.rounded and "OverflowError" in (first.raised, second.raised):
            is_stray = True  # that is rounding too
        else:  # it must fail where the original does, but of several errors it may meet another
            is_misfit = self.is_guessing and (first.is_misfit or second.is_misfit)
            is_assumed = self.assumes_success and first.raised == second.raised
            is_stray = first.is_accident and second.is_accident and (is_misfit or is_assumed)
        if is_stray:
            trial.status, trial.difference = "unusable", None
        else:
            trial.status, trial.doubt = "differs", intent.doubt(call, first, changes_arguments)
            if self.is_guessing and not (self.strict or trial.doubt or second.failure):
                trial.doubt = (
                    "only rounds differently" if self._rounds(call, first, second) else None
                )

    def _rounds(self, call: Call, first: Outcome, second: Outcome) -> bool:
        """Whether the input has floats, and the outcomes differ by no more than rounding."""
        lenient = replace(self.standard, rounded=True)
        return intent.has_floats(call) and not lenient.contrast(first, second).found

    def _repeat(self, call: Call, first: Outcome, trial: Trial, items: int, budget: Budget) -> None:
        """Run the original again, at other addresses, to see whether it agrees with itself."""
        ballast: list[object] = []
        unsteady: set[str] = set()
        for turn in range(10 if first.seconds < 0.1 else 2):
            sizes = random.Random(turn).choices(range(200), k=300)
            ballast.append([bytes(size) for size in sizes][::2])
            again = self._first(call, Budget(2 * budget.steps, 3 * budget.seconds), items)[0]
            ballast.append([again])
            unsteady |= (
                set() if again.failure else self.standard.contrast(first, again).found.keys()
            )
        if unsteady:
            trial.status, trial.difference, trial.unsteady = "unsteady", None, tuple(unsteady)

    def _equal(self, ours: Any, theirs: Any) -> bool:
        return (ours == realise(theirs, self._back)) is True


def _spell(call: Call) -> str:
    facts = " and ".join(relations(call))
    return show(call, 2000) + (facts and f", where {facts}")

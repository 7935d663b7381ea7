"""Call a variant once, and record everything that a caller could notice."""

import asyncio
import inspect
import itertools
import time
import traceback
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from . import errors
from .process import effects, logs
from .process.limits import Stop, recursion_limit, within
from .state import PARTS
from .tracing import Tracer
from .values.display import show
from .values.functions import tabulate, tabulate_all
from .values.recipes import Call, realise
from .values.snapshot import ITEMS, Survey, TooLarge, freeze, is_anonymous, is_lazy
from .variants import Variant

#: Python's recursion limit during a call. Deeper, a recursion through C could crash.
FRAMES = 12_000
#: For frames of C, which count toward the limit and are not seen.
SPARE = 30
#: The aspects without which a comparison means nothing.
ESSENTIAL = ("exception", "result", "items")
#: Errors that say that an argument is of the wrong type.
MISFITS = ("TypeError", "AttributeError")
#: Before an aspect's name, it names the aspect as it was between the items of a generator.
STAGED = "laziness of "
#: After how many items that is recorded.
_STAGES = (*range(9), 16, 32, 64, 256, 1024)
#: Most calls write no file and log nothing, and one object for that is quickest to compare.
_NO_FILES, _NO_LOG = freeze({}), freeze([])


@dataclass
class Outcome:
    """Frozen values by aspect: `result`, `exception`, `items`, `arguments`, `output` and more."""

    aspects: dict[str, Any] = field(default_factory=dict)
    #: Why there is no outcome to speak of, as in `did not finish`.
    failure: str | None = None
    #: Whether the failure came before the call, while its arguments were made.
    unusable: bool = False
    #: The message of the exception, for reading only.
    message: str = ""
    #: The module of the exception's class, if it is another of the user's.
    home: str | None = None
    #: Whether an operation failed, as opposed to a `raise` statement.
    is_accident: bool = False
    #: What could not be read, as in `an open file in the arguments`.
    missed: set[str] = field(default_factory=set)
    seconds: float = 0.0
    slept: float = 0.0

    @property
    def raised(self) -> str | None:
        """The type of the exception that ended the call."""
        return self.aspects.get("exception")

    @property
    def is_misfit(self) -> bool:
        """Whether the call failed on a value of the wrong type, other than a missing one."""
        return self.is_accident and self.raised in MISFITS and "NoneType" not in self.message

    def __str__(self) -> str:
        if self.failure:
            return self.failure
        parts = []
        if "items" in self.aspects:
            parts.append(f"yielded {show(self.aspects['items'])}")
        if self.raised:
            parts.append(f"raised {self.raised}{self.message and ': '}{self.message}")
        elif "items" not in self.aspects or self.aspects.get("result") is not None:
            parts.append(f"returned {show(self.aspects.get('result'))}")
        return ", then ".join(parts)


def observe(
    variant: Variant,
    recipe: Call,
    twins: Mapping[int, Any],
    scratch: str,
    seconds: float,
    tracer: Tracer | None = None,
    items: int = ITEMS,
    idle: bool = False,
    frames: int | None = None,
) -> Outcome:
    """Run the variant on its own copy of the arguments, taking at most `items` from a generator.

    With `idle` it is not called, which gives the outcome of doing nothing. With `frames`, the
    call has about so many before the recursion limit.
    """
    outcome = Outcome(unusable=True)
    aspects = outcome.aspects

    def act() -> None:
        call = realise(recipe, twins)
        outcome.unusable = False
        run = _Run(outcome, variant, call, log, items)
        if frames:
            with recursion_limit(sum(1 for _ in traceback.walk_stack(None)) + SPARE + frames):
                value = run.perform()
        else:
            value = None if idle else tracer.run(run.perform) if tracer else run.perform()
        run.finish(value)

    variant.state.reset()
    started = time.process_time()
    with (
        variant.world.entered(),
        effects.recorded(scratch) as seen,
        logs.recorded() as log,
        recursion_limit(FRAMES),
    ):
        try:
            within(seconds, act)
        except (Stop, effects.Refused):
            outcome.failure = "did not finish"
        except MemoryError:
            outcome.failure = "ran out of memory"
        except RecursionError:
            outcome.failure = "raised RecursionError"
        except BaseException as error:
            doing = "making its arguments" if outcome.unusable else "reading its result"
            outcome.failure = f"{doing} raised {type(error).__name__}: {_message(error)}"
    outcome.seconds, outcome.slept = time.process_time() - started, seen.slept
    if seen.refused:
        outcome.failure = f"was stopped, because it {seen.refused}"
    files = freeze(seen.files) if seen.files else _NO_FILES
    aspects.update(output=seen.output, stderr=seen.errors, files=files)
    if "items" in aspects:
        aspects["items"] = freeze(aspects["items"])
        aspects["laziness"] = freeze(aspects["laziness"])
    return outcome


@dataclass
class _Run:
    """A call, and whatever else it takes to get a lazy result out of it."""

    outcome: Outcome
    variant: Variant
    call: Call
    log: list[str]
    items: int
    results: Survey = field(default_factory=Survey)
    #: Each aspect as it was after so many items.
    stages: dict[str, dict[int, Any]] = field(default_factory=dict)

    def finish(self, value: Any) -> None:
        """Record the result, and the state that the call has left."""
        aspects, arguments = self.outcome.aspects, Survey()
        aspects["result"] = freeze(value, drain=True, survey=self.results)
        variables = {f"variable {k}": freeze(v) for k, v in self.variant.state.live().items()}
        aspects["arguments"] = freeze(self.call, drain=True, survey=arguments)
        aspects.update(variables, log=freeze(self.log) if self.log else _NO_LOG)
        aspects.update({STAGED + name: freeze(stages) for name, stages in self.stages.items()})
        tabulate_all(self.results)  # last, because calling them may change anything
        self.outcome.missed |= {f"{what}, in the result" for what in self.results.missed}
        self.outcome.missed |= {f"{what}, in the arguments" for what in arguments.missed}

    def perform(self) -> Any:
        self.outcome.aspects["exception"] = None
        try:
            return self._force(self.variant.function(*self.call.args, **self.call.kwargs))
        except (Stop, effects.Refused, MemoryError, RecursionError):
            raise
        except BaseException as error:
            self.outcome.aspects["exception"] = errors.name_of(error, self.variant)
            self.outcome.home = errors.home_of(error, self.variant)
            self.outcome.message = _message(error)
            self.outcome.is_accident = not errors.is_deliberate(error)
            return error.code if isinstance(error, SystemExit) else None

    def _force(self, value: Any) -> Any:
        if inspect.iscoroutine(value):
            self.outcome.aspects["kind of result"] = "coroutine"
            return asyncio.run(value)
        if isinstance(value, AsyncIterator):
            self.outcome.aspects["kind of result"] = "asynchronous iterator"
            return asyncio.run(self._drain_async(value))
        if is_lazy(value):
            return self._drain(value)
        if is_anonymous(value):
            self.outcome.aspects["kind of result"] = "function"
            tabulate(node := freeze(value), self.results)
            return node
        return value

    def _begin(self) -> Callable[[Any], None]:
        """Return a function that notes an item, and what had been done by then."""
        items: list[Any] = []
        moments = [effects.printed()]
        self.outcome.aspects.update(items=items, laziness=moments)
        self._note_stage(0)

        def note(item: Any) -> None:
            moments.append(effects.printed())
            items.append(freeze(item, drain=True, survey=self.results))
            if len(items) in _STAGES:
                self._note_stage(len(items))

        return note

    def _note_stage(self, count: int) -> None:
        """Record what a caller would find who stopped after `count` items."""
        values = {f"variable {k}": v for k, v in self.variant.state.live().items()}
        for name, value in {"arguments": self.call, "log": len(self.log), **values}.items():
            try:
                frozen = freeze(value, peek=name == "arguments", limit=PARTS)
            except TooLarge:
                frozen = ...
            self.stages.setdefault(name, {})[count] = frozen

    def _drain(self, iterator: Iterator[Any]) -> Any:
        note = self._begin()
        for _ in range(self.items):
            try:
                item = next(iterator)
            except StopIteration as stop:
                return stop.value
            note(item)
        if inspect.isgenerator(iterator):
            iterator.close()
        return None

    async def _drain_async(self, iterator: AsyncIterator[Any]) -> None:
        note, taken = self._begin(), itertools.count(1)
        async for item in iterator:
            note(item)
            if next(taken) >= self.items:
                break


def _message(error: BaseException) -> str:
    try:
        return " ".join(str(error).split())[:200]
    except Exception:
        return ""

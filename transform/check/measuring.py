"""Time, peak memory and survival of one variant, each in a process of its own."""

import asyncio
import collections
import gc
import inspect
import itertools
import sys
import time
import tracemalloc
from collections.abc import AsyncIterator, Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .process import effects
from .process.forks import Death, forked
from .process.limits import Stop, recursion_limit, within
from .values.recipes import Call, realise
from .variants import Variant

#: The most that one call may take, and about how long calls are repeated for.
_SECONDS, _REPEAT_SECONDS = 3.0, 0.015
#: How many times the variants take turns.
_TURNS = 7
#: How many items are taken from a generator.
_ITEMS = 100_000
#: About how many frames are ours when a call starts.
_OWN_FRAMES = 20


@dataclass
class Cost:
    """What some calls took, or why they did not end."""

    #: The mean over the inputs of the best time on each.
    seconds: float | None = None
    #: The greatest peak over the inputs.
    peak_bytes: int | None = None
    failure: str | None = None


@dataclass
class Meter:
    """Runs a variant as its users would: untraced, and under the usual recursion limit."""

    variant: Variant
    twins: Mapping[int, Any]
    scratch: str

    def cost(self, calls: Sequence[Call], memory: bool = False, seconds: float = _SECONDS) -> Cost:
        """Time the calls for a moment, and with `memory` find their peak too."""
        cost = Cost()
        for report in forked(lambda: self._work(calls, memory, seconds)):
            if not isinstance(report, Death):
                cost = report
            elif cost.seconds is None:
                cost.failure = "too slow" if report.how == "did not finish" else report.how
        return cost

    def failure(self, call: Call) -> str | None:
        """Why the call does not return within a second, if it does not."""
        return self.cost([call], seconds=1.0).failure

    def _work(self, calls: Sequence[Call], memory: bool, seconds: float) -> Iterator[Cost]:
        cost = Cost()
        try:
            started = time.process_time()
            times = [self._call(call, seconds) for call in calls]
            for _ in range(30):
                if time.process_time() - started > _REPEAT_SECONDS:
                    break
                times = [min(t, self._call(c, seconds)) for t, c in zip(times, calls, strict=True)]
            cost.seconds = sum(times) / len(times)
            if memory:
                yield cost
                cost.peak_bytes = int(max(self._call(call, seconds, True) for call in calls))
        except BaseException as error:
            if cost.seconds is None:
                cost.failure = "too slow" if isinstance(error, Stop) else type(error).__name__
        yield cost

    def _call(self, recipe: Call, seconds: float, for_memory: bool = False) -> float:
        """The seconds that a call takes, or its peak in bytes."""
        variant = self.variant
        variant.state.reset()
        with variant.world.entered(), effects.recorded(self.scratch):
            with recursion_limit(100_000):
                call = within(10, lambda: realise(recipe, self.twins))
            with recursion_limit(variant.world.recursion_limit + _OWN_FRAMES):
                return within(seconds, lambda: (self._peak if for_memory else self._time)(call))

    def _time(self, call: Call) -> float:
        function, args, kwargs = self.variant.function, call.args, call.kwargs
        gc.disable()
        cpu, wall = time.process_time(), time.perf_counter()
        value = function(*args, **kwargs)
        returned = time.perf_counter()
        is_lazy = _exhaust(value)
        wall = (time.perf_counter() if is_lazy else returned) - wall
        # CPU time leaves out other processes' turns, but is too coarse for a short call.
        cpu = time.process_time() - cpu
        return min(wall, cpu) if cpu > 0.02 else wall

    def _peak(self, call: Call) -> int:
        # tracemalloc does not see the interpreter's stack. Under a profiler every frame gets an
        # object of about its own size, which it does see.
        sys.setprofile(lambda frame, event, arg: None)
        tracemalloc.start()
        try:
            _exhaust(self.variant.function(*call.args, **call.kwargs))
            return tracemalloc.get_traced_memory()[1]
        finally:
            sys.setprofile(None)
            tracemalloc.stop()


def measure(meters: Sequence[Meter], calls: Sequence[Call], tell: Callable[[], None]) -> list[Cost]:
    """The cost of each variant. They take turns, so that a busy spell does not fall on one."""
    costs: list[Cost] = []
    for meter in meters:
        tell()
        costs.append(meter.cost(calls, memory=True))
    for turn in range(1, _TURNS):
        for meter, cost in zip(meters, costs, strict=True):
            if cost.seconds is not None and cost.seconds * len(calls) * turn < 0.3:
                cost.seconds = min(cost.seconds, meter.cost(calls).seconds or cost.seconds)
        tell()
    return costs


def _exhaust(value: Any) -> bool:
    """Do the work that a lazy result has put off. Returns whether there was any."""
    if inspect.iscoroutine(value):
        asyncio.run(value)
    elif inspect.isasyncgen(value):
        asyncio.run(_exhaust_async(value))
    elif isinstance(value, Iterator):
        collections.deque(itertools.islice(value, _ITEMS), maxlen=0)
    else:
        return False
    return True


async def _exhaust_async(iterator: AsyncIterator[Any]) -> None:
    async for _ in iterator:
        pass

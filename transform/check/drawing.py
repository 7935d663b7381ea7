"""The two things that are asked of Hypothesis: to draw inputs, and to shrink one."""

import contextlib
import time
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable
from hypothesis.strategies import SearchStrategy

from .inputs.detached import detaching
from .process.child import JobError
from .values.display import show
from .values.recipes import Call

#: A shrink stops after this many comparisons or seconds.
_SHRINK_TRIES, _SHRINK_SECONDS = 250, 2.5


class _Enough(BaseException):
    """Ends a Hypothesis run from inside."""


class _Differs(Exception):
    """Tells Hypothesis that an input is worth shrinking."""


def fingerprint(call: Call) -> int:
    """A number that equal inputs share."""
    return hash(show(call, 20_000))


@dataclass
class Batch:
    """A run of Hypothesis that gives the same inputs each time."""

    strategy: SearchStrategy[Call]
    seed: int
    count: int

    def draw(self, seen: set[int]) -> list[Call]:
        """Up to `count` inputs whose fingerprints are not in `seen`, where they are added."""
        calls: list[Call] = []

        families: Counter[bytes] = Counter()

        def keep(call: Call, family: bytes) -> None:
            families[family] += 1
            if families[family] <= 3 and (key := fingerprint(call)) not in seen:
                seen.add(key)
                calls.append(call)
            if len(calls) == self.count:
                raise _Enough

        self._run(keep)
        return calls

    def shrink(self, culprit: Call, differs: Callable[[Call], bool]) -> Call:
        """Draw up to `culprit` again, and look for a simpler input that also `differs`."""
        start = fingerprint(culprit)
        known = {start: True}
        best, deadline = culprit, None

        def test(call: Call, _family: bytes) -> None:
            nonlocal best, deadline
            key = fingerprint(call)
            if deadline is None:
                if key != start:
                    return
                deadline = time.monotonic() + _SHRINK_SECONDS
            if len(known) > _SHRINK_TRIES or time.monotonic() > deadline:
                raise _Enough
            if key not in known:
                known[key] = differs(call)
            if known[key]:
                best = culprit if key == start else call
                raise _Differs

        with contextlib.suppress(_Differs):
            self._run(test)
        return best

    def _run(self, test: Callable[[Call, bytes], None]) -> None:
        # Hypothesis follows a new input with many variations of it, which share their `family`.
        @hypothesis.seed(self.seed)
        @hypothesis.settings(
            max_examples=2 * self.count + 4,
            phases=(Phase.generate, Phase.shrink),
            database=None,
            deadline=None,
            derandomize=False,
            print_blob=False,
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
            verbosity=Verbosity.quiet,
        )
        @hypothesis.given(st.binary(min_size=2, max_size=2), self.strategy)
        def run(family: bytes, call: Call) -> None:
            test(call, family)

        try:
            with contextlib.suppress(_Enough, Unsatisfiable), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                with detaching():
                    run()
        except (_Differs, JobError):
            raise
        except Exception as error:
            raise JobError(f"making an input raised {type(error).__name__}: {error}") from error

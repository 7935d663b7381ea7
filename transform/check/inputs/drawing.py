"""The two things that are asked of Hypothesis: to draw from a strategy, and to shrink a draw."""

import contextlib
import re
import time
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable
from hypothesis.strategies import SearchStrategy

from ..process.child import JobError
from ..values.fingerprints import fingerprint
from .detached import detaching

T = TypeVar("T")

#: A shrink stops after this many comparisons or seconds.
_SHRINK_TRIES, _SHRINK_SECONDS = 250, 2.5


class _Enough(BaseException):
    """Ends a Hypothesis run from inside."""


class _Differs(Exception):
    """Tells Hypothesis that an input is worth shrinking."""


@dataclass
class Batch(Generic[T]):
    """A run of Hypothesis that gives the same inputs each time."""

    strategy: SearchStrategy[T]
    seed: int
    count: int

    def draw(self) -> list[T]:
        """Up to `count` distinct inputs."""
        calls: list[T] = []
        seen: set[int] = set()
        families: Counter[bytes] = Counter()

        def keep(call: T, family: bytes) -> None:
            families[family] += 1
            if families[family] <= 3 and (key := fingerprint(call)) not in seen:
                seen.add(key)
                calls.append(call)
            if len(calls) == self.count:
                raise _Enough

        self._run(keep)
        return calls

    def shrink(self, culprit: T, differs: Callable[[T], bool]) -> T:
        """Draw up to `culprit` again, and look for a simpler input that also `differs`."""
        start = fingerprint(culprit)
        known = {start: True}
        best, deadline = culprit, None

        def test(call: T, _family: bytes) -> None:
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

    def _run(self, test: Callable[[T, bytes], None]) -> None:
        if not hypothesis.currently_in_test_context():
            return self._run_here(test)
        with ThreadPoolExecutor(1) as thread:  # it objects to a run inside one of its tests
            return thread.submit(self._run_here, test).result()

    def _run_here(self, test: Callable[[T, bytes], None]) -> None:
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
        def run(family: bytes, call: T) -> None:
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


@cache
def matches(pattern: Any) -> list[str]:
    """A few short texts that a regular expression matches, in its own marks and few letters."""
    with contextlib.suppress(Exception):  # such as a pattern of bytes, or one that is not valid
        letters = "".join(dict.fromkeys("ab1 " + re.sub(r"\\\w", "", pattern)))
        found = Batch(st.from_regex(pattern, fullmatch=True, alphabet=letters), 0, 24).draw()
        return sorted(found, key=len)[:6]
    return []

"""Count a call's steps and levels, and note its way through the code.

A budget in steps gives the same answer on every machine.
"""

import sys
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from types import CodeType, FrameType
from typing import Any, TypeVar

from .process.limits import Stop
from .process.loader import is_users

T = TypeVar("T")
_Follower = Callable[[FrameType, str, Any], Any]
#: What counts as the same number of times. To tell large numbers apart would favour large inputs.
_TIMES = (0, 1, 2, 3, *[4] * 4, *[8] * 8, 16)


class Tracer:
    """Follows the user's code, and raises `Stop` in it after `budget` lines and calls.

    The depth is the most frames that one function has at once, among the `watched` code or,
    without that, among all. If it `lets_go`, the code runs on past the budget, unfollowed.
    """

    def __init__(
        self, budget: int, watched: frozenset[CodeType] | None = None, lets_go: bool = False
    ) -> None:
        self.budget = budget
        self.steps = 0
        self.calls = 0
        self.depth = 0
        #: The calls of code that is not the user's.
        self._others = 0
        #: The lines in the order in which they ran, negative in code that is not watched.
        self._trail: list[int] = []
        self._watched = watched
        self._lets_go = lets_go

    @property
    def lines(self) -> set[int]:
        """The lines that watched code ran."""
        return {line for line in set(self._trail) if line > 0}

    @property
    def work(self) -> int:
        """About how many microseconds the steps took."""
        return self.steps // 2 + 2 * (self.calls + self._others)

    def branches(self, tag: int) -> set[int]:
        """A number for each jump from one line to another, with roughly how often it was made."""
        jumps = Counter(pairwise([0, *self._trail, 0]))
        return {hash((tag, jump, _TIMES[min(n, 16)])) for jump, n in jumps.items()}

    def run(self, action: Callable[[], T]) -> T:
        """Return `action()`."""
        followers: dict[CodeType, _Follower] = {}

        def enter(frame: FrameType, event: str, _: Any) -> Any:
            code = frame.f_code
            if not is_users(code.co_filename):
                self._others += 1
                return None
            follow = followers.get(code) or followers.setdefault(code, self._follower(code))
            self.calls += 1
            return follow(frame, event, None)

        before = sys.gettrace()
        sys.settrace(enter)
        try:
            result = action()
        finally:
            sys.settrace(before)
        if self.steps > self.budget and not self._lets_go:
            raise Stop
        return result

    def _follower(self, code: CodeType) -> _Follower:
        """The trace function for the frames of some code."""
        is_watched, active = self._watched is None or code in self._watched, 0
        note, sign, budget = self._trail.append, 1 if is_watched else -1, self.budget

        def follow(frame: FrameType, event: str, _: Any) -> Any:
            nonlocal active
            if event == "line":
                note(sign * frame.f_lineno)
            elif event == "return":
                active -= 1
                return follow
            elif is_watched and event == "call" and (active := active + 1) > self.depth:
                self.depth = active
            self.steps += 1
            if self.steps > budget:
                if not self._lets_go:
                    raise Stop
                sys.settrace(None)
            return follow

        return follow

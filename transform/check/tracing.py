"""Count a call's steps and levels. A budget in steps gives the same answer on every machine."""

import sys
from collections.abc import Callable
from functools import cache
from types import CodeType, FrameType
from typing import Any, TypeVar

from .process.limits import Stop
from .process.loader import is_users

T = TypeVar("T")
_Follower = Callable[[FrameType, str, Any], Any]


class Tracer:
    """Follows the user's code, and raises `Stop` in it after `budget` lines and calls.

    The depth is the most frames that one function has at once, among the `watched` code or,
    without that, among all.
    """

    def __init__(self, budget: int, watched: frozenset[CodeType] | None = None) -> None:
        self.budget = budget
        self.steps = 0
        self.calls = 0
        self.depth = 0
        #: The lines that watched code ran.
        self.lines: set[int] = set()
        self._watched = watched

    def run(self, action: Callable[[], T]) -> T:
        """Return `action()`."""
        follower_of = cache(self._follower)

        def enter(frame: FrameType, event: str, _: Any) -> Any:
            follow = follower_of(frame.f_code)
            if not follow:
                return None
            self.calls += 1
            return follow(frame, event, None)

        before = sys.gettrace()
        sys.settrace(enter)
        try:
            result = action()
        finally:
            sys.settrace(before)
        if self.steps > self.budget:
            raise Stop
        return result

    def _follower(self, code: CodeType) -> _Follower | None:
        """The trace function for the frames of some code."""
        is_watched, active = self._watched is None or code in self._watched, 0

        def follow(frame: FrameType, event: str, _: Any) -> Any:
            nonlocal active
            if event == "return":
                active -= 1
                return follow
            if is_watched and event == "line":
                self.lines.add(frame.f_lineno)
            elif is_watched and event == "call" and (active := active + 1) > self.depth:
                self.depth = active
            self.steps += 1
            if self.steps > self.budget:
                raise Stop
            return follow

        return follow if is_users(code.co_filename) else None

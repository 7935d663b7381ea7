"""Whether a rewrite overflows the stack on an input that its original gets through."""

import bisect
from collections.abc import Callable

from .outcome import FRAMES, SPARE, Outcome

#: The depth from which an input shows that.
COUNTED = 80
#: The frames that a rewrite may need beyond the original's: so many, and such a part of them.
_EXTRA_FRAMES, _EXTRA_PART = 12, 0.1

#: Makes one side's call, with so many frames left.
Attempt = Callable[[int], Outcome]


def lost_depth(original: Attempt, rewrite: Attempt) -> tuple[str, str] | None:
    """What each side takes, if there is a recursion limit under which only the rewrite fails."""
    if _survives(rewrite, _EXTRA_FRAMES):
        return None
    least = _needed(original)
    if _survives(rewrite, round(least * (1 + _EXTRA_PART)) + _EXTRA_FRAMES):
        return None
    ours, theirs = (f"takes about {round(n + SPARE, -1)} frames" for n in (least, _needed(rewrite)))
    return ours, f"{theirs}, and so overflows the stack sooner"


def _survives(attempt: Attempt, frames: int) -> bool:
    return "RecursionError" not in (attempt(frames).failure or "")


def _needed(attempt: Attempt) -> int:
    return 1 + bisect.bisect(range(1, FRAMES // 2), False, key=lambda n: _survives(attempt, n))

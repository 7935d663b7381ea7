"""Hold two outcomes against each other, and put the first difference into words."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .outcome import ESSENTIAL, STAGED, Outcome
from .values.display import show
from .values.equality import Comparer, Mismatch
from .values.sharing import Sharing, Split
from .values.snapshot import Node
from .verdict import Difference

SHARING = "sharing"
_VERBS = {
    "output": "printed",
    "stderr": "printed to stderr",
    "arguments": "left the arguments as",
    "files": "wrote the files",
    "log": "logged",
    "laziness": "had printed, in bytes, before each item",
    f"{STAGED}log": "had logged, in records, by the number of items taken,",
}


@dataclass
class Contrast:
    """How two outcomes differ."""

    #: By aspect, the most telling first.
    found: dict[str, Mismatch | Split] = field(default_factory=dict)
    #: The side that returned an argument itself where the other made a copy, if that is allowed.
    returned_argument: int | None = None
    #: How many objects were compared.
    size: int = 0


@dataclass
class Standard:
    """What counts as equal. A rewrite, which is `strict`, owes the original every detail."""

    strict: bool
    #: Says whether an object of each side are equal by their own `__eq__`.
    equal: Callable[[Any, Any], bool]
    ignored: set[str] = field(default_factory=set)
    #: Whether numbers may differ by rounding.
    rounded: bool = False

    def contrast(self, first: Outcome, second: Outcome) -> Contrast:
        """Compare each aspect, and then, if all are equal, what the values share."""
        contrast, matched = Contrast(), {}
        ours, theirs = first.aspects, second.aspects
        unlike = [a for a in {**ours, **theirs} if ours.get(a) is not theirs.get(a)]
        for aspect in sorted(unlike, key=_rank):
            if aspect in self.ignored or aspect.removeprefix(STAGED) in self.ignored:
                continue
            lenient = not self.strict and aspect in ESSENTIAL
            comparer = Comparer(self.strict, self.equal if lenient else None, self.rounded)
            if mismatch := comparer.mismatch(ours.get(aspect), theirs.get(aspect)):
                contrast.found[aspect] = mismatch
            contrast.size += len(comparer.matched)
            if aspect in ("arguments", *ESSENTIAL) or aspect.startswith("variable "):
                matched[aspect] = comparer.matched
        if not contrast.found and SHARING not in self.ignored:
            sharing = Sharing(lenient=not self.strict)
            for aspect in sorted(matched, key=lambda a: (a != "arguments", a in ESSENTIAL)):
                if split := sharing.split(aspect, matched[aspect]):
                    contrast.found[SHARING] = split
                    break
            contrast.returned_argument = sharing.returned_argument
        return contrast


def _rank(aspect: str) -> tuple[int, ...]:
    """What a call did in the end says more than when it did it, and a log repeats `stderr`."""
    return aspect.startswith(STAGED), aspect == "log", (*ESSENTIAL, aspect).index(aspect)


def described(input: str, first: Outcome, second: Outcome, contrast: Contrast) -> Difference:
    """The first of the differences."""
    aspect, mismatch = next(iter(contrast.found.items()))
    accounts = [str(first), str(second)]
    if isinstance(mismatch, Split):
        accounts = [f"{text}, and {mismatch.account(i)}" for i, text in enumerate(accounts)]
        return Difference(input, aspect, accounts[0], accounts[1])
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
    return Difference(input, aspect, accounts[0], accounts[1], detail)

"""Find where two frozen values differ, in value or in type."""

import contextlib
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .addresses import without_addresses
from .display import show
from .rounding import are_close
from .snapshot import UNTRIED, Node

#: The steps from the root, last first, as a linked list so that a deep path costs nothing.
Path = tuple[Any, "Path"] | None


@dataclass(frozen=True)
class Mismatch:
    """The first parts that differ, and the way to them, as in `[2].left`."""

    path: str
    left: Any
    right: Any


class Comparer:
    """Compares structure, so sharing does not matter and a cycle equals its unrolling.

    With `ordered`, the order of a dict's keys counts. `equal` is asked about two live objects
    whose fields differ but whose class has an `__eq__`. With `rounded`, numbers need only be close.
    """

    def __init__(
        self, ordered: bool, equal: Callable[[Any, Any], bool] | None = None, rounded: bool = False
    ) -> None:
        self._ordered = ordered
        self._equal = equal
        self._rounded = rounded
        #: The nodes that stand at the same place on the two sides, each pair after those around it.
        self.matched: list[tuple[Node, Node, Path]] = []
        self._labels: dict[tuple[Node, int], int] = {}
        self._assumed: set[tuple[Node, Node]] = set()

    def mismatch(self, left: Any, right: Any) -> Mismatch | None:
        """Where the two differ, or None if they are the same."""
        seen: set[tuple[Node, Node]] = set(self._assumed)
        excused: set[tuple[Node, Node]] = set()
        stack: list[tuple[Any, Any, Path, tuple[Node, Node] | None]] = [(left, right, None, None)]
        while stack:
            a, b, path, owner = stack.pop()
            if owner in excused:
                continue
            if self._rounded and are_close(a, b):
                continue
            if type(a) is Node and type(b) is Node:
                if (a, b) in seen:
                    continue
                seen.add((a, b))
                if not owner and a.form == "fields" and a.kind == b.kind and _has_eq(a.live):
                    owner = (a, b)
                if (pairs := self._align(a, b)) is not None:
                    self.matched.append((a, b, path))
                    stack += [(x, y, (step, path), owner) for step, x, y in reversed(pairs)]
                    continue
            elif _atom(a) == _atom(b):
                continue
            # No __eq__ excuses 1 against 1.0.
            if owner and (type(a) is type(b) or a != b) and self._are_equal(*owner):
                excused.add(owner)
                continue
            return Mismatch(spell(path), a, b)
        return None

    def _are_equal(self, a: Node, b: Node) -> bool:
        with contextlib.suppress(Exception):
            return bool(self._equal and self._equal(a.live, b.live))
        return False

    def _align(self, a: Node, b: Node) -> list[tuple[Any, Any, Any]] | None:
        """The parts to compare, each pair after its step; None if the outlines differ."""
        if (a.kind, a.origin) != (b.kind, b.origin):
            return None
        if "calls" in (a.form, b.form):
            return self._align_calls(a, b)
        if (a.form, len(a.parts)) != (b.form, len(b.parts)):
            return None
        if a.names != b.names:
            if a.form == "text" or sorted(a.names) != sorted(b.names):
                return None
            named = dict(zip(b.names, b.parts, strict=True))
            others = [named[n] if n else b.parts[i] for i, n in enumerate(a.names)]
        else:
            others = b.parts
        if a.form == "set":
            return None if self._match(a, b, a.parts, others) is None else []
        if a.form == "map":
            keys, other_keys = a.parts[::2], others[::2]
            if self._ordered or a.kind == "OrderedDict":
                same = all(self._same(a, b, *pair) for pair in zip(keys, other_keys, strict=True))
                order = list(range(len(keys))) if same else None
            else:
                order = self._match(a, b, keys, other_keys)
            if order is None:
                return None
            return [([keys[i]], a.parts[2 * i + 1], others[2 * j + 1]) for i, j in enumerate(order)]
        steps = [f".{name}" if name else [i] for i, name in enumerate(a.names)]
        if steps and steps[0] == [0] and isinstance(a.live, dict | deque):
            steps[0] = ""  # its content
        return [
            (steps[i] if steps else [i], x, y)
            for i, (x, y) in enumerate(zip(a.parts, others, strict=True))
            if x is not y
        ]

    def _align_calls(self, a: Node, b: Node) -> list[tuple[Any, Any, Any]] | None:
        """Two functions are held to the kinds of argument that both take."""
        if a.form != b.form:
            return [] if (UNTRIED,) in (a.names, b.names) else None
        theirs = dict(zip(b.names, b.parts, strict=True))
        pairs = [(n, x, theirs[n]) for n, x in zip(a.names, a.parts, strict=True) if n in theirs]
        return pairs if a.names == b.names or (pairs and not self._ordered) else None

    def _match(self, a: Node, b: Node, ours: list[Any], theirs: list[Any]) -> list[int] | None:
        """For each of `ours`, the index of an equal one of `theirs`, none used twice."""
        free: dict[int, list[int]] = {}
        for index, part in enumerate(theirs):
            free.setdefault(self._label(part, 4), []).append(index)
        order = []
        for part in ours:
            alike = free.get(self._label(part, 4), [])
            found = next((i for i in alike if self._same(a, b, part, theirs[i])), None)
            if found is None:
                return None
            alike.remove(found)
            order.append(found)
        return order

    def _same(self, a: Node, b: Node, x: Any, y: Any) -> bool:
        """Whether members of `a` and `b` are equal, taking `a` and `b` themselves to be."""
        if type(x) is not Node or type(y) is not Node:
            return bool(_atom(x) == _atom(y))
        before, count = set(self._assumed), len(self.matched)
        self._assumed.add((a, b))
        is_same = not self.mismatch(x, y)
        del self.matched[count:]  # equal members of a set may be matched either way
        if not is_same:
            self._assumed = before
        return is_same

    def _label(self, part: Any, depth: int) -> int:
        """A hash of the first few levels, which equal values share."""
        if type(part) is not Node:
            return hash(_atom(part))
        if (part, depth) not in self._labels:
            parts = part.parts if depth and part.form != "calls" else []
            inner = [self._label(each, depth - 1) for each in parts]
            self._labels[part, depth] = hash((part.kind, *sorted(inner)))
        return self._labels[part, depth]


def _atom(value: Any) -> Any:
    """A key under which NaN equals NaN, and -0.0, 0.0, 0 and False all differ."""
    kind = type(value)
    if kind is float or kind is complex:
        return kind, repr(value)
    return kind, without_addresses(value) if kind is str else value


def _has_eq(value: Any) -> bool:
    """Whether its class has an `__eq__`, other than one that overlooks a factory or a bound."""
    kinds = [kind for kind in type(value).__mro__[:-1] if "__eq__" in vars(kind)]
    is_blind = isinstance(value, defaultdict | deque) and kinds[0] in (dict, deque)
    return value is not None and bool(kinds) and not is_blind


def spell(path: Path) -> str:
    """The steps as Python would write them."""
    steps = []
    while path:
        step, path = path
        steps.append(step)
    steps = steps[::-1] if len(steps) <= 12 else [*steps[:-7:-1], " ... ", *steps[5::-1]]
    return "".join(step if type(step) is str else f"[{show(step[0], 40)}]" for step in steps)

"""Find a mutable object that one side has in two places, where the other side has two objects.

    [row] * 2    against    [row[:], row[:]]    result[1] is result[0], or is not

Equal values cannot show that, but the caller's first change to one of them does.
"""

import ast
import graphlib
from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from .display import show
from .equality import Path, spell
from .recipes import SHARED, Build, Call, Object
from .snapshot import Node, freeze, is_users_class


@dataclass(frozen=True)
class Split:
    """Two places that hold one object on one side only. That is the first if `side` is 0."""

    side: int
    place: str
    other: str

    def account(self, side: int) -> str:
        """What one side did."""
        if side == self.side:
            return f"{self.place} is {self.other}"
        return f"{self.place} is not {self.other}"


#: An object's counterpart on the other side, and the aspect and the path at which they met.
_Meeting = tuple[Any, str, Path]


class Sharing:
    """Pairs off the mutable objects of two outcomes that are equal in value.

    With `lenient`, one side may return an argument itself and the other a copy of it.
    """

    def __init__(self, lenient: bool) -> None:
        self._lenient = lenient
        self._met: tuple[dict[int, _Meeting], dict[int, _Meeting]] = {}, {}
        #: The side that returned an argument itself, if that was allowed.
        self.returned_argument: int | None = None

    def split(self, aspect: str, matched: list[tuple[Node, Node, Path]]) -> Split | None:
        """The first pair that does not fit those before it. The arguments must come first."""
        ours, theirs = self._met
        # By the `id` of their paths: the nodes whose parts are returned as they are, those inside
        # an argument that was copied, and those whose parts were made only to be compared.
        opened, excused, hidden = set[int](), set[int](), set[int]()
        for a, b, path in matched:
            here, outer = id(path), id(path[1]) if path else None
            is_returned = aspect in ("result", "items") and (not path or outer in opened)
            is_wrapper = a.kind == "tuple" or (a.kind == "list" and len(a.parts) == 1 and not path)
            if is_returned and (is_wrapper or (aspect == "items" and not path)):
                opened.add(here)
            if outer in excused:
                excused.add(here)
            if outer in hidden or a.is_saved or a.form == "calls":
                hidden.add(here)
            if outer in hidden or not _is_mutable(a) or not _is_mutable(b):
                continue
            earlier = ours.get(id(a.live)), theirs.get(id(b.live))
            for side, (meeting, other) in enumerate(zip(earlier, (b, a), strict=True)):
                if not meeting or meeting[0] is other.live:
                    continue
                _, home, way = meeting
                is_copy = self._lenient and home == "arguments" and not earlier[1 - side]
                is_whole = is_returned and way is not None and way[1] is None
                if not (is_copy and (is_whole or here in excused)):
                    return Split(side, aspect + spell(path), home + spell(way))
                self.returned_argument = side
                excused.add(here)
                earlier = None, None  # so that a second use of it is held against this one
            if not any(earlier):
                ours[id(a.live)] = b.live, aspect, path
                theirs[id(b.live)] = a.live, aspect, path
        return None


def relations(call: Call) -> list[str]:
    """What an input's text does not show: which of its lists and objects occur twice."""
    root = freeze(call, peek=True)
    names = [name or f"argument {index}" for index, name in enumerate(root.names, 1)]
    arguments = [(n, part) for n, part in zip(names, root.parts, strict=True) if type(part) is Node]
    homes, walked, facts = dict[Node, str](), set[Node](), []
    for name, argument in arguments:
        pending = [argument]
        for node in pending:
            parts = _parts(node) if node not in walked else []
            walked.add(node)
            for part in filter(_is_made, parts):
                if homes.get(part) == f"a part of {name}" and part.parts:
                    facts.append(f"{name} holds {show(part, 30)} twice")
                homes.setdefault(part, f"a part of {name}")
            pending += parts
    for name, argument in arguments:
        if argument in homes and _is_made(argument):
            facts.append(f"{name} is {homes[argument]}")
        homes.setdefault(argument, name)
    return list(dict.fromkeys(facts))[-3:]


def shared_containers(call: Call) -> tuple[bool, bool]:
    """Whether a list, a dict or the like is passed twice, and whether one is inside another."""
    roots = _parts(freeze(call, peek=True))
    inside = [part for root in roots for parts in graph(root).values() for part in parts]
    roots = [root for root in roots if isinstance(root.live, list | dict | set | deque)]
    return len(set(roots)) < len(roots), any(root in inside for root in roots)


def has_cycle(root: Node) -> bool:
    """Whether some part of a frozen value is inside itself."""
    try:
        graphlib.TopologicalSorter(graph(root)).prepare()
    except graphlib.CycleError:
        return True
    return False


def graph(root: Node) -> dict[Node, list[Node]]:
    """The nodes of a frozen value, each with those that it holds."""
    found, pending = dict[Node, list[Node]](), [root]
    for node in pending:
        if node not in found:
            found[node] = _parts(node)
            pending += found[node]
    return found


def _parts(node: Node) -> list[Node]:
    return [part for part in node.parts if type(part) is Node and not node.is_saved]


def _is_made(node: Node) -> bool:
    """Whether a part of a recipe is, or makes, an object whose identity may matter."""
    return type(node.live) is Build or _is_mutable(node)


def _is_mutable(node: Node) -> bool:
    """An object with no fields, such as a sentinel, has nothing to change."""
    kind: Any = type(node.live)
    is_bare = node.form == "text" or (node.form == "fields" and not node.parts)
    return not is_bare and _is_mutable_class(kind)


@lru_cache(256)
def _is_mutable_class(kind: type) -> bool:
    """A class that is frozen, or hashes by value, has said that its instances do not change."""
    if issubclass(kind, (list, dict, set, deque, ast.AST, Object)):
        return True
    if issubclass(kind, (*SHARED, tuple, slice)) or getattr(
        getattr(kind, "__dataclass_params__", None), "frozen", False
    ):
        return False
    hashing: Any = kind.__hash__
    return hashing is None or (hashing is object.__hash__ and is_users_class(kind))

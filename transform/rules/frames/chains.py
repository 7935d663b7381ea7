"""Which calls a frame may make itself, with `yield from` or `await`.

Such calls nest on Python's stack, so every cycle needs one call that goes through the driver. That
is slower, so it should be one that is seldom made, such as a parser's call for a parenthesis.
"""

import ast
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from ...analysis.functions import Function
from ...analysis.references import Reference
from ...syntax.blocks import ends

Link = tuple[Function, Function]
#: The most frames that may nest.
_LONGEST = 24
#: A guess at how often a branch without an `else` is taken.
_SELDOM = 0.2


def links(candidates: Iterable[Reference]) -> set[Link]:
    """Callers with their callees, the busiest first, as long as they form no cycle."""
    weights: dict[Link, float] = {}
    for reference in candidates:
        link = reference.caller, reference.callee
        weights[link] = weights.get(link, 0) + _share(reference)
    callees: dict[Function, list[Function]] = {}
    callers: dict[Function, list[Function]] = {}
    # For each function, the longest chain of calls from it, and the longest to it.
    below, above = Counter[Function](), Counter[Function]()
    for caller, callee in sorted(weights, key=lambda link: -weights[link]):
        if above[caller] + below[callee] + 2 <= _LONGEST and not _leads(callee, caller, callees):
            callees.setdefault(caller, []).append(callee)
            callers.setdefault(callee, []).append(caller)
            _lengthen(caller, below[callee] + 1, below, callers)
            _lengthen(callee, above[caller] + 1, above, callees)
    return {(caller, callee) for caller in callees for callee in callees[caller]}


def _leads(start: Function, end: Function, onward: dict[Function, list[Function]]) -> bool:
    level = {start}
    while level and end not in level:
        level = {other for function in level for other in onward.get(function, [])}
    return bool(level)


def _lengthen(
    start: Function, length: int, lengths: Counter[Function], onward: dict[Function, list[Function]]
) -> None:
    todo = [(start, length)]
    while todo:
        function, length = todo.pop()
        if length > lengths[function]:
            lengths[function] = length
            todo += [(other, length + 1) for other in onward.get(function, [])]


def _share(reference: Reference) -> float:
    """A guess at the share of its caller's runs that make the call."""
    caller, share = reference.caller, 1.0
    path = [*caller.module.scopes.path(reference.node, caller.node), caller.node]
    for inner, outer in pairwise(path):
        if isinstance(outer, ast.If | ast.IfExp) and inner is not outer.test:
            share *= 0.5 if outer.orelse else _SELDOM
        elif isinstance(outer, ast.While | ast.For | ast.BoolOp | ast.match_case):
            share *= 0.5
        if isinstance(inner, ast.stmt) and inner in (block := getattr(outer, "body", [])):
            exits = [
                s for s in block[: block.index(inner)] if isinstance(s, ast.If) and ends(s.body)
            ]
            share *= (1 - _SELDOM) ** len(exits)
    return share

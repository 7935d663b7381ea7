"""Cycles in the call graph."""

from collections.abc import Iterable

from .functions import Function
from .references import Reference


def cycles(references: Iterable[Reference]) -> list[list[Reference]]:
    """For each set of functions that can all reach each other, the references inside that set."""
    edges = list(references)
    forward: dict[Function, list[Function]] = {}
    backward: dict[Function, list[Function]] = {}
    for edge in edges:
        forward.setdefault(edge.caller, []).append(edge.callee)
        backward.setdefault(edge.callee, []).append(edge.caller)
    # Kosaraju's algorithm: in reverse finishing order, each backward search covers one set.
    leader: dict[Function, Function] = {}
    seen: set[Function] = set()
    for root in reversed(_finishing_order(forward, forward, set())):
        leader.update(dict.fromkeys(_finishing_order([root], backward, seen), root))
    groups: dict[Function, list[Reference]] = {}
    for edge in edges:
        if leader[edge.caller] is leader[edge.callee]:
            groups.setdefault(leader[edge.caller], []).append(edge)
    return list(groups.values())


def _finishing_order(
    roots: Iterable[Function], graph: dict[Function, list[Function]], seen: set[Function]
) -> list[Function]:
    order: list[Function] = []
    path: list[Function] = []
    stack = [iter(roots)]
    while stack:
        node = next((other for other in stack[-1] if other not in seen), None)
        if node:
            seen.add(node)
            path.append(node)
            stack.append(iter(graph.get(node, [])))
        else:
            stack.pop()
            if path:
                order.append(path.pop())
    return order

"""Ways back into a group that its loops do not take over, and that therefore use the stack."""

import ast
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..model.refusal import Refusal
from ..syntax.tree import brief, find, is_name, last_name
from .functions import Function
from .reach import MAKERS, is_on_self, is_on_super, may_answer, reach_of
from .references import Reference
from .signatures import match_arguments

#: A function that is reached, and the class that its receiver is known to have.
_Level = tuple[Function | None, ast.ClassDef | None]


@dataclass(frozen=True)
class Detour:
    """`node`, in the member `caller`, may run `first`, and that may lead to the member `entry`.

    Either of those is None where the way goes through a method that the module does not show.
    """

    caller: Function
    node: ast.expr
    first: Function | None
    entry: Function | None
    #: The group's own call, if the way starts with an override that answers it.
    overridden: Reference | None

    @property
    def is_evident(self) -> bool:
        """Whether the way starts with a plain call. Operators and constructors seldom recurse."""
        name = self.first.node.name if self.first else ""
        is_implicit = name.endswith("__") and getattr(self.node, "attr", "") != name
        return bool(self.first) and name not in MAKERS and not is_implicit

    def __str__(self) -> str:
        spelled = last_name(self.node)
        if self.entry and self.first and self.first.node.name == spelled and not self.overridden:
            if isinstance(self.node, ast.Name) and self.first is self.entry:
                return f"other code calls {spelled}"
            return f"{brief(self.node)} may lead back to {self.entry.name}"
        return f"{brief(self.node)} may reach {self.first.name if self.first else 'a subclass'}"


def detours(group: list[Reference]) -> list[Detour]:
    """All the ways that the module shows."""
    own: dict[ast.expr, Reference] = {reference.node: reference for reference in group}
    members = dict.fromkeys(reference.caller for reference in group)
    reach, found = reach_of(group[0].caller.module), []

    def onward(caller: Function, owner: ast.ClassDef | None) -> Iterator[tuple[ast.expr, _Level]]:
        guesses = reach.guesses(caller) if caller in members else []
        for node, target in reach.edges(caller) + guesses:
            if not (target and owner and target.owner and is_on_self(caller, node)):
                yield node, (target, target.owner if target else None)
            elif is_on_super(node) or may_answer(target, owner):
                is_heir = owner in caller.module.scopes.lineage(target.owner)
                yield node, (target, target.owner if is_heir else owner)

    for member in members:
        seen: set[tuple[_Level, bool]] = set()
        for node, first in onward(member, member.owner):
            todo = [] if node in own and first[0] is own[node].callee else [first]
            while todo:
                function, owner = level = todo.pop()
                if (level, node in own) in seen:
                    continue
                seen.add((level, node in own))
                if function is None or function in members:
                    found.append(Detour(member, node, first[0], function, own.get(node)))
                else:
                    # An unseen base is expected to call back only where a member hands over to it.
                    ways = onward(function, owner)
                    todo += [to for load, to in ways if to[0] or not is_on_super(load)]
    return found


def require_no_deeper(
    group: list[Reference], ways: list[Detour], cost: Callable[[Detour], int]
) -> None:
    """Refuse if a way would take more frames a level. `cost` gives those that the loops use."""
    callers: dict[Function, set[Function]] = {}
    for reference in group:
        callers.setdefault(reference.callee, set()).add(reference.caller)
    for way in ways:
        # The members from which the recursion gets to the way out in fewer frames than the loop.
        near: set[Function] = set()
        for _ in range(cost(way) - 1):
            near = near.union([way.caller], *(callers[member] for member in near))
        if way.entry in near or (near and way.entry is None):
            raise Refusal(
                f"{way}, and that recursion would stay and take more frames a level", way.node
            )


def remaining(function: Function, group: list[Reference], ways: list[Detour]) -> Refusal | None:
    """The first evident way for a member to go on using the stack, its own overrides apart."""
    lineage = function.module.scopes.lineage
    for way in ways:
        heir = way.first.owner if way.overridden and way.first else None
        is_own_heir = heir and function.owner in lineage(heir)
        is_override = way.overridden and (way.overridden.through != "object" or is_own_heir)
        if way.caller is function and way.entry and way.is_evident and not is_override:
            return Refusal(str(way), way.node)
    return next((why for r in group if r.caller is function for why in _continuations(r)), None)


def _continuations(reference: Reference) -> Iterator[Refusal]:
    """`f(n - 1, lambda x: k(x + n))`: each level's closure calls the one before."""
    own = reference.caller
    call = own.module.scopes.parents[reference.node]
    if reference.callee is not own or not isinstance(call, ast.Call):
        return
    bound: list[ast.expr] = [reference.node] if own.receiver and reference.is_virtual else []
    for parameter, value in match_arguments(own, bound + call.args, call.keywords) or []:
        inner = own.helper(value)
        closure = inner.node if inner and inner.outer is own.scope else value
        if isinstance(closure, ast.Lambda | ast.FunctionDef):
            if any(is_name(each.func, parameter) for each in find(closure.body, ast.Call)):
                yield Refusal(f"each level's {parameter} calls the one before", closure)

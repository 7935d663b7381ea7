"""Sort a module's recursive references into groups that loops can take over, and the rest."""

from collections.abc import Collection
from dataclasses import dataclass, field

from ..model.refusal import Refusal
from ..syntax.tree import brief, uses
from .faults import check_size, contained
from .functions import Function, Module
from .grammar import check_grammar
from .graph import cycles
from .obstacles import calls_from_handlers, check_function
from .pragmas import check_wanted
from .references import Reference, find_references
from .usage import is_driven, mode_of


@dataclass
class Recursion:
    """Functions that can all reach each other."""

    references: list[Reference]
    #: The cycles that loops can take over.
    groups: list[list[Reference]] = field(default_factory=list)
    #: Why a function, or one reference, is in none of them.
    barred: dict[Function, Refusal] = field(default_factory=dict)
    obstacles: dict[Reference, Refusal] = field(default_factory=dict)

    @property
    def functions(self) -> list[Function]:
        """The members, in source order."""
        return sorted({r.caller for r in self.references}, key=lambda f: f.node.lineno)

    def remaining(self, function: Function) -> Refusal | None:
        """Why the function still recurses once the groups are loops, if it does."""
        own = [why for reference, why in self.obstacles.items() if reference.caller is function]
        return self.barred.get(function) or next(iter([*own, *self.obstacles.values()]), None)


def recursions(module: Module, named: Collection[Function] = ()) -> list[Recursion]:
    """The module's recursions. In a `named` method, any same-named method counts."""
    references = find_references(module, set(named))
    found = [r for cycle in cycles(references) for r in cycle if not is_driven(r)]
    return [_sorted_out(Recursion(cycle)) for cycle in cycles(found)]


def _sorted_out(recursion: Recursion) -> Recursion:
    obstacles = recursion.obstacles
    for reference in recursion.references:
        try:
            with contained(reference.caller.node):
                mode_of(reference)
                _check_scopes(reference)
        except Refusal as refusal:
            obstacles[reference] = refusal
    usable = [reference for reference in recursion.references if reference not in obstacles]
    from_handlers = calls_from_handlers(usable)
    for function in recursion.functions:
        try:
            with contained(function.node):
                check_wanted(function)
                check_size(function.node)
                check_grammar(function.node)
                check_function(function, usable, from_handlers)
        except Refusal as refusal:
            recursion.barred[function] = refusal
    for reference in usable:
        if reference.callee in recursion.barred:
            why = f"{brief(reference.node)} is not rewritten"
            obstacles[reference] = Refusal(why, reference.node)
    usable = [r for r in usable if r not in obstacles and r.caller not in recursion.barred]
    while True:
        recursion.groups = cycles(usable)
        strays = {r: why for group in recursion.groups for r, why in _strays(group).items()}
        if not strays:
            return recursion
        obstacles.update(strays)
        usable = [reference for reference in usable if reference not in strays]


def _check_scopes(reference: Reference) -> None:
    caller, callee = reference.caller, reference.callee
    around = [caller]
    while outer := caller.module.functions.get(around[-1].outer.node):
        around.append(outer)
    if not any(callee.outer in (function.outer, function.scope) for function in around):
        raise Refusal(f"{brief(reference.node)} is defined in another scope", reference.node)


def _strays(group: list[Reference]) -> dict[Reference, Refusal]:
    """The calls of inner members that cannot become frames, because other code uses them too."""
    members = {reference.caller for reference in group}
    scopes = {member.scope: member for member in members}
    tops = {member.outer for member in members if member.outer not in scopes}
    calls = {reference.node for reference in group}
    found = {}
    for reference in group:
        callee = reference.callee
        if host := scopes.get(callee.outer):
            is_only_called = calls.issuperset(uses(host.body, callee.node.name))
            if is_only_called and not callee.node.decorator_list:
                continue
            why = f"the inner function {callee.node.name} is also used in other ways"
        elif len(tops) > 1 and callee.outer is not reference.caller.outer:
            why = f"{brief(reference.node)} is defined in another scope"
        else:
            continue
        found[reference] = Refusal(why, reference.node)
    return found

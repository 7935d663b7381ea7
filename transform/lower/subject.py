"""A recursive group as the rules get it."""

import ast
from collections.abc import KeysView
from dataclasses import dataclass, replace
from functools import cached_property

from ..analysis.detours import Detour, detours
from ..analysis.functions import Function
from ..analysis.references import Reference
from ..model.options import Options
from ..syntax.tree import DEFINITIONS, has, remembered
from .calls import mark
from .facts import Facts
from .names import Namer


@dataclass(frozen=True, eq=False)
class Subject:
    """Functions that call each other, or one that calls itself. All rules get the same one."""

    #: The calls that make the group recursive.
    references: list[Reference]
    #: The members that are to get a new body. The user may have named only some.
    targets: list[Function]
    options: Options

    @cached_property
    def members(self) -> list[Function]:
        """The functions, in source order."""
        return sorted({r.caller for r in self.references}, key=lambda f: f.node.lineno)

    @cached_property
    def outer_members(self) -> KeysView[Function]:
        """The members that are not defined inside another."""
        scopes = {member.scope for member in self.members}
        return dict.fromkeys(m for m in self.members if m.outer not in scopes).keys()

    @property
    def is_whole(self) -> bool:
        """Whether every outer member is a target."""
        return len(self.targets) == len(self.outer_members)

    @property
    def can_share(self) -> bool:
        """Whether generated functions can stand beside the members and serve them all."""
        # A protocol would demand the generated methods of all that claim to follow it.
        bases = getattr(self.members[0].owner, "bases", [])
        is_protocol = any("Protocol" in ast.unparse(base) for base in bases)
        return self.is_whole and len(self.targets) > 1 and not is_protocol

    @cached_property
    def detours(self) -> list[Detour]:
        """The ways back into the group that no loop takes over."""
        return detours(self.references)

    @remembered
    def facts(self, function: Function) -> Facts:
        """A member's lowered body and its analyses. Raises `Refusal` if there is none."""
        namer = Namer(*self.members)
        return Facts(function, mark(function, self.references, namer), namer, self.options)

    @cached_property
    def settled(self) -> "Subject":
        """The subject with its calls on `self` taken to reach it, if one look can settle that.

        This is for a rule whose law holds only for the function's own results.
        """
        function, references = self.members[0], self.references
        alike = len({ast.unparse(reference.node) for reference in references}) == 1
        if not alike or self.members[1:] or references[0].through != "self":
            return self
        if not references[0].is_virtual:
            return self
        facts = self.facts(function)
        is_steady = function.receiver in facts.fixed or not function.receiver
        is_plain = not function.is_lazy and not has(function.body, *DEFINITIONS)
        if not (is_steady and is_plain and facts.effects.is_pure(facts.body)):
            return self
        return replace(self, references=[replace(r, settled=True) for r in references])

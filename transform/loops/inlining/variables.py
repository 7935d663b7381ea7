"""One set of variables for the members of a group, which take turns in it.

Parameters that hand a value on share a variable, so that a rule sees a modulus stay the same, or a
counter go down. Variables that hold different kinds of thing stay apart.
"""

import ast
from dataclasses import dataclass, field

from ...analysis.functions import Function
from ...analysis.kinds import INT, Type, from_annotation
from ...analysis.signatures import passed
from ...lower.names import Namer
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...syntax.templates import name
from ...syntax.tree import Block, all_same, find, parameters, same, walk
from ...syntax.variables import binds, read, written
from ..hints import Hints

_Owners = dict[Function, ast.arg]


@dataclass(eq=False)
class Slot:
    """A parameter of the merged function, and the one that it stands for in each member."""

    owners: _Owners
    name: str = field(init=False)

    @property
    def annotation(self) -> ast.expr | None:
        """What the members say of it, if all do."""
        found = [parameter.annotation for parameter in self.owners.values()]
        return found[0] if all(found) else None


class Variables:
    """Raises `Refusal` if a name has to mean two things."""

    def __init__(self, group: Subject, namer: Namer) -> None:
        self._group, self._namer = group, namer
        self._members = list(dict.fromkeys([*group.targets, *group.members]))
        #: The names that some member means in a scope around it.
        self.outside = {n for m in self._members for n in (*read(m.node), *m.scope.declared)}
        #: For each member, the name that each of its variables gets.
        self.names: dict[Function, dict[str, str]] = {member: {} for member in self._members}
        self.slots = self._slots()
        self._name_slots()
        self._name_locals()

    def _slots(self) -> list[Slot]:
        own = {m: {p.arg: p for p in parameters(m.node.args)} for m in self._members}
        home = {p: Slot({m: p}) for m in own for p in own[m].values()}

        def unite(one: ast.arg, other: ast.arg) -> None:
            kept, gone = home[one], home[other]
            if kept.owners.keys().isdisjoint(gone.owners) and self._agree(
                kept.owners | gone.owners
            ):
                kept.owners |= gone.owners
                home.update(dict.fromkeys(gone.owners.values(), kept))

        handed = [
            (own[member], own[call.reference.callee][parameter], value)
            for member in own
            for call in self._group.facts(member).calls
            for parameter, value in passed(call) or []
        ]
        for ours, theirs, _ in handed:
            if theirs.arg in ours:
                unite(ours[theirs.arg], theirs)
        for ours, theirs, value in handed:
            for source in [ours[each.id] for each in find(value, ast.Name) if each.id in ours]:
                unite(source, theirs)
        for ours, theirs, value in handed:  # a variable may hold a part of any parameter
            for source in ours.values() if isinstance(value, ast.Name) else ():
                unite(source, theirs)
        firsts: dict[str, ast.arg] = {}
        for parameter in home:
            unite(firsts.setdefault(parameter.arg, parameter), parameter)
        # Those that every member has come first.
        return sorted(dict.fromkeys(home.values()), key=lambda slot: len(slot.owners) < len(own))

    def _agree(self, owners: _Owners) -> bool:
        """Whether the parameters are said to hold the same. An `int` may go without saying."""
        assumed = self._group.options.annotations
        if not all_same(assumed.get(parameter.arg) for parameter in owners.values()):
            return False
        if len({member.receiver == parameter.arg for member, parameter in owners.items()}) > 1:
            return False
        first = self._members[0]
        hints = [Hints(first, []).plain(parameter.annotation) for parameter in owners.values()]
        return all_same(hints) or all(self.declared(hint) == INT for hint in hints if hint)

    def declared(self, annotation: ast.expr | None) -> Type:
        """The type that a member's annotation promises."""
        first = self._members[0]
        return from_annotation(annotation, first.module.scopes, first.outer)

    def _name_slots(self) -> None:
        members, taken = self._members, set(self.outside)
        kept = {n for m in members for n in _unrenamable(m) - set(m.parameters)}
        inner = {n for m in members for n in m.inner_names | (m.locals - set(m.parameters))}
        for slot in self.slots:
            wishes = [slot.owners[m].arg for m in members if m in slot.owners]
            busy = taken | kept | (inner if len(set(wishes)) > 1 else set())
            slot.name = next((w for w in wishes if w not in busy), "") or self._fresh(wishes[0])
            taken.add(slot.name)
            for member, parameter in slot.owners.items():
                self.names[member][parameter.arg] = slot.name

    def _name_locals(self) -> None:
        taken = self.outside | {slot.name for slot in self.slots}
        kinds: dict[str, list[tuple[Type, ast.expr | None, str]]] = {}
        for member in sorted(self._members, key=lambda m: not _unrenamable(m)):
            types, hints = self._group.facts(member).types, Hints(member, member.body)
            for old in sorted(member.locals - set(member.parameters)):
                known, hint = types.of(name(old)), hints.of(name(old))
                seen = kinds.setdefault(old, [])
                new = next((n for k, h, n in seen if k.kinds == known.kinds and same(h, hint)), "")
                if not new:
                    new = self._fresh(old, member) if seen or old in taken else old
                    seen.append((known, hint, new))
                self.names[member][old] = new

    def _fresh(self, old: str, member: Function | None = None) -> str:
        word = member.node.name.strip("_").rpartition("_")[2] if member else ""
        return self._namer.fresh(*([f"{word}_{old}"] if word.isidentifier() else []), old)

    def require_unhidden(self, function: Function, loop: Block) -> None:
        """Refuse unless the loop for all members can stand in this one's own frame."""
        free = read(loop) - written(loop) - {slot.name for slot in self.slots}
        if clash := (self.outside | free).intersection(function.parameters):
            raise Refusal(f"{min(clash)} names two different variables", function.node).closely()


def _unrenamable(member: Function) -> set[str]:
    """The variables that a pattern, a handler or an import binds."""
    nodes = (node for node in walk(member.body) if not isinstance(node, ast.Name))
    return set(filter(None, map(binds, nodes)))

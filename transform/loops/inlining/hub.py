"""Choose the hub of a group, and make a subject of it with the other members inlined."""

import ast
from dataclasses import dataclass, replace

from ...analysis.functions import Function
from ...analysis.graph import cycles
from ...analysis.lifetimes import check_lifetimes
from ...analysis.references import Reference
from ...analysis.suspension import is_deaf, may_survive_close
from ...analysis.usage import mode_of
from ...lower.calls import declarations
from ...lower.names import Namer
from ...lower.subject import Subject
from ...model.derivation import general
from ...model.prose import listed, quoted
from ...model.refusal import Refusal
from ...model.rewrite import Draft, Rewrite
from ...syntax import tree
from ...syntax.nodes import Comment, make, span
from ...syntax.tree import COMPREHENSIONS, DEFINITIONS, LOOPS, YIELDS, Block, find, has, is_name
from ...syntax.variables import mentioned
from ..attempt import Attempt
from ..polish.branches import plain_branches
from ..polish.tidy import without_final_return
from .bodies import expand, weight
from .overrides import checked, guarded
from .planting import planted

#: The most members and nodes of a group, and by how much inlining may multiply its nodes.
_MAX_MEMBERS, _MAX_NODES, _MAX_GROWTH = 6, 300, 1.4
#: The most nodes outside the hub. They stay where they are too, so a reader gets them twice.
_MAX_COPIED = 160


@dataclass(frozen=True)
class Inlined:
    """A group whose `hub` calls only itself in `subject`, which is in a copy of the module."""

    group: Subject
    hub: Function
    subject: Subject

    def answer(self, rewrites: dict[Function, Rewrite]) -> dict[Function, Rewrite]:
        """A rule's answer for the subject, as one for the group."""
        (new,) = rewrites.values()

        def steps() -> list[Draft]:
            return [self._whole(draft) for draft in [self._step(), *new.steps()]]

        body = self._notes() + guarded(self.group, self.hub, new.body)
        return {self.hub: replace(new, body=body, steps=steps)}

    def _notes(self) -> Block:
        """The docstrings of the hub's inner members, whose definitions have gone, as comments."""
        inner = [m for m in self.group.members if m.node in tree.walk(self.hub.body, nested=True)]
        texts = [f"{m.node.name}: {ast.get_docstring(m.node)}" for m in inner if m.docstring]
        lines = [line.rstrip() for text in texts for line in text.splitlines()]
        return [make(Comment, text=line) for line in lines if line]

    def _whole(self, draft: Draft) -> Draft:
        body = draft.body
        return replace(draft, body=body and (lambda: guarded(self.group, self.hub, body())))

    def _step(self) -> Draft:
        others = listed([quoted(m.name) for m in self.group.members if m is not self.hub])
        text = (
            f"Every cycle of calls passes through `{self.hub.name}`. With the code of {others} "
            "written in place of the calls, it calls only itself. Several calls of one function "
            "may first become one call in a loop, so that its code is written once."
        )
        law = "A call is an assignment to the callee's parameters, followed by the callee's body."
        body = self.subject.members[0].body
        return Draft("The other functions inlined", [text], general("Unfolding", law), lambda: body)


def inlined(group: Subject) -> Inlined:
    """The group as one function, or a `Refusal`."""
    members = group.members
    if group.options.max_depth:
        raise Refusal("--max-depth counts the levels of each function of a mutual recursion")
    size = weight([s for member in group.outer_members for s in member.body])
    if len(members) > _MAX_MEMBERS or size > _MAX_NODES:
        raise Refusal("the mutual recursion is too large to inline", members[0].node)
    hubs = [
        m for m in group.targets if not cycles(r for r in group.references if r.callee is not m)
    ]
    if not hubs:
        which = "function" if group.is_whole else "named function"
        raise Refusal(f"no {which} is on every cycle of the mutual recursion", members[0].node)
    hub = min(hubs, key=lambda m: sum(_cost(r) for r in group.references if r.callee is m))
    if weight([s for m in group.outer_members if m is not hub for s in m.body]) > _MAX_COPIED:
        raise Refusal("the mutual recursion is too large to inline", members[0].node)
    _check(group, hub)
    group = checked(group)
    body = expand(group, hub, int(_MAX_GROWTH * size) + 40)
    if has(body, *YIELDS) != hub.is_generator:
        raise Refusal("its only `yield` is never reached", hub.node)
    body = plain_branches(Attempt(group, hub, Namer(hub)), body)
    body = _declarations(group) + (without_final_return(body) or body)
    return Inlined(group, hub, _subject(group, hub, body))


def _cost(reference: Reference) -> int:
    """Each call of the hub takes a frame, so the best is one that is seldom made."""
    caller = reference.caller
    around = caller.module.scopes.path(reference.node, caller.node)
    is_repeated = any(isinstance(node, (*LOOPS, *COMPREHENSIONS)) for node in around)
    return 1 if has(caller.body, ast.If, ast.IfExp, ast.Match) and not is_repeated else 2


def _check(group: Subject, hub: Function) -> None:
    """Refuse a member that needs a frame of its own."""
    nodes = {member.node for member in group.members}
    parents = hub.module.scopes.parents
    delegations = {parents[parents[reference.node]] for reference in group.references}
    relays = any(isinstance(node, ast.For | ast.AsyncFor) for node in delegations)
    for member in group.members:
        body = [statement for statement in member.body if statement not in nodes]
        inner = [node for node in find(member.body, *DEFINITIONS) if node in nodes]
        calls = [r.node for r in group.references if r.caller is member and r.callee.node in inner]
        is_early = any(call.lineno < node.lineno for call in calls for node in inner)
        if is_early or not nodes.isdisjoint(find(body, *DEFINITIONS)):
            raise Refusal(f"{member.name} may call a function that it has not defined", member.node)
        check_lifetimes(member, frozenset(member.locals))
        is_heard = relays and member.is_generator and not is_deaf(member, delegations)
        is_bound = member is not hub and (
            member.is_cached
            or has(body, *DEFINITIONS)
            or "super" in mentioned(body)
            or getattr(member.node, "type_params", None)
        )
        if is_bound or is_heard or may_survive_close(member):
            raise Refusal(f"{member.name} needs a frame of its own", member.node)


def _declarations(group: Subject) -> Block:
    """The members' `global` and `nonlocal` statements, without the variables of members."""
    scopes, found = {member.scope for member in group.members}, dict[str, type]()
    for member in group.members:
        for statement in declarations(member):
            names = [n for n in vars(statement)["names"] if member.scope.resolve(n) not in scopes]
            found |= dict.fromkeys(names, type(statement))
    return [kind([n for n in found if found[n] is kind]) for kind in dict.fromkeys(found.values())]


def _subject(group: Subject, hub: Function, body: Block) -> Subject:
    """The hub with this body, in a copy of the module."""
    others: dict[Function, Block] = {m: [m.node] for m in group.outer_members if m is not hub}
    function = planted({hub: [tree.replace(hub.node, body=hub.docstring + body)], **others})
    old = {span(r.node): r for r in group.references if r.callee is hub}
    references = [
        _moved(old[span(node)], function, node)
        for node in tree.walk(function.body, nested=True)
        if isinstance(node, ast.Name | ast.Attribute) and span(node) in old
    ]
    if not references:
        raise Refusal("its only recursive call is never reached", hub.node)
    return Subject(references, [function], group.options)


def _moved(old: Reference, hub: Function, node: ast.Name | ast.Attribute) -> Reference:
    """A call of the hub, now that the hub itself makes it."""
    through = old.through
    if through == "self" and not is_name(getattr(node, "value", None), hub.receiver or ""):
        through = "object"
    is_plain = all(each.receiver and not each.is_class_method for each in (old.caller, hub))
    if old.is_virtual and old.caller.node.lineno != hub.node.lineno and not is_plain:
        raise Refusal(f"{tree.brief(node)} is looked up on a class", node)
    mode_of(new := replace(old, caller=hub, callee=hub, node=node, through=through))
    return new

"""A group with one call a level as a single function, whose first argument says who is called.

    f(x) = p(g(c(x)))           h("f", x) = p(h("g", c(x)))      f(x) = h("f", x)
    g(y) = q(f(d(y)))    ==>    h("g", x) = q(h("f", d(x)))      g(y) = h("g", y)

Requires: plain functions of one scope, none of which needs a frame of its own.
"""

import ast
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile
from typing import Any, cast

from ...analysis.detours import require_no_deeper
from ...analysis.functions import Function
from ...analysis.marks import Recur
from ...analysis.presumption import contradicted
from ...analysis.references import Reference
from ...analysis.signatures import Pairs, defaults, passed
from ...lower.calls import declarations, mark
from ...lower.names import Namer
from ...lower.subject import Subject
from ...model.derivation import general
from ...model.prose import listed, quoted
from ...model.refusal import Refusal
from ...model.rewrite import Draft, Rewrite
from ...syntax import tree
from ...syntax.nodes import Comment, make
from ...syntax.templates import code, define, expr, name
from ...syntax.tree import DEFINITIONS, Block, all_same, brief, find, has, rebuild
from ...syntax.variables import rename
from ..attempt import Attempt
from ..beside import as_static, name_beside, seen_beside
from ..calls import as_original, default_value
from ..descent import cut, require_always_assigned
from ..hints import Hints, union
from .host import annotated, parallel
from .overrides import checked, guarded
from .planting import planted
from .states import States
from .variables import Slot, Variables

#: What a member gives for a parameter that only others have. No level reads it.
_BLANKS = {"None": "None", "int": "0", "bool": "False", "float": "0.0", "str": "''", "list": "[]"}
#: Up to how many members get a loop each, if they cannot share one.
_MAX_COPIES = 5


class Merged:
    """A group, and the `subject` that is one function. Raises `Refusal` if there is none."""

    def __init__(self, group: Subject) -> None:
        self._group = group = checked(group)
        for member in group.members:
            _check(group, member)
        self._first = first = group.members[0]
        self._namer = Namer(*group.members)
        self._namer.avoid(set(group.options.annotations))
        self._states = States(group.members, self._namer)
        self._variables = Variables(group, self._namer)
        self._name = name_beside(first, f"{first.node.name.strip('_')}_loop")
        slots = self._variables.slots
        self._receiver = [s for s in slots if first.receiver == _own(s, first) and first.receiver]
        self._slots = [slot for slot in slots if slot not in self._receiver]
        self.subject = self._subject()

    def _subject(self) -> Subject:
        group, first = self._group, self._first
        bodies = {member: self._body(member) for member in group.members}
        body = declarations(*group.members) + self._states.late_dispatch(bodies)
        # The members call it here too, so that what the module passes to them can be followed.
        callers: dict[Function, Block] = {
            m: [tree.replace(m.node, body=self._entry(m, name(self._name)))] for m in bodies
        }
        merged = self._definition(body, binds_class=False)  # its own calls pass the class
        function = planted(callers | {first: [merged, *callers[first]]})
        references = [
            Reference(function, function, node, "name")
            for node in find(function.body, ast.Name)
            if node.id == self._name
        ]
        return Subject(references, [function], replace(group.options, assume=self._assumed()))

    def _assumed(self) -> dict[str, str]:
        """The parameters' types, where the members or the user say more than an annotation."""
        assume = self._group.options.assume or {}
        found = {**assume, self._states.variable: self._states.kind}
        for slot in self._slots:
            for member, parameter in slot.owners.items():
                if parameter.arg in assume:
                    found[slot.name] = assume[parameter.arg]
                elif not slot.annotation and parameter.arg in contradicted(member, []):
                    found[slot.name] = "object"
                preset = defaults(member.node.args).get(parameter.arg)
                if slot.annotation and preset and tree.is_literal(preset):
                    kind = type(ast.literal_eval(preset)).__name__.removesuffix("Type")
                    if kind not in self._variables.declared(slot.annotation).kinds:
                        said = found.get(slot.name) or ast.unparse(slot.annotation)
                        found[slot.name] = f"{said} | {kind}"
        return found

    def _body(self, member: Function) -> Block:
        def visit(node: ast.AST) -> Any:
            new = rebuild(node, visit)
            return self._call(new, node) if isinstance(new, Recur) else new

        marked = mark(member, self._group.references, self._namer)
        names = {old: new for old, new in self._variables.names[member].items() if old != new}
        return [visit(rename(statement, names)) for statement in marked]

    def _call(self, call: Recur, written: ast.AST) -> ast.Call:
        """A call of the merged function. The variables that the callee lacks stay as they are."""
        callee, names = call.reference.callee, self._variables.names[call.reference.callee]
        if (pairs := passed(call)) is None:
            raise Refusal(f"only Python can match the arguments of {brief(call)}", call).closely()
        omitted = [parameter for parameter in callee.parameters if parameter not in dict(pairs)]
        pairs += [(p, default_value(callee, p, self._group.members)) for p in omitted]
        values = {names[p]: value for p, value in pairs if p != callee.receiver}
        values |= {slot.name: name(slot.name) for slot in self._slots if slot.name not in values}
        # Keywords keep the order of evaluation, where that is not the parameters'.
        ordered = zip(self._slots, list(values), strict=True)
        args = [values.pop(key) for _, key in takewhile(lambda p: p[0].name == p[1], ordered)]
        args[:0] = [*(name(slot.name) for slot in self._receiver), self._states.label(callee)]
        func = tree.replace(name(self._name), replaces=written)
        keywords = [ast.keyword(key, value) for key, value in values.items()]
        return make(ast.Call, call, func=func, args=args, keywords=keywords)

    def _bare(self, body: Block) -> ast.stmt:
        """The merged function without annotations."""
        names = [slot.name for slot in self._slots]
        names[:0] = [*(slot.name for slot in self._receiver), self._states.variable]
        signature = ast.arguments([], [*map(ast.arg, names)], None, [], [], None, [])
        return define(ast.FunctionDef, self._name, signature, body)

    def _definition(self, body: Block, binds_class: bool = True) -> ast.stmt:
        """The merged function, to stand beside the members."""
        first, members, bare = self._first, self._group.members, self._bare(body)
        hints = {slot.name: slot.annotation for slot in self._variables.slots}
        kind = name(self._states.kind)
        if any(m.is_annotated for m in members) and first.module.scopes.external(kind, first.outer):
            hints[self._states.variable] = kind
        signature = rebuild(vars(bare)["args"], lambda p: ast.arg(p.arg, hints.get(p.arg)))
        new = tree.replace(bare, args=signature, returns=_result(members))
        if first.is_class_method and binds_class:
            return tree.replace(new, decorator_list=[name("classmethod")])
        return new if first.receiver and not first.is_class_method else as_static(first, new)

    def _arguments(self, member: Function) -> tuple[Block, dict[Slot, ast.expr]]:
        """What a member gives each parameter, after any statements that this needs."""
        start: Block = []
        values: dict[Slot, ast.expr] = {}
        for slot in self._slots:
            kinds = self._variables.declared(slot.annotation).kinds if slot.annotation else {"int"}
            blank = next((text for kind, text in _BLANKS.items() if kind in kinds), None)
            if member in slot.owners or blank:
                values[slot] = expr(_own(slot, member) or blank or "")
                continue
            if not start:
                namer = self._namer.fork()
                unused, anything = namer.fresh("unused"), namer.imported("typing", "Any")
                start = code("UNUSED: ANY = None", UNUSED=unused, ANY=anything)
                start = namer.imports(start) + start
            values[slot] = name(unused)
        return start, values

    def _entry(self, member: Function, func: ast.expr, is_bound: bool = False) -> Block:
        """A body for the member that calls the merged function."""
        start, values = self._arguments(member)
        own = list(takewhile(lambda slot: member in slot.owners, values))
        args = [name(member.receiver)] if member.receiver and not is_bound else []
        keywords = [
            ast.keyword(member.scope.mangle(s.name), values[s]) for s in values if s not in own
        ]
        call = ast.Call(
            func, [*args, self._states.label(member), *(values[s] for s in own)], keywords
        )
        return start + code("return CALL", CALL=call)

    def _opened(self, member: Function, loop: Block) -> Block:
        """A body for the member that is the loop itself."""
        self._variables.require_unhidden(member, loop)
        start, values = self._arguments(member)
        pairs: Pairs = [(slot.name, name(member.receiver or "")) for slot in self._receiver]
        pairs += [(slot.name, value) for slot, value in values.items()]
        start += parallel([*pairs, (self._states.variable, self._states.label(member))])
        for slot in values:
            is_evident = tree.last_name(slot.annotation) in _BLANKS.keys() - {"list"}
            if slot.annotation and member not in slot.owners and not is_evident:
                start = annotated(start, slot.name, slot.annotation)
        top = list(takewhile(lambda s: isinstance(s, ast.Global | ast.Nonlocal | Comment), loop))
        return top + start + loop[len(top) :]

    def answer(self, rewrites: dict[Function, Rewrite]) -> dict[Function, Rewrite]:
        """A rule's answer for the subject, as one for the group. Only constant space is taken."""
        group, (new,) = self._group, rewrites.values()
        if new.space != "constant":
            return {}
        last, is_shared = group.members[-1], group.can_share and _stand_together(group.members)
        if is_shared:
            require_no_deeper(group.references, group.detours, lambda _: 2)
        elif len(group.targets) > _MAX_COPIES:
            raise Refusal(
                "too many functions would each hold the whole loop", self._first.node
            ).closely()
        found = {}
        for member in group.targets:
            if not is_shared:
                body = self._opened(member, new.body)
            elif member.receiver:
                func = expr("SELF.NAME", SELF=member.receiver, NAME=self._name)
                body = self._entry(member, func, is_bound=True)
            else:
                body = self._entry(member, seen_beside(group.members, self._name))
            found[member] = replace(
                new,
                body=guarded(group, member, body),
                steps=self._steps(member, new),
                assumptions=[self._in_own_words(member, text) for text in new.assumptions],
                beside=[self._definition(new.body)] if is_shared and member is last else [],
                shared=cast(ast.FunctionDef, self._bare(new.body)) if is_shared else None,
            )
        return found

    def reword(self, refusal: Refusal) -> None:
        """Put a rule's refusal of the subject in the words of the member that it is about."""
        for member in self._group.members:
            if member.node.lineno <= (refusal.line or 0) <= (member.node.end_lineno or 0):
                refusal.reason = self._in_own_words(member, refusal.reason)
                refusal.hint = refusal.hint and self._in_own_words(member, refusal.hint)
        refusal.detour = None

    def _in_own_words(self, member: Function, text: str) -> str:
        """A message with the member's own names for its variables."""
        own = {new: old for old, new in self._variables.names[member].items()}
        words = r"(?<![.\w])(?!(?:an?|is|it) [a-z]{2})\w+"  # not a field, nor plainly prose
        return re.sub(words, lambda word: own.get(word[0], word[0]), text)

    def _steps(self, member: Function, new: Rewrite) -> Callable[[], list[Draft]]:
        def inside(body: Callable[[], Block]) -> Block:
            inner = self._bare(body())
            return guarded(self._group, member, [inner, *self._entry(member, name(self._name))])

        def whole(draft: Draft) -> Draft:
            body = draft.body
            claims = [
                replace(c, test=self._apart(c.test), setup=[*map(self._apart, c.setup)])
                for c in draft.claims
            ]
            return replace(draft, body=body and (lambda: inside(body)), claims=claims)

        return lambda: [whole(draft) for draft in [self._step(), *new.steps()]]

    def _apart(self, node: ast.AST) -> Any:
        """A part of an invariant, with the members in place of the merged function."""
        new = rebuild(node, self._apart)
        if not isinstance(new, ast.Call) or not hasattr(new, "is_original"):
            return new
        values = list(new.args)
        state = values.pop(len(self._receiver))
        pairs = [*zip(self._receiver + self._slots, values, strict=True)]
        calls = {
            m: as_original(m, {own: value for slot, value in pairs if (own := _own(slot, m))})
            for m in self._group.members
        }
        return self._states.choice(calls, state)

    def _step(self) -> Draft:
        members = listed([quoted(member.name) for member in self._group.members])
        text = (
            f"`{self._name}` has the code of {members}, and `{self._states.variable}` says whose "
            "is to run. It takes the calls of all of them, and so calls only itself."
        )
        law = "Several functions are one function, of their arguments and a tag for each."
        body = self.subject.members[0].body
        return Draft("The functions as one", [text], general("Tagging", law), lambda: body)


def _check(group: Subject, member: Function) -> None:
    """Refuse a member that cannot take turns with the others in one frame."""
    first, signature = group.members[0], member.node.args
    is_alike = member.outer is first.outer and member.is_class_method == first.is_class_method
    if not is_alike or bool(member.receiver) != bool(first.receiver):
        raise Refusal(f"{member.name} is not of a kind with {first.name}", member.node).closely()
    is_special = signature.vararg or signature.kwarg or getattr(member.node, "type_params", None)
    if is_special or member.is_lazy or has(member.body, *DEFINITIONS):
        raise Refusal(f"{member.name} needs a frame of its own", member.node).closely()
    attempt = Attempt(group, member)
    steps = cut(attempt, mutual=True).steps
    require_always_assigned(attempt)
    for step in steps:
        if step.foreign or (member.receiver and step.call.reference.through != "self"):
            raise Refusal(f"an override may answer {brief(step.call)}", step).closely()


def _stand_together(members: list[Function]) -> bool:
    """Whether a function after the last member is defined before any of them can be called."""
    block, nodes = vars(members[0].outer.node)["body"], [member.node for member in members]
    if not all(node in block for node in nodes):
        return False
    return not has(block[block.index(nodes[0]) : block.index(nodes[-1])], ast.Call, ast.Return)


def _own(slot: Slot, member: Function) -> str | None:
    """The member's name for a parameter, if it has that one."""
    return slot.owners[member].arg if member in slot.owners else None


def _result(members: list[Function]) -> ast.expr | None:
    """An annotation for what any of the members returns."""
    hints = [Hints(member, []).result for member in members]
    if all_same(hints):
        return members[0].node.returns
    whole = union(hints)
    return whole and ast.Constant(ast.unparse(whole))

"""Methods that call each other only on `self`: one look for overrides serves all the calls."""

import ast
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

from ...analysis.functions import Function
from ...analysis.references import Reference
from ...lower.calls import declarations
from ...lower.names import Namer
from ...lower.subject import Subject
from ...syntax.blocks import ends
from ...syntax.nodes import Comment, make
from ...syntax.templates import assign, code, name
from ...syntax.tree import DEFINITIONS, Block, find, has, rebuild
from ...syntax.variables import mentioned, rename
from ..attempt import Attempt
from ..methods import reaches
from ..polish.conditions import conjunction, negate

#: What a module needs in order to give an object other methods without naming them.
_SETTERS = {"__dict__", "__getattribute__", "__setattr__", "setattr", "vars"}


@dataclass(frozen=True, eq=False)
class Checked(Reference):
    """A call on `self` that is only made once the test for overrides has found none."""

    @property
    def is_virtual(self) -> bool:
        return False


def checked(subject: Subject) -> Subject:
    """The subject with its calls taken to reach their callees, if one look can settle that."""
    members, module = subject.members, subject.members[0].module
    stores = module.scopes.attribute_stores.keys() & {"__class__", *(m.node.name for m in members)}
    is_steady = all(m.receiver and m.binder(m.receiver) for m in members) and not stores
    is_alike = len({member.is_class_method for member in members}) == 1
    if not (is_steady and is_alike and all(r.through == "self" for r in subject.references)):
        return subject
    if _SETTERS & module.identifiers or any(has(m.body, *DEFINITIONS) for m in members):
        return subject
    return replace(subject, references=[Checked(**vars(r)) for r in subject.references])


def guarded(subject: Subject, hub: Function, body: Block) -> Block:
    """A new body for the hub, after a test that runs the old one if a member is overridden."""
    if not isinstance(subject.references[0], Checked):
        return body
    namer = Namer(*subject.members)
    namer.avoid(mentioned(body))
    attempt, start, tests = Attempt(subject, hub, namer), list[ast.stmt](), []
    methods: dict[ast.AST, ast.expr] = {}
    for member in subject.members:
        own = [r for r in subject.references if r.caller is hub and r.callee is member]
        method: ast.expr = ast.Attribute(name(hub.receiver or ""), member.node.name, ast.Load())
        if own:
            held = name(namer.fresh(member.node.name.strip("_") + "_method"))
            start, method = start + assign(held, method), held
        methods |= {reference.node: method for reference in own}
        call = replace(subject.references[0], caller=hub, callee=member)
        tests.append(reaches(attempt, call, method))

    def old(node: ast.AST) -> Any:
        if isinstance(node, ast.Global | ast.Nonlocal):
            return ast.Pass()
        new = methods.get(node) or rebuild(node, old)
        # The copy stands for no source line, so that the comments go to the loop.
        fields = {field: getattr(new, field, None) for field in new._fields}
        return make(type(new), **fields) if isinstance(new, ast.stmt) else new

    # A checker allows one declaration of a variable, and only at its first mention.
    declared = {getattr(node.target, "id", "") for node in find(body, ast.AnnAssign)} & hub.locals
    names = {each: namer.fresh(each) for each in sorted(declared - set(hub.parameters))}
    copy = [rename(each, names) for each in rebuild(ast.Module(hub.body, []), old).body]
    copy = [statement for statement in copy if not isinstance(statement, ast.Pass)]
    note = make(Comment, text="An override takes part in the recursion, so it must be called.")
    otherwise = [note, *copy, *([] if ends(copy) else [ast.Return(None)])]
    start += code("if TEST: OLD", TEST=negate(attempt, conjunction(tests)), OLD=otherwise)
    top = list(takewhile(lambda statement: isinstance(statement, ast.Global | ast.Nonlocal), body))
    return (top or declarations(hub)) + namer.imports(start) + start + body[len(top) :]

"""Results whose class has arithmetic of its own: what is missing for a law to be used on them."""

import ast
import sys
from collections.abc import Iterator
from dataclasses import replace

from ..analysis.associative import use_of
from ..analysis.declarations import ring_named
from ..analysis.functions import Function
from ..analysis.kinds import CONTAINERS, NUMBERS
from ..analysis.ring_types import given_to, ring_called
from ..analysis.rings import objection
from ..analysis.signatures import defaults, passed
from ..loops.attempt import Attempt
from ..loops.descent import linear_descent
from ..loops.finish import Writer, finish, finish_for_class
from ..lower.subject import Subject
from ..model.refusal import Refusal
from ..model.rewrite import Rewrite
from ..syntax.parts import arguments
from ..syntax.templates import load, name
from ..syntax.tree import find, integer, last_name, parameters, same, walk
from ..syntax.variables import read, written
from .affine import RING

_ARITHMETIC = {"__add__", "__sub__", "__mul__"}


def over_rings(subject: Subject, write: Writer) -> dict[Function, Rewrite]:
    """Like `finish`. Failing that, unannotated operands are tested for being in a declared ring."""
    try:
        return finish(subject, write)
    except Refusal as refusal:
        kind = _result_class(subject)
        function = subject.targets[0]
        if kind and not ring_called(function, kind):
            raise about_class(subject, refusal) from None
        if not kind or subject.options.exact or not (operands := _operands(subject)):
            raise
    assume = {**(subject.options.assume or {}), **dict.fromkeys(operands, ast.unparse(kind))}
    typed = replace(subject, options=replace(subject.options, assume=assume))
    facts = typed.facts(function)
    for call in facts.calls:
        given = dict(passed(call) or [])
        for each in operands:
            if each not in given or not facts.types.of(given[each]).ring:
                reason = f"the call may not pass a {ast.unparse(kind)} as {each}"
                raise Refusal(reason, call, f"annotate {each}")
    return {function: finish_for_class(subject, typed, write, operands, kind)}


def _operands(subject: Subject) -> list[str]:
    """The unannotated parameters that are computed with, and never like a count or an index."""
    function = subject.targets[0]
    groups: list[list[ast.expr]] = []
    counts: set[str] = set(defaults(function.node.args))
    for node in walk(function.body):
        match node:
            case ast.BinOp(left, _, right) | ast.AugAssign(left, _, right):
                groups.append([load(left) if isinstance(left, ast.Name) else left, right])
            case ast.Subscript(whole, index):
                counts |= read(index) | {getattr(whole, "id", "")}
            case ast.Call(func) if function.external(func) in ("len", "range"):
                counts |= read(node)
            case ast.Call(ast.Attribute(owner), args) if not ring_called(function, owner):
                groups.append([owner, *args])
            case ast.Call(func, args) if function.external(func) == "divmod" or (
                function.helper(func) not in (None, function)
            ):
                groups.append(args)
            case ast.Return(value) if value:
                groups += [[part] for part in getattr(value, "elts", [value])]
    for group in groups:
        counts |= read(group) if any(integer(each) is not None for each in group) else set()
    named = [{each.id for each in group if isinstance(each, ast.Name)} for group in groups]
    found = set().union(*(names for names in named if not names & counts))
    plain = [p.arg for p in parameters(function.node.args) if not p.annotation]
    known = {function.receiver, *subject.options.annotations}
    return [each for each in plain if each in found - counts - known]


def about_class(subject: Subject, refusal: Refusal) -> Refusal:
    """The true reason, if the steps compute with a class that has operators of its own."""
    kind, function = _result_class(subject), subject.targets[0]
    uses = (use_of(function, node) for node in find(function.body, ast.BinOp))
    if not kind or any(uses):  # an operator that is declared associative has its own reasons
        return refusal
    scopes, text = function.module.scopes, ast.unparse(kind)
    where = ast.Pass(lineno=refusal.line or function.node.lineno)
    if ring_called(function, kind):
        return Refusal(f"{text} is a declared ring, whose steps are read as matrices", where)
    if declared := ring_named(kind, scopes, function.scope):
        reason = f"{text} is declared a ring, but {objection(scopes, declared)}"
        return Refusal(reason, where, "a law cannot be used on it until that is changed")
    law = f"ring(zero={_constant(function, kind, 0)}, one={_constant(function, kind, 1)})"
    if dotted := function.external(kind):
        way = f"pass --declare '{dotted.lstrip('.')}={law}'"
    else:
        way = f"write `# unrecurse: {law}` beside `class {text}`"
    reason = f"{text} has its own arithmetic, whose laws are not known"
    return Refusal(reason, where, f"if it is a commutative ring, {way}")


def is_one_operation(subject: Subject) -> bool:
    """Whether the steps use one operator of an undeclared class, which need be no ring for that."""
    function, kind = subject.targets[0], _result_class(subject)
    is_declared = kind and ring_named(kind, function.module.scopes, function.scope)
    return not is_declared and len(_operators(subject)) == 1


def _result_class(subject: Subject) -> ast.expr | None:
    """The class with operators of its own that a step does arithmetic in, if there is one."""
    function = subject.targets[0]
    annotations = [function.node.returns, *(p.annotation for p in parameters(function.node.args))]
    sources = [*filter(None, annotations[:1]), *function.body, *filter(None, annotations[1:])]
    kind = None if subject.members[1:] else next(_classes(function, sources), None)
    return kind if kind and _operators(subject) else None


def _operators(subject: Subject) -> set[type]:
    """Which of + - * the steps use on inner results that are not known to be builtin."""
    found: set[type] = set()
    try:
        attempt = Attempt(subject, subject.targets[0])
        steps = linear_descent(attempt).steps
    except Refusal:
        return found
    for step in steps:
        inner = written([*step.targets, *step.rest])
        for node in find(step.rest, ast.BinOp, ast.AugAssign):
            known = attempt.facts.types.of(getattr(node, "target", node))
            if read(node) & inner and not known.within(NUMBERS | CONTAINERS):
                found.add(type(vars(node)["op"]))
    return found & RING.keys()


def _classes(function: Function, sources: list[ast.AST], depth: int = 2) -> Iterator[ast.expr]:
    """The classes with arithmetic that the code mentions, or that the constants in it are of."""
    scopes = function.module.scopes
    hints = set(walk([node for node in sources if isinstance(node, ast.expr)] if depth > 1 else []))
    for node in walk(sources):
        text = getattr(node, "value", None)
        if node in hints and isinstance(text, str) and text.isidentifier():
            node = name(text)
            hints.add(node)
        if not isinstance(node, ast.Name | ast.Attribute):
            continue
        binder = function.binder(node.id) if isinstance(node, ast.Name) else None
        owners = scopes.lineage(binder) if isinstance(binder, ast.ClassDef) else []
        home = (function.external(node) or "builtins").partition(".")[0]
        is_foreign = home not in {*sys.stdlib_module_names, "numpy", function.external(node)}
        if (
            any(_ARITHMETIC & scopes.of[owner].bindings.keys() for owner in owners)
            or ring_named(node, scopes, function.scope)
            or (node in hints and is_foreign and _is_used(function, node))
        ):
            yield node
        elif (
            depth and last_name(node) not in function.locals and (value := given_to(binder, scopes))
        ):
            yield from _classes(function, [value], depth - 1)


def _is_used(function: Function, kind: ast.expr) -> bool:
    """Whether an imported class is that of the result, or of an item of it."""
    return any(same(kind, node) for node in walk(function.node.returns or []))


def _constant(function: Function, kind: ast.expr, value: int) -> str:
    """A guess at the code for the zero or one: a name that says so, or a call with such digits."""
    scopes, word = function.module.scopes, ("zero", "one")[value]
    for variable in scopes.top.bindings:
        made = given_to(function.binder(variable), scopes)
        if variable.lower().strip("_").endswith(word) and read(made or []) & read(kind):
            return variable
    owner = scopes.of.get(function.binder(last_name(kind)) or kind)
    for member in (word, word.upper()):
        if member in {*(owner.bindings if owner else ()), *scopes.attribute_stores}:
            return f"{ast.unparse(kind)}.{member}{'()' * (member in function.module.methods)}"
    for call in [*find(function.body, ast.Call), *scopes.calls.get(last_name(kind), [])]:
        digits = [node.value for node in find(arguments(call), ast.Constant)]
        is_plain = same(call.func, kind) and not read(arguments(call))
        if is_plain and digits[:1] in ([value], [] if not value else None) and not any(digits[1:]):
            return ast.unparse(call)
    return f"<its {word}>"

"""Try the rules in order on one recursive group."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

from ..analysis.functions import Function
from ..lower.subject import Subject
from ..model.refusal import Refusal
from ..model.rewrite import Rewrite
from ..syntax.tree import Block, rebuild, remembered, replace
from ..write.checks import check_names, check_version
from ..write.splice import Edit, write

if TYPE_CHECKING:
    from ..loops.inlining.hub import Inlined
    from ..loops.inlining.merged import Merged

#: The rules that take a mutual recursion as it is. The last gains nothing by inlining.
_FOR_GROUPS = ("tail", "frames")
_LAST = _FOR_GROUPS[-1]


@dataclass(frozen=True)
class Outcome:
    """Why some rules refused a group, and what the first that did not has made of it."""

    subject: Subject
    refusals: dict[str, Refusal]
    rule: str | None = None
    rewrites: dict[Function, Rewrite] = field(default_factory=dict)
    edits: dict[Function, Edit] = field(default_factory=dict)
    #: Whether one member has taken in the code of the others, which stay as they are.
    is_inlined: bool = False

    @property
    def unmerged(self) -> list[Refusal]:
        """Why a mutual recursion could not be made one function, if it could not."""
        is_tried = self.subject.members[1:] and self.refusals and not self.is_inlined
        merged = _merged(self.subject) if is_tried else None
        return [merged] if isinstance(merged, Refusal) else []

    def host(self, function: Function) -> Function:
        """The target whose rewrite a member is reported by. An inner or inlined one has none."""
        return function if function in self.rewrites else next(iter(self.rewrites))


def climb(subject: Subject, rules: Sequence[str], inner: Mapping[ast.AST, Rewrite]) -> Outcome:
    """Apply the first of `rules` that accepts. `inner` has the rewrites of nested functions.

    A mutual recursion is offered as one function in each way that it can be, and then as it is.
    """
    refusals: dict[str, Refusal] = {}
    for rule in rules:
        rewrite = import_module(f"..rules.{rule}", __package__).rewrite
        found: list[Refusal] = []
        for form in _forms(subject, rule):
            if isinstance(form, Refusal):
                continue
            try:
                rewrites = form.answer(rewrite(form.subject)) if form else rewrite(subject)
                if not rewrites:
                    continue
                edits = _written(subject, rewrites, inner)
                is_inlined = form is not None and form is _inlined(subject)
                return Outcome(subject, refusals, rule, rewrites, edits, is_inlined)
            except Refusal as refusal:
                found.append(refusal)
                if form and form is not _inlined(subject):
                    cast("Merged", form).reword(refusal)
        # The last form is nearest to what the user wrote.
        refusals[rule] = found[-1] if found else cast(Refusal, _inlined(subject))
    return Outcome(subject, refusals)


def _forms(subject: Subject, rule: str) -> "Iterator[Inlined | Merged | Refusal | None]":
    """What a rule is offered, or why not. None is the subject itself."""
    if subject.members[1:] and rule != _LAST:
        yield _inlined(subject)
    yield _merged(subject) if subject.members[1:] and rule not in _FOR_GROUPS else None


@remembered
def _inlined(group: Subject) -> "Inlined | Refusal":
    from ..loops.inlining.hub import inlined

    try:
        return inlined(group)
    except Refusal as refusal:
        return refusal


@remembered
def _merged(group: Subject) -> "Merged | Refusal":
    from ..loops.inlining.merged import Merged

    try:
        return Merged(group)
    except Refusal as refusal:
        return refusal


def _written(
    subject: Subject, rewrites: dict[Function, Rewrite], inner: Mapping[ast.AST, Rewrite]
) -> dict[Function, Edit]:
    """The edits for a rule's answer, or a `Refusal` if it fails a check."""
    code, definitions = {}, list[ast.stmt]()
    for function, rewrite in rewrites.items():
        check_version(function, rewrite.body + rewrite.beside)
        body, beside = (_with_rewrites(block, inner) for block in (rewrite.body, rewrite.beside))
        code[function] = body, beside
        definitions += [replace(function.node, body=body), *beside]
    check_names(list(subject.outer_members), definitions)
    return write(list(subject.outer_members), code)


def _with_rewrites(block: Block, rewrites: Mapping[ast.AST, Rewrite]) -> Block:
    """The block with its inner functions rewritten."""

    def visit(node: ast.AST) -> Any:
        if node not in rewrites:
            return rebuild(node, visit)
        assert isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        docstring = node.body[:1] if ast.get_docstring(node, clean=False) is not None else []
        body = docstring + _with_rewrites(rewrites[node].body, rewrites)
        return [replace(node, body=body), *_with_rewrites(rewrites[node].beside, rewrites)]

    return rebuild(ast.Module(block, []), visit).body if rewrites else block

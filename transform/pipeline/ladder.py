"""Try the rules in order on one recursive group."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, field
from dataclasses import replace as copy_with
from importlib import import_module
from typing import Any, Literal

from ..analysis.functions import Function
from ..loops.attempt import Subject
from ..loops.methods import unless_overridden
from ..loops.polish.conditions import conjunction, has_type
from ..loops.polish.counting import counted
from ..loops.polish.passes import faster
from ..loops.polish.tidy import tidy
from ..lower.calls import declarations
from ..model.refusal import Refusal
from ..syntax.blocks import ends
from ..syntax.nodes import Comment, make
from ..syntax.templates import branch, code
from ..syntax.tree import FUNCTIONS, YIELDS, Block, has, rebuild, replace, same
from ..syntax.variables import read, written
from ..write.checks import check_names, check_version
from ..write.splice import Edit, replace_body


@dataclass
class Rewrite:
    """A rule's new body for a function, and any definitions that go beside it."""

    rule: str
    space: Literal["constant", "heap"]
    body: Block
    siblings: Block
    edit: Edit
    assumptions: list[str]
    subject: Subject


@dataclass
class Outcome:
    """The rewrites, if a rule accepted the whole group, and why each rule before it refused."""

    rewrites: dict[Function, Rewrite] = field(default_factory=dict)
    refusals: dict[str, Refusal] = field(default_factory=dict)


def climb(
    subjects: list[Subject], rules: Sequence[str], lines: list[str], inner: dict[ast.AST, Rewrite]
) -> Outcome:
    """Apply the first of `rules` that accepts. `inner` has the rewrites of nested functions."""
    outcome = Outcome()
    for name in rules:
        try:
            rewrites = [_apply(name, subject, lines, inner) for subject in subjects]
            _check_names(rewrites)
        except Refusal as refusal:
            outcome.refusals[name] = refusal
        else:
            outcome.rewrites = {rewrite.subject.function: rewrite for rewrite in rewrites}
            break
    return outcome


def _check_names(rewrites: list[Rewrite]) -> None:
    definitions: Block = []
    for rewrite in rewrites:
        definitions += [
            replace(rewrite.subject.function.node, body=rewrite.body),
            *rewrite.siblings,
        ]
    check_names(rewrites[0].subject.outer_members, definitions)


def _apply(name: str, subject: Subject, lines: list[str], inner: dict[ast.AST, Rewrite]) -> Rewrite:
    rule = import_module(f"..rules.{name}", __package__)
    settled = subject.settled() if getattr(rule, "NEEDS_OWN_RESULTS", False) else None
    attempt = (settled or subject).attempt()
    body = _finish(attempt, rule.rewrite(attempt))
    if attempt.tested:
        body = _tested(attempt, body, _for_other_numbers(name, settled or subject))
    body = _heading(attempt) + body
    siblings = [_with_imports(attempt, definition) for definition in attempt.siblings]
    check_version(attempt.function, body + siblings)
    body, siblings = (with_rewrites(block, inner) for block in (body, siblings))
    sources = [function.node for function in attempt.sources]
    edit = replace_body(lines, sources, body, siblings, attempt.is_moved)
    return Rewrite(
        name, attempt.space or rule.SPACE, body, siblings, edit, assumptions(attempt), attempt
    )


def _for_other_numbers(name: str, subject: Subject) -> Block:
    """The rule's loop without what needs an int, or else a stack, which is exact."""

    def written_by(rule: str) -> Block:
        attempt = subject.attempt()
        attempt.may_test, attempt.options = False, copy_with(subject.options, fast=False)
        return _finish(attempt, import_module(f"..rules.{rule}", __package__).rewrite(attempt))

    try:
        return written_by(name)
    except Refusal:
        return written_by("stack")


def _tested(subject: Subject, for_ints: Block, otherwise: Block) -> Block:
    """Both loops under one test, after what they begin with alike."""
    alike = 0
    for one, other in zip(for_ints[:-1], otherwise[:-1], strict=False):
        if not same(one, other) or written(one) & subject.tested:
            break
        alike += 1
    test = conjunction([has_type(subject, n, "int") for n in _in_order(subject, subject.tested)])
    body, rest = for_ints[alike:], otherwise[alike:]
    choice = branch(test, body, []) + rest if ends(body) else branch(test, body, rest)
    return subject.namer.imports([ast.Expr(test)]) + for_ints[:alike] + choice


def with_rewrites(block: Block, rewrites: dict[ast.AST, Rewrite]) -> Block:
    """The block with its inner functions rewritten."""

    def visit(node: ast.AST) -> Any:
        if node not in rewrites:
            return rebuild(node, visit)
        assert isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        docstring = node.body[:1] if ast.get_docstring(node, clean=False) is not None else []
        return [replace(node, body=docstring + rewrites[node].body), *rewrites[node].siblings]

    return rebuild(ast.Module(block, []), visit).body if rewrites else block


def _in_order(subject: Subject, names: set[str]) -> list[str]:
    order = {name: index for index, name in enumerate(subject.function.parameters)}
    return sorted(names, key=lambda name: (order.get(name, -1), name))


def assumptions(subject: Subject) -> list[str]:
    """What an attempt has taken for granted."""
    *names, last = _in_order(subject, subject.presumed) or [""]
    ints = [f"{', '.join(names)} and {last} are ints" if names else f"{last} is an int"]
    return (ints if last else []) + subject.assumptions


def _finish(subject: Subject, body: Block) -> Block:
    function = subject.function
    if subject.is_wrapper:
        return subject.namer.imports(body) + body
    if subject.depth and subject.depth in read(body):
        body = code("DEPTH = 1", DEPTH=subject.depth) + body
    check = unless_overridden(subject) if subject.references[0].settled else []
    body = tidy(subject, check + body)
    body = subject.prologue + counted(
        subject, faster(subject, body) if subject.options.fast else body
    )
    if has(body, *YIELDS) != function.is_generator:
        raise Refusal("its only `yield` is never reached", function.node)
    if lost := (function.locals & read(body)) - written(body) - set(function.parameters):
        raise Refusal(f"{min(lost)} is read but its assignment is never reached", function.node)
    return subject.namer.imports(body) + body


def _heading(subject: Subject) -> Block:
    """The declarations, and a comment with the assumptions."""
    if subject.is_wrapper:
        return []
    text = f"Assumes {' and '.join(assumed)}." if (assumed := assumptions(subject)) else ""
    text += " Other numbers take the second way." if subject.tested else ""
    return declarations(*subject.sources) + ([make(Comment, text=text)] if text else [])


def _with_imports(subject: Subject, definition: ast.stmt) -> ast.stmt:
    if not isinstance(definition, FUNCTIONS):
        return definition
    return replace(definition, body=subject.namer.imports(definition.body) + definition.body)

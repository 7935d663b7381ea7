"""Try the rules in order on one recursive group."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from ..analysis.functions import Function
from ..lower.subject import Subject
from ..model.refusal import Refusal
from ..model.rewrite import Rewrite
from ..syntax.tree import Block, rebuild, replace
from ..write.checks import check_names, check_version
from ..write.splice import Edit, write


@dataclass(frozen=True)
class Outcome:
    """Why some rules refused a group, and what the first that did not has made of it."""

    subject: Subject
    refusals: dict[str, Refusal]
    rule: str | None = None
    rewrites: dict[Function, Rewrite] = field(default_factory=dict)
    edits: dict[Function, Edit] = field(default_factory=dict)

    def host(self, function: Function) -> Function:
        """The target whose rewrite a member is reported by. An inner function has none."""
        return function if function in self.rewrites else next(iter(self.rewrites))


def climb(subject: Subject, rules: Sequence[str], inner: Mapping[ast.AST, Rewrite]) -> Outcome:
    """Apply the first of `rules` that accepts. `inner` has the rewrites of nested functions."""
    refusals: dict[str, Refusal] = {}
    for rule in rules:
        try:
            rewrites = import_module(f"..rules.{rule}", __package__).rewrite(subject)
            return Outcome(subject, refusals, rule, rewrites, _written(subject, rewrites, inner))
        except Refusal as refusal:
            refusals[rule] = refusal
    return Outcome(subject, refusals)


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

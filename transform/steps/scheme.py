"""The first step: what kind of recursion this is, with its parts named."""

import ast
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, count
from typing import TypeVar

from ..analysis.functions import Function
from ..analysis.marks import Recur, Step
from ..analysis.references import Reference
from ..loops.attempt import Attempt
from ..loops.descent import Descent, cut, is_tail
from ..loops.polish.conditions import negate
from ..lower.subject import Subject
from ..model.derivation import Passage
from ..model.prose import listed, quoted
from ..model.refusal import Refusal
from ..syntax.tree import Block, find, rebuild, replace
from ..syntax.variables import mentioned, substitute, written

N = TypeVar("N")
Parts = list[tuple[str, str]]


def inner_name(attempt: Attempt) -> str:
    """The letter for the inner result: v, unless the function uses that."""
    taken = {name.partition("_")[0] for name in mentioned(attempt.function.node)}
    return next(n for n in chain("vwuz", (f"v{i}" for i in count())) if n not in taken)


def linear(attempt: Attempt) -> Descent | None:
    """The descent as the user wrote it, if each level makes at most one call."""
    try:
        return cut(attempt)
    except Refusal:
        return None


def describe(
    function: Function, references: list[Reference], subject: Subject | None
) -> tuple[list[Passage], Parts]:
    """What to say about the recursion, and its parts."""
    with suppress(Refusal):
        attempt = Attempt(subject, function) if subject and not subject.members[1:] else None
        if attempt and (descent := cut(attempt)).steps:
            return _linear(attempt, descent)
    parents = function.module.scopes.parents
    own = [reference for reference in references if reference.caller is function]
    parts = [(f"call {i}", ast.unparse(parents[r.node])) for i, r in enumerate(own, 1)]
    others = sorted({r.caller.name for r in references} - {function.name})
    if others:
        through = listed([*map(quoted, others)])
        text = f"This is a mutual recursion: `{function.name}` is reached again through {through}."
        return [text], parts
    kind = (
        "generator" if function.is_generator else "coroutine" if function.is_async else "function"
    )
    many = "calls" if own[1:] else "call"
    text = (
        f"This {kind} is a general recursion. What a level still has to do after its {many} is "
        "the rest of its body: its continuation. A loop must keep that for every open level."
    )
    return [text], parts


def _linear(attempt: Attempt, descent: Descent) -> tuple[list[Passage], Parts]:
    v = inner_name(attempt)
    guards = [s.test for s in find(descent.body, ast.If) if isinstance(s.body[-1], ast.Raise)]
    parts: Parts = [("raises if", ast.unparse(guard)) for guard in guards]
    bases = [statement for statement in descent.exits if isinstance(statement, ast.Return)]
    for mark, base in _numbered(bases):
        path = [(test, held) for test, held in descent.exits[base] if test not in guards]
        if tests := [test if held else negate(attempt, test) for test, held in path]:
            parts.append((f"base test p{mark}(x)", _all_of(tests)))
        parts.append((f"base value a{mark}(x)", _bare(base.value or ast.Constant(None)).id))
    for mark, step in _numbered(descent.steps):
        arguments = [substitute(a, held_values(attempt)) for a in step.call.args]
        given = ", ".join(map(ast.unparse, [*arguments, *step.call.keywords]))
        parts.append((f"next arguments c{mark}(x)", given or "()"))
        if not is_tail(attempt, step):
            parts.append((f"pending work h{mark}(x, {v})", _pending(attempt, step, v)))
    if all(is_tail(attempt, step) for step in descent.steps):
        text = "This is a tail recursion: f(x) is a(x) if p(x), and otherwise f(c(x))."
    else:
        text = (
            f"This is a linear recursion: f(x) is a(x) if p(x), and otherwise h(x, {v}), where "
            f"{v} is the inner result f(c(x))."
        )
    own = listed([*map(quoted, attempt.function.parameters)])
    return [f"{text} Here x stands for all the arguments: {own or 'there are none'}."], parts


def _numbered(items: Sequence[N]) -> list[tuple[str, N]]:
    return [(str(number) if items[1:] else "", item) for number, item in enumerate(items, 1)]


def _all_of(tests: list[ast.expr]) -> str:
    loose = ast.BoolOp | ast.IfExp | ast.Lambda
    return " and ".join(
        f"({ast.unparse(test)})" if tests[1:] and isinstance(test, loose) else ast.unparse(test)
        for test in tests
    )


def _bare(node: ast.expr) -> ast.Name:
    """The text of a value, with no parentheses around a tuple, in a node that prints as it."""
    text = ast.unparse(node)
    return ast.Name(text[1:-1] if isinstance(node, ast.Tuple) and node.elts[1:] else text)


def held_values(attempt: Attempt) -> dict[str, ast.expr]:
    """What each temporary that was made for an operand stands for."""
    return {
        target.id: statement.value
        for statement in find(attempt.facts.body, ast.Assign)
        if isinstance(target := statement.targets[0], ast.Name)
        and target.id in attempt.facts.namer.temporaries
        and not isinstance(statement.value, Recur)
    }


def _pending(attempt: Attempt, step: Step, letter: str) -> str:
    v = ast.Name(letter, ast.Load())
    values = held_values(attempt)
    lines: Block = [ast.Assign(step.targets, v)] if step.targets else []
    if step.targets and (own := ast.unparse(step.targets[0])) in attempt.facts.namer.temporaries:
        values[own], lines = v, []
    values = {n: value for n, value in values.items() if n not in written(step.rest)}
    lines += [substitute(statement, values) for statement in step.rest]
    return "\n".join(map(spelled, lines))


def spelled(statement: ast.stmt) -> str:
    """The text of a statement that may be generated."""
    return ast.unparse(_located(statement))


def _located(node: ast.AST) -> ast.AST:
    """`ast.unparse` wants a line number on some statements."""
    node = rebuild(node, _located)
    if isinstance(node, ast.Assign | ast.Return) and node.value:
        node = replace(node, value=_bare(node.value))
    match node:
        case ast.Call(_, [ast.GeneratorExp() as only], []):
            node = replace(node, args=[ast.Name(ast.unparse(only)[1:-1])])
        case ast.Assign([ast.Tuple([_, _, *_]) as targets]):
            node = replace(node, targets=[_bare(targets)])
    return replace(node, lineno=0) if isinstance(node, ast.stmt) else node

"""From a rule's raw loop to the body that the user gets."""

import ast
from collections.abc import Callable
from dataclasses import replace

from ..analysis.functions import Function
from ..lower.calls import declarations
from ..lower.subject import Subject
from ..model.prose import listed
from ..model.refusal import Refusal
from ..model.rewrite import Draft, Rewrite
from ..syntax.blocks import ends
from ..syntax.nodes import Comment, make
from ..syntax.templates import assign, branch, code, expr, pack
from ..syntax.tree import YIELDS, Block, brief, has, same
from ..syntax.variables import read, written
from .annotations import annotated
from .attempt import Attempt
from .jumps import restated
from .methods import unless_overridden, with_binder, with_own_receiver
from .polish.branches import plain_branches
from .polish.conditions import conjunction, has_type
from .polish.counting import counted
from .polish.division import with_divmod
from .polish.indexing import with_indices
from .polish.opening import opened
from .polish.tidy import tidy
from .stacks.choice import on_stack

Writer = Callable[[Attempt], Rewrite]


def finish(subject: Subject, write: Writer) -> dict[Function, Rewrite]:
    """Have `write` make the loop for each target, polish it, and state what it assumes.

    If the loop needs real ints, `write` is asked again, for a loop that takes any number.
    """
    return {target: _finished(Attempt(subject, target), write) for target in subject.targets}


def _finished(attempt: Attempt, write: Writer) -> Rewrite:
    raw = write(attempt)
    body = _polished(attempt, raw.body)
    if attempt.retries:
        body = _retried(attempt, body)
    elif attempt.tested:
        body = _tested(attempt, body, restated(_for_other_numbers(attempt, write), None))
    names = _in_order(attempt, attempt.presumed)
    ints = [f"{listed(names)} {'are ints' if names[1:] else 'is an int'}"] if names else []
    assumptions = ints + attempt.assumed
    text = f"Assumes {' and '.join(assumptions)}." if assumptions else ""
    text += " Other numbers take the second way." if attempt.tested else ""
    heading = declarations(*dict.fromkeys([attempt.function, *attempt.subject.members]))
    heading += [make(Comment, text=text)] if text else []
    return replace(
        raw,
        body=heading + with_own_receiver(attempt, annotated(attempt, body)),
        assumptions=assumptions,
        ints=names,
        steps=lambda: _with_lemmas(attempt, raw.steps()),
    )


def finish_for_class(
    subject: Subject, typed: Subject, write: Writer, names: list[str], kind: ast.expr
) -> Rewrite:
    """The loop for `typed`, in which `names` are of a class, under a test of that; else a stack."""
    function = subject.targets[0]
    loop, attempt = (
        _finished(Attempt(typed, function), write),
        Attempt(subject, function, may_test=False),
    )
    otherwise = restated(_polished(attempt, on_stack(attempt).body), None)
    otherwise = with_own_receiver(attempt, annotated(attempt, otherwise))
    builtin = attempt.namer.builtin("type")
    test = conjunction([expr("TYPE(X) is KIND", TYPE=builtin, X=n, KIND=kind) for n in names])
    heading = declarations(function)
    own = loop.body[len(heading) :]
    choice = branch(test, own, []) + otherwise if ends(own) else branch(test, own, otherwise)
    claim = f"{listed(names)} {'are' if names[1:] else 'is'} of class {ast.unparse(kind)}"
    body = heading + attempt.namer.imports([ast.Expr(test)]) + choice
    return replace(loop, body=body, assumptions=[claim, *loop.assumptions])


def _with_lemmas(attempt: Attempt, drafts: list[Draft]) -> list[Draft]:
    first, *others = drafts
    return [replace(first, laws=[*(lemma() for lemma in attempt.lemmas), *first.laws]), *others]


def _polished(attempt: Attempt, body: Block) -> Block:
    function = attempt.function
    if attempt.depth and attempt.depth in read(body):
        body = code("DEPTH = 1", DEPTH=attempt.depth) + body
    body = opened(attempt, tidy(attempt, unless_overridden(attempt) + body))
    if attempt.options.fast:
        body = with_divmod(attempt, with_indices(attempt, body))
    body = attempt.prologue + with_binder(attempt, plain_branches(attempt, counted(attempt, body)))
    if has(body, *YIELDS) != function.is_generator:
        raise Refusal("its only `yield` is never reached", function.node)
    if lost := (function.locals & read(body)) - written(body) - set(function.parameters):
        raise Refusal(f"{min(lost)} is read but its assignment is never reached", function.node)
    return attempt.namer.imports(body) + body


def _for_other_numbers(first: Attempt, write: Writer) -> Block:
    """The rule's loop without what needs an int, or else a stack, which is exact."""
    try:
        attempt = Attempt(first.subject, first.function, may_test=False)
        return _polished(attempt, write(attempt).body)
    except Refusal:
        attempt = Attempt(first.subject, first.function, may_test=False)
        return _polished(attempt, on_stack(attempt).body)


def _retried(attempt: Attempt, body: Block) -> Block:
    """The loop under `try`, and a stack that starts again from the same arguments if it fails."""
    if noisy := attempt.facts.effects.in_raise(attempt.facts.body):
        raise Refusal(
            f"the loop may have to start again, and `{brief(noisy)}` would run twice", noisy
        ).closely()
    second = Attempt(attempt.subject, attempt.function, may_test=False)
    second.namer.avoid(written(body))
    exact = restated(_polished(second, on_stack(second).body), None)
    attempt.namer.avoid(written(exact))
    # What the function does before its loop, such as calling an override, must not run twice.
    alike = _alike(attempt, body, exact) if unless_overridden(attempt) else 0
    if alike < len(unless_overridden(attempt)):
        raise Refusal("an override would be called twice", attempt.function.node)
    changed = [p for p in attempt.function.parameters if p in written(body[alike:])]
    error, why = attempt.retry
    start = attempt.namer.fresh("start", "first")
    restore = assign(pack(changed), start) if changed else [ast.Pass()]
    tried = assign(start, pack(changed)) if changed else []
    tried += code(
        "try: BODY\nexcept ERROR: AGAIN",
        BODY=body[alike:],
        ERROR=attempt.namer.builtin(error),
        AGAIN=[make(Comment, text=why), *restore],
    )
    tried = branch(_are_ints(attempt), tried, []) if attempt.tested else tried
    own = [line for line in attempt.namer.imports(tried) if not any(same(line, s) for s in body)]
    return own + body[:alike] + tried + exact[alike:]


def _are_ints(attempt: Attempt) -> ast.expr:
    return conjunction([has_type(attempt, n, "int") for n in _in_order(attempt, attempt.tested)])


def _alike(attempt: Attempt, first: Block, second: Block) -> int:
    """How many statements two loops begin with alike."""
    alike = 0
    for one, other in zip(first[:-1], second[:-1], strict=False):
        if not same(one, other) or written(one) & attempt.tested:
            break
        alike += 1
    return alike


def _tested(attempt: Attempt, for_ints: Block, otherwise: Block) -> Block:
    """Both loops under one test, after what they begin with alike."""
    alike, test = _alike(attempt, for_ints, otherwise), _are_ints(attempt)
    body, rest = for_ints[alike:], otherwise[alike:]
    choice = branch(test, body, []) + rest if ends(body) else branch(test, body, rest)
    return attempt.namer.imports([ast.Expr(test)]) + for_ints[:alike] + choice


def _in_order(attempt: Attempt, names: set[str]) -> list[str]:
    order = {name: index for index, name in enumerate(attempt.function.parameters)}
    return sorted(names, key=lambda name: (order.get(name, -1), name))

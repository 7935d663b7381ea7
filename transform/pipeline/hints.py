"""Of all that the rules have refused, the one thing to tell the user about a loop on the heap."""

import ast
from collections.abc import Iterator

from ..analysis.functions import Function
from ..analysis.references import Reference
from ..loops.attempt import Attempt
from ..loops.descent import require_one_call
from ..lower.subject import Subject
from ..model.refusal import Refusal
from ..syntax.blocks import statements
from ..syntax.tree import brief, parameters, remembered
from .ladder import Outcome

#: What a heap rule keeps, where that is not a list of levels.
_KEPT = {"tabulate": "results are kept in a table", "worklist": "the pending calls need a list"}


def hint(outcome: Outcome, function: Function) -> str | None:
    """A way out, if a rule knows one. Failing that, for an annotated function, the obstacle."""
    if not outcome.refusals:  # the user has chosen the rule
        return None
    is_explained = _is_fully_annotated(function, outcome)
    refusals: list[tuple[str | None, Refusal]] = [*outcome.refusals.items()]
    if is_explained:
        refusals[:0] = [(None, why) for why in _more_calls(outcome.subject)]
        refusals += [(None, why) for why in outcome.unmerged]
    rule, best = max(refusals, key=lambda pair: _rank(pair[1]))
    if best.hint:
        return f"not {rule}: {best.reason}; {best.hint}"
    if not is_explained:
        return None
    kept = _KEPT.get(outcome.rule or "", "the pending work needs a list")
    # Tail calls need no law, so what stops those too stops every rule.
    first = outcome.refusals.get("tail")
    if not best.is_close:
        work = next((w for r in outcome.subject.references for w in _work_after(r)), function.node)
        text = f"no rule has a law for `{brief(work).rstrip(':')}` (line {work.lineno}), so {kept}"
    elif rule is None or (first and first.reason == best.reason):
        text = f"{best}, so {kept}"
    else:
        text = f"not {rule}: {best}"
    return "; ".join([text, *[why.detour for _, why in refusals if why.detour][:1]])


def _rank(refusal: Refusal) -> tuple[bool, ...]:
    """How much a refusal tells. Among equals, the higher rule's counts."""
    # A rule that has no type for a value cannot know whether an annotation would be enough.
    is_sure = bool(refusal.hint) and not str(refusal.hint).startswith("annotate")
    return is_sure, bool(refusal.hint), refusal.is_final, refusal.is_close


@remembered
def _more_calls(subject: Subject) -> list[Refusal]:
    """A level's other calls, which would stand in the way after all that a rule asks first."""
    try:
        for member in subject.members:
            require_one_call(Attempt(subject, member))
    except Refusal as refusal:
        return [refusal]
    return []


def _is_fully_annotated(function: Function, outcome: Outcome) -> bool:
    known = {function.receiver, *outcome.subject.options.annotations}
    own = parameters(function.node.args)
    return function.is_annotated and all(p.annotation or p.arg in known for p in own)


def _work_after(reference: Reference) -> Iterator[ast.expr | ast.stmt]:
    """The expression around a call, or else the statements after it."""
    parents = reference.caller.module.scopes.parents
    top = parents[reference.node]
    is_bare = True
    while not isinstance(user := parents[top], ast.stmt):
        if isinstance(user, ast.IfExp) and top is not user.test and not is_bare:
            break
        is_bare &= isinstance(user, ast.IfExp | ast.Await | ast.YieldFrom)
        top = user
    if not is_bare and isinstance(top, ast.expr):
        yield top
    elif isinstance(user, ast.Assign | ast.AnnAssign | ast.Expr):
        later = [
            s for s in statements(reference.caller.body) if getattr(s, "lineno", 0) > user.lineno
        ]
        yield from (s for s in later if not isinstance(getattr(s, "value", None), ast.Name))
    elif isinstance(user, ast.stmt) and not isinstance(user, ast.Return):
        yield user

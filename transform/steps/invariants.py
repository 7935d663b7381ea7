"""Invariants: what a rule claims of its loop, and how the claim gets onto the printed loop.

A rule puts `Claim`s on the last `Draft` of its steps. For a loop that `descend` wrote, one
expression is enough, the continuation applied to a value:

    def applied(self, value):  # in a `Continuations`; `descending` does the rest
        return expr("ACC * VALUE", ACC=self._product, VALUE=value)

    Draft(LOOP, [TAIL_CALLS], claims=carried(attempt, rule.applied, "proved", why))  # or by hand

Either prints `answer == product * factorial(i)`. Any other loop gets a label from `labelled`, and
a claim that is built from `original`, `ANSWER` and `ROUNDS`:

    Claim(UP, equal(name(result), original(attempt, n=expr("N >> SHIFT", ...))))

Write a claim for the rule's raw loop. `stated` follows what polishing did, such as making a `for`
loop of it. `tests/explain/test_invariants.py` evaluates what is printed, in every round.
"""

import ast
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, count

from ..analysis.functions import Function
from ..loops.attempt import Attempt
from ..loops.continuations import DOWN
from ..loops.jumps import ROUNDS
from ..model.derivation import Law, Passage, Standing, general
from ..model.invariant import Ghost, Invariant
from ..model.rewrite import Claim
from ..syntax.templates import expr, name
from ..syntax.tree import LOOPS, Block, find, is_none, replace
from ..syntax.variables import mentioned, read, substitute

#: What the first call returns; for a generator, all its items, and those that are out already.
ANSWER, ITEMS, YIELDED = name("<answer>"), name("<items>"), name("<yielded>")

_GHOSTS: dict[str, tuple[Ghost, list[str]]] = {
    ANSWER.id: ("answer", ["answer", "outcome"]),
    ITEMS.id: ("items", ["answer", "outcome"]),
    YIELDED.id: ("yielded", ["yielded", "so_far"]),
    ROUNDS.id: ("rounds", ["k", "rounds"]),
}


def equal(left: ast.expr, right: ast.expr) -> ast.expr:
    """`left == right`."""
    return ast.Compare(left, [ast.Eq()], [right])


def original(attempt: Attempt, /, **given: ast.expr) -> ast.expr:
    """A call of the original function on its parameters, or on what is `given` in their place."""
    function, signature = attempt.function, attempt.function.node.args

    def value(parameter: ast.arg) -> ast.expr:
        return given.get(parameter.arg) or name(parameter.arg)

    args = [*map(value, signature.posonlyargs + signature.args)]
    args += [ast.Starred(value(signature.vararg), ast.Load())] if signature.vararg else []
    keywords = [ast.keyword(each.arg, value(each)) for each in signature.kwonlyargs]
    keywords += [ast.keyword(None, value(signature.kwarg))] if signature.kwarg else []
    call = ast.Call(_itself(function), args, keywords)
    return ast.Await(call) if function.is_async and not function.is_generator else call


def _itself(function: Function) -> ast.expr:
    if not function.owner:
        return name(function.node.name)
    path, scope = [function.node.name], function.scope.parent
    while scope and isinstance(scope.node, ast.ClassDef):
        path, scope = [scope.node.name, *path], scope.parent
    path += ["__func__"] if function.is_class_method else ["fget"] if function.is_property else []
    return expr(".".join(path))


def has_result(function: Function) -> bool:
    """Whether a call gives a value that a claim could be about."""
    returned = (statement.value for statement in find(function.body, ast.Return))
    return not function.is_generator and not all(map(is_none, returned))


def carried(
    attempt: Attempt,
    applied: Callable[[ast.expr], ast.expr | None],
    standing: Standing = "general",
    why: Sequence[Passage] = (),
) -> list[Claim]:
    """The claim for a loop that `descend` wrote: `answer == applied(f(x))`, if there is one."""
    whole = applied(original(attempt)) if has_result(attempt.function) else None
    return [Claim(DOWN, equal(ANSWER, whole), [], standing, list(why))] if whole else []


def in_words(text: str) -> list[Law]:
    """What a loop keeps, where no expression says it. Nothing evaluates this."""
    return general("What the loop keeps", text)


def stated(claim: Claim, function: Function, body: Block, ints: Iterable[str]) -> Law | None:
    """The claim as a law about the finished `body`, unless its loop has been polished away."""
    loops = find(body, *LOOPS)
    loop = next((each for each in loops if getattr(each, "label", None) == claim.label), None)
    if loop is None:
        return None
    parts: list[ast.AST] = [claim.test, *claim.setup]
    for meanings in getattr(loop, "meanings", []):
        parts = [substitute(part, meanings) for part in parts]
    taken = mentioned([*body, *parts]) | {*function.parameters}
    ghosts: dict[str, Ghost] = {}
    for hole, (ghost, wishes) in _GHOSTS.items():
        if hole in read(parts):
            names = chain(wishes, (f"{wishes[0]}{number}" for number in count(2)))
            own = next(each for each in names if each not in taken)
            ghosts[own], parts = ghost, [substitute(part, {hole: name(own)}) for part in parts]
    test, *setup = (ast.unparse(_located(part)) for part in parts)
    number = loops.index(loop) + 1
    invariant = Invariant(test, function.name, number, ghosts, "; ".join(setup), list(ints))
    called = ast.unparse(_itself(function))
    originals = [called] if f"{called}(" in test + invariant.setup else []
    text = invariant.text(originals, is_only_loop=not loops[1:])
    return Law("Invariant", claim.standing, [*text, *claim.why], invariant)


def _located(node: ast.AST) -> ast.AST:
    return replace(node, lineno=0) if isinstance(node, ast.stmt) else node

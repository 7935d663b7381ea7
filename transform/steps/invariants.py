"""Invariants: what a rule claims of its loop, and how the claim gets onto the printed loop.

A rule puts `Claim`s on the last `Draft` of its steps. For a loop that `descend` wrote, one
expression is enough, the continuation applied to a value:

    def applied(self, value):  # in a `Continuations`; `descending` does the rest
        return expr("ACC * VALUE", ACC=self._product, VALUE=value)

    Draft(LOOP, [TAIL_CALLS], claims=carried(attempt, rule.applied, "proved", why))  # or by hand

Either prints `answer == product * factorial(i)`. Any other loop gets a label from `labelled`, and
a claim that is built from `original`, `ANSWER`, `ROUNDS` and `first_given`:

    Claim(UP, equal(name(result), original(attempt, n=expr("N >> SHIFT", ...))))

Write a claim for the rule's raw loop. `stated` follows what polishing did, such as making a `for`
loop of it. `tests/explain/test_invariants.py` evaluates what is printed, in every round. Where no
claim can be made, `Draft.keeps` says in words what the loop keeps, and that is called no invariant.
"""

import ast
import re
from collections.abc import Callable, Sequence
from itertools import chain, count

from ..analysis.functions import Function
from ..loops.attempt import Attempt
from ..loops.calls import as_original
from ..loops.continuations import DOWN
from ..loops.jumps import ROUNDS, resolve_jumps
from ..loops.polish.branches import plain_branches
from ..loops.polish.tidy import tidy
from ..model.derivation import Code, Law, Passage, Standing, general
from ..model.invariant import Ghost, Invariant
from ..model.prose import listed, quoted
from ..model.refusal import Refusal
from ..model.rewrite import Claim, Draft, Rewrite
from ..syntax.blocks import map_statements, size
from ..syntax.nodes import Comment
from ..syntax.templates import BUILTIN, assign, code, expr, name
from ..syntax.tree import LOOPS, YIELDS, Block, find, has, is_none
from ..syntax.variables import mentioned, read, reads, substitute
from .scheme import inner_name, spelled

#: What the first call returns; for a generator, all its items, and those that are out already.
ANSWER, ITEMS, YIELDED = name("<answer>"), name("<items>"), name("<yielded>")
#: In place of a label: the first loop that the rule has written.
FIRST_LOOP = ""

_GHOSTS: dict[str, tuple[Ghost, list[str]]] = {
    ANSWER.id: ("answer", ["answer", "outcome"]),
    ITEMS.id: ("items", ["answer", "outcome"]),
    YIELDED.id: ("yielded", ["yielded", "so_far"]),
    ROUNDS.id: ("rounds", ["k", "rounds"]),
}
#: An invariant of more statements than this says no more than the loop itself.
_MAX_SIZE = 16
_FINAL = "<final> "
_ATOMS = ("int", "float", "bool", "str", "bytes")


def equal(left: ast.expr, right: ast.expr) -> ast.expr:
    """`left == right`."""
    return ast.Compare(left, [ast.Eq()], [right])


def first_given(parameter: str) -> ast.Name:
    """What the first call was given for a parameter that the loop has changed since."""
    return name(f"<first {parameter}>")


def finally_in(place: ast.expr) -> ast.Name:
    """What the first call leaves in an outer variable, or in a field of an argument."""
    return name(f"{_FINAL}{ast.unparse(place)}")


def original(attempt: Attempt, /, **given: ast.expr) -> ast.expr:
    """A call of the original function on its parameters, or on what is `given` in their place."""
    return as_original(attempt.function, given)


def has_result(function: Function) -> bool:
    """Whether a call gives a value that a claim could be about."""
    returned = (statement.value for statement in find(function.body, ast.Return))
    return not function.is_generator and not all(map(is_none, returned))


def has_items(function: Function) -> bool:
    """Whether it is a generator whose items are all that a caller gets or gives."""
    said = {statement.value for statement in find(function.body, ast.Expr)}
    is_bare = all(is_none(statement.value) for statement in find(function.body, ast.Return))
    is_plain = function.is_generator and not function.is_async and is_bare
    return is_plain and said.issuperset(find(function.body, *YIELDS))


def still_to_come(items: ast.expr) -> ast.expr:
    """The test that a generator has just this list of items left to yield."""
    return equal(ITEMS, ast.BinOp(YIELDED, ast.Add(), items))


def carried(
    attempt: Attempt,
    applied: Callable[[ast.expr], ast.expr | None],
    standing: Standing = "general",
    why: Sequence[Passage] = (),
) -> list[Claim]:
    """The claim for a loop that `descend` wrote: `answer == applied(f(x))`, if there is one."""
    call = original(attempt)
    value = name(attempt.namer.fork().fresh(inner_name(attempt)))
    whole = applied(value)
    if whole is value and has_items(attempt.function):
        return [Claim(DOWN, still_to_come(expr("[*CALL]", CALL=call)))]
    if not whole or not has_result(attempt.function):
        return []
    setup = assign(value, call)
    if [each.id for each in reads(whole)].count(value.id) < 2:
        setup, whole = [], substitute(whole, {value.id: call})
    return [Claim(DOWN, equal(ANSWER, whole), setup, standing, list(why))]


def unwinding(attempt: Attempt, label: str, result: str | None, rest: Block) -> list[Claim]:
    """The claim for a stack: the original does the current level, and `rest` all the levels above.

    `rest` reads and assigns the variable `result`, and makes its calls as the original does.
    """
    attempt, call = attempt.fork(), original(attempt)
    rest = plain_branches(attempt, tidy(attempt, resolve_jumps(rest, attempt.namer)))
    if size(rest) > _MAX_SIZE or has(rest, ast.Return):
        return []
    if result and has_result(attempt.function):
        return [Claim(label, equal(ANSWER, name(result)), assign(result, call) + rest)]
    if not has_items(attempt.function):
        return []
    later = attempt.namer.fresh("later", "to_come")

    def noted(statement: ast.stmt) -> Block | None:
        match statement:
            case ast.Expr(ast.Yield(item)):
                return code("LATER.append(ITEM)", LATER=later, ITEM=item or ast.Constant(None))
            case ast.Expr(ast.YieldFrom(items)):
                return code("LATER += ITEMS", LATER=later, ITEMS=items)
        return None

    setup = code("LATER = [*CALL]", LATER=later, CALL=call) + map_statements(rest, noted)
    return [Claim(label, still_to_come(name(later)), setup)]


def loop_laws(draft: Draft, function: Function, rewrite: Rewrite) -> list[Law]:
    """The invariants of the finished loop, or else what can be said of it in words."""
    if laws := [law for claim in draft.claims if (law := stated(claim, function, rewrite))]:
        return laws
    if DOWN in (claim.label for claim in draft.claims) and not any(
        getattr(each, "label", None) for each in find(_home(function, rewrite)[0], *LOOPS)
    ):
        return general("Counting", "The loop would only count its rounds, so none is written.")
    return general("What the loop keeps", draft.keeps) if draft.keeps else []


def stated(claim: Claim, function: Function, rewrite: Rewrite) -> Law | None:
    """The claim as a law about the finished body, unless polishing has taken its ground away."""
    body, holder = _home(function, rewrite)
    loops = find(body, *LOOPS)
    labelled = [each for each in loops if getattr(each, "label", None)]
    fitting = [each for each in labelled if vars(each)["label"] == claim.label]
    loop = next(iter(labelled or loops if claim.label == FIRST_LOOP else fitting), None)
    calls = find([*claim.setup, claim.test], ast.Call)
    called = [call.func for call in calls if hasattr(call, "is_original")]
    if loop is None or read(called) & function.locals:
        return None
    block = map_statements(claim.setup, lambda each: [] if isinstance(each, Comment) else None)
    block += code("TEST", TEST=claim.test)
    try:
        for meanings in getattr(loop, "meanings", []):
            block = [substitute(statement, meanings) for statement in block]
    except Refusal:
        return None
    builtins = {hole: _spelling(function, hole) for hole in read(block) if BUILTIN in hole}
    block = [substitute(statement, builtins) for statement in block]
    taken = mentioned([*body, *block]) | {*function.parameters}

    def named(hole: str, wishes: list[str]) -> str:
        others = (f"{wishes[0]}{number}" for number in count(2))
        own = next(each for each in chain(wishes, others) if each not in taken)
        taken.add(own)
        block[:] = [substitute(statement, {hole: name(own)}) for statement in block]
        return own

    holes = read(block)
    ghosts = {
        named(hole, wishes): kind for hole, (kind, wishes) in _GHOSTS.items() if hole in holes
    }
    firsts = {first_given(parameter).id: parameter for parameter in function.parameters}
    arguments = {named(hole, [f"first_{p}"]): p for hole, p in firsts.items() if hole in holes}
    places = sorted(hole.removeprefix(_FINAL) for hole in holes if _FINAL in hole)
    outputs = {named(_FINAL + p, ["_".join(["final", *re.findall(r"\w+", p)])]): p for p in places}
    text, number = "\n".join(map(spelled, block)), loops.index(loop) + 1
    invariant = Invariant(
        text,
        function.name,
        holder,
        number,
        ghosts,
        arguments,
        outputs,
        claim.after_first,
        rewrite.ints,
    )
    originals = [*map(quoted, dict.fromkeys(map(ast.unparse, called)))]
    kind = "are the original functions" if originals[1:] else "is the original function"
    legend = [*invariant.legend, f"{listed(originals)} {kind}"]
    here = f"Here {listed(legend)}."
    if _has_class_without_equality(function):
        here += " Objects with no `__eq__` are compared by their fields."
    passages: list[Passage] = [invariant.opening(not loops[1:]), Code(invariant.code), here]
    return Law("Invariant", claim.standing, [*passages, *claim.why], invariant)


def _home(function: Function, rewrite: Rewrite) -> tuple[Block, str]:
    """The body that has the loops, and the qualified name of its function."""
    if not rewrite.shared:
        return rewrite.body, function.name
    return rewrite.shared.body, function.name.removesuffix(function.node.name) + rewrite.shared.name


def _spelling(function: Function, hole: str) -> ast.expr:
    own = hole.removeprefix(BUILTIN)
    return expr(own if function.external(name(own)) == own else f"__import__('builtins').{own}")


def _has_class_without_equality(function: Function) -> bool:
    """Whether the module has one, and the function's annotation does not rule it out."""
    is_builtin = function.node.returns and function.external(function.node.returns) in _ATOMS
    return not is_builtin and any(
        not (owner.bases or owner.decorator_list or "__eq__" in scope.bindings)
        for owner, scope in function.module.scopes.classes.items()
    )

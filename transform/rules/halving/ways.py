"""The ways through one level, as a tree whose tests and arguments speak of what the level got.

q, r = divmod(n, 2)                 n % 2 ── true ── f(x, n // 2)
if r: return x * f(x, q)    ==>           └─ false ─ ...
"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import Any

from ...analysis.bounds import Facts
from ...analysis.constants import constant
from ...analysis.marks import Step
from ...analysis.signatures import defaults, match_arguments, passed
from ...loops.attempt import Attempt
from ...model.refusal import Refusal
from ...syntax.blocks import ends, map_statements, reachable, statements
from ...syntax.matches import as_if
from ...syntax.parts import assignments
from ...syntax.templates import expr, name, number
from ...syntax.tree import (
    COMPREHENSIONS,
    Block,
    brief,
    find,
    has,
    integer,
    is_literal,
    rebuild,
    replace,
    walk,
)
from ...syntax.variables import read, written

#: A value that is not known in terms of the parameters.
UNKNOWN = name("<unknown>")
Values = dict[str, ast.expr]

_MAX_TESTS = 40
_MAX_NODES = 60
_OPAQUE = (ast.NamedExpr, ast.Lambda, *COMPREHENSIONS)


@dataclass(frozen=True, eq=False)
class End:
    """Statements that leave the function without a call. With none, no level gets here."""

    before: Block


@dataclass(frozen=True, eq=False)
class Call:
    """Statements, and then a call. With no `step`, they have only mended the parameters."""

    before: Block
    step: Step | None
    arguments: Values


@dataclass(frozen=True, eq=False)
class Fork:
    """Statements, and then a choice."""

    before: Block
    node: ast.If
    test: ast.expr
    yes: "Way"
    no: "Way"


Way = End | Call | Fork
#: A call, with the outcomes of the tests that lead to it.
Path = tuple[Facts, Call]


def ways(attempt: Attempt, descent: Block) -> tuple[Block, Way]:
    """What can stand once before a descent, and the tree for the rest of it.

    That is the constants which it begins by naming, and its annotations without a value.
    """
    declared = [s for s in statements(descent) if is_declaration(s)]
    descent = map_statements(descent, lambda s: [] if s in declared else None)
    if len(find(descent, ast.If, ast.match_case)) > _MAX_TESTS:
        raise Refusal("a level has too many branches", attempt.function.node)
    named = list(takewhile(partial(_names_a_constant, attempt), descent))
    values: Values = {}
    for statement in named:
        values |= _assigned(attempt, statement, values)
    return declared + named, _way(attempt, descent[len(named) :], values)


def is_declaration(statement: ast.stmt) -> bool:
    """Whether it is like `half: float`, which Python does not run."""
    is_bare = isinstance(statement, ast.AnnAssign) and not statement.value
    return is_bare and bool(written(statement)) and bool(vars(statement)["simple"])


def _names_a_constant(attempt: Attempt, statement: ast.stmt) -> bool:
    match assignments(statement):
        case [(ast.Name(variable) as target, value)] if variable in attempt.facts.locals:
            is_only = attempt.function.binder(variable) is target
            return is_only and (is_literal(value) or bool(constant(value)))
    return False


def paths(way: Way, tests: Facts = ()) -> Iterator[Path]:
    """Each call of the tree."""
    if isinstance(way, Call):
        yield tests, way
    elif isinstance(way, Fork):
        yield from paths(way.yes, [*tests, (way.test, True)])
        yield from paths(way.no, [*tests, (way.test, False)])


def block(way: Way) -> Block:
    """The tree as statements again."""
    if isinstance(way, Fork):
        return way.before + forked(way.node, block(way.yes), block(way.no))
    return way.before + ([way.step] if isinstance(way, Call) and way.step else [])


def forked(node: ast.If, yes: Block, no: Block) -> Block:
    """The `if` with new arms, both of which end. An empty one is never taken."""
    if not (yes and no):
        return yes + no
    if node.orelse:
        return [replace(node, body=yes, orelse=no)]
    return [replace(node, body=yes), *no]


def _way(attempt: Attempt, body: Block, values: Values) -> Way:
    if not has(body, Step):
        return End(body)
    values = dict(values)
    for index, statement in enumerate(body):
        if isinstance(statement, ast.Match):
            tests = [statement.subject, *filter(None, (case.guard for case in statement.cases))]
            statement = as_if(statement, not (written(tests) or attempt.facts.effects.first(tests)))
        before, rest = body[:index], body[index + 1 :]
        if isinstance(statement, Step):
            return Call(before, statement, _arguments(attempt, statement, values))
        if isinstance(statement, ast.If):
            test = resolved(attempt, statement.test, values)
            values |= dict.fromkeys(written(statement.test), UNKNOWN)
            if ends(statement.body) or ends(statement.orelse):
                arms = (reachable(arm + rest) for arm in (statement.body, statement.orelse))
                return Fork(before, statement, test, *(_way(attempt, a, values) for a in arms))
            if _mends(attempt, statement):
                mended = _mended(attempt, statement.body, values)
                return Fork(before, statement, test, mended, _way(attempt, rest, values))
        if steps := find(statement, Step):
            raise Refusal(f"the way to {brief(steps[0].call)} is no plain choice", steps[0])
        values |= _assigned(attempt, statement, values)
    raise AssertionError("a block with a call ends before it")


def _mends(attempt: Attempt, node: ast.If) -> bool:
    """Whether it is like `if n < 0: x, n = 1 / x, -n`."""
    changed = written(node.body)
    is_plain = all(isinstance(each, ast.Assign | ast.AugAssign) for each in node.body)
    is_own = changed <= set(attempt.function.parameters)
    return is_plain and is_own and not node.orelse and bool(changed & read(node.test))


def _mended(attempt: Attempt, body: Block, values: Values) -> Call:
    for statement in body:
        values = values | _assigned(attempt, statement, values)
    return Call(body, None, {p: values.get(p, name(p)) for p in attempt.function.parameters})


def _arguments(attempt: Attempt, step: Step, values: Values) -> Values:
    pairs = passed(step.call)
    if pairs is None or written(step.call):
        raise Refusal(f"the arguments of {brief(step.call)} cannot be followed", step)
    omitted = defaults(attempt.function.node.args).items()
    found = {parameter: value if is_literal(value) else UNKNOWN for parameter, value in omitted}
    return found | {parameter: resolved(attempt, value, values) for parameter, value in pairs}


def _assigned(attempt: Attempt, statement: ast.stmt, values: Values) -> Values:
    """What the statement's variables hold after it."""
    found: Values = dict.fromkeys(written(statement) & attempt.facts.locals, UNKNOWN)
    for target, value in [] if has(statement, ast.NamedExpr) else assignments(statement):
        places, parts = [target], [value]
        if isinstance(target, ast.Tuple | ast.List):
            places, parts = target.elts, _parts(attempt, value)
        if len(places) != len(parts) or has([*places, *parts], ast.Starred):
            return dict.fromkeys(found, UNKNOWN)
        for place, part in zip(places, parts, strict=True):
            known = resolved(attempt, part, values) if isinstance(place, ast.Name) else UNKNOWN
            found |= dict.fromkeys(written(place) & found.keys(), known)
    return found


def _parts(attempt: Attempt, value: ast.expr) -> list[ast.expr]:
    """The items of a tuple that is written out, or that `divmod` makes."""
    match value:
        case ast.Call(func, [left, right], []) if attempt.function.external(func) == "divmod":
            return [ast.BinOp(left, op, right) for op in (ast.FloorDiv(), ast.Mod())]
    return value.elts if isinstance(value, ast.Tuple) else []


def resolved(attempt: Attempt, node: ast.expr, values: Values) -> ast.expr:
    """The expression without its temporaries, named constants and one-line helpers."""
    function, own = attempt.function, attempt.facts.locals | values.keys()

    def visit(part: ast.AST) -> Any:
        if isinstance(part, ast.Name) and part.id in values:
            return values[part.id]
        if isinstance(part, ast.Name | ast.BinOp) and not read(part) & own:
            if known := constant(part, function):
                return number(known)
        if isinstance(part, ast.Call) and (inlined := _inlined(attempt, part, values)):
            return inlined
        match part:
            case ast.Subscript(ast.Call() as pair, index) if integer(index) in (0, 1):
                if both := _parts(attempt, pair):
                    return visit(both[integer(index) == 1])
            case ast.Call(func, [operand], []) if function.external(func) == "bool":
                return expr("not not VALUE", VALUE=visit(operand))
        return rebuild(part, visit)

    found: ast.expr = UNKNOWN if has(node, *_OPAQUE) else visit(node)
    return found if len(list(walk(found))) <= _MAX_NODES else UNKNOWN


def _inlined(attempt: Attempt, call: ast.Call, values: Values) -> ast.expr | None:
    """`is_even(n)` as `n % 2 == 0`."""
    helper = attempt.function.helper(call.func)
    pairs = match_arguments(helper, call.args, call.keywords) if helper else None
    if not helper or not pairs or not all(isinstance(value, ast.Name) for _, value in pairs):
        return None
    match helper.body:
        case [ast.Return(value)] if value and not has(value, ast.Call):
            given = {parameter: resolved(attempt, own, values) for parameter, own in pairs}
            return resolved(attempt, value, given) if read(value) <= given.keys() else None
    return None

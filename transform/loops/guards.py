"""Guards that reject bad arguments, and which of them can fire only at the first level."""

import ast
from itertools import takewhile

from ..analysis.bounds import Facts, always, candidates, may_follow, truth
from ..analysis.kinds import SEQUENCES
from ..analysis.lengths import Length
from ..analysis.records import matched_fields
from ..analysis.signatures import passed
from ..syntax.blocks import blocks, ends, statements
from ..syntax.nodes import span
from ..syntax.tree import Block, children, find, has, is_literal, replace, same, walk
from ..syntax.variables import binds, read, written
from .attempt import Attempt
from .descent import Descent


def is_first_level_only(
    attempt: Attempt, descent: Descent, statement: ast.stmt, may_test: bool = True
) -> bool:
    """Whether a `return`, `raise` or `assert` of the descent is out of reach after a call.

    If `may_test`, that may hold only for real ints, which the output then tests for.
    """
    for block in [descent.body, *(b for s in statements(descent.body) for b in blocks(s))]:
        if block[1:] and statement is block[-1] and not span(statement):  # it falls off the end
            match = block[-2]
            if isinstance(match, ast.Match) and all(ends(case.body) for case in match.cases):
                if _takes_every_length(attempt, match) or _takes_every_class(attempt, match):
                    return True
    leading = descent.exits.get(statement, [])
    first = _leading_guards(descent.body)
    if any(statement in find(guard, ast.stmt) and _is_settled(attempt, guard) for guard in first):
        return True
    if _is_ruled_out_by_length(attempt, descent, leading):
        return True
    if name := _ruled_out_by_number(attempt, descent, leading, fractional=True):
        attempt.rely_on(ast.Name(name, ast.Load()))
        return True
    name = _ruled_out_by_number(attempt, descent, leading)
    if not name or (_presumed(attempt, {name}) and not (may_test and attempt.may_test)):
        return False
    attempt.require_ints(_presumed(attempt, {name}))
    return True


def _takes_every_class(attempt: Attempt, match: ast.Match) -> bool:
    """Whether it is on records or None, and has a case that is sure to take each."""
    known, function = attempt.facts.types.of(match.subject), attempt.function
    left: set[ast.AST | None] = {*known.classes, *[None] * ("None" in known.kinds)}
    for pattern in (case.pattern for case in match.cases if not case.guard):
        if isinstance(pattern, ast.MatchSingleton) and pattern.value is None:
            left.discard(None)
        elif isinstance(pattern, ast.MatchClass):
            parts = [part for _, part in matched_fields(function, pattern)]
            is_open = all(isinstance(part, ast.MatchAs) and not part.pattern for part in parts)
            if is_open and len(parts) == len(pattern.patterns + pattern.kwd_patterns):
                left.discard(function.scope.only_binder(pattern.cls) or match)
    return bool(known.classes) and known.within({"object", "None"}) and not left


def _takes_every_length(attempt: Attempt, match: ast.Match) -> bool:
    """Whether it is on a list or tuple, and some case is sure to run."""
    lengths, open_from = set(), []
    for case in match.cases:
        parts = case.pattern.patterns if isinstance(case.pattern, ast.MatchSequence) else None
        if parts is None or case.guard or any(map(children, parts)):
            continue
        if all(isinstance(part, ast.MatchAs) for part in parts):
            lengths.add(len(parts))
        elif all(isinstance(part, ast.MatchAs | ast.MatchStar) for part in parts):
            open_from.append(len(parts) - 1)
    known = attempt.facts.types.of(match.subject)
    is_complete = any(lengths >= set(range(least)) for least in open_from)
    is_complete |= known.members is not None and len(known.members) in lengths
    patterns = [case.pattern for case in match.cases if not case.guard]
    takes_none = any(same(pattern, ast.MatchSingleton(None)) for pattern in patterns)
    return is_complete and known.within({"list", "tuple", *["None"] * takes_none})


def _arguments(descent: Descent, name: str) -> list[tuple[Facts, ast.expr | None]]:
    return [(step.facts, dict(passed(step.call) or []).get(name)) for step in descent.steps]


def _steady(attempt: Attempt, descent: Descent) -> list[str]:
    """The parameters that a level keeps as it got them."""
    changed = written(descent.body)
    return [name for name in attempt.function.parameters if name not in changed]


def _ruled_out_by_number(
    attempt: Attempt, descent: Descent, leading: Facts, fractional: bool = False
) -> str | None:
    """An int parameter that no call gives a value for which `leading` holds."""
    for name in _steady(attempt, descent):
        may_get_there = (
            value is None or may_follow(facts, name, value, leading, fractional)
            for facts, value in _arguments(descent, name)
        )
        if attempt.facts.types.is_integer(ast.Name(name, ast.Load())) and not any(may_get_there):
            return name
    return None


def _is_ruled_out_by_length(attempt: Attempt, descent: Descent, leading: Facts) -> bool:
    """Whether every call passes a slice that is too long or too short for `leading` to hold."""
    types = attempt.facts.types

    def rules_out(name: str, facts: Facts, value: ast.expr | None) -> bool:
        length = Length(attempt.function, types.of, name)
        size, known = value and length.of_slice(value), length.facts(facts)
        if not size or not always(size, known, lambda n: n >= 0):
            return False
        return not may_follow(known, name, size, length.facts(leading))

    return not attempt.facts.effects.first(descent.body) and any(
        types.of(ast.Name(name, ast.Load())).within(SEQUENCES)
        and all(rules_out(name, *call) for call in _arguments(descent, name))
        for name in _steady(attempt, descent)
    )


def _leading_guards(body: Block) -> Block:
    """The statements at the top that do nothing but leave when a test holds."""
    return list(takewhile(_is_guard, body))


def _is_guard(statement: ast.stmt) -> bool:
    match statement:
        case ast.Assert() | ast.If(body=[ast.Raise() | ast.Return()], orelse=[]):
            return True
    return False


def _is_settled(attempt: Attempt, guard: ast.stmt) -> bool:
    """Whether a guard's test has the same outcome at every level."""
    assert isinstance(guard, ast.If | ast.Assert)
    facts = attempt.facts
    names = [ast.Name(name, ast.Load()) for name in read(guard.test)]
    return not facts.effects.first(guard.test) and all(
        attempt.function.external(name)
        or (name.id in facts.fixed and facts.types.of(name).is_immutable)
        for name in names
    )


def promote_base_test(attempt: Attempt, descent: Descent) -> tuple[Block, Block]:
    """Clear the way for the base test to be the loop's condition.

    Returns the guards and constants that can run once before the loop, and the loop's body.
    """
    before: Block = []
    body = _flattened(descent.body)
    #: The parameters that a guard has made sure are ints.
    checked: set[str] = set()
    while _names_a_literal(attempt, body[0]) or _may_run_once(attempt, descent, body[0], checked):
        before, body = [*before, body[0]], _flattened(body[1:])
    guard, *rest = _flattened(body, ast.Return)
    rest = rest and _flattened(rest, ast.Return)
    if rest and _may_swap(attempt, descent, guard, rest[0]):
        body = [rest[0], guard, *rest[1:]]
    return before, body


def _names_a_literal(attempt: Attempt, statement: ast.stmt) -> bool:
    """Whether the statement gives a local variable the only value that it ever has."""
    if not isinstance(statement, ast.Assign) or not is_literal(statement.value):
        return False
    facts, names = attempt.facts, written(statement)
    stores = [node for node in walk(facts.body, nested=True) if binds(node) in names]
    own = facts.locals - set(attempt.function.parameters)
    return names <= own and stores == statement.targets


def _may_run_once(attempt: Attempt, descent: Descent, guard: ast.stmt, checked: set[str]) -> bool:
    """Whether it is a guard that raises, and only at the first level, whatever is presumed."""
    if not _is_guard(guard) or not has(guard, ast.Raise, ast.Assert):
        return False
    assert isinstance(guard, ast.If | ast.Assert)
    types, fires = attempt.facts.types, isinstance(guard, ast.If)
    if attempt.facts.effects.first(guard.test):
        return False
    if _is_settled(attempt, guard) and not _presumed(attempt, read(guard.test)) - checked:
        return True
    ways = ways_to(guard.test, fires)
    ints = {name for test, held in ways if not held and (name := _int_check(attempt, test))}
    if _presumed(attempt, ints) - checked - ints:
        return False
    for test, held in ways:
        if not held and (name := _int_check(attempt, test)):
            if types.of(ast.Name(name, ast.Load())).kinds != {"int"}:
                return False
            continue
        # Under a mere presumption the guard stays inside if it would stop a float later on.
        doubted = bool(_presumed(attempt, read(test)) - checked - ints - attempt.tested)
        name = _ruled_out_by_number(attempt, descent, [(test, held)], doubted)
        if name and not _presumed(attempt, {name}) <= attempt.presumed | checked | ints:
            return False
        if not name and not _is_ruled_out_by_length(attempt, descent, [(test, held)]):
            return False
    checked |= ints
    return True


def _presumed(attempt: Attempt, names: set[str]) -> set[str]:
    """The presumptions that the types of these variables rest on."""
    types = attempt.facts.types
    return {p for name in names for p in types.of(ast.Name(name, ast.Load())).presumed}


def ways_to(test: ast.expr, held: bool) -> list[tuple[ast.expr, bool]]:
    """The simple tests and outcomes, any one of which gives `test` the outcome `held`."""
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        return ways_to(test.operand, not held)
    if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or) == held:
        return [way for part in test.values for way in ways_to(part, held)]
    return [(test, held)]


def _int_check(attempt: Attempt, test: ast.expr) -> str | None:
    """The parameter in `isinstance(n, int)`."""
    function = attempt.function
    match test:
        case ast.Call(callee, [ast.Name(name), kind]) if name in function.parameters:
            is_check = (function.external(callee), function.external(kind)) == ("isinstance", "int")
            return name if is_check else None
    return None


def _flattened(body: Block, *also: type[ast.stmt]) -> Block:
    """`if bad: raise`, `else: rest` at the top as `if bad: raise`, `rest`."""
    first = body[0]
    if isinstance(first, ast.If) and first.orelse and isinstance(first.body[0], (ast.Raise, *also)):
        return [replace(first, orelse=[]), *first.orelse, *body[1:]]
    return body


def _may_swap(attempt: Attempt, descent: Descent, guard: ast.stmt, base: ast.stmt) -> bool:
    """Whether a guard against bad arguments and the base test after it never hold together."""
    if not isinstance(guard, ast.If) or guard.orelse:
        return False
    if not isinstance(base, ast.If) or base.orelse or not ends(base.body):
        return False
    rejects = isinstance(guard.body[0], ast.Raise) or (
        isinstance(guard.body[0], ast.Return)
        and _ruled_out_by_number(attempt, descent, [(guard.test, True)])
    )
    if not rejects:
        return False
    names = read([guard.test, base.test])
    known = attempt.certain(ast.Name(min(names), ast.Load())) if len(names) == 1 else None
    if not known or known.kinds != {"int"}:
        return False
    marks = [
        node.value
        for node in find([guard.test, base.test], ast.Constant)
        if type(node.value) is int
    ]
    return all(
        (truth(guard.test, min(names), value), truth(base.test, min(names), value))
        in ((True, False), (False, True), (False, False))
        for value in candidates(min(names), [], marks, fractional=not attempt.is_sure(known))
    )

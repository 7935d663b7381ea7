"""How a parameter gets its values back, from the last level up to the first."""

import ast
from dataclasses import dataclass, field

from ...analysis.bounds import allow
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.polish.counting import plus
from ...model.refusal import Refusal
from ...syntax.parts import arguments, assignments
from ...syntax.templates import assign, code, expr, name, number
from ...syntax.tree import Block, brief, same, walk
from ...syntax.variables import binds, mentioned, read
from .ints import Ints
from .moves import Course, Divided, DividedBy, Move, Scaled
from .ways import Way, paths, resolved


@dataclass(frozen=True)
class Recovery:
    """The code for one parameter."""

    #: Gives it the value for a level, at the top of a round of the way up.
    level: Block
    #: There, the value that it had at the level below.
    below: ast.expr
    #: What runs before the descent, and at each of its calls.
    start: Block = field(default_factory=list)
    call: Block = field(default_factory=list)


def shifted(start: str, move: Divided | DividedBy, levels: ast.expr) -> ast.expr:
    """What a division by a power of two makes of `start` in that many levels."""
    if isinstance(move, DividedBy):
        return expr("N >> BITS * K", N=start, BITS=move.parameter, K=levels)
    amount = levels if move.bits == 1 else ast.BinOp(number(move.bits), ast.Mult(), levels)
    return plus(ast.BinOp(plus(name(start), move.offset), ast.RShift(), amount), -move.offset)


def is_shift(move: Move | None) -> bool:
    """Whether a level's value follows from the first one and the level's number."""
    return (
        move.is_shift
        if isinstance(move, DividedBy)
        else isinstance(move, Divided) and move.bits > 0
    )


def recovery(attempt: Attempt, course: Course, parameter: str, k: str) -> Recovery:
    """`k` is the number of levels above the current one."""
    namer, move = attempt.namer, course.moves[parameter]
    if not isinstance(move, Divided | DividedBy):
        return Recovery(undone(parameter, move), name(parameter))
    if is_shift(move):
        start = namer.fresh("start", f"{parameter}_start")
        level, below = (shifted(start, move, plus(name(k), more)) for more in (0, 1))
        return Recovery(assign(parameter, level), below, assign(start, parameter))
    # A long division of the first value at each level would cost more than the recursion did.
    given = [value for call in attempt.facts.calls for value in arguments(call)]
    if isinstance(move, DividedBy) and (effect := attempt.facts.effects.first(given)):
        raise Refusal(f"{brief(effect)} must run before a division that may fail", effect)
    holder = namer.fresh("prefix") if parameter in course.written else parameter
    base = name(move.parameter) if isinstance(move, DividedBy) else number(move.base)
    holes = {"N": name(holder), "BASE": base, "DIVMOD": namer.builtin("divmod")}
    holes |= {
        "DIGITS": name(namer.fresh("digits", "dropped")),
        "DIGIT": name(namer.fresh("digit", "last")),
    }
    empty, call, back = (
        code(text, **holes)
        for text in (
            "DIGITS = 0",
            "DIGITS = DIGITS * BASE + N % BASE" + "\nN //= BASE" * (holder != parameter),
            "DIGITS, DIGIT = DIVMOD(DIGITS, BASE)\nN = N * BASE + DIGIT",
        )
    )
    return Recovery(
        back + assign(parameter, holder), name(holder), assign(holder, parameter) + empty, call
    )


def undone(parameter: str, move: Move | None) -> Block:
    """Take back a move that loses nothing."""
    assert isinstance(move, Scaled)
    value = plus(name(parameter), -move.amount)
    if move.factor == 1:
        return assign(parameter, value)
    text = "-N" if move.factor == -1 else "N // BY"
    return assign(parameter, expr(text, N=value, BY=number(move.factor)))


def recovered(
    way: Way, course: Course, needed: frozenset[str], ints: Ints, where: Step
) -> list[str]:
    """The changing parameters that the way up reads. Refuses unless each can be worked out."""
    found = [p for p in course.moves if p in needed or (p == course.variable and course.odd_moves)]
    for parameter in found:
        move, odd = course.moves[parameter], course.odd_moves.get(parameter)
        is_mixed = course.odd_moves and parameter != course.variable
        if not move or (is_mixed and not (isinstance(move, Scaled) and isinstance(odd, Scaled))):
            raise Refusal(
                f"{parameter} is needed after the call, and its step cannot be undone", where
            )
        # Where another parameter ends the descent, zeros could pile up long after the last digit.
        is_digits = not isinstance(move, Scaled) and not is_shift(move)
        may_linger = any(allow(tests, parameter, n) for tests, _ in paths(way) for n in (0, -1))
        if is_digits and may_linger and len(course.moves) > 1:
            raise Refusal(f"the descent may go on after the last digit of {parameter}", where)
        ints.require(parameter)
    return found


def reduced(attempt: Attempt, way: Way, course: Course, level: Block, ints: Ints) -> set[str]:
    """The parameters that a level needs only after `x %= m`, and that so stay as they are."""
    found: set[str] = set()
    for parameter in course.written.intersection(course.moves):
        first = next((statement for statement in level if parameter in mentioned(statement)), None)
        match assignments(first) if first else None:
            case [(ast.Name(own), ast.BinOp(ast.Name(left), ast.Mod(), modulus))]:
                stores = [n for n in walk(attempt.facts.body, nested=True) if binds(n) == own]
                value = resolved(attempt, ast.BinOp(name(own), ast.Mod(), modulus), {})
                is_passed = all(same(call.arguments.get(own), value) for _, call in paths(way))
                is_steady = ints.is_whole(value) and read(modulus).isdisjoint(course.moves)
                if own == left == parameter and is_passed and is_steady and not stores[1:]:
                    ints.require(parameter)
                    found.add(parameter)
    return found

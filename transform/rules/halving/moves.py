"""How the parameters change from level to level."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass

from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...model.refusal import Refusal
from ...syntax.templates import name
from ...syntax.tree import find, is_name
from ...syntax.variables import written
from .parity import ANY, EVEN, ODD, Line, parities, value
from .ways import Path, Way, block, paths


@dataclass(frozen=True)
class Divided:
    """`n + offset` loses its last digit in this base: `n // 2`, or `(n - 1) // 2` for offset 1."""

    base: int
    offset: int = 0

    def __call__(self, n: int) -> int:
        return (n + self.offset) // self.base - self.offset

    @property
    def bits(self) -> int:
        """The bits in a digit, or 0 if the base is no power of two."""
        return self.base.bit_length() - 1 if self.base.bit_count() == 1 else 0


@dataclass(frozen=True)
class Scaled:
    """`factor * n + amount`, which loses nothing."""

    factor: int
    amount: int

    def __call__(self, n: int) -> int:
        return self.factor * n + self.amount


@dataclass(frozen=True)
class DividedBy:
    """`n // base` or `n >> bits`, for another parameter."""

    parameter: str
    is_shift: bool


Move = Divided | DividedBy | Scaled
HALVED, KEPT, LESS_ONE = Divided(2), Scaled(1, 0), Scaled(1, -1)


def move(calls: Sequence[Path], variable: str) -> Move | None:
    """The one way in which all these calls change an int, if there is one."""
    found = {_move(call.arguments[variable], variable) for _, call in calls}
    return found.pop() if len(found) == 1 and None not in found else _by_parity(calls, variable)


def _move(argument: ast.expr, variable: str) -> Move | None:
    if line := value(argument, variable, ANY):
        return Scaled(*line) if line.slope else None
    match argument:
        case ast.BinOp(left, ast.FloorDiv() | ast.RShift() as op, ast.Name(by)) if is_name(
            left, variable
        ):
            return DividedBy(by, isinstance(op, ast.RShift))
        case ast.BinOp(left, ast.FloorDiv() | ast.RShift() as op, right) if is_name(left, variable):
            unit = ast.LShift() if isinstance(op, ast.RShift) else ast.Mult()
            base = value(ast.BinOp(ast.Constant(1), unit, right), variable, ANY)
            return Divided(base.offset) if base and not base.slope and base.offset > 1 else None
    return None


def _by_parity(calls: Sequence[Path], variable: str) -> Move | None:
    """`(n - 1) // 2` or `n ^ 1` on odd values, `(n + 1) >> 1` on all, and the like."""
    lines = {
        (n, value(call.arguments[variable], variable, n))
        for tests, call in calls
        for n in parities(tests, variable)
    }
    for each in (HALVED, Divided(2, 1), Divided(2, -1)):
        if lines and all(after == Line(1, each(n.offset)) for n, after in lines):
            return each
    return LESS_ONE if lines == {(ODD, EVEN)} else None


@dataclass(frozen=True)
class Course:
    """Where the calls take the parameters."""

    #: The parameter that is divided or multiplied at each level.
    variable: str
    #: How each parameter moves, if it is an int; those that stay as they are have no entry.
    moves: dict[str, Move | None]
    #: If odd values of the variable only lose 1: the moves at those levels, which `moves` omits.
    odd_moves: dict[str, Move | None]
    #: The variables that a level assigns.
    written: set[str]


def course(attempt: Attempt, way: Way) -> Course:
    """Refuses unless a parameter is divided or multiplied by a constant."""
    calls, types = list(paths(way)), attempt.facts.types
    body = block(way)
    changed = written(body + [s for step in find(body, Step) for s in [*step.rest, *step.targets]])
    moving = [
        parameter
        for parameter in attempt.function.parameters
        if parameter in changed
        or not all(is_name(c.arguments[parameter], parameter) for _, c in calls)
    ]
    moves = {parameter: move(calls, parameter) for parameter in moving}
    moves |= {
        p: None for p, m in moves.items() if isinstance(m, DividedBy) and m.parameter in moving
    }
    for variable in moving:
        even, odd = ([p for p in calls if n in parities(p[0], variable)] for n in (EVEN, ODD))
        are_apart = len(even) + len(odd) == len({call for _, call in even + odd})
        if are_apart and move(even, variable) == HALVED and move(odd, variable) == LESS_ONE:
            halving, lowering = ({p: move(part, p) for p in moving} for part in (even, odd))
            return Course(variable, halving, lowering, changed)
    leads = [parameter for parameter in moving if is_geometric(moves[parameter])]
    if not leads:
        raise Refusal("no parameter is divided by a constant at every level", attempt.function.node)
    leads.sort(key=lambda p: (not types.is_integer(name(p)), isinstance(moves[p], Scaled)))
    return Course(leads[0], moves, {}, changed)


def is_geometric(found: Move | None) -> bool:
    """Whether the move divides or multiplies."""
    return abs(found.factor) > 1 if isinstance(found, Scaled) else found is not None

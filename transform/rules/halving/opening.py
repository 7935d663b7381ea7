"""Calls that only the first level makes, as for a negative exponent, stand around the loop.

if n < 0: return 1 / f(x, -n)   ==>   negative = n < 0; if negative: n = -n
                                      ...
                                      if negative: return 1 / result
"""

import ast
from dataclasses import dataclass
from dataclasses import replace as replace_fields

from ...analysis.bounds import Facts, allow, candidates, literals_in, truth
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.calls import rebind
from ...loops.descent import is_tail
from ...loops.guards import ways_to
from ...loops.methods import unless_reached
from ...loops.polish.conditions import conjunction, negate
from ...loops.stacks.results import Results
from ...model.refusal import Refusal
from ...syntax.blocks import map_statements
from ...syntax.nodes import make
from ...syntax.templates import assign, branch, code, expr, name, number
from ...syntax.tree import Block, find, has, is_name, is_none, replace, walk
from ...syntax.variables import read, written
from .ints import Ints
from .moves import KEPT, Divided, Move, Scaled, is_geometric, move
from .parity import EVEN, ODD, parities
from .replay import LEVEL_END, flowing, run_on
from .ways import Call, End, Fork, Path, Way, block, paths

#: The choices that lead somewhere, each with its outcome.
Trail = list[tuple[Fork, bool]]
#: What a test may be made of, if the later levels are to do without it.
_COMPARING = (
    *(ast.BoolOp, ast.UnaryOp, ast.Compare, ast.Name, ast.Constant, ast.Tuple),
    *(ast.boolop, ast.unaryop, ast.cmpop),
)


@dataclass(frozen=True)
class _Turn:
    """A branch with at most one call, which no level after it takes."""

    trail: Trail
    arm: Way
    call: Call | None

    @property
    def step(self) -> Step | None:
        return self.call.step if self.call else None


class Opening:
    """Takes such branches out of the tree, and leaves the `rest`."""

    def __init__(self, attempt: Attempt, way: Way, ints: Ints) -> None:
        self._attempt, self._ints = attempt, ints
        self._paths = list(paths(way))
        self._turns: list[_Turn] = []
        #: The parameters that must be ints for all this to hold.
        self.relies: set[str] = set()
        self._checks = way.before
        are_checks = all(isinstance(statement, ast.Assert) for statement in way.before)
        self.rest = way
        if are_checks and not attempt.facts.effects.first(way.before):
            inner = self._without_turns(replace_fields(way, before=[]), [])
            self.rest = replace_fields(inner, before=way.before)
        for _, call in paths(self.rest):
            if not call.step:
                raise Refusal("a parameter may be changed before any call", call.before[0])
        #: The calls among them that leave work to do.
        self.steps = [s for t in self._turns if (s := t.step) and not _is_last(attempt, s)]

    def _without_turns(self, way: Way, trail: Trail) -> Way:
        if not isinstance(way, Fork) or way.before or written(way.node.test):
            return way
        if self._attempt.facts.effects.first(way.node.test):
            return way
        for held, side, other in ((True, way.yes, way.no), (False, way.no, way.yes)):
            is_taken = not isinstance(other, End) and self._takes(side, [*trail, (way, held)])
            if is_taken or isinstance(side, End):
                side = End([]) if is_taken else side
                other = self._without_turns(other, [*trail, (way, not held)])
                yes, no = (side, other) if held else (other, side)
                return replace_fields(way, yes=yes, no=no)
        return way

    def _takes(self, arm: Way, trail: Trail) -> bool:
        """Note the arm as a turn, if it is one."""
        calls = [call for _, call in paths(arm)]
        call = calls[0] if calls else None
        if calls[1:] or not all(isinstance(node, _COMPARING) for node in walk(trail[-1][0].test)):
            return False
        tests = [(fork.test, held) for fork, held in trail]
        taken = [turn.call for turn in self._turns]
        later = [path for path in self._paths if path[1] not in taken]
        routes = [[*tests[:-1], each] for each in ways_to(*tests[-1])]
        reasons = [self._ruling_out(path, route) for path in later for route in routes]
        if not call:  # a guard moves only if that costs nothing
            is_first = len(self._turns) == len(trail) - 1 and not any(taken) and not self._checks
            if not is_first or not all(each and self._is_cheap(each) for each in reasons):
                return False
        elif not call.step:  # the level goes on, where the loop starts it afresh
            is_checked = read(self._checks) & written(call.before)
            if arm is not call or is_checked or self._attempt.facts.effects.first(call.before):
                return False
            changed = [(t, not held) for t, held in tests[:-1] if read(t) & written(call.before)]
            reasons += [self._ruling_out((tests, call), [each]) for each in changed]
        if None in reasons:
            return False
        self.relies |= set(filter(None, reasons))
        self._turns.append(_Turn(trail, arm, call))
        return True

    def _is_cheap(self, variable: str) -> bool:
        """Whether the parameter is an int already, or the loop will need it as one anyway."""
        moves = [move([path], variable) for path in self._paths]
        is_known = self._ints.type_of(name(variable)).kinds == {"int"}
        is_whole = all(self._ints.is_whole(call.arguments[variable]) for _, call in self._paths)
        return is_whole and (
            is_known or (any(map(is_geometric, moves)) and self._ints.may_be(variable))
        )

    def _ruling_out(self, path: Path, tests: Facts) -> str | None:
        """A parameter that, as an int, keeps the level after this call from passing `tests`."""
        facts, call = path
        for variable in sorted(read([test for test, _ in tests]).intersection(call.arguments)):
            found = move([path], variable) or self._negation(path, variable)
            if isinstance(found, Divided | Scaled):
                if not candidates(variable, [*tests, *_after(facts, variable, found)]):
                    return variable
        return None

    def _negation(self, path: Path, variable: str) -> Move | None:
        """`abs(n)` where n is negative."""
        facts, call = path
        match call.arguments[variable]:
            case ast.Call(func, [own], []) if self._attempt.function.external(func) == "abs":
                if is_name(own, variable) and max(candidates(variable, facts), default=0) <= 0:
                    return Scaled(-1, 0)
        return None

    def around(self, loops: Block, results: Results) -> Block:
        """The whole body, given the loops for the rest of the tree."""
        before, after = list(self._checks if self._turns else []), list[ast.stmt]()
        for turn in self._turns:
            if after and (has(block(turn.arm), ast.Return) or (turn.step and turn.step.foreign)):
                raise Refusal("a second first call may return", turn.step)
            down, up = self._written(turn, results)
            before, after = before + down, (flowing(up, results) if after else up) + after
        return before + (flowing(loops, results) + after + results.final() if after else loops)

    def _written(self, turn: _Turn, results: Results) -> tuple[Block, Block]:
        """What a turn does before the loops, and after them."""
        attempt, step, origin = self._attempt, turn.step, turn.trail[-1][0].node
        namer, facts, test = attempt.namer, attempt.facts, self._condition(turn.trail)

        def entering(saving: Block) -> Block:
            def change(statement: ast.stmt) -> Block | None:
                if not isinstance(statement, Step):
                    return None
                foreign = unless_reached(attempt, statement.call, _answered(statement))
                return foreign + saving + rebind(attempt, statement.call) + LEVEL_END

            return run_on(map_statements(block(turn.arm), change)) or [ast.Pass()]

        if step not in self.steps or not step:
            return [replace(origin, test=test, body=entering([]), orelse=[])], []
        live = facts.liveness().entering([ast.Assign(step.targets, number(0)), *step.rest])
        kept = sorted(live & facts.varying, key=facts.order.__getitem__)
        copies = {variable: namer.fresh(f"first_{variable}") for variable in kept}
        saving = [s for variable, copy in copies.items() for s in assign(copy, variable)]
        restoring = [s for variable, copy in copies.items() for s in assign(variable, copy)]
        flag = namer.fresh(*_flag_names(turn.trail[-1][0].test))
        if self._ints.type_of(test).kinds == {"bool"}:
            down = assign(flag, test, origin) + branch(name(flag), entering(saving), [])
        else:
            arm = code("FLAG = True", FLAG=flag) + entering(saving)
            down = code("FLAG = False", FLAG=flag) + branch(test, arm, [], origin)
        return down, branch(name(flag), restoring + results.take(step.targets, step.rest, step), [])

    def _condition(self, trail: Trail) -> ast.expr:
        """The tests that lead to a turn, but for those of earlier turns and those that follow."""
        last = (trail[-1][0].test, trail[-1][1])

        def follows(fork: Fork, held: bool) -> bool:
            if any(fork is turn.trail[-1][0] for turn in self._turns):
                return True
            variable = min(read(fork.test), default="")
            if read(fork.test) != {variable} or not self._ints.has(variable):
                return False
            values = candidates(variable, [last], literals_in([fork.test]))
            return all(truth(fork.test, variable, each) is held for each in values)

        kept = [*(each for each in trail[:-1] if not follows(*each)), trail[-1]]
        tests = [f.node.test if held else negate(self._attempt, f.node.test) for f, held in kept]
        return conjunction(tests)


def _is_last(attempt: Attempt, step: Step) -> bool:
    """Whether it is a tail call, or the last thing that a procedure does."""
    is_procedure = all(is_none(each.value) for each in find(attempt.facts.body, ast.Return))
    is_done = not step.targets and all(isinstance(each, ast.Return) for each in step.rest)
    return is_tail(attempt, step) or (is_procedure and is_done)


def _answered(step: Step) -> Block:
    """The rest of a level whose call an override answers."""

    def taken(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, ast.Return) or not step.rest:
            return None
        value = statement.value or ast.Constant(None)
        if step.targets:
            return [make(ast.Assign, targets=step.targets, value=value), *step.rest]
        return ([ast.Expr(value)] if statement.value else []) + step.rest

    return map_statements(step.foreign, taken)


def _after(facts: Facts, variable: str, found: Divided | Scaled) -> Facts:
    """What is known of an int after a move, which is monotonic, if `facts` held before it."""
    values = [int(each) for each in candidates(variable, facts)]
    if found == KEPT or not values:
        return facts
    allowed, known = parities(facts, variable), []
    rises = not isinstance(found, Scaled) or found.factor > 0
    for edge, outward in ((values[0], -1), (values[-1], 1)):
        if not allow(facts, variable, edge + outward):
            edge -= outward * ((EVEN, ODD)[edge % 2] not in allowed)
            text = "N <= BOUND" if (outward > 0) == rises else "N >= BOUND"
            known.append((expr(text, N=variable, BOUND=number(found(edge))), True))
    return known


def _flag_names(test: ast.expr) -> list[str]:
    match test:
        case ast.Compare(ast.Name(variable), [ast.Lt()], [ast.Constant(0)]):
            return ["negative", f"{variable}_negative"]
    return ["turned"]

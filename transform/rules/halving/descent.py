"""What is left for the way down once the work for the way up has gone there."""

import ast
from dataclasses import replace as replace_fields

from ...analysis.failure import Failure
from ...analysis.kinds import RATIONALS
from ...analysis.signatures import defaults, passed
from ...loops.attempt import Attempt
from ...syntax.blocks import statements
from ...syntax.parts import assignments
from ...syntax.tree import Block, has, replace, same, uses
from ...syntax.variables import written
from .ints import Ints
from .moves import Course, move
from .replay import only_defines
from .ways import UNKNOWN, Call, End, Fork, Way, block


class Idleness:
    """Tells the code that can neither fail nor have an effect."""

    def __init__(self, attempt: Attempt, ints: Ints) -> None:
        self._attempt, self._ints = attempt, ints
        self._failure = Failure(attempt.function, ints.type_of, [], [])

    def of_value(self, node: ast.expr) -> bool:
        """Whether evaluating the expression shows nothing."""
        if isinstance(node, ast.Name) and node.id in self._attempt.facts.locals:
            return True
        if isinstance(node, ast.Lambda):
            return not defaults(node.args)
        is_hidden = uses(node, UNKNOWN.id) or self._attempt.facts.effects.first(node)
        return not is_hidden and not self._failure.is_possible(node)

    def of_test(self, test: ast.expr) -> bool:
        """Whether testing it shows nothing."""
        return self.of_value(test) and self._ints.type_of(test).within(RATIONALS)

    def of_statement(self, statement: ast.stmt) -> bool:
        """Whether all that it does is to give variables of its level a value."""
        if not written(statement) <= self._attempt.facts.locals:
            return False
        is_helper = only_defines(self._attempt, statement)
        return is_helper or all(map(self._is_plain, statements([statement])))

    def _is_plain(self, statement: ast.stmt) -> bool:
        if isinstance(statement, ast.If):
            return self.of_test(statement.test)
        pairs = assignments(statement)
        return bool(pairs) and all(self._fits(*pair) and self.of_value(pair[1]) for pair in pairs)

    def _fits(self, target: ast.expr, value: ast.expr) -> bool:
        if not isinstance(target, ast.Tuple):
            return isinstance(target, ast.Name)
        size = len(self._ints.type_of(value).members or getattr(value, "elts", ()))
        are_names = all(isinstance(part, ast.Name) for part in target.elts)
        return are_names and size == len(target.elts) and not has(value, ast.Starred)

    def of_way(self, way: Way) -> bool:
        """Whether a level that gets here does nothing but make its call."""
        if isinstance(way, End) or not all(map(self.of_statement, way.before)):
            return False
        if isinstance(way, Fork):
            return self.of_test(way.test) and self.of_way(way.yes) and self.of_way(way.no)
        return bool(way.step and not way.step.foreign) and all(
            map(self.of_value, way.arguments.values())
        )


def trimmed(attempt: Attempt, way: Way, course: Course, idleness: Idleness) -> Way:
    """The tree without the values and the choices that only the way up needs."""
    if isinstance(way, End):
        return way
    if isinstance(way, Fork):
        yes, no = (trimmed(attempt, arm, course, idleness) for arm in (way.yes, way.no))
        way = replace_fields(way, yes=yes, no=no)
        if idleness.of_test(way.test) and (either := _either(way, course)):
            way = replace_fields(either, before=way.before)
    kept: Block = []
    after = block(replace_fields(way, before=[]))
    for statement in reversed(way.before):
        live = attempt.facts.liveness().entering(kept + after)
        if written(statement) & live or not idleness.of_statement(statement):
            kept.insert(0, statement)
    return replace_fields(way, before=kept)


def _either(fork: Fork, course: Course) -> Call | None:
    """The call of one arm, if it does for both."""
    yes, no, variable = fork.yes, fork.no, course.variable
    if not (isinstance(yes, Call) and isinstance(no, Call) and yes.step and no.step):
        return None
    if yes.before or no.before or course.odd_moves or yes.step.foreign:
        return None
    one, two = ([p for p in passed(s.call) or [] if p[0] != variable] for s in (yes.step, no.step))
    if not same([*map(list, one)], [*map(list, two)]):
        return None
    for call, step in ((yes, yes.step), (no, no.step)):
        if move([([], call)], variable) == course.moves[variable]:
            facts = [fact for fact in yes.step.facts if fact in no.step.facts]
            return replace_fields(call, step=replace(step, facts=facts))
    return None

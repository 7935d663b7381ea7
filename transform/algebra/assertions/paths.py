"""Every way through one level, from its arguments to its result, in closed form."""

import ast
from dataclasses import dataclass, field
from itertools import count

from ...analysis.marks import Step
from ...analysis.signatures import passed
from ...loops.attempt import Attempt
from ...loops.descent import Descent, Facts
from ...model.refusal import Refusal
from ...syntax.templates import expr, name
from ...syntax.tree import Block, has, rebuild, walk
from ...syntax.variables import mentioned, written
from ..evaluate import Run
from ..expressions import Undecided
from ..values import Value, expression, has_identity, inner, leaves, shape, with_leaves

_MAX_PATHS = 64
_UNKNOWN = name("<unknown>")


def checked(statement: ast.AST) -> ast.expr | None:
    """The test of an `assert`, or the same for an `if` that only raises or asserts."""
    match statement:
        case ast.Assert(test):
            return test
        case ast.If(test, [ast.Raise()], []):
            return expr("not TEST", TEST=test)
        case ast.If(test, [ast.Assert(inner)], []):
            return expr("not TEST or INNER", TEST=test, INNER=inner)
    return None


@dataclass
class Claim:
    """A check that is to be proved, as one path comes to it."""

    statement: ast.stmt
    test: ast.expr
    #: What else is evaluated for it, as in a helper, and must not fail either.
    work: list[ast.expr]
    facts: Facts


@dataclass
class Path:
    """In its expressions a parameter's name means the value that the level was called with."""

    #: The outcomes of the tests on the way, and how many of those came before the call.
    facts: Facts = field(default_factory=list)
    before_call: int = 0
    #: The call's arguments. A base case has no call.
    arguments: dict[str, ast.expr] | None = None
    claims: list[Claim] = field(default_factory=list)
    #: The parts of the result. A path that raises has none.
    parts: list[ast.expr] = field(default_factory=list)
    end: ast.stmt | None = None


class _Ends(Exception):
    """The path has no result."""


@dataclass
class _Walk(Run):
    """Goes through the descent, the call and what follows it. It forgets what it cannot follow."""

    claims: list[ast.stmt] = field(default_factory=list)
    #: The shape of the inner result. Without one, a path ends at its call.
    template: Value | None = None
    path: Path = field(default_factory=Path)

    def block(self, block: Block) -> Value | None:
        if self._depth:
            return super().block(block)
        for node in block:
            if (result := self._statement(node)) is not None:
                return result
        return None

    def _statement(self, node: ast.stmt) -> Value | None:
        if isinstance(node, Step):
            return self._step(node)
        if isinstance(node, ast.Raise):
            raise _Ends
        if test := checked(node):
            earlier = self._evaluated()
            known = self.expand(self._operand(test))
            if node in self.claims:
                work = [self.expand(each) for each in self._evaluated() if each not in earlier]
                self.path.claims.append(Claim(node, known, work, list(self.path.facts)))
            # `python -O` drops an assertion, but not a `raise` that it was to rule out.
            elif not (has(node, ast.Assert) and has(self.claims, ast.Raise)):
                self.path.facts.append((known, True))
            return None
        if isinstance(node, ast.Return):
            self.path.end = node
        try:
            return super().block([node])
        except Refusal:
            if has(node, ast.Return, Step) or any(each in self.claims for each in walk(node)):
                raise
        changed = {variable for variable, held in self._variables.items() if has_identity(held)}
        self._variables.update(dict.fromkeys(changed | written(node), _UNKNOWN))
        return None

    def _evaluated(self) -> list[ast.expr]:
        return [*self.computed, *self.definitions.values(), *(test for test, _ in self.facts)]

    def _step(self, step: Step) -> Value | None:
        if self.template is None:
            raise _Ends
        given = {p: self.expand(self._operand(value)) for p, value in passed(step.call) or []}
        self.path.arguments = dict.fromkeys(self.attempt.function.parameters, _UNKNOWN) | given
        self.path.before_call, self.path.end = len(self.path.facts), step
        result = with_leaves(self.template, map(inner, count()))
        self.store_all(step.targets, result)
        return self.block(step.rest) if step.rest else result

    def _decide(self, test: ast.expr) -> bool:
        held = super()._decide(test)
        self.path.facts.append((self.expand(self.facts[-1][0]), held))
        return held

    def value(self, node: ast.expr) -> Value:
        if isinstance(node, ast.IfExp):
            return self.value(node.body if self._decide(node.test) else node.orelse)
        if (
            isinstance(node, ast.BoolOp)
            and not self.attempt.facts.effects.first(node)
            and not written(node)
        ):
            return rebuild(node, self._operand)
        found = super().value(node)
        shape(found)  # refuses a list that other code has had its hands on
        return found


def paths(attempt: Attempt, descent: Descent, claims: list[ast.stmt]) -> tuple[list[Path], Value]:
    """The paths, and the shape that all their results have. Refuses if that cannot be told."""
    if mentioned(descent.body) & attempt.facts.captures.shared:
        raise Refusal("an inner function may change the variables")

    def explore(template: Value | None) -> list[tuple[Path, Value | None]]:
        found: list[tuple[Path, Value | None]] = []
        waiting: list[list[bool]] = [[]]
        while waiting and len(found) + len(waiting) <= _MAX_PATHS:
            decisions = waiting.pop()
            run = _Walk(attempt, decisions, lambda place, _: f"<{place}>", True)
            run.claims, run.template = claims, template
            try:
                value = run.block(descent.body) or ast.Constant(None)
                run.path.parts = [*map(run.expand, leaves(value))]
                found.append((run.path, value))
            except Undecided:
                waiting += [[*decisions, False], [*decisions, True]]
            except _Ends:
                found.append((run.path, None))
        if waiting:
            raise Refusal("it has too many paths")
        return found

    template = next((value for _, value in explore(None) if value), None)
    found = explore(template)
    if not template or any(value and shape(value) != shape(template) for _, value in found):
        raise Refusal("its results are not all of one shape")
    return [path for path, _ in found], template


def pattern(template: Value, names: list[str]) -> ast.expr:
    """A result of this shape, with names for its parts."""
    return expression(with_leaves(template, map(name, names)))

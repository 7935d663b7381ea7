"""The base values of a descent, in closed form."""

import ast
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ..analysis.constants import constant
from ..analysis.kinds import SCALARS, Type
from ..analysis.marks import Step
from ..analysis.records import record_of
from ..loops.attempt import Attempt
from ..loops.descent import Descent, shielded
from ..model.refusal import Refusal
from ..syntax.blocks import ends, map_blocks, map_statements, statements
from ..syntax.nodes import make
from ..syntax.parts import arguments
from ..syntax.templates import assign, branch, expr
from ..syntax.tree import LOOPS, TRIES, WITHS, Block, has, is_literal, walk
from ..syntax.variables import read, written
from .evaluate import Run
from .expressions import Undecided
from .pending import Names
from .values import Value, is_trivial, leaves, repeated


@dataclass(eq=False)
class Base:
    """What one `return` of the descent gives."""

    statement: ast.Return
    value: Value
    run: Run
    #: The classes that a test takes out before the algebras get the value.
    excluded: frozenset[str] = frozenset()

    def type_of(self, node: ast.expr) -> Type:
        """The type of a part of the value, which the rewrite then relies on."""
        known = self.run.attempt.rely_on(self.run.expand(node))
        return replace(known, kinds=known.kinds - self.excluded)

    def is_delicate(self, parts: list[ast.expr]) -> bool:
        """Whether combining these parts with an identity may give something else.

        It makes a plain int of an enum's member, or of a `True` that was presumed to be one.
        """
        attempt = self.run.attempt
        derived = {"tuple", "frozenset", *attempt.function.module.scopes.subclasses}
        for part in map(self.run.expand, parts):
            known = attempt.facts.types.of(part)
            is_given = isinstance(part, ast.Name | ast.Attribute | ast.Subscript)
            if (is_given and known.kinds & derived) or not attempt.is_sure(known):
                return True
        return False


class Untouched:
    """Returns delicate base values as they are, if no step has come before them."""

    def __init__(
        self, attempt: Attempt, descent: Descent, delicate: list[Base], is_always_working: bool
    ) -> None:
        #: The only such value and its test, where that can be tried once ahead of the loop.
        self.first = self._test = None
        if len(delicate) == 1 and is_always_working:
            self._test = _leading_test(attempt, descent, delicate[0].statement)
            self.first = delicate[0] if self._test else None
        #: Otherwise, the variable that says whether there has been a step.
        self.flag = attempt.namer.fresh("nested") if delicate and not self.first else ""

    def start(self, answer: Callable[[Base], Block]) -> Block:
        """What comes before the loop. `answer` returns a base value."""
        if self.first and self._test:
            return branch(self._test, answer(self.first), [])
        return assign(self.flag, ast.Constant(False)) if self.flag else []

    def step(self) -> Block:
        """What each step adds."""
        return assign(self.flag, ast.Constant(True)) if self.flag else []


def _leading_test(attempt: Attempt, descent: Descent, base: ast.stmt) -> ast.expr | None:
    """The test under which a level gives this base value before it does anything else."""
    first, *rest = descent.body
    if not isinstance(first, ast.If):
        return None
    if written(first.test) or attempt.facts.effects.first(first.test):
        return None
    if first.body == [base]:
        return first.test
    is_other = ends(first.body) and first.orelse + rest == [base]
    return expr("not TEST", TEST=first.test) if is_other else None


def close_bases(
    attempt: Attempt, descent: Descent, numeric: bool, by_case: bool = False
) -> dict[ast.stmt, Base]:
    """Fold the assignments that lead up to each `return` into it, and change `descent` to match.

    In the new descent a `return` holds a tuple of the parts of its value. If the results are
    sorted `by_case`, each arm of a conditional expression is a base case.
    """
    for node in walk(descent.body):
        if isinstance(node, ast.stmt) and has(shielded(node), ast.Return):
            raise Refusal("a base case returns from under `try` or `with`", node).closely()
    names = Names(attempt, descent)
    tails: dict[ast.stmt, Block] = {}
    if numeric or by_case:
        descent.body = map_statements(descent.body, partial(_split, attempt, descent, by_case))
    descent.body = _hide_tails(attempt, descent.body, tails)
    sink(attempt, descent, lambda statement: _is_construction(attempt, statement.value), tails)
    found: dict[ast.stmt, Base] = {}

    def close(statement: ast.stmt) -> Block | None:
        if statement not in tails:
            return None
        original = tails[statement][-1]
        run = Run(attempt, [], names.christen, numeric)
        try:
            value = run.block(tails[statement])
        except Undecided:
            raise Refusal("a base value has too many forms", original).closely() from None
        assert value is not None
        kept = set(walk([*leaves(value), *run.prelude], nested=True))
        for node in run.computed:
            if node not in kept and not is_trivial(node):
                run.prelude += assign(attempt.namer.fresh("_"), node, original)
        if run.prelude and attempt.facts.effects.first(original):
            raise Refusal(
                "the side effects in a base value would change their order", original
            ).closely()
        new = make(ast.Return, original, value=ast.Tuple(leaves(value), ast.Load()))
        descent.exits[new] = descent.exits.get(original, [])
        found[new] = Base(new, value, run)
        return [*run.prelude, new]

    descent.body = map_statements(descent.body, close)
    return found


def _split(attempt: Attempt, descent: Descent, always: bool, statement: ast.stmt) -> Block | None:
    """`return (a, b) if test else (c, d)` as two base cases, so that their parts are known."""
    value = statement.value if isinstance(statement, ast.Return) else None
    if not isinstance(value, ast.IfExp):
        return None
    if not always and attempt.facts.types.of(value).within(SCALARS):
        return None
    arms = []
    for part in (value.body, value.orelse):
        arm = make(ast.Return, statement, value=part)
        descent.exits[arm] = descent.exits.get(statement, [])
        arms.append(_split(attempt, descent, always, arm) or [arm])
    return branch(value.test, arms[0], []) + arms[1]


def _hide_tails(attempt: Attempt, block: Block, tails: dict[ast.stmt, Block]) -> Block:
    """Replace each `return`, and the plain assignments just before it, by an empty `return`."""
    block = [map_blocks(s, lambda inner: _hide_tails(attempt, inner, tails)) for s in block]
    if not isinstance(block[-1], ast.Return):
        return block
    start = len(block) - 1
    # An effect may change what the assignments read or built, so they stay where they are.
    acts = attempt.facts.effects.first(block[-1])
    while start and not acts and _is_plain(attempt, block[start - 1]):
        start -= 1
    stub = ast.Return(block[-1].value if acts else None)
    tails[stub] = block[start:]
    return [*block[:start], stub]


def _is_plain(attempt: Attempt, statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.Assign | ast.AnnAssign) or not statement.value:
        return False
    targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
    places = [n for n in walk(targets) if isinstance(n, ast.Attribute | ast.Subscript)]
    own = attempt.facts.locals - set(attempt.function.parameters)
    private = _are_private(attempt, written(statement)) and read(places) <= own
    return private and not attempt.facts.effects.first(statement.value)


def _are_private(attempt: Attempt, names: set[str]) -> bool:
    """Whether nothing but the function's own statements can see these variables."""
    scope, captures = attempt.function.scope, attempt.facts.captures
    seen = scope.globals.union(scope.nonlocals, captures.shared, *captures.helpers.values())
    return not names & seen


def _is_construction(attempt: Attempt, node: ast.expr) -> bool:
    """Whether the expression only puts literals and variables together."""
    match node:
        case ast.Call(func) if record_of(attempt.function, func):
            return all(_is_construction(attempt, part) for part in arguments(node))
        case ast.Tuple(parts) | ast.List(parts):
            return all(_is_construction(attempt, part) for part in parts)
        case ast.UnaryOp(ast.USub(), ast.Name() as operand):
            return _is_construction(attempt, operand) and attempt.facts.types.is_integer(node)
        case ast.Name(variable):
            return variable in attempt.facts.locals - attempt.facts.captures.shared
        case ast.BinOp():
            return bool(repeated(node)) or (not read(node) and constant(node) is not None)
        case ast.Constant(str() | bytes() as text):
            return len(text) < 2  # longer text reads better under the user's name for it
    return is_literal(node)


def sink(
    attempt: Attempt,
    descent: Descent,
    wanted: Callable[[ast.Assign], bool],
    tails: dict[ast.stmt, Block],
) -> None:
    """Move assignments that only the continuations and `tails` read to the start of those."""

    def visit(block: Block) -> Block:
        rest = _Rest(attempt)
        for statement in reversed(block):
            if isinstance(statement, ast.Assign) and rest.can_take(statement) and wanted(statement):
                for later in rest.ends:
                    if isinstance(later, Step):
                        later.before = [statement, *later.before]
                    elif later in tails:
                        tails[later] = [statement, *tails[later]]
            else:
                closed = isinstance(statement, (*LOOPS, *TRIES, *WITHS))
                rest.prepend(statement if closed else map_blocks(statement, visit))
        return list(rest.block)

    descent.body = visit(descent.body)


class _Rest:
    """The statements that follow a point, with a running summary of them."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt = attempt
        self.block: deque[ast.stmt] = deque()
        #: The steps and `return` statements.
        self.ends: list[ast.stmt] = []
        self._read: set[str] = set()
        self._written: set[str] = set()
        self._is_closed = self._jumps = False

    def prepend(self, statement: ast.stmt) -> None:
        self.block.appendleft(statement)
        self.ends += [s for s in statements([statement]) if isinstance(s, Step | ast.Return)]
        self._read |= read(statement)
        self._written |= written(statement)
        self._is_closed |= ends([statement])
        self._jumps |= has(statement, ast.Break, ast.Continue)

    def can_take(self, statement: ast.Assign) -> bool:
        """Whether the assignment could just as well come at the end of every path."""
        simple = all(isinstance(n, ast.Name | ast.Tuple) for n in walk(statement.targets))
        names, needs = written(statement), read(statement)
        untouched = not names & self._read and not (names | needs) & self._written
        free = simple and untouched and not names & needs and _are_private(self._attempt, names)
        return self._is_closed and not self._jumps and free

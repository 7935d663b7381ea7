"""The pending work of a descent, in closed form."""

import ast
from collections.abc import Callable, Set
from dataclasses import dataclass
from itertools import count

from ..analysis.failure import Failure
from ..analysis.kinds import INTEGERS, Type
from ..analysis.marks import Step
from ..loops.attempt import Attempt
from ..loops.descent import Descent, is_tail
from ..loops.motion import Motion
from ..model.refusal import Refusal
from ..syntax.templates import assign, branch, code, expr
from ..syntax.tree import Block, brief, same, walk
from ..syntax.variables import mentioned, read, written
from .cases import Case
from .evaluate import Run
from .evidence import lacking
from .expressions import Undecided
from .values import Compound, Value, depends, inner, leaves, shape, with_leaves

_MAX_BRANCHES = 6


@dataclass(eq=False)
class Leaf:
    """What one path makes of the inner result."""

    step: Step
    run: Run
    value: Value
    motion: Motion

    @property
    def _facts(self) -> list[tuple[ast.expr, bool]]:
        return self.step.facts + [(self.run.expand(test), held) for test, held in self.run.facts]

    @property
    def known(self) -> list[tuple[ast.expr, bool]]:
        """All that is known to hold here, in a descent that ends."""
        return [*self._facts, *self.motion.floors]

    def type_of(self, node: ast.expr) -> Type:
        """The type of an operand, which the rewrite then relies on."""
        return self.motion.type_of(self.run.expand(node), self._facts)

    def is_steady(self, node: ast.expr) -> bool:
        """Whether an operand is the same at every level."""
        return not read(self.run.expand(node)) & self.motion.attempt.facts.varying

    def require_movable(self, node: ast.expr, kept: bool = False) -> None:
        """Refuse unless an operand may be evaluated before the call."""
        self.motion.require(self.run.expand(node), self.step, self._facts, kept)

    def require_skippable(self, node: ast.expr) -> None:
        """Refuse unless an operand may be evaluated early, even where the recursion skips it."""
        was, self.motion.is_speculative = self.motion.is_speculative, True
        try:
            self.require_movable(node)
        finally:
            self.motion.is_speculative = was

    def require_second_try(self, why: str, error: str = "ArithmeticError") -> None:
        """Refuse unless a stack can start again, after `giving_up`."""
        if effect := self.motion.effect:
            reason = f"the loop may have to start again, and cannot after {brief(effect)}"
            raise Refusal(reason, self.step).closely()
        self.motion.attempt.retry_on(error, why)

    def giving_up(self, test: ast.expr, error: str = "ArithmeticError") -> Block:
        """Leave the work to that stack if the test holds."""
        return code(
            "if TEST: raise ERROR", TEST=test, ERROR=self.motion.attempt.namer.builtin(error)
        )

    def require_fixed_modulus(self, node: ast.expr) -> None:
        """Refuse unless the operand is an int, the same at every level, and safe to divide by."""
        attempt = self.motion.attempt
        if not (known := self.type_of(node)).within(INTEGERS):
            raise lacking(attempt, self.run.expand(node), known, self.step)
        if read(node) & (attempt.facts.varying | set(self.run.definitions)):
            raise Refusal(
                f"the modulus {brief(node)} changes from level to level", self.step
            ).closely()
        self.require_movable(node)
        may_fail = not self.failure.is_nonzero(self.run.expand(node))
        self.motion.require_safe(may_fail, expr("... % M", M=node), self.step)

    @property
    def failure(self) -> Failure:
        """The judge of what may raise on this path."""
        return self.motion.failure(self.step, self._facts)


@dataclass(eq=False)
class Fork:
    """A branch on something that does not need the inner result."""

    prelude: Block
    test: ast.expr
    yes: "Fork | Leaf"
    no: "Fork | Leaf"
    #: The path that leads here.
    run: Run


class Names:
    """Names for prelude variables: the user's own, where the descent has no other use for them."""

    def __init__(self, attempt: Attempt, descent: Descent) -> None:
        self._attempt = attempt
        self._busy = mentioned(descent.body) | set(attempt.function.parameters)
        self._given: dict[tuple[int, str], str] = {}

    def christen(self, position: int, wish: str) -> str:
        """The same name each time that a path is run again."""
        if (position, wish) not in self._given:
            is_free = wish in self._attempt.facts.locals and wish not in self._busy
            stem = wish if wish.isidentifier() else "term"
            self._given[position, wish] = wish if is_free else self._attempt.namer.temporary(stem)
            self._busy.add(wish)
        return self._given[position, wish]


class Pending:
    """For each call that is not a tail call, its continuation.

    The inner result has the shape of `template`. If it is `numeric`, its parts are numbers.
    Otherwise those at `dicts` are dicts. It is in `case`, if one is given.
    """

    def __init__(
        self,
        motion: Motion,
        descent: Descent,
        template: Value,
        numeric: bool,
        case: Case | None = None,
        dicts: Set[int] = frozenset(),
    ) -> None:
        self._case, self._dicts = case, dicts
        self._motion = motion
        self._attempt = motion.attempt
        self._template = template
        self._numeric = numeric
        self.trees = {
            step: self._explore(step, [], Names(self._attempt, descent))
            for step in descent.steps
            if not is_tail(self._attempt, step)
        }
        self._has_tail_call = len(self.trees) < len(descent.steps)
        self._nodes = [node for tree in self.trees.values() for node in _nodes(tree)]
        #: All paths of all calls.
        self.leaves = [node for node in self._nodes if isinstance(node, Leaf)]
        for leaf in self.leaves:
            self._account(leaf)

    @property
    def code(self) -> list[ast.AST]:
        """All preludes and tests."""
        found: list[ast.AST] = []
        for node in self._nodes:
            found += [*node.prelude, node.test] if isinstance(node, Fork) else node.run.prelude
        return found

    def always_takes(self, paths: list[Leaf]) -> bool:
        """Whether every call is followed by one of these paths."""
        return paths == self.leaves and not self._has_tail_call

    def _explore(self, step: Step, decisions: list[bool], names: Names) -> Fork | Leaf:
        if len(decisions) > _MAX_BRANCHES:
            raise Refusal("the work after the call has too many branches", step).closely()
        run = Run(self._attempt, decisions, names.christen, self._numeric, self._case, self._dicts)
        try:
            run.block(step.before)
            only = self._case and self._case.only
            result = run.value(only) if only else with_leaves(self._template, map(inner, count()))
            if self._case and self._case.flag:
                if not isinstance(result, Compound):
                    raise Refusal("the result is a tuple with a flag", step)
                result.parts.update([self._case.flag])
            run.store_all(step.targets, result)
            value = run.block(step.rest)
        except Undecided as undecided:
            test = undecided.test
        else:
            assert value is not None
            return self._moved(Leaf(step, run, value, self._motion))
        here = self._moved(Leaf(step, run, test, self._motion))
        yes, no = (self._explore(step, [*decisions, way], names) for way in (True, False))
        if not depends(test):
            here.require_movable(test)
            return Fork(run.prelude, test, yes, no, run)
        for arm in (yes, no):
            if isinstance(arm, Fork) or arm.run.prelude:
                raise Refusal("what follows the call branches on its result", step)
            run.computed += arm.run.computed
            run.mutates |= arm.run.mutates
            run.calls_method |= arm.run.calls_method
        assert isinstance(yes, Leaf) and isinstance(no, Leaf)
        if shape(yes.value) != shape(no.value):
            raise Refusal("what follows the call branches on its result", step)
        arms = zip(leaves(yes.value), leaves(no.value), strict=True)
        parts = [one if same(one, other) else ast.IfExp(test, one, other) for one, other in arms]
        if not any(isinstance(part, ast.IfExp) and part.test is test for part in parts):
            raise Refusal("the inner result is tested, and the outcome is not used", step)
        here.value = with_leaves(yes.value, iter(parts))
        return here

    def _moved(self, leaf: Leaf) -> Leaf:
        for statement in leaf.run.prelude:
            assert isinstance(statement, ast.Assign)
            leaf.require_movable(statement.value, kept=True)
            if isinstance(target := statement.targets[0], ast.Tuple):
                members = leaf.type_of(statement.value).members
                if members is None or len(members) != len(target.elts):
                    raise Refusal(f"cannot tell the parts of {brief(statement.value)}", leaf.step)
        return leaf

    def _account(self, leaf: Leaf) -> None:
        """Work whose value is thrown away still runs, in case it raises."""
        used = set(walk([*leaves(leaf.value), *leaf.run.prelude], nested=True))
        used.update(walk([test for test, _ in leaf.run.facts], nested=True))
        settled = {ast.dump(value) for value in leaf.run.definitions.values()}
        for node in leaf.run.computed:
            if node in used or isinstance(node, ast.Name):
                continue
            if depends(node):
                if any(same(node, other) for other in used):
                    continue
                raise Refusal("a value is computed from the inner result and not used", leaf.step)
            if ast.dump(leaf.run.expand(node)) not in settled:
                leaf.require_movable(node, kept=True)
                if leaf.failure.is_possible(leaf.run.expand(node)):
                    leaf.run.prelude += assign(self._attempt.namer.fresh("_"), node, leaf.step)

    def compose(self, step: Step, update: Callable[[Leaf], Block]) -> Block:
        """The step's prelude and branches, with `update(leaf)` at the end of each path."""
        return self._emit(self.trees[step], update) if step in self.trees else []

    def _emit(self, tree: Fork | Leaf, update: Callable[[Leaf], Block]) -> Block:
        if isinstance(tree, Leaf):
            prelude, block = tree.run.prelude, update(tree)
        else:
            arms = [self._emit(arm, update) or [ast.Pass()] for arm in (tree.yes, tree.no)]
            prelude, block = tree.prelude, branch(tree.test, arms[0], arms[1])
        leaf = next(node for node in _nodes(tree) if isinstance(node, Leaf))
        for statement in reversed(prelude):
            assert isinstance(statement, ast.Assign)
            failure = leaf.motion.failure(leaf.step, leaf.step.facts)
            is_read = written(statement) & read(block)
            if is_read or failure.is_possible(leaf.run.expand(statement.value)):
                block = [statement, *block]
        return block


def _nodes(tree: Fork | Leaf) -> list[Fork | Leaf]:
    return [tree] if isinstance(tree, Leaf) else [tree, *_nodes(tree.yes), *_nodes(tree.no)]

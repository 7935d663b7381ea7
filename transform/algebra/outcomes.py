"""What each step makes of each case of the inner result, and the case of each base value."""

import ast
from collections.abc import Callable
from dataclasses import dataclass

from ..analysis.kinds import CONTAINERS, RATIONALS, SCALARS, Type
from ..analysis.marks import Step
from ..loops.descent import Descent
from ..loops.motion import Motion
from ..model.refusal import Refusal
from ..syntax.nodes import make
from ..syntax.tree import brief, integer, same, walk
from .bases import Base
from .cases import Case, asks_for_none, positive
from .pending import Fork, Leaf, Pending
from .splits import Split
from .values import Inner, Value, depends, expression, inner, leaves


@dataclass(frozen=True)
class Given:
    """A value that needs no inner result. Without a `case`, a test must find which it is in."""

    case: Case | None
    value: Value
    #: How the algebras know it, if it may be in the main case.
    base: Base | None


@dataclass(frozen=True)
class Choice:
    """A branch on something that does not need the inner result."""

    test: ast.expr
    yes: "Tree"
    no: "Tree"


#: What a step makes of a case. None hands it on.
Tree = Choice | Given | None


class Outcomes:
    """Raises `Refusal` unless the steps only hand the other cases on, or replace them."""

    def __init__(
        self,
        split: Split,
        motion: Motion,
        descent: Descent,
        bases: dict[ast.stmt, Base],
        read: Callable[[Value], Value],
    ) -> None:
        self.split, self._motion, self._descent, self._read = split, motion, descent, read
        #: Whether the steps stay in the main case only for real ints.
        self.needs_ints = False
        #: The values that the algebras may be applied to.
        self.main: dict[ast.stmt, Base] = {}
        #: The cases that some step replaces, and with what.
        self.changed: dict[Case, list[Given]] = {}
        self.bases = {statement: self._base(base) for statement, base in bases.items()}
        self.trees: dict[Step, dict[Case, Tree]] = {}
        for case in split.others:
            self._add(case, Pending(motion, descent, inner(0), False, case))
        #: The paths that replace the main case.
        self.replaced: dict[Leaf, Given] = {}

    def _add(self, case: Case, pending: Pending) -> None:
        for step, tree in pending.trees.items():
            self.trees.setdefault(step, {})[case] = self._tree(case, tree)

    def _base(self, base: Base) -> Given:
        expanded = base.run.expanded(base.value)
        facts = self._descent.exits[base.statement]
        return self._given(self.split.case_of(expanded, base.type_of, facts, base.statement), base)

    def _given(self, case: Case | None, base: Base) -> Given:
        main = self.split.main
        if main is None or case not in (None, main):
            return Given(case, base.value, None)
        if case is None:
            assert isinstance(base.value, ast.expr)
            is_some = asks_for_none(main.test) and not main.held
            base.excluded = frozenset({"None"} if is_some else ())
            if not _is_safe(main.test, base.type_of(base.value)):
                test = self.split.test(base.run.expand(base.value), main)
                self._motion.require_safe(True, test, self._descent.steps[0])
        self.main[base.statement] = base
        return Given(case, base.value, base)

    def _tree(self, case: Case, tree: Fork | Leaf) -> Tree:
        if isinstance(tree, Fork):
            test, held = positive(tree.run.expand(tree.test))
            arms = [self._tree(case, arm) for arm in (tree.yes, tree.no)]
            return Choice(test, *(arms if held else arms[::-1]))
        value = tree.run.expanded(tree.value)
        self._require_all_used(tree, value)
        if isinstance(value, Inner) or same(value, case.only):
            return None
        if depends(value):
            raise Refusal(f"{brief(expression(value))} works on more than one case", tree.step)
        given = self._replacement(tree, value)
        if given.case is None and not self.split.main:
            assert isinstance(value, ast.expr)
            test, held = positive(_as_test(value))
            arms = [self._turned(case, Given(c, c.only or value, None)) for c in self.split.others]
            return Choice(test, *(arms if held else arms[::-1]))
        return self._turned(case, given)

    def _turned(self, case: Case, given: Given) -> Tree:
        if given.case is case and case.only:
            return None
        self.changed.setdefault(case, []).append(given)
        return given

    def _require_all_used(self, leaf: Leaf, value: Value) -> None:
        """The tree has no statements, so nothing that may raise must be left out of it."""
        used = list(walk([*leaves(value), *(leaf.run.expand(t) for t, _ in leaf.run.facts)]))
        for node in [*leaf.run.definitions.values(), *map(leaf.run.expand, leaf.run.computed)]:
            if leaf.failure.is_possible(node) and not any(same(node, each) for each in used):
                raise Refusal(f"{brief(node)} may raise, and its value is not used", leaf.step)

    def _replacement(self, leaf: Leaf, value: Value) -> Given:
        for part in leaves(value):
            leaf.require_movable(part, kept=True)
        expanded = leaf.run.expanded(value)
        case = self.split.case_of(expanded, leaf.type_of, leaf.known, leaf.step)
        statement = make(ast.Return, leaf.step.rest[-1], value=None)
        self._descent.exits[statement] = []
        return self._given(case, Base(statement, self._read(value), leaf.run))

    def sift(self, pending: Pending) -> list[Leaf]:
        """Those of the main case's paths that the algebras must carry."""
        main, paths = self.split.main, pending.leaves
        assert main
        working = [leaf for leaf in paths if depends(leaf.value)]
        if all(isinstance(leaf.value, Inner) for leaf in working):
            self._add(main, pending)
            return []
        for leaf in (leaf for leaf in paths if leaf not in working):
            self.replaced[leaf] = self._replacement(leaf, leaf.value)
            self._turned(main, self.replaced[leaf])
        bases = [(base, self._descent.exits[statement]) for statement, base in self.main.items()]
        self.needs_ints = self.split.require_closed(working, bases)
        return working


def _is_safe(test: ast.expr | None, known: Type) -> bool:
    """Whether a split's test is sure not to raise on a value of this type."""
    match test:
        case ast.Compare(_, [ast.Is()]):
            return True
        case ast.Compare(_, [ast.Eq()]) | Inner():
            return known.within(SCALARS | CONTAINERS)
        case ast.Compare(_, _, [bound]):
            return known.within(RATIONALS) and integer(bound) is not None
    return False


def _as_test(value: ast.expr) -> ast.expr:
    """A bool, without a comparison with `True` or `False`, which putting in a case leaves."""
    match value:
        case ast.Compare(one, [op], [other]) if isinstance(op, ast.Eq | ast.NotEq):
            is_equal = isinstance(op, ast.Eq)
        case ast.BinOp(one, ast.BitXor(), other):
            is_equal = False
        case _:
            return value
    for literal, rest in ((one, other), (other, one)):
        is_bool = isinstance(rest, ast.Compare) or isinstance(getattr(rest, "op", None), ast.Not)
        if isinstance(literal, ast.Constant) and type(literal.value) is bool and is_bool:
            return rest if literal.value == is_equal else ast.UnaryOp(ast.Not(), rest)
    return value

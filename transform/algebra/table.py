"""A continuation on a few cases is a table, which says what the first call makes of each.

    f(x) = d(x) if f(c(x)) is None else f(c(x))   ==>   if d(x) is not None: if_none = d(x)

A step that turns a case into the value e gives that case the table's entry for e. The main case
has infinitely many values, and the algebras carry it until some step replaces them all.
"""

import ast
from dataclasses import dataclass

from ..analysis.marks import Step
from ..loops.calls import assign_all
from ..loops.continuations import Continuations
from ..loops.polish.conditions import negate
from ..model.derivation import Law
from ..model.prose import listed, quoted
from ..model.refusal import Refusal
from ..syntax.templates import assign, branch, code, expr, name
from ..syntax.tree import Block, is_literal, is_name, is_none, last_name, same
from ..syntax.variables import read, written
from .carried import Carried
from .cases import Case
from .outcomes import Choice, Given, Outcomes, Tree
from .pending import Leaf
from .values import expression, is_trivial, leaves, with_leaves

#: Each test may double the code.
_MAX_TESTS = 6
_Pairs = list[tuple[str, ast.expr]]


@dataclass(frozen=True)
class _Entry:
    """What a case has become. One with many values is as it was until `flag` is set."""

    value: ast.expr
    flag: str | None = None
    #: Whether the steps assign `value`. Otherwise it is a literal, or follows from the algebras.
    is_variable: bool = True


class Table(Continuations):
    """An entry for each case that some step changes."""

    def __init__(self, outcomes: Outcomes, carried: Carried) -> None:
        self._outcomes, self._split, self.carried = outcomes, outcomes.split, carried
        self._attempt = carried.closed.attempt
        if outcomes.needs_ints:
            self._attempt.require_ints(set(self._attempt.presumed))
        self._entries = {case: self._new_entry(case) for case in outcomes.changed}

    def _new_entry(self, case: Case) -> _Entry:
        changed, fresh = self._outcomes.changed, self._attempt.namer.fresh
        if gathered := self._gathered(case):
            return _Entry(gathered, is_variable=False)
        first, *others = {given.case for given in changed[case]}
        if not (case.only or others) and first and first.only and first not in changed:
            return _Entry(first.only, fresh("failed", "settled"), is_variable=False)
        stem = _word(case) if len(changed) > 1 else "result"
        flags = (f"has_{stem.removeprefix('if_')}",) if len(changed) > 1 else ("settled", "nested")
        return _Entry(name(fresh(stem, "answer")), None if case.only else fresh(*flags))

    def _gathered(self, case: Case) -> ast.expr | None:
        """The entry for `None`, if that only means "nothing yet", as it does in the algebras."""
        closed, algebras = self.carried.closed, self.carried.algebras
        trees = [trees.get(case) for trees in self._outcomes.trees.values()]
        if not (is_none(case.only) and len(trees) == len(closed.pending.leaves) == 1):
            return None
        given, leaf = trees[0], closed.pending.leaves[0]
        if not isinstance(given, Given) or not given.case or len(algebras) != closed.width:
            return None
        parts = [
            each.alone(leaf, part)
            for each, part in zip(algebras, leaves(given.value), strict=False)
        ]
        if not (parts and all(parts)):
            return None
        whole = expression(with_leaves(given.value, filter(None, parts)))
        empty = [expr("IT is None", IT=part) for part in filter(None, parts)]
        return (
            ast.IfExp(ast.BoolOp(ast.Or(), empty), ast.Constant(None), whole)
            if empty[1:]
            else whole
        )

    def identity(self) -> Block:
        out, given = self.carried.identity(), self._outcomes.bases.values()
        # An entry that is not read yet starts as a result, for a type checker's sake.
        literals = [g.value for g in given if isinstance(g.value, ast.expr) and is_literal(g.value)]
        for case, entry in self._entries.items():
            start = case.only or next(iter(literals), ast.Constant(None))
            out += assign(entry.value, start) if entry.is_variable else []
            out += assign(entry.flag, ast.Constant(False)) if entry.flag else []
        return out

    def _looked_up(self, given: Given) -> ast.expr:
        """What the table makes of a value. That may be mentioned more than once."""
        if given.case:
            return self._entry(given.case, given)
        assert isinstance(given.value, ast.expr)
        *firsts, last = [*self._split.others, *filter(None, [self._split.main])]
        result = self._entry(last, given)
        for case in reversed(firsts):
            test = self._split.test(given.value, case)
            result = self._chosen(test, self._entry(case, given), result)
        return result

    def _entry(self, case: Case, given: Given) -> ast.expr:
        entry = self._entries.get(case)
        if case.only:
            return entry.value if entry else case.only
        is_carried = case is self._split.main and self.carried.algebras
        value = with_leaves(given.value, iter(leaves(given.value)))
        own = self.carried.on(value, given.base) if is_carried else expression(value)
        return ast.IfExp(name(entry.flag), entry.value, own) if entry and entry.flag else own

    def _chosen(self, test: ast.expr, yes: ast.expr, no: ast.expr) -> ast.expr:
        """`yes if test else no`, with one test less where the arms share a value."""
        if isinstance(test, ast.UnaryOp):
            test, yes, no = test.operand, no, yes
        for held, (one, other) in ((True, (yes, no)), (False, (no, yes))):
            if isinstance(one, ast.IfExp) and same(one.orelse, other):
                both = [one.test, test if held else negate(self._attempt, test)]
                return ast.IfExp(ast.BoolOp(ast.And(), both), one.body, other)
        return ast.IfExp(test, yes, no)

    def _held(self, given: Given, origin: ast.AST) -> tuple[Block, Given]:
        """The value with a variable for each part that is more than a name."""
        out: Block = []
        parts = leaves(given.value)
        for index, part in enumerate(parts):
            if not is_trivial(part) and not (given.case and given.case.only):
                parts[index] = name(self._attempt.namer.temporary("value", "item"))
                out += assign(parts[index], part, origin)
        return out, Given(given.case, with_leaves(given.value, iter(parts)), given.base)

    def _replacing(self, new: dict[Case, Given], origin: ast.AST) -> Block:
        """Give these cases the entries for their new values, all at once."""
        out: Block = []
        pairs: _Pairs = []
        flags: Block = []
        for case, given in new.items():
            entry = self._entries[case]
            flags += assign(entry.flag, ast.Constant(True)) if entry.flag else []
            if not entry.is_variable:
                continue
            if given.case in (None, self._split.main) and not self.carried.is_quick:
                reason = "a level gives a result of its own, and the pending work is a collection"
                raise Refusal(reason, origin)
            before, given = self._held(given, origin)
            out += before
            pairs.append((ast.unparse(entry.value), self._looked_up(given)))
        match pairs:
            case [(own, ast.IfExp(test, kept, value))] if is_name(kept, own):
                return out + branch(negate(self._attempt, test), assign(own, value), []) + flags
            case [(own, ast.IfExp(test, value, kept))] if is_name(kept, own):
                return out + branch(test, assign(own, value), []) + flags
        return out + assign_all(self._attempt, pairs, origin) + flags

    def _together(self, trees: dict[Case, Tree], origin: ast.AST) -> Block:
        """Make each test once, and then change the entries."""
        test = next((tree.test for tree in trees.values() if isinstance(tree, Choice)), None)
        if test is None:
            new = {case: tree for case, tree in trees.items() if isinstance(tree, Given)}
            return self._replacing(new, origin)
        yes, no = (
            self._together({case: _given(t, test, held) for case, t in trees.items()}, origin)
            for held in (True, False)
        )
        if not yes and no:
            return branch(negate(self._attempt, test), no, [])
        return branch(test, yes or [ast.Pass()], no)

    def compose(self, step: Step) -> Block:
        if step not in self._outcomes.trees:
            return []
        closed = self.carried.closed
        trees = self._outcomes.trees[step]
        if len({ast.dump(test) for tree in trees.values() for test in _tests(tree)}) > _MAX_TESTS:
            raise Refusal("the cases of the result make too many different tests", step).closely()
        first = self._together(trees, step.rest[-1])
        second = closed.pending.compose(step, self._update) if closed.paths else []
        # Both halves must read the table as it was before this step.
        if not written(first) & read(second):
            return first + second
        if written(second) & read(first):
            raise Refusal("the cases of the result turn into each other", step)
        return second + first

    def _update(self, leaf: Leaf) -> Block:
        main = self._split.main
        if main and (given := self._outcomes.replaced.get(leaf)):
            return self._replacing({main: given}, leaf.step.rest[-1])
        return self.carried.update(leaf)

    def apply(self, base: ast.Return) -> Block:
        given, main = self._outcomes.bases[base], self._split.main
        is_carried = main and self.carried.algebras and given.case in (None, main)
        if is_carried and given.case and main not in self._entries:
            return self.carried.apply(base)
        out, given = self._held(given, base)
        if not is_carried:
            return out + code("return VALUE", base, VALUE=self._looked_up(given))
        assert main and given.base
        if given.case is None:
            assert isinstance(given.value, ast.expr)
            (other,) = self._split.others
            answer = code("return VALUE", VALUE=self._entry(other, given))
            out += branch(self._split.test(given.value, other), answer, [])
        if entry := self._entries.get(main):
            out += code("if FLAG: return VALUE", FLAG=entry.flag or "", VALUE=entry.value)
        return out + self.carried.ending(given.base, leaves(given.value))

    def applied(self, value: ast.expr) -> ast.expr | None:
        return self._looked_up(Given(None, value, None)) if self.carried.can_compare else None

    def laws(self) -> list[Law]:
        """Why the table is enough."""
        split, shown = self._split, name("v")
        tests = [quoted(ast.unparse(case.only or split.test(shown, case))) for case in split.others]
        if split.main:
            asked = f"v is {tests[0]}" if split.others[0].only else f"{tests[0]} is true"
            cases = f"Of the inner result v, a step first asks only whether {asked}."
        else:
            cases = f"Every result is one of {listed(tests)}."
        text = (
            f"{cases} A step hands a case on, or gives a value that does not need the inner "
            "result. In the second event the continuation's entry for that case becomes what the "
            "continuation made of that value."
        )
        return [Law("Finite maps compose", "general", [text])]


def _tests(tree: Tree) -> list[ast.expr]:
    return [tree.test, *_tests(tree.yes), *_tests(tree.no)] if isinstance(tree, Choice) else []


def _given(tree: Tree, test: ast.expr, held: bool) -> Tree:
    """What is left of a tree once a test's outcome is known."""
    if not isinstance(tree, Choice):
        return tree
    if same(tree.test, test):
        return _given(tree.yes if held else tree.no, test, held)
    return Choice(tree.test, _given(tree.yes, test, held), _given(tree.no, test, held))


def _word(case: Case) -> str:
    """A name for a case's entry."""
    if case.only is None:
        return (
            ("if_true" if case.held else "if_false") if isinstance(case.test, ast.Name) else "other"
        )
    word = f"if_{(last_name(case.only) or ast.unparse(case.only)).strip(chr(39)).lower()}"
    return word if word.isidentifier() and word.isascii() else "fallback"

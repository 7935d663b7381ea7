"""Prove what a function asserts after its call, by induction on the depth.

The hypothesis is guessed from the assertions: each is read as a claim about the level's own
arguments and result, and as one about the call's. Guesses that some path does not keep are dropped,
until the rest keep each other. The assertions must then follow from those.

The hypothesis is only about calls that the function makes itself, so it may rest on what holds at
all of them. In Euclid's algorithm that is a != 0, which is why g is not 0.
"""

import ast
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...analysis.bounds import Facts
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.descent import Descent
from ...loops.polish.conditions import negate
from ...model.derivation import Law, Passage
from ...model.prose import listed, quoted
from ...syntax.templates import expr, name, number
from ...syntax.tree import find, rebuild, walk
from ...syntax.variables import read, substitute
from ..values import Inner, Value, depends, inner, leaves, with_inner
from .integers import Integers, Unreadable, conjuncts
from .paths import Path, pattern


class Induction:
    """The proof for one function."""

    def __init__(
        self, attempt: Attempt, descent: Descent, paths: list[Path], template: Value
    ) -> None:
        self._attempt, self._descent = attempt, descent
        self._paths, self._template = paths, template
        self._integers = Integers(attempt.function, self._is_int)
        #: The presumed ints that the proof has used, and the parameters that it could not use.
        self.presumed: set[str] = set()
        self.untyped: set[str] = set()
        self._ints = set(range(len(leaves(self._template))))
        while others := {i for i in self._ints if not self._is_always_int(i)}:
            self._ints -= others
        signs = ("P != 0", "P >= 0")
        guesses = [expr(sign, P=p) for p in attempt.function.parameters for sign in signs]
        self._given = [guess for guess in guesses if self._holds_at_calls(guess)]
        self._hypothesis = self._kept(list({ast.dump(g): g for g in self._guesses()}.values()))

    def _is_int(self, node: ast.expr) -> bool:
        facts = self._attempt.facts
        if isinstance(node, Inner):
            return node.index in self._ints
        if depends(node) or read(node) & (facts.locals - set(facts.function.parameters)):
            return False
        known = facts.types.of(node)
        if isinstance(node, ast.Name) and node.id in facts.locals and "?" in known.kinds:
            self.untyped.add(node.id)
        if known.kinds == {"int"}:
            self.presumed |= known.presumed
        return known.kinds == {"int"}

    def _value(self, node: ast.expr) -> Any:
        with suppress(Unreadable):
            return self._integers.value(node)
        return None

    def _is_always_int(self, index: int) -> bool:
        return all(self._value(path.parts[index]) is not None for path in self._paths if path.parts)

    def _holds_at_calls(self, test: ast.expr) -> bool:
        return all(
            self._integers.proves(substitute(test, path.arguments), path.facts[: path.before_call])
            for path in self._paths
            if path.arguments is not None
        )

    def _guesses(self) -> Iterator[ast.expr]:
        """Tests on the parameters and the parts of the result, which `Inner` stands for here."""
        own: dict[str, ast.expr] = {p: name(p) for p in self._attempt.function.parameters}
        below: list[ast.expr] = [*map(inner, range(len(leaves(self._template))))]
        for path in self._paths:
            views = [(own, path.parts), *([(path.arguments, below)] if path.arguments else [])]
            for test in (part for claim in path.claims for part in _pieces(claim.test)):
                for arguments, parts in views:
                    with suppress(Unreadable):
                        guess = self._in_terms_of(test, arguments, parts)
                        divisions = [n for n in find(guess, ast.BinOp) if type(n.op) is ast.Mod]
                        nonzero = [expr("D != 0", D=division.right) for division in divisions]
                        yield from filter(depends, [*nonzero, guess])

    def _in_terms_of(
        self, test: ast.expr, arguments: dict[str, ast.expr], parts: list[ast.expr]
    ) -> ast.expr:
        """The test with a name for each expression that equals a part or an argument."""
        meanings: list[tuple[ast.expr, Any]] = [
            (inner(i), self._value(p)) for i, p in enumerate(parts)
        ]
        meanings += [(name(p), self._value(value)) for p, value in arguments.items()]

        def visit(node: ast.AST) -> ast.AST:
            value = self._value(node) if isinstance(node, ast.expr) else None
            if value is None or value.is_number:
                return rebuild(node, visit)
            gaps = [(each, value - meant) for each, meant in meanings if meant is not None]
            for each, gap in sorted((g for g in gaps if g[1].is_number), key=lambda g: abs(g[1])):
                op = ast.Add() if gap > 0 else ast.Sub()
                return ast.BinOp(each, op, number(abs(int(gap)))) if gap else each
            if isinstance(node, Inner) or getattr(node, "id", "") in self._attempt.facts.locals:
                raise Unreadable
            return rebuild(node, visit)

        return rebuild(ast.Expr(test), visit).value

    def _known(self, path: Path, hypothesis: list[ast.expr]) -> Facts:
        """What the hypothesis says of the path's call."""
        if path.arguments is None:
            return []
        return [(substitute(test, path.arguments), True) for test in hypothesis]

    def _kept(self, guesses: list[ast.expr]) -> list[ast.expr]:
        """The largest part of the guesses that holds by induction."""

        def is_kept(guess: ast.expr, path: Path) -> bool:
            given = [(test, True) for test in self._given]
            facts = [*path.facts, *given, *self._known(path, guesses)]
            return self._integers.proves(with_inner(guess, path.parts), facts)

        while True:
            kept = [g for g in guesses if all(is_kept(g, p) for p in self._paths if p.parts)]
            if kept == guesses:
                return kept
            guesses = kept

    def unproved(self, hypothesis: list[ast.expr] | None = None) -> ast.stmt | None:
        """The first check that may fail, at the outermost level or any other."""
        for path in self._paths:
            known = self._known(path, self._hypothesis if hypothesis is None else hypothesis)
            for claim in path.claims:
                facts, work = [*claim.facts, *known], [claim.test, *claim.work]
                holds = all(self._integers.proves(part, facts) for part in conjuncts(claim.test))
                if not (holds and all(self._integers.is_total(each, facts) for each in work)):
                    return claim.statement
        return None

    def law(self) -> Law:
        """The proof in words."""
        hypothesis = self._hypothesis
        for each in reversed(self._hypothesis):
            fewer = self._kept([other for other in hypothesis if other is not each])
            hypothesis = hypothesis if self.unproved(fewer) else fewer
        names = self._names()
        parts: list[ast.expr] = [*map(name, names)]
        passages: list[Passage] = []

        def shown(tests: list[ast.expr]) -> str:
            return listed([quoted(ast.unparse(with_inner(test, parts))) for test in tests])

        if hypothesis:
            result = quoted(ast.unparse(pattern(self._template, names)))
            passages += [
                f"For ints, if a recursive call gives {result}, then {shown(hypothesis)}, "
                "with that call's own arguments. This is by induction on the depth, where "
                "`n % d` is read as `n - (n // d) * d`."
            ]
            passages += [f"Every such call has {shown(self._given)}."] if self._given else []
        for path in (path for path in self._paths if path.parts and hypothesis):
            tests = [test if held else negate(self._attempt, test) for test, held in path.facts]
            where = f", where {shown(tests)}" if tests else ""
            goal = shown([with_inner(test, path.parts) for test in hypothesis])
            if known := [test for test, _ in self._known(path, hypothesis)]:
                passages.append(f"Step{where}: from {shown(known)} follows {goal}.")
            else:
                passages.append(f"Base case{where}: {goal}.")
        lines = sorted({claim.statement.lineno for path in self._paths for claim in path.claims})
        checks = f"lines {listed([*map(str, lines)])}" if lines[1:] else f"line {lines[0]}"
        source = "That and the tests on the way" if hypothesis else "For ints, the tests on the way"
        passages.append(f"{source} imply the check on {checks}, so the loop omits it.")
        return Law("The assertion never fails", "proved", passages)

    def _names(self) -> list[str]:
        """A name for each part of a result: the user's, if the call's is unpacked."""
        width, taken = len(leaves(self._template)), set(self._attempt.function.parameters)
        for step in find(self._descent.body, Step):
            for target in [*step.targets, *(s.targets[0] for s in find(step.rest[:1], ast.Assign))]:
                names = [node.id for node in walk(target) if isinstance(node, ast.Name)]
                own = {n for n in names if n in self._attempt.function.locals} - taken
                if len(names) == len(own) == width:
                    return names
        namer = self._attempt.namer.fork()
        return [namer.fresh(f"v{index + 1}" if width > 1 else "v") for index in range(width)]


def _pieces(test: ast.expr) -> Iterator[ast.expr]:
    """The conjuncts. One with an `or` may be too weak for induction, so its own pieces follow."""
    for part in conjuncts(test):
        yield part
        for each in part.values if isinstance(part, ast.BoolOp) else []:
            yield from _pieces(each)

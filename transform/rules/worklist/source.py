"""The function as the user wrote it, and what every reading of it needs."""

import ast
from collections.abc import Callable
from dataclasses import replace as replace_fields
from functools import cached_property
from typing import Any

from ...algebra.evidence import lacking
from ...analysis.functions import Function
from ...analysis.kinds import Type
from ...analysis.marks import Recur
from ...analysis.types import Types
from ...loops.attempt import Attempt
from ...loops.methods import ordinary, reaches, settled
from ...model.refusal import Refusal
from ...syntax.parts import Comprehension, with_source
from ...syntax.templates import branch, code, expr
from ...syntax.tree import YIELDS, Block, brief, find, has, is_literal, rebuild
from ...syntax.variables import mentioned, own_names, read, rename, written
from .procedure import no_pattern
from .reads import Reads


class Source:
    """The body with its calls marked, before anything is lowered."""

    def __init__(self, attempt: Attempt, expects_alike: bool = False) -> None:
        """If it `expects_alike`, an override is taken to be as tame as this function."""
        self.attempt, self._expects_alike = attempt, expects_alike
        self.function, self.namer = attempt.function, attempt.namer
        self.body, self.types = attempt.facts.as_written()
        self.namer.release(mentioned(attempt.facts.body) - mentioned(self.body))
        self._active: set[str] = set()

    def typed(self, body: Block) -> Types:
        """The types in a body that is made from this one."""
        return Types(self.function, body, self.attempt.options, narrows=True)

    @cached_property
    def reads(self) -> Reads:
        """What judges the effects in the body."""
        return Reads(self.attempt, self.typed(self.body))

    @cached_property
    def is_tame(self) -> bool:
        """Whether the function has no effect but to yield, and to fill what it has made."""
        effects = self.reads.outward(self.body)
        is_virtual = any(call.reference.is_virtual for call in find(self.body, Recur))
        is_open = is_virtual and not self._expects_alike
        return not is_open and all(isinstance(effect, YIELDS) for effect in effects)

    @property
    def is_pure(self) -> bool:
        """Whether it does not even yield."""
        return self.is_tame and not self.function.is_lazy

    def require_steady(self, parts: list[ast.expr]) -> None:
        """Refuse unless the expressions may be evaluated before a call instead of after it."""
        function, shared = self.function, self.attempt.facts.captures.shared

        def is_inert(node: ast.expr) -> bool:
            if isinstance(node, ast.Name):
                is_own = node.id in function.locals | function.inner_names
                return node.id not in shared and bool(is_own or function.binder(node.id))
            items = getattr(node, "elts", None)
            return is_literal(node) or (items is not None and all(map(is_inert, items)))

        for part in parts:
            if filled := read(part) & self.reads.filled(self.body):
                raise Refusal(f"{min(filled)} may change during the calls", part)
            if is_inert(part):
                continue
            if not self.is_tame or self.reads.effects(part) or has(part, ast.NamedExpr):
                raise Refusal(f"a call may change {brief(part)}", part)
            may_fail = has(part, ast.Subscript, ast.Div, ast.FloorDiv, ast.Mod, ast.Call)
            if self.reads.may_stop(self.body if may_fail else [ast.Expr(part)]):
                raise Refusal(f"{brief(part)} may raise", part)

    def assume(self, text: str, where: ast.AST) -> None:
        """List something that the module cannot show, unless the user allows no assumption."""
        if self.attempt.options.exact:
            raise Refusal(f"it is not certain that {text}", where)
        self.attempt.assumed += [] if text in self.attempt.assumed else [text]

    def is_dead_after(self, statement: ast.stmt, names: set[str]) -> bool:
        """Whether nothing reads the values that the variables have after the statement."""
        live = self._live.get(statement, frozenset())
        return names.isdisjoint(live | self.function.scope.declared)

    @cached_property
    def _live(self) -> dict[ast.stmt, frozenset[str]]:
        return self.attempt.facts.liveness().after_each(self.body)

    def require_dead(self, loop: ast.For) -> None:
        """Refuse if the loop's variables are read after it."""
        if not self.is_dead_after(loop, written(loop.target)):
            raise no_pattern(loop)

    def lacking(self, node: ast.expr, known: Type, wanted: str, where: Any = None) -> Refusal:
        """The refusal for an operand that is not known to be of the `wanted` class."""
        return lacking(self.attempt, node, known, where or node, wanted)

    def result_of(self, other: Function) -> Type:
        """What another function of the module returns."""
        types = Types(other, other.body, replace_fields(self.attempt.options, exact=True))
        return types.result if "?" in types.promised.kinds else types.promised

    def loops(self, node: Comprehension, inside: Callable[[Any], Block], origin: ast.AST) -> Block:
        """The comprehension's clauses as statements. `inside` gets it with its new variables."""
        function, names = self.function, own_names(node)
        busy = function.locals | read(function.body) | function.scope.declared | self._active
        new = {old: self.namer.fresh(old) for old in sorted(names & busy)}
        renamed = rebuild(with_source(node, ast.Constant(None)), lambda part: rename(part, new))
        node, outside = with_source(renamed, node.generators[0].iter), self._active
        self._active = outside | own_names(node)
        body = inside(node)
        self._active = outside
        for clause in reversed(node.generators):
            if clause.is_async:
                raise no_pattern(node)
            for test in reversed(clause.ifs):
                body = branch(test, body, [], origin)
            body = code("for A in B: BODY", origin, A=clause.target, B=clause.iter, BODY=body)
        return body

    def unless_overridden(
        self,
        recur: Recur,
        origin: ast.AST,
        on_own: Callable[[Recur], Block],
        on_other: Callable[[ast.expr], Block],
    ) -> Block:
        """The code for a call, and for the result of an override, if one may answer it."""
        if not recur.reference.is_virtual:
            return on_own(recur)
        before, recur = settled(self.attempt, recur, origin)
        test = expr("not TEST", TEST=reaches(self.attempt, recur.reference, recur.func))
        return before + branch(test, on_other(ordinary(recur)), on_own(recur), origin)

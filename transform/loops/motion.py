"""When work that follows a call may run before it instead.

It must have no side effect. If the descent has one, the work must also read nothing that can
change. If the descent has one or may raise on purpose, the work must also be sure not to raise.
Work that the recursion may skip must be quick, and if it raises, a stack starts again.
"""

import ast
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from ..analysis.bounds import Facts, is_natural, shift
from ..analysis.cost import costly
from ..analysis.failure import Failure
from ..analysis.kinds import NOTHING, SEQUENCES, Type
from ..analysis.lengths import Length
from ..analysis.marks import Recur, Step
from ..analysis.shown import makes_defaultdict
from ..analysis.signatures import passed
from ..model.refusal import Refusal
from ..syntax.parts import arguments
from ..syntax.tree import brief, children, find, has, integer, is_name, walk
from ..syntax.variables import binds, read, substitute, written
from .attempt import Attempt
from .descent import Descent
from .guards import is_first_level_only

_SKIPPED = "The recursion may never reach what raised this, so take its order."


class Motion:
    """The conditions on moved work, for one descent."""

    def __init__(self, attempt: Attempt, descent: Descent, effect: ast.AST | None = None) -> None:
        self.attempt = attempt
        self._descent = descent
        self.effect = effect or attempt.facts.effects.first(descent.body)
        #: Whether the recursion may skip the work, going by the inner result.
        self.is_speculative = False

    def _guard(self) -> ast.AST | None:
        """A place where the descent may raise on purpose after some work has been moved."""
        attempt, descent = self.attempt, self._descent
        for node in find(descent.body, ast.Raise, ast.Assert, ast.Call):
            if isinstance(node, ast.Call):
                if attempt.facts.effects.raises(node) is node:
                    return node
            elif isinstance(node, ast.stmt) and not is_first_level_only(attempt, descent, node):
                return node
        return None

    def type_of(self, node: ast.expr, facts: Facts) -> Type:
        """The type of an expression at a call, noting what it presumes."""
        with self._knowing(facts):
            return self.attempt.rely_on(substitute(node, self._powers))

    @cached_property
    def _powers(self) -> dict[str, ast.expr]:
        """The variables that hold a power of the parameters, whose type the path may settle."""
        facts, found = self.attempt.facts, {}
        stores = Counter(binds(node) for node in walk(facts.body, nested=True))
        for node in [] if self.effect else find(self._descent.body, ast.Assign):
            target = node.targets[0]
            if not isinstance(target, ast.Name) or target.id in facts.function.parameters:
                continue
            once = stores[target.id] == 1 and not any(stores[n] for n in read(node.value))
            if once and target.id in facts.locals and _is_power(self.attempt, node.value):
                found[target.id] = node.value
        return found

    @contextmanager
    def _knowing(self, facts: Facts) -> Iterator[None]:
        types = self.attempt.facts.types
        plain, known = types.is_natural, [*facts, *self.floors]
        types.is_natural = lambda node: self._is_natural(node, known)
        try:
            yield
        finally:
            types.is_natural = plain

    def _is_natural(self, node: ast.expr, facts: Facts) -> bool:
        function = self.attempt.function
        for call in [] if self.effect else find(node, ast.Call):
            if function.external(call.func) == "len" and len(names := read(call.args)) == 1:
                length = Length(function, self.attempt.facts.types.of, names.pop())
                node, facts = length.expression(node), length.facts(facts)
        return is_natural(node, facts)

    @cached_property
    def floors(self) -> Facts:
        """`n > c` at every call, if n only falls and the only way to a value is `n == c`."""
        descent = self._descent
        exits = [descent.exits.get(base, []) for base in descent.bases]
        for test, held in exits[0] if len(exits) == 1 else []:
            match test:
                case ast.Compare(ast.Name(name) as left, [op], [bound]) if self._only_falls(name):
                    if isinstance(op, ast.Eq if held else ast.NotEq) and integer(bound) is not None:
                        return [(ast.Compare(left, [ast.Gt()], [bound]), True)]
        return []

    def _only_falls(self, name: str) -> bool:
        values = [dict(passed(step.call) or []).get(name) for step in self._descent.steps]
        is_steady = name not in written(self._descent.body)
        return is_steady and all(value and (shift(value, name) or 0) < 0 for value in values)

    def failure(self, step: Step, facts: Facts) -> Failure:
        """The judge of what may raise just before the arguments of `step`."""
        plain = not self.attempt.facts.effects.first(step.call) and not has(
            step.call, ast.IfExp, ast.BoolOp
        )
        divisions = [
            n for n in find(step.call, ast.BinOp) if isinstance(n.op, ast.FloorDiv | ast.Mod)
        ]
        divisors = [
            node.right for node in divisions if plain and self.attempt.facts.types.is_integer(node)
        ]
        return Failure(
            self.attempt.function,
            lambda node: self.type_of(node, facts),
            facts,
            divisors,
            is_strict=self.is_speculative,
        )

    def require(self, node: ast.expr, step: Step, facts: Facts, kept: bool = False) -> None:
        """Refuse unless `node` may run before the call. If `kept`, it is not looked into."""
        effects = self.attempt.facts.effects
        if found := effects.first(node) or effects.raises(node):
            raise Refusal(
                f"{brief(found)} runs after the call and may have an effect", step
            ).closely()
        if self.is_speculative:
            self._require_unnoticed(node, step)
        if self.effect and self.reads_state(node, facts, kept or self._is_private_list(node)):
            raise Refusal(
                f"{brief(node)} is read after {brief(self.effect)}, which may change it", step
            ).closely()
        self.require_safe(self.failure(step, facts).is_possible(node), node, step)
        for variable in sorted(read(node) & self._shared) if self._touched else ():
            known = self.attempt.facts.types.of(ast.Name(variable))
            self.attempt.require_ints(known.presumed & self._touched)

    def _require_unnoticed(self, node: ast.expr, step: Step) -> None:
        """Refuse work that would show if it ran where the recursion skips it."""
        function, types = self.attempt.function, self.attempt.facts.types
        why = "and the recursion runs it only for some inner results"
        if slow := costly(function, types, node):
            slow = next((s for s in find(node, ast.Subscript) if s.slice is slow), slow)
            raise Refusal(f"{brief(slow)} may be slow, {why}", step).closely()
        for item in find(node, ast.Subscript) if makes_defaultdict(function.module) else []:
            if not types.of(item.value).within(SEQUENCES):
                raise Refusal(f"{brief(item)} may add a key, {why}", step).closely()

    @cached_property
    def _touched(self) -> frozenset[str]:
        """The presumed ints that the descent may change, if they are arrays."""
        facts, body = self.attempt.facts, self._descent.body
        handed: list[ast.expr] = []
        for node in walk(body):
            if isinstance(node, ast.Call) and not isinstance(node, Recur):
                is_builtin = "." not in (self.attempt.function.external(node.func) or ".")
                given = arguments(node)
                handed += given if not is_builtin and facts.effects.first(node) is node else []
        known = [facts.types.of(value) for value in handed if isinstance(value, ast.Name)]
        return NOTHING.given(*known).presumed | facts.presumed_unchanging(body)

    @cached_property
    def _shared(self) -> set[str]:
        """The variables whose very object the levels below may get."""
        copies = [s for s in find(self._descent.body, ast.Assign) if isinstance(s.value, ast.Name)]
        passed_on = [value for step in self._descent.steps for _, value in passed(step.call) or []]
        values = [*passed_on, *(statement.value for statement in copies)]
        return written(copies) | {value.id for value in values if isinstance(value, ast.Name)}

    def _is_private_list(self, node: ast.expr) -> bool:
        """Whether it is a variable for new lists that is read only here, so no effect sees them."""
        facts = self.attempt.facts
        if not isinstance(node, ast.Name) or node.id in facts.function.parameters:
            return False
        uses = [use for use in walk(facts.body, nested=True) if binds(use) or is_name(use, node.id)]
        stores = [use for use in uses if binds(use) == node.id]
        made = [
            statement
            for statement in find(facts.body, ast.Assign)
            if statement.targets[0] in stores and not statement.targets[1:]
            if isinstance(statement.value, ast.List | ast.ListComp)
        ]
        loads = [use for use in uses if not binds(use)]
        return node.id in facts.locals and len(made) == len(stores) and len(loads) == 1

    def require_safe(self, may_fail: bool, node: ast.expr, step: Step) -> None:
        """Refuse work that may raise, if running it early could be noticed."""
        if may_fail and self.is_speculative and not self.effect:
            self.attempt.retry_on("Exception", _SKIPPED)
        elif may_fail and (rival := self.effect or self._guard()):
            raise Refusal(
                f"{brief(node)} may raise, and must not do so before {brief(rival)}", step
            ).closely()

    def reads_state(self, node: ast.AST, facts: Facts, kept: bool = False) -> bool:
        """Whether the value of an expression may depend on when it is evaluated."""
        function, known = self.attempt.function, self.attempt.facts
        if isinstance(node, ast.Name):
            own = node.id in known.locals and node.id not in known.captures.shared
            if not (own or function.binder(node.id) or function.external(node)):
                return True
            return not (kept or self.type_of(node, facts).is_immutable)
        if isinstance(node, ast.Call) and function.external(node.func):
            return any(self.reads_state(part, facts) for part in [*node.args, *node.keywords])
        holds = isinstance(node, ast.List | ast.Tuple)
        return any(self.reads_state(part, facts, holds) for part in children(node))


def _is_power(attempt: Attempt, node: ast.expr) -> bool:
    """Whether the expression raises something to a power."""
    calls = [attempt.function.external(call.func) for call in find(node, ast.Call)]
    return has(node, ast.Pow) or "pow" in calls

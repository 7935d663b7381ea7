"""The variable that carries a level's return value to the level above."""

import ast
from collections.abc import Iterable

from ...lower.statements import call_of
from ...syntax.blocks import blocks, statements
from ...syntax.nodes import make
from ...syntax.templates import assign, code, name
from ...syntax.tree import DEFINITIONS, Block, find, has, is_none, replace, same, walk
from ...syntax.variables import mentioned, read, rename, written
from ..attempt import Attempt


class Results:
    """There is no such variable in a procedure, where every level returns None."""

    def __init__(
        self,
        attempt: Attempt,
        returns: list[ast.Return],
        targets: list[list[ast.expr]],
        saved: Iterable[list[str]],
        has_tail_call: bool,
        given: str | None = None,
    ) -> None:
        self._attempt = attempt
        self.variable: str | None = None
        self._saved = {variable for names in saved for variable in names}
        # An override's result matters only if some level looks at it or hands it on.
        used = any(targets) or has_tail_call
        if not all(is_none(s.value) or (hasattr(s, "is_foreign") and not used) for s in returns):
            own = self._users_own(targets, self._saved)
            self.variable = given or own or attempt.namer.fresh("result", "value")

    def _users_own(self, targets: list[list[ast.expr]], saved: set[str]) -> str | None:
        """The name that the user gives to every inner result, if it serves nothing else."""
        facts = self._attempt.facts
        first = targets[0][0] if targets and targets[0] else None
        if not isinstance(first, ast.Name) or not all(same(each, [first]) for each in targets):
            return None
        busy = saved | set(facts.function.parameters) | set(facts.captures.escaping)
        # A `finally` clause could assign it between a `return` and the level above.
        busy |= {n for node in walk(facts.body) for n in mentioned(getattr(node, "finalbody", []))}
        if facts.function.is_annotated:
            # Whatever else the variable is given may be of another type.
            busy |= written([s for s in statements(facts.body) if not blocks(s) and not call_of(s)])
            busy |= written([loop.target for loop in find(facts.body, ast.For)])
        usable = first.id in facts.function.locals and first.id not in busy
        return first.id if usable else None

    def give(self, statement: ast.Return) -> Block:
        """The statements for a `return`, without the jump."""
        if self.variable:
            (given,) = assign(self.variable, statement.value or ast.Constant(None), statement)
            return [replace(given, is_result=True)]
        value = statement.value
        return code("VALUE", statement, VALUE=value) if value and not is_none(value) else []

    def take(
        self,
        targets: list[ast.expr],
        rest: Block,
        origin: ast.AST | None,
        given: ast.Return | None = None,
    ) -> Block:
        """`targets = <the inner result>`, then `rest`. That result is `given`, if it is at hand."""
        if not targets:
            return rest
        namer = self._attempt.namer
        inner = getattr(targets[0], "id", "") if len(targets) == 1 else ""
        if given and inner in namer.temporaries and _is_last_use(inner, rest[0]):
            own = namer.temporary("value", "item")
            first = rename(rest[0], {inner: own})
            return [*assign(own, given.value or ast.Constant(None), given), first, *rest[1:]]
        if given and not isinstance(targets[0], ast.Name):
            value = given.value or ast.Constant(None)
            return [make(ast.Assign, origin, targets=targets, value=value), *rest]
        if given:
            return self.give(given) + self.take(targets, rest, origin)
        value = name(self.variable) if self.variable else ast.Constant(None)
        only = targets[0] if len(targets) == 1 else None
        if self.variable and isinstance(only, ast.Name):
            if only.id == self.variable:
                return rest
            if self._attempt.namer.made(only.id) and only.id not in self._saved | written(rest):
                if not has(rest, *DEFINITIONS, ast.Lambda, ast.GeneratorExp):
                    return [rename(statement, {only.id: self.variable}) for statement in rest]
            is_temporary = only.id in self._attempt.namer.temporaries
            if rest and is_temporary and _is_last_use(only.id, rest[0]):
                return [rename(rest[0], {only.id: self.variable}), *rest[1:]]
        return [make(ast.Assign, origin, targets=targets, value=value), *rest]

    def final(self) -> Block:
        """Return from the outermost level."""
        return code("return RESULT", RESULT=self.variable) if self.variable else code("return")


def _is_last_use(temporary: str, statement: ast.stmt) -> bool:
    """Whether the statement reads a temporary, which is read once, before anything returns."""
    own = statement.test if isinstance(statement, ast.If) else statement
    return temporary in read(own) and not hasattr(own, "body") and not hasattr(statement, "saves")

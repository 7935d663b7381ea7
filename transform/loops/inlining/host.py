"""A member that others are inlined into: which of its variables they may use, and which not."""

import ast
from collections.abc import Sequence, Set

from ...analysis.captures import CLOSURES, Captures
from ...analysis.functions import Function
from ...analysis.kinds import INT
from ...analysis.liveness import Liveness
from ...analysis.marks import Recur
from ...analysis.types import Types
from ...lower.names import Namer
from ...lower.subject import Subject
from ...syntax.templates import assign, code, pack
from ...syntax.tree import Block, find, has, is_name
from ...syntax.variables import captured, read, written
from ..attempt import Attempt
from ..hints import Hint, Hints
from .exits import is_guarded


class Host:
    """`body` is the member's, with a statement for each call that is to be inlined."""

    def __init__(self, subject: Subject, function: Function, body: Block, namer: Namer) -> None:
        self.function, self.namer = function, namer
        self.attempt = Attempt(subject, function, namer)
        self.is_typed = any(each.is_annotated for each in subject.members)
        self.types = Types(function, body, subject.options)
        self.own = function.locals | (written(body) - function.scope.declared)
        self._shared = Captures(function, function.body).shared
        #: The names that some member means in a scope around it.
        self.outside = {
            n for m in subject.members for n in (*read(m.node), *m.scope.declared, m.node.name)
        }
        seen = {n.id for closure in find(body, *CLOSURES) for n in captured(closure)}
        self._pinned = self.outside | seen | {function.receiver}
        # A handler may read a variable that no later statement does.
        self._is_guarded = is_guarded(body, Recur)
        self.look_at(body)

    def look_at(self, body: Block) -> None:
        """Go on with a changed body."""
        self.body, self.hints = body, Hints(self.function, body)
        self._after = Liveness(self.function, {}).after_each(body) if has(body, Recur) else {}

    def live_after(self, statement: ast.stmt) -> frozenset[str]:
        """The variables that must get past the call which the statement makes."""
        targets = getattr(statement, "targets", [])
        after = frozenset() if isinstance(statement, ast.Return) else self._after[statement]
        return (after - written(targets)) | read(targets)

    def is_spare(self, variable: str, live: Set[str]) -> bool:
        """Whether it is one of the member's variables whose value no longer matters."""
        is_needed = variable in live or variable in self._pinned or self._is_guarded
        return variable in self.own and not is_needed

    def is_steady(self, node: ast.expr) -> bool:
        """Whether it is a variable that no call can change."""
        return isinstance(node, ast.Name) and node.id in self.own - self._shared

    def undeclared(self, place: ast.Name) -> Hint:
        """The type that a checker gives a variable here, if here is where it first meets it."""
        first = next((n for n in find(self.body, ast.Name) if n.id == place.id), None)
        is_new = first is place and place.id in self.own - set(self.function.parameters)
        hint = self.hints.of(place) if self.is_typed and is_new else None
        return None if getattr(hint, "id", "") in ("bool", "int", "str") else hint

    def gets_ints(self) -> bool:
        """Whether every member returns an int, and no bool, given that the others do."""
        subject = self.attempt.subject
        results = (subject.facts(member).as_written()[1].result for member in subject.members)
        return not any(r.is_virtual for r in subject.references) and all(r == INT for r in results)

    def fresh(self, *wishes: str) -> str:
        """A new variable."""
        self.own.add(found := self.namer.fresh(*wishes))
        return found


def parallel(pairs: Sequence[tuple[str, ast.expr]], origin: ast.AST | None = None) -> Block:
    """Assign all at once, in separate statements where that comes to the same."""
    pairs = [(to, value) for to, value in pairs if not is_name(value, to)]
    values = [value for _, value in pairs]
    if any(to in read(values[index + 1 :]) for index, (to, _) in enumerate(pairs)):
        return assign(pack([to for to, _ in pairs]), pack(values), origin)
    return [statement for to, value in pairs for statement in assign(to, value, origin)]


def annotated(block: Block, variable: str, kind: ast.expr) -> Block:
    """The statements, with an annotation for a variable that they assign."""
    for index, statement in enumerate(block):
        if isinstance(statement, ast.Assign) and is_name(statement.targets[0], variable):
            new = code("X: KIND = VALUE", statement, X=variable, KIND=kind, VALUE=statement.value)
            return block[:index] + new + block[index + 1 :]
    return code("X: KIND", X=variable, KIND=kind) + block

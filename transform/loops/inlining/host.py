"""A member that others are inlined into: which of its variables they may use, and which not."""

import ast
from collections.abc import Sequence, Set

from ...analysis.captures import CLOSURES, Captures
from ...analysis.functions import Function
from ...analysis.liveness import Liveness
from ...analysis.marks import Recur
from ...analysis.types import Types
from ...lower.names import Namer
from ...lower.subject import Subject
from ...syntax.templates import assign, pack
from ...syntax.tree import TRIES, WITHS, Block, find, has, is_name
from ...syntax.variables import captured, read, written
from ..attempt import Attempt
from ..hints import Hints, is_checked


class Host:
    """`body` is the member's, with a statement for each call that is to be inlined."""

    def __init__(self, subject: Subject, function: Function, body: Block, namer: Namer) -> None:
        self.function, self.namer = function, namer
        self.attempt = Attempt(subject, function, namer)
        self.is_typed = any(map(is_checked, subject.members))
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
        self._is_guarded = has(body, *TRIES, *WITHS)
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

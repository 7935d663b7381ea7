"""A clean-up that lets the error go on: keep a list of those that are pending, and run them last.

    try: f(c(x))            try:
    finally: F(x)    ==>        <the loops, with pending.append(x); ...; x = pending.pop(); F(x)>
                            except BaseException:
                                for x in reversed(pending): F(x)
                                raise

Requires: one `try` or `with`, which swallows no error and needs no variable that its body assigns.
"""

import ast

from ...analysis.marks import Recur
from ...analysis.paths import path_marks
from ...analysis.suspension import may_swallow
from ...syntax.blocks import ends
from ...syntax.templates import assign, code, expr, name, pack
from ...syntax.tree import Block, has, integer, is_literal, replace
from ...syntax.variables import read, written
from ..attempt import Attempt
from .cleanups import Guard, Notes, Opener, exits

_QUIET = "try: LOOPS\nfinally:\n for FRAME in PENDING: CLEANUP"
_CAUGHT = "try: LOOPS\nexcept ANY: CLEANUP"
# Each clean-up sees the error that the one inside it has let out.
_GENERAL = """
try:
    LOOPS
except ANY as CAUGHT:
    ERROR = CAUGHT
for FRAME in PENDING:
    try:
        CLEANUP
    except ANY as CAUGHT:
        ERROR = CAUGHT
raise ERROR
"""


class Pending(Opener):
    """Opens a function's only guard."""

    def __init__(self, attempt: Attempt, guard: Guard) -> None:
        super().__init__(attempt)
        self._statement, facts = guard, attempt.facts
        own = self.reraising(guard, ast.Constant(None)) if isinstance(guard, ast.Try) else []
        live = facts.liveness().entering(own) & facts.varying
        # An object that is marked by its `id` must live until the mark is removed.
        kept = set(path_marks(attempt.function).values()) & facts.varying
        self._unread = kept - live
        self._saved = sorted(live | kept, key=facts.order.__getitem__)
        self._list = ""

    def fits(self) -> bool:
        """Whether the guard is of this kind."""
        guard = self._statement
        if isinstance(guard, ast.With):
            return not may_swallow(self.attempt.function, guard)
        cleanup = guard.finalbody + [s for handler in guard.handlers for s in handler.body]
        changed = written(guard.body) | self.attempt.facts.captures.shared
        return (
            all(ends(handler.body) for handler in guard.handlers)
            and not (exits(cleanup) or has(cleanup, Recur))
            and changed.isdisjoint(self._saved)
        )

    def notes(self, guard: Guard, manager: ast.expr | None) -> Notes:
        self._list = own = self.attempt.namer.fresh("pending", "cleanups")
        popped = expr("PENDING.pop()", PENDING=own)
        if not (manager or self._saved):
            self.attempt.prologue += assign(own, ast.Constant(0))
            return Notes(
                code("PENDING += 1", guard, PENDING=own), code("PENDING -= 1", PENDING=own)
            )
        self.attempt.prologue += code("PENDING = []", PENDING=own)
        frame = manager or pack(self._saved)
        (push,) = code("PENDING.append(FRAME)", guard, PENDING=own, FRAME=frame)
        push = replace(push, saves=True)
        if manager:
            return Notes([push], [], popped)
        # Variables that come back from here need not be in the frames as well.
        is_read = bool(vars(guard)["finalbody"])
        return Notes([push], assign(frame, popped) if is_read else code("POP", POP=popped))

    def whole(self, guard: Guard, notes: Notes, body: Block, after: Block) -> Block:
        return notes.enter + body + self._block(after)

    def around(self, loops: Block) -> Block:
        """The loops, and what is done when an error ends them."""
        guard, namer = self._statement, self.attempt.namer
        anything = namer.builtin("BaseException")
        if isinstance(guard, ast.With):
            text = "for EACH in PENDING: EXITS.push(EACH)\nraise"
            cleanup = self.exiting(text, EACH=namer.fresh("entered"), PENDING=self._list)
            return code(_CAUGHT, LOOPS=loops, ANY=anything, CLEANUP=cleanup)
        frame = pack(
            [namer.fresh("_") if n in self._unread else n for n in self._saved]
            or [namer.fresh("_")]
        )
        pending = namer.call("reversed" if self._saved else "range", name(self._list))
        if guard.finalbody and all(map(self._is_quiet, guard.finalbody)):
            return code(_QUIET, LOOPS=loops, FRAME=frame, PENDING=pending, CLEANUP=guard.finalbody)
        error, caught = namer.fresh("error", "failure"), namer.fresh("caught")
        cleanup = self.reraising(guard, name(error))
        holes = {"ANY": anything, "FRAME": frame, "PENDING": pending}
        return code(_GENERAL, LOOPS=loops, CLEANUP=cleanup, ERROR=error, CAUGHT=caught, **holes)

    def _is_quiet(self, statement: ast.stmt) -> bool:
        """Whether a statement of the clean-up cannot fail, unless it would at every level."""
        is_first = statement is vars(self._statement)["finalbody"][0]
        members, varying = self.attempt.function.module.members, self.attempt.facts.varying

        def is_common(owner: ast.expr, *hooks: str) -> bool:
            while isinstance(owner, ast.Attribute) and not self.attempt.function.module.methods.get(
                owner.attr
            ):
                owner = owner.value
            is_shared = isinstance(owner, ast.Name) and owner.id not in varying
            return is_shared and members.keys().isdisjoint([*hooks, "__getattr__", "__setattr__"])

        match statement:
            case ast.Expr(ast.Call(ast.Attribute(owner, "pop"), [], [])):
                return is_first and is_common(owner, "pop")
            case ast.Expr(ast.Call(ast.Attribute(owner, "discard"), [item], [])):
                is_marked = getattr(item, "func", item) in path_marks(self.attempt.function)
                is_added = is_marked or (
                    isinstance(item, ast.Name) and self._was_added(owner, item)
                )
                return is_common(owner, "discard") and is_added
            case ast.AugAssign(place, ast.Sub() | ast.Add(), step) if integer(step):
                return is_common(place, "__sub__", "__isub__", "__add__", "__iadd__")
            case ast.Assign([place], value) if isinstance(value, ast.Name) or is_literal(value):
                return is_common(place) and read(value) <= self.attempt.facts.locals
        return False

    def _was_added(self, owner: ast.expr, item: ast.Name) -> bool:
        """Whether the item was put into the set just before the guard, and so can be hashed."""
        added = ast.unparse(expr("OWNER.add(ITEM)", OWNER=owner, ITEM=item))
        body = self.attempt.facts.body
        for statement in reversed(
            body[: body.index(self._statement)] if self._statement in body else []
        ):
            if item.id in written(statement) or not isinstance(
                statement, ast.Expr | ast.Assign | ast.AugAssign
            ):
                break
            if isinstance(statement, ast.Expr) and ast.dump(statement.value) == ast.dump(
                expr(added)
            ):
                return True
        return False

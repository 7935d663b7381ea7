"""Any handlers and clean-ups: an error unwinds the stack, down to a level that waits for it.

    while True:
        try:
            <the loops; `guard` numbers the innermost `try` or `with` that the level is in>
            if errors: <that statement, around `raise errors.pop()`; then what follows it>
        except BaseException as error:
            while not guard: <take up the level above, or raise>
            errors.append(error)

The level that fails still has its variables, and a frame holds those that its handlers need.
"""

import ast
from collections.abc import Mapping

from ...analysis.marks import Place
from ...analysis.suspension import may_swallow
from ...syntax.blocks import ends, map_blocks, statements
from ...syntax.nodes import make
from ...syntax.templates import assign, branch, code, expr
from ...syntax.tree import Block, has, is_name, replace
from ...syntax.variables import read
from ..attempt import Attempt
from .cleanups import Guard, Notes, Opener
from .layout import FrameLayout

_EXIT = """
try:
    raise ERROR
except ANY as SEEN:
    MANAGER.__exit__(TYPE(SEEN), SEEN, SEEN.__traceback__)
    raise
"""


class Region(ast.If):
    """The body of a guard. Its `orelse` is the code for an error in it, and not for a test."""

    number: int


class Inside(ast.If):
    """The part of a region's body in which the guard waits."""

    number: int


def hands_up(place: Place) -> bool:
    """Whether the inner result is just returned, so that only an error comes back to the level."""
    match place.targets, [s for s in place.block if not hasattr(s, "region")]:
        case [ast.Name(inner)], [ast.Return(value)]:
            return is_name(value, inner) and hasattr(place.block[0], "region")
    return False


class Rescues(Opener):
    """Opens any guards, and writes what an error does."""

    def __init__(self, attempt: Attempt, count: int) -> None:
        super().__init__(attempt)
        self._is_single = count == 1
        self.variable = attempt.namer.fresh("guarded" if self._is_single else "guard")
        self.errors = attempt.namer.fresh("errors", "raised")
        self._open, self._count = [0], 0

    def mark(self, number: int, before: int | None = None) -> Block:
        """Note that the level is in this region, or with 0 in none."""
        (statement,) = assign(
            self.variable, ast.Constant(bool(number) if self._is_single else number)
        )
        return [replace(statement, region=number, before=before)]

    def notes(self, guard: Guard, manager: ast.expr | None) -> Notes:
        self._count += 1
        outer = self._open[-1]
        self._open.append(self._count)
        return Notes(self.mark(self._count, outer), self.mark(outer), manager)

    def whole(self, guard: Guard, notes: Notes, body: Block, after: Block) -> Block:
        number, error = self._open.pop(), expr("ERRORS.pop()", ERRORS=self.errors)
        namer, manager = self.attempt.namer, notes.manager or ""
        if isinstance(guard, ast.Try):
            rescue = self.reraising(guard, error)
        elif may_swallow(self.attempt.function, guard):
            rescue = self.exiting("EXITS.push(MANAGER)\nraise ERROR", MANAGER=manager, ERROR=error)
        else:
            known = {"ANY": namer.builtin("BaseException"), "TYPE": namer.builtin("type")}
            rescue = code(_EXIT, ERROR=error, MANAGER=manager, SEEN=namer.fresh("seen"), **known)
        always, never = ast.Constant(True), code("raise") if ends(body) else []
        inside = make(Inside, test=always, body=body, orelse=never, number=number)
        normal = [replace(notes.enter[0], enters=number), inside, *self._block(after)]
        failed = notes.leave + self._block(rescue)
        return [make(Region, guard, test=always, body=normal, orelse=failed, number=number)]

    def chosen(self, blocks: Mapping[int, Block]) -> Block:
        """Run the block for the region that the level is in."""
        *others, last = blocks
        out = blocks[last]
        for number in reversed(others):
            out = branch(
                expr("GUARD == N", GUARD=self.variable, N=ast.Constant(number)), blocks[number], out
            )
        return out

    def quiet_handler(self, blocks: Mapping[int, Block]) -> ast.ExceptHandler | None:
        """The only handler, if it cannot fail and nothing follows it: it can do the catching."""
        match [*blocks.values()]:
            case [
                [mark, ast.Try(_, [ast.ExceptHandler(ast.expr() as kind, None, body) as handler])]
            ]:
                is_fixed = read(kind).isdisjoint(self.attempt.facts.varying) and not has(
                    kind, ast.Call
                )
                if is_fixed and all(map(self._cannot_fail, body)):
                    return replace(handler, body=[mark, *body])
        return None

    def around(
        self,
        round_: Block,
        layout: FrameLayout,
        regions: Mapping[Place, int],
        handler: ast.ExceptHandler | None = None,
    ) -> Block:
        """A loop that runs `round_` again after each error that some level waits for."""
        namer, round_, start = (
            self.attempt.namer,
            self._without_idle_marks(round_),
            list[ast.stmt](),
        )
        if not handler:
            start, error = code("ERRORS = []", ERRORS=self.errors), namer.fresh("error", "caught")
            noted = code("ERRORS.append(ERROR)", ERRORS=self.errors, ERROR=error)
            handler = ast.ExceptHandler(namer.builtin("BaseException"), error, noted)
        is_marked = any(getattr(statement, "region", 0) for statement in statements(round_))
        is_next = self._is_single and all(regions.values())
        marks = {p: self.mark(n) if n and not is_next else [] for p, n in regions.items()}
        up = code("if not STACK: raise", STACK=layout.stack) + layout.pop() + layout.dispatch(marks)
        if needs_mark := is_marked or not is_next:
            up = code(f"{'if' if is_next else 'while'} not GUARD: UP", GUARD=self.variable, UP=up)
        handlers = [replace(handler, body=up + handler.body)]
        whole = [make(ast.Try, body=round_, handlers=handlers, orelse=[], finalbody=[])]
        loop = code("while True: BODY", BODY=whole)
        return start + (self.mark(0) + loop if needs_mark else _without_marks(loop))

    def _without_idle_marks(self, block: Block) -> Block:
        """Drop a mark if nothing can fail before the next, and then that if it changes nothing."""
        out: Block = []
        last: ast.stmt | None = None
        for statement in block:
            if hasattr(statement, "region"):
                if last:
                    out.remove(last)
                    statement = replace(statement, before=vars(last)["before"])
                last = None if statement.region == vars(statement)["before"] else statement
                out += [last] if last else []
                continue
            last = last if self._cannot_fail(statement) else None
            out.append(map_blocks(statement, self._without_idle_marks))
        return out or [ast.Pass()]

    def _cannot_fail(self, statement: ast.stmt) -> bool:
        match statement:
            case ast.Assign([ast.Name()], ast.Name(variable)) | ast.Return(ast.Name(variable)):
                return variable in self.attempt.facts.locals or self.attempt.namer.made(variable)
            case ast.Assign([ast.Name()], ast.Constant()) | ast.Return(ast.Constant()) | ast.Pass():
                return True
        return hasattr(statement, "saves")


def _without_marks(block: Block) -> Block:
    kept = [map_blocks(s, _without_marks) for s in block if not hasattr(s, "region")]
    return kept or [ast.Pass()]

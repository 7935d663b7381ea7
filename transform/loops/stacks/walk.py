"""A depth-first walk: all calls come back to one place, so a frame need not say where.

If they stand in one `for` loop, the stack holds its iterators:

enter(x); for y in ys(x): f(y)   ==>   enter(x); stack = [iter(ys(x))]
                                       while stack:
                                           for y in stack[-1]:
                                               enter(y); stack.append(iter(ys(y))); break
                                           else:
                                               stack.pop()
"""

import ast

from ...analysis.marks import Goto, Place, Recur
from ...analysis.signatures import passed
from ...syntax.blocks import falling, map_statements, size, statements
from ...syntax.nodes import Jump
from ...syntax.templates import assign, branch, code, expr, name, target
from ...syntax.tree import (
    LOOPS,
    TRIES,
    WITHS,
    Block,
    all_same,
    find,
    has,
    is_literal,
    is_name,
    is_none,
    replace,
)
from ...syntax.variables import read, written
from ..jumps import again, falling_through, labelled, resolve_jumps
from .cutting import goto, gotos, guarded, is_goto
from .entering import Entering, exits_first
from .places import Program
from .rescue import hands_up
from .shortcut import Shortcut, find_shortcut
from .structure import structured

#: Up to how many statements of the entry are repeated at the calls.
_MAX_COPY = 16
_WALK = "walk"


def walk_of(program: Program) -> Block | None:
    """The function's new body, if all its calls come back to one place."""
    body = _over_one_loop(program) or _over_paths(program)
    return body and resolve_jumps(body, program.attempt.namer)


def _over_paths(program: Program) -> Block | None:
    calls = [jump for place in program.places for jump in gotos(place.block) if jump.call]
    resume, entry = calls[0].place if calls else None, program.entry.block
    if not resume or program.errors or any(jump.place is not resume for jump in calls):
        return None
    work = goto(resume) if isinstance(resume.origin, LOOPS) else resume.block
    waiting = find(
        [s for place in [program.entry, *program.places] for s in place.block], *TRIES, *WITHS
    )
    copies = size(entry) + size(work) * len(find(entry, ast.Return))
    if has(waiting, Goto, Jump, ast.Return) or any(jump.call for jump in gotos(entry + work)):
        return None
    return _Paths(program, resume, work).code() if copies * len(calls) <= _MAX_COPY else None


def _over_one_loop(program: Program) -> Block | None:
    heads = [place for place in program.places if place.label]
    others = [place for place in program.places if not place.label]
    if len(heads) != 1 or len(others) > 1:
        return None
    head, resume = heads[0], others[0] if others else None
    loop, *after = head.block
    if not isinstance(loop, ast.For | ast.AsyncFor):
        return None
    calls = gotos(loop.body)
    opening = falling(exits_first(program.entry.block), lambda s: is_goto(s, head))
    # The level above would be taken up while a handler or a clean-up of this one is waiting.
    waiting = guarded([*program.entry.block, *head.block, *(resume.block if resume else [])])
    fits = (
        all(jump.call and jump.place is (resume or head) for jump in calls)
        and not gotos(after + opening)
        and all(is_goto(jump, head) for jump in gotos(resume.block if resume else []))
        and not any(isinstance(statement, ast.Return) for statement in waiting)
        and size(opening) * len(calls) <= _MAX_COPY
    )
    # After an error, a level can only go on with its loop.
    rescues = [s for place in program.rescues.values() for s in place.block]
    recovers = resume and not program.regions[head] and not has(rescues, ast.Return)
    if not fits or (rescues and not (recovers and all(is_goto(j, head) for j in gotos(rescues)))):
        return None
    shortcut = find_shortcut(program, resume, head) if resume else None
    if resume and not shortcut and has(resume.block, ast.Return) and not hands_up(resume):
        return None
    walk = _Walk(program, head, None if shortcut else resume, shortcut)
    return walk.code(opening)


class _Walk(Entering):
    """Where nothing is done after a call, a level's frame is pushed once, as it is entered.

    Otherwise the current level lives in the variables, and is pushed at each call.
    """

    def __init__(
        self, program: Program, head: Place, resume: Place | None, shortcut: Shortcut | None
    ) -> None:
        super().__init__(program, resume or head)
        self._head, self._resume, self._shortcut = head, resume, shortcut
        loop, *self._after = head.block
        assert isinstance(loop, ast.For | ast.AsyncFor)
        self._loop = loop
        moves = resume or self._is_shared or written(head.block) & set(self._saved)
        self._stays = not moves
        self._saves_first = bool(resume and hands_up(resume))
        self._has_work &= not self._saves_first
        if shortcut:
            self._entry = map_statements(self._entry, shortcut.knowing)

    def code(self, opening: Block) -> Block:
        """The loops, after `opening`, which is the first level's way to its loop."""
        if not self._stays:
            return opening + self._layout.start() + labelled(self._moving(), _WALK)
        stack, loop, seed = self._layout.stack, self._loop, self._seed()
        body = map_statements(loop.body, self._inside)
        after = map_statements(self._after, self._inside)
        if seed:
            opening = assign(
                loop.iter, self._attempt.namer.call("iter", ast.List([name(seed)], ast.Load()))
            )
            if not all(isinstance(each, ast.Return | ast.Pass) for each in self._after):
                work = map_statements(
                    self._after, lambda s: again(_WALK) if isinstance(s, ast.Return) else None
                )
                after = code("STACK.pop()\nif STACK: WORK", STACK=stack, WORK=work) + again(_WALK)
            if seed not in self._saved:
                body = [
                    s
                    for statement in self._entry
                    for s in map_statements([statement], lambda s: self._entered(s, intact=True))
                ]
                loop = replace(loop, target=target(name(seed)))
        top, restore = expr("STACK[-1]", STACK=stack), list[ast.stmt]()
        if len(self._saved) == 1:
            loop = replace(loop, iter=top)
        else:
            restore = assign(self._layout.pattern, top)
        (start,) = code("STACK = [FRAME]", STACK=stack, FRAME=self._layout.value(self._head))
        round_ = [*restore, replace(loop, body=body), *after]
        whole = labelled(code("while STACK: BODY", STACK=stack, BODY=round_), _WALK)
        return [*opening, replace(start, saves=True), *whole, *self._final()]

    def _moving(self) -> Block:
        """The loop that has the current level in its variables."""
        program, errors = self._program, self._program.errors
        body = map_statements(self._loop.body, self._inside)
        round_ = [replace(self._loop, body=body), *map_statements(self._after, self._inside)]
        if not (errors and self._resume):
            return code("while True: BODY", BODY=round_)
        rescues = {
            number: map_statements(
                falling_through(place.block, lambda s: isinstance(s, Goto)),
                lambda s: again(_WALK) if isinstance(s, Goto) else None,
            )
            for number, place in program.rescues.items()
        }
        regions = {self._resume: program.regions[self._resume]}
        if handler := errors.quiet_handler(rescues):
            return errors.around(round_, self._layout, regions, handler)
        is_fine = expr("not ERRORS", ERRORS=errors.errors)
        round_ = branch(is_fine, round_, errors.chosen(rescues))
        return errors.around(round_, self._layout, regions)

    def _seed(self) -> str | None:
        """The parameter that the first level can get from a list of one item, as the others do.

        The entry is then written once. That takes a procedure whose loop only makes the call.
        """
        attempt, loop, facts = self._attempt, self._loop, self._attempt.facts
        match loop.body, loop.target:
            case [Goto(call=Recur() as call)], ast.Name(item) if isinstance(loop, ast.For):
                given = dict(passed(call) or [])
            case _:
                return None
        moving = [p for p in attempt.function.parameters if p not in facts.fixed]
        is_simple = not (self._results.variable or call.reference.is_virtual or attempt.depth)
        if not is_simple or len(moving) != 1 or not is_name(given.get(moving[0]), item):
            return None
        is_known = set(self._saved) <= {*moving, *read(loop.iter)} and item not in self._head.live
        is_known &= item in facts.locals - facts.captures.shared
        is_plain = not has(self._after, *LOOPS) and not facts.captures.helpers
        # If the entry only starts the loop, a second copy of it is the shorter.
        return moving[0] if is_known and is_plain and size(self._entry) > 2 else None

    def _outcome(self, statement: ast.Return) -> tuple[Block, ast.Return | None]:
        """What ends the whole walk at a `return`, and the `return` that is left otherwise."""
        if self._saves_first:
            return [statement], None
        return self._shortcut.split(statement) if self._shortcut else ([], statement)

    def _common(self) -> ast.Return | None:
        """The `return` that stands for all those of the loop, if it can wait until the end."""
        left = [r for s in find(self._head.block, ast.Return) if (r := self._outcome(s)[1])]
        values = [None if is_none(statement.value) else statement.value for statement in left]
        if not values or not all_same(values):
            return None
        value, facts = values[0], self._attempt.facts
        own = isinstance(value, ast.Name) and value.id in {*facts.fixed, *self._saved}
        return ast.Return(value) if value is None or is_literal(value) or own else None

    def _final(self) -> Block:
        common = self._common()
        return [common] if common else self._results.final()

    def _inside(self, statement: ast.stmt) -> Block | None:
        """A statement of the level that the loop is at."""
        if isinstance(statement, Goto):
            return self._call(statement)
        if not isinstance(statement, ast.Return):
            return None
        out, left = self._outcome(statement)
        if not left:
            return out
        stack = self._layout.stack
        if self._stays:
            out += [] if self._common() else self._results.give(left)
            return out + code("STACK.pop()", STACK=stack) + again(_WALK)
        out += self._results.give(left)
        out += code("if not STACK: FINAL", STACK=stack, FINAL=self._results.final())
        return out + self._resumed(intact=False)

    def _returned(self, statement: ast.Return, intact: bool) -> Block:
        out, left = self._outcome(statement)
        return out + (super()._returned(left, intact) if left else [])

    def _reached(self, jump: Goto) -> Block:
        return (self._layout.push(self._head) if self._stays else []) + again(_WALK)

    def _resumed(self, intact: bool, given: ast.Return | None = None) -> Block:
        onward = again(self._head.label or "") if intact else again(_WALK)
        out = (
            [] if intact or self._stays else self._layout.pop() + self._program.arrival(self._place)
        )
        if not (resume := self._resume):
            return out + onward
        block = self._results.take(resume.targets, resume.block, resume.origin, given)
        return out + map_statements(block, lambda s: onward if isinstance(s, Goto) else None)


class _Paths(Entering):
    """Any loops around the calls: a call and a return are jumps like the others."""

    def __init__(self, program: Program, resume: Place, work: Block) -> None:
        super().__init__(program, resume)
        self._work, self._up, self._current = work, Place(), program.entry

    def code(self) -> Block | None:
        program, layout = self._program, self._layout
        first = next((i for i, s in enumerate(self._entry) if gotos([s])), 0)
        entry = self._entry[:first] + layout.start() + self._entry[first:]
        top = code("if not STACK: FINAL", STACK=layout.stack, FINAL=self._results.final())
        blocks = {program.entry: entry, self._up: top + layout.pop() + self._taken(None)}
        for place in program.places:
            self._current = place
            blocks[place] = map_statements(place.block, self._inside)
        body = structured(program.entry, blocks)
        # A checker learns the type of the frames from the first push, unless a pop stands above it.
        users = (
            s for s in statements(body or []) if not hasattr(s, "body") and layout.stack in read(s)
        )
        is_inferred = hasattr(next(users, None), "saves")
        return body if is_inferred or not self._attempt.function.is_annotated else None

    def _inside(self, statement: ast.stmt) -> Block | None:
        if isinstance(statement, ast.Return):
            return self._results.give(statement) + goto(self._up)
        return self._call(statement) if isinstance(statement, Goto) and statement.call else None

    def _taken(self, given: ast.Return | None) -> Block:
        block = self._results.take(self._place.targets, self._work, self._place.origin, given)
        return map_statements(block, self._inside)

    def _reached(self, jump: Goto) -> Block:
        return [jump]

    def _resumed(self, intact: bool, given: ast.Return | None = None) -> Block:
        head = self._current

        def next_round(statement: ast.stmt) -> Block | None:
            return again(head.label) if head.label and is_goto(statement, head) else None

        return map_statements(self._taken(given), next_round) if intact else goto(self._up)

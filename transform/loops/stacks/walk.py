"""A depth-first walk: every call stands in one `for` loop, and the stack holds its iterators.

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
from ...syntax.blocks import ends, falling, map_statements, reachable, size
from ...syntax.templates import assign, branch, code, expr, name, target
from ...syntax.tree import (
    COMPREHENSIONS,
    DEFINITIONS,
    LOOPS,
    Block,
    all_same,
    find,
    has,
    is_literal,
    is_name,
    is_none,
    replace,
)
from ...syntax.variables import read, substitute, written
from ..calls import rebind
from ..jumps import again, falling_through, labelled, resolve_jumps
from ..methods import overridden, unless_reached
from .cutting import gotos, guarded, is_goto
from .layout import FrameLayout
from .machine import results_of
from .places import Program
from .shortcut import Shortcut, find_shortcut

#: Up to how many statements of the entry are repeated at the calls.
_MAX_COPY = 16
_WALK = "walk"


def walk_of(program: Program) -> Block | None:
    """The function's new body, if it has the shape of a walk."""
    heads = [place for place in program.places if place.label]
    others = [place for place in program.places if not place.label]
    if len(heads) != 1 or len(others) > 1:
        return None
    head, resume = heads[0], others[0] if others else None
    loop, *after = head.block
    if not isinstance(loop, ast.For | ast.AsyncFor):
        return None
    calls = gotos(loop.body)
    opening = falling(_exits_first(program.entry.block), lambda s: is_goto(s, head))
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
    if resume and not shortcut and has(resume.block, ast.Return) and not _hands_up(resume):
        return None
    walk = _Walk(program, head, None if shortcut else resume, shortcut)
    return resolve_jumps(walk.code(opening), program.attempt.namer)


def _hands_up(resume: Place) -> bool:
    """Whether the inner result is just returned, so that only an error comes back to a level."""
    match resume.targets, [s for s in resume.block if not hasattr(s, "region")]:
        case [ast.Name(inner)], [ast.Return(value)]:
            return is_name(value, inner) and hasattr(resume.block[0], "region")
    return False


def _exits_first(block: Block) -> Block:
    """An `if` with the loop in one arm, as a guard that leaves and then the way to the loop."""
    for index, statement in enumerate(block):
        if isinstance(statement, ast.If) and gotos([statement]):
            rest = block[index + 1 :]
            yes, no = (reachable(arm + rest) for arm in (statement.body, statement.orelse))
            if not (ends(statement.body) or ends(statement.orelse)) or (gotos(yes) and gotos(no)):
                break
            test = expr("not TEST", TEST=statement.test) if gotos(yes) else statement.test
            leaves, stays = (no, yes) if gotos(yes) else (yes, no)
            guard = replace(statement, test=test, body=leaves, orelse=[])
            return [*block[:index], guard, *_exits_first(stays)]
    return block


class _Walk:
    """Where nothing is done after a call, a level's frame is pushed once, as it is entered.

    Otherwise the current level lives in the variables, and is pushed at each call.
    """

    def __init__(
        self, program: Program, head: Place, resume: Place | None, shortcut: Shortcut | None
    ) -> None:
        self._program, self._attempt = program, program.attempt
        self._head, self._resume, self._shortcut = head, resume, shortcut
        loop, *self._after = head.block
        assert isinstance(loop, ast.For | ast.AsyncFor)
        self._loop = loop
        self._saved = program.saved(resume or head)
        #: Whether calling an inner function may assign one of the saved variables.
        self._is_shared = not self._attempt.facts.captures.shared.isdisjoint(self._saved)
        moves = resume or self._is_shared or written(head.block) & set(self._saved)
        self._stays = not moves
        self._is_final = bool(resume and _hands_up(resume))
        self._layout = FrameLayout(self._attempt, {head: self._saved})
        self._results = results_of(program)
        self._entry = _exits_first(program.entry.block)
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
            if not isinstance(self._after[0], ast.Return):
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
        regions = {self._head: program.regions[self._resume]}
        if handler := errors.quiet_handler(rescues):
            return errors.around(round_, self._layout, regions, handler)
        round_ = branch(name(errors.errors), errors.chosen(rescues), []) + round_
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
        is_plain = not has(self._after, *LOOPS) and not facts.captures.helpers
        # If the entry only starts the loop, a second copy of it is the shorter.
        return moving[0] if is_known and is_plain and size(self._entry) > 2 else None

    def _outcome(self, statement: ast.Return) -> tuple[Block, ast.Return | None]:
        """What ends the whole walk at a `return`, and the `return` that is left otherwise."""
        if self._is_final:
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
        return out + self._popped() + self._resumed(again(_WALK))

    def _popped(self) -> Block:
        return self._layout.pop() + self._program.arrival(self._resume or self._head)

    def _resumed(self, onward: Block, given: ast.Return | None = None) -> Block:
        """The work after a call, on the value of `given` or else on the result variable."""
        if not (resume := self._resume):
            return onward
        block = self._results.take(resume.targets, resume.block, resume.origin, given)
        return map_statements(block, lambda s: onward if isinstance(s, Goto) else None)

    def _call(self, jump: Goto) -> Block:
        call, attempt = jump.call, self._attempt
        assert call
        aliases = self._aliases(call)
        entry = rebind(attempt, call, skip=aliases)
        entry += [substitute(statement, aliases) for statement in self._entry]
        foreign = map_statements(overridden(call), lambda s: self._entered(s, intact=True))
        out = unless_reached(attempt, call, foreign)
        # The caller's variables need no saving until the new level first assigns one.
        saved = set(self._saved)
        safe = next(
            i
            for i, s in enumerate(entry)
            if self._is_shared
            or self._is_final
            or written(s) & saved
            or gotos([s])
            or i == len(entry) - 1
        )
        out += map_statements(entry[:safe], lambda s: self._entered(s, intact=True))
        if not self._stays:
            out += self._layout.push(self._head, jump) + self._program.departure(jump.place)
        untouched = self._stays and len(saved) == 1
        return out + map_statements(entry[safe:], lambda s: self._entered(s, untouched))

    def _aliases(self, call: Recur) -> dict[str, ast.expr]:
        """The parameters that only the entry reads, and for which the argument can stand there."""
        entry, facts = self._program.entry.block, self._attempt.facts
        if has(entry, *DEFINITIONS, ast.Lambda, *COMPREHENSIONS) or facts.captures.helpers:
            return {}
        changing = written(entry) | set(facts.function.parameters)
        return {
            parameter: value
            for parameter, value in passed(call) or []
            if isinstance(value, ast.Name)
            and value.id in facts.locals - changing
            and parameter not in written(entry) | self._head.live | set(self._saved)
        }

    def _entered(self, statement: ast.stmt, intact: bool) -> Block | None:
        """A statement of a level that has just been entered and has not reached its loop."""
        if isinstance(statement, Goto):
            return (self._layout.push(self._head) if self._stays else []) + again(_WALK)
        if not isinstance(statement, ast.Return):
            return None
        out, left = self._outcome(statement)
        if not left:
            return out
        if self._resume and self._resume.targets:
            if intact:
                return out + self._resumed(again(self._head.label or ""), left)
            out += self._results.give(left)
        elif left.value and not (is_literal(left.value) or isinstance(left.value, ast.Name)):
            out += code("VALUE", left, VALUE=left.value)
        if intact:
            return out + self._resumed(again(self._head.label or ""))
        return out + ([] if self._stays else self._popped()) + self._resumed(again(_WALK))

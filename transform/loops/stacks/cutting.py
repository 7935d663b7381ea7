"""Cut a lowered body at its calls, into blocks that end in a `Goto`."""

import ast
from dataclasses import dataclass, field
from dataclasses import replace as replace_fields
from keyword import iskeyword

from ...analysis.kinds import CONTAINERS
from ...analysis.marks import Goto, Place
from ...lower.statements import call_of
from ...model.refusal import Refusal
from ...syntax.blocks import (
    blocks,
    ends,
    is_endless,
    loop_exits,
    map_blocks,
    map_loop_exits,
    map_statements,
    reachable,
    statements,
)
from ...syntax.nodes import make
from ...syntax.templates import assign, branch, code, expr, name
from ...syntax.tree import LOOPS, TRIES, WITHS, Block, find, has, is_name, replace
from ..attempt import Attempt
from ..descent import shielded
from ..hints import is_typed
from ..jumps import labelled
from .rescue import Inside, Region

_ITERATORS = ("enumerate", "filter", "iter", "map", "zip")


def goto(place: Place, origin: ast.AST | None = None) -> Block:
    """Go on at a place."""
    return [make(Goto, origin, call=None, place=place)]


def gotos(block: Block) -> list[Goto]:
    """The calls and jumps to places in a block."""
    return [statement for statement in statements(block) if isinstance(statement, Goto)]


def is_goto(statement: ast.stmt, place: Place) -> bool:
    """Whether the statement goes straight to `place`."""
    return isinstance(statement, Goto) and statement.place is place and not statement.call


@dataclass
class Cut:
    """The entry block and the code for errors, from which all places can be reached."""

    entry: Place = field(default_factory=Place)
    #: For each region's number, where an error in it leads.
    rescues: dict[int, Place] = field(default_factory=dict)
    #: For each place, the number of the innermost region that it is in, or 0.
    regions: dict[Place, int] = field(default_factory=dict)


def cut_at_calls(attempt: Attempt) -> Cut:
    """The function's places."""
    _require_certain_jumps(attempt.facts.body)
    builder = _Builder(attempt)
    builder.cut.entry.block = builder.block(attempt.facts.body, _Context())
    return builder.cut


def guarded(block: Block) -> list[ast.stmt]:
    """The statements that a handler or a clean-up is waiting for."""
    return [s for node in find(block, *TRIES, *WITHS) for s in statements(shielded(node))]


def _require_certain_jumps(body: Block) -> None:
    """Refuse a jump that a clean-up may call off, once the stack is already set for it."""

    def leaves(block: Block) -> bool:
        return has(block, ast.Return) or bool(loop_exits(block))

    for node in find(body, *TRIES, *WITHS):
        cleanup = getattr(node, "finalbody", [])
        inside = [s for block in blocks(node) if block is not cleanup for s in block]
        # An error in the clean-up calls the jump off too, if a statement around it catches that.
        others = [n for n in find(body, *TRIES, *WITHS) if n is not node]
        may_fail = bool(cleanup) or isinstance(node, WITHS)
        is_caught = may_fail and any(node in statements(shielded(n)) for n in others)
        if (leaves(cleanup) or is_caught) and leaves(inside):
            raise Refusal("a clean-up may call off a jump", node)


@dataclass(frozen=True)
class _Context:
    """Where control goes from the end of a block, from a `break` and from a `continue`."""

    after: Place | None = None
    broken: Place | None = None
    continued: Place | None = None
    region: int = 0


class _Builder:
    def __init__(self, attempt: Attempt) -> None:
        self._attempt, self.cut = attempt, Cut()
        self._recovers = has(attempt.facts.body, Region)
        self._stops: dict[ast.stmt, bool] = {}
        self._guarded = set(guarded(attempt.facts.body))
        attempts = find(attempt.facts.body, *TRIES)
        self._cleaned = set(statements([s for s in attempts if vars(s)["finalbody"]]))
        self._loops = self._nesting = 0
        self._iterators: dict[int, str] = {}

    def _interrupts(self, statement: ast.stmt) -> bool:
        """Whether the statement makes a call that control comes back from."""
        if statement not in self._stops:
            own = bool(call_of(statement)) and not isinstance(statement, ast.Return)
            own |= isinstance(statement, Region | Inside)
            inner = [s for block in blocks(statement) for s in block]
            self._stops[statement] = own or any(map(self._interrupts, inner))
        return self._stops[statement]

    def block(self, block: Block, context: _Context) -> Block:
        """The block with its calls cut out. Paths without a call still run off its end."""
        rest: Block = []
        for statement in reversed(reachable(block)):
            if not self._interrupts(statement):
                rest[:0] = self._plain(statement, context)
                continue
            onward = rest if ends(rest) or not context.after else rest + goto(context.after)
            if call := call_of(statement):
                targets = statement.targets if isinstance(statement, ast.Assign) else []
                place = self._placed(Place(onward, targets, statement), context)
                rest = [make(Goto, statement, call=call, place=place)]
                continue
            join = context.after
            if rest or not join:
                join = self._placed(Place(onward), context)
            inside = replace_fields(context, after=join)
            if isinstance(statement, LOOPS):
                rest = self._loop(statement, inside)
            else:
                new = self._compound(statement, inside)
                rest = new + (goto(join) if rest and not ends(new) else [])
        return rest

    def _placed(self, place: Place, context: _Context) -> Place:
        self.cut.regions[place] = context.region
        return place

    def _compound(self, statement: ast.stmt, context: _Context) -> Block:
        assert context.after
        if isinstance(statement, Inside):
            return self.block(statement.body, replace_fields(context, region=statement.number))
        if isinstance(statement, Region):
            failed = reachable(self.block(statement.orelse, context) + goto(context.after))
            self.cut.rescues[statement.number] = self._placed(Place(failed), context)
            return self.block(statement.body, context)
        return [map_blocks(statement, lambda inner: self.block(inner, context))]

    def _plain(self, statement: ast.stmt, context: _Context) -> Block:
        def leave(jump: ast.stmt) -> Block:
            place = context.broken if isinstance(jump, ast.Break) else context.continued
            # What follows the loop may be written out here, where a handler would see it.
            if place and isinstance(jump, ast.Break) and jump in self._guarded:
                raise Refusal("a `break` leaves a `try` or `with` and a loop with a call", jump)
            # The variables would be saved for the next round before the clean-up has changed them.
            if place and (jump in self._cleaned or (self._recovers and jump in self._guarded)):
                raise Refusal("a `continue` leaves a clean-up in a loop with a call", jump)
            return goto(place, jump) if place else [jump]

        def tail(inner: ast.stmt) -> Block | None:
            call = call_of(inner)
            return [make(Goto, inner, call=call, place=None)] if call else None

        return map_statements(map_loop_exits([statement], leave), tail)

    def _loop(self, loop: ast.For | ast.AsyncFor | ast.While, context: _Context) -> Block:
        assert context.after
        self._loops += 1
        head = self._placed(Place(origin=loop, label=f"loop {self._loops}"), context)
        before: Block = []
        if not isinstance(loop, ast.While):
            before, loop = self._with_iterator(loop)
        self._nesting += 1
        body = self.block(loop.body, _Context(head, context.after, head, context.region))
        self._nesting -= 1
        goes_round = not ends(body) or any(is_goto(jump, head) for jump in gotos(body))
        if isinstance(loop, ast.While) and not goes_round and not has(loop, *TRIES, *WITHS):
            head.label = None
            head.block = body if is_endless(loop) else branch(loop.test, body, [], loop)
        else:
            head.block = labelled([replace(loop, body=body, orelse=[])], head.label or "")
        if not is_endless(loop):
            done = self.block(loop.orelse, context)
            head.block += done if ends(done) else done + goto(context.after)
        return before + goto(head)

    def _with_iterator(self, loop: ast.For | ast.AsyncFor) -> tuple[Block, ast.For | ast.AsyncFor]:
        """Give the loop's iterator a name, so that the loop can be left and taken up again."""
        attempt, namer, source = self._attempt, self._attempt.namer, loop.iter
        # Where types are checked, each loop has its own variable.
        key = self._loops if is_typed(attempt.function.module) else self._nesting
        if key not in self._iterators:
            loops = [s for s in find(attempt.facts.body, ast.For) if self._interrupts(s)]
            wish = source.attr.strip("_") if isinstance(source, ast.Attribute) else ""
            wishes = (
                [wish] if len(loops) == 1 and wish.isidentifier() and not iskeyword(wish) else []
            )
            self._iterators[key] = namer.temporary(*wishes, "remaining", "rest", "others")
        if isinstance(loop, ast.AsyncFor):
            # `aiter` needs Python 3.10. What has no iterator is left for the loop to reject.
            held = self._iterators[key]
            namer.temporaries.discard(held)
            text = "IT = SOURCE\nif HASATTR(IT, '__aiter__'): IT = IT.__aiter__()"
            start = code(text, loop, IT=held, SOURCE=source, HASATTR=namer.builtin("hasattr"))
            return start, replace(loop, iter=name(held))
        if _may_restart(attempt) and not attempt.facts.types.of(source).within(CONTAINERS):
            made = expr("(ITEM for ITEM in SOURCE)", ITEM=namer.fresh("each"), SOURCE=source)
        elif isinstance(source, ast.Call) and attempt.function.external(source.func) in _ITERATORS:
            made = source
        else:
            made = expr("ITER(SOURCE)", ITER=namer.builtin("iter"), SOURCE=source)
        variable = self._iterators[key]
        return assign(variable, made, loop), replace(loop, iter=name(variable))


def _may_restart(attempt: Attempt) -> bool:
    """Whether the module has an iterator that a second `for` statement would not leave as it is."""
    methods = attempt.function.module.methods
    plain = {
        method.owner
        for method in methods.get("__iter__", [])
        if len(method.body) == 1
        and is_name(getattr(method.body[0], "value", None), method.receiver or "")
    }
    return any(method.owner not in plain for method in methods.get("__next__", []))

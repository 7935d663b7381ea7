"""The frames of a recursive group, and the small functions that start them."""

import ast
from collections import Counter
from copy import copy
from typing import Any

from ...analysis.detours import Detour
from ...analysis.functions import Function
from ...analysis.marks import Recur
from ...analysis.obstacles import calls_from_handlers
from ...analysis.references import Reference
from ...analysis.signatures import explicit_arguments, passed
from ...analysis.suspension import has_guarded_yield
from ...analysis.types import Types
from ...analysis.usage import takers_of
from ...loops.attempt import Attempt
from ...loops.beside import name_beside, seen_beside
from ...loops.calls import bare_signature, depth_check, function_object
from ...loops.methods import is_bound
from ...loops.polish.tidy import tidy
from ...lower.calls import declarations, mark
from ...lower.names import Namer
from ...lower.statements import Statements
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...syntax.blocks import map_statements
from ...syntax.nodes import Comment, make
from ...syntax.templates import at, code, define, expr, name, number
from ...syntax.tree import TRIES, WITHS, YIELDS, Block, brief, find, has, rebuild, replace
from .bodies import Protocol, suspend
from .caches import Inbox
from .drivers import Needs
from .reentry import require_no_reentry

#: For each way to run an override: the name of the starter, and a frame that runs the override.
_STARTERS = {
    "call": ("enter", "def NAME(RESULT):\n return RESULT\n yield", "finished"),
    "await": ("enter", "async def NAME(RESULT): return await RESULT", "awaited"),
    "delegate": ("enter", "def NAME(RESULT): return (yield from RESULT)", "delegated"),
    "pull": ("open_frame", "", ""),
}


class Group:
    """If it `is_shared`, the generated functions stand beside the members and serve them all."""

    def __init__(self, subject: Subject, function: Function) -> None:
        self.subject, self.members, self.is_shared = subject, subject.members, subject.can_share
        self.namer = Namer(*self.members)
        #: At the member whose new body is being written.
        self.attempt = attempt = Attempt(subject, function, self.namer)
        self.inboxes: dict[Function, Inbox] = {}
        self._wishes = Counter[str]()
        self._bodies = {member: self._lowered(member) for member in self.members}
        calls = [call for body in self._bodies.values() for call in find(body, Recur)]
        self._calls = calls
        parents = attempt.function.module.scopes.parents
        alone = len(self.members) == 1
        self.names = {
            member: member.node.name
            if member not in subject.outer_members
            else self.fresh("frame" if alone else f"{member.node.name.strip('_')}_frame")
            for member in self.members
        }
        #: The functions that the frames call: a member's frame, or the way through its cache.
        self._entries = self.names | {
            member: self.fresh("cached" if alone else f"{member.node.name.strip('_')}_cached")
            for member in self.members
            if member.is_cached
        }
        is_async = any(member.is_async for member in self.members)
        is_lazy = any(member.is_lazy for member in self.members)
        pulled = ("pull", "relay") if is_async else ("pull",)
        self._held_loops = [
            (call.reference.caller, taker)
            for call in calls
            if call.mode == "hold"
            for taker in takers_of(call.reference.caller, parents[call.reference.node])
            if isinstance(taker, ast.For)
        ]
        pulls = any(call.mode in pulled for call in calls) or bool(self._held_loops)
        self.needs = Needs(
            is_lazy=is_lazy,
            calls=is_async or any(call.mode != "pull" for call in calls),
            pulls=pulls and not is_async,
            is_guarded=any(map(_is_guarded, self._bodies.values())),
            plain=[self.names[m] for m in self.members if is_lazy and not m.is_lazy],
            is_async=is_async,
            # From the driver, an override would not see the exception that its caller handles.
            overrides=not is_lazy
            and any(call.reference.is_virtual for call in calls)
            and not calls_from_handlers(subject.references),
        )
        self._closes = any(map(has_guarded_yield, self.members)) and not is_async
        self.drive = self.fresh("drive") if self.is_shared or is_async else ""
        self.mark = self.fresh("call") if is_async or (is_lazy and not self.is_shared) else ""
        kinds = sorted({member.is_generator for member in subject.outer_members})
        #: For plain functions and for generators, the shared driver.
        self.drivers = {kinds[0]: self.drive}
        self.drivers |= {kind: self.fresh("iterate") for kind in kinds[1:] if self.is_shared}
        self.pull = self.fresh("pull") if pulls and is_async else ""
        holds = any(call.mode == "hold" for call in calls)
        self._hold = self.fresh("held") if holds and not is_async else ""
        self._starters = {
            mode: self.fresh(_STARTERS[mode][0])
            for mode in dict.fromkeys(_starter(c) for c in calls if c.reference.is_virtual)
        }

    def seen_from(self, function: Function) -> "Group":
        """The same shared group, for writing the part that belongs to another member."""
        other = copy(self)
        other.attempt = self.attempt.at(function)
        return other

    def fresh(self, wish: str) -> str:
        """A name for a generated function."""
        if not self.is_shared:
            return self.namer.fresh(wish)
        return name_beside(self.members[0], wish, self._wishes)

    @property
    def marker(self) -> ast.expr | None:
        """What tells a frame's requests from the items that it yields."""
        return self.seen(self.mark or self.drive) if self.needs.is_lazy else None

    @property
    def is_reentered(self) -> bool:
        """Whether a detour leads to the function, so that each frame that it uses counts."""
        return any(way.entry in (self.attempt.function, None) for way in self.subject.detours)

    def frames_on(self, way: Detour) -> int:
        """How many frames of Python's stack the loops use while they are on a detour."""
        if way.overridden and self.needs.overrides:
            return 1
        # The driver, its `send`, which counts up to Python 3.11, and the frame that it resumes.
        own = 3 + self.needs.is_async
        return own + bool(way.overridden and not way.overridden.callee.is_lazy)

    def _lowered(self, member: Function) -> Block:
        marked = mark(member, self.subject.references, self.namer)
        types = Types(member, marked, self.attempt.options)
        return Statements(member, marked, types, self.namer, keep_calls=True).block(marked)

    def seen(self, generated: str) -> ast.expr:
        """An expression for a generated function, inside any member."""
        return seen_beside(self.members, generated) if self.is_shared else name(generated)

    def first(self) -> ast.expr:
        """The frame for the outermost level of the function."""
        function = self.attempt.function
        signature = function.node.args
        args: list[ast.expr] = [number(1)] if self.attempt.depth else []
        args += [name(p.arg) for p in [*signature.posonlyargs, *signature.args]]
        args += [ast.Starred(name(signature.vararg.arg), ast.Load())] if signature.vararg else []
        keywords = [
            ast.keyword(function.scope.mangle(p.arg), name(p.arg)) for p in signature.kwonlyargs
        ]
        keywords += [ast.keyword(None, name(signature.kwarg.arg))] if signature.kwarg else []
        return ast.Call(self.seen(self.names[function]), args, keywords)

    def _start(self, attempt: Attempt, call: Recur) -> ast.expr:
        depth = [expr("DEPTH + 1", DEPTH=attempt.depth)] if attempt.depth else []
        if call.reference.is_virtual:
            starter = self.seen(self._starters[_starter(call)])
            return ast.Call(starter, [*depth, call.func, *call.args], call.keywords)
        callee = call.reference.callee
        frame = (
            name(callee.node.name)
            if callee not in self.subject.outer_members
            else self.seen(self._entries[callee])
        )
        args = [*depth, *explicit_arguments(call)]
        return make(ast.Call, call, func=frame, args=args, keywords=call.keywords)

    @property
    def can_yield_keys(self) -> bool:
        """Whether a cached function's calls are no more than their tuples of arguments."""
        plain = not any(call.reference.is_virtual or call.keywords for call in self._calls)
        alone = len(self.members) == 1 and self.members[0].is_cached
        return alone and plain and not (self.needs.is_guarded or self.attempt.depth)

    def frame(self, member: Function, yields_keys: bool = False) -> ast.stmt:
        """The definition of a member's frame."""
        attempt = self.attempt.at(member)
        inner: dict[ast.AST, Function] = {
            m.node: m for m in self.members if m.outer is member.scope
        }
        body = map_statements(
            self._bodies[member], lambda s: [self.frame(inner[s])] if s in inner else None
        )
        closes = self._closes
        if closes and self._held_loops:
            why = "a generator that is kept for later may have a clean-up waiting"
            raise Refusal(why, self._held_loops[0][1])
        start = _key if yields_keys else self._start
        protocol = Protocol(start, self.marker, self.needs.is_async, closes)
        protocol.pull = self.seen(self.pull) if self.pull else None
        protocol.hold = self.seen(self._hold) if self._hold else self.marker
        protocol.held = {brief(loop.iter) for user, loop in self._held_loops if user is member}
        body = suspend(attempt, tidy(attempt, body), protocol)
        if has(body, *YIELDS) != (member.is_generator or not member.is_async):
            raise Refusal("its only recursive call or `yield` is never reached", member.node)
        kind = ast.AsyncFunctionDef if member.is_async else ast.FunctionDef
        body = declarations(member) + depth_check(attempt) + body
        definition = define(kind, self.names[member], self._signature(member), body)
        if member in self.subject.outer_members:
            return definition
        return at(replace(definition, body=member.docstring + body), member.node)

    def cache_code(self, member: Function) -> tuple[Block, Block]:
        """For a cached member: the top of its new body, and the frame that asks its cache."""
        if not member.is_cached:
            return [], []
        if self.needs.is_lazy or not self.subject.is_whole:
            why = "generators" if self.needs.is_lazy else "functions that are not being rewritten"
            raise Refusal(f"the cache of {member.name} is shared with {why}", member.node)
        require_no_reentry(member, self.members, self._calls)
        inbox = self.inboxes[member] = Inbox(self.namer, function_object(member, self.members))
        is_inside = member is self.attempt.function and not self.is_shared
        frame = self.seen(self.names[member])
        return inbox.answer(), inbox.through(
            self._entries[member], frame, self.attempt.depth, is_inside
        )

    def _signature(self, member: Function) -> ast.arguments:
        calls = [call for call in self._calls if call.reference.callee is member]
        if all(len(passed(call) or []) == len(member.parameters) for call in calls):
            own = member.node.args
            plain = replace(own, defaults=[], kw_defaults=[None] * len(own.kwonlyargs))
            signature = rebuild(plain, lambda parameter: ast.arg(parameter.arg))
        elif member not in self.subject.outer_members:
            signature = member.node.args
        else:
            itself = None
            if self.is_shared and member.owner:
                wrapped = {"classmethod", "staticmethod"}.intersection(member.decorators)
                itself = expr("F.__func__" if wrapped else "F", F=member.node.name)
            signature = bare_signature(member, self.members, itself)
        counted = [ast.arg(self.attempt.depth)] if self.attempt.depth else []
        first = "posonlyargs" if signature.posonlyargs else "args"
        return replace(signature, **{first: counted + getattr(signature, first)})

    def starters(self) -> Block:
        """Functions that give our frame for a method, or one that runs the override or waits."""
        out = [s for mode, starter in self._starters.items() for s in self._starter(mode, starter)]
        if self._hold:
            text = "def NAME(INNER): return (yield MARK, INNER)"
            callee = self.namer.fresh("callee")
            out += code(text, NAME=self._hold, INNER=callee, MARK=self.marker or [])
        return out

    def _starter(self, mode: str, starter: str) -> Block:
        namer = self.namer
        holes: dict[str, Any] = {
            n.upper(): namer.fresh(n) for n in ("method", "args", "kwargs", "target")
        }
        depth = [name(self.attempt.depth)] if self.attempt.depth else []
        targets: dict[tuple[Function, bool], Reference] = {
            (call.reference.callee, is_bound(call.reference)): call.reference
            for call in self._calls
            if call.reference.is_virtual and _starter(call) == mode
        }
        body: Block = [make(Comment, text="An override is called as usual.")]
        if any(bound for _, bound in targets):
            body += code(
                "TARGET = GET(METHOD, '__func__', None)", GET=namer.builtin("getattr"), **holes
            )
        for callee, bound in targets:
            body += code(
                f"if {'TARGET' if bound else 'METHOD'} is F: return FRAME(FIRST, *ARGS, **KWARGS)",
                F=function_object(callee, self.members),
                FRAME=self.seen(self._entries[callee]),
                FIRST=depth + ([expr("METHOD.__self__", **holes)] if bound else []),
                **holes,
            )
        _, template, wish = _STARTERS[mode]
        extra: Block = []
        if self.needs.overrides:
            body += code("return METHOD, ARGS, KWARGS", **holes)
        elif template:
            helper = self.fresh(wish)
            extra = code(template, NAME=helper, RESULT=namer.fresh("outcome"))
            body += code("return F(METHOD(*ARGS, **KWARGS))", F=self.seen(helper), **holes)
        else:
            prefix = "async " if self.needs.is_async else ""
            text = f"return (EACH {prefix}for EACH in METHOD(*ARGS, **KWARGS))"
            body += code(text, EACH=namer.fresh("each"), **holes)
        first = "DEPTH, METHOD" if depth else "METHOD"
        text = f"def NAME({first}, *ARGS, **KWARGS): BODY"
        if any(call.keywords for call in self._calls if call.reference.is_virtual):
            # A keyword may have any name, and Python 3.7 has no `/`.
            text = f"def NAME(*ARGS, **KWARGS):\n {first}, *ARGS = ARGS\n BODY"
        return code(text, NAME=starter, BODY=body, DEPTH=self.attempt.depth or "", **holes) + extra


def _key(_: Attempt, call: Recur) -> ast.expr:
    return ast.Tuple(explicit_arguments(call), ast.Load())


def _starter(call: Recur) -> str:
    if call.mode == "hold":
        return "await" if call.reference.callee.is_async else "delegate"
    return "pull" if call.mode == "relay" else call.mode


def _is_guarded(body: Block) -> bool:
    """Whether an exception or a `close` must go through the frames one at a time."""
    waiting = any(has(node, Recur, *YIELDS) for node in find(body, *TRIES, *WITHS))
    foreign = any(c.reference.is_virtual and _starter(c) == "delegate" for c in find(body, Recur))
    return waiting or foreign or has(body, ast.YieldFrom)

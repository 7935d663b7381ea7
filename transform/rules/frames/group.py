"""The frames of a recursive group, and the small functions that start them."""

import ast
from collections import Counter
from collections.abc import Callable
from copy import copy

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
from ...loops.beside import as_static
from ...loops.calls import bare_signature, depth_check, function_object
from ...loops.polish.tidy import tidy
from ...lower.calls import declarations, mark
from ...lower.statements import Statements
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...syntax.blocks import map_statements
from ...syntax.nodes import make
from ...syntax.templates import at, code, define, expr, name, number
from ...syntax.tree import TRIES, WITHS, YIELDS, Block, brief, find, has, rebuild, replace
from .annotations import Annotations, answer_to, is_annotated, parts_of, result_of
from .bodies import Protocol, suspend
from .caches import Inbox
from .chains import links
from .drivers import CONVERTED, Needs
from .home import Home
from .overrides import Overrides, can_settle, starter_of
from .reentry import require_no_reentry


class Group:
    """The members' frames, and the names of all that is generated for them."""

    def __init__(self, subject: Subject, function: Function) -> None:
        self.home = home = Home(subject)
        self.subject, self.members, self.is_shared = subject, subject.members, subject.can_share
        self.namer, self.fresh, self.seen = home.namer, home.fresh, home.seen
        #: At the member whose new body is being written.
        self.attempt = attempt = Attempt(subject, function, self.namer)
        self.inboxes: dict[Function, Inbox] = {}
        self._bodies = {member: self._lowered(member) for member in self.members}
        calls = [call for body in self._bodies.values() for call in find(body, Recur)]
        self._calls = calls
        parents = attempt.function.module.scopes.parents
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
            is_async=is_async,
            # From the driver, an override would not see the exception that its caller handles.
            overrides=not is_lazy
            and any(call.reference.is_virtual for call in calls)
            and not calls_from_handlers(subject.references),
            keywords=any(call.keywords for call in calls if call.reference.is_virtual),
        )
        is_cached = any(member.is_cached for member in self.members)
        holds = any(call.mode == "hold" for call in calls)
        #: Whether all members are plain functions, all generators, or all coroutines.
        self._is_uniform = len({(m.is_async, m.is_generator) for m in self.members}) == 1
        has_async_items = is_async and (function.is_generator or not self._is_uniform)
        can_type = not (is_cached or holds or has_async_items)
        self.types = Annotations(home, can_type)
        self._overrides = Overrides(home, calls, self.needs, self.types, attempt.depth)
        # A driver that goes by the names of frames would take this error of theirs for Python's.
        texts = {node.value for body in self._bodies.values() for node in find(body, ast.Constant)}
        can_chain = CONVERTED not in texts
        #: If one look for overrides serves all calls: the function that looks, and its result.
        self.settle = (
            self.fresh("frames") if can_chain and not attempt.depth and can_settle(home) else ""
        )
        self._frames = self.settle and home.parameter("frames")
        #: The calls that do not go through the driver.
        self.direct = self._direct_calls() if can_chain else set()
        self._name_frames()
        self._closes = any(map(has_guarded_yield, self.members)) and not is_async
        self.drive = self.fresh("drive") if self.is_shared or is_async else ""
        self.mark = self.fresh("call") if is_async or (is_lazy and not self.is_shared) else ""
        kinds = sorted({member.is_generator for member in subject.outer_members})
        #: For plain functions and for generators, the shared driver.
        self.drivers = {kinds[0]: self.drive}
        self.drivers |= {kind: self.fresh("iterate") for kind in kinds[1:] if self.is_shared}
        self.pull = self.fresh("pull") if pulls and is_async else ""
        self._hold = self.fresh("held") if holds and not is_async else ""

    def _direct_calls(self) -> set[Reference]:
        """The calls that need not go through the driver."""
        members = self.members
        is_plain = len(self.subject.outer_members) == len(members) and self._is_uniform
        if not (members[1:] and is_plain) or any(member.is_cached for member in members):
            return set()
        # The driver must throw into a handler itself, since `yield from` changes some exceptions.
        guarded = {
            call.reference
            for body in self._bodies.values()
            for call in find(find(body, *TRIES, *WITHS), Recur)
        }
        alone = {reference.caller for reference in guarded}
        alone |= {m for m in members if m.is_lazy and _is_guarded(self._bodies[m])}
        # On a detour, each frame that is under this one would count on Python's stack.
        alone |= {way.caller for way in self.subject.detours if self.frames_on(way) > 1}
        candidates = [
            call.reference
            for call in self._calls
            if call.mode in ("call", "await", "delegate")
            and (self.settle or not call.reference.is_virtual)
            and call.reference not in guarded
            and call.reference.callee not in alone
        ]
        chosen = links(candidates)
        return {each for each in candidates if (each.caller, each.callee) in chosen}

    def _name_frames(self) -> None:
        outer = self.subject.outer_members

        def named(member: Function, kind: str) -> str:
            return self.fresh(f"{member.node.name.strip('_')}_{kind}" if self.members[1:] else kind)

        if self.settle or (self.direct and not self.needs.is_lazy):
            stems = [*map(self.home.stem, self.members), *["call_override"] * bool(self.settle)]
            self._ending, names = self.home.alike(stems)
            self.names, self._relay = dict(zip(self.members, names, strict=False)), names[-1]
            self.needs.ending = self._ending if self.direct else ""
        else:
            self.names = {m: named(m, "frame") if m in outer else m.node.name for m in self.members}
        self.needs.plain = [
            self.names[m] for m in self.members if self.needs.is_lazy and not m.is_lazy
        ]
        #: The functions that the frames call: a member's frame, or the way through its cache.
        self._entries = self.names | {m: named(m, "cached") for m in self.members if m.is_cached}

    def seen_from(self, function: Function) -> "Group":
        """The same shared group, for writing the part that belongs to another member."""
        other = copy(self)
        other.attempt = self.attempt.at(function)
        return other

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

    def first(self) -> ast.Call:
        """The frame for the outermost level of the function."""
        function = self.attempt.function
        signature = function.node.args
        args: list[ast.expr] = [number(1)] if self.attempt.depth else []
        args += [name(p.arg) for p in [*signature.posonlyargs, *signature.args]]
        if self.settle:
            args.insert(1, ast.Call(self.seen(self.settle), [args[0]], []))
        args += [ast.Starred(name(signature.vararg.arg), ast.Load())] if signature.vararg else []
        keywords = [
            ast.keyword(function.scope.mangle(p.arg), name(p.arg)) for p in signature.kwonlyargs
        ]
        keywords += [ast.keyword(None, name(signature.kwarg.arg))] if signature.kwarg else []
        return ast.Call(self.seen(self.names[function]), args, keywords)

    def _start(self, attempt: Attempt, call: Recur) -> ast.expr:
        depth = [expr("DEPTH + 1", DEPTH=attempt.depth)] if attempt.depth else []
        if self.settle:
            frame = expr("FRAMES.NAME", FRAMES=self._frames, NAME=self.names[call.reference.callee])
            args = [name(attempt.function.receiver or ""), name(self._frames), *call.args]
            return make(ast.Call, call, func=frame, args=args, keywords=call.keywords)
        if call.reference.is_virtual:
            starter = self._overrides.start(call)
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
        protocol.direct, body = self.direct, tidy(attempt, body)
        is_typed = self.types and is_annotated(member)
        returns, protocol.typed = self._typing(member, body) if is_typed else (None, protocol.typed)
        body = suspend(attempt, body, protocol)
        if has(body, *YIELDS) != (member.is_generator or not member.is_async):
            raise Refusal("its only recursive call or `yield` is never reached", member.node)
        kind = ast.AsyncFunctionDef if member.is_async else ast.FunctionDef
        body = declarations(member) + depth_check(attempt) + body
        definition = define(kind, self.names[member], self._signature(member), body)
        if is_typed:
            definition = self._annotated(member, definition, returns)
        if member in self.subject.outer_members:
            return definition
        return at(replace(definition, body=member.docstring + body), member.node)

    def _typing(
        self, member: Function, body: Block
    ) -> tuple[str | None, Callable[[Recur, ast.expr], ast.expr]]:
        """The type of a frame, and what casts the answers that are of another than it is sent."""
        dropped = {statement.value for statement in find(body, ast.Expr)}
        asked = {
            call.reference: answer_to(call)
            for call in find(body, Recur)
            if call.reference not in self.direct and call not in dropped
        }
        kinds, result, parts = Counter(asked.values()), result_of(member), parts_of(member)
        if member.is_async:
            sent = "object"
        elif not result or None in kinds:
            return None, lambda _, answer: answer
        elif parts and not dropped.issuperset(find(body, ast.Yield)):
            sent = parts[1]
        else:
            sent = max(kinds, key=kinds.__getitem__, default=None) or "None"

        def typed(call: Recur, answer: ast.expr) -> ast.expr:
            kind = asked.get(call.reference) or sent
            return answer if kind == sent else self.types.cast(kind, answer)

        return result if member.is_async else self.types.frame(sent, result or ""), typed

    def _annotated(self, member: Function, frame: ast.stmt, returns: str | None) -> ast.stmt:
        types, old = self.types, vars(frame)["args"]
        more = {self.attempt.depth or "": "int"}
        more |= {self._frames: f"type[{types.instance}]"} if self.settle else {}
        frame = replace(frame, args=types.like(member, old, **more))
        frame = replace(frame, returns=returns and types.written(returns))
        if self.is_shared or member is not self.attempt.function:
            frame = replace(frame, type_params=getattr(member.node, "type_params", []))
        is_static = self.home.owner and member.owner and not types.is_method(member, old)
        return as_static(member, frame) if is_static else frame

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
        first = "posonlyargs" if signature.posonlyargs else "args"
        given = list(getattr(signature, first))
        if self.settle:
            given.insert(1, ast.arg(self._frames))
        counted = [ast.arg(self.attempt.depth)] if self.attempt.depth else []
        return replace(signature, **{first: counted + given})

    def helpers(self) -> tuple[Block, Block]:
        """The methods and the functions that start a frame, if it is not enough to call it."""
        if self.settle:
            settle, others = self._overrides.settling(self.settle, self._ending, self._relay)
            return [settle], others
        out = self._overrides.starters(self._entries)
        if self._hold:
            text = "def NAME(INNER): return (yield MARK, INNER)"
            callee = self.namer.fresh("callee")
            out += code(text, NAME=self._hold, INNER=callee, MARK=self.marker or [])
        return [], out


def _key(_: Attempt, call: Recur) -> ast.expr:
    return ast.Tuple(explicit_arguments(call), ast.Load())


def _is_guarded(body: Block) -> bool:
    """Whether an exception or a `close` must go through the frames one at a time."""
    waiting = any(has(node, Recur, *YIELDS) for node in find(body, *TRIES, *WITHS))
    foreign = any(c.reference.is_virtual and starter_of(c) == "delegate" for c in find(body, Recur))
    return waiting or foreign or has(body, ast.YieldFrom)

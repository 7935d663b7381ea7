"""Calls of methods, which an override may answer.

A *starter* looks at the method that one call has reached, and gives its frame if it is ours:

    child.f(x)   ==>   yield enter(child.f, x)

Where all calls are on `self`, one look at the start *settles* them. Each frame gets the class, or
else a stand-in for it in which the frames of overridden methods run the overrides:

    self.f(x)    ==>   yield from frames.f_gen(self, frames, x)
"""

import ast
from collections.abc import Mapping
from typing import Any

from ...analysis.functions import Function
from ...analysis.marks import Recur
from ...analysis.signatures import defaults
from ...loops.calls import class_object, function_object, has_plain_bases
from ...loops.methods import is_bound
from ...syntax.nodes import Comment, make
from ...syntax.templates import code, expr, name
from ...syntax.tree import Block, brief, last_name, replace
from .annotations import Annotations
from .drivers import Needs
from .home import Home

#: For each way to run an override: the name of the starter, and a frame that runs the override.
_STARTERS = {
    "call": ("enter", "def NAME(RESULT):\n return RESULT\n yield", "finished"),
    "await": ("enter", "async def NAME(RESULT): return await RESULT", "awaited"),
    "delegate": ("enter", "def NAME(RESULT): return (yield from GENERATOR)", "delegated"),
    "pull": ("open_frame", "", ""),
}
_GIVES = {"await": "Awaitable", "delegate": "Iterable", "pull": "Iterable"}
_SETTLE = """
def NAME(SELF):
    NAMES = ALL
    SHORTCUT
    OTHERS = {}
    for EACH in NAMES:
        METHOD = GETATTR(SELF, EACH)
        OURS = GETATTR(METHOD, '__func__', None) is GETATTR(OWNER, EACH)
        if not OURS or METHOD.__self__ is not SELF:
            OTHERS[KEY] = RELAY.__get__(EACH)
    if not OTHERS:
        return OWNER
    IMPORTS
    NOTE
    return STAND_IN
"""
_SHORTCUT = """
if TYPE(SELF) is OWNER and GETATTR(SELF, '__dict__', {}).keys().isdisjoint(NAMES):
    return OWNER
"""
#: From this many members on, it pays to ask first whether there can be any override.
_MANY = 8
#: With these a module may replace a method at any time.
_REPLACERS = {"setattr", "delattr", "vars", "__dict__", "__getattribute__", "__setattr__", "patch"}


def starter_of(call: Recur) -> str:
    """The kind of starter that a call needs."""
    if call.mode == "hold":
        return "await" if call.reference.callee.is_async else "delegate"
    return "pull" if call.mode == "relay" else call.mode


def can_settle(home: Home) -> bool:
    """Whether all calls are on one `self`, and the module shows nothing that redirects them."""
    members, module = home.members, home.first.module
    if not home.owner or any(r.through != "self" for r in home.subject.references):
        return False
    for member in members:
        is_steady = bool(member.receiver and member.binder(member.receiver))
        is_steady &= member.receiver not in defaults(member.node.args)
        if not is_steady or member.is_lazy or member.is_cached or member.is_class_method:
            return False
    changed = module.scopes.attribute_stores.keys() & {"__class__", *(m.node.name for m in members)}
    return not changed and not _replaces_attributes(home.first)


def _replaces_attributes(method: Function) -> bool:
    """Whether the class, or one of its family, may set attributes whose names are computed."""
    scopes, owner = method.module.scopes, method.owner
    assert owner
    if _REPLACERS.isdisjoint(method.module.identifiers):
        return False
    others = {
        each
        for each in scopes.classes
        if owner not in scopes.lineage(each) and each not in scopes.lineage(owner)
    }
    for scope in scopes.of.values():
        for load in scope.loads:
            if last_name(load) in _REPLACERS:
                call = scopes.call_of(load)
                subject = call.args[0] if call and call.args else getattr(load, "value", load)
                if brief(subject) != "self" or others.isdisjoint(scopes.ancestors(load)):
                    return True
    return "__getattribute__" in method.module.members


class Overrides:
    """The functions that tell our methods from overrides."""

    def __init__(
        self, home: Home, calls: list[Recur], needs: Needs, types: Annotations, depth: str | None
    ) -> None:
        self._home, self._needs, self._types, self._depth = home, needs, types, depth
        self._calls = [call for call in calls if call.reference.is_virtual]
        self._starters: dict[str, str] = {}
        self._holes: dict[str, Any] = {"METHOD": home.parameter("method")}
        self._holes |= home.rest

    def _code(self, text: str, **holes: Any) -> Block:
        """A template, less its keyword arguments if no call has any."""
        if not self._needs.keywords:
            text = text.replace(", **KWARGS", "").replace(", KWARGS", "")
        return code(text, **self._holes | holes)

    def start(self, call: Recur) -> ast.expr:
        """The starter for a call."""
        mode = starter_of(call)
        if mode not in self._starters:
            self._starters[mode] = self._home.fresh(_STARTERS[mode][0])
        return self._home.seen(self._starters[mode])

    def starters(self, entries: Mapping[Function, str]) -> Block:
        """Functions that give our frame for a method, or else what runs the override."""
        kinds = {starter_of(call): call for call in self._calls}
        for call in kinds.values():
            self.start(call)
        return [each for mode in kinds for each in self._starter(mode, entries)]

    def _starter(self, mode: str, entries: Mapping[Function, str]) -> Block:
        home, namer, types = self._home, self._home.namer, self._types
        depth = [name(self._depth)] if self._depth else []
        calls = [call.reference for call in self._calls if starter_of(call) == mode]
        targets = dict.fromkeys((call.callee, is_bound(call)) for call in calls)
        get, method = namer.builtin("getattr"), self._holes["METHOD"]
        function = expr("GET(METHOD, '__func__', None)", GET=get, METHOD=method)
        text = "GET(METHOD, '__self__', None)" if types else "METHOD.__self__"
        receiver = expr(text, GET=get, METHOD=method)
        body: Block = []
        if sum(bound for _, bound in targets) > 1:
            body += code("TARGET = F", TARGET=(target := namer.fresh("target")), F=function)
            function = name(target)
        for callee, bound in targets:
            frame, declared = home.seen(entries[callee]), Block()
            ours = function_object(callee, home.members)
            if types and callee.is_class_method:
                ours = expr("GET(METHOD, '__func__', None)", GET=get, METHOD=vars(ours)["value"])
            if types:  # the arguments are of any type here
                start = namer.fresh("start")
                declared = code(
                    "START: ANY = FRAME", START=start, ANY=types.any_function, FRAME=frame
                )
                frame = name(start)
            body += self._code(
                "if FOUND is F:\n CHOOSE\n return FRAME(FIRST, *ARGS, **KWARGS)",
                FOUND=function if bound else method,
                F=ours,
                CHOOSE=declared,
                FRAME=frame,
                FIRST=depth + [receiver] * bound,
            )
        body.append(make(Comment, text="An override is called as usual."))
        extra, outside = self._outside(mode, name(method), "return METHOD, ARGS, KWARGS")
        text = f"def NAME({'DEPTH, ' * bool(depth)}METHOD, *ARGS, **KWARGS): BODY"
        holes: dict[str, Any] = {"NAME": self._starters[mode], "DEPTH": self._depth or ""}
        (starter,) = self._code(text, BODY=body + outside, **holes)
        if types:
            gives = "object" if mode == "call" else f"{types.named(_GIVES[mode])}[object]"
            known = {method: f"{types.named('Callable')}[..., {gives}]", self._depth or "": "int"}
            starter = types.helper(starter, "object", known)
        return [starter, *extra]

    def _outside(self, mode: str, method: ast.expr, request: str) -> tuple[Block, Block]:
        """Any frame that an override needs, and a statement that has it called."""
        home, types = self._home, self._types
        _, template, wish = _STARTERS[mode]
        if self._needs.overrides:
            return [], self._code(request, METHOD=method)
        if not template:
            prefix = "async " if self._needs.is_async else ""
            text = f"return (EACH {prefix}for EACH in METHOD(*ARGS, **KWARGS))"
            return [], self._code(text, EACH=home.namer.fresh("each"))
        helper, outcome = home.fresh(wish), home.namer.fresh("outcome")
        generator: ast.expr = name(outcome)
        if types and mode == "delegate":  # a mere iterable would have no result
            generator = types.cast(types.generator(is_local=True), generator)
        (frame,) = code(template, NAME=helper, RESULT=outcome, GENERATOR=generator)
        if types:
            known = {outcome: f"{types.named(_GIVES[mode])}[object]"} if mode in _GIVES else {}
            frame = types.helper(frame, "object" if mode == "await" else types.generator(), known)
        text = "return F(METHOD(*ARGS, **KWARGS))"
        return [frame], self._code(text, F=home.seen(helper), METHOD=method)

    def settling(self, identifier: str, ending: str, relay: str) -> tuple[ast.stmt, Block]:
        """The method that gives the frames for a `self`, and `relay`, which runs an override."""
        home, namer, types = self._home, self._home.namer, self._types
        assert home.owner
        get, each = namer.builtin("getattr"), namer.fresh("name", "each")
        holes: dict[str, Any] = {n.upper(): namer.fresh(n) for n in ("names", "others")}
        holes["OURS"] = namer.fresh("is_ours")
        holes |= {"EACH": each, "SELF": home.first.receiver, "GETATTR": get}
        holes |= {"OWNER": class_object(home.owner, home.members)}
        names = [ast.Constant(member.outer.mangle(member.node.name)) for member in home.members]
        is_plain = has_plain_bases(home.owner, home.first)
        shortcut = code(_SHORTCUT, TYPE=namer.builtin("type"), **holes)
        stem = expr("EACH.strip('_')" if home.strips else "EACH", EACH=each)
        prefix = home.first.outer.mangle("__x")[:-1]
        key = [ast.Constant(prefix), ast.FormattedValue(stem, -1, None), ast.Constant(ending)]
        stand_in = expr(
            "NAMESPACE(**{**VARS(OWNER), **OTHERS})",
            NAMESPACE=namer.imported("types", "SimpleNamespace"),
            VARS=namer.builtin("vars"),
            **holes,
        )
        kind = f"type[{types.instance}]" if types else ""
        stand_in = types.cast(kind, stand_in) if types else stand_in
        (settle,) = self._code(
            _SETTLE,
            NAME=identifier,
            ALL=ast.Tuple([*names], ast.Load()),
            SHORTCUT=shortcut if is_plain and len(names) >= _MANY else [],
            KEY=ast.JoinedStr([*key]),
            RELAY=home.seen(relay),
            IMPORTS=namer.imports([ast.Expr(stand_in)]),
            NOTE=[make(Comment, text="Like the class, but with frames that call the overrides.")],
            STAND_IN=stand_in,
            **holes,
        )
        own = {n.upper(): home.parameter(n) for n in ("called", "instance", "unused")}
        method = expr("GET(INSTANCE, CALLED)", GET=get, **own)
        extra, body = self._outside("call", method, "return (yield METHOD, ARGS, KWARGS)")
        text = "def NAME(CALLED, INSTANCE, UNUSED, *ARGS, **KWARGS): BODY"
        (frame,) = self._code(text, NAME=relay, BODY=body, **own)
        if types:
            settle = replace(settle, returns=types.written(kind))
            frame = types.helper(frame, types.generator(), {own["CALLED"]: "str"})
        return settle, [frame, *extra]

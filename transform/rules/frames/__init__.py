"""Suspended frames: the continuation is the rest of the body itself, kept as a generator.

    f(x) = h(x, f(c(x)))   ==>   frame(x) = h(x, (yield frame(c(x)))), run by a loop

Handlers, closures and unassigned variables behave as before, because each level still has a frame
of its own. Requires: every call stands where a `yield` can, or in a comprehension.
"""

import ast
from dataclasses import dataclass, field

from ...analysis.detours import require_no_deeper
from ...analysis.functions import Function
from ...loops.attempt import Subject
from ...loops.beside import as_static
from ...model.refusal import Refusal
from ...syntax.templates import code, name
from ...syntax.tree import FUNCTIONS, Block, replace
from ...syntax.variables import read
from .drivers import Drivers
from .group import Group

SPACE = "heap"

_CALL = """
@COROUTINE
def CALL(INNER):
    return (yield MARK, INNER)
"""
_PULL = """
async def PULL(SOURCE):
    try:
        return [await MARK(SOURCE.asend(None))]
    except END:
        return None
"""


@dataclass
class Suspended:
    """For `explain`: the group, and all that stands before a driver that is in the function."""

    group: Group
    definitions: Block = field(default_factory=list)


def rewrite(subject: Subject) -> Block:
    """The frames and their driver, or a `Refusal`."""
    if "frames" in subject.common:
        group, drivers = subject.common["frames"]
        return _shared(group.seen_from(subject), drivers)
    group = Group(subject, subject.can_share)
    require_no_deeper(subject.references, subject.detours, group.frames_on)
    drivers = Drivers(group.namer, group.needs)
    if group.is_shared:
        subject.common["frames"] = group, drivers
    subject.working = Suspended(group)
    return _shared(group, drivers) if group.is_shared else _embedded(group, drivers)


def _embedded(group: Group, drivers: Drivers) -> Block:
    subject, namer = group.subject, group.namer
    function = subject.function
    subject.sources = [function, *(m for m in subject.outer_members if m is not function)]
    caches = [group.cache_code(member) for member in subject.sources]
    body = caches[0][0] + [_inside(group, member) for member in subject.sources] + group.starters()
    body += [definition for _, through in caches for definition in through]
    subject.working = Suspended(group, list(body))
    if group.can_yield_keys:
        loop = group.inboxes[function].loop(group.first(), group.names[function], drivers.holes)
        return [*caches[0][0], group.frame(function, yields_keys=True), *loop]
    if group.needs.is_async:
        coroutine = namer.imported("types", "coroutine")
        return body + _for_coroutines(group, drivers, coroutine) + _awaiting(group, drivers)
    if group.mark:
        body += code("MARK = OBJECT()", MARK=group.mark, OBJECT=namer.builtin("object"))
    return body + _driving(group, drivers)


def _driving(group: Group, drivers: Drivers) -> Block:
    """The driver's loop, written out in the subject."""
    start = code("STACK = [FIRST]", STACK=drivers.stack, FIRST=group.first())
    return start + drivers.loop(group.marker, group.subject.function.is_generator)


def _for_coroutines(group: Group, drivers: Drivers, coroutine: ast.expr) -> Block:
    """What a frame awaits in place of a call, and the driver."""
    _require_no_late_calls(group)
    namer, holes = group.namer, {"COROUTINE": coroutine, "MARK": group.seen(group.mark)}
    out = code(_CALL, INNER=namer.fresh("callee"), CALL=group.mark, **holes)
    if group.pull:
        end = namer.builtin("StopAsyncIteration")
        out += code(_PULL, PULL=group.pull, SOURCE=namer.fresh("generator"), END=end, **holes)
    loop = drivers.loop(group.marker, yields=True)
    text = "@COROUTINE\ndef DRIVE(STACK): LOOP"
    return out + code(text, DRIVE=group.drive, STACK=drivers.stack, LOOP=loop, **holes)


def _awaiting(group: Group, drivers: Drivers) -> Block:
    """The end of a coroutine's new body."""
    drive = group.seen(group.drive)
    if group.subject.function.is_generator:
        return drivers.async_generator(group.first(), drive)
    return code("return await DRIVE([FIRST])", DRIVE=drive, FIRST=group.first())


def _inside(group: Group, member: Function) -> ast.stmt:
    """A member's frame, for the body of the subject, whose parameters may hide what it reads."""
    frame = group.frame(member)
    free = (read(member.body) - member.locals - member.scope.globals) | member.scope.nonlocals
    hidden = sorted(free & set(group.subject.function.parameters))
    for variable in hidden:
        if member.scope.resolve(variable) not in (None, member.module.scopes.top):
            raise Refusal(f"{variable} means something else in {member.name}", member.node)
    assert isinstance(frame, FUNCTIONS)
    return replace(frame, body=[ast.Global(hidden), *frame.body]) if hidden else frame


def _require_no_late_calls(group: Group) -> None:
    """The event loop finalizes an abandoned asynchronous generator, where no driver listens."""
    parents = group.subject.function.module.scopes
    for reference in group.subject.references:
        around = [reference.node, *parents.ancestors(reference.node)]
        late = any(
            isinstance(node, ast.ExceptHandler)
            or any(part in around for part in getattr(node, "finalbody", []))
            for node in around
        )
        if late and reference.caller.is_generator:
            raise Refusal("an asynchronous generator recurses while it cleans up", reference.node)


def _shared(group: Group, drivers: Drivers) -> Block:
    subject = group.subject
    function = subject.function
    answer, through = group.cache_code(function)
    subject.siblings = [group.frame(function), *through]
    subject.siblings += _common(group, drivers) if subject.hosts_common_code else []
    if group.needs.is_async:
        return _awaiting(group, drivers)
    if group.is_reentered:
        return answer + _driving(group, drivers)
    text = (
        "return (yield from DRIVE([FIRST]))" if function.is_generator else "return DRIVE([FIRST])"
    )
    drive = group.seen(group.drivers[function.is_generator])
    return answer + code(text, DRIVE=drive, FIRST=group.first())


def _common(group: Group, drivers: Drivers) -> Block:
    """The definitions that all members use."""
    first, out, imports = group.members[0], group.starters(), list[ast.stmt]()
    if group.needs.is_async:
        coroutine = group.fresh("coroutine")
        imports = [ast.ImportFrom("types", [ast.alias("coroutine", coroutine)], 0)]
        out += _for_coroutines(group, drivers, name(coroutine))
    else:
        for yields, driver in group.drivers.items():
            loop = drivers.loop(group.marker, yields)
            out += code("def DRIVE(STACK): LOOP", DRIVE=driver, STACK=drivers.stack, LOOP=loop)
    return imports + [as_static(first, definition) for definition in out]

"""Suspended frames: the continuation is the rest of the body itself, kept as a generator.

    f(x) = h(x, f(c(x)))   ==>   frame(x) = h(x, (yield frame(c(x)))), run by a loop

In a group, only one call in each cycle is yielded; the others are `yield from frame(...)`.
Handlers, closures and unassigned variables behave as before, because each level still has a frame
of its own. Requires: every call stands where a `yield` can, or in a comprehension.
"""

import ast
from functools import partial
from typing import Any

from ...analysis.detours import require_no_deeper
from ...analysis.functions import Definition, Function
from ...loops.beside import as_static
from ...lower.names import Namer
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...model.rewrite import Rewrite
from ...syntax.blocks import map_statements
from ...syntax.templates import code, expr, name
from ...syntax.tree import FUNCTIONS, TRIES, Block, children, find, is_none, replace
from ...syntax.variables import read, written
from .annotations import is_annotated, parts_of, result_of
from .drivers import Drivers
from .group import Group
from .steps import frame_steps

_CALL = """
def CALL(INNER):
    return (yield MARK, INNER)
"""
_SETTLE_AND_DRIVE = """
def DRIVE(START, SELF, *ARGS, **KWARGS):
    STACK = [START(SELF, SETTLE(SELF), *ARGS, **KWARGS)]
    LOOP
"""
_COROUTINE = """
def NAME(function):
    from types import coroutine
    return coroutine(function)
"""
_PULL = """
async def PULL(SOURCE):
    try:
        return [await MARK(SOURCE.asend(None))]
    except END:
        return None
"""


def rewrite(subject: Subject) -> dict[Function, Rewrite]:
    """The frames and their driver, or a `Refusal`."""
    if not subject.can_share:
        return {target: _embedded(*_prepared(subject, target)) for target in subject.targets}
    group, drivers = _prepared(subject, subject.targets[0])
    rewrites = {target: _shared(group.seen_from(target), drivers) for target in subject.targets}
    # Only now is it known what the annotations need.
    host = next(target for target in subject.targets if _hosts_common_code(subject, target))
    rewrites[host].beside[:0] = group.types.heading()
    return rewrites


def _prepared(subject: Subject, function: Function) -> tuple[Group, Drivers]:
    group = Group(subject, function)
    require_no_deeper(subject.references, subject.detours, group.frames_on)
    return group, Drivers(group.namer, group.needs, group.types)


def _embedded(group: Group, drivers: Drivers) -> Rewrite:
    """All the frames, and their driver, inside the function."""
    function = group.attempt.function
    members = list(dict.fromkeys([function, *group.subject.outer_members]))
    caches = [group.cache_code(member) for member in members]
    answer = caches[0][0]
    definitions = answer + [_inside(group, member) for member in members] + group.helpers()[1]
    definitions += [definition for _, through in caches for definition in through]
    if group.can_yield_keys:
        loop = group.inboxes[function].loop(group.first(), group.names[function], drivers.holes)
        body = [*answer, group.frame(function, yields_keys=True), *loop]
    elif group.needs.is_async:
        coroutine = group.namer.imported("types", "coroutine")
        body = definitions + _for_coroutines(group, drivers, coroutine) + _awaiting(group, drivers)
    elif group.mark:
        mark = code("MARK = OBJECT()", MARK=group.mark, OBJECT=group.namer.builtin("object"))
        body = definitions + mark + _driving(group, drivers)
    else:
        body = definitions + _driving(group, drivers)
    steps = partial(frame_steps, group, definitions)
    return Rewrite(group.namer.imports(body) + group.types.heading() + body, "heap", steps)


def _driving(group: Group, drivers: Drivers) -> Block:
    """The driver's loop, written out in the function."""
    function, types, start = group.attempt.function, group.types, drivers.starting(group.first())
    result = result_of(function) if types else None
    if not group.needs.is_lazy:
        return start + drivers.plain(result, bool(types) and is_annotated(function))
    item = parts[0] if types and (parts := parts_of(function)) else None
    result = result if _returns(function) else ""
    return start + drivers.lazy(group.marker, function.is_generator, item, result)


def _returns(function: Function) -> bool:
    """Whether the result matters. That of a generator seldom does."""
    return not function.is_generator or not all(
        is_none(s.value) for s in find(function.body, ast.Return)
    )


def _driver(group: Group, drivers: Drivers, identifier: str, loop: Block) -> ast.stmt:
    """A function that runs a frame."""
    body = drivers.starting(name(drivers.frame)) + loop
    return code("def DRIVE(FRAME): BODY", DRIVE=identifier, FRAME=drivers.frame, BODY=body)[0]


def _for_coroutines(group: Group, drivers: Drivers, coroutine: ast.expr) -> Block:
    """What a frame awaits in place of a call, and the driver."""
    _require_no_late_calls(group)
    namer, types, mark = group.namer, group.types, group.seen(group.mark)
    (call,) = code(_CALL, INNER=namer.fresh("callee"), CALL=group.mark, MARK=mark)
    driver = _driver(group, drivers, group.drive, drivers.lazy(group.marker, yields=True))
    if types:
        call, driver = (types.helper(each, types.generator()) for each in (call, driver))
    out = [replace(each, decorator_list=[coroutine]) for each in (call, driver)]
    if group.pull:
        end, source = namer.builtin("StopAsyncIteration"), namer.fresh("generator")
        out += code(_PULL, PULL=group.pull, SOURCE=source, END=end, MARK=mark)
    return out


def _awaiting(group: Group, drivers: Drivers) -> Block:
    """The end of a coroutine's new body."""
    function, drive = group.attempt.function, group.seen(group.drive)
    if function.is_generator:
        return drivers.async_generator(group.first(), drive)
    value = expr("await DRIVE(FIRST)", DRIVE=drive, FIRST=group.first())
    result = result_of(function) if group.types else None
    return [ast.Return(group.types.cast(result, value) if result else value)]


def _inside(group: Group, member: Function) -> ast.stmt:
    """A member's frame, for the body of the function, whose parameters may hide what it reads."""
    frame = group.frame(member)
    free = (read(member.body) - member.locals - member.scope.globals) | member.scope.nonlocals
    hidden = sorted(free & set(group.attempt.function.parameters))
    for variable in hidden:
        if member.scope.resolve(variable) not in (None, member.module.scopes.top):
            raise Refusal(f"{variable} means something else in {member.name}", member.node)
    assert isinstance(frame, FUNCTIONS)
    return replace(frame, body=[ast.Global(hidden), *frame.body]) if hidden else frame


def _require_no_late_calls(group: Group) -> None:
    """The event loop finalizes an abandoned asynchronous generator, where no driver listens."""
    parents = group.attempt.function.module.scopes
    for reference in group.subject.references:
        around = [reference.node, *parents.ancestors(reference.node)]
        late = any(
            isinstance(node, ast.ExceptHandler)
            or any(part in around for part in getattr(node, "finalbody", []))
            for node in around
        )
        if late and reference.caller.is_generator:
            raise Refusal("an asynchronous generator recurses while it cleans up", reference.node)


def _shared(group: Group, drivers: Drivers) -> Rewrite:
    """The function's frame beside it, with a driver that serves the whole group."""
    function, namer = group.attempt.function, group.namer
    answer, through = group.cache_code(function)
    beside = [group.frame(function), *through]
    beside += _common(group, drivers) if _hosts_common_code(group.subject, function) else []
    beside = [_importing(namer, each) if isinstance(each, FUNCTIONS) else each for each in beside]
    body = _entry(group, drivers, answer)
    steps = partial(frame_steps, group, [])
    return Rewrite(namer.imports(body) + body, "heap", steps, beside=beside)


def _importing(namer: Namer, definition: Definition) -> Definition:
    """The function with the imports that it lacks. One for a `cast` waits until that is reached."""
    present = written(definition.body)
    needed = [each for each in namer.imports(definition.body) if not written(each) <= present]
    late = [each for each in needed if vars(each)["module"] == "typing"]

    def just_before(statement: ast.stmt) -> Block | None:
        own = [part for part in children(statement) if isinstance(part, ast.expr | ast.withitem)]
        is_user = read(own) & written(late) or isinstance(
            statement, (ast.Match, *TRIES, *FUNCTIONS)
        )
        return [*late, statement] if is_user and read(statement) & written(late) else None

    if late and sum(bool(read(each) & written(late)) for each in definition.body) > 1:
        late = []
    body = map_statements(definition.body, just_before) if late else definition.body
    return replace(definition, body=[each for each in needed if each not in late] + body)


def _hosts_common_code(subject: Subject, function: Function) -> bool:
    """Whether what the group shares goes after this member, as the first that is defined."""
    parents = function.module.scopes.parents

    def block_of(member: Function) -> Block:
        own = vars(parents[member.node]).values()
        return next(block for block in own if isinstance(block, list) and member.node in block)

    for member in subject.outer_members:
        if parents[member.node] is member.outer.node or function.node in block_of(member):
            return member is function
    return False


def _entry(group: Group, drivers: Drivers, answer: Block) -> Block:
    function = group.attempt.function
    if group.needs.is_async:
        return _awaiting(group, drivers)
    if group.is_reentered:
        return answer + _driving(group, drivers)
    drive, first = group.seen(group.drivers[function.is_generator]), group.first()
    if group.settle:
        receiver, _, *others = first.args
        return [ast.Return(ast.Call(drive, [first.func, receiver, *others], first.keywords))]
    text = "(yield from DRIVE(FIRST))" if function.is_generator else "DRIVE(FIRST)"
    text = "return " * _returns(function) + text
    return answer + code(text, DRIVE=drive, FIRST=first)


def _common(group: Group, drivers: Drivers) -> Block:
    """The definitions that all members use."""
    first, (methods, out), imports = group.members[0], group.helpers(), list[ast.stmt]()
    if group.needs.is_async:
        imports, coroutine = _coroutine_beside(group)
        out += _for_coroutines(group, drivers, coroutine)
    elif group.needs.is_lazy:
        out += [_lazy_driver(group, drivers, yields) for yields in group.drivers]
    elif not all(group.seen_from(target).is_reentered for target in group.subject.targets):
        out.append(_plain_driver(group, drivers))
    return imports + methods + [as_static(first, definition) for definition in out]


def _coroutine_beside(group: Group) -> tuple[Block, ast.expr]:
    """`types.coroutine`, with an import that checkers accept in a class, or far down a module."""
    if group.home.owner:
        module = group.fresh("types")
        return [ast.Import([ast.alias("types", module)])], expr("T.coroutine", T=module)
    types, identifier = group.types, group.fresh("coroutine")
    (definition,) = code(_COROUTINE, NAME=identifier)
    if types:
        takes, gives = (
            f"{types.named('Callable')}[[object], {kind}]"
            for kind in (types.generator(), f"{types.named('Awaitable')}[object]")
        )
        definition = types.helper(definition, gives, {"function": takes})
    return [definition], name(identifier)


def _lazy_driver(group: Group, drivers: Drivers, yields: bool) -> ast.stmt:
    types, identifier = group.types, group.drivers[yields]
    if not types:
        return _driver(group, drivers, identifier, drivers.lazy(group.marker, yields))
    sent, result = map(types.variable, ("_S", "_T"))
    item = types.variable("_Y") if yields else ""
    loop = drivers.lazy(group.marker, yields, item and types.inside(item), types.inside(result))
    returns = f"{types.named('Generator')}[{item}, object, {result}]" if yields else result
    known = {drivers.frame: types.generator(sent, result)}
    return types.helper(_driver(group, drivers, identifier, loop), returns, known)


def _plain_driver(group: Group, drivers: Drivers) -> ast.stmt:
    types = group.types
    sent, result = (types.variable(wish) if types else "" for wish in ("_S", "_T"))
    loop = drivers.plain(types.inside(result) if types else None, bool(types))
    frame = types.generator(sent, result) if types else ""
    if not group.settle:
        driver = _driver(group, drivers, group.drive, loop)
        return types.helper(driver, result, {drivers.frame: frame}) if types else driver
    has_keywords = any(m.node.args.kwonlyargs or m.node.args.kwarg for m in group.members)
    text = _SETTLE_AND_DRIVE if has_keywords else _SETTLE_AND_DRIVE.replace(", **KWARGS", "")
    holes: dict[str, Any] = {
        "SETTLE": group.seen(group.settle),
        "STACK": drivers.stack,
        **group.home.rest,
    }
    start, receiver = map(group.home.parameter, ("start", "receiver"))
    (driver,) = code(text, DRIVE=group.drive, START=start, SELF=receiver, LOOP=loop, **holes)
    if not types:
        return driver
    known = {start: f"{types.named('Callable')}[..., {frame}]", receiver: types.instance}
    return types.helper(driver, result, known)

"""The child's side: import a watched module, make the call, and send back the table."""

import asyncio
import builtins
import inspect
import os
import tempfile
from collections.abc import AsyncGenerator, Callable, Generator
from dataclasses import asdict
from itertools import islice
from types import ModuleType
from typing import Any

from ...check.annotations import signature_of
from ...check.process import effects, limits
from ...check.process.child import JobError, Message, Send
from ...check.process.loader import World
from .probes import RECORDER
from .recorder import Recorder
from .showing import show

#: How many items are taken from a generator, which may be endless.
_ITEMS = 100
_WIDTH = 200


def job(request: Message, send: Send) -> None:
    """Make one call, and send its `Record`."""
    limits.make_expendable()
    recorder, seconds, folder = Recorder(request["rows"]), request["seconds"], os.getcwd()
    setattr(builtins, RECORDER, recorder)
    with effects.diverted():
        world = World.load(request["path"], request["source"])
    with world.entered(), effects.recorded(tempfile.mkdtemp()) as done:
        os.chdir(folder)  # the call may read the user's files, though not change them
        function = _entry(world.module, request["name"])
        args, kwargs = _arguments(world.module, function, request["arguments"], seconds)
        recorder.is_on = True
        try:
            with limits.recursion_limit(world.recursion_limit):
                verb, value = limits.within(seconds, lambda: _finish(function(*args, **kwargs)))
        except limits.Stop:
            verb, value = f"did not finish in {seconds:g} s", None
        except BaseException as error:
            verb, value = "raises", error
        recorder.is_on = False
        if done.refused:
            raise JobError(f"the call {done.refused}, which a trace may not")
        outcome = verb if verb.startswith("did") else f"{verb} {show(value, _WIDTH)}"
    record = recorder.record(request["first"], outcome)
    send({"called": getattr(function, "__qualname__", request["name"]), **asdict(record)})


def _entry(module: ModuleType, name: str) -> Callable[..., Any]:
    """The function to call: for an inner function, the one around it."""
    found: Any = module
    for part in name.split("."):
        private = f"_{found.__name__.lstrip('_')}{part}"
        found = getattr(found, part if hasattr(found, part) else private, None)
        if not inspect.isclass(found):
            break
    found = found.fget if isinstance(found, property) else found
    if not callable(found):
        raise JobError(f"importing it does not define {name}")
    function: Callable[..., Any] = found
    return function


def _arguments(
    module: ModuleType, function: Callable[..., Any], text: str, seconds: float
) -> tuple[tuple[Any, ...], dict[str, Any]]:
    source = f"(lambda *args, **kwargs: (args, kwargs))({text})"
    try:
        args, kwargs = limits.within(seconds, lambda: eval(source, vars(module)))
    except limits.Stop:
        raise JobError(f"the arguments did not finish in {seconds:g} s") from None
    except effects.Refused:
        raise JobError("the arguments reach outside, which a trace may not") from None
    except BaseException as error:
        raise JobError(f"the arguments raised {type(error).__name__}: {error}") from None
    signature = signature_of(function)
    try:
        signature.bind(*args, **kwargs)
    except TypeError as error:
        wanted = f"{function.__name__}({', '.join(signature.parameters)})"
        raise JobError(f"the arguments do not fit {wanted}: {error}") from None
    return args, kwargs


def _finish(result: object) -> tuple[str, object]:
    """Run what a generator or a coroutine function has only started."""
    if inspect.iscoroutine(result):
        return "returns", asyncio.run(result)
    if isinstance(result, AsyncGenerator):
        items = asyncio.run(_collect(result))
    elif isinstance(result, Generator):
        items = list(islice(result, _ITEMS))
    else:
        return "returns", result
    return "yields" if len(items) < _ITEMS else "begins with", items


async def _collect(generator: AsyncGenerator[object, None]) -> list[object]:
    items = []
    async for item in generator:
        items.append(item)
        if len(items) == _ITEMS:
            break
    return items

"""Run a program's `main`, drive what it returns, and record all that can be seen."""

import contextlib
import gc
import inspect
import math
import re
import sys
from collections import Counter
from dataclasses import dataclass, field
from random import Random

from tests.generated import runtime
from tests.generated.values import evaluated
from tests.support import calls_watched, time_limit

_FILE = "<generated>"
_FAILED = object()
_STEPS = 30
#: What is done to a generator or a coroutine at each step, by the number of the script.
_SCRIPTS = [["next"], ["next", "send"], ["next"] * 3 + ["send", "throw"], ["next"] * 4 + ["close"]]


@dataclass
class Run:
    """What one call of `main` did."""

    events: list = field(default_factory=list)
    result: object = None
    #: The arguments as the call left them.
    arguments: str = ""
    #: For each object with a lifetime, how many events came before its release.
    releases: list = field(default_factory=list)
    calls: int = 0
    #: For each function, how many levels of it ran at once.
    levels: Counter = field(default_factory=Counter)
    is_lazy: bool = False
    #: Whether a generator ignored `GeneratorExit` in its finalizer, which voids the promise.
    is_void: bool = False


def compiled(source):
    """The code object that `run` takes."""
    return compile(source, _FILE, "exec")


def run(code, arguments, script=0, max_calls=math.inf):
    """Call `main` in a fresh module, with an argument list such as `4.5, 2`.

    A call beyond `max_calls` raises `RecursionError`.
    """
    runtime.kept.clear()
    runtime.errors.clear()
    namespace, record = {"__name__": "generated"}, Run()
    exec(code, namespace)
    values = evaluated(arguments)
    with time_limit(2), _undisturbed(record):
        runtime.log.clear()
        runtime.lives.clear()
        with _watched(record, max_calls):
            result = _attempt(namespace["main"], *values)
            record.is_lazy = _is_lazy(result)
            if record.is_lazy:
                _drive(result, Random(f"{script} {arguments}"), _SCRIPTS[script])
            else:
                record.result = result
        record.arguments = repr(values)
        record.releases = [min([*life, len(runtime.log)]) for life in runtime.lives]
        for closure in runtime.kept[:]:
            _attempt(closure)
        record.events = [re.sub(r"<.* at 0x\w+>", "<object>", event) for event in runtime.log]
    return record


def scripts(record):
    """The numbers of the scripts worth running, given the run with the first."""
    return range(len(_SCRIPTS) if record.is_lazy else 1)


def _attempt(function, *args):
    """Log the result or the error. Python's own messages name variables, so they are left out."""
    try:
        result = function(*args)
    except (Exception, GeneratorExit) as error:
        told = isinstance(error, runtime.Failure | StopIteration | AssertionError)
        kind = type(error).__name__
        if isinstance(error, NameError) and "is not defined" not in str(error):
            kind = "UnboundLocalError"  # which a comprehension or a closure reports as NameError
        runtime.log.append(f"raised {kind}{error.args if told else ''}")
        runtime.errors.append(error)  # when its frames are released is not promised
        return _FAILED
    shown = sorted(result) if isinstance(result, set) else result
    runtime.log.append(f"gave {type(result).__name__} {'' if _is_lazy(result) else repr(shown)}")
    return result


def _is_lazy(result):
    return hasattr(result, "throw") or hasattr(result, "athrow")


def _drive(lazy, random, actions):
    prefix = "a" if inspect.isasyncgen(lazy) else ""
    for step in range(_STEPS + 1):
        action = "close" if step == _STEPS else random.choice(actions) if step else "next"
        args = {"next": [None], "send": [step], "throw": [runtime.Failure(step)], "close": []}
        method = getattr(lazy, prefix + action.replace("next", "send"))
        call = [_complete, method] if prefix else [method]
        start = len(runtime.log)
        failed = _attempt(*call, *args[action]) is _FAILED
        if action == "close" and runtime.log[-1] == "raised RuntimeError":
            # A level ignored GeneratorExit. What its finalizer then does is not promised.
            del runtime.log[start:-1], runtime.kept[:]
        if failed or action == "close":
            return


def _complete(method, *args):
    """Await one step of an asynchronous generator."""
    return runtime.finish(method(*args))


def _watched(record, max_calls):
    def entered(name, level, _):
        record.calls += 1
        record.levels[name] = max(record.levels[name], level)
        if record.calls > max_calls:
            raise RecursionError

    return calls_watched(lambda frame: frame.f_code.co_filename == _FILE, entered)


@contextlib.contextmanager
def _undisturbed(record):
    """Put off the collector, and the closing of asynchronous generators as an event loop does."""

    def note(unraisable):
        record.is_void |= "ignored GeneratorExit" in str(unraisable.exc_value)

    hooks, previous, sys.unraisablehook = sys.get_asyncgen_hooks(), sys.unraisablehook, note
    sys.set_asyncgen_hooks(finalizer=lambda _: None)
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
        sys.unraisablehook = previous
        sys.set_asyncgen_hooks(*hooks)


def ignore_finalizers():
    """Programs abandon generators whose clean-up fails, which Python would print."""
    sys.unraisablehook = lambda _: None


@contextlib.contextmanager
def quiet_finalizers():
    """`ignore_finalizers` for the length of a `with` block."""
    previous = sys.unraisablehook
    ignore_finalizers()
    try:
        yield
    finally:
        runtime.kept.clear()
        runtime.errors.clear()
        gc.collect()
        sys.unraisablehook = previous

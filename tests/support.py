"""Run an original function and its rewrite, and compare all that a caller could observe."""

import contextlib
import copy
import inspect
import io
import itertools
import signal
import sys
import textwrap
import types
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

#: How many items are taken from a returned iterator, which may be endless.
MAX_ITEMS = 200
#: Processor seconds after which a call counts as an endless loop.
MAX_SECONDS = 5


def load(source, name="example"):
    """Run source text, which may be indented, as a fresh module and return the module."""
    module = types.ModuleType(name)
    sys.modules[name] = module  # dataclasses look their module up by name
    if source.lstrip("\n").startswith((" ", "\t")):
        source = textwrap.dedent(source)
    exec(compile(source, f"<{name}>", "exec"), vars(module))
    return module


def describe(value):
    """Spell out a value with its types, so that indistinguishable values get equal text.

    Classes go by name, since each loaded module has its own. A mutable object met for the second
    time is shown as a reference to the first, which tells `[x, x]` from `[x, x.copy()]`.
    """
    seen = {}

    def visit(value):
        kind = type(value).__name__
        if type(value) is int:
            return str(value) if value.bit_length() < 2000 else hex(value)  # str() has a limit
        if isinstance(value, type | types.ModuleType) or inspect.isroutine(value):
            return f"<{value.__name__}>"
        if isinstance(value, Iterator):
            return f"<{kind}>"
        if isinstance(value, tuple):
            return f"{kind}({', '.join([visit(item) for item in value])})"
        if isinstance(value, frozenset):
            return f"{kind}({', '.join(sorted(map(describe, value)))})"
        if isinstance(value, Fraction):
            return kind + visit(value.as_integer_ratio())

        state = _fields(value)
        if state is None and not isinstance(value, list | deque | set | dict | bytearray):
            return "object()" if type(value) is object else repr(value)
        if id(value) in seen:
            return f"<same as {kind} {seen[id(value)][0]}>"
        seen[id(value)] = len(seen), value  # holding the value keeps its id from being reused

        if isinstance(value, dict):
            parts = [f"{visit(key)}: {visit(item)}" for key, item in value.items()]
        elif isinstance(value, set):
            parts = sorted(map(describe, value))
        elif isinstance(value, list | deque | bytearray):
            parts = [visit(item) for item in value]
        elif isinstance(value, BaseException):
            parts = [visit(item) for item in value.args]
        elif isinstance(value, int | float | str | bytes):
            parts = [visit(value.__getnewargs__()[0])]
        else:
            parts = []
        parts += [f"{name}={visit(state[name])}" for name in sorted(state or {})]
        return f"{kind}({', '.join(parts)})"

    return visit(value)


def _fields(value):
    """Return an object's attributes by name, or None if it has no place for any."""
    if not hasattr(value, "__dict__") and not hasattr(value, "__slots__"):
        return None
    state = object.__getstate__(value)
    attributes, slots = state if isinstance(state, tuple) else (state, None)
    return (attributes or {}) | (slots or {})


@dataclass(frozen=True)
class Outcome:
    """What one call did. Values are held as the text that `describe` gives."""

    #: The result, or None if the call raised. For an iterator, the value that it ended with.
    value: str | None
    #: The name of the exception's type.
    error: str | None
    #: The arguments after the call.
    arguments: str
    printed: str
    log: str
    #: For an iterator: its type, then each item. Each comes with the number of log entries and of
    #: printed characters so far, so that laziness is compared too.
    yielded: list[tuple]


def outcome(function, /, *args, **kwargs):
    """Call a function on deep copies of the arguments and record what happens.

    A list named `log` in the function's module is emptied first. A call that does not end fails
    the test.
    """
    namespace = _namespace(function)
    args, kwargs = _copy_into(namespace, (args, kwargs))
    printed = io.StringIO()
    value = error = None
    yielded = []

    def log():
        return namespace["log"] if isinstance(namespace.get("log"), list) else []

    log().clear()
    with time_limit(MAX_SECONDS), contextlib.redirect_stdout(printed):
        try:
            result = function(*args, **kwargs)
            if isinstance(result, Iterator):
                iterator, result = result, None
                yielded.append((describe(iterator), len(log()), printed.tell()))
                try:
                    for _ in range(MAX_ITEMS):
                        yielded.append((describe(next(iterator)), len(log()), printed.tell()))
                except StopIteration as stop:
                    result = stop.value
        except Exception as exception:
            error = type(exception).__name__
    if error is None:
        value = describe(result)
    arguments = describe((args, kwargs))
    return Outcome(value, error, arguments, printed.getvalue(), describe(log()), yielded)


def assert_same(original, rewritten, /, *args, **kwargs):
    """Assert that two functions do the same on these arguments, and return that outcome."""
    expected = outcome(original, *args, **kwargs)
    assert expected.error != "RecursionError", "the input is too deep for the original"
    actual = outcome(rewritten, *args, **kwargs)
    assert actual == expected, f"they differ on {describe(args)}, {describe(kwargs)}"
    return expected


def reentered(function, /, *args, **kwargs):
    """Call a function and return the names of those in its module that really recursed.

    Names are qualified as in a report: `Class.method`, `outer.inner`.
    """
    namespace = _namespace(function)
    args, kwargs = _copy_into(namespace, (args, kwargs))
    names = set()

    def entered(name, level, code):
        # A loop that looks in its cache, or fills it, goes one level deep.
        if level > (2 if "_inbox" in code.co_names else 1):
            names.add(name)

    with (
        time_limit(MAX_SECONDS),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.suppress(Exception),
        calls_watched(lambda frame: frame.f_globals is namespace, entered),
    ):
        result = function(*args, **kwargs)
        if isinstance(result, Iterator):
            list(itertools.islice(result, MAX_ITEMS))
    return names


@contextlib.contextmanager
def calls_watched(is_wanted, entered):
    """Call `entered(name, level, code)` as each wanted frame of a named function starts or resumes.

    `level` is how many frames of that function are then running.
    """
    running = Counter()

    def watch(frame, event, _):
        code = frame.f_code
        if event not in ("call", "return") or code.co_name.startswith("<") or not is_wanted(frame):
            return
        if event == "call":
            running[code] += 1
            entered(code.co_qualname.replace(".<locals>", ""), running[code], code)
        else:
            running[code] -= 1

    previous = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(previous)


def _namespace(function):
    return getattr(inspect.unwrap(function), "__globals__", {})


def _copy_into(namespace, value):
    """Deep-copy a value, making its objects instances of the namespace's classes of that name."""
    memo = {}
    copied = copy.deepcopy(value, memo)
    for item in memo.get(id(memo), []):  # where deepcopy lists all that it copied
        own = namespace.get(type(item).__name__)
        if isinstance(own, type) and own is not type(item):
            object.__setattr__(memo[id(item)], "__class__", own)
    return copied


class _Endless(BaseException):
    """Stops a call that does not end. No `except Exception` in the tested code catches it."""


@contextlib.contextmanager
def time_limit(seconds):
    """Fail a block that does not end. The alarm repeats, since the block may swallow it."""
    if not hasattr(signal, "setitimer"):  # Windows
        yield
        return

    def stop(*_):
        raise _Endless

    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 0.1)
    try:
        yield
    except _Endless:
        raise AssertionError(f"the call did not end within {seconds} seconds") from None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)

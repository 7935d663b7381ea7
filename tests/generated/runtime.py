"""What generated programs import. All but `digest` leave an entry in `log`."""

import zlib

log = []
#: Closures to call once the program has ended.
kept = []
keep = kept.append
#: The errors that ended the calls of a run.
errors = []
#: For each object with a lifetime, a list that gets the length of `log` at its release.
lives = []


class Failure(Exception):
    """The error that programs raise on purpose."""


def say(value):
    log.append(repr(value))
    return value


def check(value):
    if say(value) % 4 == 3:
        raise Failure(value)
    return value


def collect(*args, **kwargs):
    say((args, kwargs))
    return len(args) + len(kwargs)


def noisy(items):
    """An iterator that logs each step. It is no generator, so its lifetime does not show."""
    say("start")
    return map(say, items)


def digest(value):
    """A small int that depends on the value's type, its items and their order, but for a set."""
    shown = (type(value), sorted(value)) if isinstance(value, set | frozenset) else value
    return zlib.crc32(repr(shown).encode()) % 97


def born():
    """Start a life, which `released` ends."""
    say("born")
    lives.append([])
    return lives[-1]


def released(life):
    life.append(len(log))


class Token:
    """An object whose release is noted."""

    def __init__(self):
        self.life = born()

    def __del__(self):
        released(self.life)


def finish(awaitable):
    """Run a coroutine from code that cannot await it."""
    while True:
        try:
            say(awaitable.send(None))
        except StopIteration as stop:
            return stop.value


async def listed(items):
    return [say(item) async for item in items]


class Pause:
    """Awaiting it hands the value to whatever drives the coroutine."""

    def __init__(self, value):
        self.value = value

    def __await__(self):
        return (yield self.value) or 0


class Guard:
    """A context manager that swallows a `Failure` if its value is odd."""

    def __init__(self, value):
        self.value = value

    def __enter__(self):
        return say(("enter", self.value))[1]

    def __exit__(self, kind, *_):
        say(("exit", self.value, kind and kind.__name__))
        return kind is Failure and self.value % 2

    async def __aenter__(self):
        await Pause(-1)
        return self.__enter__()

    async def __aexit__(self, *details):
        return self.__exit__(*details)

"""Catch what a call does to the outside: its output, the files that it writes, its sleeps.

Generated arguments include "." and "/", so a call may change files only in a scratch folder,
and may not start programs or use the network. This prevents accidents; it is no sandbox.
"""

import asyncio
import contextlib
import io
import os
import re
import shutil
import sys
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND
#: Audit events that change files, with how many of their first arguments are paths.
_CHANGES = {
    **dict.fromkeys(("os.remove", "os.rmdir", "os.mkdir", "os.truncate", "shutil.rmtree"), 1),
    **dict.fromkeys(("os.chmod", "os.chown", "os.utime", "os.setxattr", "os.removexattr"), 1),
    **dict.fromkeys(("os.rename", "os.link", "os.symlink"), 2),
    "open": 1,
    "sqlite3.connect": 1,
}
_FORBIDDEN = {
    **dict.fromkeys(
        "subprocess.Popen os.system os.exec os.spawn os.posix_spawn os.fork os.forkpty".split(),
        "starts a process",
    ),
    **dict.fromkeys(("os.kill", "os.killpg"), "signals a process"),
    **dict.fromkeys(
        "socket.connect socket.bind socket.sendto socket.getaddrinfo socket.gethostbyname".split(),
        "uses the network",
    ),
}
_TRACEBACK_FRAMES = re.compile(
    r'^(  File ".*", line \d+.*\n(    .*\n)*|  \[Previous line .*\n)+', re.MULTILINE
)


class Refused(BaseException):
    """Raised in place of an action that reaches outside."""


@dataclass
class Effects:
    """What one call did."""

    output: str = ""
    errors: str = ""
    files: dict[str, bytes | None] = field(default_factory=dict)
    slept: float = 0.0
    #: What it tried and was not let do, as in `uses the network`.
    refused: str | None = None


class _Stream(io.TextIOWrapper):
    """Lasts as long as the process, because a module may keep the stream that it first sees."""

    def __init__(self) -> None:
        self.data = io.BytesIO()
        super().__init__(self.data, "utf-8", "backslashreplace", write_through=True)

    def take(self, start: int = 0) -> str:
        if not self.data.seek(0, os.SEEK_END):
            return ""
        self.data.seek(start)
        text = self.data.read().decode("utf-8", "backslashreplace")
        self.data.seek(start)
        self.data.truncate()
        return text

    def close(self) -> None:
        pass


_output, _errors = _Stream(), _Stream()
_current: Effects | None = None
_scratch = ""
_sleep, _async_sleep = time.sleep, asyncio.sleep


def printed() -> int:
    """How many bytes the current call has printed."""
    return sum(mark())


def mark() -> tuple[int, int]:
    """How far the two streams have got."""
    return _output.data.tell(), _errors.data.tell()


def take_since(start: tuple[int, int]) -> str:
    """What was printed after a `mark`, which then no longer counts as the call's output."""
    return _output.take(start[0]) + _errors.take(start[1])


def name_of(stream: object) -> str | None:
    """The name of a stream whose content is recorded as output."""
    return "<stdout>" if stream is _output else "<stderr>" if stream is _errors else None


@contextlib.contextmanager
def diverted() -> Iterator[None]:
    """Put our streams and sleeps in place. Import a module under this, as it may keep them."""
    before = sys.stdout, sys.stderr, sys.stdin, time.sleep, asyncio.sleep
    sys.stdout, sys.stderr, sys.stdin = _output, _errors, io.StringIO()
    time.sleep, asyncio.sleep = _skip_sleep, _skip_async_sleep  # type: ignore[assignment]
    try:
        yield
    finally:
        sys.stdout, sys.stderr, sys.stdin, time.sleep, asyncio.sleep = before


def _skip_sleep(seconds: float) -> None:
    if _current and seconds >= 0:
        _current.slept += seconds
    elif seconds < 0:
        _sleep(seconds)


async def _skip_async_sleep(delay: float, result: Any = None) -> Any:
    _skip_sleep(max(delay, 0))
    return await _async_sleep(0, result)


@contextlib.contextmanager
def recorded(scratch: str) -> Iterator[Effects]:
    """Run a call in the empty folder `scratch`. The record is complete once the block ends."""
    global _current, _scratch
    if not _scratch:
        sys.addaudithook(_audit)
    effects, _scratch, folder = Effects(), scratch, os.getcwd()
    _output.take()
    _errors.take()
    if not os.path.isdir(scratch) or os.listdir(scratch):  # left so by a process that was killed
        _collect(scratch)
    os.chdir(scratch)
    try:
        with diverted(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they name files and lines, and come only once
            _current = effects
            yield effects
    finally:
        _current = None
        os.chdir(folder)
        effects.output = _TRACEBACK_FRAMES.sub("", _output.take())
        effects.errors = _TRACEBACK_FRAMES.sub("", _errors.take())
        if os.listdir(scratch):
            effects.files = _collect(scratch)


def _collect(scratch: str) -> dict[str, bytes | None]:
    """Empty the folder, and return what was in it."""
    files: dict[str, bytes | None] = {}
    for folder, folders, names in os.walk(scratch):
        for name in sorted(folders + names):
            path = os.path.join(folder, name)
            files[os.path.relpath(path, scratch)] = None
            if os.path.isfile(path):
                with contextlib.suppress(OSError), open(path, "rb") as file:
                    files[os.path.relpath(path, scratch)] = file.read(1 << 20)
    shutil.rmtree(scratch, ignore_errors=True)
    os.makedirs(scratch, exist_ok=True)
    return files


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if _current is None or (event not in _CHANGES and event not in _FORBIDDEN):
        return
    if event == "os.kill" and arguments[0] == os.getpid():
        return
    if event == "open" and not arguments[2] & _WRITING:
        return
    if event in _FORBIDDEN or any(map(_is_outside, arguments[: _CHANGES[event]])):
        _current.refused = _FORBIDDEN.get(event, "changes files outside the working folder")
        raise Refused


def _is_outside(path: Any) -> bool:
    if not isinstance(path, str | bytes | os.PathLike):
        return False
    real = os.path.realpath(os.fsdecode(path))
    return real != os.devnull and not real.startswith(os.path.join(os.path.realpath(_scratch), ""))

"""Run a generator in a copy of this process, which may crash, hang or change what it likes."""

import contextlib
import gc
import os
import pickle
import select
import signal
import warnings
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import BinaryIO, NoReturn, TypeVar

from . import limits
from .child import JobError, describe_exit, describe_fault

T = TypeVar("T")

#: Seconds of silence after which a copy is taken for blocked where no signal reaches it.
_PATIENCE = 90


@dataclass(frozen=True)
class Death:
    """The copy ended before its work did."""

    how: str


def forked(work: Callable[[], Iterator[T]]) -> Generator[T | Death, None, None]:
    """Yield what `work()` yields in the copy, and then a `Death` if it was cut short.

    The items must pickle. Where the system cannot fork, the work is done in this process.
    """
    if not hasattr(os, "fork"):
        yield from work()
        return
    reader, writer = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about the caller's threads
        pid = os.fork()
    if not pid:
        os.close(reader)
        _serve(work, open(writer, "wb"))  # noqa: SIM115
    os.close(writer)
    try:
        while data := _receive(reader):
            kind, content = pickle.loads(data)
            if kind == "done":
                return
            if kind == "error":
                raise JobError(content)
            yield content
    finally:
        os.close(reader)
        with contextlib.suppress(OSError):
            os.kill(pid, signal.SIGKILL)
        status = os.waitpid(pid, 0)[1]
    yield Death(describe_exit(os.waitstatus_to_exitcode(status)))


def _receive(reader: int) -> bytes:
    return _read(reader, int.from_bytes(_read(reader, 8)))


def _read(reader: int, count: int) -> bytes:
    """Exactly `count` bytes, or none."""
    data = b""
    while len(data) < count:
        ready = select.select([reader], [], [], _PATIENCE)[0]
        if not (part := ready and os.read(reader, count - len(data))):
            return b""
        data += part
    return data


def _serve(work: Callable[[], Iterator[object]], pipe: BinaryIO) -> NoReturn:
    def send(kind: str, content: object) -> None:
        data = pickle.dumps((kind, content))
        pipe.write(len(data).to_bytes(8) + data)
        pipe.flush()

    try:
        gc.freeze()  # or a collection would touch, and so copy, every page
        limits.make_expendable()
        for item in work():
            send("item", item)
        send("done", None)
    except JobError as error:
        send("error", str(error))
    except BaseException as error:
        send("error", describe_fault(error))
    finally:
        os._exit(0)

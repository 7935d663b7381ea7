"""Run a generator in a copy of this process, which may crash, hang or change what it likes."""

import contextlib
import gc
import os
import select
import signal
import warnings
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from typing import Any, TypeVar

from . import limits
from .child import Packet, describe_exit, listen, report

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

    def serve(send: Callable[[Any], None]) -> None:
        gc.freeze()  # or a collection would touch, and so copy, every page
        limits.make_expendable()
        for item in work():
            send(item)

    reader, writer = Pipe(duplex=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about the caller's threads
        pid = os.fork()
    if not pid:
        reader.close()
        report(serve, writer.send)
    writer.close()
    try:
        if (yield from listen(_packets(reader))):
            return
    finally:
        reader.close()
        with contextlib.suppress(OSError):
            os.kill(pid, signal.SIGKILL)
        status = os.waitpid(pid, 0)[1]
    code = os.waitstatus_to_exitcode(status)
    yield Death("ran out of memory" if code == limits.OUT_OF_MEMORY else describe_exit(code))


def _packets(reader: Connection) -> Iterator[Packet]:
    poller = select.poll()  # the connection's own would be set up again for each packet
    poller.register(reader, select.POLLIN)
    with contextlib.suppress(EOFError, OSError):  # the copy died, perhaps in the middle of one
        while poller.poll(1000 * _PATIENCE):
            yield reader.recv()

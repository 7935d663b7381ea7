"""Work shared among processes, with the results in the order of the tasks.

`concurrent.futures` gives up every task when one worker dies, and cannot say which task did it.
Workers only compute: the parent prints and writes, so they can be killed at any moment.
"""

import contextlib
import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, TypeVar

from ..source.files import signals_held

Task = TypeVar("Task")
Answer = TypeVar("Answer")

#: How many answers may wait for a slow one before them. This bounds the memory.
_LEAD = 256
_CONTEXT: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def in_order(
    work: Callable[[Task], Answer], tasks: Sequence[Task], jobs: int, lost: Callable[[str], Answer]
) -> Generator[Answer, None, None]:
    """Yield `work(task)` for each task, or `lost(cause)` for one that two workers died of."""
    pool = _Pool(work, tasks, jobs, lost)
    try:
        for index in range(len(tasks)):
            yield pool.answer(index)
    finally:
        pool.close()


class _Pool(Generic[Task, Answer]):
    def __init__(
        self,
        work: Callable[[Task], Answer],
        tasks: Sequence[Task],
        jobs: int,
        lost: Callable[[str], Answer],
    ) -> None:
        self._work, self._tasks, self._jobs, self._lost = work, tasks, jobs, lost
        self._todo = deque(range(len(tasks)))
        self._answers: dict[int, Answer] = {}
        self._retried: set[int] = set()
        self._processes: dict[Connection, Any] = {}
        self._busy: dict[Connection, int] = {}

    def answer(self, index: int) -> Answer:
        while index not in self._answers:
            self._hand_out(index + _LEAD)
            if not self._busy:  # the system gives us no process
                return self._work(self._tasks[self._todo.popleft()])
            for pipe in wait(list(self._busy)):
                assert isinstance(pipe, Connection)
                self._collect(pipe)
        self._hand_out(index + _LEAD)
        return self._answers.pop(index)

    def _hand_out(self, until: int) -> None:
        while self._todo and self._todo[0] <= until and (pipe := self._idle()):
            self._busy[pipe] = index = self._todo.popleft()
            with contextlib.suppress(OSError):  # a dead worker shows when its answer is read
                pipe.send(self._tasks[index])

    def _idle(self) -> Connection | None:
        if len(self._busy) < len(self._processes):
            return next(pipe for pipe in self._processes if pipe not in self._busy)
        if len(self._processes) >= self._jobs:
            return None
        try:
            return self._start()
        except OSError:
            self._jobs = len(self._processes)
            return None

    def _start(self) -> Connection:
        ours, theirs = multiprocessing.Pipe()
        inherited = [ours, *self._processes] if _CONTEXT.get_start_method() == "fork" else []
        process = _CONTEXT.Process(target=_serve, args=(self._work, theirs, inherited))
        with theirs, signals_held("SIGINT"):  # until the worker has got to ignoring it
            process.start()
            self._processes[ours] = process
        return ours

    def _collect(self, pipe: Connection) -> None:
        index = self._busy.pop(pipe)
        try:
            self._answers[index] = pipe.recv()
        except (EOFError, OSError):
            code = self._stop(pipe)
            if index in self._retried:
                cause = signal.strsignal(-code) if code < 0 else None
                self._answers[index] = self._lost((cause or f"exit code {code}").lower())
            else:
                self._retried.add(index)
                self._todo = deque(sorted([index, *self._todo]))

    def _stop(self, pipe: Connection, patience: float = 1) -> int:
        process = self._processes.pop(pipe)
        pipe.close()
        process.join(patience)
        process.kill()
        process.join()
        return int(process.exitcode)

    def close(self) -> None:
        with signals_held("SIGINT"):
            for pipe in list(self._processes):
                self._stop(pipe, patience=0)


def _serve(work: Callable[[Any], Any], pipe: Connection, inherited: list[Connection]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for other in inherited:  # so that the parent's death closes the pipe
        other.close()
    try:
        while True:
            pipe.send(work(pipe.recv()))
    except (EOFError, OSError, MemoryError):
        sys.exit(1)

"""Rewrite many targets, on several cores where that pays, and show how far it has got."""

import contextlib
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial

from ..source.errors import SourceError
from ..source.targets import STDIN, Settings, Target, is_folder
from .outcome import Outcome, rewrite_target
from .streams import show_status

#: The bytes of source that make one more process worth its start-up, which includes libcst.
_SHARE = 2_000_000
_BAR = 24

Attempt = Outcome | SourceError


@contextlib.contextmanager
def rewriting(
    targets: Sequence[Target], settings: Settings, jobs: int | None, notebooks: bool = True
) -> Iterator[Iterator[tuple[Target, Attempt]]]:
    """Give each target with its outcome or its error, in order. Leaving stops any workers."""
    work = partial(_attempt, settings, notebooks)
    try:
        with contextlib.closing(_attempts(work, targets, jobs)) as attempts:
            yield _with_progress(targets, attempts)
    finally:
        show_status("")


def file_count(arguments: Sequence[str], targets: Sequence[Target]) -> int | None:
    """How many files a run on a folder or on several files has; None for a run on one file."""
    if len(targets) > 1 or any(map(is_folder, arguments)):
        return sum(not target.excluded_by for target in targets)
    return None


def _attempts(
    work: Callable[[Target], Attempt], targets: Sequence[Target], jobs: int | None
) -> Generator[Attempt, None, None]:
    count = _processes(targets, jobs)
    if count < 2:
        return (work(target) for target in targets)
    from ..pipeline import run  # noqa: F401  (once here, instead of once in each worker)
    from .workers import in_order

    return in_order(work, targets, count, _lost)


def _attempt(settings: Settings, notebooks: bool, target: Target) -> Attempt:
    try:
        return rewrite_target(target, settings, notebooks)
    except SourceError as error:
        return SourceError(*error.args)  # without the frames, which hold the whole file


def _lost(cause: str) -> Attempt:
    return SourceError(f"the process that was working on it died: {cause}")


def _processes(targets: Sequence[Target], jobs: int | None) -> int:
    if len(targets) < 2 or any(target.path == STDIN for target in targets):
        return 1
    wanted = jobs or targets[0].jobs or min(_cores(), sum(map(_size, targets)) // _SHARE)
    return min(wanted, len(targets))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, 60)  # Windows cannot wait for many more pipes


def _size(target: Target) -> int:
    """The work in a file. That of a notebook has little to do with its size."""
    if target.excluded_by:
        return 0
    try:
        size = os.path.getsize(target.path)
    except OSError:
        return 0
    return min(size, 20_000) if target.is_notebook else size


def _with_progress(
    targets: Sequence[Target], attempts: Iterator[Attempt]
) -> Iterator[tuple[Target, Attempt]]:
    total = len(targets)
    for done, target in enumerate(targets):
        if total > 1:
            show_status(f"[{'#' * (_BAR * done // total):-<{_BAR}}] {done}/{total} files")
        yield target, next(attempts)

"""Read a file whole, and replace it so that it is always either all old or all new."""

import contextlib
import errno
import os
import shutil
import signal
from collections.abc import Iterator
from typing import BinaryIO

from . import limits
from .errors import SourceError

_CHUNK = 1 << 16


def read(path: str, limit: int = limits.NOTEBOOK) -> bytes:
    """Return the bytes of the file at `path`, unless there are more than `limit`."""
    try:
        with open(path, "rb") as file:
            limits.check_size(os.fstat(file.fileno()).st_size, limit)
            return drain(file, limit)
    except OSError as error:
        raise SourceError.from_os_error("read", error) from None


def drain(stream: BinaryIO, limit: int) -> bytes:
    """Return the rest of a stream, which may never end, unless it is more than `limit` bytes."""
    parts, size = [], 0
    while part := stream.read(_CHUNK):
        parts.append(part)
        size += len(part)
        limits.check_size(size, limit)
    return b"".join(parts)


def write(path: str, data: bytes) -> None:
    """Make `path` hold `data`, keeping its permissions and any symbolic link that leads to it.

    A file that already holds `data` is not touched. A device or a pipe is written to directly.
    """
    if not os.path.basename(path):
        raise SourceError("cannot write: the path has no file name")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as stream:
                stream.write(data)
        elif not _holds(path, data):
            with signals_held("SIGTERM", "SIGHUP"):  # which would leave the draft behind
                _replace(os.path.realpath(path), data)
    except OSError as error:
        raise SourceError.from_os_error("write", error) from None


def update(path: str, old: bytes, new: bytes) -> None:
    """Write `new` over a file that was read as `old`, unless it has been edited since."""
    if new == old:
        return
    if not os.path.isfile(path):
        raise SourceError("cannot write: not a regular file")
    if read(path) != old:
        raise SourceError("cannot write: the file changed after it was read; run again")
    write(path, new)


@contextlib.contextmanager
def signals_held(*names: str) -> Iterator[None]:
    """Keep these signals waiting until the block ends, where the system can."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.Signals[name] for name in names])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _holds(path: str, data: bytes) -> bool:
    return (
        os.access(path, os.R_OK)
        and os.path.getsize(path) == len(data)
        and read(path, len(data)) == data
    )


def _replace(path: str, data: bytes) -> None:
    exists = os.path.exists(path)
    # A rename asks only the folder's permission and would go straight over a read-only file.
    if exists and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
    draft = os.path.join(os.path.dirname(path), f".unrecurse-{os.urandom(8).hex()}.tmp")
    mode = 0o600 if exists else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if exists:
            _copy_metadata(path, draft)
        os.replace(draft, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise


def _copy_metadata(original: str, draft: str) -> None:
    if hasattr(os, "chown"):
        status = os.stat(original)
        # Separately, because a user who may not give a file away may still set its group.
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(draft, owner, group)
    shutil.copystat(original, draft)
    os.utime(draft)  # copystat brought the old times along, which would hide the change

"""The standard streams. Source passes through them as bytes, so the locale has no say."""

import contextlib
import os
import sys
import time
from dataclasses import dataclass

import click

from ..source import files, limits
from ..source.errors import SourceError
from .exit_codes import ExitCode

_ERASE = "\r\x1b[K"


@dataclass
class _Status:
    #: When the status line was drawn, if it is on the screen.
    since: float | None = None


_status = _Status()


def read_input() -> bytes:
    """Return all of standard input."""
    if sys.stdin is None:
        raise SourceError("cannot read: standard input is closed")
    show_status("")
    try:
        return files.drain(sys.stdin.buffer, limits.NOTEBOOK)
    except OSError as error:
        raise SourceError.from_os_error("read", error) from None


def emit(data: bytes) -> None:
    """Send `data` to standard output, or end the command with one line if it cannot be."""
    if sys.stdout is None:
        raise BrokenPipeError
    show_status("")
    rest = memoryview(data)
    try:
        while rest:  # under `python -u` a write may take only a part
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        tell(f"<stdout>: error: {SourceError.from_os_error('write', error)}")
        abandon_output()
        sys.exit(ExitCode.ERROR)


def tell(line: str) -> None:
    """Show one line on standard error, with its colours only on a terminal."""
    show_status("")
    try:
        click.echo(line, err=True, color=False if os.environ.get("NO_COLOR") else None)
    except BrokenPipeError:
        raise
    except OSError:  # a full disk behind the report leaves nowhere to say so
        abandon_output()
        sys.exit(ExitCode.ERROR)


def is_watched() -> bool:
    """Whether standard error is a terminal."""
    return bool(sys.stderr and sys.stderr.isatty())


def show_status(line: str) -> None:
    """On a terminal, show a line that other output will replace. An empty one erases it."""
    now, since = time.monotonic(), _status.since
    if line:
        is_due = since is None or now - since > 0.1
        if not (is_due and is_watched()) or os.environ.get("TERM") == "dumb":
            return
    elif since is None:
        return
    _status.since = now if line else None
    with contextlib.suppress(OSError):
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        click.echo(_ERASE + line[-(width - 1) :], nl=False, err=True)


def abandon_output() -> None:
    """Drop unsent output, which the interpreter would otherwise complain of as it exits."""
    with open(os.devnull, "wb") as nowhere:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with contextlib.suppress(OSError):
                os.dup2(nowhere.fileno(), stream.fileno())

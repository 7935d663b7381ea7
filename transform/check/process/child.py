"""Run a job in a new interpreter and hear what it has to say.

A job is a function `job(request, send)`, named as `"check.checking:check_pair"`. The request and
each message are JSON. Whatever the job prints is dropped, it reads an empty standard input, and the
files of Python, Hypothesis and `tempfile` go to a folder that is removed afterwards.

The child imports this package under a private name, which leaves `unrecurse` and `transform` to
mean what they do in the user's project.
"""

import contextlib
import importlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Generator, Iterable, Iterator
from pathlib import Path
from typing import Any, NoReturn

Message = dict[str, Any]
Send = Callable[[Message], None]
#: What one process tells another: `item` and the item, `error` and its reason, or `done`.
Packet = tuple[str, Any]

#: Seconds of silence after which a job is taken for stuck. Jobs have far tighter limits inside.
_PATIENCE = 180

#: The folder of this package.
PACKAGE = Path(os.path.abspath(__file__)).parents[2]

_BOOTSTRAP = """
import importlib.util, sys
spec = importlib.util.spec_from_file_location("_unrecurse", sys.argv[1])
sys.modules[spec.name] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[spec.name])
from _unrecurse.check.process.child import serve
serve(sys.argv[2])
"""


class JobError(Exception):
    """The job could not be done. A job raises it to give the reason, in one line."""

    def __init__(self, message: str, path: str | None = None) -> None:
        super().__init__(message)
        #: The file that is at fault, if it is known.
        self.path = path


class JobDied(JobError):
    """The job's process ended before the job did."""


def run(job: str, request: Message) -> Iterator[Message]:
    """Yield the job's messages as they come. Raises `JobError` if it does not end well."""
    with tempfile.TemporaryDirectory(prefix="unrecurse-", ignore_cleanup_errors=True) as folder:
        variables = dict.fromkeys(("TMPDIR", "HYPOTHESIS_STORAGE_DIRECTORY"), folder)
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOTSTRAP, PACKAGE / "__init__.py", job],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **variables, "PYTHONHASHSEED": "0"},
            start_new_session=True,
        )
        with process:
            try:
                if not (yield from listen(_converse(process, request))):
                    raise JobDied(describe_exit(process.wait()))
            finally:
                _end(process)


def _converse(process: "subprocess.Popen[bytes]", request: Message) -> Iterator[Packet]:
    assert process.stdin and process.stdout
    with contextlib.suppress(BrokenPipeError), process.stdin:
        process.stdin.write(json.dumps(request).encode())
    while True:
        watchdog = threading.Timer(_PATIENCE, _end, [process])
        watchdog.start()
        try:
            line = process.stdout.readline()
        finally:
            watchdog.cancel()
        if not line.endswith(b"\n"):
            return
        yield json.loads(line)


def _end(process: "subprocess.Popen[bytes]") -> None:
    """Kill the child, and whatever it has started."""
    with contextlib.suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def describe_exit(code: int) -> str:
    """Say how a process ended, as in `crashed with SIGSEGV`."""
    if code >= 0:
        return f"ended the process with code {code}"
    name = next((s.name for s in signal.Signals if s == -code), f"signal {-code}")
    return "did not finish" if name == "SIGVTALRM" else f"crashed with {name}"


def serve(job: str) -> NoReturn:
    """Be the child: read the request, do the job, and exit."""
    request = json.loads(sys.stdin.buffer.read())
    channel = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def work(send: Send) -> None:
        module, _, name = job.partition(":")
        function = getattr(importlib.import_module(f"...{module}", __package__), name)
        sys.dont_write_bytecode = True
        function(request, send)

    report(work, lambda packet: print(json.dumps(packet), file=channel, flush=True))


def report(work: Callable[[Send], None], write: Callable[[Packet], None]) -> NoReturn:
    """Write what the work sends and how it ends, and then end this process."""
    try:
        work(lambda item: write(("item", item)))
        write(("done", None))
    except JobError as error:
        write(("error", [str(error), error.path]))
    except BaseException as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{os.path.basename(place.filename)}:{place.lineno}"
        fault = f"internal error in unrecurse: {type(error).__name__}: {error} ({where})"
        write(("error", [fault]))
    finally:
        os._exit(0)  # a user's threads and exit handlers have no say


def listen(packets: Iterable[Packet]) -> Generator[Any, None, bool]:
    """Yield the items of a `report` and raise its error. Returns whether it got to its end."""
    for kind, content in packets:
        if kind == "error":
            raise JobError(*content)
        if kind == "done":
            return True
        yield content
    return False

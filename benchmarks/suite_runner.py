"""Run one test suite on one copy of a module, in a fresh interpreter. `suites.py` starts it.

    suite_runner.py MODULE COPY RESULTS [PYTEST ARGUMENT...]

Without arguments for pytest, the suite is CPython's own for the module. Each test adds a line of
JSON to RESULTS as it ends, so that a crash loses only the later ones.
"""

import contextlib
import importlib
import json
import signal
import sys
import unittest
from pathlib import Path

#: A wrong loop may never end, or fill the memory. Windows has neither limit.
SECONDS_A_TEST = 60
MEMORY = 2 << 30


class Endless(BaseException):
    """Stops a test. No `except Exception` in the tested code catches it."""


def record(test: str, failure: str | None) -> None:
    """Note that a test passed, or why it failed."""
    with open(results, "a") as file:
        print(json.dumps([test, failure]), file=file)


def set_alarm(seconds: int) -> None:
    """Interrupt the test after this long, and each second from then on; 0 is never."""

    def stop(*_: object) -> None:
        raise Endless(f"the test did not end within {seconds} s")

    if sys.platform != "win32":
        signal.signal(signal.SIGALRM, stop)
        signal.setitimer(signal.ITIMER_REAL, seconds, 1)


def stay_offline(event: str, _: tuple) -> None:
    """An audit hook that fails a test as it looks up a host."""
    if event in ("socket.getaddrinfo", "socket.gethostbyname"):
        raise OSError("the tests must stay offline")


class UnittestRecorder(unittest.TestResult):
    def addSuccess(self, test):
        record(test.id(), None)

    def stopTestRun(self):
        for test, text in self.failures + self.errors:
            record(test.id(), text)


class PytestRecorder:
    def pytest_runtest_logstart(self):
        set_alarm(SECONDS_A_TEST)

    def pytest_runtest_logfinish(self):
        set_alarm(0)

    def pytest_runtest_logreport(self, report):
        if report.failed or (report.passed and report.when == "call"):
            record(report.nodeid, report.longreprtext if report.failed else None)

    def pytest_collectreport(self, report):
        if report.failed:
            record(report.nodeid, report.longreprtext)


if __name__ == "__main__":
    name, copy, results, *arguments = sys.argv[1:]
    with contextlib.suppress(ImportError, OSError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    if arguments:
        import pytest

        sys.addaudithook(stay_offline)
        if (code := pytest.main(arguments, [PytestRecorder()])) > pytest.ExitCode.TESTS_FAILED:
            sys.exit(f"pytest gave up with exit code {code}")
    else:
        recorder = UnittestRecorder()
        tests = importlib.import_module(f"test.test_{name}")
        unittest.defaultTestLoader.loadTestsFromModule(tests).run(recorder)
        recorder.stopTestRun()
    importlib.import_module(name)
    for key, module in list(sys.modules.items()):
        file = key.partition(".")[0] == name and getattr(module, "__file__", None)
        if file and not Path(file).resolve().is_relative_to(copy):
            sys.exit(f"{key} was imported from {file}, which is not the copy")

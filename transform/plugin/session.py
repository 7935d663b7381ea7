"""pytest's hooks for a run with the flag. Under xdist, each process has a `Session`."""

import pickle
import sys
from collections.abc import Generator
from typing import Any

import pytest

from . import summary
from .importing import Importer
from .packages import Packages

#: The key under which a worker of xdist hands in its records and its usage errors.
_OUTPUT = "unrecurse"


class Session:
    """Installs the import hook, turns what cannot be done into usage errors, and reports."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._packages = Packages(config.rootpath)
        self._importer = Importer(self._packages, config)
        self._faults: list[str] = []
        self._records: list[summary.Record] = []
        self._lost: list[str] = []
        self._has_run = False
        sys.meta_path.insert(0, self._importer)
        config.add_cleanup(self._uninstall)

    def _uninstall(self) -> None:
        if self._importer in sys.meta_path:
            sys.meta_path.remove(self._importer)

    def add(self, names: list[str]) -> None:
        """Rewrite these packages from now on."""
        for name in names:
            if not name or any(c in name for c in "/\\:") or "" in name.split("."):
                self._faults.append(f"{name!r} is not a name to import, such as shop or shop.cart")
            else:
                self._packages.add([name])
        self._importer.locate_all()

    def check_start(self) -> None:
        """Raise a usage error for bad names or settings, or if we have come too late."""
        if early := self._importer.bypassed():
            self._importer.rewrite_all()
        if late := [file.target.path for file in early if file.loops]:
            self._faults.append(
                f"{late[0]} was imported before it could be rewritten; if a plugin imports it,"
                " put `-p unrecurse` ahead of any other -p, those in addopts too"
            )
        self._raise_faults()

    def _raise_faults(self) -> None:
        if faults := dict.fromkeys(self._faults + self._packages.faults):
            raise pytest.UsageError(*(f"--unrecurse: {fault}" for fault in faults))

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        """`sys.path` is complete by now, so a package that is not on it is a mistake."""
        self._importer.locate_all()
        self._faults += [
            f"found no Python source of {name}; give the name that the tests import, and install"
            " the package or put it on pytest's pythonpath"
            for name, files in self._packages.members.items()
            if not files
        ]
        if not (self._faults or self._packages.faults):
            self._importer.rewrite_all()
        elif hasattr(self._config, "workeroutput"):
            items.clear()  # the controller would take an exception here for a crash
        else:
            self._raise_faults()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self) -> Generator[None, object, object]:
        """Raise the usage errors that the workers have found."""
        self._has_run = not self._config.option.collectonly
        try:
            return (yield)
        finally:
            if not hasattr(self._config, "workeroutput"):
                self._has_run &= not (self._faults or self._packages.faults)
                self._raise_faults()

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self) -> None:
        """A test may have emptied `linecache`."""
        for file in list(self._importer.changed):
            file.show_lines()

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        """Take in what a worker of xdist has seen."""
        if output := getattr(node, "workeroutput", {}).get(_OUTPUT):
            records, faults = pickle.loads(output)
            self._records += records
            self._faults += faults
        else:
            self._lost.append(node.gateway.id)

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        """Gather the records, and keep a run on code that was not rewritten from passing."""
        self._importer.bypassed()
        own = [file.record() for file in self._packages.files if file.is_read]
        if hasattr(self._config, "workeroutput"):
            faults = self._faults + self._packages.faults
            self._config.workeroutput[_OUTPUT] = pickle.dumps((own, faults))
            return
        self._records = summary.merged([*self._records, *own])
        is_spoilt = any(record.spoils_the_run for record in self._records)
        if is_spoilt and self._has_run and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        """Print the section `unrecurse`."""
        if not self._has_run:
            return
        terminalreporter.section("unrecurse")
        for text, colour in summary.lines(self._records, self._config.invocation_params.dir):
            terminalreporter.line(text, **({colour: True} if colour else {}))
        for worker in dict.fromkeys(self._lost):
            terminalreporter.line(f"worker {worker} crashed; what it ran is not counted", red=True)
        if _is_coverage_on(self._config) and any(record.statements for record in self._records):
            terminalreporter.line(
                "coverage sees the line numbers of the new text, so its figures for a file with a"
                " rewritten function are wrong; --no-cov turns pytest-cov off",
                yellow=True,
            )


def _is_coverage_on(config: pytest.Config) -> bool:
    if config.getoption("cov_source", None) and not config.getoption("no_cov", False):
        return True
    measurer = getattr(sys.modules.get("coverage"), "Coverage", None)
    return bool(measurer and measurer.current())

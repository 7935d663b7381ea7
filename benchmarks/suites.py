"""Run a module's own tests on a copy of it, and compare two such runs."""

import json
import os
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

RUNNER = Path(__file__).resolve().with_name("suite_runner.py")
SECONDS_A_SUITE = 600


@dataclass
class Outcome:
    """The tests that passed, the tracebacks of those that failed, and why the run broke off."""

    passed: set[str]
    failed: dict[str, str]
    error: str | None
    #: What a run that did not break off has printed.
    output: str = ""

    def broken_since(self, before: "Outcome") -> dict[str, str]:
        """The tests that no longer pass or newly fail, each with its traceback."""
        tests = (before.passed - self.passed) | (self.failed.keys() - before.failed.keys())
        return {test: self.failed.get(test, "it did not run") for test in sorted(tests)}


def run_suite(
    python: Sequence[str | Path], module: str, copy: Path, cwd: Path, pytest: Sequence[str] = ()
) -> Outcome:
    """Test the `module` in the folder `copy`: by these arguments of pytest, or as CPython does."""
    environment = os.environ | {"PYTHONPATH": str(copy), "PYTHONHASHSEED": "0"}
    with tempfile.TemporaryDirectory() as temporary:
        results = Path(temporary, "results")
        results.touch()
        output = b""
        try:
            output = subprocess.run(
                [*python, "-P", RUNNER, module, copy, results, *pytest],
                env=environment,
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=SECONDS_A_SUITE,
                check=True,
            ).stdout
            error = None
        except subprocess.TimeoutExpired:
            error = f"they did not end within {SECONDS_A_SUITE} s"
        except subprocess.CalledProcessError as crash:
            last = crash.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            error = last or f"exit code {crash.returncode}"
        ended = [json.loads(line) for line in results.read_text().splitlines()]
    failed = {test: failure for test, failure in ended if failure is not None}
    passed = {test for test, _ in ended} - failed.keys()
    return Outcome(passed, failed, error, output.decode(errors="replace"))

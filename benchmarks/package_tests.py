"""Run the tests of well-known packages on copies that `unrecurse rewrite --write` has changed.

    python benchmarks/package_tests.py [--cache FOLDER] [--tracebacks] [PACKAGE...]

Downloads each package's sdist, and what its tests need, with pip. Exits with 1 if a test passes
on the untouched copy and not on the rewritten one.
"""

import argparse
import json
import platform
import shutil
import subprocess
import sys
import tarfile
import tempfile
import venv
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from suites import Outcome, run_suite

PROJECT = Path(__file__).resolve().parents[1]
PYTEST = "pytest==8.3.5"
#: The package's own settings may ask for plugins, or make errors of a newer Python's warnings.
PYTEST_FLAGS = "-q --tb=short -o addopts= -o filterwarnings= --continue-on-collection-errors"
OVERFLOW = "tests/test_regressions.py::test_max_recursion"
COLUMNS = ("rewritten", "in part", "skipped", "pass before", "pass after")


@dataclass(frozen=True)
class Package:
    """A release, and how to test it. Paths count from the root of its sdist."""

    version: str
    #: The folder to rewrite, less any `test` or `tests` inside it.
    source: str
    #: Arguments for pytest, which pick only tests that stay offline.
    tests: str = "tests"
    needs: str = ""


PACKAGES = {
    "jinja2": Package("3.1.6", "src/jinja2", needs="markupsafe==3.0.2 trio==0.30.0"),
    "pycparser": Package("2.22", "pycparser"),
    "glom": Package("24.11.0", "glom", "glom/test", "attrs==25.3.0 boltons==25.0.0 face==24.0.0"),
    "lark": Package("1.2.2", "lark", "tests/__main__.py"),
    "markdown": Package("3.8", "markdown", needs="pyyaml==6.0.2"),
    "mistune": Package("3.1.3", "src/mistune"),
    "parso": Package("0.8.4", "parso", "test"),
    "pyflakes": Package("3.3.2", "pyflakes", "pyflakes/test"),
    "pyparsing": Package("3.2.3", "pyparsing", "tests/test_unit.py tests/test_simple_unit.py"),
    # The test left out demands that deep input overflows the stack.
    "sqlparse": Package("0.5.3", "sqlparse", "tests --deselect=" + OVERFLOW),
    "tomlkit": Package("0.13.2", "tomlkit", needs="pyyaml==6.0.2"),
}


def python(executable: str | Path, *arguments: str | Path) -> str:
    """Run `python -m` beside this checkout's `unrecurse`, and return its output."""
    command = [executable, "-m", *arguments]
    done = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout


def prepare(name: str, package: Package, cache: Path) -> tuple[Path, Path]:
    """The package's sdist, and a Python that has what its tests need but not the package."""
    folder = cache / f"{name}-{package.version}"
    environment = folder / f"venv-{platform.python_version()}"
    executable = environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not executable.exists():
        venv.create(environment, with_pip=True, symlinks=sys.platform != "win32")
    python(executable, "pip", "install", PYTEST, *package.needs.split())
    if not any(folder.glob("*.tar.gz")):
        release = f"{name}=={package.version}"
        python(
            executable, "pip", "download", "--no-deps", "--no-binary", name, "-d", folder, release
        )
    return next(folder.glob("*.tar.gz")), executable


def unpack(sdist: Path, folder: Path) -> Path:
    """A fresh copy of the sdist's root."""
    shutil.rmtree(folder, ignore_errors=True)
    with tarfile.open(sdist) as archive:
        archive.extractall(folder, filter="data")
    return next(folder.iterdir())


def rewrite(source: Path) -> Counter[str]:
    """Rewrite a folder in place, and count its recursive functions by what became of them."""
    flags = "--write --json --jobs 1 --exclude test/ --exclude tests/".split()
    report = json.loads(python(sys.executable, "unrecurse", "rewrite", source, *flags))
    return Counter(
        "in part" if function["rule"] and function["reason"] else function["status"]
        for function in report["functions"]
    )


def test(package: Package, executable: Path, root: Path) -> Outcome:
    """Run the package's tests on the copy at `root`."""
    source, arguments = root / package.source, f"{PYTEST_FLAGS} {package.tests}".split()
    return run_suite([executable], source.name, source.parent, root, arguments)


def compare(name: str, package: Package, cache: Path) -> tuple[Counter[str], dict[str, str]]:
    """A package's row of the table, and what the rewrite broke."""
    sdist, executable = prepare(name, package, cache)
    before = test(package, executable, unpack(sdist, sdist.with_name("untouched")))
    if before.error or not before.passed:
        sys.exit(f"the tests of {name} do not run on the untouched copy: {before.error}")
    root = unpack(sdist, sdist.with_name("rewritten"))
    row = rewrite(root / package.source)
    after = test(package, executable, root)
    row.update({"pass before": len(before.passed), "pass after": len(after.passed)})
    broken = after.broken_since(before)
    return row, broken | ({"the whole run": after.error} if after.error else {})


def show(title: str, row: dict) -> None:
    """Print a row of the table."""
    print(f"{title:20}" + "".join(f"{row[column]:>13}" for column in COLUMNS), flush=True)


def main() -> int:
    """Print a row for each package, then the tests that broke."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="PACKAGE", help=f"of {', '.join(PACKAGES)}")
    parser.add_argument("--cache", type=Path, help="keep the downloads and the copies here")
    parser.add_argument("--tracebacks", action="store_true", help="show how each test broke")
    options = parser.parse_args()
    names = [name.lower() for name in options.names] or list(PACKAGES)
    if unknown := [name for name in names if name not in PACKAGES]:
        parser.error(f"unknown package {unknown[0]}; choose from {', '.join(PACKAGES)}")
    show(f"Python {platform.python_version()}", {column: column for column in COLUMNS})
    totals, lines = Counter(), []
    with tempfile.TemporaryDirectory() as temporary:
        for name in names:
            row, broken = compare(name, PACKAGES[name], Path(options.cache or temporary).resolve())
            show(f"{name} {PACKAGES[name].version}", row)
            totals += row
            for each, text in broken.items():
                told = text if options.tracebacks else text.strip().rpartition("\n")[2][:200]
                lines.append(f"BROKEN {name} {each}\n    {told}")
    show("all", totals)
    print(*lines, sep="\n", end="\n" if lines else "")
    return 1 if lines else 0


if __name__ == "__main__":
    sys.exit(main())

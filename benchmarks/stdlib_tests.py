"""Run CPython's own tests on rewritten copies of eleven standard modules.

    python benchmarks/stdlib_tests.py

Exits with 1 if a test ends differently than on untouched copies, or if too few of the
self-recursive functions are rewritten. Needs the `test` package, which some systems ship apart.
"""

import argparse
import ast
import platform
import shutil
import sys
import sysconfig
import tempfile
import tokenize
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from suites import Outcome, run_suite

import unrecurse

MODULES = "argparse configparser dataclasses difflib email glob plistlib pprint re tomllib typing"
MAX_DEPTH = 1000
TARGET = 0.95


def copy_modules(library: Path, folder: Path) -> None:
    """Copy the modules' sources, without their cached bytecode."""
    folder.mkdir()
    for name in MODULES.split():
        if (library / name).is_dir():
            shutil.copytree(library / name, folder / name, ignore=shutil.ignore_patterns("*.pyc"))
        else:
            shutil.copy(library / f"{name}.py", folder)


def self_recursive(node: ast.AST, owner: str = "") -> Iterator[int]:
    """The lines of the functions that call themselves, or are a first argument, as of `map`.

    This goes by spelling, so that a function that the rewriter overlooks counts against it.
    """
    for child in ast.iter_child_nodes(node):
        inner = owner
        if isinstance(child, ast.ClassDef):
            inner = child.name
        elif isinstance(child, ast.FunctionDef | ast.AsyncFunctionDef):
            inner = ""
            prefixes = ["self.", "cls.", f"{owner}."] if owner else [""]
            calls = [n for s in child.body for n in ast.walk(s) if isinstance(n, ast.Call)]
            used = {ast.unparse(part) for call in calls for part in [call.func, *call.args[:1]]}
            if any(prefix + child.name in used for prefix in prefixes):
                yield child.lineno
        yield from self_recursive(child, inner)


def rewrite_modules(folder: Path) -> float:
    """Rewrite the copies in place, print the counts, and return the share that was rewritten."""
    own, others = Counter(), Counter()
    for path in sorted(folder.rglob("*.py")):
        with tokenize.open(path) as file:
            source, encoding = file.read(), file.encoding
        result = unrecurse.rewrite(source, max_depth=MAX_DEPTH)
        path.write_text(result.code, encoding)
        lines = set(self_recursive(ast.parse(source)))
        for report in result.functions:
            kind = "partly" if report.reason and report.rule else report.status
            (own if report.line in lines else others)[kind] += 1
            if report.reason and report.line in lines:
                print(f"{path.relative_to(folder)}:{report.line} {report.name}: {report.reason}")
        for line in sorted(lines - {report.line for report in result.functions}):
            own["skipped"] += 1
            print(f"{path.relative_to(folder)}:{line}: not taken for recursive")
    for title, counts in (("self-recursive", own), ("otherwise recursive", others)):
        print(
            f"{counts.total()} {title} functions: {counts['rewritten']} rewritten in full, "
            f"{counts['partly']} rewritten but recursive on some path, {counts['skipped']} skipped"
        )
    share = 1 - own["skipped"] / own.total()
    print(
        f"{share:.1%} of the self-recursive functions are rewritten (target {TARGET:.0%}), "
        f"{own['rewritten'] / own.total():.1%} in full"
    )
    return share


def run_tests(name: str, folder: Path) -> Outcome:
    """Run a module's tests on its copy in `folder`."""
    # Without -S, a .pth file could import the originals first.
    outcome = run_suite([sys.executable, "-S"], name, folder, folder.parent)
    if outcome.error:
        sys.exit(f"the tests of {name} did not run on the {folder.name} copy: {outcome.error}")
    return outcome


def main() -> int:
    """Print the counts, then a line for each module."""
    argparse.ArgumentParser(description=__doc__.splitlines()[0]).parse_args()
    print(f"Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as temporary:
        untouched, rewritten = (Path(temporary).resolve() / n for n in ("untouched", "rewritten"))
        for folder in (untouched, rewritten):
            copy_modules(Path(sysconfig.get_path("stdlib")), folder)
        is_fine = rewrite_modules(rewritten) >= TARGET
        print(f"\n{'':14}{'untouched':>16}{'rewritten':>16}\n{'':14}" + "  passed  failed" * 2)
        totals = [0] * 4
        for name in MODULES.split():
            before, after = run_tests(name, untouched), run_tests(name, rewritten)
            row = [len(tests) for run in (before, after) for tests in (run.passed, run.failed)]
            totals = [total + count for total, count in zip(totals, row, strict=True)]
            print(f"{name:14}" + "".join(f"{count:8}" for count in row), flush=True)
            broken = after.broken_since(before)
            for test, text in broken.items():
                print(f"BROKEN {test}\n{text}")
            is_fine &= bool(before.passed) and not broken
        print(f"{'all':14}" + "".join(f"{count:8}" for count in totals))
    return 0 if is_fine else 1


if __name__ == "__main__":
    sys.exit(main())

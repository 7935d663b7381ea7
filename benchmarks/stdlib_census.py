"""Put every file of the running Python's standard library through `rewrite`, and count.

    python benchmarks/stdlib_census.py [--tests] [--list] [--jobs N] [FOLDER]

Nothing is run or written. Exits with 1 if the rewriter crashes, if an output does not compile, or
if a second run changes it.
"""

import argparse
import platform
import re
import sys
import sysconfig
import tokenize
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import unrecurse

TEST_FOLDERS = {"test", "tests", "idle_test"}
#: A reason belongs to the first group whose pattern it contains. Any other stands for itself.
REASONS = {
    "is handed to other code": "the function is handed to other code, which makes the call",
    "made by a lambda|generator expression": "a lambda or generator expression makes the call",
    "is a (generator|coroutine) that": "other code runs the generator or coroutine",
    "leaves the coroutines": "a coroutine calls a plain function of its group",
    "pass through @": "the inner calls pass through a decorator",
    "may wrap the method": "a class decorator or metaclass may wrap the method",
    "(is|may be) rebound": "the function's name is rebound",
    "sees the function's variables|counts the frames": "it looks at its frames or variables",
    "handles RecursionError": "it, or a caller, handles RecursionError",
    "sees the exception": "it sees the exception that an outer level is handling",
    "in another scope|used in other ways": "the cycle goes through another scope",
    "more frames a level": "the recursion that would stay would take more frames",
    "may reach|may lead back|calls the one before": "other code of the module leads back to it",
    "is not rewritten": "it recurses through a function that is skipped",
}


@dataclass
class Finding:
    """What became of one file."""

    path: Path
    is_python: bool = True
    functions: list[unrecurse.FunctionReport] = field(default_factory=list)
    fault: str = ""


def examine(path: Path) -> Finding:
    """Rewrite a file twice."""
    warnings.simplefilter("ignore")
    try:
        with tokenize.open(path) as file:
            source = file.read()
        compile(source, path, "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return Finding(path, is_python=False)
    try:
        result = unrecurse.rewrite(source, path=str(path))
        if faults := [f.reason for f in result.functions if "internal error" in (f.reason or "")]:
            raise RuntimeError(faults[0])
        if result.code != source:
            compile(result.code, path, "exec", dont_inherit=True)
            if unrecurse.rewrite(result.code).code != result.code:
                return Finding(path, True, result.functions, "a second run changes it")
    except Exception:
        return Finding(path, fault=traceback.format_exc(limit=-3))
    return Finding(path, True, result.functions)


def group_of(reason: str) -> str:
    """The reason without the names and the line."""
    found = (group for pattern, group in REASONS.items() if re.search(pattern, reason))
    return next(found, re.sub(r" \(line \d+\)$", "", reason))


def print_counts(title: str, keys: list[str]) -> None:
    """A total, and its parts from the largest down."""
    print(f"{len(keys):6}  {title}")
    for key, count in Counter(keys).most_common():
        print(f"{count:10}  {key}")


def main() -> int:
    """Print the census."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=sysconfig.get_path("stdlib"))
    parser.add_argument("--tests", action="store_true", help="include the test packages")
    parser.add_argument("--list", action="store_true", help="list the functions that still recurse")
    parser.add_argument("--jobs", type=int, help="processes to use (default: one a core)")
    args = parser.parse_args()
    left_out = {"site-packages", "dist-packages"} | (set() if args.tests else TEST_FOLDERS)
    paths = sorted(args.folder.rglob("*.py"))
    paths = [path for path in paths if left_out.isdisjoint(path.relative_to(args.folder).parts)]
    if not paths:
        parser.error(f"no Python files in {args.folder}")
    with ProcessPoolExecutor(args.jobs) as pool:
        findings = list(pool.map(examine, paths, chunksize=4))

    reports = [report for finding in findings for report in finding.functions]
    for report in reports if args.list else ():
        if report.reason:
            place = f"{Path(report.path).relative_to(args.folder)}:{report.line}"
            print(f"{place} {report.name}  {report.status}  {report.reason}")
    valid = sum(finding.is_python for finding in findings)
    print(f"Python {platform.python_version()}: {valid} files, {len(reports)} recursive functions")
    if valid < len(findings):
        print(f"{len(findings) - valid} more files are not valid Python")
    rewritten = [report for report in reports if report.status == "rewritten"]
    skipped = [report for report in reports if report.status == "skipped"]
    print_counts("rewritten", [report.rule for report in rewritten])
    print_counts("of those still recursive", [group_of(r.reason) for r in rewritten if r.reason])
    print_counts("skipped", [group_of(report.reason) for report in skipped])
    faults = [finding for finding in findings if finding.fault]
    print(f"{len(faults):6}  files with a crash, or an output that fails to compile or to settle")
    for finding in faults:
        print(f"{finding.path}: {finding.fault}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

"""Run a package's own checks before and after `unrecurse rewrite --write`.

    python benchmarks/user_checks.py [--cache FOLDER] [--show] [--unseen] [PACKAGE...]

For each package: its mypy and Ruff errors under its own settings, the files that `ruff format` and
Black would change, and how much each changed module grows. For pycparser, also the time to parse.
Downloads each sdist with pip, and needs mypy, ruff and black beside this Python.
"""

import argparse
import ast
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from package_tests import PACKAGES, Package, prepare, python, unpack

TUNED = {
    "tomlkit": Package("0.15.3", "tomlkit"),
    "jinja2": PACKAGES["jinja2"],
    # From 3.0 on it parses by recursive descent.
    "pycparser": Package("3.12", "pycparser"),
    "cssselect": Package("1.3.0", "cssselect"),
    "markdown-it-py": Package("3.0.0", "markdown_it", needs="mdurl==0.1.2"),
    "typeguard": Package("4.4.2", "src/typeguard", needs="typing_extensions==4.13.2"),
}
#: Nothing is tuned for these.
UNSEEN = {
    "packaging": Package("25.0", "src/packaging"),
    "marshmallow": Package("4.0.0", "src/marshmallow"),
    "python-jsonpath": Package("1.3.0", "jsonpath"),
}
ERROR = re.compile(r"^(\S+?\.pyi?):(\d+):(?:\d+:)? error: (.*)", re.M)
#: Takes two folders that hold pycparser, and prints the least time of each, in turns.
PARSING = """
import importlib, sys, time
text = "typedef struct node { int key; struct node *next[2]; } node;\\n" + "".join(
    f"static const char *names{i}[] = {{ \\"a\\", \\"b\\" }};\\n"
    f"int f{i}(node *p, int (*g)(int, char **), unsigned n) {{\\n"
    f"  for (int k = 0; k < n; k++) {{\\n"
    f"    if (p && p->key > {i}) p = p->next[k & 1]; else n -= g(k * 2 + 1, (char **) 0);\\n"
    f"    switch (n % 3) {{ case 0: n++; break; default: while (n > 9) n /= 2; }}\\n"
    f"  }}\\n  return n ? sizeof(node) : -1;\\n}}\\n"
    for i in range(60)
)
parsers = []
for folder in sys.argv[1:]:
    sys.path.insert(0, folder)
    parsers.append(importlib.import_module("pycparser").CParser())
    for name in [name for name in sys.modules if name.startswith("pycparser")]:
        del sys.modules[name]
def seconds(parser):
    start = time.process_time()
    parser.parse(text)
    return time.process_time() - start
print(*map(min, zip(*[[seconds(parser) for parser in parsers] for _ in range(9)])))
"""


@dataclass(frozen=True)
class Finding:
    """What a checker says about a line, or a formatter about a file."""

    path: str
    line: int = 0
    text: str = ""

    @property
    def key(self) -> tuple[str, str]:
        """What stays the same when lines move."""
        return self.path, re.sub(r"\d+", "", self.text)


def tool(root: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    """Run a checker, which may find errors but not fail."""
    command = [sys.executable, "-m", *arguments]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True)
    if done.returncode not in (0, 1) or "No module named" in done.stderr:
        sys.exit(f"{' '.join(arguments)} failed in {root}:\n{done.stdout}{done.stderr}")
    return done


def findings(root: Path, source: str, executable: Path, cache: Path) -> dict[str, list[Finding]]:
    """What each checker finds in the copy at `root`."""
    # A package may name a Python that this mypy no longer knows.
    version = "{}.{}".format(*sys.version_info)
    flags = f"--no-pretty --python-version={version}".split()
    flags += [f"--python-executable={executable}", f"--cache-dir={cache}"]
    mypy = ERROR.findall(tool(root, "mypy", *flags, source).stdout)
    ruff, flags = ("--no-cache", "--output-format=json", source), ["--no-fix"]
    checked, formatted = (
        [
            Finding(str(Path(e["filename"]).relative_to(root)), e["location"]["row"], describe(e))
            for e in json.loads(tool(root, "ruff", *command, *ruff).stdout)
        ]
        for command in (["check", *flags], ["format", "--check"])
    )
    black = tool(root, "black", "--check", "--fast", "--workers=1", source).stderr
    paths = [Path(path).relative_to(root) for path in re.findall(r"would reformat (.*)", black)]
    return {
        "mypy errors": [Finding(path, int(line), text) for path, line, text in mypy],
        "Ruff errors": checked,
        "files for ruff format": [Finding(path) for path in sorted({f.path for f in formatted})],
        "files for Black": [Finding(str(path)) for path in paths],
    }


def describe(entry: dict) -> str:
    """One of Ruff's findings, in words."""
    return f"{entry['code']} {entry['message']}"


def gained(before: list[Finding], after: list[Finding]) -> list[Finding]:
    """The findings beyond those of their kind that their file already had."""
    had = Counter(finding.key for finding in before)
    new = []
    for finding in after:
        had[finding.key] -= 1
        new += [finding] if had[finding.key] < 0 else []
    return new


def author(root: Path, finding: Finding, rules: dict[tuple[str, str], str]) -> str:
    """The function at a finding, and the rule that wrote it or the function before it."""
    found, prefix, node = "", "", ast.parse((root / finding.path).read_bytes())
    while inner := [d for d in definitions(node) if d.lineno <= finding.line]:
        for node in inner:
            if rule := rules.get((finding.path, prefix + node.name)):
                found = f"{rule}, {prefix}{node.name}"
        prefix += f"{node.name}."
    return found


def definitions(node: ast.AST) -> list:
    """The functions and classes of a scope."""
    kinds = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
    children = ast.iter_child_nodes(node)
    return [d for c in children for d in ([c] if isinstance(c, kinds) else definitions(c))]


def size(path: Path) -> tuple[int, int]:
    """A module's lines, and its statement and expression nodes."""
    data = path.read_bytes()
    nodes = sum(isinstance(node, ast.stmt | ast.expr) for node in ast.walk(ast.parse(data)))
    return len(data.splitlines()), nodes


def report(name: str, package: Package, cache: Path, folder: Path, show: bool) -> None:
    """Print the figures of one package. Its two copies go in `folder`."""
    sdist, executable = prepare(name, package, cache)
    old, new = (unpack(sdist, folder / copy) for copy in ("untouched", "rewritten"))
    flags = "--write --json --jobs 1 --exclude test/ --exclude tests/".split()
    done = python(sys.executable, "unrecurse", "rewrite", new / package.source, *flags)
    functions = json.loads(done)["functions"]
    rules = {(str(Path(f["path"]).relative_to(new)), f["name"]): f["rule"] for f in functions}
    counts = Counter(function["rule"] or "skipped" for function in functions).most_common()
    print(f"{name} {package.version}:", ", ".join(f"{n} {rule}" for rule, n in counts))
    with tempfile.TemporaryDirectory() as types:
        before, after = (findings(r, package.source, executable, Path(types)) for r in (old, new))
    for check in before:
        added = gained(before[check], after[check])
        print(f"  {check:24}{len(before[check]):6} ->{len(after[check]):5}{len(added):6} new")
        for finding in added if show else []:
            where = f":{finding.line} ({author(new, finding, rules)})" if finding.line else ""
            print(f"      {finding.path}{where} {finding.text}")
    for path in sorted({path for (path, _), rule in rules.items() if rule}):
        pairs = zip(("lines", "nodes"), size(old / path), size(new / path), strict=True)
        print(f"  {path:36}", *(f"{a:6} ->{b:6} {unit} {b / a - 1:+4.0%}" for unit, a, b in pairs))
    if name == "pycparser":
        command = [sys.executable, "-c", PARSING, old, new]
        times = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout
        first, second = map(float, times.split())
        print(f"  parsing takes {second / first:.2f} times as long ({first * 1000:.0f} ms before)")


def main() -> None:
    """Print the figures of each package."""
    known = PACKAGES | TUNED | UNSEEN
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="PACKAGE", help=f"of {', '.join(known)}")
    parser.add_argument("--cache", type=Path, help="keep the downloads here")
    parser.add_argument("--keep", type=Path, help="leave the two copies of each package here")
    parser.add_argument("--show", action="store_true", help="list the new findings")
    parser.add_argument("--unseen", action="store_true", help=f"take {', '.join(UNSEEN)}")
    options = parser.parse_args()
    names = [name.lower() for name in options.names] or list(UNSEEN if options.unseen else TUNED)
    if unknown := [name for name in names if name not in known]:
        parser.error(f"unknown package {unknown[0]}; choose from {', '.join(known)}")
    # The copies are made outside any project, whose settings the checkers would find.
    with tempfile.TemporaryDirectory() as temporary:
        top = Path(temporary).resolve()
        for name in names:
            report(
                name, known[name], Path(options.cache or top).resolve(), top / name, options.show
            )
            if options.keep:
                shutil.copytree(top / name, options.keep / name, dirs_exist_ok=True)


if __name__ == "__main__":
    main()

"""Run Jinja2's tests under `pytest --unrecurse`, with the rules as they are and with wrong ones.

    python benchmarks/planted_rule.py [--cache FOLDER]

Installs this checkout into an environment of its own. Exits with 1 if the true rules break a test,
or if a wrong one breaks none.
"""

import argparse
import ast
import importlib
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from package_tests import PACKAGES, PROJECT, prepare, python, test, unpack


def stop_early(node: ast.AST) -> ast.AST:
    """The loop returns None where it should go round again."""
    from unrecurse.syntax import templates, tree

    if isinstance(node, ast.While):
        return tree.replace(node, body=[*node.body, *templates.code("return None")])
    return node


def pop_the_oldest(node: ast.AST) -> ast.AST:
    """The stack is taken for a queue."""
    from unrecurse.syntax import tree

    if isinstance(node, ast.Call) and tree.last_name(node.func) == "pop" and not node.args:
        return tree.replace(node, args=[ast.Constant(0)])
    return node


#: For each rule that Jinja2 gets, a fault for its loops.
FAULTS = {"tail": stop_early, "stack": pop_the_oldest}


def plant(name: str) -> None:
    """Make a rule wrong in this process, which is pytest's."""
    from unrecurse.syntax.tree import rebuild

    rule = importlib.import_module(f"unrecurse.rules.{name}")
    right = rule.rewrite

    def spoil(node: ast.AST) -> ast.AST:
        return FAULTS[name](rebuild(node, spoil))

    rule.rewrite = lambda subject: {
        function: replace(new, body=list(map(spoil, new.body)))
        for function, new in right(subject).items()
    }


def trial(cache: Path) -> bool:
    """Print a row for each run, and return whether each ended as it should."""
    plain = PACKAGES["jinja2"]
    flagged = replace(plain, tests=f"{plain.tests} --unrecurse=jinja2")
    sdist, executable = prepare("jinja2", plain, cache / "with-plugin")
    python(executable, "pip", "install", PROJECT)
    root = unpack(sdist, sdist.with_name("untouched"))
    before = test(plain, executable, root)
    print(f"{'without the flag':20}{len(before.passed):>5} pass", flush=True)
    is_right = bool(before.passed) and not before.error
    for name in (None, *FAULTS):
        if name:
            lines = ["import sys", f"sys.path.append({str(PROJECT / 'benchmarks')!r})"]
            lines += ["import planted_rule", f"planted_rule.plant({name!r})"]
            (root / "conftest.py").write_text("\n".join(lines))
        after = test(flagged, executable, root)
        broken = after.broken_since(before)
        told = after.error or "".join(re.findall("the tests ran .*", after.output))
        title = f"a wrong {name}" if name else "the true rules"
        print(f"{title:20}{len(after.passed):>5} pass{len(broken):>5} broken   {told}", flush=True)
        is_right &= not after.error and bool(broken) == bool(name)
    return is_right


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cache", type=Path, help="keep the downloads and the copies here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        return 0 if trial(Path(options.cache or temporary).resolve()) else 1


if __name__ == "__main__":
    sys.exit(main())

"""`unrecurse check`."""

import json
import os
from pathlib import Path

import pytest

FACT = Path("fact.py")
QUICK = "--examples 16 --seed 1"


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def verdicts(result):
    return {f["name"]: f["check"] for f in json.loads(result.stdout)["functions"]}


def test_a_run_reports_its_evidence_repeats_and_leaves_no_files(run):
    before = sorted(Path().rglob("*"))
    first = run("check gcd.py --examples 16 --json")
    verdict = verdicts(first)["gcd"]
    assert (first.exit_code, verdict["status"], verdict["compared"]) == (0, "agrees", 16)
    assert first.stderr.startswith("gcd.py:1 gcd  agrees  16 inputs compared, ")
    assert run(f"check gcd.py --examples 16 --json --seed {verdict['seed']}").stdout == first.stdout
    assert sorted(Path().rglob("*")) == before


def test_a_difference_exits_with_1_and_the_recursive_side_is_the_original(run):
    write({"mine.py": "def fact(n):\n    return [1, 1, 2][n] if n < 3 else 0\n"})
    result = run(f"check mine.py:fact --against fact.py:fact {QUICK}")
    assert result.exit_code == 1
    assert result.stderr.splitlines()[1:] == [
        "  input:        (3)",
        "  fact.py:fact: returned 6",
        "  mine.py:fact: returned 0",
    ]


def test_no_evidence_exits_with_3_and_advice(run):
    result = run(f"check fact.py --args text() {QUICK}")
    assert result.exit_code == 3
    assert "every input raised" in result.stderr
    assert "--args" in result.stderr


@pytest.mark.parametrize(("target", "code"), [("flat.py", 3), ("skip.py", 3), ("skip.py:gcd", 1)])
def test_nothing_to_compare_is_no_pass(run, target, code):
    assert run(f"check {target}").exit_code == code


def test_a_project_with_our_package_names_and_relative_imports(spawn):
    body = "def f(n):\n    return BASE if n <= 0 else STEP + f(n - 1)\n"
    write(
        {
            "app/transform/__init__.py": "STEP = 2\n",
            "app/algorithms/__init__.py": "",
            "app/algorithms/base.py": "BASE = 1\n",
            "app/algorithms/m.py": f"from transform import STEP\nfrom .base import BASE\n{body}",
        }
    )
    before = sorted(Path().rglob("*"))
    result = spawn(f"check app/algorithms/m.py {QUICK}")
    assert (result.returncode, result.stdout) == (0, b""), result.stderr
    assert sorted(Path().rglob("*")) == before


def test_inner_functions_methods_and_module_state(run):
    source = """
import time
STARTED, seen = time.time_ns(), []
print("imported")

class Node:
    def __init__(self, children):
        self.children = children

    def size(self):
        seen.append(STARTED)
        return 1 + sum(child.size() for child in self.children if isinstance(child, Node))

def outer(n):
    def inner(k):
        return k > 0 and inner(k - 1)
    return inner(n)

def twice(n):
    return n > 0 and twice(n - 1)

def twice(n):
    return 2 * n

def unused():
    def hidden(k):
        return k > 0 and hidden(k - 1)
"""
    write({"m.py": source})
    result = run(f"check m.py {QUICK} --json")
    found = {name: v and (v["status"], v["through"]) for name, v in verdicts(result).items()}
    assert found["Node.size"] == ("agrees", None)
    assert found["outer.inner"] == ("agrees", "outer")
    assert found["unused.hidden"] == ("inconclusive", "unused")
    assert result.exit_code == 3


def test_the_depth_limit_is_no_difference(run):
    verdict = verdicts(run(f"check fact.py --max-depth 4 {QUICK} --json"))["fact"]
    assert (verdict["status"], verdict["depth"] <= 4) == ("agrees", True)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import nowhere", "importing it raised ModuleNotFoundError"),
        ("import sys; sys.exit(0)", "importing it raised SystemExit"),
        ("import os; os._exit(0)", "importing it ended the process with code 0"),
    ],
)
def test_a_module_that_cannot_be_imported_is_a_bad_file(run, code, message):
    write({"m.py": f"{FACT.read_text()}{code}\n"})
    result = run("check m.py")
    assert result.exit_code == 2
    assert result.stderr.startswith(f"m.py: error: {message}")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fact.py --args 'integers('", "--args is not a list of arguments"),
        ("fact.py --args 1,2", "fact takes 1 argument, not 2"),
        ("fact.py:fact --against gcd.py:lcm", "gcd.py: error: no function named lcm"),
        ("fact.py:fact --against bad.py:f", "bad.py:2: error"),
        ("fact.py --against gcd.py:gcd", "write FILE:NAME"),
        ("fact.py:fact gcd.py:gcd --against gcd.py:gcd", "use compare"),
        ("missing.py", "cannot read"),
    ],
)
def test_bad_usage_gets_one_message(run, line, message):
    result = run(f"check {line}")
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize("line", ["check --help", "compare --help", "rewrite flat.py --verify"])
def test_no_heavy_library_loads_before_it_is_needed(spawn, line):
    result = spawn(line, PYTHONPROFILEIMPORTTIME="1")
    loaded = {row.split("|")[-1].strip() for row in result.stderr.decode().split(os.linesep)}
    assert (result.returncode, "click" in loaded) == (0, True)
    assert not loaded & {"libcst", "sympy", "hypothesis", "rich", "matplotlib"}


GUARDED = """
def f(n: int):
    if n < 0:
        raise ValueError(n)
    return [[n]] * 2 if n == 0 else f(n - 1)
def g(n):
    return [[0], [0]]
"""


def test_where_and_no_sharing_narrow_a_comparison(run):
    write({"m.py": GUARDED})
    command = "check m.py:f --against m.py:g --examples 40 --seed 1"
    assert "differs in sharing" in run(command).stderr
    assert run(f"{command} --no-sharing").stderr.splitlines()[1] == (
        "  the only differences found are on inputs where f raises; "
        "if those are not meant, add --where 'n >= 0'"
    )
    assert run(f"{command} --no-sharing --where n>=0").exit_code == 0


def test_a_precondition_must_be_an_expression_that_fits_some_function(run):
    assert "not an expression" in run("check fact.py --where n>").stderr
    assert "would need --verify" in run("rewrite fact.py --where n>0").stderr
    both = run(f"check fact.py gcd.py --where n>0 {QUICK}")
    assert (both.exit_code, both.stderr.count("--where does not apply: gcd has no")) == (0, 1)
    typo = run(f"check fact.py --where m>0 {QUICK}")
    assert typo.exit_code == 2 and "--where fits no function" in typo.stderr

"""Follow the manual's pages on adding a rule and a semiring, with the code that is on them."""

import ast
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import transform
from tests.support import assert_same, load

PAGE = Path(__file__).parents[2] / "docs" / "adding-a-rule.md"
EXAMPLE, RULE, LADDER, LOOP = re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.S)
#: A base value that is no bool, a tail call, a shadowed builtin, and the rule's own names.
AWKWARD = """\
def is_even(odd, bool=None):
    if odd <= 0:
        return [odd] * -odd
    if odd % 3 == 0:
        return is_even(odd - 4)
    return not is_even(odd - 1)
"""


_ALGEBRAS = PAGE.with_name("algebras.md").read_text("utf-8")
SEMIRING, FLOW, FLOW_LOOP = re.findall(r"```python\n(.*?)```", _ALGEBRAS, re.S)


@pytest.fixture(scope="module")
def unrecurse(tmp_path_factory):
    """Run a command of a copy of the package that has the rule, on a module given as text."""
    root = tmp_path_factory.mktemp("with_parity")
    rules = shutil.copytree(Path(transform.__file__).parent, root / "transform") / "rules"
    (rules / "parity.py").write_text(RULE)
    (rules.parent / "algebra" / "semirings" / "bit_sets.py").write_text(SEMIRING)
    ladder = rules / "__init__.py"
    ladder.write_text(re.sub(r"(?s)RULE_NAMES = \(.*?\)\n", LADDER, ladder.read_text()))

    def run(source, *arguments):
        (root / "m.py").write_text(source)
        command = [sys.executable, "-m", "transform", *arguments, "m.py"]
        environment = os.environ | {"PYTHONPATH": str(root)}
        return subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)

    return run


def test_the_page_has_the_real_ladder():
    names = ast.literal_eval(LADDER.partition("=")[2].strip())
    assert tuple(name for name in names if name != "parity") == transform.RULE_NAMES


def test_the_loop_is_the_one_on_the_page(unrecurse):
    result = unrecurse(EXAMPLE, "rewrite")
    assert result.stdout == LOOP
    assert "parity (constant)" in result.stderr
    assert load(LOOP).is_even(100_001) is False


def test_other_work_is_declined(unrecurse):
    result = unrecurse(EXAMPLE.replace("not ", "-"), "scan", "--rule", "parity")
    assert "is not just negated" in result.stderr


@pytest.mark.parametrize("source", [EXAMPLE, AWKWARD], ids=["example", "awkward"])
def test_the_rule_is_explained_and_traced(unrecurse, source):
    derivation = json.loads(unrecurse(source, "explain", "--format", "json", "--trace", "5").stdout)
    assert (derivation["rule"], derivation["omitted"]) == ("parity", [])
    assert [step["title"] for step in derivation["steps"][1:]] == [
        "Continuation-passing form",
        "The continuation is a parity bit",
        "The loop and its invariant",
    ]
    for step in derivation["steps"]:
        for n in range(-2, 9):
            assert assert_same(load(source).is_even, load(step["code"]).is_even, n).error is None
    recursion, loop = (derivation["trace"][side] for side in ("recursion", "loop"))
    assert recursion["outcome"] == loop["outcome"] == f"returns {load(source).is_even(5)}"


def test_a_semiring_takes_one_file(unrecurse):
    assert transform.rewrite(FLOW).functions[0].rule == "stack"
    derivation = json.loads(unrecurse(FLOW, "explain", "--format", "json").stdout)
    assert (derivation["rule"], derivation["omitted"]) == ("triple", [])
    assert derivation["steps"][-1]["function"] == FLOW_LOOP
    for step, size in itertools.product(derivation["steps"], range(6)):
        original, block = load(FLOW), None
        for n in range(1, size + 1):
            block = original.Block(7 * n % 16, 11 * n % 16, block)
        assert load(step["code"]).live(block) == original.live(block)

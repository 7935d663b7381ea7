"""What the stack rule writes passes mypy and Ruff, if the input did."""

import subprocess
import sys
from pathlib import Path

import pytest

import transform

SOURCE = Path(__file__).with_name("typed_stacks.txt").read_text()
CHECKS = {
    "mypy": "mypy --strict --cache-dir cache",
    "ruff": "ruff check --isolated --no-cache --select E,F,W,B,UP,SIM,C4,RET --ignore E501",
}


@pytest.mark.parametrize("command", CHECKS.values(), ids=CHECKS)
def test_the_output_gains_no_error(command, tmp_path):
    pytest.importorskip(command.split()[0])
    result = transform.rewrite(SOURCE, rule="stack")
    assert {report.rule for report in result.functions} == {"stack"}
    assert "Any" not in result.code
    assert "type: ignore" not in result.code
    (tmp_path / "before.py").write_text(SOURCE)
    (tmp_path / "after.py").write_text(result.code)
    arguments = [sys.executable, "-m", *command.split(), "before.py", "after.py"]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


def test_a_function_without_annotations_gets_none():
    code = transform.rewrite("def f(xs):\n    return xs[0] + f(xs[1:]) if xs else 0\n").code
    assert "result = 0" in code

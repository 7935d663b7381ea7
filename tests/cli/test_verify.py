"""`unrecurse rewrite --verify`."""

import json
from pathlib import Path

import transform

# The annotation is false, so regrouping the sum is wrong, as the doctest shows.
TOTAL = '''
def total(xs: list[int]) -> int:
    """
    >>> total([0.1, 0.2, 0.3])
    0.6
    """
    return xs[0] + total(xs[1:]) if xs else 0
'''
CALLER = """
def repeat(n: int) -> list[float]:
    return [] if n <= 0 else [total(eval("[0.1, 0.2, 0.3]", {}))] + repeat(n - 1)
"""
QUICK = "--verify --examples 16 --seed 1"


def test_a_rewrite_that_agrees_is_the_usual_one(run, loop):
    result = run(f"rewrite gcd.py {QUICK}")
    assert (result.exit_code, result.stdout_bytes) == (0, loop)
    assert "agrees" in result.stderr


def test_only_the_function_that_differs_is_left_alone(run):
    Path("m.py").write_text(TOTAL + CALLER)
    result = run(f"rewrite m.py --write --json {QUICK}")
    total, repeat = json.loads(result.stdout)["functions"]
    assert result.exit_code == 1
    assert (total["status"], total["check"]["status"]) == ("skipped", "differs")
    assert total["reason"] == "its rewrite differs in result on ([0.1, 0.2, 0.3])"
    assert (repeat["status"], repeat["check"]["status"]) == ("rewritten", "agrees")
    assert Path("m.py").read_text() == transform.rewrite(TOTAL + CALLER, names=["repeat"]).code


def test_a_mutual_recursion_is_left_alone_as_a_whole():
    from transform.model.options import Options
    from transform.pipeline.run import run as rewrite_text

    source = "def a(n):\n    return n and b(n - 1)\ndef b(n):\n    return n and a(n - 1)\n"
    result = rewrite_text(source, "m.py", None, Options(), exclude={"b"})
    assert (result.code, [f.status for f in result.functions]) == (source, ["skipped"] * 2)


def test_too_little_evidence_is_rewritten_and_said(run):
    result = run(f"rewrite fact.py --args 0 {QUICK}")
    assert (result.exit_code, result.stdout) == (3, run("rewrite fact.py").stdout)
    assert "no input made it recurse" in result.stderr


def test_a_module_that_cannot_be_run_is_not_written(run):
    Path("m.py").write_text(source := f"import nowhere\n{TOTAL}")
    assert run(f"rewrite m.py --write {QUICK}").exit_code == 2
    assert Path("m.py").read_text() == source


def test_the_flags_of_a_check_need_verify(run):
    result = run("rewrite gcd.py --seed 0")
    assert (result.exit_code, "need --verify" in result.stderr) == (2, True)

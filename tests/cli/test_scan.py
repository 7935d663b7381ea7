"""`unrecurse scan`, and the report that it shares with `rewrite`."""

import json
from pathlib import Path

import click
import pytest

import transform
from transform.cli.reporter import describe
from transform.model.report import FunctionReport

SETTINGS = {
    "--rule stack": {"rule": "stack"},
    "--exact": {"exact": True},
    "--assume n=float --assume m=int": {"assume": {"n": "float", "m": "int"}},
}


def test_lists_on_standard_error_and_changes_nothing(run):
    before = Path("two.py").read_bytes()
    result = run("scan two.py skip.py")
    assert (result.exit_code, result.stdout) == (0, "")
    assert [line.split("  ")[:2] for line in result.stderr.splitlines()] == [
        ["two.py:1 gcd", "tail (constant)"],
        ["two.py:7 hcf", "tail (constant)"],
        ["skip.py:5 gcd", "skipped"],
        ["2 files, 3 recursive functions: 2 tail, 1 skipped"],
    ]
    assert Path("two.py").read_bytes() == before


def test_says_when_there_is_nothing(run):
    assert run("scan flat.py").stderr == "no recursive functions found\n"


def test_a_named_function_that_would_be_skipped_fails(run):
    assert run("scan skip.py:gcd").exit_code == 1


def test_json_holds_the_functions_and_the_errors_of_a_folder(run):
    result = run("scan . --json")
    report = json.loads(result.stdout)
    assert result.exit_code == 2
    assert [(Path(f["path"]).name, f["name"], f["status"]) for f in report["functions"]] == [
        ("fact.py", "fact", "rewritten"),
        ("gcd.py", "gcd", "rewritten"),
        ("skip.py", "gcd", "skipped"),
        ("two.py", "gcd", "rewritten"),
        ("two.py", "hcf", "rewritten"),
    ]
    (error,) = report["errors"]
    assert (Path(error["path"]).name, error["line"]) == ("bad.py", 2)
    assert error["message"] in result.stderr


@pytest.mark.parametrize("command", ["scan", "rewrite"])
@pytest.mark.parametrize(("flags", "settings"), SETTINGS.items(), ids=SETTINGS)
def test_flags_reach_the_rewriter(run, command, flags, settings):
    def expected(**keywords):
        result = transform.rewrite(Path("fact.py").read_text(), path="fact.py", **keywords)
        return [function.as_json() for function in result.functions]

    reported = json.loads(run(f"{command} fact.py --json {flags}").stdout)["functions"]
    assert reported == expected(**settings)
    assert reported != expected()


def test_a_line_gives_assumptions_reason_and_hint():
    function = FunctionReport(
        "m.py", "f", 3, "rewritten", "stack", "heap", ["n is an int"], "a call remains", "annotate"
    )
    assert click.unstyle(describe(function)) == (
        "m.py:3 f  stack (heap)  assumes n is an int  a call remains  annotate"
    )


def test_a_hint_that_a_group_shares_is_printed_once(run):
    Path("m.py").write_text(
        "def f(n: int) -> int:\n    return n and f(n - 1) + g(n - 1)\n"
        "def g(n: int) -> int:\n    return n and f(n - 1) * g(n - 1)\n"
    )
    result = run("scan m.py --json")
    first, second = result.stderr.splitlines()
    assert "a level makes a second call, g(n - 1) (line 2)" in first
    assert second.endswith("frames (heap)  as for f")
    assert {f["hint"] for f in json.loads(result.stdout)["functions"]} == {first.split("  ")[-1]}

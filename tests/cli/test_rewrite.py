"""`unrecurse rewrite`: what goes where under each flag, and the exit codes."""

import json
import os
from pathlib import Path

import pytest

import transform
from transform.source.patch import unified_diff

MISUSE = {
    "gcd.py --write --check": "choose one",
    "gcd.py --write -o out.py": "choose one",
    "gcd.py - --write": "standard input",
    "gcd.py --diff --json": "both need standard output",
    "gcd.py --check -o out.py": "add --diff",
    "gcd.py two.py -o out.py": "one file's source",
    ". -o out.py": "one file's source",
    "gcd.py --diff -o ./gcd.py": "patch over",
    "gcd.py --write --rule magic": "magic",
    "gcd.py --write --assume a": "NAME=TYPE",
    "gcd.py --write --assume a=int --assume a=str": "both int and str",
    "gcd.py --write --assume a=list[": "list[",
    "": "Missing argument",
}
BAD_FILES = {
    "missing.py": "missing.py: error: cannot read: no such file",
    "bad.py": "bad.py:2: error: ",
    "latin.py": "latin.py:1: error: byte 0xe9 is not valid utf-8",
    "two.py:absent": "two.py: error: ",
}
SAVED_AS = {
    "byte-order mark": ("# é\n", "utf-8-sig", "\n"),
    "latin-1 and CRLF": ("# coding: latin-1\n# é\n", "latin-1", "\r\n"),
}


def snapshot():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_prints_the_source_and_reports_beside_it(run, loop):
    before = snapshot()
    result = run("rewrite gcd.py")
    assert (result.exit_code, result.stdout_bytes) == (0, loop)
    assert result.stderr.startswith("gcd.py:1 gcd  tail (constant)")
    assert snapshot() == before


@pytest.mark.parametrize("name", ["flat.py", "skip.py"])
def test_a_file_with_nothing_to_rewrite_passes_through(run, name):
    result = run(f"rewrite {name}")
    assert (result.exit_code, result.stdout_bytes) == (0, Path(name).read_bytes())


@pytest.mark.parametrize("target", ["-", "- -o -", "-- -:gcd"])
def test_standard_input(run, loop, target):
    result = run(f"rewrite {target}", Path("gcd.py").read_bytes())
    assert (result.exit_code, result.stdout_bytes) == (0, loop)
    assert result.stderr.startswith("<stdin>:1 gcd")


def test_of_several_files_the_changed_ones_are_listed(run, loop):
    assert run("rewrite flat.py gcd.py").stdout_bytes == b"# ==> gcd.py <==\n" + loop


def test_write_touches_only_what_changes_and_then_passes_check(run, loop):
    os.utime("flat.py", (1000, 1000))
    result = run("rewrite --write gcd.py flat.py")
    assert (result.exit_code, result.stdout) == (0, "")
    assert Path("gcd.py").read_bytes() == loop
    assert os.path.getmtime("flat.py") == 1000
    assert run("rewrite --check gcd.py flat.py skip.py").exit_code == 0


def test_check_names_the_file_and_leaves_it(run):
    before = snapshot()
    result = run("rewrite --check gcd.py")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "would rewrite gcd.py" in result.stderr
    assert snapshot() == before


@pytest.mark.parametrize(("flag", "code"), [("", 0), ("--check", 1), ("--write", 0)])
def test_diff(run, loop, flag, code):
    patch = unified_diff("gcd.py", Path("gcd.py").read_bytes(), loop)
    result = run(f"rewrite --diff {flag} gcd.py flat.py")
    assert (result.exit_code, result.stdout_bytes) == (code, patch)


def test_output_takes_the_source_or_the_patch(run, loop):
    assert run("rewrite gcd.py -o out.py").stdout == ""
    assert Path("out.py").read_bytes() == loop
    run("rewrite gcd.py two.py --diff -o out.patch")
    assert Path("out.patch").read_bytes() == run("rewrite gcd.py two.py --diff").stdout_bytes


def test_output_that_cannot_be_written(run):
    result = run("rewrite gcd.py -o nowhere/out.py")
    assert result.exit_code == 2
    assert "nowhere/out.py: error: cannot write" in result.stderr


@pytest.mark.parametrize("flag", ["", "--write", "--check", "-o out.py", "--diff -o out.patch"])
def test_json_has_standard_output_to_itself(run, flag):
    report = json.loads(run(f"rewrite gcd.py --json {flag}").stdout)
    assert [function["rule"] for function in report["functions"]] == ["tail"]


def test_only_named_functions_are_rewritten(run):
    code = run("rewrite two.py:hcf").stdout
    assert "return gcd(" in code
    assert "return hcf(" not in code
    assert run("rewrite two.py:hcf two.py:gcd").stdout == run("rewrite two.py").stdout


@pytest.mark.parametrize("targets", ["skip.py:gcd", "two.py:flat", "two.py two.py:flat"])
def test_a_named_function_that_is_skipped_fails(run, targets):
    result = run(f"rewrite {targets}")
    assert result.exit_code == 1
    assert "  skipped  " in result.stderr


@pytest.mark.parametrize(("target", "start"), BAD_FILES.items(), ids=BAD_FILES)
def test_a_bad_file_gets_one_line_and_stops_nothing(run, loop, target, start):
    Path("latin.py").write_bytes(b"s = '\xe9'\n")
    Path("out.py").write_bytes(b"kept")
    before = snapshot()
    result = run(f"rewrite {target} -o out.py")
    assert result.exit_code == 2
    (line,) = result.stderr.splitlines()
    assert line.startswith(start)
    assert run(f"rewrite --check {target} gcd.py").exit_code == 2
    assert run(f"rewrite --write {target} gcd.py").exit_code == 2
    assert snapshot() == before | {"gcd.py": loop}


def test_a_fault_in_the_rewriter_costs_one_file(run, loop, monkeypatch):
    real = transform.rewrite

    def faulty(source, *, path, **settings):
        if path == "two.py":
            raise KeyError("slot")
        return real(source, path=path, **settings)

    monkeypatch.setattr("transform.cli.outcome.rewrite", faulty)
    result = run("rewrite --write two.py gcd.py")
    assert result.exit_code == 2
    assert "two.py: error: internal error in unrecurse: KeyError" in result.stderr
    assert Path("gcd.py").read_bytes() == loop


@pytest.mark.parametrize(("line", "advice"), MISUSE.items(), ids=MISUSE)
def test_misuse_is_explained_before_anything_happens(run, line, advice):
    before = snapshot()
    result = run(f"rewrite {line}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert advice in result.stderr
    assert snapshot() == before


@pytest.mark.parametrize(("head", "encoding", "newline"), SAVED_AS.values(), ids=SAVED_AS)
def test_the_file_is_saved_as_it_came(run, loop, head, encoding, newline):
    def save(data):
        return (head + data.decode()).replace("\n", newline).encode(encoding)

    file = Path("gcd.py")
    file.write_bytes(save(file.read_bytes()))
    assert run("rewrite gcd.py").stdout_bytes == save(loop)
    run("rewrite --write gcd.py")
    assert file.read_bytes() == save(loop)

"""`--strict`: recursion that stays makes the command fail, and nothing else changes."""

import json
from pathlib import Path

import pytest

MARK = "  # unrecurse: skip"
PARTLY = "def f(n):{}\n    later.append(lambda: f(0))\n    return n and f(n - 1)\n"
TRACED = "@traced\ndef f(n):{}\n    return n and f(n - 1)\n"
METHOD = "class C:{}\n    @traced\n    def f(self):\n        return self.f()\n"
MUTUAL = "def f(n):{}\n    return n and g(n - 1)\ndef g(n):" + MARK + "\n    return f(n)\n"
STAYING = {"partly": PARTLY, "skipped": TRACED, "a method": METHOD, "its partner is marked": MUTUAL}


@pytest.mark.parametrize("command", ["scan", "rewrite", "rewrite --write", "rewrite --json"])
@pytest.mark.parametrize("source", STAYING.values(), ids=STAYING)
def test_recursion_that_stays_fails_unless_it_is_marked(run, command, source):
    def outcome(mark, flag):
        Path("m.py").write_text(source.format(mark))
        result = run(f"{command} m.py gcd.py {flag}")
        return result.exit_code, result.stdout, Path("m.py").read_text()

    run("rewrite --write gcd.py")
    assert outcome(MARK, "--strict") == outcome(MARK, "")
    assert outcome("", "--strict") == (1, *outcome("", "")[1:])
    assert outcome("", "")[0] == outcome(MARK, "")[0] == 0


def test_the_report_names_the_functions_and_the_way_out(run):
    Path("m.py").write_text(PARTLY.format("") + METHOD.format("") + "def h():" + MARK + "\n  h()\n")
    lines = run("scan --strict m.py gcd.py").stderr.splitlines()
    assert "still recursive" in lines[0]
    assert [line for line in lines if "strict" in line] == [
        "m.py: fails --strict: recursion stays in f, C.f; to allow it, add `# unrecurse: skip`"
    ]


def test_with_check_it_asserts_that_nothing_recurses(run):
    assert run("scan --strict gcd.py").exit_code == 0
    assert run("rewrite --check --strict gcd.py").exit_code == 1
    assert run("rewrite --write --strict gcd.py").exit_code == 0
    assert run("rewrite --check --strict gcd.py flat.py").exit_code == 0
    assert run("rewrite --check --strict gcd.py skip.py").exit_code == 1


def test_a_partial_rewrite_goes_on_failing_once_it_is_written(run):
    Path("m.py").write_text(PARTLY.format(""))
    assert run("rewrite --write --strict m.py").exit_code == 1
    assert run("rewrite --check m.py").exit_code == 0
    assert run("rewrite --check --strict m.py").exit_code == 1


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("scan skip.py bad.py", 2),
        ("scan bad.py skip.py", 2),
        ("scan skip.py gcd.py --jobs 2", 1),
        ("scan skip.py gcd.py --exclude skip.py", 0),
        ("scan fact.py --rule tail", 1),
        ("rewrite fact.py --verify --args 0 --examples 8", 3),
        ("rewrite fact.py m.py --verify --args 0 --examples 8", 1),
    ],
)
def test_beside_the_other_exit_codes(run, line, code):
    Path("m.py").write_text(TRACED.format(""))
    assert run(f"{line} --strict").exit_code == code


def test_the_output_file_is_still_written(run):
    assert run("rewrite --strict skip.py -o out.py").exit_code == 1
    assert Path("out.py").read_text() == Path("skip.py").read_text()


@pytest.mark.parametrize(("name", "code"), [("f", 1), ("C.f", 1), ("flat", 1), ("gcd", 0)])
def test_a_name_is_judged_alone_and_no_more_leniently(run, name, code):
    Path("m.py").write_text(PARTLY.format("") + METHOD.format(MARK) + Path("two.py").read_text())
    result = run(f"scan --strict m.py:{name}")
    assert (result.exit_code, "recursion stays" in result.stderr) == (code, name == "f")


@pytest.mark.parametrize(("mark", "code"), [("", 1), (MARK, 0)])
def test_a_notebook_on_standard_input(run, mark, code):
    cell = {"cell_type": "code", "source": TRACED.format(mark)}
    assert run("scan --strict -", json.dumps({"cells": [cell], "nbformat": 4})).exit_code == code


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("scan p", 1),
        ("rewrite --check skip.py p", 1),
        ("scan p --no-strict", 0),
        ("scan p --no-config", 0),
        ("scan skip.py p/gcd.py", 0),
        ("check p --examples 20 --seed 0", 0),
    ],
)
def test_each_file_follows_its_own_table(run, line, code):
    Path("p").mkdir()
    Path("p/pyproject.toml").write_text("[tool.unrecurse]\nstrict = true\n")
    Path("p/m.py").write_text(TRACED.format(""))
    Path("gcd.py").rename("p/gcd.py")
    assert run(line).exit_code == code

"""`unrecurse explain`."""

import json
from pathlib import Path

import pytest

from algorithms.euclid import recursive

FORMATS = ["text", "markdown", "html", "latex", "json"]


def test_json_has_a_module_and_a_law_for_every_step(run, loop):
    result = run("explain gcd.py:gcd --format json")
    document = json.loads(result.stdout)
    assert (result.exit_code, result.stderr, document["rule"]) == (0, "", "tail")
    assert all(step["title"] and step["law"] for step in document["steps"])
    assert document["steps"][0]["code"] == Path("gcd.py").read_text()
    assert document["steps"][-1]["code"] == loop.decode()


def test_json_has_the_counterexample_and_the_reasons(run):
    line = ["explain", f"{recursive.__file__}:by_triples", "--format", "json"]
    document = json.loads(run(line).stdout)
    tail, accumulator = document["declined"]
    assert "work remains" in tail["reason"]
    assert any(accumulator["counterexample"] in step["law"] for step in document["steps"])


def test_the_rewriters_flags_apply(run):
    def explained(flags):
        return json.loads(run(f"explain fact.py --format json {flags}").stdout)

    assert explained("")["assumptions"] == ["n is an int"]
    for flags in ("--exact", "--rule frames", "--exact --assume n=int", "--max-depth 9", "--fast"):
        assert explained(flags)["steps"][-1]["code"] == run(f"rewrite fact.py {flags}").stdout


def test_the_only_recursive_function_needs_no_name(run):
    named = run("explain gcd.py:gcd").stdout
    assert "while b != 0" in named
    assert run("explain gcd.py").stdout == named
    assert run("explain -", stdin=Path("gcd.py").read_bytes()).stdout == named


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("skip.py", 1, "traced"),
        ("skip.py --trace 1,2", 1, "traced"),
        ("fact.py --rule tail", 1, "work remains"),
        ("two.py:flat", 1, "it is not recursive"),
        ("flat.py", 1, "no recursive functions"),
        ("two.py", 2, "from gcd, hcf"),
        ("two.py:lcm", 2, "no function named lcm"),
        ("bad.py:f", 2, "bad.py:2: error"),
        ("none.py:f", 2, "cannot read"),
        (".", 2, "is a folder"),
        ("gcd.py -o nowhere/out.md", 2, "nowhere/out.md: error: cannot write"),
        ("gcd.py --trace 1", 2, "cannot trace: the arguments do not fit gcd(a, b)"),
    ],
)
def test_what_cannot_be_explained_gets_one_line(run, arguments, code, message):
    result = run(f"explain {arguments}")
    (line,) = result.stderr.splitlines()
    assert (result.exit_code, message in line) == (code, True)
    assert code == 1 or not result.stdout


@pytest.mark.parametrize("flags", ["-o ./gcd.py", "--trace '1 2'", "--format pdf"])
def test_bad_usage_changes_nothing(run, flags):
    before = Path("gcd.py").read_bytes()
    assert run(f"explain gcd.py {flags}").exit_code == 2
    assert Path("gcd.py").read_bytes() == before


@pytest.mark.parametrize(
    ("form", "suffix"), [*zip(FORMATS, "txt md html tex json".split(), strict=True)]
)
def test_the_output_file_chooses_the_format(run, form, suffix, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    assert run(f"explain fact.py -o out.{suffix}").stdout == ""
    assert (
        Path(f"out.{suffix}").read_text("utf-8") == run(f"explain fact.py --format {form}").stdout
    )


@pytest.mark.parametrize("form", FORMATS)
def test_the_input_runs_only_for_a_trace(run, form):
    Path("fact.py").write_text(Path("fact.py").read_text() + "open('ran', 'w').close()\n")
    assert run(f"explain fact.py --format {form}").exit_code == 0
    assert not Path("ran").exists()
    assert "5040" in run(f"explain fact.py --format {form} --trace 7").stdout
    assert Path("ran").exists()


@pytest.mark.parametrize(
    ("force", "forbid", "coloured"), [("", "", False), ("1", "", True), ("1", "1", False)]
)
def test_colour(run, monkeypatch, force, forbid, coloured):
    monkeypatch.setenv("FORCE_COLOR", force)
    monkeypatch.setenv("NO_COLOR", forbid)
    assert (b"\x1b[" in run("explain gcd.py").stdout_bytes) == coloured


def test_an_ascii_locale_gets_ascii(spawn):
    result = spawn("explain fact.py", LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    assert (result.returncode, result.stdout.isascii()) == (0, True)
    assert b"(x * y) * z = x * (y * z)" in result.stdout


@pytest.mark.parametrize("line", ["explain --help", "explain gcd.py --format json"])
def test_only_what_is_needed_is_loaded(spawn, line):
    result = spawn(line, PYTHONPROFILEIMPORTTIME="1")
    loaded = {row.split("|")[-1].strip() for row in result.stderr.decode().split("\n")}
    assert (result.returncode, "click" in loaded) == (0, True)
    assert not loaded & {"sympy", "rich", "pygments", "hypothesis"}

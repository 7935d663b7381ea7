"""The command as a process: start-up, locales, pipes and interrupts."""

import os
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "line", ["--help", "rewrite --help", "--version", "scan flat.py", "rewrite --check p"]
)
def test_help_and_files_without_recursion_load_no_heavy_library(spawn, line):
    Path("p").mkdir()
    Path("p/a.py").write_text("def a():\n    return 1\n")
    Path("p/b.py").write_text("def b():\n    return len([])\n")
    Path("pyproject.toml").write_text("[project]\nname = 'other'\n")
    result = spawn(line, PYTHONPROFILEIMPORTTIME="1")
    loaded = {
        row.split("|")[-1].strip().split(".")[0] for row in result.stderr.decode().split("\n")
    }
    assert result.returncode == 0
    assert b"unrecurse" in result.stdout or b"no recursive functions found" in result.stderr
    assert "click" in loaded
    assert not loaded & {"libcst", "sympy", "hypothesis"}
    assert not loaded & {"pathspec", "tomllib", "rich", "multiprocessing"}


def test_an_ascii_locale_changes_nothing(spawn, loop):
    name = "größter".encode()
    Path("gcd.py").write_bytes(Path("gcd.py").read_bytes().replace(b"gcd", name))
    result = spawn("rewrite gcd.py:größter", LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    assert (result.returncode, result.stdout) == (0, loop.replace(b"gcd", name))


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_ends_the_command_quietly(spawn):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        result = spawn("rewrite flat.py", stdout=pipe)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_behind_standard_output_gets_one_line(spawn):
    with open("/dev/full", "wb") as full:
        result = spawn("rewrite flat.py", stdout=full)
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert line.startswith(b"<stdout>: error: cannot write")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_behind_the_report_is_an_error(spawn):
    with open("/dev/full", "wb") as full:
        assert spawn("scan gcd.py", stderr=full).returncode == 2


def test_an_interrupt_ends_the_command_quietly(run, monkeypatch):
    def interrupt(source, **settings):
        raise KeyboardInterrupt

    monkeypatch.setattr("transform.cli.outcome.rewrite", interrupt)
    result = run("rewrite --write gcd.py")
    assert (result.exit_code, result.output) == (130, "")

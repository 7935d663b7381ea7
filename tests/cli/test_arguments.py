"""Targets that look like options, as pre-commit and a shell's `*.py` pass them."""

import json
import re
from pathlib import Path

import pytest

from transform.cli import arguments

HOOKS = (Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_text()
NAMES = ["-x.py", "-o.py", "-h.py", "-j2.py", "--check.py", "--rule=x.py", "-old/m.py", "-x"]


def paths(result):
    return [function["path"] for function in json.loads(result.stdout)["functions"]]


@pytest.mark.parametrize("args", ["", "--exact --max-depth 9", "--exclude=x -j1", "--strict --"])
@pytest.mark.parametrize("name", NAMES)
def test_the_hooks_take_any_name_after_the_users_args(run, name, args):
    write, check = (f"{e} {args} {name} flat.py" for e in re.findall("entry: unrecurse(.*)", HOOKS))
    Path(name).parent.mkdir(exist_ok=True)
    Path("gcd.py").rename(name)
    assert [run(line).exit_code for line in (check, write, check)] == [1, 0, 0]
    assert ("RecursionError" in Path(name).read_text()) == ("--max-depth" in args)


def test_the_targets_keep_their_order_and_spelling(run):
    Path("gcd.py").rename("-x.py")
    found = paths(run("scan fact.py -x.py:gcd --json -:fact -- skip.py", "def fact(): fact()"))
    assert found == ["fact.py", "-x.py", "-", "skip.py"]


@pytest.mark.parametrize("line", ["check -x.py", "compare -x.py:gcd", "explain -x.py --trace 4,6"])
def test_every_command_takes_such_a_name(run, line):
    Path("gcd.py").rename("-x.py")
    assert run(line + " --examples 8 --seed 0" * ("explain" not in line)).exit_code == 0


def test_a_stray_file_does_not_hide_an_option_or_its_value(run, loop):
    for name in ("--json", "-j1", "--rule=tail", "-x.py"):
        Path(name).write_text("def stray(): stray()")
    assert paths(run("scan --json -j1 --rule=tail gcd.py --exclude -x.py")) == ["gcd.py"]
    assert run("rewrite gcd.py -o -x.py").exit_code == 0
    assert Path("-x.py").read_bytes() == loop


@pytest.mark.parametrize(
    ("line", "message"),
    [("gcd.py --wirte", "No such option"), ("gcd.py -o", "requires an argument"), ("", "Missing")],
)
def test_bad_usage_is_still_explained(run, line, message):
    result = run(f"rewrite {line}")
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_without_a_shell_wildcards_are_expanded_in_targets_only(run, monkeypatch):
    monkeypatch.setattr(arguments, "_SHELL_EXPANDS", False)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(Path.cwd()))
    assert paths(run("scan [gs]*.py --exclude *[ip].py --json")) == ["gcd.py"]
    assert [Path(path) for path in paths(run("scan ~/gcd.py --json"))] == [Path.cwd() / "gcd.py"]

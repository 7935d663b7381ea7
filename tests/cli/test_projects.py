"""Whole trees: configuration, exclusion, limits, worker processes, progress and the summary."""

import contextlib
import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import transform
from transform.cli import batch
from transform.source import limits
from transform.source.targets import Target

forks = pytest.mark.skipif(sys.platform != "linux", reason="workers must inherit the test's patch")
BAD_FILES = {
    "Python 2": ("print 'a'\n", "Missing parentheses"),
    "newer syntax": ("x = a ?? b\n", f"invalid syntax (Python 3.{sys.version_info.minor})"),
    "long sum": ("x = " + "+".join(["a"] * 200_000), "nested"),
    "long elif": ("if a: pass\n" + "elif a: pass\n" * 20_000, "nested"),
    "brackets": ("x = " + "[" * 300 + "]" * 300, "nested"),
    "too large": ("#" * (limits.CODE + 1), "larger than the limit of 5 MB"),
}


def configure(table):
    Path("pyproject.toml").write_text(f"[tool.unrecurse]\n{table}\n")


def before_rewriting(monkeypatch, name, action):
    real = transform.rewrite

    def rewrite(source, *, path, **settings):
        if path.endswith(name):
            action()
        return real(source, path=path, **settings)

    monkeypatch.setattr("transform.cli.outcome.rewrite", rewrite)


@pytest.mark.parametrize(
    ("table", "flags", "settings"),
    [
        ("exact = true", "", {"exact": True}),
        ("exact = true", "--no-exact", {}),
        ("rule = 'stack'\nmax-depth = 9", "--max-depth 7", {"rule": "stack", "max_depth": 7}),
        ("rule = 'stack'\nunknown = 1", "--no-config", {}),
        ("assume = { n = 'float' }", "--assume m=int", {"assume": {"n": "float"}}),
        ("assume = { n = 'float' }", "--assume n=int", {"assume": {"n": "int"}}),
    ],
)
def test_flags_override_the_table(run, table, flags, settings):
    configure(table)
    source = Path("fact.py").read_text()
    expected = transform.rewrite(source, **settings).code
    assert run(f"rewrite fact.py {flags}").stdout == expected
    assert run(f"rewrite - {flags}", source).stdout == expected


def test_explain_and_check_follow_the_table(run):
    configure("rule = 'stack'\nexclude = ['bad.py', 'two.py']")
    assert run("explain fact.py").stdout == run("explain fact.py --no-config --rule stack").stdout
    assert run("explain fact.py").stdout != run("explain fact.py --no-config").stdout
    report = json.loads(run("check . --exclude gcd.py --examples 20 --seed 0 --json").stdout)
    assert [(f["name"], f["rule"]) for f in report["functions"]] == [
        ("fact", "stack"),
        ("gcd", None),
    ]
    assert not report["errors"]


def test_a_bad_table_stops_the_run_before_any_write(run, loop):
    configure("exakt = true")
    result = run("rewrite --write gcd.py")
    (line,) = result.stderr.splitlines()
    assert (result.exit_code, line.partition("[")[0]) == (2, "pyproject.toml: error: ")
    assert Path("gcd.py").read_bytes() != loop


def test_an_excluded_file_that_is_named_passes_through(run, loop):
    configure("exclude = ['gcd.py']")
    result = run("rewrite gcd.py")
    assert (result.exit_code, result.stdout_bytes) == (0, Path("gcd.py").read_bytes())
    assert result.stderr == "gcd.py: left alone: excluded by pyproject.toml\n"
    assert run("rewrite --check gcd.py bad.py --exclude bad.py").exit_code == 0
    assert run("rewrite gcd.py:gcd").stdout_bytes == loop


def test_the_summary_counts_by_rule(run):
    assert run("scan .").stderr.splitlines()[-1] == (
        "6 files, 5 recursive functions: 3 tail, 1 accumulator, 1 skipped; 1 error"
    )


@pytest.mark.parametrize(("text", "cause"), BAD_FILES.values(), ids=BAD_FILES)
def test_a_bad_file_is_named_with_its_cause(run, loop, text, cause):
    Path("bad.py").write_text(text)
    result = run("rewrite --write --json bad.py gcd.py")
    (error,) = json.loads(result.stdout)["errors"]
    assert (result.exit_code, error["path"]) == (2, "bad.py")
    assert cause in error["message"]
    assert Path("gcd.py").read_bytes() == loop


def test_standard_input_has_the_same_limit(run):
    assert "larger than the limit" in run("scan -", BAD_FILES["too large"][0]).stderr


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_full_disk_leaves_every_file_whole(run, monkeypatch, jobs):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(f"rewrite --write gcd.py two.py --jobs {jobs}")
    assert (result.exit_code, result.stderr.count("cannot write: no space left")) == (2, 2)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_only_big_runs_get_workers(monkeypatch):
    monkeypatch.setattr(batch, "_cores", lambda: 4)
    Path("big.py").write_bytes(b"#" * 100_000)
    counts = [batch._processes([Target("big.py")] * files, None) for files in (39, 60, 500)]
    assert counts == [1, 3, 4]


@forks
def test_workers_keep_the_order(run, monkeypatch):
    alone = run("rewrite . --diff --jobs 1")
    before_rewriting(monkeypatch, "fact.py", lambda: time.sleep(0.3))
    shared = run("rewrite . --diff --jobs 3")
    assert (shared.exit_code, shared.output) == (alone.exit_code, alone.output)


@forks
@pytest.mark.parametrize("deaths", [1, 2])
def test_a_worker_that_dies_costs_one_file_at_most(run, monkeypatch, loop, deaths):
    def die():
        assert os.getpid() != parent
        if len(list(Path().glob("died-*"))) < deaths:
            Path(f"died-{os.getpid()}").touch()
            os.kill(os.getpid(), signal.SIGKILL)

    parent = os.getpid()
    before_rewriting(monkeypatch, "fact.py", die)
    result = run("rewrite --write fact.py two.py gcd.py --jobs 2")
    assert Path("gcd.py").read_bytes() == loop
    assert (result.exit_code, result.stderr.splitlines()[0].split("  ")[0]) == (
        (0, "fact.py:1 fact")
        if deaths == 1
        else (2, "fact.py: error: the process that was working on it died: killed")
    )


@forks
def test_without_processes_the_work_is_still_done(run, monkeypatch):
    def refuse():
        raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))

    expected = run("scan .").output
    monkeypatch.setattr(os, "fork", refuse)
    assert run("scan . --jobs 2").output == expected


@forks
@pytest.mark.parametrize(("send", "code"), [("interrupt", 130), ("terminate", -15)])
def test_a_signal_leaves_whole_files_and_no_worker(loop, send, code):
    old = Path("gcd.py").read_bytes()
    Path("many").mkdir()
    for number in range(500):
        Path(f"many/{number}.py").write_bytes(old)
    with subprocess.Popen(
        [sys.executable, "-m", "transform", "rewrite", "--write", "many", "--jobs", "2"],
        stderr=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": str(Path(transform.__file__).parents[1])},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT) if send == "interrupt" else process.terminate()
        report = process.communicate(timeout=60)[1]  # which a worker left behind would hold open
    assert process.returncode == code
    assert b"Traceback" not in report
    assert {path.read_bytes() for path in Path("many").iterdir()} == {old, loop}


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_that_leaves_no_trace(spawn):
    screen, terminal = os.openpty()
    spawn("scan .", stderr=terminal, TERM="xterm", NO_COLOR="1")
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError), open(screen, "rb", buffering=0) as stream:
        while part := stream.read(4096):
            shown += part
    left = [line.rpartition(b"\r\x1b[K")[2] for line in shown.split(b"\r\n")]
    assert b"-] 0/6 files" in shown
    assert left == spawn("scan .").stderr.split(b"\n")


@pytest.mark.parametrize(
    "line", ["scan .", "rewrite --check .", "check gcd.py", "compare two.py:gcd two.py:hcf"]
)
def test_a_bad_table_is_an_error_in_the_json(run, line):
    Path("pyproject.toml").write_text("[tool.unrecurse]\njobs = 0\n")
    result = run(f"{line} --json")
    message = "[tool.unrecurse] jobs must be a positive integer, not 0"
    error = {"path": "pyproject.toml", "line": None, "message": message}
    assert json.loads(result.stdout) == {"functions": [], "errors": [error]}
    assert (result.exit_code, run(line).stdout) == (2, "")

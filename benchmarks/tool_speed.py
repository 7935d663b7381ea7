"""How long `unrecurse rewrite --check` takes, beside an idle libcst pass and as its input grows.

python benchmarks/tool_speed.py [--rounds N]
"""

import os
import shutil
import statistics
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import click

ROOT = Path(__file__).resolve().parent.parent
LIBRARY = Path(sysconfig.get_path("stdlib"))
PACKAGES = "asyncio email http importlib json logging multiprocessing re unittest xml".split()

IDLE_PASS = """
import pathlib, sys, libcst
class Idle(libcst.CSTTransformer): pass
for path in pathlib.Path(sys.argv[1]).rglob("*.py"):
    libcst.parse_module(path.read_bytes()).visit(Idle())
"""


def long_function(size: int) -> str:
    work = "".join(f"    x = step(x, {i})\n" for i in range(size))
    return f"def f(n, x):\n    if n == 0:\n        return x\n{work}    return g(f(n - 1, x), x)\n"


def calls_in_a_row(size: int) -> str:
    calls = "".join(f"    f(t.child{i})\n    print({i})\n" for i in range(size))
    return f"def f(t):\n    if t is None:\n        return\n{calls}"


def calls_in_branches(size: int) -> str:
    arms = "".join(f"    if t.kind == {i}:\n        return f(t.a) + f(t.b)\n" for i in range(size))
    return f"def f(t):\n{arms}    return 0\n"


@dataclass(frozen=True)
class Cost:
    """Processor seconds, and peak resident memory in MiB."""

    seconds: float
    memory: float


class Meter:
    """Runs commands in fresh interpreters that may cache their bytecode, as installed ones do."""

    def __init__(self, folder: Path, rounds: int) -> None:
        self.folder, self._rounds = folder, rounds
        self._environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
        self._environment["PYTHONPATH"] = str(ROOT)
        self._environment.pop("PYTHONDONTWRITEBYTECODE", None)

    def _once(self, arguments: list[str]) -> Cost:
        command = [sys.executable, *arguments]
        process = subprocess.Popen(
            command, env=self._environment, cwd=self.folder, stderr=subprocess.PIPE, text=True
        )
        assert process.stderr
        report = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 1) or "Traceback" in report or "internal error" in report:
            raise click.ClickException(f"{arguments[-1]} failed:\n{report}")
        unit = 2**20 if sys.platform == "darwin" else 2**10
        return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit)

    def medians(self, *commands: list[str]) -> list[Cost]:
        """Run the commands in turn, once to warm up and then for each round."""
        _, *rounds = ([self._once(c) for c in commands] for _ in range(self._rounds + 1))
        return [
            Cost(
                *(
                    statistics.median(getattr(c, part) for c in runs)
                    for part in ("seconds", "memory")
                )
            )
            for runs in zip(*rounds, strict=True)
        ]


def check(target: Path) -> list[str]:
    return ["-m", "unrecurse", "rewrite", "--check", str(target)]


def beside_libcst(meter: Meter) -> None:
    together = meter.folder / "all"
    for package in PACKAGES:
        unwanted = shutil.ignore_patterns("test", "tests", "__pycache__")
        shutil.copytree(LIBRARY / package, together / package, ignore=unwanted)
    click.echo("| packages | lines | time / libcst's |\n| --- | ---: | ---: |")
    for folder in [together, *sorted(together.iterdir())]:
        ours, theirs = meter.medians(check(folder), ["-c", IDLE_PASS, str(folder)])
        lines = sum(path.read_bytes().count(b"\n") for path in folder.rglob("*.py"))
        click.echo(f"| {folder.name} | {lines:,} | {ours.seconds / theirs.seconds:.2f} |")


def growth(meter: Meter) -> None:
    def files(count: int) -> Path:
        folder = meter.folder / f"files{count}"
        for copy in range(count // 5):
            shutil.copytree(meter.folder / "all" / "json", folder / str(copy))
        return folder

    def one(write: Callable[[int], str]) -> Callable[[int], Path]:
        def make(size: int) -> Path:
            path = meter.folder / f"{write.__name__}{size}.py"
            path.write_text(write(size))
            return path

        return make

    click.echo("\n| input | sizes | time grows | memory grows |\n| --- | --- | ---: | ---: |")
    for title, make, size in [
        ("files", files, 25),
        ("statements in a function", one(long_function), 500),
        ("calls in a row", one(calls_in_a_row), 200),
        ("branches with two calls", one(calls_in_branches), 100),
    ]:
        small, large = meter.medians(check(make(size)), check(make(10 * size)))
        ratios = f"{large.seconds / small.seconds:.1f} | {large.memory / small.memory:.1f}"
        click.echo(f"| {title} | {size:,}, {10 * size:,} | {ratios} |")


@click.command()
@click.option("--rounds", type=click.IntRange(min=1), default=3, show_default=True)
def main(rounds: int) -> None:
    """Print two Markdown tables of ratios of processor time, start-up and workers included."""
    with tempfile.TemporaryDirectory() as folder:
        meter = Meter(Path(folder), rounds)
        beside_libcst(meter)
        growth(meter)


if __name__ == "__main__":
    main()

"""A user's project, and two ways to run its tests, whether or not our entry point is installed."""

import gc
import multiprocessing
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import pytest
from _pytest.assertion.rewrite import AssertionRewritingHook

import unrecurse

ROOT = Path(__file__).parents[2]
PLUGIN = ("-p", "unrecurse.plugin")
DOWN = "def down(n, total=0):\n    return total if n == 0 else down(n - 1, total + 1)\n"


def deep_test(module="shop.maths"):
    """A test that only a loop passes."""
    return f"from {module} import down\n\ndef test_deep():\n    assert down(5000) == 5000\n"


@dataclass
class Ran:
    code: int
    text: str

    @property
    def summary(self):
        """The lines of our section."""
        return re.search(r"= unrecurse =+\n(.*?)\n+(=|\d+ (passed|failed))", self.text, re.S)[1]

    def status(self, name):
        return re.search(rf":\d+ {re.escape(name)}  (.+?)  ", self.summary)[1]

    def passed(self):
        assert self.code == 0, self.text
        return self


class Project:
    def __init__(self, root):
        self.root = root
        self.write({"pyproject.toml": "[tool.pytest.ini_options]\n"})

    def write(self, files):
        for name, text in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text if isinstance(text, bytes) else dedent(text).encode())

    def shop(self):
        """The smallest package, with a test inside the project's root."""
        self.write({"shop/__init__.py": "", "shop/maths.py": DOWN, "test_shop.py": deep_test()})

    def run(self, *words, ahead=()):
        """In a fork, which has the rewriter loaded already."""
        if not hasattr(os, "fork"):
            pytest.skip("needs fork")
        log, words = self.root.with_suffix(".log"), [*ahead, *PLUGIN, "-q", *words]
        process = multiprocessing.get_context("fork").Process(target=self._main, args=(words, log))
        process.start()
        process.join()
        return Ran(process.exitcode, log.read_text())

    def _main(self, words, log):
        gc.freeze()  # or pytest's collections would copy every page
        sys.stdout = sys.stderr = stream = log.open("w", buffering=1)
        os.dup2(stream.fileno(), 1)
        os.dup2(stream.fileno(), 2)
        os.chdir(self.root)
        variables = _environment()
        os.environ.clear()
        os.environ.update(variables)
        own = {path.stem for path in self.root.rglob("*")}
        for name in [name for name in sys.modules if name.partition(".")[0] in own]:
            del sys.modules[name]  # another test's module of the same name
        sys.dont_write_bytecode = False
        sys.setrecursionlimit(1000)
        sys.meta_path[:] = [f for f in sys.meta_path if not isinstance(f, AssertionRewritingHook)]
        sys.exit(int(pytest.main(words)))

    def python(self, *words, **variables):
        """In a new interpreter."""
        done = subprocess.run(
            [sys.executable, "-P", *words],
            cwd=self.root,
            env=_environment() | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        return Ran(done.returncode, done.stdout)


def _environment():
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PYTEST_", "PYTHONDONT"))}
    return kept | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PY_COLORS": "0", "PYTHONPATH": str(ROOT)}


@pytest.fixture
def project(tmp_path):
    unrecurse.rewrite(DOWN, formatted=False)
    return Project(tmp_path / "project")

"""The sample modules, loaded as the checker loads a user's."""

import tempfile
from pathlib import Path

import pytest

from transform.check.inputs.plans import Inputs
from transform.check.process import effects
from transform.check.process.loader import World
from transform.check.search import Search
from transform.check.trials import Pair
from transform.check.variants import Variant


@pytest.fixture(scope="session")
def sample():
    """Load one of the `.txt` modules of this folder."""
    worlds = {}

    def load(name):
        path = Path(__file__).with_name(f"{name}.txt")
        if name not in worlds:
            with effects.diverted():
                worlds[name] = World.load(str(path), path.read_text(encoding="utf-8"))
        return worlds[name]

    return load


@pytest.fixture
def judge(sample):
    """The verdict on two functions of a sample module."""

    def run(module, first, second, examples=200, strict=False):
        sides = [Variant.find(sample(module), name, name) for name in (first, second)]
        with tempfile.TemporaryDirectory() as scratch:
            pair = Pair(*sides, scratch, strict)
            return Search(pair, Inputs(sides, strict), examples, seed=0).run()

    return run


@pytest.fixture
def judge_source(tmp_path):
    """The verdict on `f` and `g`, which are in one module or in two, split at `#against`."""

    def run(text, examples=None, strict=False, seed=0):
        with effects.diverted():
            worlds = [
                World.load(str(tmp_path / f"{name}.py"), source)
                for name, source in zip("ab", text.split("#against\n"), strict=False)
            ]
        sides = [Variant.find(worlds[0], "f", "f"), Variant.find(worlds[-1], "g", "g")]
        with tempfile.TemporaryDirectory() as scratch:
            pair = Pair(*sides, scratch, strict)
            return Search(pair, Inputs(sides, strict), examples, seed).run()

    return run

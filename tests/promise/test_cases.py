"""Modules that a rule could easily get wrong."""

import re
import sys
from pathlib import Path

import pytest

import transform
from tests.generated.values import is_close
from tests.support import describe, load, time_limit

TEXT = (Path(__file__).parent / "cases.txt").read_text("utf-8")
CASES = re.findall(r"^### (\S+)(.*)\n((?:(?!### ).*\n)*)", TEXT, re.M)


def attempt(function, *args):
    try:
        return function(*args)
    except Exception as error:
        return type(error).__name__


def probe(source):
    module = load(source)
    module.t = attempt
    with time_limit(10):
        return module.probe()


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
@pytest.mark.parametrize(
    ("heading", "source"), [case[1:] for case in CASES], ids=[case[0] for case in CASES]
)
def test_the_probe_gives_the_same(heading, source):
    if (needed := re.search(r"python=3\.(\d+)", heading)) and sys.version_info < (
        3,
        int(needed[1]),
    ):
        pytest.skip(f"needs Python 3.{needed[1]}")
    options = {name: value or True for name, value in re.findall(r"--(\w+)=?(\w*)", heading)}
    result = transform.rewrite(source, **options)
    assert {f.status for f in result.functions} == {
        "skipped" if "skipped" in heading else "rewritten"
    }
    old, new = probe(source), probe(result.code)
    assert is_close(old, new) if "rounding" in heading else describe(new) == describe(old)


DEEP = {name: source for name, _, source in CASES if name.startswith("depth_")}


@pytest.mark.parametrize("source", DEEP.values(), ids=DEEP)
def test_frames_would_cost_depth_and_declines(source):
    assert transform.rewrite(source, rule="frames").code == source

"""What newer Pythons evaluate late: annotations, the bounds of type parameters, and imports."""

import functools
import inspect
import json
import runpy
import sys
from pathlib import Path

import pytest

from transform import assert_equivalent
from transform.check.annotations import signature_of

SAMPLE = Path(__file__).with_name("deferred.txt").read_text()
QUICK = "--examples 16 --seed 0"


def since(minor):
    return pytest.mark.skipif(sys.version_info < (3, minor), reason=f"needs Python 3.{minor}")


def statuses(result):
    report = json.loads(result.stdout)
    assert not report["errors"]
    return [function["check"]["status"] for function in report["functions"]]


@pytest.fixture(autouse=True)
def _sample(_modules):
    Path("m.py").write_text(SAMPLE)


@since(14)
def test_every_function_is_checked(run):
    assert statuses(run(f"check m.py --json {QUICK}")) == ["agrees"] * 14


@since(14)
@pytest.mark.parametrize(
    "line",
    [
        f"compare m.py:total {QUICK}",
        f"rewrite m.py:spine --verify {QUICK}",
        f"check m.py:apply --args 'functions(like=down, returns=integers()), 3' {QUICK}",
        "explain m.py:total --trace [1,2]",
        "explain m.py:fib --trace 3",
        "explain m.py:Plain.make --trace 2",
    ],
)
def test_the_other_commands(run, line):
    assert run(line).exit_code == 0


@since(14)
def test_assert_equivalent():
    names = runpy.run_path("m.py")
    assert_equivalent(names["total"], lambda xs: sum(xs), examples=16)
    with pytest.raises(AssertionError, match="differ in result"):
        assert_equivalent(names["spine"], names["size"])


@since(14)
def test_a_signature_outlives_annotations_that_fail():
    names = runpy.run_path("m.py")
    plain, make = names["Plain"], names["Plain"].make
    twin = type("Twin", (), {"__call__": plain.__init__})
    callables = [plain, make, plain(0).length, names["fib"], functools.partial(make, 1), twin()]
    assert [str(signature_of(each)) for each in callables] == [
        *("(value, rest=None)", "(n, rest=None)", "()", "(n)", "(rest=None)", "(value, rest=None)")
    ]


@since(14)
def test_loopify_leaves_annotations_deferred():
    looped = SAMPLE.replace("import os\n", "import os\nfrom transform import loopify\n")
    for head in ("def total", "def reverse", "    def go", "    def length", "    def make"):
        looped = looped.replace(head, f"{head.partition('def')[0]}@loopify\n{head}")
    Path("m.py").write_text(looped)
    names = runpy.run_path("m.py")
    assert names["total"]([1] * 5000) == names["Plain"].make(5000).length() == 5000
    assert (names["outer"](5000), names["reverse"]([0] * 5000)) == (12502500, [0] * 5000)
    names["total"].__globals__.update(Sequence=list, Thing=int)
    assert str(inspect.signature(names["total"])) == "(xs: list[int]) -> int"


@since(12)
def test_the_bound_of_a_type_parameter_may_be_undefined(run):
    Path("m.py").write_text(SAMPLE[SAMPLE.index("def reverse") :])
    assert statuses(run(f"check m.py --json {QUICK}")) == ["agrees"] * 2


@since(15)
def test_lazy_imports_hide_neither_classes_nor_effects(run):
    Path("notes.py").write_text("log = []\ndef note(n):\n    log.append(n)\n")
    Path("nodes.py").write_text(
        "lazy from notes import note\n"
        "class Node:\n    def __init__(self, rest=None):\n        self.rest = rest\n"
        "def visit(n):\n    note(n)\n"
    )
    Path("m.py").write_text(
        "lazy import missing\nlazy from nodes import Node, visit\n"
        "def length(x) -> missing.Int:\n"
        "    return 1 + length(x.rest) if isinstance(x, Node) else 0\n"
        "def up(n: int):\n    if n > 0:\n        up(n - 1)\n        visit(n)\n"
        "def down(n: int):\n    for i in range(n, 0, -1):\n        visit(i)\n"
    )
    assert statuses(run(f"check m.py --json {QUICK}")) == ["agrees"] * 2
    assert statuses(run(f"check m.py:up --against m.py:down --json {QUICK}")) == ["differs"]

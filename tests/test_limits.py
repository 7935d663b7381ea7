"""Functions that are left alone on request, for their size, or because of a fault of ours."""

import ast
import mmap
import re
from pathlib import Path

import pytest

import transform
from tests.support import assert_same, load
from transform.analysis import faults
from transform.rules import tail
from transform.source.errors import diagnose

OTHER = "def other(n):\n    return n and other(n - 1)\n"
MARKED = {
    "beside": "def f(n):  # unrecurse: skip\n    return n and f(n - 1)\n",
    "above": "# unrecurse: skip\n# It is clearer so.\ndef f(n):\n    return n and f(n - 1)\n",
    "first in the body": "def f(n):\n    # unrecurse: skip\n    return n and f(n - 1)\n",
    "one line": "def f(n): return n and f(n - 1)  #unrecurse:skip\n",
    "after another pragma": "def f(\n  n,\n):  # noqa  # unrecurse: skip\n  return f(n)\n",
    "on the class": "class C:  # unrecurse: skip\n  def f(self):\n    return self.f()\n",
    "on a decorator": (
        "class C:\n  @staticmethod  # unrecurse: skip\n  def f(n):\n    return n and C.f(n - 1)\n"
    ),
}


def reasons(source):
    return [report.reason for report in transform.rewrite(source).functions]


@pytest.mark.parametrize("source", MARKED.values(), ids=MARKED)
def test_a_marked_function_stays_and_its_neighbour_does_not(source):
    result = transform.rewrite(source + OTHER)
    assert result.code.startswith(source)
    assert "unrecurse: skip" in result.functions[0].reason
    assert result.functions[1].status == "rewritten"


def test_a_mark_on_the_first_method_is_not_on_its_class():
    source = (
        "class C:\n  # unrecurse: skip\n  def f(self): return self.f()\n"
        "  def g(self): return self.g()\n"
    )
    assert [bool(reason) for reason in reasons(source)] == [True, False]


@pytest.mark.contained_faults
def test_a_fault_skips_only_its_function(monkeypatch):
    real = tail.rewrite
    monkeypatch.setattr(tail, "rewrite", lambda s: 1 / 0 if s.members[0].name == "f" else real(s))
    source = "def f(n):\n    return n and f(n - 1)\n"
    result = transform.rewrite(source + OTHER)
    assert result.code.startswith(source)
    assert result.functions[0].reason.startswith("internal error in unrecurse: ZeroDivisionError")
    assert result.functions[1].status == "rewritten"


def test_past_the_limits(monkeypatch):
    deep = "def f(n):\n    return n and f(n - 1)" + " + 1" * 1100 + "\n"
    try:
        assert reasons(deep + OTHER) == ["it is nested more than 1,000 levels deep (line 1)", None]
    except SyntaxError as error:  # some Pythons give up first
        assert "nested too deeply" in error.msg
    monkeypatch.setattr(faults, "MAX_NODES", 50)
    long = "def f(n):\n" + "    n = n + 0\n" * 20 + "    return n and f(n - 1)\n"
    assert reasons(long + OTHER) == ["it has more than 50 syntax nodes (line 1)", None]


LONG = {
    "elif": "def f(n):\n    if n <= 0:\n        return 0\n"
    + "".join(f"    elif n == {i}:\n        return f(n - 1) - f(0) + {i}\n" for i in range(1, 350)),
    "sum": "def f(n):\n    return n and f(n - 1)" + " + n" * 350 + "\n",
    "loops": "def f(n):\n" + "    for k in range(n):\n        print(n)\n        f(0)\n" * 120,
    "a statement that libcst rejects": "def f(n):\n    (a): int = 1\n    return n and f(n - 1)\n",
}


@pytest.mark.parametrize("source", LONG.values(), ids=LONG)
def test_long_and_odd_functions_are_rewritten(source):
    result = transform.rewrite(source)
    assert [report.reason for report in result.functions] == [None]
    assert_same(load(source).f, load(result.code).f, 7)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("print(locals())", "locals()"),
        ("print(eval('n'))", "eval()"),
        ("try: g()\n    except RecursionError: pass", "RecursionError"),
    ],
)
def test_an_unknown_star_import_hides_no_danger(line, reason):
    source = f"from elsewhere import *\ndef f(n):\n    {line}\n    return n and f(n - 1)\n"
    assert reason in reasons(source)[0]


def test_a_full_memory_is_told_from_a_full_parser(monkeypatch):
    def cause(source):
        with pytest.raises((SyntaxError, MemoryError)) as caught:
            transform.rewrite(source)
        return diagnose(caught.value).message

    def exhausted(*args):
        raise MemoryError

    assert cause("x = " + "-" * 20_000 + "1\n").startswith("nested too deeply")
    with monkeypatch.context() as patch:
        patch.setattr(ast, "parse", exhausted)
        patch.setattr(mmap, "mmap", exhausted)
        message = cause(OTHER)
    assert message == "not enough memory to analyse it"


def test_an_output_that_is_indented_too_deeply_is_refused():
    lines = ["if 1:"] * 3 + ["def f(n):"] + ["if n:"] * 95 + ["print(n)"]
    source = "".join(f"{' ' * level}{line}\n" for level, line in enumerate(lines))
    source += "    if n: return f(n - 1)\n"
    compile(source, "m.py", "exec")
    long, short = transform.rewrite(source + OTHER).functions
    assert "too many levels of indentation" in long.reason
    assert (long.status, short.status) == ("skipped", "rewritten")


def test_a_byte_order_mark_is_kept():
    plain, marked = (transform.rewrite(m + OTHER, path=Path("m.py")) for m in ("", "\ufeff"))
    assert marked.code == "\ufeff" + plain.code != "\ufeff" + OTHER
    assert marked.functions == plain.functions
    assert marked.functions[0].path == "m.py"


def test_bytes_are_refused():
    with pytest.raises(TypeError, match="must be a str, not bytes"):
        transform.rewrite(OTHER.encode())


@pytest.mark.parametrize(
    ("option", "advice"),
    [
        ({"assume": {"n": int}}, "give the type as text"),
        ({"assume": {1: "int"}}, "not a parameter name"),
        ({"assume": "n=int"}, "must be a mapping"),
        ({"assume": {"n": "-" * 20_000 + "1"}}, "expected a type"),
        ({"exact": "no"}, "exact must be True or False"),
        ({"names": [len]}, "names must be strings"),
        ({"names": 3}, "names must be strings"),
        ({"path": None}, "path must be a str"),
    ],
)
def test_a_bad_option_is_a_value_error(option, advice):
    with pytest.raises(ValueError, match=re.escape(advice)):
        transform.rewrite(OTHER, **option)

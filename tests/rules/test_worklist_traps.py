"""Near misses of the `worklist` rule, whichever rule takes them in the end."""

import re
from pathlib import Path

import pytest

import unrecurse
from tests.support import assert_same, load

PRELUDE = """
from __future__ import annotations
from dataclasses import dataclass, field
log = []
@dataclass
class T:
    value: int
    children: list[T] = field(default_factory=list)
@dataclass
class B:
    value: int
    left: B | None = None
    right: B | None = None
"""
TEXT = (Path(__file__).parent / "worklist_traps.txt").read_text()
_, *PARTS = re.split(r"^# === (.*)\n", TEXT, flags=re.M)
CASES = dict(zip(PARTS[::2], PARTS[1::2], strict=True))


def called(source, call):
    """A function that makes the call in a fresh module, and gathers a generator's items."""
    module = load(source)
    whole = f"lambda: [*it] if hasattr(it := {call}, '__next__') else it"
    return eval(whole, vars(module))


@pytest.mark.parametrize("name", CASES)
def test_it_is_rewritten_and_agrees_with_the_recursion(name):
    calls = re.findall(r"^> (.*)", CASES[name], flags=re.M)
    source = PRELUDE + re.sub(r"^> .*\n", "", CASES[name], flags=re.M)
    result = unrecurse.rewrite(source)
    assert calls
    assert all(report.rule for report in result.functions)
    for call in calls:
        assert_same(called(source, call), called(result.code, call))

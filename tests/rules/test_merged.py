"""Mutual recursions with one call a level: constant space, from whichever member they start."""

import inspect
import itertools
import random
import re
import tracemalloc
from fractions import Fraction
from pathlib import Path

import pytest

import transform
from algorithms import machines
from tests.support import assert_same, describe, load
from transform.check.process.limits import recursion_limit

PRELUDE = """\
from dataclasses import dataclass
log: list[object] = []
def note(value: int) -> int:
    log.append(value)
    return value
@dataclass
class Cell:
    value: int
    next: "Cell | None" = None
"""
_, *PARTS = re.split(
    r"^# === (.*)\n", (Path(__file__).parent / "merged_cases.txt").read_text(), flags=re.M
)
CASES = {
    head.split()[0]: (head.split()[1], PRELUDE + text)
    for head, text in zip(PARTS[::2], PARTS[1::2], strict=True)
}
CASES["references"] = None, Path(machines.__file__).read_text()
DEEP = 20_000


def entries(module):
    """The case's functions and methods, by name."""
    owner = module.Scanner() if hasattr(module, "Scanner") else module
    names = (name for name in dir(owner) if name[0] != "_" and name not in ("note", "dataclass"))
    return {name: getattr(owner, name) for name in names if inspect.isroutine(getattr(owner, name))}


def arguments(function, module, size, seed):
    """The required arguments, for a recursion of about `size` levels."""
    pick = random.Random(seed)
    values, cell = pick.choices(range(4), k=size + 1), None
    for value in values[1:]:
        cell = module.Cell(value, cell)
    made = dict.fromkeys(["cell", "node", "keys"], cell) | {"first": module.Cell(1, cell)}
    made |= dict.fromkeys(["xs", "ys"], values[1:]) | dict.fromkeys(["n", "j"], size)
    made |= dict.fromkeys(["s", "t", "text"], "".join("ab '"[value] for value in values[1:]))
    parameters = inspect.signature(function).parameters.values()
    return [made.get(p.name, values[0] + 1) for p in parameters if p.default is p.empty]


def assert_agrees(source, code):
    old, new = load(source), load(code)
    for (name, function), size, seed in itertools.product(entries(old).items(), range(8), (0, 1)):
        args = arguments(function, old, size, seed + 2 * size)
        assert assert_same(function, entries(new)[name], *args).error is None


@pytest.mark.parametrize(("rule", "source"), CASES.values(), ids=CASES)
def test_each_member_agrees_and_goes_deep(rule, source):
    result = transform.rewrite(source)
    print(result.code)
    for report in result.functions:
        assert (report.rule, report.space, report.reason) == (rule or report.rule, "constant", None)
    assert_agrees(source, result.code)
    module = load(result.code)
    for function in entries(module).values():
        args = arguments(function, module, 2000 if re.search(r"\[1:]|\*rest", source) else DEEP, 0)
        with recursion_limit(150):
            function(*args)
    assert transform.rewrite(result.code).code == result.code


@pytest.mark.parametrize(
    "case", ["run_lengths", "affine_with_own_calls", "a_cell_that_is_sure", "class_methods"]
)
def test_a_member_that_is_named_alone_holds_the_loop(case):
    rule, source = CASES[case]
    for report in transform.rewrite(source).functions:
        result = transform.rewrite(source, names=[report.name])
        assert [(f.name, f.rule) for f in result.functions] == [(report.name, rule)]
        assert_agrees(source, result.code)


@pytest.mark.parametrize("case", ["words", "a_cell_that_is_sure", "under_a_modulus", "largest"])
def test_memory_does_not_grow(case):
    module = load(transform.rewrite(CASES[case][1]).code)
    for function in entries(module).values():
        args = arguments(function, module, DEEP, 0)
        tracemalloc.start()
        function(*args)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < DEEP // 4


def test_a_shared_base_test_is_the_condition_and_comments_stay():
    code = transform.rewrite(CASES["words"][1]).code
    assert "while i != len(s):" in code
    assert sorted(re.findall("#.*", code)) == sorted(re.findall("#.*", CASES["words"][1]))


def test_a_presumption_has_each_members_own_name_and_costs_no_more_than_rounding():
    source = CASES["affine_unannotated"][1]
    result = transform.rewrite(source)
    assert [f.assumptions for f in result.functions] == [["n is an int"], ["j is an int"]]
    for name, value in itertools.product("fg", [4.5, 9.0, Fraction(15, 2), True]):
        assert_same(getattr(load(source), name), getattr(load(result.code), name), value)


@pytest.mark.parametrize("call", ["f(2.5)", "g(2.5)"])
@pytest.mark.parametrize("case", ["entered_from_outside_unannotated", "eight_states"])
def test_a_float_that_the_module_passes_to_any_member_is_seen(case, call):
    reports = transform.rewrite(f"{CASES[case][1]}x = {call}\n").functions
    assert {report.space for report in reports} == {"heap"}


def test_an_override_is_called():
    source = CASES["methods"][1] + (
        "class Other(Scanner):\n"
        "    def inside(self, s, i=0):\n"
        "        return 10 * super().inside(s, i) + 1\n"
    )
    old, new = load(source).Other(), load(transform.rewrite(source).code).Other()
    assert describe(new.between("a bc  d")) == describe(old.between("a bc  d"))


def test_max_depth_counts_the_levels_of_all_members():
    result = transform.rewrite(CASES["two_affine_steps"][1], max_depth=10)
    module = load(result.code)
    assert {f.rule for f in result.functions} == {"triple"}
    assert module.g(9) == load(CASES["two_affine_steps"][1]).g(9)
    with pytest.raises(RecursionError):
        module.g(10)


def test_an_assumed_type_holds_for_the_parameter_of_that_name_only():
    source = CASES["patterns"][1].replace(": list[int]", "").replace(" -> int", "")
    both = transform.rewrite(source, assume={"xs": "list[int]", "ys": "list[int]"})
    assert {f.rule for f in both.functions} == {"accumulator"}
    one = transform.rewrite(source, assume={"xs": "list[int]"})
    assert {f.space for f in one.functions} == {"heap"}


def test_a_parameter_does_not_hide_a_builtin_that_the_loop_needs():
    source = (
        "def f(n: int) -> int:\n"
        "    return 0 if n <= 0 else n + (g(n - 1) if n % 3 else f(n - 1))\n"
        "EARLY = f(0)\n"
        "def g(range: int) -> int:\n"
        "    return 0 if range <= 0 else f(range - 1) if range % 2 else 1 + g(range - 1)\n"
    )
    assert_same(load(source).g, load(transform.rewrite(source).code).g, 9)


def test_a_default_of_another_class_counts_for_more_than_the_annotation():
    source = (
        "def f(n: int, xs: list[int] = (1,)) -> list[int]:\n"
        "    return [] if n <= 0 else xs + (g(n - 1, xs) if n % 3 else f(n - 1, xs))\n"
        "def g(n: int, xs: list[int]) -> list[int]:\n"
        "    return [] if n <= 0 else f(n - 1, xs) if n % 2 else g(n - 1, xs)\n"
    )
    outcome = assert_same(load(source).f, load(transform.rewrite(source).code).f, 4)
    assert outcome.error == "TypeError"

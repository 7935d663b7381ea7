"""A few hundred random programs. `python -m tests.generated COUNT` runs any number."""

import re
import textwrap
from collections import Counter

import pytest
from hypothesis import Phase, given, settings

import transform
from tests.generated import consumers
from tests.generated.judging import judge
from tests.generated.programs import Program, programs
from tests.generated.running import quiet_finalizers
from tests.generated.shrinking import explain, shrink
from transform.analysis.consumers import UNROLLED

SOURCE = """
from tests.generated.runtime import say
def f(n):
    if n <= 0:
        return 0
    say(n)
    say(7)
    return f(n - 1)
def main(n):
    return f(n)
"""


def test_rewrites_do_what_their_originals_do():
    compared = Counter()

    @settings(max_examples=250, phases=[Phase.generate])
    @given(programs())
    def compare(program):
        verdict = judge(program)
        assert not verdict.fault, explain(*shrink(program, verdict.fault))
        compared.update(verdict.rules)

    with quiet_finalizers():
        compare()
    assert set(compared) == set(transform.RULE_NAMES)


def spoil(monkeypatch, change):
    """Make the rewriter hand back `change(source, output)`."""
    rewrite = transform.rewrite

    def spoiled(source, **options):
        result = rewrite(source, **options)
        return transform.Result(change(source, result.code), result.functions)

    monkeypatch.setattr(transform, "rewrite", spoiled)


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("differs", lambda _, output: output.replace("say(7)", "pass")),
        ("still recursive", lambda source, _: source),
        ("second run", lambda _, output: output + "\n"),
        ("no limit", lambda _, output: output.replace("depth > 3", "depth > 4")),
        ("new RecursionError", lambda _, output: output.replace("depth > 3", "depth > 2")),
    ],
)
def test_a_spoiled_rewrite_is_caught(monkeypatch, kind, change):
    spoil(monkeypatch, change)
    assert judge(Program(SOURCE, max_depth=3)).fault.kind == kind


def replace_output(monkeypatch, body):
    """Make the rewriter hand back an `f(n)` with this body, under its own report."""
    function = "def f(n):\n" + textwrap.indent(body, "    ")
    spoil(monkeypatch, lambda _, output: re.sub(r"(?s)def f.*(?=\ndef main)", function, output))


SUM = """
def f(n):
    return 0 if n <= 0 else n + f(n - 1)
def main(n):
    return f(n)
"""


@pytest.mark.parametrize(
    ("arguments", "body", "kind"),
    [
        ("0.5", "return n + 1e-13", None),
        ("0.5", "return n + 1e-3", "differs"),
        ("1.0", "return 1", "differs"),
        ("1.0", "return sum(range(n + 1))", "new TypeError"),
        ("Fraction(1, 2)", "return n + n / 10**13", "differs"),
        ("Vec(1)", "total = n + 0\nn -= 1\nreturn total", "argument changed"),
    ],
)
def test_a_presumption_may_cost_only_rounding(monkeypatch, arguments, body, kind):
    replace_output(monkeypatch, body)
    fault = judge(Program(SUM, arguments=(arguments,)), [None]).fault
    assert (fault and fault.kind) == kind


def test_ints_leave_no_room_for_rounding(monkeypatch):
    replace_output(monkeypatch, "return 1.5 + 1e-13")
    program = Program(SUM.replace("return 0", "return 0.5"), arguments=("1",))
    assert judge(program, [None]).fault.kind == "differs"


OWNING = """
from tests.generated.runtime import Token
ids, owned = set(), []
def f(n):
    held = Token()
    ids.add(id(held))
    return f(n - 1) if n > 0 else 0
def main(n):
    return f(n)
"""


@pytest.mark.parametrize(
    ("step", "kind"), [("held = Token()", "released early"), ("owned.append(Token())", None)]
)
def test_an_object_may_be_released_later_but_not_earlier(monkeypatch, step, kind):
    replace_output(monkeypatch, f"for _ in range(n + 1):\n    {step}\nreturn 0")
    fault = judge(Program(OWNING), [None]).fault
    assert (fault and fault.kind) == kind


@pytest.mark.parametrize("consumer", sorted(UNROLLED))
def test_each_unrolled_consumer_has_a_template(consumer):
    name = consumer.rpartition(".")[2]
    assert any(re.search(rf"\b{name}\(", body) for body in consumers.BODIES)


def test_shrinking_keeps_only_what_the_fault_needs(monkeypatch):
    spoil(monkeypatch, lambda _, output: output.replace("say(7)", "say(8)"))
    program, fault = shrink(Program(SOURCE), judge(Program(SOURCE)).fault)
    assert fault.kind == "differs"
    assert "say(7)" in program.source
    assert "say(n)" not in program.source

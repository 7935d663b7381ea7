"""The rules as libcst transformers."""

import re
import sys
from textwrap import dedent

import libcst as cst
import libcst.matchers as m
import pytest
from libcst.codemod import CodemodContext, VisitorBasedCodemodCommand
from libcst.metadata import PositionProvider

import transform
from tests.support import assert_same, load, reentered
from transform import AccumulatorTransformer, TripleCompositionTransformer

SOURCE = """\
# Three recursions.


def gcd(a, b):
    return gcd(b, a % b) if b else a


def factorial(n):
    return n * factorial(n - 1) if n else 1


def egcd(a, b):
    if b == 0:
        return a, 1, 0
    g, x, y = egcd(b, a % b)
    return g, y, x - a // b * y
"""
ARGUMENTS = {"gcd": (104, 47), "factorial": (9,), "egcd": (104, 47)}


def rules(transformer):
    return {report.name: report.rule for report in transformer.functions}


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (AccumulatorTransformer, {"gcd": "tail", "factorial": "accumulator", "egcd": None}),
        (TripleCompositionTransformer, dict.fromkeys(ARGUMENTS, "triple")),
    ],
)
def test_each_applies_its_own_rules(kind, expected):
    transformer = kind()
    code = cst.parse_module(SOURCE).visit(transformer).code
    assert rules(transformer) == expected
    old, new = load(SOURCE), load(code)
    for name, args in ARGUMENTS.items():
        assert_same(getattr(old, name), getattr(new, name), *args)
        assert bool(reentered(getattr(new, name), *args)) == (expected[name] is None)


def test_one_after_the_other_equals_rewrite():
    tree = cst.parse_module(SOURCE).visit(AccumulatorTransformer())
    assert tree.visit(TripleCompositionTransformer()).code == transform.rewrite(SOURCE).code


@pytest.mark.parametrize(
    ("options", "rule"),
    [({"exact": True}, None), ({"exact": True, "assume": {"n": "int"}}, "accumulator")],
)
def test_options(options, rule):
    transformer = AccumulatorTransformer(**options)
    cst.parse_module(SOURCE).visit(transformer)
    assert rules(transformer)["factorial"] == rule


def test_the_report_is_of_the_last_module():
    transformer = AccumulatorTransformer()
    cst.parse_module(SOURCE).visit(transformer)
    assert cst.parse_module("x = 1  # one\n").visit(transformer).code == "x = 1  # one\n"
    assert transformer.functions == []


def test_encoding_and_line_endings_stay():
    data = ("# coding: latin-1\n# é\n" + SOURCE).replace("\n", "\r\n").encode("latin-1")
    new = cst.parse_module(data).visit(TripleCompositionTransformer()).bytes
    assert new.startswith(b"# coding: latin-1\r\n# \xe9\r\n")
    assert b"while" in new
    assert new.count(b"\n") == new.count(b"\r\n")


def test_a_part_of_a_module_is_refused():
    with pytest.raises(TypeError, match="whole libcst.Module"):
        cst.parse_module(SOURCE).body[0].visit(AccumulatorTransformer())


def test_a_bad_assumption_is_refused():
    with pytest.raises(ValueError, match="expected a type"):
        AccumulatorTransformer(assume={"n": "1 +"})


def visited(source, base=AccumulatorTransformer, **hooks):
    """The code after a subclass with these hooks has visited it, and the rules in its report."""
    transformer = type("Hooked", (base,), hooks)()
    return cst.parse_module(source).visit(transformer).code, rules(transformer)


def definition(code, name):
    return re.search(rf"(?ms)^( *)def {name}\(.*?(?=^\1?\S|\Z)", code)[0].rstrip()


def test_hooks_fire_as_for_any_transformer():
    def calls(base):
        seen = []
        kinds = ("Module", "FunctionDef", "Call", "Name", "Comment", "FunctionDef_body")
        hooks = {f"visit_{kind}": lambda self, node, k=kind: seen.append(k) for kind in kinds}
        hooks["leave_Return"] = lambda self, old, new: seen.append("left") or new
        cst.parse_module(SOURCE).visit(type("Hooked", (base,), hooks)())
        return seen

    assert calls(AccumulatorTransformer) == calls(cst.CSTTransformer) != []


def test_leaving_a_definition_gets_its_loop_and_may_change_it():
    def leave(self, old, new):
        is_loop = m.findall(new, m.While() | m.For())
        return new.with_changes(name=cst.Name(new.name.value + "_loop")) if is_loop else new

    code, report = visited(SOURCE, leave_FunctionDef=leave)
    assert (load(code).gcd_loop(12, 18), load(code).factorial_loop(3000) > 0) == (6, True)
    assert report == {"gcd": "tail", "factorial": "accumulator", "egcd": None}


NESTED = """\
def even(n):
    return True if n == 0 else odd(n - 1)


def odd(n):
    return False if n == 0 else even(n - 1)


def outer(n):
    def inner(k):
        return inner(k - 1) if k else 0
    return outer(n - 1) if n else inner(3)


class Box:
    def down(self, n):
        return self.down(n - 1) if n else 0
"""


@pytest.mark.parametrize("name", ["even", "odd", "outer", "inner", "down"])
def test_a_definition_that_the_visit_does_not_go_into_stays(name):
    code, report = visited(NESTED, visit_FunctionDef=lambda self, node: node.name.value != name)
    stays = {name, "inner"} if name == "outer" else {name}
    assert {key.rpartition(".")[2] for key, rule in report.items() if not rule} == stays
    assert dedent(definition(code, name)) == dedent(definition(NESTED, name))
    new = load(code)
    assert (new.even(10), new.odd(10), new.outer(4), new.Box().down(3)) == (True, False, 0, 0)


@pytest.mark.parametrize("copies", [False, True])
def test_a_class_that_the_visit_does_not_go_into_stays(copies):
    code, report = visited(
        NESTED,
        visit_ClassDef=lambda self, node: False,
        leave_ClassDef=lambda self, old, new: new.deep_clone() if copies else new,
    )
    assert code.endswith(NESTED[NESTED.index("class Box") :])
    assert [name for name, rule in report.items() if not rule] == ["Box.down"]


def test_a_module_that_the_visit_does_not_go_into_stays():
    assert visited(NESTED, visit_Module=lambda self, node: False)[0] == NESTED


def test_the_loop_is_for_the_code_as_the_hooks_have_changed_it():
    source = (
        "def f(n: int):\n    return step(n, f(n - 1)) if n else 0\n"
        "def step(a, b):\n    return 7 * a + b\n"
        "def g(n: int):\n    return 7 + g(n - 1) if n else 0\n"
    )

    def leave(self, old, new):
        return cst.Integer("9") if new.value == "7" else new

    code, _ = visited(source, TripleCompositionTransformer, leave_Integer=leave)
    assert code == visited(source.replace("7", "9"), TripleCompositionTransformer)[0]
    assert (load(code).f(3), load(code).g(5000)) == (54, 45000)


def test_a_hook_that_adds_a_rebinding_keeps_the_recursion():
    def leave(self, old, new):
        is_last = m.matches(new, m.SimpleStatementLine([m.Pass()]))
        return cst.parse_statement("gcd = counted(gcd)") if is_last else new

    code, report = visited(SOURCE + "pass\n", leave_SimpleStatementLine=leave)
    assert report["gcd"] is None
    assert definition(code, "gcd") == definition(SOURCE, "gcd")


def test_a_comment_above_a_loop_does_not_fix_it():
    def tag(self, old, new):
        return new.with_changes(leading_lines=[cst.EmptyLine(comment=cst.Comment("# seen"))])

    def rename(self, old, new):
        return new.with_changes(name=cst.Name("Crate"))

    code, _ = visited(NESTED, leave_FunctionDef=tag, leave_ClassDef=rename)
    assert (code.count("# seen"), load(code).Crate().down(5000)) == (5, 0)


def test_returning_the_original_definition_keeps_it():
    code, report = visited(NESTED, leave_FunctionDef=lambda self, old, new: old)
    assert (code, set(report.values())) == (NESTED, {None})


def test_a_codemod_can_be_the_second_base():
    command = type("Command", (AccumulatorTransformer, VisitorBasedCodemodCommand), {})
    tree = command(CodemodContext()).transform_module(cst.parse_module(SOURCE))
    assert tree.code == visited(SOURCE)[0] != SOURCE
    with pytest.raises(TypeError, match="first among the bases"):
        type("Command", (VisitorBasedCodemodCommand, AccumulatorTransformer), {})


def test_both_can_be_bases():
    both = type("Both", (TripleCompositionTransformer, AccumulatorTransformer), {})
    assert visited(SOURCE, both)[0] == transform.rewrite(SOURCE).code


def test_hooks_have_their_metadata():
    lines = []

    class Placed(AccumulatorTransformer):
        METADATA_DEPENDENCIES = (PositionProvider,)

        def visit_Return(self, node):
            lines.append(self.get_metadata(PositionProvider, node).start.line)

    assert "while" in cst.MetadataWrapper(cst.parse_module(SOURCE)).visit(Placed()).code
    assert lines == [5, 9, 14, 16]


def test_a_hook_that_raises_leaves_nothing_behind():
    transformer = type("Failing", (AccumulatorTransformer,), {"visit_If": lambda *_: 1 / 0})()
    limit = sys.getrecursionlimit()
    with pytest.raises(ZeroDivisionError):
        cst.parse_module(SOURCE).visit(transformer)
    assert sys.getrecursionlimit() == limit
    assert "while" in cst.parse_module(NESTED).visit(transformer).code


def test_what_is_above_and_below_a_definition_stays():
    source = (
        "class A:\n  # above\n  @staticmethod\n  # between\n  def f(n):\n    if n:\n"
        "      return A.f(n - 1)\n      # deep\n\n    # shallow\n  # next\n  x = 1\n"
    )
    assert visited(source) == (transform.rewrite(source).code, {"A.f": "tail"})


def test_a_long_chain_of_branches_is_visited():
    arms = "".join(f"    elif k == {i}:\n        return {i}\n" for i in range(360))
    source = f"def f(n, k):\n    if n:\n        return f(n - 1, k)\n{arms}"
    transformer = AccumulatorTransformer()
    cst.parse_module(source).visit(transformer)
    assert rules(transformer) == {"f": "tail"}

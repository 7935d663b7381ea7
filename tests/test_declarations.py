"""Reading `# unrecurse: associative` and `# unrecurse: ring(...)`, and the flags for them."""

import ast

import pytest

from transform import rewrite
from transform.analysis.declarations import operation_named, ring_named, spelled
from transform.model.options import Options
from transform.pipeline.run import Run

OP = "def op(a, b):{}\n    return a + b\n"
RING = "ring(zero=C(0), one=C(1))"


def scopes_of(source, path="m.py", **declare):
    return Run(source, path, Options(declare=declare)).module.scopes


def assumptions(source, **declare):
    return [each.assumption for each in scopes_of(source, **declare).declarations.values()]


@pytest.mark.parametrize(
    "source",
    [
        OP.format("  # unrecurse: associative"),
        OP.format("  #unrecurse:associative()"),
        OP.format("  # noqa: E501  # unrecurse: associative  # type: ignore"),
        OP.format("  # noqa; unrecurse: associative - since + is"),
        OP.format("\n    # unrecurse: associative(commutative=False)"),
        OP.format("  # unrecurse: associative").replace("\n", "\r"),
        "# unrecurse: associative\n# More.\n@print\n" + OP.format(""),
        "def op(\n  a,\n  b,\n  c=1,\n):  # unrecurse: associative\n  return a\n",
        "def op(a, b): return a  # unrecurse: associative",
    ],
)
def test_places(source):
    assert assumptions(source) == ["op is associative, as declared"]


def test_keywords_and_classes():
    source = OP.format("  # unrecurse: associative(identity='#; - ', commutative=True)  # noqa")
    source += f"class C:\n  # unrecurse: {RING}\n  def f(self, x):  # unrecurse: associative\n   1"
    assert assumptions(source) == [
        "op is associative and commutative with identity '#; - ', as declared",
        "C is a commutative ring, as declared",
        "C.f is associative, as declared",
    ]


@pytest.mark.parametrize(
    "source",
    [
        "def op(a, b='# unrecurse: associative'):\n  return a\n",
        'def op(a, b):\n  """\n  # unrecurse: ring\n  """\n',
        "# def old(a, b):  # unrecurse: associative\n" + OP.format(""),
        "# Write `# unrecurse: associative` here.\n" + OP.format(""),
        "# unrecurse: this one is too clever for it\n" + OP.format(""),
        "# unrecurse skips this\n" + OP.format("  # unrecurse: skip"),
    ],
)
def test_other_text_declares_nothing(source):
    assert assumptions(source) == []


MALFORMED = {
    OP.format("  # unrecurse: asociative"): "did you mean `# unrecurse: associative`",
    OP.format("  # unrecurse associative"): "did you mean",
    OP.format("  # unrecurse: Associative"): "did you mean",
    OP.format("  # unrecurse: monoid(0)"): "monoid is unknown",
    OP.format("  # unrecurse: associative(unit=0)"): "takes no unit",
    OP.format("  # unrecurse: associative(0)"): "cannot read",
    OP.format("  # unrecurse: associative(identity=)"): "cannot read",
    OP.format("  # unrecurse: associative(identity=0"): "cannot read",
    OP.format("  # unrecurse: associative identity=0"): "cannot read",
    OP.format("  # unrecurse: associative, commutative"): "no declaration",
    OP.format("  # unrecurse: associative(identity=0, identity=1)"): "twice",
    OP.format("  # unrecurse: associative(identity=(yield))"): "not a plain value",
    OP.format("  # unrecurse: associative(commutative=1)"): "True or False",
    OP.format("  # unrecurse: associative(identity=a)"): "a in identity=a is not defined",
    OP.format("  # unrecurse: associative  # unrecurse: associative"): "already has",
    OP.format("  # unrecurse: ring(zero=0, one=1)"): "op is a function",
    "def op(a, b, c):  # unrecurse: associative\n  pass": "two arguments",
    "def op(a):  # unrecurse: associative\n  pass": "two arguments",
    "def op(a, b, *, c):  # unrecurse: associative\n  pass": "two arguments",
    "def op(a, b):  # unrecurse: associative\n  yield": "generator",
    "class C:  # unrecurse: associative\n  pass": "C is a class",
    "class C:  # unrecurse: ring\n  pass": "needs zero and one",
    "class C:  # unrecurse: ring(zero=C())\n  pass": "needs one",
    "x = 1  # unrecurse: associative\n": "belongs on the `def` line",
}


@pytest.mark.parametrize("source", MALFORMED)
def test_malformed(source):
    with pytest.raises(SyntaxError, match=MALFORMED[source]) as caught:
        rewrite("import os\n\n" + source, path="m.py")
    assert (caught.value.filename, caught.value.lineno) == ("m.py", 3)


@pytest.mark.parametrize(
    ("source", "name", "callee"),
    [
        (OP.format(""), "op", "op"),
        (OP.format(""), "pkg.m.op", "op"),
        ("op = lambda a, b: a", "op", "op"),
        ("class C:\n  def f(self, x): pass\nclass D(C): pass", "C.f", "D.f"),
        ("import operator as o", "operator.matmul", "o.matmul"),
        ("from operator import matmul as times", "operator.matmul", "times"),
        ("from operator import matmul", "matmul", "matmul"),
        ("from .lib import op", "pkg.lib.op", "op"),
    ],
)
def test_a_flag_finds_its_operation(source, name, callee):
    scopes = scopes_of(source, "pkg/m.py", **{name: "associative"})
    assert operation_named(ast.parse(callee, mode="eval").body, scopes, scopes.top)
    assert not operation_named(ast.Name("other"), scopes, scopes.top)


@pytest.mark.parametrize("zero", ["lib.C(0)", "C(0)"])
@pytest.mark.parametrize(
    ("source", "spelling"),
    [("import lib", "lib.C"), ("from lib import C as D", "D"), ("import lib as x", "x.C")],
)
def test_a_constant_is_spelled_as_the_module_imports_it(source, spelling, zero):
    scopes = scopes_of(source, **{"lib.C": f"ring(zero={zero}, one=missing)"})
    ring = ring_named(ast.parse(spelling, mode="eval").body, scopes, scopes.top)
    assert ast.unparse(spelled(ring.zero, ring, scopes, scopes.top)) == f"{spelling}(0)"
    assert spelled(ring.one, ring, scopes, scopes.top) is None


@pytest.mark.parametrize("declare", [["op"], {"a b": "associative"}, {"op": 1}, {"op": "ring"}])
def test_a_bad_keyword(declare):
    with pytest.raises(ValueError, match="declare"):
        rewrite("", declare=declare)


def test_a_flag_may_name_a_class_as_other_modules_do():
    scopes = scopes_of("class C: pass", "lib.py", **{"lib.C": "ring(zero=lib.C(0), one=C(1))"})
    assert ast.unparse(ring_named(ast.Name("C"), scopes, scopes.top).zero) == "C(0)"

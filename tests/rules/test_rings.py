"""Loops over a class that is declared a ring, which may use only what that class has."""

import re
import sys
from textwrap import dedent, indent

import pytest

import transform
from tests.explain.test_invariants import watches
from tests.explain.test_steps import checked_steps
from tests.support import assert_same, load

#: The ints in a box. No operator takes a plain int, and none is reflected.
OPERATORS = {
    "+": "def __add__(self, other): return Z(self.n + other.n)",
    "-": "def __sub__(self, other): return Z(self.n - other.n)",
    "*": "def __mul__(self, other): return Z(self.n * other.n)",
    "neg": "def __neg__(self): return Z(-self.n)",
    "//": "def __floordiv__(self, other): return Z(self.n // other.n)",
    "%": "def __mod__(self, other): return self - self // other * other",
    "divmod": "def __divmod__(self, other): return map(Z, divmod(self.n, other.n))",
    "+=": "def __iadd__(self, other):\n    self.n += other.n\n    return self",
    "-=": "def __isub__(self, other):\n    self.n -= other.n\n    return self",
    "*=": "def __imul__(self, other):\n    self.n *= other.n\n    return self",
    "%=": "def __imod__(self, other):\n    self.n %= other.n\n    return self",
    "int*": "def __rmul__(self, other): return Z(other * self.n)",
    "loud*": "def __mul__(self, other):\n    log.append(self.n)\n    return Z(self.n * other.n)",
}
USUAL = "+ - * neg // % divmod"
CLASS = """\
log = []

class Z:  {comment}
    def __init__(self, n): self.n = n
    def __eq__(self, other): return self.n == getattr(other, "n", other)
    def __repr__(self): return f'Z({{self.n}})'
    def __bool__(self): return self.n != 0
    def is_zero(self): return not self.n
    def split(self, other): return type(self)(self.n // other.n), self % other
    @classmethod
    def one(cls): return cls(1)
{operators}

ZERO, ONE = Z(0), Z(1)
NIL = Z(0)
"""
DECLARED = "# unrecurse: ring(zero=Z(0), one=ONE)"


def module(function, operators=USUAL, comment=DECLARED, call="f(Z(a), Z(b))"):
    methods = indent("\n".join(OPERATORS[each] for each in operators.split()), "    ")
    source = CLASS.format(comment=comment, operators=methods) + dedent(function)
    return f"{source}\ndef run(a, b):\n    return repr(({call}, ZERO, ONE, NIL))\n"


def euclid(signature="a: Z, b: Z", test="not b", base="ONE, NIL", last="x - a // b * y"):
    return f"""
    def f({signature}):
        if {test}:
            return a, {base}
        g, x, y = f(b, a % b)
        return g, y, {last}
    """


def on_items(step, base="NIL", operators=USUAL):
    function = f"""
    def f(xs: list[Z], x: Z) -> Z:
        if not xs:
            return {base}
        rest = f(xs[1:], x)
        return {step}
    """
    return module(function, operators, call="f([Z(n) for n in range(a, a + 4)], Z(b))")


LOOPS = {
    "textbook": module(euclid()),
    "only - and *": module(euclid(), "- * // %"),
    "other base values": module(euclid(base="Z(2), ZERO - b - ONE"), "- * // %"),
    "operators in place": module(euclid(), f"{USUAL} += -= *= %="),
    "constructors": module(euclid(test="b == Z(0)", base="Z(1), Z(0)")),
    "methods": module(euclid(test="b.is_zero()", base="Z.one(), NIL")),
    "the operand's class": module(euclid(base="type(a).one(), b.__class__(0)")),
    "quoted annotations": module(euclid("a: 'Z', b: 'Z'", test="b == 0")),
    "unannotated": module(euclid("a, b")),
    "unannotated, with a method": module(euclid("a, b", test="b.is_zero()")),
    "half annotated": module(euclid("a: Z, b")),
    "unannotated, given ints": module(euclid("a, b"), f"{USUAL} int*", call="f(a, b)"),
    "only + and a minus sign": module("""
        def f(a: Z, b: Z):
            if not b:
                return a, ONE, NIL
            q = a // b
            g, x, y = f(b, a + -q * b)
            return g, y, x + -(q * y)
        """, "+ * neg //"),
    "divmod and an update": module("""
        def f(a, b):
            if not a:
                return [b, NIL, ONE]
            q, r = divmod(b, a)
            g, y, x = f(r, a)
            x -= q * y
            return [g, x, y]
        """),
    "a method that divides": module("""
        def f(a: Z, b: Z):
            if not b:
                return ONE, NIL
            q, r = a.split(b)
            x, y = f(b, r)
            return y, x - y * q
        """),
    "a guard and an effect": module("""
        def f(a: Z, b: Z):
            log.append(a.n)
            if b.n == 7:
                raise ValueError(b.n)
            if not b:
                return a, ONE, NIL
            q, r = divmod(a, b)
            g, x, y = f(b, r)
            return g, y, x - q * y
        """),
    "a power": module("""
        def f(x, n):
            return ONE if n <= 0 else x * f(x, n - 1)
        """, "*", call="f(Z(a), b)"),
    "built from ints": module("""
        def f(n):
            return Z(1) if n <= 0 else Z(n) * f(n - 1)
        """, "*", call="f(a)"),
    "a sum": on_items("xs[0] + rest", operators="+ +="),
    "a product": on_items("rest * xs[0]", "ONE", "* *="),
    "Horner's rule": on_items("xs[0] + x * rest", operators="+ *"),
    "an alternating sum": on_items("xs[0] - rest", operators="- *"),
    "a count": on_items("ONE + rest if xs[0] else rest"),
    "twice": on_items("rest + rest + xs[0] - ONE", "x"),
    "another name for zero": on_items("NIL * rest + x * rest + xs[0]"),
    "a square": on_items("x * (x * rest + xs[0])"),
}  # fmt: skip
STACKS = {
    "an int in the base case": (module(euclid(base="1, 0")), "1 is not a Z"),
    "an int factor": (on_items("xs[0] + 2 * rest", operators="+ * int*"), "2 is not a Z"),
    "an index as a factor": (
        on_items("xs[0] + len(xs) * rest", operators="+ * int*"),
        "len(xs) is not a Z",
    ),
    "no product": (on_items("xs[0] - rest", operators="-"), "give it `__mul__`"),
    "an operator with an effect": (module(euclid(), "- loud* // %"), "log.append(self.n)"),
    "a subclass": (module(euclid()) + "class Odd(Z): pass\n", "its subclass Odd"),
    "a patched operator": (module(euclid()) + "Z.__mul__ = Z.__mul__\n", "__mul__ is assigned"),
    "a constant that changes": (module(euclid(base="Z(1), NIL")) + "ONE = Z(5)\n", "be named here"),
    "a hidden constant": (module(euclid("a: Z, b: Z, ONE=2", base="Z(1), NIL")), "be named here"),
    "unknown items": (on_items("xs[0] + rest").replace("xs: list[Z]", "xs"), "xs: list[Z]"),
    "a remainder": (on_items("(xs[0] + rest) % x"), None),
    "an operator that is missing": (on_items("xs[0] + rest", operators="- *"), "`__add__`"),
    "an update that changes a constant": (
        module(
            euclid().replace("return g, y, x - a // b * y", "x -= a // b * y; return g, y, x"),
            f"{USUAL} -=",
        ),
        None,
    ),
}
DERIVED = ["other base values", "only + and a minus sign", "unannotated", "a power", "a sum"]
DERIVED += ["an alternating sum", "another name for zero", "a square"]
PAIRS = [(104, 47), (-14, 5), (0, 0), (3, 0), (0, -3), (-2, 2), (13, 20)]


def compared(source, code):
    for pair in PAIRS:  # loaded anew, since some of these change their constants
        assert_same(load(source).run, load(code).run, *pair)


def report_of(source, **options):
    result = transform.rewrite(source, **options)
    compared(source, result.code)
    (report,) = result.functions
    return report


def text_of(source):
    return re.search(r"def f\(.*?\n(.*)\ndef run", transform.rewrite(source).code, re.DOTALL)[1]


@pytest.mark.parametrize("source", LOOPS.values(), ids=LOOPS)
def test_a_declared_ring_gets_the_loop(source):
    report = report_of(source)
    assert report.space == "constant", report
    assert "Z is a commutative ring, as declared" in report.assumptions


@pytest.mark.parametrize("case", ["textbook", "a power", "a product"])
def test_fast_needs_no_more_of_the_class(case):
    assert report_of(LOOPS[case], fast=True).rule == "triple"


@pytest.mark.parametrize("case", DERIVED)
def test_each_step_of_the_derivation_runs_and_the_first_names_the_declaration(case):
    source = LOOPS[case]
    steps = checked_steps(source, "f")
    assert [law.standing for law in steps[0].laws if "ring" in law.name] == ["declared"]
    for step in steps:
        assert_same(load(source).run, load(step.code).run, 104, 47)
    for watch in watches(source, "f"):
        watch.check(watch.module.run, 8, 5)


@pytest.mark.parametrize(("source", "hint"), STACKS.values(), ids=STACKS)
def test_what_the_declaration_does_not_cover_is_not_regrouped(source, hint):
    report = report_of(source)
    assert report.rule not in ("accumulator", "triple")
    assert hint is None or hint in report.hint


def test_the_classic_loop():
    assert dedent(text_of(LOOPS["operators in place"])).strip() == dedent("""\
        # Assumes Z is a commutative ring, as declared.
        x0, x1, y0, y1 = ONE, Z(0), Z(0), ONE
        while b:
            q = a // b
            x0, x1 = x1, x0 - q * x1
            y0, y1 = y1, y0 - q * y1
            a, b = b, a % b
        return a, x0, y0""")


def test_unannotated_operands_are_tested_and_never_presumed_ints():
    assert "if type(a) is Z and type(b) is Z:" in text_of(LOOPS["unannotated"])
    assert not any("int" in each for each in report_of(LOOPS["unannotated"]).assumptions)
    assert report_of(LOOPS["unannotated"], exact=True).rule == "stack"


@pytest.mark.parametrize(
    "function",
    [euclid(), euclid("a, b", base="Z.one(), NIL"), euclid("a, b", "b.is_zero()", "Z(1), Z(0)")],
)
def test_without_a_declaration_the_hint_gives_one_that_works(function):
    hint = report_of(module(function, comment="")).hint
    assert "Z has its own arithmetic" in hint
    assert "float" not in hint
    comment = re.search("`(# unrecurse: .*)` beside `class Z`", hint)[1]
    assert report_of(module(function, comment=comment)).rule == "triple"


def test_an_imported_ring_is_taken_to_have_what_the_step_uses(monkeypatch):
    monkeypatch.setitem(sys.modules, "boxes", load(module("", "- * // %", ""), "boxes"))
    function = dedent(euclid(base="Z(1), Z(0)")).replace("):", ") -> tuple[Z, Z, Z]:", 1)
    source = f"from boxes import Z\n{function}\ndef run(a, b):\n    return repr(f(Z(a), Z(b)))\n"
    law = "ring(zero=Z(0), one=Z(1))"
    assert f"--declare 'boxes.Z={law}'" in report_of(source).hint
    assert report_of(source, declare={"boxes.Z": law}).rule == "triple"


def test_parameters_that_the_module_gives_a_ring_are_not_presumed_ints():
    source = module(euclid("a, b", base="1, 0"), f"{USUAL} int*")
    assert report_of(source).assumptions == []

"""Any SymPy expression can be shown, and what is shown means the same."""

import random
from xml.etree import ElementTree

import pytest
import sympy
from sympy import Matrix, Max, Min, Mod, Piecewise, Rational, oo

from transform.explain.formats.drawing import draw
from transform.explain.formats.mathml import mathml
from transform.explain.formats.tex_math import typeset
from transform.model.derivation import formula
from transform.model.notation import plain, row_of, sides

a, b, c, m, v = sympy.symbols("a b c m v")
A, B = sympy.MatrixSymbol("A", 2, 2), sympy.MatrixSymbol("B", 2, 2)
p, q = sympy.symbols("p q", commutative=False)

#: Items, their text, and their TeX.
SHOWN = [
    ([Max(a + v, 0)], "max(0, a + v)", r"\max ( 0 , a + v )"),
    ([-Min(a, -b)], "-min(a, -b)", r"- \min ( a , - b )"),
    (
        [Matrix([[0, -oo], [oo, a]])],
        "[[0, -∞], [∞, a]]",
        r"\begin{bmatrix} 0 & - \infty \\ \infty & a \end{bmatrix}",
    ),
    ([(a * v + b) / (c * v)], "(a·v + b)/(c·v)", r"\frac{a \, v + b}{c \, v}"),
    ([a - 1 / v], "a - 1/v", r"a - \frac{1}{v}"),
    ([Rational(-2, 3) * a], "-2·a/3", r"- \frac{2 \, a}{3}"),
    ([(a / b) ** c], "(a/b)^c", r"\left( \frac{a}{b} \right)^{c}"),
    ([3 * 2 ** (a + 1)], "3 · 2^(a + 1)", r"3 \cdot 2^{a + 1}"),
    ([Mod(a + b, m)], "(a + b) mod m", r"( a + b ) \bmod m"),
    ([c * Mod(a, m) + 1], "c·(a mod m) + 1", r"c \, ( a \bmod m ) + 1"),
    ([sympy.floor(a / 2)], "⌊a/2⌋", r"\left\lfloor \frac{a}{2} \right\rfloor"),
    ([abs(a)], "|a|", "| a |"),
    ([sympy.Function("merge_all")(a, b)], "merge_all(a, b)", r"\mathrm{merge\_all} ( a , b )"),
    ([sympy.Function("f")(a) ** 2], "f(a)^2", "f ( a )^{2}"),
    (
        [Piecewise((a, a <= 0), (b, True))],
        "{a if a ≤ 0; b otherwise}",
        r"\begin{cases} a & \text{if } a \leq 0 \\ b & \text{otherwise} \end{cases}",
    ),
    ([~a & (b | c)], "¬a ∧ (b ∨ c)", r"\lnot a \land ( b \lor c )"),
    ([sympy.Lambda(v, v + 1)], "v ↦ v + 1", r"v \mapsto v + 1"),
    ([sympy.Tuple(a, 1), "≠", (1, 2)], "(a, 1) ≠ (1, 2)", r"( a , 1 ) \neq ( 1 , 2 )"),
    ([sympy.IndexedBase("xs")[a]], "xs[a]", r"\mathit{xs} [ a ]"),
    ([B * (A + B), "=", q * p], "B · (A + B) = q·p", r"B \cdot ( A + B ) = q \, p"),
    ([sympy.Sum(a, (a, 1, m))], "Sum(a, (a, 1, m))", r"\mathrm{Sum} ( a , ( a , 1 , m ) )"),
    ([sympy.nan, ",", sympy.Float(0.5)], "nan, 0.5", r"\mathtt{nan} , 0.5"),
    ([a, "≡", b, "(", "mod", m, ")"], "a ≡ b (mod m)", r"a \equiv b \pmod{m}"),
    ([sympy.Symbol("γ"), "=", "{5%: a_b}"], "γ = {5%: a_b}", r"\gamma = \mathtt{\{5\%:\ a\_b\}}"),
]


@pytest.mark.parametrize(("items", "text", "tex"), SHOWN, ids=[case[1] for case in SHOWN])
def test_each_format_has_the_expression(items, text, tex):
    assert plain(*items) == text
    assert typeset(row_of(*items)) == tex
    page = ElementTree.fromstring(f"<math>{mathml(row_of(*items))}</math>")
    assert list(filter(str.isalnum, "".join(page.itertext()))) == list(filter(str.isalnum, text))
    drawn = "".join(draw(formula(*items), 80, has_unicode=False))
    assert drawn.isascii() and "\\" not in drawn


def _random(draws, depth):
    if not depth:
        return draws.choice([a, b, c, a, b, sympy.Integer(-2), Rational(3, 5)])
    x, y = _random(draws, depth - 1), _random(draws, draws.randrange(depth))
    return draws.choice([x + y, x - y, x * y, x / y, x**2 - y, x**-2, -x, x * 2**c])


def test_the_text_reads_back_as_the_same_value():
    draws, point = random.Random(0), {a: Rational(7, 3), b: Rational(-11, 13), c: 3}
    for _ in range(150):
        expression = _random(draws, 3)
        if not expression.has(sympy.zoo, sympy.nan):
            again = sympy.sympify(plain(expression).replace("·", "*"))
            assert again.xreplace(point) == expression.xreplace(point), plain(expression)


def test_a_formula_is_split_only_outside_brackets():
    assert sides([a, "=", "(", b, "=", c, ")"]) == [[a], ["=", "(", b, "=", c, ")"]]

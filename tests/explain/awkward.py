"""A derivation and a trace with all that is hard to typeset. `benchmarks/typeset.py` uses them."""

from dataclasses import replace

import sympy

from transform.model.derivation import Law, Record, Trace, formula
from transform.model.options import Options
from transform.pipeline.derive import derive

SPECIAL = r"50% #1 $x_i^2$ {a} ~&\ <|> -- ,, !` ^^41 \end{verbatim} γ − é ß Ж 中 🙂"
SOURCE = f'''\
def größe_中(n: int, γ: int, шаг_x: int = 1) -> int:
    r"""{SPECIAL}
\t[a] "b"  \x1b
    {"wide " * 40}
    {"W" * 200}
    """
    if n <= 0:
        return len(r"{SPECIAL}")
    return γ * größe_中(n - 1, γ, шаг_x) - шаг_x
'''
_CELLS = [SPECIAL[:40], "[1]", "*", "中" * 40, "9" * 40, ""]
TRACE = Trace(
    f"größe_中({SPECIAL!r})",
    Record(["depth", *"abcdeγ"], [[str(n), *_CELLS] for n in range(9)], False, "returns [1]"),
    Record(["round", "a_b"], [[str(n), "%"] for n in range(100)], True, f"raises {SPECIAL}"),
)


def formulas():
    a, b, m = sympy.symbols("a größe_中 m")
    xs = sympy.symbols("x:14")
    long = sympy.expand(sum(xs[:5]) ** 3)
    wide = sympy.Matrix(2, 3, [long, 1, a, 0, long / m, 10**90])
    cases = sympy.Piecewise((sympy.Max(a, -b), a <= 0), (sympy.Mod(a + b, m), True))
    return [
        formula(cases, "≠", sympy.floor(a / 2) + (a / (b + 1)) ** 2, "(", "mod", m, ")"),
        formula(sympy.Matrix([[0, -sympy.oo], [a, sympy.Rational(1, 2)]]), "=", SPECIAL),
        formula("(", wide, "·", sympy.Matrix(xs[:3]), ")", "=", long),
        formula(sympy.eye(14), "·", sympy.Matrix(xs), "=", sympy.Matrix(xs)),
        formula(sympy.Max(*xs, long) / long, "=", repr(tuple(range(70)))),
        formula(sympy.Piecewise((long, long > 0), (0, True))),
    ]


def derivation():
    found = derive(SOURCE, "größe_中", "m.py", Options())
    law = Law("[Formulas] & more", "general", [SPECIAL.replace("`", ""), *formulas()])
    return replace(found, steps=[*found.steps, replace(found.steps[-1], laws=[law])])

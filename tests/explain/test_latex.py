"""The LaTeX fragment, read without TeX. `benchmarks/typeset.py` compiles it."""

import re

import pytest

from algorithms.euclid import recursive
from tests.algorithms.discovery import source_of
from tests.explain import awkward
from transform.explain.formats import latex, tex_text
from transform.model.options import Options
from transform.pipeline.derive import derive

VERBATIM = re.compile(r"\\begin\{verbatim\}\n(.*?)\\end\{verbatim\}", re.DOTALL)


@pytest.fixture(scope="module")
def triples():
    return derive(source_of(recursive), "by_triples", "m.py", Options())


@pytest.fixture(scope="module")
def hard():
    return latex.render(awkward.derivation(), awkward.TRACE)


def require_well_formed(text):
    """Groups, environments and formulas nest, and special characters stand where TeX takes them."""
    assert text.isascii()
    text = re.sub(r"(?m)^%.*", "", VERBATIM.sub("", text))
    closers = {"{": "}", r"\[": r"\]", r"\begingroup": r"\endgroup", r"\left": r"\right", "$": "$"}
    waiting = []
    for token in re.findall(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|.", text):
        if waiting[-1:] == [token]:
            waiting.pop()
        elif token in closers or token.startswith(r"\begin{"):
            waiting.append(closers.get(token) or token.replace("begin", "end"))
        elif token in ("_", "^"):
            assert {"$", r"\]"} & set(waiting)
        elif token == "&":
            assert waiting[-1] in (r"\end{tabular}", r"\end{bmatrix}", r"\end{cases}")
        else:
            assert token not in ("%", "#", "~", *closers.values()) and r"\end{" not in token
    assert not waiting


def test_code_is_verbatim_and_matrices_are_matrices(triples):
    text = latex.render(triples)
    require_well_formed(text)
    assert "amsmath" in text.partition("\n")[0]
    assert {step.function for step in triples.steps} <= set(VERBATIM.findall(text))
    assert r"\begin{bmatrix} v_{t} \\ v_{s} - q \, v_{t} \\ v_{g} \end{bmatrix}" in text
    assert r"\section*{\texttt{by\_triples}: from recursion to loop}" in text


def test_the_users_text_stays_text(hard):
    require_well_formed(hard)
    assert r"\symbol{92}end\symbol{123}verbatim" in hard


@pytest.mark.parametrize("line", [r"# \end{verbatim}", "# γ", "# " + "x" * 90])
def test_what_verbatim_cannot_hold_is_escaped(line):
    source = f"def f(n):\n    {line}\n    return f(n - 1) if n else 0\n"
    text = latex.render(derive(source, "f", "m.py", Options()))
    require_well_formed(text)
    assert r"\mbox{}\ \ \ \ \# " in text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a_b % 2 # c", r"a\_b \% 2 \# c"),
        ("γ − größe", r"$\gamma$ $-$ gr\"{o}\ss{}e"),
        ("`中`", r"\texttt{\symbol{92}u4e2d}"),
        ("a < b--c", r"a \texttt{\symbol{60}} b-{}-c"),
        ("`'a  b'`", r"\texttt{'a \ b'}"),
    ],
)
def test_characters(text, expected):
    assert tex_text.prose(text) == expected


def test_a_wide_formula_is_one_that_tex_can_break(hard):
    (longest,) = [line for line in hard.splitlines() if r"\max ( x_{0} ," in line]
    assert r"$\displaystyle" in longest and r"\frac" not in longest
    assert r"\Biggl( \begin{bmatrix} \parbox" in hard


def test_a_trace_is_cut_into_tables_that_fit_and_loses_no_cell(hard):
    tables = re.findall(r"\\hline\n(.*?)\\end\{tabular\}", hard, re.DOTALL)
    assert max(table.count("\n") for table in tables) == 25
    records = awkward.TRACE.recursion, awkward.TRACE.loop
    shown = sum(table.count(" & ") for table in tables)
    assert shown == sum(len(row) - 1 for record in records for row in record.rows)
